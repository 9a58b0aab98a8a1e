//! How far a run has got: all that it remembers beside the wall's fields, the same on all ranks.

use serde::{Deserialize, Serialize};

use super::Schedule;
use crate::circulation::CavityState;

#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Course {
    pub(super) steps_done: usize,
    pub time: f64,
    /// For each cavity, its state after each step.
    pub history: Vec<Vec<CavityState>>,
    /// The relative change of the wall's volume that was greatest so far.
    pub wall_volume_change: f64,
}

impl Course {
    pub fn new(cavities: usize) -> Self {
        Self { history: vec![Vec::new(); cavities], ..Self::default() }
    }

    pub fn steps_done(&self) -> usize {
        self.steps_done
    }

    pub(super) fn is_finished(&self, schedule: Schedule) -> bool {
        match schedule {
            Schedule::Static { steps } => self.steps_done >= steps,
            Schedule::Timed { end, .. } => self.time >= end * (1.0 - 1e-12),
        }
    }
}
