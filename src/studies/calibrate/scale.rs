//! The variables of the search, in which a step of 0.01 changes any unknown by about 1%.

use crate::case::calibrate::Unknown;

/// The logarithm of an unknown that keeps its sign, or else the unknown over its typical size.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    start: f64,
    bounds: [f64; 2],
}

impl Scale {
    pub fn of(unknown: &Unknown) -> Self {
        Self { start: unknown.parameter.value, bounds: unknown.bounds }
    }

    fn is_logarithmic(self) -> bool {
        self.bounds[0] > 0.0
    }

    /// The change in the unknown for a unit change in its variable.
    pub fn size(self, value: f64) -> f64 {
        let range = self.bounds[1] - self.bounds[0];
        match self.is_logarithmic() {
            true => value,
            false if self.start == 0.0 => range / 4.0,
            false => self.start.abs().clamp(range / 20.0, range),
        }
    }

    /// Zero at the start.
    fn variable(self, value: f64) -> f64 {
        match self.is_logarithmic() {
            true => (value / self.start).ln(),
            false => (value - self.start) / self.size(value),
        }
    }

    pub fn limits(self) -> [f64; 2] {
        self.bounds.map(|bound| self.variable(bound))
    }

    /// Within the bounds, and exactly on one at its limit.
    pub fn value(self, variable: f64) -> f64 {
        match self.limits() {
            [low, _] if variable <= low + 1e-12 => self.bounds[0],
            [_, high] if variable >= high - 1e-12 => self.bounds[1],
            _ if self.is_logarithmic() => self.start * variable.exp(),
            _ => self.start + variable * self.size(self.start),
        }
    }
}
