//! Sweeps over a table's rows, requirements, and what a sweep prints.

use std::collections::HashMap;

use crate::support::{Folder, assert_close, at, number};

const MODELS: &str = "--topology path:3 --h1 'normal(mean=0,sd=1)' --h2 'normal(mean=2,sd=1)'";
const TABLE: &str = "--readings log.csv --truth-column truth";
const YEAR: f64 = 365.25 * 86_400.0;

/// 200 rows, of which every fourth stretch of ten is an event. A centre goes by whether the mean
/// reading is above 1, and so raises false alarms in rows 3 to 5 and misses rows 31 to 35.
fn with_log() -> Folder {
    let mut log = String::from("time,0,1,2,truth\n");
    for row in 0..200 {
        let is_event = row / 10 % 4 == 3;
        let is_wrong = (3..=5).contains(&row) || (31..=35).contains(&row);
        let level = if is_event != is_wrong { 2.0 } else { 0.0 } + f64::from(row % 7) / 20.0;
        let truth = if is_event { "H2" } else { "H1" };
        log += &format!("{row},{},{level},{},{truth}\n", level - 0.4, level + 0.3);
    }
    let folder = Folder::new();
    folder.write("log.csv", log);
    folder
}

fn column<'a>(rows: &'a [HashMap<String, String>], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row[name].as_str()).collect()
}

/// The first words of a sweep's output, in one line.
fn answer(folder: &Folder, flags: &str) -> String {
    folder.ok(&format!("sweep {flags} --out s")).split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn each_labelled_row_is_a_trial_with_the_rates_and_intervals_of_a_run() {
    let folder = with_log();
    let flags = format!(
        "{MODELS} {TABLE} --protocol sign --mac tsch --loss 0.2 --period 1min --battery 9kJ"
    );
    let (rows, _) = folder.sweep(&flags);
    let row = &rows[0];
    assert_eq!(
        (&*row["trials"], &*row["first_error_trial"], &*row["theory_error"]),
        ("200", "3", "")
    );
    assert_close(number(row, "type1_rate"), 3.0 / 150.0, 1e-12);
    assert_close(number(row, "type2_rate"), 5.0 / 50.0, 1e-12);
    assert_close(number(row, "error_rate"), 8.0 / 200.0, 1e-12);
    assert_close(number(row, "balanced_error"), 0.06, 1e-12);

    let run = folder.json_lines(&format!("run {flags}")).pop().unwrap();
    let score = |path: &str| at(&run, &format!("/table/scores/network/{path}"));
    assert_close(number(row, "type1_low"), score("false_alarms/low"), 1e-12);
    assert_close(number(row, "type1_high"), score("false_alarms/high"), 1e-12);
    assert_close(number(row, "type2_low"), 1.0 - score("detections/high"), 1e-12);
    assert_close(number(row, "lifetime_s") / at(&run, "/table/lifetime_s"), 1.0, 1e-6);
}

/// Each row's mean is exactly 1 in decimals, and a tie goes to H2. In binary, many are a little less.
#[test]
fn rows_that_tie_are_ties_on_every_engine_and_in_a_life() {
    let mut log = String::from("time,0,1,2,truth\n");
    for row in 0..100 {
        let tenths = [row / 10, row % 10 + 3, 27 - row / 10 - row % 10];
        let [a, b, c] = tenths.map(|tenths| f64::from(tenths) / 10.0);
        log += &format!("{row},{a},{b},{c},H2\n");
    }
    let flags = format!("{MODELS} {TABLE} --mac tsch --period 1h --battery 9kJ");
    for more in ["--protocol sign", "--protocol tree", "--protocol sign --stop observer"] {
        let mut rounds = Vec::new();
        for engine in ["auto", "actor"] {
            let folder = Folder::new();
            folder.write("log.csv", &log);
            let (rows, _) = folder.sweep(&format!("{flags} {more} --engine {engine}"));
            assert_eq!(number(&rows[0], "error_rate"), 0.0, "{more} on {engine}");
            assert_eq!(number(&rows[0], "centralized_error"), 0.0, "{more} on {engine}");
            rounds.push(number(&rows[0], "mean_rounds"));
        }
        assert_eq!(rounds[0], rounds[1], "{more}");
    }
    let folder = Folder::new();
    folder.write("log.csv", &log);
    let life = folder.json_lines(&format!("life {flags} --protocol sign")).pop().unwrap();
    assert_eq!(at(&life, "/stages/0/sensor_error_rate"), 0.0);
}

#[test]
fn shards_give_the_same_intervals_and_the_same_verdicts() {
    let folder = with_log();
    let flags = format!("sweep {MODELS} {TABLE} --protocol sign,tree --require 'type1_rate<=3%'");
    folder.ok(&format!("{flags} --out whole"));
    for shard in 0..3 {
        let shown = folder.ok(&format!("{flags} --shard {shard}/3 --out part{shard}"));
        assert!(!shown.contains("meet"), "{shown}");
    }
    folder.ok("merge part2 part0 part1 --out merged");
    assert_eq!(folder.read("merged/summary.csv"), folder.read("whole/summary.csv"));
}

#[test]
fn a_trial_is_replayed_as_its_row_although_some_rows_have_no_label() {
    let folder = Folder::new();
    folder.write("log.csv", "time,0,1,2,truth\na,0,0,0,\nb,0,0,0,H1\nc,0,0,0,\nd,3,3,3,H1\n");
    let (rows, said) = folder.sweep(&format!("{MODELS} {TABLE}"));
    assert!(said.contains("2 more have no label"), "{said}");
    assert_eq!((&*rows[0]["trials"], &*rows[0]["first_error_trial"]), ("2", "1"));
    folder.ok(&format!("sweep {MODELS} {TABLE} --out kept"));
    assert_eq!(folder.json("run kept/scenario.toml --point 0 --trial 1")["label"], "d");
}

#[test]
fn a_folder_resumes_with_another_question_but_not_with_other_readings() {
    let folder = with_log();
    folder.ok(&format!("sweep {MODELS} {TABLE} --out s"));
    folder.ok("sweep s/scenario.toml --require 'error_rate<0.5' --out s");
    assert_eq!(folder.table("s/summary.csv")[0]["meets"], "true");
    folder.write("log.csv", folder.read("log.csv").replacen("H1", "H2", 1));
    folder.refuses("sweep s/scenario.toml --out s", &["its readings", "new folder"]);
}

#[test]
fn a_scenarios_table_is_swept_only_if_that_very_file_states_format_3() {
    let folder = with_log();
    let table = "readings = 'log.csv'\ntruth-column = 'truth'\n";
    folder.write("old.toml", table);
    folder.write("new.toml", format!("format-version = 3\n{table}"));
    folder.write("other.toml", "format-version = 3\n");
    for (place, (files, trials)) in
        [("old.toml", "1000"), ("old.toml other.toml", "1000"), ("new.toml", "200")]
            .into_iter()
            .enumerate()
    {
        let output = folder.onebit(&format!("sweep {files} {MODELS} --out s{place}"));
        assert_eq!(folder.table(&format!("s{place}/summary.csv"))[0]["trials"], trials);
        assert_eq!(output.stderr.contains("draws its own readings"), trials == "1000");
    }
    assert!(!folder.ok(&format!("sweep old.toml {MODELS} --print-scenario")).contains("log.csv"));
}

#[test]
fn what_cannot_be_right_on_a_table_is_refused_by_name() {
    let folder = with_log();
    for (flags, named) in [
        ("--test cusum --limit 3", "onebit run"),
        ("--baselines", "--baselines"),
        ("--rare", "--rare"),
        ("--truth H1", "--truth"),
        ("--format-version 2", "--format-version 3"),
    ] {
        folder.refuses(&format!("sweep {MODELS} {TABLE} {flags} --out s"), &[named]);
    }
    folder.write("bare.csv", "0,1,2\n0.5,1.5,2.5\n");
    folder.refuses(&format!("sweep {MODELS} --readings bare.csv --out s"), &["--truth-column"]);
}

#[test]
fn a_broken_sensor_in_the_table_gets_its_warning() {
    let folder = Folder::new();
    let rows: String = (0..300)
        .map(|row| format!("{},{},50,H1\n", f64::from(row % 7) / 9.0, f64::from(row % 5) / 9.0))
        .collect();
    folder.write("log.csv", format!("0,1,2,truth\n{rows}"));
    let (_, said) = folder.sweep(&format!("{MODELS} {TABLE} --protocol sign --clip 0.1,none"));
    assert!(said.contains("sensor `2` may be broken"), "{said}");
}

/// Radios that draw nothing but 1 mW, awake or asleep, so that 9 kJ last 104 days and 200 kJ 6.3 years.
const SUPPLY: &str =
    "--tx-power 1mW --rx-power 1mW --idle-power 1mW --sleep-power 1mW --period 1min";

#[test]
fn the_best_point_that_meets_the_requirements_comes_first_in_the_output() {
    let folder = with_log();
    let flags =
        format!("{MODELS} {TABLE} {SUPPLY} --protocol sign --battery 9kJ,200kJ,400kJ,mains");
    let said = answer(
        &folder,
        &format!(
            "{flags} --require 'lifetime_s>=5y' --require 'type1_rate<=0.5' --rank lifetime_s"
        ),
    );
    assert!(
        said.starts_with(
            "3 of 4 set-ups meet the requirements. The best is point 1 (battery 200kJ)"
        ),
        "{said}"
    );
    let rows = folder.table("s/summary.csv");
    assert_close(number(&rows[1], "lifetime_s") / YEAR, 2e8 / YEAR, 1e-3);
    assert_eq!(column(&rows, "meets"), ["false", "true", "true", "true"]);
    assert_eq!(column(&rows, "within_interval"), ["false"; 4]);

    answer(&folder, &format!("{flags} --rank lifetime_s:desc"));
    assert_eq!(column(&folder.table("s/summary.csv"), "point"), ["3", "2", "1", "0"]);
    // A swept setting is a column too, in its own units.
    answer(&folder, &format!("{flags} --require 'battery<=60Wh'"));
    assert_eq!(column(&folder.table("s/summary.csv"), "meets"), ["true", "true", "false", "false"]);
}

#[test]
fn without_such_a_point_it_names_the_nearest_and_what_that_lacks() {
    let said = answer(
        &with_log(),
        &format!(
            "{MODELS} {TABLE} {SUPPLY} --battery 9kJ,200kJ --require 'lifetime_s>=10y' --require 'type1_rate<0.5'"
        ),
    );
    let expected = "No set-up meets the requirements. The nearest is point 1 (battery 200kJ), which has a \
                    lifetime of 6.338 years where at least 10 years is required.";
    assert!(said.starts_with(expected), "{said}");
}

#[test]
fn a_rate_that_meets_its_limit_only_within_its_interval_is_told() {
    let folder = with_log();
    // Three false alarms in 150 rows are 2%.
    for (limit, meets) in [("2%", "true"), ("1.9%", "false")] {
        let said = answer(
            &folder,
            &format!("{MODELS} {TABLE} --protocol sign --require 'type1_rate<={limit}'"),
        );
        assert!(said.contains("not sure") && said.contains("95% interval reaches"), "{said}");
        let row = folder.table("s/summary.csv").remove(0);
        assert_eq!((&*row["meets"], &*row["within_interval"]), (meets, "true"));
    }
}

#[test]
fn every_error_rate_of_a_table_has_the_interval_of_rows_in_order_of_time() {
    let folder = with_log();
    // As independent trials, 8 errors in 200 would stay under 7.7%. These come in two runs.
    for rate in ["error_rate", "sensor_error_rate", "centralized_error"] {
        answer(&folder, &format!("{MODELS} {TABLE} --protocol sign --require '{rate}<=9%'"));
        assert_eq!(folder.table("s/summary.csv")[0]["within_interval"], "true", "{rate}");
    }
}

#[test]
fn streams_that_were_cut_short_meet_a_limit_below_their_length() {
    let cusum =
        "--topology path:2 --protocol tree --trials 20 --test cusum --limit 1,30 --steps 200";
    let folder = Folder::new();
    for (limit, meets, in_doubt) in [(100, "true", "false"), (300, "false", "true")] {
        answer(&folder, &format!("{cusum} --require 'mean_run_length>={limit}'"));
        let row = folder.table("s/summary.csv").remove(1);
        assert_eq!((&*row["meets"], &*row["within_interval"]), (meets, in_doubt));
    }
}

#[test]
fn settings_are_compared_and_ranked_by_their_values() {
    let folder = Folder::new();
    let (rows, _) =
        folder.sweep("--trials 5 --rho 1/44,0.1,1/200 --require 'rho<=0.05' --rank rho");
    assert_eq!(column(&rows, "rho"), ["1/200", "1/44", "0.1"]);
    assert_eq!(column(&rows, "meets"), ["true", "true", "false"]);
    let (rows, _) = folder.sweep("--trials 5 --stop rounds:100,rounds:5 --rank stop");
    assert_eq!(column(&rows, "stop"), ["rounds:5", "rounds:100"]);
}

#[test]
fn the_best_keeps_its_period_and_has_a_figure() {
    let said = answer(
        &Folder::new(),
        "--trials 9 --mac tsch --period 0.1s,1min --battery 9kJ --require 'lifetime_s>=1d' --rank period",
    );
    assert!(said.contains("The best is point 1") && said.contains("Point 0 is too slow"), "{said}");
    let said = answer(&Folder::new(), "--topology star --nodes 3,9 --trials 9 --rank mean_delay");
    assert!(said.starts_with("The question has no answer"), "{said}");
}

#[test]
fn a_question_without_an_answer_is_refused_before_any_trial() {
    let folder = Folder::new();
    for (flags, named) in [
        ("--require 'lifetime>5y'", "lifetime_s"),
        ("--require 'lifetime_s>5y'", "--battery"),
        ("--require lifetime_s", "quotes"),
        ("--require 'mean_rounds<5y'", "unit"),
        ("--require 'mean_rounds<5%'", "unit"),
        ("--stop rounds:5,rounds:9 --require 'stop<7'", "not a number"),
        ("--rank mean_round", "mean_rounds"),
    ] {
        folder.refuses(&format!("sweep {flags} --out s"), &[named]);
        assert!(!folder.path("s").exists());
    }
}

#[test]
fn twenty_four_points_take_one_table_and_at_most_36_lines_of_80_columns() {
    let folder = with_log();
    let radios =
        "--protocol sign,tree --mac tsch,tdma,csma --period 30s,1min,5min,1h --battery 2500mAh@3V";
    for (place, flags) in [
        format!("{MODELS} {TABLE} {radios} --require 'lifetime_s>=5y' --require 'type1_rate<=3%'"),
        format!("--topology grid:2x2 {radios} --trials 20"),
        "--topology ring:6 --protocol sign,tree --mac tsch,csma,tdma --period 10s,1min \
         --battery 220mAh@3V,2200mAh@3V --trials 20 --require 'lifetime_s>=5y' --require 'type1_rate<=40%' \
         --require 'p99_time_s<9s' --require 'mean_energy_j<1J' --rank type2_rate".into(),
        "--topology star,path --nodes 4,6 --loss 0,0.1 --schedule fixed,decade,halving --trials 20"
            .into(),
    ]
    .iter()
    .enumerate()
    {
        let output = folder
            .command(&format!("sweep {flags} --out s{place}"))
            .env("COLUMNS", "80")
            .output()
            .unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!((26..=36).contains(&text.lines().count()), "{text}");
        assert!(text.lines().all(|line| line.chars().count() <= 80), "{text}");
        assert_eq!(text.lines().filter(|line| line.starts_with("point  ")).count(), 1, "{text}");
    }
}

#[test]
fn the_short_help_of_a_run_takes_at_most_45_lines() {
    let output = Folder::new().command("run -h").env("COLUMNS", "80").output().unwrap();
    let help = String::from_utf8(output.stdout).unwrap();
    assert!(help.lines().count() <= 45 && help.contains("--readings"), "{help}");
}
