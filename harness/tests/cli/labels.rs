//! Labels as they are printed, and units that have none.

use crate::{
    shift::{FAULTY, NO_CONTACT, STATION, each},
    support::Folder,
};
use serde_json::json;

#[test]
fn a_patterns_group_picks_the_serial_and_a_label_stored_whole_is_the_same_unit() {
    let folder = Folder::new();
    folder.shift("W12-0042\n]C121A7\n", FAULTY);
    let records = folder.shift(
        "W12-0042\nW12-٠٠٤٣\nW13-0044\n",
        r"--pattern W\d+-(?<serial>\d{4})",
    );
    assert_eq!(
        [each(&records, "serial"), each(&records, "label")],
        ["0042 0044", "W12-0042 W13-0044"]
    );
    folder.shift("a7\n", "");
    let report = folder.report("").json();
    assert_eq!(
        [&records[0]["retest"], &report["units"], &report["retests"]],
        [&json!(true), &json!(3), &json!(2)]
    );
    for serial in ["0042", "w12-0042", "A7"] {
        assert_eq!(
            each(
                &folder
                    .run(&format!("lot list --store s.db --json --serial {serial}"))
                    .lines(),
                "verdict"
            ),
            "fail pass"
        );
    }
}

#[test]
fn an_iso_15434_label_gives_a_serial_and_notes_and_another_part_is_refused() {
    let label = |fields: &str| {
        format!(
            "[)>\u{1E}06\u{1D}{}\u{1E}\u{4}\n",
            fields.replace(' ', "\u{1D}")
        )
    };
    let input = [
        "P4711 1PSCD5583A 1TX9 9D0412 S007",
        "1PSCD5581A S008",
        "PSCD5581A S009",
        "1PSCD5583A Q100",
        "P4711 S010",
    ]
    .map(label);
    let ran = Folder::new()
        .feed(&format!("{STATION} --unattended --json"), input.concat())
        .exits(0);
    let records = ran
        .says("is for part SCD5581A")
        .says("has no serial")
        .says("3 lines refused")
        .lines();
    assert_eq!(each(&records, "serial"), "007 010");
    assert_eq!(
        (&records[0]["notes"], &records[0]["label"]),
        (
            &json!({ "part": "SCD5583A", "lot": "X9", "date_code": "0412" }),
            &json!(input[0].trim_end_matches(char::is_control))
        )
    );
}

#[test]
fn an_empty_line_numbers_the_next_unit_and_one_with_no_verdict_keeps_its_number() {
    let folder = Folder::new();
    let numbers = |input: &str, more: &str| {
        each(
            &folder.shift(input, &format!("--number --station e {more}")),
            "serial",
        )
    };
    assert_eq!(numbers("\r\nA\r\n\r\n", ""), "e-0000001 A e-0000002");
    assert_eq!(numbers("\n\n", NO_CONTACT), "e-0000003 e-0000003");
    assert_eq!(
        numbers("\n\ne-0000001\n", "--pattern A"),
        "e-0000003 e-0000004 e-0000001"
    );
    assert!(folder.shift("\n\n", "").is_empty());
}
