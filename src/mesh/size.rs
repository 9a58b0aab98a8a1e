//! What a heart's size says of its mesh's unit.

use std::ops::RangeInclusive;

use super::Mesh;
use crate::numerics::{Vector, show};

const UNITS: [(&str, f64); 4] = [("mm", 1.0), ("cm", 10.0), ("m", 1000.0), ("um", 0.001)];
/// From a rat's ventricle to a large human heart, in mm. It spans little more than a factor of
/// ten, so that one unit fits.
const LIKELY: RangeInclusive<f64> = 15.0..=200.0;
/// From a newborn mouse to a horse.
pub const POSSIBLE: RangeInclusive<f64> = 2.0..=400.0;

/// Nearly the greatest distance between two points, however they are turned.
pub fn diameter(points: &[Vector]) -> f64 {
    let furthest = |from: Vector| {
        let further = |best: Vector, point: &Vector| {
            if (point - from).norm() > (best - from).norm() { *point } else { best }
        };
        points.iter().fold(from, further)
    };
    let end = furthest(furthest(points[0]));
    (furthest(end) - end).norm()
}

impl Mesh {
    pub fn diameter(&self) -> f64 {
        diameter(&self.points)
    }
}

/// The unit in which a mesh of this diameter is a likely heart.
pub fn likely_unit(diameter: f64) -> Option<&'static str> {
    UNITS.iter().find(|(_, size)| LIKELY.contains(&(diameter * size))).map(|(name, _)| *name)
}

/// Advice for a mesh of this diameter, in its own units, that no usual unit suits.
pub fn unit_advice(diameter: f64) -> String {
    const HUMAN: f64 = 90.0;
    format!("\"{} mm\" would make it {HUMAN} mm across", show(HUMAN / diameter))
}
