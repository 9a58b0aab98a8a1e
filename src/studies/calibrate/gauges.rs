//! Measures the targets that are no column of the trace: curvatures and strains.

use crate::case::calibrate::{Source, Target};
use crate::error::Result;
use crate::numerics::Vector;
use crate::report::Regions;
use crate::simulation::{Reading, Simulation};

pub struct Gauges<'a> {
    targets: &'a [Target],
    /// If a target is a strain.
    regions: Option<Regions>,
}

/// Of the circle through three points.
fn curvature([a, b, c]: [Vector; 3]) -> f64 {
    2.0 * (b - a).cross(&(c - b)).norm() / ((b - a).norm() * (c - b).norm() * (c - a).norm())
}

/// Every method is collective.
impl<'a> Gauges<'a> {
    pub fn new(simulation: &Simulation, targets: &'a [Target]) -> Result<Self> {
        let strains = || targets.iter().filter(|it| matches!(it.source, Source::Strain { .. }));
        let septum = strains().find_map(Target::septum);
        let regions = strains().next().map(|target| {
            Regions::new(simulation, septum).map_err(|error| error.at(&target.origin))
        });
        Ok(Self { targets, regions: regions.transpose()? })
    }

    /// The trace's row after a step, and then a reading under each such target's name.
    pub fn read(&mut self, simulation: &mut Simulation) -> Vec<(String, Reading)> {
        let mut row = simulation.readings();
        let strains = self.regions.as_mut().map(|regions| strains(regions, simulation));
        for target in self.targets {
            let value = match (&target.source, &strains) {
                (Source::Curvature(names), _) => {
                    curvature(std::array::from_fn(|index| place(simulation, &row, &names[index])))
                }
                (&Source::Strain { segment: Some(segment), direction, .. }, Some(strains)) => {
                    strains[segment][direction]
                }
                (&Source::Strain { direction, .. }, Some(strains)) => {
                    // Clinical means leave out the apical cap; an opening may leave out others.
                    let values = strains[..16].iter().map(|strain| strain[direction]);
                    let values: Vec<f64> = values.filter(|value| !value.is_nan()).collect();
                    values.iter().sum::<f64>() / values.len() as f64
                }
                _ => continue,
            };
            row.push((target.name.clone(), Reading::Number(value)));
        }
        row
    }
}

/// From the start of the beat, or in a static run from the unloaded body.
fn strains(regions: &mut Regions, simulation: &Simulation) -> Vec<[f64; 3]> {
    let starts_beat = match &simulation.pulse {
        Some(pulse) if pulse.is_between_beats() => !simulation.is_finished(),
        _ => simulation.steps_done() == 1 && !simulation.model.schedule.is_static(),
    };
    if starts_beat {
        regions.mark_end_diastole(simulation);
    }
    regions.strains(simulation).into()
}

/// Where a probe is now.
fn place(simulation: &Simulation, row: &[(String, Reading)], name: &str) -> Vector {
    let moved =
        |axis: &str| match row.iter().find(|(column, _)| *column == format!("{name}_u{axis}_mm")) {
            Some(&(_, Reading::Number(value))) => value,
            _ => f64::NAN,
        };
    let probe = simulation.model.probes.iter().find(|probe| probe.name == name);
    probe.map_or(Vector::repeat(f64::NAN), |probe| probe.point)
        + Vector::from(["x", "y", "z"].map(moved))
}
