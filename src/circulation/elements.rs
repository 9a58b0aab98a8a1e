//! The parts of a network: nodes that hold blood, and branches that carry it.

use std::f64::consts::PI;

use super::MMHG;
use crate::input::Curve;

#[derive(Clone, Debug)]
pub struct Node {
    pub name: String,
    pub store: Store,
}

#[derive(Clone, Debug)]
pub enum Store {
    /// It holds compliance × pressure. With no compliance it is a mere junction.
    Vessel {
        compliance: f64,
        initial_pressure: f64,
    },
    Chamber {
        elastance: Elastance,
        initial_volume: f64,
    },
    /// It keeps its pressure whatever flows.
    Reservoir {
        pressure: Curve,
        sets_preload: bool,
    },
    /// A cavity of the 3D wall, by its index.
    Wall(usize),
}

/// p = (passive + active e(t)) (V − rest_volume), where e rises and falls along two half cosines.
#[derive(Clone, Copy, Debug)]
pub struct Elastance {
    pub active: f64,
    pub passive: f64,
    pub rest_volume: f64,
    pub onset: f64,
    pub contraction: f64,
    pub relaxation: f64,
    pub period: f64,
    pub is_ventricle: bool,
}

impl Elastance {
    pub fn at(&self, time: f64, contractility: f64) -> f64 {
        let since = (time - self.onset).rem_euclid(self.period);
        let level = match since - self.contraction {
            late if late < 0.0 => (1.0 - (PI * since / self.contraction).cos()) / 2.0,
            late if late < self.relaxation => (1.0 + (PI * late / self.relaxation).cos()) / 2.0,
            _ => 0.0,
        };
        self.passive + self.active * level * if self.is_ventricle { contractility } else { 1.0 }
    }
}

impl Store {
    pub fn holds_blood(&self) -> bool {
        !matches!(self, Self::Reservoir { .. } | Self::Vessel { compliance: 0.0, .. })
    }
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub name: String,
    /// The nodes that a positive flow leaves and enters.
    pub ends: [usize; 2],
    pub resistance: f64,
    pub kind: Conduit,
    pub sets_afterload: bool,
    /// Through its inertance.
    pub initial_flow: f64,
}

#[derive(Clone, Copy, Debug)]
pub enum Conduit {
    /// The resistance in series with an inertance, which may be zero.
    Series(f64),
    /// The resistance beside an inertance.
    Parallel(f64),
    /// A valve with this resistance to backflow, which may be infinite.
    Valve(f64),
    /// Likewise, with the resistance blended over some 0.01 mmHg (Regazzoni et al. 2022).
    SmoothValve(f64),
}

pub struct Flow {
    pub total: f64,
    /// Its slope in the drop of pressure.
    pub conductance: f64,
    /// The part that passes the inertance.
    pub inertial: f64,
}

impl Branch {
    pub fn new(name: String, ends: [usize; 2], resistance: f64, kind: Conduit) -> Self {
        Self { name, ends, resistance, kind, sets_afterload: false, initial_flow: 0.0 }
    }

    pub fn is_valve(&self) -> bool {
        matches!(self.kind, Conduit::Valve(_) | Conduit::SmoothValve(_))
    }

    /// At the end of an implicit step, in which the inertial flow is `base` + `weight` × its rate.
    pub fn flow(&self, drop: f64, afterload: f64, base: f64, weight: f64) -> Flow {
        let open = self.resistance * if self.sets_afterload { afterload } else { 1.0 };
        match self.kind {
            Conduit::Series(inertance) => {
                let conductance = 1.0 / (open + inertance / weight);
                let total = conductance * (drop + inertance / weight * base);
                Flow { total, conductance, inertial: if inertance > 0.0 { total } else { 0.0 } }
            }
            Conduit::Parallel(inertance) => {
                let inertial = base + weight * drop / inertance;
                let conductance = 1.0 / open + weight / inertance;
                Flow { total: drop / open + inertial, conductance, inertial }
            }
            Conduit::Valve(closed) => {
                let conductance = 1.0 / if drop > 0.0 { open } else { closed };
                Flow { total: conductance * drop, conductance, inertial: 0.0 }
            }
            Conduit::SmoothValve(closed) => {
                let (x, span) = (100.0 * PI * drop / MMHG, (closed / open).ln());
                let resistance = open * (span * (0.5 - x.atan() / PI)).exp();
                let conductance = (1.0 + span * x / (PI * (1.0 + x * x))) / resistance;
                Flow { total: drop / resistance, conductance, inertial: 0.0 }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_conductance_is_the_slope_of_its_flow() {
        use Conduit::{Parallel, Series, SmoothValve, Valve};
        for kind in [Series(0.0), Series(600.0), Parallel(600.0), Valve(1e7), SmoothValve(1e7)] {
            let branch = Branch::new("b".into(), [0, 1], 1.5, kind);
            for drop in [-3.0, -1e-3, 4e-4, 0.02, 2.0] {
                let flow = |drop| branch.flow(drop, 1.2, 0.1, 3.0);
                let slope = (flow(drop + 1e-8).total - flow(drop - 1e-8).total) / 2e-8;
                assert!((slope / flow(drop).conductance - 1.0).abs() < 1e-5, "{kind:?} at {drop}");
            }
        }
    }
}
