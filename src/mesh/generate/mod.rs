//! Built-in shapes. Each is a triangulated surface, extruded through the wall in layers.

mod biventricle;
mod blocks;
mod ellipsoid;
mod extrusion;

pub use blocks::{Block, Cylinder};
pub use ellipsoid::Ellipsoid;

use super::Mesh;
use crate::error::{Result, refuse};
use crate::numerics::show;

/// Lengths are in mm; `size` is the length wanted for the cells' edges.
#[derive(Clone, Debug)]
pub enum Shape {
    Ellipsoid { dimensions: Ellipsoid, size: f64 },
    Biventricle { size: f64 },
    Cylinder { dimensions: Cylinder, size: f64 },
    Box(Block),
}

impl Shape {
    pub fn generate(&self) -> Result<Mesh> {
        let raw = match self {
            Self::Ellipsoid { dimensions, size } => dimensions.generate(*size)?,
            Self::Biventricle { size } => biventricle::generate(*size)?,
            Self::Cylinder { dimensions, size } => dimensions.generate(*size)?,
            Self::Box(block) => block.generate()?,
        };
        Ok(Mesh { notes: Vec::new(), ..raw.repair()? })
    }
}

/// Stops a mistyped size before it fills the memory.
fn check_cell_count(estimate: f64) -> Result<()> {
    const MOST: f64 = 1e8;
    if !(..=MOST).contains(&estimate) {
        refuse!(
            "that would be about {} cells, and a generator makes at most {}. \
             Check the size's unit, or make a coarser mesh and `refine` it",
            show(estimate),
            show(MOST)
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::mesh::geometry::least_dihedral_angle;
    use crate::numerics::Vector;

    fn assert_sound(mesh: &Mesh, least_angle: f64) {
        assert!(
            mesh.facets.iter().all(|facet| mesh.surfaces.sets[facet.surfaces as usize].len() == 1)
        );
        let angles = (0..mesh.cells.len()).map(|cell| least_dihedral_angle(&mesh.corners(cell)));
        let worst = angles.fold(180.0, f64::min);
        assert!(worst > least_angle, "a dihedral angle of {worst}° in {} cells", mesh.cells.len());
    }

    #[test]
    fn the_ventricle_is_well_shaped_and_fills_its_volume() {
        let cut = |xi: f64| {
            let (a, c, z) = (29.1 * xi.sinh(), 29.1 * xi.cosh(), 11.9);
            PI * a * a * (z + 2.0 * c / 3.0 - z.powi(3) / (3.0 * c * c))
        };
        for size in [15.0, 10.0, 7.0, 5.0, 3.3, 2.0] {
            let mesh =
                Shape::Ellipsoid { dimensions: Ellipsoid::barbarotta(), size }.generate().unwrap();
            assert_sound(&mesh, 18.0);
            let loss = 1.0 - mesh.volume() / (cut(1.02) - cut(0.6));
            assert!(loss > 0.0 && loss < 4e-4 * size * size, "size {size} loses {loss}");
        }
    }

    #[test]
    fn a_graded_ventricle_has_its_layers_and_small_cells_at_the_apex() {
        let dimensions =
            Ellipsoid { apex_size: Some(2.0), layers: Some(5), ..Ellipsoid::barbarotta() };
        let mesh = Shape::Ellipsoid { dimensions, size: 8.0 }.generate().unwrap();
        assert_sound(&mesh, 5.0);
        let mut radii: Vec<f64> = mesh.points.iter().map(|point| point.xy().norm()).collect();
        radii.sort_by(f64::total_cmp);
        assert!(radii[5] == 0.0 && (1.0..2.0).contains(&radii[6]), "{:?}", &radii[..7]);
    }

    #[test]
    fn the_other_shapes_are_closed_and_fully_tagged() {
        for size in [12.0, 8.0, 5.0, 3.0] {
            assert_sound(&Shape::Biventricle { size }.generate().unwrap(), 5.0);
        }
        let dimensions = Cylinder { radius: 0.5, height: 1.0 };
        let cylinder = Shape::Cylinder { dimensions, size: 0.1 }.generate().unwrap();
        assert_sound(&cylinder, 25.0);
        assert!((cylinder.volume() / (PI / 4.0) - 1.0).abs() < 0.01);
        let (origin, extent) = (Vector::repeat(-1.0), Vector::new(2.0, 3.0, 4.0));
        let block = Block { origin, extent, divisions: [2, 3, 2], interfaces: vec![2.0] };
        let block = Shape::Box(block).generate().unwrap();
        assert_sound(&block, 44.0);
        assert!((block.volume() - 24.0).abs() < 1e-12 && block.regions.names.len() == 2);
    }
}
