//! Labels with fields: ISO/IEC 15434 and GS1.

const GROUP: char = '\u{1D}';
const RECORD: char = '\u{1E}';
/// The symbology identifiers of GS1-128, DataBar, DataMatrix, QR Code and DotCode.
const GS1: [&str; 5] = ["]C1", "]e0", "]d2", "]Q3", "]J1"];

#[derive(Debug, Default, PartialEq)]
pub struct LabelFields {
    pub serial: Option<String>,
    /// The maker's number.
    pub part: Option<String>,
    /// The buyer's, which may be any number of their own.
    pub buyers_part: Option<String>,
    pub lot: Option<String>,
    pub date_code: Option<String>,
}

/// A field that comes twice with two values makes the label doubtful.
fn set(field: &mut Option<String>, value: &str) -> Option<()> {
    (value.trim().is_empty()
        || field.get_or_insert_with(|| value.trim().to_owned()) == value.trim())
    .then_some(())
}

fn has_check_digit(digits: &str) -> bool {
    let weighed = digits.bytes().rev().zip([1, 3].into_iter().cycle());
    weighed
        .map(|(digit, weight)| u32::from(digit - b'0') * weight)
        .sum::<u32>()
        .is_multiple_of(10)
}

/// `None` unless all of it is application identifiers with their data.
fn gs1(mut rest: &str, fields: &mut LabelFields) -> Option<()> {
    while !rest.is_empty() {
        let prefix: u8 = rest
            .get(..2)
            .filter(|prefix| prefix.bytes().all(|byte| byte.is_ascii_digit()))?
            .parse()
            .ok()?;
        let fixed = match prefix {
            0 => Some(20),
            1..=3 | 41 => Some(16),
            11..=19 => Some(8),
            20 => Some(4),
            31..=36 => Some(10),
            10 | 21..=25 | 30 | 37 | 39 | 40 | 42 | 43 | 70..=72 | 80..=82 | 90..=99 => None,
            _ => return None,
        };
        let (element, after) =
            rest.split_at_checked(fixed.or(rest.find(GROUP)).unwrap_or(rest.len()))?;
        let allowed = if fixed.is_some() {
            u8::is_ascii_digit
        } else {
            u8::is_ascii_graphic
        };
        let data = element
            .get(2..)
            .filter(|data| !data.is_empty() && data.as_bytes().iter().all(allowed))?;
        match prefix {
            0..=2 if !has_check_digit(data) => return None,
            10 | 21 if data.len() > 20 => return None,
            10 => set(&mut fields.lot, data)?,
            11 => set(&mut fields.date_code, data)?,
            21 => set(&mut fields.serial, data)?,
            _ => {}
        }
        rest = after.strip_prefix(GROUP).unwrap_or(after);
    }
    Some(())
}

/// Format 06 has ASC MH10 data identifiers, and 05 has GS1's.
fn envelope(records: &str, fields: &mut LabelFields) -> Option<()> {
    for (format, data) in records
        .split(RECORD)
        .filter_map(|record| record.split_once(GROUP))
    {
        if format == "05" {
            gs1(data, fields)?;
        }
        for field in data.split(GROUP).filter(|_| format == "06") {
            let digits = field.bytes().take_while(u8::is_ascii_digit).count();
            match field.split_at_checked(digits + 1) {
                Some(("S", value)) => set(&mut fields.serial, value)?,
                Some(("1P", value)) => set(&mut fields.part, value)?,
                Some(("P", value)) => set(&mut fields.buyers_part, value)?,
                Some(("1T", value)) => set(&mut fields.lot, value)?,
                Some(("9D" | "10D", value)) if fields.date_code.is_none() => {
                    set(&mut fields.date_code, value)?
                }
                _ => {}
            }
        }
    }
    Some(())
}

impl LabelFields {
    /// `None` for a plain label. A GS1 one needs a serial number to count as one.
    pub fn of(scan: &str) -> Option<Self> {
        if !scan.starts_with([']', '[', '>']) {
            return None;
        }
        // Scanners that act as keyboards are often set to spell the separators out.
        let spelt = [
            ("GS", '␝', GROUP),
            ("RS", '␞', RECORD),
            ("EOT", '␄', '\u{4}'),
        ];
        let scan = spelt
            .into_iter()
            .fold(scan.to_owned(), |scan, (name, sign, code)| {
                [format!("<{name}>"), format!("{{{name}}}"), sign.to_string()]
                    .iter()
                    .fold(scan, |scan, way| scan.replace(way, &code.to_string()))
            });
        let (symbology, data) = scan
            .split_at_checked(3)
            .filter(|_| scan.starts_with(']'))
            .unwrap_or(("", &scan));
        let (mut fields, data) = (Self::default(), data.trim_end_matches(['\u{4}', RECORD]));
        match data.trim_start_matches('>').strip_prefix("[)>") {
            Some(records) if records.contains(GROUP) => {
                envelope(records, &mut fields).map(|()| fields)
            }
            _ if GS1.contains(&symbology) => gs1(data.trim_start_matches(GROUP), &mut fields)
                .filter(|()| fields.serial.is_some())
                .map(|()| fields),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::LabelFields;
    use rstest::rstest;

    #[rstest]
    #[case(
        "[)>\u{1E}06\u{1D}1PSCD5583A\u{1D}3S99\u{1D}SA1\u{1D}Q1\u{1E}\u{4}",
        Some("A1")
    )]
    #[case("]d1[)>{RS}06{GS}SA1{RS}{EOT}", Some("A1"))]
    #[case(">[)>06\u{1D}SA1", Some("A1"))]
    #[case("[)>\u{1E}05\u{1D}10L\u{1D}21A1", Some("A1"))]
    #[case("[)>\u{1E}06\u{1D}SA1\u{1D}SA2", None)]
    #[case("]d2010950110153000311250101102121\u{1D}21A1", Some("A1"))]
    #[case("]C121A1\u{1D}10L", Some("A1"))]
    #[case("010950110153000321A1", None)]
    #[case("]C0010950110153000321A1", None)]
    #[case("]d2010950110153000421A1", None)]
    #[case("]d221A1\u{1D}é", None)]
    #[case("]d2SN1", None)]
    #[case("]é", None)]
    fn a_serial_is_picked_only_from_a_label_that_parses_whole(
        #[case] scan: &str,
        #[case] serial: Option<&str>,
    ) {
        assert_eq!(
            LabelFields::of(scan)
                .and_then(|fields| fields.serial)
                .as_deref(),
            serial
        );
    }
}
