//! The messages that the input threads send to the station's main loop.

use super::label::quotable;

/// The answer by which the operator says that they scanned another unit's label. The test then ends
/// with no verdict, and is voided with this text as the reason.
pub(super) const WRONG_LABEL: &str = "wrong label";

/// Something that the operator asks the station to do.
#[derive(Debug, Clone)]
pub(super) enum Request {
    /// Handle a line, which is a label or an answer. It is empty if only Enter was pressed.
    Line(String),
    /// Sign in the operator with this name.
    SignIn(String),
    /// Switch to the lot with this name.
    ChangeLot(String),
}

impl Request {
    /// Returns the text that the operator typed or scanned.
    pub(super) fn text(&self) -> &str {
        match self {
            Self::Line(text) | Self::SignIn(text) | Self::ChangeLot(text) => text,
        }
    }
}

/// A request together with its origin, or the end of the input.
#[derive(Debug)]
pub(super) enum Input {
    /// A line that was entered at the terminal during `turn`.
    Terminal { line: String, turn: u64 },
    /// A line from a pipe or a file. It belongs to no turn, and waits until the station is ready.
    Piped { line: String },
    /// A request that the page sent during `turn`.
    Page { request: Request, turn: u64 },
    /// Standard input has ended, which ends the shift.
    End,
}

/// Returns the message for input that was refused because it came outside its turn.
pub(super) fn busy_message(input: &str) -> String {
    format!(
        "\"{}\" came while the station was busy, and was not taken. Send it again.",
        quotable(input)
    )
}
