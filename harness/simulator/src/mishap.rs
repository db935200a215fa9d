//! What can be wrong with the virtual bench itself.

use std::fmt;

/// The lines from the FT232H to the socket, with the pin of each.
const WIRES: [(&str, u16); 6] = [
    ("sdclk", 1),
    ("data", 2),
    ("load", 8),
    ("reset", 16),
    ("clksel", 32),
    ("power", 64),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Trouble {
    MeterDrops,
    MeterHangs,
    MeterGarbles,
    MeterNan,
    MeterInfinity,
    /// Takes its time, and repeats its last reading.
    MeterStale,
    /// Answers at once, with the reading that it took for the request before.
    MeterLags,
    UsbUnplugged,
    AnalyserShort,
    AnalyserHangs,
    AnalyserMissing,
    SupplyDrops,
    ContactLost,
    NoFt232h,
    MeterBypassed,
    MeterReversed,
    MeterNoisy,
    /// Gives the true value in place of an overload. This and the next four are no trouble to a sound run.
    MeterRangesUp,
    /// Takes 25 MHz for 24.
    AnalyserRounds,
    /// Sends two bytes a sample, to the end of a chunk.
    AnalyserOverruns,
    /// Sends four bytes a sample.
    AnalyserWide,
    /// Gets eight samples wrong in each 2,048.
    AnalyserNoisy,
    ProbeLoose,
    SwitchStuck,
    ExternalClockDead,
    /// DATA arrives too late for an SDCLK above 2 MHz.
    WiresSlow,
    CameraCovered,
    CameraFrozen,
    CameraHangs,
    CameraDies,
    CameraGarbles,
    CameraBlurred,
    CameraAskew,
    CameraFar,
    CameraDazzled,
    CameraGlint,
    CameraMirrored,
    /// These four are no trouble to a sound run.
    CameraGrey,
    CameraLarge,
    CameraLate,
    CameraStutters,
    WireDead(u16),
    WiresSwapped(u16, u16),
    Panic,
}

const PLAIN: [(&str, Trouble); 41] = [
    ("meter-drops", Trouble::MeterDrops),
    ("meter-hangs", Trouble::MeterHangs),
    ("meter-garbles", Trouble::MeterGarbles),
    ("meter-nan", Trouble::MeterNan),
    ("meter-infinity", Trouble::MeterInfinity),
    ("meter-stale", Trouble::MeterStale),
    ("meter-lags", Trouble::MeterLags),
    ("usb-unplugged", Trouble::UsbUnplugged),
    ("analyser-short", Trouble::AnalyserShort),
    ("analyser-hangs", Trouble::AnalyserHangs),
    ("analyser-missing", Trouble::AnalyserMissing),
    ("supply-drops", Trouble::SupplyDrops),
    ("contact-lost", Trouble::ContactLost),
    ("no-ft232h", Trouble::NoFt232h),
    ("meter-bypassed", Trouble::MeterBypassed),
    ("meter-reversed", Trouble::MeterReversed),
    ("meter-noisy", Trouble::MeterNoisy),
    ("meter-ranges-up", Trouble::MeterRangesUp),
    ("analyser-rounds", Trouble::AnalyserRounds),
    ("analyser-overruns", Trouble::AnalyserOverruns),
    ("analyser-wide", Trouble::AnalyserWide),
    ("analyser-noisy", Trouble::AnalyserNoisy),
    ("probe-loose", Trouble::ProbeLoose),
    ("switch-stuck", Trouble::SwitchStuck),
    ("external-clock-dead", Trouble::ExternalClockDead),
    ("wires-slow", Trouble::WiresSlow),
    ("camera-covered", Trouble::CameraCovered),
    ("camera-frozen", Trouble::CameraFrozen),
    ("camera-hangs", Trouble::CameraHangs),
    ("camera-dies", Trouble::CameraDies),
    ("camera-garbles", Trouble::CameraGarbles),
    ("camera-blurred", Trouble::CameraBlurred),
    ("camera-askew", Trouble::CameraAskew),
    ("camera-far", Trouble::CameraFar),
    ("camera-dazzled", Trouble::CameraDazzled),
    ("camera-glint", Trouble::CameraGlint),
    ("camera-mirrored", Trouble::CameraMirrored),
    ("camera-grey", Trouble::CameraGrey),
    ("camera-large", Trouble::CameraLarge),
    ("camera-late", Trouble::CameraLate),
    ("camera-stutters", Trouble::CameraStutters),
];

/// A trouble, which lasts once so many readings and instrument calls have gone by.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct BenchFault {
    pub(super) trouble: Trouble,
    pub(super) after_readings: u64,
    pub(super) after_calls: u64,
    pub(super) spelt: String,
}

impl BenchFault {
    pub fn panic_after(readings: u64) -> Self {
        Self {
            trouble: Trouble::Panic,
            after_readings: readings,
            after_calls: 0,
            spelt: "panic".to_owned(),
        }
    }

    pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
        PLAIN
            .iter()
            .map(|(name, _)| *name)
            .chain(["wire-dead", "wires-swapped"])
    }

    /// `None` if no mishap has that name; else the mishap, or how to write it.
    pub(super) fn parse(name: &str, rest: &str) -> Option<Result<Self, String>> {
        let with = |trouble, after_readings, after_calls| Self {
            trouble,
            after_readings,
            after_calls,
            spelt: format!("{name}{rest}"),
        };
        if let Some(&(_, trouble)) = PLAIN.iter().find(|(known, _)| *known == name) {
            let count = |mark| rest.strip_prefix(mark)?.parse().ok();
            return Some(match (count(':'), count('@')) {
                (None, None) if !rest.is_empty() => {
                    Err(format!("write {name}, {name}:READINGS or {name}@CALLS"))
                }
                (readings, calls) => Ok(with(trouble, readings.unwrap_or(0), calls.unwrap_or(0))),
            });
        }
        let pin = |typed: &str| {
            WIRES
                .iter()
                .find(|(wire, _)| *wire == typed.trim())
                .map(|(_, pin)| *pin)
        };
        let pins: Vec<_> = rest.trim_start_matches(':').split(',').map(pin).collect();
        Some(match (name, &pins[..]) {
            ("wire-dead", &[Some(pin)]) => Ok(with(Trouble::WireDead(pin), 0, 0)),
            ("wires-swapped", &[Some(a), Some(b)]) if a != b => {
                Ok(with(Trouble::WiresSwapped(a, b), 0, 0))
            }
            ("wire-dead" | "wires-swapped", _) => {
                let wires = WIRES.map(|(wire, _)| wire).join(", ");
                Err(format!(
                    "write wire-dead:LINE or wires-swapped:LINE,LINE, of {wires}"
                ))
            }
            _ => return None,
        })
    }
}

impl fmt::Display for BenchFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelt)
    }
}
