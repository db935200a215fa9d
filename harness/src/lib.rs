//! A reference model of the SCDV554x, SCD558xA and SCD5510xA 5x5 LED displays, and the `dotbench`
//! program that tests real ones against it.
//!
//! With `default-features = false` this crate is the model alone, with no USB, database or web
//! dependencies. To test a driver, start at [`ModelledDisplay`]; to follow words, at [`Model`].

mod capture;
mod display;
mod hal;
mod units;

#[cfg(feature = "cli")]
mod bench;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod input;
#[cfg(feature = "cli")]
mod lot;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "cli")]
mod run;
#[cfg(feature = "cli")]
mod scenario;
#[cfg(feature = "cli")]
mod sim;
#[cfg(feature = "cli")]
mod station;
#[cfg(feature = "cli")]
mod store;
#[cfg(feature = "cli")]
mod text;

pub use capture::{Problem, Severity};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
pub use display::{Colour, Family, Frame, Glyph, Mode, Model, Part, PictureError, TextError, UnknownPart};
pub use hal::{ModelledDelay, ModelledDisplay, ModelledPin, ModelledSpi};
pub use units::{Amps, Hertz, QuantityError};
