//! A search that is stopped, killed or cut short goes on to the same fit.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use super::{PEAK, RESISTANCE, beat, calibrate, json, number, tables};
use crate::harness::{Scratch, assert_close};

/// Sends a signal once the search has told of a run, and returns the exit status.
fn interrupt(scratch: &Scratch, case: &str, run: usize, signal: &str) -> Option<i32> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_inotrope"));
    command.args(["calibrate", case, "--resume", "--out"]).arg(scratch.path("fit"));
    let mut child = command.stderr(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    lines
        .find(|line| {
            line.starts_with("run ")
                && line[4..].split(':').next().unwrap().parse::<usize>().unwrap() >= run
        })
        .unwrap();
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    child.wait().unwrap().code()
}

#[test]
fn a_broken_search_ends_where_a_whole_one_does() {
    let (whole, broken) = (Scratch::new(), Scratch::new());
    let unknowns = [
        (PEAK, "min = 0.05, max = 0.2"),
        (RESISTANCE, "min = '20 kPa*ms/mL', max = '400 kPa*ms/mL'"),
    ];
    let targets = "'lv.esv' = { value = '30 mL', uncertainty = '0.1 mL' }
        'lv.peak_pressure' = { value = '19 kPa', uncertainty = '0.05 kPa' }";
    let case = whole.write("case.toml", beat(&tables(&unknowns, targets)));
    calibrate(&whole, &case, &[]).succeeded();
    calibrate(&whole, &case, &[]).assert_failed(2, &["holds results already"]);

    assert_eq!(interrupt(&broken, &case, 1, "TERM"), Some(4));
    assert!(!broken.path("fit/calibration.json").exists());
    assert_eq!(interrupt(&broken, &case, 2, "KILL"), None);
    calibrate(&broken, &case, &["--resume", "--set=time.step=10 ms"])
        .assert_failed(2, &["search.json", "another case", "10 ms"]);
    calibrate(&broken, &case, &["--resume", "--set=calibrate.max_trials=2"])
        .assert_failed(3, &["ran out of trials"]);
    assert_eq!(json(&broken, "fit/calibration.json")["status"], "unfinished");
    let told = calibrate(&broken, &case, &["--resume", "--ranks", "3"]).succeeded().stderr;
    assert!(!told.contains("run 1:") && !told.contains("run 2:"), "{told}");
    for key in [PEAK, RESISTANCE] {
        let [ours, theirs] = [&broken, &whole].map(|scratch| {
            number(&json(scratch, "fit/calibration.json")["unknowns"][key]["value"])
        });
        assert_close(ours, theirs, 3e-3 * theirs);
    }
    let figures = &json(&broken, "fit/fitted/summary.json")["cavities"]["lv"];
    assert_close(number(&figures["esv_ml"]), 30.0, 0.02);
    assert_close(number(&figures["peak_pressure_kpa"]), 19.0, 0.02);

    broken.write("fit/search.json", "{\"format\": 1, \"case\"");
    calibrate(&broken, &case, &["--resume"])
        .assert_failed(2, &["search.json", "damaged", "--overwrite"]);
}
