//! Readings as loggers and gateways deliver them: folders, JSON, workbooks, and logs of changes.

use rust_xlsxwriter::{Format, Formula, Workbook};

use crate::support::Folder;

/// The clean table that these arguments give, in one line and with nothing for a missing reading.
#[track_caller]
fn clean(folder: &Folder, arguments: &str) -> String {
    folder.ok(&format!("readings {arguments} --out clean.out"));
    folder.read("clean.out").trim_end().replace('\n', " ").replace('"', "").replace("NA", "")
}

fn with_files(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    folder.write("net.edges", "a b\n");
    for (name, text) in files {
        folder.write(name, text.replace(" | ", "\n") + "\n");
    }
    folder
}

const TWO_SENSORS: [(&str, &str); 2] = [
    ("logs/a.csv", "time,temp,rh | 2031-03-04 09:00,1,50 | 2031-03-04 10:00,2,51"),
    ("logs/b.csv", "rh;temp;time | 61;4,5;2031-03-04 10:00 | 60;3,5;2031-03-04 09:00"),
];

#[test]
fn a_folder_a_pattern_and_a_list_give_one_table() {
    let folder = with_files(&TWO_SENSORS);
    let expected = "time,a,b 2031-03-04 09:00,1,3.5 2031-03-04 10:00,2,4.5";
    for files in ["logs", "'logs/*.csv'", "logs/a.csv logs/b.csv"] {
        assert_eq!(clean(&folder, &format!("{files} --value-column temp")), expected);
    }
    folder.write(
        "s.toml",
        "topology = 'net.edges'\nllr = ['logs/a.csv', 'logs/b.*']\nvalue-column = 'temp'",
    );
    folder.write("printed/s.toml", folder.ok("run s.toml --print-scenario"));
    for scenario in ["s.toml", "printed/s.toml"] {
        let rows = folder.json_lines(&format!("run {scenario}"));
        assert_eq!(rows[1]["centralized"]["mean_llr"], 3.25);
    }
}

#[test]
fn the_quantities_in_each_sensors_file_are_not_taken_for_sensors() {
    let folder = with_files(&TWO_SENSORS);
    folder.refuses("readings logs --window 1h", &["--value-column"]);
    folder.refuses("readings logs --topology net.edges", &["a.csv", "--value-column"]);
}

#[test]
fn of_a_repeated_flag_the_last_counts_and_a_note_says_so() {
    let folder = with_files(&[("1.csv", "a,b | 1,1"), ("2.csv", "a,b | 3,5")]);
    let command = "run --topology net.edges --llr 1.csv --llr 2.csv";
    assert_eq!(folder.json(command)["centralized"]["mean_llr"], 4.0);
    assert!(folder.onebit(command).stderr.contains("only the last --llr counts"));
    assert!(!folder.ok(&format!("{command} --print-scenario")).contains("1.csv"));
}

#[test]
fn files_that_cannot_be_put_on_one_timeline_are_refused() {
    let day = "time,a,b | 09:00,1,2 | 10:00,3,4";
    let folder = with_files(&[
        ("days/1.csv", day),
        ("days/2.csv", day),
        ("zones/a.csv", "time,value | 2031-03-04 09:00,1"),
        ("zones/b.csv", "time,value | 2031-03-04T09:00Z,1"),
    ]);
    folder.refuses("readings days --topology net.edges --window 1h", &["2.csv", "write the date"]);
    folder.refuses("readings zones", &["cannot be compared"]);
}

#[test]
fn a_folders_errors_name_their_file_and_its_other_files_are_noted() {
    let folder = with_files(&[
        ("logs/a.csv", "time,value | 1,5"),
        ("logs/b.csv", "time,value | 1,6"),
        ("logs/c.csv", "time,value | 1,7"),
        ("logs/empty.csv", "time,value"),
        ("logs/map.png", "?"),
    ]);
    folder.refuses("readings logs --topology net.edges", &["c.csv", "--ignore-unknown"]);
    let told = folder.ok("readings logs --topology net.edges --ignore-unknown");
    assert!(told.contains("left out files `map.png`, `empty.csv`, `c.csv`"), "{told}");
    folder.refuses("readings logs --out logs/a.csv", &["overwrite"]);
    folder.write("logs/b.csv", "time,value\n1,6\n2,six\n");
    folder.refuses("readings logs", &["b.csv: line 3"]);
}

#[test]
fn too_many_files_are_refused() {
    let folder = Folder::new();
    for number in 0..=10_000 {
        folder.write(&format!("logs/{number}.csv"), "");
    }
    folder.refuses("readings logs", &["limit of 10000 files"]);
}

#[test]
fn a_held_reading_stands_until_it_lapses_or_its_sensor_is_out() {
    let log = "time,id,state | 0,a,on | 5,b,OFF | 21,b,unavailable | 45,b,True | 200,a,off";
    let folder = with_files(&[("r.csv", log)]);
    // `a` lapses at 30 and `b` at 75. Nothing stands from 80 to 200.
    assert_eq!(
        clean(&folder, "r.csv --window 10s --hold 30s"),
        "time,a,b 0,1,0 10,1,0 20,1, 40,,1 50,,1 60,,1 70,,1 200,0,"
    );
    folder.refuses("readings r.csv --hold 30s", &["--window"]);
    folder.refuses("readings r.csv --window 1us --hold 1d", &["limit"]);
}

#[test]
fn a_hold_runs_over_midnight_and_carries_the_label() {
    let folder = with_files(&[("r.csv", "time,id,value,y | 23:10,a,1,H2 | 01:10,a,2,H1")]);
    assert_eq!(
        clean(&folder, "r.csv --window 1h --hold 3h --truth-column y"),
        "time,a,truth 23:00:00,1,H2 00:00:00,1,H2 01:00:00,2,H1"
    );
}

#[test]
fn a_column_of_zones_counts_where_it_varies() {
    let table = "datetime,tz_cd,site,value | 2031-03-04 10:00,EST,a,1 | 2031-03-04 09:00,CST,b,2";
    assert_eq!(
        clean(&with_files(&[("r.csv", table)]), "r.csv --window 1h"),
        "time,a,b 2031-03-04T15:00:00Z,1,2"
    );
}

#[test]
fn a_headings_unit_sets_the_length_of_a_window() {
    let table = "time (ms),id,value | 100,a,1 | 300,b,2 | 1100,a,3 | 1300,b,4";
    assert_eq!(
        clean(&with_files(&[("r.csv", table)]), "r.csv --window 1s"),
        "time,a,b 0,1,2 1000,3,4"
    );
}

#[test]
fn nested_json_is_read_by_the_ends_of_its_paths() {
    let uplinks = r#"[{"ids":{"device_id":"a"},"received_at":"2031-03-04T09:00:00Z","up":{"temp":1.5,"heard":[{"rssi":-80}]}}, |
        {"ids":{"device_id":"b"},"received_at":"2031-03-04T09:00:00Z","up":{"temp":NaN,"rh":60}}]"#;
    let folder = with_files(&[
        ("r.json", &uplinks.replace("|\n", "\n")),
        ("bad.jsonl", r#"{"id":"a","value":1} | {"id":"b","value":"x"}"#),
    ]);
    for name in ["temp", "up.temp"] {
        assert_eq!(
            clean(&folder, &format!("r.json --value-column {name}")),
            "time,a,b 2031-03-04T09:00:00Z,1.5,"
        );
    }
    folder.refuses("readings bad.jsonl", &["record 2"]);
}

#[test]
fn parquet_is_told_from_a_header_that_starts_alike() {
    let folder = with_files(&[("light.csv", "PAR1,PAR2 | 1.5,2.5")]);
    folder.write("r.parquet", b"PAR1\x15\x04\0\0PAR1");
    folder.refuses("readings r.parquet", &["Parquet", "pandas.read_parquet"]);
    assert!(clean(&folder, "light.csv").ends_with("1.5,2.5"));
}

#[test]
fn a_legacy_encoding_is_noted() {
    let folder = Folder::new();
    folder.write("r.csv", b"time,k\xfcche,bad\n1,5,6\n");
    assert!(folder.ok("readings r.csv").contains("Windows-1252"));
    assert!(!folder.ok("readings r.csv --encoding latin1").contains("Windows-1252"));
}

/// A sheet of `a` and `b`, with this formula in a column that has this heading.
fn with_formula(heading: &str, formula: &Formula) -> Folder {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.merge_range(0, 0, 0, 2, "Sensor", &Format::new()).unwrap();
    sheet.write_row(1, 0, ["time", "a"]).unwrap();
    sheet.write_row(2, 0, [1, 5]).unwrap();
    sheet.write(1, 2, heading).unwrap();
    sheet.write(2, 2, formula).unwrap();
    let folder = with_files(&[]);
    folder.write("r.xlsx", workbook.save_to_buffer().unwrap());
    folder
}

#[test]
fn a_formula_without_its_result_is_refused_only_where_it_would_be_read() {
    let flags = "r.xlsx --topology net.edges --allow-absent";
    let formula = Formula::new("=B3+1");
    with_formula("b", &formula).refuses(&format!("readings {flags}"), &["cell C3", "formula"]);
    assert_eq!(clean(&with_formula("sum", &formula), flags), "time,a,b 1,5,");
    assert_eq!(clean(&with_formula("b", &formula.set_result("6")), flags), "time,a,b 1,5,6");
}

#[test]
fn an_older_sweep_keeps_the_graph_that_its_release_read() {
    let script = "$s(0) set X_ 0 | $s(0) set Y_ 0 | $s(1) set X_ 1 | $s(1) set Y_ 0 | $sink(0) set X_ 2 | $sink(0) set Y_ 0";
    let folder = with_files(&[("net.tcl", script)]);
    let flags = "--topology net.tcl --range 1.5 --trials 10";
    let (points, told) = folder.sweep(&format!("{flags} --format-version 2"));
    assert_eq!(points[0]["nodes"], "2");
    let resumed = folder.onebit(&format!("sweep --out swept {flags}")).stderr;
    for told in [told, resumed] {
        assert!(told.contains("warning: in format 2, nodes of the ns-2"), "{told}");
    }
    assert_eq!(folder.sweep(flags).0[0]["nodes"], "3");
}
