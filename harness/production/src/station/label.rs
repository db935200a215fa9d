//! Validates what a scanner or an operator sends, and extracts the serial number from it.

use crate::barcode::{LabelFields, parse_label};
use dotbench_engine::run::Answer;
use dotbench_input::text::truncated;
use dotbench_model::display::Part;
use regex::Regex;
use std::{collections::BTreeMap, str::FromStr};

/// The maximum length of a serial number, and of the name of a lot, a station or an operator. It is
/// assumed to be longer than any real one, so that it only catches garbage.
const MAX_NAME_CHARS: usize = 128;

/// The maximum length of the operator's input when a message quotes it.
const MAX_QUOTED_CHARS: usize = 40;

const BYTE_ORDER_MARK: char = '\u{FEFF}';

/// The reason why a scan is not accepted as a unit's label. Each message is shown to the operator
/// as it is.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(super) enum LabelError {
    #[error("A serial number is at most {MAX_NAME_CHARS} characters long. Scan the label again.")]
    TooLong,
    #[error("\"{0}\" has a control character, or is not UTF-8. Check the scanner's settings.")]
    InvalidCharacter(String),
    #[error("\"{0}\" is an answer, and no question is open. Scan a serial number.")]
    UnexpectedAnswer(String),
    #[error("\"{serial}\" does not match the pattern {pattern}. Scan the unit's own label.")]
    PatternMismatch { serial: String, pattern: String },
    #[error(
        "The label has no serial number, which is its field S. \
         Scan the unit's own label, or use --number."
    )]
    NoSerial,
    #[error("The label is for part {found}, and this lot is of {expected}. Put the unit aside.")]
    WrongPart { found: String, expected: Part },
}

/// A regular expression that must match the whole of a label. If it has a group named `serial`,
/// that group is the serial number.
#[derive(Debug, Clone)]
pub struct LabelPattern {
    /// The pattern as the user wrote it, for messages.
    source: String,
    /// The pattern, anchored at both ends.
    anchored: Regex,
}

impl FromStr for LabelPattern {
    type Err = regex::Error;

    fn from_str(source: &str) -> Result<Self, regex::Error> {
        // The pattern is first compiled as it is, so that an error quotes the user's own text.
        Regex::new(source)?;
        let anchored = Regex::new(&format!("^(?:{})$", restrict_digits_to_ascii(source)))?;
        Ok(Self {
            source: source.to_owned(),
            anchored,
        })
    }
}

/// Rewrites `\d` and `\D` to refer to the digits 0 to 9. In the `regex` crate they refer to the
/// digits of every script, which would let a wrong keyboard layout through.
fn restrict_digits_to_ascii(pattern: &str) -> String {
    // Splitting at escaped backslashes keeps `\\d`, a backslash and a letter, from being rewritten.
    let pieces: Vec<String> = pattern
        .split(r"\\")
        .map(|piece| piece.replace(r"\d", "[0-9]").replace(r"\D", "[^0-9]"))
        .collect();
    pieces.join(r"\\")
}

impl LabelPattern {
    /// Matches `text`, and returns its `serial` group, or all of it if there is no such group.
    /// Returns `None` if it does not match or if the result is empty.
    fn extract<'t>(&self, text: &'t str) -> Option<&'t str> {
        let captures = self.anchored.captures(text)?;
        let serial = match captures.name("serial") {
            Some(group) => group.as_str().trim(),
            None => text,
        };
        if serial.is_empty() {
            None
        } else {
            Some(serial)
        }
    }

    /// Returns a label's serial according to this pattern, or `None` if the label does not match.
    /// The pattern is tried on the label's serial field first, and then on the whole scan.
    fn find_serial<'t>(&self, scan: &'t str, serial_field: Option<&'t str>) -> Option<&'t str> {
        if let Some(field) = serial_field
            && let Some(serial) = self.extract(field)
        {
            return Some(serial);
        }
        let extracted = self.extract(scan)?;
        // A pattern that extracts nothing smaller only vouches for the label. It must not turn all
        // the fields of a structured label into one serial.
        if extracted == scan {
            serial_field
        } else {
            Some(extracted)
        }
    }
}

/// A label that has been accepted.
#[derive(Debug, Clone)]
pub(super) struct Label {
    /// The whole text that was scanned.
    pub(super) scan: String,
    /// The unit's serial number.
    pub(super) serial: String,
    /// The label's other fields, to be stored as notes in the record.
    pub(super) notes: BTreeMap<String, String>,
}

impl Label {
    /// Validates a scan as the label of a unit of `part`, and extracts its serial.
    pub(super) fn parse(
        scan: &str,
        pattern: Option<&LabelPattern>,
        part: Part,
    ) -> Result<Self, LabelError> {
        let fields = match parse_label(scan) {
            Some(fields) => fields,
            None => LabelFields {
                serial: Some(scan.to_owned()),
                ..LabelFields::default()
            },
        };
        check_part_number(&fields, part)?;

        let serial_field = fields.serial.as_deref();
        let matched_serial = pattern.and_then(|pattern| pattern.find_serial(scan, serial_field));
        let serial = matched_serial
            .or(serial_field)
            .ok_or(LabelError::NoSerial)?;

        // A mismatch is reported last, because each of the other errors says more about the cause.
        if serial.chars().count() > MAX_NAME_CHARS {
            return Err(LabelError::TooLong);
        }
        if serial.contains(|c: char| c.is_control() || c == char::REPLACEMENT_CHARACTER) {
            return Err(LabelError::InvalidCharacter(quotable(serial)));
        }
        if Answer::from_typed_line(scan).is_some() {
            return Err(LabelError::UnexpectedAnswer(quotable(scan)));
        }
        if let Some(pattern) = pattern
            && matched_serial.is_none()
        {
            return Err(LabelError::PatternMismatch {
                serial: quotable(serial),
                pattern: pattern.source.clone(),
            });
        }
        Ok(Self {
            scan: scan.to_owned(),
            serial: serial.to_owned(),
            notes: notes_from(&fields),
        })
    }
}

/// Fails if a label says that the unit is not an `expected` part.
fn check_part_number(fields: &LabelFields, expected: Part) -> Result<(), LabelError> {
    if let Some(number) = &fields.manufacturer_part {
        if !names_part(number, expected) {
            return Err(LabelError::WrongPart {
                found: quotable(number),
                expected,
            });
        }
    } else if let Some(number) = &fields.customer_part {
        // A customer's number can be anything, so it is wrong only if it names another display.
        if Part::all().any(|other| other != expected && names_part(number, other)) {
            return Err(LabelError::WrongPart {
                found: quotable(number),
                expected,
            });
        }
    }
    Ok(())
}

/// Returns whether a part number on a label names `part`. It may have more text around it, such as
/// a grade, and its letter case, spaces and hyphens are ignored.
fn names_part(number: &str, part: Part) -> bool {
    number
        .to_uppercase()
        .replace([' ', '-'], "")
        .contains(&part.to_string())
}

/// Returns the fields of a label that are kept as notes.
fn notes_from(fields: &LabelFields) -> BTreeMap<String, String> {
    let mut notes = BTreeMap::new();
    if let Some(part) = fields
        .manufacturer_part
        .as_ref()
        .or(fields.customer_part.as_ref())
    {
        notes.insert("part".to_owned(), part.clone());
    }
    if let Some(lot) = &fields.lot {
        notes.insert("lot".to_owned(), lot.clone());
    }
    if let Some(date_code) = &fields.date_code {
        notes.insert("date_code".to_owned(), date_code.clone());
    }
    notes
}

/// Removes the white space, control characters and byte order marks that scanners put before and
/// after a label.
pub(super) fn trim_scan(line: &str) -> &str {
    line.trim_matches(|c: char| c.is_whitespace() || c.is_control() || c == BYTE_ORDER_MARK)
}

/// Shortens the operator's input so that a message can quote it.
pub(super) fn quotable(input: &str) -> String {
    truncated(input, MAX_QUOTED_CHARS).into_owned()
}

/// Trims and validates the name of a lot, a station or an operator. The error says what a valid
/// name is.
pub fn parse_name(text: &str) -> Result<String, String> {
    let name = text.trim();
    let length = name.chars().count();
    if length == 0 || length > MAX_NAME_CHARS || name.contains(char::is_control) {
        return Err(format!(
            "give 1 to {MAX_NAME_CHARS} characters, on one line"
        ));
    }
    Ok(name.to_owned())
}
