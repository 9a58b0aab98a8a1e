//! The page of a calibration: measured beside fitted, the intervals, and the correlations.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::{Block, CALIBRATION, Colour, Grid, PAGE, Page, Plot, Series};
use crate::error::{Error, Result};
use crate::input::read_text;
use crate::numerics::show;
use crate::output::Folder;

#[derive(Deserialize)]
struct Calibration {
    status: String,
    warnings: Vec<String>,
    chi_squared: f64,
    degrees_of_freedom: usize,
    history: Vec<Option<f64>>,
    unknowns: Map<String, Value>,
    targets: Map<String, Value>,
}

#[derive(Deserialize)]
struct Unknown {
    value: f64,
    unit: String,
    interval: [f64; 2],
    start: f64,
    bounds: [f64; 2],
    derivatives: String,
    correlations: Map<String, Value>,
}

#[derive(Deserialize)]
struct Target {
    unit: String,
    misfit: f64,
    reached: bool,
    measured: Vec<f64>,
    uncertainty: Vec<f64>,
    start: Vec<f64>,
    fitted: Vec<f64>,
    time_ms: Option<Vec<f64>>,
    pressure_kpa: Option<Vec<f64>>,
    start_curve: Option<[Vec<f64>; 2]>,
    fitted_curve: Option<[Vec<f64>; 2]>,
}

type Named<T> = Vec<(String, T)>;

fn entries<T: DeserializeOwned>(map: &Map<String, Value>) -> serde_json::Result<Named<T>> {
    map.iter().map(|(name, entry)| Ok((name.clone(), T::deserialize(entry)?))).collect()
}

pub fn write(folder: &Path) -> Result<()> {
    let path = folder.join(CALIBRATION);
    let mut page = page(&read_text(&path)?).map_err(|cause| {
        Error::input(format!(
            "{}: this file is damaged, or from a later release: {cause}. Run `calibrate` again with --resume",
            path.display()
        ))
    })?;
    if let Ok(case) = read_text(&folder.join(Folder::CASE)) {
        page.add(Block::listing(Folder::CASE, &case));
    }
    page.write(&folder.join(PAGE))
}

fn page(text: &str) -> serde_json::Result<Page> {
    let result: Calibration = serde_json::from_str(text)?;
    let (unknowns, targets) =
        (entries::<Unknown>(&result.unknowns)?, entries::<Target>(&result.targets)?);
    let mut page = Page::new("Calibration");
    page.subtitle = format!(
        "χ² = {} with {} degrees of freedom, after {} runs",
        show(result.chi_squared),
        result.degrees_of_freedom,
        result.history.len()
    );
    page.badge = Some(match (result.status.as_str(), targets.iter().all(|(_, it)| it.reached)) {
        ("complete", true) => ("fitted".into(), true),
        ("complete", false) => ("out of reach".into(), false),
        (status, _) => (status.into(), false),
    });
    if result.status != "complete" {
        page.add(Block::warning("The search did not converge. These are its best values so far, and their intervals mean little."));
    }
    for warning in &result.warnings {
        let (first, rest) = warning.split_at(warning.chars().next().map_or(0, char::len_utf8));
        page.add(Block::warning(format!("{}{}.", first.to_uppercase(), rest).replace('`', "")));
    }

    page.section("Unknowns");
    page.add(values(&unknowns));
    if unknowns.len() > 1 {
        page.add(correlations(&unknowns));
        page.add(Block::text("Near ±1, a change in one unknown is made up for by another. Both tables come from the derivatives at the fit."));
    }
    page.section("Measured and fitted");
    page.add(misfits(&targets));
    targets
        .iter()
        .filter_map(|(name, target)| curves(name, target))
        .for_each(|plot| page.add(plot));
    page.section("Search");
    let finished =
        result.history.iter().zip(1..).filter_map(|(cost, run)| Some((f64::from(run), (*cost)?)));
    let (runs, costs): (Vec<f64>, Vec<f64>) = finished.unzip();
    page.add(
        Plot::new("Misfit of each run that finished", "run", "χ²")
            .log_y()
            .with(Series::points("", &runs, &costs)),
    );
    Ok(page)
}

fn values(unknowns: &Named<Unknown>) -> Grid {
    let range = |[low, high]: [f64; 2]| format!("{} to {}", show(low), show(high));
    let row = |(key, it): &(String, Unknown)| {
        let (fitted, start) = (show(it.value), show(it.start));
        vec![
            key.clone(),
            fitted,
            range(it.interval),
            it.unit.clone(),
            start,
            range(it.bounds),
            it.derivatives.clone(),
        ]
    };
    Grid::new("Values", ["key", "fitted", "95% interval", "unit", "start", "bounds", "derivatives"])
        .rows(unknowns.iter().map(row))
}

fn correlations(unknowns: &Named<Unknown>) -> Grid {
    let head = ["key".to_string()]
        .into_iter()
        .chain((1..=unknowns.len()).map(|number| format!("({number})")));
    let row = |(index, (key, it)): (usize, &(String, Unknown))| {
        let cells = it
            .correlations
            .values()
            .map(|value| format!("{:+.2}", value.as_f64().unwrap_or(f64::NAN)));
        [format!("({}) {key}", index + 1)].into_iter().chain(cells).collect()
    };
    Grid::new("Correlations", head).rows(unknowns.iter().enumerate().map(row))
}

fn misfits(targets: &Named<Target>) -> Grid {
    let row = |(name, it): &(String, Target)| {
        let [measured, fitted, start] =
            match [&it.measured, &it.uncertainty, &it.fitted, &it.start].map(|all| &all[..]) {
                [&[measured], &[spread], &[fitted], &[start]] => {
                    [format!("{} ± {}", show(measured), show(spread)), show(fitted), show(start)]
                }
                [all, ..] => [format!("{} points", all.len()), String::new(), String::new()],
            };
        let reached = if it.reached { "yes" } else { "no" };
        vec![
            name.clone(),
            measured,
            fitted,
            start,
            it.unit.clone(),
            show(it.misfit),
            reached.into(),
        ]
    };
    let head =
        ["target", "measured", "fitted", "start", "unit", "misfit / uncertainty (rms)", "reached"];
    Grid::new("Targets", head).rows(targets.iter().map(row))
}

fn curves(name: &str, target: &Target) -> Option<Plot> {
    let (axis, places) = match (&target.time_ms, &target.pressure_kpa) {
        (Some(times), _) => ("time (ms)", times),
        (None, pressures) => ("pressure (kPa)", pressures.as_ref()?),
    };
    let quantity = name.rsplit('.').next()?.replace("klotz", "volume").replace('_', " ");
    let label =
        if target.unit.is_empty() { quantity } else { format!("{quantity} ({})", target.unit) };
    let line =
        |name, curve: &Option<[Vec<f64>; 2]>| curve.as_ref().map(|[x, y]| Series::line(name, x, y));
    let series = [
        line("start", &target.start_curve)?.dashed().coloured(Colour::Of("faint")),
        Series::points("measured", places, &target.measured)
            .errors(&target.uncertainty)
            .coloured(Colour::Nth(1)),
        line("fitted", &target.fitted_curve)?.coloured(Colour::Nth(0)),
    ];
    Some(Plot::new(name, axis, label).with_all(series))
}
