//! One entry of `[calibrate.targets]`: what was measured, and which result answers to it.

use super::measured::{self, Uncertainty};
use super::{Variants, text_of};
use crate::case::section::{Section, quantity_of};
use crate::circulation::Klotz;
use crate::error::{Error, Result, refuse};
use crate::input::units::{LENGTH, Measure, NUMBER, STRESS, TIME, VOLUME, split};
use crate::input::{nearest, one_of};
use crate::material::laws::Sign::{Any, NotNegative, Positive};
use crate::numerics::{Vector, show};

#[derive(Clone, Debug)]
pub struct Target {
    pub name: String,
    pub source: Source,
    pub points: Vec<Point>,
    /// Whether its times count from the start of the last beat, and not of the run.
    pub is_of_last_beat: bool,
    /// The unit in which the user wrote it, and that unit's size in the program's.
    pub unit: (String, f64),
    pub origin: String,
}

impl Target {
    /// Whether a run of the case covers its times, which come in order.
    pub(super) fn check_times(&self, case: &Variants) -> Result<()> {
        let (Some(first), Some(last)) = (self.points[0].at, self.points[self.points.len() - 1].at)
        else {
            return Ok(());
        };
        let end =
            case.parameter("time.end").and_then(|end| Ok(end.value * TIME.size_of(&end.unit)?));
        let span = match end {
            _ if matches!(self.source, Source::Inflation(_)) => return Ok(()),
            _ if case.names("time").is_empty() => {
                refuse!(
                    "a static case has no times. Give one `value`, which is that under the whole load"
                )
            }
            Ok(end) if first < -1e-9 || last > end * (1.0 + 1e-9) => {
                format!("from 0 to {} ms", show(end))
            }
            Err(_) if first < -1e-9 => "from 0 on".into(),
            _ => return Ok(()),
        };
        refuse!(
            "it was measured from {} to {} ms, but the run goes {span}. Check the times' unit; or choose rows \
             with `window`, set the table's time at t = 0 with `start`, or run for longer",
            show(first),
            show(last)
        )
    }
    /// The way from the long axis to the septum, if it names one.
    pub fn septum(&self) -> Option<Vector> {
        match self.source {
            Source::Strain { septum, .. } => septum,
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    /// A figure of the last beat, such as `lv_esv_ml`.
    Figure(String),
    /// A column of the trace.
    Column(String),
    /// Of the circle through three probes.
    Curvature(Vec<String>),
    /// A cavity's mean circumferential, longitudinal or radial strain, in a segment or in all.
    Strain { cavity: String, segment: Option<usize>, direction: usize, septum: Option<Vector> },
    /// A cavity's volumes under pressure, with no activation.
    Inflation(String),
}

#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// A time, or an inflation's pressure. With none, the source's own moment is meant.
    pub at: Option<f64>,
    pub value: f64,
    pub uncertainty: f64,
}

const fn measure(name: &'static str, unit: &'static str, example: &'static str) -> Measure {
    Measure { name, unit, example }
}

const WORK: Measure = measure("a work", "mJ", "8000 mmHg*mL");
const FORCE: Measure = measure("a force", "mN", "2 mN");
const FLOW: Measure = measure("a flow", "mL/s", "400 mL/s");
const CURVATURE: Measure = measure("a curvature", "1/mm", "0.5 /mm");

#[derive(Clone, Copy)]
enum Kind {
    /// With the end of its name in the results.
    Figure(&'static str),
    Column(&'static str),
    Curvature,
    Strain(usize),
    Klotz,
}

/// The last word of a target's name, what it measures, and the tables whose names may come before it.
fn quantities() -> Vec<(String, Measure, Kind, &'static str)> {
    use Kind::{Column, Curvature, Figure, Klotz, Strain};
    let single = [
        ("edv", VOLUME, Figure("_ml"), "cavity"),
        ("esv", VOLUME, Figure("_ml"), "cavity"),
        ("stroke_volume", VOLUME, Figure("_ml"), "cavity"),
        ("unloaded_volume", VOLUME, Figure("_ml"), "cavity"),
        ("ejection_fraction", NUMBER, Figure(""), "cavity"),
        ("peak_pressure", STRESS, Figure("_kpa"), "cavity"),
        ("stroke_work", WORK, Figure("_mj"), "cavity"),
        ("pressure", STRESS, Column("_kpa"), "cavity"),
        ("volume", VOLUME, Column("_ml"), "cavity"),
        ("flow", FLOW, Column("_ml_per_s"), "cavity"),
        ("circumferential_strain", NUMBER, Strain(0), "cavity"),
        ("longitudinal_strain", NUMBER, Strain(1), "cavity"),
        ("radial_strain", NUMBER, Strain(2), "cavity"),
        ("klotz", VOLUME, Klotz, "cavity"),
        ("curvature", CURVATURE, Curvature, ""),
    ];
    let mut all = single
        .map(|(word, measure, kind, table)| (word.to_string(), measure, kind, table))
        .to_vec();
    for axis in ["x", "y", "z"] {
        all.push((format!("u{axis}"), LENGTH, Column("_mm"), "probe"));
        all.push((format!("force_{axis}"), FORCE, Column("_mn"), "boundary"));
    }
    for pair in ["xx", "yy", "zz", "xy", "yz", "xz"] {
        all.push((format!("stress_{pair}"), STRESS, Column("_kpa"), "probe"));
    }
    all
}

fn known(name: &str, table: &str, case: &Variants) -> Result<()> {
    match case.names(table) {
        names if names.contains(&name) => Ok(()),
        names if names.is_empty() => {
            Err(Error::input(format!("the case has no {table}. Add [{table}.{name}]")))
        }
        names => {
            Err(Error::input(format!("the case has no {table} `{name}`. Choose {}", one_of(names))))
        }
    }
}

pub fn read(entry: &mut Section, name: &str, case: &Variants) -> Result<Target> {
    let quantities = quantities();
    let (owner, word) = name.rsplit_once('.').unwrap_or(("", name));
    let found = quantities.iter().find(|(known, ..)| known == word && !owner.is_empty());
    let Some(&(_, measure, kind, table)) = found else {
        let words = || quantities.iter().map(|(word, ..)| word.as_str());
        return Err(entry.error(
            "",
            match nearest(word, words()).filter(|_| !owner.is_empty()) {
                Some(near) => format!("unknown target. Did you mean `{owner}.{near}`?"),
                None => format!(
                    "unknown target. Write NAME.QUANTITY, such as `lv.esv`, with {}",
                    one_of(words())
                ),
            },
        ));
    };
    let (owner, segment) = match (kind, owner.rsplit_once(".segment")) {
        (Kind::Strain(_), Some((cavity, number))) => {
            match number.trim_start_matches('_').parse::<usize>() {
                Ok(number @ 1..=17) => (cavity, Some(number - 1)),
                _ => {
                    return Err(
                        entry.error("", "the segments are `segment1` to `segment17`. Choose one")
                    );
                }
            }
        }
        _ => (owner, None),
    };
    // A closed loop has compartments and valves of its own, which the first step of a run names.
    let in_loop = matches!(kind, Kind::Figure(_) | Kind::Column(_))
        && table == "cavity"
        && !case.names("circulation").is_empty();
    if !table.is_empty() && !in_loop && word != "flow" {
        known(owner, table, case).map_err(|error| error.at(entry.origin("")))?;
    }
    let source = match kind {
        Kind::Figure(unit) => Source::Figure(format!("{owner}_{word}{unit}")),
        Kind::Column(unit) => Source::Column(format!("{owner}_{word}{unit}")),
        Kind::Strain(direction) => strain(entry, owner, segment, direction, case)?,
        Kind::Klotz => Source::Inflation(owner.into()),
        Kind::Curvature => Source::Curvature(probes(entry, case)?),
    };
    let (points, unit) = match kind {
        Kind::Klotz => (klotz(entry)?, unit_of(entry, "volume", measure)),
        Kind::Figure(_) if entry.has("table") => {
            return Err(entry.error("table", "this is one figure of a beat. Give its `value`"));
        }
        _ if entry.has("table") => {
            (measured::series(entry, owner, word, measure)?, unit_of(entry, "uncertainty", measure))
        }
        _ => (vec![single(entry, word, measure, kind)?], unit_of(entry, "value", measure)),
    };
    let is_timed = !matches!(kind, Kind::Klotz) && points[0].at.is_some();
    let is_of_last_beat =
        is_timed && entry.choice("clock", Some("run"), &[("run", false), ("last-beat", true)])?;

    Ok(Target {
        name: name.into(),
        source,
        points,
        is_of_last_beat,
        unit,
        origin: entry.origin(""),
    })
}

fn unit_of(entry: &mut Section, key: &str, measure: Measure) -> (String, f64) {
    let text = entry.item(key).and_then(|item| item.as_value()).map(text_of).unwrap_or_default();
    let unit = split(&text).map_or("", |(_, unit)| unit);
    measure.size_of(unit).map_or((measure.unit.into(), 1.0), |size| (unit.into(), size))
}

fn single(entry: &mut Section, word: &str, measure: Measure, kind: Kind) -> Result<Point> {
    let value = entry.quantity("value", measure, Any)?;
    if word == "ejection_fraction" && !(0.0..1.0).contains(&value) {
        return Err(entry.error("value", "this must lie between 0 and 1. Write 0.55, or \"55 %\""));
    }
    let at = match kind {
        Kind::Figure(_) => None,
        _ => entry.optional("time", |entry, key| entry.quantity(key, TIME, NotNegative))?,
    };
    let uncertainty = Uncertainty::read(entry, measure)?.of(value);
    Ok(Point {
        at,
        value,
        uncertainty: uncertainty.map_err(|error| error.at(entry.origin("uncertainty")))?,
    })
}

fn strain(
    entry: &mut Section,
    cavity: &str,
    segment: Option<usize>,
    direction: usize,
    case: &Variants,
) -> Result<Source> {
    if case.names("cavity").len() > 1 && !cavity.eq_ignore_ascii_case("lv") {
        return Err(entry.error(
            "",
            "only the left ventricle has segments. Call its cavity `lv`, and name that",
        ));
    }
    let septum = entry.optional("septum", Section::direction)?;
    Ok(Source::Strain { cavity: cavity.into(), segment, direction, septum })
}

/// The segments of all targets are laid out once, from the septum.
pub fn check_septum(targets: &[Target], case: &Variants) -> Result<()> {
    let first = targets.iter().find_map(Target::septum);
    for target in targets {
        let is_on_one_side = matches!(target.source, Source::Strain { segment: Some(..16), .. });
        let cause = match (first, target.septum()) {
            (Some(first), Some(own)) if own != first => {
                "an earlier target has another `septum`. Give it once"
            }
            (None, _) if is_on_one_side && case.names("cavity").len() == 1 => {
                "with no right ventricle, nothing says where the segments lie. Add the way from \
                 the long axis to the septum to one target, such as septum = [-1, 0, 0]"
            }
            _ => continue,
        };
        return Err(Error::input(cause).at(&target.origin));
    }
    Ok(())
}

fn probes(entry: &mut Section, case: &Variants) -> Result<Vec<String>> {
    let names = entry.list("probes", Some(3), "Name three probes along the bend", |value| {
        let name = text_of(value);
        known(&name, "probe", case).map(|()| name)
    })?;
    if (0..3).any(|index| names[index] == names[(index + 1) % 3]) {
        return Err(entry.error("probes", "a circle needs three different probes. Name them"));
    }
    Ok(names)
}

/// The volumes that Klotz et al. (2007) predict from one measured pair.
fn klotz(entry: &mut Section) -> Result<Vec<Point>> {
    let mmhg = STRESS.size_of("mmHg")?;
    let volume = entry.quantity("volume", VOLUME, Positive)?;
    let pressure = entry.quantity("pressure", STRESS, Positive)?;
    if pressure >= 30.0 * mmhg {
        return Err(entry.error(
            "pressure",
            "Klotz's curve needs an end-diastolic pressure below 30 mmHg. Check the unit",
        ));
    }
    let given = entry.optional("pressures", |entry, key| {
        entry.list(key, None, "List the pressures to compare at", |value| {
            quantity_of(value, STRESS, Positive)
        })
    })?;
    let mut pressures =
        given.unwrap_or_else(|| (1..=6).map(|step| 5.0 * mmhg * f64::from(step)).collect());
    pressures.sort_by(f64::total_cmp);
    pressures.dedup();
    let (curve, uncertainty) =
        (Klotz::through(volume, pressure), Uncertainty::read(entry, VOLUME)?);
    let point = |pressure: f64| {
        let value = curve.volume_at(pressure);
        Ok(Point { at: Some(pressure), value, uncertainty: uncertainty.of(value)? })
    };
    pressures.into_iter().map(point).collect()
}
