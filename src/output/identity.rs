//! What must stay the same for one run to continue another.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use toml_edit::{DocumentMut, Item, Value};

use crate::domain::digest_of_bytes;
use crate::error::{Result, refuse};

/// These do not change the equations. The mesh is compared by its cells, wherever its file lies.
const FREE: [&str; 10] = [
    "format",
    "mesh",
    "output",
    "solver",
    "calibrate",
    "time.end",
    "time.beats",
    "time.until",
    "time.periodic_tolerance",
    "time.accelerate",
];

/// The values of a resolved case, by key. A file stands for its content.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Identity(BTreeMap<String, String>);

/// The checksums of files by their paths, so that many cases read each one once.
#[derive(Default)]
pub struct Checksums(BTreeMap<String, Option<u64>>);

impl Checksums {
    /// Of the content of all files that a resolved case names, its mesh too.
    pub fn of_case(&mut self, resolved: &str) -> u64 {
        let Identity(values) = Identity::without(&[], resolved, self);
        digest_of_bytes(format!("{values:?}").as_bytes())
    }

    fn describe(&mut self, value: &Value) -> String {
        match value {
            Value::Array(list) => {
                let items: Vec<_> = list.iter().map(|item| self.describe(item)).collect();
                format!("[{}]", items.join(", "))
            }
            Value::Integer(number) => number.value().to_string(),
            Value::Float(number) => number.value().to_string(),
            Value::String(text) => {
                let path = Path::new(text.value());
                let content = || path.is_absolute().then(|| std::fs::read(path).ok())?;
                let known = self.0.entry(text.value().clone());
                match known.or_insert_with(|| content().as_deref().map(digest_of_bytes)) {
                    Some(checksum) => format!("a file with the checksum {checksum:016x}"),
                    None => format!("{:?}", text.value()),
                }
            }
            other => other.clone().decorated("", "").to_string(),
        }
    }
}

impl Identity {
    pub fn of(resolved: &str) -> Self {
        Self::without(&FREE, resolved, &mut Checksums::default())
    }

    fn without(free: &[&str], resolved: &str, files: &mut Checksums) -> Self {
        let mut identity = Self::default();
        for (key, item) in resolved.parse::<DocumentMut>().unwrap_or_default().iter() {
            identity.add(free, key, item, files);
        }
        identity
    }

    fn add(&mut self, free: &[&str], key: &str, item: &Item, files: &mut Checksums) {
        if free.contains(&key) {
        } else if let Some(table) = item.as_table_like() {
            for (inner, item) in table.iter() {
                self.add(free, &format!("{key}.{inner}"), item, files);
            }
        } else if let Some(value) = item.as_value() {
            self.0.insert(key.into(), files.describe(value));
        }
    }

    /// Names the first key in which the case differs from that of an `earlier` run.
    pub fn check_continues(&self, earlier: &Self) -> Result<()> {
        let mut keys = earlier.0.keys().chain(self.0.keys());
        let Some(key) = keys.find(|&key| self.0.get(key) != earlier.0.get(key)) else {
            return Ok(());
        };
        let [then, now] =
            [earlier, self].map(|case| case.0.get(key).map_or("not set", String::as_str));
        refuse!(
            "it is of another model: {key} was {then}, and is now {now}. Resume with the same \
             case and --set, or with the folder's case.toml; or start again with --overwrite"
        )
    }
}
