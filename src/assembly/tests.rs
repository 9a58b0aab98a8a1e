//! Every term of the residual, on every element, against finite differences.

use std::path::Path;
use std::rc::Rc;

use inotrope_partition::Communicator;

use super::{Clock, System};
use crate::case::Case;
use crate::domain::Domain;
use crate::element::Basis;
use crate::numerics::{Tensor, add_scaled, dot};

const ELEMENTS: [&str; 6] =
    ["quadratic", "taylor-hood", "mini", "three-field", "three-field-bubble", "mean-dilatation"];

/// Two tissues in a coarse biventricle, whose base is left free so that the cavities' rims move.
const CASE: &str = r#"
    mesh = { shape = "biventricle", size = "30 mm" }
    fibres = { source = "formula", fibre = ["y", "10 - x", "z/3"], sheet = [0.1, 0.2, 1], depth = "0.5 + x/100" }
    [tissue.left]
    regions = "LV"
    bulk_modulus = "30 kPa"
    passive = { preset = "barbarotta2017", switch = "smooth", switch_steepness = 10 }
    active = { model = "transmural-strain", k = 2, shortening = { formula = "0.05 + z/1000" } }
    [tissue.right]
    bulk_modulus = "20 kPa"
    passive = { preset = "land2015" }
    active = { model = "active-stress", tension = "3 kPa", length_dependence = "peaked", cross_fibre_share = 0.3 }
    [body]
    rigid_motion = "removed"
"#;

/// Each adds one kind of term.
const TERMS: [&[&str]; 7] = [
    &[],
    &[
        r#"boundary.p={ surface = "EPI", kind = "pressure", pressure = { formula = "2 + x/50", unit = "kPa" } }"#,
    ],
    &[
        r#"boundary.k={ surface = "EPI", kind = "spring", stiffness = ["1 kPa/mm", "2 kPa/mm", "0 kPa/mm"] }"#,
    ],
    &[
        r#"boundary.k={ surface = "BASE", kind = "spring", stiffness = "1 kPa/mm", direction = "normal" }"#,
    ],
    &[
        r#"boundary.t={ surface = "EPI", kind = "traction", x = "1 kPa" }"#,
        r#"body.force.z="1 kPa/mm""#,
    ],
    &[
        r#"boundary.s={ surface = "ENDO_RV", kind = "sliding", where = "y > 30" }"#,
        r#"boundary.f={ surface = "EPI", kind = "fixed", where = "y < -30" }"#,
        "body.rigid_motion=supported",
    ],
    &[
        r#"cavity.lv={ surface = "ENDO_LV", circulation = { model = "pressure", pressure = "1 kPa" } }"#,
        r#"cavity.rv={ surface = "ENDO_RV", circulation = { model = "pressure", pressure = "1 kPa" } }"#,
    ],
];

fn at(time: f64) -> Clock {
    Clock { time, load: 1.0, activation: 1.0, progress: 1.0, ..Clock::default() }
}

fn system(element: &str, overrides: &[&str], constrained: bool) -> System {
    let overrides: Vec<String> = overrides
        .iter()
        .map(|o| o.to_string())
        .chain([format!("element.kind={element}")])
        .collect();
    let Case { mesh, model, .. } = Case::parse(CASE, "test", Path::new("."), &overrides).unwrap();
    let domain =
        Rc::new(Domain::new(Communicator::ALONE, Some(mesh.load().unwrap()), &[], 0).unwrap());
    let mut system =
        model.system(&domain, &model.fibres.build(&domain).unwrap(), constrained).unwrap();
    system.set_clock(&at(0.0));
    system
}

/// The unknowns under a uniform deformation gradient.
fn affine(system: &System, gradient: Tensor) -> Vec<f64> {
    let (space, mut x) = (&system.space, vec![0.0; system.length()]);
    let nodes = if space.element.basis == Basis::Quadratic { 10 } else { 4 };
    for (index, cell) in space.domain.cells.iter().enumerate() {
        for (place, &node) in space.displacement().of_cell(index).iter().enumerate().take(nodes) {
            let moved = gradient * cell.node_position(place) - cell.node_position(place);
            x[3 * node as usize..][..3].copy_from_slice(moved.as_slice());
        }
    }
    x
}

fn assert_tangent_matches(system: System, what: &str) {
    assert_tangent_matches_near(system, &[], what);
}

fn assert_tangent_matches_near(mut system: System, centre: &[f64], what: &str) {
    const STEP: f64 = 1e-5;
    let (rows, length, mut random) = (system.rows(), system.length(), fastrand::Rng::with_seed(3));
    let displacements = system.space.displacement().rows();
    let mut draw = || -> Vec<f64> {
        (0..length)
            .map(|i| (random.f64() - 0.5) * if displacements.contains(&i) { 0.1 } else { 4.0 })
            .collect()
    };
    let (mut x, mut direction, mut scratch) = (draw(), draw(), draw());
    add_scaled(&mut x, 1.0, centre);
    // Taking a residual projects the direction on those that the supports leave free.
    system.residual(&mut direction, &mut scratch).unwrap();
    let [ahead, behind] = [STEP, -STEP].map(|step| {
        let (mut moved, mut residual) = (x.clone(), vec![0.0; length]);
        add_scaled(&mut moved, step, &direction);
        system.residual(&mut moved, &mut residual).unwrap();
        residual
    });

    system.residual(&mut x, &mut scratch).unwrap();
    let (mut tangent, mut product) = (super::Tangent::new(&system.space.pattern), vec![0.0; rows]);
    system.tangent(&mut tangent);
    tangent.multiply(&direction, &mut product);
    for (scalar, [column, row]) in system.border().into_iter().enumerate() {
        add_scaled(&mut product, direction[rows + scalar], &column);
        product.push(dot(&row, &direction[..rows]));
    }

    // Each field and each scalar is judged on its own scale.
    let fields = system.space.layout.fields.iter().map(|field| field.rows());
    for range in fields.chain((rows..length).map(|scalar| scalar..scalar + 1)) {
        let scale = product[range.clone()].iter().fold(0.0, |scale, value| value.abs().max(scale));
        for row in range {
            let difference = (ahead[row] - behind[row]) / (2.0 * STEP);
            assert!(
                (difference - product[row]).abs() < 1e-5 * scale,
                "{what}, row {row}: {difference} for {}",
                product[row]
            );
        }
    }
}

#[test]
fn every_term_has_the_tangent_of_its_residual() {
    for element in ELEMENTS {
        for overrides in TERMS {
            assert_tangent_matches(
                system(element, overrides, false),
                &format!("{element} {overrides:?}"),
            );
        }
    }
}

#[test]
fn mass_viscosity_and_dashpots_have_the_tangent_of_their_residual() {
    // Each is sized to matter beside the elastic stress.
    let kinds: [&[&str]; 3] = [
        &["tissue.left.density=0.2 mg/mm^3", "tissue.right.density=0.1 mg/mm^3"],
        &["tissue.left.viscosity=30 Pa*s"],
        &[
            r#"boundary.n={ surface = "EPI", kind = "spring", damping = "2 kPa*ms/mm", direction = "normal" }"#,
            r#"boundary.a={ surface = "BASE", kind = "spring", damping = "3 kPa*ms/mm" }"#,
        ],
    ];
    for (element, kind) in ELEMENTS.into_iter().flat_map(|e| kinds.map(|kind| (e, kind))) {
        let overrides = [kind, &[r#"time={ step = "1 ms", end = "3 ms" }"#]].concat();
        let (mut system, mut random) =
            (system(element, &overrides, false), fastrand::Rng::with_seed(5));
        for (from, to) in [(0.0, 1.0), (1.0, 1.6)] {
            system.begin_step(at(from), at(to));
            system.state.fields.fill_with(|| 0.1 * random.f64());
            system.accept_step();
        }
        system.begin_step(at(1.6), at(3.0));
        assert_tangent_matches(system, &format!("{element} {kind:?}"));
    }
}

#[test]
fn a_moving_body_s_step_starts_in_balance_so_that_it_can_be_cut() {
    let overrides = [
        "tissue.left.density=1 mg/mm^3",
        "tissue.left.viscosity=30 Pa*s",
        r#"time={ step = "1 ms", end = "3 ms" }"#,
    ];
    let mut system = system("quadratic", &overrides, false);
    let mut x = affine(&system, Tensor::identity() * 1.01);
    system.begin_step(at(0.0), at(1.0));
    system.set_state(&x);
    system.accept_step();
    system.begin_step(Clock { progress: 0.0, ..at(1.0) }, at(2.0));
    let [start, half, end] = [0.0, 0.5, 1.0].map(|progress| {
        let mut residual = x.clone();
        system.set_clock(&Clock { progress, ..at(1.0 + progress) });
        system.residual(&mut x, &mut residual).unwrap();
        let forces = &residual[..system.rows()];
        dot(forces, forces).sqrt()
    });
    assert!(start < 1e-12 * end && (half / end - 0.5).abs() < 1e-12, "{start} {half} {end}");
}

#[test]
fn the_cell_model_has_the_tangent_of_its_residual() {
    let overrides = [
        r#"tissue.left.active={ model = "land2017", calcium = { formula = "1 + x/100", unit = "uM" }, scale = 0.5 }"#,
        r#"time={ step = "20 ms", end = "60 ms" }"#,
    ];
    // Each part of the overlap's curve in turn, and a step that is cut.
    for (element, stretch) in ELEMENTS.into_iter().zip([1.0, 0.8, 1.1, 1.25, 0.9, 0.7]) {
        let (mut system, mut random) =
            (system(element, &overrides, false), fastrand::Rng::with_seed(6));
        for (from, to) in [(0.0, 20.0), (20.0, 40.0)] {
            system.begin_step(at(from), at(to));
            system.state.fields.fill_with(|| 0.1 * random.f64());
            system.accept_step();
        }
        system.begin_step(at(40.0), at(45.0));
        system.set_clock(&Clock { progress: 0.7, ..at(45.0) });
        let swelling = affine(&system, Tensor::identity() * stretch);
        assert_tangent_matches_near(system, &swelling, element);
    }
}

#[test]
fn the_collagen_constraint_has_the_tangent_of_its_residual() {
    let collagen = [
        r#"tissue.left.active={ model = "cauchy-tension", tension = "5 kPa", collagen_ratio = 0.2 }"#,
    ];
    for element in ["quadratic", "taylor-hood"] {
        assert_tangent_matches(system(element, &collagen, true), element);
    }
}

#[test]
fn a_cavity_s_volume_follows_an_affine_map() {
    let mut system = system("quadratic", TERMS[6], false);
    let before = system.measures.clone();
    let stretch = Tensor::new(1.1, 0.1, 0.0, 0.05, 0.95, 0.1, 0.2, 0.0, 1.05);
    let (mut x, mut residual) = (affine(&system, stretch), vec![0.0; system.length()]);
    x[system.space.displacement().rows()].iter_mut().for_each(|u| *u += 500.0);
    system.residual(&mut x, &mut residual).unwrap();
    for cavity in 0..2 {
        assert!((system.measures[cavity] / before[cavity] - stretch.determinant()).abs() < 1e-10);
    }
}
