//! `summary.json`.

mod loops;

use serde_json::{Map, Value, json};

use crate::native::peak_memory_mb;
use crate::numerics::instruction_set;
use crate::simulation::{LumpedRun, Simulation};

/// The version of the formats of the summary and the trace.
const FORMAT: u32 = 1;

pub enum Status<'a> {
    Running,
    Complete,
    Stopped,
    Failed(&'a str),
}

/// In seconds.
#[derive(Default)]
pub struct Timings {
    pub total: f64,
    pub set_up: f64,
    pub output: f64,
}

/// Collective.
pub fn summary(simulation: &Simulation, status: Status, timings: &Timings) -> Value {
    let (domain, work, (increments, cuts)) =
        (simulation.domain(), simulation.work(), simulation.increments());
    let mut stages = json!({
        "set_up": timings.set_up,
        "residuals": work.residual_seconds,
        "tangents": work.tangent_seconds,
        "factorisations": work.factorisation_seconds,
        "linear_solves": work.solve_seconds,
        "output": timings.output,
    });
    let named: f64 =
        stages.as_object().into_iter().flat_map(Map::values).filter_map(Value::as_f64).sum();
    stages["other"] = (timings.total - named).max(0.0).into();
    let (comm, ranks) = (domain.comm, domain.comm.size() as f64);
    let held = comm.sum(domain.cells.len() as f64);
    let mut summary = heading(
        &status,
        json!({
            "unknowns": simulation.space().unknowns(),
            "cells": domain.total_cells,
            "ranks": domain.comm.size(),
            "instruction_set": instruction_set(),
            "linear_solver": simulation.linear_method(),
            "seconds": timings.total,
            "seconds_by_stage": stages,
            "peak_memory_mb": domain.comm.max(peak_memory_mb()),
            "mean_memory_mb": comm.sum(peak_memory_mb()) / ranks,
            "load_balance": held / ranks / comm.max(domain.cells.len() as f64),
            "ghost_share": 1.0 - domain.total_cells as f64 / held,
            "steps": { "planned": simulation.model.schedule.steps(), "done": simulation.steps_done(), "increments": increments, "cut": cuts },
            "iterations": {
                "nonlinear": work.nonlinear,
                "linear": work.linear,
                "solves": work.solves,
                "factorisations": work.factorisations,
                "residuals": work.residuals,
                "tangents": work.tangents,
            },
            "preconditioner": {
                "applications": work.applications,
                "seconds": work.application_seconds,
                "factor_mb": comm.sum(work.factor_bytes as f64) / 1e6,
            },
            "wall_volume_ml": domain.volume / 1000.0,
            "wall_volume_change": simulation.wall_volume_change,
        }),
    );
    loops::add(
        &mut summary,
        simulation.model.plan(),
        simulation,
        &status,
        &simulation.unloaded_volumes,
    );
    if let Some(unloaded) = simulation.unloaded {
        summary["unloading"] =
            json!({ "iterations": unloaded.iterations, "miss_mm": unloaded.miss });
    }
    summary
}

/// For a run with no mesh.
pub fn lumped_summary(run: &LumpedRun, status: Status, ranks: usize, seconds: f64) -> Value {
    let mut summary = heading(
        &status,
        json!({
            "unknowns": run.model.circuit.network.nodes.len(),
            "ranks": ranks,
            "seconds": seconds,
            "peak_memory_mb": peak_memory_mb(),
            "steps": { "planned": run.model.schedule.steps(), "done": run.steps_done() },
        }),
    );
    loops::add(&mut summary, run.model.plan(), run, &status, &[]);
    summary
}

/// Puts the format and the status in front of the other entries.
fn heading(status: &Status, entries: Value) -> Value {
    let mut summary = json!({
        "format": FORMAT,
        "version": env!("CARGO_PKG_VERSION"),
        "status": match status {
            Status::Running => "running",
            Status::Complete => "complete",
            Status::Stopped => "stopped",
            Status::Failed(_) => "failed",
        },
    });
    if let Status::Failed(message) = status {
        summary["error"] = (*message).into();
    }
    if let (Value::Object(all), Value::Object(entries)) = (&mut summary, entries) {
        all.extend(entries);
    }
    summary
}
