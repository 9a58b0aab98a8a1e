//! Checkpoints, signals and `--resume`.

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::harness::{Finished, Scratch, Table, assert_close, on_mesh, project, read};

const COARSE: &str = "mesh.size=15 mm";

fn beat() -> String {
    project("jobs/transmural.toml")
}

fn resume(scratch: &Scratch, case: &str, ranks: usize, overrides: &[&str]) -> Finished {
    let ranks = ranks.to_string();
    let mut arguments = vec!["run", case, "--out", "out", "--resume", "--ranks", &ranks];
    overrides.iter().for_each(|assignment| arguments.extend(["--set", assignment]));
    scratch.inotrope(&arguments)
}

/// Starts a run into `out`, and returns once it has written a few rows.
fn start(scratch: &Scratch, case: &str, arguments: &[&str]) -> Child {
    let rows = || {
        std::fs::read_to_string(scratch.path("out/trace.csv"))
            .map_or(0, |text| text.lines().count())
    };
    let (enough, mut command) = (rows() + 3, Command::new(env!("CARGO_BIN_EXE_inotrope")));
    command.args(["run", case, "--resume", "--out"]).arg(scratch.path("out")).args(arguments);
    let mut child =
        command.env("OMPI_MCA_mpi_yield_when_idle", "1").stderr(Stdio::null()).spawn().unwrap();
    while rows() < enough {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

fn signal(child: &Child, name: &str) {
    let command = format!("kill -s {name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &command]).status().unwrap().success());
}

#[track_caller]
fn assert_same(ours: &Table, theirs: &Table, columns: &[&str], tolerance: f64) {
    assert_eq!(ours.numbers("time_ms"), theirs.numbers("time_ms"));
    for column in columns {
        for (ours, theirs) in ours.numbers(column).into_iter().zip(theirs.numbers(column)) {
            assert_close(ours, theirs, tolerance);
        }
    }
}

/// The trace of a run on one or two `ranks` to the first end, and on the other number to the
/// second; and that of an unbroken run.
fn extend(case: &str, overrides: &[&str], ends: [&str; 2], ranks: usize) -> [Table; 2] {
    let (scratch, ends) = (Scratch::new(), ends.map(|end| format!("time.end={end}")));
    let [half, whole] = [0, 1].map(|part| [overrides, &[&ends[part]]].concat());
    let unbroken = scratch.run(case, 1, &whole);
    scratch.run(case, ranks, &half);
    resume(&scratch, case, 3 - ranks, &whole).succeeded();
    assert_eq!(scratch.summary()["resumed"], 1);
    [scratch.trace(), unbroken]
}

const LOOP: [&str; 2] = ["lv_volume_ml", "lv_pressure_kpa"];

#[test]
fn each_signal_stops_a_run_that_then_goes_on_with_other_ranks() {
    // Steps enough that no signal comes too late.
    let (scratch, slow) = (Scratch::new(), [COARSE, "time.step=2 ms"]);
    let unbroken = scratch.run(&beat(), 1, &slow);
    let scratch = Scratch::new();
    for (name, ranks) in [("INT", "1"), ("TERM", "2"), ("USR1", "1"), ("INT", "3")] {
        let mut child =
            start(&scratch, &beat(), &["--set", slow[0], "--set", slow[1], "--ranks", ranks]);
        signal(&child, name);
        assert_eq!(child.wait().unwrap().code(), Some(4), "{name} on {ranks}");
        assert_eq!(scratch.summary()["status"], "stopped");
        assert!(scratch.summary()["cavities"]["lv"]["esv_ml"].is_null());
    }
    let earlier = scratch.summary()["iterations"]["nonlinear"].as_u64();
    resume(&scratch, &beat(), 1, &slow).succeeded();
    assert_same(&scratch.trace(), &unbroken, &LOOP, 0.02);
    assert_eq!(scratch.summary()["resumed"], 4);

    // A finished run stays as it is, with the work of all its parts.
    let (trace, work) = (scratch.trace(), scratch.summary()["iterations"]["nonlinear"].as_u64());
    resume(&scratch, &beat(), 1, &slow).succeeded();
    assert_eq!((scratch.trace(), scratch.summary()["status"].as_str()), (trace, Some("complete")));
    assert!(work > earlier && scratch.summary()["iterations"]["nonlinear"].as_u64() == work);
}

#[test]
fn a_static_run_resumes_and_keeps_other_writers_out() {
    let (scratch, case) = (Scratch::new(), project("tests/fixtures/bar.toml"));
    let mut child = start(&scratch, &case, &["--set", "static.steps=300"]);
    signal(&child, "STOP");
    let rivals = [scratch.attempt(&case, 1, &[]), resume(&scratch, &case, 1, &[])];
    signal(&child, "TERM");
    signal(&child, "CONT");
    assert_eq!(child.wait().unwrap().code(), Some(4));
    rivals.iter().for_each(|rival| rival.assert_failed(2, &["in use"]));
    resume(&scratch, &case, 1, &["static.steps=300", "output.fields_every=0"]).succeeded();
    let forces = scratch.trace().numbers("grip_force_x_mn");
    assert_eq!(forces.len(), 300);
    for (step, force) in (1..).zip(forces) {
        let stretch = 1.0 + f64::from(step) / 600.0;
        assert_close(force, 9.0 * (stretch - stretch.powi(-2)), 1e-3);
    }
}

#[test]
fn every_kind_of_body_is_extended_on_other_ranks() {
    let (beat, slab) = (beat(), project("jobs/verify/bourdarias-stretched.toml"));
    let linear = [
        "element.kind=mean-dilatation",
        "tissue.slab.bulk_modulus=500 kPa",
        "element.volume_tolerance=1e-3",
        "tissue.slab.active.collagen_ratio=",
    ];
    let forces = ["along_force_x_mn", "corner_uz_mm"];
    let bodies: [(&str, &[&str], [&str; 2], _); 5] = [
        (&beat, &[COARSE, "cavity.lv.imaging_pressure=0.5 kPa"], ["10 ms", "20 ms"], LOOP),
        (&beat, &[COARSE, "element.kind=mini"], ["10 ms", "20 ms"], LOOP),
        (&slab, &[], ["2 ms", "4 ms"], forces),
        (&slab, &["mesh.refine=1", "element.kind=three-field"], ["2 ms", "4 ms"], forces),
        (&slab, &linear, ["2 ms", "4 ms"], forces),
    ];
    for (index, (case, overrides, ends, columns)) in bodies.into_iter().enumerate() {
        let [extended, unbroken] = extend(case, overrides, ends, 1 + index % 2);
        assert_same(&extended, &unbroken, &columns, 2e-3);
    }
}

#[test]
fn momentum_blood_and_myocytes_are_carried_over() {
    let (column, cells) = (project("tests/fixtures/column.toml"), project("jobs/cell-model.toml"));
    let [extended, unbroken] = extend(&column, &[], ["6 ms", "12 ms"], 2);
    let reach = unbroken.last("end_ux_mm").abs();
    assert_same(&extended, &unbroken, &["end_ux_mm"], 1e-4 * reach);

    let [extended, unbroken] = extend(&cells, &[COARSE], ["60 ms", "100 ms"], 2);
    assert_same(&extended, &unbroken, &LOOP, 5e-3);

    // From the midst of ejection into the second beat.
    let circuit = [COARSE, "time={ step = '10 ms', period = '800 ms' }"];
    let [extended, unbroken] =
        extend(&project("jobs/healthy-lv.toml"), &circuit, ["250 ms", "900 ms"], 2);
    assert_same(&extended, &unbroken, &LOOP, 0.02);
}

#[test]
fn adaptive_steps_go_on_at_their_pace() {
    let (scratch, whole) = (Scratch::new(), Scratch::new());
    let adaptive = [COARSE, "time.tolerance=1e-3"];
    let unbroken = whole.run(&beat(), 1, &adaptive).numbers("time_ms");
    for ranks in ["2", "1"] {
        let arguments = ["--set", adaptive[0], "--set", adaptive[1], "--ranks", ranks];
        let mut child = start(&scratch, &beat(), &arguments);
        signal(&child, "TERM");
        assert_eq!(child.wait().unwrap().code(), Some(4));
    }
    resume(&scratch, &beat(), 1, &adaptive).succeeded();
    // The solver's noise moves the steps a little.
    let times = scratch.trace().numbers("time_ms");
    assert!(
        times.is_sorted_by(|a, b| a < b) && times.len().abs_diff(unbroken.len()) < times.len() / 20
    );
    for key in ["esv_ml", "peak_pressure_kpa"] {
        let [ours, theirs] =
            [&scratch, &whole].map(|run| run.summary()["cavities"]["lv"][key].as_f64().unwrap());
        assert_close(ours, theirs, 0.02);
    }
}

#[test]
fn a_checkpoint_of_another_run_or_a_damaged_one_is_refused_and_nothing_changes() {
    let (scratch, short) = (Scratch::new(), [COARSE, "time.end=10 ms"]);
    scratch.run(&beat(), 1, &short);
    let files = || {
        ["trace.csv", "summary.json", "case.toml", "fields.h5"]
            .map(|name| std::fs::read(scratch.path("out").join(name)).unwrap())
    };
    let before = files();
    let others: [(_, &[_]); 5] = [
        ("mesh.size=10 mm", &["another mesh", "cells"]),
        ("mesh.inner_radius=19.4 mm", &["another mesh"]),
        (
            "tissue.wall.active.k=5",
            &["another model", "tissue.wall.active.k was 5.5, and is now 5"],
        ),
        ("element.kind=mini", &["another model", "element.kind"]),
        ("time.end=5 ms", &["at 10 ms, beyond the end"]),
    ];
    for (other, words) in others {
        resume(&scratch, &beat(), 1, &[short[0], short[1], other]).assert_failed(2, words);
    }
    let whole = std::fs::read(scratch.path("out/checkpoint.h5")).unwrap();
    let flipped = |place: usize| {
        let mut bytes = whole.clone();
        bytes[place] ^= 4;
        bytes
    };
    let record = whole.windows(10).position(|bytes| bytes == b"\"identity\"").unwrap();
    let damaged = [
        Vec::new(),
        whole[..record + 100].into(),
        flipped(60),
        flipped(record + 40),
        flipped(record / 2),
    ];
    for (index, bytes) in damaged.into_iter().enumerate() {
        scratch.write("out/checkpoint.h5", bytes);
        resume(&scratch, &beat(), 1 + index / 4, &short)
            .assert_failed(2, &["checkpoint.h5", "damaged"]);
    }
    std::fs::remove_file(scratch.path("out/checkpoint.h5")).unwrap();
    resume(&scratch, &beat(), 1, &short).assert_failed(2, &["no checkpoint", "--overwrite"]);
    assert!(files() == before);

    scratch.write("out/checkpoint.h5", whole);
    scratch.write("out/trace.csv", read(scratch.path("out/trace.csv")).replace("\n5,", "\n6,"));
    resume(&scratch, &beat(), 1, &short).assert_failed(2, &["trace.csv", "changed"]);
}

#[test]
fn a_run_moves_with_its_files_but_not_to_other_content() {
    let (scratch, mesh) = (Scratch::new(), read(project("meshes/ellipsoid-10mm.msh")));
    let settings = |name: &str, peak: f64, end: &str| {
        let table =
            scratch.write(&format!("{name}.csv"), format!("time_ms,shortening\n0,0\n100,{peak}\n"));
        let curve = format!("tissue.wall.active.shortening={{ table = {table:?} }}");
        [
            on_mesh(&scratch.write(&format!("{name}.msh"), &mesh), "mm"),
            curve,
            format!("time.end={end}"),
        ]
    };
    let attempt = |settings: [String; 3]| {
        resume(&scratch, &beat(), 1, &settings.each_ref().map(String::as_str))
    };
    attempt(settings("here", 0.02, "5 ms")).succeeded();
    attempt(settings("here", 0.03, "10 ms"))
        .assert_failed(2, &["another model", "shortening.table"]);
    attempt(settings("there", 0.02, "10 ms")).succeeded();
    assert_eq!(scratch.trace().numbers("time_ms"), [0.0, 5.0, 10.0]);
}
