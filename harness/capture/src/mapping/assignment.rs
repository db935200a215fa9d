//! The result of the search: which channel was taken for each line, and why.

use super::line::Line;
use dotbench_input::text::printable;
use serde::Serialize;

/// The evidence on which a channel was taken for a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ChosenBy {
    /// The user gave it in `--channels`.
    Flag,
    /// Its name suits the line, at least in part.
    Name,
    /// Only its waveform suggests the line.
    Behaviour,
}

/// One channel that was taken for one line.
#[derive(Debug, Clone, Serialize)]
pub struct LineAssignment {
    /// The display's line.
    pub line: Line,
    /// The name of the channel.
    #[serde(rename = "channel")]
    pub channel_name: String,
    /// The evidence for the choice.
    #[serde(rename = "by")]
    pub chosen_by: ChosenBy,
    /// The name of another channel that suits the line better by name, but was not chosen.
    #[serde(rename = "not", skip_serializing_if = "Option::is_none")]
    pub passed_over: Option<String>,
    /// The index of the channel in the file.
    #[serde(skip)]
    pub(crate) channel: usize,
}

/// The channels to decode: a bus with an optional RST and CLK I/O, or CLK I/O alone.
#[derive(Debug, Clone, Serialize)]
#[serde(transparent)]
pub struct ChannelMapping {
    /// These are in the order of [`Line::ALL`]. A cascade has several LOADs, the leftmost display
    /// first.
    assignments: Vec<LineAssignment>,
}

impl ChannelMapping {
    pub(super) fn new(assignments: Vec<LineAssignment>) -> Self {
        Self { assignments }
    }

    /// Returns every assignment, in the order SDCLK, DATA, each LOAD, RST, CLK I/O.
    pub fn assignments(&self) -> &[LineAssignment] {
        &self.assignments
    }

    /// Returns the assignments of one line. Only LOAD can have more than one.
    pub fn assignments_of(&self, line: Line) -> impl Iterator<Item = &LineAssignment> {
        self.assignments
            .iter()
            .filter(move |assignment| assignment.line == line)
    }

    /// Returns the number of displays, which is one for each LOAD and at least one.
    pub fn module_count(&self) -> usize {
        self.assignments_of(Line::Load).count().max(1)
    }

    /// Returns whether the mapping has CLK I/O and no bus.
    pub fn is_clock_only(&self) -> bool {
        // A bus has at least three assignments, so a single one can only be CLK I/O.
        self.assignments.len() == 1
    }

    /// Returns the `--channels` flag that selects this mapping, quoted for a shell if necessary.
    ///
    /// If `explicit_none` names a line that has no channel, the flag says `none` for it. Any other
    /// line with no channel is left out, and so would be searched for again.
    pub(super) fn to_flag(&self, explicit_none: Option<Line>) -> String {
        let mut entries = Vec::new();
        for line in Line::ALL {
            let names: Vec<_> = self
                .assignments_of(line)
                .map(|assignment| printable(&assignment.channel_name))
                .collect();
            if !names.is_empty() {
                entries.push(format!("{}={}", line.key(), names.join("+")));
            } else if explicit_none == Some(line) {
                entries.push(format!("{}=none", line.key()));
            }
        }
        format!("--channels {}", quote_for_shell(&entries.join(",")))
    }
}

fn quote_for_shell(text: &str) -> String {
    let is_safe = |character: char| character.is_alphanumeric() || "=,+._/-".contains(character);
    if text.chars().all(is_safe) {
        text.to_owned()
    } else if !text.contains(['"', '$', '`', '\\', '!', '%']) {
        // Double quotes work in every shell, including those of Windows, except around these
        // characters.
        format!("\"{text}\"")
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
