//! What to simulate, in the program's own units.

use std::rc::Rc;

use super::{Probe, Schedule, Unloading};
use crate::assembly::{Element, Frames, Loads, Spatial, System, Tissue};
use crate::circulation::{Circuit, Circulation};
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
    /// If cavities are ventricles of a network.
    pub circuit: Option<Circuit>,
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

/// What decides a run's steps, whether it has a mesh or not.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub schedule: Schedule,
    pub cavities: &'a [Cavity],
    pub circuit: Option<&'a Circuit>,
}

impl<'a> Plan<'a> {
    pub fn circulations(self) -> impl Iterator<Item = &'a Circulation> {
        self.cavities.iter().map(|cavity| &cavity.circulation)
    }

    /// Whether a cavity beats.
    pub fn has_cycle(self) -> bool {
        self.circulations().any(|circulation| !matches!(circulation, Circulation::Pressure(_)))
    }

    /// Those of the cavities, and then of the 0D ventricles.
    pub fn names(self) -> Vec<&'a str> {
        let lumped = self.circuit.into_iter().flat_map(|Circuit { network, .. }| {
            let lumped = network.ventricles.iter().filter(|it| it.index >= self.cavities.len());
            lumped.map(|ventricle| network.nodes[ventricle.node].name.as_str())
        });
        self.cavities.iter().map(|cavity| cavity.name.as_str()).chain(lumped).collect()
    }

    /// Whether the steps of a run of this plan fall at times that suit `twin` too.
    pub fn can_shadow(self, twin: Self) -> bool {
        let beats = |plan: Self| {
            let Schedule::Timed { end, .. } = plan.schedule else { return Vec::new() };
            let beats = plan.circuit.iter().flat_map(|circuit| circuit.rhythm.beats());
            beats.take_while(|beat| beat.start < end).collect::<Vec<_>>()
        };
        self.schedule == twin.schedule && beats(self) == beats(twin)
    }

    /// Where one of [`Self::names`] stands among the network's ventricles.
    pub fn ventricle(self, index: usize) -> Option<usize> {
        self.circuit?.network.ventricles.iter().position(|ventricle| ventricle.index == index)
    }
}

impl Model {
    pub fn plan(&self) -> Plan<'_> {
        Plan { schedule: self.schedule, cavities: &self.cavities, circuit: self.circuit.as_ref() }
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
        // Every beat repeats the activation of the first.
        let mut times = self.schedule.times();
        times.retain(|&time| self.circuit.as_ref().is_none_or(|it| time <= it.rhythm.period));
        System::new(domain, self.element, &self.tissues, frames, &loads, is_free, &times)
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
