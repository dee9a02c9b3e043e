//! The HTML pages in a real headless Chromium, driven over its DevTools pipe. These tests are
//! ignored unless asked for: `cargo test --test it -- --ignored browser`. `CHROMIUM` names the
//! program if it is not `chromium`.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::support::Folder;

const FLAGS: &str = "--headless --remote-debugging-pipe --disable-gpu --disable-quic --no-first-run \
                     --disable-background-networking --disable-component-update --disable-sync";

struct Browser {
    process: Child,
    replies: BufReader<ChildStdout>,
    session: Value,
    events: Vec<Value>,
}

impl Browser {
    fn open(folder: &Folder, page: &str) -> Self {
        // Chromium refuses to run as root with its sandbox on.
        let as_root = folder.path(page).metadata().unwrap().uid() == 0;
        let mut process = Command::new("sh")
            .args(["-c", r#"exec "${CHROMIUM:-chromium}" "$@" 3<&0 4>&1 >/dev/null 2>&1"#, "sh"])
            .args(FLAGS.split(' ').chain(as_root.then_some("--no-sandbox")))
            .arg(format!("--user-data-dir={}", folder.path("profile").display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut browser = Self {
            replies: BufReader::new(process.stdout.take().unwrap()),
            process,
            session: Value::Null,
            events: Vec::new(),
        };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        browser.session = browser.call(
            "Target.attachToTarget",
            json!({"targetId": target["targetId"], "flatten": true}),
        )["sessionId"]
            .take();
        for domain in ["Runtime", "Log", "Network", "Page"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.call(
            "Page.navigate",
            json!({"url": format!("file://{}", folder.path(page).display())}),
        );
        browser.wait_for("location.protocol == 'file:' && document.readyState == 'complete'");
        browser
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        let mut request = json!({"id": 1, "method": method, "params": params});
        if !self.session.is_null() {
            request["sessionId"] = self.session.clone();
        }
        write!(self.process.stdin.as_mut().unwrap(), "{request}\0").unwrap();
        loop {
            let mut reply = Vec::new();
            self.replies.read_until(0, &mut reply).unwrap();
            assert_eq!(reply.pop(), Some(0), "Chromium is not installed, or has ended");
            let mut reply: Value = serde_json::from_slice(&reply).unwrap();
            if reply["id"] == 1 {
                return reply["result"].take();
            }
            self.events.push(reply);
        }
    }

    fn value(&mut self, expression: &str) -> Value {
        self.call("Runtime.evaluate", json!({"expression": expression, "returnByValue": true}))["result"]["value"].take()
    }

    fn text(&mut self, id: &str) -> String {
        self.value(&format!("document.getElementById('{id}').textContent"))
            .as_str()
            .unwrap()
            .to_owned()
    }

    fn wait_for(&mut self, condition: &str) {
        let met = (0..3000).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(20));
            self.value(condition) == true
        });
        assert!(met, "never true: {condition}");
    }

    fn press(&mut self, id: &str, key: &str, code: u8) {
        self.value(&format!("document.getElementById('{id}').focus()"));
        for kind in ["keyDown", "keyUp"] {
            self.call(
                "Input.dispatchKeyEvent",
                json!({"type": kind, "key": key, "windowsVirtualKeyCode": code}),
            );
        }
    }

    fn picture(&mut self) -> Value {
        self.value("document.getElementById('network').toDataURL()")
    }

    /// No console message, no exception, and no request but that for the page itself.
    fn assert_quiet(&mut self) {
        self.value("0");
        let of = |method: &'static str| {
            self.events.iter().filter(move |event| event["method"] == method)
        };
        let complaints: Vec<_> = of("Runtime.exceptionThrown")
            .chain(of("Runtime.consoleAPICalled"))
            .chain(of("Log.entryAdded"))
            .collect();
        assert!(complaints.is_empty(), "{complaints:?}");
        let urls = of("Network.requestWillBeSent")
            .map(|event| event["params"]["request"]["url"].as_str().unwrap());
        assert_eq!(
            urls.filter(|url| !url.starts_with("data:")).map(|url| &url[..5]).collect::<Vec<_>>(),
            ["file:"]
        );
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Chromium ends when its pipe closes.
        drop(self.process.stdin.take());
        let _ = self.process.wait();
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_replay_works_by_keyboard() {
    let folder = Folder::new();
    let run = folder
        .json("run --topology grid:4x4 --crash 5@6 --radio 802.15.4 --per-node --report r.html");
    let mut browser = Browser::open(&folder, "r.html");
    assert_eq!(
        browser.value("document.querySelector('h1').textContent"),
        format!("Decision: {} (converged, certified)", run["decision"].as_str().unwrap())
    );

    let first = browser.picture();
    browser.press("slider", "End", 35);
    assert!(
        browser
            .text("status")
            .starts_with(&format!("Round {0} of {0}, control", run["rounds"]["total"]))
    );
    assert_ne!(browser.picture(), first);
    browser.press("slider", "Home", 36);
    assert_eq!(browser.picture(), first);

    browser.press("network", "ArrowRight", 39);
    let shown: f64 =
        browser.text("details").split(' ').nth(1).unwrap().trim_end_matches('.').parse().unwrap();
    crate::support::assert_close(shown, run["nodes"][1]["llr"].as_f64().unwrap(), 1e-3);

    browser.press("network", " ", 32);
    browser.wait_for("document.getElementById('slider').valueAsNumber > 1");
    browser.press("network", " ", 32);
    assert_eq!(browser.text("play"), "Play");
    assert!(
        browser.text("loads").contains("Energy (mJ)") && browser.text("agreement").contains('✕')
    );
    browser.assert_quiet();
}

#[test]
#[ignore = "needs Chromium"]
fn hostile_names_stay_text() {
    let (folder, name) = (Folder::new(), "</script><img src=x onerror=window.owned=1><!--<script>");
    folder.write("net.csv", format!("source,target\n\"{name}\",b\nb,c\n"));
    folder.write("r.csv", format!("time,\"{name}\",b,c\n\"{name}\",1,2,3\nlater,-1,-2,-3\n"));
    for flags in ["--readings r.csv".to_owned(), format!("--crash '{name}@2' --radio 802.15.4")] {
        folder.ok(&format!("run --topology net.csv --report r.html {flags}"));
        let mut browser = Browser::open(&folder, "r.html");
        assert_eq!(browser.value("document.getElementById('sensor').value"), name);
        assert_eq!(
            browser.value("[document.images.length, document.scripts.length, window.owned ?? 0]"),
            json!([0, 2, 0])
        );
        browser.assert_quiet();
    }
}

#[test]
#[ignore = "needs Chromium"]
fn large_tiny_and_study_pages_load_cleanly() {
    let commands = [
        "run --topology regular:13000,4 --stop rounds:30",
        "run --topology star:1",
        "run --crash 0@1 --max-rounds 1",
        "sweep --nodes 5,9 --trials 50 --out s",
    ];
    for command in commands {
        let folder = Folder::new();
        folder.onebit(&format!("{command} --report r.html"));
        let mut browser = Browser::open(&folder, "r.html");
        assert!(
            browser.value("document.querySelectorAll('svg').length").as_u64().unwrap() >= 4,
            "{command}"
        );
        browser.assert_quiet();
    }
}

#[test]
#[ignore = "needs Chromium"]
fn every_kind_of_page_fits_a_phone_and_has_a_dark_mode() {
    let folder = Folder::new();
    folder.write("r.csv", "time,0,1,truth\n1,3,2,H1\n2,-3,-2,H2\n3,-3,-2,H1\n");
    for (command, words) in [
        ("run --mac csma", "Frames by sender"),
        ("run --topology path:2 --llr r.csv --truth-column truth", "Receiver operating"),
        ("run --test cusum --limit 4 --steps 30 --change-at 20", "The sum against its limits"),
        (
            "sweep --topology star:9 --protocol sign,tree --mac tdma --trials 20 --out s",
            "normal(mean=1,var=10)",
        ),
    ] {
        folder.ok(&format!("{command} --report r.html"));
        let mut browser = Browser::open(&folder, "r.html");
        assert_eq!(browser.value(&format!("[...document.querySelectorAll('svg, dl')].some((part) => part.textContent.includes('{words}'))")), true);
        browser.call(
            "Emulation.setDeviceMetricsOverride",
            json!({"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": true}),
        );
        let heights = "[...document.querySelectorAll('svg text')].map((text) => text.getBoundingClientRect()).filter((box) => box.width > 0).map((box) => Math.max(box.height, box.width / 2))";
        browser.wait_for(&format!(
            "document.documentElement.scrollWidth <= 375 && Math.min(...{heights}) >= 10"
        ));
        let background = "getComputedStyle(document.body).backgroundColor";
        let light = browser.value(background);
        browser.call(
            "Emulation.setEmulatedMedia",
            json!({"features": [{"name": "prefers-color-scheme", "value": "dark"}]}),
        );
        assert_ne!(browser.value(background), light);
        browser.assert_quiet();
    }
}
