//! The Windows program under Wine, beside the Linux one. `ci/windows` builds it and runs these.

mod support;

use rstest::rstest;
use serde_json::{Value, json};
use std::{
    io::{BufRead, BufReader, Write},
    net::TcpListener,
};
use support::{Place, alike, eventually};

const STATION: &str = "station|--fixture|virtual|--part|SCD5583A|--lot|Lös 7|--store|Prüf läufe.db|--operator|qa|--seed|1|--json";
const LOT: &str = "Lös 7|--store|Prüf läufe.db";
const PINS: &str = "ft232h: { pins: { load: AD3, reset: AD4, power: AD6 } }\n";

#[test]
#[ignore = "needs Wine"]
fn runs_and_captures_give_the_same() {
    alike(|place| {
        place.run("init|my tests ü", "", 0);
        place.run("lint|my tests ü/fixture.yaml", "", 0);
        let hello = "my tests ü/scenarios/hello.yaml";
        place.run(
            &format!(
                "run|{hello}|--part|SCD5583A|--vcd|wäve form.vcd|--junit|r.xml|--html|r.xml.html"
            ),
            "",
            0,
        );
        place.run(
            "run|builtin:production|--fixture|virtual|--part|SCDV5540|--record|a run.gz",
            "",
            0,
        );
        let lines = [
            ("run|--fixture|virtual|--json".to_owned(), 0),
            ("run|builtin:production|--fixture|virtual|--part|SCD5583A|--inject|dot-open:3,2,4|--json".to_owned(), 1),
            ("run|--fixture|replay:a run.gz|--json".to_owned(), 0),
            (format!("decode|wäve form.vcd|--part|SCD5583A|--against|{hello}|--words|--json"), 0),
            ("parts|--json".to_owned(), 0),
        ];
        lines
            .iter()
            .flat_map(|(line, code)| place.json(line, "", *code))
            .collect()
    });
}

#[test]
#[ignore = "needs Wine"]
fn a_shift_on_the_page_and_its_lot_give_the_same() {
    alike(|place| {
        place.run(
            &format!("lot|open|{LOT}|--part|SCD5583A|--size|20|--aql|10"),
            "",
            0,
        );
        let mut station = place.start(&format!("{STATION}|--listen|127.0.0.1:0"));
        let page = station.awaits("http://");
        let page = page[page.find("http://").unwrap()..]
            .split_whitespace()
            .next()
            .unwrap()
            .trim_end_matches('/');
        let get = |route: &str| {
            ureq::get(format!("{page}{route}"))
                .call()
                .unwrap()
                .body_mut()
                .read_to_string()
                .unwrap()
        };
        let state = || serde_json::from_str::<Value>(&get("/state")).unwrap();
        assert!(get("/").contains("Lös 7"));
        ureq::post(format!("{page}/input"))
            .send_json(json!({ "text": "Ünit 1" }))
            .unwrap();
        eventually("a verdict", || {
            if state()["phase"] == "asking" {
                ureq::post(format!("{page}/input"))
                    .send_json(json!({ "text": "y", "turn": state()["turn"] }))
                    .ok();
            }
            state()["last"]["verdict"] == "pass"
        });
        // A second station shares the store with the first.
        let mut all = place.json(
            &format!("{STATION}|--unattended"),
            "2\r\n3\r\n4\r\n5\r\n",
            0,
        );
        drop(station);
        // The second export takes the first one's place.
        for format in ["csv", "stdf", "json"] {
            place.run(
                &format!("lot|export|{LOT}|--format|{format}|--output|Aus fuhr ü"),
                "",
                0,
            );
            let text = String::from_utf8_lossy(&place.read("Aus fuhr ü")).into_owned();
            match format {
                "json" => all.extend(
                    text.lines()
                        .map(|line| serde_json::from_str::<Value>(line).unwrap()),
                ),
                "csv" => all.push(json!([text.lines().next(), text.lines().count()])),
                _ => all.push(json!(text.matches("current").count())),
            }
        }
        all.extend(place.json(
            &format!("lot|report|{LOT}|--json|--html|Bericht ü.html"),
            "",
            0,
        ));
        assert_eq!(all.last().unwrap()["decision"], "accept");
        all
    });
}

/// A 34461A that takes every setting.
fn meter() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            for line in BufReader::new(stream.try_clone().unwrap())
                .lines()
                .map_while(Result::ok)
                .filter(|line| line.contains('?'))
            {
                let reply = match &line {
                    _ if line.contains("IDN") => "Keysight Technologies,34461A,MY1,A.03",
                    _ if line.contains("ERR") => "+0,\"No error\"",
                    _ => "+1.0E+00",
                };
                writeln!(stream, "{reply}").ok();
            }
        }
    });
    address
}

#[test]
#[ignore = "needs Wine"]
fn a_meter_on_a_socket_answers() {
    let fixture = format!("{PINS}meter: {{ address: \"{}\" }}", meter());
    let _alone = support::the_only_bench();
    alike(|place| {
        place.write("b.yaml", &fixture);
        let report = place
            .json("doctor|--fixture|b.yaml|--part|SCD5583A|--json", "", 3)
            .remove(0);
        let meter = report["checks"]
            .as_array()
            .unwrap()
            .iter()
            .find(|piece| piece["name"] == "meter")
            .unwrap();
        assert_eq!(meter["verdict"], "pass", "{meter}");
        vec![meter.clone()]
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
fn the_advice_is_for_windows(#[case] instrument: &str, #[case] code: i32, #[case] advice: &str) {
    let (place, _alone) = (Place::windows(), support::the_only_bench());
    place.write("b.yaml", format!("{PINS}{instrument}"));
    let said = place.run("doctor|--fixture|b.yaml|--part|SCD5583A", "", code)
        + &place.run("doctor", "", 0);
    assert!(
        said.contains(advice)
            && !["udev", "dialout", "apt ", "lsusb", "/dev/"]
                .iter()
                .any(|word| said.contains(word)),
        "{said}"
    );
}

#[rstest]
#[case::ctrl_c("0", 130)]
#[case::ctrl_break("1", 149)]
#[case::closing_the_console("2", 129)]
#[ignore = "needs Wine"]
fn a_console_event_ends_a_test_in_order(#[case] event: &str, #[case] code: i32) {
    let place = Place::windows();
    let mut station = place.start(STATION);
    station.sends("1");
    station.awaits("[y/n]");
    assert!(place.poke(&place.program(), Some(event)));
    let (ended, out) = station.ends();
    assert_eq!(
        (
            ended,
            &serde_json::from_str::<Value>(&out).unwrap()["verdict"]
        ),
        (code, &json!("aborted"))
    );
}

#[test]
#[ignore = "needs Wine"]
fn a_killed_program_leaves_no_child_and_no_lock() {
    let (place, _alone) = (Place::windows(), support::the_only_bench());
    place.write("child.exe", place.read("poke.exe"));
    let fixture = format!("{PINS}meter: {{ address: \"{}\" }}\n", meter());
    place.write("a.yaml", &fixture);
    place.write("b.yaml", fixture + "camera: { command: [./child.exe] }");
    let is_locked = || {
        place
            .run("doctor|--fixture|a.yaml|--part|SCD5583A", "", 3)
            .contains("another dotbench")
    };
    // It holds the meter while it waits for a picture.
    let doctor = place.start("doctor|--fixture|b.yaml|--part|SCD5583A");
    eventually("the child starts", || place.poke("child.exe", None));
    assert!(is_locked() && place.poke(&place.program(), Some("kill")));
    // Wine's exit code for a killed program varies, but is not the 3 of its own end.
    assert_ne!(doctor.ends().0, 3);
    eventually("the child ends", || !place.poke("child.exe", None));
    assert!(!is_locked());

    let mut station = place.start(STATION);
    station.sends("7");
    station.awaits("[y/n]");
    assert!(place.poke(&place.program(), Some("kill")));
    station.ends();
    let said = place.run(STATION, "", 0);
    assert!(said.contains("The test of 7 was cut short"), "{said}");
}
