//! Fits a law's constants to homogeneous tests of incompressible tissue, by Levenberg-Marquardt.

mod measurements;
mod plot;
mod search;
mod uncertainty;

pub use measurements::{Measurement, Test, read_measurements, sample_law};
pub use plot::{COLOURS, draw};
pub use search::Unknown;

use nalgebra::DVector;

use crate::error::{Result, refuse};
use crate::material::laws::{Description, Passive, Switch};

pub struct Fitted {
    pub name: &'static str,
    pub unit: &'static str,
    pub value: f64,
    /// At 95% confidence; `None` if the data say nothing of it.
    pub interval: Option<[f64; 2]>,
    pub is_fixed: bool,
}

pub struct Fit {
    pub law: Passive,
    pub measurements: Vec<Measurement>,
    pub constants: Vec<Fitted>,
    /// In kPa.
    pub rms: f64,
    pub warnings: Vec<String>,
}

impl Fit {
    /// `unknowns` has an entry for each of the law's constants.
    pub fn new(
        law: &Description,
        switch: Switch,
        measurements: Vec<Measurement>,
        unknowns: &[Unknown],
    ) -> Result<Self> {
        let free = unknowns.iter().filter(|unknown| !unknown.is_fixed()).count();
        if measurements.len() <= free {
            refuse!(
                "{} measurements cannot determine {free} constants. Add data, or --fix some",
                measurements.len()
            );
        }
        let misfits = |constants: &[f64]| {
            let law = (law.build)(constants, switch);
            DVector::from_iterator(
                measurements.len(),
                measurements.iter().map(|m| m.test.stress(&law) - m.stress),
            )
        };
        let scale = measurements.iter().fold(0.0, |scale, m| m.stress.abs().max(scale));
        if scale == 0.0 {
            refuse!("all stresses are zero, so there is nothing to fit. Check the columns");
        }
        let scales: Vec<f64> = law
            .constants
            .iter()
            .map(|constant| if constant.is_stress { scale / 10.0 } else { 5.0 })
            .collect();
        let values = search::least_squares(&misfits, unknowns, &scales)?;
        let (intervals, warnings) =
            uncertainty::intervals(law, &misfits, &values, unknowns, &scales);
        let constants = law.constants.iter().enumerate().map(|(index, constant)| Fitted {
            name: constant.name,
            unit: if constant.is_stress { "kPa" } else { "" },
            value: values[index],
            interval: intervals[index],
            is_fixed: unknowns[index].is_fixed(),
        });
        let (constants, rms) =
            (constants.collect(), misfits(&values).norm() / (measurements.len() as f64).sqrt());
        Ok(Self { law: (law.build)(&values, switch), measurements, constants, rms, warnings })
    }

    /// The measurements of each curve, in order of first mention.
    pub fn curves(&self) -> Vec<Vec<&Measurement>> {
        let mut curves: Vec<Vec<&Measurement>> = Vec::new();
        for measurement in &self.measurements {
            match curves.iter_mut().find(|curve| curve[0].curve == measurement.curve) {
                Some(curve) => curve.push(measurement),
                None => curves.push(vec![measurement]),
            }
        }
        curves
    }

    pub fn rms_of(&self, curve: &[&Measurement]) -> f64 {
        let squares = curve.iter().map(|m| (m.test.stress(&self.law) - m.stress).powi(2));
        (squares.sum::<f64>() / curve.len() as f64).sqrt()
    }
}
