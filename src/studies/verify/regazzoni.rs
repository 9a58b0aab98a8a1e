//! Regazzoni et al. 2022: the closed circulation, beside a separate integration of its equations
//! with adaptive steps under a tolerance of 1e-9.

use std::path::Path;

use super::lab::{Lab, greatest, job, set};
use super::{Experiment, quick};
use crate::case::Lumped;
use crate::circulation::{BeatFigures, MMHG};
use crate::error::{Error, Result};
use crate::simulation::LumpedRun;

const SOURCE: &str = "Regazzoni et al. 2022, with the constants of Finsberg's `circulation`";

pub const EXPERIMENTS: &[Experiment] = &[
    quick("regazzoni-limit-cycle", SOURCE, limit_cycle),
    quick("regazzoni-relations", "the elastance that the case gives the ventricle", relations),
];

fn run(overrides: &[String]) -> Result<LumpedRun> {
    let (name, text) = job!("circulation");
    let mut run = LumpedRun::new(&Lumped::parse(text, name, Path::new("."), overrides)?.model);
    while !run.is_finished() {
        run.step()?;
    }
    run.verdict().map(|()| run)
}

/// Of the left and the right ventricle, in the last beat.
fn figures(run: &LumpedRun) -> Result<[BeatFigures; 2]> {
    let last = run.pulse.as_ref().and_then(|pulse| pulse.beats.last());
    last.map(|it| [it.figures[0], it.figures[1]]).ok_or_else(|| Error::failed("no beat is whole"))
}

/// It starts far from the cycle, with the same blood.
fn limit_cycle(lab: &mut Lab) -> Result<()> {
    let start = set![
        "circulation.blood_volume=1617.876 mL",
        "circulation.lv.initial_volume=60 mL",
        "circulation.pulmonary_arteries.initial_pressure=10 mmHg",
        "time.periodic_tolerance=1e-6",
    ];
    let smooth = run(&start)?;
    let sharp = run(&[start, set!["circulation.valves=sharp"]].concat())?;
    let ([left, right], [sharp_left, _]) = (figures(&smooth)?, figures(&sharp)?);
    for (name, ours, [most, least, peak], tolerance) in [
        ("left ventricle", left, [136.744, 66.964, 119.682], 0.02),
        ("right ventricle", right, [181.56, 111.78, 25.05], 0.02),
        ("left ventricle with sharp valves", sharp_left, [136.828, 66.980, 119.756], 0.02),
    ] {
        let ours = ours.of_loop;
        lab.check(
            format!("{name}: greatest volume, mL"),
            ours.end_diastolic_volume,
            most,
            tolerance,
        );
        lab.check(format!("{name}: least volume, mL"), ours.end_systolic_volume, least, tolerance);
        lab.check(
            format!("{name}: peak pressure, mmHg"),
            ours.peak_pressure / MMHG,
            peak,
            tolerance,
        );
    }
    let arterial = ["least", "mean", "greatest"].into_iter().zip([79.83, 99.80, 118.71]);
    for ((which, theirs), ours) in arterial.zip(left.arterial) {
        lab.check(format!("{which} arterial pressure, mmHg"), ours / MMHG, theirs, 0.05);
    }
    lab.check("mean flow, mL/s", left.forward_volume / 0.8, 87.22, 0.02);
    let drifts = [smooth, sharp].map(|run| run.pulse.as_ref().map_or(f64::NAN, |it| it.drift));
    lab.check("relative drift of the blood's volume", greatest(drifts), 0.0, 1e-8);
    Ok(())
}

/// Under a falling preload the loops of an elastance must touch the line of its peak.
fn relations(lab: &mut Lab) -> Result<()> {
    let run = run(&set![
        "time.until=",
        "time.beats=10",
        "interventions.preload_change={{ shape = 'ramp', peak = -0.4, duration = '6 s' }}",
    ])?;
    let relations = run.relations(run.model.plan(), 0);
    let relations = relations.ok_or_else(|| Error::failed("the loops give no relations"))?;
    lab.check_relative("end-systolic elastance, mmHg/mL", relations.elastance / MMHG, 4.652, 1e-3);
    lab.check("its intercept, mL", relations.intercept, 42.0, 0.05);
    Ok(())
}
