//! The report's files. `tests/python/test_report.py` looks at the page itself.

use crate::harness::{Scratch, Table, assert_close, on_mesh, project, read};
use crate::verify::assert_all_pass;

const SHORT: [&str; 2] = ["mesh.size=15 mm", "time.end=10 ms"];

fn page_bytes(scratch: &Scratch) -> u64 {
    scratch.path("out/report.html").metadata().unwrap().len()
}

#[test]
fn the_equator_s_strains_are_those_of_the_reference() {
    let (scratch, mesh) = (Scratch::new(), on_mesh(&project("meshes/ellipsoid-7mm.msh"), "mm"));
    let trace = scratch.run(&project("jobs/transmural.toml"), 2, &[&mesh, "time.end=350 ms"]);
    let last = trace.words("lv_phase").iter().rposition(|&phase| phase == "ejection").unwrap();
    let ours = Table::read(scratch.path("out/strain_by_depth.csv"));
    let theirs = Table::read(project("jobs/reference/transmural-7mm-strains.csv"));
    let (times, references, depths) =
        (ours.numbers("time_ms"), ours.words("reference"), ours.numbers("depth"));
    for (index, (state, depth)) in
        theirs.words("state").into_iter().zip(theirs.numbers("depth")).enumerate()
    {
        let time = if state == "end_systole" { trace.numbers("time_ms")[last] } else { 0.0 };
        let row = (0..times.len())
            .find(|&row| (times[row], references[row], depths[row]) == (time, "unloaded", depth));
        for axes in ["cc", "ll", "rr", "cl", "cr", "lr"] {
            assert_close(
                ours.numbers(&format!("e_{axes}"))[row.unwrap()],
                theirs.numbers(axes)[index],
                0.005,
            );
        }
    }
    assert!(page_bytes(&scratch) < 10_000_000);
}

#[test]
fn only_the_transmural_model_has_both_shears_right() {
    assert_eq!(assert_all_pass(&["barbarotta-shear"]), 12);
}

#[test]
fn the_command_writes_what_the_run_did_and_a_new_run_replaces_it() {
    let scratch = Scratch::new();
    scratch.run(&project("jobs/transmural.toml"), 1, &SHORT);
    let files =
        ["report.html", "strain_by_depth.csv", "strain_by_segment.csv", "strain_global.csv"];
    let paths = files.map(|name| scratch.path("out").join(name));
    let first = paths.each_ref().map(read);
    paths.iter().for_each(|path| std::fs::remove_file(path).unwrap());
    scratch.inotrope(&["report", "out"]).succeeded();
    assert!(paths.each_ref().map(read) == first);
    scratch.run(&project("tests/fixtures/bar.toml"), 1, &[]);
    assert_eq!(paths.map(|path| path.exists()), [true, false, false, false]);
}

#[test]
fn damaged_fields_leave_the_rest_of_the_page() {
    let scratch = Scratch::new();
    scratch.run(&project("jobs/transmural.toml"), 1, &SHORT);
    let fields = std::fs::read(scratch.path("out/fields.h5")).unwrap();
    for length in [0, 500, fields.len() / 2] {
        scratch.write("out/fields.h5", &fields[..length]);
        assert_eq!(scratch.inotrope(&["report", "out"]).succeeded().stderr, "");
        let page = read(scratch.path("out/report.html"));
        assert!(page.contains("fields.h5 cannot be read") && page.contains("Pressure-volume loop"));
    }
}

#[test]
fn mistakes_are_refused() {
    let scratch = Scratch::new();
    scratch.run(&project("jobs/transmural.toml"), 1, &SHORT);
    let refusals: [(&[&str], &str); 7] = [
        (&["missing"], "missing is not a folder"),
        (&["."], "holds no trace.csv"),
        (&["out", "missing"], "missing is not a folder"),
        (&["out", "--beat", "2"], "has no beat 2"),
        (&["out", "--septum", "0,0,1"], "along the long axis"),
        (&["out", "--out", "out/trace.csv"], "ends in .html"),
        (&["out", "--out", "missing/page.html"], "no folder missing"),
    ];
    for (arguments, words) in refusals {
        scratch.inotrope(&[&["report"], arguments].concat()).assert_failed(2, &[words]);
    }
    scratch.write("out/trace.csv", "time_ms,lv_volume_ml\n0,57\n5,many\n");
    scratch.inotrope(&["report", "out"]).assert_failed(2, &["trace.csv, row 3", "lv_volume_ml"]);
    scratch.write("out/summary.json", r#"{"format": 2}"#);
    scratch.inotrope(&["report", "out"]).assert_failed(2, &["a later version"]);
}

#[test]
fn a_long_trace_with_many_columns_stays_under_ten_megabytes() {
    let scratch = Scratch::new();
    scratch.run(&project("jobs/transmural.toml"), 1, &SHORT);
    let names: String = (0..30).map(|probe| format!(",p{probe}_ux_mm")).collect();
    let rows: String =
        (0..40_000).map(|row| format!("{row}{}\n", format!(",{}", row % 7).repeat(30))).collect();
    scratch.write("out/trace.csv", format!("time_ms{names}\n{rows}"));
    scratch.inotrope(&["report", "out"]).succeeded();
    assert!(page_bytes(&scratch) < 7_000_000);
}
