//! The wall as a time step sees it: solved, shadowed, or absent.

use super::equilibrium::{Equilibrium, Laws};
use crate::assembly::Clock;
use crate::error::Result;

/// The cavities' volumes and pressures.
pub type Filling = [Vec<f64>; 2];

/// Every method is collective. The defaults are those of no wall at all.
pub trait Wall {
    /// Solves a step; with `again`, the same one under other laws.
    fn solve(&mut self, _clock: Clock, _laws: Laws, _again: bool) -> Result<Filling> {
        Ok(Filling::default())
    }

    /// Notes the state to which [`Self::take_back`] returns.
    fn remember(&mut self) {}

    fn take_back(&mut self) -> Result<()> {
        Ok(())
    }

    fn accept(&mut self, _had_kink: bool) {}

    /// Whether inertia or viscosity makes it the stiffer, the shorter the step.
    fn resists_motion(&self) -> bool {
        false
    }

    /// The root mean square of the displacement, over the body's size.
    fn motion(&self) -> f64 {
        0.0
    }

    /// The slopes of the volumes in the pressures under a slow change, row by row.
    fn compliances(&mut self) -> Option<Vec<f64>> {
        None
    }
}

pub struct NoWall;

impl Wall for NoWall {}

/// The loaded body, and the same in free contraction if it has a collagen constraint.
type Bodies<'a> = (&'a mut Equilibrium, Option<&'a mut Equilibrium>);

pub struct Solid<'a> {
    bodies: Bodies<'a>,
    /// Those that have just taken the step, if these only shadow them.
    leaders: Option<Bodies<'a>>,
    /// Where the step began.
    start: Clock,
    memories: Vec<(Clock, Vec<Vec<f64>>)>,
}

impl<'a> Solid<'a> {
    pub fn new(bodies: Bodies<'a>, leaders: Option<Bodies<'a>>) -> Self {
        Self { start: bodies.0.clock, bodies, leaders, memories: Vec::new() }
    }

    fn each(&mut self) -> impl Iterator<Item = &mut Equilibrium> {
        std::iter::once(&mut *self.bodies.0).chain(self.bodies.1.as_deref_mut())
    }
}

impl Wall for Solid<'_> {
    fn solve(&mut self, clock: Clock, laws: Laws, again: bool) -> Result<Filling> {
        let (body, free) = &mut self.bodies;
        if let Some(free) = free.as_mut().filter(|_| !again) {
            match &mut self.leaders {
                Some((_, Some(leader))) => free.shadow(leader, clock, &|_, _| Vec::new()),
                _ => free.advance(clock, &|_, _| Vec::new()),
            }
            .map_err(|error| error.at("in the free contraction"))?;
            body.system.body.aim_at_tensions_of(&mut free.system.body, &free.system.state);
        }
        match &mut self.leaders {
            Some((leader, _)) => body.shadow(leader, clock, laws),
            None if again => body.change_laws(laws),
            None => body.advance(clock, laws),
        }?;
        let (system, count) = (&body.system, body.system.cavities());
        Ok([system.measures[..count].to_vec(), system.state.scalars[..count].to_vec()])
    }

    fn remember(&mut self) {
        self.memories = self.each().map(|body| (body.clock, body.memory())).collect();
    }

    fn take_back(&mut self) -> Result<()> {
        let memories = std::mem::take(&mut self.memories);
        self.each().zip(memories).try_for_each(|(body, (clock, memory))| body.recall(clock, memory))
    }

    fn accept(&mut self, had_kink: bool) {
        self.bodies.0.accept(had_kink);
        self.bodies.1.iter_mut().for_each(|free| free.accept(false));
    }

    fn resists_motion(&self) -> bool {
        self.bodies.0.system.resists_motion()
    }

    fn motion(&self) -> f64 {
        let system = &self.bodies.0.system;
        let domain = &system.space.domain;
        let at_centre = |cell| system.space.displacement_at(&system.state, cell, [0.25; 4]);
        let squares: f64 = (0..domain.owned_cells).map(|cell| at_centre(cell).norm_squared()).sum();
        (domain.comm.sum(squares) / domain.total_cells as f64).sqrt() / domain.volume.cbrt()
    }

    fn compliances(&mut self) -> Option<Vec<f64>> {
        let (resists, body) = (self.resists_motion(), &mut *self.bodies.0);
        if resists {
            // A step of no length is static.
            body.system.begin_step(body.clock, body.clock);
        }
        let slopes = body.compliances();
        if resists {
            // The readings take their forces from the last residual.
            body.system.begin_step(self.start, body.clock);
            let mut x = body.memory().swap_remove(0);
            let mut residual = vec![0.0; x.len()];
            body.system.residual(&mut x, &mut residual).ok()?;
        }
        // They only speed a run up, so it goes on without those that cannot be found.
        let slopes = slopes.ok()?.concat();
        slopes.iter().all(|slope| slope.is_finite()).then_some(slopes)
    }
}
