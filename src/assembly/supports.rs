//! Prescribed displacements, in any directions.
//!
//! A held node keeps its three unknowns. Its equations are projected on the directions that are
//! left free, and a diagonal entry stands in for the others.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Tangent;
use super::pattern::Slot;
use super::terms::{Patch, Restraint};
use super::{Clock, Space};
use crate::domain::Selection;
use crate::error::{Error, Result, agree};
use crate::input::{Curve, Formula};
use crate::numerics::{Tensor, Vector, show_point};

#[derive(Clone, Debug)]
pub struct Support {
    pub name: String,
    pub surface: Selection,
    /// Only the nodes where this is positive are held.
    pub filter: Option<Formula>,
    pub hold: Hold,
}

#[derive(Clone, Debug)]
pub enum Hold {
    /// The displacement along x, y and z; `None` leaves one free.
    Components([Option<Curve>; 3]),
    /// None along the unloaded surface's normal.
    Normal,
}

/// direction · u = value
struct Condition {
    support: usize,
    direction: Vector,
    value: Curve,
    /// The displacement that changes this condition by 1, and the node's others not at all.
    dual: Vector,
}

struct HeldNode {
    node: usize,
    position: Vector,
    conditions: Vec<Condition>,
    /// Projects on the directions that are left free.
    free: Tensor,
    prescribed: Vector,
}

pub struct Supports {
    space: Rc<Space>,
    count: usize,
    /// The owned ones.
    nodes: Vec<HeldNode>,
    /// The projectors of owned nodes and ghosts, by block.
    projectors: BTreeMap<usize, Tensor>,
    /// The blocks in a held row or column: row, column and slot.
    blocks: Vec<(usize, usize, Slot)>,
}

/// For each owned node of a surface: its position, and the sums of the area vectors round it.
/// Facets that meet at a crease, as at the edge of a box, are summed apart.
fn normals(patch: &Patch) -> BTreeMap<usize, (Vector, Vec<Vector>)> {
    const COSINE_OF_CREASE: f64 = 0.6;
    let (space, mut nodes) = (&patch.space, BTreeMap::new());
    let mut triangles: Vec<_> = patch.triangles.iter().collect();
    triangles.sort_by_key(|triangle| {
        (space.domain.cells[triangle.facet.cell].number, triangle.facet.face)
    });
    for triangle in triangles {
        let (cell, area) =
            (&space.domain.cells[triangle.facet.cell], space.domain.area_vector(triangle.facet));
        for (&node, in_cell) in
            triangle.nodes.iter().zip(triangle.facet.nodes()).take(space.facet_shapes.nodes)
        {
            if node < space.displacement().nodes.owned() {
                let (_, sums) = nodes
                    .entry(node)
                    .or_insert((cell.node_position(in_cell), Vec::<Vector>::new()));
                match sums
                    .iter_mut()
                    .find(|sum| sum.normalize().dot(&area.normalize()) > COSINE_OF_CREASE)
                {
                    Some(sum) => *sum += area,
                    None => sums.push(area),
                }
            }
        }
    }
    nodes
}

impl HeldNode {
    /// Drops a condition that the earlier ones imply, and refuses one that contradicts them.
    fn add(
        &mut self,
        mut new: Condition,
        supports: &[Support],
        times: &[f64],
        length: f64,
    ) -> Result<()> {
        // Nearly parallel normals, as of two parts of one base, count as one.
        const LEAST_SINE: f64 = 0.1;
        new.value.check(&self.position, times)?;
        let fresh = self.free * new.direction;
        if fresh.norm() > LEAST_SINE {
            new.dual = fresh / fresh.norm_squared();
            for old in &mut self.conditions {
                old.dual -= new.dual * old.dual.dot(&new.direction);
            }
            self.free -= fresh * new.dual.transpose();
            self.conditions.push(new);
            return Ok(());
        }
        let agrees = |&time: &f64| {
            let (implied, wanted) =
                (self.displacement(time).dot(&new.direction), new.value.at(&self.position, time));
            (implied - wanted).abs() <= 1e-9 * length + 1e-6 * wanted.abs()
        };
        if times.iter().all(agrees) {
            return Ok(());
        }
        let alignment = |old: &&Condition| old.dual.dot(&new.direction).abs();
        let rival = self.conditions.iter().max_by(|a, b| alignment(a).total_cmp(&alignment(b)));
        Err(Error::input(format!(
            "at {} mm this contradicts `boundary.{}`. Make them agree there, or part them with `where`",
            show_point(&self.position),
            supports[rival.unwrap_or(&new).support].name
        )))
    }

    fn displacement(&self, time: f64) -> Vector {
        self.conditions.iter().map(|c| c.dual * c.value.at(&self.position, time)).sum()
    }
}

impl Supports {
    /// Collective.
    pub fn new(space: &Rc<Space>, supports: &[Support], times: &[f64]) -> Result<Self> {
        let (domain, mut held) = (&space.domain, BTreeMap::new());
        for (index, support) in supports.iter().enumerate() {
            let mut nodes = normals(&Patch::new(space, &support.surface)?);
            nodes.retain(|_, (at, _)| {
                support.filter.as_ref().is_none_or(|filter| filter.at(at, 0.0) > 0.0)
            });
            if !domain.comm.any(!nodes.is_empty()) {
                let cause =
                    "`where` holds at no node of this surface. Widen it; x, y and z are in mm";
                return Err(Error::input(cause).at(&support.surface.origin));
            }
            let added = nodes.into_iter().try_for_each(|(node, (position, normals))| {
                let wanted: Vec<(Vector, Curve)> = match &support.hold {
                    Hold::Normal => {
                        normals.iter().map(|n| (n.normalize(), Curve::constant(0.0))).collect()
                    }
                    Hold::Components(values) => (0..3)
                        .filter_map(|i| Some((Vector::ith(i, 1.0), values[i].clone()?)))
                        .collect(),
                };
                let (free, zero) = (Tensor::identity(), Vector::zeros());
                let fresh =
                    HeldNode { node, position, conditions: Vec::new(), free, prescribed: zero };
                let node = held.entry(node).or_insert(fresh);
                wanted.into_iter().try_for_each(|(direction, value)| {
                    node.add(
                        Condition { support: index, direction, value, dual: zero },
                        supports,
                        times,
                        domain.length(),
                    )
                })
            });
            agree(domain.comm, added.map_err(|error| error.at(&support.surface.origin)))?;
        }
        let nodes: Vec<HeldNode> = held.into_values().collect();

        let map = &space.displacement().nodes;
        let mut all = vec![<[[f64; 3]; 3]>::from(Tensor::identity()); map.local()];
        nodes.iter().for_each(|held| all[held.node] = held.free.into());
        map.update_ghosts(&mut all, 1);
        let all = all.into_iter().map(Tensor::from).enumerate();
        let projectors: BTreeMap<_, _> =
            all.filter(|(_, free)| *free != Tensor::identity()).collect();
        let mut is_held = vec![false; space.layout.blocks];
        projectors.keys().for_each(|&node| is_held[node] = true);
        let blocks = (0..is_held.len())
            .flat_map(|row| space.pattern.row(row).map(move |(c, slot)| (row, c, slot)));
        let blocks = blocks.filter(|&(row, column, _)| is_held[row] || is_held[column]).collect();
        Ok(Self { space: space.clone(), count: supports.len(), nodes, projectors, blocks })
    }

    pub fn restrain(&self, restraint: &mut Restraint) {
        self.nodes
            .iter()
            .for_each(|held| restraint.add(&held.position, &(Tensor::identity() - held.free)));
    }

    pub fn set_clock(&mut self, clock: &Clock) {
        for held in &mut self.nodes {
            held.prescribed = held.displacement(clock.time) * clock.load;
        }
    }

    fn transform(&self, vector: &mut [f64], change: impl Fn(&HeldNode, Vector) -> Vector) {
        for held in &self.nodes {
            let values = &mut vector[3 * held.node..][..3];
            let changed = change(held, Vector::from_column_slice(values));
            values.copy_from_slice(changed.as_slice());
        }
    }

    /// Gives the held directions their prescribed values.
    pub fn impose(&self, unknowns: &mut [f64]) {
        self.transform(unknowns, |held, u| held.free * u + held.prescribed);
    }

    /// Zeroes the held directions.
    pub fn project(&self, vector: &mut [f64]) {
        self.transform(vector, |held, value| held.free * value);
    }

    /// `least` is a floor for the stand-in diagonal, which otherwise matches its neighbours'.
    pub fn project_tangent(&self, tangent: &mut Tangent, least: f64) {
        for &(row, column, slot) in &self.blocks {
            let values = &mut tangent.blocks_mut()[slot as usize];
            let mut block = Tensor::from_row_slice(values);
            let size = least.max(block.trace().abs() / 3.0);
            if let Some(free) = self.projectors.get(&column) {
                block *= free;
            }
            if let Some(free) = self.projectors.get(&row) {
                block = free * block
                    + (Tensor::identity() - free) * if row == column { size } else { 0.0 };
            }
            values.copy_from_slice(block.transpose().as_slice());
        }
    }

    /// The force that each support exerts on the body, from the residual before projection.
    /// Where two supports hold a node in one direction, the first takes the force. Collective.
    pub fn reactions(&self, residual: &[f64]) -> Vec<Vector> {
        let mut forces = vec![0.0; 3 * self.count];
        for held in &self.nodes {
            let unbalanced = Vector::from_column_slice(&residual[3 * held.node..][..3]);
            for condition in &held.conditions {
                let force = condition.direction * condition.dual.dot(&unbalanced);
                super::add_at(&mut forces, condition.support, force);
            }
        }
        self.space.domain.comm.sum_each(&mut forces);
        forces.chunks(3).map(Vector::from_column_slice).collect()
    }
}
