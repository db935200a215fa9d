//! What a step is checked against while its scenario is compiled.

use super::write_words::WriteWords;
use dotbench_input::{InputError, OneOrMany};
use dotbench_instruments::ft232h::word_duration;
use dotbench_model::{
    display::{Frame, Panel, WordWrite, spec},
    units::Hertz,
};
use std::time::Duration;

/// The number of words that one scenario may send. It bounds the memory that a compiled scenario
/// takes.
const MAX_WORDS: usize = 20_000_000;

/// The keys that lead from a step to one of its values, such as `["expect", "text"]`.
pub(crate) type KeyPath = &'static [&'static str];

/// A mistake in one step of a scenario.
#[derive(Debug)]
pub(crate) struct StepError {
    /// The value that is wrong. An empty path means the whole step.
    pub(crate) keys: KeyPath,
    pub(crate) error: InputError,
}

impl StepError {
    pub(crate) fn new(
        keys: KeyPath,
        problem: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self {
            keys,
            error: InputError::new(problem, remedy),
        }
    }
}

/// The state of the display, and of the scenario's settings, just before the step that is being
/// compiled.
pub(crate) struct StepCompiler {
    panel: Panel,
    /// The module of a cascade that takes the rows and addresses of a `bytes` step.
    pub(crate) selected_module: u8,
    /// The time that one word takes at the present SDCLK.
    word_duration: Duration,
    /// For how long the words so far have kept the display over its dot rating without a break.
    /// Once this exceeds the allowed transient it is never set back, so that the overload is
    /// reported.
    overloaded_for: Duration,
    word_count: usize,
}

impl StepCompiler {
    /// Starts from a display that was just reset.
    pub(crate) fn new(panel: Panel, sdclk: Hertz) -> Self {
        Self {
            panel,
            selected_module: 0,
            word_duration: word_duration(sdclk),
            overloaded_for: Duration::ZERO,
            word_count: 0,
        }
    }

    /// Returns the reference model, with every earlier step applied.
    pub(crate) fn panel(&self) -> &Panel {
        &self.panel
    }

    /// Returns whether the words so far kept the display over its dot rating for longer than is
    /// allowed.
    pub(crate) fn has_exceeded_transient(&self) -> bool {
        self.overloaded_for > spec::MAX_TRANSIENT_DURATION
    }

    /// Follows a pulse on RST.
    pub(crate) fn reset(&mut self) {
        self.panel.reset();
    }

    /// Follows a change of SDCLK.
    pub(crate) fn set_sdclk(&mut self, rate: Hertz) {
        self.word_duration = word_duration(rate);
    }

    /// Follows words on the reference model, and returns the step that sends them.
    pub(crate) fn write(&mut self, writes: Vec<WordWrite>) -> Result<WriteWords, StepError> {
        self.word_count += writes.len();
        if self.word_count > MAX_WORDS {
            let problem = format!("the scenario is over the limit of {MAX_WORDS} words");
            return Err(StepError::new(&[], problem, "repeat less"));
        }
        // A local variable keeps this loop, which may run for millions of words, in registers.
        let mut overloaded_for = self.overloaded_for;
        for write in &writes {
            self.panel.apply(*write);
            if self.panel.is_overloaded() {
                overloaded_for += self.word_duration;
            } else if overloaded_for <= spec::MAX_TRANSIENT_DURATION {
                overloaded_for = Duration::ZERO;
            }
        }
        self.overloaded_for = overloaded_for;
        Ok(WriteWords(writes))
    }

    /// Follows the words that load a whole frame, and returns the step that sends them.
    pub(crate) fn write_frame(&mut self, frame: &Frame) -> Result<WriteWords, StepError> {
        self.write(WordWrite::frame(self.panel.part(), frame))
    }

    /// Converts text to a frame as wide as the display.
    pub(crate) fn frame_from_text(&self, text: &str, keys: KeyPath) -> Result<Frame, StepError> {
        self.pad_to_display(parse_glyphs(text, keys)?, keys)
    }

    /// Converts five lines of `#` and `.` to a frame as wide as the display.
    pub(crate) fn frame_from_picture(
        &self,
        lines: &OneOrMany<String>,
        keys: KeyPath,
    ) -> Result<Frame, StepError> {
        match lines.items().join("\n").parse::<Frame>() {
            Ok(frame) => self.pad_to_display(frame, keys),
            Err(error) => Err(StepError {
                keys,
                error: error.into(),
            }),
        }
    }

    fn pad_to_display(&self, frame: Frame, keys: KeyPath) -> Result<Frame, StepError> {
        let needed = frame.digits().len();
        let available = self.panel.digits();
        frame.padded_to(available).ok_or_else(|| {
            StepError::new(
                keys,
                format!(
                    "this needs {needed} digits, and the {} has {available}",
                    self.panel.part()
                ),
                "shorten it, or keep the scenario to wider parts with `parts:` or --part",
            )
        })
    }
}

/// Converts text to a frame with one digit for each character.
pub(crate) fn parse_glyphs(text: &str, keys: KeyPath) -> Result<Frame, StepError> {
    Frame::from_text(text).map_err(|error| StepError {
        keys,
        error: error.into(),
    })
}
