//! The heartbeat beside the reference runs of the FEniCSx baseline.

use nalgebra::{Rotation3, Vector3};

use crate::harness::{Scratch, assert_close, on_mesh, project, read};

fn assert_matches(model: &str, size: &str, ranks: usize) -> Scratch {
    let (scratch, mesh) =
        (Scratch::new(), on_mesh(&project(&format!("meshes/ellipsoid-{size}.msh")), "mm"));
    scratch
        .run(&project(&format!("jobs/{model}.toml")), ranks, &[&mesh])
        .assert_is_loop(&format!("{model}-{size}"));
    scratch
}

#[test]
fn the_transmural_model_matches_and_is_summarised() {
    let summary = assert_matches("transmural", "7mm", 1).summary();
    assert_eq!(summary["unknowns"], 12303);
    assert_close(summary["wall_volume_ml"].as_f64().unwrap(), 124.981_018_6, 1e-6);
    let baseline = [
        ("unloaded_volume_ml", 36.002_735_6, 1e-6),
        ("edv_ml", 57.3298, 0.02),
        ("esv_ml", 22.9905, 0.02),
        ("ejection_fraction", 0.598_98, 5e-4),
        ("peak_pressure_kpa", 16.6554, 0.02),
        ("stroke_work_mj", 479.853, 0.5),
    ];
    for (figure, expected, tolerance) in baseline {
        assert_close(summary["cavities"]["lv"][figure].as_f64().unwrap(), expected, tolerance);
    }
}

#[test]
fn the_orthotropic_model_matches() {
    assert_matches("orthotropic", "7mm", 1);
}

#[test]
fn the_isotropic_model_matches() {
    assert_matches("isotropic", "7mm", 1);
}

#[test]
fn the_fine_mesh_matches() {
    assert_matches("transmural", "5mm", 1);
}

#[test]
fn any_number_of_ranks_matches() {
    for ranks in [1, 2, 3, 5] {
        assert_matches("transmural", "10mm", ranks);
    }
}

/// The 10 mm mesh as MSH 2.2: turned, far away, in metres, with shuffled and sparse numbers, and
/// with half of its cells inside out.
fn disguised_mesh() -> String {
    let text = read(project("meshes/ellipsoid-10mm.msh"));
    let section = |name: &str| {
        text.split(&format!("${name}\n")).nth(1).unwrap().split("\n$End").next().unwrap()
    };
    let rows = |name: &str| -> Vec<Vec<f64>> {
        section(name)
            .lines()
            .skip(1)
            .map(|line| line.split_whitespace().map(|x| x.parse().unwrap()).collect())
            .collect()
    };
    let mut random = fastrand::Rng::with_seed(7);
    let renumbered = |node: f64| node as u64 * 7919 % 100_003;
    let turn = Rotation3::from_euler_angles(0.7, -1.9, 2.4);
    let (mut nodes, mut elements) = (Vec::new(), Vec::new());
    let mut lines = rows("Nodes").into_iter();
    while let Some(block) = lines.next() {
        let numbers: Vec<_> = lines.by_ref().take(block[3] as usize).collect();
        for number in numbers {
            let point = turn * Vector3::from_vec(lines.next().unwrap()) / 1000.0
                + Vector3::new(40.0, -7.0, 12.0);
            nodes.push(format!(
                "{} {:?} {:?} {:?}\n",
                renumbered(number[0]),
                point.x,
                point.y,
                point.z
            ));
        }
    }
    let mut lines = rows("Elements").into_iter();
    while let Some(block) = lines.next() {
        // The file's surfaces 3, 4 and 5 are ENDO, EPI and BASE.
        let group = if block[0] == 3.0 { 10 } else { [2, 3, 1][block[1] as usize - 3] };
        for mut element in lines.by_ref().take(block[3] as usize) {
            random.shuffle(&mut element[1..]);
            let vertices: Vec<String> =
                element[1..].iter().map(|&node| renumbered(node).to_string()).collect();
            elements.push(format!(
                "{} {} 2 {group} 1 {}\n",
                element[0],
                block[2],
                vertices.join(" ")
            ));
        }
    }
    let [nodes, elements] = [nodes, elements].map(|mut list| {
        random.shuffle(&mut list);
        format!("{}\n{}", list.len(), list.concat())
    });
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}\n$EndPhysicalNames\n\
         $Nodes\n{nodes}$EndNodes\n$Elements\n{elements}$EndElements\n",
        section("PhysicalNames")
    )
}

#[test]
fn the_place_unit_and_numbering_of_the_mesh_do_not_matter() {
    let scratch = Scratch::new();
    let mesh = on_mesh(&scratch.write("disguised.msh", disguised_mesh()), "m");
    for ranks in [1, 3] {
        scratch
            .run(&project("jobs/transmural.toml"), ranks, &[&mesh])
            .assert_is_loop("transmural-10mm");
    }
}

#[test]
fn steps_that_are_cut_do_not_change_the_loop() {
    let (scratch, mesh) = (Scratch::new(), on_mesh(&project("meshes/ellipsoid-10mm.msh"), "mm"));
    let trace =
        scratch.run(&project("jobs/transmural.toml"), 1, &[&mesh, "solver.max_iterations=2"]);
    assert!(scratch.summary()["steps"]["cut"].as_u64().unwrap() > 0);
    trace.assert_is_loop("transmural-10mm");
}

#[test]
fn the_demo_needs_no_file_and_ejects_as_in_the_paper() {
    let scratch = Scratch::new();
    let done = scratch.inotrope(&["demo", "--out", "out"]).succeeded();
    assert!(done.stdout.contains("ejection fraction") && done.stderr.contains("relaxation"));
    assert_close(
        scratch.summary()["cavities"]["lv"]["ejection_fraction"].as_f64().unwrap(),
        0.6,
        0.02,
    );
}
