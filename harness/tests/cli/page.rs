//! The operator's page: its HTTP interface, and its behaviour in a real browser.

use crate::{
    browser::{Browser, ENTER, ESCAPE, TAB, http_client},
    shift::{BackgroundProcess, FAULTY, LOOSE_PLAN, NO_CONTACT, STATION, join_field},
    support::{TestFolder, wait_until},
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rstest::rstest;
use rustix::process::Signal;
use serde_json::{Value, json};
use std::{process::Stdio, time::Duration};

const ACCEPTED: u16 = 202;
const UNAUTHORIZED: u16 = 401;
const FORBIDDEN: u16 = 403;
const CONFLICT: u16 = 409;
const CONTENT_TOO_LARGE: u16 = 413;

/// A station that has no standard input, and serves its page on a free loopback port.
struct ServedStation {
    process: BackgroundProcess,
    /// The page's URL, which ends in a slash.
    url: String,
}

impl ServedStation {
    fn start(folder: &TestFolder, command_line: &str) -> Self {
        let child = folder
            .command(&format!("{command_line} --listen 0"))
            .stdin(Stdio::null())
            .spawn()
            .unwrap();
        let mut process = BackgroundProcess::new(child);
        let url = process
            .wait_for_message("The page is at ")
            .replace("?token=TOKEN", "");
        Self { process, url }
    }

    fn get(&self, path: &str) -> ureq::http::Response<ureq::Body> {
        http_client()
            .get(format!("{}{path}", self.url))
            .call()
            .unwrap()
    }

    fn state(&self) -> Value {
        self.get("state").body_mut().read_json().unwrap()
    }

    /// Posts `body` to `/action` if it names an action, or else to `/input`. Returns the status.
    fn post(&self, body: Value) -> u16 {
        self.post_with_headers(body, &[])
    }

    fn post_with_headers(&self, body: Value, headers: &[(&str, &str)]) -> u16 {
        let route = if body["action"].is_null() {
            "input"
        } else {
            "action"
        };
        let mut request = http_client().post(format!("{}{route}", self.url));
        for (name, value) in headers {
            request = request.header(*name, *value);
        }
        request.send_json(body).unwrap().status().as_u16()
    }
}

#[rstest]
#[case::no_origin(&[])]
#[case::through_a_tunnel(&[("host", "localhost:9000"), ("origin", "http://localhost:9000")])]
fn the_stations_own_host_and_origin_are_admitted(#[case] headers: &[(&str, &str)]) {
    let folder = TestFolder::new();
    let station = ServedStation::start(&folder, STATION);
    assert!(station.url.starts_with("http://127.0.0.1:"));
    // This reaches its handler, which finds no test to stop.
    assert_eq!(
        station.post_with_headers(json!({ "action": "stop" }), headers),
        CONFLICT
    );
    assert_eq!(
        station.post_with_headers(json!({ "text": "A" }), headers),
        ACCEPTED
    );
}

#[rstest]
#[case(&[("host", "other.example")])]
#[case(&[("host", "127.0.0.1.other.example"), ("origin", "http://127.0.0.1.other.example")])]
#[case(&[("origin", "http://other.example")])]
#[case(&[("origin", "http://127.0.0.1:1")])]
#[case(&[("origin", "null")])]
fn a_foreign_host_or_origin_is_refused(#[case] headers: &[(&str, &str)]) {
    let folder = TestFolder::new();
    let station = ServedStation::start(&folder, STATION);
    assert!(station.url.starts_with("http://127.0.0.1:"));
    assert_eq!(
        station.post_with_headers(json!({ "action": "stop" }), headers),
        FORBIDDEN
    );
    assert_eq!(
        station.post_with_headers(json!({ "text": "A" }), headers),
        FORBIDDEN
    );
}

#[test]
fn a_station_with_a_token_needs_it_for_every_route() {
    let folder = TestFolder::new();
    let station = ServedStation::start(&folder, &format!("{STATION} --token 0123456789abcdef"));
    for path in [
        "",
        "state",
        "history?serial=A",
        "action",
        "?token=0123456789abcdeX",
    ] {
        assert_eq!(station.get(path).status().as_u16(), UNAUTHORIZED, "/{path}");
    }

    let sign_in = station.get("?token=0123456789abcdef");
    let set_cookie = sign_in.headers()["set-cookie"].to_str().unwrap();
    let cookie = set_cookie.split(';').next().unwrap();
    let post_with =
        |name, value| station.post_with_headers(json!({ "text": " " }), &[(name, value)]);
    assert_eq!(post_with("cookie", cookie), ACCEPTED);
    assert_eq!(
        post_with("authorization", "Bearer 0123456789abcdef"),
        ACCEPTED
    );
    assert_eq!(post_with("authorization", "Bearer "), UNAUTHORIZED);
}

#[test]
fn an_answer_from_an_earlier_turn_and_an_oversized_request_are_refused() {
    let folder = TestFolder::new();
    let station = ServedStation::start(&folder, STATION);
    let first_turn = station.state()["turn"].clone();
    assert_eq!(
        station.post(json!({ "text": "A".repeat(5000) })),
        CONTENT_TOO_LARGE
    );

    assert_eq!(station.post(json!({ "text": "A" })), ACCEPTED);
    wait_until("a question", || station.state()["phase"] == "asking");
    assert_eq!(
        station.post(json!({ "text": "y", "turn": first_turn })),
        CONFLICT
    );

    let current_turn = station.state()["turn"].clone();
    assert_eq!(
        station.post(json!({ "text": "n", "turn": current_turn })),
        ACCEPTED
    );
    wait_until("a failure", || {
        station.state()["last"] == json!({ "serial": "A", "verdict": "fail" })
    });
}

/// Returns the serials of the records that have this verdict.
fn serials_with_verdict<'a>(records: &'a [Value], verdict: &str) -> Vec<&'a str> {
    let matching = records.iter().filter(|record| record["verdict"] == verdict);
    matching
        .map(|record| record["serial"].as_str().unwrap())
        .collect()
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn an_operator_works_a_shift_by_keyboard_alone() {
    const SERIAL_WITH_MARKUP: &str = "<b>=1+1\"";
    const SIMULATION: &str = "--defect-rate 30% --seed 2";

    // A serial is always the same simulated unit, so another shift shows which ones are faulty.
    let mut serials: String = (417..430).map(|number| format!("SN00{number}\n")).collect();
    serials += SERIAL_WITH_MARKUP;
    let rehearsal = TestFolder::new().run_shift(&serials, SIMULATION);
    let good_serials = serials_with_verdict(&rehearsal, "pass");
    let faulty_serial = serials_with_verdict(&rehearsal, "fail")[0];

    let folder = TestFolder::new();
    let mut station =
        ServedStation::start(&folder, &format!("{STATION} {SIMULATION} --station east"));
    let browser = Browser::open(&station.url);
    browser.wait_for_text(".simulated", "SIMULATED");
    browser.save_screenshots("ready");

    // A label is no answer, a reload loses nothing, and markup in a serial is shown as text.
    browser.type_line(SERIAL_WITH_MARKUP);
    browser.wait_for_text("#question", "Does the display");
    browser.type_line("Y0042");
    browser.wait_for_text("#notice", "is no answer");
    browser.reload();
    browser.wait_for_text("#unit", SERIAL_WITH_MARKUP);
    // There are two drawings, each of 8 digits with 25 dots.
    assert_eq!(
        browser.evaluate("document.querySelectorAll('.drawings circle').length"),
        2 * 8 * 25
    );
    browser.type_line("y");
    browser.wait_for_text("#verdict", "PASS");
    browser.wait_for_text("#recent bdi", SERIAL_WITH_MARKUP);
    browser.save_screenshots("pass");

    // Tab ends a label. In an empty field, it moves to the Yes button.
    for serial in &good_serials[..4] {
        browser.type_keys(&format!("{serial}{TAB}"));
        browser.wait_for_text(".asking #unit", serial);
        browser.save_screenshots("question");
        browser.type_keys(&format!("{TAB}{ENTER}"));
        browser.wait_for_text(".pass #unit", serial);
    }

    // A failure and half a label both survive a reload. Five of six units have passed.
    browser.type_line(faulty_serial);
    browser.wait_for_text("#verdict", "FAIL");
    browser.type_keys("SN00");
    browser.reload();
    browser.wait_for_text("#unit", faulty_serial);
    browser.wait_for_text("#shift", "83.3%");
    assert_eq!(browser.evaluate("document.activeElement.value"), "SN00");
    assert_eq!(
        browser.evaluate("document.querySelector('.mark') !== null"),
        true
    );

    // A stray answer leaves the verdict on the screen, but a refused label replaces it.
    browser.type_keys(ESCAPE);
    browser.type_line("y");
    browser.wait_for_text("#notice", "is an answer");
    browser.wait_for_text("#verdict", "FAIL");
    browser.wait_for_text("#measurements", "fail");
    browser.save_screenshots("fail");
    browser.type_line(&"0".repeat(130));
    browser.wait_for_text("#verdict", "NOT TESTED");

    // SIGTERM is signal 15. Once the station has gone, no verdict may stay on the screen.
    assert_eq!(station.process.stop(Signal::TERM), Some(128 + 15));
    browser.wait_for_text("#offline", "NO CONNECTION");
    assert_eq!(
        browser.evaluate("document.querySelector('#verdict').checkVisibility()"),
        false
    );
    assert_eq!(
        join_field(&folder.records(), "verdict"),
        "pass pass pass pass pass fail"
    );
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn a_vertical_unit_with_no_contact_is_recorded_as_dead() {
    let folder = TestFolder::new();
    let vertical_station = STATION.replace("SCD5583A", "SCDV5542");
    let station = ServedStation::start(
        &folder,
        &format!("{vertical_station} {NO_CONTACT} --station east"),
    );
    let browser = Browser::open(&station.url);
    let drawing = "document.querySelector('.drawings svg').getBBox()";
    assert_eq!(
        browser.evaluate(&format!("{drawing}.height > 3 * {drawing}.width")),
        true
    );
    browser.save_screenshots("vertical");

    browser.type_line("A");
    browser.wait_for_text("#verdict", "BENCH ERROR");
    browser.wait_for_text(".next", "reseat");
    browser.type_line("A");
    browser.wait_for_text("#question", "Record A as dead?");
    browser.save_screenshots("dead");
    browser.type_line("y");
    browser.wait_for_text("#verdict", "FAIL");
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn a_double_click_is_one_answer_and_nothing_typed_reaches_the_next_turn() {
    const FIELD_TEXT: &str = "document.querySelector('#serial').value";
    let folder = TestFolder::new().with_file(
        "s.yaml",
        "steps: [calibrate, confirm: First?, confirm: Other?]",
    );
    let station = ServedStation::start(&folder, &format!("{STATION} --scenario s.yaml"));
    let browser = Browser::open(&station.url);

    browser.type_line("SN5");
    browser.wait_for_text("#question", "First?");
    browser.double_click("[data-answer=y]");
    browser.wait_for_text("#question", "Other?");

    // Somebody else answers while a "y" is waiting in the field.
    browser.type_keys("y");
    assert_eq!(station.post(json!({ "text": "n" })), ACCEPTED);
    browser.wait_for_text("#verdict", "FAIL");
    wait_until("an empty field", || browser.evaluate(FIELD_TEXT) == "");

    // A button is clicked while a "y" is waiting in the field.
    browser.type_line("SN6");
    browser.wait_for_text(".asking #unit", "SN6");
    browser.type_keys("y");
    browser.click("[data-answer=n]");
    assert_eq!(browser.evaluate(FIELD_TEXT), "");
    assert_eq!(folder.records()[0]["serial"], "SN5");
}

/// Clicks the button that puts the input field in `mode`, and enters `text`.
fn enter_in_mode(browser: &Browser, mode: &str, text: &str) {
    browser.click(&format!("[data-mode={mode}]"));
    browser.save_screenshots(mode);
    browser.type_line(text);
}

/// Starts a test of `serial`, and at its question clicks the button for `action`.
fn abort_at_question(browser: &Browser, serial: &str, action: &str, expected_cause: &str) {
    browser.type_line(serial);
    browser.wait_for_text(".asking #unit", serial);
    browser.click(&format!("[data-action={action}]"));
    browser.wait_for_text(".aborted .cause", expected_cause);
    browser.save_screenshots(action);
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn the_pages_buttons_sign_in_change_lot_abort_and_look_up_a_unit() {
    let folder = TestFolder::new();
    folder
        .run(&format!(
            "lot open L --store s.db --part SCD5583A {LOOSE_PLAN}"
        ))
        .assert_exit_code(0);
    folder.run_shift("A\nB\nC\n", "");
    folder.run_shift("D\n", FAULTY);
    let in_other_lot = STATION.replace("--lot L", "--lot K");
    let station = ServedStation::start(&folder, &format!("{in_other_lot} --number --station east"));
    let browser = Browser::open(&station.url);

    enter_in_mode(&browser, "operator", "<i>117");
    browser.wait_for_text("#operator", "<i>117");
    enter_in_mode(&browser, "lot", "L");
    browser.wait_for_text("#progress", "4 of 5, 1 defect, accepts 1");

    abort_at_question(&browser, "oops", "wrong_label", "wrong label");
    abort_at_question(&browser, "A", "stop", "stopped the test");

    // The fifth unit completes the sample.
    browser.click("[data-action=next]");
    browser.wait_for_text(".asking #unit", "east-0000001");
    browser.type_line("y");
    browser.wait_for_text("#decision", "ACCEPT");

    enter_in_mode(&browser, "history", "d");
    browser.wait_for_text("#history", "digit 3, row 2, column 4");
    browser.save_screenshots("decided");

    let records_from_page = &folder.records()[4..];
    assert_eq!(
        join_field(records_from_page, "verdict"),
        "aborted aborted pass"
    );
    assert_eq!(
        join_field(records_from_page, "operator"),
        "<i>117 <i>117 <i>117"
    );
}

#[test]
fn stop_ends_one_test_with_the_socket_off_and_a_lot_that_cannot_be_tested_is_refused() {
    let endless_scenario = "steps: [calibrate, repeat: { times: 9999, steps: [wait: 86400 s] }]";
    let folder = TestFolder::new().with_file("s.yaml", endless_scenario);
    folder
        .run(&format!(
            "lot open M --store s.db --part SCD5583A {LOOSE_PLAN}"
        ))
        .assert_exit_code(0);
    let station = ServedStation::start(&folder, &format!("{STATION} --scenario s.yaml"));

    for serial in ["A", "B"] {
        station.post(json!({ "text": serial }));
        wait_until("a test", || station.state()["phase"] == "testing");
        assert_eq!(
            station.post(json!({ "action": "lot", "text": "N" })),
            CONFLICT
        );
        assert_eq!(
            station.post(json!({ "action": "stop", "turn": 0 })),
            CONFLICT
        );
        assert_eq!(station.post(json!({ "action": "wrong_label" })), CONFLICT);
        assert_eq!(station.post(json!({ "action": "stop" })), ACCEPTED);
        wait_until("an abort", || {
            let state = station.state();
            state["last"]["serial"] == serial && state["phase"] == "waiting"
        });
    }
    for record in folder.records() {
        assert_eq!(record["verdict"], "aborted");
        assert_eq!(record["simulated"]["left_powered"], false);
    }

    // Lot M was opened with another scenario than this station's.
    station.post(json!({ "action": "lot", "text": "M" }));
    wait_until("a refusal", || {
        station.state()["notice"]
            .to_string()
            .contains("The lot stays L")
    });
}

/// Returns a random request that suits the station's `state`. `round` and `step` make names unique.
fn random_request(state: &Value, round: usize, step: usize, random: &mut Pcg64Mcg) -> Value {
    let choice: usize = random.random_range(0..6);
    let mut request = if state["phase"] == "waiting" {
        match choice {
            0 => json!({ "action": "operator", "text": step.to_string() }),
            1 => json!({ "action": "lot", "text": (["L", "M"][step % 2]) }),
            _ => json!({ "text": format!("{round}-{step}") }),
        }
    } else {
        match choice {
            0 => json!({ "action": "stop" }),
            1 => json!({ "action": "wrong_label" }),
            2 | 4 => json!({ "text": "y" }),
            _ => json!({ "text": "n" }),
        }
    };
    request["turn"] = state["turn"].clone();
    request
}

#[test]
fn every_verdict_that_the_page_showed_survives_a_kill() {
    let folder = TestFolder::new();
    let mut random = Pcg64Mcg::seed_from_u64(1);
    let mut verdicts_shown = Vec::new();
    for round in 0..10 {
        let mut station = ServedStation::start(&folder, STATION);
        for step in 0..random.random_range(10..60) {
            let state = station.state();
            if state["last"].is_object() {
                verdicts_shown.push(state["last"].clone());
            }
            station.post(random_request(&state, round, step, &mut random));
            std::thread::sleep(Duration::from_micros(random.random_range(0..8000)));
        }
        station.process.stop(Signal::KILL);
    }

    assert!(!verdicts_shown.is_empty());
    let store = folder.open_store();
    let mut find_record = store
        .prepare("SELECT 1 FROM records WHERE serial = ?1 AND verdict = ?2")
        .unwrap();
    for shown in &verdicts_shown {
        let serial = shown["serial"].as_str().unwrap();
        let verdict = shown["verdict"].as_str().unwrap();
        assert!(
            find_record.exists([serial, verdict]).unwrap(),
            "{shown} is lost"
        );
    }
}
