//! What the tests share.

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;

use onebit::emulator::{Builder, Deployment, Observations, Run};
use onebit::protocol::{Rules, Schedule, StopRule};
use onebit::study::{Point, Summary, Sweep};
use onebit::topology::{Generator, Topology};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
use tempfile::TempDir;

pub fn graph(spelling: &str) -> Topology {
    spelling.parse::<Generator>().unwrap().generate(1).unwrap()
}

pub fn on(spelling: &str) -> Builder {
    Deployment::builder(graph(spelling))
}

pub fn rules(schedule: Schedule, stop: StopRule) -> Rules {
    let mut rules = Rules::default();
    (rules.schedule, rules.stop) = (schedule, stop);
    rules
}

pub fn run(builder: Builder, llrs: &[f64]) -> Run {
    builder.build().unwrap().run(&Observations::llrs(llrs.iter().copied())).unwrap()
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

/// Asserts that `hits` in `trials` are within four standard errors of the probability `p`.
#[track_caller]
pub fn assert_share(hits: f64, trials: f64, p: f64) {
    assert_close(hits / trials, p, 4.0 * (p * (1.0 - p) / trials).sqrt());
}

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn cells(line: &str) -> Vec<String> {
    let mut quoted = false;
    let is_end = |letter| {
        quoted ^= letter == '"';
        letter == ',' && !quoted
    };
    line.split(is_end).map(|cell| cell.trim_matches('"').to_owned()).collect()
}

#[track_caller]
pub fn number(row: &HashMap<String, String>, column: &str) -> f64 {
    row[column].parse().unwrap()
}

/// The number at this path in a result.
#[track_caller]
pub fn at(run: &Value, path: &str) -> f64 {
    run.pointer(path).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {path} in {run}"))
}

pub fn summary(point: Point, trials: u64) -> Summary {
    Sweep::new(vec![point], trials).run(&mut ()).unwrap().summaries.remove(0)
}

/// A scratch folder to run the program in.
pub struct Folder(TempDir);

pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The rows of a CSV file, by heading.
    pub fn table(&self, name: &str) -> Vec<HashMap<String, String>> {
        let text = self.read(name);
        let mut rows = text.lines().map(cells);
        let headings = rows.next().unwrap();
        rows.map(|row| headings.iter().cloned().zip(row).collect()).collect()
    }

    /// The rows of a new sweep's summary, and what it said on stderr.
    #[track_caller]
    pub fn sweep(&self, flags: &str) -> (Vec<HashMap<String, String>>, String) {
        _ = std::fs::remove_dir_all(self.path("swept"));
        let output = self.onebit(&format!("sweep --out swept {flags}"));
        assert_eq!(output.status, 0, "{flags}: {}", output.stderr);
        (self.table("swept/summary.csv"), output.stderr)
    }

    /// `onebit` with these arguments, quoted as in a shell.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_onebit"));
        command
            .args(shlex::split(arguments).unwrap())
            .current_dir(self.0.path())
            .env_remove("RUST_LOG")
            .env_remove("COLUMNS");
        command
    }

    pub fn onebit(&self, arguments: &str) -> Output {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Output {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// The stdout of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        let output = self.onebit(arguments);
        assert_eq!(output.status, 0, "{arguments}: {}", output.stderr);
        output.stdout
    }

    #[track_caller]
    pub fn json_lines(&self, arguments: &str) -> Vec<Value> {
        let output = self.onebit(&format!("{arguments} --json"));
        assert!(output.status < 2, "{arguments}: {}", output.stderr);
        output.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        self.json_lines(arguments).remove(0)
    }

    /// Asserts exit status 2, a remedy, and a message that holds each of `words`.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, words: &[&str]) {
        let Output { status, stdout, stderr } = self.onebit(arguments);
        assert_eq!(status, 2, "{arguments}: {stdout}{stderr}");
        for word in words.iter().chain(&["help"]) {
            assert!(stderr.contains(word), "{arguments}: no `{word}` in {stderr}");
        }
    }
}
