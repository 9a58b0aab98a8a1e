//! The table `[circulation]`: the closed loop of Regazzoni et al. 2022.
//!
//! The defaults, in mmHg, mL and s, are those of H. Finsberg's `circulation` package.

use super::section::Section;
use crate::circulation::{Branch, Conduit, Elastance, Network, Node, Store, Supply, Ventricle};
use crate::error::Result;
use crate::input::units::{
    COMPLIANCE, ELASTANCE, FLOW, INERTANCE, Measure, RESISTANCE, STRESS, TIME, VOLUME,
};
use crate::material::laws::Sign::{self, Any, NotNegative, Positive};
use crate::numerics::show;

/// One side of the heart, and the circuit that it feeds.
struct Side {
    /// The atrium and the ventricle: active and passive elastance, rest volume, initial volume,
    /// and the times of onset, contraction and relaxation.
    chambers: [(&'static str, [f64; 7]); 2],
    valves: [&'static str; 2],
    /// Resistance, compliance, inertance, initial pressure and initial flow.
    vessels: [(&'static str, [f64; 5]); 2],
}

const SIDES: [Side; 2] = [
    Side {
        chambers: [
            ("la", [0.07, 0.18, 4.0, 87.183, 0.9, 0.17, 0.17]),
            ("lv", [4.482, 0.17, 42.0, 118.52, 0.1, 0.25, 0.4]),
        ],
        valves: ["mitral_valve", "aortic_valve"],
        vessels: [
            ("systemic_arteries", [0.733, 1.372, 0.005, 87.675, 71.104]),
            ("systemic_veins", [0.32, 11.363, 0.0005, 35.898, 94.039]),
        ],
    },
    Side {
        chambers: [
            ("ra", [0.06, 0.07, 4.0, 86.833, 0.9, 0.17, 0.17]),
            ("rv", [0.2, 0.029, 16.0, 166.177, 0.1, 0.25, 0.4]),
        ],
        valves: ["tricuspid_valve", "pulmonary_valve"],
        vessels: [
            ("pulmonary_arteries", [0.046, 20.0, 0.0005, 19.545, 94.084]),
            ("pulmonary_veins", [0.0015, 16.0, 0.0005, 15.004, 473.279]),
        ],
    },
];

/// The period for which the default times hold; they are scaled to any other.
const PERIOD: f64 = 800.0;

/// The cavity that stands for a ventricle, by its index and name.
pub type Walled<'a> = [Option<(usize, &'a str)>; 2];

/// A key whose default is in another unit, in which the resolved case then shows it.
pub fn usual(
    table: &mut Section,
    key: &str,
    measure: Measure,
    sign: Sign,
    default: (f64, &str),
) -> Result<f64> {
    let default = format!("{} {}", (default.0 * 1e9).round() / 1e9, default.1);
    table.value(key, Some(default.into()), "", |value| {
        super::section::quantity_of(value, measure, sign)
    })
}

/// Adds the loop to `network`; its 0D ventricles are numbered from `loops`. Returns the pressures
/// of the atria at the start.
pub fn read(
    table: &mut Section,
    network: &mut Network,
    period: f64,
    walled: Walled,
    mut loops: usize,
) -> Result<[f64; 2]> {
    table.choice("model", Some("closed-loop"), &[("closed-loop", ())])?;
    let is_smooth =
        table.choice("valves", Some("smooth"), &[("smooth", true), ("sharp", false)])?;
    let total =
        table.optional("blood_volume", |table, key| table.quantity(key, VOLUME, Positive))?;
    let (first, mut volume, mut atrial) = (network.nodes.len(), 0.0, [0.0; 2]);
    for (index, (side, walled)) in SIDES.iter().zip(walled).enumerate() {
        let [atrium, ventricle, arteries, veins] = [0, 1, 2, 3].map(|it| first + 4 * index + it);
        for (node, (name, defaults)) in [atrium, ventricle].into_iter().zip(side.chambers) {
            if let Some((cavity, own_name)) = walled.filter(|_| node == ventricle) {
                if table.has(name) {
                    let cause = format!(
                        "the cavity `{own_name}` stands for this chamber. Remove this table"
                    );
                    return Err(table.error(name, cause));
                }
                volume += defaults[3];
                network.nodes.push(Node { name: own_name.into(), store: Store::Wall(cavity) });
                continue;
            }
            let (elastance, initial_volume) = table.table_or_defaults(name, |table| {
                chamber(table, defaults, period, node == ventricle)
            })?;
            if node == atrium {
                atrial[index] = elastance.at(0.0, 1.0) * (initial_volume - elastance.rest_volume);
            }
            volume += initial_volume;
            network.nodes.push(Node {
                name: name.into(),
                store: Store::Chamber { elastance, initial_volume },
            });
        }
        let inlet = network.branches.len();
        let place = walled.map_or(loops, |(cavity, _)| cavity);
        loops += usize::from(walled.is_none());
        network.ventricles.push(Ventricle {
            index: place,
            node: ventricle,
            inlet,
            outlet: inlet + 1,
        });
        for (name, ends) in
            side.valves.into_iter().zip([[atrium, ventricle], [ventricle, arteries]])
        {
            let (open, closed) = table.table_or_defaults(name, valve)?;
            let kind =
                if is_smooth { Conduit::SmoothValve(closed) } else { Conduit::Valve(closed) };
            network.branches.push(Branch::new(name.into(), ends, open, kind));
        }
        let ways = [[arteries, veins], [veins, first + 4 * (1 - index)]];
        for ((name, defaults), ends) in side.vessels.into_iter().zip(ways) {
            let takes_the_rest = total.is_some() && ends[0] == first + 3;
            let (store, branch, held) = table.table_or_defaults(name, |table| {
                vessel(table, name, defaults, ends, takes_the_rest)
            })?;
            volume += held;
            network.nodes.push(Node { name: name.into(), store });
            network.branches.push(Branch { sets_afterload: ends[0] == first + 2, ..branch });
        }
    }
    if total.is_some_and(|total| total <= volume) {
        return Err(table.error(
            "blood_volume",
            format!(
                "the other compartments start with {} mL, which leaves the systemic veins none. \
                 Raise this, or lower their initial pressures",
                show(volume)
            ),
        ));
    }
    network.supply = Some(Supply { volume: total.unwrap_or(volume), veins: first + 3 });
    Ok(atrial)
}

fn chamber(
    table: &mut Section,
    defaults: [f64; 7],
    period: f64,
    is_ventricle: bool,
) -> Result<(Elastance, f64)> {
    let [active, passive, rest, initial, times @ ..] = defaults;
    let [onset, contraction, relaxation] = times.map(|time| (1e3 * time * period / PERIOD, "ms"));
    let elastance = Elastance {
        active: usual(table, "active_elastance", ELASTANCE, NotNegative, (active, "mmHg/mL"))?,
        passive: usual(table, "passive_elastance", ELASTANCE, Positive, (passive, "mmHg/mL"))?,
        rest_volume: table.quantity_or("rest_volume", VOLUME, Any, rest)?,
        onset: usual(table, "onset", TIME, Any, onset)?,
        contraction: usual(table, "contraction", TIME, Positive, contraction)?,
        relaxation: usual(table, "relaxation", TIME, Positive, relaxation)?,
        period,
        is_ventricle,
    };
    if elastance.contraction + elastance.relaxation > period {
        let cause = format!(
            "contraction and relaxation outlast the beat of {} ms. Shorten them",
            show(period)
        );
        return Err(table.error("relaxation", cause));
    }
    Ok((elastance, table.quantity_or("initial_volume", VOLUME, Positive, initial)?))
}

fn valve(table: &mut Section) -> Result<(f64, f64)> {
    let open = usual(table, "resistance", RESISTANCE, Positive, (0.0075, "mmHg*s/mL"))?;
    let closed = usual(table, "closed_resistance", RESISTANCE, Positive, (75006.2, "mmHg*s/mL"))?;
    if closed < open {
        return Err(table.error(
            "closed_resistance",
            "this is less than the open valve's `resistance`. Raise it",
        ));
    }
    Ok((open, closed))
}

/// Also returns the blood that it starts with.
fn vessel(
    table: &mut Section,
    name: &str,
    defaults: [f64; 5],
    ends: [usize; 2],
    takes_the_rest: bool,
) -> Result<(Store, Branch, f64)> {
    let [resistance, compliance, inertance, pressure, flow] = defaults;
    let resistance = usual(table, "resistance", RESISTANCE, Positive, (resistance, "mmHg*s/mL"))?;
    let compliance = usual(table, "compliance", COMPLIANCE, Positive, (compliance, "mL/mmHg"))?;
    let inertance = usual(table, "inertance", INERTANCE, NotNegative, (inertance, "mmHg*s^2/mL"))?;
    let mut branch = Branch::new(name.into(), ends, resistance, Conduit::Series(inertance));
    if inertance > 0.0 {
        branch.initial_flow = usual(table, "initial_flow", FLOW, Any, (flow, "mL/s"))?;
    }
    let initial_pressure = match takes_the_rest {
        true => 0.0,
        false => usual(table, "initial_pressure", STRESS, Any, (pressure, "mmHg"))?,
    };
    Ok((Store::Vessel { compliance, initial_pressure }, branch, compliance * initial_pressure))
}
