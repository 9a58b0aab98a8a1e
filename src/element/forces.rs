//! From stresses at the quadrature points to forces at the nodes.

use super::kinematics::combination;
use super::shapes::{MODES, POINTS};
use super::{Deformation, NodeVectors, PointGeometry, PointResponse, Shapes};
use crate::material::{STRAINS, VOLUME, second_piola};
use crate::numerics::tensor::{Rows, cofactor, product, transpose};
use crate::numerics::{Kernel, Lanes, Pack, Real, dispatch};

/// ∫ stress · ∂strain/∂x dV for each node.
pub fn integrate(
    shapes: &Shapes,
    geometry: &[PointGeometry],
    deformation: &[Deformation],
    response: &[PointResponse],
    forces: &mut NodeVectors,
) {
    dispatch(Integrate { shapes, geometry, deformation, response, forces });
}

struct Integrate<'a> {
    shapes: &'a Shapes,
    geometry: &'a [PointGeometry],
    deformation: &'a [Deformation],
    response: &'a [PointResponse],
    forces: &'a mut NodeVectors,
}

/// P f0, P s0 and P n0.
#[inline(always)]
pub(super) fn tractions<T: Real>(axes: &Rows<T>, stress: &[T; STRAINS]) -> Rows<T> {
    let (mut tractions, areas) = (product(&second_piola(stress), axes), cofactor(axes));
    for axis in 0..3 {
        for i in 0..3 {
            tractions[axis][i] = stress[VOLUME].times_plus(areas[axis][i], tractions[axis][i]);
        }
    }
    tractions
}

impl Kernel for Integrate<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&mut self, lanes: L) {
        let points = &self.shapes.points;
        let mut piolas = [[[lanes.splat(0.0); 3]; 3]; POINTS];
        for q in 0..points.len() {
            let (axes, weight) = (
                lanes.load_tensor(&self.deformation[q].axes),
                lanes.load(&self.geometry[q].weight),
            );
            let mut stress = lanes.load_all(&self.response[q].stress);
            for a in 0..STRAINS {
                stress[a] = stress[a] * weight;
            }
            let frame = lanes.load_tensor(&self.geometry[q].frame);
            piolas[q] = product(&transpose(&frame), &tractions(&axes, &stress));
        }
        // One direction at a time, so that the sums stay in registers.
        let mut parts = [[Pack::ZERO; 3]; 3 * MODES];
        for k in 0..3 {
            let mut sums = [[lanes.splat(0.0); 3]; MODES];
            for (point, piola) in points.iter().zip(&piolas) {
                for m in 0..MODES {
                    for i in 0..3 {
                        sums[m][i] =
                            lanes.splat(point.modes[m]).times_plus(piola[k][i], sums[m][i]);
                    }
                }
            }
            for m in 0..MODES {
                lanes.store_all(&mut parts[3 * m + k], &sums[m]);
            }
        }
        for (node, entries) in self.shapes.by_node.iter().enumerate() {
            lanes.store_all(&mut self.forces[node], &combination(lanes, entries, &parts));
        }
    }
}
