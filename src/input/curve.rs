//! Anything that varies in time: a shortening, a tension, a pressure.

use std::f64::consts::PI;
use std::sync::Arc;

use super::Formula;
use super::bestel::BestelCurve;
use crate::error::{Result, refuse};
use crate::numerics::{Vector, between, show_point};

#[derive(Clone, Debug)]
pub struct Curve {
    pub shape: Shape,
    /// The shape repeats from t = 0 with this period, if there is one.
    pub period: Option<f64>,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Constant(f64),
    /// peak sin²(π (t − start)/duration), and zero outside that one arch.
    SineSquared {
        peak: f64,
        start: f64,
        duration: f64,
    },
    /// Straight lines through (time, value) points, level before the first and after the last.
    Points(Vec<(f64, f64)>),
    /// A formula, which may vary in space too, times the size of its unit.
    Formula(Formula, f64),
    Bestel(Arc<BestelCurve>),
}

impl Curve {
    pub fn constant(value: f64) -> Self {
        Self { shape: Shape::Constant(value), period: None }
    }

    pub fn at(&self, point: &Vector, time: f64) -> f64 {
        let time = match self.period {
            Some(period) if time > 0.0 => time % period,
            _ => time,
        };
        match &self.shape {
            Shape::Constant(value) => *value,
            Shape::SineSquared { peak, start, duration } => {
                let phase = (time - start) / duration;
                if (0.0..1.0).contains(&phase) { peak * (PI * phase).sin().powi(2) } else { 0.0 }
            }
            Shape::Points(points) => {
                let next = points.partition_point(|&(t, _)| t < time);
                match (points[next.saturating_sub(1)], points.get(next)) {
                    ((t0, v0), Some(&(t1, v1))) if next > 0 => {
                        between(v0, v1, (time - t0) / (t1 - t0))
                    }
                    ((_, value), _) => value,
                }
            }
            Shape::Formula(formula, unit) => unit * formula.at(point, time),
            Shape::Bestel(curve) => curve.at(time),
        }
    }

    pub fn varies_in_space(&self) -> bool {
        matches!(&self.shape, Shape::Formula(formula, _) if formula.varies_in_space())
    }

    pub fn varies_in_time(&self) -> bool {
        match &self.shape {
            Shape::Constant(_) => false,
            Shape::Formula(formula, _) => formula.varies_in_time(),
            _ => true,
        }
    }

    /// Refuses a formula that has no value at a point at one of `times`.
    pub fn check(&self, point: &Vector, times: &[f64]) -> Result<()> {
        match &self.shape {
            Shape::Formula(formula, _) if self.range(point, times.iter().copied())[0].is_nan() => {
                refuse!(
                    "the formula {formula:?} has no value at {} mm. Correct it",
                    show_point(point)
                )
            }
            _ => Ok(()),
        }
    }

    /// The least and the greatest value at a point; a formula is sampled at `times`.
    /// Both are NaN if the formula has no value at one of them.
    pub fn range(&self, point: &Vector, times: impl Iterator<Item = f64>) -> [f64; 2] {
        let extremes = |values: &mut dyn Iterator<Item = f64>| {
            values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
                if value.is_finite() && !low.is_nan() {
                    [low.min(value), high.max(value)]
                } else {
                    [f64::NAN; 2]
                }
            })
        };
        match &self.shape {
            Shape::SineSquared { peak, .. } => [peak.min(0.0), peak.max(0.0)],
            Shape::Bestel(curve) => curve.range,
            Shape::Points(points) => extremes(&mut points.iter().map(|&(_, value)| value)),
            _ if self.varies_in_time() => extremes(&mut times.map(|time| self.at(point, time))),
            _ => extremes(&mut std::iter::once(self.at(point, 0.0))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_repeats_only_with_a_period() {
        let shape = Shape::SineSquared { peak: 2.0, start: 0.0, duration: 600.0 };
        let mut curve = Curve { shape, period: None };
        let origin = Vector::zeros();
        assert!((curve.at(&origin, 150.0) - 1.0).abs() < 1e-14);
        assert_eq!(curve.at(&origin, 1100.0), 0.0);
        curve.period = Some(800.0);
        assert_eq!(curve.at(&origin, 700.0), 0.0);
        assert!((curve.at(&origin, 1100.0) - 2.0).abs() < 1e-14);
    }

    #[test]
    fn points_are_joined_by_lines_and_held_outside() {
        let curve = Curve { shape: Shape::Points(vec![(10.0, 1.0), (20.0, 3.0)]), period: None };
        let values = [0.0, 10.0, 15.0, 20.0, 99.0].map(|time| curve.at(&Vector::zeros(), time));
        assert_eq!(values, [1.0, 1.0, 2.0, 3.0, 3.0]);
    }
}
