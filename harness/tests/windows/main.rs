//! Tests the Windows program under Wine, and compares its results with the Linux program's.
//!
//! `ci/windows` builds the Windows program and runs these tests. It also builds the C files in this
//! folder, which stand in for two DLLs and give the tests control of Windows processes.

mod support;

use rstest::rstest;
use serde_json::{Value, json};
use std::{
    io::{BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
};
use support::{TestFolder, assert_same_on_both_platforms, lock_real_bench, wait_until};

// Arguments are separated by `|`. Names have spaces and letters beyond ASCII on purpose.

/// Starts a station on the virtual bench.
const STATION: &str = "station|--fixture|virtual|--part|SCD5583A|--lot|Lös 7|--store|Prüf läufe.db|--operator|qa|--seed|1|--json";
/// Names that station's lot and store for a `lot` command.
const LOT: &str = "Lös 7|--store|Prüf läufe.db";
/// The line of a fixture that describes the FT232H.
const FT232H_YAML: &str = "ft232h: { pins: { load: AD3, reset: AD4, power: AD6 } }\n";

#[test]
#[ignore = "needs Wine"]
fn running_replaying_and_decoding_give_the_same_results_as_on_linux() {
    assert_same_on_both_platforms(|folder| {
        let hello = "my tests ü/scenarios/hello.yaml";
        let production = "run|builtin:production|--fixture|virtual";
        let output_files = "--vcd|wäve form.vcd|--junit|r.xml|--html|r.xml.html";
        folder.run("init|my tests ü", 0);
        folder.run("lint|my tests ü/fixture.yaml", 0);
        folder.run(&format!("run|{hello}|--part|SCD5583A|{output_files}"), 0);
        folder.run(
            &format!("{production}|--part|SCDV5540|--record|a run.gz"),
            0,
        );

        let faulty_run = format!("{production}|--part|SCD5583A|--inject|dot-open:3,2,4|--json");
        let decode =
            format!("decode|wäve form.vcd|--part|SCD5583A|--against|{hello}|--words|--json");
        [
            folder.run_for_json("run|--fixture|virtual|--json", "", 0),
            folder.run_for_json(&faulty_run, "", 1),
            folder.run_for_json("run|--fixture|replay:a run.gz|--json", "", 0),
            folder.run_for_json(&decode, "", 0),
            folder.run_for_json("parts|--json", "", 0),
        ]
        .concat()
    });
}

/// Tests one good unit through the station's page at `url`, and answers its question with yes.
fn test_unit_through_page(url: &str) {
    let get = |route: &str| {
        let mut response = ureq::get(format!("{url}{route}")).call().unwrap();
        response.body_mut().read_to_string().unwrap()
    };
    let state = || serde_json::from_str::<Value>(&get("/state")).unwrap();
    let send_input = |input: Value| ureq::post(format!("{url}/input")).send_json(input);

    assert!(get("/").contains("Lös 7"));
    send_input(json!({ "text": "Ünit 1" })).unwrap();
    wait_until("the unit has passed", || {
        if state()["phase"] == "asking" {
            // The question may be over by the time that a second answer arrives.
            send_input(json!({ "text": "y", "turn": state()["turn"] })).ok();
        }
        state()["last"]["verdict"] == "pass"
    });
}

/// Exports the lot in a format, and returns the file as text. Each export overwrites the last.
fn export_lot(folder: &TestFolder, format: &str) -> String {
    folder.run(
        &format!("lot|export|{LOT}|--format|{format}|--output|Aus fuhr ü"),
        0,
    );
    String::from_utf8_lossy(&folder.read("Aus fuhr ü")).into_owned()
}

#[test]
#[ignore = "needs Wine"]
fn a_shift_and_its_lot_give_the_same_results_as_on_linux() {
    assert_same_on_both_platforms(|folder| {
        folder.run(
            &format!("lot|open|{LOT}|--part|SCD5583A|--size|20|--aql|10"),
            0,
        );
        let mut station = folder.start(&format!("{STATION}|--listen|127.0.0.1:0"));
        let announcement = station.wait_for_line("http://");
        let url_start = announcement.find("http://").unwrap();
        let url = announcement[url_start..].split_whitespace().next().unwrap();
        test_unit_through_page(url.trim_end_matches('/'));

        // A second station shares the store while the first is still running.
        let mut results = folder.run_for_json(
            &format!("{STATION}|--unattended"),
            "2\r\n3\r\n4\r\n5\r\n",
            0,
        );
        drop(station);

        // CSV and STDF have times in them, so only their outlines are compared.
        let csv = export_lot(folder, "csv");
        results.push(json!([csv.lines().next(), csv.lines().count()]));
        results.push(json!(export_lot(folder, "stdf").matches("current").count()));
        for line in export_lot(folder, "json").lines() {
            results.push(serde_json::from_str(line).unwrap());
        }

        results.extend(folder.run_for_json(
            &format!("lot|report|{LOT}|--json|--html|Bericht ü.html"),
            "",
            0,
        ));
        assert_eq!(results.last().unwrap()["decision"], "accept");
        results
    });
}

/// Starts a fake 34461A on a local port, and returns a fixture with an FT232H and that meter.
fn fixture_with_fake_meter() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        for connection in listener.incoming().flatten() {
            serve_fake_meter(&connection);
        }
    });
    format!("{FT232H_YAML}meter: {{ address: \"{address}\" }}\n")
}

/// Answers each query on a connection until it closes, and accepts every other command.
fn serve_fake_meter(mut connection: &TcpStream) {
    for command in BufReader::new(connection).lines().map_while(Result::ok) {
        if !command.contains('?') {
            continue;
        }
        let reply = if command.contains("IDN") {
            "Keysight Technologies,34461A,MY1,A.03"
        } else if command.contains("ERR") {
            "+0,\"No error\""
        } else {
            "+1.0E+00"
        };
        writeln!(connection, "{reply}").ok();
    }
}

#[test]
#[ignore = "needs Wine"]
fn doctor_reaches_a_meter_over_tcp_as_on_linux() {
    let fixture = fixture_with_fake_meter();
    let _bench = lock_real_bench();
    assert_same_on_both_platforms(|folder| {
        folder.write("b.yaml", &fixture);
        // The exit code is 3 because there is no FT232H.
        let reports = folder.run_for_json("doctor|--fixture|b.yaml|--part|SCD5583A|--json", "", 3);
        let checks = reports[0]["checks"].as_array().unwrap();
        let meter_check = checks
            .iter()
            .find(|check| check["name"] == "meter")
            .unwrap();
        assert_eq!(meter_check["verdict"], "pass", "{meter_check}");
        vec![meter_check.clone()]
    });
}

#[rstest]
#[case("meter: { address: COM93 }", 3, "such as COM3")]
#[case("meter: { address: \"ASRL94::INSTR\" }", 3, "Device Manager")]
#[case(
    "meter: { address: \"USB::0x2A8D::0x1301::MY1::INSTR\" }",
    2,
    "LAN port"
)]
#[case("camera: { device: Nobody's Camera }", 3, "give a `command`")]
#[ignore = "needs Wine"]
fn remedies_are_for_windows_and_never_for_linux(
    #[case] instrument_yaml: &str,
    #[case] expected_code: i32,
    #[case] expected_remedy: &str,
) {
    let folder = TestFolder::windows();
    let _bench = lock_real_bench();
    folder.write("b.yaml", format!("{FT232H_YAML}{instrument_yaml}"));

    let mut printed = folder.run("doctor|--fixture|b.yaml|--part|SCD5583A", expected_code);
    printed += &folder.run("doctor", 0);
    assert!(printed.contains(expected_remedy), "{printed}");
    for linux_word in ["udev", "dialout", "apt ", "lsusb", "/dev/"] {
        assert!(!printed.contains(linux_word), "{printed}");
    }
}

#[rstest]
#[case::ctrl_c(0, 130)]
#[case::ctrl_break(1, 149)]
#[case::closing_the_console(2, 129)]
#[ignore = "needs Wine"]
fn a_console_event_aborts_the_test_of_a_unit(#[case] event: u32, #[case] expected_code: i32) {
    let folder = TestFolder::windows();
    let mut station = folder.start(STATION);
    station.send_line("1");
    station.wait_for_line("[y/n]");

    folder.send_console_event(event);
    let finished = station.wait_for_exit();
    assert_eq!(finished.exit_code, expected_code);
    let record: Value = serde_json::from_str(&finished.stdout).unwrap();
    assert_eq!(record["verdict"], "aborted");
}

#[test]
#[ignore = "needs Wine"]
fn a_killed_program_leaves_no_child_process_and_no_lock() {
    let folder = TestFolder::windows();
    let _bench = lock_real_bench();
    // With no arguments, poke.exe sleeps forever, like a camera's program that sends no picture.
    folder.write("child.exe", folder.read("poke.exe"));
    let fixture = fixture_with_fake_meter();
    folder.write("a.yaml", &fixture);
    folder.write("b.yaml", fixture + "camera: { command: [./child.exe] }");
    let meter_is_locked = || {
        folder
            .run("doctor|--fixture|a.yaml|--part|SCD5583A", 3)
            .contains("another dotbench")
    };

    // This doctor holds the meter's lock while it waits for a picture.
    let doctor = folder.start("doctor|--fixture|b.yaml|--part|SCD5583A");
    wait_until("the child has started", || folder.is_running("child.exe"));
    assert!(meter_is_locked());

    folder.kill_program();
    // Wine's exit code for a killed program varies, but it is not the 3 of a doctor that finished.
    assert_ne!(doctor.wait_for_exit().exit_code, 3);
    wait_until("the child has ended", || !folder.is_running("child.exe"));
    assert!(!meter_is_locked());

    // A station closes an unfinished test only if no other station has the store's lock.
    let mut station = folder.start(STATION);
    station.send_line("7");
    station.wait_for_line("[y/n]");
    folder.kill_program();
    station.wait_for_exit();
    let printed = folder.run(STATION, 0);
    assert!(printed.contains("The test of 7 was cut short"), "{printed}");
}
