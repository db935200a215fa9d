//! Renders an outcome as text, and supplies the wording that the other report formats share.
//!
//! This is in the same crate as [`Outcome`](crate::outcome::Outcome) because it implements that
//! type's `Display`. The text contains ANSI colour codes. A caller that does not want them removes
//! them with [`strip_colours`].
//!
//! Names and messages can come from users' files and from instruments, so they pass through
//! `printable`, which escapes control characters. Notes, remarks and the names of checks and of
//! kinds of finding are printed as they are, so they must not contain such text.

mod drawing;
mod run_report;
mod style;
mod summary;
mod wording;

pub use drawing::{draw_frame, draw_marked_frame, draw_partly_known_frame, question_text};
pub use run_report::{heading, run_text, unit_text, verdict_line};
pub use style::{in_verdict_colour, strip_colours};
pub use summary::{ASSUMED_LIMIT_NOTE, RunSummary, measurement_counts_text, run_title};
pub use wording::{
    FrameMismatch, limits_text, percent_text, predicted_text, range_text, remark_text,
    station_verdict_text, value_text, verdict_words,
};
