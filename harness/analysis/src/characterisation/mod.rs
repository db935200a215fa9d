//! Characterisation: measures, on a unit that is known to be good, the values that are otherwise
//! assumed.
//!
//! The caller takes several [rounds](CharacterisationRound) of readings, and collects them in
//! [`CharacterisationReadings`]. From those, `figures` computes one value for each limit and
//! allowance, and `dot_variation` separates the differences between dots into those of digits, of
//! rows and of single dots. Limits are learned elsewhere, from the figures of several units.

mod dot_variation;
mod figures;
mod round;

pub use figures::CharacterisationReadings;
pub use round::{CharacterisationRound, LevelReading};
