//! What resists motion: the mass of a cell, and its viscosity.

use super::{Basis, Deformation, NODES, NodeVectors, PointResponse, Shapes};
use crate::numerics::{Kernel, Lanes, Pack, Real, dispatch};

/// The mean of N_a N_b over a cell.
pub type Overlap = [[f64; NODES]; NODES];

/// The six entries of C, in the order of the strains.
pub type Stretch = [Pack; 6];

pub fn overlap(basis: Basis) -> Overlap {
    // The one point of a linear cell would leave its mass matrix singular.
    let rule = Shapes::new(Basis::Quadratic).points;
    let values: Vec<_> = rule.iter().map(|q| (q.weight, basis.values(q.barycentric))).collect();
    let mean = |a: usize, b: usize| values.iter().map(|(weight, n)| weight * n[a] * n[b]).sum();
    std::array::from_fn(|a| std::array::from_fn(|b| mean(a, b)))
}

/// Adds `scale` × `overlap` × (`positions` − `coasting`) to the forces.
pub fn accelerate(
    overlap: &Overlap,
    scale: &Pack,
    [positions, coasting]: [&NodeVectors; 2],
    forces: &mut NodeVectors,
) {
    dispatch(Accelerate { overlap, scale, positions, coasting, forces });
}

struct Accelerate<'a> {
    overlap: &'a Overlap,
    scale: &'a Pack,
    positions: &'a NodeVectors,
    coasting: &'a NodeVectors,
    forces: &'a mut NodeVectors,
}

impl Kernel for Accelerate<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&mut self, lanes: L) {
        let scale = lanes.load(self.scale);
        for i in 0..3 {
            let mut pushes = [scale; NODES];
            for b in 0..NODES {
                pushes[b] =
                    (lanes.load(&self.positions[b][i]) - lanes.load(&self.coasting[b][i])) * scale;
            }
            for a in 0..NODES {
                let mut force = lanes.load(&self.forces[a][i]);
                for b in 0..NODES {
                    force = lanes.splat(self.overlap[a][b]).times_plus(pushes[b], force);
                }
                lanes.store(&mut self.forces[a][i], force);
            }
        }
    }
}

/// Adds the second Piola-Kirchhoff stress `modulus` (C − `resting`)/2, and its tangent.
pub fn resist<const TANGENT: bool>(
    modulus: f64,
    deformation: &[Deformation],
    resting: &[Stretch],
    response: &mut [PointResponse],
) {
    dispatch(Resist::<TANGENT> { modulus, deformation, resting, response });
}

struct Resist<'a, const TANGENT: bool> {
    modulus: f64,
    deformation: &'a [Deformation],
    resting: &'a [Stretch],
    response: &'a mut [PointResponse],
}

impl<const TANGENT: bool> Kernel for Resist<'_, TANGENT> {
    #[inline(always)]
    fn run<L: Lanes>(&mut self, lanes: L) {
        for (q, response) in self.response.iter_mut().enumerate() {
            for a in 0..6 {
                // The conjugate of a normal entry of C is half the stress.
                let slope = lanes.splat(self.modulus * if a < 3 { 0.25 } else { 0.5 });
                let change =
                    lanes.load(&self.deformation[q].strain[a]) - lanes.load(&self.resting[q][a]);
                let stress = slope.times_plus(change, lanes.load(&response.stress[a]));
                lanes.store(&mut response.stress[a], stress);
                if TANGENT {
                    let entry = &mut response.tangent[a][a];
                    lanes.store(entry, lanes.load(entry) + slope);
                }
            }
        }
    }
}
