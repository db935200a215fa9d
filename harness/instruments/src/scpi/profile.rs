//! A meter's dialect and figures, as data.

use super::{
    line::{Line, check_pauses},
    registry::{InstrumentProfile, ProfileRegistry, Wiring, is_model},
};
use dotbench_input::{Document, InputError, PathSegment::Name, Source};
use dotbench_model::units::{Amps, Ohms, Seconds, Share};
use schemars::JsonSchema;
use serde::Deserialize;

/// How to read direct current from one kind of meter.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "dotbench meter profile")]
pub struct MeterProfile {
    /// The manual or driver that the commands and figures were checked against.
    #[expect(dead_code, reason = "for the file's readers")]
    checked_against: Option<String>,
    /// The profile is picked when the second field of *IDN? is one of these.
    #[serde(default)]
    models: Vec<String>,
    /// The serial port's rate as the meter is delivered.
    baud: Option<u32>,
    #[serde(default)]
    line: Line,
    /// Sent first, on a serial port only.
    #[serde(default)]
    pub(super) remote: Vec<String>,
    /// Sent last, on a serial port only. SYST:LOC unless given, if there is a `remote`.
    pub(super) local: Option<Vec<String>>,
    /// Selects direct current and single readings. {range} stands for the high range's argument.
    pub(super) setup: Vec<String>,
    /// Selects a range, whose argument {range} stands for.
    pub(super) select: Vec<String>,
    /// How long it then needs before its readings count.
    pub(super) settle: Option<Seconds>,
    /// Asks for one reading.
    pub(super) read: String,
    /// Reads the error queue, if the meter has one.
    pub(super) errors: Option<String>,
    /// The meter measures all the time, and answers with its last reading.
    #[serde(default)]
    pub(super) free_running: bool,
    /// A reading this large means an overload.
    pub(super) overload: f64,
    /// For most readings.
    pub(super) normal: Speed,
    /// For a reading that is near a limit.
    pub(super) long: Speed,
    /// Lowest first, and all on one jack.
    pub(super) ranges: Vec<RangeSpec>,
}

/// An integration time.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Speed {
    pub(super) commands: Vec<String>,
    /// How long one reading integrates, on a 50 Hz line.
    pub(super) time: Seconds,
    /// For a meter that runs freely, the time from one reading to the next, if that is longer.
    pub(super) interval: Option<Seconds>,
}

/// A current range.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct RangeSpec {
    pub(super) up_to: Amps,
    /// What stands for {range} in the commands.
    pub(super) argument: String,
    /// The most burden voltage, over the range's current.
    pub(super) shunt: Ohms,
    /// The accuracy is this share of the reading, plus of_range.
    pub(super) of_reading: Share,
    pub(super) of_range: Share,
}

impl InstrumentProfile for MeterProfile {
    fn read(source: Source) -> Result<Self, InputError> {
        let document = Document::parse(source)?;
        let profile: Self = document.read()?;
        let refuse = |key, problem: &str, remedy: &str| {
            Err(document.locate_error(&[Name(key)], InputError::new(problem, remedy)))
        };
        profile
            .line
            .check()
            .map_err(|error| document.locate_error(&[Name("line")], error))?;
        check_pauses(&[profile.settle])
            .map_err(|error| document.locate_error(&[Name("settle")], error))?;
        if profile.ranges.is_empty()
            || !profile
                .ranges
                .is_sorted_by(|low, high| low.up_to < high.up_to)
        {
            return refuse(
                "ranges",
                "the ranges are missing, or out of order",
                "list them lowest first",
            );
        }
        if profile.ranges.iter().any(|range| range.shunt > Ohms(1e5)) {
            return refuse(
                "ranges",
                "a shunt is over the limit of 100 kohm",
                "leave that range out",
            );
        }
        if profile.overload.is_nan()
            || profile
                .ranges
                .iter()
                .any(|range| range.up_to.0 >= profile.overload)
        {
            return refuse(
                "overload",
                "an overload must read above every range",
                "most meters give 9.9e37",
            );
        }
        for (key, speed) in [("normal", &profile.normal), ("long", &profile.long)] {
            if !speed
                .interval
                .iter()
                .chain([&speed.time])
                .all(|time| (1e-3..=10.0).contains(&time.0))
            {
                return refuse(key, "this is no time for a reading", "use 1 ms to 10 s");
            }
        }
        Ok(profile)
    }

    fn shipped(registry: &ProfileRegistry) -> &[(String, Self)] {
        registry.meters()
    }

    fn covers(&self, identity: &str) -> bool {
        identity.contains(',') && self.models.iter().any(|model| is_model(identity, model))
    }

    fn wiring(&self) -> Wiring {
        Wiring {
            baud: self.baud,
            line: self.line,
        }
    }
}
