//! The active stress of Bestel, Clément and Sorine 2001, and the cavity pressure that Aróstica
//! et al. 2025 build on it.

use crate::error::{Result, refuse};
use crate::numerics::{between, show};

/// dy/dt = −|B| y + σ max(B, 0) + σ_pre g, from y = 0 at t = 0. Here g falls from 1 to 0 at
/// diastole, and B = A + α_pre g + α_mid, where A is α_max in systole and α_min outside it.
/// The active stress has no α_pre, α_mid or σ_pre.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bestel {
    pub t_sys: f64,
    pub t_dias: f64,
    /// The width of the switches.
    pub gamma: f64,
    pub alpha_max: f64,
    pub alpha_min: f64,
    pub alpha_pre: f64,
    pub alpha_mid: f64,
    pub sigma: f64,
    pub sigma_pre: f64,
}

/// The solution, tabulated until its coefficients have settled.
#[derive(Debug)]
pub struct BestelCurve {
    model: Bestel,
    spacing: f64,
    values: Vec<f64>,
    /// The least and the greatest value.
    pub range: [f64; 2],
}

impl Bestel {
    /// The value a `span` later, with the coefficients that hold at `time`.
    fn advance(&self, value: f64, time: f64, span: f64) -> f64 {
        let rise = |at: f64| (1.0 + ((time - at) / self.gamma).tanh()) / 2.0;
        let filling = 1.0 - rise(self.t_dias);
        let rate = between(self.alpha_min, self.alpha_max, rise(self.t_sys) * filling)
            + self.alpha_pre * filling
            + self.alpha_mid;
        let slope = self.sigma * rate.max(0.0) + self.sigma_pre * filling - rate.abs() * value;
        let decay = rate.abs() * span;
        value + slope * span * if decay > 0.0 { -(-decay).exp_m1() / decay } else { 1.0 }
    }

    pub fn solve(self) -> Result<BestelCurve> {
        const POINTS_IN_A_SWITCH: f64 = 100.0;
        // Beyond this many widths tanh is 1 to the last digit.
        const SETTLED: f64 = 20.0;
        const SHARPEST: f64 = 2e-5;
        if self.t_dias <= self.t_sys {
            refuse!("systole ends before it starts. Make `t_dias` later than `t_sys`");
        }
        if self.gamma < SHARPEST * self.t_dias {
            let least = show(SHARPEST * self.t_dias);
            refuse!("the switches are too sharp. Make `gamma` at least {least} ms");
        }
        let spacing = self.gamma / POINTS_IN_A_SWITCH;
        let mut values = vec![0.0];
        for step in 0..(self.t_dias / spacing + SETTLED * POINTS_IN_A_SWITCH) as usize {
            values.push(self.advance(values[step], (step as f64 + 0.5) * spacing, spacing));
        }
        let limit = if self.alpha_min + self.alpha_mid > 0.0 { self.sigma } else { 0.0 };
        let widen = |[low, high]: [f64; 2], &value: &f64| [low.min(value), high.max(value)];
        let range = values.iter().fold([limit; 2], widen);
        Ok(BestelCurve { model: self, spacing, values, range })
    }
}

impl BestelCurve {
    pub fn at(&self, time: f64) -> f64 {
        let index = ((time / self.spacing) as usize).min(self.values.len() - 1);
        let span = (time - index as f64 * self.spacing).max(0.0);
        self.model.advance(self.values[index], time - span / 2.0, span)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ACTIVATION: Bestel = Bestel {
        t_sys: 160.0,
        t_dias: 484.0,
        gamma: 5.0,
        alpha_max: 5e-3,
        alpha_min: -30e-3,
        alpha_pre: 0.0,
        alpha_mid: 0.0,
        sigma: 150.0,
        sigma_pre: 0.0,
    };

    #[test]
    fn sharp_switches_give_two_exponentials() {
        let curve = Bestel { gamma: 0.01, ..ACTIVATION }.solve().unwrap();
        let risen = |time: f64| 150.0 * (1.0 - (-5e-3 * (time - 160.0)).exp());
        let fallen = risen(484.0) * (-30e-3 * 116.0f64).exp();
        for (time, expected) in [(-1.0, 0.0), (100.0, 0.0), (300.0, risen(300.0)), (600.0, fallen)]
        {
            assert!((curve.at(time) - expected).abs() < 0.02, "{time}: {}", curve.at(time));
        }
    }

    /// The peaks are those of a Runge-Kutta integration to 1e-10, sampled every millisecond.
    #[test]
    fn the_benchmark_s_peaks_are_met() {
        let pressure = Bestel {
            t_sys: 170.0,
            alpha_pre: 5e-3,
            alpha_mid: 1e-3,
            sigma: 16.0,
            sigma_pre: 7e-3,
            ..ACTIVATION
        };
        for (model, expected) in [(ACTIVATION, 118.099), (pressure, 16.0712)] {
            let curve = model.solve().unwrap();
            let peak = (0..1000).map(|time| curve.at(time.into())).fold(0.0, f64::max);
            assert!((peak / expected - 1.0).abs() < 1e-5, "{peak}");
            assert!(curve.range[0] == 0.0 && (curve.range[1] / peak - 1.0).abs() < 1e-3);
        }
    }
}
