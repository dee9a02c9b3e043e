//! Makes rows of JSON records. Each field, however deep it lies, has a column.
//!
//! A record may hold a list of further records, as in `{"time": …, "data": [{"id": …}, …]}`. Each of
//! those is then a row, with the fields of the outer record beside its own.

use std::fmt::Write;

use indexmap::{IndexMap, IndexSet};

use super::tree::Json;
use crate::Result;
use crate::error::{ensure, quoted};
use crate::input::cells::Heading;
use crate::input::numbers::with_sure_point;
use crate::input::readings::column::is_quantity;
use crate::input::readings::vocabulary::{ID, VALUE, is_about_time, is_one_of};
use crate::input::table::is_missing_marker;

/// What stands between the keys of a field's path. Unlike a dot, it is in no key.
pub(super) const PATH_MARK: char = '\u{1f}';
/// Each row has a cell for every field, so keys that never repeat would take the square of the size.
const MOST_FIELDS: usize = 10_000;

/// The fields that the records have had, by their paths.
pub(super) type Fields = IndexMap<String, FieldKind, foldhash::fast::RandomState>;

/// What a field first held, apart from `null`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FieldKind {
    Nothing,
    /// A number or a state, in quotes or not.
    Reading,
    Words,
}

impl FieldKind {
    fn of(value: &Json) -> Self {
        match value {
            Json::Bool(_) | Json::Whole(_) | Json::Float(_) => Self::Reading,
            Json::Text(text) if is_quantity(text) => Self::Reading,
            Json::Text(text) if !is_missing_marker(text) => Self::Words,
            Json::Text(_) | Json::Null | Json::List(_) | Json::Object(_) => Self::Nothing,
        }
    }
}

/// How sure it is that a list's objects are readings. Greater is surer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ListRank {
    /// They are details of a record that is complete without them, such as the gateways that heard it.
    Details,
    /// They have the times or the numbers that the record lacks.
    Completing,
    /// They have a key such as `sensor`.
    WithIds,
    /// They have the key `value`, or the one that the user has named.
    WithValues,
}

/// A list of objects in a record.
struct InnerList<'a> {
    path: String,
    items: &'a [Json<'a>],
}

#[derive(Default)]
pub(super) struct Flattener {
    pub fields: Fields,
    /// The paths of the lists that were taken for details.
    pub lists_left_out: IndexSet<String>,
    /// Whether any row has come from a list in a record.
    pub has_items: bool,
    /// Whether numbers must be written so that they read the same beside decimal commas.
    pub has_decimal_commas: bool,
    /// The last key of the field that `--value-column` names.
    pub value_key: Option<String>,
    /// The row that is being made. A field that the record lacks has an empty cell.
    cells: Vec<String>,
    /// The columns that have been filled, in that order.
    filled: Vec<usize>,
    /// The path of the field that is being read.
    path: String,
}

impl Flattener {
    /// Hands each row of this record to `emit`, with the fields so far.
    pub fn add(
        &mut self,
        record: &Json,
        emit: &mut impl FnMut(&[String]) -> Result<()>,
    ) -> Result<()> {
        self.add_within(record, "", emit)
    }

    /// The same for a record that may be an item of the list at the path `list`.
    fn add_within(
        &mut self,
        record: &Json,
        list: &str,
        emit: &mut impl FnMut(&[String]) -> Result<()>,
    ) -> Result<()> {
        let outer = self.filled.len();
        let mut lists = Vec::new();
        self.path.clear();
        let has_numbers = self.fill(record, list, &mut lists)?;
        match self.list_of_readings(record, has_numbers, lists)? {
            Some(InnerList { path, items }) => {
                self.has_items = true;
                for item in items {
                    self.add_within(item, &path, emit)?;
                }
            }
            None => emit(&self.cells)?,
        }
        for column in self.filled.drain(outer..) {
            self.cells[column].clear();
        }
        Ok(())
    }

    /// Puts the fields of `value` into the row, and sets its lists of objects aside. Returns whether
    /// any field is a number.
    fn fill<'a>(
        &mut self,
        value: &'a Json<'a>,
        list: &str,
        lists: &mut Vec<InnerList<'a>>,
    ) -> Result<bool> {
        let parent = self.path.len();
        let mut has_numbers = false;
        match value {
            Json::Object(fields) => {
                for (key, field) in fields {
                    self.enter(key);
                    has_numbers |= self.fill(field, list, lists)?;
                    self.path.truncate(parent);
                }
            }
            Json::List(items) if matches!(items.first(), Some(Json::Object(_))) => {
                lists.push(InnerList { path: self.path.clone(), items });
            }
            Json::List(items) => {
                for (place, item) in items.iter().enumerate() {
                    // The place is part of the key, or it might pass for a numbered sensor.
                    _ = write!(self.path, ".{place}");
                    has_numbers |= self.fill(item, list, lists)?;
                    self.path.truncate(parent);
                }
            }
            scalar => {
                self.put(scalar, list)?;
                has_numbers = matches!(scalar, Json::Whole(_) | Json::Float(_));
            }
        }
        Ok(has_numbers)
    }

    fn enter(&mut self, key: &str) {
        if !self.path.is_empty() {
            self.path.push(PATH_MARK);
        }
        self.path.push_str(key);
    }

    fn put(&mut self, scalar: &Json, list: &str) -> Result<()> {
        let mut column = self.column(scalar)?;
        // An item's time is more exact than its record's, and replaces it. Any other field that both
        // have gets a second column.
        if !self.cells[column].is_empty() && !is_about_time(&Heading::of(&self.path).name) {
            let key = quoted(&dotted(&self.path));
            ensure!(!list.is_empty(), "the key {key} comes twice", "keep one");
            let inner = format!("{list}{PATH_MARK}{}", self.path);
            let own = std::mem::replace(&mut self.path, inner);
            column = self.column(scalar)?;
            self.path = own;
        }
        self.filled.push(column);
        let cell = &mut self.cells[column];
        cell.clear();
        match scalar {
            Json::Bool(on) => _ = write!(cell, "{on}"),
            Json::Whole(number) => _ = write!(cell, "{number}"),
            Json::Float(number) if self.has_decimal_commas => *cell = with_sure_point(*number),
            Json::Float(number) => _ = write!(cell, "{number}"),
            // A line break would put the lines out of step with the records.
            Json::Text(text) => cell
                .extend(text.chars().map(|letter| if letter.is_control() { ' ' } else { letter })),
            Json::Null | Json::List(_) | Json::Object(_) => cell.push_str("null"),
        }
        Ok(())
    }

    /// The column of the field that is being read.
    fn column(&mut self, scalar: &Json) -> Result<usize> {
        if let Some((column, _, kind)) = self.fields.get_full_mut(&self.path) {
            if *kind == FieldKind::Nothing {
                *kind = FieldKind::of(scalar);
            }
            return Ok(column);
        }
        ensure!(
            self.fields.len() < MOST_FIELDS,
            "the records have more different fields than the limit of {MOST_FIELDS}",
            "give each reading a record of its own, with its time, its sensor and its value"
        );
        self.cells.push(String::new());
        Ok(self.fields.insert_full(self.path.clone(), FieldKind::of(scalar)).0)
    }

    /// The one of a record's `lists` whose items are readings, if there is one.
    fn list_of_readings<'a>(
        &mut self,
        record: &Json,
        has_numbers: bool,
        lists: Vec<InnerList<'a>>,
    ) -> Result<Option<InnerList<'a>>> {
        let ranks: Vec<ListRank> = lists
            .iter()
            .map(|list| rank(&list.items[0], record, has_numbers, self.value_key.as_deref()))
            .collect();
        let top = ranks.iter().copied().max().filter(|&top| top > ListRank::Details);
        let mut chosen: Option<InnerList> = None;
        for (list, rank) in lists.into_iter().zip(ranks) {
            if Some(rank) != top {
                if self.lists_left_out.len() < MOST_FIELDS {
                    self.lists_left_out.insert(list.path);
                }
                continue;
            }
            let [one, other] =
                [chosen.as_ref().unwrap_or(&list), &list].map(|list| quoted(&dotted(&list.path)));
            ensure!(
                chosen.is_none(),
                "the readings could be in the list {one} or in {other}",
                "give them in one list, or as records of their own"
            );
            chosen = Some(list);
        }
        Ok(chosen)
    }
}

/// The rank of a list whose first item is `item`, in a `record` that has numbers of its own or not.
fn rank(item: &Json, record: &Json, has_numbers: bool, value_key: Option<&str>) -> ListRank {
    let is_value = |key: &str| {
        value_key.map_or_else(|| is_one_of(key, &VALUE), |wanted| key.eq_ignore_ascii_case(wanted))
    };
    let is_time = |key: &str| is_about_time(&Heading::of(key).name) || key.ends_with("_at");
    let could_be_reading = |key: &str, value: &Json| {
        !is_time(key) && !is_one_of(key, &ID) && FieldKind::of(value) != FieldKind::Words
    };
    if item.has_field(&|key, _| is_value(key)) {
        ListRank::WithValues
    } else if record.has_field(&|key, _| is_value(key)) || !item.has_field(&could_be_reading) {
        ListRank::Details
    } else if item.keys().any(|key| is_one_of(key, &ID)) {
        ListRank::WithIds
    } else if !has_numbers || (item.keys().any(is_time) && !record.keys().any(is_time)) {
        ListRank::Completing
    } else {
        ListRank::Details
    }
}

/// A path as the user writes it.
pub(super) fn dotted(path: &str) -> String {
    path.replace(PATH_MARK, ".")
}
