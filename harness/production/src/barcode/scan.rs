//! Recognises the format of a scan, and passes it to that format's parser.

use super::{
    fields::LabelFields,
    gs1, iso_15434,
    syntax::{END_OF_TRANSMISSION, GROUP_SEPARATOR, RECORD_SEPARATOR, SYMBOLOGY_IDENTIFIER_BYTES},
};

/// The text that stands for each control character. A scanner that acts as a keyboard is often set
/// up to type one of these, since there is no key for the character itself.
const CONTROL_CHARACTER_NAMES: [(char, [&str; 3]); 3] = [
    (GROUP_SEPARATOR, ["<GS>", "{GS}", "␝"]),
    (RECORD_SEPARATOR, ["<RS>", "{RS}", "␞"]),
    (END_OF_TRANSMISSION, ["<EOT>", "{EOT}", "␄"]),
];

/// Returns the fields of an ISO/IEC 15434 or GS1 label, or `None` for any other scan.
///
/// A malformed label also gives `None`. So does a GS1 label with no serial number, whereas an
/// ISO/IEC 15434 label is returned with or without one.
pub(crate) fn parse_label(scan: &str) -> Option<LabelFields> {
    // Most scans are plain serial numbers, and this test spares them the allocations below.
    if !scan.starts_with([']', '[', '>']) {
        return None;
    }
    let scan = restore_control_characters(scan);
    let (symbology_identifier, data) = split_symbology_identifier(&scan);
    let data = data.trim_end_matches([END_OF_TRANSMISSION, RECORD_SEPARATOR]);

    if let Some(envelopes) = iso_15434::strip_header(data) {
        return iso_15434::parse(envelopes).ok();
    }
    if gs1::SYMBOLOGY_IDENTIFIERS.contains(&symbology_identifier) {
        let mut fields = LabelFields::default();
        gs1::parse(data.trim_start_matches(GROUP_SEPARATOR), &mut fields).ok()?;
        if fields.serial.is_some() {
            return Some(fields);
        }
    }
    None
}

/// Replaces text such as `<GS>` with the control character that it stands for.
fn restore_control_characters(scan: &str) -> String {
    let mut restored = scan.to_owned();
    for (character, names) in CONTROL_CHARACTER_NAMES {
        for name in names {
            restored = restored.replace(name, &character.to_string());
        }
    }
    restored
}

/// Returns a scan's symbology identifier, which is empty if it has none, and the data after it.
fn split_symbology_identifier(scan: &str) -> (&str, &str) {
    if scan.starts_with(']')
        && let Some(parts) = scan.split_at_checked(SYMBOLOGY_IDENTIFIER_BYTES)
    {
        return parts;
    }
    ("", scan)
}

#[cfg(test)]
mod tests {
    use super::parse_label;
    use rstest::rstest;

    fn serial_in(scan: &str) -> Option<String> {
        parse_label(scan)?.serial
    }

    #[rstest]
    #[case::format_06("[)>\u{1E}06\u{1D}1PSCD5583A\u{1D}3S99\u{1D}SA1\u{1D}Q1\u{1E}\u{4}")]
    #[case::separators_typed_as_text("]d1[)>{RS}06{GS}SA1{RS}{EOT}")]
    #[case::irregular_header(">[)>06\u{1D}SA1")]
    #[case::format_05("[)>\u{1E}05\u{1D}10L\u{1D}21A1")]
    #[case::gs1_with_fixed_length_elements("]d2010950110153000311250101102121\u{1D}21A1")]
    #[case::gs1_128("]C121A1\u{1D}10L")]
    fn the_serial_is_extracted_from_a_valid_label(#[case] scan: &str) {
        assert_eq!(serial_in(scan).as_deref(), Some("A1"));
    }

    #[rstest]
    #[case::two_serials("[)>\u{1E}06\u{1D}SA1\u{1D}SA2")]
    #[case::no_symbology_identifier("010950110153000321A1")]
    #[case::not_a_gs1_symbology("]C0010950110153000321A1")]
    #[case::wrong_check_digit("]d2010950110153000421A1")]
    #[case::invalid_last_element("]d221A1\u{1D}é")]
    #[case::no_application_identifier("]d2SN1")]
    #[case::not_ascii("]é")]
    fn no_serial_is_extracted_unless_the_whole_label_is_valid(#[case] scan: &str) {
        assert_eq!(serial_in(scan), None);
    }
}
