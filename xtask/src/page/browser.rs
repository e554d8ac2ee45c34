//! Headless Chromium, driven through its DevTools pipe.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::process;

/// Turns a hang into a failure.
pub const DEADLINE: Duration = Duration::from_secs(120);
const NAMES: [&str; 3] = ["chromium", "chromium-browser", "google-chrome"];
const FLAGS: &str = "--headless --remote-debugging-pipe --disable-gpu --disable-quic \
                     --no-first-run --disable-background-networking --disable-component-update \
                     --disable-sync --hide-scrollbars";
/// Chromium reads commands from descriptor 3 and answers on 4, which only a shell can set up safely.
const PLUMBING: &str = r#"exec "$0" "$@" 3<&0 4>&1 </dev/null >&2"#;

pub struct Browser {
    child: Child,
    messages: Receiver<Vec<u8>>,
    session: Option<String>,
    commands: u64,
    has_loaded: bool,
    /// The script errors, the complaints of the browser and the requests since the page was opened.
    pub incidents: Vec<String>,
    url: String,
    folder: TempDir,
}

impl Browser {
    pub fn start(named: Option<&Path>) -> Result<Self> {
        let runs = |path: &&Path| process::run(Command::new(path).arg("--version")).is_ok();
        let program = named.or_else(|| NAMES.iter().map(Path::new).find(runs));
        let program = program.context("Chromium is needed: name it with --chromium or CHROMIUM")?;
        let is_root = process::run(Command::new("id").arg("-u"))?.stdout.trim() == "0";
        let folder = tempfile::tempdir()?;
        let mut command = Command::new("sh");
        command.args(["-c", PLUMBING]).arg(program).args(FLAGS.split(' '));
        command.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
        // It does not start as root with its sandbox.
        command.args(is_root.then_some("--no-sandbox")).arg("about:blank");
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.stderr(File::create(folder.path().join("log"))?).spawn()?;

        let answers = BufReader::new(child.stdout.take().context("there is no pipe")?);
        let (sender, messages) = mpsc::channel();
        thread::spawn(move || {
            answers.split(0).map_while(Result::ok).try_for_each(|m| sender.send(m))
        });
        let (session, commands, has_loaded, incidents, url) = Default::default();
        let mut browser =
            Self { child, messages, session, commands, has_loaded, incidents, url, folder };
        browser.attach().with_context(|| {
            let log = fs::read_to_string(browser.folder.path().join("log")).unwrap_or_default();
            format!("{} does not start ({})", program.display(), log.trim())
        })?;
        Ok(browser)
    }

    fn attach(&mut self) -> Result<()> {
        let target = self.call("Target.createTarget", json!({"url": "about:blank"}))?;
        let attach = json!({"targetId": target["targetId"], "flatten": true});
        let attached = self.call("Target.attachToTarget", attach)?;
        self.session = attached["sessionId"].as_str().map(String::from);
        for domain in ["Page", "Runtime", "Log", "Network"] {
            self.call(&format!("{domain}.enable"), json!({}))?;
        }
        Ok(())
    }

    /// Sends a command, and returns its result.
    pub fn call(&mut self, method: &str, params: Value) -> Result<Value> {
        self.commands += 1;
        let mut command = json!({"id": self.commands, "method": method, "params": params});
        if let Some(session) = &self.session {
            command["sessionId"] = json!(session);
        }
        let pipe = self.child.stdin.as_mut().context("there is no pipe")?;
        pipe.write_all(format!("{command}\0").as_bytes())?;
        loop {
            let mut message = self.receive()?;
            if message["id"] == self.commands {
                ensure!(message["error"].is_null(), "{method} failed: {}", message["error"]);
                return Ok(message["result"].take());
            }
        }
    }

    fn receive(&mut self) -> Result<Value> {
        let bytes = self.messages.recv_timeout(DEADLINE).context("Chromium does not answer")?;
        let message: Value = serde_json::from_slice(&bytes)?;
        let params = &message["params"];
        match message["method"].as_str().unwrap_or_default() {
            "Page.loadEventFired" => self.has_loaded = true,
            "Network.requestWillBeSent" if params["request"]["url"] == self.url => {}
            kind @ ("Network.requestWillBeSent" | "Runtime.exceptionThrown" | "Log.entryAdded") => {
                self.incidents.push(format!("{kind}: {params}"));
            }
            _ => {}
        }
        Ok(message)
    }

    /// Loads a file into a window of this width and height.
    pub fn open(&mut self, page: &Path, [width, height]: [u32; 2]) -> Result<()> {
        let window =
            json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.call("Emulation.setDeviceMetricsOverride", window)?;
        let escape = |&byte: &u8| match byte {
            b'/' | b'.' | b'-' | b'_' => char::from(byte).to_string(),
            _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        let path = String::from_iter(page.as_os_str().as_encoded_bytes().iter().map(escape));
        (self.url, self.has_loaded) = (format!("file://{path}"), false);
        self.incidents.clear();
        self.call("Page.navigate", json!({"url": self.url}))?;
        while !self.has_loaded {
            self.receive()?;
        }
        Ok(())
    }

    /// The value of a JavaScript expression in the page.
    pub fn evaluate(&mut self, expression: &str) -> Result<Value> {
        let params = json!({"expression": expression, "returnByValue": true, "awaitPromise": true});
        let mut result = self.call("Runtime.evaluate", params)?;
        ensure!(
            result["exceptionDetails"].is_null(),
            "{expression}: {}",
            result["exceptionDetails"]
        );
        Ok(result["result"]["value"].take())
    }

    /// Waits until a condition holds, and the page has been drawn after that.
    pub fn wait_until(&mut self, condition: &str) -> Result<()> {
        let start = Instant::now();
        loop {
            let holds = self.evaluate(condition)? == true;
            self.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")?;
            if holds {
                return Ok(());
            } else if !self.incidents.is_empty() || start.elapsed() > DEADLINE {
                bail!("this never came true: {condition} {:?}", self.incidents);
            }
        }
    }

    /// Waits for an incident that mentions `sign`, and forgets all that came with it.
    pub fn await_incident(&mut self, sign: &str) -> Result<()> {
        while !self.incidents.iter().any(|incident| incident.contains(sign)) {
            self.receive().with_context(|| format!("nothing mentions {sign:?}"))?;
        }
        self.wait_until("true")?;
        self.incidents.clear();
        Ok(())
    }

    /// Presses a key, by its name in `KeyboardEvent.key`.
    pub fn press(&mut self, key: &str) -> Result<()> {
        for kind in ["keyDown", "keyUp"] {
            self.call("Input.dispatchKeyEvent", json!({"type": kind, "key": key}))?;
        }
        Ok(())
    }

    /// Moves the pointer into the element with this `id`, to shares of its width and its height.
    pub fn point(&mut self, id: &str, shares: [f64; 2]) -> Result<()> {
        self.mouse(id, shares, &[("mouseMoved", "none")])
    }

    /// Clicks there.
    pub fn click(&mut self, id: &str, shares: [f64; 2]) -> Result<()> {
        let events = [("mouseMoved", "none"), ("mousePressed", "left"), ("mouseReleased", "left")];
        self.mouse(id, shares, &events)
    }

    fn mouse(&mut self, id: &str, [across, down]: [f64; 2], events: &[(&str, &str)]) -> Result<()> {
        let place = self.evaluate(&format!(
            "{{ const target = document.getElementById('{id}');
                target.scrollIntoView({{block: 'nearest'}});
                const box = target.getBoundingClientRect();
                [box.x + {across} * box.width, box.y + {down} * box.height] }}"
        ))?;
        for (kind, button) in events {
            let event = json!({"type": kind, "x": place[0], "y": place[1], "button": button, "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event)?;
        }
        self.wait_until("true")
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Asked to close, it also ends the processes that it has started.
        self.session = None;
        if self.call("Browser.close", json!({})).is_err() {
            let _ = self.child.kill();
        }
        let _ = self.child.wait();
    }
}
