//! Laplace's equation with quadratic elements, for coordinates in the wall.

use std::rc::Rc;

use super::Tangent;
use super::layout::{Field, Layout};
use super::pattern::Pattern;
use crate::domain::{Domain, Facet};
use crate::element::{Basis, NODES, Shapes};
use crate::error::{Error, Result};
use crate::mesh::geometry;
use crate::native::petsc::{Krylov, LinearSystem, Matrix, Method, Preconditioner};
use crate::numerics::Vector;

pub struct Laplace<'a> {
    domain: &'a Domain,
    layout: Rc<Layout>,
    pattern: Rc<Pattern>,
}

struct Equations(Matrix, Preconditioner);

impl LinearSystem for Equations {
    fn multiply(&mut self, x: &[f64], y: &mut [f64]) {
        self.0.multiply(x, y);
    }

    fn precondition(&mut self, b: &[f64], x: &mut [f64]) {
        self.1.apply(&self.0, b, x);
    }

    fn preconditioner(&self) -> Option<&Preconditioner> {
        Some(&self.1)
    }
}

impl<'a> Laplace<'a> {
    /// Collective.
    pub fn new(domain: &'a Domain) -> Self {
        let named = domain
            .cells
            .iter()
            .flat_map(|cell| (0..NODES).map(|n| (cell.node_key(n), cell.owners[n])));
        let field = Field::new(domain.comm, 1, NODES, &named.collect::<Vec<_>>());
        let layout = Layout::new(domain, vec![field]);
        Self { domain, pattern: Pattern::new(&layout), layout }
    }

    /// The values at each local cell's nodes, given values on some facets and no flux through
    /// the others. At a node that two lists share, the later wins. Collective.
    pub fn solve(&self, given: &[(&[Facet], f64)]) -> Result<Vec<[f64; NODES]>> {
        let field = &self.layout.fields[0];
        let nodes = |cell: usize| -> [usize; NODES] {
            std::array::from_fn(|a| field.of_cell(cell)[a] as usize)
        };
        let mut known = vec![f64::NAN; field.nodes.local()];
        for (facets, value) in given {
            facets.iter().for_each(|facet| {
                facet.nodes().into_iter().for_each(|a| known[nodes(facet.cell)[a]] = *value)
            });
        }
        field.nodes.update_ghosts(&mut known, 1);

        let (mut tangent, mut load) = (Tangent::new(&self.pattern), vec![0.0; known.len()]);
        let moments = reference_moments();
        for (index, cell) in self.domain.cells.iter().enumerate() {
            let (corners, nodes) = (cell.corners(), nodes(index));
            let to_cell = geometry::inverse_jacobian(&corners);
            let metric = to_cell * to_cell.transpose() * geometry::volume(&corners);
            for (a, b) in (0..NODES).flat_map(|a| (0..NODES).map(move |b| (a, b))) {
                let (row, column, entry) = (nodes[a], nodes[b], metric.dot(&moments[a][b]));
                if a == b || (known[row].is_nan() && known[column].is_nan()) {
                    tangent.add_between::<1, 1>(row, column, |_, _| entry);
                } else if known[row].is_nan() {
                    load[row] -= entry * known[column];
                }
            }
        }
        let mut matrix = self.pattern.matrix();
        tangent.copy_to(&mut matrix);
        let mut preconditioner = Preconditioner::jacobi(&matrix);
        preconditioner.renew(&matrix)?;
        let mut values = vec![0.0; known.len()];
        let (rows, equations) = (self.layout.rows, &mut Equations(matrix, preconditioner));
        let mut krylov = Krylov::new(rows, Method::ConjugateGradients)?;
        if !krylov.solve(equations, &load[..rows], &mut values[..rows], 1e-11, 100_000)?.converged {
            return Err(Error::input(
                "Laplace's equation for the fibres did not converge. Improve the mesh's worst cells",
            ));
        }
        field.nodes.update_ghosts(&mut values, 1);
        let value = |node: usize| if known[node].is_nan() { values[node] } else { known[node] };
        Ok((0..self.domain.cells.len()).map(|cell| nodes(cell).map(value)).collect())
    }

    /// A solution's value and gradient in a cell.
    pub fn evaluate(corners: &[Vector; 4], nodal: &[f64; NODES], at: [f64; 4]) -> (f64, Vector) {
        let slopes: Vector =
            Basis::Quadratic.gradients(at).iter().zip(nodal).map(|(g, &value)| g * value).sum();
        let value = crate::numerics::dot(&Basis::Quadratic.values(at), nodal);
        (value, geometry::inverse_jacobian(corners).tr_mul(&slopes))
    }
}

/// The mean of ∂N_a/∂ξ ⊗ ∂N_b/∂ξ over the cell.
fn reference_moments() -> [[crate::numerics::Tensor; NODES]; NODES] {
    let rule = Shapes::new(Basis::Quadratic).points;
    let gradients: Vec<_> =
        rule.iter().map(|q| (q.weight, Basis::Quadratic.gradients(q.barycentric))).collect();
    let mean = |a: usize, b: usize| {
        gradients.iter().map(|(weight, g)| g[a] * g[b].transpose() * *weight).sum()
    };
    std::array::from_fn(|a| std::array::from_fn(|b| mean(a, b)))
}
