//! A run from its unloaded state to its last step: loading, time steps and the circulation.

mod course;
mod equilibrium;
mod model;
mod probe;
mod readings;
pub mod snapshot;
mod twins;
mod unloading;

pub use course::Course;
pub use model::{Cavity, Model, Schedule};
pub use probe::{Probe, locate};
pub use readings::Reading;
pub use unloading::Unloading;

use std::rc::Rc;

use inotrope_partition::Communicator;

use crate::assembly::{CellAverage, Clock, Frame, Space, State};
use crate::circulation::{CavityLaw, CavityState, LoopFigures};
use crate::domain::Domain;
use crate::error::{Error, Result};
use crate::fibres::FibreField;
use crate::mesh::Mesh;
use crate::numerics::show;
use crate::solver::Work;
use equilibrium::Equilibrium;

/// Every method that takes `&mut self` is collective.
pub struct Simulation {
    pub model: Model,
    fibres: FibreField,
    body: Equilibrium,
    /// The same body in free contraction under its collagen constraint, if it has one.
    free: Option<Equilibrium>,
    probes: Vec<probe::Site>,
    pub unloaded_volumes: Vec<f64>,
    /// How the search for the unloaded shape went, if there was one.
    pub unloaded: Option<unloading::Unloaded>,
    course: Course,
}

impl std::ops::Deref for Simulation {
    type Target = Course;

    fn deref(&self) -> &Course {
        &self.course
    }
}

impl Simulation {
    /// Checks everything, and finds the unloaded shape if it must. Rank zero alone has the mesh. Collective.
    pub fn new(comm: Communicator, mesh: Option<Mesh>, model: &Model) -> Result<Self> {
        Self::of_domain(Domain::new(comm, mesh, &model.mesh_fields(), model.refinements)?, model)
    }

    /// As [`Self::new`], on a mesh that is distributed already. Collective.
    pub fn of_domain(domain: Domain, model: &Model) -> Result<Self> {
        let Some(unloading) = &model.unloading else {
            return Self::on(domain, None, model);
        };
        let (domain, unloaded) = unloading.find(&domain, model)?;
        Self::on(domain, Some(unloaded), model)
    }

    /// `domain` has the unloaded shape.
    fn on(domain: Domain, unloaded: Option<unloading::Unloaded>, model: &Model) -> Result<Self> {
        let domain = Rc::new(domain);
        let fibres = model.fibres.build(&domain)?;
        let equilibrium =
            |is_free| Equilibrium::new(model.system(&domain, &fibres, is_free)?, model.solver);
        let body = equilibrium(false)?;
        let has_collagen = model.tissues.iter().any(|tissue| tissue.collagen().is_some());
        Ok(Self {
            free: has_collagen.then(|| equilibrium(true)).transpose()?,
            probes: model
                .probes
                .iter()
                .map(|probe| locate(&domain, &probe.point).map_err(|error| error.at(&probe.origin)))
                .collect::<Result<_>>()?,
            unloaded_volumes: body.system.measures[..model.cavities.len()].to_vec(),
            course: Course::new(model.cavities.len()),
            model: model.clone(),
            unloaded,
            fibres,
            body,
        })
    }

    pub fn is_finished(&self) -> bool {
        self.course.is_finished(self.model.schedule)
    }

    /// Solves the next step; the first one loads the body.
    pub fn step(&mut self) -> Result<()> {
        let (schedule, index) = (self.model.schedule, self.steps_done);
        let (time, load) = schedule.moment(index, self.course.time);
        let is_loading = index == 0 || schedule.is_static();
        // A beat starts from a ventricle that was inflated with no activation.
        let activation = if index == 0 && self.model.has_cycle() { 0.0 } else { load };
        let clock = Clock { time, load, activation, progress: 1.0, ..Clock::default() };
        if index == 0 && self.model.has_cycle() {
            self.body.soften();
        }
        let step = time - self.body.clock.time;
        let stride = schedule.stride(step);
        let when = match schedule {
            Schedule::Timed { .. } if index == 0 => {
                "while loading the body, before t = 0".to_string()
            }
            Schedule::Timed { .. } => format!("in the step to t = {} ms", show(time)),
            Schedule::Static { .. } => format!("in the step to a load factor of {}", show(load)),
        };
        let explain = |error: Error| match error.kind {
            crate::error::Kind::NoConvergence => error.at(format!("the solver gave up {when}")),
            _ => error,
        };

        if let Some(free) = &mut self.free {
            free.advance(clock, &[], stride)
                .map_err(|error| explain(error.at("in the free contraction")))?;
            free.accept(false);
            self.body.system.body.aim_at_tensions_of(&mut free.system.body, &free.system.state);
        }
        let circulations = || self.model.cavities.iter().map(|cavity| &cavity.circulation);
        let before: Vec<CavityState> =
            self.history.iter().filter_map(|states| states.last().copied()).collect();
        let mut phases: Vec<_> = match index {
            0 => circulations().map(|circulation| circulation.first_phase()).collect(),
            _ => before.iter().map(|state| state.phase).collect(),
        };
        let mut has_switched = false;
        let after = loop {
            let laws = circulations().enumerate().map(|(i, circulation)| match is_loading {
                true => circulation.inflation(load),
                false => circulation.law(phases[i], &before[i], time, step),
            });
            let laws: Vec<CavityLaw> = laws.collect();
            match has_switched {
                false => self.body.advance(clock, &laws, stride),
                true => self.body.change_laws(&laws),
            }
            .map_err(explain)?;
            let system = &self.body.system;
            let state = |i: usize| CavityState {
                phase: phases[i],
                pressure: system.state.scalars[i],
                volume: system.measures[i],
            };
            let after: Vec<CavityState> = (0..phases.len()).map(state).collect();
            let next = circulations()
                .zip(&before)
                .zip(&after)
                .map(|((c, before), after)| c.next_phase(before, after));
            let next: Vec<_> = next.collect();
            if next.iter().all(Option::is_none) {
                break after;
            }
            phases.iter_mut().zip(next).for_each(|(phase, next)| *phase = next.unwrap_or(*phase));
            has_switched = true;
        };
        self.body.accept(has_switched);
        self.course.history.iter_mut().zip(after).for_each(|(states, state)| states.push(state));
        let system = &mut self.body.system;
        let change = system.body.volume(&system.state) / system.space.domain.volume - 1.0;
        if change.abs() > self.course.wall_volume_change.abs() {
            self.course.wall_volume_change = change;
        }
        self.course.steps_done += 1;
        self.course.time = time;
        Ok(())
    }

    /// Those of the last whole beat, or of the whole run if it has no beats.
    pub fn figures(&self, cavity: usize) -> Option<LoopFigures> {
        LoopFigures::of(&self.history[cavity])
    }

    /// When the beat of [`Self::figures`] began.
    pub fn last_beat_start(&self) -> f64 {
        0.0
    }

    pub fn space(&self) -> &Rc<Space> {
        &self.body.system.space
    }

    pub fn domain(&self) -> &Domain {
        &self.space().domain
    }

    pub fn state(&self) -> &State {
        &self.body.system.state
    }

    pub fn clock(&self) -> Clock {
        self.body.clock
    }

    /// `None` where the tissue has no fibres.
    pub fn frame(&self, cell: usize, at: [f64; 4]) -> Option<Frame> {
        (self.fibres)(cell, at).ok()
    }

    /// For each owned cell.
    pub fn averages(&mut self) -> Vec<CellAverage> {
        let system = &mut self.body.system;
        system.body.averages(&system.state, |_| true)
    }

    pub fn work(&self) -> Work {
        let own = self.body.newton.work;
        self.free.as_ref().map_or(own, |free| own + free.newton.work)
    }

    /// The increments that Newton's method solved, and those that it had to cut.
    pub fn increments(&self) -> (usize, usize) {
        (self.body.increments, self.body.cuts)
    }

    pub fn linear_method(&self) -> &'static str {
        self.body.newton.linear_method()
    }

    /// How far the loads on a floating body are from balancing, relative to its stiffness.
    pub fn imbalance(&self) -> f64 {
        self.body.system.imbalance()
    }
}
