//! `completions` and `schema`, for shells and editors.

use clap::CommandFactory;
use clap_complete::Shell;

use super::arguments::Arguments;
use super::print;
use crate::error::Result;

pub fn completions(shell: Shell) -> Result<()> {
    // The generator panics if it cannot write, as in a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "inotrope", &mut script);
    print(String::from_utf8_lossy(&script).trim_end());
    Ok(())
}

pub fn schema() -> Result<()> {
    print(include_str!("../../jobs/case.schema.json").trim_end());
    Ok(())
}
