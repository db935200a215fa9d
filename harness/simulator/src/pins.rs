//! The lines from the FT232H to the socket, each as one bit of a 16-bit word of levels.
//!
//! Bits 0 to 7 are the FT232H's pins AD0 to AD7, and bits 8 to 15 are AC0 to AC7. A set bit is a
//! high level. The assignment is the one in the virtual bench's fixture.

/// The serial clock, on AD0.
pub(crate) const SDCLK: u16 = 1 << 0;
/// The serial data, on AD1.
pub(crate) const DATA: u16 = 1 << 1;
/// The first module's LOAD, on AD3. It is low while a word is shifted in.
pub(crate) const LOAD: u16 = 1 << 3;
/// The reset, on AD4. It is active low.
pub(crate) const RST: u16 = 1 << 4;
/// The first module's clock select, on AD5. High selects the display's own oscillator.
pub(crate) const CLKSEL: u16 = 1 << 5;
/// The power switch, on AD6. At the socket, this bit means that the display has its supply.
pub(crate) const VCC: u16 = 1 << 6;
/// The enable of the external clock's buffer, on AD7.
pub(crate) const EXTERNAL_CLOCK_ENABLE: u16 = 1 << 7;

/// The bits that can reach a single display: AD0 to AD6. Of these, AD2 carries no signal.
const DISPLAY_PINS: u16 = 0x7F;
/// The LOAD of a cascade's second module, on AC0. Later modules follow on AC1 and up.
const SECOND_MODULE_LOAD: u16 = 1 << 8;

/// Returns `levels` with the bits of `pin` set high or low.
pub(crate) fn with_level(levels: u16, pin: u16, is_high: bool) -> u16 {
    if is_high { levels | pin } else { levels & !pin }
}

/// Returns the levels that one module of a cascade sees, given the levels at the socket.
///
/// All modules share SDCLK, DATA, RST and VCC. Each module after the first has a LOAD line of its
/// own, and has CLKSEL tied low so that it follows the first module's clock.
pub(crate) fn levels_at_module(socket_levels: u16, module: usize) -> u16 {
    let levels = socket_levels & DISPLAY_PINS;
    if module == 0 {
        return levels;
    }
    let own_load = SECOND_MODULE_LOAD << (module - 1);
    with_level(levels & !CLKSEL, LOAD, socket_levels & own_load != 0)
}

/// The levels on a display's pins at one instant, and which of them changed at that instant.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PinChange {
    /// The simulated time of the change, in nanoseconds.
    pub(crate) time_ns: f64,
    /// The levels after the change.
    pub(crate) levels: u16,
    /// A set bit for each pin whose level changed.
    pub(crate) changed_pins: u16,
}

impl PinChange {
    /// Returns whether `pin` is high after the change.
    pub(crate) fn is_high(self, pin: u16) -> bool {
        self.levels & pin != 0
    }

    /// Returns whether any of `pins` changed its level.
    pub(crate) fn changed(self, pins: u16) -> bool {
        self.changed_pins & pins != 0
    }

    /// Returns whether `pin` went from low to high.
    pub(crate) fn rose(self, pin: u16) -> bool {
        self.changed_pins & self.levels & pin != 0
    }
}
