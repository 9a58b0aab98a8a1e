//! The published problems.

use crate::harness::{Scratch, assert_close, project};

/// Returns the number of checks.
pub fn assert_all_pass(arguments: &[&str]) -> usize {
    let done = Scratch::new().inotrope(&[&["verify", "--json"], arguments].concat());
    let checks: serde_json::Value = serde_json::from_str(&done.stdout).expect(&done.stderr);
    let checks = checks.as_array().unwrap();
    for check in checks {
        let [measured, expected, tolerance] =
            ["measured", "expected", "tolerance"].map(|key| check[key].as_f64().unwrap());
        assert!(check["passed"] == true && (measured - expected).abs() <= tolerance, "{check}");
    }
    done.succeeded();
    checks.len()
}

#[test]
fn the_quick_set_passes() {
    assert!(assert_all_pass(&["--quick"]) > 150);
}

#[test]
fn mixed_elements_and_multipliers_pass_on_three_ranks() {
    assert!(
        assert_all_pass(&[
            "element-patch",
            "pezzuto-pressed-cube",
            "bourdarias-table-2",
            "--ranks",
            "3"
        ]) > 50
    );
}

#[test]
fn land_s_beam_and_inflation_converge() {
    assert_eq!(assert_all_pass(&["land-beam", "land-inflation"]), 6);
}

/// `verify land-contraction` meets 2% on a finer mesh, in three times as long.
#[test]
fn land_s_contraction_is_within_a_twentieth_on_a_coarse_mesh() {
    let mesh = ["mesh.size=2.4 mm", "mesh.apex_size=1.2 mm"];
    let trace = Scratch::new().run(&project("jobs/land-contraction.toml"), 2, &mesh);
    for (column, converged) in [("endo_uz_mm", 4.653), ("epi_uz_mm", 4.548)] {
        assert_close(trace.last(column), converged, 0.05 * converged);
    }
}

#[test]
fn a_miss_fails_the_command() {
    let crippled = ["verify", "element-patch", "--", "-ksp_max_it", "1", "-pc_type", "none"];
    let done = Scratch::new().inotrope(&crippled);
    done.assert_failed(1, &["missed"]);
    assert!(done.stdout.contains("MISS"));
}

#[test]
fn an_unknown_name_is_refused() {
    Scratch::new().inotrope(&["verify", "goktepe-sheer"]).assert_failed(2, &["`goktepe-shear`"]);
}
