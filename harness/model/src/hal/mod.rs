//! A modelled display behind the embedded-hal 1.0 traits, for testing a driver without hardware.
//!
//! A [`ModelledDisplay`] hands out [`ModelledPin`]s, a [`ModelledSpi`] device and a
//! [`ModelledDelay`]. They all share one set of simulated wires, which holds the simulated time and
//! passes every change of level to a [`Decoder`](crate::decoder::Decoder). The test gives those
//! handles to its driver, and then asks the display what it shows and what went wrong.

mod modelled_display;
mod peripherals;
mod wires;

pub use modelled_display::ModelledDisplay;
pub use peripherals::{ModelledDelay, ModelledPin, ModelledSpi};
