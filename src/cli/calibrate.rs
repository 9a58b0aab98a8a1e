//! `calibrate`.

use clap::Args;
use inotrope_partition::Communicator;

use super::arguments::Parallel;
use crate::error::{Result, refuse};

#[derive(Args)]
#[group(skip)]
pub struct Options {
    #[command(flatten)]
    pub parallel: Parallel,
}

pub fn run(_: Communicator, _: &Options) -> Result<()> {
    refuse!("calibrate is not built yet")
}
