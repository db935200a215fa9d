//! Scenarios: YAML into steps that are checked for a part before anything is driven.

mod compile;
mod content;
mod file;
mod find;
mod load;
mod packed;
mod program;

pub use compile::{Target, compile};
pub use dotbench_analysis::expectation::{Expect, ExpectedClock, ExpectedCurrent};
pub use file::{ClockSource, ScenarioFile};
pub use find::{BuiltinScenarios, Location};
pub use load::Scenario;
pub use packed::Packed;
pub use program::{Action, ExpectedState, Label, Program, Step};
