//! An outcome as plain text.

pub mod terminal;
pub mod wording;

pub use terminal::{
    in_verdict_colour, question_text, run_text, strip_colours, unit_text, verdict_line,
};
pub use wording::{
    ASSUMED_LIMIT_NOTE, limits_text, percent_text, range_text, station_verdict_text, value_text,
};
