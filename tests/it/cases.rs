//! Small files that readers are known to get wrong, each with its right result.

use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::support::Folder;

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/cases");

/// The exit status for bad input.
const REFUSED: i32 = 2;
/// A case that `says` something must be refused, except for these kinds, which only get a warning.
const ONLY_WARNED: [&str; 2] = ["sentinel_taken_for_reading", "label_spellings_all_become_h2"];
/// The first row of this file, `1,0,2`, is the three sensors' ids as well as three counts. So it
/// must be refused, and must give its result once the refusal's advice is followed.
const AMBIGUOUS_FILE: &str = "counts_first_row_eaten.csv";
const ITS_ADVICE: &str = "--by-position --header no";

/// One line of `cases.jsonl`.
#[derive(Deserialize)]
struct ReaderCase {
    kind: String,
    args: Vec<String>,
    expect: Map<String, Value>,
}

/// What went wrong in a case, if anything did.
type CaseResult = Result<(), String>;

impl ReaderCase {
    fn arguments(&self) -> String {
        shlex::try_join(self.args.iter().map(String::as_str)).unwrap()
    }

    fn check(&self, folder: &Folder) -> CaseResult {
        let mut arguments = self.arguments();
        if let Some(words) = self.expect.get("says") {
            let status = if ONLY_WARNED.contains(&self.kind.as_str()) { 0 } else { REFUSED };
            return check_says(folder, &arguments, status, words.as_str().unwrap());
        }
        if self.args.iter().any(|argument| argument == AMBIGUOUS_FILE) {
            check_says(folder, &arguments, REFUSED, ITS_ADVICE)?;
            arguments = format!("{arguments} {ITS_ADVICE}");
        }
        let output = folder.onebit(&arguments);
        if output.status != 0 {
            return Err(format!("exit status {}: {}", output.status, output.stderr));
        }
        let mut results = Vec::new();
        for line in output.stdout.lines() {
            results.push(serde_json::from_str(line).map_err(|error| format!("{error}: {line}"))?);
        }
        for (key, expected) in &self.expect {
            let found = figure(key, &results);
            let is_right =
                if key == "mean_llr" { are_close(&found, expected) } else { found == *expected };
            if !is_right {
                return Err(format!("{key} is {found}, and not {expected}"));
            }
        }
        Ok(())
    }
}

fn check_says(folder: &Folder, arguments: &str, status: i32, words: &str) -> CaseResult {
    let output = folder.onebit(arguments);
    if output.status != status {
        return Err(format!("exit status {}, and not {status}: {}", output.status, output.stderr));
    }
    if !output.stderr.contains(words) {
        return Err(format!("no `{words}` in: {}", output.stderr));
    }
    Ok(())
}

/// What a case's expectation `key` is about, from the results of its detections.
fn figure(key: &str, results: &[Value]) -> Value {
    let first = results.first().unwrap_or(&Value::Null);
    let nodes = first["nodes"].as_array().map(Vec::as_slice).unwrap_or_default();
    match key {
        "mean_llr" => results.iter().map(|run| run["centralized"]["mean_llr"].clone()).collect(),
        "ids" => nodes.iter().map(|node| node["id"].clone()).collect(),
        "busiest" => match nodes.iter().max_by_key(|node| node["sent"].as_u64()) {
            Some(busiest) => busiest["id"].clone(),
            None => Value::Null,
        },
        count => first[count].clone(),
    }
}

/// Whether two lists of numbers are the same, but for rounding.
fn are_close(found: &Value, expected: &Value) -> bool {
    let found = found.as_array().unwrap();
    let expected = expected.as_array().unwrap();
    found.len() == expected.len()
        && found.iter().zip(expected).all(|(found, expected)| {
            found.as_f64().is_some_and(|found| (found - expected.as_f64().unwrap()).abs() <= 1e-9)
        })
}

#[test]
fn every_case_gives_its_result() {
    let folder = Folder::new();
    for file in std::fs::read_dir(CASES).unwrap() {
        let file = file.unwrap();
        folder.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    let cases = folder.read("cases.jsonl");
    assert!(cases.contains(AMBIGUOUS_FILE));
    let mut failures = Vec::new();
    for line in cases.lines() {
        let case: ReaderCase = serde_json::from_str(line).unwrap();
        if let Err(why) = case.check(&folder) {
            failures.push(format!("{} (onebit {}): {why}", case.kind, case.arguments()));
        }
    }
    assert!(failures.is_empty(), "{} cases failed:\n\n{}", failures.len(), failures.join("\n\n"));
}

#[test]
fn the_advice_of_a_refusal_gives_the_right_readings() {
    let folder = Folder::new();
    for (file, flags, sensors, first_row) in [
        (
            "label_taken_for_sensor.csv",
            "--truth-column label --h1-when 0",
            json!(["value"]),
            json!([3.0]),
        ),
        (
            "sensor_heading_spans_two_columns.xlsx",
            "--value-column temp",
            json!(["a", "b", "c"]),
            json!([0.5, -0.5, 1.0]),
        ),
        (
            "ambiguous_zone.csv",
            "--window 1h --zone CST=+08:00",
            json!(["a", "b"]),
            json!([0.5, 1.5]),
        ),
    ] {
        let read = folder.json(&format!("readings '{CASES}/{file}' {flags}"));
        assert_eq!((&read["sensors"], &read["first_rows"][0]["values"]), (&sensors, &first_row));
    }
}

#[test]
fn without_a_topology_a_table_names_the_same_sensors() {
    let folder = Folder::new();
    folder.write(
        "stations.csv",
        "numer_sta,date,t\n\
         220,20310101,1.5\n220,20310102,2.5\n291,20310101,3.5\n291,20310102,4.5\n",
    );
    assert_eq!(folder.json("readings stations.csv")["sensors"], json!(["220", "291"]));
    for (file, flags, sensors) in [
        ("archive_seconds_apart.csv", "--window 1h", "11 12 13 14"),
        ("influx_annotated_room_tag.csv", "", "dock kiln loft well"),
        ("measurement_name_column.csv", "", "ash elm oak"),
        ("pandas_two_level_columns.csv", "", "ash elm oak"),
        ("station_facts_below_header.csv", "", "ash elm oak"),
        ("table_dump_id_and_sensor_id.csv", "", "1 2 3"),
        ("toa5_four_header_rows.dat", "", "ash elm oak"),
        ("value_before_unix_time.csv", "", "ash elm oak"),
    ] {
        let read = folder.json(&format!("readings '{CASES}/{file}' {flags}"));
        assert_eq!(read["sensors"], sensors.split(' ').collect::<Value>(), "{file}");
    }
}
