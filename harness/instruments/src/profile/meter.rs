//! The profile of a meter: its commands, its ranges and its accuracy.

use super::{
    common::{InstrumentProfile, identity_names_model},
    line::{LineSettings, check_pause, duration_or_zero},
};
use crate::invalid_value::InvalidValue;
use dotbench_input::{Document, InputError, Source};
use dotbench_model::units::{Amps, Ohms, Seconds, Share};
use schemars::JsonSchema;
use serde::Deserialize;
use std::{ops::RangeInclusive, time::Duration};

/// The largest shunt that a range may have. This is a sanity limit: at the 50 µA that a display may
/// draw in power down, it would drop the whole 5 V supply.
const MAX_SHUNT: Ohms = Ohms(1e5);
/// The times that one reading may take, in seconds. These are sanity limits that catch a wrong
/// unit.
const READING_TIME_RANGE_SECONDS: RangeInclusive<f64> = 1e-3..=10.0;

/// How to read direct current from one kind of meter.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "dotbench meter profile")]
pub struct MeterProfile {
    /// The manual or driver that the commands and figures were checked against.
    #[expect(dead_code, reason = "only people read this key")]
    checked_against: Option<String>,
    /// The profile is selected when the second field of the reply to *IDN? is one of these.
    #[serde(default)]
    models: Vec<String>,
    /// The baud rate of the serial port as the meter is delivered.
    baud: Option<u32>,
    /// The line ending, the pauses and the handshake that the meter needs.
    #[serde(default)]
    line: LineSettings,
    /// The commands that put the meter under remote control. They are sent first, on a serial port
    /// only.
    #[serde(default)]
    pub(crate) remote: Vec<String>,
    /// The commands that unlock the front panel. They are sent last, on a serial port only. The
    /// default is SYST:LOC if there is a `remote`.
    local: Option<Vec<String>>,
    /// The commands that select direct current and single readings. {range} stands for the high
    /// range's argument.
    pub(crate) setup: Vec<String>,
    /// The commands that select a range. {range} stands for that range's argument.
    pub(crate) select: Vec<String>,
    /// The time that the meter needs after `select` before its readings are valid.
    settle: Option<Seconds>,
    /// The query for one reading.
    pub(crate) read: String,
    /// The query that reads the error queue, if the meter has one.
    pub(crate) errors: Option<String>,
    /// Whether the meter measures all the time, and answers with its last reading.
    #[serde(default)]
    pub(crate) free_running: bool,
    /// A reading of this size or more means an overload.
    pub(crate) overload: f64,
    /// The integration time for most readings.
    pub(crate) normal: IntegrationSetting,
    /// The integration time for a reading that is near a limit.
    pub(crate) long: IntegrationSetting,
    /// The current ranges, lowest first. All must use the same jack.
    pub(crate) ranges: Vec<RangeSpec>,
}

/// An integration time, and the commands that select it.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Speed")]
pub(crate) struct IntegrationSetting {
    /// The commands that select this integration time.
    pub(crate) commands: Vec<String>,
    /// The time for which one reading integrates, on 50 Hz mains.
    pub(crate) time: Seconds,
    /// The time from one reading to the next on a free-running meter, if that is longer than
    /// `time`.
    pub(crate) interval: Option<Seconds>,
}

/// A current range.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct RangeSpec {
    /// The full-scale current of the range.
    pub(crate) up_to: Amps,
    /// The text that replaces {range} in the commands.
    pub(crate) argument: String,
    /// The maximum burden voltage, divided by the full-scale current.
    pub(crate) shunt: Ohms,
    /// The part of the accuracy that is a percentage of the reading. It is added to of_range.
    pub(crate) of_reading: Share,
    /// The part of the accuracy that is a percentage of the full-scale current.
    pub(crate) of_range: Share,
}

impl MeterProfile {
    /// Returns the commands that unlock the front panel.
    pub(crate) fn local_commands(&self) -> Vec<String> {
        match &self.local {
            Some(commands) => commands.clone(),
            None if self.remote.is_empty() => Vec::new(),
            None => vec!["SYST:LOC".to_owned()],
        }
    }

    /// Returns the time to wait after a change of range.
    pub(crate) fn settling_time(&self) -> Duration {
        duration_or_zero(self.settle)
    }

    fn validate(&self) -> Result<(), InvalidValue> {
        self.line.validate()?;
        check_pause(&["settle"], self.settle)?;
        if self.ranges.is_empty()
            || !self
                .ranges
                .is_sorted_by(|lower, higher| lower.up_to < higher.up_to)
        {
            return Err(InvalidValue::new(
                &["ranges"],
                "the ranges are missing, or out of order",
                "list them lowest first",
            ));
        }
        if self.ranges.iter().any(|range| range.shunt > MAX_SHUNT) {
            return Err(InvalidValue::new(
                &["ranges"],
                "a shunt is over the limit of 100 kohm",
                "leave that range out",
            ));
        }
        if self.overload.is_nan()
            || self
                .ranges
                .iter()
                .any(|range| range.up_to.0 >= self.overload)
        {
            return Err(InvalidValue::new(
                &["overload"],
                "an overload must read above every range",
                "most meters give 9.9e37",
            ));
        }
        self.normal.validate(&["normal"])?;
        self.long.validate(&["long"])
    }
}

impl IntegrationSetting {
    fn validate(&self, key_path: &'static [&'static str]) -> Result<(), InvalidValue> {
        let is_allowed = |time: Seconds| READING_TIME_RANGE_SECONDS.contains(&time.0);
        if is_allowed(self.time) && self.interval.is_none_or(is_allowed) {
            return Ok(());
        }
        Err(InvalidValue::new(
            key_path,
            "this time is too short or too long for a reading",
            "use 1 ms to 10 s",
        ))
    }
}

impl InstrumentProfile for MeterProfile {
    fn read(source: Source) -> Result<Self, InputError> {
        let document = Document::parse(source)?;
        let profile: Self = document.read()?;
        profile
            .validate()
            .map_err(|invalid| invalid.locate_in(&document))?;
        Ok(profile)
    }

    fn matches_identity(&self, identity: &str) -> bool {
        // The identity must have fields. A model such as "2000" could occur anywhere in other text.
        identity.contains(',')
            && self
                .models
                .iter()
                .any(|model| identity_names_model(identity, model))
    }

    fn baud(&self) -> Option<u32> {
        self.baud
    }

    fn line_settings(&self) -> LineSettings {
        self.line
    }
}
