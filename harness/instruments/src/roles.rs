//! One trait for each job that an instrument does on a bench.
//!
//! Tests are written against these traits alone. They do not know which make of instrument, or
//! which kind of connection, is behind one.

use crate::error::{BenchError, CameraError};
use dotbench_analysis::{
    reading::{Integration, MeterRange, MeterReading},
    vision::{Picture, PixelRect},
};
use dotbench_model::units::{Hertz, Volts};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// The level of each line that the bench drives. `true` is high, and the default is all low.
///
/// The level of a line that the fixture does not wire is ignored.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct OutputLevels {
    /// The display's SDCLK input, the serial clock.
    pub sdclk: bool,
    /// The display's DATA input.
    pub data: bool,
    /// The LOAD input of every module. A module takes serial data while LOAD is low.
    pub load: bool,
    /// The display's RST input. The display is in reset while RST is low.
    pub reset: bool,
    /// The display's CLKSEL input. High selects the display's internal oscillator.
    pub clksel: bool,
    /// The control input of the power switch. High connects the supply to the socket.
    pub power: bool,
    /// The enable input of the external clock's buffer. High connects that clock to CLK I/O.
    pub external_clock: bool,
}

/// Drives the display's inputs and the power switch.
///
/// Commands are queued, and nothing reaches the display until [`flush`](Self::flush) is called.
pub trait DisplayLink {
    /// Queues a change of every line to `levels`.
    fn set_levels(&mut self, levels: OutputLevels);

    /// Queues one word for a module of the cascade, or for every module if `module` is `None`.
    fn write_word(&mut self, module: Option<u8>, byte: u8);

    /// Queues a delay of at least `nanoseconds`.
    ///
    /// SDCLK toggles during the delay, so the display must be powered.
    fn pause(&mut self, nanoseconds: u32);

    /// Queues a change of SDCLK to the fastest available frequency that is not above `max_rate`.
    fn set_sdclk(&mut self, max_rate: Hertz);

    /// Returns how long the queued commands will take on the wire.
    fn queued_duration(&self) -> Duration;

    /// Sends the queued commands, and returns once they have taken effect.
    fn flush(&mut self) -> Result<(), BenchError>;

    /// Marks the end of a scenario in the [`BusTrace`](crate::BusTrace), if there is one.
    fn end_scenario(&mut self) {}
}

/// A logic analyser, which samples the lines that the fixture wires to it.
pub trait Analyser {
    /// Captures samples for `length`. Bit n of each sample is the level of channel n.
    ///
    /// `while_waiting` is called repeatedly until the capture is complete. The caller can use it
    /// to send words during the capture, or return an error from it to abandon the capture.
    fn capture(
        &mut self,
        length: Duration,
        while_waiting: &mut dyn FnMut() -> Result<(), BenchError>,
    ) -> Result<Vec<u16>, BenchError>;

    /// Returns the actual sample rate. Some analysers round the rate that the fixture asks for.
    fn rate(&self) -> Hertz;
}

/// A meter that measures the display's supply current.
pub trait Meter {
    /// Returns the usable ranges, lowest first. There is at least one.
    ///
    /// The last is the *high range*, which can carry the current of a fully lit display. The meter
    /// is on that range when it is opened.
    fn ranges(&self) -> &[MeterRange];

    /// Switches to the range at `index` in [`ranges`](Self::ranges), and waits until it is ready.
    fn select_range(&mut self, index: usize) -> Result<(), BenchError>;

    /// Takes a reading whose integration starts after this call does.
    fn read(&mut self, integration: Integration) -> Result<MeterReading, BenchError>;

    /// Checks that the meter still answers and has logged no error.
    fn check(&mut self) -> Result<(), BenchError>;
}

/// One output of a programmable power supply.
pub trait Supply {
    /// Sets the voltage, turns the output on if it is off, and waits until it reaches `volts`.
    ///
    /// # Panics
    ///
    /// If `volts` is outside the display's rated supply range.
    fn turn_on(&mut self, volts: Volts) -> Result<(), BenchError>;

    /// Turns the output off.
    fn turn_off(&mut self) -> Result<(), BenchError>;

    /// Returns whether the supply is known to regulate its voltage at its sense leads.
    fn senses_remotely(&self) -> bool;
}

/// A camera that looks at the socket.
///
/// Frames are numbered in the order in which [`next_frame`](Self::next_frame) takes them, and that
/// method returns only a summary. The caller then asks by number for the pixels of the few frames
/// that it needs, which keeps a recording small.
///
/// The last 28 frames and the reference frame are available. Asking for any other is a bug in the
/// caller, and panics.
pub trait Camera {
    /// Returns the size and the rate of the camera's frames.
    fn format(&mut self) -> Result<VideoFormat, CameraError>;

    /// Discards the frames that have arrived but have not been taken, and clears the reference.
    fn discard_queued(&mut self) -> Result<(), CameraError>;

    /// Takes the next frame and returns its summary, or `None` if none arrives within `timeout`.
    fn next_frame(&mut self, timeout: Duration) -> Result<Option<FrameSummary>, CameraError>;

    /// Makes frame `number` the reference for [`FrameSummary::change`] in later frames.
    fn set_reference(&mut self, number: usize) -> Result<(), CameraError>;

    /// Returns the region that is brighter in frame `lit` than in frame `dark`, if there is one.
    fn lit_region(&mut self, dark: usize, lit: usize) -> Result<Option<PixelRect>, CameraError>;

    /// Returns the pixels of frame `number` that are inside `rect`.
    fn picture(&mut self, number: usize, rect: PixelRect) -> Result<Picture, CameraError>;
}

/// The size and the rate of a camera's frames. The field names are part of the recording format.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct VideoFormat {
    /// The rectangle that covers a whole frame.
    pub view: PixelRect,
    /// The time from one frame to the next, as the video stream states it.
    pub period: Duration,
    /// Whether the frames have no colour.
    pub grey: bool,
}

/// The figures that describe one camera frame. The field names are part of the recording format.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct FrameSummary {
    /// The number by which the frame's pixels can be requested.
    pub number: usize,
    /// The time between the arrival of the previous frame and of this one.
    pub gap: Duration,
    /// The local contrast, in arbitrary units. It grows with the number and the brightness of the
    /// lit dots, but not with the ambient light.
    pub contrast: f64,
    /// The difference from the reference frame, in arbitrary units. It is 0 without a reference.
    pub change: f64,
    /// Whether the frame is identical to the previous one, and is not black. Sensor noise makes
    /// live frames differ, so this suggests that the camera is repeating an old frame.
    pub frozen: bool,
    /// Whether the frame is overexposed, so that its mean level is near white.
    #[serde(rename = "dazzled")]
    pub overexposed: bool,
}
