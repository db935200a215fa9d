//! What a scanner or an operator sends, made into a serial number.

use crate::store::LabelFields;
use dotbench_engine::run::Answer;
use dotbench_input::text::truncated;
use dotbench_model::display::Part;
use regex::Regex;
use std::collections::BTreeMap;

/// In characters. It goes for the names of lots, stations and operators too.
const LONGEST_NAME: usize = 128;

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
    #[error(
        "The label has no serial number, which is its field S. Scan the unit's own label, or use --number."
    )]
    Unnumbered,
    #[error("The label is for part {0}, and this lot is of {1}. Put the unit aside.")]
    OtherPart(String, Part),
}

/// A pattern that a whole label has to match. Its group `serial`, if it has one, is the serial number.
#[derive(Debug, Clone)]
pub struct Pattern {
    typed: String,
    whole: Regex,
}

impl std::str::FromStr for Pattern {
    type Err = regex::Error;

    fn from_str(typed: &str) -> Result<Self, regex::Error> {
        Regex::new(typed)?;
        // To the crate, `\d` is a digit of any script.
        let plain = typed
            .split(r"\\")
            .map(|piece| piece.replace(r"\d", "[0-9]").replace(r"\D", "[^0-9]"))
            .collect::<Vec<_>>()
            .join(r"\\");
        Ok(Self {
            typed: typed.to_owned(),
            whole: Regex::new(&format!("^(?:{plain})$"))?,
        })
    }
}

/// Without what scanners put before and after a label.
pub(super) fn trimmed(line: &str) -> &str {
    line.trim_matches(|c: char| c.is_whitespace() || c.is_control() || c == '\u{FEFF}')
}

impl Pattern {
    fn pick<'t>(&self, text: &'t str) -> Option<&'t str> {
        let found = self.whole.captures(text)?;
        Some(
            found
                .name("serial")
                .map_or(text, |serial| serial.as_str().trim()),
        )
        .filter(|serial| !serial.is_empty())
    }
}

/// A lot's, a station's or an operator's.
pub fn parse_name(text: &str) -> Result<String, String> {
    match text.trim() {
        name if (1..=LONGEST_NAME).contains(&name.chars().count())
            && !name.contains(char::is_control) =>
        {
            Ok(name.to_owned())
        }
        _ => Err(format!("give 1 to {LONGEST_NAME} characters, on one line")),
    }
}

#[derive(Debug, Clone)]
pub(super) struct Label {
    pub(super) scan: String,
    pub(super) serial: String,
    pub(super) notes: BTreeMap<String, String>,
}

/// A maker's number may have more around it, such as a grade. A buyer's counts only if it is one of ours.
fn other_part(fields: &LabelFields, part: Part) -> Option<&String> {
    let is = |number: &str, part: Part| {
        number
            .to_uppercase()
            .replace([' ', '-'], "")
            .contains(&part.to_string())
    };
    match (&fields.part, &fields.buyers_part) {
        (Some(number), _) => Some(number).filter(|number| !is(number, part)),
        (None, number) => number
            .as_ref()
            .filter(|number| Part::all().any(|other| other != part && is(number, other))),
    }
}

impl Label {
    pub(super) fn read(
        scan: &str,
        pattern: Option<&Pattern>,
        part: Part,
    ) -> Result<Self, WrongLabel> {
        let shown = |text| truncated(text, 40).into_owned();
        let fields = LabelFields::of(scan).unwrap_or_else(|| LabelFields {
            serial: Some(scan.to_owned()),
            ..LabelFields::default()
        });
        if let Some(number) = other_part(&fields, part) {
            return Err(WrongLabel::OtherPart(shown(number), part));
        }
        let own = fields.serial.as_deref();
        let picked = pattern.map(|pattern| {
            let from_whole = || {
                pattern
                    .pick(scan)
                    .and_then(|picked| if picked == scan { own } else { Some(picked) })
            };
            own.and_then(|own| pattern.pick(own))
                .or_else(from_whole)
                .ok_or(&pattern.typed)
        });
        let serial = picked
            .and_then(Result::ok)
            .or(own)
            .ok_or(WrongLabel::Unnumbered)?;
        match picked {
            _ if serial.chars().count() > LONGEST_NAME => Err(WrongLabel::Long),
            _ if serial.contains(|c: char| c.is_control() || c == '\u{FFFD}') => {
                Err(WrongLabel::Garbled(shown(serial)))
            }
            _ if Answer::typed(scan).is_some() => Err(WrongLabel::Answer(shown(scan))),
            Some(Err(pattern)) => Err(WrongLabel::Unlike(shown(serial), pattern.clone())),
            _ => {
                let notes = [
                    ("part", fields.part.as_ref().or(fields.buyers_part.as_ref())),
                    ("lot", fields.lot.as_ref()),
                    ("date_code", fields.date_code.as_ref()),
                ];
                let notes = notes
                    .into_iter()
                    .filter_map(|(key, value)| Some((key.to_owned(), value?.clone())))
                    .collect();
                Ok(Self {
                    scan: scan.to_owned(),
                    serial: serial.to_owned(),
                    notes,
                })
            }
        }
    }
}
