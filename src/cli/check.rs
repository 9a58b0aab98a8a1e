//! `check`.

use std::path::Path;

use inotrope_partition::Communicator;
use serde_json::json;

use super::arguments::MeshInput;
use super::mesh::Examined;
use super::print;
use crate::case::AnyCase;
use crate::error::{Error, Result, agree, on_root, refuse};

use crate::numerics::{show, show_point};
use crate::simulation::{LumpedModel, Model, Simulation};
use crate::studies::survey::{Cavity, Survey, memory_estimate_mb};

pub fn is_case(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

pub fn mesh(path: &Path, input: &MeshInput, as_json: bool) -> Result<()> {
    let Examined { mesh, anatomy, unit, .. } = Examined::read(path, input)?;
    let origin = match (&unit, &input.unit) {
        (_, Some(_)) => "as given",
        (Some(_), _) => "proposed from its size or format",
        (None, _) => "its size leaves that open, so give --unit; here it counts as mm",
    };
    report(&Survey::new(&mesh, anatomy.as_ref()), unit.as_deref(), origin, as_json)
}

/// Sets the run up on the mesh as it is, neither refined nor unloaded.
pub fn case(comm: Communicator, path: &Path, input: &MeshInput, as_json: bool) -> Result<()> {
    if input.unit.is_some() || !input.attach.is_empty() {
        refuse!("--unit and --attach are for a mesh. A case has them as keys of [mesh]");
    }
    let case = match agree(comm, AnyCase::read(path, &[]))? {
        AnyCase::Meshed(case) => case,
        AnyCase::Lumped(case) => {
            comm.is_root().then(|| lumped(&case.model, as_json));
            return Ok(());
        }
    };
    let (mesh, anatomy) = on_root(comm, || case.examine_mesh(true))?.unzip();
    let survey = mesh.as_ref().map(|mesh| Survey::new(mesh, anatomy.flatten().as_ref()));
    let simulation = Simulation::new(
        comm,
        mesh,
        &Model { refinements: 0, unloading: None, ..case.model.clone() },
    )?;
    let Some(mut survey) = survey else { return Ok(()) };
    let volumes = case.model.cavities.iter().zip(&simulation.unloaded_volumes);
    survey.cavities =
        volumes.map(|(cavity, &volume_ml)| (cavity.name.clone(), Cavity { volume_ml })).collect();
    let growth = 8u64.saturating_pow(case.model.refinements as u32);
    survey.unknowns = simulation.space().unknowns().saturating_mul(growth);
    survey.memory_estimate_mb = memory_estimate_mb(survey.unknowns);
    report(&survey, Some(&format!("{} mm", case.mesh.unit())), "from the case", as_json)
}

fn lumped(model: &LumpedModel, as_json: bool) {
    let (period, steps) = (model.circuit.rhythm.period, model.schedule.steps());
    let blood = model.circuit.network.supply.map_or(0.0, |supply| supply.volume);
    print(match as_json {
        true => format!(
            "{:#}",
            json!({ "cells": 0, "blood_volume_ml": blood, "period_ms": period, "steps": steps })
        ),
        false => format!(
            "a closed loop with no mesh: {} mL of blood, beats of {} ms, up to about {steps} steps",
            show(blood),
            show(period)
        ),
    });
}

fn report(survey: &Survey, unit: Option<&str>, origin: &str, as_json: bool) -> Result<()> {
    if as_json {
        let mut all = serde_json::to_value(survey).map_err(Error::failed)?;
        all["unit"] = json!(unit);
        print(format!("{all:#}"));
        return Ok(());
    }
    let line = |label: &str, text: String| print(format!("{label:<10} {text}"));
    let label = |name: &Option<String>, number| {
        name.as_ref().map_or(format!("{number}"), |name| format!("{name} ({number})"))
    };
    line("mesh", format!("{} vertices, {} cells", survey.vertices, survey.cells));
    line("unit", format!("{}: {origin}", unit.unwrap_or("unknown")));
    line(
        "size",
        format!(
            "{} mm across, {} mL of wall",
            show(survey.diameter_mm),
            show(survey.wall_volume_ml)
        ),
    );
    survey.cavities.iter().for_each(|(name, cavity)| {
        line("cavity", format!("{name}: {} mL", show(cavity.volume_ml)))
    });
    survey.long_axis.iter().for_each(|axis| {
        line("long axis", format!("({:.3}, {:.3}, {:.3})", axis[0], axis[1], axis[2]))
    });
    for surface in &survey.surfaces {
        let role = surface.role.map_or(String::new(), |role| format!(", {role}"));
        line(
            "surface",
            format!("{}: {} faces{role}", label(&surface.name, surface.number), surface.faces),
        );
    }
    survey.regions.iter().for_each(|region| {
        line("region", format!("{}: {} cells", label(&region.name, region.number), region.cells))
    });
    survey.fields.iter().for_each(|field| {
        line("field", format!("{}: {} on the {}", field.name, field.components, field.on))
    });
    let quality = &survey.quality;
    let (angle, near) =
        (quality.least_dihedral_angle_deg, show_point(&quality.worst_cell_near_mm.into()));
    line(
        "quality",
        format!(
            "least dihedral angle {angle:.1}°, near {near} mm; {} cells under 10°",
            quality.cells_under_10_deg
        ),
    );
    survey.repairs.iter().for_each(|repair| line("note", repair.clone()));
    line(
        "a run",
        format!(
            "about {} unknowns and {:.0} MB on one rank",
            survey.unknowns, survey.memory_estimate_mb
        ),
    );
    Ok(())
}
