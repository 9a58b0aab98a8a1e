//! The cell model, beyond what `verify` checks: its input, and its state through every kind of step.

use crate::harness::{Scratch, assert_close, project};

fn strip() -> String {
    project("jobs/verify/land2017-cell.toml")
}

#[track_caller]
fn assert_same(ours: &[f64], theirs: &[f64], tolerance: f64) {
    assert_eq!(ours.len(), theirs.len());
    ours.iter().zip(theirs).for_each(|(ours, theirs)| assert_close(*ours, *theirs, tolerance));
}

fn shortening(overrides: &[&str]) -> Vec<f64> {
    Scratch::new().run(&strip(), 1, overrides).numbers("end_ux_mm")
}

#[test]
fn a_table_of_calcium_in_any_unit_acts_as_its_formula() {
    let (scratch, formula) = (Scratch::new(), shortening(&[]));
    for (header, unit) in [("calcium_um", 1.0), ("Ca (nM)", 1e3), ("Ca [mmol/L]", 1e-3)] {
        let row = |t: f64| {
            format!(
                "{},{}\n",
                t / 1e3,
                unit * (0.1 + 0.6 * (t / 80.0).powi(2) * (2.0 - t / 40.0).exp())
            )
        };
        let rows: String = (0..=500).map(f64::from).map(row).collect();
        let table = scratch.write("calcium.csv", format!("time_s,{header}\n{rows}"));
        let calcium = format!("tissue.strip.active.calcium={{ table = {table:?} }}");
        assert_same(&shortening(&[&calcium]), &formula, 1e-4);
    }
}

#[test]
fn the_trace_has_the_tension_that_balances_the_load() {
    let trace = Scratch::new().run(&strip(), 2, &["tissue.strip.active.scale=0.5"]);
    let passive = |u: &f64| 10.0 * (1.0 + u - (1.0 + u).powi(-2));
    let expected: Vec<f64> = trace.numbers("end_ux_mm").iter().map(|u| 3.0 - passive(u)).collect();
    assert!(expected.iter().any(|&tension| tension > 3.0));
    assert_same(&trace.numbers("strip_tension_kpa"), &expected, 1e-5);
    let weaker = shortening(&["tissue.strip.active.t_ref=60 kPa"]);
    assert_same(&trace.numbers("end_ux_mm"), &weaker, 1e-6);
}

#[test]
fn a_delay_and_a_period_shift_the_twitch() {
    // With no calcium at rest, each twitch starts from the same state.
    let calcium = "tissue.strip.active.calcium=\
                   { formula = '0.7*(t/80)^2*exp(2 - t/40)', unit = 'uM', period = '1 s' }";
    let later = |delay: &str| {
        shortening(&[calcium, &format!("tissue.strip.active.delay={delay}"), "time.end=1.7 s"])
    };
    let (uniform, in_space) = (later("'200 ms'"), later("{ formula = '200 + 0*x', unit = 'ms' }"));
    assert_same(&uniform, &in_space, 1e-6);
    let first = shortening(&[calcium]);
    assert!(first[30] < -0.1);
    for start in [40, 240] {
        assert_same(&uniform[start..=start + 100], &first, 1e-4);
    }
}

#[test]
fn steps_that_are_cut_or_taken_back_leave_no_mark() {
    let (scratch, long) = (Scratch::new(), "time.step=20 ms");
    let cut = scratch.run(&strip(), 1, &[long, "solver.max_iterations=3"]);
    assert!(scratch.summary()["steps"]["cut"].as_u64() > Some(0));
    assert_same(&cut.numbers("end_ux_mm"), &shortening(&[long]), 1e-6);

    let adaptive = scratch.run(&strip(), 1, &["time.step=1 ms", "time.tolerance=1e-4"]);
    assert!(scratch.summary()["steps"]["rejected"].as_u64() > Some(0));
    let fine = shortening(&["time.step=0.5 ms"]);
    for (time, u) in adaptive.numbers("time_ms").into_iter().zip(adaptive.numbers("end_ux_mm")) {
        let (row, share) = (((2.0 * time) as usize).min(999), (2.0 * time).fract());
        assert_close(u, fine[row] + share * (fine[row + 1] - fine[row]), 5e-4);
    }
}

#[test]
fn a_wave_in_a_moving_strip_resumes_on_other_ranks() {
    let wave = [
        "mesh.divisions=[4, 2, 1]",
        "tissue.strip.active.delay={ formula = '30*x', unit = 'ms' }",
        "tissue.strip.density=1 g/mm^3",
        "tissue.strip.viscosity=100 Pa*s",
    ];
    let until = |end| [&wave[..], &[end]].concat();
    let scratch = Scratch::new();
    let unbroken = scratch.run(&strip(), 1, &until("time.end=120 ms"));
    scratch.run(&strip(), 2, &until("time.end=70 ms"));
    let case = strip();
    let mut arguments = vec!["run", &case, "--out", "out", "--resume", "--ranks", "3"];
    until("time.end=120 ms").into_iter().for_each(|it| arguments.extend(["--set", it]));
    scratch.inotrope(&arguments).succeeded();
    assert_eq!(scratch.summary()["resumed"], 1);
    for column in ["end_ux_mm", "strip_tension_kpa"] {
        assert_same(&scratch.trace().numbers(column), &unbroken.numbers(column), 1e-5);
    }
}

#[test]
fn a_ventricle_obeys_frank_and_starling() {
    assert_eq!(crate::verify::assert_all_pass(&["land2017-starling"]), 4);
}

#[test]
fn a_ventricle_beats_again_and_again_in_the_closed_loop() {
    let overrides = [
        "mesh.size=15 mm",
        "cavity.lv.circulation={ model = 'closed-loop' }",
        "time={ step = '10 ms', beats = 3 }",
        "output.fields_every=0",
    ];
    let scratch = Scratch::new();
    let trace = scratch.run(&project("jobs/cell-model.toml"), 1, &overrides);
    let mut phases = trace.words("lv_phase");
    phases.dedup();
    assert_eq!(phases.iter().filter(|phase| **phase == "ejection").count(), 3, "{phases:?}");
    // One peak a beat: the tension does not ring.
    let tension = trace.numbers("wall_tension_kpa");
    let peaks = tension.windows(3).filter(|t| t[1] > 5.0 && t[1] > t[0].max(t[2]));
    assert_eq!(peaks.count(), 3);
}

#[test]
fn mistakes_in_the_cell_model_are_named() {
    let mistakes: [(&str, &[&str]); 7] = [
        ("calcium=0.6", &["calcium", "no unit", "uM"]),
        ("calcium=0.6 kPa", &["calcium", "a concentration"]),
        ("calcium={ formula = '0.1 - t/100', unit = 'uM' }", &["calcium is negative"]),
        ("r_s=1", &["r_s", "below 1"]),
        ("k_ws=1 /ms", &["k_ws", "negative rate"]),
        ("ca_50=0.4 uM", &["beta_1", "`ca_50`"]),
        ("tension=10 kPa", &["tension", "unknown key"]),
    ];
    for (mistake, words) in mistakes {
        let mistake = format!("tissue.strip.active.{mistake}");
        Scratch::new().attempt(&strip(), 1, &[&mistake]).assert_failed(2, words);
    }
    Scratch::new().attempt(&strip(), 1, &["time="]).assert_failed(2, &["static", "[time]"]);
}
