//! The current model: what a good display draws in a given state, and how far a reading may differ.
//!
//! - [`CurrentPredictor`] gives a [`CurrentPrediction`] for the state that a panel is in. That is
//!   an expected current and a window around it, and it turns a reading into a check.
//! - Without a calibration, the window has to fit every good unit, so it is wide. `predictor` has
//!   those equations.
//! - A [`Calibration`] is made from five readings of the unit under test. It gives a window that is
//!   narrow enough to tell each brightness level from the next. `calibration` has those equations.
//! - The crate's `multiplex` module describes how the display strobes its rows.
//! - `frame_effects` describes how the current of a dot depends on which other dots are lit.
//!
//! # Terms
//!
//! - The **reference frame** has `#` in every digit. The datasheets state their currents for it.
//! - A **load** is a number of dots at 100 % brightness that would draw the same current.
//! - **Lost clocks** are the part of each strobe during which the driver has not yet turned on.
//! - **Droop** is the loss of current in each dot when its row carries more current in total.

mod calibration;
mod frame_effects;
mod prediction;
mod predictor;

pub use calibration::{Calibration, CalibrationReadings, CalibrationState};
pub use prediction::{CurrentPrediction, supply_short_check};
pub use predictor::CurrentPredictor;
