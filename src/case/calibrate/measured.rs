//! A measured trace, from a table with any sampling, and the uncertainty of measurements.

use super::{Point, text_of};
use crate::case::section::{Section, quantity_of};
use crate::error::{Result, refuse};
use crate::input::units::{Measure, NUMBER, TIME};
use crate::input::{Column, Table};
use crate::material::laws::Sign::{Any, Positive};

/// One standard deviation.
#[derive(Clone, Copy)]
pub enum Uncertainty {
    Absolute(f64),
    Relative(f64),
}

impl Uncertainty {
    /// A percentage is one of the value, unless that is a pure number itself.
    pub fn read(entry: &mut Section, measure: Measure) -> Result<Self> {
        let remedy =
            format!("Give one standard deviation of the measurement. {}", measure.remedy());
        entry.value("uncertainty", None, remedy, |value| {
            match text_of(value).trim_end().ends_with('%') && !measure.unit.is_empty() {
                true => quantity_of(value, NUMBER, Positive).map(Self::Relative),
                false => quantity_of(value, measure, Positive).map(Self::Absolute),
            }
        })
    }

    pub fn of(self, value: f64) -> Result<f64> {
        match self {
            Self::Absolute(size) => Ok(size),
            Self::Relative(_) if value == 0.0 => {
                refuse!("a percentage of zero is no uncertainty. Give `uncertainty` with a unit")
            }
            Self::Relative(share) => Ok(share * value.abs()),
        }
    }
}

/// The column that `name_key` names, or else the first of `usual` that the table has.
fn column(
    entry: &mut Section,
    table: &Table,
    [name_key, unit_key]: [&str; 2],
    usual: &[&str],
    measure: Measure,
) -> Result<Column> {
    let name = match usual.iter().find(|name| table.has(name)) {
        Some(name) if !entry.has(name_key) => name.to_string(),
        _ => entry.text(name_key, &format!("Name one of: {}", table.names().join(", ")))?,
    };
    let unit = entry.optional(unit_key, |entry, key| entry.text(key, "Give the column's unit"))?;
    let size = unit.as_ref().map(|unit| measure.size_of(unit)).transpose();
    let size = size.map_err(|error| error.at(entry.origin(unit_key)))?;
    let column = table.column(&name, measure, unit.as_deref())?;
    if size.is_some_and(|size| (size / column.unit - 1.0).abs() > 1e-12) {
        return Err(entry
            .error(unit_key, format!("the column `{name}` names another unit. Remove this key")));
    }
    Ok(column)
}

/// The rows of the key `table`, for the target `owner.word`. Rows with no value are gaps.
pub fn series(
    entry: &mut Section,
    owner: &str,
    word: &str,
    measure: Measure,
) -> Result<Vec<Point>> {
    let table = Table::read(&entry.path("table")?)?;
    let times = column(entry, &table, ["time_column", "time_unit"], &["time", "t"], TIME)?;
    let whole_name = format!("{owner}_{word}");
    let mut usual = vec![whole_name.as_str(), word];
    if let [first, second] = table.names() {
        let other = if table.is_first(times) { second } else { first };
        // It serves unnamed, unless its unit says that it is something else.
        if entry.has("unit") || table.find(other, measure, None).is_ok() {
            usual.push(other);
        }
    }
    let values = column(entry, &table, ["column", "unit"], &usual, measure)?;
    let spreads = entry.optional("uncertainty_column", |entry, key| {
        column(entry, &table, [key, "uncertainty_unit"], &[], measure)
    })?;
    let common = spreads.is_none().then(|| Uncertainty::read(entry, measure)).transpose()?;
    let start = entry.quantity_or("start", TIME, Any, 0.0)?;
    let window = entry.optional("window", |entry, key| {
        entry.list(key, Some(2), "Give the first and the last time to use", |value| {
            quantity_of(value, TIME, Any)
        })
    })?;
    let mut points = Vec::new();
    for row in (0..table.row_count()).filter(|&row| !table.is_gap(row, values)) {
        let time = table.value(row, times)?;
        if window.as_ref().is_some_and(|window| time < window[0] - 1e-9 || time > window[1] + 1e-9)
        {
            continue;
        }
        let value = table.value(row, values)?;
        let uncertainty = match (spreads, common) {
            (Some(spreads), _) => table.value(row, spreads)?,
            (_, common) => {
                common.map_or(Ok(0.0), |c| c.of(value)).map_err(|cause| table.error(row, cause))?
            }
        };
        if uncertainty <= 0.0 {
            return Err(
                table.error(row, "the uncertainty is not positive. Correct it or remove the row")
            );
        }
        points.push(Point { at: Some(time - start), value, uncertainty });
    }
    if points.is_empty() {
        let key = if window.is_some() { "window" } else { "table" };
        return Err(
            entry.error(key, "this leaves no measured value. Check the column and its times")
        );
    }
    points.sort_by(|a, b| a.at.unwrap_or(0.0).total_cmp(&b.at.unwrap_or(0.0)));
    Ok(points)
}
