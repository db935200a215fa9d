use crate::{
    browser::{Browser, ENTER, ESCAPE, TAB, client},
    shift::{LOOSE, NO_CONTACT, Running, STATION, each},
    support::{Folder, eventually},
};
use rand::{RngExt, SeedableRng};
use rstest::rstest;
use rustix::process::Signal;
use serde_json::{Value, json};
use std::process::Stdio;

/// A station with no standard input, and its page's address.
fn serve(folder: &Folder, line: &str) -> (Running, String) {
    let mut station = Running::new(
        folder
            .command(&format!("{line} --listen 0"))
            .stdin(Stdio::null())
            .spawn()
            .unwrap(),
    );
    let url = station
        .awaits("The page is at ")
        .replace("?token=TOKEN", "");
    (station, url)
}

/// To `/action` if it has one, and else to `/input`.
fn send(url: &str, body: Value, headers: &[(&str, &str)]) -> u16 {
    let route = if body["action"].is_null() {
        "input"
    } else {
        "action"
    };
    let request = headers.iter().fold(
        client().post(format!("{url}{route}")),
        |request, (name, value)| request.header(*name, *value),
    );
    request.send_json(body).unwrap().status().as_u16()
}

fn state(url: &str) -> Value {
    client()
        .get(format!("{url}state"))
        .call()
        .unwrap()
        .body_mut()
        .read_json()
        .unwrap()
}

#[rstest]
#[case(&[], 202)]
#[case(&[("host", "localhost:9000"), ("origin", "http://localhost:9000")], 202)]
#[case(&[("host", "other.example")], 403)]
#[case(&[("host", "127.0.0.1.other.example"), ("origin", "http://127.0.0.1.other.example")], 403)]
#[case(&[("origin", "http://other.example")], 403)]
#[case(&[("origin", "http://127.0.0.1:1")], 403)]
#[case(&[("origin", "null")], 403)]
fn a_foreign_host_or_origin_is_refused(#[case] headers: &[(&str, &str)], #[case] status: u16) {
    let folder = Folder::new();
    let (_station, url) = serve(&folder, STATION);
    assert!(url.starts_with("http://127.0.0.1:"));
    assert_eq!(
        send(&url, json!({ "action": "stop" }), headers),
        if status == 202 { 409 } else { status }
    );
    assert_eq!(send(&url, json!({ "text": "A" }), headers), status);
}

#[test]
fn a_token_is_needed_for_everything_once_there_is_one() {
    let folder = Folder::new();
    let (_station, url) = serve(&folder, &format!("{STATION} --token 0123456789abcdef"));
    let get = |path: &str| client().get(format!("{url}{path}")).call().unwrap();
    assert_eq!(
        [
            "",
            "state",
            "history?serial=A",
            "action",
            "?token=0123456789abcdeX"
        ]
        .map(|path| get(path).status().as_u16()),
        [401; 5]
    );
    let admitted = get("?token=0123456789abcdef");
    let cookie = admitted.headers()["set-cookie"]
        .to_str()
        .unwrap()
        .split(';')
        .next()
        .unwrap();
    let offers = [
        ("cookie", cookie),
        ("authorization", "Bearer 0123456789abcdef"),
        ("authorization", "Bearer "),
    ];
    assert_eq!(
        offers.map(|header| send(&url, json!({ "text": " " }), &[header])),
        [202, 202, 401]
    );
}

#[test]
fn an_answer_to_another_screen_and_a_huge_request_are_refused() {
    let folder = Folder::new();
    let (_station, url) = serve(&folder, STATION);
    let waiting = state(&url)["turn"].clone();
    assert_eq!(send(&url, json!({ "text": "A".repeat(5000) }), &[]), 413);
    assert_eq!(send(&url, json!({ "text": "A" }), &[]), 202);
    eventually("a question", || state(&url)["phase"] == "asking");
    assert_eq!(
        send(&url, json!({ "text": "y", "turn": waiting }), &[]),
        409
    );
    assert_eq!(
        send(
            &url,
            json!({ "text": "n", "turn": state(&url)["turn"] }),
            &[]
        ),
        202
    );
    eventually("a failure", || {
        state(&url)["last"] == json!({ "serial": "A", "verdict": "fail" })
    });
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn an_operator_works_a_shift_by_keyboard_alone() {
    const HOSTILE: &str = "<b>=1+1\"";
    let folder = Folder::new();
    let line = format!("{STATION} --defect-rate 30% --seed 2 --station east");
    let serials: String = (417..430)
        .map(|number| format!("SN00{number}\n"))
        .chain([HOSTILE.to_owned()])
        .collect();
    let known = Folder::new().shift(&serials, "--defect-rate 30% --seed 2");
    let with = |verdict| {
        known
            .iter()
            .filter(move |record| record["verdict"] == verdict)
            .map(|record| record["serial"].as_str().unwrap())
    };
    let (mut station, url) = serve(&folder, &line);
    let browser = Browser::open(&url);
    browser.sees(".simulated", "SIMULATED");
    browser.shoot("ready");

    browser.keys(&format!("{HOSTILE}{ENTER}"));
    browser.sees("#question", "Does the display");
    browser.keys(&format!("Y0042{ENTER}"));
    browser.sees("#notice", "is no answer");
    browser.reload();
    browser.sees("#unit", HOSTILE);
    assert_eq!(
        browser.eval("document.querySelectorAll('.drawings circle').length"),
        2 * 200
    );
    browser.keys(&format!("y{ENTER}"));
    browser.sees("#verdict", "PASS");
    browser.sees("#recent bdi", HOSTILE);
    browser.shoot("pass");

    for serial in with("pass").take(4) {
        browser.keys(&format!("{serial}{TAB}"));
        browser.sees(".asking #unit", serial);
        browser.shoot("question");
        // To the Yes button.
        browser.keys(&format!("{TAB}{ENTER}"));
        browser.sees(".pass #unit", serial);
    }
    let faulty = with("fail").next().unwrap();
    browser.keys(&format!("{faulty}{ENTER}"));
    browser.sees("#verdict", "FAIL");
    browser.keys("SN00");
    browser.reload();
    browser.sees("#unit", faulty);
    browser.sees("#shift", "83.3%");
    assert_eq!(
        browser.eval("[document.activeElement.value, document.querySelector('.mark') !== null]"),
        json!(["SN00", true])
    );
    browser.keys(&format!("{ESCAPE}y{ENTER}"));
    browser.sees("#notice", "is an answer");
    browser.sees("#verdict", "FAIL");
    browser.sees("#measurements", "fail");
    browser.shoot("fail");
    browser.keys(&format!("{}{ENTER}", "0".repeat(130)));
    browser.sees("#verdict", "NOT TESTED");

    assert_eq!(station.stop(Signal::TERM), Some(143));
    browser.sees("#offline", "NO CONNECTION");
    assert_eq!(
        browser.eval("document.querySelector('#verdict').checkVisibility()"),
        false
    );
    assert_eq!(
        each(&folder.records(), "verdict"),
        "pass pass pass pass pass fail"
    );
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn a_vertical_unit_with_no_contact_is_recorded_as_dead() {
    let folder = Folder::new();
    let (_station, url) = serve(
        &folder,
        &format!(
            "{} {NO_CONTACT} --station east",
            STATION.replace("SCD5583A", "SCDV5542")
        ),
    );
    let browser = Browser::open(&url);
    assert_eq!(
        browser.eval("(({ width, height }) => height > 3 * width)(document.querySelector('.drawings svg').getBBox())"),
        true
    );
    browser.shoot("vertical");
    browser.keys(&format!("A{ENTER}"));
    browser.sees("#verdict", "BENCH ERROR");
    browser.sees(".next", "reseat");
    browser.keys(&format!("A{ENTER}"));
    browser.sees("#question", "Record A as dead?");
    browser.shoot("dead");
    browser.keys(&format!("y{ENTER}"));
    browser.sees("#verdict", "FAIL");
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn a_double_click_is_one_answer_and_nothing_typed_reaches_the_next_turn() {
    let folder = Folder::new().with(
        "s.yaml",
        "steps: [calibrate, confirm: First?, confirm: Other?]",
    );
    let (_station, url) = serve(&folder, &format!("{STATION} --scenario s.yaml"));
    let browser = Browser::open(&url);
    browser.keys(&format!("SN5{ENTER}"));
    browser.sees("#question", "First?");
    browser.click("[data-answer=y]", 2);
    browser.sees("#question", "Other?");
    browser.keys("y");
    assert_eq!(send(&url, json!({ "text": "n" }), &[]), 202);
    browser.sees("#verdict", "FAIL");
    eventually("an empty field", || {
        browser.eval("document.querySelector('#serial').value") == ""
    });
    browser.keys(&format!("SN6{ENTER}"));
    browser.sees(".asking #unit", "SN6");
    browser.keys("y");
    browser.click("[data-answer=n]", 1);
    assert_eq!(browser.eval("document.querySelector('#serial').value"), "");
    assert_eq!(each(&folder.records()[..1], "serial"), "SN5");
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn the_page_runs_a_whole_shift() {
    let folder = Folder::new();
    folder
        .run(&format!("lot open L --store s.db --part SCD5583A {LOOSE}"))
        .exits(0);
    folder.shift("A\nB\nC\n", "");
    folder.shift("D\n", crate::shift::FAULTY);
    let (_station, url) = serve(
        &folder,
        &format!(
            "{} --number --station east",
            STATION.replace("--lot L", "--lot K")
        ),
    );
    let browser = Browser::open(&url);
    let give = |mode: &str, text: &str| {
        browser.click(&format!("[data-mode={mode}]"), 1);
        browser.shoot(mode);
        browser.keys(&format!("{text}{ENTER}"));
    };
    give("operator", "<i>117");
    browser.sees("#operator", "<i>117");
    give("lot", "L");
    browser.sees("#progress", "4 of 5, 1 defect, accepts 1");
    for (serial, action, words) in [
        ("oops", "wrong_label", "wrong label"),
        ("A", "stop", "stopped the test"),
    ] {
        browser.keys(&format!("{serial}{ENTER}"));
        browser.sees(".asking #unit", serial);
        browser.click(&format!("[data-action={action}]"), 1);
        browser.sees(".aborted .cause", words);
        browser.shoot(action);
    }
    browser.click("[data-action=next]", 1);
    browser.sees(".asking #unit", "east-0000001");
    browser.keys(&format!("y{ENTER}"));
    browser.sees("#decision", "ACCEPT");
    give("history", "d");
    browser.sees("#history", "digit 3, row 2, column 4");
    browser.shoot("decided");
    let records = &folder.records()[4..];
    assert_eq!(
        [each(records, "verdict"), each(records, "operator")],
        ["aborted aborted pass", "<i>117 <i>117 <i>117"]
    );
}

#[test]
fn a_stop_ends_one_test_with_the_socket_off_and_a_lot_that_cannot_be_tested_is_refused() {
    let folder = Folder::new().with(
        "s.yaml",
        "steps: [calibrate, repeat: { times: 9999, steps: [wait: 86400 s] }]",
    );
    folder
        .run(&format!("lot open M --store s.db --part SCD5583A {LOOSE}"))
        .exits(0);
    let (_station, url) = serve(&folder, &format!("{STATION} --scenario s.yaml"));
    for serial in ["A", "B"] {
        send(&url, json!({ "text": serial }), &[]);
        eventually("a test", || state(&url)["phase"] == "testing");
        let refused = [
            json!({ "action": "lot", "text": "N" }),
            json!({ "action": "stop", "turn": 0 }),
            json!({ "action": "wrong_label" }),
        ];
        assert_eq!(refused.map(|body| send(&url, body, &[])), [409; 3]);
        assert_eq!(send(&url, json!({ "action": "stop" }), &[]), 202);
        eventually("an abort", || {
            state(&url)["last"]["serial"] == serial && state(&url)["phase"] == "waiting"
        });
    }
    assert!(folder.records().iter().all(
        |record| record["verdict"] == "aborted" && record["simulated"]["left_powered"] == false
    ));
    send(&url, json!({ "action": "lot", "text": "M" }), &[]);
    eventually("a refusal", || {
        state(&url)["notice"]
            .to_string()
            .contains("The lot stays L")
    });
}

#[test]
fn every_verdict_that_the_page_showed_survives_a_kill() {
    let (folder, mut random, mut shown) = (
        Folder::new(),
        rand_pcg::Pcg64Mcg::seed_from_u64(1),
        Vec::new(),
    );
    for round in 0..10 {
        let (mut station, url) = serve(&folder, STATION);
        for step in 0..random.random_range(10..60) {
            let now = state(&url);
            shown.extend(Some(now["last"].clone()).filter(Value::is_object));
            let (action, text) = match (now["phase"] == "waiting", random.random_range(0..6)) {
                (true, 0) => (Some("operator"), step.to_string()),
                (true, 1) => (Some("lot"), ["L", "M"][step % 2].to_owned()),
                (true, _) => (None, format!("{round}-{step}")),
                (false, 0) => (Some("stop"), String::new()),
                (false, 1) => (Some("wrong_label"), String::new()),
                (false, kind) => (None, ["y", "n"][kind % 2].to_owned()),
            };
            send(
                &url,
                json!({ "action": action, "text": text, "turn": now["turn"] }),
                &[],
            );
            std::thread::sleep(std::time::Duration::from_micros(
                random.random_range(0..8000),
            ));
        }
        station.stop(Signal::KILL);
    }
    let stored = |last: &Value| {
        let row = ["serial", "verdict"].map(|key| last[key].as_str().unwrap());
        folder
            .store()
            .prepare("SELECT 1 FROM records WHERE serial = ?1 AND verdict = ?2")
            .unwrap()
            .exists(row)
            .unwrap()
    };
    assert!(!shown.is_empty() && shown.iter().all(stored));
}
