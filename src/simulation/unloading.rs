//! Finds the unloaded shape of a heart that was imaged under pressure.
//!
//! Sellier's iteration inflates a guess, and moves each vertex back by its miss. Anderson's mixing
//! of the last few iterates speeds that up, and keeps it stable on thin walls.

use std::rc::Rc;

use nalgebra::{DMatrix, DVector};

use super::Model;
use super::equilibrium::{Equilibrium, linear};
use crate::assembly::Clock;
use crate::circulation::CavityLaw;
use crate::domain::{Cell, Domain};
use crate::error::{Error, Kind, Result};
use crate::numerics::{Vector, show};

const MOST_ITERATIONS: usize = 80;

#[derive(Clone, Debug)]
pub struct Unloading {
    /// For each cavity.
    pub pressures: Vec<f64>,
    /// How far an inflated vertex may lie from the imaged one.
    pub tolerance: f64,
}

#[derive(Clone, Copy)]
pub struct Unloaded {
    pub iterations: usize,
    pub miss: f64,
}

/// Both vectors hold three values for each local node; only those of vertices are not zero.
struct Iterate {
    shift: DVector<f64>,
    miss: DVector<f64>,
}

impl Unloading {
    /// Collective.
    pub fn find(&self, imaged: &Domain, model: &Model) -> Result<(Domain, Unloaded)> {
        let (mut history, mut solution): (Vec<Iterate>, _) = (Vec::new(), None);
        let (mut shift, mut least) = (DVector::zeros(3 * imaged.nodes.local()), f64::INFINITY);
        for iterations in 1..=MOST_ITERATIONS {
            let miss = match (self.miss(imaged, model, &shift, &mut solution), history.last()) {
                (Ok(miss), _) => miss,
                (Err(error), Some(last)) if error.kind == Kind::NoConvergence => {
                    shift = (shift + &last.shift) / 2.0;
                    continue;
                }
                (Err(error), _) if error.kind == Kind::Input => return Err(error),
                (Err(error), _) => {
                    return Err(error.at("the solver gave up while inflating the imaged shape"));
                }
            };
            let worst = longest(imaged, &miss);
            if worst <= self.tolerance {
                return Ok((imaged.moved(shift.as_slice())?, Unloaded { iterations, miss: worst }));
            }
            least = least.min(worst);
            shift = mix(imaged, &mut history, Iterate { shift, miss });
        }
        Err(Error::no_convergence(format!(
            "no unloaded shape was found in {MOST_ITERATIONS} tries: the best misses by {} mm. The wall is likely too \
             soft or thin for this pressure, and folds. Stiffen it, or lower `imaging_pressure`",
            show(least)
        )))
    }

    fn laws(&self) -> Vec<CavityLaw> {
        self.pressures.iter().map(|&pressure| CavityLaw::pressure(pressure)).collect()
    }

    /// Where the vertices of the shifted shape go under pressure, from where they were imaged.
    fn miss(
        &self,
        imaged: &Domain,
        model: &Model,
        shift: &DVector<f64>,
        solution: &mut Option<Vec<f64>>,
    ) -> Result<DVector<f64>> {
        let mut body = at_rest(imaged.moved(shift.as_slice())?, model)?;
        *solution = Some(body.load(passive(), &self.laws(), solution.clone())?);
        Ok(shift + vertex_motion(&body))
    }

    /// The unloaded shape under the imaging pressures. Collective.
    pub(super) fn inflate(&self, unloaded: &Domain, model: &Model) -> Result<Equilibrium> {
        let mut body = at_rest(unloaded.clone(), model)?;
        body.load(passive(), &self.laws(), None).map(|_| body)
    }

    /// The shape that a minutely different model inflates to just where `leader` is. It is the same
    /// search, with a linear solve in place of each inflation. Collective.
    pub(super) fn shadow(&self, leader: &mut Equilibrium, model: &Model) -> Result<Domain> {
        const REDUCTION: f64 = 1e-3;
        let (unloaded, aim) = (leader.system.space.domain.clone(), vertex_motion(leader));
        let (mut history, mut shift) = (Vec::new(), DVector::zeros(aim.len()));
        let (mut best, mut first) = ((f64::INFINITY, shift.clone()), None);
        for _ in 0..MOST_ITERATIONS / 2 {
            let mut twin = at_rest(unloaded.moved(shift.as_slice())?, model)?;
            twin.shadow(leader, passive(), &linear(&self.laws()))?;
            let miss = &shift + vertex_motion(&twin) - &aim;
            let worst = longest(&unloaded, &miss);
            if worst < best.0 {
                best = (worst, shift.clone());
            }
            // A key that does not touch the passive wall misses by rounding alone.
            if worst <= REDUCTION * *first.get_or_insert(worst) + 1e-13 * unloaded.length() {
                break;
            }
            shift = mix(&unloaded, &mut history, Iterate { shift, miss });
        }
        unloaded.moved(best.1.as_slice())
    }
}

/// All loads, and no activation.
pub(super) fn passive() -> Clock {
    Clock { load: 1.0, progress: 1.0, ..Clock::default() }
}

pub(super) fn at_rest(domain: Domain, model: &Model) -> Result<Equilibrium> {
    let domain = Rc::new(domain);
    let system = model.system(&domain, &model.fibres.build(&domain)?, false)?;
    let tolerance = model.solver.tolerance.min(1e-5);
    Equilibrium::new(system, crate::solver::Settings { tolerance, ..model.solver })
}

fn vertex_motion(body: &Equilibrium) -> DVector<f64> {
    let (space, state) = (&body.system.space, &body.system.state);
    let mut motion = DVector::zeros(3 * space.domain.nodes.local());
    for (cell, nodes) in space.domain.cell_nodes.iter().enumerate() {
        for (vertex, &node) in nodes[..4].iter().enumerate() {
            let moved = space.displacement_at(state, cell, Cell::node_barycentric(vertex));
            motion.fixed_rows_mut::<3>(3 * node as usize).copy_from(&moved);
        }
    }
    motion
}

fn longest(domain: &Domain, vectors: &DVector<f64>) -> f64 {
    let lengths = vectors.as_slice().chunks(3).map(|v| Vector::from_column_slice(v).norm());
    domain.comm.max(lengths.fold(0.0, f64::max))
}

/// The next shift: the blend of the iterates whose misses cancel best, moved back by part of its miss.
fn mix(domain: &Domain, history: &mut Vec<Iterate>, latest: Iterate) -> DVector<f64> {
    const RELAXATION: f64 = 0.7;
    const REMEMBERED: usize = 12;
    history.push(latest);
    history.drain(..history.len().saturating_sub(REMEMBERED));
    let (count, owned) = (history.len(), 3 * domain.nodes.owned());
    let mut gram = DMatrix::from_fn(count, count, |i, j| {
        history[i].miss.rows(0, owned).dot(&history[j].miss.rows(0, owned))
    });
    domain.comm.sum_each(gram.as_mut_slice());
    (0..count).for_each(|i| gram[(i, i)] *= 1.0 + 1e-6);
    let weights = gram
        .lu()
        .solve(&DVector::repeat(count, 1.0))
        .unwrap_or_else(|| DVector::repeat(count, 1.0));
    let steps = history.iter().zip(&weights).map(|(iterate, weight)| {
        (&iterate.shift - &iterate.miss * RELAXATION) * (weight / weights.sum())
    });
    steps.sum()
}
