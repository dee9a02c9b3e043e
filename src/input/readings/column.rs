//! What a column's heading and its first cells suggest that it is.

use foldhash::{HashMap, HashSet};

use super::times::Form;
use crate::error::quoted;
use crate::input::cells::{Heading, Row};
use crate::input::numbers::{looks_numeric, split_quantity};
use crate::input::table::{Table, is_missing_marker};
use crate::{Error, Result};

/// Headings, in [`Heading`]'s spelling.
pub(super) const TIME: [&str; 16] = [
    "date",
    "year",
    "month",
    "day",
    "time",
    "timestamp",
    "datetime",
    "epoch",
    "hour",
    "minute",
    "second",
    "step",
    "row",
    "trial",
    "sample",
    "ts",
];
/// These label the rows only where nothing else can be meant.
pub(super) const WEAK_TIME: [&str; 5] = ["t", "index", "k", "", "unnamed0"];
pub(super) const VALUE: [&str; 3] = ["value", "llr", "val"];
/// These may as well number the rows.
pub(super) const WEAK_VALUE: [&str; 3] = ["reading", "observation", "measurement"];
pub(super) const COUNTER: [&str; 8] = ["record", "entryid", "no", "nr", "n", "id", "seq", "number"];
pub(super) const QUANTITY: [&str; 22] = [
    "kind",
    "element",
    "variablename",
    "metricname",
    "observedproperty",
    "pollutant",
    "valuetype",
    "datatype",
    "measure",
    "parameter",
    "parametername",
    "variable",
    "field",
    "measurement",
    "quantity",
    "metric",
    "type",
    "unit",
    "units",
    "unitofmeasurement",
    "channel",
    "property",
];

/// How the names of quantities begin.
const QUANTITIES: [&str; 12] = [
    "temp", "humid", "wind", "press", "rain", "precip", "volt", "batt", "light", "rssi", "co2",
    "moist",
];
/// Labels of rows that say something about the sensors, and are no readings.
const FACTS: [&str; 24] = [
    "mean",
    "avg",
    "median",
    "min",
    "max",
    "minimum",
    "maximum",
    "std",
    "sd",
    "stdev",
    "count",
    "latitude",
    "longitude",
    "lat",
    "lon",
    "elevation",
    "altitude",
    "height",
    "depth",
    "unit",
    "units",
    "serial",
    "easting",
    "northing",
];

pub(super) fn is_one_of(heading: &str, names: &[&str]) -> bool {
    names.contains(&Heading::of(heading).name.as_str())
}

pub(super) fn is_fact(label: &str) -> bool {
    label.starts_with(char::is_alphabetic) && is_one_of(label, &FACTS)
}

/// Whether the cell is a number, with or without a unit.
pub(super) fn is_quantity(cell: &str) -> bool {
    looks_numeric(cell) || split_quantity(cell).is_some()
}

pub(super) struct Column<'a> {
    pub index: usize,
    /// `None` in a table without a header.
    pub heading: Option<&'a str>,
    name: Option<String>,
    pub cells: Vec<&'a str>,
}

impl<'a> Column<'a> {
    /// All the columns, over the table's first rows.
    pub fn all(table: &'a Table, header: &'a Row, width: usize) -> Vec<Self> {
        let rows =
            || table.head.iter().filter(|row| header.len() == 0 || !row.cells().eq(header.cells()));
        let column = |index: usize| {
            let heading = (header.len() > 0).then(|| header.cell(index));
            Self {
                index,
                heading,
                name: heading.map(|heading| Heading::of(heading).name),
                cells: rows().map(|row| row.cell(index)).collect(),
            }
        };
        (0..width).map(column).collect()
    }

    pub fn with_cells<'b>(&self, cells: Vec<&'b str>) -> Column<'b> {
        Column { index: self.index, heading: None, name: None, cells }
    }

    /// The column that a flag names, by its heading or else by its number from 1.
    pub fn named(columns: &[Self], flag: &str, name: &str) -> Result<usize> {
        let reduced = Heading::of(name).name;
        let found = columns.iter().position(|column| column.heading == Some(name));
        let found =
            found.or_else(|| columns.iter().position(|column| column.is_called(&[&reduced])));
        let found = found.or_else(|| {
            name.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < columns.len())
        });
        found.ok_or_else(|| {
            let names: Vec<String> = columns.iter().take(20).map(Self::shown).collect();
            Error::invalid(
                format!("there is no column {}", quoted(name)),
                format!("give {flag} a number from 1, or one of {}", names.join(", ")),
            )
        })
    }

    /// As a message names it, and as a flag would.
    pub fn shown(&self) -> String {
        self.heading
            .filter(|heading| !heading.is_empty())
            .map_or_else(|| (self.index + 1).to_string(), quoted)
    }

    pub fn is_called(&self, names: &[&str]) -> bool {
        self.name.as_deref().is_some_and(|name| names.contains(&name))
    }

    /// Whether its heading has a word for time anywhere in it.
    pub fn mentions_time(&self) -> bool {
        let words = ["time", "date", "zeit", "datum", "created", "utc", "unix"];
        self.is_called(&TIME)
            || self.name.as_deref().is_some_and(|name| words.iter().any(|word| name.contains(word)))
    }

    /// Whether it says what each row measures.
    pub fn names_quantities(&self) -> bool {
        let is_quantity = |cell: &&str| {
            QUANTITIES.iter().any(|start| {
                cell.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start))
            })
        };
        let is_by_content = self.is_called(&["name", "key", "topic", "sensortype"])
            && self.cells.iter().all(is_quantity);
        !self.has_numbers() && (self.is_called(&QUANTITY) || is_by_content)
    }

    pub fn is_am_or_pm(&self) -> bool {
        self.cells
            .last()
            .is_some_and(|cell| ["am", "pm"].iter().any(|half| half.eq_ignore_ascii_case(cell)))
    }

    pub fn has_numbers(&self) -> bool {
        self.cells.iter().any(|cell| is_quantity(cell))
    }

    /// Whether it could hold readings, as far as its first cells show.
    pub fn could_be_readings(&self) -> bool {
        self.has_numbers() || self.cells.iter().all(|cell| is_missing_marker(cell))
    }

    pub fn is_whole_numbers(&self) -> bool {
        self.cells.iter().all(|cell| cell.parse::<i64>().is_ok())
    }

    pub fn distinct(&self) -> usize {
        self.cells.iter().collect::<HashSet<_>>().len()
    }

    /// Whether it goes up by one from row to row.
    pub fn is_counter(&self) -> bool {
        let mut numbers =
            self.cells.iter().map(|cell| cell.parse::<i64>().ok()).skip_while(Option::is_none);
        let first = numbers.next().flatten();
        first.is_some_and(|first| {
            numbers.zip(1..).all(|(number, step)| number == first.checked_add(step))
        })
    }

    /// The form of its times or numbers. Rows of other headings may come first, and one odd cell later.
    pub fn form(&self) -> Option<Form> {
        const LOOKED_AT: usize = 200;
        let forms: Vec<Option<Form>> = self
            .cells
            .iter()
            .take(LOOKED_AT)
            .filter(|cell| !is_fact(cell))
            .map(|cell| Form::of(cell))
            .collect();
        let is_written =
            |form: &Option<Form>| matches!(form, Some(Form::Clock | Form::Local | Form::Zoned));
        let start =
            forms.iter().position(is_written).or_else(|| forms.iter().position(Option::is_some))?;
        let forms = &forms[start..];
        let known = || forms.iter().flatten().copied();
        if 2 * known().count() < forms.len() {
            return None;
        }
        // Some Unix times happen to read as dates.
        let unix = known().find(|form| matches!(form, Form::Unix(_)));
        let is_plain = !is_written(&forms[0]) && known().any(|form| form == Form::Number);
        if is_plain {
            Some(Form::Number)
        } else {
            unix.filter(|_| !is_written(&forms[0])).or(forms[0])
        }
    }

    /// Whether it could say which detection each row of a long table belongs to: no sensor has
    /// one cell twice, sensors share cells, and numbers keep one direction.
    pub fn could_be_time(&self, sensors: &Self) -> bool {
        let mut seen = HashSet::default();
        let mut last: HashMap<&str, f64> = HashMap::default();
        let mut directions = [false; 2];
        for (&id, &cell) in sensors.cells.iter().zip(&self.cells) {
            if !seen.insert((id, cell)) {
                return false;
            }
            if let Some((number, before)) =
                cell.parse().ok().and_then(|number| Some((number, last.insert(id, number)?)))
            {
                directions[usize::from(number > before)] = true;
            }
        }
        let is_shared = sensors.distinct() == 1 || self.distinct() < self.cells.len();
        is_shared && directions != [true; 2]
    }
}
