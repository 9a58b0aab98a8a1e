//! `submit`, `sweep`, `scale` and large meshes. The tests in `tests/slurm` submit real jobs.

use std::process::Command;

use crate::harness::{Scratch, Table, assert_close, on_mesh, project, read};

fn bar() -> String {
    project("tests/fixtures/bar.toml")
}

/// The bar's force in closed form, for a modulus and the distance that it is pulled.
fn force(mu: f64, pull: f64) -> f64 {
    let stretch = 1.0 + pull / 2.0;
    mu * (stretch - stretch.powi(-2))
}

#[test]
fn a_job_script_keeps_odd_paths_and_site_settings() {
    let scratch = Scratch::new();
    let folder = "it's a \"$(touch oops)\" `job`\n#SBATCH --x";
    let site = scratch.write(
        "site.toml",
        "launcher = 'env RANKS={ranks}'\nsetup = ['echo ready']\nsbatch = ['--qos=long']",
    );
    let options = [
        "--time",
        "90 min",
        "--mem",
        "1G",
        "--out",
        folder,
        "--profile",
        &site,
        "--dry-run",
        "--",
        "--comment=a b",
    ];
    let script = scratch
        .inotrope(&[&["submit", &bar(), "--ranks", "1"], &options[..]].concat())
        .succeeded()
        .stdout;
    for line in
        ["--time=01:30:00", "--signal=B:USR1@540", "--qos=long", "--mem 1G", "\"--comment=a b\""]
    {
        assert!(script.contains(&format!("\n#SBATCH {line}\n")), "no {line} in {script}");
    }
    let job = Command::new("bash")
        .arg(scratch.path(folder).join("job.sh"))
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    assert!(
        job.status.success() && job.stdout.starts_with(b"ready") && !scratch.path("oops").exists(),
        "{job:?}"
    );
    assert_close(
        Table::read(scratch.path(folder).join("trace.csv")).last("grip_force_x_mn"),
        force(9.0, 1.0),
        1e-3,
    );
}

#[test]
fn a_bad_job_is_refused_before_anything_is_written() {
    let scratch = Scratch::new();
    let site = scratch.write("site.toml", "module = ['petsc']");
    let faults: [(&[_], &[_]); 6] = [
        (
            &["--set", "boundary.grip.surface=nowhere"],
            &["bar.toml: boundary.grip.surface", "nowhere"],
        ),
        (&["--profile", &site], &["site.toml", "`modules`"]),
        (&["--margin", "2 h"], &["--margin"]),
        (&["--calibrate"], &["nothing to calibrate"]),
        (&["--signal=TERM"], &["--signal"]),
        (&["--account", "a\nrm x"], &["line break"]),
    ];
    for (fault, words) in faults {
        let usual = ["submit", &bar(), "--ranks", "2", "--time", "1:00:00", "--dry-run"];
        scratch.inotrope(&[&usual, fault].concat()).assert_failed(2, words);
        assert!(!scratch.path("bar").exists());
    }
}

#[test]
fn a_sweep_marks_failures_and_does_only_what_is_missing() {
    let scratch = Scratch::new();
    let sweep = |arguments: &[&str]| {
        scratch.inotrope(&[&["sweep", &bar(), "--out", "out"], arguments].concat())
    };
    let table = || Table::read(scratch.path("out/sweep.csv"));
    let grid = [
        "--vary",
        "tissue.rubber.passive.mu=3 kPa,-1 kPa",
        "--vary",
        "boundary.grip.x=0.5 mm:1 mm:2",
    ];
    sweep(&grid).assert_failed(3, &["2 of the 4 runs failed"]);
    assert_eq!(table().words("status"), ["complete", "complete", "failed", "failed"]);
    assert!(
        table().words("error")[2].contains("mu")
            && table().words("last_grip_force_x_mn")[2].is_empty()
    );
    let kept = scratch.path("out").join(table().words("folder")[1]).join("summary.json");
    let before = read(&kept);

    let list = scratch.write(
        "list.csv",
        "\u{feff}sep=;\r\n# Soft, then stiff\r\ntissue.rubber.passive.mu;boundary.grip.x (mm)\r\n3 kPa;1\r\n\r\n5 kPa;0,25\r\n",
    );
    assert!(
        sweep(&["--list", &list]).succeeded().stderr.contains("2 runs, of which 1 are still to do")
    );
    assert_eq!(read(&kept), before);
    for (measured, expected) in
        table().numbers("last_grip_force_x_mn").into_iter().zip([force(3.0, 1.0), force(5.0, 0.25)])
    {
        assert_close(measured, expected, 1e-3);
    }
    sweep(&["--vary", "boundary.grip.ex=1 mm,2 mm"]).assert_failed(2, &["boundary.grip.ex"]);
    sweep(&["--list", &list, "--time", "5"]).assert_failed(2, &["--slurm"]);
}

#[test]
fn a_circulation_with_no_mesh_is_swept_but_not_scaled() {
    let (scratch, case) = (Scratch::new(), project("jobs/circulation.toml"));
    scratch.inotrope(&["sweep", &case, "--vary", "time.period=750 ms,1 s"]).succeeded();
    let table = Table::read(scratch.path("circulation-sweep/sweep.csv"));
    assert_eq!(table.numbers("lv_heart_rate_bpm"), [80.0, 60.0]);
    scratch.inotrope(&["scale", &case, "--ranks", "1,2"]).assert_failed(2, &["no mesh"]);
}

#[test]
fn a_scaling_study_marks_ranks_that_outnumber_the_cores() {
    let (scratch, program) = (Scratch::new(), env!("CARGO_BIN_EXE_inotrope"));
    let status = read("/proc/self/status");
    let cores = status.split("Cpus_allowed_list:").nth(1).unwrap().trim_start();
    let mut command = Command::new("taskset");
    command.args([
        "--cpu-list",
        cores.split(['-', ',', '\n']).next().unwrap(),
        program,
        "scale",
        "--weak",
        "--ranks",
        "1,3",
    ]);
    command.arg(project("jobs/verify/bourdarias-stretched.toml")).args([
        "--set",
        "time.end=1 ms",
        "--out",
    ]);
    assert!(command.arg(scratch.path("out")).output().unwrap().status.success());
    let table = Table::read(scratch.path("out/scaling.csv"));
    assert_eq!(table.words("oversubscribed"), ["false", "true"]);
    // Taylor-Hood on 2 × 2 × 1 and on 3 × 3 × 1 cubes.
    assert_eq!(table.numbers("unknowns"), [3.0 * 75.0 + 18.0, 3.0 * 147.0 + 32.0]);
    assert!(table.numbers("ghost_share")[0] == 0.0 && table.last("ghost_share") > 0.0);
    assert!(read(scratch.path("out/scaling.svg")).contains("oversubscribed"));
    scratch.inotrope(&["scale", &bar(), "--weak", "--ranks", "1,2"]).assert_failed(2, &["1,8,64"]);
}

#[test]
fn a_refined_file_is_the_mesh_that_a_case_refines() {
    let (scratch, coarse) = (Scratch::new(), project("tests/fixtures/bar-4.1-text.msh"));
    scratch.inotrope(&["mesh", "refine", &coarse, "fine.vtu", "--times", "2"]).succeeded();
    let [coarse, fine] =
        [&coarse, "fine.vtu"].map(|mesh| scratch.inotrope(&["check", mesh, "--json"]).json());
    assert_eq!(fine["cells"], 64 * coarse["cells"].as_u64().unwrap());
    assert_eq!(fine["surfaces"][0]["faces"], 16 * coarse["surfaces"][0]["faces"].as_u64().unwrap());
    // A checkpoint is accepted only on the same cells, in the same order and with the same tags.
    scratch
        .inotrope(&[
            "mesh",
            "refine",
            &project("tests/fixtures/bar-4.1-text.msh"),
            "--out",
            "once.msh",
        ])
        .succeeded();
    scratch.run(&bar(), 1, &["mesh.refine=1"]);
    let file = on_mesh(scratch.path("once.msh").to_str().unwrap(), "mm");
    scratch.inotrope(&["run", &bar(), "--out", "out", "--resume", "--set", &file]).succeeded();
}
