//! What a page can hold, besides plots.

use serde::Serialize;

use super::{Numbers, Plot};

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Block {
    Text { text: String },
    Warning { text: String },
    Listing { title: String, text: String },
    Choice { key: &'static str, label: &'static str, options: Vec<&'static str> },
    Figures { title: String, figures: Vec<Figure> },
    Grid(Grid),
    Plot(Plot),
    Bullseye(Bullseye),
    Heart(serde_json::Value),
}

impl Block {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text { text: text.into() }
    }

    pub fn warning(text: impl Into<String>) -> Self {
        Self::Warning { text: text.into() }
    }

    /// The text of a file, folded away.
    pub fn listing(title: impl Into<String>, text: &str) -> Self {
        const MOST_CHARACTERS: usize = 30_000;
        let text = match text.char_indices().nth(MOST_CHARACTERS) {
            Some((end, _)) => format!("{}\n… (the rest is in the file)", &text[..end]),
            None => text.into(),
        };
        Self::Listing { title: title.into(), text }
    }

    /// Buttons, of which the first is pressed. Those with one key move together.
    pub fn choice(key: &'static str, label: &'static str, options: &[&'static str]) -> Self {
        Self::Choice { key, label, options: options.to_vec() }
    }
}

/// A table.
#[derive(Serialize)]
pub struct Grid {
    title: String,
    head: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Grid {
    pub fn new(
        title: impl Into<String>,
        head: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self {
            title: title.into(),
            head: head.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
        }
    }

    pub fn rows(mut self, rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        self.rows.extend(rows);
        self
    }
}

impl From<Grid> for Block {
    fn from(grid: Grid) -> Self {
        Self::Grid(grid)
    }
}

/// The range of healthy adults.
#[derive(Clone, Copy, Serialize)]
pub struct Normal {
    pub range: [f64; 2],
    pub source: &'static str,
}

/// One number, on a card. A pressure in kPa follows the page's switch of units.
#[derive(Clone, Serialize)]
pub struct Figure {
    pub label: &'static str,
    pub value: f64,
    pub unit: &'static str,
    pub normal: Option<Normal>,
}

/// Values in the 17 segments of the American Heart Association.
#[derive(Serialize)]
pub struct Bullseye {
    pub title: String,
    pub unit: &'static str,
    pub times: Numbers,
    /// 17 for each time.
    pub values: Numbers,
    /// The size of the value at either end of the colour scale.
    pub limit: f64,
}
