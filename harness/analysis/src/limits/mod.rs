//! The limits that a display is checked against.
//!
//! - A [`LimitWindow`] is a lower and an upper limit for one value. Each [`Bound`] records its
//!   basis, such as the datasheet or an assumption, so that a report can say how much a failure
//!   means.
//! - [`Limits`] holds the windows for one part number.
//! - [`Allowances`] say how much good units may vary in ways that no datasheet states. The current
//!   model and the dot scan derive their tolerances from them.
//! - [`load_limits`] reads a user's limits file, which replaces any of the defaults.
//!
//! `docs/model.md` lists the defaults for users.

mod allowances;
mod file;
mod file_format;
mod part_limits;
mod window;

pub use allowances::{Allowances, DotRatioLimits};
pub use file::{SimulatedLimits, load_limits};
pub use file_format::{LIMITS_FILE_KEYS, LimitsFile, allowance_range};
pub use part_limits::Limits;
pub(crate) use window::with_unit;
pub use window::{Bound, LimitWindow};
