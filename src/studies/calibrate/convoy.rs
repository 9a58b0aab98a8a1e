//! A run and its twins, each of which has one key nudged and repeats the run's steps.

use super::gauges::Gauges;
use super::record::Record;
use crate::case::calibrate::{Source, Target};
use crate::error::Result;
use crate::simulation::{Model, Simulation};

/// Every method is collective. Records come with the leader's first.
pub struct Convoy<'a> {
    targets: &'a [Target],
    twins: Vec<Simulation>,
    records: Vec<(Gauges<'a>, Record)>,
}

impl<'a> Convoy<'a> {
    pub fn new(leader: &Simulation, models: &[Model], targets: &'a [Target]) -> Result<Self> {
        let twins = leader.twins(models)?;
        let start = |simulation| Ok((Gauges::new(simulation, targets)?, Record::default()));
        let records = std::iter::once(leader).chain(&twins).map(start).collect::<Result<_>>()?;
        Ok(Self { targets, twins, records })
    }

    /// After each of the leader's steps.
    pub fn follow(&mut self, leader: &mut Simulation) -> Result<()> {
        self.twins.iter_mut().try_for_each(|twin| twin.shadow(leader))?;
        let is_finished = leader.is_finished();
        let all = std::iter::once(leader).chain(&mut self.twins);
        for (simulation, (gauges, record)) in all.zip(&mut self.records) {
            record.push(gauges.read(simulation));
            if is_finished {
                record.close(simulation, simulation.model.plan(), &simulation.unloaded_volumes);
            }
        }
        // A target that names no column should not wait for the run's end to say so.
        self.targets.iter().try_for_each(|target| self.records[0].1.series(target).map(drop))
    }

    /// Inflates the passive wall for each target that asks for that.
    pub fn inflate(&mut self, leader: &Simulation) -> Result<()> {
        for target in self.targets {
            let Source::Inflation(cavity) = &target.source else {
                continue;
            };
            let pressures: Vec<f64> = target.points.iter().filter_map(|point| point.at).collect();
            let volumes = leader.passive_volumes(&self.twins, cavity, &pressures)?;
            for ((_, record), volumes) in self.records.iter_mut().zip(volumes) {
                record.inflations.push((target.name.clone(), volumes));
            }
        }
        Ok(())
    }

    pub fn records(self) -> Vec<Record> {
        self.records.into_iter().map(|(_, record)| record).collect()
    }
}
