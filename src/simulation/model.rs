//! What to simulate, in the program's own units.

use std::rc::Rc;

use super::{Probe, Unloading};
use crate::assembly::{Element, Frames, Loads, Spatial, System, Tissue};
use crate::circulation::Circulation;
use crate::domain::{Domain, Selection};
use crate::error::Result;
use crate::fibres::FibreSource;
use crate::solver::Settings;

#[derive(Clone, Debug)]
pub struct Model {
    pub refinements: usize,
    pub element: Element,
    pub fibres: FibreSource,
    pub tissues: Vec<Tissue>,
    /// All but the cavities.
    pub loads: Loads,
    pub cavities: Vec<Cavity>,
    pub probes: Vec<Probe>,
    /// If the mesh is that of a heart under pressure.
    pub unloading: Option<Unloading>,
    pub schedule: Schedule,
    pub solver: Settings,
}

#[derive(Clone, Debug)]
pub struct Cavity {
    pub name: String,
    pub surface: Selection,
    pub circulation: Circulation,
    pub imaging_pressure: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub enum Schedule {
    /// Loads and activations rise together to their values at t = 0, in equal steps.
    Static { steps: usize },
    /// The state at t = 0, then steps of which only the last may be shorter.
    Timed { step: f64, end: f64 },
}

impl Model {
    pub fn has_cycle(&self) -> bool {
        self.cavities.iter().any(|cavity| matches!(cavity.circulation, Circulation::FourPhase(_)))
    }

    /// The loaded body; or with `is_free`, the floating one under its collagen constraint. Collective.
    pub fn system(&self, domain: &Rc<Domain>, frames: Frames, is_free: bool) -> Result<System> {
        let loads = match is_free {
            true => Loads { remove_rigid_motion: true, ..Loads::default() },
            false => Loads {
                cavities: self.cavities.iter().map(|cavity| cavity.surface.clone()).collect(),
                ..self.loads.clone()
            },
        };
        System::new(
            domain,
            self.element,
            &self.tissues,
            frames,
            &loads,
            is_free,
            &self.schedule.times(),
        )
    }

    /// The fields of the mesh that it reads.
    pub fn mesh_fields(&self) -> Vec<String> {
        let drives = self.tissues.iter().filter_map(|tissue| tissue.drive.as_ref());
        let name = |spatial: &Spatial| match spatial {
            Spatial::Field(name, _) => Some(name.clone()),
            Spatial::Given(_) => None,
        };
        drives
            .flat_map(|drive| [&drive.scale, &drive.delay])
            .filter_map(name)
            .chain(self.fibres.mesh_fields())
            .collect()
    }
}

impl Schedule {
    pub fn is_static(self) -> bool {
        matches!(self, Self::Static { .. })
    }

    /// The number of rows in the trace.
    pub fn steps(self) -> usize {
        match self {
            Self::Static { steps } => steps,
            Self::Timed { step, end } => 1 + (end / step * (1.0 - 1e-12)).ceil() as usize,
        }
    }

    /// The time and load factor of a step that follows the time `now`.
    pub(super) fn moment(self, index: usize, now: f64) -> (f64, f64) {
        match self {
            Self::Static { steps } => (0.0, (index + 1) as f64 / steps as f64),
            Self::Timed { .. } if index == 0 => (0.0, 1.0),
            Self::Timed { step, end } => (end.min(((now / step + 1e-6).floor() + 1.0) * step), 1.0),
        }
    }

    /// A step's length over the usual one.
    pub(super) fn stride(self, length: f64) -> f64 {
        match self {
            Self::Timed { step, .. } if length > 0.0 => length / step,
            _ => 1.0,
        }
    }

    pub fn times(self) -> Vec<f64> {
        match self {
            Self::Static { .. } => vec![0.0],
            Self::Timed { step, end } => {
                (0..self.steps()).map(|index| end.min(index as f64 * step)).collect()
            }
        }
    }
}
