//! What loads a cavity. These models see volumes (mL), pressures (kPa) and time (ms), and nothing
//! of the wall.

mod circuit;
mod elements;
mod figures;
mod four_phase;
mod klotz;
mod leaps;
mod network;
mod relations;
mod stand_in;
mod step;

pub use circuit::{Beat, Circuit, Interventions, Periodic, Rhythm};
pub use elements::{Branch, Conduit, Elastance, Node, Store};
pub use figures::{BeatFigures, LoopFigures, Sample, pressure_rates};
pub use four_phase::FourPhase;
pub use klotz::Klotz;
pub use leaps::Leaps;
pub use network::{Blood, Conditions, Network, Supply, Ventricle};
pub use relations::Relations;
pub use stand_in::StandIn;
pub use step::{Step, Walls};

use serde::{Deserialize, Serialize};

use crate::input::Curve;
use crate::numerics::Vector;

/// In kPa.
pub const MMHG: f64 = 0.133_322_387_415;

/// The equation a V + b p = c that a cavity obeys at the end of a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CavityLaw {
    pub a: f64,
    pub b: f64,
    pub c: f64,
}

impl CavityLaw {
    pub fn volume(volume: f64) -> Self {
        Self { a: 1.0, b: 0.0, c: volume }
    }

    pub fn pressure(pressure: f64) -> Self {
        Self { a: 0.0, b: 1.0, c: pressure }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub enum Phase {
    Contraction,
    Ejection,
    Relaxation,
    Filling,
}

impl Phase {
    pub fn name(self) -> &'static str {
        match self {
            Self::Contraction => "contraction",
            Self::Ejection => "ejection",
            Self::Relaxation => "relaxation",
            Self::Filling => "filling",
        }
    }
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct CavityState {
    pub phase: Phase,
    pub pressure: f64,
    pub volume: f64,
}

#[derive(Clone, Debug)]
pub enum Circulation {
    FourPhase(FourPhase),
    /// A prescribed pressure; its phase is always filling.
    Pressure(Curve),
    /// A ventricle of the run's [`Network`], which starts at this pressure.
    Network(f64),
}

impl Circulation {
    /// The phase at t = 0.
    pub fn first_phase(&self) -> Phase {
        match self {
            Self::FourPhase(_) => Phase::Contraction,
            Self::Pressure(_) | Self::Network(_) => Phase::Filling,
        }
    }

    /// The law while the cavity is inflated, a `share` of the way to t = 0.
    pub fn inflation(&self, share: f64) -> CavityLaw {
        CavityLaw::pressure(
            share
                * match self {
                    Self::FourPhase(cycle) => cycle.mitral_closing,
                    Self::Pressure(curve) => curve.at(&Vector::zeros(), 0.0),
                    Self::Network(pressure) => *pressure,
                },
        )
    }

    /// The law in `phase`, for a step that starts in the state `before` and ends at `time`.
    /// A network's ventricle has it only while both of its valves are shut.
    pub fn law(&self, phase: Phase, before: &CavityState, time: f64, step: f64) -> CavityLaw {
        match self {
            Self::FourPhase(cycle) => cycle.law(phase, before, step),
            Self::Pressure(curve) => CavityLaw::pressure(curve.at(&Vector::zeros(), time)),
            Self::Network(_) => CavityLaw::volume(before.volume),
        }
    }

    /// The phase in which a step must be solved again, if it ended its own.
    pub fn next_phase(&self, before: &CavityState, after: &CavityState) -> Option<Phase> {
        match self {
            Self::FourPhase(cycle) => cycle.next_phase(before, after),
            _ => None,
        }
    }

    /// How far the phase of `before` is from its end after a step; it passes zero there.
    pub fn margin(&self, before: &CavityState, after: &CavityState, step: f64) -> Option<f64> {
        match (self, before.phase) {
            (Self::FourPhase(cycle), Phase::Contraction) => {
                Some(cycle.aortic_opening - after.pressure)
            }
            (Self::FourPhase(_), Phase::Ejection) => Some((before.volume - after.volume) / step),
            (Self::FourPhase(cycle), Phase::Relaxation) => {
                Some(after.pressure - cycle.mitral_opening)
            }
            _ => None,
        }
    }
}
