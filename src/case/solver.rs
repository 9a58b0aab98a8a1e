//! The table `[solver]`.

use super::section::Section;
use crate::error::Result;
use crate::input::units::NUMBER;
use crate::material::laws::Sign::Positive;
use crate::solver::{CoarseMethod, LinearMethod, Settings};

const USUAL_OVERLAP: usize = 2;

pub fn read(table: &mut Section, is_static: bool, has_mass: bool) -> Result<Settings> {
    let methods = [
        ("auto", None),
        ("schwarz", Some(LinearMethod::Schwarz)),
        ("direct", Some(LinearMethod::Direct)),
        ("multigrid", Some(LinearMethod::Multigrid)),
    ];
    let mut method = table.choice("linear", Some("auto"), &methods)?;
    let overlap = match method {
        Some(LinearMethod::Schwarz) => table.count("overlap", Some(USUAL_OVERLAP), 0)?,
        None if table.has("overlap") => table.count("overlap", None, 0)?,
        _ => USUAL_OVERLAP,
    };
    // Only Schwarz has an overlap, so another than the usual one asks for it.
    method = method.or((overlap != USUAL_OVERLAP).then_some(LinearMethod::Schwarz));
    let levels = [
        ("auto", None),
        ("direct", Some(CoarseMethod::Direct)),
        ("algebraic", Some(CoarseMethod::Algebraic)),
        ("none", Some(CoarseMethod::None)),
    ];
    let coarse = match method {
        Some(LinearMethod::Schwarz) => table.choice("coarse", Some("auto"), &levels)?,
        Some(LinearMethod::Multigrid) => table.choice("coarse", Some("auto"), &levels[..3])?,
        _ => None,
    };
    let mut fraction = |key, default, least: f64| match table
        .quantity_or(key, NUMBER, Positive, default)?
    {
        value if (least..=0.1).contains(&value) => Ok(value),
        _ => Err(table.error(key, format!("this is out of range. Choose from {least:e} to 0.1"))),
    };
    // A body with mass carries each step's error on as a velocity.
    let usual = if is_static {
        1e-7
    } else if has_mass {
        3e-6
    } else {
        1e-4
    };
    let tolerance = fraction("tolerance", usual, 1e-11)?;
    let linear_tolerance =
        fraction("linear_tolerance", if is_static { 1e-3 } else { 3e-2 }, 1e-12)?;
    let most_iterations = table.count("max_iterations", Some(25), 1)?;
    Ok(Settings { method, coarse, overlap, tolerance, linear_tolerance, most_iterations })
}
