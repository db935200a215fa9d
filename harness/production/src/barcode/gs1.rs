//! GS1 element strings.
//!
//! The data is a sequence of *elements*. Each is a numeric *application identifier* (AI) followed
//! by its value. The first two digits of the AI decide whether the element has a fixed length. If
//! it does not, it ends at a group separator or at the end of the data.

use super::{
    fields::{LabelFields, MalformedLabel, set_field},
    syntax::GROUP_SEPARATOR,
};

/// The symbology identifiers that announce GS1 data: GS1-128, DataBar, DataMatrix, QR Code and
/// DotCode.
pub(super) const SYMBOLOGY_IDENTIFIERS: [&str; 5] = ["]C1", "]e0", "]d2", "]Q3", "]J1"];

/// The number of leading digits of an AI that decide its length. The three AIs that are read here
/// have no further digits.
const AI_PREFIX_DIGITS: usize = 2;

const AI_LOT: u8 = 10;
const AI_PRODUCTION_DATE: u8 = 11;
const AI_SERIAL: u8 = 21;

/// The longest lot code or serial number that GS1 allows.
const MAX_LOT_OR_SERIAL_CHARS: usize = 20;

/// How the end of an element is found.
enum ElementLength {
    /// The element has this many characters, including its AI, and all are digits.
    Fixed(usize),
    /// The element is printable ASCII, and ends at a group separator or at the end of the data.
    Variable,
}

/// Reads every element into `fields`. Fails unless all of `data` is valid elements.
pub(super) fn parse(data: &str, fields: &mut LabelFields) -> Result<(), MalformedLabel> {
    let mut rest = data;
    while !rest.is_empty() {
        let (element, after) = split_first_element(rest)?;
        element.store_in(fields)?;
        rest = after.strip_prefix(GROUP_SEPARATOR).unwrap_or(after);
    }
    Ok(())
}

/// One application identifier and its value.
struct Element<'a> {
    /// The first two digits of the AI.
    ai_prefix: u8,
    /// Everything after those two digits.
    value: &'a str,
}

impl Element<'_> {
    /// Validates the value, and stores it if it is one of the fields that dotbench uses.
    fn store_in(&self, fields: &mut LabelFields) -> Result<(), MalformedLabel> {
        match self.ai_prefix {
            // These identify a shipping container or a trade item, and end in a check digit.
            0..=2 if !has_valid_check_digit(self.value) => Err(MalformedLabel),
            AI_LOT | AI_SERIAL if self.value.len() > MAX_LOT_OR_SERIAL_CHARS => Err(MalformedLabel),
            AI_LOT => set_field(&mut fields.lot, self.value),
            AI_PRODUCTION_DATE => set_field(&mut fields.date_code, self.value),
            AI_SERIAL => set_field(&mut fields.serial, self.value),
            _ => Ok(()),
        }
    }
}

/// Returns the first element of `data` and the text after it.
fn split_first_element(data: &str) -> Result<(Element<'_>, &str), MalformedLabel> {
    let ai_digits = data.get(..AI_PREFIX_DIGITS).ok_or(MalformedLabel)?;
    if !is_all_digits(ai_digits) {
        return Err(MalformedLabel);
    }
    let ai_prefix: u8 = ai_digits.parse().map_err(|_| MalformedLabel)?;

    let length = element_length(ai_prefix).ok_or(MalformedLabel)?;
    let end = match length {
        ElementLength::Fixed(characters) => characters,
        ElementLength::Variable => data.find(GROUP_SEPARATOR).unwrap_or(data.len()),
    };
    let value = data.get(AI_PREFIX_DIGITS..end).ok_or(MalformedLabel)?;
    let has_valid_characters = match length {
        ElementLength::Fixed(_) => is_all_digits(value),
        ElementLength::Variable => value.bytes().all(|byte| byte.is_ascii_graphic()),
    };
    if value.is_empty() || !has_valid_characters {
        return Err(MalformedLabel);
    }
    Ok((Element { ai_prefix, value }, &data[end..]))
}

/// Returns the length of an element whose AI starts with these two digits, or `None` if this parser
/// knows no such AI.
fn element_length(ai_prefix: u8) -> Option<ElementLength> {
    match ai_prefix {
        // A shipping container's code.
        0 => Some(ElementLength::Fixed(20)),
        // A trade item's number, or a location's number.
        1..=3 | 41 => Some(ElementLength::Fixed(16)),
        // A date.
        11..=19 => Some(ElementLength::Fixed(8)),
        // A product variant.
        20 => Some(ElementLength::Fixed(4)),
        // A measure, such as a weight.
        31..=36 => Some(ElementLength::Fixed(10)),
        10 | 21..=25 | 30 | 37 | 39 | 40 | 42 | 43 | 70..=72 | 80..=82 | 90..=99 => {
            Some(ElementLength::Variable)
        }
        _ => None,
    }
}

fn is_all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Applies GS1's modulo-10 check to ASCII digits. From the right, starting at the check digit, the
/// digits are weighted 1, 3, 1, 3 and so on. The weighted sum must be a multiple of 10.
fn has_valid_check_digit(digits: &str) -> bool {
    let mut sum: u32 = 0;
    for (place, digit) in digits.bytes().rev().enumerate() {
        let weight = if place % 2 == 0 { 1 } else { 3 };
        sum += u32::from(digit - b'0') * weight;
    }
    sum.is_multiple_of(10)
}

#[cfg(test)]
mod tests {
    use super::has_valid_check_digit;

    #[test]
    fn the_check_digit_makes_the_weighted_sum_a_multiple_of_ten() {
        // From the right, the digits of 09501101530003 with weight 1 are 3 0 3 1 1 0 9, sum 17.
        // Those with weight 3 are 0 0 5 0 1 5 0, sum 11. So the total is 17 + 3 * 11 = 50.
        assert!(has_valid_check_digit("09501101530003"));
        assert!(!has_valid_check_digit("09501101530004"));
    }
}
