//! The bus lines, and their levels at one moment.
//!
//! A set of lines is a `u32` with one bit for each line. Bits 0 to 4 are the five constants below.
//! In a cascade, [`LOAD`] belongs to module 0, and the LOAD lines of the other modules follow from
//! bit 5.

/// The bit of SDCLK, the serial clock. The display samples DATA on its rising edge.
pub const SDCLK: u32 = 1 << 0;
/// The bit of DATA, the serial data line.
pub const DATA: u32 = 1 << 1;
/// The bit of LOAD, which is low while a word is shifted in. The word takes effect when it rises.
pub const LOAD: u32 = 1 << 2;
/// The bit of RST, which resets the display while it is low.
pub const RST: u32 = 1 << 3;
/// The bit of CLK I/O, the multiplex clock.
pub const CLK_IO: u32 = 1 << 4;

/// Returns the bit of the LOAD line of one module in a cascade. [`CLK_IO`] is the highest of the
/// fixed bits, so shifting it gives bit 5 for module 1, bit 6 for module 2, and so on.
fn load_line_of(module: usize) -> u32 {
    if module == 0 { LOAD } else { CLK_IO << module }
}

/// The level of every line from one tick until the next change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LineLevels {
    /// The tick at which the lines take these levels.
    pub at: i64,
    /// The lines that are high.
    pub high: u32,
    /// The lines that are undriven, undefined or not captured. Their bits in `high` are clear.
    pub unknown: u32,
}

impl LineLevels {
    /// The levels before a waveform starts, when every line is unknown.
    pub const UNKNOWN: Self = Self {
        at: 0,
        high: 0,
        unknown: u32::MAX,
    };

    /// Returns whether a line is known to be high.
    #[inline]
    pub(super) fn is_high(self, line: u32) -> bool {
        self.high & line != 0
    }

    /// Returns whether a line is known to be low.
    #[inline]
    pub(super) fn is_low(self, line: u32) -> bool {
        (self.high | self.unknown) & line == 0
    }

    /// Returns whether any of the given lines is unknown.
    #[inline]
    pub(super) fn is_unknown(self, lines: u32) -> bool {
        self.unknown & lines != 0
    }

    /// Returns the lines that went from one known level to the other since `before`.
    #[inline]
    pub fn moved_since(self, before: Self) -> u32 {
        (self.high ^ before.high) & !(self.unknown | before.unknown)
    }

    /// Returns whether a line went from low to high since `before`.
    #[inline]
    pub(super) fn rose_since(self, before: Self, line: u32) -> bool {
        self.moved_since(before) & self.high & line != 0
    }

    /// Returns the lines that changed in any way since `before`, including to or from unknown.
    #[inline]
    pub(super) fn any_changes_since(self, before: Self) -> u32 {
        (self.high ^ before.high) | (self.unknown ^ before.unknown)
    }

    /// Returns the levels as one module of a cascade sees them, with its own LOAD line in the
    /// [`LOAD`] bit.
    pub(super) fn for_module(self, module: usize) -> Self {
        Self {
            at: self.at,
            high: with_own_load(self.high, module),
            unknown: with_own_load(self.unknown, module),
        }
    }
}

/// Copies the bit of a module's LOAD line into the [`LOAD`] bit of a set of lines.
fn with_own_load(lines: u32, module: usize) -> u32 {
    if lines & load_line_of(module) == 0 {
        lines & !LOAD
    } else {
        lines | LOAD
    }
}
