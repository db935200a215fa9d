//! When two scans are of one unit.

use super::LabelFields;
use std::collections::{HashMap, HashSet};
use unicode_normalization::UnicodeNormalization;

/// Unicode's default-ignorable characters, which no label shows.
fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{AD}' | '\u{34F}' | '\u{61C}' | '\u{115F}'..='\u{1160}' | '\u{17B4}'..='\u{17B5}' | '\u{180B}'..='\u{180F}')
        || matches!(c, '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{206F}' | '\u{FE00}'..='\u{FE0F}')
        || matches!(c, '\u{FEFF}' | '\u{E0000}'..='\u{E0FFF}')
}

/// The serial in a scan, without what scanners and keyboards add: letter case, wide forms, kinds of dash and space, what
/// cannot be seen, and an AIM prefix such as `]C0`. Station files hold it, so a change needs a migration.
pub fn normalise_serial(scan: &str) -> String {
    let picked = LabelFields::of(scan).and_then(|fields| fields.serial);
    let scan = picked.as_deref().unwrap_or(scan);
    let dash = |c: char| {
        if matches!(c, '\u{2010}'..='\u{2015}' | '\u{2212}') {
            '-'
        } else {
            c
        }
    };
    let plain: String = scan
        .nfkc()
        .filter(|c| !is_invisible(*c))
        .map(dash)
        .flat_map(char::to_uppercase)
        .collect();
    let mut plain = plain.trim();
    while let [b']', b'A'..=b'Z', b'0'..=b'9' | b'A'..=b'Z', _, ..] = plain.as_bytes() {
        plain = plain[3..].trim_start();
    }
    plain.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A label that was once stored whole is the same unit as the serial that a pattern has since picked from it.
#[derive(Debug, Default)]
pub struct SerialAliases(HashMap<String, String>);

impl SerialAliases {
    /// Each is a label, and its serial.
    pub(super) fn new(picked: Vec<[String; 2]>) -> Self {
        let mut labels: HashMap<_, _> = picked
            .iter()
            .map(|[label, serial]| (normalise_serial(label), normalise_serial(serial)))
            .collect();
        let serials: HashSet<_> = labels.values().cloned().collect();
        labels.retain(|label, _| !serials.contains(label));
        Self(labels)
    }

    /// The same for every scan of one unit.
    pub fn unit_key(&self, scan: &str) -> String {
        let meant = normalise_serial(scan);
        self.0.get(&meant).cloned().unwrap_or(meant)
    }
}

#[cfg(test)]
mod tests {
    use super::normalise_serial;

    #[test]
    fn only_what_a_label_does_not_show_is_folded() {
        for scan in [
            "sn-1",
            "]C0SN-1",
            "]d2sn-1",
            "ＳＮ－１",
            "SN\u{200B}-1",
            "\u{200E}]Q1 SN\u{2011}1\u{A0}",
        ] {
            assert_eq!(normalise_serial(scan), "SN-1", "{scan:?}");
        }
        assert_eq!(
            ["01", "]C0", "A 1", "O1"].map(normalise_serial),
            ["01", "]C0", "A 1", "O1"]
        );
    }
}
