//! The table `[output]`.

use super::section::Section;
use crate::error::Result;

#[derive(Clone, Debug)]
pub struct Output {
    /// Steps between snapshots of the fields; 0 for none.
    pub fields_every: usize,
}

pub fn read(table: &mut Section) -> Result<Output> {
    Ok(Output { fields_every: table.count("fields_every", Some(1), 0)? })
}
