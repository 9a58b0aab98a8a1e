//! How each result of one run responds to each of some keys.

use inotrope_partition::Communicator;
use serde_json::{Map, Value, json};

use super::convoy::Convoy;
use super::family::{Family, Nudged, RUN_NUDGE, TWIN_NUDGE};
use super::record::Record;
use crate::case::calibrate::{Parameter, Variants};
use crate::error::{Error, Result};
use crate::simulation::{Reading, Simulation};

const FORMAT: u32 = 1;
const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// Every method that takes `self` mutably is collective.
pub struct Sensitivities {
    family: Family,
    /// For each key, its twin; or why it takes differences of whole runs.
    twins: Vec<Result<Nudged, &'static str>>,
    convoy: Option<Convoy<'static>>,
}

pub struct Responses {
    pub base: Record,
    pub keys: Vec<Response>,
}

/// Derivatives by one key, in its own unit.
pub struct Response {
    pub parameter: Parameter,
    is_forward: bool,
    /// In the order of the base's columns, and of its results.
    columns: Vec<Vec<f64>>,
    pub results: Vec<f64>,
}

fn nudges(family: &Family, index: usize, share: f64) -> Result<Vec<Nudged>> {
    let value = family.parameters[index].value;
    family.nudges(
        &family.starts(),
        index,
        share * if value == 0.0 { 1.0 } else { value.abs() },
        UNBOUNDED,
    )
}

impl Sensitivities {
    pub fn new(comm: Communicator, resolved: &str, keys: &[String]) -> Result<Self> {
        let (variants, mut parameters) = (Variants::of(resolved)?, Vec::<Parameter>::new());
        for key in keys {
            let parameter = variants.without_calibration().parameter(key)?;
            if parameters.iter().any(|earlier| earlier.is(&parameter)) {
                return Err(Error::input(format!("`{key}` is named twice. Keep one")));
            }
            parameters.push(parameter);
        }
        let family = Family::new(comm, &variants, parameters);
        let twin = |index: usize| {
            let nudged = nudges(&family, index, TWIN_NUDGE)?.remove(0);
            Ok(family.obstacle(&family.starts(), index, &nudged)?.map_or(Ok(nudged), Err))
        };
        Ok(Self { twins: (0..keys.len()).map(twin).collect::<Result<_>>()?, family, convoy: None })
    }

    /// The keys that take differences of whole runs, and why.
    pub fn fallbacks(&self) -> impl Iterator<Item = (&str, &'static str)> {
        let all = self.family.parameters.iter().zip(&self.twins);
        all.filter_map(|(parameter, twin)| Some((parameter.key.as_str(), *twin.as_ref().err()?)))
    }

    /// After each step of the run.
    pub fn follow(&mut self, leader: &mut Simulation) -> Result<()> {
        if self.convoy.is_none() {
            let (models, _) =
                self.family.models(&self.twins.iter().flatten().collect::<Vec<_>>())?;
            self.convoy = Some(Convoy::new(leader, &models, &[])?);
        }
        self.convoy.as_mut().map_or(Ok(()), |convoy| convoy.follow(leader))
    }

    /// After the run; it makes those that differences need.
    pub fn finish(self) -> Result<Responses> {
        let Self { family, twins, convoy } = self;
        let alone =
            || family.run(&family.starts(), &twins.iter().flatten().collect::<Vec<_>>(), &[]);
        let mut records = convoy.map_or_else(alone, |convoy| Ok(convoy.records()))?.into_iter();
        let (base, mut keys) = (records.next().unwrap_or_default(), Vec::new());
        for (index, (parameter, twin)) in family.parameters.iter().zip(&twins).enumerate() {
            let others = match twin {
                Ok(twin) => {
                    records.next().map(|record| (record, twin.change)).into_iter().collect()
                }
                Err(_) => neighbours(&family, index, &base)?,
            };
            keys.push(Response::new(parameter, twin.is_ok(), &base, &others));
        }
        Ok(Responses { base, keys })
    }
}

/// Whole runs either side of `base`, but none whose valves open in other steps if that leaves one.
fn neighbours(family: &Family, index: usize, base: &Record) -> Result<Vec<(Record, f64)>> {
    let run = |nudged: Nudged| Ok((family.run(&nudged.values, &[], &[])?.remove(0), nudged.change));
    let runs =
        nudges(family, index, RUN_NUDGE)?.into_iter().map(run).collect::<Result<Vec<_>>>()?;
    let (smooth, others): (Vec<_>, _) =
        runs.into_iter().partition(|(run, _)| run.pieces() == base.pieces());
    Ok(if smooth.is_empty() { others } else { smooth })
}

impl Response {
    /// The mean slope towards `others`, each of which comes with its change in the key.
    fn new(
        parameter: &Parameter,
        is_forward: bool,
        base: &Record,
        others: &[(Record, f64)],
    ) -> Self {
        let slope = |own: f64, value: &dyn Fn(&Record) -> f64| {
            let slopes = others.iter().map(|(other, change)| (value(other) - own) / change);
            slopes.sum::<f64>() / others.len() as f64
        };
        let column = |(index, (_, own)): (usize, &(String, Vec<f64>))| {
            let in_row = |(row, &time): (usize, &f64)| {
                slope(own[row], &|other| match other.times().get(row) == Some(&time) {
                    true => other.columns[index].1[row],
                    false => other.near(&other.columns[index].1, time),
                })
            };
            base.times().iter().enumerate().map(in_row).collect()
        };
        let result = |(name, own): (String, f64)| {
            slope(own, &|other| other.results().find(|it| it.0 == name).map_or(f64::NAN, |it| it.1))
        };
        Self {
            parameter: parameter.clone(),
            is_forward,
            columns: base.columns.iter().enumerate().map(column).collect(),
            results: base.results().map(result).collect(),
        }
    }

    /// The per cent by which a result moves for one per cent of the key.
    pub fn relative(&self, result: usize, value: f64) -> f64 {
        self.results[result] * self.parameter.value / value
    }
}

impl Responses {
    /// Rows like the trace's.
    pub fn rows(&self) -> impl Iterator<Item = Vec<(String, Reading)>> {
        self.base.times().iter().enumerate().map(|(row, &time)| {
            let derivatives = self.keys.iter().flat_map(|response| {
                self.base.columns.iter().zip(&response.columns).skip(1).map(
                    move |((name, _), column)| {
                        (
                            format!("d({name})/d({})", response.parameter.key),
                            Reading::Number(column[row]),
                        )
                    },
                )
            });
            [("time_ms".into(), Reading::Number(time))].into_iter().chain(derivatives).collect()
        })
    }

    pub fn json(&self) -> Value {
        let key = |response: &Response| {
            let results = self.base.results().enumerate().map(|(index, (name, value))| {
                let (derivative, relative) =
                    (response.results[index], response.relative(index, value));
                (name, json!({ "value": value, "derivative": derivative, "relative": relative }))
            });
            let entry = json!({
                "value": response.parameter.value,
                "unit": response.parameter.unit,
                "derivatives": if response.is_forward { "sensitivities" } else { "differences" },
                "results": results.collect::<Map<_, _>>(),
            });
            (response.parameter.key.clone(), entry)
        };
        json!({ "format": FORMAT, "keys": self.keys.iter().map(key).collect::<Map<_, _>>() })
    }
}
