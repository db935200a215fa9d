//! What an `expect` step requires.

use dotbench_input::MinMax;
use dotbench_model::{
    display::{Frame, Mode},
    units::{Amps, Hertz},
};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Expect {
    /// As [`Frame::text`] would read it.
    pub text: Option<String>,
    pub frame: Option<Frame>,
    pub lit: Option<u32>,
    /// In per cent.
    pub brightness: Option<f64>,
    pub mode: Option<Mode>,
    pub current: Option<ExpectedCurrent>,
    pub clock: Option<ExpectedClock>,
    /// A camera sees the model's frame.
    pub seen: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ExpectedCurrent {
    Model,
    Between(MinMax<Amps>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ExpectedClock {
    Running,
    Stopped,
    Between(MinMax<Hertz>),
}
