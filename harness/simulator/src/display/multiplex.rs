//! How a display multiplexes its rows, as the datasheets describe it.
//!
//! Only one of the five rows is driven at a time, in all the digits together. Each row has a *slot*
//! of 64 cycles of the multiplex clock, so a whole *scan* of the five rows takes 320 cycles. The
//! reference model calls a scan a frame. A row is lit from the start of its slot for a time that
//! depends on the brightness. That time is the *strobe*, and the strobe's fraction of the slot is
//! the *duty cycle*.
//!
//! ```text
//! row 0  ████____________________________________████____
//! row 1  ________████____________________________________
//!        │ slot  │                               │
//!        │◀────────────── one scan ─────────────▶│
//! ```
//!
//! The simulator assumes that row 0's slot begins at time zero, whatever the clock has done since,
//! and that row 0 stays lit if the clock stops.

use dotbench_model::display::ROWS;

/// The number of digits in the largest family.
pub(crate) const MAX_DIGITS: usize = 10;
/// The length of a row's slot, in cycles of the multiplex clock.
pub(crate) const CLOCKS_PER_SLOT: f64 = 64.0;

/// Which LEDs of a module are driven, by digit and row. Each row has a bit for each column, as
/// given by [`column_mask`]. Digits that the part does not have stay zero.
pub(crate) type DrivenDots = [[u8; ROWS]; MAX_DIGITS];

/// Returns the bit that stands for a column in a row's word. Column 0, the leftmost, is bit 4.
pub(crate) fn column_mask(column: usize) -> u8 {
    0x10 >> column
}

/// Returns the length of a row's slot in nanoseconds, for a multiplex clock that is running.
pub(crate) fn slot_ns(clock_hz: f64) -> f64 {
    CLOCKS_PER_SLOT * 1e9 / clock_hz
}

/// The mode that the last control word or reset selected.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ChipMode {
    /// The RAM is shown at a brightness level from 0 (100 %) to 6 (6.6 %). Level 7 lights nothing,
    /// and only a stuck bit can select it.
    Normal { level: u8 },
    /// Every dot is lit at 53 %, whatever the RAM holds.
    LampTest,
    /// Nothing is lit, and the oscillator stops.
    PowerDown,
}

/// The strobe of each brightness level, in cycles of the multiplex clock. The datasheets' 100, 53,
/// 40, 27, 20, 13 and 6.6 % are taken as 15, 8, 6, 4, 3, 2 and 1 fifteenths of the full strobe. A
/// fifteenth is 4 cycles, so the full strobe is 15/16 of a slot. The last entry is level 7.
pub(crate) const STROBE_CLOCKS_BY_LEVEL: [u32; 8] = [60, 32, 24, 16, 12, 8, 4, 0];
/// The strobe at 100 % brightness, in cycles of the multiplex clock.
pub(crate) const FULL_STROBE_CLOCKS: u32 = STROBE_CLOCKS_BY_LEVEL[0];
/// The strobe in a lamp test, in cycles of the multiplex clock.
pub(crate) const LAMP_TEST_STROBE_CLOCKS: u32 = STROBE_CLOCKS_BY_LEVEL[1];

impl ChipMode {
    /// The mode that shows the RAM at 100 % brightness.
    pub(crate) const FULL_BRIGHTNESS: Self = Self::Normal { level: 0 };

    /// Returns the strobe that an ideal display has in this mode, in cycles of the multiplex clock.
    pub(crate) fn nominal_strobe_clocks(self) -> u32 {
        match self {
            Self::Normal { level } => STROBE_CLOCKS_BY_LEVEL[usize::from(level)],
            Self::LampTest => LAMP_TEST_STROBE_CLOCKS,
            Self::PowerDown => 0,
        }
    }
}
