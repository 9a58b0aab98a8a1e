//! The fibre frame at any point of a rank's cells.

mod bayer;
mod ellipsoid;
mod from_mesh;
mod helix;
mod wall;

pub use bayer::BayerRule;
pub use ellipsoid::EllipsoidRule;
pub use from_mesh::MeshFibres;
pub use helix::HelixRule;
pub use wall::{Angles, LongAxis, Wall};

use crate::assembly::Frame;
use crate::domain::Domain;
use crate::error::{Error, Result};
use crate::input::Curve;
use crate::mesh::geometry;
use crate::numerics::{Vector, perpendicular, show_point};

#[derive(Clone, Debug)]
pub enum FibreSource {
    /// For isotropic, passive bodies: the frame is that of the axes.
    None,
    Rule(HelixRule),
    Bayer(BayerRule),
    Ellipsoid(EllipsoidRule),
    Mesh(MeshFibres),
    /// Constants or formulas. The vectors need not be unit vectors, or quite at right angles.
    Given {
        fibre: [Curve; 3],
        sheet: Option<[Curve; 3]>,
        depth: Option<Curve>,
        origin: String,
    },
}

/// Gives the frame in a local cell, at barycentric coordinates.
pub type FibreField = Box<dyn Fn(usize, [f64; 4]) -> Result<Frame>>;

impl FibreSource {
    pub fn has_fibres(&self) -> bool {
        !matches!(self, Self::None)
    }

    pub fn has_sheets(&self) -> bool {
        !matches!(
            self,
            Self::None
                | Self::Given { sheet: None, .. }
                | Self::Mesh(MeshFibres { second: None, .. })
        )
    }

    pub fn has_depth(&self) -> bool {
        !matches!(
            self,
            Self::None
                | Self::Given { depth: None, .. }
                | Self::Mesh(MeshFibres { wall: None, .. })
        )
    }

    /// The fields of the mesh that it reads.
    pub fn mesh_fields(&self) -> Vec<String> {
        let Self::Mesh(fields) = self else { return Vec::new() };
        std::iter::once(&fields.fibre).chain(&fields.second).cloned().collect()
    }

    /// Collective.
    pub fn build(&self, domain: &std::rc::Rc<Domain>) -> Result<FibreField> {
        let domain = domain.clone();
        match self.clone() {
            Self::None => Ok(Box::new(|_, _| Ok(Frame::AXES))),
            Self::Rule(rule) => rule.build(domain),
            Self::Bayer(rule) => rule.build(domain),
            Self::Ellipsoid(rule) => rule.build(domain),
            Self::Mesh(fields) => fields.build(domain),
            Self::Given { fibre, sheet, depth, origin } => Ok(Box::new(move |cell, at| {
                let point = geometry::interpolate(&domain.cells[cell].corners(), at);
                let vector =
                    |curves: &[Curve; 3]| Vector::from_fn(|i, _| curves[i].at(&point, 0.0));
                let depth = depth.as_ref().map_or(0.0, |depth| depth.at(&point, 0.0));
                orthonormal(vector(&fibre), sheet.as_ref().map(vector), depth).map_err(|cause| {
                    Error::input(format!("at {} mm {cause}", show_point(&point))).at(&origin)
                })
            })),
        }
    }
}

/// Keeps the fibre's direction, and turns the sheet to a right angle with it.
fn orthonormal(fibre: Vector, sheet: Option<Vector>, depth: f64) -> Result<Frame, &'static str> {
    let unit = |v: Vector, least: f64| v.try_normalize(least).filter(|v| v.sum().is_finite());
    let fibre =
        unit(fibre, 0.0).ok_or("the fibre has no direction. Make it a vector that is not zero")?;
    let sheet = match sheet {
        None => perpendicular(&fibre),
        Some(sheet) => unit(sheet - fibre * sheet.dot(&fibre), 1e-6 * sheet.norm())
            .ok_or("the sheet is zero or along the fibre. Set it across the fibre")?,
    };
    if !depth.is_finite() {
        return Err("the depth has no value. Correct its formula");
    }
    Ok(Frame { fibre, sheet, depth: depth.clamp(0.0, 1.0) })
}
