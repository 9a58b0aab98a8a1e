//! Forward sensitivities against central differences of tightly solved runs.

use super::{COMPLIANCE, PEAK, RESISTANCE, SCALE, SPRING, beat, json, number};
use crate::harness::{Scratch, Table, assert_close};

/// Each key comes with its value and unit; each derivative must match to `share` of its column's largest.
fn assert_like_differences(
    case: &str,
    ranks: &str,
    keys: &[(&str, f64, &str)],
    share: f64,
) -> String {
    let scratch = Scratch::new();
    let case = scratch.write("case.toml", case);
    let names = keys.iter().map(|key| key.0).collect::<Vec<_>>().join(",");
    let flags = ["--set=solver.tolerance=1e-5", "--ranks", ranks, "--sensitivities", &names];
    let finished = scratch.inotrope(&[&["run", &case], &flags[..]].concat()).succeeded();
    let (table, summary) = (
        Table::read(scratch.path("case/sensitivities.csv")),
        json(&scratch, "case/sensitivities.json"),
    );
    for &(key, value, unit) in keys {
        let step = 5e-4 * value;
        let [ahead, behind] = [step, -step].map(|step| {
            let trace = scratch.run(
                &case,
                1,
                &[&format!("{key}={} {unit}", value + step), "solver.tolerance=1e-8"],
            );
            (trace, number(&scratch.summary()["cavities"]["lv"]["stroke_work_mj"]))
        });
        assert_eq!(ahead.0.words("lv_phase"), behind.0.words("lv_phase"));
        for column in ["lv_pressure_kpa", "lv_volume_ml", "apex_uz_mm"] {
            let pairs = ahead.0.numbers(column).into_iter().zip(behind.0.numbers(column));
            let expected: Vec<f64> =
                pairs.map(|(ahead, behind)| (ahead - behind) / (2.0 * step)).collect();
            let largest = expected.iter().fold(0.0, |largest: f64, slope| largest.max(slope.abs()));
            assert!(largest > 0.0);
            for (found, expected) in
                table.numbers(&format!("d({column})/d({key})")).into_iter().zip(expected)
            {
                assert!(
                    (found - expected).abs() <= share * largest,
                    "{column} by {key}: {found} for {expected}"
                );
            }
        }
        let work = &summary["keys"][key]["results"]["lv_stroke_work_mj"];
        assert_close(
            number(&work["relative"]),
            (ahead.1 - behind.1) / (2.0 * step) * value / ahead.1,
            2.0 * share,
        );
    }
    finished.stderr
}

#[test]
fn they_pass_through_all_valve_switches_on_two_ranks() {
    let keys = [
        (SCALE, 1.0, ""),
        (PEAK, 0.105, ""),
        (SPRING, 0.1, "kPa/mm"),
        (RESISTANCE, 80.0, "kPa*ms/mL"),
        (COMPLIANCE, 1.65, "mL/kPa"),
        ("fibres.helix_endo", 60.0, "deg"),
        ("cavity.lv.circulation.mitral_closing", 1.0, "kPa"),
    ];
    assert!(!assert_like_differences(&beat(""), "2", &keys, 0.01).contains("differences"));
}

#[test]
fn they_pass_through_unloading() {
    let imaged = beat("[unloading]\ntolerance = '1e-6 mm'")
        .replace("[cavity.lv]", "[cavity.lv]\nimaging_pressure = '0.4 kPa'");
    let told = assert_like_differences(&imaged, "2", &[(SCALE, 1.0, ""), (PEAK, 0.105, "")], 0.01);
    assert!(!told.contains("differences"));
}

#[test]
fn a_key_of_the_mesh_takes_differences_and_says_so() {
    let scratch = Scratch::new();
    let bar = "mesh = { shape = 'box', extent = ['2 mm', '1 mm', '1 mm'], divisions = [1, 1, 1] }
        tissue.bar = { bulk_modulus = '1 MPa', passive = { law = 'neo-hookean', mu = '10 kPa' } }
        boundary.planes = { surface = ['X0', 'Y0', 'Z0'], kind = 'symmetry' }
        boundary.end = { surface = 'X1', kind = 'pressure', pressure = '1 kPa' }";
    let told = scratch
        .inotrope(&["run", &scratch.write("bar.toml", bar), "--sensitivities", "mesh.extent[1]"])
        .succeeded()
        .stderr;
    assert!(
        told.contains("`mesh.extent[1]` are differences of whole runs, since it changes the mesh"),
        "{told}"
    );
    // Under a uniform stress, the force grows as the width does.
    let found = json(&scratch, "bar/sensitivities.json");
    assert_close(
        number(&found["keys"]["mesh.extent[1]"]["results"]["last_planes_force_x_mn"]["relative"]),
        1.0,
        1e-4,
    );
}

#[test]
fn they_pass_through_the_closed_loop() {
    let case = beat("");
    let [from, to] = ["[cavity.lv.circulation]", "[probe.apex]"].map(|it| case.find(it).unwrap());
    let closed =
        "circulation.model = 'closed-loop'\n[time]\nstep = '20 ms'\nperiod = '800 ms'\nbeats = 1\n";
    let case = [&case[..from], closed, &case[to..]].concat();
    let keys = [(SCALE, 1.0, ""), ("circulation.systemic_arteries.resistance", 0.733, "mmHg*s/mL")];
    assert!(!assert_like_differences(&case, "1", &keys, 0.01).contains("differences"));
}
