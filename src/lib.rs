//! Inotrope: a distributed-memory finite-element simulator of the beating heart.
//!
//! Its interface is the command line, the case file and the files that a run writes; the manual
//! in `docs/` describes them. The library offers that command line and nothing else, so that its
//! inside can change freely.

// The layers, each of which uses only those above it.
mod numerics;

mod error;

mod input;

mod material;

mod circulation;

mod mesh;

mod element;

mod native;

mod domain;

mod assembly;

mod fibres;

mod solver;

mod simulation;

mod case;

mod output;

mod report;

mod studies;

mod cli;

pub use cli::main;
