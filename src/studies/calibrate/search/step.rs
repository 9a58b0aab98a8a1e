//! The step that best lowers a linearised misfit, inside bounds and a trust region.

use nalgebra::{DMatrix, DVector};

/// Minimises |misfits + slopes·step|² for `lower` ≤ step ≤ `upper`, which lie either side of zero.
pub struct Linearised {
    curvature: DMatrix<f64>,
    gradient: DVector<f64>,
    lower: DVector<f64>,
    upper: DVector<f64>,
    least_damping: f64,
}

impl Linearised {
    pub fn new(
        misfits: &DVector<f64>,
        slopes: &DMatrix<f64>,
        lower: DVector<f64>,
        upper: DVector<f64>,
    ) -> Self {
        let curvature = slopes.tr_mul(slopes);
        // Directions that the data hardly feel would follow the slopes' own error.
        let least_damping = 1e-9 * curvature.diagonal().max() + 1e-12;
        Self { curvature, gradient: slopes.tr_mul(misfits), lower, upper, least_damping }
    }

    /// Holds direction·step at `value`, by a penalty.
    pub fn pin(&mut self, direction: &DVector<f64>, value: f64) {
        let weight = 1e13 * self.least_damping / direction.norm_squared().max(1e-6);
        self.curvature += direction * direction.transpose() * weight;
        self.gradient -= direction * (weight * value);
    }

    /// The best step that is no longer than `radius`.
    pub fn step(&self, radius: f64) -> DVector<f64> {
        let free = self.damped(self.least_damping);
        if free.norm() <= radius {
            return free;
        }
        // The length falls as the damping grows, and is at most |gradient| / damping.
        let (mut weak, mut strong) = (self.least_damping, self.gradient.norm() / radius);
        for _ in 0..30 {
            let middle = (weak * strong).sqrt();
            *(if self.damped(middle).norm() > radius { &mut weak } else { &mut strong }) = middle;
        }
        self.damped(strong)
    }

    /// An active-set method: it walks to the first bound in its way, and lets go of one that pulls.
    fn damped(&self, damping: f64) -> DVector<f64> {
        let count = self.gradient.len();
        let matrix = &self.curvature + DMatrix::identity(count, count) * damping;
        let (mut step, mut is_held) = (DVector::zeros(count), vec![false; count]);
        for _ in 0..10 * (count + 1) {
            let (mut reduced, mut downhill) = (matrix.clone(), -(&self.gradient + &matrix * &step));
            for held in (0..count).filter(|&index| is_held[index]) {
                reduced.row_mut(held).fill(0.0);
                reduced.column_mut(held).fill(0.0);
                (reduced[(held, held)], downhill[held]) = (1.0, 0.0);
            }
            let Some(way) = reduced.cholesky().map(|factor| factor.solve(&downhill)) else {
                break;
            };
            let bound =
                |index: usize| if way[index] > 0.0 { self.upper[index] } else { self.lower[index] };
            let moving = (0..count).filter(|&index| way[index] != 0.0);
            let shares = moving.map(|index| ((bound(index) - step[index]) / way[index], index));
            if let Some((share, index)) =
                shares.filter(|(share, _)| *share < 1.0).min_by(|a, b| a.0.total_cmp(&b.0))
            {
                step += &way * share;
                (step[index], is_held[index]) = (bound(index), true);
                continue;
            }
            step += way;
            let slope = &self.gradient + &matrix * &step;
            let pull = |index: usize| {
                if step[index] == self.upper[index] { slope[index] } else { -slope[index] }
            };
            let pulling = (0..count).filter(|&index| is_held[index] && pull(index) > 0.0);
            match pulling.max_by(|&a, &b| pull(a).total_cmp(&pull(b))) {
                Some(index) => is_held[index] = false,
                None => break,
            }
        }
        step
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_other_admissible_step_gains_more() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..200 {
            let (rows, count) = (random.usize(1..8), random.usize(1..5));
            let slopes = DMatrix::from_fn(rows, count, |_, _| random.f64() - 0.5);
            let misfits = DVector::from_fn(rows, |_, _| random.f64() - 0.5);
            let lower = DVector::from_fn(count, |_, _| (0.2 - random.f64()).min(0.0));
            let (upper, radius) =
                (DVector::from_fn(count, |_, _| random.f64()), 0.1 + random.f64());
            let step =
                Linearised::new(&misfits, &slopes, lower.clone(), upper.clone()).step(radius);
            assert!(
                step.norm() <= radius
                    && step >= lower.add_scalar(-1e-14)
                    && step <= upper.add_scalar(1e-14)
            );
            let cost = |step: &DVector<f64>| (&misfits + &slopes * step).norm_squared();
            for _ in 0..200 {
                let other = lower.zip_map(&upper, |low, high| low + random.f64() * (high - low));
                assert!(cost(&step) <= cost(&other.cap_magnitude(radius)) + 1e-6);
            }
        }
    }
}
