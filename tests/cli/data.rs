//! The group that needs public data, which is not in the repository. Run it with `-- --ignored`.

use crate::circulation::MMHG;
use nalgebra::Vector3;

use crate::harness::{Scratch, Table, assert_close, project};

/// `None`, and a word about it, if the data is absent.
fn data(path: &str) -> Option<String> {
    let folder = std::env::var("INOTROPE_DATA").unwrap_or_else(|_| project("../shared/data"));
    let path = format!("{folder}/{path}");
    let is_there = std::path::Path::new(&path).exists();
    if !is_there {
        eprintln!("SKIPPED: {path} is absent. Set INOTROPE_DATA to the folder of public data");
    }
    is_there.then_some(path)
}

/// A folder with the `case.toml` that `new` writes for a public mesh.
fn new_case(mesh: &str) -> Option<Scratch> {
    let (mesh, scratch) = (data(mesh)?, Scratch::new());
    scratch.inotrope(&["new", &mesh, "--out", "case.toml"]).succeeded();
    Some(scratch)
}

#[test]
#[ignore = "needs public data"]
fn the_fit_to_the_shear_tests_is_no_worse_than_the_paper_s() {
    let Some(folder) = data("") else { return };
    assert_eq!(crate::verify::assert_all_pass(&["goktepe-fit", "--data", &folder]), 9);
}

#[test]
#[ignore = "needs public data"]
fn every_table_of_tissue_tests_is_read_whole_and_fitted() {
    let tables = [
        ("dokos2002_shear", 90),
        ("sommer2015_shear", 225),
        ("sommer2015_shear_11pt", 66),
        ("sommer2015_biaxial", 324),
        ("sommer2015_biaxial_11pt", 110),
        ("yin1987_biaxial", 114),
    ];
    for (name, points) in tables {
        let Some(table) = data(&format!("tissue/{name}.csv")) else { continue };
        let fit = |law| Scratch::new().inotrope(&["fit", &table, "--law", law, "--json"]).json();
        let (full, isotropic) = (fit("holzapfel-ogden"), fit("exponential"));
        assert_eq!(full["points"], points);
        assert!(
            full["rms_kpa"].as_f64().unwrap() < isotropic["rms_kpa"].as_f64().unwrap(),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs public data"]
fn every_heart_has_its_listed_unit_and_cavities_and_gets_a_case() {
    let hearts: [(_, _, &[f64]); 8] = [
        ("ldrb_patient_lv/mesh.msh", "mm", &[115.54]),
        ("simcardems_ellipsoid/lv_ellipsoid.msh", "mm", &[2.227]),
        ("ambit_biventricle/heart3D_domain.xdmf", "mm", &[116.08, 83.84]),
        ("pyansys_lv/heart_model.vtu", "mm", &[118.08]),
        ("lifev_idealised_biventricle/biVentCoarse.mesh", "mm", &[71.59, 31.15]),
        ("lifev_idealised_lv/idealized.mesh", "cm", &[151.38]),
        ("chaste_lv/ellipsoid_15811_elements.node", "100 mm", &[137.8]),
        ("simvascular_lv", "mm", &[2.485]),
    ];
    for (file, unit, volumes) in hearts {
        let Some(mesh) = data(&format!("meshes/{file}")) else { continue };
        let given: &[&str] = if unit.contains(' ') { &["--unit", unit] } else { &[] };
        let scratch = Scratch::new();
        scratch.inotrope(&[&["new", &mesh, "--out", "case.toml"], given].concat()).succeeded();
        for arguments in [[&["check", &mesh], given].concat(), vec!["check", "case.toml"]] {
            let found = scratch.inotrope(&[&arguments[..], &["--json"]].concat()).json();
            assert_eq!(found["cavities"].as_object().unwrap().len(), volumes.len());
            for (name, &volume) in ["lv", "rv"].into_iter().zip(volumes) {
                let measured = found["cavities"][name]["volume_ml"].as_f64().unwrap();
                assert_close(measured, volume, 0.005 * volume);
            }
        }
    }
}

#[test]
#[ignore = "needs public data"]
fn the_thin_patient_wall_beats_and_keeps_its_volume() {
    let Some(scratch) = new_case("meshes/ldrb_patient_lv/mesh.msh") else { return };
    let trace = scratch.run("case.toml", 2, &[]);
    assert_eq!(trace.words("lv_phase").last(), Some(&"filling"));
    assert_close(scratch.summary()["wall_volume_change"].as_f64().unwrap(), 0.0, 0.02);
}

#[test]
#[ignore = "needs public data"]
fn an_overstretched_spot_does_not_pass_for_equilibrium() {
    let Some(scratch) = new_case("meshes/ldrb_patient_lv/mesh.msh") else { return };
    let draw = [
        "tissue.wall.passive.a=0.351 kPa",
        "tissue.wall.passive.a_f=5.425 kPa",
        "tissue.wall.passive.a_s=3.71 kPa",
        "tissue.wall.passive.a_fs=0.2285 kPa",
        "cavity.lv.circulation.windkessel.resistance=17.92 kPa*ms/mL",
        "cavity.lv.circulation.windkessel.compliance=6.373 mL/kPa",
        "cavity.lv.circulation.aortic_opening=13.335 kPa",
        "tissue.wall.active.shortening.peak=0.1236",
        "tissue.wall.active.k=5.146",
        "fibres.helix_endo=46.8 deg",
        "fibres.helix_epi=-56.5 deg",
        "time.end=275 ms",
    ];
    let forces = |tolerance, ranks| {
        let overrides = [&draw[..], &[tolerance]].concat();
        scratch.run("case.toml", ranks, &overrides).numbers("base_force_x_mn")
    };
    let tight = forces("solver.tolerance=1e-7", 2);
    for ranks in [1, 2] {
        // The base bears 26 N at most, and such a spot adds over 3 N.
        for (force, tight) in forces("solver.tolerance=1e-4", ranks).iter().zip(&tight) {
            assert_close(*force, *tight, 500.0);
        }
    }
}

#[test]
#[ignore = "needs public data"]
fn an_error_in_a_soft_flap_does_not_grow_until_the_beat_fails() {
    let Some(scratch) = new_case("meshes/pyansys_lv/heart_model.vtu") else { return };
    let trace = scratch.run("case.toml", 2, &["time.end=100 ms"]);
    let volumes = trace.numbers("lv_volume_ml");
    assert_close(trace.last("time_ms"), 100.0, 1e-9);
    // Both valves are still shut.
    assert_close(trace.last("lv_volume_ml"), volumes[0], 0.02);
}

#[test]
#[ignore = "needs public data"]
fn the_elastodynamic_benchmark_s_cases_have_its_loads() {
    let Some(loads) = data("arostica2025/loads.csv") else { return };
    let (loads, scratch) = (Table::read(loads), Scratch::new());
    let curves: [(_, &[_], _); 5] = [
        ("step-1", &["tissue", "wall", "active", "tension"], "b1_tau_Pa"),
        ("step-1", &["cavity", "lv", "circulation", "pressure"], "b1_p_Pa"),
        ("biventricle", &["tissue", "wall", "active", "tension"], "b2_tau_Pa"),
        ("biventricle", &["cavity", "lv", "circulation", "pressure"], "b2_p_lv_Pa"),
        ("biventricle", &["cavity", "rv", "circulation", "pressure"], "b2_p_rv_Pa"),
    ];
    for (job, keys, column) in curves {
        let text = crate::harness::read(project(&format!("jobs/arostica-{job}.toml")));
        let case: toml_edit::DocumentMut = text.parse().unwrap();
        let curve = keys.iter().fold(case.as_item(), |item, key| &item[key]);
        let curve = curve.clone().into_value().unwrap();
        // On the 4 mm² end of a stiff column, the walls bear the whole of it.
        let overrides = [
            &format!("boundary.load={{ surface = 'X1', kind = 'traction', x = {curve} }}"),
            "tissue.gel={ bulk_modulus = '1 GPa', passive = { law = 'neo-hookean', mu = '1 GPa' } }",
            "time={ step = '1 ms', end = '1 s' }",
            "body.force=",
        ];
        let trace = scratch.run(&project("tests/fixtures/column.toml"), 1, &overrides);
        for (force, pascals) in trace.numbers("walls_force_x_mn").iter().zip(loads.numbers(column))
        {
            assert_close(-250.0 * force, pascals, 1.0);
        }
    }
}

#[test]
#[ignore = "needs public data"]
fn the_elastodynamic_benchmark_s_ventricle_starts_to_eject_as_the_teams_do() {
    // `verify arostica` has the whole second, in shorter steps.
    let Some(folder) = data("arostica2025") else { return };
    let mesh = format!("mesh.file='{folder}/monoventricle/ellipsoid_0.005.xdmf'");
    let overrides = [&mesh, "time={ step = '5 ms', end = '250 ms' }", "output.fields_every=0"];
    let trace = Scratch::new().run(&project("jobs/arostica-step-1.toml"), 1, &overrides);
    let teams = Table::read(format!("{folder}/results/benchmark1_step1.csv"));
    for probe in ["p0", "p1"] {
        let column = |axis: usize| format!("{probe}_u{}", ["x", "y", "z"][axis]);
        let ours = Vector3::from_fn(|axis, _| trace.last(&format!("{}_mm", column(axis))));
        let mean = Vector3::from_fn(|axis, _| {
            1e3 * teams.numbers(&format!("{}_mean_m", column(axis)))[25]
        });
        assert_close((ours - mean).norm(), 0.0, 0.03 * mean.norm());
    }
}

#[test]
#[ignore = "needs public data"]
fn the_closed_loop_follows_the_limit_cycle_in_every_state() {
    let Some(cycle) = data("circulation/limit_cycle.csv") else { return };
    let overrides = ["time.periodic_tolerance=1e-6"];
    let trace = Scratch::new().run(&project("jobs/circulation.toml"), 1, &overrides);
    let (cycle, mut columns) = (Table::read(cycle), Vec::new());
    for (theirs, ours) in [
        ("LA", "la"),
        ("LV", "lv"),
        ("RA", "ra"),
        ("RV", "rv"),
        ("AR_SYS", "systemic_arteries"),
        ("VEN_SYS", "systemic_veins"),
        ("AR_PUL", "pulmonary_arteries"),
        ("VEN_PUL", "pulmonary_veins"),
    ] {
        columns.push((format!("p_{theirs}"), format!("{ours}_pressure_kpa"), MMHG));
        columns.push(match theirs.len() {
            2 => (format!("V_{theirs}"), format!("{ours}_volume_ml"), 1.0),
            _ => (format!("Q_{theirs}"), format!("{ours}_flow_ml_per_s"), 1.0),
        });
    }
    for (theirs, ours, unit) in columns {
        let (expected, measured) = (cycle.numbers(&theirs), trace.numbers(&ours));
        let greatest = expected.iter().fold(0.0f64, |most, value| most.max(value.abs()));
        assert_eq!(expected.len(), 161);
        for (expected, measured) in
            expected.iter().zip(measured[measured.len() - 801..].iter().step_by(5))
        {
            assert_close(measured / unit, *expected, 0.005 * greatest);
        }
    }
}

#[test]
#[ignore = "needs public data"]
fn the_patient_is_unloaded_and_fitted_to_three_figures() {
    let Some(mesh) = data("meshes/ldrb_patient_lv/mesh.msh") else { return };
    let (scratch, case) = (Scratch::new(), project("jobs/calibrate/patient.toml"));
    let on_patient = format!("--set=mesh.file={mesh}");
    scratch.inotrope(&["calibrate", &case, "--out", "fit", &on_patient]).succeeded();
    let summary = crate::harness::read(scratch.path("fit/fitted/summary.json"));
    let figures = &serde_json::from_str::<serde_json::Value>(&summary).unwrap()["cavities"]["lv"];
    for (name, wanted) in
        [("edv_ml", 130.0), ("ejection_fraction", 0.55), ("peak_pressure_kpa", 16.0)]
    {
        assert_close(figures[name].as_f64().unwrap(), wanted, 0.01 * wanted);
    }
    assert!(figures["unloaded_volume_ml"].as_f64().unwrap() < 110.0);
}
