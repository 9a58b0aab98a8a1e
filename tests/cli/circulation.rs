//! Windkessels, the closed loop, periodic runs, adaptive steps and interventions.

use serde_json::Value;

use crate::harness::{Scratch, Table, assert_close, project};

pub const MMHG: f64 = 0.133_322_387_415;
const COARSE: [&str; 2] = ["mesh.size=20 mm", "output.fields_every=0"];
const DYNAMIC: [&str; 2] = ["tissue.wall.viscosity=0.1 kPa*s", "tissue.wall.density=1000 kg/m^3"];
const LOOP: [&str; 4] = ["edv_ml", "esv_ml", "peak_pressure_kpa", "stroke_work_mj"];

/// The trace and the summary.
fn run(job: &str, ranks: usize, overrides: &[&[&str]]) -> (Table, Value) {
    let scratch = Scratch::new();
    let trace = scratch.run(&project(&format!("jobs/{job}.toml")), ranks, &overrides.concat());
    (trace, scratch.summary())
}

#[track_caller]
fn lv(summary: &Value, key: &str) -> f64 {
    summary["cavities"]["lv"][key].as_f64().unwrap()
}

fn beats(summary: &Value) -> u64 {
    summary["circulation"]["beats"].as_u64().unwrap()
}

#[track_caller]
fn assert_same_loop(ours: &Value, theirs: &Value, share: f64) {
    for key in LOOP {
        assert_close(lv(ours, key), lv(theirs, key), share * lv(theirs, key));
    }
}

/// The rows that end the steps in which the phase changes.
fn events(trace: &Table) -> Vec<usize> {
    let phases = trace.words("lv_phase");
    (1..phases.len()).filter(|&row| phases[row] != phases[row - 1]).collect()
}

/// In kPa, ms and mL: R = 140 and C = 10.
fn windkessel(more: &str) -> [String; 2] {
    let parts = format!("resistance = '140 kPa*ms/mL', compliance = '10 mL/kPa'{more}");
    let keys =
        "model = 'windkessel', atrial_pressure = '1.2 kPa', mitral_resistance = '2 kPa*ms/mL'";
    [
        format!("cavity.lv.circulation={{ {keys}, windkessel = {{ {parts} }} }}"),
        "circulation=".into(),
    ]
}

/// The Windkessel's equations are integrated here, under the flow that the run gives.
#[test]
fn each_windkessel_obeys_its_equations_over_two_beats() {
    let four = ", impedance = '6 kPa*ms/mL', inertance = '600 kPa*ms^2/mL'";
    let series =
        ", impedance = '6 kPa*ms/mL', inertance = '100 kPa*ms^2/mL', arrangement = 'series'";
    for (kind, more) in
        [("2", ""), ("3", ", impedance = '6 kPa*ms/mL'"), ("4", four), ("4s", series)]
    {
        let (keys, time) = (windkessel(more), "time={ step = '1 ms', beats = 2 }");
        let (trace, summary) = run("healthy-lv", 1, &[&COARSE, &[&keys[0], &keys[1], time]]);
        let [pressure, volume, arteries, inflow, outflow] = [
            "pressure_kpa",
            "volume_ml",
            "arteries_pressure_kpa",
            "inlet_flow_ml_per_s",
            "outlet_flow_ml_per_s",
        ]
        .map(|column| trace.numbers(&format!("lv_{column}")));
        let (mut stored, mut inertial, mut held) = (80.0 * MMHG, 0.0, volume[0]);
        for row in 1..pressure.len() - 1 {
            let (flow, mean) = (outflow[row] / 1e3, (outflow[row - 1] + outflow[row]) / 2e3);
            stored += (140.0 * mean - stored) * -(-1.0f64 / 1400.0).exp_m1();
            inertial += (mean - inertial) * -(-6.0f64 / 600.0).exp_m1();
            held += (inflow[row - 1] + inflow[row]) / 2e3 - mean;
            assert_close(arteries[row], stored, 0.02);
            // With no impedance the outflow starts within a step, which the trapezoid misses.
            assert_close(volume[row], held, if kind == "2" { 0.2 } else { 0.05 });
            assert_close(inflow[row] / 1e3, (1.2 - pressure[row]).max(0.0) / 2.0, 1e-8);
            let proximal = match kind {
                "2" => 0.0,
                "3" => 6.0 * flow,
                "4" => 6.0 * (flow - inertial),
                _ => 6.0 * flow + 100.0 * (outflow[row + 1] - outflow[row - 1]) / 2e3,
            };
            if flow > 0.1 {
                assert_close(pressure[row], stored + proximal + 7.5 * MMHG * flow, 0.03);
            }
        }
        let phases: Vec<_> =
            events(&trace).iter().map(|&row| trace.words("lv_phase")[row]).collect();
        assert_eq!(
            phases,
            ["contraction", "ejection", "relaxation", "filling"].repeat(2),
            "{kind}"
        );
        assert!(lv(&summary, "stroke_volume_ml") > 50.0);
        assert_close(
            lv(&summary, "cardiac_output_l_per_min"),
            0.075 * lv(&summary, "stroke_volume_ml"),
            0.01,
        );
        let steepest = pressure[800..].windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        assert_close(lv(&summary, "peak_dpdt_kpa_per_s"), 1e3 * steepest, 1e-3);
    }
}

/// The sum is taken here, from the trace's volumes and pressures and the default compliances.
#[track_caller]
fn assert_keeps_blood(trace: &Table, total: f64) {
    let chambers = ["la", "lv", "ra", "rv"].map(|name| (format!("{name}_volume_ml"), 1.0));
    let vessels = [
        ("systemic_arteries", 1.372),
        ("systemic_veins", 11.363),
        ("pulmonary_arteries", 20.0),
        ("pulmonary_veins", 16.0),
    ]
    .map(|(name, compliance)| (format!("{name}_pressure_kpa"), compliance / MMHG));
    let mut sums = vec![0.0; trace.numbers("time_ms").len()];
    for (column, factor) in chambers.iter().chain(&vessels) {
        sums.iter_mut().zip(trace.numbers(column)).for_each(|(sum, value)| *sum += factor * value);
    }
    sums.into_iter().for_each(|sum| assert_close(sum, total, 1e-8 * total));
}

#[test]
fn the_loop_alone_keeps_its_blood_and_counts_what_leaks_back() {
    let leak = [
        "circulation.aortic_valve.closed_resistance=2 mmHg*s/mL",
        "circulation.blood_volume=1.5 L",
    ];
    let (trace, summary) = run("circulation", 2, &[&leak]);
    assert_keeps_blood(&trace, 1500.0);
    let flow = trace.numbers("systemic_arteries_flow_ml_per_s");
    let mean = flow.iter().rev().take(800).sum::<f64>() / 800.0;
    assert_close(lv(&summary, "cardiac_output_l_per_min"), 0.06 * mean, 0.01);
    assert!(lv(&summary, "stroke_volume_ml") > lv(&summary, "forward_volume_ml") + 10.0);
}

#[test]
fn either_ventricle_or_both_may_be_the_wall_s() {
    let right = [
        "cavity={ rv = { surface = 'ENDO', circulation.model = 'closed-loop' } }",
        "tissue.wall.active.tension.peak=20 kPa",
    ];
    let both = [
        "mesh={ shape = 'biventricle', size = '16 mm' }",
        "fibres.source=bayer",
        "fibres.endocardium=ENDO_LV",
        "fibres.right.endocardium=ENDO_RV",
        "cavity.lv.surface=ENDO_LV",
        "cavity.rv={ surface = 'ENDO_RV', circulation.model = 'closed-loop' }",
    ];
    for (overrides, ranks) in [(&[][..], 1), (&right, 1), (&both, 2)] {
        let (trace, summary) = run("healthy-lv", ranks, &[&COARSE, overrides]);
        assert_keeps_blood(&trace, 1250.0);
        let [left, right] = ["lv", "rv"]
            .map(|name| summary["cavities"][name]["forward_volume_ml"].as_f64().unwrap());
        assert!(left > 40.0 && beats(&summary) <= 6, "{summary}");
        assert_close(right, left, 0.005 * left);
    }
}

#[test]
fn acceleration_reaches_the_same_loop_in_a_third_of_the_beats() {
    let cells = "tissue.wall.active={ model = 'land2017', calcium = { formula = '0.1 + 0.6*(t/100)*exp(1 - t/100)', unit = 'uM' } }";
    let rough = ["mesh.size=30 mm", "time.step=8 ms", COARSE[1]];
    for wall in [&[][..], &[cells], &DYNAMIC] {
        let (_, fast) = run("healthy-lv", 1, &[&rough, wall]);
        let (_, plain) = run("healthy-lv", 1, &[&rough, wall, &["time.accelerate=false"]]);
        assert!(
            3 * beats(&fast) <= beats(&plain),
            "{wall:?}: {} for {}",
            beats(&fast),
            beats(&plain)
        );
        assert_same_loop(&fast, &plain, 0.005);
    }
}

#[test]
fn a_run_that_is_not_periodic_fails_and_goes_on_with_other_ranks() {
    let case = project("jobs/healthy-lv.toml");
    for steps in ["time.step=5 ms", "time.tolerance=3e-4"] {
        let (_, unbroken) = run("healthy-lv", 1, &[&COARSE, &[steps]]);
        let scratch = Scratch::new();
        let short = scratch.attempt(&case, 2, &[COARSE[0], COARSE[1], steps, "time.beats=2"]);
        short.assert_failed(3, &["not periodic after 2 beats", "--resume"]);
        assert_eq!(scratch.summary()["status"], "failed");
        assert!(scratch.summary()["cavities"]["lv"]["edv_ml"].is_null());
        scratch
            .inotrope(&[
                "run",
                "out/case.toml",
                "--out",
                "out",
                "--resume",
                "--set",
                "time.beats=20",
            ])
            .succeeded();
        assert!(beats(&scratch.summary()).abs_diff(beats(&unbroken)) <= 1);
        assert_same_loop(&scratch.summary(), &unbroken, 1e-3);
    }
}

#[test]
fn a_run_resumes_in_the_middle_of_ejection() {
    let until = |end: &str| format!("time={{ step = '5 ms', end = '{end}' }}");
    let (unbroken, _) = run("healthy-lv", 1, &[&COARSE, &[&until("1.6 s")]]);
    let scratch = Scratch::new();
    let part =
        scratch.run(&project("jobs/healthy-lv.toml"), 1, &[COARSE[0], COARSE[1], &until("1.1 s")]);
    assert_eq!(part.words("lv_phase").last(), Some(&"ejection"));
    let more = ["--resume", "--ranks", "3", "--set", "time.end=1.6 s"];
    scratch.inotrope(&[&["run", "out/case.toml", "--out", "out"], &more[..]].concat()).succeeded();
    assert_eq!(scratch.trace().numbers("time_ms"), unbroken.numbers("time_ms"));
    for column in ["lv_volume_ml", "lv_pressure_kpa", "la_volume_ml"] {
        for (ours, theirs) in
            scratch.trace().numbers(column).into_iter().zip(unbroken.numbers(column))
        {
            assert_close(ours, theirs, 0.02);
        }
    }
}

#[test]
fn adaptive_steps_land_on_the_valves_and_meet_a_run_of_short_steps() {
    let one_beat = ["time.until=", "time.beats=1"];
    let jobs: [(_, &[&[&str]]); 3] = [
        ("circulation", &[&one_beat]),
        ("healthy-lv", &[&COARSE, &one_beat]),
        ("transmural", &[&COARSE]),
    ];
    for (job, settings) in jobs {
        let with = |more: &[&str]| run(job, 1, &[&settings.concat(), more]);
        let (fine, reference) = with(&["time.step=0.25 ms"]);
        let (trace, summary) = with(&["time.tolerance=3e-4"]);
        let (times, fine_times) = (trace.numbers("time_ms"), fine.numbers("time_ms"));
        assert!(5 * times.len() < fine_times.len(), "{job}: {} steps", times.len());
        assert_same_loop(&summary, &reference, 2e-3);
        assert!(events(&trace).len() >= 3);
        for (index, (row, fine_row)) in
            events(&trace).into_iter().zip(events(&fine)).take(4).enumerate()
        {
            assert!(times[row] - times[row - 1] < 0.500_001, "{job}: event {index}");
            assert_close(times[row], fine_times[fine_row], 1.5);
        }
    }
}

#[test]
fn a_long_first_step_does_not_escape_the_tolerance() {
    let case = project("jobs/verify/land2017-cell.toml");
    let fine = Scratch::new().run(&case, 1, &["time.step=0.5 ms"]).numbers("end_ux_mm");
    let trace = Scratch::new().run(&case, 1, &["time.step=20 ms", "time.tolerance=1e-4"]);
    for (time, ours) in trace.numbers("time_ms").into_iter().zip(trace.numbers("end_ux_mm")) {
        let row = ((2.0 * time) as usize).min(fine.len() - 2);
        let theirs = fine[row] + (2.0 * time - row as f64) * (fine[row + 1] - fine[row]);
        assert_close(ours, theirs, 0.003);
    }
}

#[test]
fn adaptive_steps_stay_long_under_inertia() {
    let wall =
        ["mesh.size=30 mm", COARSE[1], DYNAMIC[0], DYNAMIC[1], "time.until=", "time.beats=1"];
    let (trace, summary) = run("healthy-lv", 1, &[&wall, &["time.tolerance=3e-4"]]);
    assert!(trace.numbers("time_ms").len() < 400, "{}", summary["steps"]);
    assert_same_loop(&summary, &run("healthy-lv", 1, &[&wall, &["time.step=1 ms"]]).1, 2e-3);
}

#[test]
fn measuring_the_stand_in_leaves_a_beat_s_forces_as_they_are() {
    let forces = ["time.accelerate=true", "time.accelerate=false"].map(|choice| {
        let wall = ["mesh.size=30 mm", COARSE[1], DYNAMIC[0], DYNAMIC[1], "solver.tolerance=1e-7"];
        let overrides = [&wall[..], &["time.step=10 ms", "time.beats=2", choice]].concat();
        let scratch = Scratch::new();
        scratch
            .attempt(&project("jobs/healthy-lv.toml"), 1, &overrides)
            .assert_failed(3, &["periodic"]);
        scratch.trace().numbers("base_force_z_mn")
    });
    (0..=80).for_each(|row| assert_close(forces[0][row], forces[1][row], 1.0));
}

#[test]
fn a_tighter_tolerance_gives_a_smaller_error() {
    // The peak of the first beat, by a separate integration under a tolerance of 1e-9.
    let errors = ["1e-3", "1e-4", "1e-6"].map(|tolerance| {
        let time = format!("time={{ step = '1 ms', beats = 1, tolerance = {tolerance} }}");
        (lv(&run("circulation", 1, &[&[&time]]).1, "peak_pressure_kpa") / MMHG - 119.683).abs()
    });
    assert!(errors[0] > errors[1] && errors[1] > errors[2] && errors[2] < 0.005, "{errors:?}");
}

#[test]
fn each_intervention_leads_to_the_loop_of_the_constants_that_it_changes() {
    let changes: [(_, _, &[&str]); 4] = [
        ("preload", -0.2, &["circulation.blood_volume=1294.3 mL"]),
        ("afterload", 0.5, &["circulation.systemic_arteries.resistance=1.0995 mmHg*s/mL"]),
        (
            "contractility",
            -0.5,
            &[
                "circulation.lv.active_elastance=2.241 mmHg/mL",
                "circulation.rv.active_elastance=0.1 mmHg/mL",
            ],
        ),
        ("heart_rate", 0.6, &["time.period=", "time.heart_rate=120 bpm"]),
    ];
    let settings = ["time.step=4 ms", "time.periodic_tolerance=1e-6"];
    for (name, peak, constants) in changes {
        let ramp = format!(
            "interventions.{name}_change={{ shape = 'ramp', peak = {peak}, start = '800 ms', duration = '2 s' }}"
        );
        let (_, changed) = run("circulation", 1, &[&settings, &[&ramp]]);
        assert_same_loop(&changed, &run("circulation", 1, &[&settings, constants]).1, 1e-4);
        assert_close(
            changed["cavities"]["lv"]["beats"][0]["edv_ml"].as_f64().unwrap(),
            136.74,
            0.2,
        );
    }
}

#[test]
fn contractility_and_heart_rate_act_on_the_wall() {
    let one_beat = ["time.until=", "time.beats=1", "circulation.rv.active_elastance=0 mmHg/mL"];
    let changes = ["interventions={ contractility_change = '-20 %', heart_rate_change = 0.25 }"];
    let constants = [
        "tissue.wall.active.tension={ shape = 'sine-squared', peak = '72 kPa', start = '80 ms', duration = '416 ms' }",
        "time.period=640 ms",
        "circulation.la.onset=-40 ms",
        "circulation.ra.onset=-40 ms",
    ];
    let [changed, given] =
        [&changes[..], &constants].map(|it| run("healthy-lv", 1, &[&COARSE, &one_beat, it]).1);
    assert_same_loop(&changed, &given, 1e-3);
    assert_close(lv(&changed, "heart_rate_bpm"), 93.75, 1e-9);
}

#[test]
fn a_falling_preload_gives_the_wall_s_own_relations() {
    let keys = windkessel("");
    let fall = "interventions.preload_change={ shape = 'ramp', peak = -0.7, duration = '4 s' }";
    let (_, summary) = run(
        "healthy-lv",
        1,
        &[&COARSE, &[&keys[0], &keys[1], fall, "time={ step = '5 ms', beats = 6 }"]],
    );
    let (figures, number) = (&summary["cavities"]["lv"], |value: &Value| value.as_f64().unwrap());
    let works: Vec<_> =
        (1..6).map(|beat| number(&figures["beats"][beat]["stroke_work_mj"])).collect();
    assert!(works.windows(2).all(|pair| pair[1] < pair[0]), "{works:?}");

    // A static run at the same pressure and no or full tension must come to the same volume.
    for (relation, tension) in [("edpvr", "0 kPa"), ("espvr", "90 kPa")] {
        let point = &figures[relation]["points"][2];
        let load = format!(
            "cavity.lv.circulation={{ model = 'pressure', pressure = '{} kPa' }}",
            point["pressure_kpa"]
        );
        let tension = format!("tissue.wall.active.tension={tension}");
        let (trace, _) =
            run("healthy-lv", 1, &[&COARSE, &[&load, &tension, "time=", "circulation="]]);
        assert_close(number(&point["volume_ml"]), trace.last("lv_volume_ml"), 0.5);
    }
    let (first, klotz) = (&figures["edpvr"]["points"][0], &figures["edpvr"]["klotz"]);
    let unloaded =
        number(&first["volume_ml"]) * (0.6 - 0.006 * number(&first["pressure_kpa"]) / MMHG);
    assert_close(number(&klotz["unloaded_volume_ml"]), unloaded, 1e-9);
    assert!(number(&figures["espvr"]["r_squared"]) > 0.99);
}

#[test]
fn the_healthy_ventricle_beats_normally() {
    let (_, summary) = run("healthy-lv", 1, &[&COARSE[1..]]);
    assert_eq!(summary["circulation"]["periodic"], true);
    assert_close(lv(&summary, "edv_ml"), 135.0, 25.0);
    assert_close(lv(&summary, "ejection_fraction"), 0.575, 0.075);
    assert_close(lv(&summary, "peak_pressure_kpa") / MMHG, 120.0, 15.0);
}

#[test]
fn a_scar_weakens_the_beat_and_a_stenosis_loads_it() {
    let [healthy, infarct, stenosis] =
        ["healthy-lv", "infarct", "aortic-stenosis"].map(|job| run(job, 1, &[&COARSE]).1);
    assert!(lv(&infarct, "ejection_fraction") < lv(&healthy, "ejection_fraction") - 0.05);
    assert!(
        lv(&infarct, "end_diastolic_pressure_kpa") > lv(&healthy, "end_diastolic_pressure_kpa")
    );
    assert!(lv(&stenosis, "peak_pressure_kpa") > lv(&healthy, "peak_pressure_kpa") + 20.0 * MMHG);
    assert!(lv(&stenosis, "mean_valve_gradient_kpa") > 35.0 * MMHG);
    assert!(lv(&healthy, "mean_valve_gradient_kpa") < 5.0 * MMHG);
}

#[test]
fn faults_in_a_circulation_are_named() {
    let strain = "tissue.wall.active={ model = 'orthotropic-strain', k = 5, shortening = 0.1 }";
    let faults: [(_, &[&str], _, &[&str]); 13] = [
        ("circulation", &["circulation.la.onsett=1 ms"], 2, &["`onset`"]),
        ("circulation", &["circulation.blood_volume=1 L"], 2, &["blood_volume", "veins"]),
        ("circulation", &["circulation.lv.relaxation=1 s"], 2, &["outlast"]),
        ("circulation", &["time.heart_rate=60 bpm"], 2, &["period"]),
        ("circulation", &["time.step=1 s"], 2, &["8 steps"]),
        ("circulation", &["interventions.afterload_change=-1"], 2, &["above -1"]),
        ("circulation", &["interventions.preload_change=-0.99"], 3, &["run dry"]),
        ("healthy-lv", &["circulation.lv.onset=0 ms"], 2, &["stands for this chamber"]),
        ("healthy-lv", &["time.period=500 ms"], 2, &["tension", "lasts 620 ms"]),
        ("healthy-lv", &["cavity.lv.circulation.model=closed-lop"], 2, &["\"closed-loop\""]),
        ("healthy-lv", &[strain, "interventions.contractility_change=1.5"], 2, &["collapse"]),
        ("infarct", &["tissue.scar.where=x > 500"], 2, &["tissue.scar", "none of its cells"]),
        ("transmural", &["interventions.preload_change=0.1"], 2, &["closed-loop"]),
    ];
    for (job, overrides, status, words) in faults {
        Scratch::new()
            .attempt(&project(&format!("jobs/{job}.toml")), 1, overrides)
            .assert_failed(status, words);
    }
}

#[test]
fn the_loop_alone_resumes_only_its_own_results() {
    let (scratch, case) = (Scratch::new(), project("jobs/circulation.toml"));
    let trace = scratch.run(&case, 1, &[]);
    let resume = |key| scratch.inotrope(&["run", &case, "--out", "out", "--resume", "--set", key]);
    resume("circulation.valves=sharp").assert_failed(2, &["circulation.valves"]);
    assert_eq!(scratch.trace(), trace);
    resume("time.periodic_tolerance=1e-5").succeeded();
    assert!(scratch.trace().last("beat") > trace.last("beat"));
}
