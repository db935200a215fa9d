//! The result of a run, as plain data. [`crate::render`] turns it into text.
//!
//! # The types
//!
//! - An [`Outcome`] is the result of running some scenarios on one display. It holds one
//!   [`ScenarioOutcome`] for each scenario, and the run's findings.
//! - A [`Check`] compares one value with its limits, and so says *that* something is wrong. Each
//!   limit has a [`Basis`], which says where it comes from.
//! - A [`Finding`] says *what* is wrong and where, such as an open dot. Diagnosis derives the
//!   findings from the measurements. Several failed checks often have one finding.
//! - Every check, scenario and outcome has a [`Verdict`].
//!
//! A failure of the display and a failure of the bench are kept apart. If the bench fails, the
//! verdict is [`Verdict::Error`], and the outcome has no findings.
//!
//! # Compatibility
//!
//! These types are serialised as they are, for `--json` and for stored records. The names of their
//! fields and values are therefore a released format, and a new field needs a default.
//!
//! The `dotbench` package re-exports several of the types. Their members that are hidden from the
//! documentation are public only for the other crates of the workspace.

mod characterisation;
mod check;
mod check_name;
pub mod coverage;
mod extensible_enum;
mod finding;
mod finding_kind;
mod light;
mod run;
mod scenario;
#[cfg(test)]
mod tests;
mod verdict;

pub use characterisation::{BrightnessCurrents, Characterisation, DotMap, DotMaps, RowLoad};
pub use check::{Basis, Check, LimitBases, Source};
pub use check_name::CheckName;
pub use finding::Finding;
pub use finding_kind::FindingKind;
pub use light::{LightSummary, Photograph};
pub use run::{BenchKind, ErrorKind, Outcome, POWER_UP_SCENARIO, SimulatorObservations};
pub use scenario::{ScenarioOutcome, StepNotRun};
pub use verdict::Verdict;
