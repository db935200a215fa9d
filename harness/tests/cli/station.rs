//! `dotbench station`, driven through its standard input.

use crate::{
    shift::{BackgroundProcess, FAULTY, NO_CONTACT, STATION, join_field, serials},
    support::{TestFolder, dotbench, open_pseudo_terminal},
};
use rstest::rstest;
use rustix::process::Signal;
use serde_json::json;
use std::{io::Write, net::TcpListener};

#[test]
fn a_record_says_who_tested_which_unit_with_what() {
    let folder = TestFolder::new();
    let printed = folder.run_shift(
        "007\n",
        "--operator 117 --station east --note date_code=0412",
    );
    assert_eq!(printed, folder.records());

    let record = &printed[0];
    assert_eq!(record["serial"], "007");
    assert_eq!(record["lot"], "L");
    assert_eq!(record["part"], "SCD5583A");
    assert_eq!(record["operator"], "117");
    assert_eq!(record["station"], "east");
    assert_eq!(record["verdict"], "pass");
    assert_eq!(record["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(record["notes"], json!({ "date_code": "0412" }));
    assert_eq!(record["unattended"], true);
    assert!(record["finished"].as_str().unwrap().ends_with('Z'));
    assert!(record["instruments"]["meter"].is_string());
    assert_eq!(record["simulated"]["left_powered"], false);

    for (document, expected_text) in [
        ("scenario", "scan_dots"),
        ("fixture", "ft232h"),
        ("limits", "weak_dot"),
    ] {
        let digest = record["documents"][document].as_str().unwrap();
        folder
            .run(&format!("lot list --store s.db --document {digest}"))
            .assert_prints(expected_text);
    }
}

#[test]
fn what_scanners_add_is_trimmed_and_an_invalid_label_is_refused() {
    let overlong_line = "7".repeat(1 << 20) + "\n";
    let input = [
        // These are accepted, or ignored because they are empty.
        "\u{feff}001\r\n",
        "\n",
        "  \n",
        "\u{2}002\t\u{3}\r",
        "003 \n",
        // These are refused.
        "12\n",
        "X0045\n",
        "y\n",
        "0\u{1b}05\n",
        &overlong_line,
        // The last line needs no line end.
        "006",
    ];
    let output = TestFolder::new()
        .run_with_input(
            &format!("{STATION} --unattended --json --pattern \\d{{3}}"),
            input.concat(),
        )
        .assert_exit_code(0);
    assert_eq!(
        join_field(&output.json_lines(), "serial"),
        "001 002 003 006"
    );
    output
        .assert_prints("\"X0045\" does not match")
        .assert_prints("is an answer")
        .assert_prints("control character")
        .assert_prints("at most 128");
}

#[test]
fn a_list_of_serials_may_be_in_utf_16() {
    let list: Vec<u8> = "\u{feff}é1\r\n02\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let records = TestFolder::new()
        .run_with_input(&format!("{STATION} --unattended --json"), list)
        .json_lines();
    assert_eq!(join_field(&records, "serial"), "é1 02");
}

#[test]
fn a_list_of_serials_in_a_code_page_is_read_with_a_warning() {
    let output = TestFolder::new().run_with_input(
        &format!("{STATION} --unattended --json"),
        b"01\r\n\xe92\r\n",
    );
    assert_eq!(join_field(&output.json_lines(), "serial"), "01 é2");
    output.assert_prints("As Windows-1252, line 2 reads `é2`");
}

#[test]
fn only_y_or_yes_answers_a_question_with_yes() {
    let unit_a = "A\nY123\nyes2\n\nn\n";
    let unit_b = "B\nYES\n";
    // D is taken for an attempt to answer C's question, and then the input ends.
    let unit_c = "C\nD\n";
    let input = [unit_a, unit_b, unit_c].concat();
    let records = TestFolder::new()
        .run_with_input(&format!("{STATION} --json"), input)
        .assert_exit_code(3)
        .assert_prints("is no answer")
        .json_lines();
    assert_eq!(join_field(&records, "serial"), "A B C");
    assert_eq!(join_field(&records, "verdict"), "fail pass error");
}

#[test]
fn what_is_typed_during_a_test_is_neither_an_answer_nor_the_next_unit() {
    let slow_scenario =
        "steps: [calibrate, repeat: { times: 99, steps: [wait: 86400 s] }, confirm: Lit?]";
    let folder = TestFolder::new().with_file("s.yaml", slow_scenario);
    let (mut keyboard, stdin) = open_pseudo_terminal();
    let child = folder
        .command(&format!("{STATION} --scenario s.yaml -v"))
        .stdin(stdin)
        .spawn()
        .unwrap();
    let mut station = BackgroundProcess::new(child);

    station.wait_for_message("scan its label");
    keyboard.write_all(b"A\n").unwrap();
    station.wait_for_message("calibrate");
    keyboard.write_all(b"y\n").unwrap();
    station.wait_for_message("\"y\" came while the station was busy");

    // SIGINT is signal 2.
    assert_eq!(station.stop(Signal::INT), Some(128 + 2));
    let record = &folder.records()[0];
    assert_eq!(record["verdict"], "aborted");
    assert_eq!(record["simulated"]["left_powered"], false);
}

#[test]
fn a_repeated_serial_is_a_retest_and_both_records_are_kept() {
    let folder = TestFolder::new();
    folder
        .run_with_input(&format!("{STATION} {FAULTY}"), "A\n")
        .assert_exit_code(0)
        .assert_prints("FAIL  A")
        .assert_prints("digit 3, row 2, column 4")
        .assert_prints("X");
    folder
        .run_with_input(&format!("{STATION} --unattended"), "A\n")
        .assert_exit_code(0)
        .assert_prints("PASS  A  (retest, simulated)");
    let history = folder
        .run("lot list --store s.db --serial A --json")
        .json_lines();
    assert_eq!(join_field(&history, "verdict"), "fail pass");
}

#[rstest]
fn the_station_reconnects_after_a_bench_error(
    #[values("meter-drops", "usb-unplugged", "meter-hangs")] bench_fault: &str,
) {
    // The fault is timed to happen during the second test.
    let records = TestFolder::new().run_shift("A\nB\nB\n", &format!("--inject {bench_fault}:90"));
    assert_eq!(join_field(&records, "verdict"), "pass error pass");
    assert_eq!(records[2]["retest"], false);
}

#[rstest]
#[case("no-ft232h", "no FT232H is attached")]
#[case("meter-reversed", "BENCH ERROR  A")]
#[case("empty-socket", "BENCH ERROR  A")]
fn a_shift_that_ends_in_a_bench_error_exits_with_3(
    #[case] bench_fault: &str,
    #[case] message: &str,
) {
    TestFolder::new()
        .run_with_input(
            &format!("{STATION} --unattended --inject {bench_fault}"),
            "A\n",
        )
        .assert_exit_code(3)
        .assert_prints(message);
}

#[test]
fn a_unit_is_recorded_as_dead_only_after_reseating_and_a_yes() {
    // A's first yes comes before any question, and its question is answered with no.
    let unit_a = "A\ny\nA\nn\n";
    // B's question is not answered.
    let unit_b = "B\nB\n";
    let unit_c = "C\nC\ny\n";
    let records = TestFolder::new()
        .run_with_input(
            &format!("{STATION} --json {NO_CONTACT}"),
            [unit_a, unit_b, unit_c].concat(),
        )
        .assert_exit_code(0)
        .assert_prints("reseat")
        .assert_prints("Record A as dead?")
        .json_lines();
    assert_eq!(join_field(&records, "serial"), "A A B B C C C");
    assert_eq!(
        join_field(&records, "verdict"),
        "error error error error error error fail"
    );
    assert_eq!(records[6]["findings"][0]["kind"], "dead");
}

#[rstest]
#[case::three_units("A\nB\nC\n", true)]
#[case::two_units_with_retests("A\nB\nB\nB\n", false)]
fn three_different_units_that_fail_alike_cause_a_warning_about_the_socket(
    #[case] input: &str,
    #[case] warns: bool,
) {
    let output = TestFolder::new().run_with_input(&format!("{STATION} {FAULTY}"), input);
    assert_eq!(output.stderr.contains("usually the socket"), warns);
}

#[test]
fn each_serial_is_a_repeatable_simulated_unit_and_the_defect_rate_makes_some_faulty() {
    let first_run = TestFolder::new().run_shift(&serials(0..100), "--defect-rate 20%");
    let second_run = TestFolder::new().run_shift(&serials(0..100), "--defect-rate 20%");
    assert_eq!(
        join_field(&first_run, "verdict"),
        join_field(&second_run, "verdict")
    );
    assert_ne!(
        first_run[0]["simulated"]["seed"],
        first_run[1]["simulated"]["seed"]
    );

    // The count is binomial, with mean 100 * 0.2 = 20 and standard deviation
    // sqrt(100 * 0.2 * 0.8) = 4. The range is 2.5 standard deviations each way.
    let failures = first_run
        .iter()
        .filter(|record| record["verdict"] == "fail")
        .count();
    assert!((10..=30).contains(&failures), "{failures}");
    for record in &first_run {
        let is_good_unit = record["simulated"]["injected"] == json!([]);
        assert_eq!(record["verdict"] == "pass", is_good_unit);
    }
}

#[rstest]
#[case("--fixture minimal.yaml", "no `power` pin")]
#[case("--fixture model", "no socket")]
#[case("--fixture virtual --scenario wrong.yaml", "the model does not show")]
#[case(
    "--fixture virtual --scenario builtin:addressing-4",
    "nothing would be measured"
)]
#[case("--fixture virtual --note warm", "KEY=VALUE")]
#[case("--fixture virtual --defect-rate 101%", "out of range")]
#[case("--fixture virtual --listen 0.0.0.0:0", "needs a token")]
#[case("--fixture virtual --listen 0 --token short", "too short")]
fn unsafe_or_invalid_settings_are_refused_before_anything_is_stored(
    #[case] arguments: &str,
    #[case] message: &str,
) {
    let folder = TestFolder::new()
        .with_file(
            "minimal.yaml",
            include_str!("../../../fixtures/minimal.yaml"),
        )
        .with_file("wrong.yaml", "steps: [calibrate, expect: { lit: 1 }]");
    folder
        .run(&format!(
            "station --part SCD5583A --lot L --store s.db {arguments}"
        ))
        .assert_exit_code(2)
        .assert_prints(message);
    assert!(!folder.path("s.db").exists());
}

#[test]
fn a_station_refuses_a_server_as_its_store() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!(
        "postgres://qa:s3cret@{}/lots",
        listener.local_addr().unwrap()
    );
    let output = dotbench(&STATION.replace("s.db", &url))
        .assert_exit_code(2)
        .assert_prints("lot sync");
    assert!(!output.stderr.contains("s3cret"));
}

#[test]
fn a_shift_in_which_every_line_was_refused_exits_with_2() {
    let command_line = format!("{STATION} --unattended --pattern A");
    TestFolder::new()
        .run_with_input(&command_line, "B\nC\n")
        .assert_exit_code(2)
        .assert_prints("2 lines refused");
    TestFolder::new()
        .run_with_input(&command_line, "B\nA\n")
        .assert_exit_code(0)
        .assert_prints("1 line refused");
}

#[test]
fn a_station_warns_of_a_test_in_its_lot_that_was_cut_short_until_the_unit_is_tested_again() {
    let folder = TestFolder::new();
    folder.station_at_question("A").stop(Signal::KILL);
    let warns = |command_line: &str, input: &str| {
        folder
            .run_with_input(command_line, input)
            .assert_exit_code(0)
            .stderr
            .contains("A was cut short")
    };

    assert!(!warns(&STATION.replace("--lot L", "--lot M"), ""));
    assert!(warns(STATION, ""));
    // This shift tests the unit again, with its serial in lower case.
    assert!(warns(STATION, "a\ny\n"));
    assert!(!warns(STATION, ""));
}

#[test]
fn a_unit_that_has_used_up_its_retests_is_refused() {
    let folder = TestFolder::new();
    // A bench error is no verdict, and so uses up nothing.
    folder.run_shift("A\n", NO_CONTACT);
    let records = folder
        .run_with_input(
            &format!("{STATION} --json {FAULTY} --max-retests 1"),
            "A\na\nA\nB\n",
        )
        .assert_exit_code(0)
        .assert_prints("allows 1 retest")
        .json_lines();
    assert_eq!(join_field(&records, "serial"), "A a B");
}

#[rstest]
#[case::at_a_steps_question("", "oops\nwrong label\n", "aborted")]
#[case::at_the_dead_unit_question(NO_CONTACT, "oops\noops\nWrong label\n", "error error")]
fn answering_wrong_label_voids_the_test_and_leaves_no_unit(
    #[case] arguments: &str,
    #[case] input: &str,
    #[case] verdicts: &str,
) {
    let folder = TestFolder::new();
    let records = folder
        .run_with_input(&format!("{STATION} --json {arguments}"), input)
        .json_lines();
    assert_eq!(join_field(&records, "verdict"), verdicts);

    let report = folder.lot_report("").json();
    assert_eq!(report["units"], 0);
    assert_eq!(report["pending"], json!([]));
    assert_eq!(report["voided"][0]["reason"], "wrong label");
}
