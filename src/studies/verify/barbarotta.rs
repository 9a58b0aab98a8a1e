//! Barbarotta et al. 2017: loops and strains, beside those of an independent FEniCSx program.

use std::path::Path;

use super::lab::{Job, Lab, greatest, job};
use super::{Experiment, long, quick};
use crate::circulation::Phase;
use crate::error::Result;
use crate::input::Table;
use crate::input::units::{NUMBER, STRESS, TIME, VOLUME};
use crate::mesh::{Mesh, formats};
use crate::numerics::{between, show};
use crate::report::{Regions, WALL_AXES};

pub const EXPERIMENTS: &[Experiment] = &[
    quick(
        "barbarotta-loop",
        "Barbarotta et al. 2017, solved by scripts/baseline/lv_cycle.py",
        reference_loop,
    ),
    long(
        "barbarotta-shear",
        "Barbarotta et al. 2017, section 5.3; strains by scripts/baseline/lv_cycle.py",
        shears,
    ),
];

fn mesh() -> Result<Mesh> {
    formats::read_gmsh(include_bytes!("../../../meshes/ellipsoid-7mm.msh"))
}

fn reference_loop(lab: &mut Lab) -> Result<()> {
    let run = lab.run_on(&Lab::case(job!("transmural"), &[])?, mesh)?;
    let reference = Table::parse(
        Path::new("reference"),
        include_str!("../../../jobs/reference/transmural-7mm.csv"),
    )?;
    let rows = 0..reference.row_count();
    let column = |name, measure| {
        let column = reference.column(name, measure, None)?;
        rows.clone().map(|row| reference.value(row, column)).collect::<Result<Vec<f64>>>()
    };
    let (times, states) = (column("time", TIME)?, &run.simulation.history[0]);
    lab.check("rows of the trace", states.len() as f64, times.len() as f64, 0.0);
    for (name, measure, ours) in
        [("volume", VOLUME, "lv_volume_ml"), ("pressure", STRESS, "lv_pressure_kpa")]
    {
        let errors = column(name, measure)?
            .into_iter()
            .zip(run.column(ours))
            .map(|(theirs, ours)| ours - theirs);
        lab.check(
            format!("greatest error in {name}, {}", measure.unit),
            greatest(errors),
            0.0,
            0.02,
        );
    }
    let phases = reference.column("phase", NUMBER, None)?;
    for phase in ["ejection", "relaxation", "filling"] {
        let time =
            |row: Option<usize>| row.and_then(|row| times.get(row).copied()).unwrap_or(f64::NAN);
        let ours = time(states.iter().position(|state| state.phase.name() == phase));
        let theirs = time(rows.clone().find(|&row| reference.text(row, phases) == phase));
        lab.check(format!("start of {phase}, ms"), ours, theirs, 5.0);
    }
    Ok(())
}

const DEPTHS: [f64; 3] = [0.1, 0.5, 0.9];

/// The equator's strains at each depth, and the cavity's pressure.
type Equator = (Vec<[f64; 6]>, f64);

/// At end diastole, and after each step of ejection.
fn through_ejection(lab: &Lab, job: Job) -> Result<Vec<Equator>> {
    let mut simulation = lab.start(&Lab::case(job, &[])?, mesh)?;
    let (rings, mut states) = (Regions::rings(&simulation, &DEPTHS)?, Vec::new());
    while !simulation.is_finished() {
        simulation.step()?;
        let cavity = simulation.states()[0];
        match cavity.phase {
            Phase::Relaxation => break,
            Phase::Contraction if !states.is_empty() => {}
            _ => states.push((rings.tensors(&simulation), cavity.pressure)),
        }
    }
    Ok(states)
}

/// Only the transmural model has the measured signs of both shears: E_cl > 0 and E_cr < 0.
fn shears(lab: &mut Lab) -> Result<()> {
    const PRESSURE: f64 = 14.0;
    macro_rules! model {
        ($name:literal, $signs:expr) => {
            (
                $name,
                job!($name),
                include_str!(concat!("../../../jobs/reference/", $name, "-7mm-strains.csv")),
                $signs,
            )
        };
    }
    let models = [
        model!("isotropic", [1.0, 1.0]),
        model!("orthotropic", [-1.0, -1.0]),
        model!("transmural", [1.0, -1.0]),
    ];
    for (name, job, reference, signs) in models {
        let states = through_ejection(lab, job)?;
        let falling = states.windows(2).rfind(|pair| pair[0].1 >= PRESSURE && pair[1].1 < PRESSURE);
        for (component, sign) in [3, 4].into_iter().zip(signs) {
            let strain = falling.map_or(f64::NAN, |pair| {
                let share = (PRESSURE - pair[0].1) / (pair[1].1 - pair[0].1);
                between(pair[0].0[1][component], pair[1].0[1][component], share)
            });
            let quantity = format!(
                "{name}: sign of E_{} at mid-wall at 14 kPa ({})",
                WALL_AXES[component],
                show(strain)
            );
            lab.check(quantity, strain.signum(), sign, 0.0);
        }
        let reference = Table::parse(Path::new("reference"), reference)?;
        let moments = [("end diastole", &states[0]), ("end systole", &states[states.len() - 1])];
        for (index, (moment, (strains, _))) in moments.into_iter().enumerate() {
            let mut errors = Vec::new();
            for (component, axes) in WALL_AXES.into_iter().enumerate() {
                let column = reference.column(axes, NUMBER, None)?;
                for (depth, strain) in strains.iter().enumerate() {
                    errors.push(
                        strain[component]
                            - reference.value(DEPTHS.len() * index + depth, column)?,
                    );
                }
            }
            lab.check(
                format!("{name}: greatest error in the equator's strains at {moment}"),
                greatest(errors),
                0.0,
                0.005,
            );
        }
    }
    Ok(())
}
