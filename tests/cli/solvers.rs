//! The linear solvers.

use crate::harness::{Scratch, on_mesh, project};

fn coarse_mesh() -> String {
    on_mesh(&project("meshes/ellipsoid-10mm.msh"), "mm")
}

#[test]
fn every_solver_gives_the_reference_loop_and_is_named() {
    let solvers = [
        (r#"{ linear = "schwarz" }"#, 3, "additive Schwarz and a coarse level"),
        (r#"{ linear = "schwarz", coarse = "none" }"#, 2, "additive Schwarz"),
        (r#"{ linear = "multigrid" }"#, 3, "multigrid over a direct factor"),
        (r#"{ linear = "multigrid", coarse = "algebraic" }"#, 2, "over algebraic multigrid"),
    ];
    let scratch = Scratch::new();
    for (table, ranks, name) in solvers {
        let changes = [&coarse_mesh(), &format!("solver={table}"), "output.fields_every=0"];
        scratch
            .run(&project("jobs/transmural.toml"), ranks, &changes)
            .assert_is_loop("transmural-10mm");
        assert!(scratch.summary()["linear_solver"].as_str().unwrap().ends_with(name), "{table}");
    }
}

/// For the tangent at rest, to six digits.
fn iterations_per_solve(ranks: &str, solver: &str, refine: usize) -> f64 {
    let (scratch, case) = (Scratch::new(), project("jobs/scaling/one-tangent.toml"));
    let changes = [coarse_mesh(), format!("mesh.refine={refine}"), format!("solver.{solver}")];
    let mut arguments = vec!["run", &case, "--out", "out", "--ranks", ranks];
    changes.iter().for_each(|change| arguments.extend(["--set", change]));
    scratch.inotrope(&[&arguments[..], &["--", "-ksp_rtol", "1e-6"]].concat()).succeeded();
    let count = |name: &str| scratch.summary()["iterations"][name].as_f64().unwrap();
    assert_eq!(count("factorisations"), 1.0, "a solve that gave up would lower the mean");
    count("linear") / count("solves")
}

#[test]
fn the_direct_factor_needs_as_few_iterations_on_any_ranks() {
    let [alone, shared] = ["1", "7"].map(|ranks| iterations_per_solve(ranks, "linear=direct", 0));
    assert!(shared <= alone + 1.0, "{shared} against {alone}");
}

#[test]
fn a_coarse_level_keeps_the_iterations_of_schwarz_from_growing() {
    let [few, many] = ["2", "12"].map(|ranks| iterations_per_solve(ranks, "coarse=direct", 1));
    let one_level = iterations_per_solve("12", "coarse=none", 1);
    assert!(many <= 1.6 * few && one_level > 1.6 * few, "{few}, then {many} or {one_level}");
}

#[test]
fn multigrid_hardly_notices_a_finer_mesh() {
    let [coarse, fine] = [0, 1].map(|refine| iterations_per_solve("2", "linear=multigrid", refine));
    assert!(fine < 2.0 * coarse, "{fine} against {coarse}");
}

/// On a fine mesh each cut or stalled solve of the inflation costs minutes.
#[test]
fn the_first_inflation_goes_straight_through() {
    let (scratch, changes) = (Scratch::new(), ["time.end=5 ms", "solver.linear=multigrid"]);
    scratch.run(&project("jobs/transmural.toml"), 2, &[&changes[..], &["mesh.size=4 mm"]].concat());
    let summary = scratch.summary();
    let count = |name: &str| summary["iterations"][name].as_u64().unwrap();
    assert_eq!(summary["steps"]["cut"], 0);
    assert!(count("linear") < 8 * count("solves"), "{summary}");
}

#[test]
fn settings_that_a_solver_cannot_use_are_refused() {
    let (scratch, case) = (Scratch::new(), project("jobs/transmural.toml"));
    let refusals: [(&[&str], &str); 3] = [
        (&["solver.linear=direct", "solver.overlap=3"], "overlap"),
        (&["solver.linear=multigrid", "solver.coarse=none"], "algebraic"),
        (&["solver.linear=multigrid", "element.kind=taylor-hood"], "no coarse level"),
    ];
    for (changes, word) in refusals {
        scratch.attempt(&case, 2, changes).assert_failed(2, &[word]);
    }
}
