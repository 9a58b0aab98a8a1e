//! The end-systolic and end-diastolic pressure-volume relations of a family of loops.

use super::{CavityState, Klotz, MMHG};

/// Points are (volume, pressure).
pub struct Relations {
    /// The line p = elastance (V − intercept) that touches the loops.
    pub elastance: f64,
    pub intercept: f64,
    /// The share of the end-systolic pressures' variance that the line explains.
    pub r_squared: f64,
    pub end_systolic: Vec<(f64, f64)>,
    pub end_diastolic: Vec<(f64, f64)>,
}

/// The slope, the value at zero and r² of the line of least squares, if the points spread.
fn line(points: &[(f64, f64)], least_spread: f64) -> Option<[f64; 3]> {
    let mean = |value: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|&(x, y)| value(x, y)).sum::<f64>() / points.len() as f64
    };
    let (x0, y0) = (mean(&|x, _| x), mean(&|_, y| y));
    let (xx, yy) = (mean(&|x, _| (x - x0).powi(2)), mean(&|_, y| (y - y0).powi(2)));
    let xy = mean(&|x, y| (x - x0) * (y - y0));
    (points.len() >= 3 && xx.sqrt() > least_spread && yy > 0.0)
        .then(|| [xy / xx, y0 - xy / xx * x0, xy * xy / (xx * yy)])
}

impl Relations {
    /// End-systole is where p / (V − intercept) is greatest, so the line and its points are found
    /// in turns. `None` if the loops are too few or too alike.
    pub fn of(loops: &[&[CavityState]], end_diastolic: Vec<(f64, f64)>) -> Option<Self> {
        const TURNS: usize = 30;
        let least = loops.iter().copied().flatten().map(|state| state.volume).reduce(f64::min)?;
        let (mut intercept, mut found) = (0.0f64, None);
        for _ in 0..TURNS {
            let pivot = intercept.min(0.99 * least);
            let stiffness = |state: &&CavityState| state.pressure / (state.volume - pivot);
            let corner = |states: &&[CavityState]| {
                let corner = states.iter().max_by(|a, b| stiffness(a).total_cmp(&stiffness(b)));
                corner.map(|state| (state.volume, state.pressure))
            };
            let points: Vec<_> = loops.iter().filter_map(corner).collect();
            let [slope, at_zero, r_squared] =
                line(&points, 1e-3 * least).filter(|it| it[0] > 0.0)?;
            intercept = -at_zero / slope;
            found = Some((slope, r_squared, points));
        }
        let (elastance, r_squared, end_systolic) = found?;
        Some(Self { elastance, intercept, r_squared, end_systolic, end_diastolic })
    }

    /// Through the first end-diastolic point, if its pressure is in the range of Klotz's data.
    pub fn klotz(&self) -> Option<Klotz> {
        let &(volume, pressure) = self.end_diastolic.first()?;
        (1.0..=60.0).contains(&(pressure / MMHG)).then(|| Klotz::through(volume, pressure))
    }

    /// α and β of p = α V^β through the end-diastolic points, which is the form of Klotz's curve.
    pub fn power_law(&self) -> Option<[f64; 2]> {
        let filled = self.end_diastolic.iter().filter(|(_, pressure)| *pressure > 0.0);
        let logarithms: Vec<_> = filled.map(|(v, p)| (v.ln(), p.ln())).collect();
        line(&logarithms, 2e-3).map(|[slope, at_zero, _]| [at_zero.exp(), slope])
    }
}
