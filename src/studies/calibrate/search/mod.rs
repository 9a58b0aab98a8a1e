//! A trust-region Gauss-Newton search inside bounds.
//!
//! Slopes cost several runs of the heart, so Broyden's update carries them from trial to trial
//! while they predict well. The search ends only on fresh slopes.
//!
//! An ideal valve opens on a whole step, so the misfits jump where its opening moves to another
//! step. The search crosses such jumps freely until one stops it. It then keeps to its own smooth
//! piece, and at the end tries the neighbouring ones.

mod step;

use nalgebra::{DMatrix, DVector};

use crate::error::{Kind, Result};
use step::Linearised;

#[derive(Clone)]
pub struct Sample {
    /// In units of their uncertainties.
    pub misfits: DVector<f64>,
    /// For each valve, the step in which it opens, and a smooth estimate of when, counted in steps.
    pub pieces: Vec<usize>,
    pub openings: DVector<f64>,
}

#[derive(Clone)]
pub struct Slopes {
    pub misfits: DMatrix<f64>,
    pub openings: DMatrix<f64>,
}

/// A run that fails is an error of the kind `NoConvergence`.
pub trait Objective {
    /// `expects_slopes` says that they will be asked for if the point is a good one.
    fn sample(&mut self, point: &DVector<f64>, expects_slopes: bool) -> Result<Sample>;

    fn slopes(&mut self, point: &DVector<f64>) -> Result<Slopes>;
}

pub struct Search {
    pub lower: DVector<f64>,
    pub upper: DVector<f64>,
    pub tolerance: f64,
    pub trials_left: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Converged,
    /// The slopes promise a better fit, but no step finds it: trials fail, or the misfit has a kink.
    Stalled,
    OutOfTrials,
}

#[derive(Clone)]
pub struct Position {
    pub point: DVector<f64>,
    pub sample: Sample,
    pub slopes: Slopes,
    /// Whether the slopes were found at this point.
    is_fresh: bool,
    /// Whether steps keep to this point's piece.
    is_fenced: bool,
}

impl Position {
    pub fn cost(&self) -> f64 {
        self.sample.misfits.norm_squared()
    }

    /// The change in χ² that a step of one standard deviation makes.
    fn noise(&self) -> f64 {
        (self.cost() / self.sample.misfits.len() as f64).max(1.0)
    }

    fn gain(&self, step: &DVector<f64>) -> f64 {
        let change = &self.slopes.misfits * step;
        -change.dot(&(2.0 * &self.sample.misfits + &change))
    }

    fn refresh(&mut self, objective: &mut impl Objective) -> Result<()> {
        (self.slopes, self.is_fresh) = (objective.slopes(&self.point)?, true);
        Ok(())
    }
}

const FIRST_RADIUS: f64 = 1.0;

impl Search {
    /// Starts from zero.
    pub fn run(mut self, objective: &mut impl Objective) -> Result<(Position, End)> {
        let point = DVector::zeros(self.lower.len());
        let (sample, slopes) = (objective.sample(&point, true)?, objective.slopes(&point)?);
        let mut best = Position { point, sample, slopes, is_fresh: true, is_fenced: false };
        let mut end = self.descend(objective, &mut best)?;
        let mut seen = vec![best.sample.pieces.clone()];
        while let Some(mut other) = self.better_neighbour(objective, &best, &mut seen)? {
            let other_end = self.descend(objective, &mut other)?;
            if other.cost() < best.cost() {
                (best, end) = (other, other_end);
            }
        }
        Ok((best, end))
    }

    /// The best step within `radius`; with `pieces`, the best that ends in them.
    fn step(&self, at: &Position, radius: f64, pieces: Option<&[usize]>) -> DVector<f64> {
        // The estimate of an opening is good to about this share of a step.
        const MARGIN: f64 = 0.03;
        let (lower, upper) = (
            (&self.lower - &at.point).map(|x| x.min(0.0)),
            (&self.upper - &at.point).map(|x| x.max(0.0)),
        );
        let mut model = Linearised::new(&at.sample.misfits, &at.slopes.misfits, lower, upper);
        let mut step = model.step(radius);
        for (valve, &piece) in pieces.unwrap_or_default().iter().enumerate() {
            let (slope, now) =
                (at.slopes.openings.row(valve).transpose(), at.sample.openings[valve]);
            let (mut least, mut most) =
                (piece as f64 - 1.0 + MARGIN - now, piece as f64 - MARGIN - now);
            if piece == at.sample.pieces[valve] {
                (least, most) = (least.min(0.0), most.max(0.0));
            }
            if !(least..=most).contains(&slope.dot(&step)) {
                model.pin(&slope, slope.dot(&step).clamp(least, most));
                step = model.step(radius);
            }
        }
        step
    }

    fn own_step(&self, at: &Position, radius: f64) -> DVector<f64> {
        self.step(at, radius, at.is_fenced.then_some(&at.sample.pieces))
    }

    /// `None` if the run fails.
    fn trial(
        &mut self,
        objective: &mut impl Objective,
        point: &DVector<f64>,
        expects_slopes: bool,
    ) -> Result<Option<Sample>> {
        self.trials_left -= 1;
        match objective.sample(point, expects_slopes) {
            Err(error) if error.kind == Kind::NoConvergence => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    fn descend(&mut self, objective: &mut impl Objective, at: &mut Position) -> Result<End> {
        /// A step below this is near enough to the end to be worth exact slopes.
        const NEAR: f64 = 0.01;
        let (mut radius, mut is_doubtful, mut last_length) = (FIRST_RADIUS, false, f64::INFINITY);
        loop {
            let whole = self.own_step(at, f64::INFINITY);
            let (gain, is_short) = (at.gain(&whole), whole.amax() < self.tolerance);
            let is_stuck = radius < self.tolerance / 2.0;
            let end = match () {
                _ if gain < 0.01 * at.noise() && (is_short || gain < 1e-3 * at.cost() + 1e-10) => {
                    Some(End::Converged)
                }
                _ if is_stuck && (gain < at.noise() || is_short) => Some(End::Converged),
                _ if is_stuck => Some(End::Stalled),
                _ => (self.trials_left == 0).then_some(End::OutOfTrials),
            };
            match end {
                Some(end) if at.is_fresh => return Ok(end),
                Some(_) => {
                    at.refresh(objective)?;
                    continue;
                }
                None => {}
            }

            let step = self.own_step(at, radius);
            let (point, length) = (&at.point + &step, step.norm());
            let is_slow = !at.is_fresh && (is_doubtful || length > 0.7 * last_length);
            let wants_slopes = is_slow || (whole.amax() < NEAR && whole.norm() <= radius);
            let Some(sample) = self.trial(objective, &point, wants_slopes)? else {
                radius = length / 3.0;
                continue;
            };
            let ratio = (at.cost() - sample.misfits.norm_squared()) / at.gain(&step);
            let jumps = sample
                .pieces
                .iter()
                .zip(&at.sample.pieces)
                .map(|(new, old)| new.abs_diff(*old))
                .max();
            if ratio.is_nan() || ratio < 1e-3 {
                match jumps {
                    _ if !at.is_fresh => at.refresh(objective)?,
                    Some(1) if !at.is_fenced => at.is_fenced = true,
                    // So small a gain is lost in the solver's own tolerance.
                    _ if gain < 0.1 * at.noise() && whole.amax() < 10.0 * self.tolerance => {
                        return Ok(End::Converged);
                    }
                    _ => radius = length / 4.0,
                }
                continue;
            }
            match ratio {
                0.75.. => radius = radius.max(2.0 * length),
                ..0.25 if at.is_fresh => radius = length / 2.0,
                _ => {}
            }
            // A short step's jump is no slope.
            if jumps.unwrap_or(0) == 0 || length > 0.2 {
                let surprise = &sample.misfits - &at.sample.misfits - &at.slopes.misfits * &step;
                at.slopes.misfits += surprise * step.transpose() / step.norm_squared();
            }
            (at.point, at.sample, at.is_fresh) = (point, sample, false);
            if wants_slopes {
                at.refresh(objective)?;
            }
            (is_doubtful, last_length) = (ratio < 0.5, length);
        }
    }

    /// A point just over a jump, from which the slopes promise a better fit.
    fn better_neighbour(
        &mut self,
        objective: &mut impl Objective,
        at: &Position,
        seen: &mut Vec<Vec<usize>>,
    ) -> Result<Option<Position>> {
        // Most of a jump may pass for a change in the unknowns, and so leave little misfit.
        const HIDDEN: f64 = 30.0;
        for (valve, way) in (0..at.sample.pieces.len()).flat_map(|valve| [(valve, -1), (valve, 1)])
        {
            let mut pieces = at.sample.pieces.clone();
            pieces[valve] = pieces[valve].saturating_add_signed(way);
            let step = self.step(at, FIRST_RADIUS, Some(&pieces));
            let opening = at.sample.openings[valve] + (&at.slopes.openings * &step)[valve];
            let is_worthwhile = at.cost() > 1e-3 && -at.gain(&step) < HIDDEN * at.cost();
            if !is_worthwhile
                || opening.ceil() != pieces[valve] as f64
                || seen.contains(&pieces)
                || self.trials_left == 0
            {
                continue;
            }
            seen.push(pieces);
            let point = &at.point + step;
            let Some(sample) =
                self.trial(objective, &point, false)?.filter(|new| new.pieces != at.sample.pieces)
            else {
                continue;
            };
            let other = Position {
                point,
                sample,
                slopes: at.slopes.clone(),
                is_fresh: false,
                is_fenced: true,
            };
            let promise = other.cost() - other.gain(&self.own_step(&other, FIRST_RADIUS));
            if promise < at.cost() - (0.2 * at.cost()).min(at.noise()) {
                return Ok(Some(other));
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests;
