//! A cavity: its pressure, which is an unknown, and its volume.
//!
//! The volume is that enclosed by the deformed surface, with each opening closed by a cone from
//! the mean of its rim's vertices.

use rustc_hash::FxHashMap;

use super::Patch;
use crate::assembly::Tangent;
use crate::assembly::{Breakdown, ScalarTerm, State, Term, add_at};
use crate::numerics::{UnionFind, Vector, add_scaled};

const ML_PER_MM3: f64 = 1e-3;

pub struct Cavity {
    patch: Patch,
    /// Where its pressure stands among the scalars.
    scalar: usize,
    rim: Vec<RimEdge>,
    /// The number of vertices round each opening.
    rim_sizes: Vec<f64>,
}

/// The edge from a triangle's vertex `side` to the next.
struct RimEdge {
    triangle: usize,
    side: usize,
    opening: usize,
}

/// An opening's centre, and the area vector of any surface across it.
struct Opening {
    centre: Vector,
    area: Vector,
}

impl Cavity {
    /// Collective.
    pub fn new(patch: Patch, scalar: usize) -> Self {
        let domain = &patch.space.domain;
        let sides = || (0..patch.triangles.len()).flat_map(|t| (0..3).map(move |side| (t, side)));
        let key_and_owner = |(triangle, side): (usize, usize)| {
            let facet = patch.triangles[triangle].facet;
            let (cell, node) = (&domain.cells[facet.cell], facet.nodes()[3 + side]);
            (cell.node_key(node), cell.owners[node] as usize)
        };
        // An edge's owner sees all of its facets; an edge of the rim has one.
        let owned = sides().map(key_and_owner).filter(|(_, owner)| *owner == domain.comm.rank());
        let mut edges: Vec<[u64; 2]> = owned.map(|(key, _)| key).collect();
        edges.sort_unstable();
        let lone = edges.chunk_by(|a, b| a == b).filter(|run| run.len() == 1).map(|run| run[0]);
        let rim_edges = domain.comm.gather_all(&lone.collect::<Vec<_>>());

        let (mut joined, mut edge_at) = (UnionFind::new(rim_edges.len()), FxHashMap::default());
        for (edge, vertices) in rim_edges.iter().enumerate() {
            vertices
                .iter()
                .for_each(|vertex| joined.join(edge, *edge_at.entry(vertex).or_insert(edge)));
        }
        let (opening_of_edge, openings) = joined.pieces();
        let mut rim_sizes = vec![0.0; openings];
        opening_of_edge.iter().for_each(|&opening| rim_sizes[opening] += 1.0);
        let opening_of: FxHashMap<_, _> = rim_edges.iter().zip(opening_of_edge).collect();
        let on_rim = |place @ (triangle, side)| {
            Some(RimEdge { triangle, side, opening: *opening_of.get(&key_and_owner(place).0)? })
        };
        Self { rim: sides().filter_map(on_rim).collect(), patch, scalar, rim_sizes }
    }

    /// Gauss points along an edge: the shape values of its start, middle and end,
    /// the position, and the weighted tangent.
    fn along(&self, edge: &RimEdge, state: &State) -> [([f64; 3], Vector, Vector); 3] {
        let is_curved = self.patch.space.facet_shapes.nodes > 3;
        let positions = self.patch.triangles[edge.triangle].positions(state);
        let nodes = Self::nodes(edge).map(|node| positions[node]);
        let offset = 0.15f64.sqrt();
        [(0.5 - offset, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.5 + offset, 5.0 / 18.0)].map(
            |(t, weight)| {
                let (values, slopes) = if is_curved {
                    let values =
                        [(1.0 - t) * (1.0 - 2.0 * t), 4.0 * t * (1.0 - t), t * (2.0 * t - 1.0)];
                    (values, [4.0 * t - 3.0, 4.0 - 8.0 * t, 4.0 * t - 1.0])
                } else {
                    ([1.0 - t, 0.0, t], [-1.0, 0.0, 1.0])
                };
                let combine = |weights| crate::mesh::geometry::interpolate(&nodes, weights);
                (values, combine(values), combine(slopes) * weight)
            },
        )
    }

    fn nodes(edge: &RimEdge) -> [usize; 3] {
        [edge.side, 3 + edge.side, (edge.side + 1) % 3]
    }

    /// Also sums `own` over the ranks, in the same message. Collective.
    fn openings(&self, state: &State, own: f64) -> (Vec<Opening>, f64) {
        let (domain, mut sums) = (&self.patch.space.domain, vec![0.0; 6 * self.rim_sizes.len()]);
        for edge in &self.rim {
            let triangle = &self.patch.triangles[edge.triangle];
            if domain.owns(triangle.facet) {
                let (centre, area) = sums[6 * edge.opening..].split_at_mut(3);
                let start = triangle.positions(state)[edge.side];
                add_scaled(centre, 1.0 / self.rim_sizes[edge.opening], start.as_slice());
                for (_, position, tangent) in self.along(edge, state) {
                    add_scaled(area, 0.5, position.cross(&tangent).as_slice());
                }
            }
        }
        sums.push(own);
        domain.comm.sum_each(&mut sums);
        let opening = |sums: &[f64]| Opening {
            centre: Vector::from_column_slice(&sums[..3]),
            area: Vector::from_column_slice(&sums[3..]),
        };
        (sums.chunks_exact(6).map(opening).collect(), sums[sums.len() - 1])
    }
}

impl Term for Cavity {
    fn add_residual(&mut self, state: &State, residual: &mut [f64]) -> Result<(), Breakdown> {
        self.patch.add_pressure(state, |_, _| state.scalars[self.scalar], residual);
        Ok(())
    }

    /// Its skew part lies on the rim alone, and vanishes if the rim is held or slides in a plane.
    fn add_tangent(&mut self, state: &State, tangent: &mut Tangent) {
        self.patch.add_pressure_tangent(state, |_, _| state.scalars[self.scalar], tangent);
    }
}

impl ScalarTerm for Cavity {
    /// The volume in mL.
    fn measure(&self, state: &State) -> f64 {
        let space = &self.patch.space;
        let mut flux = 0.0;
        for triangle in self.patch.triangles.iter().filter(|t| space.domain.owns(t.facet)) {
            let positions = triangle.positions(state);
            for point in &space.facet_shapes.points {
                let [first, second] = point.tangents(&positions);
                flux += point.weight * point.interpolate(&positions).dot(&first.cross(&second));
            }
        }
        let (openings, flux) = self.openings(state, flux);
        let cones: f64 = openings.iter().map(|opening| opening.centre.dot(&opening.area)).sum();
        (cones - flux) / 3.0 * ML_PER_MM3
    }

    /// The volume grows by the normal motion of the wall and of the cones.
    fn add_border(&self, state: &State, column: &mut [f64], row: &mut [f64]) {
        self.patch.add_pressure(state, |_, _| 1.0, column);
        add_scaled(row, -ML_PER_MM3, column);
        let (openings, _) = self.openings(state, 0.0);
        for edge in &self.rim {
            let Opening { centre, area } = &openings[edge.opening];
            let nodes =
                Self::nodes(edge).map(|node| self.patch.triangles[edge.triangle].nodes[node]);
            add_at(row, nodes[0], area * (ML_PER_MM3 / 3.0 / self.rim_sizes[edge.opening]));
            for (values, position, tangent) in self.along(edge, state) {
                let swept = (position - centre).cross(&tangent) * (ML_PER_MM3 / 3.0);
                (0..3).for_each(|a| add_at(row, nodes[a], swept * values[a]));
            }
        }
    }
}
