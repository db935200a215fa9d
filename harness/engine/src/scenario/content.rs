//! What a step holds, checked against the display that it is for.

use super::{
    Action, Expect, ExpectedClock, ExpectedCurrent,
    file::{ClockWord, Level, Picture, WrittenExpect},
};
use dotbench_input::{InputError, ScalarOrNested, text::truncated};
use dotbench_model::display::{Frame, Panel, Word, WordWrite};

/// An error, with the keys that lead from its step to the value at fault.
pub(super) type Refusal = (&'static [&'static str], InputError);

pub(super) fn refuse<T>(
    keys: &'static [&'static str],
    problem: String,
    remedy: impl Into<String>,
) -> Result<T, Refusal> {
    Err((keys, InputError::new(problem, remedy)))
}

pub(super) struct Content<'a>(pub(super) &'a Panel);

impl Content<'_> {
    fn fitted(&self, frame: Frame, keys: &'static [&'static str]) -> Result<Frame, Refusal> {
        let (wanted, digits) = (frame.digits().len(), self.0.digits());
        frame.padded_to(digits).map_or_else(
            || {
                let problem = format!(
                    "this needs {wanted} digits, and the {} has {digits}",
                    self.0.part()
                );
                refuse(
                    keys,
                    problem,
                    "shorten it, or keep the scenario to wider parts with `parts:` or --part",
                )
            },
            Ok,
        )
    }

    pub(super) fn text(&self, text: &str, keys: &'static [&'static str]) -> Result<Frame, Refusal> {
        self.fitted(glyphs(text, keys)?, keys)
    }

    pub(super) fn cycled(&self, text: &str) -> Result<Frame, Refusal> {
        match glyphs(text, &["cycle"])?.digits() {
            [] => refuse(
                &["cycle"],
                "there is nothing to repeat".into(),
                "give some text, or use `clear`",
            ),
            glyphs => Ok(Frame(
                glyphs
                    .iter()
                    .copied()
                    .cycle()
                    .take(self.0.digits())
                    .collect(),
            )),
        }
    }

    pub(super) fn picture(
        &self,
        picture: &Picture,
        keys: &'static [&'static str],
    ) -> Result<Frame, Refusal> {
        self.fitted(
            picture
                .items()
                .join("\n")
                .parse()
                .map_err(|error| (keys, InputError::from_lines(error)))?,
            keys,
        )
    }

    pub(super) fn words(&self, module: u8, text: &str) -> Result<Vec<WordWrite>, Refusal> {
        let part = self.0.part();
        let word = |typed: &str| {
            let digits = typed.trim_start_matches("0x").trim_start_matches("0X");
            let Some(byte) = u8::from_str_radix(digits, 16)
                .ok()
                .filter(|_| digits.len() <= 2)
            else {
                return refuse(
                    &["bytes"],
                    format!("`{}` is not a word", truncated(typed, 20)),
                    "write each as two hexadecimal digits: \"A0 1E 31\"",
                );
            };
            let Some(word) = Word::decode(byte, part.family()) else {
                let (problem, remedy) = part.undefined(byte);
                return refuse(&["bytes"], problem, remedy);
            };
            Ok(WordWrite::new(module, word))
        };
        let typed = text
            .split(|c: char| c.is_whitespace() || c == ',')
            .filter(|typed| !typed.is_empty());
        match typed.map(word).collect::<Result<Vec<_>, _>>()? {
            writes if writes.is_empty() => refuse(
                &["bytes"],
                "there are no words".into(),
                "write some, as in \"A0 1E 31\"",
            ),
            writes => Ok(writes),
        }
    }

    pub(super) fn expect(&self, written: &WrittenExpect) -> Result<Action, Refusal> {
        let brightness = written.brightness.map(|share| match share.0 {
            0.0 => Ok(0.0),
            _ => Level::of(share).map(|level| level.0.percent()),
        });
        let current = written.current.as_ref().map(|current| match current {
            ScalarOrNested::Scalar(_) => Ok(ExpectedCurrent::Model),
            ScalarOrNested::Nested(limits) => limits.validated().map(ExpectedCurrent::Between),
        });
        let clock = written.clock.as_ref().map(|clock| match clock {
            ScalarOrNested::Scalar(ClockWord::Running) => Ok(ExpectedClock::Running),
            ScalarOrNested::Scalar(ClockWord::Stopped) => Ok(ExpectedClock::Stopped),
            ScalarOrNested::Nested(limits) => limits.validated().map(ExpectedClock::Between),
        });
        let action = Action::Expect(Box::new(Expect {
            text: written
                .text
                .as_ref()
                .map(|text| self.text(text, &["expect", "text"]))
                .transpose()?
                .map(|frame| frame.text()),
            frame: written
                .frame
                .as_ref()
                .map(|picture| self.picture(picture, &["expect", "frame"]))
                .transpose()?,
            lit: written.lit,
            brightness: brightness
                .transpose()
                .map_err(|error| (&["expect", "brightness"][..], InputError::from_lines(error)))?,
            mode: written.mode,
            seen: written.seen.is_some(),
            current: current
                .transpose()
                .map_err(|error| (&["expect", "current"][..], error))?,
            clock: clock
                .transpose()
                .map_err(|error| (&["expect", "clock"][..], error))?,
        }));
        if !action.makes_a_check() {
            return refuse(
                &["expect"],
                "this expects nothing".into(),
                "give text, frame, lit, brightness, mode, current, clock or seen",
            );
        }
        Ok(action)
    }
}

pub(super) fn glyphs(text: &str, keys: &'static [&'static str]) -> Result<Frame, Refusal> {
    Frame::from_text(text).map_err(|error| (keys, InputError::from_lines(error)))
}
