//! `run`: reads the case, and chooses how to run it.

use std::path::Path;
use std::time::Instant;

use inotrope_partition::Communicator;

use super::arguments::RunOptions;
use crate::case::Case;
use crate::error::{Result, agree};

pub fn run(comm: Communicator, path: &Path, options: &RunOptions, start: Instant) -> Result<()> {
    let case = agree(comm, Case::read(path, &options.set))?;
    super::run::run(comm, &case, &options.folder(path), options, start, &mut |_| Ok(()))
}
