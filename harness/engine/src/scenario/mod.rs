//! Scenarios: from YAML files to steps that are known to be safe for a part before anything is
//! driven.
//!
//! 1. [`BuiltinScenarios::find`] turns a command's arguments into [`Location`]s: files, or built-in
//!    names.
//! 2. [`BuiltinScenarios::load`] reads one, with all that it includes, into a [`Scenario`]. That is
//!    well formed, but says nothing yet about any part.
//! 3. [`compile()`] follows the steps on the reference model of a [`Target`], and gives a
//!    [`Program`].
//!
//! A [`PackedScenario`] is a scenario with the text of all its files, as recordings and lots store
//! it.

mod compile;
mod file;
mod find;
mod load;
mod location;
mod packed;
mod program;

pub use compile::{Target, compile};
pub use file::ScenarioFile;
pub use find::FoundScenario;
pub use load::Scenario;
pub use location::{BuiltinScenarios, Location};
pub use packed::PackedScenario;
pub use program::{ExpectedState, Program};
