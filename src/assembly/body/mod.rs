//! The stress in the tissues: the one term that integrates over the volume, a batch at a time.

mod batch;
mod constraints;
mod drive;
mod motion;
mod multipliers;
mod myocytes;
mod results;
mod tissue;

pub use drive::{Drive, Spatial};
pub use results::CellAverage;
pub use tissue::Tissue;
pub(super) use tissue::assign_tissues;

use std::ops::Range;
use std::rc::Rc;

use batch::Batch;
use drive::Activations;
use motion::Resistance;
use myocytes::Myocytes;

use super::Tangent;
use super::motion::Step;
use super::{Breakdown, Clock, Dilatation, Space, State, Term};
use crate::element::{
    Basis, Deformation, NODES, NodeVectors, Overlap, PointGeometry, PointResponse, Stiffening,
    deform, integrate, overlap, respond, stiffen,
};
use crate::error::Result;
use crate::material::{Isochoric, VOLUME};
use crate::numerics::{BATCH, Pack, Vector};

/// The fibre frame at a point.
#[derive(Clone, Copy)]
pub struct Frame {
    /// Unit vectors at right angles.
    pub fibre: Vector,
    pub sheet: Vector,
    /// λ: 0 on the endocardium, 1 on the epicardium.
    pub depth: f64,
}

impl Frame {
    /// For a tissue that has no fibres.
    pub const AXES: Self =
        Self { fibre: Vector::new(1.0, 0.0, 0.0), sheet: Vector::new(0.0, 1.0, 0.0), depth: 0.0 };
}

/// Gives the frame in a local cell, at barycentric coordinates.
pub type Frames<'a> = &'a dyn Fn(usize, [f64; 4]) -> Result<Frame>;

pub struct Body {
    space: Rc<Space>,
    tissues: Vec<Tissue>,
    batches: Vec<Batch>,
    /// For each batch and quadrature point.
    geometry: Vec<PointGeometry>,
    activations: Activations,
    /// The augmented Lagrangian's multipliers, likewise; empty for other elements.
    augmentation: Vec<Pack>,
    overlap: Overlap,
    resistance: Resistance,
    pub(super) myocytes: Myocytes,
    work: Work,
}

/// The batch in hand.
struct Work {
    positions: NodeVectors,
    deformation: Vec<Deformation>,
    response: Vec<PointResponse>,
    stiffening: Stiffening,
}

impl Body {
    /// Formulas are checked at `times`. The error is this rank's own.
    pub(super) fn new(
        space: Rc<Space>,
        tissues: &[Tissue],
        frames: Frames,
        times: &[f64],
    ) -> Result<Self> {
        let mut tissues = tissues.to_vec();
        for tissue in &mut tissues {
            let has_penalty = !space.element.has_pressure();
            tissue.material.penalty = if has_penalty { tissue.bulk_modulus } else { 0.0 };
        }
        let frames = |cell: usize, at| match tissues[space.tissue_of_cell[cell]].needs_fibres {
            true => frames(cell, at),
            false => frames(cell, at).or(Ok(Frame::AXES)),
        };
        let batches = Batch::group(&space, tissues.len());
        let (geometry, depths) = batch::tabulate(&space, &batches, &frames)?;
        let activations = Activations::new(&space, &tissues, &batches, depths, times)?;
        let is_augmented = matches!(space.element.dilatation, Dilatation::Augmented { .. });
        let augmentation = vec![Pack::ZERO; if is_augmented { geometry.len() } else { 0 }];
        let points = space.shapes.points.len();
        let work = Work {
            positions: NodeVectors::default(),
            deformation: vec![Deformation::default(); points],
            response: vec![PointResponse::default(); points],
            stiffening: Stiffening::new(&space.shapes),
        };
        let (overlap, resistance) = (overlap(space.element.basis), Resistance::default());
        let cell_models = batches.iter().map(|batch| tissues[batch.tissue].myocyte());
        let myocytes = Myocytes::at_rest(cell_models.map(|cell| cell.map_or(0, |_| points)));
        Ok(Self {
            space,
            tissues,
            batches,
            geometry,
            activations,
            augmentation,
            overlap,
            resistance,
            myocytes,
            work,
        })
    }

    /// Where a batch's quadrature points stand among all.
    fn points(&self, batch: usize) -> Range<usize> {
        let count = self.space.shapes.points.len();
        batch * count..(batch + 1) * count
    }

    /// Where a state's `fields` put a batch's nodes.
    #[inline(always)]
    fn positions(&self, index: usize, fields: &[f64]) -> NodeVectors {
        let batch = &self.batches[index];
        let mut positions = batch.reference;
        let displacements = fields.as_chunks::<3>().0;
        for (position, nodes) in
            positions.iter_mut().zip(&batch.nodes).take(self.space.element.basis.nodes())
        {
            for lane in 0..BATCH {
                let displacement = displacements[nodes[lane] as usize];
                (0..3).for_each(|i| position[i][lane] += displacement[i]);
            }
        }
        positions
    }

    /// The positions and strains of one batch, into `self.work`.
    fn deform(&mut self, index: usize, fields: &[f64]) {
        self.work.positions = self.positions(index, fields);
        let geometry = &self.geometry[self.points(index)];
        deform(&self.space.shapes, &self.work.positions, geometry, &mut self.work.deformation);
    }

    /// The strains and stresses of one batch, into `self.work`.
    fn evaluate<const TANGENT: bool>(&mut self, index: usize, state: &State) {
        self.deform(index, &state.fields);
        let (points, material) =
            (self.points(index), &self.tissues[self.batches[index].tissue].material);
        let Work { deformation, response, .. } = &mut self.work;
        respond::<TANGENT>(
            material,
            deformation,
            &self.activations.points[points.clone()],
            response,
        );
        for (response, multiplier) in
            response.iter_mut().zip(self.augmentation.get(points).unwrap_or(&[]))
        {
            (0..BATCH).for_each(|lane| response.stress[VOLUME][lane] += multiplier[lane]);
        }
        self.add_myocyte_stresses::<TANGENT>(index);
        self.add_viscous_stresses::<TANGENT>(index);
        self.add_constraint_stresses::<TANGENT>(index, state);
    }

    /// The nodal forces of the stresses in `self.work`.
    fn forces(&self, index: usize) -> NodeVectors {
        let (mut forces, work) = ([[Pack::ZERO; 3]; NODES], &self.work);
        let geometry = &self.geometry[self.points(index)];
        integrate(&self.space.shapes, geometry, &work.deformation, &work.response, &mut forces);
        forces
    }

    fn check(&self, batch: &Batch, forces: &NodeVectors) -> Result<(), Breakdown> {
        // Far beyond any real force, and safe to square.
        const GREATEST_FORCE: f64 = 1e100;
        let (mut upright, mut size) = ([true; BATCH], Pack::ZERO);
        // Beside a singular corner a bubble may fold at a point while its cell stays upright.
        // That is sound unless the law takes a power of J.
        let isochoric = self.tissues[batch.tissue].material.isochoric;
        if self.space.element.basis == Basis::Bubble && isochoric == Isochoric::None {
            let points = || self.space.shapes.points.iter().zip(&self.work.deformation);
            let mean = |lane: usize| {
                points().map(|(q, point)| q.weight * point.strain[VOLUME][lane]).sum::<f64>()
            };
            upright = std::array::from_fn(|lane| mean(lane) > 0.0);
        } else {
            for point in &self.work.deformation {
                (0..BATCH).for_each(|lane| upright[lane] &= point.strain[VOLUME][lane] > 0.0);
            }
        }
        for force in &forces[0] {
            (0..BATCH).for_each(|lane| size[lane] += force[lane].abs());
        }
        match (0..batch.count).find(|&lane| !(upright[lane] && size[lane] < GREATEST_FORCE)) {
            None => Ok(()),
            Some(lane) => {
                let place = self.space.domain.cells[batch.cells[lane]].centroid();
                Err(Breakdown { inverted: !upright[lane], place })
            }
        }
    }

    /// The least of the tissues' typical moduli.
    pub fn stiffness(&self) -> f64 {
        let moduli = self.tissues.iter().map(|tissue| tissue.material.passive.stiffness());
        moduli.fold(f64::INFINITY, f64::min)
    }

    /// The greatest modulus of any tissue: its bulk modulus, or what it stiffens to under load.
    pub fn greatest_modulus(&self) -> f64 {
        const STIFFENING: f64 = 100.0;
        let moduli = self.tissues.iter().flat_map(|tissue| {
            [tissue.bulk_modulus, STIFFENING * tissue.material.passive.stiffness()]
        });
        moduli.filter(|modulus| modulus.is_finite()).fold(0.0, f64::max)
    }
}

impl Term for Body {
    fn begin_step(&mut self, step: Option<&Step>) {
        self.resist_in(step);
    }

    fn set_clock(&mut self, clock: &Clock) {
        // Other tissue is stressed at rest, and needs its whole penalty to keep its volume.
        let is_slack = |tissue: &&mut Tissue| tissue.material.isochoric != Isochoric::None;
        if !self.space.element.has_pressure() {
            for tissue in self.tissues.iter_mut().filter(is_slack) {
                tissue.material.penalty = tissue.bulk_modulus * (1.0 - clock.softening);
            }
        }
        self.myocytes.progress = clock.progress;
        self.activations.set(&self.space, &self.tissues, &self.batches, clock);
    }

    /// Of the owned cells alone.
    fn add_residual(&mut self, state: &State, residual: &mut [f64]) -> Result<(), Breakdown> {
        for index in 0..self.batches.len() {
            if self.batches[index].cells[0] >= self.space.domain.owned_cells {
                continue;
            }
            self.evaluate::<false>(index, state);
            let (batch, mut forces) = (&self.batches[index], self.forces(index));
            self.add_inertial_forces(index, &mut forces);
            self.check(batch, &forces)?;
            let nodal = residual.as_chunks_mut::<3>().0;
            for (force, nodes) in
                forces.iter().zip(&batch.nodes).take(self.space.element.basis.nodes())
            {
                for lane in 0..batch.count.min(BATCH) {
                    let sum = &mut nodal[nodes[lane] as usize];
                    (0..3).for_each(|i| sum[i] += force[i][lane]);
                }
            }
            self.add_constraint_residuals(index, state, residual);
        }
        Ok(())
    }

    fn add_tangent(&mut self, state: &State, tangent: &mut Tangent) {
        let nodes = self.space.element.basis.nodes();
        for index in 0..self.batches.len() {
            self.evaluate::<true>(index, state);
            let (batch, geometry) = (&self.batches[index], &self.geometry[self.points(index)]);
            let symmetric = self.tissues[batch.tissue].material.is_symmetric();
            let Work { deformation, response, stiffening, .. } = &mut self.work;
            stiffen(&self.space.shapes, geometry, deformation, response, symmetric, stiffening);
            self.add_masses(index);
            let (batch, stiffening) = (&self.batches[index], &self.work.stiffening);
            for a in 0..nodes {
                for lane in 0..batch.count.min(BATCH) {
                    for (block, &slot) in
                        stiffening.matrix[a].iter().zip(&batch.slots[a][lane]).take(nodes)
                    {
                        tangent.add::<3, 3>(slot, |i, j| block[i][j][lane]);
                    }
                }
            }
            self.add_constraint_tangents(index, state, tangent);
        }
    }

    fn is_symmetric(&self) -> bool {
        self.tissues.iter().all(|tissue| tissue.material.is_symmetric())
    }
}
