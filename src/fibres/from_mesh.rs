//! Fibres that came with the mesh, by node or by cell.

use std::rc::Rc;

use super::{FibreField, Wall, orthonormal};
use crate::domain::Domain;
use crate::error::{Error, Result};
use crate::numerics::{Tensor, Vector, show_point};

#[derive(Clone, Debug)]
pub struct MeshFibres {
    pub fibre: String,
    /// The field of the sheets, or with `is_normal` of their normals.
    pub second: Option<String>,
    pub is_normal: bool,
    /// Whether the vectors' signs say which way they turn between two vertices.
    pub is_signed: bool,
    /// For the depth.
    pub wall: Option<Wall>,
    pub origin: String,
}

impl MeshFibres {
    pub(super) fn build(self, domain: Rc<Domain>) -> Result<FibreField> {
        let place = |name: &String| domain.field(name, 3).map_err(|error| error.at(&self.origin));
        let (fibre, second) = (place(&self.fibre)?, self.second.as_ref().map(place).transpose()?);
        let depth = self.wall.as_ref().map(|wall| wall.depth(&domain)).transpose()?;
        Ok(Box::new(move |cell, at| {
            let mean = if self.is_signed { mean_vector } else { mean_direction };
            let direction = |field| mean(domain.field_at(field, cell), at);
            let fibre = direction(fibre);
            let sheet = second
                .map(direction)
                .map(|second| if self.is_normal { second.cross(&fibre) } else { second });
            orthonormal(fibre, sheet, depth.as_ref().map_or(0.0, |depth| depth.at(cell, at).0))
                .map_err(|cause| {
                    let near = show_point(&domain.cells[cell].centroid());
                    let remedy = "or give that region a passive, isotropic tissue";
                    Error::input(format!("in the cell near {near} mm {cause}, {remedy}"))
                        .at(&self.origin)
                })
        }))
    }
}

/// Zero for a vertex that has no direction.
fn unit(vertex: &[f64]) -> Vector {
    let unit = Vector::from_column_slice(vertex).try_normalize(0.0);
    unit.filter(|v| v.sum().is_finite()).unwrap_or_default()
}

/// The weighted mean of the unit vectors; where they cancel, their main axis.
fn mean_vector(vertices: [&[f64]; 4], weights: [f64; 4]) -> Vector {
    let mean: Vector = vertices.iter().zip(weights).map(|(v, weight)| unit(v) * weight).sum();
    mean.try_normalize(1e-6).unwrap_or_else(|| mean_direction(vertices, weights))
}

/// The main axis of the weighted mean of v ⊗ v, to which v and −v are the same.
/// Vertices without a direction do not count; if none has one, it is zero.
fn mean_direction(vertices: [&[f64]; 4], weights: [f64; 4]) -> Vector {
    let units = vertices.map(unit);
    if units.iter().all(|v| *v == units[0]) {
        return units[0];
    }
    let spread: Tensor =
        units.iter().zip(weights).map(|(v, weight)| v * v.transpose() * weight).sum();
    let eigen = spread.symmetric_eigen();
    eigen.eigenvectors.column(eigen.eigenvalues.imax()).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_signs_tell_that_a_steep_helix_turns_through_the_hoop() {
        let (inner, outer): (&[f64], &[f64]) = (&[1.0, 1.7, 0.0], &[1.0, -1.7, 0.0]);
        let wall = [inner, inner, outer, outer];
        assert!((mean_vector(wall, [0.25; 4]).x - 1.0).abs() < 1e-12);
        assert!((mean_direction(wall, [0.25; 4]).y.abs() - 1.0).abs() < 1e-12);
        let (ahead, back): (&[f64], &[f64]) = (&[0.0, 0.0, 2.0], &[0.0, 0.0, -1.0]);
        assert!((mean_vector([ahead, ahead, back, back], [0.25; 4]).z.abs() - 1.0).abs() < 1e-12);
    }

    #[test]
    fn opposite_vectors_of_any_length_mean_the_same() {
        let vertices: [&[f64]; 4] =
            [&[2.0, 1.0, 0.0], &[-6.0, 3.0, 0.0], &[0.0; 3], &[f64::NAN; 3]];
        assert!((mean_direction(vertices, [0.25; 4]).x.abs() - 1.0).abs() < 1e-12);
        assert_eq!(mean_direction([&[0.0; 3]; 4], [0.25; 4]), Vector::zeros());
    }
}
