//! Headless Chromium, through chromedriver's WebDriver protocol.

use crate::support::eventually;
use serde_json::{Value, json};
use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

pub(crate) const ENTER: &str = "\u{E007}";
pub(crate) const ESCAPE: &str = "\u{E00C}";
pub(crate) const TAB: &str = "\u{E004}";

pub(crate) fn client() -> ureq::Agent {
    ureq::Agent::config_builder()
        .proxy(None)
        .http_status_as_error(false)
        .max_redirects(0)
        .build()
        .into()
}

pub(crate) struct Browser {
    driver: Child,
    session: String,
    _profile: tempfile::TempDir,
}

impl Browser {
    pub(crate) fn open(url: &str) -> Self {
        let mut driver = Command::new("chromedriver")
            .arg("--port=0")
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut said = BufReader::new(driver.stdout.take().unwrap())
            .lines()
            .map_while(Result::ok);
        let port = said
            .find_map(|line| {
                Some(
                    line.split_once("successfully on port ")?
                        .1
                        .trim_end_matches('.')
                        .to_owned(),
                )
            })
            .unwrap();
        std::thread::spawn(move || said.count());
        let profile = tempfile::tempdir().unwrap();
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync \
                     --disable-component-update --disable-dev-shm-usage --no-proxy-server --window-size=1366,900";
        let mut flags: Vec<String> = flags.split_whitespace().map(str::to_owned).collect();
        flags.push(format!("--user-data-dir={}", profile.path().display()));
        flags.push("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1".to_owned());
        flags.extend(
            rustix::process::geteuid()
                .is_root()
                .then(|| "--no-sandbox".to_owned()),
        );
        let mut browser = Self {
            driver,
            session: format!("http://127.0.0.1:{port}/session"),
            _profile: profile,
        };
        let opened =
            browser.post("", json!({ "capabilities": { "alwaysMatch": { "goog:chromeOptions": { "args": flags } } } }));
        browser.session += &format!(
            "/{}",
            opened["sessionId"]
                .as_str()
                .unwrap_or_else(|| panic!("{opened}"))
        );
        browser.post("/url", json!({ "url": url }));
        browser
    }

    fn post(&self, path: &str, body: Value) -> Value {
        let mut reply = client()
            .post(format!("{}{path}", self.session))
            .send_json(body)
            .unwrap();
        reply.body_mut().read_json::<Value>().unwrap()["value"].take()
    }

    pub(crate) fn reload(&self) {
        self.post("/refresh", json!({}));
    }

    pub(crate) fn eval(&self, expression: &str) -> Value {
        self.post(
            "/execute/sync",
            json!({ "script": format!("return {expression}"), "args": [] }),
        )
    }

    /// Presses keys, wherever the focus is.
    pub(crate) fn keys(&self, keys: &str) {
        let presses: Vec<_> = keys
            .chars()
            .flat_map(|key| ["keyDown", "keyUp"].map(|kind| json!({ "type": kind, "value": key })))
            .collect();
        self.post(
            "/actions",
            json!({ "actions": [{ "type": "key", "id": "keys", "actions": presses }] }),
        );
    }

    /// Clicks on an element with the mouse, so many times in quick succession.
    pub(crate) fn click(&self, selector: &str, times: usize) {
        let target = self.eval(&format!("document.querySelector('{selector}')"));
        let click = [
            json!({ "type": "pointerDown", "button": 0 }),
            json!({ "type": "pointerUp", "button": 0 }),
            json!({ "type": "pause", "duration": 120 }),
        ];
        let mut actions =
            vec![json!({ "type": "pointerMove", "origin": target, "x": 0, "y": 0, "duration": 0 })];
        actions.extend(click.iter().cycle().take(click.len() * times).cloned());
        self.post(
            "/actions",
            json!({ "actions": [{ "type": "pointer", "id": "mouse", "actions": actions }] }),
        );
    }

    /// Waits until an element is on the screen with these words.
    #[track_caller]
    pub(crate) fn sees(&self, selector: &str, words: &str) {
        let text = format!(
            "[...document.querySelectorAll('{selector}')].find(one => one.checkVisibility())?.innerText"
        );
        eventually(&format!("{words} in {selector}"), || {
            self.eval(&text)
                .as_str()
                .is_some_and(|text| text.contains(words))
        });
    }

    /// Saves a screenshot on a small screen and on a wide one, if SCREENSHOTS names a folder for them.
    pub(crate) fn shoot(&self, name: &str) {
        use base64::Engine;
        let Some(folder) = std::env::var_os("SCREENSHOTS") else {
            return;
        };
        for (size, width, height) in [("-small", 1024, 600), ("", 1366, 800)] {
            let screen = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
            self.post(
                "/goog/cdp/execute",
                json!({ "cmd": "Emulation.setDeviceMetricsOverride", "params": screen }),
            );
            let reply: Value = client()
                .get(format!("{}/screenshot", self.session))
                .call()
                .unwrap()
                .body_mut()
                .read_json()
                .unwrap();
            let image = base64::engine::general_purpose::STANDARD
                .decode(reply["value"].as_str().unwrap())
                .unwrap();
            std::fs::write(
                std::path::Path::new(&folder).join(format!("{name}{size}.png")),
                image,
            )
            .unwrap();
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        client().delete(&self.session).call().ok();
        self.driver.kill().and_then(|()| self.driver.wait()).ok();
    }
}
