//! Random tables in random layouts read back the same, or are refused.

use std::cell::Cell;

use onebit::input::Scenario;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;

use crate::support::{Folder, seeded};

/// For each detection, each sensor's reading.
type TrueReadings = Vec<Vec<Option<f64>>>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum ShapeStyle {
    ColumnPerSensor,
    RowPerSensor,
    LongByTime,
    LongBySensor,
}

#[derive(Clone, Copy, Debug)]
enum IdStyle {
    Named,
    /// Ids that are numbers are the hard case, since readings and times may equal them.
    NumberedFrom(usize),
}

#[derive(Clone, Copy, Debug)]
enum TimeStyle {
    Steps,
    TimeOfDay,
    Iso,
    Unix,
    DottedDate,
}

#[derive(Clone, Copy, Debug)]
struct HeadingStyle {
    time: &'static str,
    id: &'static str,
    value: &'static str,
}

#[derive(Clone, Copy, Debug)]
enum LongColumn {
    Time,
    Id,
    Value,
}

/// One way to write a table. A feature is left out where the shape or the delimiter forbids it.
#[derive(Clone, Debug)]
struct Layout {
    shape: ShapeStyle,
    ids: IdStyle,
    times: TimeStyle,
    headings: HeadingStyle,
    delimiter: &'static str,
    missing: &'static str,
    long_columns: Vec<LongColumn>,
    has_index: bool,
    has_title: bool,
    has_units: bool,
    repeats_header: bool,
}

impl Layout {
    fn id(&self, node: usize) -> String {
        match self.ids {
            IdStyle::Named => format!("n{node}"),
            IdStyle::NumberedFrom(first) => (first + node).to_string(),
        }
    }

    fn time(&self, detection: usize) -> String {
        let hour = 8 + detection;
        match self.times {
            TimeStyle::Steps => detection.to_string(),
            TimeStyle::TimeOfDay => format!("{hour}:00"),
            TimeStyle::Iso => format!("2031-03-01T{hour:02}:00:00Z"),
            TimeStyle::Unix => (1_930_000_000 + 60 * detection).to_string(),
            TimeStyle::DottedDate => format!("{}.03.2031", 8 + detection),
        }
    }

    fn value(&self, reading: Option<f64>) -> String {
        // Between blanks, an empty cell would vanish and a `#` would start a comment.
        let is_lost = self.missing.is_empty() || self.missing.starts_with('#');
        match reading {
            Some(value) => value.to_string(),
            None if self.delimiter == " " && is_lost => "NA".to_owned(),
            None => self.missing.to_owned(),
        }
    }

    /// The text of the file.
    fn write(&self, table: &TrueReadings) -> String {
        self.text_of(self.bare_rows(table))
    }

    fn text_of(&self, bare_rows: Vec<Vec<String>>) -> String {
        let lines = self.dressed(bare_rows).into_iter().map(|row| row.join(self.delimiter) + "\n");
        lines.collect()
    }

    /// The header, and then the rows.
    fn bare_rows(&self, table: &TrueReadings) -> Vec<Vec<String>> {
        match self.shape {
            ShapeStyle::ColumnPerSensor => self.column_per_sensor(table),
            ShapeStyle::RowPerSensor => self.row_per_sensor(table),
            ShapeStyle::LongByTime | ShapeStyle::LongBySensor => self.row_per_reading(table),
        }
    }

    /// The rows with all that this layout adds to them.
    fn dressed(&self, mut rows: Vec<Vec<String>>) -> Vec<Vec<String>> {
        if self.has_index && self.shape != ShapeStyle::RowPerSensor && self.delimiter != " " {
            rows[0].insert(0, String::new());
            for (index, row) in rows[1..].iter_mut().enumerate() {
                row.insert(0, index.to_string());
            }
        }
        if self.repeats_header && self.shape != ShapeStyle::RowPerSensor {
            rows.insert(rows.len() - 1, rows[0].clone());
        }
        if self.has_units && self.shape == ShapeStyle::ColumnPerSensor {
            rows.insert(1, vec!["unit".to_owned(); rows[0].len()]);
        }
        if self.has_title {
            rows.splice(0..0, [vec!["Export".to_owned()], Vec::new()]);
        }
        rows
    }

    /// The same table as a workbook, with numbers as numbers.
    fn workbook(&self, table: &TrueReadings) -> Vec<u8> {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        let sheet = workbook.add_worksheet();
        for (row, cells) in (0..).zip(self.dressed(self.bare_rows(table))) {
            for (column, cell) in (0..).zip(cells) {
                match finite_number(&cell) {
                    Some(number) => sheet.write(row, column, number).unwrap(),
                    None => sheet.write(row, column, cell).unwrap(),
                };
            }
        }
        workbook.save_to_buffer().unwrap()
    }

    /// The same as JSON Lines. Where the text has a title, the records are nested.
    fn json_lines(&self, table: &TrueReadings) -> String {
        let rows = self.bare_rows(table);
        let mut text = String::new();
        for row in &rows[1..] {
            let fields = rows[0].iter().zip(row).map(|(key, cell)| match finite_number(cell) {
                Some(number) => format!("{key:?}:{number}"),
                None if *cell == self.value(None) => format!("{key:?}:null"),
                None => format!("{key:?}:{cell:?}"),
            });
            let record = format!("{{{}}}", fields.collect::<Vec<_>>().join(","));
            text += &if self.has_title { format!("{{\"up\":{record}}}\n") } else { record + "\n" };
        }
        text
    }

    /// The same as files with their names: one for each sensor if its rows come by sensor, and otherwise
    /// one for each row or detection.
    fn files(&self, table: &TrueReadings) -> Vec<(String, String)> {
        let mut files = Vec::new();
        if matches!(self.shape, ShapeStyle::LongBySensor | ShapeStyle::RowPerSensor) {
            let plain = Self { shape: ShapeStyle::ColumnPerSensor, ..self.clone() };
            for node in 0..table[0].len() {
                let mut rows =
                    vec![vec![self.headings.time.to_owned(), self.headings.value.to_owned()]];
                for (detection, readings) in table.iter().enumerate() {
                    rows.push(vec![self.time(detection), self.value(readings[node])]);
                }
                files.push((format!("{}.csv", self.id(node)), plain.text_of(rows)));
            }
            return files;
        }
        let rows = self.bare_rows(table);
        // The names are in the opposite order to the times.
        for (part, day) in rows[1..].rchunks(2 * (rows.len() - 1) / table.len()).zip(0..) {
            files.push((format!("day{day}.csv"), self.text_of([&rows[..1], part].concat())));
        }
        files
    }

    /// This and the next two give the header, and then the rows.
    fn column_per_sensor(&self, table: &TrueReadings) -> Vec<Vec<String>> {
        let ids = (0..table[0].len()).map(|node| self.id(node));
        let mut rows = vec![row_of(self.headings.time, ids)];
        for (detection, readings) in table.iter().enumerate() {
            let values = readings.iter().map(|&reading| self.value(reading));
            rows.push(row_of(&self.time(detection), values));
        }
        rows
    }

    fn row_per_sensor(&self, table: &TrueReadings) -> Vec<Vec<String>> {
        let times = (0..table.len()).map(|detection| self.time(detection));
        let mut rows = vec![row_of(self.headings.id, times)];
        for node in 0..table[0].len() {
            let values = table.iter().map(|readings| self.value(readings[node]));
            rows.push(row_of(&self.id(node), values));
        }
        rows
    }

    fn row_per_reading(&self, table: &TrueReadings) -> Vec<Vec<String>> {
        let mut places = Vec::new();
        for (detection, readings) in table.iter().enumerate() {
            places.extend((0..readings.len()).map(|node| (detection, node)));
        }
        if self.shape == ShapeStyle::LongBySensor {
            places.sort_by_key(|&(_, node)| node);
        }
        let HeadingStyle { time, id, value } = self.headings;
        let mut rows = vec![self.long_row(time, id, value)];
        for (detection, node) in places {
            let value = self.value(table[detection][node]);
            rows.push(self.long_row(&self.time(detection), &self.id(node), &value));
        }
        rows
    }

    fn long_row(&self, time: &str, id: &str, value: &str) -> Vec<String> {
        let cells = self.long_columns.iter().map(|column| match column {
            LongColumn::Time => time,
            LongColumn::Id => id,
            LongColumn::Value => value,
        });
        cells.map(str::to_owned).collect()
    }
}

fn finite_number(cell: &str) -> Option<f64> {
    cell.parse().ok().filter(|number: &f64| number.is_finite())
}

fn row_of(first: &str, rest: impl Iterator<Item = String>) -> Vec<String> {
    std::iter::once(first.to_owned()).chain(rest).collect()
}

fn layouts() -> impl Strategy<Value = Layout> {
    use IdStyle::{Named, NumberedFrom};
    use ShapeStyle::{ColumnPerSensor, LongBySensor, LongByTime, RowPerSensor};
    use TimeStyle::{DottedDate, Iso, Steps, TimeOfDay, Unix};

    let shape = select(vec![ColumnPerSensor, RowPerSensor, LongByTime, LongBySensor]);
    let ids = select(vec![Named, NumberedFrom(0), NumberedFrom(1), NumberedFrom(101)]);
    let times = select(vec![Steps, TimeOfDay, Iso, Unix, DottedDate]);
    let headings = select(vec![
        HeadingStyle { time: "time", id: "sensor", value: "value" },
        HeadingStyle { time: "Timestamp", id: "Node_ID", value: "Temp_(°C)" },
        HeadingStyle { time: "when", id: "who", value: "what" },
    ]);
    let delimiter = select(vec![",", ";", "\t", " "]);
    let missing = select(vec!["NA", "NaN", "null", "#N/A", ""]);
    let order = Just(vec![LongColumn::Time, LongColumn::Id, LongColumn::Value]).prop_shuffle();
    let parts = (shape, ids, times, headings, delimiter, missing, order, any::<[bool; 4]>());
    parts.prop_map(|(shape, ids, times, headings, delimiter, missing, long_columns, features)| {
        let [has_index, has_title, has_units, repeats_header] = features;
        Layout {
            shape,
            ids,
            times,
            headings,
            delimiter,
            missing,
            long_columns,
            has_index,
            has_title,
            has_units,
            repeats_header,
        }
    })
}

/// Small tables with a few missing readings. Half of them hold counts, which look like ids.
fn tables() -> impl Strategy<Value = TrueReadings> {
    (2..6_usize, 2..6_usize, any::<bool>()).prop_flat_map(|(detections, nodes, are_counts)| {
        let value = (-40..40).prop_map(move |number: i32| {
            if are_counts { f64::from(number.abs() % 7) } else { f64::from(number) / 4.0 }
        });
        let row = prop::collection::vec(prop::option::weighted(0.92, value), nodes);
        prop::collection::vec(row, detections)
    })
}

#[derive(Clone, Copy, Debug)]
enum Container {
    Text,
    Workbook,
    JsonLines,
    Folder,
}

/// A scenario that reads this table for a path of its sensors.
fn scenario_for(
    table: &TrueReadings,
    layout: &Layout,
    container: Container,
    folder: &Folder,
) -> Scenario {
    let edges: String = (1..table[0].len())
        .map(|node| format!("{} {}\n", layout.id(node - 1), layout.id(node)))
        .collect();
    let path = match container {
        Container::Text => folder.write("table", layout.write(table)),
        Container::Workbook => folder.write("table", layout.workbook(table)),
        Container::JsonLines => folder.write("table", layout.json_lines(table)),
        Container::Folder => {
            _ = std::fs::remove_dir_all(folder.path("logs"));
            for (name, text) in layout.files(table) {
                folder.write(&format!("logs/{name}"), text);
            }
            folder.path("logs")
        }
    };
    let mut scenario = Scenario::default();
    scenario.set("topology", [folder.write("net.edges", edges).to_str().unwrap()]).unwrap();
    scenario.set("readings", [path.to_str().unwrap()]).unwrap();
    scenario
}

fn check_random_tables(cases: u32, container: Container) {
    let folder = Folder::new();
    let refusals = Cell::new(0);
    let outcome = TestRunner::new(seeded(cases)).run(&(tables(), layouts()), |(table, layout)| {
        let Ok(readings) = scenario_for(&table, &layout, container, &folder).readings() else {
            refusals.set(refusals.get() + 1);
            return Ok(());
        };
        let read: TrueReadings = readings.samples()?.map(|sample| sample.unwrap().values).collect();
        prop_assert_eq!(&read, &table, "{}\n{}", readings.summary, layout.write(&table));
        Ok(())
    });
    assert!(outcome.is_ok(), "{}", outcome.unwrap_err());
    // Some of these tables truly could mean two things, but a reader that refused many would be of
    // no use.
    assert!(refusals.get() < cases / 10, "{} of {cases} were refused", refusals.get());
}

#[test]
fn a_table_in_any_layout_is_read_back_the_same_or_refused() {
    check_random_tables(4000, Container::Text);
}

#[test]
fn so_is_a_workbook() {
    check_random_tables(1000, Container::Workbook);
}

#[test]
fn so_are_json_lines() {
    check_random_tables(2000, Container::JsonLines);
}

#[test]
fn so_is_a_folder() {
    check_random_tables(2000, Container::Folder);
}

#[test]
#[ignore = "slow; run it after a change to the rules of the reader"]
fn many_more_tables_are_read_back_the_same_or_refused() {
    for container in [Container::Text, Container::Workbook, Container::JsonLines, Container::Folder]
    {
        check_random_tables(12_000, container);
    }
}
