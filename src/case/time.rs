//! The tables `[time]`, `[static]` and `[interventions]`.

use super::section::Section;
use crate::circulation::{Interventions, Periodic, Rhythm};
use crate::error::Result;
use crate::input::Curve;
use crate::input::units::{HEART_RATE, NUMBER, TIME};
use crate::material::laws::Sign::Positive;
use crate::numerics::{Vector, show};
use crate::simulation::{Adaptive, Schedule};

const MOST_STEPS: f64 = 1e7;

/// For a run with no network.
pub fn schedule(root: &mut Section) -> Result<Schedule> {
    if !root.has("time") {
        // A misspelt [time] must not turn into a static run.
        if let Some(error) = root.misspelt("time") {
            return Err(error);
        }
        return root.table_or_defaults("static", |table| {
            Ok(Schedule::Static { steps: table.count("steps", Some(1), 1)? })
        });
    }
    root.table("time", |table| {
        if let Some(key) = ["beats", "until"].into_iter().find(|key| table.has(key)) {
            return Err(table.error(
                key,
                "beats follow each other only in a \"windkessel\" or \"closed-loop\" circulation. \
                 Use one of them, or give `end`",
            ));
        }
        let (step, end) =
            (table.quantity("step", TIME, Positive)?, table.quantity("end", TIME, Positive)?);
        timed(table, step, end, 10.0 * step)
    })
}

/// For a run with a network.
pub fn beats(root: &mut Section, has_wall: bool) -> Result<(Schedule, Rhythm)> {
    const USUAL_PERIOD: f64 = 800.0;
    const MOST_BEATS: usize = 100;
    let interventions = root.table_or_defaults("interventions", interventions)?;
    root.table("time", |table| {
        let step = table.quantity("step", TIME, Positive)?;
        let period = match table.has("heart_rate") {
            true => 1.0 / table.quantity("heart_rate", HEART_RATE, Positive)?,
            false => table.quantity_or("period", TIME, Positive, USUAL_PERIOD)?,
        };
        if step > period / 8.0 {
            let cause =
                format!("a beat of {} ms needs 8 steps at least. Check the units", show(period));
            return Err(table.error("step", cause));
        }
        let until =
            table.optional("until", |table, key| table.choice(key, None, &[("periodic", ())]))?;
        let mut rhythm = Rhythm { period, interventions, periodic: None };
        let end = if until.is_none() && table.has("end") {
            table.quantity("end", TIME, Positive)?
        } else if until.is_some() || table.has("beats") {
            let beats =
                table.count("beats", Some(MOST_BEATS), if until.is_some() { 2 } else { 1 })?;
            rhythm.beats().nth(beats - 1).map_or(0.0, |last| last.end())
        } else {
            return Err(table.missing("beats", "Give `beats`, `end` or `until = \"periodic\"`"));
        };
        let schedule = timed(table, step, end, step.max(period / 20.0))?;
        if until.is_some() {
            // Adaptive steps differ from beat to beat, and so do their errors.
            let usual = schedule.adaptive().map_or(0.0, |rule| rule.tolerance).max(5e-4);
            let tolerance = fraction(table, "periodic_tolerance", Some(usual), 1e-12)?;
            let accelerate = has_wall && table.flag("accelerate", true)?;
            rhythm.periodic = Some(Periodic { tolerance, accelerate });
            if rhythm.interventions.end() + 2.0 * period > end {
                return Err(table.error(
                    "until",
                    "the interventions do not end two beats before the run does, so it cannot \
                     become periodic. Raise `beats`, or remove `until`",
                ));
            }
        }
        Ok((schedule, rhythm))
    })
}

fn fraction(table: &mut Section, key: &str, default: Option<f64>, least: f64) -> Result<f64> {
    let value = match default {
        Some(default) => table.quantity_or(key, NUMBER, Positive, default)?,
        None => table.quantity(key, NUMBER, Positive)?,
    };
    match (least..=0.1).contains(&value) {
        true => Ok(value),
        false => {
            Err(table.error(key, format!("this is out of range. Choose from {least:e} to 0.1")))
        }
    }
}

/// `usual` is the default for the longest adaptive step.
fn timed(table: &mut Section, step: f64, end: f64, usual: f64) -> Result<Schedule> {
    if !(end / step).is_finite() || end / step > MOST_STEPS {
        let cause = format!("the run would take over {MOST_STEPS} steps. Check the units");
        return Err(table.error("step", cause));
    }
    let adaptive = table.optional("tolerance", |table, key| {
        let tolerance = fraction(table, key, None, 1e-9)?;
        let longest_step = table.quantity_or("max_step", TIME, Positive, usual)?;
        let event_step = table.quantity_or("event_tolerance", TIME, Positive, step.min(0.5))?;
        if longest_step < step {
            return Err(table.error("max_step", "this is less than the first `step`. Raise it"));
        }
        if event_step < 1e-6 * step {
            return Err(
                table.error("event_tolerance", "this is under a millionth of `step`. Raise it")
            );
        }
        Ok(Adaptive { tolerance, longest_step, event_step })
    })?;
    Ok(Schedule::Timed { step, end, adaptive })
}

fn interventions(table: &mut Section) -> Result<Interventions> {
    let mut change = |key| table.optional(key, relative_change);
    Ok(Interventions {
        preload: change("preload_change")?,
        afterload: change("afterload_change")?,
        contractility: change("contractility_change")?,
        heart_rate: change("heart_rate_change")?,
    })
}

fn relative_change(table: &mut Section, key: &str) -> Result<Curve> {
    // A formula is sampled over ten minutes, since the run's length may depend on it.
    let times = (0..60_000).map(|tick| 10.0 * f64::from(tick));
    let curve = table.curve(key, NUMBER)?;
    if curve.varies_in_space() {
        return Err(table.error(key, "this cannot vary in space. Use t only"));
    }
    match curve.range(&Vector::zeros(), times) {
        [least, most] if least > -1.0 && most <= 20.0 => Ok(curve),
        _ => Err(table.error(
            key,
            "a change must stay above -1 and at most 20, for all time. Write it as a share of the \
             case's own value, such as -0.2 or \"-20 %\"",
        )),
    }
}
