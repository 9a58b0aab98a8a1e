//! Strong and weak scaling.
