//! What a scanner or an operator sends, made into a serial number.

use crate::{run::Answer, text::shortened};
use regex::Regex;

/// In characters. It goes for the names of lots, stations and operators too.
pub(crate) const LONGEST_NAME: usize = 128;

#[derive(Debug, PartialEq, thiserror::Error)]
pub(super) enum WrongLabel {
    #[error("A serial number is at most {LONGEST_NAME} characters long. Scan the label again.")]
    Long,
    #[error("\"{0}\" has a control character, or is not UTF-8. Check the scanner's settings.")]
    Garbled(String),
    #[error("\"{0}\" is an answer, and no question is open. Scan a serial number.")]
    Answer(String),
    #[error("\"{0}\" does not match the pattern {1}. Scan the unit's own label.")]
    Unlike(String, String),
}

/// A pattern that a whole serial number has to match.
#[derive(Debug, Clone)]
pub(crate) struct Pattern {
    typed: String,
    whole: Regex,
}

impl std::str::FromStr for Pattern {
    type Err = regex::Error;

    fn from_str(typed: &str) -> Result<Self, regex::Error> {
        Regex::new(typed)?;
        Ok(Self { typed: typed.to_owned(), whole: Regex::new(&format!("^(?:{typed})$"))? })
    }
}

/// Without what scanners put before and after a label.
pub(super) fn trimmed(line: &str) -> &str {
    line.trim_matches(|c: char| c.is_whitespace() || c.is_control() || c == '\u{FEFF}')
}

pub(super) fn check(serial: &str, pattern: Option<&Pattern>) -> Result<(), WrongLabel> {
    let shown = || shortened(serial, 40).into_owned();
    match pattern {
        _ if serial.chars().count() > LONGEST_NAME => Err(WrongLabel::Long),
        _ if serial.contains(|c: char| c.is_control() || c == '\u{FFFD}') => Err(WrongLabel::Garbled(shown())),
        _ if Answer::typed(serial).is_some() => Err(WrongLabel::Answer(shown())),
        Some(pattern) if !pattern.whole.is_match(serial) => Err(WrongLabel::Unlike(shown(), pattern.typed.clone())),
        _ => Ok(()),
    }
}
