//! Rates and accelerations at the end of a step, from the steps before it.
//!
//! Accelerations follow the generalised-α method in the form of Arnold and Brüls 2007, which
//! balances the forces at the end of the step. So volumes, supports and readings need no shift
//! in time. Viscous rates are second-order backward differences, which need no inertia.

use super::layout::Layout;
use super::{Boundary, Loads, SurfaceLoad, Tissue};
use crate::numerics::between;

/// The weights of the old step in the generalised-α method of Chung and Hulbert 1993.
#[derive(Clone, Copy, Debug)]
pub struct Alphas {
    pub m: f64,
    pub f: f64,
}

impl Default for Alphas {
    /// A mode that the steps cannot follow loses a third in each.
    fn default() -> Self {
        Self { m: 0.2, f: 0.4 }
    }
}

/// The rate of any y at the end of a step is `slope` (y − y*), where y* mixes its last two values.
#[derive(Clone, Copy)]
pub struct Rate {
    pub slope: f64,
    /// The weight of the earlier of the two.
    earlier: f64,
}

impl Rate {
    /// With no step before, it is a first-order difference.
    fn new(step: f64, step_before: f64) -> Self {
        let ratio = if step_before > 0.0 { step / step_before } else { 0.0 };
        let lead = (1.0 + 2.0 * ratio) / (1.0 + ratio);
        Self { slope: lead / step, earlier: -ratio * ratio / (1.0 + 2.0 * ratio) }
    }

    /// y*
    #[inline(always)]
    pub fn resting(self, last: f64, earlier: f64) -> f64 {
        last + self.earlier * (earlier - last)
    }
}

/// What the terms need to know of a step. The vectors are laid out like a state's fields.
pub struct Step {
    pub rate: Rate,
    /// The fields at the ends of the last step and of the one before it.
    pub past: [Vec<f64>; 2],
    /// With inertia, the acceleration is this factor times (u − that vector).
    pub acceleration: Option<(f64, Vec<f64>)>,
}

/// One unknown's state in the generalised-α method.
#[derive(Clone, Copy)]
struct Particle {
    position: f64,
    velocity: f64,
    acceleration: f64,
    /// Newmark's acceleration, which is the true one a little earlier.
    lagging: f64,
}

impl Alphas {
    /// The state a `step` later, if the acceleration is then as given.
    fn advance(self, old: Particle, step: f64, acceleration: f64) -> Particle {
        let gamma = 0.5 + self.f - self.m;
        let beta = (gamma + 0.5).powi(2) / 4.0;
        let lagging = (between(acceleration, old.acceleration, self.f) - self.m * old.lagging)
            / (1.0 - self.m);
        let bend = between(old.lagging, lagging, 2.0 * beta) / 2.0;
        Particle {
            position: old.position + step * (old.velocity + step * bend),
            velocity: old.velocity + step * between(old.lagging, lagging, gamma),
            acceleration,
            lagging,
        }
    }

    /// The slope of the new acceleration in the new position.
    fn factor(self, step: f64) -> f64 {
        let rest = Particle { position: 0.0, velocity: 0.0, acceleration: 0.0, lagging: 0.0 };
        1.0 / self.advance(rest, step, 1.0).position
    }
}

/// The history of a body with inertia or viscosity, in this rank's rows.
pub struct Motion {
    /// `None` without inertia.
    alphas: Option<Alphas>,
    /// The fields at the ends of the last two steps, the later first. With inertia the velocity,
    /// the acceleration and Newmark's acceleration follow.
    vectors: Vec<Vec<f64>>,
    last_step: f64,
    /// The length of the step in hand; zero while the body is being loaded.
    step: f64,
}

impl Motion {
    /// `None` for a body with no mass, viscosity or dashpots.
    pub fn of(layout: &Layout, tissues: &[Tissue], loads: &Loads) -> Option<Self> {
        let is_damped =
            |b: &Boundary| matches!(b.load, SurfaceLoad::Spring { damping: Some(_), .. });
        let is_viscous = tissues.iter().any(|tissue| tissue.viscosity > 0.0)
            || loads.boundaries.iter().any(is_damped);
        let alphas = tissues.iter().any(|tissue| tissue.density > 0.0).then_some(loads.alphas);
        let vectors = vec![vec![0.0; layout.rows]; if alphas.is_some() { 5 } else { 2 }];
        (is_viscous || alphas.is_some()).then_some(Self {
            alphas,
            vectors,
            last_step: 0.0,
            step: 0.0,
        })
    }

    fn particle(&self, row: usize) -> Particle {
        let [position, velocity, acceleration, lagging] =
            [0, 2, 3, 4].map(|v| self.vectors[v][row]);
        Particle { position, velocity, acceleration, lagging }
    }

    /// `None` for a step of no length, which is static. Collective.
    pub fn begin(&mut self, layout: &Layout, step: f64) -> Option<Step> {
        self.step = step;
        let spread = |rows: &[f64]| {
            let mut local = vec![0.0; layout.local_length];
            layout.spread(rows, &mut local);
            local
        };
        let acceleration = |alphas: Alphas| {
            let coast = |row| alphas.advance(self.particle(row), step, 0.0).position;
            (alphas.factor(step), spread(&(0..layout.rows).map(coast).collect::<Vec<_>>()))
        };
        (step > 0.0).then(|| Step {
            rate: Rate::new(step, self.last_step),
            past: [0, 1].map(|back| spread(&self.vectors[back])),
            acceleration: self.alphas.map(acceleration),
        })
    }

    /// `fields` is the solution of the step in hand, with its ghosts.
    pub fn accept(&mut self, layout: &Layout, fields: &[f64]) {
        let (step, mut solution) = (self.step, std::mem::take(&mut self.vectors[1]));
        layout.collect(fields, &mut solution);
        if let Some(alphas) = self.alphas.filter(|_| step > 0.0) {
            let factor = alphas.factor(step);
            for row in layout.fields[0].rows() {
                let old = self.particle(row);
                let coasting = alphas.advance(old, step, 0.0).position;
                let new = alphas.advance(old, step, factor * (solution[row] - coasting));
                for (v, value) in [(2, new.velocity), (3, new.acceleration), (4, new.lagging)] {
                    self.vectors[v][row] = value;
                }
            }
        }
        self.vectors[1] = std::mem::replace(&mut self.vectors[0], solution);
        self.last_step = step;
    }

    /// Vectors of the given length. The last is filled with the last step's length, so that it
    /// survives any change of ranks.
    pub fn memory(&self, length: usize) -> Vec<Vec<f64>> {
        let mut vectors = self.vectors.clone();
        vectors.iter_mut().for_each(|vector| vector.resize(length, 0.0));
        vectors.push(vec![self.last_step; length]);
        vectors
    }

    /// Collective.
    pub fn recall(&mut self, layout: &Layout, memory: &[Vec<f64>]) {
        let mut vectors: Vec<_> = memory.iter().map(|all| all[..layout.rows].to_vec()).collect();
        let own = vectors.pop().and_then(|lengths| lengths.first().copied());
        self.last_step = layout.comm.max(own.unwrap_or(0.0));
        self.vectors = vectors;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rate_of_a_parabola_is_exact_on_uneven_steps() {
        let (y, rate) = (|t: f64| 1.0 + 2.0 * t - 3.0 * t * t, Rate::new(0.7, 0.2));
        assert!((rate.slope * (y(0.9) - rate.resting(y(0.2), y(0.0))) + 3.4).abs() < 1e-13);
    }

    /// The error after t = 6 of ü = 1 − u from rest, whose solution is 1 − cos t.
    fn error(alphas: Alphas, steps: usize) -> f64 {
        let time = |n: usize| 2.0 * (4f64.powf(n as f64 / steps as f64) - 1.0);
        let mut now = Particle { position: 0.0, velocity: 0.0, acceleration: 1.0, lagging: 1.0 };
        for step in (0..steps).map(|n| time(n + 1) - time(n)) {
            let coasting = alphas.advance(now, step, 0.0).position;
            now = alphas.advance(now, step, (1.0 - coasting) / (1.0 + 1.0 / alphas.factor(step)));
        }
        (now.position - 1.0 + 6f64.cos()).hypot(now.velocity - 6f64.sin())
    }

    #[test]
    fn an_oscillator_converges_at_second_order_on_growing_steps() {
        for (m, f) in [(0.2, 0.4), (0.5, 0.5), (-1.0, 0.0), (0.0, 0.1)] {
            let order = (error(Alphas { m, f }, 200) / error(Alphas { m, f }, 400)).log2();
            assert!((order - 2.0).abs() < 0.05, "{m} {f}: {order}");
        }
    }

    /// Chung and Hulbert's weights for a spectral radius of 2/3 at infinite frequency.
    #[test]
    fn a_mode_that_the_step_cannot_follow_decays_by_the_spectral_radius() {
        let alphas = Alphas { m: 0.2, f: 0.4 };
        let mut now = Particle { position: 0.0, velocity: 1.0, acceleration: 0.0, lagging: 0.0 };
        let mut ratio = 0.0;
        for _ in 0..400 {
            let held = -alphas.factor(1.0) * alphas.advance(now, 1.0, 0.0).position;
            let next = Particle { position: 0.0, ..alphas.advance(now, 1.0, held) };
            (ratio, now) = (next.velocity / now.velocity, next);
        }
        assert!((ratio + 2.0 / 3.0).abs() < 0.005, "{ratio}");
    }
}
