//! The rule of the benchmarks of Land et al. 2015 and Aróstica et al. 2025: each fibre lies in
//! one of a family of spheroids, whose semi-axes are linear in the wall depth.

use std::rc::Rc;

use super::{Angles, FibreField, Wall};
use crate::domain::Domain;
use crate::error::{Error, Result};
use crate::mesh::geometry;
use crate::numerics::{Vector, between, show_point};

#[derive(Clone, Debug)]
pub struct EllipsoidRule {
    /// The short and the long semi-axis.
    pub inner: [f64; 2],
    pub outer: [f64; 2],
    pub centre: Vector,
    /// A unit vector from the apex to the base.
    pub axis: Vector,
    /// With it the depth solves Laplace's equation; without, it is that of the point's spheroid.
    pub wall: Option<Wall>,
    pub angles: Angles,
    pub origin: String,
}

impl EllipsoidRule {
    /// Half the gradient of the quadratic form that is 1 on the spheroid at `depth`.
    fn outward(&self, offset: &Vector, depth: f64) -> Vector {
        let [short, long] = [0, 1].map(|i| between(self.inner[i], self.outer[i], depth));
        let along = self.axis * self.axis.dot(offset);
        (offset - along) / short.powi(2) + along / long.powi(2)
    }

    /// A point's distance from the centre over that of the spheroid at `depth`, along one ray.
    fn reach(&self, offset: &Vector, depth: f64) -> f64 {
        self.outward(offset, depth).dot(offset).sqrt()
    }

    /// By bisection; 0 or 1 for a point outside the wall, as flat facets leave some.
    fn depth(&self, offset: &Vector) -> f64 {
        (2..40).fold(0.5, |depth, halvings| {
            depth + 0.5f64.powi(halvings).copysign(self.reach(offset, depth) - 1.0)
        })
    }

    pub(super) fn build(self, domain: Rc<Domain>) -> Result<FibreField> {
        // Room for the flat facets of the coarsest mesh.
        const SLACK: f64 = 0.25;
        let laplace = self.wall.as_ref().map(|wall| wall.depth(&domain)).transpose()?;
        Ok(Box::new(move |cell, at| {
            let point = geometry::interpolate(&domain.cells[cell].corners(), at);
            let offset = point - self.centre;
            if self.reach(&offset, 0.0) < 1.0 - SLACK || self.reach(&offset, 1.0) > 1.0 + SLACK {
                let cause = format!(
                    "the tissue at {} mm is far from the wall between these spheroids. \
                     Correct their semi-axes, `centre` or `long_axis`",
                    show_point(&point)
                );
                return Err(Error::input(cause).at(&self.origin));
            }
            let depth = match &laplace {
                Some(laplace) => laplace.at(cell, at).0.clamp(0.0, 1.0),
                None => self.depth(&offset),
            };
            Ok(self.angles.frame(&self.outward(&offset, depth), &self.axis, depth))
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_of_a_spheroid_has_its_depth_and_the_benchmark_s_frame() {
        let helix = [60f64.to_radians(), -60f64.to_radians()];
        let rule = EllipsoidRule {
            inner: [25.0, 90.0],
            outer: [35.0, 97.0],
            centre: Vector::zeros(),
            axis: Vector::x(),
            wall: None,
            angles: Angles { helix, sheet: [0.0; 2], is_tangential: true },
            origin: String::new(),
        };
        for (depth, mu, theta) in [(0.1, -2.0f64, 0.4f64), (0.7, -2.9, 4.0)] {
            let (short, long) = (25.0 + 10.0 * depth, 90.0 + 7.0 * depth);
            let radial = Vector::new(0.0, theta.cos(), theta.sin());
            let point = Vector::x() * long * mu.cos() + radial * short * mu.sin();
            assert!((rule.depth(&point) - depth).abs() < 1e-10);
            // In the words of Aróstica et al., whose μ is negative.
            let e_mu = (radial * short * mu.cos() - Vector::x() * long * mu.sin()).normalize();
            let e_theta = Vector::new(0.0, -theta.sin(), theta.cos());
            let (sin, cos) = (120.0 * depth - 60.0).to_radians().sin_cos();
            // Their θ is half a turn on, and e_mu points to the apex.
            let (fibre, normal) = (-e_mu * sin - e_theta * cos, e_mu.cross(&e_theta));
            let frame = rule.angles.frame(&rule.outward(&point, depth), &rule.axis, depth);
            assert!(frame.fibre.cross(&fibre).norm() < 1e-12);
            assert!(frame.sheet.cross(&fibre.cross(&normal)).norm() < 1e-12);
        }
    }
}
