//! The profile of a programmable supply: its commands and its outputs.

use super::{
    common::{InstrumentProfile, identity_names_model},
    line::LineSettings,
};
use crate::invalid_value::InvalidValue;
use dotbench_input::{Document, InputError, Source};
use schemars::JsonSchema;
use serde::Deserialize;

/// How to drive one output of one kind of supply. In a command, {channel} stands for the output's
/// number.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "dotbench supply profile")]
pub struct SupplyProfile {
    /// The manual or driver that the commands were checked against.
    #[expect(dead_code, reason = "only people read this key")]
    checked_against: Option<String>,
    /// The models for which the profile is selected.
    #[serde(default)]
    models: Vec<SupplyModel>,
    /// The baud rate of the serial port as the supply is delivered.
    baud: Option<u32>,
    /// The line ending, the pauses and the handshake that the supply needs.
    #[serde(default)]
    line: LineSettings,
    /// The commands that put the supply under remote control. They are sent first, on a serial port
    /// only.
    #[serde(default)]
    pub(crate) remote: Vec<String>,
    /// The commands that unlock the front panel. They are sent last, on a serial port only.
    #[serde(default)]
    pub(crate) local: Vec<String>,
    /// Commands that are sent once, at the start. They must not change any output.
    #[serde(default)]
    pub(crate) setup: Vec<String>,
    /// The command that selects the output for the commands that follow, if there is a choice.
    pub(crate) select: Option<String>,
    /// The query for the selected output. With it, a model that is not listed is asked whether it
    /// has a second output.
    pub(crate) selected: Option<String>,
    /// The command that sets the voltage. {volts} stands for the voltage to three decimals, and
    /// {volts:2} to two.
    pub(crate) set_volts: String,
    /// The query for the voltage setting.
    pub(crate) ask_volts: String,
    /// The command that sets the current limit. {amps} stands for the limit.
    pub(crate) set_limit: String,
    /// The query for the current limit. A supply with no error queue needs it.
    pub(crate) ask_limit: Option<String>,
    /// The command that turns this output on. It must not turn on any other.
    pub(crate) output_on: String,
    /// The command that turns this output off.
    pub(crate) output_off: String,
    /// The query for the voltage that the supply measures.
    pub(crate) measure: String,
    /// The query that reads the error queue. Leave it out if the supply has none.
    pub(crate) errors: Option<String>,
    /// How to select remote sensing. Without it, a fixture's `sense: remote` is not relied on.
    pub(crate) sense: Option<SenseCommands>,
}

/// One model of supply.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Model")]
pub(crate) struct SupplyModel {
    /// The second field of the reply to *IDN?, or a part of a reply that has no commas.
    name: String,
    /// The number of outputs that can be set. The default is 1.
    pub(crate) outputs: Option<u8>,
    /// The reason why this model must not be driven, if there is one.
    pub(crate) refused: Option<String>,
}

/// How to choose between local (two-wire) and remote (four-wire) sensing. For a supply that always
/// uses its sense leads, give an empty map.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Sensing")]
pub(crate) struct SenseCommands {
    /// The command that selects remote sensing.
    pub(crate) remote: Option<String>,
    /// The command that selects local sensing.
    pub(crate) local: Option<String>,
    /// The query that reads the setting back.
    pub(crate) ask: Option<String>,
    /// The replies to `ask` that mean remote sensing.
    #[serde(default)]
    replies: Vec<String>,
    /// The number of the bit that means remote sensing, if the reply to `ask` is hexadecimal.
    bit: Option<u8>,
}

impl SenseCommands {
    /// Returns whether this reply to the `ask` query says that remote sensing is on.
    pub(crate) fn reply_means_remote(&self, reply: &str) -> bool {
        let unsigned_reply = reply.trim_start_matches('+');
        if self
            .replies
            .iter()
            .any(|known| known.eq_ignore_ascii_case(unsigned_reply))
        {
            return true;
        }
        let Some(bit) = self.bit else { return false };
        let status =
            u32::from_str_radix(reply.to_lowercase().trim_start_matches("0x"), 16).unwrap_or(0);
        status
            .checked_shr(bit.into())
            .is_some_and(|shifted| shifted & 1 == 1)
    }

    /// Returns whether the command, the query and a way to interpret its reply are either all
    /// given or all left out.
    fn is_consistent(&self) -> bool {
        let can_interpret_reply = !self.replies.is_empty() || self.bit.is_some();
        self.remote.is_some() == self.ask.is_some() && self.ask.is_some() == can_interpret_reply
    }
}

impl SupplyProfile {
    /// Returns the listed model that this reply to `*IDN?` names.
    pub(crate) fn model_for(&self, identity: &str) -> Option<&SupplyModel> {
        self.models
            .iter()
            .find(|model| identity_names_model(identity, &model.name))
    }

    /// Returns whether the commands can address an output by its number.
    pub(crate) fn can_address_outputs(&self) -> bool {
        self.output_on.contains("{channel}")
            || self
                .select
                .as_ref()
                .is_some_and(|select| select.contains("{channel}"))
    }

    fn validate(&self) -> Result<(), InvalidValue> {
        self.line.validate()?;
        if !self.set_volts.contains("{volts}") && !self.set_volts.contains("{volts:2}") {
            return Err(InvalidValue::new(
                &["set_volts"],
                "the command has no place for the voltage",
                "put {volts} in it",
            ));
        }
        if !self.set_limit.contains("{amps}") {
            return Err(InvalidValue::new(
                &["set_limit"],
                "the command has no place for the current",
                "put {amps} in it",
            ));
        }
        if self.errors.is_none() && self.ask_limit.is_none() {
            return Err(InvalidValue::new(
                &["set_limit"],
                "nothing would show that the limit was taken",
                "give `errors` or `ask_limit`",
            ));
        }
        if let Some(sense) = &self.sense
            && !sense.is_consistent()
        {
            return Err(InvalidValue::new(
                &["sense"],
                "a setting for four wires has to be read back",
                "give `remote`, `ask`, and `replies` or `bit`",
            ));
        }
        Ok(())
    }
}

impl InstrumentProfile for SupplyProfile {
    fn read(source: Source) -> Result<Self, InputError> {
        let document = Document::parse(source)?;
        let profile: Self = document.read()?;
        profile
            .validate()
            .map_err(|invalid| invalid.locate_in(&document))?;
        Ok(profile)
    }

    fn matches_identity(&self, identity: &str) -> bool {
        self.model_for(identity).is_some()
    }

    fn baud(&self) -> Option<u32> {
        self.baud
    }

    fn line_settings(&self) -> LineSettings {
        self.line
    }
}
