//! Curves on two axes.

use serde::Serialize;

use super::{Block, Numbers};

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Style {
    Line,
    Points,
    Bars,
    /// A curve for each of `times`, of which the slider picks one.
    Profiles,
}

#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
pub enum Colour {
    /// A place in the page's palette.
    Nth(usize),
    /// A phase of the beat, or `faint`.
    Of(&'static str),
}

#[derive(Serialize)]
pub struct Series {
    /// With no name it stays out of the legend.
    name: String,
    style: Style,
    x: Numbers,
    y: Numbers,
    times: Option<Numbers>,
    errors: Option<Numbers>,
    labels: Vec<String>,
    is_dashed: bool,
    colour: Option<Colour>,
}

impl Series {
    pub fn line(name: impl Into<String>, x: &[f64], y: &[f64]) -> Self {
        Self {
            name: name.into(),
            style: Style::Line,
            x: x.into(),
            y: y.into(),
            times: None,
            errors: None,
            labels: Vec::new(),
            is_dashed: false,
            colour: None,
        }
    }

    pub fn points(name: impl Into<String>, x: &[f64], y: &[f64]) -> Self {
        Self { style: Style::Points, ..Self::line(name, x, y) }
    }

    /// Bars that lie along the x axis, one for each label.
    pub fn bars(name: impl Into<String>, labels: Vec<String>, values: &[f64]) -> Self {
        Self { style: Style::Bars, labels, ..Self::line(name, values, &[]) }
    }

    /// `y` has a value for each x at the first time, then at the second, and so on.
    pub fn profiles(name: impl Into<String>, x: &[f64], y: &[f64], times: &[f64]) -> Self {
        Self { style: Style::Profiles, ..Self::line(name, x, y).timed(times) }
    }

    /// Gives each point a time, so that the slider moves a marker along the curve.
    pub fn timed(self, times: &[f64]) -> Self {
        Self { times: Some(times.into()), ..self }
    }

    /// Half the height of an error bar, for each point.
    pub fn errors(self, errors: &[f64]) -> Self {
        Self { errors: Some(errors.into()), ..self }
    }

    /// A text beside each point.
    pub fn labelled(self, labels: Vec<String>) -> Self {
        Self { labels, ..self }
    }

    pub fn dashed(self) -> Self {
        Self { is_dashed: true, ..self }
    }

    pub fn coloured(self, colour: Colour) -> Self {
        Self { colour: Some(colour), ..self }
    }

    pub(super) fn len(&self) -> usize {
        self.x.0.len()
    }

    /// Keeps about `most` points: the ends, and the lowest and highest of each stretch between.
    pub(super) fn thin(&mut self, most: usize) {
        let count = self.len().min(self.y.0.len());
        if count <= most.max(4) || self.style == Style::Profiles || !self.labels.is_empty() {
            return;
        }
        let (y, stretch) = (&self.y.0, count.div_ceil((most / 2).max(1)));
        let mut kept = vec![0, count - 1];
        for start in (0..count).step_by(stretch) {
            let points = start..count.min(start + stretch);
            kept.extend(points.clone().min_by(|&a, &b| y[a].total_cmp(&y[b])));
            kept.extend(points.max_by(|&a, &b| y[a].total_cmp(&y[b])));
        }
        kept.sort_unstable();
        kept.dedup();
        let optional = self.times.iter_mut().chain(&mut self.errors);
        for values in [&mut self.x, &mut self.y].into_iter().chain(optional) {
            values.0 = kept.iter().filter_map(|&point| values.0.get(point).copied()).collect();
        }
    }
}

/// A stretch of the x axis, tinted in the colour of a phase.
#[derive(Clone, Serialize)]
pub struct Band {
    pub from: f64,
    pub to: f64,
    pub phase: &'static str,
}

/// An axis whose label has "pressure" and ends in "(kPa)" follows the page's switch of units.
#[derive(Serialize)]
pub struct Plot {
    pub title: String,
    labels: [String; 2],
    is_log: [bool; 2],
    pub(super) series: Vec<Series>,
    bands: Vec<Band>,
    has_cursor: bool,
    is_large: bool,
}

impl Plot {
    /// In a label or a title, `E_{cc}` has a subscript.
    pub fn new(title: impl Into<String>, x: impl Into<String>, y: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            labels: [x.into(), y.into()],
            is_log: [false; 2],
            series: Vec::new(),
            bands: Vec::new(),
            has_cursor: false,
            is_large: false,
        }
    }

    pub fn with(self, series: Series) -> Self {
        self.with_all([series])
    }

    pub fn with_all(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    pub fn is_empty(&self) -> bool {
        self.series.is_empty()
    }

    pub fn log_y(self) -> Self {
        Self { is_log: [self.is_log[0], true], ..self }
    }

    /// For a plot whose x is what the slider sets.
    pub fn with_cursor(self, bands: &[Band]) -> Self {
        Self { has_cursor: true, bands: bands.to_vec(), ..self }
    }

    /// As large as the view of the heart.
    pub fn large(self) -> Self {
        Self { is_large: true, ..self }
    }
}

impl From<Plot> for Block {
    fn from(plot: Plot) -> Self {
        Self::Plot(plot)
    }
}
