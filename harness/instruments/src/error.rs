//! The ways in which a bench fails. None says anything about the display.

use super::{
    analyser::AnalyserError,
    camera::CameraError,
    ft232h::UsbError,
    lock::LockError,
    scpi::{ScpiError, ScpiRole},
};
use dotbench_analysis::vision::CameraFault;
use dotbench_input::ProblemAndRemedy;
use dotbench_model::units::{Amps, Hertz};

/// A failure of the bench. Its `Display` states the problem, and its help gives the remedy.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
pub enum BenchError {
    #[error(transparent)]
    #[diagnostic(transparent)]
    Usb(#[from] UsbError),
    #[error(transparent)]
    #[diagnostic(transparent)]
    Analyser(#[from] AnalyserError),
    #[error(transparent)]
    #[diagnostic(transparent)]
    Camera(#[from] CameraError),
    #[error(transparent)]
    #[diagnostic(transparent)]
    CameraFault(#[from] CameraFault),
    #[error("the {0} {1}")]
    #[diagnostic(forward(1))]
    Scpi(ScpiRole, ScpiError),
    #[error(transparent)]
    #[diagnostic(transparent)]
    Lock(#[from] LockError),
    #[error("no contact: the display shows no sign of life")]
    #[diagnostic(help(
        "reseat it, the right way round, and check the supply, the power switch and the meter's fuse"
    ))]
    NoContact,
    #[error("the display's clock runs, but the meter sees no current")]
    #[diagnostic(help(
        "check the meter's fuse, that its leads are in the current jacks, and that nothing bypasses it"
    ))]
    MeterBypassed,
    #[error("the meter reads {0}, a negative current")]
    #[diagnostic(help("swap its leads"))]
    MeterReversed(Amps),
    #[error("CLK I/O carries {seen}, not the fixture's external clock of {wanted}")]
    #[diagnostic(help(
        "check the clock source, its enable line, and `external_clock` in the fixture"
    ))]
    WrongExternalClock { seen: Hertz, wanted: Hertz },
    #[error("{0}")]
    #[diagnostic(help(
        "mend the wire, or the analyser's probe on it; `dotbench doctor` checks them again"
    ))]
    Wiring(WireFault),
    #[error("the meter's readings of a steady current scatter by {0}, which hides a dot")]
    #[diagnostic(help(
        "shorten and twist its leads, use a quieter supply, or a profile that integrates for longer"
    ))]
    NoisyMeter(Amps),
    #[error("the supply's current limit of {0} would starve a good display")]
    #[diagnostic(help("raise `current_limit` in the fixture, or leave it out"))]
    CurrentLimitTooLow(Amps),
    #[error("interrupted by {}", signal_name(*.0))]
    Interrupted(i32),
    #[error("the operator stopped the test")]
    #[diagnostic(help("test the unit again"))]
    StoppedByOperator,
    /// The words of an error on a tape.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Replayed(ProblemAndRemedy),
}

/// POSIX fixes these three numbers.
fn signal_name(signal: i32) -> &'static str {
    match signal {
        1 => "SIGHUP",
        2 => "SIGINT",
        15 => "SIGTERM",
        21 => "Ctrl-Break",
        _ => "a signal",
    }
}

/// What an analyser shows to be wrong with a line to the socket.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum WireFault {
    #[error("{0} is dead: it stays low at the socket")]
    StuckLow(&'static str),
    #[error("{0} stays high at the socket: it is shorted, or swapped with the power pin")]
    StuckHigh(&'static str),
    #[error("{0} and {1} are swapped")]
    Swapped(&'static str, &'static str),
    #[error("{0} and {1} are shorted together")]
    Shorted(&'static str, &'static str),
    /// With the most samples that were wrong on a line, in per cent.
    #[error(
        "each wire moves alone, but there is noise: up to {0:.1}% of the analyser's samples of a steady line are wrong"
    )]
    Noise(f64),
    /// With the SDCLK, and what was seen.
    #[error(
        "the wires do not carry words at {0}, so the fixture's sdclk may be too fast for them: {1}"
    )]
    CorruptWords(String, String),
}
