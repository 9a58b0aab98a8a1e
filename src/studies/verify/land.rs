//! Land et al. 2015: three problems, each on three meshes, of which the last is its case's own.
//!
//! The converged values are those of S. Pezzuto's entry, on up to 1.1 million unknowns.

use super::lab::{Job, Lab, job, set};
use super::{Experiment, long};
use crate::error::Result;
use crate::numerics::show;

pub const EXPERIMENTS: &[Experiment] = &[
    long("land-beam", "Land et al. 2015, problem 1; converged values by S. Pezzuto", beam),
    long(
        "land-inflation",
        "Land et al. 2015, problem 2; converged values by S. Pezzuto",
        inflation,
    ),
    long(
        "land-contraction",
        "Land et al. 2015, problem 3; converged values by S. Pezzuto",
        contraction,
    ),
];

/// A column of the trace, what it means, and its converged value.
type Target = (&'static str, &'static str, f64);

/// On the finest mesh each target must be met to a `share`, and the worst error must fall.
fn converge(
    lab: &mut Lab,
    job: Job,
    coarser: [Vec<String>; 2],
    targets: &[Target],
    share: f64,
) -> Result<()> {
    let (mut unknowns, mut rows) = (Vec::new(), Vec::new());
    for overrides in coarser.into_iter().chain([Vec::new()]) {
        let run = lab.run(job, &overrides)?;
        unknowns.push(run.simulation.space().unknowns().to_string());
        rows.push(targets.iter().map(|(column, ..)| run.last(column)).collect::<Vec<_>>());
    }
    for (index, &(_, meaning, expected)) in targets.iter().enumerate() {
        let [coarse, middle, fine] = [0, 1, 2].map(|mesh| rows[mesh][index]);
        let quantity = format!("{meaning} (coarser: {}, {})", show(coarse), show(middle));
        lab.check_relative(quantity, fine, expected, share);
    }
    let worst = |row: &Vec<f64>| {
        let errors = row.iter().zip(targets).map(|(value, target)| value / target.2 - 1.0);
        100.0 * super::lab::greatest(errors)
    };
    unknowns.reverse();
    lab.check_rising(
        &format!("greatest error with {} unknowns, %", unknowns.join(", ")),
        &rows.iter().rev().map(worst).collect::<Vec<_>>(),
    );
    Ok(())
}

fn beam(lab: &mut Lab) -> Result<()> {
    let coarser = [1, 2].map(|n| set!["mesh.divisions=[{n}0, {n}, {n}]"]);
    let targets = [
        ("tip_uz_mm", "rise of the tip, mm", 4.169 - 1.0),
        ("tip_ux_mm", "its motion along the beam, mm", 9.177 - 10.0),
    ];
    converge(lab, job!("land-beam"), coarser, &targets, 0.01)
}

fn ventricle((size, apex, layers): (f64, f64, usize)) -> Vec<String> {
    set!["mesh.size={size} mm", "mesh.apex_size={apex} mm", "mesh.layers={layers}"]
}

/// From the heights that the apexes reach.
fn apexes(endocardial: f64, epicardial: f64) -> [Target; 2] {
    [
        ("endo_uz_mm", "rise of the endocardial apex, mm", endocardial + 17.0),
        ("epi_uz_mm", "rise of the epicardial apex, mm", epicardial + 20.0),
    ]
}

fn inflation(lab: &mut Lab) -> Result<()> {
    let coarser = [(4.5, 2.25, 1), (3.0, 1.5, 2)].map(ventricle);
    converge(lab, job!("land-inflation"), coarser, &apexes(-26.612, -28.279), 0.01)
}

fn contraction(lab: &mut Lab) -> Result<()> {
    let coarser = [(3.6, 1.8, 2), (2.4, 1.2, 3)].map(ventricle);
    converge(lab, job!("land-contraction"), coarser, &apexes(-12.347, -15.452), 0.02)
}
