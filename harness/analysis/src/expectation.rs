//! What a scenario's `expect` step requires, after it has been read and validated.

use dotbench_input::MinMax;
use dotbench_model::{
    display::{Frame, Mode},
    units::{Amps, Hertz},
};

/// The requirements of one `expect` step. Whatever is `None` or false is not checked.
///
/// A display cannot be read back, so `text`, `frame`, `lit`, `brightness` and `mode` are checked on
/// the reference model. The others are measured if there is a bench.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Expect {
    /// The text that is shown, in the form that [`Frame::text`] returns.
    pub text: Option<String>,
    /// The dots that are shown.
    pub frame: Option<Frame>,
    /// The number of lit dots.
    pub lit: Option<u32>,
    /// The brightness, in per cent.
    pub brightness: Option<f64>,
    /// The mode: normal, lamp test or power down.
    pub mode: Option<Mode>,
    /// The supply current.
    pub current: Option<ExpectedCurrent>,
    /// The signal on CLK I/O.
    pub clock: Option<ExpectedClock>,
    /// Whether a camera must see the frame that the reference model shows.
    pub seen: bool,
}

/// What the supply current must be.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ExpectedCurrent {
    /// It must be within the window that the current model predicts for the display's state.
    Model,
    /// It must be within limits that the scenario gives.
    Between(MinMax<Amps>),
}

/// What the signal on CLK I/O must be.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ExpectedClock {
    /// Its frequency must be within the part's `clock` limits.
    Running,
    /// The line must be silent.
    Stopped,
    /// Its frequency must be within limits that the scenario gives.
    Between(MinMax<Hertz>),
}
