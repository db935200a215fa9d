//! Scenarios, steps and the powered display.

mod bench;
pub mod doctor;
pub mod event;
pub mod powered_display;
pub mod run;
pub mod scenario;

pub use bench::{BenchBuilder, BenchConnection, Simulation};
