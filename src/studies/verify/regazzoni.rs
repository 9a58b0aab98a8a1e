//! Regazzoni et al. 2022: the closed circulation.

pub const EXPERIMENTS: &[super::Experiment] = &[];
