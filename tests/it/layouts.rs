//! Random tables in random layouts read back the same, or are refused.

use onebit::input::Scenario;
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::support::{Folder, seeded};

#[derive(Clone, Debug)]
struct Layout {
    /// Wide; turned; or long, by time or by sensor.
    shape: usize,
    ids: usize,
    times: usize,
    headings: usize,
    delimiter: &'static str,
    missing: &'static str,
    /// The order of a long table's three columns.
    columns: Vec<usize>,
    has_index: bool,
    has_title: bool,
    has_units: bool,
    repeats_header: bool,
}

impl Layout {
    fn id(&self, node: usize) -> String {
        [format!("n{node}"), node.to_string(), (node + 1).to_string(), (101 + node).to_string()]
            [self.ids]
            .clone()
    }

    fn time(&self, row: usize) -> String {
        let hour = 8 + row;
        let unix = 1_930_000_000 + 60 * row;
        [
            row.to_string(),
            format!("{hour}:00"),
            format!("2031-03-01T{hour:02}:00:00Z"),
            unix.to_string(),
            format!("{}.03.2031", row + 8),
        ][self.times]
            .clone()
    }

    fn write(&self, table: &[Vec<Option<f64>>]) -> String {
        let nodes = table[0].len();
        let cell = |row: usize, node: usize| {
            table[row][node].map_or(self.missing.to_owned(), |value| value.to_string())
        };
        let [time, id, value] = [
            ["time", "sensor", "value"],
            ["Timestamp", "Node ID", "Temp (°C)"],
            ["when", "who", "what"],
        ][self.headings]
            .map(|heading| heading.replace(' ', "_"));
        let line = |first: String, rest: &mut dyn Iterator<Item = String>| {
            [first].into_iter().chain(rest).collect::<Vec<_>>()
        };
        let ordered = |cells: [String; 3]| {
            self.columns.iter().map(|&column| cells[column].clone()).collect::<Vec<_>>()
        };
        let mut pairs: Vec<(usize, usize)> =
            (0..table.len()).flat_map(|row| (0..nodes).map(move |node| (row, node))).collect();
        pairs.sort_by_key(|&(_, node)| node * usize::from(self.shape == 3));
        let (mut header, mut rows): (_, Vec<_>) = match self.shape {
            0 => (
                line(time, &mut (0..nodes).map(|node| self.id(node))),
                (0..table.len())
                    .map(|row| line(self.time(row), &mut (0..nodes).map(|node| cell(row, node))))
                    .collect(),
            ),
            1 => (
                line(id, &mut (0..table.len()).map(|row| self.time(row))),
                (0..nodes)
                    .map(|node| {
                        line(self.id(node), &mut (0..table.len()).map(|row| cell(row, node)))
                    })
                    .collect(),
            ),
            _ => (
                ordered([time, id, value]),
                pairs
                    .iter()
                    .map(|&(row, node)| ordered([self.time(row), self.id(node), cell(row, node)]))
                    .collect(),
            ),
        };
        if self.has_index && self.shape != 1 && self.delimiter != " " {
            header.insert(0, String::new());
            rows.iter_mut().enumerate().for_each(|(index, row)| row.insert(0, index.to_string()));
        }
        if self.repeats_header && self.shape != 1 {
            rows.insert(rows.len() - 1, header.clone());
        }
        if self.has_units && self.shape == 0 {
            rows.insert(0, vec!["unit".into(); header.len()]);
        }
        let lines = [header].into_iter().chain(rows).map(|row| row.join(self.delimiter) + "\n");
        if self.has_title { "Export\n\n" } else { "" }.to_owned() + &lines.collect::<String>()
    }
}

fn layouts() -> impl Strategy<Value = Layout> {
    let marks = (
        prop::sample::select(vec![",", ";", "\t", " "]),
        prop::sample::select(vec!["NA", "NaN", "null", "#N/A", ""]),
    );
    (
        0..4_usize,
        0..4_usize,
        0..5_usize,
        0..3_usize,
        marks,
        Just(vec![0, 1, 2]).prop_shuffle(),
        any::<[bool; 4]>(),
    )
        .prop_map(
            |(
                shape,
                ids,
                times,
                headings,
                (delimiter, missing),
                columns,
                [has_index, has_title, has_units, repeats_header],
            )| {
                let missing =
                    if delimiter == " " && (missing.is_empty() || missing.starts_with('#')) {
                        "NA"
                    } else {
                        missing
                    };
                Layout {
                    shape,
                    ids,
                    times,
                    headings,
                    delimiter,
                    missing,
                    columns,
                    has_index,
                    has_title,
                    has_units,
                    repeats_header,
                }
            },
        )
}

fn tables() -> impl Strategy<Value = Vec<Vec<Option<f64>>>> {
    (2..6_usize, 2..6_usize, any::<bool>()).prop_flat_map(|(rows, nodes, are_counts)| {
        let value = (-40..40).prop_map(move |number: i32| {
            if are_counts { f64::from(number.abs() % 7) } else { f64::from(number) / 4.0 }
        });
        prop::collection::vec(
            prop::collection::vec(prop::option::weighted(0.92, value), nodes),
            rows,
        )
    })
}

#[test]
fn a_table_in_any_layout_is_read_back_the_same_or_refused() {
    let cases = if std::env::var_os("ONEBIT_LONG").is_some() { 100_000 } else { 4000 };
    let folder = Folder::new();
    let refusals = std::cell::Cell::new(0);
    let outcome = TestRunner::new(seeded(cases)).run(&(tables(), layouts()), |(table, layout)| {
        let edges: String = (1..table[0].len())
            .map(|node| format!("{} {}\n", layout.id(node - 1), layout.id(node)))
            .collect();
        let text = layout.write(&table);
        let mut scenario = Scenario::default();
        scenario.set("topology", [folder.write("net.edges", edges).to_str().unwrap()])?;
        scenario.set("readings", [folder.write("table", &text).to_str().unwrap()])?;
        match scenario.readings() {
            Ok(readings) => {
                let read: Vec<_> =
                    readings.samples()?.map(|sample| sample.unwrap().values).collect();
                prop_assert_eq!(read, table, "{}\n{}", readings.summary, text);
            }
            Err(_) => refusals.set(refusals.get() + 1),
        }
        Ok(())
    });
    assert!(outcome.is_ok(), "{}", outcome.unwrap_err());
    assert!(refusals.get() < cases / 10, "{} of {cases} were refused", refusals.get());
}
