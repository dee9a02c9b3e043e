//! A header of two rows, for a table with several quantities of each sensor.
//!
//! ```text
//! time,ash,,elm,
//! ,temp,rh,temp,rh
//! 09:00,20.5,61,19.0,58
//! ```
//!
//! A sheet merges the upper headings, and pandas repeats them with the quantities on top.
//! `--value-column` chooses one quantity, which makes it a table with a column per sensor.

use indexmap::IndexSet;

use super::{FoundHeader, TableShape, is_word};
use crate::error::{quoted, shell_word};
use crate::input::cells::{Heading, Row};
use crate::input::readings::column::{is_quantity, starts_like_a_quantity};
use crate::input::readings::options::ReadingOptions;
use crate::input::readings::roster::Roster;
use crate::input::readings::times::TimeForm;
use crate::input::readings::vocabulary::{ID, is_one_of};
use crate::input::table::{Table, is_missing_marker};
use crate::{Error, Result};

/// Such a header is looked for in this many first rows, which leaves room for titles.
const ROWS_SEARCHED: usize = 12;
/// Two sensors with two quantities each are the least that shows it.
const LEAST_COLUMNS: usize = 4;
const MOST_QUANTITIES_LISTED: usize = 8;

/// Takes such a header off the table, if it has one.
pub(in crate::input::readings) fn take_two_rows(
    table: &mut Table,
    roster: Option<&Roster>,
    options: &ReadingOptions,
) -> Result<Option<FoundHeader>> {
    if table.has_header == Some(false) || table.has_only_header_above || options.by_position {
        return Ok(None);
    }
    let rows = table.head.make_contiguous();
    let Some((place, grid)) = (0..rows.len().min(ROWS_SEARCHED))
        .find_map(|place| Some((place, HeadingGrid::at(rows, place)?)))
    else {
        return Ok(None);
    };
    let header = grid.header(roster, options)?;
    table.drop_first_rows(place + 2);
    Ok(Some(header))
}

/// Two rows whose headings each repeat, and that tell the columns apart only together.
struct HeadingGrid<'a> {
    /// The upper and the lower heading of each column. An upper one that is blank repeats the last.
    pairs: Vec<[&'a str; 2]>,
    /// The columns in which both repeat.
    columns: Vec<usize>,
    lower_row: &'a Row,
    /// The row in which pandas names its index, if there is one.
    index_names: Option<&'a Row>,
}

impl<'a> HeadingGrid<'a> {
    /// The grid of the row at this `place` and the next.
    fn at(rows: &'a [Row], place: usize) -> Option<Self> {
        let [upper, lower, below @ ..] = &rows[place..] else { return None };
        if upper
            .cells()
            .chain(lower.cells())
            .any(|cell| TimeForm::of(cell).is_some_and(TimeForm::is_written_out))
        {
            return None;
        }
        let mut pairs: Vec<[&str; 2]> = Vec::new();
        for column in 0..lower.width().max(upper.width()) {
            let is_merged = upper.cell(column).is_empty() && !lower.cell(column).is_empty();
            let above = match pairs.last() {
                Some(&[last, _]) if is_merged => last,
                _ => upper.cell(column),
            };
            pairs.push([above, lower.cell(column)]);
        }
        let columns = repeating_columns(&pairs);
        let all = |row: &Row, is_so: fn(&str) -> bool| {
            columns.iter().all(|&column| is_so(row.cell(column)))
        };
        let index_names = below.first().filter(|row| all(row, str::is_empty));
        let data = below.get(usize::from(index_names.is_some()))?;

        let are_pairs_different =
            columns.iter().map(|&column| pairs[column]).collect::<IndexSet<_>>().len()
                == columns.len();
        let has_words =
            (0..2).any(|level| columns.iter().all(|&column| is_word(pairs[column][level])));
        // Rows of units and of statistics repeat too, but they stand below a header of their own.
        let is_below_a_header = rows[..place].iter().any(|row| {
            columns.iter().map(|&column| row.cell(column)).collect::<IndexSet<_>>().len()
                == columns.len()
        });
        let is_grid = columns.len() >= LEAST_COLUMNS
            && are_pairs_different
            && has_words
            && !is_below_a_header
            && all(data, |cell| is_quantity(cell) || is_missing_marker(cell));
        if is_grid { Some(Self { pairs, columns, lower_row: lower, index_names }) } else { None }
    }

    /// The different headings of the upper row (0) or the lower one (1).
    fn headings(&self, level: usize) -> IndexSet<&'a str> {
        self.columns.iter().map(|&column| self.pairs[column][level]).collect()
    }

    /// The one row that heads the chosen quantity's columns with their sensors.
    fn header(&self, roster: Option<&Roster>, options: &ReadingOptions) -> Result<FoundHeader> {
        let wanted = options.value_column.as_deref().unwrap_or("");
        let chosen =
            (0..2).find_map(|level| Some((level, find_heading(&self.headings(level), wanted)?)));
        let Some((level, quantity)) = chosen else {
            return Err(several_quantities(
                self.headings(self.likely_quantity_level(roster)).into_iter(),
            ));
        };
        let sensors = self.headings(1 - level);
        let quantities = self.headings(level);
        let mut cells = Vec::new();
        let mut left_out = Vec::new();
        for (column, pair) in self.pairs.iter().enumerate() {
            let index_name = self.index_names.map_or("", |row| row.cell(column));
            let [upper, lower] = *pair;
            cells.push(if pair[level] == quantity {
                pair[1 - level].to_owned()
            } else if pair[0] != pair[1]
                && !lower.is_empty()
                && (sensors.contains(pair[1 - level]) || quantities.contains(pair[level]))
                && self.is_among_readings(column)
            {
                left_out.push(column);
                format!("{upper} {lower}")
            } else {
                [index_name, lower, upper]
                    .into_iter()
                    .find(|name| !name.is_empty())
                    .unwrap_or("")
                    .to_owned()
            });
        }
        let row = self.lower_row.with_cells(cells.iter().map(String::as_str));
        Ok(FoundHeader { row, shape: TableShape::Wide, left_out })
    }

    /// A column after the last of the grid may be the labels, whose upper heading is only blank.
    fn is_among_readings(&self, column: usize) -> bool {
        self.columns.last().is_some_and(|&last| column <= last) || !self.is_merged_in(column)
    }

    fn is_merged_in(&self, column: usize) -> bool {
        column > 0 && std::ptr::eq(self.pairs[column][0], self.pairs[column - 1][0])
    }

    /// The row with fewer signs of being the sensors'. The signs are compared in order.
    fn likely_quantity_level(&self, roster: Option<&Roster>) -> usize {
        let signs_of_sensors = |level: usize| {
            let headings = self.headings(level);
            let ids = roster.map_or(0, |roster| roster.count_in(headings.iter().copied()));
            let is_announced = is_one_of(self.pairs[0][level], &ID);
            let has_no_quantity = !headings.iter().any(|heading| starts_like_a_quantity(heading));
            (ids, is_announced, has_no_quantity, headings.len())
        };
        if signs_of_sensors(0) < signs_of_sensors(1) { 0 } else { 1 }
    }
}

/// The columns with two different headings, each of which another such column has too.
fn repeating_columns(pairs: &[[&str; 2]]) -> Vec<usize> {
    let mut columns: Vec<usize> = (0..pairs.len()).collect();
    columns.retain(|&column| !pairs[column].contains(&"") && pairs[column][0] != pairs[column][1]);
    let mut uses: foldhash::HashMap<(usize, &str), usize> = foldhash::HashMap::default();
    for &column in &columns {
        for heading in pairs[column].into_iter().enumerate() {
            *uses.entry(heading).or_default() += 1;
        }
    }
    columns
        .retain(|&column| pairs[column].into_iter().enumerate().all(|heading| uses[&heading] > 1));
    columns
}

/// The heading that the user means: exactly, or else the only one that is alike.
fn find_heading<'a>(headings: &IndexSet<&'a str>, wanted: &str) -> Option<&'a str> {
    if let Some(&exact) = headings.get(wanted) {
        return Some(exact);
    }
    let name = Heading::of(wanted).name;
    let mut alike =
        headings.iter().filter(|heading| !name.is_empty() && Heading::of(heading).name == name);
    match (alike.next(), alike.next()) {
        (Some(&only), None) => Some(only),
        _ => None,
    }
}

/// The refusal of a table that has these quantities of each sensor.
pub(in crate::input::readings) fn several_quantities<'a>(
    quantities: impl Iterator<Item = &'a str>,
) -> Error {
    let listed: Vec<&str> = quantities.take(MOST_QUANTITIES_LISTED).collect();
    let shown: Vec<String> = listed.iter().map(|name| quoted(name)).collect();
    Error::invalid(
        format!(
            "each sensor has several columns, under a merged or repeated heading: {}",
            shown.join(", ")
        ),
        format!("choose one, as in ⟦--value-column {}⟧", shell_word(listed.first().unwrap_or(&""))),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::readings::examples::assert_refused;

    fn header(text: &str, quantity: Option<&str>) -> Result<Option<String>> {
        let options =
            ReadingOptions { value_column: quantity.map(Into::into), ..Default::default() };
        let found = take_two_rows(&mut Table::of_text(text), None, &options)?;
        Ok(found.map(|found| found.row.cells().collect::<Vec<_>>().join(",")))
    }

    #[test]
    fn blank_upper_headings_were_merged_with_the_one_before() {
        let table = "time,a,,b,,\n,temp,rh,temp,rh,label\n09:00,5,50,6,60,0\n";
        assert_refused(header(table, None), "--value-column temp");
        assert_eq!(header(table, Some("RH")).unwrap().unwrap(), "time,a temp,a,b temp,b,label");
    }

    #[test]
    fn pandas_puts_the_quantities_on_top_and_names_its_index_below() {
        let table = ",temp,temp,rh,rh\nsensor,1,2,1,2\nstep,,,,\n1,5,6,50,60\n";
        assert_refused(header(table, None), "--value-column temp");
        assert_eq!(header(table, Some("temp")).unwrap().unwrap(), "step,1,2,rh 1,rh 2");
    }

    #[test]
    fn rows_below_a_header_of_ids_are_no_such_header() {
        let table = "time,a,b,c,d\n,C,C,F,F\n,min,max,min,max\n09:00,5,6,7,8\n";
        assert_eq!(header(table, None).unwrap(), None);
    }
}
