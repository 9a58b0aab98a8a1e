//! Chooses adaptive steps: by their error, and so that each valve event falls in a short one.

use serde::{Deserialize, Serialize};

use super::schedule::Adaptive;

#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Pace {
    /// The step that the error allows.
    allowed: f64,
    /// The ends of the last three steps, the latest first.
    marks: Vec<Mark>,
    /// The greatest size that each watched value has had.
    greatest: Vec<f64>,
    pub rejected: usize,
    /// Steps that were taken although even the shortest missed the tolerance.
    pub unresolved: usize,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Mark {
    pub time: f64,
    /// Values whose course must be resolved, each with the least size that its error is set against.
    pub watched: Vec<[f64; 2]>,
    /// For each possible event, a value that passes zero from above there.
    pub margins: Vec<Option<f64>>,
}

/// A step that has been solved.
pub struct Trial {
    pub end: Mark,
    pub has_event: bool,
    /// The relative error of the network's own rule.
    pub error: f64,
    /// Whether backward Euler and ideal valves are at work.
    pub is_first_order: bool,
    /// Whether very short steps would drown the pressures in noise.
    pub is_noisy: bool,
}

/// The polynomial through the points, at `time`.
fn extrapolate(points: &[(f64, f64)], time: f64) -> f64 {
    let term = |&(own, value): &(f64, f64)| {
        let others = points.iter().filter(|(other, _)| *other != own);
        value * others.map(|(other, _)| (time - other) / (own - other)).product::<f64>()
    };
    points.iter().map(term).sum()
}

impl Pace {
    /// Forgets earlier steps, so that like beats take like steps.
    pub fn restart(&mut self, step: f64) {
        self.allowed = step;
        self.marks.clear();
    }

    /// The end of the next step to try.
    pub fn propose(&self, now: f64, stop: f64, rule: Adaptive) -> f64 {
        // A step's error shows only against the two before it, so the first two are short.
        let longest = if self.marks.len() < 2 { rule.event_step } else { f64::INFINITY };
        let mut length = self.allowed.min(rule.longest_step).min(longest);
        if let Some(distance) = self.next_event(now, length, rule.event_step / 10.0) {
            // Stop just short of it, and then cross it.
            let short = distance - (0.5 * rule.event_step).max(0.04 * distance);
            length =
                length.min(if distance < 0.95 * rule.event_step { rule.event_step } else { short });
        }
        match (stop - now) / length {
            steps if steps <= 1.0 + 1e-9 => stop,
            steps if steps < 2.0 => (now + stop) / 2.0,
            _ => now + length,
        }
    }

    /// How soon the margins' trend brings an event, if it does within `reach`.
    fn next_event(&self, now: f64, reach: f64, resolution: f64) -> Option<f64> {
        let count = (reach / resolution).ceil().min(1e3);
        let of_margin = |index: usize| {
            let known = self.marks.iter().map_while(|mark| Some((mark.time, mark.margins[index]?)));
            let points: Vec<_> = known.collect();
            let mut distances = (1..=count as usize).map(|part| reach * part as f64 / count);
            distances
                .find(|distance| points.len() > 1 && extrapolate(&points, now + distance) < 0.0)
        };
        (0..self.marks.first()?.margins.len()).filter_map(of_margin).reduce(f64::min)
    }

    /// The error that the watched values show, by their distance from their trend.
    fn error(&self, trial: &Trial, length: f64) -> f64 {
        let marks = &self.marks[..self.marks.len().min(if trial.is_first_order { 2 } else { 3 })];
        let [_, .., oldest] = marks else { return 0.0 };
        let constant = if marks.len() == 3 { 2.0 / 3.0 } else { 1.0 };
        let of_value = |(index, [value, least]): (usize, &[f64; 2])| {
            let points: Vec<_> = marks.iter().map(|it| (it.time, it.watched[index][0])).collect();
            let size = self.greatest[index].max(value.abs()).max(*least);
            (value - extrapolate(&points, trial.end.time)).abs() / size
        };
        let distance = trial.end.watched.iter().enumerate().map(of_value).fold(0.0, f64::max);
        constant * distance * length / (trial.end.time - oldest.time)
    }

    /// Whether the step from `now` stands. Either way it sets the length of the next.
    pub fn judge(&mut self, now: f64, mut trial: Trial, rule: Adaptive) -> bool {
        let length = trial.end.time - now;
        let shortest = rule.event_step / if trial.is_noisy { 2.0 } else { 100.0 };
        // An ideal valve makes a kink, which no step resolves.
        let is_kink = trial.has_event && trial.is_first_order;
        let error = if is_kink { 0.0 } else { trial.error.max(self.error(&trial, length)) };
        let power = if trial.is_first_order { 1.0 / 2.0 } else { 1.0 / 3.0 };
        let factor = (0.85 * (rule.tolerance / error).powf(power)).clamp(0.2, 2.5);
        let overshoots = trial.has_event && length > rule.event_step * (1.0 + 1e-6);
        let is_rough = error > rule.tolerance;
        if overshoots || (is_rough && length > 1.01 * shortest) {
            let shorter =
                if overshoots { (0.5 * length).max(rule.event_step) } else { factor * length };
            self.allowed = shorter.max(shortest);
            self.rejected += 1;
            return false;
        }
        self.unresolved += usize::from(is_rough);
        // A step that was cut short for another reason says nothing against a longer one.
        let kept = if factor > 2.0 { self.allowed } else { shortest };
        self.allowed = (factor * length).max(kept);
        if trial.has_event {
            self.allowed = self.allowed.min(4.0 * rule.event_step);
            self.marks.iter_mut().for_each(|mark| mark.margins.fill(None));
        }
        if is_kink {
            self.marks.clear();
            trial.end.margins.fill(None);
        }
        self.note(trial.end);
        true
    }

    fn note(&mut self, mark: Mark) {
        self.greatest.resize(mark.watched.len(), 0.0);
        for (greatest, [value, _]) in self.greatest.iter_mut().zip(&mark.watched) {
            *greatest = greatest.max(value.abs());
        }
        self.marks.insert(0, mark);
        self.marks.truncate(3);
    }
}
