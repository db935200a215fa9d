//! The error that covers every failure of a bench.

use super::{
    analyser::AnalyserError,
    camera::CameraError,
    lock::LockError,
    scpi::{ScpiError, ScpiRole},
    usb::UsbError,
    wire::WireFault,
};
use crate::system;
use dotbench_analysis::vision::CameraFault;
use dotbench_input::ProblemAndRemedy;
use dotbench_model::units::{Amps, Hertz};
use miette::Diagnostic;

/// A failure of an instrument or the wiring, or a request to stop. It leaves a run with no verdict.
///
/// The `Display` text is the problem, and [`remedy`](Self::remedy) says what to do about it.
#[derive(Debug, thiserror::Error, Diagnostic)]
pub enum BenchError {
    /// The FT232H could not be opened or driven.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Usb(#[from] UsbError),

    /// The logic analyser did not deliver a capture.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Analyser(#[from] AnalyserError),

    /// The camera did not deliver frames.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Camera(#[from] CameraError),

    /// The camera delivered frames, but the display cannot be measured from them.
    #[error(transparent)]
    #[diagnostic(transparent)]
    CameraFault(#[from] CameraFault),

    /// The meter or the supply failed.
    #[error("the {0} {1}")]
    #[diagnostic(forward(1))]
    Scpi(ScpiRole, ScpiError),

    /// An instrument could not be reserved for this run.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Lock(#[from] LockError),

    /// No instrument can detect a display in the socket.
    #[error("no contact: the display shows no sign of life")]
    #[diagnostic(help(
        "reseat it, the right way round, and check the supply, the power switch and the meter's fuse"
    ))]
    NoContact,

    /// The display is running, but its current does not flow through the meter.
    #[error("the display's clock runs, but the meter sees no current")]
    #[diagnostic(help(
        "check the meter's fuse, that its leads are in the current jacks, and that nothing bypasses it"
    ))]
    MeterBypassed,

    /// The meter gave this negative reading.
    #[error("the meter reads {0}, a negative current")]
    #[diagnostic(help("swap its leads"))]
    MeterReversed(Amps),

    /// The external clock is connected, but CLK I/O does not have its frequency.
    #[error("CLK I/O carries {seen}, not the fixture's external clock of {wanted}")]
    #[diagnostic(help(
        "check the clock source, its enable line, and `external_clock` in the fixture"
    ))]
    WrongExternalClock {
        /// The frequency that the analyser measured.
        seen: Hertz,
        /// The frequency that the fixture states.
        wanted: Hertz,
    },

    /// The analyser found a fault in the wires to the socket.
    #[error("{0}")]
    #[diagnostic(help(
        "fix the wire, or the analyser's probe on it; `dotbench doctor` checks them again"
    ))]
    Wiring(WireFault),

    /// Readings of a steady current differ by this much, which is too much to detect one dot.
    #[error("the meter's readings of a steady current scatter by {0}, which hides a dot")]
    #[diagnostic(help(
        "shorten and twist its leads, use a quieter supply, or a profile that integrates for longer"
    ))]
    NoisyMeter(Amps),

    /// The fixture gives this current limit, which is below a good display's peak current.
    #[error("the supply's current limit of {0} would starve a good display")]
    #[diagnostic(help("raise `current_limit` in the fixture, or leave it out"))]
    CurrentLimitTooLow(Amps),

    /// The program received the signal with this number.
    #[error("interrupted by {}", system::signal_name(*.0))]
    Interrupted(i32),

    /// The operator asked for the test to stop.
    #[error("the operator stopped the test")]
    #[diagnostic(help("test the unit again"))]
    StoppedByOperator,

    /// An error that a replay read from its recording, or a call that the recording lacks.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Replayed(ProblemAndRemedy),
}

impl BenchError {
    /// Returns what the user should do about the error. An interruption by a signal has no remedy.
    pub fn remedy(&self) -> Option<String> {
        self.help().map(|help| help.to_string())
    }
}
