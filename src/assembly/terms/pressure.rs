//! A pressure that follows the surface: P N = −p cof(F) N.

use super::Patch;
use crate::assembly::Tangent;
use crate::assembly::{Breakdown, Clock, State, Term};
use crate::element::{FACET_NODES, FACET_POINTS};
use crate::error::Result;
use crate::input::Curve;
use crate::mesh::geometry;
use crate::numerics::Vector;

/// In both, `pressure` takes a triangle's index and a quadrature point's.
impl Patch {
    pub(super) fn add_pressure(
        &self,
        state: &State,
        pressure: impl Fn(usize, usize) -> f64,
        residual: &mut [f64],
    ) {
        for (index, triangle) in self.triangles.iter().enumerate() {
            let (positions, mut forces) =
                (triangle.positions(state), [Vector::zeros(); FACET_NODES]);
            for (q, point) in self.space.facet_shapes.points.iter().enumerate() {
                let [first, second] = point.tangents(&positions);
                let force = first.cross(&second) * (pressure(index, q) * point.weight);
                (0..FACET_NODES).for_each(|a| forces[a] += force * point.values[a]);
            }
            triangle.add_forces(residual, &forces);
        }
    }

    pub(super) fn add_pressure_tangent(
        &self,
        state: &State,
        pressure: impl Fn(usize, usize) -> f64,
        tangent: &mut Tangent,
    ) {
        for (index, triangle) in self.triangles.iter().enumerate() {
            let positions = triangle.positions(state);
            // Each block is the cross product with one vector.
            let mut axes = [[Vector::zeros(); FACET_NODES]; FACET_NODES];
            for (q, point) in self.space.facet_shapes.points.iter().enumerate() {
                let [first, second] =
                    point.tangents(&positions).map(|t| t * (pressure(index, q) * point.weight));
                for b in 0..FACET_NODES {
                    let axis = first * point.slopes[1][b] - second * point.slopes[0][b];
                    (0..FACET_NODES).for_each(|a| axes[a][b] += axis * point.values[a]);
                }
            }
            triangle.add_blocks(tangent, |a, b| axes[a][b].cross_matrix());
        }
    }
}

/// A pressure that the case prescribes.
pub struct Pressure {
    patch: Patch,
    curve: Curve,
    points: Vec<[Vector; FACET_POINTS]>,
    values: Vec<[f64; FACET_POINTS]>,
}

impl Pressure {
    pub fn new(patch: Patch, curve: Curve, times: &[f64]) -> Result<Self> {
        let (domain, rule) = (&patch.space.domain, &patch.space.facet_shapes.points);
        let corners = patch.triangles.iter().map(|triangle| domain.facet_corners(triangle.facet));
        let points: Vec<[Vector; FACET_POINTS]> = corners
            .map(|c| rule.each_ref().map(|q| geometry::interpolate(&c, q.barycentric)))
            .collect();
        points.as_flattened().iter().try_for_each(|point| curve.check(point, times))?;
        Ok(Self { values: vec![[0.0; FACET_POINTS]; points.len()], patch, curve, points })
    }
}

impl Term for Pressure {
    fn set_clock(&mut self, clock: &Clock) {
        for (values, points) in self.values.iter_mut().zip(&self.points) {
            *values = points.map(|point| clock.load * self.curve.at(&point, clock.time));
        }
    }

    fn add_residual(&mut self, state: &State, residual: &mut [f64]) -> Result<(), Breakdown> {
        self.patch.add_pressure(state, |triangle, q| self.values[triangle][q], residual);
        Ok(())
    }

    fn add_tangent(&mut self, state: &State, tangent: &mut Tangent) {
        self.patch.add_pressure_tangent(state, |triangle, q| self.values[triangle][q], tangent);
    }

    fn is_symmetric(&self) -> bool {
        false
    }
}
