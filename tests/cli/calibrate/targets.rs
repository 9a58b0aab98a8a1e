//! The targets that are no column of the trace.

use super::{PEAK, SCALE, assert_recovered, beat, calibrate, json, number, tables};
use crate::harness::{Scratch, Table, assert_close, project, read};

#[test]
fn a_slight_curvature_gives_the_shortening_of_the_bilayer_formula() {
    // Timoshenko's curvature for a unit mismatch, from the ratios of thickness and of modulus.
    let (m, n, thickness): (f64, f64, f64) = (4.0 / 14.5, 30.0 / 1500.0, 0.0185);
    let slope = 6.0 * (1.0 + m).powi(2)
        / (thickness * (3.0 * (1.0 + m).powi(2) + (1.0 + m * n) * (m * m + 1.0 / (m * n))));
    let scratch = Scratch::new();
    let curvature =
        format!("--set=calibrate.targets.'film.curvature'.value={} /m", 1e3 * 0.001 * slope);
    let flags = [
        &curvature,
        "--set=tissue.muscle.active.shortening=0.003",
        "--set=mesh.divisions=[32, 1, 1]",
    ];
    calibrate(&scratch, &project("jobs/verify/pezzuto-thin-film.toml"), &flags).succeeded();
    assert_recovered(
        &json(&scratch, "fit/calibration.json"),
        "tissue.muscle.active.shortening",
        0.001,
        0.03,
    );
}

#[test]
fn the_passive_wall_is_fitted_to_klotzs_curve() {
    let scratch = Scratch::new();
    let target = "'lv.klotz' = { volume = '60 mL', pressure = '10 mmHg', uncertainty = '2 mL' }";
    let unknowns =
        [(SCALE, "min = 0.05, max = 10"), ("tissue.wall.passive.b", "min = 0.5, max = 30")];
    calibrate(&scratch, &scratch.write("case.toml", beat(&tables(&unknowns, target))), &[])
        .succeeded();
    let klotz = &json(&scratch, "fit/calibration.json")["targets"]["lv.klotz"];
    // Klotz et al. (2007): V0 = 60 (0.6 − 0.06) and V30 = V0 + (60 − V0) / (10 / 27.78)^(1/2.76).
    assert_close(number(&klotz["measured"][1]), 60.0, 1e-6);
    assert_close(number(&klotz["measured"][5]), 72.36, 0.1);
    assert_eq!(klotz["reached"], true);
    let inflate = [
        "calibrate=",
        "time=",
        "tissue.wall.active=",
        "cavity.lv.circulation={ model = 'pressure', pressure = '30 mmHg' }",
    ];
    let volume = scratch.run("fit/case.toml", 1, &inflate).last("lv_volume_ml");
    assert_close(volume, number(&klotz["fitted"][5]), 0.01);
}

#[test]
fn the_strains_of_a_report_give_their_shortening_and_fibre_angle_on_two_ranks() {
    const HELIX: &str = "fibres.helix_endo";
    let scratch = Scratch::new();
    scratch.run(&scratch.write("truth.toml", beat("")), 1, &["output.fields_every=1"]);
    scratch.inotrope(&["report", "out", "--septum", "0,1,0"]).succeeded();
    let table = Table::read(scratch.path("out/strain_by_segment.csv"));
    let (times, segments) = (table.numbers("time_ms"), table.numbers("segment"));
    let references = table.words("reference");
    let at = |column: &str, segment: u8| {
        let is_it = |&row: &usize| {
            (times[row], references[row], segments[row]) == (300.0, "end_diastole", segment.into())
        };
        table.numbers(column)[(0..times.len()).find(is_it).unwrap()]
    };
    let mean = (1..=16).map(|segment| at("e_ll", segment)).sum::<f64>() / 16.0;
    let targets = format!(
        "'lv.segment8.circumferential_strain' = {{ value = {}, uncertainty = 0.01, septum = [0, 1, 0] }}
        'lv.segment3.radial_strain' = {{ value = {}, time = '0.3 s', uncertainty = '1 %' }}
        'lv.longitudinal_strain' = {{ value = {mean}, time = '0.3 s', uncertainty = '0.2 %' }}",
        at("e_cc", 8),
        at("e_rr", 3),
    );
    let unknowns = [(PEAK, "min = 0.05, max = 0.2"), (HELIX, "min = '30 deg', max = '90 deg'")];
    let case = scratch.write("case.toml", beat(&tables(&unknowns, &targets)));
    let starts = [format!("--set={PEAK}=0.09"), format!("--set={HELIX}=50 deg")];
    calibrate(&scratch, &case, &["--ranks=2", &starts[0], &starts[1]]).succeeded();
    let result = json(&scratch, "fit/calibration.json");
    assert_recovered(&result, PEAK, 0.105, 0.01);
    assert_recovered(&result, HELIX, 60.0, 0.01);
}

#[test]
fn a_closed_loop_with_no_mesh_is_fitted_on_its_last_beat() {
    const ELASTANCE: &str = "circulation.lv.active_elastance";
    const ARTERIES: &str = "circulation.systemic_arteries.resistance";
    let (scratch, case) = (Scratch::new(), read(project("jobs/circulation.toml")));
    let truth = [&format!("{ELASTANCE}=3.8 mmHg/mL"), &format!("{ARTERIES}=0.92 mmHg*s/mL")];
    let trace = scratch.run(&scratch.write("truth.toml", &case), 1, &truth.map(String::as_str));
    let pressures = trace.numbers("systemic_arteries_pressure_kpa");
    let targets = format!(
        "'lv.esv' = {{ value = '{} mL', uncertainty = '1 mL' }}
        'systemic_arteries.pressure' = {{ value = '{} kPa', time = '120 ms', clock = 'last-beat', uncertainty = '1 mmHg' }}",
        scratch.summary()["cavities"]["lv"]["esv_ml"],
        pressures[pressures.len() - 1 - 800 + 120]
    );
    let unknowns = [
        (ELASTANCE, "min = '1 mmHg/mL', max = '10 mmHg/mL'"),
        (ARTERIES, "min = '0.2 mmHg*s/mL', max = '3 mmHg*s/mL'"),
    ];
    let case = scratch.write("case.toml", case + &tables(&unknowns, &targets));
    assert!(!calibrate(&scratch, &case, &[]).succeeded().stderr.contains("differences"));
    let result = json(&scratch, "fit/calibration.json");
    assert_recovered(&result, ELASTANCE, 3.8, 0.005);
    assert_recovered(&result, ARTERIES, 0.92, 0.005);
}
