//! Whatever is in a file, reading it gives a result or an error, and names stay text.

use onebit::input::{Scenario, read_topology};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::TestRunner;

use crate::graph_files::SAMPLES;
use crate::readings::TWO_ROWS;
use crate::support::{Folder, seeded};

const GOOD_SCENARIO: &str =
    "topology = 'ring:5'\npriors = [0.5, 0.5]\nrho = '1/4'\nlink = ['0,1:loss=0.1'] # é\n";

/// A few bytes of a file that are replaced by others.
#[derive(Clone, Debug)]
struct ByteEdit {
    at: Index,
    removed: usize,
    inserted: Vec<u8>,
}

/// Edits that put in any bytes, or else the marks that mean something to the readers.
fn edits() -> impl Strategy<Value = ByteEdit> {
    let any_bytes = prop::collection::vec(any::<u8>(), 0..4);
    let marks = r#"["{}\[\]<>,;\n\t #%=é9-]{0,3}"#.prop_map(String::into_bytes);
    let parts = (any::<Index>(), 0_usize..4, prop_oneof![any_bytes, marks]);
    parts.prop_map(|(at, removed, inserted)| ByteEdit { at, removed, inserted })
}

fn edited(sample: &str, edits: Vec<ByteEdit>) -> Vec<u8> {
    let mut bytes = sample.as_bytes().to_vec();
    for edit in edits {
        let start = edit.at.index(bytes.len() + 1);
        let end = (start + edit.removed).min(bytes.len());
        bytes.splice(start..end, edit.inserted);
    }
    bytes
}

/// Mostly one of the good `samples` with a few edits, and sometimes arbitrary bytes.
fn damaged(samples: Vec<&'static str>) -> impl Strategy<Value = Vec<u8>> {
    let arbitrary = prop::collection::vec(any::<u8>(), 0..200);
    let nearly_good = (prop::sample::select(samples), prop::collection::vec(edits(), 1..5))
        .prop_map(|(sample, edits)| edited(sample, edits));
    prop_oneof![1 => arbitrary, 9 => nearly_good]
}

/// Asserts that `read` never panics on a damaged sample, and that each of its errors has a remedy.
fn assert_read_or_explained(samples: Vec<&'static str>, read: fn(&[u8]) -> onebit::Result<()>) {
    let outcome = TestRunner::new(seeded(3000)).run(&damaged(samples), |bytes| {
        if let Err(error) = read(&bytes) {
            prop_assert!(error.to_string().contains("help: "), "{}", error);
        }
        Ok(())
    });
    assert!(outcome.is_ok(), "{}", outcome.unwrap_err());
}

#[test]
fn any_topology_file_is_read_or_explained() {
    assert_read_or_explained(SAMPLES.iter().map(|sample| sample.1).collect(), |bytes| {
        read_topology(Folder::new().write("graph", bytes))?;
        Ok(())
    });
}

#[test]
fn any_scenario_file_is_read_or_explained() {
    assert_read_or_explained(vec![GOOD_SCENARIO], |bytes| {
        Scenario::load(Folder::new().write("s.toml", bytes))?.job()?;
        Ok(())
    });
}

#[test]
fn any_table_of_readings_is_read_or_explained() {
    assert_read_or_explained(TWO_ROWS.to_vec(), |bytes| {
        let folder = Folder::new();
        let topology = folder.write("net", "n1 n2\nn2 n3\n");
        let mut scenario = Scenario::default();
        scenario.set("topology", [topology.to_str().unwrap()]).unwrap();
        scenario.set("llr", [folder.write("table", bytes).to_str().unwrap()]).unwrap();
        for detection in scenario.job()?.detections()? {
            detection?;
        }
        Ok(())
    });
}

#[test]
fn names_stay_text_on_the_terminal_and_in_spreadsheets() {
    let folder = Folder::new();
    // The ids are a formula, the code that clears a terminal, and a harmless negative number.
    folder.write(
        "net.json",
        r#"{"links": [
            {"source": "=1+1", "target": "\u001b[2Jx"},
            {"source": "=1+1", "target": "-5"}
        ]}"#,
    );
    let output = folder
        .onebit("run --topology net.json --per-node --per-link --radio 802.15.4 --trace t.csv -vv");
    assert!(output.stdout.contains("\\u{1b}[2Jx"));
    assert!(!output.stdout.contains('\u{1b}'));
    assert!(!output.stderr.contains('\u{1b}'));

    folder.ok("topology net.json --out net.csv");
    for csv in [folder.read("t.csv"), folder.read("net.csv")] {
        assert!(csv.contains("=1+1"));
        assert_eq!(csv.matches("\"'=1+1\"").count(), csv.matches("=1+1").count());
        assert!(!csv.contains("'-5"));
    }
    folder.refuses("topology net.json --out net.graphml", &["control character"]);
}

#[test]
fn a_files_name_stays_text_in_what_a_sweep_writes() {
    let folder = Folder::new();
    folder.write("=<b>.edges", "a b\n");
    folder.ok("sweep --topology '=<b>.edges' --trials 5 --out s");
    assert!(folder.read("s/summary.csv").contains("\"'=<b>.edges\""));
    assert!(!folder.read("s/error.svg").contains("<b>"));
    assert!(!folder.read("s/report.html").contains("<b>"));
}
