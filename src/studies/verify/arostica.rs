//! Aróstica et al. 2025: the probes' histories, beside those of the participants.

use std::path::Path;

use super::lab::{Job, Lab, Outcome, job};
use super::{Experiment, long};
use crate::error::Result;
use crate::input::units::{LENGTH, Measure, NUMBER, TIME};
use crate::input::{Curve, Shape, Table};
use crate::numerics::{Vector, show};

pub const EXPERIMENTS: &[Experiment] = &[
    long("arostica-step-0a", "Aróstica et al. 2025, benchmark 1, active stress alone", |lab| {
        compare(lab, job!("arostica-step-0a"), &MONOVENTRICLE, "benchmark1_step0A", Some(3.0))
    }),
    long("arostica-step-0b", "Aróstica et al. 2025, benchmark 1, pressure alone", |lab| {
        compare(lab, job!("arostica-step-0b"), &MONOVENTRICLE, "benchmark1_step0B", None)
    }),
    long("arostica-step-1", "Aróstica et al. 2025, benchmark 1, both loads", |lab| {
        compare(lab, job!("arostica-step-1"), &MONOVENTRICLE, "benchmark1_step1", Some(3.0))
    }),
    long("arostica-biventricle", "Aróstica et al. 2025, benchmark 2, coarse mesh", |lab| {
        compare(lab, job!("arostica-biventricle"), &BIVENTRICLE, "benchmark2_coarse", None)
    }),
];

/// Keys of `[mesh]`, and their files in the benchmark's folder.
type Files = [(&'static str, &'static str)];

const MONOVENTRICLE: [(&str, &str); 1] = [("file", "monoventricle/ellipsoid_0.005.xdmf")];
const BIVENTRICLE: [(&str, &str); 2] = [
    ("file", "biventricle_coarse/bi_ventricular.xdmf"),
    ("attach", "biventricle_coarse/fiber_directions.xdmf"),
];

/// Each probe may be `limit` percent from the mean; without one, as far as the furthest team.
fn compare(lab: &mut Lab, job: Job, mesh: &Files, results: &str, limit: Option<f64>) -> Result<()> {
    let tables = ["", "_teams"].map(|suffix| format!("results/{results}{suffix}.csv"));
    let names = tables.iter().map(String::as_str).chain(mesh.iter().map(|(_, file)| *file));
    let paths = names.map(|name| lab.data_file(&format!("arostica2025/{name}")));
    let Some(paths) = paths.collect::<Option<Vec<_>>>() else { return Ok(()) };
    let (means, teams) = (Table::read(&paths[0])?, Table::read(&paths[1])?);
    let quoted = |path: &Path| toml_edit::Value::from(path.to_string_lossy().as_ref());
    let overrides =
        mesh.iter().zip(&paths[2..]).map(|((key, _), path)| format!("mesh.{key}={}", quoted(path)));
    let run = lab.run(job, &overrides.collect::<Vec<_>>())?;

    let times = column(&means, "time", TIME)?;
    for probe in run.simulation.model.probes.iter().map(|probe| &probe.name) {
        let mean = history(&means, probe, "_mean")?;
        let mut theirs = distances(&teams, probe, &mean)?;
        theirs.sort_by(f64::total_cmp);
        let last = theirs.len() - 1;
        let median = (theirs[last / 2] + theirs[last.div_ceil(2)]) / 2.0;
        lab.check(
            format!(
                "{probe}: distance from the mean, % (the teams' least {}, median {}, greatest {})",
                show(theirs[0]),
                show(median),
                show(theirs[last])
            ),
            distance(&sample(&run, probe, &times), &mean),
            0.0,
            limit.unwrap_or(theirs[last]),
        );
    }
    Ok(())
}

fn column(table: &Table, name: &str, measure: Measure) -> Result<Vec<f64>> {
    let column = table.column(name, measure, None)?;
    (0..table.row_count()).map(|row| table.value(row, column)).collect()
}

fn history(table: &Table, probe: &str, suffix: &str) -> Result<Vec<Vector>> {
    let axis = |axis| column(table, &format!("{probe}_u{axis}{suffix}"), LENGTH);
    let (x, y, z) = (axis("x")?, axis("y")?, axis("z")?);
    Ok((0..x.len()).map(|row| Vector::new(x[row], y[row], z[row])).collect())
}

fn sample(run: &Outcome, probe: &str, times: &[f64]) -> Vec<Vector> {
    let curves = ["x", "y", "z"].map(|axis| {
        let values = run.column(&format!("{probe}_u{axis}_mm"));
        let points = run.column("time_ms").into_iter().zip(values).collect();
        Curve { shape: Shape::Points(points), period: None }
    });
    times.iter().map(|&time| Vector::from_fn(|i, _| curves[i].at(&Vector::zeros(), time))).collect()
}

/// In L2, as a percentage of the mean's own size.
fn distance(history: &[Vector], mean: &[Vector]) -> f64 {
    let apart: f64 = history.iter().zip(mean).map(|(u, mean)| (u - mean).norm_squared()).sum();
    100.0 * (apart / mean.iter().map(Vector::norm_squared).sum::<f64>()).sqrt()
}

/// Each team's distance. As in the benchmark's figures, samples are matched by their order.
fn distances(teams: &Table, probe: &str, mean: &[Vector]) -> Result<Vec<f64>> {
    let (names, all) = (teams.column("team", NUMBER, None)?, history(teams, probe, "")?);
    let rows: Vec<usize> = (0..all.len()).collect();
    let by_team = rows.chunk_by(|&a, &b| teams.text(a, names) == teams.text(b, names));
    Ok(by_team.map(|rows| distance(&all[rows[0]..][..rows.len()], mean)).collect())
}
