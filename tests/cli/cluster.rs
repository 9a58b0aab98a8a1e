//! `submit`, `sweep` and `scale`.
