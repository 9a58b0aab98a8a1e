//! Strains and stresses in frames that move with the tissue.

use crate::numerics::{Tensor, Vector};

/// The names of the six components of a symmetric tensor, in each frame.
pub const WALL_AXES: [&str; 6] = ["cc", "ll", "rr", "cl", "cr", "lr"];
pub const FIBRE_AXES: [&str; 6] = ["ff", "ss", "nn", "fs", "fn", "sn"];

/// The state from which a strain is measured.
#[derive(Clone, Copy, PartialEq)]
pub enum Reference {
    Unloaded,
    EndDiastole,
}

impl Reference {
    /// The one that the clinic uses comes first.
    pub fn all(has_beat: bool) -> &'static [Self] {
        &[Self::EndDiastole, Self::Unloaded][usize::from(!has_beat)..]
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Unloaded => "unloaded",
            Self::EndDiastole => "end diastole",
        }
    }
}

/// The frame whose first axis follows the tissue, and whose second stays in the plane of the two.
pub fn carried(deformation: &Tensor, frame: &Tensor) -> Tensor {
    let first = (deformation * frame.column(0)).normalize();
    let third = first.cross(&(deformation * frame.column(1))).normalize();
    Tensor::from_columns(&[first, third.cross(&first), third])
}

/// The six components of aᵀ b.
#[inline(always)]
fn products(a: &Tensor, b: &Tensor) -> [f64; 6] {
    let dot = |i, j| a[(0, i)] * b[(0, j)] + a[(1, i)] * b[(1, j)] + a[(2, i)] * b[(2, j)];
    [dot(0, 0), dot(1, 1), dot(2, 2), dot(0, 1), dot(0, 2), dot(1, 2)]
}

/// A stress in the frame that a deformation makes of an unloaded one.
pub fn stress_in(frame: &Tensor, deformation: &Tensor, stress: &Tensor) -> [f64; 6] {
    let axes = carried(deformation, frame);
    products(&axes, &(stress * axes))
}

/// For each reference state, the material lines that are unit vectors at right angles in it.
pub struct Gauge([Tensor; 2]);

impl Gauge {
    /// `frame` is that of the unloaded body.
    pub fn new(frame: Tensor, end_diastole: Option<Tensor>) -> Self {
        let pulled_back = |deformation: Tensor| {
            deformation.try_inverse().unwrap_or(Tensor::repeat(f64::NAN))
                * carried(&deformation, &frame)
        };
        Self([frame, end_diastole.map_or(frame, pulled_back)])
    }

    pub fn frame(&self) -> &Tensor {
        &self.0[0]
    }

    /// Green-Lagrange.
    #[inline]
    pub fn strain(&self, deformation: &Tensor, reference: Reference) -> [f64; 6] {
        let lines = deformation * self.0[reference as usize];
        let [a, b, c, d, e, f] = products(&lines, &lines);
        [(a - 1.0) / 2.0, (b - 1.0) / 2.0, (c - 1.0) / 2.0, d / 2.0, e / 2.0, f / 2.0]
    }
}

/// Circumferential, longitudinal and radial, as columns. `axis` leads from the apex to the base.
pub fn wall_frame(axis: &Vector, radial: &Vector) -> Tensor {
    let round = axis
        .cross(radial)
        .try_normalize(1e-8)
        .unwrap_or_else(|| crate::numerics::perpendicular(radial));
    Tensor::from_columns(&[round, radial.cross(&round), *radial])
}
