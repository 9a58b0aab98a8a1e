//! The tables under `[calibrate]`.

use super::section::Section;
use crate::error::Result;

#[derive(Clone, Debug)]
pub struct Calibration {}

pub fn read(_root: &mut Section) -> Result<Option<Calibration>> {
    Ok(None)
}
