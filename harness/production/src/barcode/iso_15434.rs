//! ISO/IEC 15434 messages.
//!
//! After the header, a message is a list of *format envelopes*, separated by record separators.
//! Each envelope is a two-digit format number, a group separator and the data. Format 06 holds
//! fields with ASC MH10 data identifiers, and format 05 holds GS1 elements. Any other is skipped.

use super::{
    fields::{LabelFields, MalformedLabel, set_field},
    gs1,
    syntax::{GROUP_SEPARATOR, RECORD_SEPARATOR},
};

/// The characters with which every message starts.
const MESSAGE_HEADER: &str = "[)>";

/// Returns the text after the message header, or `None` if `data` is not an ISO/IEC 15434 message.
/// A stray `>` before the header is tolerated.
pub(super) fn strip_header(data: &str) -> Option<&str> {
    let envelopes = data.trim_start_matches('>').strip_prefix(MESSAGE_HEADER)?;
    // A scanner that drops the separators leaves fields that cannot be told apart.
    if envelopes.contains(GROUP_SEPARATOR) {
        Some(envelopes)
    } else {
        None
    }
}

/// Reads the format envelopes that follow the message header.
pub(super) fn parse(envelopes: &str) -> Result<LabelFields, MalformedLabel> {
    let mut fields = LabelFields::default();
    for envelope in envelopes.split(RECORD_SEPARATOR) {
        match envelope.split_once(GROUP_SEPARATOR) {
            Some(("05", data)) => gs1::parse(data, &mut fields)?,
            Some(("06", data)) => {
                for field in data.split(GROUP_SEPARATOR) {
                    parse_mh10_field(field, &mut fields)?;
                }
            }
            _ => {}
        }
    }
    Ok(fields)
}

/// Reads one field of format 06. Its data identifier is any number of digits and then one letter.
fn parse_mh10_field(field: &str, fields: &mut LabelFields) -> Result<(), MalformedLabel> {
    let digit_count = field.bytes().take_while(u8::is_ascii_digit).count();
    let Some((data_identifier, value)) = field.split_at_checked(digit_count + 1) else {
        return Ok(());
    };
    match data_identifier {
        "S" => set_field(&mut fields.serial, value),
        "1P" => set_field(&mut fields.manufacturer_part, value),
        "P" => set_field(&mut fields.customer_part, value),
        "1T" => set_field(&mut fields.lot, value),
        // A label may have both kinds of date, so the first is kept and a second is no conflict.
        "9D" | "10D" if fields.date_code.is_none() => set_field(&mut fields.date_code, value),
        _ => Ok(()),
    }
}
