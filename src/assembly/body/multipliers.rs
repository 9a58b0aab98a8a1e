//! The augmented Lagrangian's multipliers, as a checkpoint keeps them.
