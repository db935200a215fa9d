//! Physical quantities, parsed as people type them and printed as instruments show them.
//!
//! Each quantity is a newtype around an `f64` in the SI base unit, so `"50 uA"` parses to
//! `Amps(50e-6)`, which prints as `50 µA`. Text must always have a unit, and may not be negative.
//! A [`Share`] has no SI unit: it holds a fraction, and is written as a percentage. The
//! [`Quantity`] trait lets code such as [`median`] handle any of them.

mod format;
mod parse;
mod quantity;
#[cfg(test)]
mod tests;

pub use format::{format_decimal, format_engineering};
pub use parse::QuantityError;
pub use quantity::{Amps, Hertz, Ohms, Quantity, Seconds, Share, Volts, median};
