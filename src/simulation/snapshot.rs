//! The state of a run, for a checkpoint.
