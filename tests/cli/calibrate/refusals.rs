//! Mistakes in the tables of a calibration.

use super::{PEAK, RESISTANCE, beat, calibrate, tables};
use crate::harness::Scratch;

#[test]
fn each_is_named_and_nothing_is_written() {
    const ESV: &str = "'lv.esv' = { value = '25 mL', uncertainty = '1 mL' }";
    const GOOD: (&str, &str) = (PEAK, "min = 0.05, max = 0.2");
    let scratch = Scratch::new();
    scratch.write("late.csv", "time_s,pressure_mmHg\n0,8\n300,100\n");
    scratch.write("bare.csv", "time_ms,pressure\n0,8\n300,100\n");
    let mistakes: [(_, _, &[&str]); 13] = [
        (("tissue.wall.active.shortening.paek", GOOD.1), ESV, &["line", "Did you mean", PEAK]),
        (("tissue.wall.active.shortening", GOOD.1), ESV, &["not one number", PEAK]),
        (("tissue.wall.active.model", GOOD.1), ESV, &["not a number"]),
        (("solver.max_iterations", "min = 1, max = 50"), ESV, &["cannot vary", "whole number"]),
        ((RESISTANCE, "min = 20, max = 300"), ESV, &["min", "unit"]),
        ((PEAK, "min = 0.2, max = 0.1"), ESV, &["max", "not above"]),
        ((PEAK, "min = 0.2, max = 0.3"), ESV, &["0.105", "not within"]),
        (GOOD, "'rv.esv' = { value = '25 mL', uncertainty = '1 mL' }", &["no cavity `rv`", "lv"]),
        (GOOD, "'lv.esv' = { value = '25 mL' }", &["`uncertainty` is missing"]),
        (GOOD, "'lv.ejection_fraction' = { value = 55, uncertainty = 2 }", &["55 %"]),
        (
            GOOD,
            "'lv.pressure' = { table = 'late.csv', uncertainty = '1 mmHg' }",
            &["300000 ms", "600 ms"],
        ),
        (
            GOOD,
            "'lv.pressure' = { table = 'bare.csv', uncertainty = '1 mmHg' }",
            &["bare.csv, line 1", "no unit"],
        ),
        (
            GOOD,
            "'apex.stress_xx' = { value = '1 kPa', uncertainty = '1 kPa' }",
            &["no column `apex_stress_xx_kpa`"],
        ),
    ];
    for (unknown, target, words) in mistakes {
        calibrate(&scratch, &scratch.write("case.toml", beat(&tables(&[unknown], target))), &[])
            .assert_failed(2, words);
        assert!(!scratch.path("fit/case.toml").exists());
    }
    let plain = scratch.write("case.toml", beat(""));
    calibrate(&scratch, &plain, &["--ranks", "2"]).assert_failed(2, &["nothing to fit"]);
    scratch
        .inotrope(&["run", &plain, "--sensitivities", "time.stpe"])
        .assert_failed(2, &["time.step"]);
}
