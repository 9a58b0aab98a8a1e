//! What people type or save: text in any encoding, units, tables, formulas and curves.

mod bestel;
mod curve;
mod formula;
mod table;
mod text;
pub mod units;

pub use bestel::Bestel;
pub use curve::{Curve, Shape};
pub use formula::Formula;
pub use table::{Column, Table};
pub use text::{decode, nearest, one_of, parse_number, read_bytes, read_text};
