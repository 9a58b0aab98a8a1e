use nalgebra::{DMatrix, DVector};

use super::{End, Objective, Sample, Search, Slopes};
use crate::error::{Error, Result};

fn vector(values: &[f64]) -> DVector<f64> {
    DVector::from_column_slice(values)
}

fn rows(values: &[f64]) -> DMatrix<f64> {
    DMatrix::from_row_slice(values.len() / 2, 2, values)
}

fn search(objective: &mut impl Objective, most_x: f64) -> DVector<f64> {
    let (lower, upper) = (DVector::repeat(2, -9.0), vector(&[most_x, 9.0]));
    let (found, end) =
        Search { lower, upper, tolerance: 1e-6, trials_left: 200 }.run(objective).unwrap();
    assert_eq!(end, End::Converged);
    found.point
}

/// Rosenbrock's valley from (−1.2, 1), whose floor ends at (1, 1). It fails below `least_y`.
struct Valley {
    least_y: f64,
    failures: usize,
}

impl Objective for Valley {
    fn sample(&mut self, point: &DVector<f64>, _: bool) -> Result<Sample> {
        let (x, y) = (point[0] - 1.2, point[1] + 1.0);
        if y < self.least_y {
            self.failures += 1;
            return Err(Error::no_convergence("too low"));
        }
        Ok(Sample {
            misfits: vector(&[10.0 * (y - x * x), 1.0 - x]),
            pieces: Vec::new(),
            openings: DVector::zeros(0),
        })
    }

    fn slopes(&mut self, point: &DVector<f64>) -> Result<Slopes> {
        Ok(Slopes {
            misfits: rows(&[-20.0 * (point[0] - 1.2), 10.0, -1.0, 0.0]),
            openings: DMatrix::zeros(0, 2),
        })
    }
}

#[test]
fn it_follows_a_valley_past_failed_trials() {
    let mut valley = Valley { least_y: -0.1, failures: 0 };
    let found = search(&mut valley, 9.0);
    assert!((&found - vector(&[2.2, 0.0])).amax() < 1e-4, "{found}");
    assert!(valley.failures > 0);
}

#[test]
fn it_stops_on_a_bound() {
    let found = search(&mut Valley { least_y: -9.0, failures: 0 }, 1.7);
    assert!((found[0] - 1.7).abs() < 1e-12 && (found[1] + 0.75).abs() < 2e-3, "{found}");
}

/// Linear misfits that jump each time that an opening passes a whole step.
struct Stairs {
    truth: DVector<f64>,
    jump: DVector<f64>,
}

impl Objective for Stairs {
    fn sample(&mut self, point: &DVector<f64>, _: bool) -> Result<Sample> {
        let slopes = self.slopes(point)?;
        let [opening, true_opening] =
            [point, &self.truth].map(|at| 50.5 + (&slopes.openings * at)[0]);
        let misfits = slopes.misfits * (point - &self.truth)
            + &self.jump * (opening.ceil() - true_opening.ceil());
        Ok(Sample { misfits, pieces: vec![opening.ceil() as usize], openings: vector(&[opening]) })
    }

    fn slopes(&mut self, _: &DVector<f64>) -> Result<Slopes> {
        Ok(Slopes {
            misfits: rows(&[100.0, 0.0, 30.0, 50.0, 0.0, 0.0]),
            openings: rows(&[10.0, 2.0]),
        })
    }
}

#[test]
fn no_jump_traps_it() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..500 {
        let truth = DVector::from_fn(2, |_, _| random.f64() - 0.5);
        let jump = vector(&[6.0 * random.f64() - 3.0, 4.0 * random.f64() - 2.0, 1.0]);
        let found = search(&mut Stairs { truth: truth.clone(), jump }, 9.0);
        assert!((&found - &truth).amax() < 5e-3, "{found} for {truth}");
    }
}
