//! Two ventricles, after Rossi et al. 2012, section 6.6: the apex down, the right side towards +y.
//!
//! The left ventricle is meshed in arcs round the y axis. The right free wall is a half dome that
//! stands on a band of those arcs, one arc for each of its sheets.

use std::f64::consts::{FRAC_PI_2, PI};

use super::extrusion::{ROW_HEIGHT, Rings, Side, pieces};
use super::{Ellipsoid, check_cell_count};
use crate::error::Result;
use crate::mesh::RawMesh;
use crate::numerics::{Vector, between};

const LEFT: Ellipsoid = Ellipsoid {
    endocardium: [24.0, 45.0],
    epicardium: [39.0, 50.0],
    base: 10.0,
    apex_size: None,
    layers: None,
};
/// How far the right endocardium and epicardium reach along y.
const RIGHT_REACH: [f64; 2] = [58.0, 62.0];
/// The angles from +y at which they meet the left ventricle.
const JUNCTION: [f64; 2] = [53.0 * PI / 180.0, 63.0 * PI / 180.0];
/// The radius of a hemisphere with about the left ventricle's area.
const RADIUS: f64 = 42.0;

const BASE: i64 = 1;
const ENDO_LV: i64 = 2;
const ENDO_RV: i64 = 3;
const EPI: i64 = 4;

/// The share of the meridian and the azimuth, at an angle from +y and a share of that arc.
fn on_left(angle: f64, along: f64) -> (f64, f64) {
    let (x, down) = (angle.sin() * (PI * along).cos(), angle.sin() * (PI * along).sin());
    (down.clamp(0.0, 1.0).acos() / FRAC_PI_2, angle.cos().atan2(x))
}

pub(super) fn generate(size: f64) -> Result<RawMesh> {
    let (left_layers, right_layers) = (pieces(LEFT.thickness(), size, 1), pieces(4.5, size, 1));
    check_cell_count(
        7.0 * 2.0 * PI * (RADIUS / size).powi(2) * (left_layers + right_layers) as f64,
    )?;
    let rows = |angle: f64| pieces(RADIUS * angle, ROW_HEIGHT * size, 2);
    let (septal, free) = (rows(JUNCTION[0]), rows(PI - JUNCTION[1]));
    let evenly = |from, to, count: usize| {
        (1..=count).map(move |i| between(from, to, i as f64 / count as f64))
    };
    let angles: Vec<f64> = std::iter::once(0.0)
        .chain(evenly(0.0, JUNCTION[0], septal))
        .chain(evenly(JUNCTION[0], JUNCTION[1], right_layers))
        .chain(evenly(JUNCTION[1], PI, free))
        .collect();
    let band = septal..=septal + right_layers;
    let arc = |radius: f64| if radius < 1e-9 { 0 } else { pieces(PI * radius, size, 3) };
    let band_radius = RADIUS * between(JUNCTION[0], JUNCTION[1], 0.5).sin();
    let radius =
        |ring| if band.contains(&ring) { band_radius } else { RADIUS * f64::sin(angles[ring]) };
    let left =
        Rings::new(&(0..angles.len()).map(|ring| arc(radius(ring))).collect::<Vec<_>>(), false);

    let mut mesh = RawMesh::named(&["BASE", "ENDO_LV", "ENDO_RV", "EPI"], 1, &["LV", "RV"]);
    let mut sheets: Vec<Vec<u32>> = Vec::new();
    for layer in 0..=left_layers {
        let meridian = LEFT.meridian(layer as f64 / left_layers as f64);
        let place = |&(ring, along): &(usize, f64)| {
            let (share, azimuth) = on_left(angles[ring], along);
            mesh.add_point(meridian.point(share, azimuth))
        };
        sheets.push(left.vertices.iter().map(place).collect());
    }
    let left_surface = |side| match side {
        Side::Bottom => Some(ENDO_LV),
        Side::Edge(_) => Some(BASE),
        Side::Top(triangle) => match triangle.map(|vertex| left.vertices[vertex].0) {
            rings if rings.iter().any(|ring| ring < band.start()) => Some(ENDO_RV),
            rings => rings.iter().any(|ring| ring > band.end()).then_some(EPI),
        },
    };
    mesh.extrude(&left.triangles, &sheets, |_| 1, left_surface);

    let last = rows(FRAC_PI_2);
    let rise = |ring: usize| FRAC_PI_2 * ring as f64 / last as f64;
    let segments: Vec<usize> = (0..=last).map(|ring| arc(band_radius * rise(ring).cos())).collect();
    let right = Rings::new(&segments, false);
    let (epicardium, outer_sheet) = (LEFT.meridian(1.0), &sheets[left_layers]);
    let mut right_sheets = Vec::new();
    for (layer, foot_ring) in band.clone().enumerate() {
        let foot = left.vertices.partition_point(|&(ring, _)| ring < foot_ring);
        let reach = between(RIGHT_REACH[0], RIGHT_REACH[1], layer as f64 / right_layers as f64);
        let place = |(vertex, &(ring, along)): (usize, &(usize, f64))| {
            if ring == 0 {
                return outer_sheet[foot + vertex];
            }
            let (share, azimuth) = on_left(angles[foot_ring], along);
            let (foot, (sin, cos)) = (epicardium.point(share, azimuth), rise(ring).sin_cos());
            let z = between(LEFT.base, foot.z, cos);
            mesh.add_point(Vector::new(foot.x * cos, between(foot.y, reach, sin), z))
        };
        right_sheets.push(right.vertices.iter().enumerate().map(place).collect());
    }
    let right_surface = |side| match side {
        Side::Bottom => Some(ENDO_RV),
        Side::Top(_) => Some(EPI),
        Side::Edge(edge) => edge.iter().any(|&vertex| right.vertices[vertex].0 > 0).then_some(BASE),
    };
    mesh.extrude(&right.triangles, &right_sheets, |_| 2, right_surface);
    Ok(mesh)
}
