//! The heart as the search sees it: misfits and their slopes at a point, each run kept in the journal.

use std::time::Instant;

use nalgebra::{DMatrix, DVector};

use super::family::{Family, Nudged, RUN_NUDGE, TWIN_NUDGE};
use super::journal::{Entry, Journal, Prediction};
use super::record::Record;
use super::scale::Scale;
use super::search::{Objective, Sample, Slopes};
use super::{Listener, Progress};
use crate::case::calibrate::{Calibration, Derivatives, Point};
use crate::error::{Error, Kind, Result};

/// Every method is collective.
pub struct Trials<'a> {
    calibration: &'a Calibration,
    family: Family,
    /// For each unknown that takes differences of whole runs, why.
    pub fallbacks: Vec<Option<&'static str>>,
    pub journal: Journal,
    listener: Listener<'a>,
}

fn slope(ahead: &[f64], here: &[f64], change: f64) -> Vec<f64> {
    ahead.iter().zip(here).map(|(ahead, here)| (ahead - here) / change).collect()
}

impl<'a> Trials<'a> {
    pub fn new(
        calibration: &'a Calibration,
        family: Family,
        journal: Journal,
        listener: Listener<'a>,
    ) -> Result<Self> {
        let mut trials = Self { calibration, family, fallbacks: Vec::new(), journal, listener };
        let starts = trials.family.starts();
        for (index, unknown) in calibration.unknowns.iter().enumerate() {
            let nudges = trials
                .nudges(&starts, index, TWIN_NUDGE)
                .map_err(|error| error.at(&unknown.origin))?;
            let fallback = match calibration.derivatives {
                Derivatives::Differences => Some("the case asks for them"),
                Derivatives::Sensitivities => trials.family.obstacle(&starts, index, &nudges[0])?,
            };
            if let Some(reason) = fallback {
                (trials.listener)(Progress::Fallback(&unknown.parameter.key, reason))?;
            }
            trials.fallbacks.push(fallback);
        }
        Ok(trials)
    }

    pub fn values(&self, point: &DVector<f64>) -> Vec<f64> {
        self.calibration
            .unknowns
            .iter()
            .zip(point)
            .map(|(unknown, &x)| Scale::of(unknown).value(x))
            .collect()
    }

    fn nudges(&self, values: &[f64], index: usize, share: f64) -> Result<Vec<Nudged>> {
        let unknown = &self.calibration.unknowns[index];
        self.family.nudges(
            values,
            index,
            share * Scale::of(unknown).size(values[index]),
            unknown.bounds,
        )
    }

    fn points(&self) -> impl Iterator<Item = &'a Point> + use<'a> {
        self.calibration.targets.iter().flat_map(|target| &target.points)
    }

    fn weigh(&self, prediction: &Prediction) -> DVector<f64> {
        let misfits = self
            .points()
            .zip(&prediction.values)
            .map(|(point, value)| (value - point.value) / point.uncertainty);
        DVector::from_vec(misfits.collect())
    }

    fn simulate(&self, values: &[f64], with_twins: bool) -> Result<Prediction> {
        let targets = &self.calibration.targets;
        let mut twins = Vec::new();
        for index in
            (0..values.len()).filter(|&index| with_twins && self.fallbacks[index].is_none())
        {
            twins.push((index, self.nudges(values, index, TWIN_NUDGE)?.remove(0)));
        }
        let records = self.family.run(
            values,
            &twins.iter().map(|(_, twin)| twin).collect::<Vec<_>>(),
            targets,
        )?;
        let answers = |record: &Record| {
            let mut values = targets
                .iter()
                .map(|target| record.answer(target))
                .collect::<Result<Vec<_>>>()?
                .concat();
            values.extend(record.openings.iter().map(|opening| opening.1));
            Ok(values)
        };
        let mut prediction = Prediction {
            values: answers(&records[0])?,
            slopes: vec![None; values.len()],
            curves: targets.iter().map(|target| records[0].curve(target)).collect::<Result<_>>()?,
            pieces: records[0].pieces(),
        };
        for ((index, twin), record) in twins.iter().zip(&records[1..]) {
            prediction.slopes[*index] =
                Some(slope(&answers(record)?, &prediction.values, twin.change));
        }
        match prediction
            .slopes
            .iter()
            .flatten()
            .flatten()
            .chain(&prediction.values)
            .all(|value| value.is_finite())
        {
            true => Ok(prediction),
            false => Err(Error::no_convergence("a target has no finite value in this run")),
        }
    }

    /// From the journal, or else from a run.
    pub fn predict(&mut self, values: &[f64], with_twins: bool) -> Result<Prediction> {
        let with_twins = with_twins && self.fallbacks.contains(&None);
        if let Some(entry) = self.journal.find(values, with_twins) {
            return entry.outcome.clone().map_err(Error::no_convergence);
        }
        let start = Instant::now();
        let outcome = match self.simulate(values, with_twins) {
            Ok(prediction) => Ok(prediction),
            // Once the start has run, a case that is refused is a trial that went too far.
            Err(error)
                if matches!(error.kind, Kind::NoConvergence | Kind::Input)
                    && !self.journal.entries.is_empty() =>
            {
                Err(error.message)
            }
            Err(error) if error.kind == Kind::NoConvergence => {
                return Err(
                    error.at("the case must run at its own values, where the search starts, but")
                );
            }
            Err(error) => return Err(error),
        };
        let cost = outcome.as_ref().ok().map(|prediction| self.weigh(prediction).norm_squared());
        let entry = Entry {
            values: values.to_vec(),
            seconds: start.elapsed().as_secs_f64(),
            cost,
            outcome: outcome.clone(),
        };
        self.journal.entries.push(entry);
        (self.listener)(Progress::Ran(&self.journal))?;
        outcome.map_err(Error::no_convergence)
    }

    /// One-sided, on the side where the valves open in the same steps if there is one.
    fn difference(&mut self, values: &[f64], index: usize, here: &Prediction) -> Result<Vec<f64>> {
        let key = &self.family.parameters[index].key;
        let mut found = Err(Error::no_convergence(format!(
            "both runs that should give the derivative by `{key}` failed"
        )));
        for nudged in self.nudges(values, index, RUN_NUDGE)? {
            match self.predict(&nudged.values, false) {
                Ok(there) if there.pieces == here.pieces => {
                    return Ok(slope(&there.values, &here.values, nudged.change));
                }
                Ok(there) => found = Ok(slope(&there.values, &here.values, nudged.change)),
                Err(error) if error.kind == Kind::NoConvergence => {}
                Err(error) => return Err(error),
            }
        }
        found
    }
}

impl Objective for Trials<'_> {
    fn sample(&mut self, point: &DVector<f64>, expects_slopes: bool) -> Result<Sample> {
        let prediction = self.predict(&self.values(point), expects_slopes)?;
        let misfits = self.weigh(&prediction);
        let openings = DVector::from_column_slice(&prediction.values[misfits.len()..]);
        Ok(Sample { misfits, pieces: prediction.pieces, openings })
    }

    fn slopes(&mut self, point: &DVector<f64>) -> Result<Slopes> {
        let values = self.values(point);
        let here = self.predict(&values, true)?;
        let mut slopes = DMatrix::zeros(here.values.len(), values.len());
        for (index, unknown) in self.calibration.unknowns.iter().enumerate() {
            let column = match &here.slopes[index] {
                Some(column) => column.clone(),
                None => self.difference(&values, index, &here)?,
            };
            slopes.set_column(
                index,
                &(DVector::from_vec(column) * Scale::of(unknown).size(values[index])),
            );
        }
        slopes
            .row_iter_mut()
            .zip(self.points())
            .for_each(|(mut row, point)| row /= point.uncertainty);
        let count = self.points().count();
        Ok(Slopes {
            misfits: slopes.rows_range(..count).into(),
            openings: slopes.rows_range(count..).into(),
        })
    }
}
