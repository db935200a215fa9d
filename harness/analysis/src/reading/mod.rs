//! What the instruments measure, as plain numbers, and the physics that affects those numbers.
//!
//! Nothing here judges a display, so the code that drives the instruments may depend on this
//! module.
//!
//! A meter gives a [`MeterReading`]. Together with the [ripple](ripple_in_dots) of the state that
//! the display was in, that becomes a [`CurrentSample`], which is what the analyses take. A logic
//! analyser gives a [`ClockReading`]. A list of [`HistoryEntry`] values records a whole run for
//! diagnosis.

mod history;
mod measurement;
mod ripple;
mod supply;

pub use history::HistoryEntry;
pub use measurement::{ClockReading, CurrentSample, Integration, MeterRange, MeterReading};
pub use ripple::ripple_in_dots;
pub use supply::resistive_supply_factor;
