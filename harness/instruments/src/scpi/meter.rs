//! The driver of a multimeter, which takes its commands from a [`MeterProfile`].
//!
//! # Fresh readings
//!
//! A reading must start after the caller asks for it, or it could include the current of the
//! display's previous pattern. A triggered meter starts a reading when it is queried, so a reply
//! that comes much sooner than the integration time is rejected as stale. A free-running meter
//! answers with its last reading, so the driver waits for a whole new one before it asks. The
//! integration time, over which a reading averages the current, is also called the *aperture*.
//!
//! # Uncertainty
//!
//! The uncertainty of a reading is the maker's accuracy specification for the range in use:
//!
//! ```text
//! uncertainty = |reading| × of_reading + full scale × of_range
//! ```
//!
//! It is a limit of error, not a standard deviation.

use super::connection::{IDENTITY_QUERY, ScpiConnection};
use crate::{
    error::{BenchError, ScpiError},
    profile::{IntegrationSetting, MeterProfile},
    roles::Meter,
};
use dotbench_analysis::reading::{Integration, MeterRange, MeterReading};
use dotbench_model::{display::spec::PEAK_TO_MEAN_CURRENT_RATIO, units::Amps};
use std::time::Duration;

/// How many reading intervals to wait before querying a free-running meter. The reading in progress
/// began too early and the next is the first valid one, which makes two. The rest is a 10 % margin.
const FREE_RUNNING_WAIT_INTERVALS: f64 = 2.2;

/// The multiple of a range's full scale from which a value cannot have been measured on that range.
/// This is an engineering choice, well above the 20 % or so by which meters can exceed full scale.
const OVERRANGE_FACTOR: f64 = 2.0;

/// A multimeter that measures direct current.
pub(crate) struct ScpiMeter {
    connection: ScpiConnection,
    profile: MeterProfile,
    /// The profile's ranges up to and including the high range, with the same indices.
    usable_ranges: Vec<MeterRange>,
    /// The index of the range that the meter is on. It is `None` when that is unknown: during a
    /// change, after a failed change, and after a reading that may have made the meter autorange.
    selected_range: Option<usize>,
    /// The integration time that the meter is set to.
    integration: Integration,
}

impl ScpiMeter {
    /// Sets the meter up, and leaves it on the high range for a mean current of `max_current`.
    pub(crate) fn open(
        mut connection: ScpiConnection,
        profile: Option<MeterProfile>,
        max_current: Amps,
    ) -> Result<Self, BenchError> {
        let Some(profile) = profile else {
            return Err(connection.error(ScpiError::NoProfile(connection.identity().to_owned())));
        };
        let Some(high_range) = choose_high_range(&profile, max_current) else {
            return Err(connection.error(ScpiError::NoRange(max_current)));
        };
        let usable_ranges = profile.ranges[..=high_range]
            .iter()
            .map(|range| MeterRange {
                full_scale: range.up_to,
                shunt: range.shunt,
            })
            .collect();

        connection.enter_remote_mode(&profile.remote, &profile.local_commands())?;
        let mut meter = Self {
            connection,
            profile,
            usable_ranges,
            selected_range: None,
            integration: Integration::Normal,
        };
        for command in meter.profile.setup.clone() {
            meter.send_for_range(&command, high_range)?;
            // A serial meter's input buffer may hold little more than one command: about 100
            // characters on a 34401A. A reply to a query shows that the buffer is empty again.
            if meter.connection.is_serial() {
                meter.check_identity()?;
            }
        }
        meter.select_range(high_range)?;
        Ok(meter)
    }

    /// Checks that the meter still gives the same reply to `*IDN?`.
    fn check_identity(&mut self) -> Result<(), BenchError> {
        let reply = self.connection.query(IDENTITY_QUERY)?;
        if reply != self.connection.identity() {
            return Err(self.connection.invalid_reply(IDENTITY_QUERY, &reply));
        }
        Ok(())
    }

    /// Sends a command, with `{range}` replaced by the argument of the range at `range_index`.
    fn send_for_range(&mut self, command: &str, range_index: usize) -> Result<(), BenchError> {
        let argument = &self.profile.ranges[range_index].argument;
        self.connection.send(&command.replace("{range}", argument))
    }

    fn integration_setting(&self) -> &IntegrationSetting {
        match self.integration {
            Integration::Normal => &self.profile.normal,
            Integration::Long => &self.profile.long,
        }
    }

    /// Sends the commands for the current integration time, and checks that the meter took them.
    fn apply_integration(&mut self, range_index: usize) -> Result<(), BenchError> {
        for command in self.integration_setting().commands.clone() {
            self.send_for_range(&command, range_index)?;
        }
        self.check()
    }

    /// Returns the raw value of a reading that starts after this call and integrates for
    /// `aperture`.
    fn read_fresh_value(&mut self, aperture: Duration) -> Result<f64, BenchError> {
        if self.profile.free_running {
            let interval = match self.integration_setting().interval {
                Some(interval) => Duration::from_secs_f64(interval.0),
                None => aperture,
            };
            self.connection
                .timer()
                .sleep(interval.mul_f64(FREE_RUNNING_WAIT_INTERVALS));
        }
        let asked_at = self.connection.timer().now();
        // Allow twice the aperture, which is how long a reading takes if autozero is on.
        let value = self
            .connection
            .query_number(&self.profile.read, 2 * aperture)?;
        if !self.profile.free_running {
            // Half the aperture allows for 60 Hz mains, and for a profile whose time is rounded.
            let elapsed = self.connection.timer().now() - asked_at;
            if elapsed < aperture / 2 {
                return Err(self.connection.error(ScpiError::StaleReading));
            }
        }
        Ok(value)
    }

    /// Converts a raw value, requested on the range at `range_index`, into a reading.
    fn interpret_value(
        &mut self,
        value: f64,
        range_index: usize,
        aperture: Duration,
    ) -> Result<MeterReading, BenchError> {
        let range = &self.profile.ranges[range_index];
        let full_scale = range.up_to;
        let magnitude = value.abs();

        // Most meters report an overload as a special value. A Siglent instead changes to a higher
        // range by itself, and reports the true current. So a value far above the range is an
        // overload too, and after any value above full scale the meter's range is unknown.
        let overload = magnitude >= self.profile.overload.min(OVERRANGE_FACTOR * full_scale.0);
        if magnitude > full_scale.0 {
            self.selected_range = None;
        }

        // A value beyond every range that is not the overload value cannot be a current.
        let highest_range = &self.profile.ranges[self.profile.ranges.len() - 1];
        if magnitude >= OVERRANGE_FACTOR * highest_range.up_to.0
            && magnitude < self.profile.overload
        {
            return Err(self
                .connection
                .invalid_reply(&self.profile.read, &value.to_string()));
        }

        let amps = Amps(if overload {
            full_scale.0.copysign(value)
        } else {
            value
        });
        let uncertainty = amps.abs() * range.of_reading.0 + full_scale * range.of_range.0;
        Ok(MeterReading {
            amps,
            overload,
            uncertainty,
            aperture,
        })
    }
}

impl Meter for ScpiMeter {
    fn ranges(&self) -> &[MeterRange] {
        &self.usable_ranges
    }

    fn select_range(&mut self, index: usize) -> Result<(), BenchError> {
        if self.selected_range == Some(index) {
            return Ok(());
        }
        self.selected_range = None;
        for command in self.profile.select.clone() {
            self.send_for_range(&command, index)?;
        }
        // Some meters return to their default integration time when the range changes.
        self.apply_integration(index)?;
        self.connection.timer().sleep(self.profile.settling_time());
        self.selected_range = Some(index);
        Ok(())
    }

    fn read(&mut self, integration: Integration) -> Result<MeterReading, BenchError> {
        // If the range is unknown, the high range is the safe one to return to.
        let range_index = self.selected_range.unwrap_or(self.usable_ranges.len() - 1);
        self.select_range(range_index)?;
        if self.integration != integration {
            self.integration = integration;
            self.apply_integration(range_index)?;
        }
        let aperture = Duration::from_secs_f64(self.integration_setting().time.0);
        let value = self.read_fresh_value(aperture)?;
        self.interpret_value(value, range_index, aperture)
    }

    fn check(&mut self) -> Result<(), BenchError> {
        match &self.profile.errors {
            Some(query) => self.connection.check_error_queue(query),
            None => self.check_identity(),
        }
    }
}

/// Returns the index of the lowest range that covers the peaks of a mean current of `max_current`.
/// If no range does, it settles for the lowest that covers the mean.
fn choose_high_range(profile: &MeterProfile, max_current: Amps) -> Option<usize> {
    let lowest_covering = |amps: Amps| profile.ranges.iter().position(|range| range.up_to >= amps);
    lowest_covering(max_current * PEAK_TO_MEAN_CURRENT_RATIO)
        .or_else(|| lowest_covering(max_current))
}
