//! The tables under `[calibrate]`.

mod measured;
mod parameters;
mod targets;

pub use parameters::{Parameter, Variants};
pub use targets::{Point, Source, Target};

use toml_edit::{Item, Value};

use super::section::Section;
use crate::error::{Error, Result};
use crate::input::units::{NUMBER, in_unit};
use crate::material::laws::Sign::Positive;

#[derive(Clone, Debug)]
pub struct Calibration {
    pub unknowns: Vec<Unknown>,
    pub targets: Vec<Target>,
    pub derivatives: Derivatives,
    /// The relative step at which the search ends.
    pub tolerance: f64,
    pub most_trials: usize,
}

#[derive(Clone, Debug)]
pub struct Unknown {
    pub parameter: Parameter,
    /// In the parameter's unit.
    pub bounds: [f64; 2],
    pub origin: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Derivatives {
    Sensitivities,
    Differences,
}

impl Calibration {
    /// What only a search needs of the case, and so must not stop a plain run of it.
    pub fn check(&self, case: &Variants) -> Result<()> {
        for Unknown { parameter, bounds: [low, high], origin } in &self.unknowns {
            if !(*low..=*high).contains(&parameter.value) {
                let [start, low, high] =
                    [parameter.value, *low, *high].map(|value| parameter.show(value));
                let cause = format!(
                    "the search starts from the case's {start}, which is not within {low} to {high}. \
                     Change it, or the bounds"
                );
                return Err(Error::input(cause).at(origin));
            }
        }
        self.targets
            .iter()
            .try_for_each(|it| it.check_times(case).map_err(|error| error.at(&it.origin)))
    }
}

/// Must be read last, since it refers to the rest of the case.
pub fn read(root: &mut Section) -> Result<Option<Calibration>> {
    if !root.has("calibrate") {
        return Ok(None);
    }
    let case = Variants::of(&root.resolved_so_far())?;
    root.optional_table("calibrate", |table| {
        let unknowns =
            entries(table, "unknowns", UNKNOWN, |entry, key| unknown(entry, key, &case))?;
        let targets =
            entries(table, "targets", TARGET, |entry, name| targets::read(entry, name, &case))?;
        targets::check_septum(&targets, &case)?;
        for (index, later) in unknowns.iter().enumerate() {
            if unknowns[..index].iter().any(|earlier| earlier.parameter.is(&later.parameter)) {
                return Err(Error::input("this unknown is named twice. Keep one").at(&later.origin));
            }
        }
        let methods = [
            ("sensitivities", Derivatives::Sensitivities),
            ("differences", Derivatives::Differences),
        ];
        let derivatives = table.choice("derivatives", Some("sensitivities"), &methods)?;
        let tolerance = table.quantity_or("tolerance", NUMBER, Positive, 1e-3)?;
        if !(1e-8..=0.1).contains(&tolerance) {
            return Err(table.error("tolerance", "this is out of range. Choose from 1e-8 to 0.1"));
        }
        let most_trials = table.count("max_trials", Some(60), 1)?;
        Ok(Calibration { unknowns, targets, derivatives, tolerance, most_trials })
    })
}

const UNKNOWN: &str = r#""tissue.wall.passive.scale" = { min = 0.1, max = 10 }"#;
const TARGET: &str = r#""lv.esv" = { value = "50 mL", uncertainty = "2 mL" }"#;

/// The entries of a table whose keys have dots, in quotes or not.
fn entries<T>(
    table: &mut Section,
    key: &str,
    example: &str,
    reader: impl Fn(&mut Section, &str) -> Result<T>,
) -> Result<Vec<T>> {
    fn gather<T>(
        group: &mut Section,
        prefix: &str,
        example: &str,
        reader: &impl Fn(&mut Section, &str) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut found = Vec::new();
        for key in group.remaining_keys() {
            let Some(inner) = group.item(key).and_then(Item::as_table_like) else {
                return Err(group.error(key, format!("this must be a table, as in {example}")));
            };
            let name = format!("{prefix}{key}");
            if !inner.is_empty() && inner.iter().all(|(_, item)| item.is_table_like()) {
                found
                    .extend(group.table(key, |g| gather(g, &format!("{name}."), example, reader))?);
            } else {
                found.push(group.table(key, |entry| reader(entry, &name))?);
            }
        }
        Ok(found)
    }
    match table.table(key, |group| gather(group, "", example, &reader))? {
        none if none.is_empty() => {
            Err(table.error(key, format!("this is empty. Add a line such as {example}")))
        }
        found => Ok(found),
    }
}

fn unknown(entry: &mut Section, key: &str, case: &Variants) -> Result<Unknown> {
    let origin = entry.origin("");
    let parameter = case.parameter(key).map_err(|error| error.at(&origin))?;
    let remedy =
        format!("Give a bound like the case's own value, {}", parameter.show(parameter.value));
    let mut bound = |key| {
        entry.value(key, None, &remedy, |value| {
            in_unit(&text_of(value), &parameter.unit)
                .map_err(|error| Error::input(format!("{error}. {remedy}")))
        })
    };
    let bounds = [bound("min")?, bound("max")?];
    if bounds[0] >= bounds[1] {
        return Err(entry.error("max", "this is not above `min`. Raise it, or remove the unknown"));
    }
    Ok(Unknown { parameter, bounds, origin })
}

/// A quantity as it was typed, without quotes.
fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.value().clone(),
        Value::Integer(number) => number.value().to_string(),
        Value::Float(number) => format!("{:?}", number.value()),
        other => other.to_string().trim().into(),
    }
}
