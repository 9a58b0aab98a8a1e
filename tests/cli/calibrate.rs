//! `calibrate` and sensitivities.

mod refusals;
mod resuming;
mod sensitivities;
mod targets;

use serde_json::Value;

use crate::harness::{Finished, Scratch, assert_close, project, read};

const SCALE: &str = "tissue.wall.passive.scale";
const PEAK: &str = "tissue.wall.active.shortening.peak";
const SPRING: &str = "boundary.pericardium.stiffness";
const RESISTANCE: &str = "cavity.lv.circulation.windkessel.resistance";
const COMPLIANCE: &str = "cavity.lv.circulation.windkessel.compliance";

/// The transmural beat on a tiny mesh and in few steps, with a probe, and then `tables`.
fn beat(tables: &str) -> String {
    let coarse = read(project("jobs/transmural.toml"))
        .replace("\"7 mm\"", "\"16 mm\"")
        .replace("\"5 ms\"", "\"20 ms\"");
    format!(
        "{coarse}\n[probe.apex]\npoint = [\"0 mm\", \"0 mm\", \"-40 mm\"]\n[output]\nfields_every = 0\n{tables}"
    )
}

fn tables(unknowns: &[(&str, &str)], targets: &str) -> String {
    let lines: String =
        unknowns.iter().map(|(key, bounds)| format!("\"{key}\" = {{ {bounds} }}\n")).collect();
    format!("[calibrate.unknowns]\n{lines}[calibrate.targets]\n{targets}\n")
}

/// Into `fit`.
fn calibrate(scratch: &Scratch, case: &str, flags: &[&str]) -> Finished {
    scratch.inotrope(&[&["calibrate", case, "--out", "fit"], flags].concat())
}

fn json(scratch: &Scratch, name: &str) -> Value {
    serde_json::from_str(&read(scratch.path(name))).unwrap()
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
fn assert_recovered(result: &Value, key: &str, truth: f64, share: f64) {
    let unknown = &result["unknowns"][key];
    assert_eq!(result["status"], "complete");
    assert_close(number(&unknown["value"]), truth, share * truth);
    assert!(
        number(&unknown["interval"][0]) < truth && truth < number(&unknown["interval"][1]),
        "{unknown}"
    );
}

#[test]
fn five_hidden_constants_come_back_from_a_table_as_a_spreadsheet_saves_it() {
    let scratch = Scratch::new();
    let trace = scratch.run(&scratch.write("truth.toml", beat("")), 1, &[]);
    let columns = ["time_ms", "lv_pressure_kpa", "lv_volume_ml", "apex_uz_mm"]
        .map(|name| trace.numbers(name));
    let mut table =
        "\u{feff}Subject 7\r\nTime (s);LV pressure (mm Hg);Volume [mL];Apex (cm)\r\n".to_string();
    for row in (0..columns[0].len()).filter(|row| row % 4 != 2) {
        let [time, pressure, volume, lift] = [0, 1, 2, 3].map(|column| columns[column][row]);
        let volume = if row % 3 == 0 { volume.to_string() } else { String::new() };
        table +=
            &format!("{};{};{volume};{}\r\n", 2.0 + time / 1e3, pressure * 7.500_616, lift / 10.0)
                .replace('.', ",");
    }
    scratch.write("data.csv", table.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let unknowns = [
        (SCALE, "min = 0.1, max = 10"),
        (PEAK, "min = 0, max = 0.2"),
        (SPRING, "min = '0.01 kPa/mm', max = '1 kPa/mm'"),
        (RESISTANCE, "min = '0.1 mmHg*s/mL', max = '3 mmHg*s/mL'"),
        (COMPLIANCE, "min = '0.3 mL/kPa', max = '10 mL/kPa'"),
    ];
    let targets = "'lv.pressure' = { table = 'data.csv', start = '2 s', column = 'LV pressure', uncertainty = '1 mmHg' }
        lv.volume = { table = 'data.csv', start = '2 s', uncertainty = '1 %' }
        'apex.uz' = { table = 'data.csv', start = '2 s', column = 'Apex', uncertainty = '0.1 mm' }";
    let case = scratch.write("case.toml", beat(&tables(&unknowns, targets)));
    let starts = [
        (SCALE, "1.3"),
        (PEAK, "0.0735"),
        (SPRING, "130 Pa/mm"),
        (RESISTANCE, "56 kPa*ms/mL"),
        (COMPLIANCE, "2.145 mL/kPa"),
    ];
    let flags = starts.map(|(key, value)| format!("--set={key}={value}"));
    let finished = calibrate(&scratch, &case, &flags.each_ref().map(String::as_str)).succeeded();
    assert!(
        !finished.stderr.contains("warning") && !finished.stderr.contains("differences"),
        "{}",
        finished.stderr
    );

    let result = json(&scratch, "fit/calibration.json");
    for (key, truth) in
        [(SCALE, 1.0), (PEAK, 0.105), (SPRING, 100.0), (RESISTANCE, 80.0), (COMPLIANCE, 1.65)]
    {
        assert_recovered(&result, key, truth, 0.005);
    }
    assert_eq!(result["unknowns"][SPRING]["unit"], "Pa/mm");
    assert!(read(scratch.path("fit/report.html")).contains(COMPLIANCE));
    let again = scratch.run("fit/case.toml", 1, &[]);
    for (fitted, truth) in again.numbers("lv_volume_ml").into_iter().zip(&columns[2]) {
        assert_close(fitted, *truth, 0.05);
    }
}

#[test]
fn another_codes_trace_gives_its_shortening_and_windkessel() {
    let scratch = Scratch::new();
    calibrate(
        &scratch,
        &project("jobs/calibrate/isotropic.toml"),
        &["--set=output.fields_every=0"],
    )
    .succeeded();
    let result = json(&scratch, "fit/calibration.json");
    for (key, truth) in [(PEAK, 0.28), (RESISTANCE, 80.0), (COMPLIANCE, 1.65)] {
        assert_recovered(&result, key, truth, 0.01);
    }
}

#[test]
fn it_says_what_the_data_cannot_tell_apart_or_reach() {
    let scratch = Scratch::new();
    let tied =
        [(PEAK, "min = 0.05, max = 0.2"), ("tissue.wall.active.scale", "min = 0.5, max = 2")];
    let targets = "'lv.esv' = { value = '27 mL', uncertainty = '1 mL' }
        'lv.peak_pressure' = { value = '15 kPa', uncertainty = '2 kPa' }";
    let case = scratch.write("tied.toml", beat(&tables(&tied, targets)));
    let told = calibrate(&scratch, &case, &[]).succeeded().stderr;
    assert!(
        told.contains(&format!("cannot tell `{PEAK}` and `tissue.wall.active.scale` apart")),
        "{told}"
    );
    let peak = &json(&scratch, "fit/calibration.json")["unknowns"][PEAK];
    assert_eq!(peak["interval"], peak["bounds"]);
    assert!(number(&peak["correlations"]["tissue.wall.active.scale"]) < -0.99);

    let far = tables(
        &[(PEAK, "min = 0.05, max = 0.11")],
        "'lv.ejection_fraction' = { value = '85 %', uncertainty = '1 %' }",
    );
    let told = calibrate(&scratch, &scratch.write("far.toml", beat(&far)), &["--overwrite"])
        .succeeded()
        .stderr;
    assert!(
        told.contains("`lv.ejection_fraction` is out of reach within the bounds")
            && told.contains("max of 0.11"),
        "{told}"
    );
    let result = json(&scratch, "fit/calibration.json");
    assert_eq!(result["unknowns"][PEAK]["value"], 0.11);
    assert_eq!(result["targets"]["lv.ejection_fraction"]["reached"], false);
}
