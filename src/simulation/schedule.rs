//! When a run's steps fall.

use crate::circulation::Beat;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Schedule {
    /// Loads and activations rise together to their values at t = 0, in equal steps.
    Static { steps: usize },
    /// The state at t = 0, then steps. If they are adaptive, `step` is only the first.
    Timed { step: f64, end: f64, adaptive: Option<Adaptive> },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Adaptive {
    /// For the relative error of a step.
    pub tolerance: f64,
    pub longest_step: f64,
    /// The longest step in which a valve may move.
    pub event_step: f64,
}

/// Whether `time` is `goal` or later, but for rounding.
pub fn has_reached(time: f64, goal: f64) -> bool {
    time >= goal * (1.0 - 1e-12)
}

/// The fewest steps of at most this length that fill a span.
fn steps_in(span: f64, step: f64) -> f64 {
    (span / step * (1.0 - 1e-12)).ceil()
}

impl Schedule {
    pub fn is_static(self) -> bool {
        matches!(self, Self::Static { .. })
    }

    pub fn adaptive(self) -> Option<Adaptive> {
        if let Self::Timed { adaptive, .. } = self { adaptive } else { None }
    }

    /// The number of rows in the trace; an estimate if the run has beats or adaptive steps.
    pub fn steps(self) -> usize {
        match self {
            Self::Static { steps } => steps,
            Self::Timed { step, end, .. } => 1 + steps_in(end, step) as usize,
        }
    }

    /// The end of the fixed step that follows `now`. A beat is cut into equal steps.
    pub(super) fn after(now: f64, step: f64, beat: Option<Beat>) -> f64 {
        let next = |since: f64, step: f64| (since / step + 1e-6).floor() + 1.0;
        let Some(Beat { start, period, .. }) = beat else {
            return next(now, step) * step;
        };
        let steps = steps_in(period, step);
        start + period * (next(now - start, period / steps) / steps)
    }

    /// Times at which to check a curve.
    pub fn times(self) -> Vec<f64> {
        match self {
            Self::Static { .. } => vec![0.0],
            Self::Timed { step, end, .. } => {
                (0..self.steps()).map(|index| end.min(index as f64 * step)).collect()
            }
        }
    }
}
