//! Scenarios, steps and the powered display.

pub mod doctor;
pub mod powered_display;
pub mod run;
pub mod scenario;
