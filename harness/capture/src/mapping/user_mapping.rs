//! Parses the `--channels` flag.

use super::{
    line::{Line, MAX_CASCADE_MODULES, PerLine},
    lookup::{find_channels, find_vector_bits},
    questions::{ask_for_channels, line_could_be},
};
use crate::file::CaptureFile;
use dotbench_input::{InputError, normalise_key, suggest_name};

/// The channels that the user gave for some of the lines.
#[derive(Debug, Default)]
pub(super) struct UserMapping {
    /// For each line, `None` if the user did not mention it, and an empty list if the user said
    /// `none`.
    channels: PerLine<Option<Vec<usize>>>,
}

impl UserMapping {
    /// Parses entries of the form `LINE=CHANNEL`, and finds their channels in the capture.
    pub(super) fn parse(capture: &CaptureFile, entries: &[String]) -> Result<Self, InputError> {
        let mut mapping = Self::default();
        let mut used_channels = Vec::new();
        for entry in entries {
            let Some((key, name)) = entry.split_once('=') else {
                return Err(ask_for_channels(
                    capture,
                    format!("`{entry}` is not LINE=CHANNEL"),
                ));
            };
            let line = parse_line(key)?;
            let channels = resolve_name(capture, line, name.trim())?;
            if channels.len() > MAX_CASCADE_MODULES {
                let problem = format!("a cascade has no more than {MAX_CASCADE_MODULES} displays");
                return Err(ask_for_channels(capture, problem));
            }
            for &channel in &channels {
                if used_channels.contains(&channel) {
                    let problem = format!(
                        "`{}` is given for two lines",
                        capture.channels()[channel].name
                    );
                    return Err(ask_for_channels(capture, problem));
                }
                used_channels.push(channel);
            }
            if mapping.mentions(line) {
                return Err(ask_for_channels(
                    capture,
                    format!("`{}` is given twice", line.key()),
                ));
            }
            mapping.channels[line] = Some(channels);
        }
        Ok(mapping)
    }

    /// Returns whether the user gave a channel, or `none`, for a line.
    pub(super) fn mentions(&self, line: Line) -> bool {
        self.channels[line].is_some()
    }

    /// Returns whether the user gave a channel for any line of the bus.
    pub(super) fn mentions_bus(&self) -> bool {
        Line::BUS.into_iter().any(|line| self.mentions(line))
    }

    /// Returns the channels that the user gave for a line. Only LOAD can have several.
    pub(super) fn channels(&self, line: Line) -> &[usize] {
        self.channels[line].as_deref().unwrap_or_default()
    }
}

/// Parses the name of a line. The datasheets' names `RST` and `CLKIO` are accepted too.
fn parse_line(key: &str) -> Result<Line, InputError> {
    let key = normalise_key(key)
        .replace("rst", "reset")
        .replace("clkio", "clk_io");
    Line::ALL
        .into_iter()
        .find(|line| line.key() == key)
        .ok_or_else(|| {
            InputError::new(
                format!("the display has no line `{key}`"),
                suggest_name(&key, &Line::ALL.map(Line::key)),
            )
        })
}

/// Returns the channels that the text after `LINE=` stands for.
///
/// A real channel's name takes priority over the special forms: `none`, `A+B` and a whole vector.
fn resolve_name(capture: &CaptureFile, line: Line, name: &str) -> Result<Vec<usize>, InputError> {
    let found = find_channels(capture.channels(), name);
    if found.len() == 1 {
        return Ok(found);
    }
    if found.len() > 1 {
        return Err(ask_for_channels(
            capture,
            line_could_be(capture, line.key(), &found),
        ));
    }

    if line.is_optional() && name.eq_ignore_ascii_case("none") {
        return Ok(Vec::new());
    }
    if line == Line::Load && name.contains('+') {
        let mut loads = Vec::new();
        for part in name.split('+') {
            loads.extend(resolve_name(capture, line, part.trim())?);
        }
        return Ok(loads);
    }
    let bits = find_vector_bits(capture.channels(), name);
    if bits.len() == 1 || (line == Line::Load && !bits.is_empty()) {
        return Ok(bits);
    }
    Err(ask_for_channels(
        capture,
        format!("no channel is called `{name}`"),
    ))
}
