//! Guesses the next solution from the last few: Newton's series, with each term weighted by how
//! well it served in the step before.

use inotrope_partition::Communicator;
use nalgebra::{DMatrix, DVector};

use crate::numerics::{add_scaled, dot};

const HIGHEST_ORDER: usize = 6;

#[derive(Default)]
pub struct Predictor {
    /// Where the last solutions stand on their path, the latest first.
    places: Vec<f64>,
    /// Their divided differences, from the latest solution itself on.
    differences: Vec<Vec<f64>>,
    /// The share of each term, from the first order on, that would have guessed the latest best.
    shares: Vec<f64>,
}

impl Predictor {
    /// For after a kink, such as a valve event.
    pub fn forget(&mut self) {
        *self = Self::default();
    }

    pub fn latest(&self) -> Option<&Vec<f64>> {
        self.differences.first()
    }

    /// The factor on each divided difference, from the first order on, in the series at `place`.
    fn factors(&self, place: f64) -> impl Iterator<Item = f64> {
        self.places.iter().take(self.places.len().saturating_sub(1)).scan(
            1.0,
            move |factor, earlier| {
                *factor *= place - earlier;
                Some(*factor)
            },
        )
    }

    /// Errors count under `weights`. Collective.
    pub fn record(&mut self, comm: Communicator, place: f64, x: &[f64], weights: &[f64]) {
        if self.places.first().is_some_and(|&latest| place <= latest) {
            self.forget();
        }
        self.fit(comm, place, x, weights);
        let mut difference = x.to_vec();
        for (old, earlier) in self.differences.iter_mut().zip(&self.places) {
            std::mem::swap(old, &mut difference);
            let inverse = 1.0 / (place - earlier);
            difference.iter_mut().zip(old).for_each(|(old, new)| *old = (*new - *old) * inverse);
        }
        self.places.insert(0, place);
        self.differences.push(difference);
        self.places.truncate(HIGHEST_ORDER + 1);
        self.differences.truncate(HIGHEST_ORDER + 1);
    }

    /// Least squares, with a pull towards the plain series, whose first term is always whole.
    fn fit(&mut self, comm: Communicator, place: f64, x: &[f64], weights: &[f64]) {
        let weighted = |(values, factor): (&Vec<f64>, f64)| -> Vec<f64> {
            values.iter().zip(weights).map(|(value, weight)| value * weight * factor).collect()
        };
        let terms: Vec<_> =
            self.differences.iter().skip(1).zip(self.factors(place)).map(weighted).collect();
        let [_, fitted @ ..] = &terms[..] else { return };
        let mut miss: Vec<f64> =
            (0..x.len()).map(|i| (x[i] - self.differences[0][i]) * weights[i]).collect();
        terms.iter().for_each(|term| add_scaled(&mut miss, -1.0, term));
        let count = fitted.len();
        let mut sums = DMatrix::from_fn(count, count + 1, |i, j| {
            if j < i { 0.0 } else { dot(&fitted[i], fitted.get(j).unwrap_or(&miss)) }
        });
        comm.sum_each(sums.as_mut_slice());
        const PULL: f64 = 0.02;
        let gram = DMatrix::from_fn(count, count, |i, j| {
            sums[(i.min(j), i.max(j))] * if i == j { 1.0 + PULL } else { 1.0 }
        });
        let changes =
            gram.cholesky().map_or(DVector::zeros(count), |gram| gram.solve(&sums.column(count)));
        // After steps that needed no correction a term is mere rounding, and would get any share.
        let shares = changes.iter().map(|change| 1.0 + change.clamp(-3.0, 3.0));
        self.shares = [1.0].into_iter().chain(shares).collect();
    }

    pub fn guess(&self, place: f64) -> Option<Vec<f64>> {
        let [latest, terms @ ..] = &self.differences[..] else { return None };
        let mut guess = latest.clone();
        // A term that has not served yet is trusted if the one before it was right.
        let untried = self.shares.last().map_or(1.0, |&last| f64::from((0.7..1.3).contains(&last)));
        let shares = self.shares.iter().copied().chain([untried]);
        for ((term, factor), share) in terms.iter().zip(self.factors(place)).zip(shares) {
            add_scaled(&mut guess, factor * share, term);
        }
        (!terms.is_empty()).then_some(guess)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_is_continued_exactly_from_uneven_steps() {
        let cubic = |t: f64| [1.0 + t + 0.1 * t * t + 0.001 * t.powi(3), 2.0 - t * t, t.powi(3)];
        let mut predictor = Predictor::default();
        for time in [0.0, 1.0, 1.5, 3.0, 4.0, 4.2, 6.0, 7.0] {
            predictor.record(Communicator::ALONE, time, &cubic(time), &[1.0; 3]);
        }
        for time in [8.0, 7.4] {
            let guess = predictor.guess(time).unwrap();
            (0..3).for_each(|i| assert!((guess[i] - cubic(time)[i]).abs() < 1e-8, "{guess:?}"));
        }
    }
}
