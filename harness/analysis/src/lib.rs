//! Pure functions from measurements to checks and findings.
//!
//! This crate decides whether a display is good and, if it is not, what is wrong with it. It does
//! no I/O and knows no instrument, so all of it can be tested with numbers alone. Where an analysis
//! needs further readings, as the dot scan does, it returns a request and its caller takes the
//! reading.
//!
//! A *check* compares one value with its limits, and passes or fails. A *finding* names the cause
//! of failed checks, such as an open dot. Both are defined in [`outcome`], with the result of a
//! whole run.
//!
//! ```text
//! readings ──┬─▶ current model ─┐
//!            ├─▶ clock checks  ─┼─▶ checks ─▶ diagnosis ─▶ findings ─┐
//!            ├─▶ dot scan ──────┘                                    ├─▶ outcome
//!            └─▶ characterisation ─▶ figures to learn limits from ───┤
//! pictures ────▶ vision ─▶ light ─▶ checks and findings ─────────────┘
//! ```
//!
//! # Inputs
//!
//! - [`reading`] has the measurements.
//! - [`limits`] has the [`Limits`] that they are checked against, and reads users' limits files.
//! - [`expectation`] has what a scenario's `expect` step requires.
//!
//! # Analyses
//!
//! - [`current`] predicts the supply current in any state, with or without a [`Calibration`].
//! - [`clock`] checks the oscillator and the CLKSEL pin.
//! - [`dot_scan`] locates faulty dots from the supply current.
//! - [`diagnosis`] finds the causes of failed checks.
//! - [`characterisation`] measures how good units vary.
//! - [`vision`] turns pictures into a light level for each dot, and [`light`] checks those levels.
//! - [`model_checks`] checks a scenario against the reference model, with no bench.
//!
//! Three private modules support these: `multiplex` has the display's timing, `lens` has the
//! camera's vignetting, and `statistics` has small helpers.
//!
//! Each module gives the equations and the assumptions of its method. No real display has been
//! measured, so a constant that does not come from a datasheet or a derivation is an assumption.
//!
//! # Output
//!
//! [`outcome`] has the results as plain types, and [`render`] writes them as text.

pub mod characterisation;
pub mod clock;
pub mod current;
pub mod diagnosis;
pub mod dot_scan;
pub mod expectation;
mod lens;
pub mod light;
pub mod limits;
pub mod model_checks;
mod multiplex;
pub mod outcome;
pub mod reading;
pub mod render;
mod statistics;
#[cfg(test)]
mod test_support;
pub mod vision;

pub use characterisation::{CharacterisationReadings, CharacterisationRound, LevelReading};
pub use current::{Calibration, CalibrationReadings, CalibrationState, CurrentPredictor};
pub use diagnosis::diagnose;
pub use dot_scan::{DotScan, DotScanResult, ScanMode, ScanRequest};
pub use limits::{
    Allowances, DotRatioLimits, LIMITS_FILE_KEYS, LimitWindow, Limits, LimitsFile, SimulatedLimits,
    allowance_range, load_limits,
};
