//! The table `[output]`.

use super::section::{Section, quantity_of};
use crate::error::Result;
use crate::input::units::TIME;
use crate::material::laws::Sign::NotNegative;

#[derive(Clone, Debug)]
pub struct Output {
    /// Steps between snapshots of the fields; 0 for none.
    pub fields_every: usize,
    /// Seconds of wall-clock time between checkpoints; `None` if only a signal brings one.
    pub checkpoint_every: Option<f64>,
}

pub fn read(table: &mut Section) -> Result<Output> {
    let fields_every = table.count("fields_every", Some(1), 0)?;
    let checkpoint_every = table.value("checkpoint_every", Some("10 min".into()), "", |value| {
        match value.as_str() {
            Some("never") => Ok(None),
            _ => Ok(Some(quantity_of(value, TIME, NotNegative)? / 1000.0)),
        }
    })?;
    Ok(Output { fields_every, checkpoint_every })
}
