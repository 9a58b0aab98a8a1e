//! Models of the circulation.
