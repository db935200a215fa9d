use crate::{
    shift::{FAULTY, NO_CONTACT, Running, STATION, each, serials},
    support::{Folder, dotbench, terminal},
};
use rstest::rstest;
use rustix::process::Signal;
use serde_json::json;
use std::io::Write;

#[test]
fn a_record_holds_who_tested_what_with_what() {
    let folder = Folder::new();
    let shown = folder.shift(
        "007\n",
        "--operator 117 --station east --note date_code=0412",
    );
    assert_eq!(shown, folder.records());
    let record = &shown[0];
    assert_eq!(
        [
            "serial", "lot", "part", "operator", "station", "verdict", "version"
        ]
        .map(|key| record[key].as_str().unwrap()),
        [
            "007",
            "L",
            "SCD5583A",
            "117",
            "east",
            "pass",
            env!("CARGO_PKG_VERSION")
        ]
    );
    assert_eq!(
        (&record["notes"], &record["unattended"]),
        (&json!({ "date_code": "0412" }), &json!(true))
    );
    assert!(
        record["finished"].as_str().unwrap().ends_with('Z')
            && record["instruments"]["meter"].is_string()
    );
    assert_eq!(record["simulated"]["left_powered"], false);
    for (document, words) in [
        ("scenario", "scan_dots"),
        ("fixture", "ft232h"),
        ("limits", "weak_dot"),
    ] {
        folder
            .run(&format!(
                "lot list --store s.db --document {}",
                record["documents"][document].as_str().unwrap()
            ))
            .says(words);
    }
}

#[test]
fn what_scanners_add_is_trimmed_and_a_wrong_label_is_refused() {
    let input = format!(
        "\u{feff}001\r\n\n  \n\u{2}002\t\u{3}\r003 \n12\nX0045\ny\n0\u{1b}05\n{}\n006",
        "7".repeat(1 << 20)
    );
    let ran = Folder::new()
        .feed(
            &format!("{STATION} --unattended --json --pattern \\d{{3}}"),
            input,
        )
        .exits(0);
    assert_eq!(each(&ran.lines(), "serial"), "001 002 003 006");
    ran.says("\"X0045\" does not match")
        .says("is an answer")
        .says("control character")
        .says("at most 128");
}

#[test]
fn a_list_of_serials_may_be_in_utf_16() {
    let list: Vec<u8> = "\u{feff}é1\r\n02\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(
        each(
            &Folder::new()
                .feed(&format!("{STATION} --unattended --json"), list)
                .lines(),
            "serial"
        ),
        "é1 02"
    );
}

#[test]
fn a_list_of_serials_in_a_code_page_gets_a_warning() {
    let ran = Folder::new().feed(
        &format!("{STATION} --unattended --json"),
        b"01\r\n\xe92\r\n",
    );
    assert_eq!(
        each(
            &ran.says("As Windows-1252, line 2 reads `é2`").lines(),
            "serial"
        ),
        "01 é2"
    );
}

#[test]
fn only_a_yes_is_a_yes() {
    let ran = Folder::new()
        .feed(
            &format!("{STATION} --json"),
            "A\nY123\nyes2\n\nn\nB\nYES\nC\nD\n",
        )
        .exits(3)
        .says("is no answer");
    assert_eq!(
        [each(&ran.lines(), "serial"), each(&ran.lines(), "verdict")],
        ["A B C", "fail pass error"]
    );
}

#[test]
fn what_is_typed_during_a_test_is_neither_an_answer_nor_the_next_unit() {
    let folder = Folder::new().with(
        "s.yaml",
        "steps: [calibrate, repeat: { times: 99, steps: [wait: 86400 s] }, confirm: Lit?]",
    );
    let (mut keys, input) = terminal();
    let mut station = Running::new(
        folder
            .command(&format!("{STATION} --scenario s.yaml -v"))
            .stdin(input)
            .spawn()
            .unwrap(),
    );
    station.awaits("scan its label");
    keys.write_all(b"A\n").unwrap();
    station.awaits("calibrate");
    keys.write_all(b"y\n").unwrap();
    station.awaits("\"y\" came while the station was busy");
    assert_eq!(station.stop(Signal::INT), Some(130));
    let record = &folder.records()[0];
    assert_eq!(
        (&record["verdict"], &record["simulated"]["left_powered"]),
        (&json!("aborted"), &json!(false))
    );
}

#[test]
fn a_repeated_serial_is_a_retest_beside_the_first() {
    let folder = Folder::new();
    folder
        .feed(&format!("{STATION} {FAULTY}"), "A\n")
        .exits(0)
        .says("FAIL  A")
        .says("digit 3, row 2, column 4")
        .says("X");
    folder
        .feed(&format!("{STATION} --unattended"), "A\n")
        .exits(0)
        .says("PASS  A  (retest, simulated)");
    assert_eq!(
        each(
            &folder
                .run("lot list --store s.db --serial A --json")
                .lines(),
            "verdict"
        ),
        "fail pass"
    );
}

#[rstest]
fn the_station_reconnects_after_a_bench_error(
    #[values("meter-drops", "usb-unplugged", "meter-hangs")] mishap: &str,
) {
    let records = Folder::new().shift("A\nB\nB\n", &format!("--inject {mishap}:90"));
    assert_eq!(
        (each(&records, "verdict").as_str(), &records[2]["retest"]),
        ("pass error pass", &json!(false))
    );
}

#[rstest]
#[case("no-ft232h", "no FT232H is attached")]
#[case("meter-reversed", "BENCH ERROR  A")]
#[case("empty-socket", "BENCH ERROR  A")]
fn a_shift_that_the_bench_stopped_ends_in_3(#[case] mishap: &str, #[case] words: &str) {
    Folder::new()
        .feed(&format!("{STATION} --unattended --inject {mishap}"), "A\n")
        .exits(3)
        .says(words);
}

#[test]
fn a_unit_is_dead_only_after_reseating_and_a_yes() {
    let ran = Folder::new()
        .feed(
            &format!("{STATION} --json {NO_CONTACT}"),
            "A\ny\nA\nn\nB\nB\nC\nC\ny\n",
        )
        .exits(0);
    let records = ran.says("reseat").says("Record A as dead?").lines();
    assert_eq!(
        [each(&records, "serial"), each(&records, "verdict")],
        ["A A B B C C C", "error error error error error error fail"]
    );
    assert_eq!(records[6]["findings"][0]["kind"], "dead");
}

#[rstest]
#[case("A\nB\nC\n", true)]
#[case("A\nB\nB\nB\n", false)]
fn three_units_that_fail_alike_point_to_the_socket(#[case] input: &str, #[case] warns: bool) {
    assert_eq!(
        Folder::new()
            .feed(&format!("{STATION} {FAULTY}"), input)
            .err
            .contains("usually the socket"),
        warns
    );
}

#[test]
fn each_serial_is_its_own_unit_and_the_defect_rate_makes_some_faulty() {
    let [first, again] =
        [(); 2].map(|()| Folder::new().shift(&serials(0..100), "--defect-rate 20%"));
    assert_eq!(each(&first, "verdict"), each(&again, "verdict"));
    assert!((10..=30).contains(&each(&first, "verdict").matches("fail").count()));
    assert!(
        first.iter().all(|record| (record["verdict"] == "pass")
            == (record["simulated"]["injected"] == json!([])))
    );
    assert_ne!(first[0]["simulated"]["seed"], first[1]["simulated"]["seed"]);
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
fn a_shift_that_could_not_be_trusted_is_refused_before_anything_is_stored(
    #[case] arguments: &str,
    #[case] words: &str,
) {
    let folder = Folder::new().with(
        "minimal.yaml",
        include_str!("../../../fixtures/minimal.yaml"),
    );
    let folder = folder.with("wrong.yaml", "steps: [calibrate, expect: { lit: 1 }]");
    folder
        .run(&format!(
            "station --part SCD5583A --lot L --store s.db {arguments}"
        ))
        .exits(2)
        .says(words);
    assert!(!folder.path("s.db").exists());
}

#[test]
fn a_station_never_waits_on_the_network() {
    let ran = dotbench(&STATION.replace("s.db", "postgres://qa:s3cret@127.0.0.1/lots"))
        .exits(2)
        .says("lot sync");
    assert!(!ran.err.contains("s3cret"));
}

#[test]
fn a_shift_in_which_every_line_was_refused_ends_in_2() {
    let line = format!("{STATION} --unattended --pattern A");
    Folder::new()
        .feed(&line, "B\nC\n")
        .exits(2)
        .says("2 lines refused");
    Folder::new()
        .feed(&line, "B\nA\n")
        .exits(0)
        .says("1 line refused");
}

#[test]
fn a_test_that_was_cut_short_is_called_for_in_its_own_lot_until_it_is_done() {
    let folder = Folder::new();
    folder.asking("A").stop(Signal::KILL);
    let calls = |line: &str, input: &str| {
        folder
            .feed(line, input)
            .exits(0)
            .err
            .contains("A was cut short")
    };
    let other = STATION.replace("--lot L", "--lot M");
    assert_eq!(
        [
            calls(&other, ""),
            calls(STATION, ""),
            calls(STATION, "a\ny\n"),
            calls(STATION, "")
        ],
        [false, true, true, false]
    );
}

#[test]
fn a_unit_that_has_had_its_retests_is_refused() {
    let folder = Folder::new();
    folder.shift("A\n", NO_CONTACT);
    let ran = folder
        .feed(
            &format!("{STATION} --json {FAULTY} --max-retests 1"),
            "A\na\nA\nB\n",
        )
        .exits(0);
    assert_eq!(
        each(&ran.says("allows 1 retest").lines(), "serial"),
        "A a B"
    );
}

#[rstest]
#[case("", "oops\nwrong label\n", "aborted")]
#[case(NO_CONTACT, "oops\noops\nWrong label\n", "error error")]
fn a_wrong_label_leaves_no_verdict_and_no_unit(
    #[case] fault: &str,
    #[case] input: &str,
    #[case] verdicts: &str,
) {
    let folder = Folder::new();
    assert_eq!(
        each(
            &folder
                .feed(&format!("{STATION} --json {fault}"), input)
                .lines(),
            "verdict"
        ),
        verdicts
    );
    let report = folder.report("").json();
    assert_eq!(
        [
            &report["units"],
            &report["pending"],
            &report["voided"][0]["reason"]
        ],
        [&json!(0), &json!([]), &json!("wrong label")]
    );
}
