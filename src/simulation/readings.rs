//! The values in a row of the trace, under their columns' names.

use super::{Course, Plan, Simulation};
use crate::circulation::Store;
use crate::material::Contraction;
use Reading::{Number, Word};

#[derive(Clone, Copy, Debug)]
pub enum Reading {
    Number(f64),
    Word(&'static str),
}

const AXES: [&str; 3] = ["x", "y", "z"];
const STRESSES: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)];

impl Course {
    /// The time, the loops and the network, after a step.
    pub(super) fn row(&self, plan: Plan) -> Vec<(String, Reading)> {
        let mut row = vec![("time_ms".to_string(), Number(self.time))];
        let mut add =
            |name: &str, quantity: &str, value| row.push(([name, quantity].concat(), value));
        for (name, state) in plan.names().into_iter().zip(self.states()) {
            add(name, "_phase", Word(state.phase.name()));
            add(name, "_pressure_kpa", Number(state.pressure));
            add(name, "_volume_ml", Number(state.volume));
        }
        let Some((circuit, pulse)) = plan.circuit.zip(self.pulse.as_ref()) else {
            return row;
        };
        let (network, blood) = (&circuit.network, &pulse.blood);
        add("beat", "", Number(1.0 + pulse.beat.index as f64));
        for (index, node) in network.nodes.iter().enumerate() {
            if network.ventricles.iter().all(|ventricle| ventricle.node != index) {
                add(&node.name, "_pressure_kpa", Number(blood.pressures[index]));
                if matches!(node.store, Store::Chamber { .. }) {
                    add(&node.name, "_volume_ml", Number(blood.volumes[index]));
                }
            }
        }
        for (branch, flow) in network.branches.iter().zip(&blood.flows) {
            add(&branch.name, "_flow_ml_per_s", Number(1e3 * flow));
        }
        if network.supply.is_some() {
            add("blood", "_volume_ml", Number(blood.total()));
        }
        row
    }
}

impl Simulation {
    /// After a step. Collective.
    pub fn readings(&mut self) -> Vec<(String, Reading)> {
        let (model, system, clock) = (&self.model, &mut self.body.system, self.body.clock);
        let mut row = self.course.row(model.plan());
        if model.schedule.is_static() {
            row.push(("load_factor".into(), Number(clock.load)));
        }
        for (probe, site) in model.probes.iter().zip(&self.probes) {
            let mut values = [0.0; 9];
            if let Some((cell, at)) = *site {
                values[..3].copy_from_slice(
                    system.space.displacement_at(&system.state, cell, at).as_slice(),
                );
                if probe.with_stress {
                    let stress =
                        system.body.averages(&system.state, |other| other == cell)[cell].stress;
                    values[3..].copy_from_slice(&STRESSES.map(|entry| stress[entry]));
                }
            }
            system.space.domain.comm.sum_each(&mut values);
            let displacements = AXES.iter().map(|axis| format!("{}_u{axis}_mm", probe.name));
            let stresses = STRESSES
                .iter()
                .map(|&(i, j)| format!("{}_stress_{}{}_kpa", probe.name, AXES[i], AXES[j]));
            row.extend(
                displacements.chain(stresses.filter(|_| probe.with_stress)).zip(values.map(Number)),
            );
        }
        for (support, force) in model.loads.supports.iter().zip(system.reactions()) {
            row.extend(
                (0..3)
                    .map(|i| (format!("{}_force_{}_mn", support.name, AXES[i]), Number(force[i]))),
            );
        }
        for (index, tissue) in
            model.tissues.iter().enumerate().filter(|(_, tissue)| tissue.collagen().is_some())
        {
            let names =
                ["fibre", "cross"].map(|axis| format!("{}_pseudo_tension_{axis}_kpa", tissue.name));
            row.extend(names.into_iter().zip(system.body.mean_pseudo_tensions(index).map(Number)));
        }
        for (index, tissue) in model.tissues.iter().enumerate() {
            if tissue.myocyte().is_some() {
                let tension = system.body.mean_active_tension(index);
                row.push((format!("{}_tension_kpa", tissue.name), Number(tension)));
            }
        }
        for (index, tissue) in model.tissues.iter().enumerate() {
            let Some(contraction) = tissue.material.contraction else { continue };
            let [level, beta] = system.body.mean_activation(index);
            let (quantity, value) = match contraction {
                Contraction::Strain(_) => ("shortening", level),
                Contraction::Tension { .. } => ("tension_kpa", beta * level),
                _ => ("tension_kpa", level),
            };
            row.push((format!("{}_{quantity}", tissue.name), Number(value)));
        }
        row
    }
}
