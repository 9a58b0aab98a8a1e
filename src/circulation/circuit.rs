//! A network that beats: its rhythm, what is done to it over time, and when it is periodic.

use serde::{Deserialize, Serialize};

use super::{Conditions, Network};
use crate::input::{Curve, Shape};
use crate::numerics::Vector;

#[derive(Clone, Debug)]
pub struct Circuit {
    pub network: Network,
    pub rhythm: Rhythm,
}

#[derive(Clone, Debug)]
pub struct Rhythm {
    /// That of a beat at the usual heart rate.
    pub period: f64,
    pub interventions: Interventions,
    /// If the run ends as soon as two beats agree.
    pub periodic: Option<Periodic>,
}

#[derive(Clone, Copy, Debug)]
pub struct Periodic {
    pub tolerance: f64,
    pub accelerate: bool,
}

/// Relative changes over time.
#[derive(Clone, Debug, Default)]
pub struct Interventions {
    pub preload: Option<Curve>,
    pub afterload: Option<Curve>,
    pub contractility: Option<Curve>,
    pub heart_rate: Option<Curve>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct Beat {
    /// From zero.
    pub index: usize,
    pub start: f64,
    pub period: f64,
}

impl Beat {
    pub fn end(&self) -> f64 {
        self.start + self.period
    }
}

fn factor(change: &Option<Curve>, time: f64) -> f64 {
    1.0 + change.as_ref().map_or(0.0, |curve| curve.at(&Vector::zeros(), time))
}

impl Interventions {
    /// The time from which nothing changes any more; it may be infinite.
    pub fn end(&self) -> f64 {
        let all = [&self.preload, &self.afterload, &self.contractility, &self.heart_rate];
        let end = |curve: &Curve| match &curve.shape {
            _ if !curve.varies_in_time() => 0.0,
            Shape::SineSquared { start, duration, .. } if curve.period.is_none() => {
                start + duration
            }
            Shape::Points(points) if curve.period.is_none() => points.last().map_or(0.0, |it| it.0),
            _ => f64::INFINITY,
        };
        all.into_iter().flatten().map(end).fold(0.0, f64::max)
    }

    pub fn greatest_contractility(&self, times: Vec<f64>) -> f64 {
        times.into_iter().map(|time| factor(&self.contractility, time)).fold(0.0, f64::max)
    }

    /// Whether the load changes while the heart stays the same, so that its loops are a family.
    pub fn vary_the_load_alone(&self) -> bool {
        let varies = |change: &Option<Curve>| change.as_ref().is_some_and(Curve::varies_in_time);
        (varies(&self.preload) || varies(&self.afterload))
            && !varies(&self.contractility)
            && !varies(&self.heart_rate)
    }
}

impl Rhythm {
    pub fn beats(&self) -> impl Iterator<Item = Beat> {
        std::iter::successors(Some(self.beat_after(None)), |&last| {
            Some(self.beat_after(Some(last)))
        })
    }

    /// The beat that follows another, or the first. It keeps the heart rate of its start.
    pub fn beat_after(&self, last: Option<Beat>) -> Beat {
        let (index, start) = last.map_or((0, 0.0), |last| (last.index + 1, last.end()));
        Beat { index, start, period: self.period / factor(&self.interventions.heart_rate, start) }
    }

    pub fn conditions(&self, beat: Beat, time: f64) -> Conditions {
        let changes = &self.interventions;
        Conditions {
            time: self.period * (beat.index as f64 + (time - beat.start) / beat.period),
            preload: factor(&changes.preload, time),
            afterload: factor(&changes.afterload, time),
            contractility: factor(&changes.contractility, time),
        }
    }
}
