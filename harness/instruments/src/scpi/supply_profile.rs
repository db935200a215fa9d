//! A supply's dialect, as data.

use super::{
    line::Line,
    registry::{InstrumentProfile, ProfileRegistry, Wiring, is_model},
};
use dotbench_input::{Document, InputError, PathSegment::Name, Source};
use schemars::JsonSchema;
use serde::Deserialize;

/// How to drive one output of one kind of supply. In a command, {channel} stands for the output.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "dotbench supply profile")]
pub struct SupplyProfile {
    /// The manual or driver that the commands were checked against.
    #[expect(dead_code, reason = "for the file's readers")]
    checked_against: Option<String>,
    /// The profile is picked for these.
    #[serde(default)]
    models: Vec<Model>,
    /// The serial port's rate as the supply is delivered.
    baud: Option<u32>,
    #[serde(default)]
    line: Line,
    /// Sent first, and last, on a serial port only.
    #[serde(default)]
    pub(super) remote: Vec<String>,
    #[serde(default)]
    pub(super) local: Vec<String>,
    /// Sent once. It must change no output.
    #[serde(default)]
    pub(super) setup: Vec<String>,
    /// Picks the output for the commands that follow, if there is a choice.
    pub(super) select: Option<String>,
    /// Asks which is picked. With it, a model that is not listed is asked whether it has a second output.
    pub(super) selected: Option<String>,
    /// {volts} stands for the voltage to three decimals, and {volts:2} to two.
    pub(super) set_volts: String,
    /// Asks for that setting.
    pub(super) ask_volts: String,
    /// {amps} stands for the current limit.
    pub(super) set_limit: String,
    /// Asks for that setting. A supply with no error queue needs it.
    pub(super) ask_limit: Option<String>,
    /// Turns that one output on, and no other.
    pub(super) output_on: String,
    pub(super) output_off: String,
    /// Asks for the voltage that it measures.
    pub(super) measure: String,
    /// Reads the error queue. Leave it out if there is none.
    pub(super) errors: Option<String>,
    /// Without it, `sense: remote` is not relied on.
    pub(super) sense: Option<Sensing>,
}

/// One model.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Model {
    /// The second field of *IDN?, or a part of an identity that has no commas.
    name: String,
    /// How many can be set. 1 unless given.
    pub(super) outputs: Option<u8>,
    /// Why it must not be driven.
    pub(super) refused: Option<String>,
}

/// Two wires or four. For a supply that always uses its sense leads, give an empty map.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Sensing {
    pub(super) remote: Option<String>,
    pub(super) local: Option<String>,
    /// Reads the setting back.
    pub(super) ask: Option<String>,
    /// The replies that mean four wires.
    #[serde(default)]
    replies: Vec<String>,
    /// Or the bit that does, of a reply in hexadecimal.
    bit: Option<u8>,
}

impl Sensing {
    pub(super) fn is_remote(&self, reply: &str) -> bool {
        let bits =
            u32::from_str_radix(reply.to_lowercase().trim_start_matches("0x"), 16).unwrap_or(0);
        self.replies
            .iter()
            .any(|known| known.eq_ignore_ascii_case(reply.trim_start_matches('+')))
            || self
                .bit
                .and_then(|bit| bits.checked_shr(bit.into()))
                .is_some_and(|bits| bits & 1 == 1)
    }
}

impl SupplyProfile {
    pub(crate) fn fallback(registry: &ProfileRegistry) -> Self {
        registry.named("generic-scpi").expect("it is shipped")
    }

    pub(super) fn model(&self, identity: &str) -> Option<&Model> {
        self.models
            .iter()
            .find(|model| is_model(identity, &model.name))
    }

    /// Whether the commands say which output they are for.
    pub(super) fn names_outputs(&self) -> bool {
        self.select
            .iter()
            .chain([&self.output_on])
            .any(|command| command.contains("{channel}"))
    }
}

impl InstrumentProfile for SupplyProfile {
    fn read(source: Source) -> Result<Self, InputError> {
        let document = Document::parse(source)?;
        let profile: Self = document.read()?;
        profile
            .line
            .check()
            .map_err(|error| document.locate_error(&[Name("line")], error))?;
        let unread = profile.sense.as_ref().is_some_and(|sense| {
            sense.remote.is_some() != sense.ask.is_some()
                || sense.ask.is_some() == (sense.replies.is_empty() && sense.bit.is_none())
        });
        let flaws = [
            (
                !["{volts}", "{volts:2}"]
                    .iter()
                    .any(|blank| profile.set_volts.contains(blank)),
                "set_volts",
                "the command has no place for the voltage",
                "put {volts} in it",
            ),
            (
                !profile.set_limit.contains("{amps}"),
                "set_limit",
                "the command has no place for the current",
                "put {amps} in it",
            ),
            (
                profile.errors.is_none() && profile.ask_limit.is_none(),
                "set_limit",
                "nothing would show that the limit was taken",
                "give `errors` or `ask_limit`",
            ),
            (
                unread,
                "sense",
                "a setting for four wires has to be read back",
                "give `remote`, `ask`, and `replies` or `bit`",
            ),
        ];
        match flaws.into_iter().find(|flaw| flaw.0) {
            Some((_, key, problem, remedy)) => {
                Err(document.locate_error(&[Name(key)], InputError::new(problem, remedy)))
            }
            None => Ok(profile),
        }
    }

    fn shipped(registry: &ProfileRegistry) -> &[(String, Self)] {
        registry.supplies()
    }

    fn covers(&self, identity: &str) -> bool {
        self.model(identity).is_some()
    }

    fn wiring(&self) -> Wiring {
        Wiring {
            baud: self.baud,
            line: self.line,
        }
    }
}
