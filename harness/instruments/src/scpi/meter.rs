//! A SCPI multimeter, driven by its profile.

use super::{MeterProfile, Scpi, ScpiError, line::duration, profile::Speed};
use crate::{BenchError, Meter};
use dotbench_analysis::reading::{Integration, MeterRange, MeterReading};
use dotbench_model::{display::spec, units::Amps};
use std::time::Duration;

pub(crate) struct ScpiMeter {
    line: Scpi,
    profile: MeterProfile,
    ranges: Vec<MeterRange>,
    /// `None` while a change is under way, or after one has failed.
    range: Option<usize>,
    integration: Integration,
}

impl ScpiMeter {
    /// The high range is the lowest that holds the peaks of a mean of `most`.
    pub(crate) fn open(
        mut line: Scpi,
        profile: Option<MeterProfile>,
        most: Amps,
    ) -> Result<Self, BenchError> {
        let profile =
            profile.ok_or_else(|| line.error(ScpiError::NoProfile(line.identity().to_owned())))?;
        let holding = |amps: Amps| profile.ranges.iter().position(|range| range.up_to >= amps);
        let high = holding(most * spec::PEAK_TO_MEAN_CURRENT_RATIO).or_else(|| holding(most));
        let high = high.ok_or_else(|| line.error(ScpiError::NoRange(most)))?;
        let ranges = profile.ranges[..=high]
            .iter()
            .map(|range| MeterRange {
                full_scale: range.up_to,
                shunt: range.shunt,
            })
            .collect();
        let usual = Vec::from_iter((!profile.remote.is_empty()).then(|| "SYST:LOC".to_owned()));
        line.take_over(&profile.remote, profile.local.as_ref().unwrap_or(&usual))?;
        let setup = profile.setup.clone();
        let mut this = Self {
            line,
            profile,
            ranges,
            range: None,
            integration: Integration::Normal,
        };
        for command in setup.chunks(1) {
            this.send(command, high)?;
            // A serial meter's buffer may hold little more than one command, and its answer shows that it is empty.
            if this.line.serial {
                this.check_identity()?;
            }
        }
        this.select(high)?;
        Ok(this)
    }

    fn check_identity(&mut self) -> Result<(), BenchError> {
        match self.line.ask("*IDN?", Duration::ZERO)? {
            reply if reply == self.line.identity() => Ok(()),
            reply => Err(self.line.garbled("*IDN?", &reply)),
        }
    }

    fn speed(&self) -> &Speed {
        match self.integration {
            Integration::Normal => &self.profile.normal,
            Integration::Long => &self.profile.long,
        }
    }

    fn send(&mut self, commands: &[String], range: usize) -> Result<(), BenchError> {
        let argument = &self.profile.ranges[range].argument;
        commands
            .iter()
            .try_for_each(|command| self.line.send(&command.replace("{range}", argument)))
    }
}

impl Meter for ScpiMeter {
    fn ranges(&self) -> &[MeterRange] {
        &self.ranges
    }

    fn select(&mut self, range: usize) -> Result<(), BenchError> {
        if self.range != Some(range) {
            self.range = None;
            // Some meters forget the integration time when the range changes.
            self.send(
                &[&self.profile.select[..], &self.speed().commands].concat(),
                range,
            )?;
            self.check()?;
            self.line.timer.sleep(duration(self.profile.settle));
            self.range = Some(range);
        }
        Ok(())
    }

    fn read(&mut self, integration: Integration) -> Result<MeterReading, BenchError> {
        let range = self.range.unwrap_or(self.ranges.len() - 1);
        self.select(range)?;
        if self.integration != integration {
            self.integration = integration;
            self.send(&self.speed().commands.clone(), range)?;
            self.check()?;
        }
        let aperture = Duration::from_secs_f64(self.speed().time.0);
        if self.profile.free_running {
            // The reading under way began too early; the one after it is the first that counts.
            let interval = self
                .speed()
                .interval
                .map_or(aperture, |time| Duration::from_secs_f64(time.0));
            self.line.timer.sleep(interval.mul_f64(2.2));
        }
        let asked = self.line.timer.now();
        let value = self.line.ask_number(&self.profile.read, 2 * aperture)?;
        // Half, to allow for a 60 Hz line and for a profile whose time is rounded.
        if !self.profile.free_running && self.line.timer.now() - asked < aperture / 2 {
            return Err(self.line.error(ScpiError::StaleReading));
        }
        let spec = &self.profile.ranges[range];
        // A Siglent ranges up by itself, and gives the true value where others give an overload.
        let (overload, top) = (
            value.abs() >= self.profile.overload.min(2.0 * spec.up_to.0),
            &self.profile.ranges[self.profile.ranges.len() - 1],
        );
        self.range.take_if(|_| value.abs() > spec.up_to.0);
        if (2.0 * top.up_to.0..self.profile.overload).contains(&value.abs()) {
            return Err(self.line.garbled(&self.profile.read, &value.to_string()));
        }
        let amps = Amps(if overload {
            spec.up_to.0.copysign(value)
        } else {
            value
        });
        let uncertainty = amps.abs() * spec.of_reading.0 + spec.up_to * spec.of_range.0;
        Ok(MeterReading {
            amps,
            overload,
            uncertainty,
            aperture,
        })
    }

    fn check(&mut self) -> Result<(), BenchError> {
        match &self.profile.errors {
            Some(query) => self.line.check_errors(query),
            None => self.check_identity(),
        }
    }
}
