//! The faults that the virtual bench's own instruments and wires can have.

use crate::pins::{CLKSEL, DATA, LOAD, RST, SDCLK, VCC};
use std::fmt;
use strum::{EnumIter, EnumString, IntoStaticStr};

/// The lines that `wire-dead` and `wires-swapped` can name, each with its pin.
const WIRE_PINS: [(&str, u16); 6] = [
    ("sdclk", SDCLK),
    ("data", DATA),
    ("load", LOAD),
    ("reset", RST),
    ("clksel", CLKSEL),
    ("power", VCC),
];

/// A kind of bench fault. Its name for `--inject` is the variant's name in kebab case.
///
/// The kinds marked *harmless* imitate habits of working instruments, and must change no verdict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, EnumIter, EnumString, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum BenchFaultKind {
    /// The connection to the meter is reset.
    MeterDrops,
    /// The meter ignores every command and never replies.
    MeterHangs,
    /// Every reply from the meter is corrupt.
    MeterGarbles,
    /// The meter reads 9.91E37, which is SCPI's "not a number".
    MeterNan,
    /// The meter reads `INF`.
    MeterInfinity,
    /// The meter takes its usual time, but repeats its last reading.
    MeterStale,
    /// The meter replies at once, with the reading that it took for the previous request.
    MeterLags,
    /// The FT232H is unplugged, so its calls fail and its pins are pulled low.
    UsbUnplugged,
    /// The analyser delivers a tenth of the samples that were asked for.
    AnalyserShort,
    /// The analyser never finishes a capture.
    AnalyserHangs,
    /// No analyser is attached.
    AnalyserMissing,
    /// The connection to the supply is reset.
    SupplyDrops,
    /// The unit loses contact, so the meter sees no current and the analyser no clock.
    ContactLost,
    /// No FT232H is attached.
    NoFt232h,
    /// The supply current does not flow through the meter.
    MeterBypassed,
    /// The meter's leads are reversed, so its readings are negative.
    MeterReversed,
    /// The meter has a hundred times its usual noise.
    MeterNoisy,
    /// The meter gives the true value in place of an overload (harmless).
    MeterRangesUp,
    /// The analyser rounds the sample rate up, from 24 MHz to 25 MHz for example (harmless).
    AnalyserRounds,
    /// The analyser sends two bytes for each sample, and pads its last block (harmless).
    AnalyserOverruns,
    /// The analyser sends four bytes for each sample (harmless).
    AnalyserWide,
    /// The analyser inverts eight samples in every 2,048 (harmless).
    AnalyserNoisy,
    /// The analyser's probe has come off CLK I/O.
    ProbeLoose,
    /// The power switch is always closed.
    SwitchStuck,
    /// The external clock never runs.
    ExternalClockDead,
    /// DATA arrives too late for an SDCLK above about 2.3 MHz.
    WiresSlow,
    /// No light reaches the camera.
    CameraCovered,
    /// The camera repeats one picture.
    CameraFrozen,
    /// The camera sends no more pictures.
    CameraHangs,
    /// The camera's stream ends.
    CameraDies,
    /// The camera's stream lacks its headers.
    CameraGarbles,
    /// The camera is out of focus.
    CameraBlurred,
    /// The camera is aimed to one side, so that the display is partly out of view.
    CameraAskew,
    /// The camera is too far away to separate the dots.
    CameraFar,
    /// The camera is overexposed.
    CameraDazzled,
    /// A large reflection lies over the display.
    CameraGlint,
    /// The camera's picture is mirrored.
    CameraMirrored,
    /// The camera sees no colour (harmless).
    CameraGrey,
    /// The camera's pictures are 1280 by 720 pixels (harmless).
    CameraLarge,
    /// The camera delivers each picture twenty pictures late (harmless).
    CameraLate,
    /// The camera drops every fourth picture (harmless).
    CameraStutters,
    /// The line on this pin is always low at the socket.
    WireDead(u16),
    /// The lines on these two pins are exchanged.
    WiresSwapped(u16, u16),
    /// The meter's transport panics. Only tests can inject this, so it has no name.
    #[strum(disabled)]
    Panic,
}

impl BenchFaultKind {
    /// Returns the name that `--inject` uses, such as `meter-hangs`.
    pub(crate) fn name(self) -> &'static str {
        self.into()
    }

    /// Returns advice on how to write the fault.
    pub(crate) fn usage(self) -> String {
        if matches!(self, Self::WireDead(_) | Self::WiresSwapped(..)) {
            let lines = WIRE_PINS.map(|(line, _)| line).join(", ");
            return format!("write wire-dead:LINE or wires-swapped:LINE,LINE, of {lines}");
        }
        let name = self.name();
        format!("write {name}, {name}:READINGS or {name}@CALLS")
    }
}

/// When a bench fault begins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Onset {
    /// The fault is there from the start.
    Immediate,
    /// The fault begins once the meter has taken this many readings: `meter-hangs:3`.
    AfterReadings(u64),
    /// The fault begins once the instruments have taken this many calls: `meter-hangs@20`.
    AfterCalls(u64),
}

impl Onset {
    /// Parses the text after a fault's name: nothing, `:READINGS` or `@CALLS`.
    fn parse(suffix: &str) -> Option<Self> {
        let onset = if suffix.is_empty() {
            Self::Immediate
        } else if let Some(readings) = suffix.strip_prefix(':') {
            Self::AfterReadings(readings.parse().ok()?)
        } else {
            Self::AfterCalls(suffix.strip_prefix('@')?.parse().ok()?)
        };
        Some(onset.simplified())
    }

    /// Returns [`Self::Immediate`] in place of a count of zero.
    fn simplified(self) -> Self {
        match self {
            Self::AfterReadings(0) | Self::AfterCalls(0) => Self::Immediate,
            _ => self,
        }
    }
}

/// A kind of bench fault, with the moment at which it begins. It is displayed as it was written.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct BenchFault {
    pub(crate) kind: BenchFaultKind,
    onset: Onset,
    /// The fault as it was written for `--inject`, normalised to lower case.
    text: String,
}

impl BenchFault {
    /// Returns a fault that panics inside the meter's transport after this many readings.
    ///
    /// Tests use it to show that a panic still turns the display off.
    pub fn panic_after(readings: u64) -> Self {
        Self {
            kind: BenchFaultKind::Panic,
            onset: Onset::AfterReadings(readings).simplified(),
            text: "panic".to_owned(),
        }
    }

    /// Parses the text after a fault's name, and returns `None` if it is not valid for this kind.
    ///
    /// The two kinds of wire fault take their pins from the text. Every other kind takes its onset.
    pub(crate) fn parse(kind: BenchFaultKind, suffix: &str) -> Option<Self> {
        let mut fault = Self {
            kind,
            onset: Onset::Immediate,
            text: format!("{}{suffix}", kind.name()),
        };
        match kind {
            BenchFaultKind::WireDead(_) => match parse_wire_pins(suffix)?[..] {
                [pin] => fault.kind = BenchFaultKind::WireDead(pin),
                _ => return None,
            },
            BenchFaultKind::WiresSwapped(..) => match parse_wire_pins(suffix)?[..] {
                [first, second] if first != second => {
                    fault.kind = BenchFaultKind::WiresSwapped(first, second);
                }
                _ => return None,
            },
            _ => fault.onset = Onset::parse(suffix)?,
        }
        Some(fault)
    }

    /// Returns whether the fault has begun. `calls` includes the call that is in progress, and
    /// `readings` counts finished meter readings.
    pub(crate) fn has_begun(&self, calls: u64, readings: u64) -> bool {
        match self.onset {
            Onset::Immediate => true,
            Onset::AfterReadings(count) => readings >= count,
            Onset::AfterCalls(count) => calls > count,
        }
    }

    /// Returns whether opening the bench again removes the fault, after this many meter readings.
    ///
    /// A fault that began after a count of readings stands for a temporary failure, from which a
    /// station should recover. Every other fault is permanent.
    pub(crate) fn is_cleared_by_reconnecting(&self, readings: u64) -> bool {
        matches!(self.onset, Onset::AfterReadings(count) if readings >= count)
    }
}

/// Parses a list of lines such as `:sdclk,data` into their pins.
fn parse_wire_pins(suffix: &str) -> Option<Vec<u16>> {
    let mut pins = Vec::new();
    for name in suffix.trim_start_matches(':').split(',') {
        let (_, pin) = WIRE_PINS.iter().find(|(line, _)| *line == name.trim())?;
        pins.push(*pin);
    }
    Some(pins)
}

impl fmt::Display for BenchFault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}
