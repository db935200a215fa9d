//! The [`Step`] trait, and what a step is given to work with.
//!
//! A step is used in two phases. When a scenario is compiled, a function in the step's file checks
//! its YAML form with a [`StepCompiler`] and returns a [`CompiledStep`]. When the scenario is run,
//! the engine calls that step's [`Step`] methods: on a bench with a [`StepContext`], and on the
//! reference model with a plain panel.
//!
//! The steps themselves are in [`crate::steps`].

mod compiler;
mod context;
mod definition;
mod needs;
mod write_words;

pub(crate) use compiler::{StepCompiler, StepError, parse_glyphs};
pub(crate) use context::StepContext;
pub(crate) use definition::{CompiledStep, Label, ScanCoverage, Step};
pub(crate) use needs::Needs;
