use crate::{
    browser::{Browser, ENTER, TAB, client},
    shift::{NO_CONTACT, Running, STATION, each},
    support::{Folder, eventually},
};
use rstest::rstest;
use rustix::process::Signal;
use serde_json::{Value, json};
use std::process::Stdio;

/// A station with no standard input, and its page's address.
fn serve(folder: &Folder, line: &str) -> (Running, String) {
    let mut station = Running::new(folder.command(&format!("{line} --listen 0")).stdin(Stdio::null()).spawn().unwrap());
    let url = station.awaits("The page is at ").replace("?token=TOKEN", "");
    (station, url)
}

fn send(url: &str, body: Value, headers: &[(&str, &str)]) -> u16 {
    let request = headers
        .iter()
        .fold(client().post(format!("{url}input")), |request, (name, value)| request.header(*name, *value));
    request.send_json(body).unwrap().status().as_u16()
}

fn state(url: &str) -> Value {
    client().get(format!("{url}state")).call().unwrap().body_mut().read_json().unwrap()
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
    assert_eq!(send(&url, json!({ "text": "A" }), headers), status);
}

#[test]
fn a_token_is_needed_for_everything_once_there_is_one() {
    let folder = Folder::new();
    let (_station, url) = serve(&folder, &format!("{STATION} --token 0123456789abcdef"));
    let get = |path: &str| client().get(format!("{url}{path}")).call().unwrap();
    assert_eq!(["", "state", "?token=0123456789abcdeX"].map(|path| get(path).status().as_u16()), [401; 3]);
    let admitted = get("?token=0123456789abcdef");
    let cookie = admitted.headers()["set-cookie"].to_str().unwrap().split(';').next().unwrap();
    let offers = [("cookie", cookie), ("authorization", "Bearer 0123456789abcdef"), ("authorization", "Bearer ")];
    assert_eq!(offers.map(|header| send(&url, json!({ "text": " " }), &[header])), [202, 202, 401]);
}

#[test]
fn an_answer_to_another_screen_and_a_huge_request_are_refused() {
    let folder = Folder::new();
    let (_station, url) = serve(&folder, STATION);
    let waiting = state(&url)["turn"].clone();
    assert_eq!(send(&url, json!({ "text": "A".repeat(5000) }), &[]), 413);
    assert_eq!(send(&url, json!({ "text": "A" }), &[]), 202);
    eventually("a question", || state(&url)["phase"] == "asking");
    assert_eq!(send(&url, json!({ "text": "y", "turn": waiting }), &[]), 409);
    assert_eq!(send(&url, json!({ "text": "n", "turn": state(&url)["turn"] }), &[]), 202);
    eventually("a failure", || state(&url)["last"] == json!({ "serial": "A", "verdict": "fail" }));
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn an_operator_works_a_shift_by_keyboard_alone() {
    const HOSTILE: &str = "<b>=1+1\"";
    let folder = Folder::new();
    let line = format!("{STATION} --defect-rate 30% --seed 2 --station east");
    let serials: String = (417..430).map(|number| format!("SN00{number}\n")).chain([HOSTILE.to_owned()]).collect();
    let known = Folder::new().shift(&serials, "--defect-rate 30% --seed 2");
    let with = |verdict| {
        known.iter().filter(move |record| record["verdict"] == verdict).map(|record| record["serial"].as_str().unwrap())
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
    assert_eq!(browser.eval("document.querySelectorAll('.drawings circle').length"), 2 * 200);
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
    browser.shoot("fail");
    browser.keys(&format!("{}{ENTER}", "0".repeat(130)));
    browser.sees("#verdict", "NOT TESTED");

    assert_eq!(station.stop(Signal::TERM), Some(143));
    browser.sees("#offline", "NO CONNECTION");
    assert_eq!(browser.eval("document.querySelector('#verdict').checkVisibility()"), false);
    assert_eq!(each(&folder.records(), "verdict"), "pass pass pass pass pass fail");
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn a_vertical_unit_with_no_contact_is_recorded_as_dead() {
    let folder = Folder::new();
    let (_station, url) =
        serve(&folder, &format!("{} {NO_CONTACT} --station east", STATION.replace("SCD5583A", "SCDV5542")));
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
