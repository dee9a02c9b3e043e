//! Small files that readers are known to get wrong, each with its right result.

use serde_json::Value;

use crate::support::{Folder, Output, assert_close};

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/cases");

fn run(folder: &Folder, case: &Value, more: &str) -> Output {
    let arguments =
        case["args"].as_array().unwrap().iter().map(|argument| argument.as_str().unwrap());
    folder.onebit(&format!("{} {more}", shlex::try_join(arguments).unwrap()))
}

#[test]
fn every_case_gives_its_result() {
    let folder = Folder::new();
    for file in std::fs::read_dir(CASES).unwrap().flatten() {
        folder.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    let mut refused = Vec::new();
    for line in folder.read("cases.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let expect = case["expect"].as_object().unwrap();
        let mut output = run(&folder, &case, "");
        if let Some(words) = expect.get("says") {
            assert!(output.stderr.contains(words.as_str().unwrap()), "{line}\n{}", output.stderr);
            continue;
        }
        if output.stderr.contains("--by-position --header no") {
            refused.push(case["kind"].clone());
            output = run(&folder, &case, "--by-position --header no");
        }
        assert_eq!(output.status, 0, "{line}\n{}", output.stderr);
        let results: Vec<Value> =
            output.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let nodes = || results[0]["nodes"].as_array().unwrap().iter();
        for (key, expected) in expect {
            match key.as_str() {
                "mean_llr" => {
                    assert_eq!(
                        results.len(),
                        expected.as_array().unwrap().len(),
                        "{line}\n{}",
                        output.stderr
                    );
                    for (result, mean) in results.iter().zip(expected.as_array().unwrap()) {
                        assert_close(
                            result["centralized"]["mean_llr"].as_f64().unwrap(),
                            mean.as_f64().unwrap(),
                            1e-9,
                        );
                    }
                }
                "ids" => {
                    assert_eq!(&nodes().map(|node| node["id"].clone()).collect::<Value>(), expected)
                }
                "busiest" => assert_eq!(
                    &nodes().max_by_key(|node| node["sent"].as_u64()).unwrap()["id"],
                    expected
                ),
                count => assert_eq!(&results[0][count], expected, "{line}"),
            }
        }
    }
    // Its first row, `1,0,2`, is the three sensors' ids as well as three counts.
    assert_eq!(refused, ["matrix_without_header"]);
}

#[test]
fn without_a_topology_a_table_names_the_same_sensors() {
    let folder = Folder::new();
    folder.write("stations.csv", "numer_sta,date,t\n220,20310101,1.5\n220,20310102,2.5\n291,20310101,3.5\n291,20310102,4.5\n");
    assert_eq!(folder.json("readings stations.csv")["sensors"], serde_json::json!(["220", "291"]));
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
