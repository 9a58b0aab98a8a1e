//! All terms, scalar unknowns and supports together: the equations that the solver sees.
//!
//! Its vectors hold this rank's rows, then the scalars, which are the same on all ranks.

use std::rc::Rc;

use super::Tangent;
use super::body::assign_tissues;
use super::motion::{Alphas, Motion};
use super::supports::Supports;
use super::terms::{Cavity, DeadLoad, Patch, Pressure, Restraint, RigidMultiplier, Spring};
use super::{
    Body, Boundary, Breakdown, Clock, Element, Frames, ScalarTerm, Space, State, Support,
    SurfaceLoad, Term, Tissue,
};
use crate::domain::{Domain, Selection};
use crate::error::{Error, Result, agree};
use crate::input::Curve;
use crate::numerics::{Vector, add_scaled, dot, show};

/// Everything that acts on the body from outside.
#[derive(Clone, Debug, Default)]
pub struct Loads {
    pub supports: Vec<Support>,
    pub boundaries: Vec<Boundary>,
    pub cavities: Vec<Selection>,
    pub body_force: Option<[Curve; 3]>,
    /// Whether multipliers take the place of missing supports.
    pub remove_rigid_motion: bool,
    /// For tissues that have a density.
    pub alphas: Alphas,
    /// The case, for messages.
    pub origin: String,
}

pub struct System {
    pub space: Rc<Space>,
    pub body: Body,
    terms: Vec<Box<dyn Term>>,
    /// The cavities, then the rigid motions.
    scalar_terms: Vec<Box<dyn ScalarTerm>>,
    cavities: usize,
    supports: Supports,
    /// `None` if nothing resists motion.
    motion: Option<Motion>,
    jolt: Jolt,
    /// The state of the last residual, that residual before projection, and the scalars' measures.
    pub state: State,
    unbalanced: Vec<f64>,
    pub measures: Vec<f64>,
}

/// Inertia and viscosity unbalance a step's first state at once. That residual is let in only as
/// the step progresses, or cutting the step would make it no easier.
#[derive(Default)]
struct Jolt {
    /// Where the step began, until a cut makes its residual needed.
    start: Option<(Clock, State)>,
    residual: Vec<f64>,
    withheld: f64,
}

impl System {
    /// With `constrained`, the tissues' collagen constraint is in force.
    /// Formulas are checked at `times`. Collective.
    pub fn new(
        domain: &Rc<Domain>,
        element: Element,
        tissues: &[Tissue],
        frames: Frames,
        loads: &Loads,
        constrained: bool,
        times: &[f64],
    ) -> Result<Self> {
        let comm = domain.comm;
        let space = Rc::new(Space::new(
            domain.clone(),
            element,
            assign_tissues(domain, tissues)?,
            constrained,
        ));
        let body = agree(comm, Body::new(space.clone(), tissues, frames, times))?;
        let supports = Supports::new(&space, &loads.supports, times)?;
        let mut restraint = Restraint::new(domain);
        supports.restrain(&mut restraint);

        let mut terms: Vec<Box<dyn Term>> = Vec::new();
        for Boundary { surface, load } in &loads.boundaries {
            let term = surface_term(Patch::new(&space, surface)?, load, times, &mut restraint);
            terms.push(agree(comm, term.map_err(|error| error.at(&surface.origin)))?);
        }
        if let Some(density) = &loads.body_force {
            let term = DeadLoad::body_force(&space, density, times);
            terms.push(Box::new(agree(
                comm,
                term.map_err(|e| e.at("body.force").at(&loads.origin)),
            )?));
        }
        let mut scalar_terms: Vec<Box<dyn ScalarTerm>> = Vec::new();
        for surface in &loads.cavities {
            scalar_terms
                .push(Box::new(Cavity::new(Patch::new(&space, surface)?, scalar_terms.len())));
        }
        let free = restraint.free_motions();
        check_freedom(&free, loads).map_err(|error| error.at(&loads.origin))?;
        for motion in &free {
            scalar_terms.push(Box::new(RigidMultiplier::new(&space, motion, scalar_terms.len())));
        }

        let unbalanced = vec![0.0; space.layout.local_length];
        let state = State { fields: unbalanced.clone(), scalars: vec![0.0; scalar_terms.len()] };
        let measures: Vec<f64> = scalar_terms.iter().map(|term| term.measure(&state)).collect();
        for (surface, volume) in loads.cavities.iter().zip(&measures) {
            if *volume < 1e-9 * domain.volume {
                let volume = show(*volume);
                let cause = format!(
                    "this surface encloses no cavity: its volume is {volume} mL. Name the endocardium"
                );
                return Err(Error::input(cause).at(&surface.origin));
            }
        }
        let cavities = loads.cavities.len();
        // The collagen's free contraction is a state of rest.
        let motion = Motion::of(&space.layout, tissues, loads).filter(|_| !constrained);
        let mut system = Self {
            space,
            body,
            terms,
            scalar_terms,
            cavities,
            supports,
            motion,
            jolt: Jolt::default(),
            state,
            unbalanced,
            measures,
        };
        if tissues.iter().all(|tissue| tissue.bulk_modulus.is_infinite()) && !system.can_swell() {
            let cause = "the supports enclose an incompressible body, so nothing sets its pressure. \
                         Give it a finite `bulk_modulus`, or leave a surface free";
            return Err(Error::input(cause).at(&loads.origin));
        }
        Ok(system)
    }

    /// Whether a uniform pressure in the body pushes on any free direction.
    fn can_swell(&mut self) -> bool {
        let rows = self.space.pressure().map(|field| field.rows()).unwrap_or_default();
        let [pressed, at_rest] = [1.0, 0.0].map(|pressure| {
            let (mut x, mut residual) = (vec![0.0; self.length()], vec![0.0; self.length()]);
            x[rows.clone()].fill(pressure);
            self.residual(&mut x, &mut residual).ok();
            residual
        });
        let push = pressed.iter().zip(at_rest).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        self.space.domain.comm.max(push) > 1e-8 * self.space.domain.cell_length().powi(2)
    }

    pub fn rows(&self) -> usize {
        self.space.layout.rows
    }

    /// They come first among the scalars.
    pub fn cavities(&self) -> usize {
        self.cavities
    }

    /// The rows and the scalars.
    pub fn length(&self) -> usize {
        self.rows() + self.scalar_terms.len()
    }

    pub fn is_symmetric(&self) -> bool {
        self.body.is_symmetric() && self.terms.iter().all(|term| term.is_symmetric())
    }

    /// Whether the matrix is a saddle point, or singular without its border.
    pub fn needs_pivoting(&self) -> bool {
        self.space.layout.fields.len() > 1 || self.scalar_terms.len() > self.cavities
    }

    fn all_terms<'a>(
        body: &'a mut Body,
        terms: &'a mut [Box<dyn Term>],
        scalar_terms: &'a mut [Box<dyn ScalarTerm>],
    ) -> impl Iterator<Item = &'a mut dyn Term> {
        let others = terms.iter_mut().map(|term| &mut **term as &mut dyn Term);
        let scalars = scalar_terms.iter_mut().map(|term| &mut **term as &mut dyn Term);
        std::iter::once(body as &mut dyn Term).chain(others).chain(scalars)
    }

    /// Collective.
    pub fn set_clock(&mut self, clock: &Clock) {
        if let Some((first, start)) = self.jolt.start.take_if(|_| clock.progress < 1.0) {
            self.set_clock(&first);
            let state = std::mem::replace(&mut self.state, start);
            self.sum_terms().ok();
            (self.state, self.jolt.residual) = (state, self.unbalanced.clone());
        }
        self.jolt.withheld = 1.0 - clock.progress;
        self.supports.set_clock(clock);
        Self::all_terms(&mut self.body, &mut self.terms, &mut self.scalar_terms)
            .for_each(|t| t.set_clock(clock));
    }

    /// Before the first residual of a step from one clock to another. Collective.
    pub fn begin_step(&mut self, from: Clock, to: Clock) {
        self.body.aim_myocytes([from, to]);
        let Some(motion) = &mut self.motion else { return };
        let step = motion.begin(&self.space.layout, to.time - from.time);
        let start = step.as_ref().map(|_| (from, self.state.clone()));
        self.jolt = Jolt { start, ..Jolt::default() };
        Self::all_terms(&mut self.body, &mut self.terms, &mut self.scalar_terms)
            .for_each(|term| term.begin_step(step.as_ref()));
    }

    /// Whether it has inertia, viscosity or dashpots.
    pub fn resists_motion(&self) -> bool {
        self.motion.is_some()
    }

    /// Ends a step at the state.
    pub fn accept_step(&mut self) {
        self.body.advance_myocytes(&self.state);
        if let Some(motion) = &mut self.motion {
            motion.accept(&self.space.layout, &self.state.fields);
        }
    }

    /// What the steps so far have left, in vectors that are laid out like the solver's.
    pub fn memory(&self) -> Vec<Vec<f64>> {
        self.motion.as_ref().map_or(Vec::new(), |motion| motion.memory(self.length()))
    }

    /// Takes up what [`Self::memory`] gave. The cell model's states are not in it: they return to
    /// the last step that was accepted. Collective.
    pub fn recall(&mut self, memory: &[Vec<f64>]) {
        self.body.myocytes.take_back();
        if let Some(motion) = &mut self.motion {
            motion.recall(&self.space.layout, memory);
        }
    }

    /// Collective.
    pub fn set_state(&mut self, x: &[f64]) {
        self.space.layout.spread(x, &mut self.state.fields);
        self.state.scalars.copy_from_slice(&x[self.space.layout.rows..]);
    }

    /// Zeroes the held directions.
    pub fn project(&self, change: &mut [f64]) {
        self.supports.project(change);
    }

    /// Their residual at the state, into `unbalanced`. Collective, but a breakdown is this rank's own.
    fn sum_terms(&mut self) -> Result<(), Breakdown> {
        self.unbalanced.fill(0.0);
        let mut outcome = self.body.add_residual(&self.state, &mut self.unbalanced);
        self.space.layout.add_to_owners(&mut self.unbalanced);
        for term in Self::all_terms(&mut self.body, &mut self.terms, &mut self.scalar_terms).skip(1)
        {
            outcome = outcome.and(term.add_residual(&self.state, &mut self.unbalanced));
        }
        outcome
    }

    /// Imposes the supports on `x`, and makes it the state. The scalars' entries of `residual`
    /// get their measures. Collective, and so is a breakdown.
    pub fn residual(&mut self, x: &mut [f64], residual: &mut [f64]) -> Result<(), Breakdown> {
        let (rows, comm) = (self.rows(), self.space.domain.comm);
        self.supports.impose(x);
        self.set_state(x);
        let outcome = self.sum_terms();
        if self.jolt.withheld > 0.0 {
            add_scaled(&mut self.unbalanced, -self.jolt.withheld, &self.jolt.residual);
        }
        if let Some(rank) = comm.first_with(outcome.is_err()) {
            let own =
                outcome.err().map(|b| vec![b.place.x, b.place.y, b.place.z, b.inverted.into()]);
            let shared = comm.broadcast(rank, own.unwrap_or_default());
            return Err(Breakdown {
                place: Vector::from_column_slice(&shared[..3]),
                inverted: shared[3] > 0.0,
            });
        }
        self.space.layout.collect(&self.unbalanced, residual);
        self.supports.project(residual);
        self.measures = self.scalar_terms.iter().map(|term| term.measure(&self.state)).collect();
        residual[rows..].copy_from_slice(&self.measures);
        Ok(())
    }

    /// The tangent at the state.
    pub fn tangent(&mut self, tangent: &mut Tangent) {
        tangent.clear();
        for term in Self::all_terms(&mut self.body, &mut self.terms, &mut self.scalar_terms) {
            term.add_tangent(&self.state, tangent);
        }
        self.supports
            .project_tangent(tangent, self.body.stiffness() * self.space.domain.cell_length());
    }

    /// For each scalar, the residual's derivative in it, and its measure's derivative. Collective.
    pub fn border(&self) -> Vec<[Vec<f64>; 2]> {
        let layout = &self.space.layout;
        let of_term = |term: &dyn ScalarTerm| {
            let [mut column, mut row] = [(); 2].map(|()| vec![0.0; layout.local_length]);
            term.add_border(&self.state, &mut column, &mut row);
            [column, row].map(|local| {
                let mut rows = vec![0.0; layout.rows];
                layout.collect(&local, &mut rows);
                self.supports.project(&mut rows);
                rows
            })
        };
        self.scalar_terms.iter().map(|term| of_term(&**term)).collect()
    }

    /// A small diagonal that makes a singular matrix fit to factorise, for the preconditioner.
    pub fn regularisation(&self) -> Option<Vec<f64>> {
        const SMALL: f64 = 1e-8;
        let (stiffness, size) = (self.body.stiffness(), self.space.domain.cell_length());
        self.needs_pivoting().then(|| {
            let mut diagonal = vec![-SMALL * size.powi(3) / stiffness; self.rows()];
            let is_free = self.scalar_terms.len() > self.cavities;
            diagonal[self.space.displacement().rows()].fill(if is_free {
                SMALL * stiffness * size
            } else {
                0.0
            });
            diagonal
        })
    }

    /// The root mean square of each field in `x`. Collective.
    pub fn magnitudes(&self, x: &[f64]) -> Vec<f64> {
        let fields = &self.space.layout.fields;
        let mut squares: Vec<f64> =
            fields.iter().map(|f| dot(&x[f.rows()], &x[f.rows()])).collect();
        self.space.domain.comm.sum_each(&mut squares);
        squares
            .iter()
            .zip(fields)
            .map(|(sum, field)| (sum / field.nodes.total() as f64).sqrt())
            .collect()
    }

    /// Weights under which the norm of a change is its size relative to the solution's: for the
    /// fields to their `magnitudes`, and for pressures to at least the tissue's stiffness.
    pub fn weigh(
        &self,
        x: &[f64],
        magnitudes: &[f64],
        least_displacement: f64,
        weights: &mut [f64],
    ) {
        let (domain, stiffness) = (&self.space.domain, self.body.stiffness());
        for (index, (field, magnitude)) in
            self.space.layout.fields.iter().zip(magnitudes).enumerate()
        {
            let least = if index == 0 { least_displacement * domain.length() } else { stiffness };
            weights[field.rows()]
                .fill(1.0 / (magnitude.max(least) * (field.nodes.total() as f64).sqrt()));
        }
        // Every rank counts the scalars.
        let copies = (domain.comm.size() as f64).sqrt();
        for (scalar, place) in (self.rows()..self.length()).enumerate() {
            let least =
                if scalar < self.cavities { stiffness } else { stiffness / domain.length() };
            weights[place] = 1.0 / (x[place].abs().max(least) * copies);
        }
    }

    /// The force of each support on the body, in mN. Collective.
    pub fn reactions(&self) -> Vec<Vector> {
        self.supports.reactions(&self.unbalanced)
    }

    /// The size of the body force that holds a free body still, over the tissue's stiffness.
    pub fn imbalance(&self) -> f64 {
        let multipliers = &self.state.scalars[self.cavities..];
        dot(multipliers, multipliers).sqrt() * self.space.domain.length() / self.body.stiffness()
    }
}

fn surface_term(
    patch: Patch,
    load: &SurfaceLoad,
    times: &[f64],
    restraint: &mut Restraint,
) -> Result<Box<dyn Term>> {
    Ok(match load {
        SurfaceLoad::Pressure(curve) => Box::new(Pressure::new(patch, curve.clone(), times)?),
        SurfaceLoad::Traction(traction) => Box::new(DeadLoad::traction(patch, traction, times)?),
        SurfaceLoad::Stress(rows) => Box::new(DeadLoad::stress(patch, rows, times)?),
        SurfaceLoad::Spring { stiffness, damping } => {
            let spring = Spring::new(patch, stiffness, damping.as_ref());
            spring.restrain(restraint);
            Box::new(spring)
        }
    })
}

fn check_freedom(free: &[nalgebra::Vector6<f64>], loads: &Loads) -> Result<()> {
    match (free, loads.remove_rigid_motion) {
        ([], false) | ([_, ..], true) => Ok(()),
        ([], true) => Err(Error::input(
            "body.rigid_motion: the supports and springs leave no rigid motion to remove. Delete this key",
        )),
        (_, false) => Err(Error::input(format!(
            "the body is free to {}. Add a support or a spring, \
             or set `rigid_motion = \"removed\"` under [body] if it is meant to float",
            Restraint::describe(free)
        ))),
    }
}
