//! A closed loop that runs alone, with no mesh.

use super::wall::NoWall;
use super::{Course, Plan, Reading, Schedule};
use crate::circulation::Circuit;
use crate::error::Result;

#[derive(Clone, Debug)]
pub struct LumpedModel {
    pub circuit: Circuit,
    pub schedule: Schedule,
}

impl LumpedModel {
    pub fn plan(&self) -> Plan<'_> {
        Plan { schedule: self.schedule, cavities: &[], circuit: Some(&self.circuit) }
    }
}

/// It needs no communication.
pub struct LumpedRun {
    pub model: LumpedModel,
    course: Course,
}

impl std::ops::Deref for LumpedRun {
    type Target = Course;

    fn deref(&self) -> &Course {
        &self.course
    }
}

impl LumpedRun {
    pub fn new(model: &LumpedModel) -> Self {
        Self { course: Course::new(model.plan()), model: model.clone() }
    }

    pub fn step(&mut self) -> Result<()> {
        self.course.advance(self.model.plan(), &mut NoWall, None)
    }

    /// Repeats the step that `leader`, a minutely different loop, has just taken.
    pub fn shadow(&mut self, leader: &Self) -> Result<()> {
        self.course.advance(self.model.plan(), &mut NoWall, Some(leader))
    }

    pub fn is_finished(&self) -> bool {
        self.course.has_ended(self.model.plan())
    }

    /// Fails a finished run that was to become periodic and did not.
    pub fn verdict(&self) -> Result<()> {
        self.course.judge(self.model.plan())
    }

    /// After a step.
    pub fn readings(&self) -> Vec<(String, Reading)> {
        self.course.row(self.model.plan())
    }
}
