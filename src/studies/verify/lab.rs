//! Runs the built-in cases, measures them, and keeps the checks.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use inotrope_partition::Communicator;
use serde::Serialize;

use super::Experiment;
use crate::case::Case;
use crate::case::calibrate::Variants;
use crate::element::{Basis, Shapes};
use crate::error::{Error, Result, on_root};
use crate::mesh::{Mesh, geometry};
use crate::numerics::{Tensor, Vector, show};
use crate::simulation::{Reading, Simulation, locate};
use crate::studies::calibrate::{Journal, calibrate};

/// It passes if |measured − expected| ≤ tolerance.
#[derive(Serialize)]
pub struct Check {
    pub name: &'static str,
    pub source: &'static str,
    pub quantity: String,
    pub measured: f64,
    pub expected: f64,
    pub tolerance: f64,
    pub passed: bool,
}

/// A case of `jobs/`, by its name and its text.
pub type Job = (&'static str, &'static str);

macro_rules! job {
    ($name:literal) => {
        (concat!("jobs/", $name, ".toml"), include_str!(concat!("../../../jobs/", $name, ".toml")))
    };
}
pub(super) use job;

/// A list of overrides, each a format string.
macro_rules! set {
    ($($assignment:literal),* $(,)?) => { Vec::from([$(format!($assignment)),*]) };
}
pub(super) use set;

/// Every method that runs a case is collective.
pub struct Lab {
    comm: Communicator,
    /// The folder of public data, if there is one.
    data: Option<PathBuf>,
    experiment: (&'static str, &'static str),
    checks: Vec<Check>,
    /// What was left out for want of data.
    pub skipped: Vec<String>,
}

/// A finished run.
pub struct Outcome {
    pub simulation: Simulation,
    trace: BTreeMap<String, Vec<Reading>>,
}

/// The solution at a point.
pub struct Sample {
    pub position: Vector,
    pub displacement: Vector,
    pub deformation: Tensor,
    /// NaN if the element has none.
    pub pressure: f64,
}

impl Lab {
    pub fn new(comm: Communicator, data: Option<PathBuf>) -> Self {
        Self { comm, data, experiment: ("", ""), checks: Vec::new(), skipped: Vec::new() }
    }

    /// An experiment that stops with an error has missed.
    pub fn perform(&mut self, experiment: &Experiment) -> Vec<Check> {
        self.experiment = (experiment.name, experiment.source);
        if let Err(error) = (experiment.run)(self) {
            self.check(
                format!("runs to its end ({})", error.message.replace('\n', " ")),
                0.0,
                1.0,
                0.0,
            );
        }
        std::mem::take(&mut self.checks)
    }

    /// The fitted values of a case's unknowns.
    pub(super) fn calibrate(&self, job: Job, overrides: &[String]) -> Result<Vec<f64>> {
        let case = Self::case(job, overrides)?;
        let calibration =
            case.calibration.ok_or_else(|| Error::input("there is nothing to fit"))?;
        let journal = Journal::new(&case.resolved, &calibration);
        Ok(calibrate(
            self.comm,
            &Variants::of(&case.resolved)?,
            &calibration,
            journal,
            &mut |_| Ok(()),
        )?
        .values)
    }

    pub(super) fn check(
        &mut self,
        quantity: impl Into<String>,
        measured: f64,
        expected: f64,
        tolerance: f64,
    ) {
        let ((name, source), passed) = (self.experiment, (measured - expected).abs() <= tolerance);
        self.checks.push(Check {
            name,
            source,
            quantity: quantity.into(),
            measured,
            expected,
            tolerance,
            passed,
        });
    }

    pub(super) fn check_relative(
        &mut self,
        quantity: impl Into<String>,
        measured: f64,
        expected: f64,
        share: f64,
    ) {
        self.check(quantity, measured, expected, share * expected.abs());
    }

    /// For a trend that a paper shows without numbers: it counts the rises along `values`.
    pub(super) fn check_rising(&mut self, quantity: &str, values: &[f64]) {
        let shown: Vec<String> = values.iter().map(|&value| show(value)).collect();
        let rises = values.windows(2).filter(|pair| pair[1] > pair[0]).count();
        self.check(
            format!("trend: {quantity} ({})", shown.join(" < ")),
            rises as f64,
            values.len() as f64 - 1.0,
            0.0,
        );
    }

    /// A file of the public data; `None`, and a note, if it is not there.
    pub(super) fn data_file(&mut self, name: &str) -> Option<PathBuf> {
        let path = self.data.as_ref().map(|folder| folder.join(name)).filter(|path| path.exists());
        if self.comm.any(path.is_none()) {
            self.skipped
                .push(format!("{} needs {name}; give its folder with --data", self.experiment.0));
            return None;
        }
        path
    }

    pub(super) fn case((name, text): Job, overrides: &[String]) -> Result<Case> {
        Case::parse(text, name, Path::new("."), overrides)
    }

    pub(super) fn run(&self, job: Job, overrides: &[String]) -> Result<Outcome> {
        let case = Self::case(job, overrides)?;
        self.run_on(&case, || case.mesh.load())
    }

    /// A simulation before its first step.
    pub(super) fn start(
        &self,
        case: &Case,
        mesh: impl FnOnce() -> Result<Mesh>,
    ) -> Result<Simulation> {
        Simulation::new(self.comm, on_root(self.comm, mesh)?, &case.model)
    }

    pub(super) fn run_on(
        &self,
        case: &Case,
        mesh: impl FnOnce() -> Result<Mesh>,
    ) -> Result<Outcome> {
        let mut simulation = self.start(case, mesh)?;
        let mut trace: BTreeMap<_, Vec<_>> = BTreeMap::new();
        while !simulation.is_finished() {
            simulation.step()?;
            simulation
                .readings()
                .into_iter()
                .for_each(|(name, value)| trace.entry(name).or_default().push(value));
        }
        Ok(Outcome { simulation, trace })
    }
}

/// The greatest size among `values`; NaN if any is.
pub fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

impl Outcome {
    pub fn column(&self, name: &str) -> Vec<f64> {
        let number = |reading: &Reading| {
            if let Reading::Number(value) = reading { *value } else { f64::NAN }
        };
        self.trace[name].iter().map(number).collect()
    }

    pub fn last(&self, name: &str) -> f64 {
        self.column(name).pop().unwrap_or(f64::NAN)
    }

    fn sample(&self, cell: usize, at: [f64; 4]) -> Sample {
        let (space, state) = (self.simulation.space(), self.simulation.state());
        Sample {
            position: geometry::interpolate(&space.domain.cells[cell].corners(), at),
            displacement: space.displacement_at(state, cell, at),
            deformation: space.deformation_at(state, cell, at),
            pressure: space.pressure_at(state, cell, at).unwrap_or(f64::NAN),
        }
    }

    /// A value at a point of the unloaded body. Collective.
    pub fn at(&self, point: [f64; 3], value: impl Fn(&Sample) -> f64) -> Result<f64> {
        let domain = self.simulation.domain();
        let own = locate(domain, &point.into())?.map(|(cell, at)| value(&self.sample(cell, at)));
        Ok(domain.comm.sum(own.unwrap_or(0.0)))
    }

    /// The root mean square of a value over the body. Collective.
    pub fn norm(&self, value: impl Fn(&Sample) -> f64) -> f64 {
        let (domain, rule) = (self.simulation.domain(), Shapes::new(Basis::Quadratic).points);
        let of_cell = |cell: usize| {
            let mean: f64 = rule
                .iter()
                .map(|q| q.weight * value(&self.sample(cell, q.barycentric)).powi(2))
                .sum();
            mean * geometry::volume(&domain.cells[cell].corners())
        };
        (domain.comm.sum((0..domain.owned_cells).map(of_cell).sum()) / domain.volume).sqrt()
    }

    /// ‖J − 1‖. Collective.
    pub fn volume_error(&self) -> f64 {
        self.norm(|sample| sample.deformation.determinant() - 1.0)
    }
}
