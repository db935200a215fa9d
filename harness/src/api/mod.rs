//! The library's way to run scenarios, which the commands also take.
//!
//! [`Bench`], [`Scenario`] and [`Error`] are the public types. Behind them, this module joins the
//! engine to what the engine does not depend on: the simulator, and the built-in scenarios and
//! profiles.

mod bench;
mod error;
mod fixture_choice;
pub(crate) mod recording;
mod scenario;
mod simulation;
#[cfg(test)]
pub(crate) mod tests;

pub use bench::Bench;
pub use error::Error;
pub use scenario::Scenario;
#[cfg(feature = "cli")]
pub(crate) use {
    fixture_choice::{FixtureChoice, replay_path},
    simulation::virtual_bench,
};
