//! What a person at the terminal meets.

use crate::support::Folder;

#[test]
fn tables_fit_the_width_and_keep_every_number_whole() {
    let folder = Folder::new();
    for command in [
        "sweep --topology star:9,path:9 --mac csma --trials 20 --out s",
        "run --mac tdma --per-node",
        "run --steps 30 --truth H1",
    ] {
        let wide = folder.ok(command);
        let narrow = String::from_utf8(
            folder.command(command).env("COLUMNS", "60").output().unwrap().stdout,
        )
        .unwrap();
        assert!(narrow.lines().all(|line| line.chars().count() <= 60), "{narrow}");
        let words: Vec<&str> = wide.split_whitespace().collect();
        assert!(narrow.split_whitespace().all(|word| words.contains(&word)), "{narrow}");
        assert!(command.contains("--steps") || words.iter().all(|word| narrow.contains(word)));
    }
}

#[test]
fn short_help_is_one_page_and_long_help_has_every_flag() {
    let folder = Folder::new();
    let short = folder.ok("run -h");
    assert!(
        short.lines().count() <= 45 && short.contains("--mac") && !short.contains("--jitter-shape"),
        "{short}"
    );
    assert!(folder.ok("run --help").contains("--jitter-shape"));
}

#[test]
fn near_misses_get_the_right_form() {
    let folder = Folder::new();
    folder.write("stations.csv", "id,x,y\na,0,0\nb,1,0\nc,2,0\n");
    folder.refuses("run ring:20", &["--topology ring:20"]);
    folder.refuses("run stations.csv", &["--topology", "--readings"]);
    folder.refuses("run --topology ring20", &["ring:20"]);
    let (rows, _) = folder.sweep("--topology stations.csv --range 1,2 --trials 5");
    assert_eq!([&rows[0]["edges"], &rows[1]["edges"]], ["2", "3"]);
}

#[test]
fn a_finished_sweep_takes_more_trials() {
    let folder = Folder::new();
    for trials in [70, 200, 1001] {
        folder.ok(&format!(
            "sweep --topology star:9,path:5 --per-trial --trials {trials} --out grown"
        ));
    }
    folder.ok("sweep --topology star:9,path:5 --per-trial --trials 1001 --out direct");
    for file in ["summary.csv", "trials.csv", "scenario.toml"] {
        assert_eq!(folder.read(&format!("grown/{file}")), folder.read(&format!("direct/{file}")));
    }
    folder.refuses(
        "sweep --topology star:9,path:5 --per-trial --trials 500 --out grown",
        &["can only grow"],
    );
}
