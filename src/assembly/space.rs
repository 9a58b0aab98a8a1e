//! The finite-element spaces on a rank's cells.

use std::rc::Rc;

use super::State;
use super::layout::{Field, Layout};
use super::pattern::Pattern;
use crate::domain::{Cell, Domain};
use crate::element::{Basis, FacetShapes, Shapes};
use crate::mesh::geometry;
use crate::numerics::{Tensor, Vector};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Element {
    pub basis: Basis,
    pub dilatation: Dilatation,
}

/// How the volume is kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dilatation {
    /// The volumetric energy at each quadrature point.
    Penalty,
    /// The same, with a multiplier at each point that is updated until |J − 1| is in tolerance.
    Augmented { tolerance: f64 },
    /// A linear pressure field, continuous within each tissue.
    Pressure,
    /// That pressure, and a dilatation that is constant in each cell and condensed out.
    ThreeField,
}

impl Element {
    pub fn has_pressure(self) -> bool {
        matches!(self.dilatation, Dilatation::Pressure | Dilatation::ThreeField)
    }
}

/// Gives a node's key and owner, from its cell's index, that cell, and its place there.
type Namer<'a> = &'a dyn Fn(usize, &Cell, usize) -> (inotrope_partition::Key, u32);

pub struct Space {
    pub domain: Rc<Domain>,
    pub element: Element,
    pub shapes: Shapes,
    pub(super) facet_shapes: FacetShapes,
    pub(super) layout: Rc<Layout>,
    pub pattern: Rc<Pattern>,
    pub(super) tissue_of_cell: Vec<usize>,
    has_multiplier: bool,
}

impl Space {
    /// With `has_multiplier`, each cell has one more unknown for a constraint. Collective.
    pub(super) fn new(
        domain: Rc<Domain>,
        element: Element,
        tissue_of_cell: Vec<usize>,
        has_multiplier: bool,
    ) -> Self {
        let (comm, basis) = (domain.comm, element.basis);
        let field = |width, per_cell, name: Namer| {
            let cells = domain.cells.iter().enumerate();
            let named =
                cells.flat_map(|(index, cell)| (0..per_cell).map(move |n| name(index, cell, n)));
            Field::new(comm, width, per_cell, &named.collect::<Vec<_>>())
        };
        let inside = |cell: &Cell| ([u64::MAX, cell.number], cell.rank);
        let mut fields = vec![field(3, basis.nodes(), &|_, cell, node| match (basis, node) {
            (Basis::Bubble, 4) => inside(cell),
            _ => (cell.node_key(node), cell.owners[node]),
        })];
        if element.has_pressure() {
            fields.push(field(1, 4, &|index, cell, vertex| {
                ([cell.vertices[vertex], tissue_of_cell[index] as u64], cell.owners[vertex])
            }));
        }
        if has_multiplier {
            fields.push(field(1, 1, &|_, cell, _| inside(cell)));
        }
        let layout = Layout::new(&domain, fields);
        Self {
            pattern: Pattern::new(&layout),
            shapes: Shapes::new(basis),
            facet_shapes: FacetShapes::new(basis),
            domain,
            element,
            layout,
            tissue_of_cell,
            has_multiplier,
        }
    }

    pub(super) fn displacement(&self) -> &Field {
        &self.layout.fields[0]
    }

    pub(super) fn pressure(&self) -> Option<&Field> {
        self.element.has_pressure().then(|| &self.layout.fields[1])
    }

    pub(super) fn multiplier(&self) -> Option<&Field> {
        self.layout.fields.last().filter(|_| self.has_multiplier)
    }

    /// The number of unknowns in all fields, on all ranks.
    pub fn unknowns(&self) -> u64 {
        self.layout.total()
    }

    /// This rank's rows as the values of each owned cell, which mean the same on any ranks. Collective.
    pub fn to_cells(&self, rows: &[f64]) -> Vec<f64> {
        let mut local = vec![0.0; self.layout.local_length];
        self.layout.spread(rows, &mut local);
        self.layout.places_by_cell().map(|place| local[place]).collect()
    }

    /// The inverse of [`Self::to_cells`]. Collective.
    #[allow(clippy::wrong_self_convention)]
    pub fn from_cells(&self, values: &[f64]) -> Vec<f64> {
        let [mut local, mut counts] = [(); 2].map(|()| vec![0.0; self.layout.local_length]);
        for (place, &value) in self.layout.places_by_cell().zip(values) {
            (local[place], counts[place]) = (value, 1.0);
        }
        // A pressure node's owner may have it in ghost cells alone.
        [&mut local, &mut counts].into_iter().for_each(|sums| self.layout.add_to_owners(sums));
        local.iter_mut().zip(counts).for_each(|(sum, count)| *sum /= count);
        let mut rows = vec![0.0; self.layout.rows];
        self.layout.collect(&local, &mut rows);
        rows
    }

    fn nodal_displacements(&self, state: &State, cell: usize) -> impl Iterator<Item = Vector> {
        self.displacement().of_cell(cell).iter().map(|&node| state.displacement(node as usize))
    }

    pub fn displacement_at(&self, state: &State, cell: usize, at: [f64; 4]) -> Vector {
        let values = self.element.basis.values(at);
        self.nodal_displacements(state, cell).zip(values).map(|(u, value)| u * value).sum()
    }

    /// The deformation gradient F.
    pub fn deformation_at(&self, state: &State, cell: usize, at: [f64; 4]) -> Tensor {
        let gradients = self.element.basis.gradients(at);
        let nodal = self.nodal_displacements(state, cell).zip(gradients);
        let slopes: Tensor = nodal.map(|(u, gradient)| u * gradient.transpose()).sum();
        Tensor::identity() + slopes * geometry::inverse_jacobian(&self.domain.cells[cell].corners())
    }

    /// The pressure field, which is positive in compression; `None` if the element has none.
    pub fn pressure_at(&self, state: &State, cell: usize, at: [f64; 4]) -> Option<f64> {
        let field = self.pressure()?;
        let nodal =
            field.of_cell(cell).iter().map(|&node| state.fields[field.start + node as usize]);
        Some(nodal.zip(at).map(|(pressure, weight)| pressure * weight).sum())
    }

    /// ∫ density N dV for each displacement node, laid out like a state's fields.
    pub(super) fn distribute(&self, density: impl Fn(&Vector) -> Vector) -> Vec<f64> {
        let mut nodal = vec![0.0; 3 * self.displacement().nodes.local()];
        // The one point of a linear cell would be too few for a varying density.
        let rule = Shapes::new(Basis::Quadratic).points;
        let values: Vec<_> =
            rule.iter().map(|p| self.element.basis.values(p.barycentric)).collect();
        for (index, cell) in self.domain.cells.iter().enumerate() {
            let (corners, nodes) = (cell.corners(), self.displacement().of_cell(index));
            let volume = geometry::volume(&corners);
            for (point, values) in rule.iter().zip(&values) {
                let amount = density(&geometry::interpolate(&corners, point.barycentric));
                for (&node, value) in nodes.iter().zip(values) {
                    super::add_at(
                        &mut nodal,
                        node as usize,
                        amount * (volume * point.weight * value),
                    );
                }
            }
        }
        nodal
    }
}
