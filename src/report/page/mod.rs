//! One HTML file of plots and tables that opens offline.
//!
//! The page holds its content as JSON, and its scripts put every string into the document as
//! text, so no name of a user's can become markup.

mod blocks;
mod plot;

use std::collections::BTreeMap;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Serialize, Serializer};

use crate::error::{Error, Result};
pub use blocks::{Block, Bullseye, Figure, Grid, Normal};
pub use plot::{Band, Colour, Plot, Series};

/// The points of all plots together, which keeps a page under 10 MB.
const MOST_POINTS: usize = 80_000;

const SCRIPTS: [&str; 5] = [
    include_str!("assets/common.js"),
    include_str!("assets/plots.js"),
    include_str!("assets/surface.js"),
    include_str!("assets/heart.js"),
    include_str!("assets/page.js"),
];

/// Numbers that go into the page in binary, in single precision.
#[derive(Clone, Default)]
pub struct Numbers(Vec<f32>);

impl FromIterator<f64> for Numbers {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        Self(values.into_iter().map(|value| value as f32).collect())
    }
}

impl From<&[f64]> for Numbers {
    fn from(values: &[f64]) -> Self {
        values.iter().copied().collect()
    }
}

impl Serialize for Numbers {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        packed("Float32", &self.0).serialize(serializer)
    }
}

/// What the page's script turns into the typed array of that name.
pub fn packed<T: bytemuck::Pod>(array: &str, values: &[T]) -> serde_json::Value {
    let mut object = serde_json::json!({ "packed": array });
    object["base64"] = BASE64_STANDARD.encode(bytemuck::cast_slice::<T, u8>(values)).into();
    object
}

/// The positions of the slider.
#[derive(Serialize)]
pub struct Timeline {
    pub times: Numbers,
    /// What to say at each.
    pub captions: Vec<String>,
    pub start: usize,
}

#[derive(Serialize)]
struct Placed {
    #[serde(flatten)]
    block: Block,
    /// The choices under which it shows.
    when: BTreeMap<&'static str, &'static str>,
}

#[derive(Serialize)]
struct Section {
    title: String,
    blocks: Vec<Placed>,
}

#[derive(Serialize)]
pub struct Page {
    title: String,
    pub subtitle: String,
    /// A word beside the title, and whether it is good news.
    pub badge: Option<(String, bool)>,
    pub timeline: Option<Timeline>,
    sections: Vec<Section>,
}

impl Page {
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            subtitle: String::new(),
            badge: None,
            timeline: None,
            sections: vec![Section { title: String::new(), blocks: Vec::new() }],
        }
    }

    /// Starts a section. One that stays empty does not show.
    pub fn section(&mut self, title: impl Into<String>) {
        self.sections.push(Section { title: title.into(), blocks: Vec::new() });
    }

    pub fn add(&mut self, block: impl Into<Block>) {
        self.add_when(&[], block);
    }

    /// Adds a block that shows only while each [`Block::choice`] named has the option given.
    pub fn add_when(&mut self, when: &[(&'static str, &'static str)], block: impl Into<Block>) {
        let placed = Placed { block: block.into(), when: when.iter().copied().collect() };
        self.sections.last_mut().expect("a page starts with a section").blocks.push(placed);
    }

    /// Thins the longest curves until all fit.
    fn limit_points(&mut self) {
        let blocks = self.sections.iter_mut().flat_map(|section| &mut section.blocks);
        let mut curves: Vec<&mut Series> = blocks
            .filter_map(
                |placed| if let Block::Plot(plot) = &mut placed.block { Some(plot) } else { None },
            )
            .flat_map(|plot| &mut plot.series)
            .collect();
        curves.sort_by_key(|curve| curve.len());
        let (mut left, count) = (MOST_POINTS, curves.len());
        for (done, curve) in curves.into_iter().enumerate() {
            curve.thin(left / (count - done));
            left = left.saturating_sub(curve.len());
        }
    }

    pub fn write(mut self, path: &Path) -> Result<()> {
        self.limit_points();
        let content = serde_json::to_string(&self).map_err(|cause| Error::writing(path, cause))?;
        // With no `<` in it, no text can end the element that holds it.
        let content = content.replace('<', "\\u003c");
        // The crate's second script typesets TeX, which no plot here has.
        let libraries = plotly::Plot::offline_js_sources();
        let plotly = libraries.split_inclusive("</script>").next().unwrap_or_default();
        let mut parts = vec![
            include_str!("assets/head.html"),
            "<style>\n",
            include_str!("assets/page.css"),
            "</style>\n<script id=\"content\" type=\"application/json\">",
            &content,
            "</script>\n",
            plotly,
            "\n</head>\n<body>\n<noscript>This page needs JavaScript.</noscript>\n<script>\n'use strict';\n",
        ];
        parts.extend(SCRIPTS);
        parts.push("</script>\n</body>\n</html>\n");
        super::replace(path, &parts)
    }
}
