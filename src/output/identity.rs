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

const FILE: &str = "a file with the checksum";

/// The values of a resolved case, by key. A file stands for its content.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Identity(BTreeMap<String, String>);

fn describe(value: &Value) -> String {
    match value {
        Value::Array(list) => {
            format!("[{}]", list.iter().map(describe).collect::<Vec<_>>().join(", "))
        }
        Value::Integer(number) => number.value().to_string(),
        Value::Float(number) => number.value().to_string(),
        Value::String(text) => {
            let path = Path::new(text.value());
            match path.is_absolute().then(|| std::fs::read(path).ok()).flatten() {
                Some(content) => format!("{FILE} {:016x}", digest_of_bytes(&content)),
                None => format!("{:?}", text.value()),
            }
        }
        other => other.clone().decorated("", "").to_string(),
    }
}

/// Of the content of all files that a resolved case names, its mesh too.
pub fn digest_of_files(resolved: &str) -> u64 {
    let Identity(mut values) = Identity::without(&[], resolved);
    values.retain(|_, value| value.contains(FILE));
    digest_of_bytes(format!("{values:?}").as_bytes())
}

impl Identity {
    pub fn of(resolved: &str) -> Self {
        Self::without(&FREE, resolved)
    }

    fn without(free: &[&str], resolved: &str) -> Self {
        let mut identity = Self::default();
        for (key, item) in resolved.parse::<DocumentMut>().unwrap_or_default().iter() {
            identity.add(free, key, item);
        }
        identity
    }

    fn add(&mut self, free: &[&str], key: &str, item: &Item) {
        if free.contains(&key) {
        } else if let Some(table) = item.as_table_like() {
            table.iter().for_each(|(inner, item)| self.add(free, &format!("{key}.{inner}"), item));
        } else if let Some(value) = item.as_value() {
            self.0.insert(key.into(), describe(value));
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
