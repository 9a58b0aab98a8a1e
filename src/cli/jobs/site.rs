//! The profile of a cluster: what a job loads, and how it starts its ranks.

use std::path::{Path, PathBuf};

use toml_edit::{DocumentMut, Item};

use crate::error::{Error, Result, refuse};
use crate::input::{nearest, one_of, read_text};

const KEYS: [&str; 6] = ["format", "modules", "setup", "launcher", "program", "sbatch"];

#[derive(Default)]
pub struct Site {
    pub modules: Vec<String>,
    /// Lines of shell.
    pub setup: Vec<String>,
    /// The words before the program; with none, `--ranks` starts `mpirun`.
    pub launcher: Vec<String>,
    pub program: Option<String>,
    pub sbatch: Vec<String>,
}

fn text(item: &Item) -> Result<String> {
    item.as_str().map(String::from).ok_or_else(|| Error::input("give text in quotes"))
}

fn texts(item: &Item) -> Result<Vec<String>> {
    let list = item
        .as_array()
        .and_then(|list| list.iter().map(|value| value.as_str().map(String::from)).collect());
    list.or(text(item).ok().map(|only| vec![only]))
        .ok_or_else(|| Error::input("give a list of texts in quotes, such as [\"a\", \"b\"]"))
}

impl Site {
    /// The given profile, or else the user's own if there is one.
    pub fn find(given: Option<&Path>) -> Result<Self> {
        let folder =
            |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let settings =
            folder("XDG_CONFIG_HOME").or(folder("HOME").map(|home| home.join(".config")));
        let own =
            settings.map(|folder| folder.join("inotrope/site.toml")).filter(|path| path.exists());
        match given.or(own.as_deref()) {
            Some(path) => Self::parse(&read_text(path)?).map_err(|error| error.at(path.display())),
            None => Ok(Self::default()),
        }
    }

    fn parse(text: &str) -> Result<Self> {
        let mut site = Self::default();
        for (key, item) in text.parse::<DocumentMut>().map_err(Error::input)?.iter() {
            site.set(key, item).map_err(|error| error.at(key))?;
        }
        Ok(site)
    }

    fn set(&mut self, key: &str, item: &Item) -> Result<()> {
        match key {
            "format" if item.as_integer() == Some(1) => {}
            "format" => refuse!("this release reads format 1. Update Inotrope"),
            "modules" => self.modules = texts(item)?,
            "setup" => self.setup = texts(item)?,
            "sbatch" => self.sbatch = texts(item)?,
            "program" => self.program = Some(text(item)?),
            "launcher" => {
                let words = shlex::split(&texts(item)?.join(" ").replace(char::is_whitespace, " "));
                self.launcher = words.ok_or_else(|| Error::input("a quote is not closed"))?;
            }
            _ => {
                let hint = nearest(key, KEYS)
                    .map_or(String::new(), |key| format!(" (did you mean `{key}`?)"));
                refuse!("this key is not known{hint}. The keys are: {}", one_of(KEYS));
            }
        }
        Ok(())
    }
}
