//! How well the linearised fit determines each variable, and which ones trade off.

use nalgebra::{DMatrix, DVector};
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// The standard deviations that a 95% interval reaches either way.
const QUANTILE: f64 = 1.959_964;

pub struct Spread {
    covariance: DMatrix<f64>,
    /// Whether other values of a variable fit just as well.
    pub is_undetermined: Vec<bool>,
    /// The factor on the stated uncertainties: 1, unless the misfits are too large to be their noise.
    pub widening: f64,
}

impl Spread {
    pub fn of(misfits: &DVector<f64>, slopes: &DMatrix<f64>) -> Self {
        // The slopes are known to about this share of their size, so smaller effects are none.
        const RESOLUTION: f64 = 3e-3;
        // Stands in for the infinite variance of a direction that nothing feels.
        const VAST: f64 = 1e12;
        let (count, cost) = (slopes.ncols(), misfits.norm_squared());
        let freedom = misfits.len().saturating_sub(count).max(1) as f64;
        let is_noise = ChiSquared::new(freedom).is_ok_and(|law| law.cdf(cost) < 0.99);
        let widening = if is_noise { 1.0 } else { (cost / freedom).sqrt() };

        // Columns of one length show dependence whatever the variables' units and effects.
        let faintest = 1e-6 * slopes.norm() + 1e-9;
        let lengths = slopes.column_iter().map(|column| column.norm());
        let shrink = lengths.map(|length| if length > faintest { 1.0 / length } else { 0.0 });
        let shrink = DMatrix::from_diagonal(&DVector::from_iterator(count, shrink));
        let even = slopes * &shrink;
        let modes = even.tr_mul(&even).symmetric_eigen();
        let mut covariance = DMatrix::zeros(count, count);
        let mut is_undetermined = vec![false; count];
        for (&stiffness, mode) in modes.eigenvalues.iter().zip(modes.eigenvectors.column_iter()) {
            if stiffness > RESOLUTION * RESOLUTION {
                let mode = &shrink * mode;
                covariance += &mode * mode.transpose() * (widening * widening / stiffness);
            } else {
                let mode =
                    mode.map(|share| if share.abs() > 10.0 * RESOLUTION { share } else { 0.0 });
                (0..count).for_each(|index| is_undetermined[index] |= mode[index] != 0.0);
                covariance += &mode * mode.transpose() * VAST;
            }
        }
        Self { covariance, is_undetermined, widening }
    }

    /// Half of the 95% interval's width.
    pub fn reach(&self, index: usize) -> f64 {
        QUANTILE * self.covariance[(index, index)].sqrt()
    }

    pub fn correlation(&self, i: usize, j: usize) -> f64 {
        let of = |i, j| self.covariance[(i, j)];
        (of(i, j) / (of(i, i) * of(j, j)).sqrt()).clamp(-1.0, 1.0)
    }

    /// The poorly determined variables, in groups that trade off against each other.
    pub fn loose_groups(&self) -> Vec<Vec<usize>> {
        const LOOSE: f64 = 0.25;
        const LINKED: f64 = 0.95;
        let count = self.is_undetermined.len();
        let are_linked =
            |i: usize, j: usize| match self.is_undetermined[i] && self.is_undetermined[j] {
                true => self.correlation(i, j).abs() > 0.01,
                false => self.correlation(i, j).abs() > LINKED,
            };
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for loose in (0..count).filter(|&index| self.reach(index) > LOOSE) {
            let mut group: Vec<usize> =
                (0..count).filter(|&other| are_linked(loose, other)).collect();
            let overlapping: Vec<_> =
                groups.extract_if(.., |old| old.iter().any(|i| group.contains(i))).collect();
            group.extend(overlapping.concat());
            group.sort_unstable();
            group.dedup();
            groups.push(group);
        }
        groups
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_straight_line_has_the_intervals_of_the_textbook() {
        // For x = 0 to 4 and σ = 0.1: var(a) = σ² Σx² / D, var(b) = 5 σ² / D, with D = 50.
        let slopes = DMatrix::from_fn(5, 2, |x, power| (x as f64).powi(power as i32) / 0.1);
        let spread = Spread::of(&DVector::repeat(5, 0.5), &slopes);
        assert!((spread.reach(0) - 1.96 * 0.1 * 0.6f64.sqrt()).abs() < 1e-5);
        assert!((spread.reach(1) - 1.96 * 0.1 * 0.1f64.sqrt()).abs() < 1e-5);
        assert!((spread.correlation(0, 1) + 10.0 / 150f64.sqrt()).abs() < 1e-9);
        assert!(spread.loose_groups().is_empty());
        let poor = Spread::of(&DVector::repeat(5, 6.0), &slopes);
        assert!((poor.reach(1) / spread.reach(1) - 60f64.sqrt()).abs() < 1e-9);
    }

    #[test]
    fn variables_with_one_effect_or_none_are_named() {
        let slopes = DMatrix::from_fn(6, 4, |x, j| 50.0 * [1.0, x as f64, 0.0, 3.0 * x as f64][j]);
        let spread = Spread::of(&DVector::zeros(6), &slopes);
        assert_eq!(spread.is_undetermined, [false, true, true, true]);
        assert_eq!(spread.loose_groups(), [vec![2], vec![1, 3]]);
    }
}
