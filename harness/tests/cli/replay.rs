//! `--record`, and `--fixture replay:FILE`.

use crate::support::{Folder, Ran, signal};
use rstest::rstest;
use serde_json::Value;
use std::io::{BufRead, BufReader};

const RECORD: &str =
    "run builtin:production --fixture virtual --part SCD55104A --json --record r.gz";
const REPLAY: &str = "run --fixture replay:r.gz";

#[track_caller]
fn assert_alike(recorded: &Value, replayed: &Value) {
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
fn a_replay_gives_the_checks_and_findings_of_its_run(#[case] arguments: &str, #[case] code: i32) {
    let folder = Folder::new();
    let recorded = folder
        .run(&format!("{RECORD} {arguments}"))
        .exits(code)
        .json();
    assert_alike(
        &recorded,
        &folder.run(&format!("{REPLAY} --json")).exits(code).json(),
    );
    folder.run(REPLAY).says("in a replay of");
    assert!(folder.path("r.gz").metadata().unwrap().len() < 1_000_000);
}

#[test]
fn a_recording_holds_its_scenario_with_all_that_it_includes_and_its_limits() {
    let folder = Folder::new()
        .with("own/s.yaml", "steps: [include: _full.yaml]")
        .with("own/_full.yaml", "steps: [calibrate]")
        .with("own/l.yaml", "full_current: { min: 239 mA }");
    let run =
        "run own/s.yaml --limits own/l.yaml --fixture virtual --part SCD5583A --json --record r.gz";
    let recorded = folder.run(run).exits(1).json();
    std::fs::remove_dir_all(folder.path("own")).unwrap();
    assert_alike(
        &recorded,
        &folder.run(&format!("{REPLAY} --json")).exits(1).json(),
    );
}

#[test]
fn a_recording_is_whole_after_a_signal() {
    let folder = Folder::new().with(
        "s.yaml",
        "steps:\n- calibrate\n- repeat: { times: 99999, steps: [wait: 86400 s] }",
    );
    let mut child = folder
        .command(&(RECORD.replace("builtin:production", "s.yaml") + " -v"))
        .spawn()
        .unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    log.find(|line| line.as_ref().unwrap().contains("wait"))
        .unwrap()
        .unwrap();
    signal(&child, rustix::process::Signal::TERM);
    std::thread::spawn(move || log.count());
    let recorded = Ran::from(child.wait_with_output().unwrap())
        .exits(143)
        .json();
    let replayed = folder
        .with("s.yaml", "steps: [calibrate, calibrate]")
        .run(&format!("{REPLAY} s.yaml --json"))
        .exits(3)
        .json();
    assert_eq!(
        recorded["scenarios"][0]["checks"][1]["value"],
        replayed["scenarios"][0]["checks"][1]["value"]
    );
}

#[test]
fn a_run_that_asks_for_what_the_recording_lacks_has_no_verdict() {
    let folder = Folder::new();
    folder.run(RECORD).exits(0);
    for scenarios in [
        "builtin:brightness",
        "builtin:oscillator",
        "builtin:production builtin:clear",
    ] {
        folder
            .run(&format!("{REPLAY} {scenarios}"))
            .exits(3)
            .says("the recording lacks");
    }
}

#[rstest]
#[case::cut_short(|bytes: &mut Vec<u8>| bytes.truncate(bytes.len() - 3))]
#[case::halved(|bytes: &mut Vec<u8>| bytes.truncate(bytes.len() / 2))]
#[case::a_wrong_bit(|bytes: &mut Vec<u8>| bytes[4000] ^= 4)]
#[case::empty(Vec::clear)]
#[case::text(|bytes: &mut Vec<u8>| *bytes = b"steps: [calibrate]".into())]
fn a_damaged_recording_is_refused(#[case] damage: fn(&mut Vec<u8>)) {
    let folder = Folder::new();
    folder.run(RECORD).exits(0);
    let mut bytes = std::fs::read(folder.path("r.gz")).unwrap();
    damage(&mut bytes);
    folder
        .with("r.gz", bytes)
        .run(REPLAY)
        .exits(2)
        .says("r.gz")
        .says("damaged");
}

#[rstest]
fn a_station_refuses_a_replay(#[values("station", "characterise")] command: &str) {
    let folder = Folder::new();
    folder.run(RECORD).exits(0);
    folder
        .feed(
            &format!("{command} --fixture replay:r.gz --lot L --store s.db"),
            "A\n",
        )
        .exits(2)
        .says("replay");
    assert!(!folder.path("s.db").exists());
}

#[test]
fn the_doctors_visit_replays_too() {
    let folder = Folder::new();
    folder
        .run("doctor --fixture virtual --inject wires-swapped:sdclk,data --record r.gz")
        .exits(3);
    folder
        .run("doctor --fixture replay:r.gz")
        .exits(3)
        .says("DATA and SDCLK are swapped")
        .says("a replay");
}

#[test]
fn there_is_nothing_to_record_of_the_model() {
    Folder::new()
        .run("run --part SCD5583A --record r.gz")
        .exits(2)
        .says("no instruments");
}
