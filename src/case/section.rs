//! Reads one table of a case. It remembers the keys that were asked for, and refuses all others.

use std::fmt::Display;
use std::path::PathBuf;

use toml_edit::{Item, TableLike, Value};

use super::document::{Document, KeyPath};
use crate::domain::Selection;
use crate::error::{Error, Result};
use crate::input::units::{Measure, NUMBER};
use crate::input::{nearest, one_of};
use crate::material::laws::Sign;
use crate::mesh::Selector;
use crate::numerics::Vector;

pub struct Section<'a> {
    document: &'a Document,
    path: KeyPath,
    table: Option<&'a dyn TableLike>,
    asked: Vec<String>,
}

/// A bare number serves only where no unit belongs.
pub fn quantity_of(value: &Value, measure: Measure, sign: Sign) -> Result<f64> {
    let text = match value {
        Value::String(text) => text.value().clone(),
        Value::Integer(number) => number.value().to_string(),
        Value::Float(number) => format!("{:?}", number.value()),
        other => {
            return Err(Error::input(format!("this is {}. {}", kind_of(other), measure.remedy())));
        }
    };
    match (measure.parse(&text)?, sign) {
        (number, Sign::Positive) if number <= 0.0 => {
            Err(Error::input(format!("{text} is not positive. Make it greater than zero")))
        }
        (number, Sign::NotNegative) if number < 0.0 => {
            Err(Error::input(format!("{text} is negative. Make it zero or more")))
        }
        (number, _) => Ok(number),
    }
}

fn kind_of(value: &Value) -> &'static str {
    match value {
        Value::String(_) => "text",
        Value::Integer(_) | Value::Float(_) => "a number",
        Value::Boolean(_) => "true or false",
        Value::Datetime(_) => "a date",
        Value::Array(_) => "a list",
        Value::InlineTable(_) => "a table",
    }
}

impl<'a> Section<'a> {
    pub fn new(document: &'a Document, path: KeyPath, table: Option<&'a dyn TableLike>) -> Self {
        Self { document, path, table, asked: Vec::new() }
    }

    fn path_to(&self, key: &str) -> KeyPath {
        self.path.iter().cloned().chain((!key.is_empty()).then(|| key.to_string())).collect()
    }

    /// Where a key stands; with an empty key, where the table does.
    pub fn origin(&self, key: &str) -> String {
        self.document.origin(&self.path_to(key))
    }

    pub fn error(&self, key: &str, cause: impl Display) -> Error {
        Error::input(cause).at(self.origin(key))
    }

    fn unasked(&self) -> impl Iterator<Item = &'a str> {
        let keys = self.table.into_iter().flat_map(|table| table.iter().map(|(key, _)| key));
        keys.filter(|key| !self.asked.iter().any(|asked| asked == key))
    }

    /// Runs `reader`, then refuses any key that it did not ask for.
    pub fn read<T>(mut self, reader: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let result = reader(&mut self)?;
        let Some(unknown) = self.unasked().next() else {
            return Ok(result);
        };
        let mut known = self.asked.clone();
        known.sort();
        known.dedup();
        Err(
            match nearest(unknown, known.iter().map(String::as_str))
                .filter(|near| self.peek(near).is_none())
            {
                Some(near) => self.error(unknown, format!("unknown key. Did you mean `{near}`?")),
                None => self.error(
                    unknown,
                    format!(
                        "unknown key, or one with no effect here. Remove it; this table takes {}",
                        one_of(known)
                    ),
                ),
            },
        )
    }

    fn peek(&self, key: &str) -> Option<&'a Item> {
        self.table?.get(key)
    }

    pub fn item(&mut self, key: &str) -> Option<&'a Item> {
        self.asked.push(key.into());
        self.peek(key)
    }

    /// The keys that nothing has asked for yet.
    pub fn remaining_keys(&self) -> Vec<&'a str> {
        self.unasked().collect()
    }

    /// The whole case as far as it has been read, with its defaults.
    pub fn resolved_so_far(&self) -> String {
        self.document.resolved()
    }

    pub fn has(&mut self, key: &str) -> bool {
        self.item(key).is_some()
    }

    /// Blames a misspelt key, if there is one.
    pub fn missing(&self, key: &str, remedy: impl Display) -> Error {
        self.misspelt(key)
            .unwrap_or_else(|| self.error("", format!("`{key}` is missing. {remedy}")))
    }

    /// The error for a key that looks like a misspelling of `key`.
    pub fn misspelt(&self, key: &str) -> Option<Error> {
        // Keys of one table may differ by a letter or two, and not all are read yet.
        let is_typo = |other: &&str| {
            let (distance, is_indexed) = (
                strsim::damerau_levenshtein(key, &other.to_lowercase()),
                other.len() <= 4 && other.contains('_'),
            );
            let same_stem =
                key.split_once('_').is_some_and(|(stem, _)| other.starts_with(&format!("{stem}_")));
            distance <= (key.len() / 3).min(if same_stem { 1 } else { 3 }) && !is_indexed
        };
        let typo = nearest(key, self.unasked().filter(is_typo))?;
        Some(self.error(typo, format!("unknown key. Did you mean `{key}`?")))
    }

    pub fn record(&self, key: &str, value: impl Into<Value>, comment: Option<&str>) {
        self.document.record(&self.path, key, value.into(), comment);
    }

    /// Converts a key's value, or its default, and notes it in the resolved case.
    pub fn value<T>(
        &mut self,
        key: &str,
        default: Option<Value>,
        remedy: impl Display,
        convert: impl FnOnce(&Value) -> Result<T>,
    ) -> Result<T> {
        let given = self.item(key).and_then(|item| item.clone().into_value().ok());
        let value = given.or(default).ok_or_else(|| self.missing(key, remedy))?;
        let converted = convert(&value).map_err(|error| error.at(self.origin(key)))?;
        self.record(key, value, None);
        Ok(converted)
    }

    pub fn quantity(&mut self, key: &str, measure: Measure, sign: Sign) -> Result<f64> {
        self.value(key, None, measure.remedy(), |value| quantity_of(value, measure, sign))
    }

    /// `default` is in the measure's own unit.
    pub fn quantity_or(
        &mut self,
        key: &str,
        measure: Measure,
        sign: Sign,
        default: f64,
    ) -> Result<f64> {
        let default =
            if measure.unit.is_empty() { default.into() } else { measure.write(default).into() };
        self.value(key, Some(default), "", |value| quantity_of(value, measure, sign))
    }

    /// Reads a key only if it is there.
    pub fn optional<T>(
        &mut self,
        key: &str,
        reader: impl FnOnce(&mut Self, &str) -> Result<T>,
    ) -> Result<Option<T>> {
        self.has(key).then(|| reader(self, key)).transpose()
    }

    pub fn count(&mut self, key: &str, default: Option<usize>, least: usize) -> Result<usize> {
        self.value(
            key,
            default.map(|count| (count as i64).into()),
            "Give a whole number",
            |value| count_of(value, least),
        )
    }

    pub fn flag(&mut self, key: &str, default: bool) -> Result<bool> {
        self.value(key, Some(default.into()), "", |value| {
            value.as_bool().ok_or_else(|| Error::input("write true or false"))
        })
    }

    pub fn text(&mut self, key: &str, remedy: &str) -> Result<String> {
        let wrong = |value: &Value| {
            Error::input(format!("this is {}, not text in quotes. {remedy}", kind_of(value)))
        };
        self.value(key, None, remedy, |value| {
            value.as_str().map(String::from).ok_or_else(|| wrong(value))
        })
    }

    pub fn choice<T: Clone>(
        &mut self,
        key: &str,
        default: Option<&str>,
        choices: &[(&str, T)],
    ) -> Result<T> {
        self.value(key, default.map(Value::from), format!("Choose {}", quoted(choices)), |value| {
            choice_of(value, choices)
        })
    }

    /// A list of `length` values, or of any length; a lone value counts as a list of one.
    pub fn list<T>(
        &mut self,
        key: &str,
        length: Option<usize>,
        remedy: &str,
        convert: impl Fn(&Value) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.value(key, None, remedy, |value| list_of(value, length, remedy, convert))
    }

    pub fn vector(&mut self, key: &str, measure: Measure, sign: Sign) -> Result<Vector> {
        let remedy = format!("Give x, y and z in a list, each {}", measure.name);
        self.list(key, Some(3), &remedy, |value| quantity_of(value, measure, sign))
            .map(Vector::from_vec)
    }

    pub fn direction(&mut self, key: &str) -> Result<Vector> {
        let direction = self.vector(key, NUMBER, Sign::Any)?.try_normalize(0.0);
        direction.ok_or_else(|| {
            self.error(key, "a direction cannot be zero. Give one such as [0, 0, 1]")
        })
    }

    /// Surfaces or regions, by name or number.
    pub fn selection(&mut self, key: &str) -> Result<Selection> {
        let remedy = "Give a name in quotes, a number, or a list of them";
        let selectors = self.list(key, None, remedy, |value| match value {
            Value::String(name) => Ok(Selector::Name(name.value().clone())),
            Value::Integer(number) => Ok(Selector::Number(*number.value())),
            other => Err(Error::input(format!("this is {}. {remedy}", kind_of(other)))),
        })?;
        Ok(Selection { selectors, origin: self.origin(key) })
    }

    /// The absolute path of a file that is named relative to the case file.
    fn locate(&self, value: &Value) -> Result<PathBuf> {
        let given =
            value.as_str().ok_or_else(|| Error::input("a path is text. Put it in quotes"))?;
        let (path, from_windows) =
            (self.document.folder.join(given), self.document.folder.join(given.replace('\\', "/")));
        path.canonicalize().or_else(|cause| from_windows.canonicalize().map_err(|_| cause)).map_err(
            |cause| {
                Error::input(format!(
                    "cannot find {}: {cause}. Paths are relative to the case file",
                    path.display()
                ))
            },
        )
    }

    pub fn path(&mut self, key: &str) -> Result<PathBuf> {
        let value = self.value(key, None, "Give a file's path", |value| Ok(value.clone()))?;
        let path = self.locate(&value).map_err(|error| error.at(self.origin(key)))?;
        self.record(key, path.to_string_lossy().as_ref(), None);
        Ok(path)
    }

    pub fn paths(&mut self, key: &str) -> Result<Vec<PathBuf>> {
        let values = self.list(key, None, "List the files' paths", |value| Ok(value.clone()))?;
        let paths = values.iter().map(|value| self.locate(value)).collect::<Result<Vec<_>>>();
        let paths = paths.map_err(|error| error.at(self.origin(key)))?;
        self.record(
            key,
            Value::from_iter(paths.iter().map(|path| path.to_string_lossy().into_owned())),
            None,
        );
        Ok(paths)
    }

    /// A table that may be left out, so that all of its keys take their defaults.
    pub fn table_or_defaults<T>(
        &mut self,
        key: &str,
        reader: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let table = self.item(key).map(|item| {
            let header = self.path_to(key).join(".");
            item.as_table_like().ok_or_else(|| {
                self.error(key, format!("this must be a table. Start it with [{header}]"))
            })
        });
        Self::new(self.document, self.path_to(key), table.transpose()?).read(reader)
    }

    pub fn optional_table<T>(
        &mut self,
        key: &str,
        reader: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.optional(key, |this, key| this.table_or_defaults(key, reader))
    }

    pub fn table<T>(
        &mut self,
        key: &str,
        reader: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let header = self.path_to(key).join(".");
        self.optional_table(key, reader)?
            .ok_or_else(|| self.missing(key, format!("Add a table [{header}]")))
    }

    /// The tables under `key`, which the user names.
    pub fn named_tables<T>(
        &mut self,
        key: &str,
        mut reader: impl FnMut(&mut Self, &str) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.table_or_defaults(key, |group| {
            let names: Vec<&str> = group.unasked().collect();
            let one = |name: &str| match group.peek(name).and_then(Item::as_table_like) {
                Some(_) if !name.is_empty() => group.table(name, |table| reader(table, name)),
                _ => Err(group.error(
                    name,
                    format!("each {key} needs a name of your choice. Start it with [{key}.NAME]"),
                )),
            };
            names.into_iter().map(one).collect()
        })
    }
}

fn quoted<T>(choices: &[(&str, T)]) -> String {
    one_of(choices.iter().map(|(name, _)| format!("\"{name}\"")))
}

pub fn choice_of<T: Clone>(value: &Value, choices: &[(&str, T)]) -> Result<T> {
    let word = value.as_str().map_or_else(|| value.to_string(), String::from);
    let word = word.trim();
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
    found.map(|(_, choice)| choice.clone()).ok_or_else(|| {
        let guess = nearest(word, choices.iter().map(|(name, _)| *name));
        let hint = guess.map_or(String::new(), |name| format!(" (did you mean \"{name}\"?)"));
        Error::input(format!("\"{word}\" is not known{hint}. Choose {}", quoted(choices)))
    })
}

pub fn count_of(value: &Value, least: usize) -> Result<usize> {
    const MOST: usize = 1_000_000;
    let count = value.as_integer().and_then(|count| usize::try_from(count).ok());
    let count = count.filter(|count| (least..=MOST).contains(count));
    count.ok_or_else(|| Error::input(format!("write a whole number from {least} to {MOST}")))
}

pub fn list_of<T>(
    value: &Value,
    length: Option<usize>,
    remedy: &str,
    convert: impl Fn(&Value) -> Result<T>,
) -> Result<Vec<T>> {
    let items: Vec<&Value> = value.as_array().map_or(vec![value], |array| array.iter().collect());
    if items.is_empty() || length.is_some_and(|length| length != items.len()) {
        return Err(Error::input(format!("this has {} values. {remedy}", items.len())));
    }
    items.into_iter().map(convert).collect()
}
