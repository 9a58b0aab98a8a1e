//! The page of a calibration.

use std::path::Path;

use super::{Block, PAGE, Page};
use crate::error::Result;
use crate::input::read_text;

pub fn write(folder: &Path) -> Result<()> {
    let mut page = Page::new("Calibration");
    page.add(Block::listing(super::CALIBRATION, &read_text(&folder.join(super::CALIBRATION))?));
    page.write(&folder.join(PAGE))
}
