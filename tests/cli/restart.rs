//! Checkpoints, signals and `--resume`.
