//! How a station gets a serial number from a printed label, or for a unit that has none.

use crate::{
    shift::{FAULTY, NO_CONTACT, STATION, join_field},
    support::TestFolder,
};
use serde_json::json;

/// Returns an input line with an ISO/IEC 15434 label of format 06. `fields` is separated by spaces.
fn iso_15434_line(fields: &str) -> String {
    format!(
        "[)>\u{1E}06\u{1D}{}\u{1E}\u{4}\n",
        fields.replace(' ', "\u{1D}")
    )
}

#[test]
fn a_pattern_extracts_the_serial_and_a_label_that_was_stored_whole_is_the_same_unit() {
    let folder = TestFolder::new();
    // With no pattern, the first label is stored whole. The second is GS1, with the serial A7.
    folder.run_shift("W12-0042\n]C121A7\n", FAULTY);

    // The second label has Arabic-Indic digits, which `\d` must not match.
    let records = folder.run_shift(
        "W12-0042\nW12-٠٠٤٣\nW13-0044\n",
        r"--pattern W\d+-(?<serial>\d{4})",
    );
    assert_eq!(join_field(&records, "serial"), "0042 0044");
    assert_eq!(join_field(&records, "label"), "W12-0042 W13-0044");
    assert_eq!(records[0]["retest"], true);

    folder.run_shift("a7\n", "");
    let report = folder.lot_report("").json();
    assert_eq!(report["units"], 3);
    assert_eq!(report["retests"], 2);
    for serial in ["0042", "w12-0042", "A7"] {
        let history = folder
            .run(&format!("lot list --store s.db --json --serial {serial}"))
            .json_lines();
        assert_eq!(join_field(&history, "verdict"), "fail pass");
    }
}

#[test]
fn an_iso_15434_label_gives_a_serial_and_notes_and_another_part_is_refused() {
    let input = [
        iso_15434_line("P4711 1PSCD5583A 1TX9 9D0412 S007"),
        // Refused: the manufacturer's part number is another display's.
        iso_15434_line("1PSCD5581A S008"),
        // Refused: the customer's part number is another display's.
        iso_15434_line("PSCD5581A S009"),
        // Refused: there is no serial.
        iso_15434_line("1PSCD5583A Q100"),
        iso_15434_line("P4711 S010"),
    ];
    let records = TestFolder::new()
        .run_with_input(&format!("{STATION} --unattended --json"), input.concat())
        .assert_exit_code(0)
        .assert_prints("is for part SCD5581A")
        .assert_prints("has no serial")
        .assert_prints("3 lines refused")
        .json_lines();

    assert_eq!(join_field(&records, "serial"), "007 010");
    assert_eq!(
        records[0]["notes"],
        json!({ "part": "SCD5583A", "lot": "X9", "date_code": "0412" })
    );
    assert_eq!(
        records[0]["label"],
        input[0].trim_end_matches(char::is_control)
    );
}

#[test]
fn an_empty_line_generates_a_serial_and_a_unit_with_no_verdict_keeps_its_serial() {
    let folder = TestFolder::new();
    let serials_tested = |input: &str, arguments: &str| {
        let records = folder.run_shift(input, &format!("--number --station e {arguments}"));
        join_field(&records, "serial")
    };
    assert_eq!(serials_tested("\r\nA\r\n\r\n", ""), "e-0000001 A e-0000002");
    assert_eq!(serials_tested("\n\n", NO_CONTACT), "e-0000003 e-0000003");
    // A generated serial need not match the pattern, even when it is typed in for a retest.
    assert_eq!(
        serials_tested("\n\ne-0000001\n", "--pattern A"),
        "e-0000003 e-0000004 e-0000001"
    );
    // Without `--number`, an empty line does nothing.
    assert!(folder.run_shift("\n\n", "").is_empty());
}
