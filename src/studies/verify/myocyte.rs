//! The cell model of Land et al. 2017: a strip of muscle beside a separate integration of the
//! equations, and the Frank-Starling law in a ventricle.

use super::lab::{Job, Lab, greatest, job, set};
use super::{Experiment, long, quick};
use crate::error::Result;

pub const EXPERIMENTS: &[Experiment] = &[
    quick(
        "land2017-prescribed",
        "Land et al. 2017, one cell; Runge-Kutta in steps of 0.05 ms",
        prescribed,
    ),
    quick(
        "land2017-loaded",
        "Land et al. 2017, one cell under a load; the same integration",
        loaded,
    ),
    long("land2017-starling", "Land et al. 2017, in a ventricle: the Frank-Starling law", starling),
];

const STRIP: Job = job!("verify/land2017-cell");
const TICKS_IN_A_MS: usize = 20;
const TICK: f64 = 1.0 / TICKS_IN_A_MS as f64;
const DURATION: usize = 500;

/// CaTRPN, B, W, S, ζ_w, ζ_s, the stretch and the time.
type Cell = nalgebra::SVector<f64, 8>;

/// The paper's equations as they stand, with its constants for intact muscle.
fn rates(cell: Cell, speed: f64) -> Cell {
    let [trpn, b, w, s, zeta_w, zeta_s, stretch, t] = cell.into();
    let (k_uw, k_ws, r_w, r_s, phi) = (0.182, 0.012, 0.5, 0.25, 2.23);
    let (k_wu, k_su) = (k_uw * (1.0 / r_w - 1.0) - k_ws, k_ws * r_w * (1.0 / r_s - 1.0));
    let (c_w, c_s) = (phi * k_uw * (1.0 - r_w) / r_w, phi * k_ws * (1.0 - r_s) * r_w / r_s);
    let a = 25.0 * r_s / ((1.0 - r_s) * r_w + r_s);
    let k_b = 0.35f64.powi(5) / (1.0 - r_s - (1.0 - r_s) * r_w);
    let calcium = 0.1 + 0.6 * (t / 80.0).powi(2) * (2.0 - t / 40.0).exp();
    let ca_50 = 0.805 - 2.4 * (stretch.min(1.2) - 1.0);
    let (u, opening) = (1.0 - b - w - s, trpn.powf(2.5));
    Cell::from([
        0.1 * ((calcium / ca_50).powi(2) * (1.0 - trpn) - trpn),
        k_b * opening.recip().min(100.0) * u - opening * b,
        k_uw * u - (k_wu + k_ws + 0.615 * zeta_w.abs()) * w,
        k_ws * w - (k_su + 0.0085 * zeta_s.max(-zeta_s - 1.0).max(0.0)) * s,
        a * speed - c_w * zeta_w,
        a * speed - c_s * zeta_s,
        speed,
        1.0,
    ])
}

fn tick(cell: Cell, speed: f64) -> Cell {
    let first = rates(cell, speed);
    let second = rates(cell + first * (TICK / 2.0), speed);
    let third = rates(cell + second * (TICK / 2.0), speed);
    let fourth = rates(cell + third * TICK, speed);
    cell + (first + (second + third) * 2.0 + fourth) * (TICK / 6.0)
}

fn tension(cell: Cell) -> f64 {
    let [_, _, w, s, zeta_w, zeta_s, stretch, _] = cell.into();
    let overlap = 1.0 + 2.3 * (stretch.min(1.2) + stretch.min(0.87) - 1.87);
    overlap.max(0.0) * 120.0 / 0.25 * (s * (1.0 + zeta_s) + w * zeta_w)
}

/// The force of the incompressible neo-Hookean matrix.
fn passive(stretch: f64) -> f64 {
    10.0 * (stretch - stretch.powi(-2))
}

/// The cell at each millisecond, given its rate of stretch in each tick.
fn twitch(stretch: f64, speed: impl Fn(Cell) -> f64) -> Vec<Cell> {
    let rest = Cell::from([0.0, 1.0, 0.0, 0.0, 0.0, 0.0, stretch, 0.0]);
    let ticks = std::iter::successors(Some(rest), |&cell| Some(tick(cell, speed(cell))));
    ticks.step_by(TICKS_IN_A_MS).take(DURATION + 1).collect()
}

/// The greatest difference from `exact`, which has every millisecond, in percent of its range.
fn error(measured: &[f64], step: usize, exact: &[f64]) -> f64 {
    let differences = measured.iter().zip(exact.iter().step_by(step)).map(|(a, b)| a - b);
    100.0 * greatest(differences) / greatest(exact.iter().map(|value| value - exact[0]))
}

fn prescribed(lab: &mut Lab) -> Result<()> {
    let mut peaks = Vec::new();
    // The last swings fast enough to turn ζ_s below −1, and crosses both corners of the overlap.
    for (mean, swing) in [(0.85, 0.0), (1.0, 0.0), (1.1, 0.0), (1.25, 0.0), (1.04, 0.2)] {
        let stretch = |t: f64| mean + swing * (t / 30.0).sin();
        let cells = twitch(mean, |cell| (stretch(cell[7] + TICK) - cell[6]) / TICK);
        let exact: Vec<f64> = cells.iter().map(|&cell| tension(cell)).collect();
        let step = if swing > 0.0 { 1 } else { 5 };
        let overrides = set![
            "boundary.end={{ surface = 'X1', kind = 'displacement', \
             x = {{ formula = '{mean} - 1 + {swing}*sin(t/30)', unit = 'mm' }} }}",
            "time.step={step} ms"
        ];
        let forces = lab.run(STRIP, &overrides)?.column("end_force_x_mn");
        let active = forces.iter().zip(cells.iter().step_by(step));
        let active: Vec<f64> = active.map(|(force, cell)| force - passive(cell[6])).collect();
        let what = if swing > 0.0 { format!("{mean} ± {swing}") } else { mean.to_string() };
        let quantity =
            format!("tension at a stretch of {what}, steps of {step} ms: greatest error, %");
        lab.check(quantity, error(&active, step, &exact), 0.0, 0.5);
        peaks.extend((swing == 0.0).then(|| greatest(active)));
    }
    lab.check_rising("peak tension with the stretch, kPa", &peaks);
    Ok(())
}

/// Where a smooth, rising function is zero, by secants.
fn root(function: impl Fn(f64) -> f64, mut x: f64) -> f64 {
    for _ in 0..5 {
        x -= function(x) * 1e-7 / (function(x + 1e-7) - function(x));
    }
    x
}

/// How often a history turns round, leaving out changes of under a ten-thousandth.
fn turns(history: &[f64]) -> f64 {
    let changes = history.windows(2).map(|pair| pair[1] - pair[0]);
    let changes: Vec<f64> = changes.filter(|change| change.abs() > 1e-4).collect();
    changes.windows(2).filter(|pair| pair[0] * pair[1] < 0.0).count() as f64
}

/// The cross-bridges are several times stiffer than the matrix, so a lagged tension would ring.
fn loaded(lab: &mut Lab) -> Result<()> {
    const LOAD: f64 = 3.0;
    let excess = |cell: Cell| tension(cell) + passive(cell[6]) - LOAD;
    let start = root(|stretch| passive(stretch) - LOAD, 1.0);
    let cells = twitch(start, |cell| root(|speed| excess(tick(cell, speed)), 0.0));
    let exact: Vec<f64> = cells.iter().map(|cell| cell[6] - 1.0).collect();
    let mut errors = Vec::new();
    for step in [2, 5, 10, 20] {
        let strains = lab.run(STRIP, &set!["time.step={step} ms"])?.column("end_ux_mm");
        errors.push(error(&strains, step, &exact));
        lab.check(
            format!("turns of the stretch, steps of {step} ms"),
            turns(&strains),
            turns(&exact),
            0.0,
        );
    }
    lab.check("stretch, steps of 5 ms: greatest error, %", errors[1], 0.0, 0.5);
    lab.check("its order, from 10 ms to 5 ms", (errors[2] / errors[1]).log2(), 2.0, 0.3);
    Ok(())
}

fn starling(lab: &mut Lab) -> Result<()> {
    let mut figures = Vec::new();
    for filling in [0.5, 1.0, 2.0] {
        let run = lab
            .run(job!("cell-model"), &set!["cavity.lv.circulation.mitral_closing={filling} kPa"])?;
        figures.extend(run.simulation.figures(0));
    }
    let of = |figure: fn(&crate::circulation::LoopFigures) -> f64| {
        figures.iter().map(figure).collect::<Vec<_>>()
    };
    lab.check("beats that eject", figures.len() as f64, 3.0, 0.0);
    lab.check_rising(
        "end-diastolic volume at 0.5, 1 and 2 kPa, mL",
        &of(|it| it.end_diastolic_volume),
    );
    lab.check_rising(
        "stroke volume, mL",
        &of(|it| it.end_diastolic_volume - it.end_systolic_volume),
    );
    lab.check_rising("stroke work, mJ", &of(|it| it.stroke_work));
    Ok(())
}
