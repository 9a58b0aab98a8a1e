//! Parts of a stored case, read even if the files that it names are gone.

use std::path::Path;

use super::document::Document;
use super::section::Section;
use crate::input::Curve;
use crate::input::units::{NUMBER, STRESS};
use crate::numerics::Vector;

#[derive(Default)]
pub struct Excerpts {
    /// The prescribed activations that are the same everywhere, named as columns of a trace.
    pub activations: Vec<(String, Curve)>,
    pub long_axis: Option<Vector>,
}

impl Excerpts {
    /// What cannot be read is left out.
    pub fn of(text: &str) -> Self {
        let Ok(document) = Document::parse(text, "", Path::new("."), &[]) else {
            return Self::default();
        };
        let section =
            |item| Section::new(&document, Vec::new(), toml_edit::Item::as_table_like(item));
        let mut root = document.root();
        let long_axis =
            root.item("fibres").and_then(|item| section(item).direction("long_axis").ok());
        let mut activations = Vec::new();
        for (name, tissue) in root
            .item("tissue")
            .and_then(|item| item.as_table_like())
            .iter()
            .flat_map(|table| table.iter())
        {
            for (key, unit, measure) in [("shortening", "", NUMBER), ("tension", "_kpa", STRESS)] {
                let curve =
                    tissue.get("active").and_then(|item| section(item).curve(key, measure).ok());
                let uniform = curve.filter(|curve| !curve.varies_in_space());
                activations.extend(uniform.map(|curve| (format!("{name}_{key}{unit}"), curve)));
            }
        }
        Self { activations, long_axis }
    }
}
