//! `report`.

use clap::Args;

use crate::error::{Result, refuse};

#[derive(Args)]
pub struct Options {}

pub fn run(_: &Options) -> Result<()> {
    refuse!("report is not built yet")
}
