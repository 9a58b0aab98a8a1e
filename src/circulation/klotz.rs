//! The end-diastolic pressure-volume relation from one point of it (Klotz et al. 2007).

use super::MMHG;

/// p = pressure (V / volume)^exponent.
#[derive(Clone, Copy, Debug)]
pub struct Klotz {
    pub unloaded_volume: f64,
    pub volume_at_30_mmhg: f64,
    pub exponent: f64,
    volume: f64,
    pressure: f64,
}

impl Klotz {
    /// The pressure must be positive and under 100 mmHg.
    pub fn through(volume: f64, pressure: f64) -> Self {
        let mmhg = pressure / MMHG;
        let unloaded_volume = volume * (0.6 - 0.006 * mmhg);
        let span = (volume - unloaded_volume) / (mmhg / 27.78).powf(1.0 / 2.76);
        // A point near 30 mmHg is too close to the usual anchor to fix the exponent.
        let (anchor, share) = if mmhg <= 22.0 { (30.0, 1.0) } else { (15.0, 0.8) };
        let exponent = (mmhg / anchor).ln() / (volume / (unloaded_volume + share * span)).ln();
        let volume_at_30_mmhg = unloaded_volume + span;
        Self { unloaded_volume, volume_at_30_mmhg, exponent, volume, pressure }
    }

    pub fn pressure_at(&self, volume: f64) -> f64 {
        self.pressure * (volume / self.volume).powf(self.exponent)
    }

    pub fn volume_at(&self, pressure: f64) -> f64 {
        self.volume * (pressure / self.pressure).powf(1.0 / self.exponent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_worked_example_is_reproduced() {
        let curve = Klotz::through(120.0, 10.0 * MMHG);
        assert!((curve.unloaded_volume - 64.80).abs() < 5e-3);
        assert!((curve.volume_at(30.0 * MMHG) - 144.73).abs() < 5e-3);
        assert!((curve.exponent - 5.8630).abs() < 5e-5);
        assert!((curve.pressure_at(1.0) / MMHG / 6.4529e-12 - 1.0).abs() < 1e-4);
    }
}
