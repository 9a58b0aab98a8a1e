//! The axes of a left ventricle, and the material lines across its wall on which it is measured.
//!
//! All of it comes from the shape, so it turns and scales with the mesh.

use nalgebra::{SMatrix, SVector};

use super::frames::wall_frame;
use super::surfaces::Surfaces;
use crate::error::{Result, refuse};
use crate::mesh::anatomy::{Anatomy, Role};
use crate::mesh::{Mesh, geometry};
use crate::numerics::{Tensor, Vector, between, perpendicular};

/// Those of the American Heart Association (Cerqueira et al. 2002).
pub const SEGMENTS: usize = 17;
/// Three rings of struts in each third of the cavity, from the base down; then one in the apex.
pub const RINGS: usize = 10;
pub const SPOKES: usize = 24;
const ROUND_THE_EQUATOR: usize = 72;
/// Gauss's three depths along a strut, and their weights.
const ACROSS: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// A line from the endocardium to the far side of the wall.
#[derive(Clone, Copy)]
pub struct Strut {
    pub ends: [Vector; 2],
    pub frame: Tensor,
}

impl Strut {
    pub fn at(&self, depth: f64) -> Vector {
        self.ends[0].lerp(&self.ends[1], depth)
    }
}

/// A point of the unloaded wall that counts towards the mean of a ring or a segment.
pub struct Station {
    pub point: Vector,
    pub frame: Tensor,
    pub group: usize,
    pub weight: f64,
}

/// What the user has said of a ventricle's directions.
#[derive(Clone, Copy, Default)]
pub struct Landmarks {
    pub long_axis: Option<Vector>,
    pub septum: Option<Vector>,
}

pub struct Ventricle {
    /// From the apex to the base.
    pub axis: Vector,
    /// From the axis to the middle of the septum.
    pub septum: Vector,
    /// Not if nothing but the mesh's first facet marks the septum.
    pub knows_septum: bool,
    /// That of the cavity, at the equator.
    pub centre: Vector,
    /// At right angles to the axis, with its cylindrical frame.
    pub equator: Vec<Strut>,
    /// Normal to the wall, ring after ring; `None` where there is no wall.
    pub struts: Vec<Option<Strut>>,
    /// Points of the surfaces, and their normals away from the left cavity.
    anchors: Vec<[Vector; 2]>,
    length: f64,
}

/// From 0. The spokes go anticlockwise as seen from the apex, from the lateral wall.
pub fn segment_of(strut: usize) -> usize {
    let degrees = (strut % SPOKES) * 360 / SPOKES;
    match strut / SPOKES / 3 {
        third @ (0 | 1) => 6 * third + (degrees + 300) % 360 / 60,
        2 => 12 + (degrees + 315) % 360 / 90,
        _ => 16,
    }
}

/// The share of the way from apex to base at which a spheroid fitted to the cavity is widest.
fn widest(lining: &[(Vector, bool)], axis: &Vector, [apex, top]: [f64; 2]) -> f64 {
    let (across, middle) = (
        perpendicular(axis),
        lining.iter().map(|(point, _)| point).sum::<Vector>() / lining.len() as f64,
    );
    let (mut normal, mut right) = (SMatrix::<f64, 7, 7>::zeros(), SVector::<f64, 7>::zeros());
    for (point, _) in lining {
        let [x, y] =
            [across, axis.cross(&across)].map(|way| (point - middle).dot(&way) / (top - apex));
        let z = (point.dot(axis) - apex) / (top - apex);
        // The last four terms let the spheroid lie off the axis, and lean.
        let terms = SVector::from([1.0, z, z * z, x, y, x * z, y * z]);
        normal += terms * terms.transpose();
        right += terms * (x * x + y * y);
    }
    let Some(fit) = normal.cholesky().map(|factor| factor.solve(&right)) else {
        return 0.5;
    };
    let slope = fit[1] + (fit[3] * fit[5] + fit[4] * fit[6]) / 2.0;
    let curvature = fit[2] + (fit[5] * fit[5] + fit[6] * fit[6]) / 4.0;
    if curvature < 0.0 { (-slope / (2.0 * curvature)).clamp(0.4, 0.85) } else { 0.85 }
}

impl Ventricle {
    /// `None` unless the mesh has the shape of a heart. Only its boundary matters.
    pub fn of(mesh: &Mesh, Landmarks { long_axis, septum }: Landmarks) -> Result<Option<Self>> {
        let Some(anatomy) = Anatomy::of(mesh) else {
            return Ok(None);
        };
        let axis = long_axis
            .map_or(anatomy.long_axis, |axis| axis * axis.dot(&anatomy.long_axis).signum());
        if septum.is_some_and(|way| way.normalize().cross(&axis).norm() < 0.1) {
            refuse!("--septum lies along the long axis. Give a direction across it");
        }
        Ok(Self::measured(&Surfaces::new(mesh, &anatomy), axis, septum))
    }

    fn measured(surfaces: &Surfaces, axis: Vector, septum: Option<Vector>) -> Option<Self> {
        const MOST_ANCHORS: usize = 600;
        let heights = |on_rim: bool| {
            surfaces
                .lining
                .iter()
                .filter(move |(_, is)| *is || !on_rim)
                .map(|(point, _)| point.dot(&axis))
        };
        let apex = heights(false).reduce(f64::min)?;
        let top = heights(true).reduce(f64::min).or(heights(false).reduce(f64::max))?;
        let length = Some(top - apex).filter(|&length| length > 0.0)?;
        let centre_at = |share: f64| surfaces.centre(&axis, between(apex, top, share));
        let centre = centre_at(widest(&surfaces.lining, &axis, [apex, top]))?;
        // A tube has no apex.
        surfaces.entry(&centre_at(0.05)?, &-axis)?;

        let across = |arm: Vector| arm - axis * arm.dot(&axis);
        let arms = |role| {
            surfaces.of(role).map(move |triangle| {
                (across(geometry::centroid(&triangle.corners) - centre), triangle.area.norm())
            })
        };
        let right = arms(Role::Right).map(|(arm, area)| arm * area).reduce(|a, b| a + b);
        let first = arms(Role::Left).map(|(arm, _)| arm).find(|arm| arm.norm() > 0.05 * length);
        let known = septum.map(across).or(right);

        let wall: Vec<_> =
            surfaces.triangles.iter().filter(|triangle| triangle.role != Role::Base).collect();
        let anchors = wall.iter().step_by(wall.len().div_ceil(MOST_ANCHORS)).map(|triangle| {
            let point = geometry::centroid(&triangle.corners);
            let faces_left = triangle.role == Role::Left
                || triangle.role == Role::Right && triangle.area.dot(&across(point - centre)) < 0.0;
            [point, if faces_left { -triangle.area } else { triangle.area }]
        });
        let mut this = Self {
            axis,
            septum: known.or(first)?.try_normalize(0.0)?,
            knows_septum: known.is_some(),
            centre,
            equator: Vec::new(),
            struts: Vec::new(),
            anchors: anchors.collect(),
            length,
        };
        let crossing = |way: Vector| {
            let inner = surfaces.entry(&centre, &way)?;
            let outer = surfaces.exit(&inner.point, &way).filter(|hit| hit.role != Role::Base)?;
            Some(Strut {
                ends: [inner.smooth_point, outer.smooth_point],
                frame: wall_frame(&axis, &way),
            })
        };
        this.equator = this.spokes(ROUND_THE_EQUATOR).filter_map(crossing).collect();
        for ring in 0..RINGS {
            let start = centre_at(1.0 - (ring.min(8) as f64 + 0.5) / 9.0)?;
            let ways = this
                .spokes(SPOKES)
                .map(|way| if ring < 9 { way } else { (way - axis).normalize() });
            let struts: Vec<_> = ways.map(|way| this.strut(surfaces, &start, &way)).collect();
            this.struts.extend(struts);
        }
        (this.struts.iter().flatten().count() > this.struts.len() / 2).then_some(this)
    }

    /// The points of the segments' means.
    pub fn in_segments(&self) -> impl Iterator<Item = Station> {
        let struts = self
            .struts
            .iter()
            .enumerate()
            .filter_map(|(index, strut)| Some((segment_of(index), (*strut)?)));
        struts.flat_map(|(group, strut)| {
            ACROSS.map(|(depth, weight)| Station {
                point: strut.at(depth),
                frame: strut.frame,
                group,
                weight,
            })
        })
    }

    /// The points of a ring round the equator at each of these shares of the thickness.
    pub fn on_equator(&self, depths: &[f64]) -> impl Iterator<Item = Station> {
        self.equator.iter().flat_map(move |strut| {
            let station = |(group, &depth)| Station {
                point: strut.at(depth),
                frame: strut.frame,
                group,
                weight: 1.0,
            };
            depths.iter().enumerate().map(station)
        })
    }

    fn spokes(&self, count: usize) -> impl Iterator<Item = Vector> + use<> {
        let (lateral, anterior) = (-self.septum, self.axis.cross(&self.septum));
        (0..count).map(move |spoke| {
            let (sin, cos) =
                (std::f64::consts::TAU * (spoke as f64 + 0.5) / count as f64).sin_cos();
            lateral * cos + anterior * sin
        })
    }

    fn strut(&self, surfaces: &Surfaces, start: &Vector, way: &Vector) -> Option<Strut> {
        let inner = surfaces.entry(start, way)?.point;
        // Next to the base, the wall's normal may lead out through it.
        let outer = [self.radial(&inner), *way]
            .iter()
            .find_map(|way| {
                surfaces
                    .exit(&inner, way)
                    .filter(|hit| matches!(hit.role, Role::Epicardium | Role::Right))
            })?
            .point;
        Some(Strut { ends: [inner, outer], frame: self.frame(&inner.lerp(&outer, 0.5)) })
    }

    /// Across the wall: a blend of the normals of the surfaces nearby.
    fn radial(&self, point: &Vector) -> Vector {
        let blur = (0.1 * self.length).powi(2);
        let pulls = self.anchors.iter().map(|[anchor, normal]| {
            normal * ((anchor - point).norm_squared() + blur).powi(3).recip()
        });
        pulls.sum::<Vector>().try_normalize(0.0).unwrap_or(self.axis)
    }

    /// Circumferential, longitudinal and radial, at a point of the unloaded wall.
    pub fn frame(&self, point: &Vector) -> Tensor {
        wall_frame(&self.axis, &self.radial(point))
    }
}
