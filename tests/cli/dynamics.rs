//! Inertia and viscosity.
