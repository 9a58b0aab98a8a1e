//! Twins of a run, for sensitivities.
