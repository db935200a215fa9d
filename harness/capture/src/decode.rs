//! Streams the mapped channels of a capture through the bus decoder.

use crate::{
    file::CaptureFile,
    mapping::{ChannelMapping, Line},
};
use dotbench_input::{InputError, text::printable};
use dotbench_model::{
    decoder::{DecodedWaveform, Decoder, DecoderEvent, LineLevels, Problem, RST},
    display::Part,
};
use std::{cell::Cell, ops::ControlFlow};

/// Decodes a capture as the displays would, and returns their final state and the problems found.
///
/// `on_event` receives each word, reset and frame with its tick. If it returns
/// [`ControlFlow::Break`], the decoding ends after the current batch of changes, and the result
/// covers only what was read.
pub fn decode_capture(
    capture: &CaptureFile,
    part: Part,
    mapping: &ChannelMapping,
    mut on_event: impl FnMut(i64, DecoderEvent<'_>) -> ControlFlow<()>,
) -> Result<DecodedWaveform, InputError> {
    // If RST was not captured, it is taken to be high throughout.
    let has_reset = mapping.assignments_of(Line::Reset).next().is_some();
    let tied_high = if has_reset { 0 } else { RST };

    let should_stop = Cell::new(false);
    let mut forward_event = |tick: i64, event: DecoderEvent<'_>| {
        if on_event(tick, event).is_break() {
            should_stop.set(true);
        }
    };

    let mut decoder = Decoder::cascade(part, mapping.module_count(), capture.timebase());
    let last_tick = capture.stream(&channels_in_decoder_order(mapping), &mut |changes| {
        for change in changes {
            let levels = LineLevels {
                at: change.at,
                high: change.high | tied_high,
                unknown: change.unknown & !tied_high,
            };
            decoder.step(levels, &mut forward_event);
        }
        if should_stop.get() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })?;
    let mut decoded = decoder.finish(last_tick, &mut forward_event);

    // These are all errors, so they belong at the front of the list.
    decoded
        .problems
        .splice(..0, check_input_voltages(capture, mapping));
    Ok(decoded)
}

/// Returns the channel for each bit of the decoder's input: the five lines, with the first
/// display's LOAD, and then the LOAD of each further display.
fn channels_in_decoder_order(mapping: &ChannelMapping) -> Vec<Option<usize>> {
    let mut channels = Vec::new();
    for line in Line::ALL {
        channels.push(
            mapping
                .assignments_of(line)
                .next()
                .map(|assignment| assignment.channel),
        );
    }
    for assignment in mapping.assignments_of(Line::Load).skip(1) {
        channels.push(Some(assignment.channel));
    }
    channels
}

/// Returns an error for each of the display's inputs that was captured in volts and has invalid
/// highs.
fn check_input_voltages(capture: &CaptureFile, mapping: &ChannelMapping) -> Vec<Problem> {
    let mut problems = Vec::new();
    for assignment in mapping.assignments() {
        // CLK I/O may be an output of the display, whose high level is lower.
        if assignment.line == Line::ClkIo {
            continue;
        }
        if let Some(high_level) = &capture.channels()[assignment.channel].high_level {
            let input_name = format!(
                "{} ({})",
                assignment.line.key(),
                printable(&assignment.channel_name)
            );
            problems.extend(high_level.check(&input_name, capture.timebase()));
        }
    }
    problems
}
