//! A small WebDriver client that controls headless Chromium through chromedriver.

use crate::support::wait_until;
use base64::Engine;
use serde_json::{Value, json};
use std::{
    io::{BufRead, BufReader},
    path::Path,
    process::{Child, Command, Stdio},
};

/// WebDriver's code for the Enter key.
pub(crate) const ENTER: &str = "\u{E007}";
/// WebDriver's code for the Escape key.
pub(crate) const ESCAPE: &str = "\u{E00C}";
/// WebDriver's code for the Tab key.
pub(crate) const TAB: &str = "\u{E004}";

/// The flags that make Chromium run with no screen, and keep it from reaching the network.
const CHROMIUM_FLAGS: [&str; 11] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-sync",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--no-proxy-server",
    "--window-size=1366,900",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/// The pause after each click. It is short enough for two clicks to count as a double click.
const CLICK_PAUSE_MS: u32 = 120;

/// Returns an HTTP client that uses no proxy, follows no redirect, and accepts any status code.
pub(crate) fn http_client() -> ureq::Agent {
    ureq::Agent::config_builder()
        .proxy(None)
        .http_status_as_error(false)
        .max_redirects(0)
        .build()
        .into()
}

/// One browser window, which is closed when this is dropped.
pub(crate) struct Browser {
    chromedriver: Child,
    /// The URL to which the paths of WebDriver commands are appended.
    session_url: String,
    _profile: tempfile::TempDir,
}

impl Browser {
    /// Starts a browser with an empty profile, and loads `url`.
    pub(crate) fn open(url: &str) -> Self {
        let mut chromedriver = Command::new("chromedriver")
            .arg("--port=0")
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let port = read_port(&mut chromedriver);
        let profile = tempfile::tempdir().unwrap();
        let mut flags = CHROMIUM_FLAGS.map(str::to_owned).to_vec();
        flags.push(format!("--user-data-dir={}", profile.path().display()));
        if rustix::process::geteuid().is_root() {
            // Chromium does not start as root without this.
            flags.push("--no-sandbox".to_owned());
        }

        let mut browser = Self {
            chromedriver,
            session_url: format!("http://127.0.0.1:{port}/session"),
            _profile: profile,
        };
        let capabilities = json!({ "alwaysMatch": { "goog:chromeOptions": { "args": flags } } });
        let session = browser.command("", json!({ "capabilities": capabilities }));
        let Some(session_id) = session["sessionId"].as_str() else {
            panic!("the browser did not start: {session}");
        };
        browser.session_url += &format!("/{session_id}");
        browser.command("/url", json!({ "url": url }));
        browser
    }

    /// Sends a WebDriver command, and returns its result.
    fn command(&self, path: &str, body: Value) -> Value {
        let url = format!("{}{path}", self.session_url);
        let mut response = http_client().post(url).send_json(body).unwrap();
        let mut reply: Value = response.body_mut().read_json().unwrap();
        reply["value"].take()
    }

    /// Reloads the page.
    pub(crate) fn reload(&self) {
        self.command("/refresh", json!({}));
    }

    /// Evaluates a JavaScript expression in the page, and returns its value.
    pub(crate) fn evaluate(&self, expression: &str) -> Value {
        self.command(
            "/execute/sync",
            json!({ "script": format!("return {expression}"), "args": [] }),
        )
    }

    /// Presses and releases a key for each character, wherever the focus is.
    pub(crate) fn type_keys(&self, keys: &str) {
        let mut actions = Vec::new();
        for key in keys.chars() {
            actions.push(json!({ "type": "keyDown", "value": key }));
            actions.push(json!({ "type": "keyUp", "value": key }));
        }
        let keyboard = json!({ "type": "key", "id": "keys", "actions": actions });
        self.command("/actions", json!({ "actions": [keyboard] }));
    }

    /// Types `text` and then Enter, as a scanner does.
    pub(crate) fn type_line(&self, text: &str) {
        self.type_keys(&format!("{text}{ENTER}"));
    }

    /// Clicks the first element that matches a CSS selector.
    pub(crate) fn click(&self, selector: &str) {
        self.click_repeatedly(selector, 1);
    }

    /// Double-clicks the first element that matches a CSS selector.
    pub(crate) fn double_click(&self, selector: &str) {
        self.click_repeatedly(selector, 2);
    }

    fn click_repeatedly(&self, selector: &str, count: usize) {
        let target = self.evaluate(&format!("document.querySelector('{selector}')"));
        let mut actions =
            vec![json!({ "type": "pointerMove", "origin": target, "x": 0, "y": 0, "duration": 0 })];
        for _ in 0..count {
            actions.push(json!({ "type": "pointerDown", "button": 0 }));
            actions.push(json!({ "type": "pointerUp", "button": 0 }));
            actions.push(json!({ "type": "pause", "duration": CLICK_PAUSE_MS }));
        }
        let mouse = json!({ "type": "pointer", "id": "mouse", "actions": actions });
        self.command("/actions", json!({ "actions": [mouse] }));
    }

    /// Waits until the first visible element that matches a CSS selector contains `text`.
    #[track_caller]
    pub(crate) fn wait_for_text(&self, selector: &str, text: &str) {
        let visible_text = format!(
            "[...document.querySelectorAll('{selector}')]\
             .find(element => element.checkVisibility())?.innerText"
        );
        wait_until(&format!("{text} in {selector}"), || {
            self.evaluate(&visible_text)
                .as_str()
                .is_some_and(|shown| shown.contains(text))
        });
    }

    /// Saves screenshots for a small screen and for a wide one, if the environment variable
    /// `SCREENSHOTS` names a folder for them.
    pub(crate) fn save_screenshots(&self, name: &str) {
        let Some(folder) = std::env::var_os("SCREENSHOTS") else {
            return;
        };
        let folder = Path::new(&folder);
        self.save_screenshot(&folder.join(format!("{name}-small.png")), 1024, 600);
        self.save_screenshot(&folder.join(format!("{name}.png")), 1366, 800);
    }

    fn save_screenshot(&self, path: &Path, width: u32, height: u32) {
        let screen =
            json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        let resize = json!({ "cmd": "Emulation.setDeviceMetricsOverride", "params": screen });
        self.command("/goog/cdp/execute", resize);

        let mut response = http_client()
            .get(format!("{}/screenshot", self.session_url))
            .call()
            .unwrap();
        let reply: Value = response.body_mut().read_json().unwrap();
        let png = base64::engine::general_purpose::STANDARD
            .decode(reply["value"].as_str().unwrap())
            .unwrap();
        std::fs::write(path, png).unwrap();
    }
}

/// Reads chromedriver's output until it says which port it has chosen.
fn read_port(chromedriver: &mut Child) -> String {
    let stdout = chromedriver.stdout.take().unwrap();
    let mut lines = BufReader::new(stdout).lines().map_while(Result::ok);
    loop {
        let line = lines.next().expect("chromedriver announces its port");
        if let Some((_, port)) = line.split_once("successfully on port ") {
            // The rest is read and dropped, so that chromedriver never blocks on a full pipe.
            std::thread::spawn(move || lines.count());
            return port.trim_end_matches('.').to_owned();
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        http_client().delete(&self.session_url).call().ok();
        if self.chromedriver.kill().is_ok() {
            self.chromedriver.wait().ok();
        }
    }
}
