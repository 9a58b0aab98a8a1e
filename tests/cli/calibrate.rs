//! `calibrate` and sensitivities.
