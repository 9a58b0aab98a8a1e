//! The surfaces of a heart, as rays and planes meet them.

use rustc_hash::FxHashMap;

use crate::mesh::anatomy::{Anatomy, Role};
use crate::mesh::{Mesh, geometry};
use crate::numerics::Vector;

pub struct Triangle {
    pub role: Role,
    pub corners: [Vector; 3],
    /// The outward normal times the area.
    pub area: Vector,
    /// Those of the smooth surface, at the corners.
    normals: [Vector; 3],
}

pub struct Hit {
    pub role: Role,
    pub point: Vector,
    /// Where the ray meets the smooth surface through the mesh's vertices.
    pub smooth_point: Vector,
}

pub struct Surfaces {
    /// In the order of the mesh's facets, for each role.
    pub triangles: Vec<Triangle>,
    /// The vertices of the left endocardium, and whether each is on the base too.
    pub lining: Vec<(Vector, bool)>,
}

impl Surfaces {
    pub fn new(mesh: &Mesh, anatomy: &Anatomy) -> Self {
        let (mut triangles, mut lining) = (Vec::new(), Vec::new());
        let mut base = FxHashMap::default();
        for role in Role::ALL {
            let facets: Vec<_> = anatomy
                .facets(role)
                .into_iter()
                .map(|facet| mesh.facet_vertices(&mesh.facets[facet]))
                .collect();
            let point = |vertex: u32| mesh.points[vertex as usize];
            let mut normals: FxHashMap<u32, Vector> = FxHashMap::default();
            for [a, b, c] in facets.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]])
            {
                if role == Role::Left && !normals.contains_key(&a) {
                    lining.push((point(a), base.contains_key(&a)));
                }
                // The weights of Max (1999), which are exact on a sphere.
                let (u, v) = (point(b) - point(a), point(c) - point(a));
                *normals.entry(a).or_default() +=
                    u.cross(&v) / (u.norm_squared() * v.norm_squared());
            }
            triangles.extend(facets.iter().map(|vertices| Triangle {
                role,
                corners: vertices.map(point),
                area: geometry::area_vector(&vertices.map(point)),
                normals:
                    vertices.map(|vertex| normals[&vertex].try_normalize(0.0).unwrap_or_default()),
            }));
            if role == Role::Base {
                base = normals;
            }
        }
        Self { triangles, lining }
    }

    pub fn of(&self, role: Role) -> impl Iterator<Item = &Triangle> {
        self.triangles.iter().filter(move |triangle| triangle.role == role)
    }

    /// Where a ray from inside the left cavity enters the wall.
    pub fn entry(&self, start: &Vector, way: &Vector) -> Option<Hit> {
        first_hit(self.of(Role::Left).filter(|triangle| triangle.area.dot(way) < 0.0), start, way)
    }

    /// Where a ray leaves the wall.
    pub fn exit(&self, start: &Vector, way: &Vector) -> Option<Hit> {
        first_hit(self.triangles.iter().filter(|triangle| triangle.area.dot(way) > 0.0), start, way)
    }

    /// The middle of the line along which a plane cuts the left endocardium.
    pub fn centre(&self, axis: &Vector, height: f64) -> Option<Vector> {
        let (mut sum, mut length) = (Vector::zeros(), 0.0);
        for &Triangle { corners: [a, b, c], .. } in self.of(Role::Left) {
            let mut ends = [[a, b], [b, c], [c, a]].into_iter().filter_map(|[from, to]| {
                let (below, above) = (from.dot(axis) - height, to.dot(axis) - height);
                ((below > 0.0) != (above > 0.0)).then(|| from.lerp(&to, below / (below - above)))
            });
            if let Some((from, to)) = ends.next().zip(ends.next()) {
                sum += (from + to) / 2.0 * (to - from).norm();
                length += (to - from).norm();
            }
        }
        (length > 0.0).then(|| sum / length)
    }
}

fn first_hit<'a>(
    triangles: impl Iterator<Item = &'a Triangle>,
    start: &Vector,
    way: &Vector,
) -> Option<Hit> {
    let meeting = |triangle: &'a Triangle| {
        let (arm, slope) = (|i: usize| triangle.corners[i] - start, triangle.area.dot(way));
        let share = |i, j| {
            Some(arm(i).cross(&arm(j)).dot(way) / (2.0 * slope)).filter(|&share| share > -1e-9)
        };
        let shares = [share(1, 2)?, share(2, 0)?, share(0, 1)?];
        let distance = arm(0).dot(&triangle.area) / slope;
        (distance > 0.0).then_some((distance, shares, triangle))
    };
    let (distance, shares, triangle) =
        triangles.filter_map(meeting).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let point = start + way * distance;
    // To second order, a surface lies midway between a facet and its corners' tangent planes.
    let bulge: f64 = (0..3)
        .map(|i| shares[i] * (triangle.corners[i] - point).dot(&triangle.normals[i]) / 2.0)
        .sum();
    let slope = triangle.area.normalize().dot(way);
    let further = if slope.abs() > 0.3 { bulge / slope } else { 0.0 };
    Some(Hit { role: triangle.role, point, smooth_point: point + way * further })
}
