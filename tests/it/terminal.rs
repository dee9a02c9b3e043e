//! What a person at the terminal meets.

use crate::support::Folder;

/// What a command prints to a pipe, and what it prints on a terminal of 60 columns.
struct TwoWidths {
    wide: String,
    narrow: String,
}

impl TwoWidths {
    fn of(command: &str) -> Self {
        let folder = Folder::new();
        let wide = folder.ok(command);
        let output = folder.command(command).env("COLUMNS", "60").output().unwrap();
        Self { wide, narrow: String::from_utf8(output.stdout).unwrap() }
    }

    fn assert_fits_with_whole_words(&self) {
        for line in self.narrow.lines() {
            assert!(line.chars().count() <= 60, "too long: {line}");
        }
        let words: Vec<&str> = self.wide.split_whitespace().collect();
        for word in self.narrow.split_whitespace() {
            assert!(words.contains(&word), "`{word}` is cut in:\n{}", self.narrow);
        }
    }
}

#[test]
fn tables_fit_the_width_and_keep_every_number_whole() {
    let printed = TwoWidths::of("run --mac tdma --per-node");
    printed.assert_fits_with_whole_words();
    for word in printed.wide.split_whitespace() {
        assert!(printed.narrow.contains(word), "no `{word}` in:\n{}", printed.narrow);
    }
}

#[test]
fn a_sweep_fits_the_width_with_fewer_columns() {
    let printed = TwoWidths::of("sweep --topology star:9,path:9 --mac csma --trials 20 --out s");
    printed.assert_fits_with_whole_words();
    assert!(printed.wide.contains("collisions") && !printed.narrow.contains("collisions"));
}

#[test]
fn rows_that_come_one_by_one_fit_the_width_with_fewer_columns() {
    TwoWidths::of("run --steps 30 --truth H1").assert_fits_with_whole_words();
}

#[test]
fn short_help_is_one_page_and_long_help_has_every_flag() {
    let folder = Folder::new();
    let short = folder.ok("run -h");
    assert!(short.lines().count() <= 45, "{short}");
    assert!(short.contains("--mac"), "{short}");
    assert!(!short.contains("--jitter-shape"), "{short}");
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
