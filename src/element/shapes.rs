//! Shape functions on the reference tetrahedron, whose coordinates are ξ = (λ1, λ2, λ3).

use std::sync::LazyLock;

use super::quadrature;
use crate::mesh::EDGES;
use crate::numerics::Vector;

/// The most nodes that a cell has.
pub const NODES: usize = 10;
/// The most quadrature points.
pub(super) const POINTS: usize = 14;
/// In every basis the gradient is a sum of four constant tensors, each times a scalar "mode".
/// So a kernel's work at a quadrature point does not grow with the number of nodes.
pub(super) const MODES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Basis {
    Linear,
    /// Linear, with the bubble 256 λ0 λ1 λ2 λ3 as a fifth function.
    Bubble,
    /// The vertices, then the edges in the order of VTK and XDMF.
    Quadratic,
}

/// ∂λ_v/∂ξ
fn barycentric_gradient(vertex: usize) -> Vector {
    if vertex == 0 { Vector::repeat(-1.0) } else { Vector::ith(vertex - 1, 1.0) }
}

impl Basis {
    pub fn nodes(self) -> usize {
        match self {
            Self::Linear => 4,
            Self::Bubble => 5,
            Self::Quadratic => 10,
        }
    }

    pub fn values(self, at: [f64; 4]) -> [f64; NODES] {
        std::array::from_fn(|node| match (self, node) {
            (Self::Quadratic, 0..4) => at[node] * (2.0 * at[node] - 1.0),
            (Self::Quadratic, _) => 4.0 * at[EDGES[node - 4][0]] * at[EDGES[node - 4][1]],
            (_, 0..4) => at[node],
            (Self::Bubble, 4) => 256.0 * at.iter().product::<f64>(),
            _ => 0.0,
        })
    }

    /// ∂N/∂ξ for each node.
    pub fn gradients(self, at: [f64; 4]) -> [Vector; NODES] {
        static PARTS: LazyLock<[[[Vector; MODES]; NODES]; 3]> = LazyLock::new(|| {
            [Basis::Linear, Basis::Bubble, Basis::Quadratic].map(|basis| {
                std::array::from_fn(|node| std::array::from_fn(|m| basis.gradient_part(m, node)))
            })
        });
        let (modes, parts) = (self.modes(at), &PARTS[self as usize]);
        std::array::from_fn(|node| (0..MODES).map(|m| parts[node][m] * modes[m]).sum())
    }

    fn modes(self, at: [f64; 4]) -> [f64; MODES] {
        let without = |v: usize| (0..4).filter(|&i| i != v).map(|i| at[i]).product::<f64>();
        std::array::from_fn(|m| match (self, m) {
            (Self::Quadratic, _) => at[m],
            (_, 0) => 1.0,
            (Self::Bubble, _) => 256.0 * (without(m) - without(0)),
            (Self::Linear, _) => 0.0,
        })
    }

    /// The constant that multiplies a mode in a node's gradient.
    fn gradient_part(self, mode: usize, node: usize) -> Vector {
        let here = |vertex: usize| f64::from(vertex == mode);
        match (self, node) {
            (Self::Quadratic, 0..4) => barycentric_gradient(node) * (4.0 * here(node) - 1.0),
            (Self::Quadratic, _) => {
                let [a, b] = EDGES[node - 4];
                (barycentric_gradient(a) * here(b) + barycentric_gradient(b) * here(a)) * 4.0
            }
            (_, 0..4) if mode == 0 => barycentric_gradient(node),
            (Self::Bubble, 4) if mode > 0 => barycentric_gradient(mode),
            _ => Vector::zeros(),
        }
    }
}

pub struct QuadraturePoint {
    pub barycentric: [f64; 4],
    /// The share of the cell's volume.
    pub weight: f64,
    pub(super) modes: [f64; MODES],
}

/// A basis tabulated at its quadrature points.
pub struct Shapes {
    pub points: Vec<QuadraturePoint>,
    /// For each node, the non-zero (3 × mode + direction, constant) of its gradient.
    pub(super) by_node: Vec<Vec<(usize, f64)>>,
    /// The same entries for each 3 × mode + direction, as (node, constant).
    pub(super) by_part: [Vec<(usize, f64)>; 3 * MODES],
}

impl Shapes {
    pub fn new(basis: Basis) -> Self {
        let rule = match basis {
            Basis::Linear => quadrature::CENTROID.to_vec(),
            _ => quadrature::tetrahedron(),
        };
        let points = rule.into_iter().map(|(barycentric, weight)| QuadraturePoint {
            barycentric,
            weight,

            modes: basis.modes(barycentric),
        });
        let mut by_node = vec![Vec::new(); basis.nodes()];
        let mut by_part: [Vec<_>; 3 * MODES] = Default::default();
        for node in 0..basis.nodes() {
            for part in 0..3 * MODES {
                let constant = basis.gradient_part(part / 3, node)[part % 3];
                if constant != 0.0 {
                    by_node[node].push((part, constant));
                    by_part[part].push((node, constant));
                }
            }
        }
        Self { points: points.collect(), by_node, by_part }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gradients_match_differences_of_values() {
        let (at, step) = ([0.1, 0.2, 0.3, 0.4], 1e-6);
        for basis in [Basis::Linear, Basis::Bubble, Basis::Quadratic] {
            for direction in 0..3 {
                let [ahead, behind] = [step, -step].map(|step| {
                    let mut moved = at;
                    (moved[0], moved[direction + 1]) = (at[0] - step, at[direction + 1] + step);
                    basis.values(moved)
                });
                for (node, gradient) in basis.gradients(at).iter().enumerate() {
                    let difference = (ahead[node] - behind[node]) / (2.0 * step);
                    assert!((gradient[direction] - difference).abs() < 1e-8, "{basis:?} {node}");
                }
            }
        }
    }
}
