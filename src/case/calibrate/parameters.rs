//! The numbers of a case by their keys, and the case at other values of them.

use toml_edit::{DocumentMut, Item, Key, Value};

use super::text_of;
use crate::error::{Error, Result, refuse};
use crate::input::nearest;
use crate::input::units::split;
use crate::numerics::show;

#[derive(Clone, Debug)]
pub struct Parameter {
    /// As the user wrote it.
    pub key: String,
    path: Vec<String>,
    /// Its place in a list.
    index: Option<usize>,
    /// In `unit`, which is the one that the case uses.
    pub value: f64,
    pub unit: String,
}

impl Parameter {
    pub fn is(&self, other: &Self) -> bool {
        (&self.path, self.index) == (&other.path, other.index)
    }

    /// The table at the top of the case that it belongs to.
    pub fn table(&self) -> &str {
        &self.path[0]
    }

    pub fn show(&self, value: f64) -> String {
        format!("{} {}", show(value), self.unit).trim_end().into()
    }
}

/// A resolved case, in which every default is a key too.
#[derive(Clone)]
pub struct Variants(DocumentMut);

/// A number and its unit. Formulas and file names may start with a number too.
fn quantity(value: &Value) -> Option<(f64, String)> {
    let is_unit = |unit: &str| crate::input::units::in_unit(&format!("1 {unit}"), unit).is_ok();
    split(&text_of(value))
        .filter(|(_, unit)| is_unit(unit))
        .map(|(number, unit)| (number, unit.into()))
}

fn numeric_keys(item: &Item, key: &str, keys: &mut Vec<String>) {
    match (item.as_table_like(), item.as_value()) {
        (Some(table), _) => {
            for (name, inner) in table.iter() {
                numeric_keys(inner, format!("{key}.{name}").trim_start_matches('.'), keys);
            }
        }
        (_, Some(Value::Array(list))) => {
            let numbers = list.iter().enumerate().filter(|(_, value)| quantity(value).is_some());
            keys.extend(numbers.map(|(index, _)| format!("{key}[{index}]")));
        }
        (_, Some(value)) if quantity(value).is_some() => keys.push(key.into()),
        _ => {}
    }
}

impl Variants {
    pub fn of(resolved: &str) -> Result<Self> {
        resolved.parse().map(Self).map_err(Error::failed)
    }

    /// The same case with no `[calibrate]`, which a trial need not read again.
    pub fn without_calibration(&self) -> Self {
        let mut document = self.0.clone();
        document.remove("calibrate");
        Self(document)
    }

    /// The names of the tables under one at the top.
    pub(super) fn names(&self, table: &str) -> Vec<&str> {
        let table = self.0.get(table).and_then(Item::as_table_like);
        table.into_iter().flat_map(|table| table.iter().map(|(name, _)| name)).collect()
    }

    /// `key` is as for `--set`, and may end in a place in a list: `probe.apex.point[2]`.
    pub fn parameter(&self, key: &str) -> Result<Parameter> {
        let indexed = key.trim().strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
        let (name, index) =
            match indexed.and_then(|(name, index)| Some((name, index.parse().ok()?))) {
                Some((name, index)) => (name, Some(index)),
                None => (key.trim(), None),
            };
        let path: Vec<String> = match Key::parse(name) {
            Ok(keys) => keys.iter().map(|key| key.get().into()).collect(),
            Err(_) => name.split('.').map(String::from).collect(),
        };
        let item = path.iter().try_fold(self.0.as_item(), |item, name| item.get(name));
        let value = item.and_then(Item::as_value).and_then(|value| match index {
            Some(index) => value.as_array()?.get(index),
            None => Some(value),
        });
        if let Some((value, unit)) = value.and_then(quantity) {
            return Ok(Parameter { key: key.trim().into(), path, index, value, unit });
        }
        let mut keys = Vec::new();
        numeric_keys(self.0.as_item(), "", &mut keys);
        let inside =
            keys.iter().map(String::as_str).find(|inner| item.is_some() && inner.starts_with(name));
        match (item, inside, nearest(key, keys.iter().map(String::as_str))) {
            (Some(_), Some(inner), _) => {
                refuse!("`{key}` is not one number. Name one inside it, such as `{inner}`")
            }
            (Some(_), None, _) => {
                refuse!("`{key}` is not a number, so it cannot vary. Name a numeric key")
            }
            (None, _, Some(near)) => refuse!("the case has no key `{key}`. Did you mean `{near}`?"),
            (None, _, None) => {
                refuse!("the case has no key `{key}`. Give it a value in the case first")
            }
        }
    }

    /// The case's text with these values, each in its parameter's unit.
    pub fn at(&self, parameters: &[Parameter], values: &[f64]) -> String {
        let mut document = self.0.clone();
        for (parameter, &value) in parameters.iter().zip(values) {
            let item =
                parameter.path.iter().fold(document.as_item_mut(), |item, name| &mut item[name]);
            let item = match parameter.index {
                Some(index) => &mut item[index],
                None => item,
            };
            *item = match parameter.unit.as_str() {
                "" => toml_edit::value(value),
                unit => toml_edit::value(format!("{value:?} {unit}")),
            };
        }
        document.to_string()
    }
}
