//! Decides whether two scans are of the same unit.
//!
//! A record keeps a serial as it was scanned. The same label can arrive in several forms, depending
//! on the scanner, the keyboard layout and the station's `--pattern`. If those counted as separate
//! units, a unit that failed could come back under another form and pass as a new one. So serials
//! are compared in two steps:
//!
//! 1. [`normalise_serial`] removes the differences that do not show on a printed label.
//! 2. [`SerialAliases`] maps a whole label to the serial that a pattern has extracted from it.
//!
//! The result is called the *unit key*.

use crate::barcode::{SYMBOLOGY_IDENTIFIER_BYTES, parse_label};
use std::collections::{HashMap, HashSet};
use unicode_normalization::UnicodeNormalization;

/// Returns the canonical form of the serial number in a scan.
///
/// It takes the serial field if the scan is a structured label. It then folds compatibility forms
/// (Unicode NFKC), letter case and kinds of dash, removes invisible characters and any symbology
/// identifier, and reduces each run of white space to one space.
///
/// Station files store the result in `starts.unit`, so a change here needs a migration.
pub fn normalise_serial(scan: &str) -> String {
    let serial_field = parse_label(scan).and_then(|fields| fields.serial);
    let serial = serial_field.as_deref().unwrap_or(scan);
    let folded: String = serial
        .nfkc()
        .filter(|character| !is_invisible(*character))
        .map(fold_dash)
        .flat_map(char::to_uppercase)
        .collect();
    let words: Vec<&str> = strip_symbology_identifiers(folded.trim())
        .split_whitespace()
        .collect();
    words.join(" ")
}

/// Returns whether a character is a control character, or in one of the ranges of Unicode's
/// default-ignorable characters that are listed here. None of them shows on a label.
fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '\u{AD}' // soft hyphen
            | '\u{34F}' // combining grapheme joiner
            | '\u{61C}' // Arabic letter mark
            | '\u{115F}'..='\u{1160}' // Hangul fillers
            | '\u{17B4}'..='\u{17B5}' // Khmer inherent vowels
            | '\u{180B}'..='\u{180F}' // Mongolian variation selectors and vowel separator
            | '\u{200B}'..='\u{200F}' // zero-width characters and direction marks
            | '\u{202A}'..='\u{202E}' // direction embeddings and overrides
            | '\u{2060}'..='\u{206F}' // word joiner, invisible operators and isolates
            | '\u{FE00}'..='\u{FE0F}' // variation selectors
            | '\u{FEFF}' // byte order mark
            | '\u{E0000}'..='\u{E0FFF}' // tags and further variation selectors
        )
}

/// Replaces a typographic hyphen, a dash or a minus sign with the ASCII hyphen.
fn fold_dash(character: char) -> char {
    match character {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        other => other,
    }
}

/// Removes the prefixes, such as `]C0`, by which a scanner names the kind of barcode. `text` must
/// be in upper case. A prefix with nothing after it is kept, because it is then the whole serial.
fn strip_symbology_identifiers(mut text: &str) -> &str {
    while let [b']', b'A'..=b'Z', b'0'..=b'9' | b'A'..=b'Z', _, ..] = text.as_bytes() {
        text = text[SYMBOLOGY_IDENTIFIER_BYTES..].trim_start();
    }
    text
}

/// A scanned label and the serial that was extracted from it.
pub(super) struct LabelledSerial<'a> {
    pub(super) label: &'a str,
    pub(super) serial: &'a str,
}

/// Maps whole labels to the serials that were extracted from them.
///
/// Suppose that `W12-0042` was once stored whole as a serial, and that a later shift used a pattern
/// which extracts `0042` from it. The label is then an alias of `0042`, so both tests belong to one
/// unit.
#[derive(Debug, Default)]
pub(crate) struct SerialAliases {
    /// Both the keys and the values are normalised.
    serial_by_label: HashMap<String, String>,
}

impl SerialAliases {
    /// Builds the map from scans, oldest first. If a label gave several serials, the last one wins.
    pub(super) fn new<'a>(scans: impl Iterator<Item = LabelledSerial<'a>>) -> Self {
        let mut serial_by_label: HashMap<String, String> = scans
            .map(|scan| (normalise_serial(scan.label), normalise_serial(scan.serial)))
            .collect();
        // A label that is itself an extracted serial stays a unit of its own. Aliases therefore
        // never form a chain, and one look-up is enough.
        let serials: HashSet<String> = serial_by_label.values().cloned().collect();
        serial_by_label.retain(|label, _| !serials.contains(label));
        Self { serial_by_label }
    }

    /// Returns a key that is the same for every scan of one unit.
    pub(crate) fn unit_key(&self, scan: &str) -> String {
        let normalised = normalise_serial(scan);
        match self.serial_by_label.get(&normalised) {
            Some(serial) => serial.clone(),
            None => normalised,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case::lower_case("sn-1")]
    #[case::symbology_identifier("]C0SN-1")]
    #[case::lower_case_symbology_identifier("]d2sn-1")]
    #[case::full_width("ＳＮ－１")]
    #[case::zero_width_space("SN\u{200B}-1")]
    #[case::several_at_once("\u{200E}]Q1 SN\u{2011}1\u{A0}")]
    fn differences_that_a_label_does_not_show_are_removed(#[case] scan: &str) {
        assert_eq!(normalise_serial(scan), "SN-1");
    }

    #[rstest]
    fn differences_that_a_label_shows_are_kept(#[values("01", "]C0", "A 1", "O1")] scan: &str) {
        assert_eq!(normalise_serial(scan), scan);
    }

    #[test]
    fn a_whole_label_is_the_same_unit_as_the_serial_extracted_from_it() {
        let scan = LabelledSerial {
            label: "W12-0042",
            serial: "0042",
        };
        let aliases = SerialAliases::new([scan].into_iter());
        assert_eq!(aliases.unit_key("w12-0042"), "0042");
        assert_eq!(aliases.unit_key("w13-0042"), "W13-0042");
    }
}
