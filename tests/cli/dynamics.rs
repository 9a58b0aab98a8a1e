//! Inertia, viscosity and dashpots beside closed forms.

use std::f64::consts::PI;

use nalgebra::Matrix3;

use crate::harness::{Scratch, Table, assert_close, project};

fn column() -> String {
    project("tests/fixtures/column.toml")
}

/// m ü + c u̇ + k u = `rise` t, from rest and below critical damping.
struct Oscillator {
    m: f64,
    c: f64,
    k: f64,
    rise: f64,
}

impl Oscillator {
    /// The greatest error in a column of the trace, over the size of the free oscillation.
    fn error(&self, trace: &Table, name: &str) -> f64 {
        let (decay, lag) = (self.c / self.m / 2.0, self.c / self.k);
        let frequency = (self.k / self.m - decay * decay).sqrt();
        let exact = |t: f64| {
            let (sin, cos) = (frequency * t).sin_cos();
            t - lag + (-decay * t).exp() * (lag * cos + (decay * lag - 1.0) / frequency * sin)
        };
        let rows = trace.numbers("time_ms").into_iter().zip(trace.numbers(name));
        let errors = rows.map(|(t, u)| (u * self.k / self.rise - exact(t)).abs() * frequency);
        errors.max_by(f64::total_cmp).unwrap()
    }
}

fn first_mode(viscosity: f64) -> Oscillator {
    let curvature = (PI / 20.0).powi(2);
    Oscillator { m: 1.2, c: viscosity * curvature, k: 7.0 * curvature, rise: 1e-7 }
}

#[test]
fn a_viscous_column_rings_down_with_an_error_of_second_order() {
    let error = |ranks, step| {
        first_mode(5.0).error(&Scratch::new().run(&column(), ranks, &[step]), "end_ux_mm")
    };
    let (coarse, fine) = (error(1, "time.step=0.5 ms"), error(3, "time.step=0.25 ms"));
    assert!(fine < 0.005, "{fine}");
    // The solver's own errors must not pile up over many short steps.
    assert!(error(1, "time.step=0.125 ms") < fine / 3.0);
    assert_close((coarse / fine).log2(), 2.0, 0.15);
}

#[test]
fn every_element_carries_its_mass() {
    for element in ["taylor-hood", "three-field", "mini", "three-field-bubble", "mean-dilatation"] {
        let element = format!("element.kind={element}");
        let overrides = [&element, "mesh.divisions=[12, 1, 1]", "time.end=16 ms"];
        let error =
            first_mode(5.0).error(&Scratch::new().run(&column(), 1, &overrides), "end_ux_mm");
        assert!(error < 0.03, "{element}: {error}");
    }
}

#[test]
fn the_weights_set_how_fast_an_unresolved_mode_fades() {
    // A sudden force, and steps of six periods: what is left of the ringing after 20 of them.
    let ringing = |weights: &str| {
        let force = r#"body.force.x.formula="1e-7*(t > 0)*sin(pi*x/20)""#;
        let time = r#"time={ step = "100 ms", end = "2 s" }"#;
        let trace =
            Scratch::new().run(&column(), 1, &[force, time, "tissue.gel.viscosity=", weights]);
        let history = trace.numbers("end_ux_mm");
        let offsets = history[15..].iter().map(|u| (u * first_mode(0.0).k / 1e-7 - 1.0).abs());
        offsets.fold(0.0, f64::max)
    };
    assert!(ringing("inertia={ alpha_m = 0.5, alpha_f = 0.5 }") > 0.03);
    assert!(ringing("inertia={ alpha_m = -1, alpha_f = 0 }") < 1e-3);
}

#[test]
fn dashpots_act_along_the_normal_or_in_all_directions() {
    for (direction, sideways) in [("normal", 0.0), ("all", 1.0)] {
        let dashpots = format!(
            r#"boundary.d={{ surface = ["Z0", "Z1"], kind = "spring", damping = "200 Pa*s/m", direction = "{direction}" }}"#
        );
        let overrides = [
            r#"boundary.walls={ surface = ["Z0", "Z1"], kind = "spring", stiffness = "0.1 kPa/mm" }"#,
            r#"tissue.gel={ bulk_modulus = "10 MPa", density = "1.2 g/mL", passive = { law = "neo-hookean", mu = "10 MPa" } }"#,
            r#"body.force={ x = { formula = "t", unit = "Pa/mm" }, z = { formula = "t", unit = "Pa/mm" } }"#,
            "probe.end.point=['5 mm', '1 mm', '1 mm']",
            "time={ step = '0.25 ms', end = '20 ms' }",
            &dashpots,
        ];
        let trace = Scratch::new().run(&column(), 2, &overrides);
        // A rigid block of 40 mm³, with 40 mm² on its beds.
        for (name, share) in [("end_uz_mm", 1.0), ("end_ux_mm", sideways)] {
            let error =
                Oscillator { m: 1.2, c: 0.2 * share, k: 0.1, rise: 1e-3 }.error(&trace, name);
            assert!(error < 0.01, "{direction} {name}: {error}");
        }
    }
}

#[test]
fn the_viscous_stress_of_a_large_strain_is_the_viscosity_times_its_rate() {
    let rate = Matrix3::new(0.1, 0.2, 0.0, -0.1, -0.05, 0.1, 0.15, 0.0, 0.08);
    let along = |i: usize| {
        let [x, y, z] = [0, 1, 2].map(|j| rate[(i, j)]);
        format!(r#"{{ formula = "t*(({x})*x + ({y})*y + ({z})*z)", unit = "mm" }}"#)
    };
    let [x, y, z] = [0, 1, 2].map(along);
    let walls = format!(
        r#"boundary.walls={{ surface = [1, 2, 3, 4, 5, 6], kind = "displacement", x = {x}, y = {y}, z = {z} }}"#
    );
    let time = "time={ step = '0.8 ms', end = '2 ms' }";
    let [viscous, elastic] = ["tissue.gel.viscosity=5 Pa*s", "tissue.gel.viscosity="].map(|eta| {
        let overrides =
            [&walls, time, eta, "tissue.gel.density=", "body.force=", "probe.end.stress=true"];
        Scratch::new().run(&column(), 2, &overrides)
    });
    let f = Matrix3::identity() + rate * 2.0;
    let strain_rate = (f.transpose() * rate + rate.transpose() * f) / 2.0;
    let expected = f * strain_rate * f.transpose() * 5.0 / f.determinant();
    for (i, j) in [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)] {
        let name = format!("end_stress_{}{}_kpa", &"xyz"[i..=i], &"xyz"[j..=j]);
        assert_close(viscous.last(&name) - elastic.last(&name), expected[(i, j)], 1e-5);
    }
}

#[test]
fn mistakes_in_dynamics_are_named() {
    let bestel = |keys: &str| {
        format!(
            "boundary.p={{ surface = 2, kind = 'pressure', pressure = {{ shape = 'bestel-activation', \
             sigma_0 = '1 kPa', t_sys = '0.2 s', {keys} }} }}"
        )
    };
    let dashpot = "boundary.d={ surface = 2, kind = 'spring', damping = '1 Pa*s/m' }";
    let spheroids = "fibres={ source = 'ellipsoid', inner_radius = '25 mm', inner_length = '9 cm', \
                     outer_radius = '35 mm', outer_length = '10 cm', long_axis = [1, 0, 0], \
                     helix_endo = '60 deg', helix_epi = '-60 deg' }";
    let mistakes: [(&[&str], &[&str]); 8] = [
        (&["time="], &["tissue.gel.density", "static run"]),
        (
            &["time=", "tissue.gel.density=", "tissue.gel.viscosity=", dashpot],
            &["damping", "static"],
        ),
        (&["tissue.gel.density=1000 kg"], &["a density"]),
        (&["inertia.alpha_m=0.45"], &["inertia", "unstable"]),
        (&["inertia.alpha_m=0.1", "tissue.gel.density="], &["inertia", "`density`"]),
        (&[&bestel("t_dias = '0.1 s'")], &["boundary.p.pressure", "`t_dias`"]),
        (&[&bestel("t_dias = '0.5 s', gamma = '0.005 ms'")], &["`gamma`"]),
        (&[spheroids, "tissue.gel.passive={ preset = 'land2015' }"], &["fibres", "spheroids"]),
    ];
    for (overrides, words) in mistakes {
        Scratch::new().attempt(&column(), 1, overrides).assert_failed(2, words);
    }
}
