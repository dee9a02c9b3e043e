//! The HTML pages in a real headless Chromium, driven over its DevTools pipe. These tests are
//! ignored unless asked for: `cargo test --test it -- --ignored browser`. `CHROMIUM` names the
//! program if it is not `chromium`.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{Folder, assert_close};
use crate::vectors;

const FLAGS: &str = "--headless --remote-debugging-pipe --disable-gpu --disable-quic \
                     --no-first-run --disable-background-networking --disable-component-update \
                     --disable-sync";
/// Chromium takes requests on descriptor 3 and answers on 4. A shell joins those to its own stdin
/// and stdout, which Rust can make pipes of.
const LAUNCH: &str = r#"exec "${CHROMIUM:-chromium}" "$@" 3<&0 4>&1 >/dev/null 2>&1"#;

/// A condition is tried this often, and so for a minute, before a test gives up on it.
const MOST_POLLS: usize = 3000;
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// A key of the keyboard, as the DevTools protocol names and numbers it.
struct KeyPress {
    name: &'static str,
    code: u8,
}

const SPACE: KeyPress = KeyPress { name: " ", code: 32 };
const END: KeyPress = KeyPress { name: "End", code: 35 };
const HOME: KeyPress = KeyPress { name: "Home", code: 36 };
const ARROW_RIGHT: KeyPress = KeyPress { name: "ArrowRight", code: 39 };

/// A Chromium with one page open.
struct Browser {
    process: Child,
    replies: BufReader<ChildStdout>,
    /// The id under which requests go to the page. Until there is one, they go to the browser.
    session: Value,
    /// All that the browser has reported unasked, such as console messages and requests.
    events: Vec<Value>,
}

impl Browser {
    /// Starts a browser, and waits until it has loaded this page of the folder.
    fn open(folder: &Folder, page: &str) -> Self {
        let mut command = Command::new("sh");
        command.args(["-c", LAUNCH, "sh"]).args(FLAGS.split(' '));
        // Chromium refuses to run as root with its sandbox on.
        let is_root = folder.path("").metadata().unwrap().uid() == 0;
        if is_root {
            command.arg("--no-sandbox");
        }
        command.arg(format!("--user-data-dir={}", folder.path("profile").display()));
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut browser = Self {
            replies: BufReader::new(process.stdout.take().unwrap()),
            process,
            session: Value::Null,
            events: Vec::new(),
        };

        // The page is loaded only once its events are listened to, so that none is missed.
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attach = json!({"targetId": target["targetId"], "flatten": true});
        browser.session = browser.call("Target.attachToTarget", attach)["sessionId"].take();
        for domain in ["Runtime", "Log", "Network", "Page"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        let url = format!("file://{}", folder.path(page).display());
        browser.call("Page.navigate", json!({"url": url}));
        browser.wait_for("location.protocol == 'file:' && document.readyState == 'complete'");
        browser
    }

    /// Sends a request and returns its result. Each message ends with a NUL.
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

    /// The value of a JavaScript expression in the page.
    fn value(&mut self, expression: &str) -> Value {
        let params = json!({"expression": expression, "returnByValue": true});
        self.call("Runtime.evaluate", params)["result"]["value"].take()
    }

    /// The text of the element with this id.
    fn text(&mut self, id: &str) -> String {
        self.value(&format!("document.getElementById('{id}').textContent"))
            .as_str()
            .unwrap()
            .to_owned()
    }

    fn wait_for(&mut self, condition: &str) {
        for _ in 0..MOST_POLLS {
            std::thread::sleep(POLL_INTERVAL);
            if self.value(condition) == true {
                return;
            }
        }
        panic!("never true: {condition}");
    }

    /// Presses a key in the element with this id.
    fn press(&mut self, id: &str, key: KeyPress) {
        self.value(&format!("document.getElementById('{id}').focus()"));
        for kind in ["keyDown", "keyUp"] {
            let event = json!({"type": kind, "key": key.name, "windowsVirtualKeyCode": key.code});
            self.call("Input.dispatchKeyEvent", event);
        }
    }

    /// The pixels of the network's picture.
    fn picture(&mut self) -> Value {
        self.value("document.getElementById('network').toDataURL()")
    }

    /// No console message, no exception, and no request but that for the page itself.
    fn assert_quiet(&mut self) {
        // Events are collected only while a reply is awaited.
        self.value("0");
        for method in ["Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"] {
            let complaints: Vec<&Value> = self.events_of(method).collect();
            assert!(complaints.is_empty(), "{complaints:?}");
        }
        let requested: Vec<&str> = self
            .events_of("Network.requestWillBeSent")
            .map(|event| event["params"]["request"]["url"].as_str().unwrap())
            .filter(|url| !url.starts_with("data:"))
            .collect();
        assert_eq!(requested.len(), 1, "{requested:?}");
        assert!(requested[0].starts_with("file:"), "{requested:?}");
    }

    fn events_of(&self, method: &str) -> impl Iterator<Item = &Value> {
        self.events.iter().filter(move |event| event["method"] == method)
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
    let opening = format!("ly decided {}, as a centre", run["decision"].as_str().unwrap());
    assert!(
        browser
            .value("document.querySelector('h1').textContent")
            .as_str()
            .unwrap()
            .contains(&opening)
    );

    let first = browser.picture();
    browser.press("slider", END);
    let last_round = format!("Round {0} of {0}, control", run["rounds"]["total"]);
    assert!(browser.text("status").starts_with(&last_round));
    assert_ne!(browser.picture(), first);
    browser.press("slider", HOME);
    assert_eq!(browser.picture(), first);

    browser.press("network", ARROW_RIGHT);
    // The details of the second sensor begin with `LLR 0.123.`
    let shown: f64 =
        browser.text("details").split(' ').nth(1).unwrap().trim_end_matches('.').parse().unwrap();
    assert_close(shown, run["nodes"][1]["llr"].as_f64().unwrap(), 1e-3);

    browser.press("network", SPACE);
    browser.wait_for("document.getElementById('slider').valueAsNumber > 1");
    browser.press("network", SPACE);
    assert_eq!(browser.text("play"), "Play");
    assert!(browser.text("loads").contains("Energy (mJ)"));
    assert!(browser.text("agreement").contains('✕'));
    browser.assert_quiet();
}

/// Chooses a sensor and a round, and gives each filled-in formula's value and what is shown as that.
fn formulas(browser: &mut Browser, sensor: usize, round: u64) -> Vec<Vec<f64>> {
    // Each side of a formula is turned into JavaScript. Only those of numbers alone are looked at.
    let script = format!(
        "slider.value = {round} - 1; select({sensor});
         [...document.querySelectorAll('#update code')]
           .map((code) => code.textContent.replaceAll('−', '-').replaceAll('·', '*').replaceAll(',', '').split(' = '))
           .filter((sides) => sides.length == 3)
           .map(([, sum, result]) => [sum, result])"
    );
    let sides = browser.value(&script);
    let sides = sides.as_array().unwrap().iter().map(|pair| pair.as_array().unwrap());
    sides
        .map(|pair| {
            pair.iter()
                .map(|side| browser.value(side.as_str().unwrap()).as_f64().unwrap())
                .collect()
        })
        .collect()
}

#[test]
#[ignore = "needs Chromium"]
fn the_formulas_of_an_update_add_up_to_the_vectors() {
    for case in vectors::cases().iter().step_by(8) {
        let folder = Folder::new();
        vectors::write_page(&folder, case);
        let mut browser = Browser::open(&folder, "r.html");
        for (_, state) in vectors::early_states(case) {
            let shown = formulas(&mut browser, 1, state["round"].as_u64().unwrap());
            assert_eq!(shown.len(), 2);
            for (sides, variable) in shown.iter().zip(["x", "alpha"]) {
                let expected = state[variable][1].as_f64().unwrap();
                for &side in sides {
                    assert_close(side, expected, 3e-3 * expected.abs().max(1.0));
                }
            }
            assert!(
                browser
                    .text("update")
                    .contains(&format!("so it sends b\u{a0}=\u{a0}{}", state["bits"][1]))
            );
        }
        browser.assert_quiet();
    }
}

#[test]
#[ignore = "needs Chromium"]
fn every_protocol_has_its_rounds_explained() {
    let folder = Folder::new();
    folder.write("llr.csv", "0,1\n4,-1\n");
    let pair = "run --topology path:2 --llr llr.csv --llr-spread 1 --report r.html";
    // The first step of `sign` is about 1.4·σ·n/m, which it rounds to 3.
    folder.ok(&format!("{pair} --protocol sign --mac csma"));
    assert_eq!(formulas(&mut Browser::open(&folder, "r.html"), 1, 1), [[2.0, 2.0]]);

    folder.ok(&format!("{pair} --protocol tree"));
    let mut browser = Browser::open(&folder, "r.html");
    let mut said = browser.text("update");
    browser.press("network", ARROW_RIGHT);
    said += &browser.text("update");
    assert!(
        said.contains("It sends 32 bits on 1 link") && said.contains("It hears 32 bits from"),
        "{said}"
    );

    drop(browser);

    // The example in the manual.
    folder.write("class.csv", "0,1,2\n2,-0.5,-0.5\n");
    folder.ok("run --topology path:3 --llr class.csv --schedule fixed --rho 0.25 --report r.html");
    let mut browser = Browser::open(&folder, "r.html#round=3&sensor=1");
    let said = browser.text("update");
    assert!(
        said.contains(") = −0.25") && said.contains("It hears 1 from sensor 0, 0 from sensor 2."),
        "{said}"
    );
    assert!(said.ends_with("(2·0 − 1) = −1"), "{said}");
    drop(browser);

    // Evidence for H3 makes H2 win the first match, and lose the second.
    let three = "--hypothesis 'poisson(rate=1)' --hypothesis 'poisson(rate=9)' --hypothesis 'poisson(rate=40)'";
    folder.ok(&format!("run --topology ring:6 {three} --truth H3 --report r.html"));
    let mut browser = Browser::open(&folder, "r.html");
    browser.press("slider", END);
    assert!(browser.text("status").ends_with("0 of 6 sensors lean to H2 in its match against H3."));
    drop(browser);

    folder.ok("run --topology ring:6 --crash 0@2 --report r.html");
    let mut browser = Browser::open(&folder, "r.html");
    browser.press("slider", END);
    assert!(browser.text("update").contains("takes no part"));
    browser.press("network", ARROW_RIGHT);
    assert!(browser.text("update").contains("Its flag stays down"));
    browser.assert_quiet();
}

#[test]
#[ignore = "needs Chromium"]
fn hostile_names_stay_text() {
    let folder = Folder::new();
    let name = "</script><img src=x onerror=window.owned=1><!--<script>";
    folder.write("net.csv", format!("source,target\n\"{name}\",b\nb,c\n"));
    folder.write("r.csv", format!("time,\"{name}\",b,c\n\"{name}\",1,2,3\nlater,-1,-2,-3\n"));
    for flags in ["--readings r.csv".to_owned(), format!("--crash '{name}@2' --radio 802.15.4")] {
        folder.ok(&format!("run --topology net.csv --report r.html {flags}"));
        let mut browser = Browser::open(&folder, "r.html");
        assert_eq!(browser.value("document.getElementById('sensor').value"), name);
        assert_eq!(browser.value("document.images.length"), 0);
        // One holds the page's data, and one its code.
        assert_eq!(browser.value("document.scripts.length"), 2);
        assert_eq!(browser.value("window.owned ?? 0"), 0);
        browser.assert_quiet();
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_map_of_a_life_follows_its_stages() {
    let folder = Folder::new();
    let hub = "</script><img src=x>";
    folder.write("net.csv", format!("source,target\n\"{hub}\",b\n\"{hub}\",c\n"));
    folder.ok("life --topology net.csv --mac tsch --period 1min --battery 9kJ --report r.html");
    let mut browser = Browser::open(&folder, "r.html");
    // It opens at the first split.
    assert!(browser.text("status").contains("2 sensors in 2 components"));
    assert!(browser.text("details").starts_with(&format!("Sensor {hub} is lost after")));
    let split = browser.picture();
    browser.press("slider", HOME);
    assert!(browser.text("status").starts_with("Stage 0, from 0 s: 3 sensors"));
    assert_ne!(browser.picture(), split);
    assert_eq!(browser.value("document.images.length"), 0);
    browser.assert_quiet();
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
        let charts = browser.value("document.querySelectorAll('svg').length").as_u64().unwrap();
        assert!(charts >= 4, "{command}");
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
        ("life --mac tsch --period 1min --battery 9kJ --trials 20", "Sensors alive"),
        ("run --test cusum --limit 4 --steps 30 --change-at 20", "The sum against its limits"),
        (
            "sweep --topology star:9 --protocol sign,tree --mac tdma --trials 20 --out s",
            "normal(mean=1,var=10)",
        ),
        (
            "sweep --topology star:4 --protocol sign,tree --mac tsch,csma --period 1min,1h --battery 9kJ \
             --trials 20 --require 'lifetime_s>=2y' --require 'type1_rate<=40%' --out plan",
            "≥ 2 years",
        ),
    ] {
        folder.ok(&format!("{command} --report r.html"));
        let mut browser = Browser::open(&folder, "r.html");
        let shows_words = format!(
            "[...document.querySelectorAll('svg, dl')]\
             .some((part) => part.textContent.includes('{words}'))"
        );
        assert_eq!(browser.value(&shows_words), true, "{command}");
        let opens_with_answer = "document.querySelector('header > :first-child').textContent.endsWith('.') \
                                 && document.querySelector('header > div svg') != null";
        assert_eq!(browser.value(opens_with_answer), true, "{command}");
        assert_eq!(
            browser.value("[...document.querySelectorAll('section')].at(-1).id"),
            "settings"
        );

        // No part of the page may scroll sideways, and its charts must stay legible.
        for width in [1280, 375] {
            browser.call(
                "Emulation.setDeviceMetricsOverride",
                json!({"width": width, "height": 700, "deviceScaleFactor": 1, "mobile": width < 400}),
            );
            let heights = "[...document.querySelectorAll('svg text')]\
                           .map((text) => text.getBoundingClientRect())\
                           .filter((box) => box.width > 0)\
                           .map((box) => Math.max(box.height, box.width / 2))";
            browser.wait_for(&format!(
                "document.documentElement.scrollWidth <= {width} && Math.min(...{heights}) >= 10 \
                 && [...document.querySelectorAll('header, section, section > div')]\
                 .every((part) => part.scrollWidth <= part.clientWidth + 1)"
            ));
        }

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
