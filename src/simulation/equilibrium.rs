//! Keeps a body in equilibrium as its loads change, by as many increments as that takes.
//! The increments only lead the way: the equations at the end of a step are the same.

mod moment;

pub use moment::{Laws, linear};

use moment::{Moment, Path, greatest};

use crate::assembly::{Breakdown, Clock, Dilatation, System};
use crate::circulation::CavityLaw;
use crate::error::{Error, Result};
use crate::numerics::{add_scaled, between, dot, show, show_point};
use crate::solver::{Failure, Newton, Predictor, Settings, Structure};

pub struct Equilibrium {
    pub system: System,
    pub newton: Newton,
    pub clock: Clock,
    x: Vec<f64>,
    /// For a twin, the way from its leader's solution to its own, which is what it predicts.
    offset: Option<Vec<f64>>,
    predictor: Predictor,
    /// The greatest size that each field has had.
    magnitudes: Vec<f64>,
    tolerance: f64,
    pub increments: usize,
    pub cuts: usize,
}

/// Where a solution stands on a run's path: the load rises, and then the time.
fn place(clock: Clock) -> f64 {
    clock.load + clock.time
}

/// Every method is collective.
impl Equilibrium {
    pub fn new(system: System, settings: Settings) -> Result<Self> {
        let structure = Structure {
            space: system.space.clone(),
            scalars: system.measures.len(),
            is_symmetric: system.is_symmetric(),
            needs_pivoting: system.needs_pivoting(),
        };
        Ok(Self {
            newton: Newton::new(structure, settings)?,
            x: vec![0.0; system.length()],
            system,
            offset: None,
            clock: Clock::default(),
            predictor: Predictor::default(),
            magnitudes: Vec::new(),
            tolerance: settings.tolerance,
            increments: 0,
            cuts: 0,
        })
    }

    /// Lets the penalty of a body at rest grow with its first load. Slack tissue under the whole
    /// penalty allows only tiny increments, since a straight step along a rotation changes volume.
    pub fn soften(&mut self) {
        self.clock.softening = 0.997;
    }

    pub fn advance(&mut self, clock: Clock, laws: Laws) -> Result<()> {
        self.clock.progress = 0.0;
        self.system.begin_step(self.clock, clock);
        self.follow(&self.path_to(clock, laws), self.predictor.guess(place(clock)))
    }

    /// Loads a body at rest, trying `guess` first, and returns the solution.
    pub fn load(
        &mut self,
        clock: Clock,
        laws: &[CavityLaw],
        guess: Option<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        self.soften();
        self.follow(&self.path_to(clock, &linear(laws)), guess).map(|()| self.x.clone())
    }

    /// Solves the same step again.
    pub fn change_laws(&mut self, laws: Laws) -> Result<()> {
        self.follow(&self.path_to(self.clock, laws), None)
    }

    /// Repeats the step that `leader`, a minutely different body, has just taken. It is a linear
    /// solve with the leader's preconditioner, and leaves both with the same residual.
    pub fn shadow(&mut self, leader: &mut Self, clock: Clock, laws: Laws) -> Result<()> {
        if matches!(self.system.space.element.dilatation, Dilatation::Augmented { .. }) {
            return Err(Error::input(
                "the augmented Lagrangian has no sensitivities. Use another element",
            ));
        }
        self.system.begin_step(self.clock, clock);
        self.magnitudes.clone_from(&leader.magnitudes);
        let (path, guess) = (self.path_to(clock, laws), self.predictor.guess(place(clock)));
        let mut offset = guess.or(self.offset.take()).unwrap_or_else(|| vec![0.0; self.x.len()]);
        let mut x = leader.x.clone();
        let outcome = self.at(&path, 1.0, |_, now| {
            leader.newton.shadow(now, &leader.x, &mut offset)?;
            add_scaled(&mut x, 1.0, &offset);
            leader.newton.residual(now, &mut x)
        });
        (self.x, self.offset, self.clock) = (x, Some(offset), clock);
        outcome.map(drop).map_err(|failure| self.explain(failure, &path, 1.0))
    }

    /// Ends a step. After a kink, the steps before it say nothing of those to come.
    pub fn accept(&mut self, had_kink: bool) {
        if had_kink {
            self.predictor.forget();
        }
        let (comm, x) = (self.system.space.domain.comm, self.offset.as_ref().unwrap_or(&self.x));
        self.predictor.record(comm, place(self.clock), x, self.newton.weights());
        self.system.accept_step();
    }

    /// `[i][j]` is ∂V_i/∂p_j at the solution, with the clock held.
    pub fn compliances(&mut self) -> Result<Vec<Vec<f64>>> {
        let (rows, count, mut x) = (self.system.rows(), self.system.cavities(), self.x.clone());
        let held: Vec<_> = x[rows..][..count].iter().map(|&p| CavityLaw::pressure(p)).collect();
        let (laws, border, comm) =
            (linear(&held), self.system.border(), self.system.space.domain.comm);
        let path = self.path_to(self.clock, &laws);
        let solved = self.at(&path, 1.0, |newton, now| {
            let (here, mut compliances) = (newton.residual(now, &mut x)?, vec![Vec::new(); count]);
            for j in 0..count {
                let unit = (0..x.len()).map(|place| f64::from(place == rows + j)).collect();
                let change = newton.linear_correction(now, [&x, &here], unit)?;
                (0..count).for_each(|i| {
                    compliances[i].push(comm.sum(dot(&border[i][1], &change[..rows])))
                });
                newton.residual(now, &mut x)?;
            }
            Ok(compliances)
        });
        solved.map_err(|failure| self.explain(failure, &path, 1.0))
    }

    /// The solution, then what the system keeps of earlier steps.
    pub fn memory(&self) -> Vec<Vec<f64>> {
        std::iter::once(self.x.clone()).chain(self.system.memory()).collect()
    }

    /// Returns to what [`Self::memory`] gave at `clock`.
    pub fn recall(&mut self, clock: Clock, mut memory: Vec<Vec<f64>>) -> Result<()> {
        let comm = self.system.space.domain.comm;
        self.system.recall(&memory[1..]);
        (self.x, self.clock) = (memory.swap_remove(0), clock);
        if comm.any(self.predictor.latest() != Some(&self.x)) {
            self.predictor.forget();
            self.predictor.record(comm, place(clock), &self.x, self.newton.weights());
        }
        self.magnitudes = greatest(&self.system, &self.x, &self.magnitudes);
        self.system.set_clock(&clock);
        let mut residual = self.x.clone();
        self.system.residual(&mut self.x, &mut residual).map_err(|Breakdown { place, .. }| {
            Error::input(format!(
                "the stored state does not fit the cell near {} mm",
                show_point(&place)
            ))
        })
    }

    fn path_to<'a>(&self, clock: Clock, laws: Laws<'a>) -> Path<'a> {
        Path::new(&self.system, [self.clock, clock], laws)
    }

    /// Gives `work` the solver and the equations at a share of the path.
    fn at<T>(
        &mut self,
        path: &Path,
        share: f64,
        work: impl FnOnce(&mut Newton, &mut Moment) -> T,
    ) -> T {
        let (clock, share) = path.at(share);
        self.system.set_clock(&clock);
        let Self { system, newton, magnitudes, tolerance, .. } = self;
        work(newton, &mut Moment { system, path, share, magnitudes, tolerance: *tolerance })
    }

    /// From `x`, at a share of the path. Also returns the number of corrections.
    fn solve(
        &mut self,
        path: &Path,
        share: f64,
        mut x: Vec<f64>,
        tolerance: f64,
    ) -> Result<(usize, Vec<f64>), Failure> {
        Ok((self.at(path, share, |newton, now| newton.solve(now, &mut x, tolerance))?, x))
    }

    /// Shortens an increment that fails, and lengthens one that was easy.
    fn follow(&mut self, path: &Path, mut guess: Option<Vec<f64>>) -> Result<()> {
        const SHORTEST: f64 = 1e-4;
        const MOST_CUTS: usize = 60;
        const EASY: usize = 6;
        // The first inflation has one solution, so its increments need only point the way.
        const ROUGH: f64 = 0.03;
        // Longer ones raise the penalty so far that the iterates' tangents stall multigrid.
        const LONGEST_INFLATION: f64 = 0.2;
        let (is_inflation, origin) = (path.is_softened(), self.x.clone());
        let (mut done, mut increment, mut cuts) = (0.0, 1.0, 0);
        while done < 1.0 {
            if is_inflation && guess.is_none() {
                increment = f64::min(increment, LONGEST_INFLATION);
            }
            let target = f64::min(done + increment, 1.0);
            let is_rough = is_inflation && cuts == 0;
            let tolerance = self.tolerance.max(if is_rough && target < 1.0 { ROUGH } else { 0.0 });
            let start = guess.take().map_or_else(|| self.tangent_guess(path, done, target), Ok);
            let solved = start.and_then(|x| self.solve(path, target, x, tolerance));
            match solved {
                Ok((iterations, x)) => {
                    self.magnitudes = greatest(&self.system, &x, &self.magnitudes);
                    (self.x, done) = (x, target);
                    self.increments += 1;
                    let growth = if cuts == 0 { 2.0 } else { 1.4 };
                    increment *= if iterations <= EASY { growth } else { 1.0 };
                }
                Err(failure) => {
                    let is_far_off = done == 0.0 && cuts > 0;
                    (increment, cuts) =
                        ((target - done) / if is_far_off { 4.0 } else { 2.0 }, cuts + 1);
                    self.cuts += 1;
                    if increment < SHORTEST
                        || cuts > MOST_CUTS
                        || matches!(failure, Failure::Fatal(_))
                    {
                        return Err(self.explain(failure, path, done));
                    }
                    // The start may be to blame: it was solved roughly, or an old preconditioner
                    // overlooked an error in a soft spot. A new one now judges it.
                    if cuts == 1 && (done > 0.0 || !is_inflation) {
                        match self.solve(path, done, self.x.clone(), self.tolerance) {
                            Ok((_, x)) => self.x = x,
                            Err(Failure::Fatal(error)) => return Err(error),
                            Err(_) if is_rough => (self.x, done) = (origin.clone(), 0.0),
                            Err(_) => {}
                        }
                    }
                }
            }
        }
        self.clock = path.clocks[1];
        self.augment(path)
    }

    /// Extrapolates along the tangent to the path. Unlike a start from the last solution, this
    /// spreads a prescribed displacement through the body, and does not jolt an active strain.
    fn tangent_guess(&mut self, path: &Path, from: f64, to: f64) -> Result<Vec<f64>, Failure> {
        const NUDGE: f64 = 1e-5;
        let (mut nudged, mut x) = (self.x.clone(), self.x.clone());
        let mut residual = self
            .at(path, between(from, to, NUDGE), |newton, now| newton.residual(now, &mut nudged))?;
        self.at(path, from, |newton, now| {
            let here = newton.residual(now, &mut x)?;
            residual
                .iter_mut()
                .zip(&here)
                .for_each(|(ahead, here)| *ahead = here + (*ahead - here) / NUDGE);
            let correction = newton.linear_correction(now, [&x, &here], residual)?;
            add_scaled(&mut x, -1.0, &correction);
            Ok(x)
        })
    }

    /// The augmented Lagrangian's outer iteration.
    fn augment(&mut self, path: &Path) -> Result<()> {
        const MOST_UPDATES: usize = 200;
        let Dilatation::Augmented { tolerance } = self.system.space.element.dilatation else {
            return Ok(());
        };
        let mut share = 1.0;
        for update in 0.. {
            let (ratio, place) = self.system.body.most_distorted(&self.system.state);
            if (ratio - 1.0).abs() <= tolerance {
                break;
            }
            if update == MOST_UPDATES || share < 1e-2 {
                return Err(Error::no_convergence(format!(
                    "after {update} updates of the augmented Lagrangian the volume ratio near {} mm \
                     is still {ratio:.5}. Linear cells likely lock there: raise `volume_tolerance`, \
                     or use another element",
                    show_point(&place)
                )));
            }
            let before = self.system.state.clone();
            self.system.body.augment(&before, share);
            match self.solve(path, 1.0, self.x.clone(), self.tolerance) {
                Ok((_, x)) => self.x = x,
                Err(Failure::Fatal(error)) => return Err(error),
                Err(_) => {
                    self.system.body.augment(&before, -share);
                    (self.system.state, share) = (before, share / 2.0);
                }
            }
        }
        Ok(())
    }

    /// Names the place and the likely cause.
    fn explain(&mut self, failure: Failure, path: &Path, done: f64) -> Error {
        let mut x = self.x.clone();
        self.at(path, done, |newton, now| newton.residual(now, &mut x)).ok();
        let (ratio, worst) = self.system.body.most_distorted(&self.system.state);
        let distorted = format!(
            "The most distorted cell is near {} mm, at a volume ratio of {}",
            show_point(&worst),
            show(ratio)
        );
        let unstable =
            "The body has likely buckled, or lost its stability under this load or activation";
        let (event, cause) = match failure {
            Failure::Fatal(error) => return error,
            Failure::Breakdown(Breakdown { inverted: true, place }) => (
                format!("The cell near {} mm turns inside out", show_point(&place)),
                "The load or activation is likely too strong for the tissue there, or the cell too coarse",
            ),
            Failure::Breakdown(Breakdown { inverted: false, place }) => (
                format!("The stress overflows near {} mm", show_point(&place)),
                "The tissue is likely stretched far beyond the range of its law",
            ),
            Failure::Singular => (format!("The tangent is singular. {distorted}"), unstable),
            Failure::Diverged => {
                (format!("Newton's method does not converge. {distorted}"), unstable)
            }
        };
        Error::no_convergence(format!(
            "it got {:.1}% of the way.\n{event}.\n{cause}. Check the sizes and units of loads, activation and \
             stiffness, add support, or refine the mesh there",
            100.0 * done
        ))
    }
}
