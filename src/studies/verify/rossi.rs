//! Rossi, Ruiz-Baier, Pavarino and Quarteroni 2012: active strain beside active stress.

use super::closed_form::{GOKTEPE, slopes};
use super::elements::ELEMENTS;
use super::lab::{Job, Lab, Outcome, greatest, job, set};
use super::{Experiment, long, quick};
use crate::error::Result;
use crate::material::Activation;
use crate::numerics::{Tensor, Vector};

pub const EXPERIMENTS: &[Experiment] = &[
    long("rossi-cylinder", "Rossi et al. 2012, section 6.1", cylinder),
    long("rossi-example-1", "Rossi et al. 2012, section 6.2", example_1),
    long("rossi-example-2", "Rossi et al. 2012, section 6.3", example_2),
    quick("rossi-example-3", "Rossi et al. 2012, section 6.4", example_3),
    quick("rossi-example-4", "Rossi et al. 2012, section 6.5", example_4),
    long("rossi-example-5", "Rossi et al. 2012, section 6.6", example_5),
    long("rossi-example-6", "Rossi et al. 2012, section 6.7, on a patient's ventricle", example_6),
    quick("rossi-ellipticity", "Rossi et al. 2012, lemmas 3.5 and 3.6", ellipticity),
];

const CYLINDER: Job = job!("verify/rossi-cylinder");
const MU: f64 = 0.385;

/// Puts the active stress P = T_A F f⊗f in place of the active strain; T_A is a formula in kPa.
fn active_stress(tissue: &str, tension: &str) -> String {
    format!(
        r#"tissue.{tissue}.active={{ model = "active-stress", tension = {{ formula = "{tension}", unit = "kPa" }} }}"#
    )
}

/// One layer of cubes, `n` along each side of the square.
fn square(n: usize, element: &str) -> Vec<String> {
    let height = 1.0 / n as f64;
    set![
        "mesh.divisions=[{n}, {n}, 1]",
        r#"mesh.extent=["1 mm", "1 mm", "{height} mm"]"#,
        "element.kind={element}"
    ]
}

/// The shortening of the cylinder's axis, and the bulge of its waist along y and x.
fn cylinder_shape(lab: &Lab, overrides: &[String]) -> Result<[f64; 3]> {
    let run = lab.run(CYLINDER, overrides)?;
    let spread = |axis: usize, centre: Vector| -> Result<f64> {
        let end =
            |side: f64| run.at((centre + Vector::ith(axis, side)).into(), |s| s.displacement[axis]);
        Ok(end(0.5)? - end(-0.5)?)
    };
    let centre = Vector::z() / 2.0;
    Ok([-spread(2, centre)?, spread(1, centre)?, spread(0, centre)?])
}

fn cylinder(lab: &mut Lab) -> Result<()> {
    let mut shapes = Vec::new();
    for (test, preset, mut tension) in [
        ("A", "rossi2012-neo-hookean", 0.6),
        ("B", "rossi2012-exponential", 3.5),
        ("C", "rossi2012", 400.0),
    ] {
        let law = format!("tissue.muscle.passive.preset={preset}");
        let strained = cylinder_shape(lab, std::slice::from_ref(&law))?;
        // As in the paper, the tension is tuned to give the same shortening.
        let (mut stressed, mut earlier) = ([f64::NAN; 3], None);
        for _ in 0..12 {
            stressed = cylinder_shape(
                lab,
                &[law.clone(), active_stress("muscle", &format!("{tension}*exp(-4*(z - 0.5)^2)"))],
            )?;
            let misfit = (stressed[0] / strained[0]).ln();
            if misfit.abs() < 0.005 {
                break;
            }
            let slope = earlier.map_or(0.5, |(old_tension, old_misfit)| {
                (misfit - old_misfit) / f64::ln(tension / old_tension)
            });
            (earlier, tension) =
                (Some((tension, misfit)), tension * (-misfit / slope).clamp(-1.0, 1.0).exp());
        }
        lab.check_relative(
            format!("test {test}: shortening at T_A = {tension:.3} kPa as by strain, mm"),
            stressed[0],
            strained[0],
            0.01,
        );
        shapes.push((strained, stressed));
    }
    let [(a_strain, a_stress), (b_strain, b_stress), (c_strain, c_stress)] = shapes[..] else {
        unreachable!("there are three tests");
    };
    lab.check_relative("trend: in test A both bulge alike, mm", a_stress[2], a_strain[2], 0.1);
    let differences = [(a_strain, a_stress), (b_strain, b_stress)]
        .map(|(strain, stress)| (strain[2] - stress[2]).abs());
    lab.check_rising("difference in bulge in test A, then in B, mm", &differences);
    let roundness = [c_stress, c_strain].map(|[_, sheet, normal]| sheet / normal);
    lab.check_rising(
        "test C: bulge along the sheet over the normal by stress, by strain, and round",
        &[roundness[0], roundness[1], 1.0],
    );
    Ok(())
}

/// Runs a square on three meshes, with both elements and both contractions.
fn squares(
    lab: &mut Lab,
    job: Job,
    tension: &str,
    judge: impl Fn(&mut Lab, &str, &[Outcome]),
) -> Result<()> {
    for element in ["taylor-hood", "mini"] {
        for (model, change) in
            [("strain", None), ("stress", Some(active_stress("muscle", tension)))]
        {
            let exact_newton = set!["solver.tolerance=1e-10", "solver.linear_tolerance=1e-10"];
            let run = |n| {
                lab.run(
                    job,
                    &[square(n, element), exact_newton.clone(), Vec::from_iter(change.clone())]
                        .concat(),
                )
            };
            let runs = [run(8)?, run(16)?, run(32)?];
            let errors: Vec<f64> = runs.iter().rev().map(Outcome::volume_error).collect();
            lab.check_rising(
                &format!("{element}, active {model}: error in J on 32², 16² and 8² squares"),
                &errors,
            );
            judge(lab, &format!("{element}, active {model}"), &runs);
        }
    }
    Ok(())
}

fn example_1(lab: &mut Lab) -> Result<()> {
    squares(
        lab,
        job!("verify/rossi-example-1"),
        "0.78*exp(-4*(y - 0.5)^2)",
        |lab, variant, runs| {
            // The tangent's first guess counts as an iteration, as it does in the paper.
            let count = |run: &Outcome| {
                let (increments, cuts) = run.simulation.increments();
                (run.simulation.work().nonlinear + increments + cuts) as f64
            };
            let counts: Vec<f64> = runs.iter().map(count).collect();
            lab.check(
                format!("{variant}: Newton iterations, at most the paper's"),
                greatest(counts.clone()),
                0.0,
                8.0,
            );
            lab.check(
                format!("{variant}: their change from 8² to 32² squares"),
                counts[2] - counts[0],
                0.0,
                1.0,
            );
        },
    )
}

fn example_2(lab: &mut Lab) -> Result<()> {
    squares(
        lab,
        job!("verify/rossi-example-2"),
        "0.96*((x - 0.75)^2 + (y - 1)^2 <= 0.25)",
        |lab, variant, runs| {
            if variant.starts_with("mini") {
                let order = (runs[0].volume_error() / runs[2].volume_error()).log2() / 2.0;
                lab.check(format!("{variant}: order of the error in J"), order, 0.5, 0.15);
            }
        },
    )
}

/// The errors in u, p and J on `n` × `n` squares. `pressure` is m for the paper's pressure, or 0.
fn example_3_errors(
    lab: &Lab,
    n: usize,
    element: &str,
    changes: &[String],
    alpha: f64,
    pressure: f64,
) -> Result<[f64; 3]> {
    let run = lab.run(job!("verify/rossi-example-3"), &[&square(n, element), changes].concat())?;
    let shift = |y: f64| alpha * y * y / 2.0;
    Ok([
        run.norm(|s| (s.displacement - Vector::x() * shift(s.position.y)).norm()),
        run.norm(|s| s.pressure - pressure * alpha * (s.position.x + shift(s.position.y))),
        run.volume_error(),
    ])
}

/// Under the paper's tractions the exact solution is unstable from about α = 0.5 on. So they are
/// applied up to 0.4; at the paper's α = 2 a body force takes the place of the pressure.
fn example_3(lab: &mut Lab) -> Result<()> {
    // P = across F + (along − across) F f⊗f − p cof F, and the case's time is α.
    for (model, across, along) in [("strain", 0.7 * MU, MU / 0.49), ("stress", MU, MU + 0.96)] {
        for (alpha, pressure) in [(0.4, along), (2.0, 0.0)] {
            let (p, force, step) =
                (format!("{pressure}*(t*x + t^2*y^2/2)"), pressure - along, alpha / 2.0);
            let mut changes = set![
                r#"boundary.exact.stress=[["{across} - {p}", "{along}*t*y", 0], ["{p}*t*y", "{along} - {p}", 0], [0, 0, 0]]"#,
                r#"body.force.x={{ formula = "{force}*t", unit = "kPa/mm" }}"#,
                r#"time={{ step = "{step} ms", end = "{alpha} ms" }}"#,
            ];
            changes.extend((model == "stress").then(|| active_stress("muscle", "0.96")));
            for (element, orders) in [("taylor-hood", [3.0, 2.0, 2.0]), ("mini", [2.0, 1.0, 1.0])] {
                let variant = format!("{element}, active {model}, α = {alpha}");
                let coarse = example_3_errors(lab, 8, element, &changes, alpha, pressure)?;
                if element == "taylor-hood" && pressure == 0.0 {
                    lab.check(
                        format!("{variant}: error in u, p and J, which it can represent"),
                        greatest(coarse),
                        0.0,
                        1e-8,
                    );
                    continue;
                }
                let fine = example_3_errors(lab, 16, element, &changes, alpha, pressure)?;
                for (index, field) in ["u", "p", "J"].into_iter().enumerate() {
                    let (order, least, error) =
                        ((coarse[index] / fine[index]).log2(), orders[index], fine[index]);
                    let quantity = format!(
                        "{variant}: order in {field}, {order:.2}, short of {least} (error {error:.1e})"
                    );
                    lab.check(quantity, if order >= least { 0.0 } else { least - order }, 0.0, 0.2);
                }
            }
        }
    }
    Ok(())
}

/// P for u = (z/4, z/8, 0), from eq. 3.9 with the active stress added.
fn example_4_stress(shortening: f64, tension: f64, pressure: f64) -> Tensor {
    let (f, stretch) =
        (Tensor::new(1.0, 0.0, 0.25, 0.0, 1.0, 0.125, 0.0, 0.0, 1.0), 1.0 - shortening);
    let i4f = f.column(2).norm_squared() / stretch.powi(2);
    let [w1, w4f, w4s, w8] =
        slopes(GOKTEPE, [i4f + 2.0 * stretch, i4f, stretch, 0.125 / stretch.sqrt()]);
    let diagonal = Vector::new(
        2.0 * w1 * stretch,
        2.0 * (w1 + w4s) * stretch,
        2.0 * (w1 + w4f) / stretch.powi(2) + tension,
    );
    let mut second_piola = Tensor::from_diagonal(&diagonal);
    (second_piola.m23, second_piola.m32) = (w8 / stretch.sqrt(), w8 / stretch.sqrt());
    f * second_piola - f.try_inverse().unwrap_or_default().transpose() * pressure
}

fn example_4(lab: &mut Lab) -> Result<()> {
    for (element, has_pressure) in ELEMENTS {
        for (model, shortening, tension) in [("strain", 0.1, 0.0), ("stress", 0.0, 0.496)] {
            // A penalty has no pressure where J = 1.
            let (pressure, bulk) =
                if has_pressure { (2.689, "incompressible") } else { (0.0, "496 kPa") };
            let rows: [[f64; 3]; 3] =
                example_4_stress(shortening, tension, pressure).transpose().into();
            let mut changes = set![
                "element.kind={element}",
                "tissue.muscle.bulk_modulus={bulk}",
                "boundary.exact.stress={rows:?}",
                "solver.tolerance=1e-11"
            ];
            changes.extend((model == "stress").then(|| active_stress("muscle", "0.496")));
            let run = lab.run(job!("verify/rossi-example-4"), &changes)?;
            let error = run
                .norm(|s| (s.displacement - Vector::new(0.25, 0.125, 0.0) * s.position.z).norm());
            lab.check(format!("{element}, active {model}: error in u, mm"), error, 0.0, 1e-10);
            if has_pressure {
                lab.check(
                    format!("{element}, active {model}: error in p, kPa"),
                    run.norm(|s| s.pressure - pressure),
                    0.0,
                    1e-8,
                );
            }
        }
    }
    Ok(())
}

fn example_5(lab: &mut Lab) -> Result<()> {
    let job = job!("verify/rossi-example-5");
    let by_strain = |gamma: f64| lab.run(job, &set!["tissue.wall.active.shortening={gamma}"]);
    let strained = [by_strain(0.1)?, by_strain(0.2)?, by_strain(0.3)?];
    let stress = set![
        "tissue.wall.active.model=active-stress",
        "tissue.wall.active.shortening=",
        "tissue.wall.active.tension=50 kPa"
    ];
    let stressed = lab.run(job, &stress)?;
    // The mean of the left ventricle's two diameters at the equator.
    let diameter = |run: &Outcome| -> Result<f64> {
        let moved = |p: Vector| {
            (0..3)
                .map(|i| run.at(p.into(), |s| s.position[i] + s.displacement[i]))
                .collect::<Result<Vec<_>>>()
        };
        let across =
            |p: Vector| Ok((Vector::from_vec(moved(p)?) - Vector::from_vec(moved(-p)?)).norm());
        Ok((across(Vector::x() * 24.0)? + across(Vector::y() * 24.0)?) / 2.0)
    };
    let diameters = [diameter(&strained[2])?, diameter(&stressed)?, 48.0];
    lab.check_rising("left diameter by strain, by stress and unloaded, mm", &diameters);
    lab.check_rising(
        "error in J at γ = 0.1, 0.2 and 0.3",
        &strained.each_ref().map(Outcome::volume_error),
    );
    Ok(())
}

fn example_6(lab: &mut Lab) -> Result<()> {
    let Some(mesh) = lab.data_file("meshes/ldrb_patient_lv/mesh.msh") else {
        return Ok(());
    };
    let file = format!("mesh.file={}", toml_edit::Value::from(mesh.to_string_lossy().as_ref()));
    for (model, change) in [("strain", None), ("stress", Some(active_stress("wall", "17")))] {
        let run = lab
            .run(job!("rossi-example-6"), &[vec![file.clone()], Vec::from_iter(change)].concat())?;
        let volumes: Vec<f64> = run
            .column("lv_volume_ml")
            .into_iter()
            .rev()
            .chain(run.simulation.unloaded_volumes.clone())
            .collect();
        lab.check_rising(
            &format!("cavity volume as the active {model} falls to zero, mL"),
            &volumes,
        );
    }
    Ok(())
}

/// The least of eq. 3.10 at F = I, over a grid of unit vectors u ⊥ w.
fn least_acoustic_modulus(active: &str, level: f64) -> Result<f64> {
    const STEP: f64 = 1e-5;
    let changes =
        set!["tissue.muscle.passive.preset=rossi2012-exponential", "tissue.muscle.active={active}"];
    let (model, activation) =
        (Lab::case(CYLINDER, &changes)?.model, Activation { level, ..Activation::default() });
    let mut least = f64::INFINITY;
    for (tilt, turn) in (0..=18)
        .flat_map(|tilt| (0..=6).map(move |turn| (f64::from(5 * tilt), f64::from(15 * turn))))
    {
        let ((sin, cos), (side, plane)) =
            (tilt.to_radians().sin_cos(), turn.to_radians().sin_cos());
        let (w, u) = (Vector::new(cos, sin, 0.0), Vector::new(-sin * plane, cos * plane, side));
        // Such a shear keeps the volume, and leaves F⁻ᵀ w = w, so P w = σ w.
        let traction = |amount: f64| {
            let f = Tensor::identity() + u * w.transpose() * amount;
            u.dot(&(model.tissues[0].material.cauchy_stress(&f, &activation) * w))
        };
        least = least.min((traction(STEP) - traction(-STEP)) / (2.0 * STEP));
    }
    Ok(least)
}

fn ellipticity(lab: &mut Lab) -> Result<()> {
    let [a, b, ..] = GOKTEPE;
    for gamma_f in [-0.3, -0.1, 0.2, 0.5] {
        let least =
            least_acoustic_modulus(r#"{ model = "isotropic-strain", shortening = 0 }"#, -gamma_f)?;
        let (across, along): (f64, f64) = (1.0 + gamma_f, (1.0 + gamma_f).powi(-2));
        let exact = a * (b * (along + 2.0 * across - 3.0)).exp() * across.min(along);
        lab.check_relative(
            format!("active strain γ_f = {gamma_f} stays elliptic: least modulus, kPa"),
            least,
            exact,
            1e-6,
        );
    }
    for (tension, verdict) in [(5.0, "stays"), (-0.4, "stays"), (-0.6, "is not")] {
        let least =
            least_acoustic_modulus(r#"{ model = "active-stress", tension = "0 kPa" }"#, tension)?;
        let quantity =
            format!("active stress {tension} kPa {verdict} elliptic: least modulus, kPa");
        lab.check_relative(quantity, least, a + f64::min(tension, 0.0), 1e-6);
    }
    Ok(())
}
