//! The datasheets of the SCDV554x, SCD558xA and SCD5510xA 5x5 LED displays, as code.
//!
//! These displays cannot be read back, so everything in dotbench that needs to know what a display
//! should be showing asks this crate. The crate does no I/O.
//!
//! # The display in brief
//!
//! A display has 4, 8 or 10 *digits*. Each digit is a matrix of 5 *rows* and 5 *columns* of LEDs,
//! called *dots*. The host sends eight-bit *words* over a serial bus: it lowers LOAD, shifts in
//! eight bits of DATA on the rising edges of SDCLK, least significant bit first, and raises LOAD.
//! A word selects a digit, writes one row of that digit, clears the display, or sets its
//! brightness or mode. The display lights one row at a time, paced by a *multiplex clock* that
//! appears on its CLK I/O pin. Several displays can share one bus, each with a LOAD line of its
//! own. That arrangement is a *cascade*, and each display in it is a *module*.
//!
//! Two more terms recur. A *frame* is the pattern of lit dots on a whole display. *The rating* is
//! the datasheet's limit on how many dots may be lit at once, and a display that exceeds it is
//! *overloaded*.
//!
//! # Layout of the crate
//!
//! The code in each row of this table uses only the rows above it.
//!
//! | Path | Purpose | Start at |
//! |---|---|---|
//! | [`error`] | The problem and the remedy of an error | [`error::ProblemAndRemedy`] |
//! | [`units`] | Physical quantities, parsed from text and printed with SI prefixes | [`units::Amps`] |
//! | [`display`] | Parts, words, the font, and the reference model, which turns words into a state | [`display::Model`] |
//! | [`decoder`] | Turns line levels over time into words, and reports what breaks the datasheet | [`decoder::Decoder`] |
//! | [`hal`] | Puts the decoder behind embedded-hal pins, so that a driver can be tested | [`hal::ModelledDisplay`] |
//!
//! This crate is internal. The `dotbench` package re-exports the types that are public API. Members
//! of those types that are marked `#[doc(hidden)]` are only for the other crates of the workspace.

pub mod decoder;
pub mod display;
pub mod error;
#[cfg(feature = "schema")]
mod from_text;
pub mod hal;
pub mod units;
