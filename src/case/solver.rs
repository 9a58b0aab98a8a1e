//! The table `[solver]`.

use super::section::Section;
use crate::error::Result;
use crate::input::units::NUMBER;
use crate::material::laws::Sign::Positive;
use crate::solver::{LinearMethod, Settings};

pub fn read(table: &mut Section, is_static: bool) -> Result<Settings> {
    let methods = [
        ("auto", None),
        ("schwarz", Some(LinearMethod::Schwarz)),
        ("direct", Some(LinearMethod::Direct)),
    ];
    let method = table.choice("linear", Some("auto"), &methods)?;
    let overlap = if method == Some(LinearMethod::Direct) {
        0
    } else {
        table.count("overlap", Some(2), 0)?
    };
    let mut fraction = |key, default, least: f64| match table
        .quantity_or(key, NUMBER, Positive, default)?
    {
        value if (least..=0.1).contains(&value) => Ok(value),
        _ => Err(table.error(key, format!("this is out of range. Choose from {least:e} to 0.1"))),
    };
    let tolerance = fraction("tolerance", if is_static { 1e-7 } else { 1e-4 }, 1e-11)?;
    let linear_tolerance =
        fraction("linear_tolerance", if is_static { 1e-3 } else { 3e-2 }, 1e-12)?;
    let most_iterations = table.count("max_iterations", Some(25), 1)?;
    Ok(Settings { method, overlap, tolerance, linear_tolerance, most_iterations })
}
