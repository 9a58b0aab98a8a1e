//! What a run writes.

mod checkpoint;
mod fields;
mod folder;
mod identity;
mod store;
mod summary;
mod trace;
mod xdmf;

pub use checkpoint::{Checkpoint, Record};
pub use fields::Fields;
pub use folder::Folder;
pub use identity::{Checksums, Identity};
pub use summary::{Status, Timings, lumped_summary, summary};
pub use trace::{Trace, TraceMark, csv_text};
