//! A case as a function of some of its numbers, and the nudges that give its derivatives.

use std::path::Path;

use inotrope_partition::Communicator;

use super::convoy::Convoy;
use super::record::Record;
use crate::assembly::Dilatation;
use crate::case::calibrate::{Parameter, Source, Target, Variants};
use crate::case::{AnyCase, Case};
use crate::error::{Error, Result, agree, on_root};
use crate::native::signals::stop_requested;
use crate::simulation::{LumpedModel, LumpedRun, Model, Plan, Simulation};

/// The relative nudge of a twin: small for linearity, and far above rounding.
pub const TWIN_NUDGE: f64 = 1e-6;
/// That of a whole run, which must stand out from the solver's tolerance.
pub const RUN_NUDGE: f64 = 1e-2;

/// Every method is collective. Values are in the parameters' own units.
pub struct Family {
    comm: Communicator,
    variants: Variants,
    pub parameters: Vec<Parameter>,
}

/// The values with one of them moved, and by how much.
pub struct Nudged {
    pub values: Vec<f64>,
    pub change: f64,
}

impl Family {
    pub fn new(comm: Communicator, variants: &Variants, parameters: Vec<Parameter>) -> Self {
        Self { comm, variants: variants.without_calibration(), parameters }
    }

    pub fn starts(&self) -> Vec<f64> {
        self.parameters.iter().map(|parameter| parameter.value).collect()
    }

    fn case(&self, values: &[f64]) -> Result<AnyCase> {
        let text = self.variants.at(&self.parameters, values);
        agree(self.comm, AnyCase::parse(&text, "the resolved case", Path::new("."), &[]))
    }

    /// One parameter moved up and down by `size`, where the case and the bounds allow that.
    pub fn nudges(
        &self,
        values: &[f64],
        index: usize,
        size: f64,
        bounds: [f64; 2],
    ) -> Result<Vec<Nudged>> {
        let (mut allowed, mut refusal) = (Vec::new(), String::new());
        for change in [size, -size] {
            let mut moved = values.to_vec();
            moved[index] = (values[index] + change).clamp(bounds[0], bounds[1]);
            let change = moved[index] - values[index];
            match self.case(&moved) {
                Ok(_) if change != 0.0 => allowed.push(Nudged { values: moved, change }),
                Ok(_) => {}
                Err(error) => refusal = error.message,
            }
        }
        allowed.sort_by_key(|nudged| nudged.change.abs() < size / 2.0);
        if allowed.is_empty() {
            let key = &self.parameters[index].key;
            return Err(Error::input(format!(
                "`{key}` cannot vary by a little, so it has no derivative. Choose another key. It gave: {refusal}"
            )));
        }
        Ok(allowed)
    }

    /// Why a twin cannot give a parameter's derivatives, if it cannot.
    pub fn obstacle(
        &self,
        values: &[f64],
        index: usize,
        nudged: &Nudged,
    ) -> Result<Option<&'static str>> {
        let (own, twin) = (self.case(values)?, self.case(&nudged.values)?);
        let is_augmented = matches!(&own, AnyCase::Meshed(case)
            if matches!(case.model.element.dilatation, Dilatation::Augmented { .. }));
        Ok(match self.parameters[index].table() {
            "mesh" => Some("it changes the mesh"),
            "solver" | "unloading" => Some("it changes how the equations are solved"),
            _ if is_augmented => Some("the augmented Lagrangian has no tangent of its own"),
            _ if !plan(&own).can_shadow(plan(&twin)) => Some("it moves the time steps"),
            _ => None,
        })
    }

    /// Those of twins with a mesh, and those of twins without one.
    pub fn models(&self, twins: &[&Nudged]) -> Result<(Vec<Model>, Vec<LumpedModel>)> {
        let (mut meshed, mut lumped) = (Vec::new(), Vec::new());
        for twin in twins {
            match self.case(&twin.values)? {
                AnyCase::Meshed(case) => meshed.push(case.model),
                AnyCase::Lumped(case) => lumped.push(case.model),
            }
        }
        Ok((meshed, lumped))
    }

    /// The record of a run that writes nothing, and then those of its twins.
    pub fn run(
        &self,
        values: &[f64],
        twins: &[&Nudged],
        targets: &[Target],
    ) -> Result<Vec<Record>> {
        self.heed_signals()?;
        let (meshed, lumped) = self.models(twins)?;
        match self.case(values)? {
            AnyCase::Meshed(case) => self.run_meshed(&case, &meshed, targets),
            AnyCase::Lumped(case) => agree(self.comm, run_lumped(&case.model, &lumped)),
        }
    }

    fn heed_signals(&self) -> Result<()> {
        match stop_requested(self.comm) {
            true => Err(Error::stopped("Stopped by a signal")),
            false => Ok(()),
        }
    }

    fn run_meshed(&self, case: &Case, twins: &[Model], targets: &[Target]) -> Result<Vec<Record>> {
        let mesh = on_root(self.comm, || case.load_mesh())?;
        let mut leader = Simulation::new(self.comm, mesh, &case.model)?;
        let mut convoy = Convoy::new(&leader, twins, targets)?;
        convoy.inflate(&leader)?;
        let is_passive = |target: &Target| matches!(target.source, Source::Inflation(_));
        if targets.is_empty() || !targets.iter().all(is_passive) {
            while !leader.is_finished() {
                self.heed_signals()?;
                leader.step()?;
                convoy.follow(&mut leader)?;
            }
            leader.verdict()?;
        }
        Ok(convoy.records())
    }
}

fn plan(case: &AnyCase) -> Plan<'_> {
    match case {
        AnyCase::Meshed(case) => case.model.plan(),
        AnyCase::Lumped(case) => case.model.plan(),
    }
}

fn run_lumped(model: &LumpedModel, twins: &[LumpedModel]) -> Result<Vec<Record>> {
    let start = |model| (LumpedRun::new(model), Record::default());
    let mut runs: Vec<_> = std::iter::once(model).chain(twins).map(start).collect();
    while !runs[0].0.is_finished() {
        let (leader, twins) = runs.split_at_mut(1);
        leader[0].0.step()?;
        twins.iter_mut().try_for_each(|(twin, _)| twin.shadow(&leader[0].0))?;
        runs.iter_mut().for_each(|(run, record)| record.push(run.readings()));
    }
    runs[0].0.verdict()?;
    runs.iter_mut().for_each(|(run, record)| record.close(run, run.model.plan(), &[]));
    Ok(runs.into_iter().map(|(_, record)| record).collect())
}
