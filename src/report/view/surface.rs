//! The triangles that show a body, whole and cut open, in bounded number.

use rustc_hash::FxHashMap;

use crate::mesh::Mesh;
use crate::numerics::Vector;

/// A point of an edge of the mesh, a share of the way from its first end.
#[derive(Clone, Copy)]
pub struct Vertex {
    pub ends: [u32; 2],
    pub share: f64,
}

impl Vertex {
    pub fn blend<T: std::ops::Add<Output = T> + std::ops::Mul<f64, Output = T>>(
        &self,
        value: impl Fn(usize) -> T,
    ) -> T {
        value(self.ends[0] as usize) * (1.0 - self.share)
            + value(self.ends[1] as usize) * self.share
    }
}

#[derive(Default)]
pub struct Surface {
    pub vertices: Vec<Vertex>,
    pub triangles: Vec<[u32; 3]>,
    index: FxHashMap<[u32; 2], u32>,
}

impl Surface {
    fn add(&mut self, corners: [Vertex; 3]) {
        let triangle = corners.map(|vertex| {
            *self.index.entry(vertex.ends).or_insert_with(|| {
                self.vertices.push(vertex);
                self.vertices.len() as u32 - 1
            })
        });
        self.triangles.push(triangle);
    }

    pub fn skin(mesh: &Mesh) -> Self {
        let mut surface = Self::default();
        for facet in &mesh.facets {
            surface
                .add(mesh.facet_vertices(facet).map(|end| Vertex { ends: [end; 2], share: 0.0 }));
        }
        surface
    }

    /// Where a plane passes through the body, facing the way of its normal.
    pub fn section(mesh: &Mesh, point: &Vector, normal: &Vector) -> Self {
        let mut surface = Self::default();
        let height = |vertex: u32| (mesh.points[vertex as usize] - point).dot(normal);
        for mut cell in mesh.cells.iter().copied() {
            let edges: &[[usize; 2]] =
                match cell.iter().filter(|&&vertex| height(vertex) <= 0.0).count() {
                    1 => &[[0, 1], [0, 2], [0, 3]],
                    2 => &[[0, 2], [0, 3], [1, 3], [1, 2]],
                    3 => &[[0, 3], [1, 3], [2, 3]],
                    _ => continue,
                };
            cell.sort_by_key(|&vertex| height(vertex) > 0.0);
            let crossing = |edge: usize| {
                let ends @ [below, above] = edges[edge].map(|corner| cell[corner]);
                Vertex { ends, share: height(below) / (height(below) - height(above)) }
            };
            for last in 2..edges.len() {
                let mut corners = [0, last - 1, last].map(crossing);
                let [a, b, c] = corners.map(|corner| corner.blend(|vertex| mesh.points[vertex]));
                if (b - a).cross(&(c - a)).dot(normal) < 0.0 {
                    corners.reverse();
                }
                surface.add(corners);
            }
        }
        surface
    }

    /// Merges the vertices in each box of a grid that is just coarse enough to leave `most`.
    pub fn simplified(self, mesh: &Mesh, most: usize) -> Self {
        if self.vertices.len() <= most {
            return self;
        }
        let points: Vec<Vector> =
            self.vertices.iter().map(|vertex| vertex.blend(|end| mesh.points[end])).collect();
        // The sum of normals times angles is shorter on a crease or a rim.
        let (mut normals, mut area) = (vec![Vector::zeros(); points.len()], 0.0);
        for [a, b, c] in
            self.triangles.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]])
        {
            let [u, v] = [b, c].map(|end| points[end as usize] - points[a as usize]);
            normals[a as usize] += u.cross(&v).try_normalize(0.0).unwrap_or_default() * u.angle(&v);
            area += u.cross(&v).norm() / 6.0;
        }
        let mut side = (area / most as f64).sqrt().max(f64::MIN_POSITIVE);
        loop {
            // The two faces of a thin wall stay apart.
            let key = |vertex: usize| {
                let axis = normals[vertex].iamax();
                (
                    (points[vertex] - points[0]).map(|x| (x / side).floor() as i32),
                    axis,
                    normals[vertex][axis] > 0.0,
                )
            };
            let mut sharpest = FxHashMap::default();
            for vertex in 0..points.len() {
                let best = sharpest.entry(key(vertex)).or_insert(vertex);
                if normals[vertex].norm_squared() < normals[*best].norm_squared() {
                    *best = vertex;
                }
            }
            if sharpest.len() <= most {
                let mut merged = Self::default();
                for triangle in &self.triangles {
                    let kept @ [a, b, c] = triangle.map(|vertex| sharpest[&key(vertex as usize)]);
                    if a != b && b != c && c != a {
                        merged.add(kept.map(|vertex| self.vertices[vertex]));
                    }
                }
                return merged;
            }
            side *= 1.1;
        }
    }
}
