//! Pezzuto, Ambrosi and Quarteroni 2014: the pressed cube, the active cube and the thin film.

use nalgebra::DVector;

use super::closed_form::{Constants, follow_root, slopes};
use super::lab::{Job, Lab, Outcome, greatest, job, set};
use super::{Experiment, long, quick};
use crate::error::Result;
use crate::numerics::Vector;

pub const EXPERIMENTS: &[Experiment] = &[
    quick("pezzuto-pressed-cube", "Pezzuto et al. 2014, eq. 27", pressed_cube),
    quick("pezzuto-pressed-torsion", "Pezzuto et al. 2014, section 5.2", pressed_torsion),
    long("pezzuto-active-torsion", "Pezzuto et al. 2014, section 5.3", active_torsion),
    long("pezzuto-active-convergence", "Pezzuto et al. 2014, section 5.3", active_convergence),
    long("pezzuto-active-steps", "Pezzuto et al. 2014, section 5.3", active_steps),
    long(
        "pezzuto-thin-film",
        "Pezzuto et al. 2014, section 6; Timoshenko's bilayer formula",
        thin_film,
    ),
];

const PRESSED: Job = job!("verify/pezzuto-pressed-cube");
const ACTIVE: Job = job!("verify/pezzuto-active-cube");
const FILM: Job = job!("verify/pezzuto-thin-film");

const WANG: Constants = [0.23619, 10.810, 20.037, 14.154, 3.7245, 5.1645, 0.41088, 11.300];
const NO_SHEET_STRETCH: &str = "tissue.cube.passive.a_s=0 kPa";
const NO_SHEET_SHEAR: &str = "tissue.cube.passive.a_fs=0 kPa";

/// Fibres at these angles, in degrees, on the bottom and the top.
fn fibres(bottom: f64, top: f64) -> String {
    let angle = format!("(({bottom})*(0.5 - z) + ({top})*(0.5 + z))*pi/180");
    format!(r#"fibres.fibre=["cos({angle})", "sin({angle})", 0]"#)
}

/// λ1, λ2 and κ from eq. 27. The sheets are in compression, and so switched off.
fn homogeneous(angle: f64, load: f64) -> [f64; 3] {
    let (sin, cos) = angle.to_radians().sin_cos();
    follow_root([1.0, 1.0, 0.0], |[l1, l2, kappa], share| {
        let (along, across, l3) = (l1 * cos + kappa * l2 * sin, l2 * sin, 1.0 / (l1 * l2));
        let i1 = l1 * l1 + (kappa * kappa + 1.0) * l2 * l2 + l3 * l3;
        let [w1, w4, ..] = slopes(WANG, [i1, (along * along + across * across).max(1.0), 1.0, 0.0]);
        [
            w1 * (l1 * l1 + (kappa * kappa - 1.0) * l2 * l2)
                + w4 * (along * along - across * across),
            w1 * (l3 * l3 - l2 * l2) - w4 * across * across + share * load / 2.0,
            w1 * kappa * l2 + w4 * along * sin,
        ]
    })
}

fn pressed_cube(lab: &mut Lab) -> Result<()> {
    for angle in [-90.0, -60.0, -45.0, -30.0, 0.0, 15.0, 45.0, 75.0, 90.0] {
        let run = lab.run(PRESSED, &[fibres(angle, angle), "mesh.divisions=[2, 2, 2]".into()])?;
        // The cube floats, so its turning is left out by going through C.
        let c = |i: usize, j: usize| {
            run.at([0.1, 0.2, 0.3], |s| s.deformation.tr_mul(&s.deformation)[(i, j)])
        };
        let l1 = c(0, 0)?.sqrt();
        let slant = c(0, 1)? / l1;
        let l2 = (c(1, 1)? - slant * slant).sqrt();
        let [exact_l1, exact_l2, kappa] = homogeneous(angle, 0.5);
        lab.check(format!("shear κ at {angle}°"), slant / l2, kappa, 1e-6);
        lab.check(
            format!("error in λ1 and λ2 at {angle}°"),
            greatest([l1 - exact_l1, l2 - exact_l2]),
            0.0,
            1e-6,
        );
    }
    Ok(())
}

/// The turn about the transmural axis at (0, 0.5, z), in degrees.
fn torsion(run: &Outcome, z: f64) -> Result<f64> {
    run.at([0.0, 0.5, z], |s| (-s.displacement.x).atan2(0.5 + s.displacement.y).to_degrees())
}

/// The torsion of the top over the bottom, and the change of thickness in mm.
fn twist_and_thickening(lab: &Lab, job: Job, overrides: &[String]) -> Result<(f64, f64)> {
    let run = lab.run(job, overrides)?;
    let lift = |z| run.at([0.0, 0.0, z], |s| s.displacement.z);
    Ok((torsion(&run, 0.5)? - torsion(&run, -0.5)?, lift(0.5)? - lift(-0.5)?))
}

fn pressed_torsion(lab: &mut Lab) -> Result<()> {
    let spread = |half: f64| twist_and_thickening(lab, PRESSED, &[fibres(-half, half)]);
    let (none, narrow, usual, wide) = (spread(0.0)?, spread(30.0)?, spread(60.0)?, spread(90.0)?);
    let (lopsided, _) = twist_and_thickening(lab, PRESSED, &[fibres(-30.0, 60.0)])?;
    let (mirrored, _) = twist_and_thickening(lab, PRESSED, &[fibres(60.0, -60.0)])?;
    let (bare, _) =
        twist_and_thickening(lab, PRESSED, &[NO_SHEET_STRETCH.into(), NO_SHEET_SHEAR.into()])?;
    lab.check("torsion with parallel fibres, deg", none.0, 0.0, 1e-6);
    lab.check_rising(
        "torsion at 0°, ±30° and ±60°, deg",
        &[none.0.abs(), narrow.0.abs(), usual.0.abs()],
    );
    lab.check_rising("torsion at −30° to 60°, then at ±60°, deg", &[lopsided.abs(), usual.0.abs()]);
    lab.check_relative("torsion with mirrored fibres, deg", mirrored, -usual.0, 0.05);
    lab.check_relative(
        "trend: torsion at ±60° hardly needs the sheet terms, deg",
        bare,
        usual.0,
        0.1,
    );
    for (half, (twist, _)) in [(30.0, narrow), (60.0, usual), (90.0, wide)] {
        let without =
            |term: &str| twist_and_thickening(lab, PRESSED, &[fibres(-half, half), term.into()]);
        let (no_stretch, no_shear) = (without(NO_SHEET_STRETCH)?.0, without(NO_SHEET_SHEAR)?.0);
        lab.check(
            format!("torsion at ±{half}° without I4s, which is switched off, deg"),
            no_stretch,
            twist,
            1e-4,
        );
        lab.check_rising(
            &format!("torsion at ±{half}° with I8, then without, deg"),
            &[twist, no_shear],
        );
    }
    for (half, (_, thinning)) in [(30, narrow), (60, usual), (90, wide)] {
        lab.check(
            format!("trend: thickness at ±{half}° as with parallel fibres, mm"),
            1.0 + thinning,
            1.0 + none.1,
            0.05,
        );
    }
    Ok(())
}

fn active_torsion(lab: &mut Lab) -> Result<()> {
    let mut by_shortening = vec![0.0];
    for gamma in [0.1, 0.2] {
        let shortening = format!("tissue.cube.active.shortening={gamma}");
        let mut twists = Vec::new();
        for half in [0.0, 30.0, 60.0, 90.0] {
            let (twist, thickening) =
                twist_and_thickening(lab, ACTIVE, &[fibres(-half, half), shortening.clone()])?;
            // With parallel fibres F = F_A exactly; with others the paper finds little change.
            let (kind, tolerance) = if half == 0.0 { ("", 1e-6) } else { ("trend: ", 0.05) };
            let quantity = format!("{kind}thickness at ±{half}°, γ = {gamma}, mm");
            lab.check(quantity, 1.0 + thickening, 1.0 / f64::sqrt(1.0 - gamma), tolerance);
            twists.push(twist.abs());
        }
        lab.check(format!("torsion with parallel fibres, γ = {gamma}, deg"), twists[0], 0.0, 1e-5);
        lab.check_rising(&format!("torsion at 0°, ±30° and ±60°, γ = {gamma}, deg"), &twists[..3]);
        by_shortening.push(twists[2]);
    }
    lab.check_rising("torsion at γ = 0, 0.1 and 0.2, deg", &by_shortening);
    let full = twist_and_thickening(lab, ACTIVE, &[])?;
    let no_shear = twist_and_thickening(lab, ACTIVE, &[NO_SHEET_SHEAR.into()])?;
    let no_stretch = twist_and_thickening(lab, ACTIVE, &[NO_SHEET_STRETCH.into()])?;
    lab.check_relative("trend: torsion hardly needs the I8 term, deg", no_shear.0, full.0, 0.1);
    let changes = [no_shear, no_stretch].map(|(_, thickening)| (thickening - full.1).abs());
    lab.check_rising("change in thickness without I8, then without I4s, mm", &changes);
    for half in [30.0, 90.0] {
        let with = twist_and_thickening(lab, ACTIVE, &[fibres(-half, half)])?;
        let bare = twist_and_thickening(
            lab,
            ACTIVE,
            &[fibres(-half, half), NO_SHEET_STRETCH.into(), NO_SHEET_SHEAR.into()],
        )?;
        lab.check_rising(
            &format!("thickening at ±{half}° with the sheet terms, then without, mm"),
            &[with.1, bare.1],
        );
    }
    Ok(())
}

fn active_convergence(lab: &mut Lab) -> Result<()> {
    // The displacements along the segment where the paper samples the torsion, and on the axis.
    let sample = |n: usize| -> Result<(f64, DVector<f64>)> {
        let run = lab.run(ACTIVE, &set!["mesh.divisions=[{n}, {n}, {n}]"])?;
        let points =
            (0..=16).flat_map(|step| [0.0, 0.5].map(|y| [0.0, y, f64::from(step) / 16.0 - 0.5]));
        let values =
            points.flat_map(|point| [0, 1, 2].map(|axis| run.at(point, |s| s.displacement[axis])));
        Ok((torsion(&run, 0.5)? - torsion(&run, -0.5)?, values.collect::<Result<Vec<_>>>()?.into()))
    };
    let (coarse, usual, fine) = (sample(2)?, sample(4)?, sample(8)?);
    let errors = [&usual, &coarse].map(|run| (&run.1 - &fine.1).norm() / fine.1.norm());
    lab.check_relative("trend: torsion at N = 4 as at N = 8, deg", usual.0, fine.0, 0.05);
    lab.check(
        "trend: displacement at N = 4 as at N = 8, relative difference",
        errors[0],
        0.0,
        0.05,
    );
    lab.check_rising("that difference at N = 4, then at N = 2", &errors);
    Ok(())
}

/// The paper needs 20 steps with Wang's constants, and 146 with Holzapfel and Ogden's.
fn active_steps(lab: &mut Lab) -> Result<()> {
    let mut iterations = Vec::new();
    for (preset, paper) in [("wang2013", 20.0), ("holzapfel2009", 146.0)] {
        let run = lab.run(ACTIVE, &set!["tissue.cube.passive.preset={preset}"])?.simulation;
        let (increments, cuts) = run.increments();
        lab.check(
            format!("steps with {preset}, at most the paper's"),
            (increments + cuts) as f64,
            0.0,
            paper,
        );
        iterations.push(run.work().nonlinear as f64);
    }
    lab.check_rising("Newton iterations with wang2013, then with holzapfel2009", &iterations);
    Ok(())
}

/// Of the circle through the three probes, in 1/mm.
fn curvature(lab: &Lab, gamma: f64) -> Result<f64> {
    let run = lab.run(FILM, &set!["tissue.muscle.active.shortening={gamma}"])?;
    let [a, b, c] = [("root", 0.0), ("middle", 0.5), ("tip", 1.0)].map(|(name, x)| {
        Vector::new(x + run.last(&format!("{name}_ux_mm")), run.last(&format!("{name}_uz_mm")), 0.0)
    });
    Ok(2.0 * (b - a).cross(&(c - b)).z / ((b - a).norm() * (c - b).norm() * (c - a).norm()))
}

fn thin_film(lab: &mut Lab) -> Result<()> {
    // Timoshenko's curvature for a unit mismatch, from the ratios of thickness and of modulus.
    let (m, n, thickness): (f64, f64, f64) = (4.0 / 14.5, 30.0 / 1500.0, 0.0185);
    let slope = 6.0 * (1.0 + m).powi(2)
        / (thickness * (3.0 * (1.0 + m).powi(2) + (1.0 + m * n) * (m * m + 1.0 / (m * n))));
    let (small, large) = (curvature(lab, 0.001)?, curvature(lab, 0.15)?);
    lab.check_relative("curvature at γ = 0.001, 1/mm", small, 0.001 * slope, 0.02);
    lab.check_rising(
        "curvature at γ = 0.15 by the formula, then by the film, 1/mm",
        &[0.15 * slope, large],
    );
    let measured =
        set!["calibrate.targets.'film.curvature'.value={large} /mm", "calibrate.tolerance=1e-4"];
    lab.check("γ recovered from its curvature", lab.calibrate(FILM, &measured)?[0], 0.15, 1e-4);
    Ok(())
}
