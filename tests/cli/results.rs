//! What goes in and comes out beside the numbers.

use crate::harness::{Scratch, project, read};

const SHORT: [&str; 2] = ["mesh.size=15 mm", "time.end=12 ms"];

#[test]
fn a_case_reads_the_same_however_it_was_saved() {
    let (scratch, case) = (Scratch::new(), read(project("jobs/transmural.toml")));
    let clean = scratch.run(&project("jobs/transmural.toml"), 1, &SHORT);
    let windows = format!("\u{feff}{}", case.replace('\n', "\r\n"));
    let forms: [Vec<u8>; 4] = [
        format!("\u{feff}{case}").into(),
        case.replace('\n', "\r\n").into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for form in forms {
        assert_eq!(scratch.run(&scratch.write("saved.toml", form), 1, &SHORT), clean);
    }
}

#[test]
fn the_resolved_case_runs_again_as_it_is() {
    let cases = [
        ("jobs/transmural.toml", &SHORT[..]),
        ("tests/fixtures/bar.toml", &[]),
        ("jobs/verify/rossi-example-4.toml", &[]),
    ];
    for (case, overrides) in cases {
        let scratch = Scratch::new();
        let trace = scratch.run(&project(case), 1, overrides);
        let resolved = read(scratch.path("out/case.toml"));
        assert!(resolved.contains("tolerance") && resolved.contains("format = 1"));
        assert_eq!(scratch.run("out/case.toml", 1, &[]), trace);
        assert_eq!(read(scratch.path("out/case.toml")), resolved);
    }
}

#[test]
fn the_last_step_lands_on_the_end_and_fields_are_optional() {
    let scratch = Scratch::new();
    let trace = scratch.run(
        &project("jobs/transmural.toml"),
        1,
        &[SHORT[0], SHORT[1], "output.fields_every=0"],
    );
    assert_eq!(trace.numbers("time_ms"), [0.0, 5.0, 10.0, 12.0]);
    assert!(!scratch.path("out/fields.h5").exists());
}

#[test]
fn petsc_options_pass_through_and_unused_ones_are_named() {
    let scratch = Scratch::new();
    let demo = |options: &[&str]| {
        let arguments =
            ["demo", "--overwrite", "--ranks", "2", "--set", SHORT[0], "--set", SHORT[1], "--"];
        scratch.inotrope(&[&arguments, options].concat()).succeeded()
    };
    let usual = demo(&["-ksp_view", "-ksp_veiw", "-pc_asm_overlap", "3"]);
    assert!(usual.stdout.contains("type: gmres") && usual.stdout.contains("type: asm"));
    assert!(
        usual.stderr.contains("not used the option -ksp_veiw")
            && usual.stderr.matches("not used").count() == 1
    );
    let own = demo(&["-ksp_view", "-ksp_type", "fgmres", "-sub_pc_type", "lu"]);
    assert!(own.stdout.contains("type: fgmres") && own.stdout.contains("type: lu"));
}

#[test]
fn a_name_stays_text_in_the_trace() {
    let probe = r#"probe."=1+1,\"x\""={ point = ["0 mm", "0 mm", "0 mm"] }"#;
    let scratch = Scratch::new();
    let case = read(project("tests/fixtures/bar.toml"))
        .replace("bar-4.1", &project("tests/fixtures/bar-4.1"));
    let trace = scratch.run(
        &scratch.write("named.toml", format!("{probe}\n{}", case.split("[probe").next().unwrap())),
        1,
        &[],
    );
    assert_eq!(trace.last("'=1+1,\"x\"_ux_mm"), 0.0);
}
