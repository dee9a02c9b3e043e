//! Whatever is in a file, reading it gives a result or an error, and names stay text.

use onebit::input::{Scenario, read_topology};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::graph_files::SAMPLES;
use crate::readings::TWO_ROWS;
use crate::support::{Folder, seeded};

/// Arbitrary bytes, or a good file with some spliced in.
fn damaged(samples: Vec<&'static str>) -> impl Strategy<Value = Vec<u8>> {
    let splice = prop_oneof![
        prop::collection::vec(any::<u8>(), 0..4),
        r#"["{}\[\]<>,;\n\t #%=é9-]{0,3}"#.prop_map(String::into_bytes)
    ];
    let edited = (
        prop::sample::select(samples),
        prop::collection::vec((any::<Index>(), 0_usize..4, splice), 1..5),
    )
        .prop_map(|(sample, edits)| {
            edits.into_iter().fold(sample.as_bytes().to_vec(), |mut bytes, (at, length, new)| {
                let start = at.index(bytes.len() + 1);
                bytes.splice(start..(start + length).min(bytes.len()), new);
                bytes
            })
        });
    prop_oneof![1 => prop::collection::vec(any::<u8>(), 0..200), 9 => edited]
}

fn explains<T>(result: onebit::Result<T>) -> bool {
    result.err().is_none_or(|error| error.to_string().contains("help: "))
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn any_topology_file_is_read_or_explained(bytes in damaged(SAMPLES.iter().map(|sample| sample.1).collect())) {
        prop_assert!(explains(read_topology(Folder::new().write("graph", bytes))));
    }

    #[test]
    fn any_scenario_file_is_read_or_explained(bytes in damaged(vec!["topology = 'ring:5'\npriors = [0.5, 0.5]\nrho = '1/4'\nlink = ['0,1:loss=0.1'] # é\n"])) {
        prop_assert!(explains(Scenario::load(Folder::new().write("s.toml", bytes)).and_then(|scenario| scenario.job())));
    }

    #[test]
    fn any_table_of_readings_is_read_or_explained(bytes in damaged(TWO_ROWS.to_vec())) {
        let (folder, mut scenario) = (Folder::new(), Scenario::default());
        scenario.set("topology", [folder.write("net", "n1 n2\nn2 n3\n").to_str().unwrap()])?;
        scenario.set("llr", [folder.write("table", bytes).to_str().unwrap()])?;
        prop_assert!(explains(scenario.job().and_then(|job| job.detections()?.try_for_each(|row| row.map(drop)))));
    }
}

#[test]
fn names_stay_text_on_the_terminal_and_in_spreadsheets() {
    let folder = Folder::new();
    folder.write("net.json", r#"{"links": [{"source": "=1+1", "target": "\u001b[2Jx"}, {"source": "=1+1", "target": "-5"}]}"#);
    let output = folder
        .onebit("run --topology net.json --per-node --per-link --radio 802.15.4 --trace t.csv -vv");
    assert!(
        output.stdout.contains("\\u{1b}[2Jx")
            && !(output.stdout + &output.stderr).contains('\u{1b}')
    );
    folder.ok("topology net.json --out net.csv");
    for csv in [folder.read("t.csv"), folder.read("net.csv")] {
        assert_eq!(csv.matches("\"'=1+1\"").count(), csv.matches("=1+1").count());
        assert!(csv.contains("=1+1") && !csv.contains("'-5"));
    }
    folder.refuses("topology net.json --out net.graphml", &["control character"]);

    folder.write("=<b>.edges", "a b\n");
    folder.ok("sweep --topology '=<b>.edges' --trials 5 --out s");
    assert!(folder.read("s/summary.csv").contains("\"'=<b>.edges\""));
    assert!(["s/error.svg", "s/report.html"].iter().all(|name| !folder.read(name).contains("<b>")));
}
