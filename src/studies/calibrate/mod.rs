//! Finds the values of a case's keys that reproduce measurements, and how results respond to keys.

mod convoy;
mod family;
mod gauges;
mod journal;
mod record;
mod scale;
mod search;
mod sensitivities;

mod trials;
mod uncertainty;
mod verdict;

pub use journal::Journal;
pub use search::End;
pub use sensitivities::{Responses, Sensitivities};

pub use verdict::{Verdict, show_in};

use inotrope_partition::Communicator;
use nalgebra::DVector;

use crate::case::calibrate::{Calibration, Variants};
use crate::error::Result;
use family::Family;
use scale::Scale;
use search::Search;
use trials::Trials;
use uncertainty::Spread;

pub enum Progress<'a> {
    /// A key takes differences of whole runs, and why.
    Fallback(&'a str, &'static str),
    /// The journal has a new run.
    Ran(&'a Journal),
}

/// It is called on all ranks.
pub type Listener<'a> = &'a mut dyn FnMut(Progress) -> Result<()>;

/// Collective.
pub fn calibrate<'a>(
    comm: Communicator,
    case: &Variants,
    calibration: &'a Calibration,
    journal: Journal,
    listener: Listener<'a>,
) -> Result<Verdict<'a>> {
    let unknowns = &calibration.unknowns;
    calibration.check(case)?;
    let family =
        Family::new(comm, case, unknowns.iter().map(|unknown| unknown.parameter.clone()).collect());
    let starts = family.starts();
    let mut trials = Trials::new(calibration, family, journal, listener)?;
    let [lower, upper] = [0, 1].map(|side| {
        DVector::from_fn(unknowns.len(), |i, _| Scale::of(&unknowns[i]).limits()[side])
    });
    let search = Search {
        lower,
        upper,
        tolerance: calibration.tolerance,
        trials_left: calibration.most_trials,
    };
    let (found, end) = search.run(&mut trials)?;
    let values = trials.values(&found.point);
    Ok(Verdict {
        calibration,
        predictions: [trials.predict(&starts, false)?, trials.predict(&values, false)?],
        spread: Spread::of(&found.sample.misfits, &found.slopes.misfits),
        found,
        end,
        values,
        fallbacks: trials.fallbacks,
        journal: trials.journal,
    })
}
