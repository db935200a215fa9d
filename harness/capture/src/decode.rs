//! A capture's chosen channels through the decoder.

use super::{
    file::Capture,
    mapping::{CLOCK, Choice, LINES, LOAD, RESET},
};
use dotbench_input::InputError;
use dotbench_model::decoder::{DecodedWaveform, Decoder, DecoderEvent, LineLevels, RST};
use dotbench_model::display::Part;
use std::{cell::Cell, ops::ControlFlow};

/// The displays that the choices are for: one for each LOAD.
pub fn modules(choices: &[Choice]) -> usize {
    choices
        .iter()
        .filter(|choice| choice.line == LINES[LOAD])
        .count()
        .max(1)
}

/// To the end, or until `see` has had enough.
pub fn follow(
    capture: &Capture,
    part: Part,
    choices: &[Choice],
    mut see: impl FnMut(i64, DecoderEvent<'_>) -> ControlFlow<()>,
) -> Result<DecodedWaveform, InputError> {
    let on = |line: usize| {
        choices
            .iter()
            .filter(move |choice| choice.line == LINES[line])
            .map(|choice| choice.index)
    };
    let picked: Vec<_> = (0..LINES.len())
        .map(|line| on(line).next())
        .chain(on(LOAD).skip(1).map(Some))
        .collect();
    let (tied, timebase) = (
        if picked[RESET].is_none() { RST } else { 0 },
        capture.timebase(),
    );
    let (mut decoder, stopped) = (
        Decoder::cascade(part, modules(choices), timebase),
        Cell::new(false),
    );
    let mut watch =
        |at, seen: DecoderEvent<'_>| stopped.set(stopped.get() | see(at, seen).is_break());
    let end = capture.stream(&picked, &mut |changes| {
        for change in changes {
            decoder.step(
                LineLevels {
                    high: change.high | tied,
                    unknown: change.unknown & !tied,
                    ..*change
                },
                &mut watch,
            );
        }
        if stopped.get() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })?;
    let mut decoded = decoder.finish(end, &mut watch);
    // CLK I/O may be an output, whose high is lower.
    let inputs = choices.iter().filter(|choice| choice.line != LINES[CLOCK]);
    let weak = inputs.filter_map(|choice| {
        capture.channels()[choice.index].highs.as_ref()?.problem(
            &format!(
                "{} ({})",
                choice.line,
                dotbench_input::text::printable(&choice.channel)
            ),
            timebase,
        )
    });
    decoded.problems.splice(..0, weak);
    Ok(decoded)
}
