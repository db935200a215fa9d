//! Recording a run with `--record`, and replaying it with `--fixture replay:FILE`.

use crate::support::{ENDLESS_SCENARIO, TestFolder};
use rstest::rstest;
use rustix::process::Signal;
use serde_json::Value;
use std::fs;

/// Records the production test of a simulated unit in `r.gz`.
const RECORD: &str =
    "run builtin:production --fixture virtual --part SCD55104A --json --record r.gz";
/// Replays `r.gz`.
const REPLAY: &str = "run --fixture replay:r.gz";

/// Returns a folder with a recording of a good unit in `r.gz`.
fn folder_with_recording() -> TestFolder {
    let folder = TestFolder::new();
    folder.run(RECORD).assert_exit_code(0);
    folder
}

/// Asserts that a replay is marked as one, and otherwise gives the results of the recorded run.
#[track_caller]
fn assert_same_results(recorded: &Value, replayed: &Value) {
    assert_eq!(replayed["bench"], "replay");
    for key in [
        "verdict",
        "part",
        "scenarios",
        "findings",
        "error",
        "readings",
        "instruments",
    ] {
        assert_eq!(recorded[key], replayed[key], "{key}");
    }
}

#[rstest]
#[case("", 0)]
#[case("--modules 2", 0)]
#[case("--inject dot-open:3,2,4 dot-weak:9,0,0", 1)]
#[case("--inject data-stuck:3,1", 1)]
#[case("--inject meter-hangs:20", 3)]
#[case("--inject meter-garbles:5", 3)]
#[case("--inject usb-unplugged:9", 3)]
#[case("--inject no-ft232h", 3)]
#[case("--inject analyser-hangs", 3)]
fn a_replay_gives_the_checks_and_findings_of_the_recorded_run(
    #[case] arguments: &str,
    #[case] expected_code: i32,
) {
    let folder = TestFolder::new();
    let recorded = folder
        .run(&format!("{RECORD} {arguments}"))
        .assert_exit_code(expected_code)
        .json();
    let replayed = folder
        .run(&format!("{REPLAY} --json"))
        .assert_exit_code(expected_code)
        .json();
    assert_same_results(&recorded, &replayed);

    folder.run(REPLAY).assert_prints("in a replay of");
    assert!(folder.path("r.gz").metadata().unwrap().len() < 1_000_000);
}

#[test]
fn a_recording_contains_its_scenario_its_included_files_and_its_limits() {
    let folder = TestFolder::new()
        .with_file("own/s.yaml", "steps: [include: _full.yaml]")
        .with_file("own/_full.yaml", "steps: [calibrate]")
        .with_file("own/l.yaml", "full_current: { min: 239 mA }");
    let recorded = folder
        .run("run own/s.yaml --limits own/l.yaml --fixture virtual --part SCD5583A --json --record r.gz")
        .assert_exit_code(1)
        .json();

    fs::remove_dir_all(folder.path("own")).unwrap();
    let replayed = folder
        .run(&format!("{REPLAY} --json"))
        .assert_exit_code(1)
        .json();
    assert_same_results(&recorded, &replayed);
}

#[test]
fn a_recording_can_be_replayed_after_a_signal_ended_its_run() {
    let folder = TestFolder::new().with_file("s.yaml", ENDLESS_SCENARIO);
    let record = RECORD.replace("builtin:production", "s.yaml");
    let recorded = folder
        .run_and_signal_during_wait(&record, Signal::TERM)
        .assert_exit_code(143)
        .json();

    // The first calibration was recorded. The second was not, so the replay ends in an error there.
    let replayed = folder
        .with_file("s.yaml", "steps: [calibrate, calibrate]")
        .run(&format!("{REPLAY} s.yaml --json"))
        .assert_exit_code(3)
        .json();
    assert_eq!(
        recorded["scenarios"][0]["checks"][1]["value"],
        replayed["scenarios"][0]["checks"][1]["value"]
    );
}

#[test]
fn a_replay_that_needs_an_unrecorded_call_has_no_verdict() {
    let folder = folder_with_recording();
    for scenarios in [
        "builtin:brightness",
        "builtin:oscillator",
        "builtin:production builtin:clear",
    ] {
        folder
            .run(&format!("{REPLAY} {scenarios}"))
            .assert_exit_code(3)
            .assert_prints("the recording lacks");
    }
}

#[rstest]
#[case::cut_short(|bytes: &mut Vec<u8>| bytes.truncate(bytes.len() - 3))]
#[case::halved(|bytes: &mut Vec<u8>| bytes.truncate(bytes.len() / 2))]
#[case::a_wrong_bit(|bytes: &mut Vec<u8>| bytes[4000] ^= 4)]
#[case::empty(Vec::clear)]
#[case::text(|bytes: &mut Vec<u8>| *bytes = b"steps: [calibrate]".into())]
fn a_damaged_recording_is_refused(#[case] damage: fn(&mut Vec<u8>)) {
    let folder = folder_with_recording();
    let mut bytes = fs::read(folder.path("r.gz")).unwrap();
    damage(&mut bytes);
    folder
        .with_file("r.gz", bytes)
        .run(REPLAY)
        .assert_exit_code(2)
        .assert_prints("r.gz")
        .assert_prints("damaged");
}

#[rstest]
fn a_station_refuses_a_replay_and_creates_no_store(
    #[values("station", "characterise")] command: &str,
) {
    let folder = folder_with_recording();
    folder
        .run_with_input(
            &format!("{command} --fixture replay:r.gz --lot L --store s.db"),
            "A\n",
        )
        .assert_exit_code(2)
        .assert_prints("replay");
    assert!(!folder.path("s.db").exists());
}

#[test]
fn a_run_of_doctor_can_be_recorded_and_replayed() {
    let folder = TestFolder::new();
    folder
        .run("doctor --fixture virtual --inject wires-swapped:sdclk,data --record r.gz")
        .assert_exit_code(3);
    folder
        .run("doctor --fixture replay:r.gz")
        .assert_exit_code(3)
        .assert_prints("DATA and SDCLK are swapped")
        .assert_prints("a replay");
}

#[test]
fn a_run_on_the_model_cannot_be_recorded() {
    TestFolder::new()
        .run("run --part SCD5583A --record r.gz")
        .assert_exit_code(2)
        .assert_prints("no instruments");
}
