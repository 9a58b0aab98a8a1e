//! Twins: copies of a simulation with minutely different constants. Each repeats the leader's
//! solves by one linear solve, so its differences from the leader are forward sensitivities.

use super::equilibrium::linear;
use super::unloading::{at_rest, passive};
use super::{Model, Simulation};
use crate::circulation::CavityLaw;
use crate::error::{Error, Result};
use crate::numerics::show;

/// Every method is collective.
impl Simulation {
    /// At rest, on this one's mesh or on the unloaded shape that their own constants give.
    pub fn twins(&self, models: &[Model]) -> Result<Vec<Self>> {
        let unloading = self.model.unloading.as_ref().filter(|_| !models.is_empty());
        let mut inflated =
            unloading.map(|own| own.inflate(self.domain(), &self.model)).transpose()?;
        let twin = |model: &Model| {
            let domain = match (&model.unloading, &mut inflated) {
                (Some(unloading), Some(leader)) => unloading.shadow(leader, model)?,
                _ => self.domain().clone(),
            };
            Self::on(domain, self.unloaded, model)
        };
        models.iter().map(twin).collect()
    }

    /// A cavity's volumes at rising pressures, with no activation and the other cavities empty of
    /// pressure: this simulation's, and then those of each twin.
    pub fn passive_volumes(
        &self,
        twins: &[Self],
        cavity: &str,
        pressures: &[f64],
    ) -> Result<Vec<Vec<f64>>> {
        let cavities = &self.model.cavities;
        let index = cavities.iter().position(|own| own.name == cavity);
        let index = index.ok_or_else(|| Error::input(format!("there is no cavity `{cavity}`")))?;
        let body = |simulation: &Self| at_rest(simulation.domain().clone(), &simulation.model);
        let (mut leader, mut volumes) = (body(self)?, vec![Vec::new(); 1 + twins.len()]);
        let mut twins = twins.iter().map(body).collect::<Result<Vec<_>>>()?;
        for &pressure in pressures {
            let mut laws = vec![CavityLaw::pressure(0.0); cavities.len()];
            laws[index] = CavityLaw::pressure(pressure);
            match volumes[0].is_empty() {
                true => leader.load(passive(), &laws, None).map(drop),
                false => leader.change_laws(&linear(&laws)),
            }
            .map_err(|error| {
                error.at(format!(
                    "the solver gave up while inflating `{cavity}` to {} kPa",
                    show(pressure)
                ))
            })?;
            twins
                .iter_mut()
                .try_for_each(|twin| twin.shadow(&mut leader, passive(), &linear(&laws)))?;
            for (body, volumes) in std::iter::once(&leader).chain(&twins).zip(&mut volumes) {
                volumes.push(body.system.measures[index]);
            }
        }
        Ok(volumes)
    }
}
