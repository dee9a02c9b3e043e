//! Tables of readings in every shape.

use onebit::Fragment;
use onebit::input::Scenario;
use serde_json::{Value, json};

use crate::support::Folder;

/// Each detection's LLRs for the sensors n1, n2 and n3.
fn llrs(folder: &Folder, table: &str, flags: &str) -> Value {
    folder.write("net.edges", "n1 n2\nn2 n3\n");
    folder.write("r.csv", table);
    let runs =
        folder.json_lines(&format!("run --topology net.edges --llr r.csv --per-node {flags}"));
    runs.iter().map(llrs_of_run).collect()
}

fn llrs_of_run(run: &Value) -> Value {
    run["nodes"].as_array().unwrap().iter().map(|node| node["llr"].clone()).collect()
}

/// The same two detections, in many shapes and dialects.
pub const TWO_ROWS: &[&str] = &[
    "time,n1,n2,n3\n0,20.5,-1200.25,3\n1,0.125,1.5,4\n",
    "n3,n2,n1\n3,-1200.25,20.5\n4,1.5,0.125\n",
    "Zeit;N1;N2;N3\n01.02.2024;20,5;-1.200,25;3\n02.02.2024;0,125;1,500;4\n",
    "sep=;\nExport;2024\n\n\"Time\";\"n1\";\"n2\";\"n3\";\n\
     0;\"20.5\";\"−1,200.25\";3;\n;;;;\n1; 0.125 ;1.5e0;4;\n",
    "# t n1 n2 n3\n0 20,5 -1200,25 3\n1 0,125 1,5 4\n",
    "date\ttime\tn1\tn2\tn3\tremark\n\
     1 Jan\t10:00\t20.5\t-1200.25\t3\tfine\n1 Jan\t11:00\t0.125\t1.5\t4\t\n",
    "time,sensor,value\n0,n1,20.5\n0,n2,-1200.25\n0,n3,3\n1,n3,4\n1,n2,1.5\n1,n1,0.125\n",
    "who,date,t\nn1,10,0.125\nn1,9,20.5\nn2,9,-1200.25\nn2,10,1.5\nn3,9,3\nn3,10,4\n",
    "when,where,reading\nx,n1,20.5\nx,n2,-1200.25\nx,n3,3\ny,n3,4\ny,n2,1.5\ny,n1,0.125\n",
    "0 n1 20.5\n0 n2 -1200.25\n0 n3 3\n1 n3 4\n1 n2 1.5\n1 n1 0.125\n",
];

#[test]
fn every_shape_and_dialect_gives_the_same_readings() {
    let folder = Folder::new();
    for table in TWO_ROWS {
        assert_eq!(
            llrs(&folder, table, ""),
            json!([[20.5, -1200.25, 3.0], [0.125, 1.5, 4.0]]),
            "{table}"
        );
    }
    for table in [
        "id,value\nn2,2\nn1,1\nn3,3\n",
        "n1 1\nn2 2\nn3 3\n",
        ",0\nn1,1\nn2,2\nn3,3\n",
        "Celsius,Probe\n1,n1\n2,n2\n3,n3\n",
        "Readings\n\nID ; Temp\nn1;1,0\nn2;2\nn3;3\n",
    ] {
        assert_eq!(llrs(&folder, table, ""), json!([[1.0, 2.0, 3.0]]), "{table}");
    }
    assert_eq!(
        llrs(&folder, "id,value,time\nn1,1,7\nn2,2,8\nn3,3,9\n", "--time-column none"),
        json!([[1.0, 2.0, 3.0]])
    );
    let named = "k,a,b,c\n1,n1,5,1\n1,n2,5,2\n1,n3,5,3\n";
    assert_eq!(
        llrs(&folder, named, "--time-column k --sensor-column A --value-column 4"),
        json!([[1.0, 2.0, 3.0]])
    );
}

#[test]
fn numbered_sensors_are_not_mistaken_for_values() {
    let folder = Folder::new();
    for table in [
        "0,1\n1,0\n",
        "id,value\n0,1\n1,0\n",
        "time,0,1\n0,1,0\n",
        "t,1,0\n7,0,1\n",
        "0,0,1\n0,1,0\n",
    ] {
        folder.write("r.csv", table);
        let runs = folder.json_lines("run --topology path:2 --llr r.csv --per-node");
        assert_eq!(runs.len(), 1, "{table}");
        assert_eq!(llrs_of_run(&runs[0]), json!([1.0, 0.0]), "{table}");
    }
}

#[test]
fn a_missing_reading_makes_a_relay_and_is_counted() {
    let folder = Folder::new();
    let table = "time,n1,n2,n3,n9\na,,NA,5,x\nb,mq,-999.0,5,1\n";
    assert_eq!(
        llrs(&folder, table, "--missing mq --missing -999 --ignore-unknown"),
        json!([[0.0, 0.0, 5.0], [0.0, 0.0, 5.0]])
    );
    let run = folder.json(
        "run --topology net.edges --readings r.csv --missing mq --missing -999 --ignore-unknown",
    );
    assert_eq!(run["missing"], 2);
    assert_eq!(run["label"], "a");
    assert_eq!(run["centralized"]["mean_llr"], 1.0 / 3.0);
    assert_eq!(
        llrs(&folder, "time,id,value\n1,n1,1\n2,n2,2\n2,n1,3\n", "--allow-absent"),
        json!([[1.0, 0.0, 0.0], [3.0, 2.0, 0.0]])
    );
    assert_eq!(
        llrs(&folder, "n1,n2,n3\n1,2,3\n#N/A,5,6\n", ""),
        json!([[1.0, 2.0, 3.0], [0.0, 5.0, 6.0]])
    );
}

#[test]
fn doubtful_tables_are_refused_with_the_line() {
    let folder = Folder::new();
    assert_eq!(
        llrs(&folder, "n1;n2;n3\n1,234;1;1\n", "--decimal comma"),
        json!([[1.234, 1.0, 1.0]])
    );
    let cases: &[(&str, &[&str])] = &[
        ("n1;n2;n3\n1,234;1;1\n", &["line 2", "1234 or 1.234", "--decimal"]),
        ("n1;n2;n3\n1.234;1,5;1\n", &["--decimal"]),
        ("time,n1,n2,n3\n0,1,2,3\n1,1,warm,3\n", &["line 3", "sensor `n2`", "`warm`", "--missing"]),
        ("time,n1,n2,n3\n0,1,5,2,5,3,5\n", &["line 2", "7 cells"]),
        ("time,n1,n2,n3\n0,1,2,3\n1,1,2\n", &["line 3", "only 3"]),
        ("time,n1,n2,n3\n0,1,2,3\nTotal,1,2,3\n", &["line 3", "totals"]),
        ("time,n1,n2,n3,n4\n0,1,2,3,4\n", &["`n4`", "--ignore-unknown"]),
        ("time,n1,n2\n0,1,2\n", &["missing sensor `n3`"]),
        ("n1,n2,n3,N3\n1,2,3,4\n", &["two columns"]),
        ("id,value\nn1,1\nn2,2\nn3,3\nn1,4\n", &["line 5", "second"]),
        ("id,value,time\nn1,1,7\nn2,2,8\nn3,3,9\n", &["--time-column none"]),
        ("id,x,y,heat\nn1,1,2,3\nn2,1,2,3\nn3,1,2,3\n", &["--value-column"]),
        ("id,heat,damp\nn1,1,2\nn2,1,2\nn3,1,2\n", &["--value-column"]),
        ("time,n1,n2,n3\n", &["no readings"]),
        ("1\n2\n3\n", &["one column"]),
    ];
    for (table, words) in cases {
        folder.write("r.csv", table);
        folder.refuses("run --topology net.edges --llr r.csv", words);
    }
    folder.write("r.csv", "n1,n2,n3\n1,2,3\n1,2.5,3\n");
    folder.refuses(
        "run --topology net.edges --readings r.csv --h1 'poisson(rate=1)' --h2 'poisson(rate=2)'",
        &["line 3", "outside the support"],
    );
}

#[test]
fn one_row_runs_as_it_does_in_its_table() {
    let folder = Folder::new();
    folder.write("r.csv", "time,0,1,2\n3,1,2,3\n7,-1,-2,-3\n1,4,4,4\n");
    let run = "run --topology path:3 --llr r.csv --loss 0.3";
    let mut all = folder.json_lines(run);
    all[2].as_object_mut().unwrap().remove("table");
    // A time goes before a row number.
    for (row, index) in [("7", 1), ("1", 2), ("2", 1)] {
        assert_eq!(folder.json(&format!("{run} --row {row}")), all[index]);
    }
    folder.refuses(&format!("{run} --row 4"), &["no row `4`", "from 1 to 3"]);
    folder.refuses("run --row 1", &["--trial"]);
}

#[test]
fn a_default_that_meets_a_users_readings_is_named() {
    let folder = Folder::new();
    folder.write("r.csv", "id,value\n0,1\n1,2\n");
    let run = "run --topology path:2 --readings r.csv";
    let notes = folder.onebit(run).stderr;
    assert!(notes.contains("--h1 is normal(mean=1,var=10) and --h2 is"), "{notes}");
    let notes = folder.onebit(&format!("{run} --h1 normal(mean=3,sd=1)")).stderr;
    assert!(notes.contains("by default --h2 is"), "{notes}");
    let both = "--h1 normal(mean=3,sd=1) --h2 normal(mean=0,sd=1)";
    let notes = folder.onebit(&format!("{run} {both}")).stderr;
    assert!(!notes.contains("by default"), "{notes}");
    folder.refuses("run --readings r.csv", &["without --topology"]);
}

#[test]
fn a_tables_summary_has_time_energy_and_crashes() {
    let folder = Folder::new();
    folder.write("r.csv", "time,0,1,2\n0,1,2,3\n1,3,2,1\n");
    let run = "run --topology path:3 --llr r.csv --stop rounds:5 --latency 2ms";
    // Three sensors idle at 1 W for 10 ms.
    assert!(folder.ok(&format!("{run} --idle-power 1W")).contains("10 ms, 30 mJ"));
    assert!(folder.ok(&format!("{run} --crash 2@3")).contains("in 2 detections"));
    assert!(folder.onebit(&format!("{run} --crash 2@9")).stderr.contains("before the fault"));
}

#[test]
fn the_summary_and_the_warnings_come_with_their_flags_marked() {
    let folder = Folder::new();
    let table = folder.write("r.csv", "id,field,value\na,T,-9999\nb,T,2\nb,RH,80\n");
    let mut scenario = Scenario::default();
    scenario.set("readings", [table.to_str().unwrap()]).unwrap();
    scenario.set("where", ["field=T"]).unwrap();
    let readings = scenario.readings().unwrap();

    let summary = readings.marked_summary();
    assert_eq!(summary.as_str(), readings.summary);
    assert!(summary.fragments().contains(&Fragment::Flag { key: "where", value: None }));

    let warning = &readings.marked_warnings()[0];
    assert_eq!(readings.warnings, [warning.as_str()]);
    let advice = Fragment::Flag { key: "missing", value: Some("-9999".into()) };
    assert_eq!(warning.fragments().last(), Some(&advice));
}
