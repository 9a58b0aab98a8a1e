//! `run --sensitivities`.

use std::path::Path;
use std::time::Instant;

use inotrope_partition::Communicator;

use super::arguments::RunOptions;
use crate::error::{Result, refuse};

pub fn run(_: Communicator, _: &Path, _: &RunOptions, _: Instant) -> Result<()> {
    refuse!("--sensitivities is not built yet")
}
