//! Measuring sequences that several steps share.
//!
//! A procedure drives the powered display, takes readings, has `dotbench-analysis` judge them, and
//! reports the results. Unless its documentation says otherwise, it leaves the display showing what
//! it showed before.

pub(crate) mod clock;
pub(crate) mod current;
pub(crate) mod light;
