//! The kinds of step, one in each file.
//!
//! A step's file holds its YAML form, a `compile` function that checks that form, and its
//! implementation of [`Step`](crate::step::Step). The steps that only write to the display share
//! one implementation, `WriteWords`.
//!
//! To add a step, write its file, and give it a variant of [`StepForm`] and an arm in
//! [`StepForm::compile`]. Nothing else in the engine matches on the kind of a step.

mod brightness;
mod bytes;
mod calibrate;
pub(crate) mod characterise;
mod check_clksel;
mod clear;
mod clock_source;
mod confirm;
mod cycle;
mod expect;
mod fill;
mod frame;
mod lamp_test;
mod module;
mod power_down;
pub(crate) mod reset;
mod scan_dots;
mod scan_light;
mod sdclk;
mod supply;
mod text;
mod wait;

use crate::step::{CompiledStep, StepCompiler, StepError};
use dotbench_input::{OneOrMany, ScalarOrNested};
use dotbench_model::units::{Hertz, Seconds, Volts};
use schemars::JsonSchema;
use serde::Deserialize;

// The doc comments of the YAML forms go into the JSON schema, where editors show them to users.
/// One step.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[schemars(rename = "Written")]
pub(crate) enum StepForm {
    /// Pulses RST, which leaves the display blank at 100%.
    Reset,
    /// Clears the RAM. It does not end a lamp test.
    Clear,
    /// Lights every dot at 53%, until the next brightness.
    LampTest,
    /// Darkens the display and stops its clock, until the next brightness.
    PowerDown,
    /// Sets the brightness to 100%, 53%, 40%, 27%, 20%, 13% or 6.6%.
    Brightness(brightness::BrightnessLevel),
    /// Shows text from digit 0, and blanks the rest. Put it in quotes.
    Text(String),
    /// Shows one glyph in every digit.
    Fill(String),
    /// Shows text, repeated or cut to the display's width.
    Cycle(String),
    /// Shows five lines of # and . with a space between digits.
    Frame(OneOrMany<String>),
    /// Sends raw words in hexadecimal, such as "A0 1E 31".
    Bytes(OneOrMany<String>),
    /// In a cascade, selects the module, from 0, that takes the rows and addresses of later
    /// `bytes`.
    Module(u8),
    /// Holds the display as it is.
    Wait(Seconds),
    /// Sets SDCLK for later words. Until then it is the fixture's fastest.
    Sdclk(Hertz),
    /// Selects the clock that multiplexes the display.
    ClockSource(clock_source::ClockSource),
    /// Sets the fixture's programmable supply, from 4.5 V to 5.5 V.
    Supply(Volts),
    /// Runs steps several times.
    Repeat { times: u32, steps: Vec<StepForm> },
    /// Runs the steps of another scenario: a path from this file, or builtin:NAME.
    Include(String),
    /// Reads this unit blank and full, so that `current: model` has tight limits from then on.
    Calibrate,
    /// Finds faulty dots from the supply current.
    ScanDots,
    /// With a camera, finds dots that are dark, dim, in the wrong place or of the wrong colour.
    ScanLight,
    /// Checks that CLKSEL low silences CLK I/O, and that CLKSEL high brings the clock back.
    CheckClksel,
    /// Asks the operator a question whose right answer is yes.
    Confirm(ScalarOrNested<String, confirm::QuestionForm>),
    /// Checks the model, and on a bench the display.
    Expect(Box<expect::ExpectForm>),
}

impl StepForm {
    /// Checks the step against the state that the earlier steps leave, and returns it ready to run.
    pub(crate) fn compile(&self, compiler: &mut StepCompiler) -> Result<CompiledStep, StepError> {
        match self {
            Self::Reset => Ok(reset::compile(compiler)),
            Self::Clear => clear::compile(compiler),
            Self::LampTest => lamp_test::compile(compiler),
            Self::PowerDown => power_down::compile(compiler),
            Self::Brightness(level) => brightness::compile(*level, compiler),
            Self::Text(text) => text::compile(text, compiler),
            Self::Fill(glyph) => fill::compile(glyph, compiler),
            Self::Cycle(text) => cycle::compile(text, compiler),
            Self::Frame(lines) => frame::compile(lines, compiler),
            Self::Bytes(words) => bytes::compile(words, compiler),
            Self::Module(index) => module::compile(*index, compiler),
            Self::Wait(time) => wait::compile(*time),
            Self::Sdclk(rate) => sdclk::compile(*rate, compiler),
            Self::ClockSource(source) => Ok(clock_source::compile(*source)),
            Self::Supply(volts) => supply::compile(*volts),
            Self::Calibrate => Ok(calibrate::compile()),
            Self::ScanDots => Ok(scan_dots::compile()),
            Self::ScanLight => Ok(scan_light::compile()),
            Self::CheckClksel => Ok(check_clksel::compile()),
            Self::Confirm(question) => confirm::compile(question, compiler),
            Self::Expect(form) => expect::compile(form, compiler),
            Self::Repeat { .. } | Self::Include(_) => {
                unreachable!("a scenario expands these before it compiles its steps")
            }
        }
    }
}
