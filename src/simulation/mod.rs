//! A run from its unloaded state to its last step: loading, time steps and the circulation.

mod attempt;
mod course;
mod equilibrium;
mod lumped;
mod model;
mod pace;
mod probe;
mod pulse;
mod readings;
mod schedule;
pub mod snapshot;
mod twins;
mod unloading;
mod wall;

pub use course::Course;
pub use lumped::{LumpedModel, LumpedRun};
pub use model::{Cavity, Model, Plan};
pub use probe::{Probe, locate};
pub use pulse::{Pulse, WholeBeat};
pub use readings::Reading;
pub use schedule::{Adaptive, Schedule};
pub use unloading::Unloading;

use std::rc::Rc;

use inotrope_partition::Communicator;

use crate::assembly::{CellAverage, Clock, Frame, Space, State};
use crate::circulation::LoopFigures;
use crate::domain::Domain;
use crate::error::Result;
use crate::fibres::FibreField;
use crate::mesh::Mesh;
use crate::solver::Work;
use equilibrium::Equilibrium;
use wall::Solid;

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
            course: Course::new(model.plan()),
            model: model.clone(),
            unloaded,
            fibres,
            body,
        })
    }

    pub fn is_finished(&self) -> bool {
        self.course.has_ended(self.model.plan())
    }

    /// Whether it has gone further than its model asks, as a restored run may have.
    pub fn is_past_end(&self) -> bool {
        match self.model.schedule {
            Schedule::Static { steps } => self.steps_done() > steps,
            Schedule::Timed { end, .. } => !schedule::has_reached(end, self.time),
        }
    }

    /// Fails a finished run that was to become periodic and did not.
    pub fn verdict(&self) -> Result<()> {
        self.course.judge(self.model.plan())
    }

    /// Solves the next step; the first one loads the body.
    pub fn step(&mut self) -> Result<()> {
        self.take_step(None)
    }

    /// Repeats the step that `leader` has just taken, with a linear solve. The two must be built
    /// from minutely different cases, so that their differences are sensitivities.
    pub fn shadow(&mut self, leader: &mut Self) -> Result<()> {
        self.take_step(Some(leader))
    }

    fn take_step(&mut self, leader: Option<&mut Self>) -> Result<()> {
        let plan = self.model.plan();
        if self.course.steps_done() == 0 && plan.has_cycle() {
            self.body.soften();
        }
        let leader = leader.map(|it| ((&mut it.body, it.free.as_mut()), &it.course));
        let (leaders, course) = leader.unzip();
        let mut wall = Solid::new((&mut self.body, self.free.as_mut()), leaders);
        self.course.advance(plan, &mut wall, course)?;
        let system = &mut self.body.system;
        let change = system.body.volume(&system.state) / system.space.domain.volume - 1.0;
        if change.abs() > self.course.wall_volume_change.abs() {
            self.course.wall_volume_change = change;
        }
        Ok(())
    }

    /// Those of the last whole beat, or of the whole run if it has no beats.
    pub fn figures(&self, cavity: usize) -> Option<LoopFigures> {
        self.course.loop_figures(self.model.plan(), cavity)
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
