//! The equations that the solver sees at one moment of a step.

use crate::assembly::{Breakdown, Clock, System, Tangent};
use crate::circulation::CavityLaw;
use crate::numerics::dot;
use crate::solver::{Border, Problem};

/// From the cavities' volumes and pressures: each one's residual, and its slopes in its own two.
pub type Laws<'a> = &'a dyn Fn(&[f64], &[f64]) -> Vec<(f64, [f64; 2])>;

pub fn linear(laws: &[CavityLaw]) -> impl Fn(&[f64], &[f64]) -> Vec<(f64, [f64; 2])> {
    move |volumes, pressures| {
        let one = |(i, law): (usize, &CavityLaw)| {
            (law.a * volumes[i] + law.b * pressures[i] - law.c, [law.a, law.b])
        };
        laws.iter().enumerate().map(one).collect()
    }
}

/// The way from one clock to another, on which the laws' residuals fade to zero.
pub struct Path<'a> {
    pub clocks: [Clock; 2],
    laws: Laws<'a>,
    first_residuals: Vec<f64>,
}

/// The other scalars hold their measures at zero.
fn equations(system: &System, laws: Laws) -> Vec<(f64, [f64; 2])> {
    let cavities = system.cavities();
    let mut equations = laws(&system.measures[..cavities], &system.state.scalars[..cavities]);
    equations.extend(system.measures[cavities..].iter().map(|&measure| (measure, [1.0, 0.0])));
    equations
}

impl<'a> Path<'a> {
    /// From the system's state.
    pub fn new(system: &System, clocks: [Clock; 2], laws: Laws<'a>) -> Self {
        let first_residuals =
            equations(system, laws).into_iter().map(|(residual, _)| residual).collect();
        Self { clocks, laws, first_residuals }
    }

    pub fn is_softened(&self) -> bool {
        self.clocks[0].softening > 0.0
    }

    /// The clock, and the share of the change in the laws, at a share of the way.
    pub fn at(&self, share: f64) -> (Clock, f64) {
        let [from, to] = self.clocks;
        if !self.is_softened() || share == 1.0 {
            return (from.towards(to, share), share);
        }
        // Tissue stiffens exponentially, so a load that grows likewise moves it evenly.
        // The penalty comes last.
        const GROWTH: f64 = 3.0;
        let loaded = (GROWTH * share).exp_m1() / GROWTH.exp_m1();
        let softening = 1.0 - (1.0 - from.softening).powf(1.0 - share * share);
        (Clock { softening, ..from.towards(to, loaded) }, loaded)
    }
}

pub struct Moment<'a> {
    pub system: &'a mut System,
    pub path: &'a Path<'a>,
    pub share: f64,
    pub magnitudes: &'a [f64],
    pub tolerance: f64,
}

/// The size of each field in `x`, or the earlier one if that is greater. Collective.
pub fn greatest(system: &System, x: &[f64], earlier: &[f64]) -> Vec<f64> {
    let mut magnitudes = system.magnitudes(x);
    magnitudes.iter_mut().zip(earlier).for_each(|(now, earlier)| *now = now.max(*earlier));
    magnitudes
}

impl Problem for Moment<'_> {
    fn residual(&mut self, x: &mut [f64], residual: &mut [f64]) -> Result<(), Breakdown> {
        self.system.residual(x, residual)?;
        for (i, (now, _)) in equations(self.system, self.path.laws).into_iter().enumerate() {
            residual[self.system.rows() + i] =
                now - (1.0 - self.share) * self.path.first_residuals[i];
        }
        Ok(())
    }

    fn linearise(&mut self, x: &[f64], tangent: &mut Tangent) -> Border {
        self.system.set_state(x);
        self.system.tangent(tangent);
        self.system.border()
    }

    fn slopes(&self) -> Vec<[f64; 2]> {
        equations(self.system, self.path.laws).into_iter().map(|(_, slopes)| slopes).collect()
    }

    fn project(&self, change: &mut [f64]) {
        self.system.project(change);
    }

    fn nudge(&self, change: &[f64]) -> f64 {
        // About the root of rounding, as a strain; stiff tissue turns a larger one into an error.
        const STRAIN: f64 = 2e-8;
        let scalars = &change[self.system.rows()..];
        let strain = self.system.magnitudes(change)[0] / self.system.space.domain.cell_length();
        STRAIN / strain.max(dot(scalars, scalars).sqrt() / self.system.body.stiffness()).max(1e-100)
    }

    fn weigh(&mut self, x: &[f64], weights: &mut [f64]) {
        // A body that hardly moves is solved to this share of its size: rounding allows no more.
        const RESOLUTION: f64 = 1e-11;
        let magnitudes = greatest(self.system, x, self.magnitudes);
        self.system.weigh(x, &magnitudes, RESOLUTION / self.tolerance, weights);
    }

    fn nodal_stiffness(&self) -> f64 {
        self.system.body.greatest_modulus() * self.system.space.domain.cell_length()
    }

    fn carries_errors_on(&self) -> bool {
        self.system.resists_motion()
    }

    fn regularisation(&self) -> Option<Vec<f64>> {
        self.system.regularisation()
    }
}
