//! One output of a programmable supply, driven by its profile.

use super::{Scpi, ScpiError, SupplyProfile};
use crate::{BenchError, SenseMode, Supply, fixture::SupplySpec};
use dotbench_model::{
    display::spec,
    units::{Amps, Volts},
};
use std::time::Duration;

/// How far the output may be from its setting, and from nothing once it is off.
const TOLERANCE: f64 = 0.05;
const OFF: f64 = 1.0;
const SETTLE_STEP: Duration = Duration::from_millis(20);
const SETTLE_LIMIT: Duration = Duration::from_secs(2);
/// A queue that others have filled holds no more errors than this.
const MOST_ERRORS: usize = 32;

pub(crate) struct ScpiSupply {
    line: Scpi,
    profile: SupplyProfile,
    /// `None` for a supply with one output.
    channel: Option<u8>,
    senses: bool,
}

impl ScpiSupply {
    /// Leaves the output off, with its current limit and its sensing set. Nothing is changed until it is
    /// sure which output will change.
    pub(crate) fn open(
        mut line: Scpi,
        profile: SupplyProfile,
        spec: &SupplySpec,
        limit: Amps,
    ) -> Result<Self, BenchError> {
        line.take_over(&profile.remote, &profile.local)?;
        profile
            .setup
            .iter()
            .try_for_each(|command| line.send(command))?;
        let mut this = Self {
            line,
            profile,
            channel: spec.channel,
            senses: false,
        };
        for _ in 0..MOST_ERRORS {
            if this.is_taken()? {
                break;
            }
        }
        this.choose_output()?;
        this.off()?;
        this.send(
            &this
                .profile
                .set_limit
                .replace("{amps}", &format!("{:.3}", limit.0)),
        )?;
        this.check()?;
        if let Some(query) = this.profile.ask_limit.clone() {
            let taken = Amps(this.ask(&query)?);
            if (taken / limit - 1.0).abs() > TOLERANCE {
                return Err(this.line.error(ScpiError::WrongLimit {
                    wanted: limit,
                    taken,
                }));
            }
        }
        this.set_sensing(spec.sense)?;
        Ok(this)
    }

    fn filled(&self, command: &str) -> String {
        command.replace("{channel}", &self.channel.unwrap_or(1).to_string())
    }

    fn send(&mut self, command: &str) -> Result<(), BenchError> {
        self.line.send(&self.filled(command))
    }

    fn ask(&mut self, query: &str) -> Result<f64, BenchError> {
        // A Korad ends one reply with a letter of its own name.
        let (query, letters) = (self.filled(query), |c: char| c.is_ascii_alphabetic());
        let reply = self.line.ask(&query, Duration::ZERO)?;
        reply
            .trim_end_matches(letters)
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
            .ok_or_else(|| self.line.garbled(&query, &reply))
    }

    fn check(&mut self) -> Result<(), BenchError> {
        self.profile
            .errors
            .as_ref()
            .map_or(Ok(()), |query| self.line.check_errors(query))
    }

    /// Whether the queue has no error, which it takes from there if it has.
    fn is_taken(&mut self) -> Result<bool, BenchError> {
        match self.check() {
            Err(BenchError::Scpi(_, ScpiError::Refused(_))) => Ok(false),
            checked => checked.map(|()| true),
        }
    }

    fn has_second_output(&mut self) -> Result<bool, BenchError> {
        let Some((select, query)) = self
            .profile
            .select
            .clone()
            .zip(self.profile.selected.clone())
        else {
            return Ok(false);
        };
        self.line.send(&select.replace("{channel}", "2"))?;
        Ok(self.is_taken()?
            && self
                .line
                .ask(&query, Duration::ZERO)
                .is_ok_and(|reply| reply.ends_with('2')))
    }

    fn choose_output(&mut self) -> Result<(), BenchError> {
        let model = self.profile.model(self.line.identity()).cloned();
        let outputs = model.as_ref().map(|model| model.outputs.unwrap_or(1));
        let trouble = match (model.and_then(|model| model.refused), self.channel, outputs) {
            (Some(reason), ..) => ScpiError::Unsuited(reason),
            (_, None, Some(2..)) => ScpiError::WhichOutput,
            (_, None, None) if self.has_second_output()? => ScpiError::WhichOutput,
            (_, Some(channel), Some(outputs)) if !(1..=outputs).contains(&channel) => {
                ScpiError::NoOutput(channel)
            }
            (_, Some(channel @ 2..), _) if !self.profile.names_outputs() => {
                ScpiError::NoOutput(channel)
            }
            _ => {
                self.channel.take_if(|_| outputs == Some(1));
                return Ok(());
            }
        };
        Err(self.line.error(trouble))
    }

    /// Each time, since a hand on the front panel may have picked another.
    fn select(&mut self) -> Result<(), BenchError> {
        match self
            .profile
            .select
            .clone()
            .filter(|_| self.channel.is_some())
        {
            Some(command) => self.send(&command).and_then(|()| self.check()),
            None => Ok(()),
        }
    }

    fn set_sensing(&mut self, wanted: SenseMode) -> Result<(), BenchError> {
        let Some(sense) = self.profile.sense.clone() else {
            return Ok(());
        };
        if wanted == SenseMode::Local {
            return sense.local.map_or(Ok(()), |command| {
                self.send(&command).and_then(|()| self.check())
            });
        }
        self.senses = match sense.remote.as_ref().zip(sense.ask.as_ref()) {
            Some((command, query)) => {
                self.send(command)?;
                self.is_taken()?
                    && sense.is_remote(&self.line.ask(&self.filled(query), Duration::ZERO)?)
            }
            None => true,
        };
        if self.senses {
            Ok(())
        } else {
            Err(self.line.error(ScpiError::TwoWires))
        }
    }

    /// Asks until the answer is near `wanted`, or `patience` has run out.
    fn await_volts(
        &mut self,
        query: &str,
        (wanted, within): (Volts, f64),
        patience: Duration,
    ) -> Result<(), BenchError> {
        let deadline = self.line.timer.now() + patience;
        loop {
            let measured = Volts(self.ask(query)?);
            if (measured.0 - wanted.0).abs() <= within {
                return Ok(());
            }
            if self.line.timer.now() >= deadline {
                return Err(self
                    .line
                    .error(ScpiError::WrongVoltage { wanted, measured }));
            }
            self.line.timer.sleep(SETTLE_STEP);
        }
    }
}

impl Supply for ScpiSupply {
    fn set(&mut self, volts: Volts) -> Result<(), BenchError> {
        assert!(
            spec::SUPPLY_RANGE_VOLTS.contains(&volts.0),
            "{volts} would harm the display"
        );
        let SupplyProfile {
            set_volts,
            ask_volts,
            output_on,
            measure,
            ..
        } = self.profile.clone();
        // Upwards, since the least voltage is what allows for the meter's drop.
        let coarse = format!("{:.2}", (volts.0 * 100.0 - 1e-6).ceil() / 100.0);
        self.select()?;
        self.send(
            &set_volts
                .replace("{volts}", &format!("{:.3}", volts.0))
                .replace("{volts:2}", &coarse),
        )?;
        // The output may have been left at any voltage, so it stays off until this one is taken.
        self.await_volts(&ask_volts, (volts, TOLERANCE), Duration::ZERO)?;
        self.send(&output_on)?;
        self.check()?;
        self.await_volts(&measure, (volts, TOLERANCE), SETTLE_LIMIT)
    }

    fn off(&mut self) -> Result<(), BenchError> {
        self.select()?;
        self.send(&self.profile.output_off.clone())?;
        match self.profile.errors {
            Some(_) => self.check(),
            None => self.await_volts(
                &self.profile.measure.clone(),
                (Volts(0.0), OFF),
                SETTLE_LIMIT,
            ),
        }
    }

    fn senses_remotely(&self) -> bool {
        self.senses
    }
}
