//! Published problems, run from the cases in `jobs/` and set beside their known answers.
//!
//! The expected values here come from the papers or from closed forms, and use none of the
//! solver's own material code.

mod arostica;
mod barbarotta;
mod bourdarias;
mod closed_form;
mod elements;
mod goktepe;
mod lab;
mod land;
mod myocyte;
mod pezzuto;
mod regazzoni;
mod rossi;

pub use lab::{Check, Lab};

use crate::error::{Result, refuse};
use crate::input::nearest;

pub struct Experiment {
    pub name: &'static str,
    pub source: &'static str,
    /// Whether it is in the quick set.
    pub is_quick: bool,
    run: fn(&mut Lab) -> Result<()>,
}

const fn quick(
    name: &'static str,
    source: &'static str,
    run: fn(&mut Lab) -> Result<()>,
) -> Experiment {
    Experiment { name, source, is_quick: true, run }
}

const fn long(
    name: &'static str,
    source: &'static str,
    run: fn(&mut Lab) -> Result<()>,
) -> Experiment {
    Experiment { name, source, is_quick: false, run }
}

/// Each name is that of an experiment, or its start up to a hyphen. No names select all.
pub fn select(names: &[String], only_quick: bool) -> Result<Vec<&'static Experiment>> {
    let groups = [
        barbarotta::EXPERIMENTS,
        pezzuto::EXPERIMENTS,
        rossi::EXPERIMENTS,
        goktepe::EXPERIMENTS,
        bourdarias::EXPERIMENTS,
        land::EXPERIMENTS,
        myocyte::EXPERIMENTS,
        arostica::EXPERIMENTS,
        regazzoni::EXPERIMENTS,
        elements::EXPERIMENTS,
    ];
    let all =
        || groups.into_iter().flatten().filter(|experiment| experiment.is_quick || !only_quick);
    let matches = |experiment: &Experiment, name: &String| {
        format!("{}-", experiment.name).starts_with(&format!("{name}-"))
    };
    if let Some(name) = names.iter().find(|name| !all().any(|experiment| matches(experiment, name)))
    {
        let guess = nearest(name, all().map(|experiment| experiment.name));
        let hint = guess.map_or(String::new(), |name| format!(" (did you mean `{name}`?)"));
        let kind = if only_quick { "quick experiment" } else { "experiment" };
        refuse!("no {kind} is called `{name}`{hint}. `inotrope verify --list` lists them");
    }
    Ok(all()
        .filter(|experiment| names.is_empty() || names.iter().any(|name| matches(experiment, name)))
        .collect())
}
