//! Tables as loggers, dashboards and spreadsheets write them, and positions from other tools.

use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::Folder;

/// A folder with the topology `net.edges`, whose sensors are n1, n2 and n3.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("net.edges", "n1 n2\nn2 n3\n");
    folder
}

/// The `key` of each of the first detections that are read from this file.
fn rows(folder: &Folder, file: &str, flags: &str, key: &str) -> Value {
    let read = folder.json(&format!("readings {file} --topology net.edges {flags}"));
    read["first_rows"].as_array().unwrap().iter().map(|row| with_integers(&row[key])).collect()
}

/// Makes `3` of `3.0`, which JSON values tell apart, so that the expected values can be short.
fn with_integers(value: &Value) -> Value {
    match (value.as_array(), value.as_f64()) {
        (Some(values), _) => values.iter().map(with_integers).collect(),
        (_, Some(number)) if number.fract() == 0.0 => json!(number as i64),
        _ => value.clone(),
    }
}

/// The readings of each of the first detections in this table.
fn values(table: &str, flags: &str) -> Value {
    let folder = folder();
    folder.write("r.csv", table);
    rows(&folder, "r.csv", flags, "values")
}

/// A long table, sensor by sensor. The readings are 1, 2, … in the order of `times`, and n1 lists
/// them backwards.
fn scattered(times: &[&str]) -> String {
    let mut table = String::from("when;probe;temp\n");
    for id in ["n1", "n2", "n3"] {
        let mut lines: Vec<String> =
            times.iter().zip(1..).map(|(time, value)| format!("{time};{id};{value}\n")).collect();
        if id == "n1" {
            lines.reverse();
        }
        table += &lines.concat();
    }
    table
}

#[test]
fn times_are_put_in_order_as_times() {
    for times in [
        ["9:00", "10:00", "11:30"],
        ["11:59 AM", "12:30 PM", "1:00 PM"],
        ["31/01/2031", "01/02/2031", "02/02/2031"],
        ["12/31/2030 9:00", "1/2/2031 8:00", "2/1/2031 7:00"],
        ["02.01.2031", "01.02.2031", "01.03.2031"],
        ["Dec 9, 2030", "Dec 10, 2030", "Jan 2, 2031"],
        ["09-Dec-2030 10:00:00", "10-Dec-2030 09:00:00", "02-Jan-2031 00:00:00"],
        ["2031-03-01T03:00+03:00", "2031-03-01T01:00Z", "2031-02-28T21:00:00-0500"],
        ["2031-10-26 02:30 CEST", "2031-10-26 02:00 CET", "2031-10-26 02:00 UTC"],
        ["Tue Dec 31 23:00:00 2030", "Sat Mar  1 09:00:00 2031", "Sat Mar  1 10:00:00 2031"],
        ["999999999.5", "1000000000", "1000000000.25"],
        ["2031-03-01", "2031-03-01 00:00:01", "2031-03-01 9:00"],
    ] {
        assert_eq!(
            values(&scattered(&times), ""),
            json!([[1, 1, 1], [2, 2, 2], [3, 3, 3]]),
            "{times:?}"
        );
    }
}

#[test]
fn times_of_day_may_pass_midnight() {
    let night =
        "id,time,value\nn1,00:00,2\nn1,01:00,3\nn2,23:00,1\nn2,00:00,2\nn2,01:00,3\nn3,23:00,1\n";
    assert_eq!(values(night, ""), json!([[null, 1, 1], [2, 2, null], [3, 3, null]]));
}

#[test]
fn dates_whose_order_depends_on_day_or_month_first_are_refused() {
    let folder = folder();
    folder.write("r.csv", scattered(&["02/01/2031", "01/02/2031"]));
    folder.refuses("readings r.csv", &["--date-order"]);
    assert_eq!(
        rows(&folder, "r.csv", "--date-order month-first", "values"),
        json!([[2, 2, 2], [1, 1, 1]])
    );
}

#[test]
fn the_hour_that_autumn_repeats_is_two_hours() {
    let times = ["01:30", "02:00", "02:30", "02:00", "02:30"];
    let mut table = String::new();
    for id in ["n1", "n2", "n3"] {
        for (time, value) in times.iter().zip(1..) {
            table += &format!("2031-10-26 {time},{id},{value}\n");
        }
    }
    assert_eq!(
        values(&table, ""),
        (1..=5).map(|value| json!([value, value, value])).collect::<Value>()
    );
}

/// Four rounds of readings five minutes apart, in which each sensor is so many seconds `late`. Each
/// reading is the number of its round.
fn on_own_clocks(late: [i32; 3]) -> String {
    let mut table = String::from("time,id,value\n");
    for round in 0..4 {
        for (id, seconds) in ["n1", "n2", "n3"].into_iter().zip(late) {
            table += &format!("{},{id},{round}\n", 1_930_000_200 + 300 * round + seconds);
        }
    }
    table
}

#[test]
fn own_clocks_are_refused_and_the_advice_gathers_them() {
    let folder = folder();
    // Spread out, one sensor a second late, and on both sides of the full five minutes.
    for seconds in [[7, 100, 230], [0, 0, 1], [-2, 0, 3]] {
        folder.write("r.csv", on_own_clocks(seconds));
        folder.refuses("readings r.csv", &["do not line up", "--window 5min"]);
        assert_eq!(
            rows(&folder, "r.csv", "--window 5min", "values"),
            (0..4).map(|step| json!([step, step, step])).collect::<Value>()
        );
    }
    folder.write("r.csv", on_own_clocks([7, 100, 230]));
    assert_eq!(rows(&folder, "r.csv", "--window 10min", "values"), json!([[1, 1, 1], [3, 3, 3]]));
    assert!(folder.ok("readings r.csv --window 10min").contains("later one in their window: 6"));
    assert_eq!(folder.json("readings r.csv --window none")["detections"], 12);
}

#[test]
fn other_shapes_give_the_same_readings() {
    let expected = json!([[1.5, null, 3], [4, 5, 6]]);
    for (table, flags) in [
        ("\"n1\" \"n2\" \"n3\"\n\"1\" 1.5 NA 3\n\"2\" 4 5 6\n", ""),
        (
            "time      n1     n2     n3\n09:00    1.5           3.0\n10:00    4.0    5.0    6.0\n",
            "",
        ),
        ("time,n1,n2,n3\n1,1.5 °C,unavailable,3 °C\n2,4 °C,5 °C,6°C\n", ""),
        ("time,n1,n2,n3\ns,°C,°C,°C\n1,1.5,NaN,3\ntime,n1,n2,n3\ns,°C,°C,°C\n2,4,5,6\n", ""),
        ("time,n1_degC,n2 °C,n3 [°C]\n1,1.5,,3\n2,4,5,6\n", ""),
        ("station,n1,n2,n3\nlatitude,51,52,53\nMon,1.5,,3\nTue,4,5,6\n", ""),
        (",T,T,T\nsensor,n1,n2,n3\ntime,,,\n0,1.5,,3\n1,4,5,6\n", ""),
        ("time n1 n2 n3\n3/14/2031 1:00 AM 1.5 NA 3\n3/14/2031 1:00 PM 4 5 6\n", "--window 1h"),
        ("row,when,id,value\n1,0,n1,1.5\n2,0,n3,3\n3,60,n1,4\n4,60,n2,5\n5,60,n3,6\n", ""),
        ("n1,n2,n3\nK,K,K\n1.5,null,3\n4,5,6\n", ""),
        ("time,n1,n2,n3\n1,1.5,-99,3\n2,4,5,6\n", "--missing -999,-99"),
        (",0,1\nn3,3,6\nn1,1.5,4\nn2,,5\n", ""),
        ("id,lat,2031-01-01,2031-01-02\nn1,50,1.5,4\nn2,51,,5\nn3,52,3,6\n", ""),
        ("id,first,second\nn1,1.5,4\nn2,,5\nn3,3,6\n", "--sensors-as-rows"),
        ("09:00,1.5,NA,3\n10:00,4,5,6\n", "--by-position"),
        ("a,b,c\n1.5,NA,3\n4,5,6\n", "--by-position"),
        (
            "year,month,day,id,temp\n2031,1,10,n1,4\n2031,1,9,n1,1.5\n\
             2031,1,10,n2,5\n2031,1,9,n3,3\n2031,1,10,n3,6\n",
            "",
        ),
        (
            "t,id,field,value\n1,n1,T,1.5\n1,n1,RH,80\n1,n3,T,3\n2,n1,T,4\n2,n2,T,5\n2,n3,T,6\n",
            "--where field=T",
        ),
    ] {
        assert_eq!(values(table, flags), expected, "{table}");
    }
}

#[test]
fn what_contradicts_the_description_is_refused_wherever_it_stands() {
    let folder = folder();
    let rows: String =
        (0..1500).map(|second| format!("{},1,2,3\n", 1_930_000_000 + second)).collect();
    for (last, words) in [
        ("soon,1,2,3", "not a time"),
        ("mean,1,2,3", "row of `mean`"),
        ("time,n2,n1,n3", "another order"),
        ("1930009000,1 F,2,3", "unit"),
    ] {
        folder.write("r.csv", format!("time,n1,n2,n3\n{rows}{last}\n"));
        folder.refuses("run --topology net.edges --readings r.csv", &["line 1502", words]);
    }
}

#[test]
fn advice_is_safe_to_paste_and_leads_to_the_result() {
    let folder = folder();
    folder.write(
        "r.csv",
        "id,kind,value\nn1,it's $(hot),1\nn2,it's $(hot),2\nn3,it's $(hot),3\nn3,wind,9\n",
    );
    let said = folder.onebit("run --topology net.edges --readings r.csv").stderr;
    let advice = said.split("pick one with ").nth(1).unwrap().split(';').next().unwrap();
    assert!(advice.starts_with("--where 'kind="), "{said}");
    assert_eq!(rows(&folder, "r.csv", advice, "values"), json!([[1, 2, 3]]));
}

#[test]
fn a_workbook_is_read_with_its_dates() {
    let folder = folder();
    folder.write("r.xlsx", include_bytes!("../data/readings.xlsx"));
    folder.refuses("readings r.xlsx", &["`March`", "--sheet"]);
    assert_eq!(
        rows(&folder, "r.xlsx", "--sheet march", "values"),
        json!([[1.5, null, 3], [4, 5, null]])
    );
    assert_eq!(
        rows(&folder, "r.xlsx", "--sheet 2", "label"),
        json!(["2031-03-04 09:00:00", "2031-03-04 23:59:59"])
    );
    assert_eq!(
        rows(&folder, "r.xlsx", "--sheet Long", "label"),
        json!(["2031-03-05", "2031-03-04 10:20:00"])
    );

    let large = std::fs::File::options().append(true).open(folder.path("r.xlsx")).unwrap();
    large.set_len(51 << 20).unwrap();
    folder.refuses("readings r.xlsx", &["50 MiB", "CSV"]);
}

#[test]
fn a_table_of_nothing_but_comments_is_refused() {
    let folder = Folder::new();
    folder.write("r.csv", "% nothing\n");
    folder.refuses("readings r.csv --sensors-as-rows", &["empty"]);
}

#[test]
fn standard_input_is_read_and_the_clean_table_reads_back() {
    let folder = folder();
    let mut child = folder
        .command("readings - --out clean.csv")
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(scattered(&["9:00", "10:00"]).as_bytes()).unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(folder.read("clean.csv"), "time,n1,n2,n3\n9:00,1,1,1\n10:00,2,2,2\n");
    let said = folder.onebit("run --topology net.edges --readings clean.csv").stderr;
    assert!(
        said.contains("3 sensors, 2 detections from `9:00` to `10:00`, nothing missing"),
        "{said}"
    );
}

/// A mote as older versions of Cooja write it.
fn old_cooja_mote(id: u32, x: u32) -> String {
    format!(
        "<mote><interface_config>Position<x>{x}</x><y>0</y></interface_config>\
         <interface_config>ID<id>{id}</id></interface_config></mote>"
    )
}

#[test]
fn other_tools_place_their_nodes() {
    let folder = Folder::new();
    let old_motes = old_cooja_mote(4, 0) + &old_cooja_mote(7, 40);
    let new_mote = "<mote><interface_config>Position<pos x='80' y='0'/></interface_config>\
                    <interface_config><id>9</id></interface_config></mote>";
    let radio = "<radiomedium><transmitting_range>50.0</transmitting_range></radiomedium>";
    folder.write(
        "a.csc",
        format!(
            "<?xml version='1.0'?>\n<simconf>\
             <simulation>{radio}{old_motes}{new_mote}</simulation>\
             <plugin><mote>0</mote></plugin></simconf>"
        ),
    );
    folder.write(
        "a.tcl",
        "$n(4) set X_ 0\n$n(4) set Y_ 0\n\
         $n(7) set X_ 40\n$n(7) set Y_ 0\n\
         $n(9) set X_ 80\n$n(9) set Y_ 0\n\
         $ns at 1.0 \"$n(9) setdest 0 0 5\"\n",
    );
    for flags in ["a.csc", "a.tcl --range 50"] {
        folder.ok(&format!("topology {flags} --out a.edges"));
        assert!(folder.read("a.edges").ends_with("\n4 7\n7 9\n"), "{flags}");
    }
}

#[test]
fn a_line_of_counts_is_told_from_an_edge_or_else_refused() {
    let folder = Folder::new();
    folder.write("counted", "3 2\n0 1\n1 2\n");
    assert_eq!(folder.json("topology counted")["component_sizes"], json!([3]));
    folder.write("either", "3 2\n1 2\n1 3\n");
    folder.refuses("topology either", &["--format edges", "--format inet"]);
}

#[test]
fn prose_is_no_topology() {
    let folder = Folder::new();
    folder.write(
        "notes",
        "The sensors stand in the orchard.\nEach of them has two batteries and a radio.\n",
    );
    folder.refuses("topology notes", &["prose"]);
}
