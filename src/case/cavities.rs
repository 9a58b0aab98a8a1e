//! The tables `[cavity.NAME]`, and the circulation that joins them.

use super::section::{Section, choice_of};
use super::{closed_loop, time, windkessel};
use crate::assembly::Tissue;
use crate::circulation::{Circuit, Circulation, FourPhase, Network, Rhythm, Store};
use crate::error::{Result, refuse};
use crate::input::units::{COMPLIANCE, LENGTH, RESISTANCE, STRESS};
use crate::input::{Curve, Shape};
use crate::material::laws::Sign::{Any, NotNegative, Positive};
use crate::numerics::{Vector, show};
use crate::simulation::{Cavity, Schedule, Unloading};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    FourPhase,
    Pressure,
    Windkessel,
    ClosedLoop,
}

const KINDS: [(&str, Kind); 4] = [
    ("four-phase", Kind::FourPhase),
    ("pressure", Kind::Pressure),
    ("windkessel", Kind::Windkessel),
    ("closed-loop", Kind::ClosedLoop),
];

/// What the cavities that have been read so far add up to.
struct Gathered {
    schedule: Schedule,
    rhythm: Option<Rhythm>,
    network: Network,
    kinds: Vec<Kind>,
    /// The cavities that stand for the closed loop's left and right ventricle.
    chambers: [Option<usize>; 2],
}

/// Also reads `[time]`, whose keys depend on them, and makes the activation repeat with the beats.
pub fn read(
    root: &mut Section,
    tissues: &mut [Tissue],
) -> Result<(Schedule, Vec<Cavity>, Option<Circuit>)> {
    let (schedule, rhythm) = timing(root)?;
    let mut all = Gathered {
        schedule,
        rhythm,
        network: Network::default(),
        kinds: Vec::new(),
        chambers: [None; 2],
    };
    let mut cavities = root.named_tables("cavity", |table, name| {
        let surface = table.selection("surface")?;
        let circulation = table.table("circulation", |table| all.add(table, name))?;
        let imaging_pressure = table
            .optional("imaging_pressure", |table, key| table.quantity(key, STRESS, NotNegative))?;
        Ok(Cavity { name: name.into(), surface, circulation, imaging_pressure })
    })?;
    let Gathered { rhythm: Some(rhythm), mut network, chambers, .. } = all else {
        let Some(key) = ["circulation", "interventions"].into_iter().find(|key| root.has(key))
        else {
            return Ok((schedule, cavities, None));
        };
        let cause = "no cavity is in a circulation that this acts on. Give one `model = \"closed-loop\"`, or remove this table";
        return Err(root.error(key, cause));
    };
    if chambers != [None; 2] {
        let walled = chambers.map(|cavity| cavity.map(|it| (it, cavities[it].name.as_str())));
        let atrial = root.table_or_defaults("circulation", |table| {
            closed_loop::read(table, &mut network, rhythm.period, walled, cavities.len())
        })?;
        for (cavity, pressure) in chambers.into_iter().zip(atrial) {
            cavity.inspect(|&it| cavities[it].circulation = Circulation::Network(pressure));
        }
    }
    let mut others = network.nodes.iter().filter(|node| !matches!(node.store, Store::Wall(_)));
    if let Some(node) = others.find(|node| cavities.iter().any(|it| it.name == node.name)) {
        let cause =
            format!("`{}` names a part of the circulation too. Rename this cavity", node.name);
        return Err(root.error("cavity", cause));
    }
    for drive in tissues.iter_mut().filter_map(|tissue| tissue.drive.as_mut()) {
        drive.boost = rhythm.interventions.greatest_contractility(schedule.times());
        for curve in [&mut drive.level, &mut drive.beta] {
            repeat(curve, rhythm.period).map_err(|error| error.at(&drive.origin))?;
        }
    }
    Ok((schedule, cavities, Some(Circuit { network, rhythm })))
}

/// With a model that is not known, either kind of `[time]` passes, so that the model gets the blame.
fn timing(root: &mut Section) -> Result<(Schedule, Option<Rhythm>)> {
    let cavities = root.item("cavity").and_then(|item| item.as_table_like());
    let cavities = cavities.into_iter().flat_map(|table| table.iter());
    let kinds: Vec<Option<Kind>> = cavities
        .filter_map(|(_, it)| it.get("circulation"))
        .map(|it| choice_of(it.get("model")?.as_value()?, &KINDS).ok())
        .collect();
    let beats = |root: &mut Section| time::beats(root, true).map(|(it, rhythm)| (it, Some(rhythm)));
    if kinds.iter().flatten().any(|kind| matches!(kind, Kind::Windkessel | Kind::ClosedLoop)) {
        return beats(root);
    }
    match time::schedule(root) {
        Err(error) if kinds.contains(&None) => beats(root).or(Err(error)),
        schedule => Ok((schedule?, None)),
    }
}

/// Makes a curve start again with each beat.
fn repeat(curve: &mut Curve, period: f64) -> Result<()> {
    let length = match &curve.shape {
        Shape::SineSquared { start, duration, .. } => start + duration,
        Shape::Points(points) => points.last().map_or(0.0, |(time, _)| *time),
        _ => 0.0,
    };
    let beat = show(period);
    match curve.period.replace(period) {
        Some(own) if (own / period - 1.0).abs() > 1e-9 => {
            refuse!("this curve repeats with the beats, every {beat} ms. Remove its own `period`")
        }
        _ if length > period * (1.0 + 1e-9) => refuse!(
            "this curve lasts {} ms, and must repeat with the beats, every {beat} ms. Shorten it, \
             or lengthen `time.period`",
            show(length)
        ),
        _ => Ok(()),
    }
}

impl Gathered {
    fn add(&mut self, table: &mut Section, name: &str) -> Result<Circulation> {
        let (kind, index) = (table.choice("model", None, &KINDS)?, self.kinds.len());
        let clashes = |other: &Kind| kind != *other && ![kind, *other].contains(&Kind::Pressure);
        if self.kinds.iter().any(clashes) {
            let cause = "another cavity has another model of the circulation. Give both the same";
            return Err(table.error("model", cause));
        }
        self.kinds.push(kind);
        match (kind, &self.rhythm) {
            (Kind::Pressure, _) => self.pressure(table, "pressure").map(Circulation::Pressure),
            (Kind::Windkessel, Some(rhythm)) => {
                let key = "atrial_pressure";
                let mut atrial = self.pressure(table, key)?;
                repeat(&mut atrial, rhythm.period).map_err(|error| error.at(table.origin(key)))?;
                let preload = rhythm.conditions(rhythm.beat_after(None), 0.0).preload;
                let initial = preload * atrial.at(&Vector::zeros(), 0.0);
                windkessel::read(table, &mut self.network, index, name, atrial)?;
                Ok(Circulation::Network(initial))
            }
            (Kind::ClosedLoop, _) => {
                let sides = [("lv", 0), ("rv", 1)];
                let usual = sides
                    .map(|(side, _)| side)
                    .into_iter()
                    .find(|it| it.eq_ignore_ascii_case(name));
                match self.chambers[table.choice("chamber", usual, &sides)?].replace(index) {
                    Some(_) => {
                        Err(table
                            .error("chamber", "another cavity is this chamber. Choose the other"))
                    }
                    // The loop's atrium sets the pressure, once it has been read.
                    None => Ok(Circulation::Network(0.0)),
                }
            }
            _ => four_phase(table, self.schedule),
        }
    }

    fn pressure(&self, table: &mut Section, key: &str) -> Result<Curve> {
        let curve = table.curve(key, STRESS)?;
        if curve.varies_in_space() {
            return Err(table.error(
                key,
                "a cavity has one pressure. Use t only, or a boundary of kind \"pressure\"",
            ));
        }
        let checked = curve.check(&Vector::zeros(), &self.schedule.times());
        checked.map(|()| curve).map_err(|error| error.at(table.origin(key)))
    }
}

/// The search for the unloaded shape, if the cavities have imaging pressures.
pub fn unloading(root: &mut Section, cavities: &[Cavity]) -> Result<Option<Unloading>> {
    let pressures: Vec<f64> =
        cavities.iter().filter_map(|cavity| cavity.imaging_pressure).collect();
    if pressures.is_empty() {
        return Ok(None);
    }
    if pressures.len() < cavities.len() {
        return Err(
            root.error("cavity", "only some cavities have an `imaging_pressure`. Give it to all")
        );
    }
    let tolerance = root.table_or_defaults("unloading", |table| {
        table.quantity_or("tolerance", LENGTH, Positive, 0.02)
    })?;
    Ok(Some(Unloading { pressures, tolerance }))
}

fn four_phase(table: &mut Section, schedule: Schedule) -> Result<Circulation> {
    if schedule.is_static() {
        return Err(
            table.error("model", "a beat takes time. Add a table [time] with `step` and `end`")
        );
    }
    let mitral_closing = table.quantity("mitral_closing", STRESS, NotNegative)?;
    let aortic_opening = table.quantity("aortic_opening", STRESS, Positive)?;
    let mitral_opening = table.quantity("mitral_opening", STRESS, Any)?;
    if aortic_opening <= mitral_closing.max(mitral_opening) {
        return Err(table.error(
            "aortic_opening",
            "both valves would be open at once. Make this the highest of the three pressures",
        ));
    }
    let (resistance, compliance) = table.table("windkessel", |table| {
        Ok((
            table.quantity("resistance", RESISTANCE, Positive)?,
            table.quantity("compliance", COMPLIANCE, Positive)?,
        ))
    })?;
    Ok(Circulation::FourPhase(FourPhase {
        mitral_closing,
        aortic_opening,
        mitral_opening,
        resistance,
        compliance,
    }))
}
