//! A scenario as it is written. The doc comments are what editors show.

use dotbench_input::{MinMax, OneOrMany, ScalarOrNested, read_from_text, text::join_list};
use dotbench_model::{
    display::{Brightness, Mode, Part},
    units::{Amps, Hertz, Seconds, Share, Volts},
};
use schemars::JsonSchema;
use serde::Deserialize;
use std::str::FromStr;

/// Steps to replay, from a powered display that was just reset.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "dotbench scenario")]
pub struct ScenarioFile {
    /// What reports call it. The file's name unless given.
    pub(super) name: Option<String>,
    /// The families or part numbers that it is for. For any other it is skipped.
    pub(super) parts: Option<OneOrMany<Parts>>,
    pub(super) steps: Vec<Written>,
}

/// One step.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Written {
    /// Pulses RST: blank, at 100%.
    Reset,
    /// Clears the RAM. It does not end a lamp test.
    Clear,
    /// Lights every dot at 53%, until the next brightness.
    LampTest,
    /// Goes dark and stops the clock, until the next brightness.
    PowerDown,
    /// 100%, 53%, 40%, 27%, 20%, 13% or 6.6%.
    Brightness(Level),
    /// Text from digit 0, the rest blank. Put it in quotes.
    Text(String),
    /// One glyph in every digit.
    Fill(String),
    /// Text, repeated or cut to the display's width.
    Cycle(String),
    /// Five lines of # and . with a space between digits.
    Frame(Picture),
    /// Raw words in hexadecimal, such as "A0 1E 31".
    Bytes(OneOrMany<String>),
    /// In a cascade, the module, from 0, that takes the rows and addresses of later `bytes`.
    Module(u8),
    /// Holds the display as it is.
    Wait(Seconds),
    /// The SDCLK for later words. The fixture's fastest until then.
    Sdclk(Hertz),
    /// Which clock multiplexes the display.
    ClockSource(ClockSource),
    /// 4.5 V to 5.5 V, from the fixture's programmable supply.
    Supply(Volts),
    /// Runs steps several times.
    Repeat { times: u32, steps: Vec<Written> },
    /// The steps of another scenario: a path from this file, or builtin:NAME.
    Include(String),
    /// Reads this unit blank and full, so that `current: model` is tight from then on.
    Calibrate,
    /// Finds faulty dots from the supply current.
    ScanDots,
    /// With a camera, finds dots that are dark, dim, in the wrong place or of the wrong colour.
    ScanLight,
    /// Checks that CLKSEL low silences CLK I/O, and that CLKSEL high brings the clock back.
    CheckClksel,
    /// Asks the operator a question whose right answer is yes.
    Confirm(ScalarOrNested<String, Question>),
    /// Checks the model, and on a bench the display.
    Expect(Box<WrittenExpect>),
}

/// A question, with options.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Question {
    pub(super) ask: String,
    /// Alternates the frame with a lamp test until the answer comes.
    #[serde(default)]
    pub(super) lamp_test: bool,
    /// On a bench with a camera, `scan_light` runs in its place. It is still asked if that sees no colour.
    #[serde(default)]
    pub(super) unless_camera: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ClockSource {
    Internal,
    External,
}

/// Five lines, in one text or in a list.
pub(super) type Picture = OneOrMany<String>;

/// What should hold at this step.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct WrittenExpect {
    /// The text that the model shows.
    pub(super) text: Option<String>,
    /// The dots that the model shows.
    pub(super) frame: Option<Picture>,
    /// How many dots the model shows.
    pub(super) lit: Option<u32>,
    /// The model's brightness: 53% in a lamp test, and 0% in power down.
    pub(super) brightness: Option<Share>,
    /// The model's mode.
    pub(super) mode: Option<Mode>,
    /// The supply current: `model`, or limits.
    pub(super) current: Option<ScalarOrNested<ModelWord, MinMax<Amps>>>,
    /// What the camera sees, dot for dot: `model`.
    pub(super) seen: Option<ModelWord>,
    /// CLK I/O: `running`, `stopped`, or limits.
    pub(super) clock: Option<ScalarOrNested<ClockWord, MinMax<Hertz>>>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum ModelWord {
    Model,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum ClockWord {
    Running,
    Stopped,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Level(pub(super) Brightness);

#[derive(Debug, thiserror::Error)]
#[error("{0} is not a brightness that the display has\nuse {levels}", levels = join_list(Brightness::all(), "or"))]
pub(super) struct NoSuchLevel(String);

impl Level {
    pub(super) fn of(share: Share) -> Result<Self, NoSuchLevel> {
        let found =
            Brightness::all().find(|level| (level.percent() - share.0 * 100.0).abs() < 1e-6);
        found
            .map(Self)
            .ok_or_else(|| NoSuchLevel(share.to_string()))
    }
}

impl FromStr for Level {
    type Err = NoSuchLevel;

    fn from_str(text: &str) -> Result<Self, NoSuchLevel> {
        text.parse()
            .map_err(|_| NoSuchLevel(format!("`{text}`")))
            .and_then(Self::of)
    }
}

/// A family, or one part number.
#[derive(Debug, Clone)]
pub(super) struct Parts(pub(super) Vec<Part>);

#[derive(Debug, thiserror::Error)]
#[error(
    "`{0}` is neither a family nor a part number\nuse SCDV554x, SCD558xA, SCD5510xA, or one that `dotbench parts` lists"
)]
pub(super) struct NoSuchParts(String);

impl FromStr for Parts {
    type Err = NoSuchParts;

    fn from_str(text: &str) -> Result<Self, NoSuchParts> {
        let named = |part: &Part| {
            [part.to_string(), part.family().to_string()]
                .iter()
                .any(|name| name.eq_ignore_ascii_case(text.trim()))
        };
        let parts: Vec<Part> = Part::all().filter(named).collect();
        if parts.is_empty() {
            Err(NoSuchParts(text.to_owned()))
        } else {
            Ok(Self(parts))
        }
    }
}

read_from_text!(Level: "100%, 53%, 40%, 27%, 20%, 13% or 6.6%", Parts: "SCDV554x, SCD558xA, SCD5510xA, or a part number");
