//! The headings of the columns that JSON's fields become.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use super::flatten::{FieldKind, Fields, PATH_MARK};
use crate::Result;
use crate::error::ensure;
use crate::input::readings::header::several_quantities;
use crate::input::readings::options::ReadingOptions;
use crate::input::readings::times::TimeForm;
use crate::input::readings::vocabulary::{ID, VALUE, is_about_time, is_one_of};

/// Keys that only wrap a record's content, and say nothing of what that is.
const CONTAINERS: [&str; 8] =
    ["data", "payload", "decodedpayload", "fields", "object", "body", "reading", "up"];

/// A heading for each field, or `None` for one that is left out.
pub(super) struct Headings {
    pub by_field: Vec<Option<String>>,
    /// Whether `--value-column` has chosen among each sensor's fields.
    pub has_chosen_value: bool,
}

impl Headings {
    /// A field is called by the shortest end of its path that no other has: `temp` for
    /// `payload.temp`. A flag may name a longer one.
    pub fn of(fields: &Fields, options: &ReadingOptions) -> Result<Self> {
        let paths: Vec<Vec<&str>> =
            fields.keys().map(|path| path.split(PATH_MARK).collect()).collect();
        ensure!(
            !is_not_by_records(&paths),
            "the JSON holds a table by its columns or its times, and not as records",
            "write an object for each row, as pandas does with to_json(orient=\"records\")"
        );
        let mut uses: HashMap<&[&str], usize> = HashMap::new();
        for ending in paths.iter().flat_map(|path| endings(path)) {
            *uses.entry(ending).or_default() += 1;
        }
        let flagged = options.named_columns();
        let mut by_field = Vec::new();
        let parents: HashSet<&[&str]> =
            paths.iter().flat_map(|path| (1..path.len()).map(|end| &path[..end])).collect();
        let readings = paths.iter().zip(fields.values()).filter(|&(path, &kind)| {
            kind == FieldKind::Reading && !path.iter().any(|key| is_about_time(key))
        });
        let has_several_readings = readings.count() > 1;
        for (path, &kind) in paths.iter().zip(fields.values()) {
            // A `null` in the place of an object is no field of its own.
            if kind == FieldKind::Nothing && parents.contains(&path[..]) {
                by_field.push(None);
                continue;
            }
            // Beside other numbers, `battery.value` must not pass for the value.
            let is_qualified = has_several_readings
                && matches!(path[..], [.., parent, key] if is_one_of(key, &VALUE) && !is_one_of(parent, &CONTAINERS));
            let named =
                endings(path).skip(1).find(|ending| flagged.contains(&ending.join(".").as_str()));
            let unique =
                endings(path).skip(usize::from(is_qualified)).find(|ending| uses[ending] == 1);
            by_field.push(Some(named.or(unique).unwrap_or(path).join(".")));
        }
        let mut headings = Self { by_field, has_chosen_value: false };
        headings.name_by_sensor(&paths, fields, options)?;
        Ok(headings)
    }

    /// In `{"ash": {"temp": 5}, "elm": {"temp": 6}}` the keys above the numbers are the sensors,
    /// unless the record names its sensor in a field.
    fn name_by_sensor(
        &mut self,
        paths: &[Vec<&str>],
        fields: &Fields,
        options: &ReadingOptions,
    ) -> Result<()> {
        let names_its_sensor = options.sensor_column.is_some()
            || paths.iter().any(|path| path.len() == 1 && is_one_of(path[0], &ID))
            || paths.iter().filter(|path| is_one_of(last_key(path), &ID)).count() == 1;
        let mut owners: HashMap<&str, usize> = HashMap::new();
        for (path, &kind) in paths.iter().zip(fields.values()) {
            if path.len() > 1 && kind != FieldKind::Words && !is_about_time(last_key(path)) {
                *owners.entry(last_key(path)).or_default() += 1;
            }
        }
        let shared: IndexSet<&str> = paths
            .iter()
            .map(|path| last_key(path))
            .filter(|key| owners.get(key) > Some(&1))
            .collect();
        if shared.is_empty() || names_its_sensor {
            return Ok(());
        }
        let chosen = match &options.value_column {
            Some(name) if shared.contains(name.as_str()) => name.as_str(),
            Some(_) => return Ok(()),
            None if shared.len() == 1 => shared[0],
            None => return Err(several_quantities(shared.iter().copied())),
        };
        for (heading, path) in self.by_field.iter_mut().zip(paths) {
            match path[..] {
                [.., sensor, key] if key == chosen => *heading = Some(sensor.to_owned()),
                [.., _, key] if shared.contains(key) => *heading = None,
                _ => {}
            }
        }
        self.has_chosen_value = true;
        Ok(())
    }
}

/// Whether one object holds the whole table, as `{"time": [1, 2], …}`, `{"ash": {"0": 5, …}, …}` and
/// `{"2031-03-04": {…}, …}` do.
fn is_not_by_records(paths: &[Vec<&str>]) -> bool {
    let mut columns = HashSet::new();
    let mut cells = 0;
    for path in paths {
        let (column, row) = match path[..] {
            [.., column, row] if TimeForm::of(row).is_some() => (column, row),
            [.., row, _] if TimeForm::of(row).is_some_and(|form| form != TimeForm::Number) => {
                return true;
            }
            [row, key]
                if TimeForm::of(row).is_some() && (is_about_time(key) || is_one_of(key, &ID)) =>
            {
                return true;
            }
            _ => last_key(path).split_once('.').unwrap_or_default(),
        };
        if row.starts_with(|first: char| first.is_ascii_digit()) {
            columns.insert(column);
            cells += 1;
        }
    }
    columns.iter().any(|column| is_about_time(column))
        || (columns.len() > 1 && cells == paths.len())
}

/// The ends of a path, from its last key alone to all of it.
fn endings<'a, 'key>(path: &'a [&'key str]) -> impl Iterator<Item = &'a [&'key str]> {
    (0..path.len()).rev().map(|start| &path[start..])
}

fn last_key<'key>(path: &[&'key str]) -> &'key str {
    path.last().copied().unwrap_or_default()
}
