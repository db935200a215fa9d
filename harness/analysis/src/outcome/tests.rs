//! Tests of the stored names.

use super::*;

#[test]
fn a_name_from_a_later_release_loads_and_is_stored_again_unchanged() {
    let stored = r#"{"kind":"dot-flickers","digit":1,"message":"it flickers"}"#;
    let finding: Finding = serde_json::from_str(stored).unwrap();
    assert_eq!(finding.spelt(), "dot-flickers:1");
    assert_eq!(serde_json::to_string(&finding).unwrap(), stored);

    let names: [CheckName; 2] = serde_json::from_str(r#"["faulty_dots", "flicker"]"#).unwrap();
    assert_eq!(
        names,
        [
            CheckName::FaultyDots,
            CheckName::Other("flicker".to_owned())
        ]
    );
}

#[test]
fn checks_keep_their_released_stdf_numbers() {
    let released = "text frame lit brightness mode current blank_current full_current supply_current \
                    dot_current faulty_dots clock clksel confirm contact light light_ratio light_level \
                    colour seen";
    for (number, name) in (1..).zip(released.split(' ')) {
        assert_eq!(
            CheckName::from(name.to_owned()).number(),
            Some(number),
            "{name}"
        );
    }
    assert_eq!(CheckName::from("flicker".to_owned()).number(), None);
}

#[test]
fn a_verdict_prints_as_its_json_name_and_can_be_padded() {
    assert_eq!(
        serde_json::to_string(&Verdict::NotRun).unwrap(),
        r#""not_run""#
    );
    assert_eq!(format!("{:8}|", Verdict::NotRun), "not_run |");
}
