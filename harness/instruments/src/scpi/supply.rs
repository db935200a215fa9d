//! The driver of one output of a programmable supply, which takes its commands from a
//! [`SupplyProfile`].
//!
//! A supply can destroy a display, and its other outputs may feed other equipment. So the driver
//! changes no output until it is certain which one the fixture means, and it reads the voltage
//! setting back before it turns that output on.
//!
//! A fixture and a profile call an output's number its *channel*. With *local* or two-wire sensing,
//! the supply regulates the voltage at its own terminals. With *remote* or four-wire sensing, it
//! regulates the voltage at the socket, through a second pair of leads. Neither is related to the
//! profile's `remote` and `local` commands, which lock and unlock the front panel.

use super::connection::ScpiConnection;
use crate::{
    error::{BenchError, ScpiError},
    fixture::{SenseMode, SupplySpec},
    profile::SupplyProfile,
    roles::Supply,
};
use dotbench_model::{
    display::spec::SUPPLY_RANGE_VOLTS,
    units::{Amps, Volts},
};
use std::time::Duration;

// The tolerances and times here are engineering choices. Tighter ones would reject supplies that
// work, and looser ones would let a wrong setting through.

/// How far a reported voltage may be from the requested one. This is 1 % of the nominal 5 V.
const VOLTAGE_TOLERANCE: Volts = Volts(0.05);
/// How far the reported current limit may be from the requested one, as a fraction of it.
const CURRENT_LIMIT_TOLERANCE: f64 = 0.05;
/// The highest voltage at which an output counts as off. It discharges slowly with a light load.
const MAX_OFF_VOLTAGE: Volts = Volts(1.0);
/// How long the output may take to reach its voltage.
const SETTLING_TIMEOUT: Duration = Duration::from_secs(2);
/// The time between measurements of an output that is settling.
const SETTLING_POLL_INTERVAL: Duration = Duration::from_millis(20);
/// How many old entries are removed from the error queue at most, when the supply is opened.
const MAX_OLD_ERRORS: usize = 32;

/// One output of a programmable supply.
pub(crate) struct ScpiSupply {
    connection: ScpiConnection,
    profile: SupplyProfile,
    /// The number of the output, or `None` if the supply has only one.
    channel: Option<u8>,
    /// Whether the supply is known to regulate at its sense leads.
    senses_remotely: bool,
}

impl ScpiSupply {
    /// Sets the supply up. Leaves the output off, with its current limit and its sensing set.
    pub(crate) fn open(
        mut connection: ScpiConnection,
        profile: SupplyProfile,
        spec: &SupplySpec,
        current_limit: Amps,
    ) -> Result<Self, BenchError> {
        connection.enter_remote_mode(&profile.remote, &profile.local)?;
        for command in &profile.setup {
            connection.send(command)?;
        }
        let mut supply = Self {
            connection,
            profile,
            channel: spec.channel,
            senses_remotely: false,
        };
        supply.clear_error_queue()?;
        supply.resolve_output()?;
        supply.turn_off()?;
        supply.set_current_limit(current_limit)?;
        match spec.sense {
            SenseMode::Local => supply.select_local_sensing()?,
            SenseMode::Remote => supply.select_remote_sensing()?,
        }
        Ok(supply)
    }

    /// Removes the errors that other programs have left, so that they are not attributed to us.
    fn clear_error_queue(&mut self) -> Result<(), BenchError> {
        for _ in 0..MAX_OLD_ERRORS {
            if !self.pop_error()? {
                break;
            }
        }
        Ok(())
    }

    /// Checks that the fixture identifies exactly one output that is safe to drive. If the model is
    /// listed with only one output, this also sets `self.channel` to `None`.
    fn resolve_output(&mut self) -> Result<(), BenchError> {
        // The number of outputs is known only if the profile lists this model.
        let mut output_count = None;
        if let Some(model) = self.profile.model_for(self.connection.identity()) {
            if let Some(reason) = &model.refused {
                return Err(self
                    .connection
                    .error(ScpiError::UnsafeModel(reason.clone())));
            }
            output_count = Some(model.outputs.unwrap_or(1));
        }

        let Some(channel) = self.channel else {
            let has_several_outputs = match output_count {
                Some(count) => count > 1,
                None => self.probe_for_second_output()?,
            };
            if has_several_outputs {
                return Err(self.connection.error(ScpiError::OutputNotSpecified));
            }
            return Ok(());
        };

        let model_lacks_output = output_count.is_some_and(|count| !(1..=count).contains(&channel));
        let profile_cannot_reach_output = channel > 1 && !self.profile.can_address_outputs();
        if model_lacks_output || profile_cannot_reach_output {
            return Err(self.connection.error(ScpiError::NoSuchOutput(channel)));
        }
        if output_count == Some(1) {
            // There is nothing to select, and such a model may not know the command.
            self.channel = None;
        }
        Ok(())
    }

    /// Returns whether the supply confirms that it has selected output 2. This changes no voltage,
    /// but leaves that output selected. It returns false if the profile has no commands to try, or
    /// if the query for the selected output fails.
    fn probe_for_second_output(&mut self) -> Result<bool, BenchError> {
        let Some(select_command) = self.profile.select.clone() else {
            return Ok(false);
        };
        let Some(selected_query) = self.profile.selected.clone() else {
            return Ok(false);
        };
        self.connection
            .send(&select_command.replace("{channel}", "2"))?;
        if self.pop_error()? {
            return Ok(false);
        }
        let reply = self.connection.query(&selected_query);
        Ok(reply.is_ok_and(|reply| reply.ends_with('2')))
    }

    /// Selects our output. This precedes every switching of it, since a person may have selected
    /// another on the front panel.
    fn select_output(&mut self) -> Result<(), BenchError> {
        if self.channel.is_some()
            && let Some(command) = self.profile.select.clone()
        {
            self.send_checked(&command)?;
        }
        Ok(())
    }

    /// Sets the current limit, and reads it back if the profile has a query for it.
    fn set_current_limit(&mut self, wanted: Amps) -> Result<(), BenchError> {
        let command = self
            .profile
            .set_limit
            .replace("{amps}", &format!("{:.3}", wanted.0));
        self.send_checked(&command)?;
        if let Some(query) = self.profile.ask_limit.clone() {
            let actual = Amps(self.query_number(&query)?);
            if (actual / wanted - 1.0).abs() > CURRENT_LIMIT_TOLERANCE {
                return Err(self
                    .connection
                    .error(ScpiError::WrongCurrentLimit { wanted, actual }));
            }
        }
        Ok(())
    }

    /// Selects two-wire sensing. A supply left on four wires with open sense leads gives too much.
    fn select_local_sensing(&mut self) -> Result<(), BenchError> {
        if let Some(sense) = &self.profile.sense
            && let Some(command) = sense.local.clone()
        {
            self.send_checked(&command)?;
        }
        Ok(())
    }

    /// Selects four-wire sensing, and reads the setting back. A supply that stayed on two wires
    /// would report the right voltage while the display received less.
    fn select_remote_sensing(&mut self) -> Result<(), BenchError> {
        // With no `sense` section nothing can be confirmed, so `senses_remotely` stays false.
        let Some(sense) = self.profile.sense.clone() else {
            return Ok(());
        };
        // An empty section has no commands, and means that the supply always uses its sense leads.
        if let Some(command) = &sense.remote
            && let Some(query) = &sense.ask
        {
            self.send(command)?;
            if self.pop_error()? {
                return Err(self.connection.error(ScpiError::RemoteSensingRejected));
            }
            let reply = self.connection.query(&self.with_channel(query))?;
            if !sense.reply_means_remote(&reply) {
                return Err(self.connection.error(ScpiError::RemoteSensingRejected));
            }
        }
        self.senses_remotely = true;
        Ok(())
    }

    /// Returns the command that sets the voltage.
    fn set_voltage_command(&self, volts: Volts) -> String {
        // Two decimals are rounded up, because the caller may have raised the voltage just enough
        // to make up for the meter's drop. The 1e-6 stops a floating-point error from adding 10 mV.
        let rounded_up = (volts.0 * 100.0 - 1e-6).ceil() / 100.0;
        self.profile
            .set_volts
            .replace("{volts}", &format!("{:.3}", volts.0))
            .replace("{volts:2}", &format!("{rounded_up:.2}"))
    }

    /// Repeats `query` until its reply is within `tolerance` of `wanted`, or `timeout` has passed.
    /// A zero timeout asks once.
    fn wait_for_voltage(
        &mut self,
        query: &str,
        wanted: Volts,
        tolerance: Volts,
        timeout: Duration,
    ) -> Result<(), BenchError> {
        let deadline = self.connection.timer().now() + timeout;
        loop {
            let measured = Volts(self.query_number(query)?);
            if (measured.0 - wanted.0).abs() <= tolerance.0 {
                return Ok(());
            }
            if self.connection.timer().now() >= deadline {
                return Err(self
                    .connection
                    .error(ScpiError::WrongVoltage { wanted, measured }));
            }
            self.connection.timer().sleep(SETTLING_POLL_INTERVAL);
        }
    }

    /// Returns `command` with `{channel}` replaced by the number of our output.
    fn with_channel(&self, command: &str) -> String {
        command.replace("{channel}", &self.channel.unwrap_or(1).to_string())
    }

    fn send(&mut self, command: &str) -> Result<(), BenchError> {
        self.connection.send(&self.with_channel(command))
    }

    /// Sends a command, and then checks the error queue.
    fn send_checked(&mut self, command: &str) -> Result<(), BenchError> {
        self.send(command)?;
        self.check_error_queue()
    }

    fn query_number(&mut self, query: &str) -> Result<f64, BenchError> {
        let query = self.with_channel(query);
        let reply = self.connection.query(&query)?;
        // A Korad supply appends a stray letter of its identity to one of its replies.
        let digits = reply.trim_end_matches(|c: char| c.is_ascii_alphabetic());
        match digits.parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(number),
            _ => Err(self.connection.invalid_reply(&query, &reply)),
        }
    }

    /// Fails if the supply has an error queue and the queue holds an error.
    fn check_error_queue(&mut self) -> Result<(), BenchError> {
        match &self.profile.errors {
            Some(query) => self.connection.check_error_queue(query),
            None => Ok(()),
        }
    }

    /// Removes one error from the error queue, and returns whether there was one.
    fn pop_error(&mut self) -> Result<bool, BenchError> {
        match self.check_error_queue() {
            Ok(()) => Ok(false),
            Err(BenchError::Scpi(_, ScpiError::CommandRejected(_))) => Ok(true),
            Err(error) => Err(error),
        }
    }
}

impl Supply for ScpiSupply {
    fn turn_on(&mut self, volts: Volts) -> Result<(), BenchError> {
        assert!(
            SUPPLY_RANGE_VOLTS.contains(&volts.0),
            "{volts} would harm the display"
        );
        self.select_output()?;
        self.send(&self.set_voltage_command(volts))?;

        // The supply may have been left at any voltage, so confirm the setting before turning on.
        let setting_query = self.profile.ask_volts.clone();
        self.wait_for_voltage(&setting_query, volts, VOLTAGE_TOLERANCE, Duration::ZERO)?;
        self.send_checked(&self.profile.output_on.clone())?;

        let measure_query = self.profile.measure.clone();
        self.wait_for_voltage(&measure_query, volts, VOLTAGE_TOLERANCE, SETTLING_TIMEOUT)
    }

    fn turn_off(&mut self) -> Result<(), BenchError> {
        self.select_output()?;
        self.send(&self.profile.output_off.clone())?;
        if self.profile.errors.is_some() {
            return self.check_error_queue();
        }
        // With no error queue, only the falling voltage shows that the supply took the command.
        let measure_query = self.profile.measure.clone();
        self.wait_for_voltage(
            &measure_query,
            Volts(0.0),
            MAX_OFF_VOLTAGE,
            SETTLING_TIMEOUT,
        )
    }

    fn senses_remotely(&self) -> bool {
        self.senses_remotely
    }
}
