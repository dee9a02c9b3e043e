//! Finds the column that holds the sensors' ids.

use super::RoleFinder;
use crate::input::readings::column::TableColumn;
use crate::input::readings::vocabulary::{ID, TIME, VAGUE_ID, VALUE};
use crate::{Error, Result};

/// The columns of `time id value`, which is the least that a long table with times has.
const TIME_ID_VALUE_WIDTH: usize = 3;

/// How likely a column is to hold the ids. The fields are compared in order, and greater is
/// likelier. With numbered sensors, times and readings often equal ids by chance, so no one sign
/// is enough.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct IdColumnRank {
    /// Its heading says so, and at least one cell bears that out.
    is_announced_and_has_ids: bool,
    /// The number of its cells that are ids.
    cells_with_ids: usize,
    /// The number of different sensors among those. A constant column has only one.
    different_sensors: usize,
    /// Its heading says so. Without a header, its place does.
    is_announced: bool,
    /// Its heading is one such as `sensor_id`, and not just `id`.
    has_specific_heading: bool,
}

/// A column that may hold the ids.
struct IdCandidate<'a> {
    column: &'a TableColumn<'a>,
    rank: IdColumnRank,
}

impl<'a> RoleFinder<'a> {
    /// Takes the column that `--sensor-column` names, or else the one of the highest rank.
    pub(super) fn take_sensor_column(&mut self) -> Result<usize> {
        let given = self.options.sensor_column.as_deref();
        if let Some(index) = self.take_named("sensor-column", given)? {
            return Ok(index);
        }
        let candidates = self.id_candidates();
        let Some(best) = candidates.first() else {
            return Err(refusal("no column or heading holds the ids of the topology's sensors"));
        };
        // A tie does not matter if one column is a copy of the other.
        if let Some(rival) = candidates.get(1)
            && rival.rank == best.rank
            && rival.column.cells != best.column.cells
        {
            return Err(refusal(&format!(
                "the sensors could be named by column {} or by column {}",
                best.column.shown(),
                rival.column.shown()
            )));
        }
        self.take(best.column.index);
        Ok(best.column.index)
    }

    /// The free columns with any sign of holding ids, the likeliest first.
    fn id_candidates(&self) -> Vec<IdCandidate<'a>> {
        let mut candidates = Vec::new();
        for &column in &self.free {
            if column.is_called(&TIME) || column.is_called(&VALUE) {
                continue;
            }
            let rank = self.id_rank(column);
            if rank.cells_with_ids > 0 || rank.is_announced {
                candidates.push(IdCandidate { column, rank });
            }
        }
        candidates.sort_by(|a, b| b.rank.cmp(&a.rank));
        candidates
    }

    fn id_rank(&self, column: &TableColumn) -> IdColumnRank {
        let cells_with_ids =
            column.cells.iter().filter(|cell| self.roster.resembling(cell).is_some()).count();
        let is_announced = match column.heading {
            Some(_) => column.is_called(&ID) && !self.is_primary_key(column, cells_with_ids),
            None => Some(column.index) == self.usual_id_place(),
        };
        IdColumnRank {
            is_announced_and_has_ids: is_announced && cells_with_ids > 0,
            cells_with_ids,
            different_sensors: self.roster.count_in(column.cells.iter().copied()),
            is_announced,
            has_specific_heading: is_announced && !column.is_called(&VAGUE_ID),
        }
    }

    /// Whether the column is a database's own `id`. That counts the rows, runs on past the sensors'
    /// ids, and comes on top of the columns that a table needs.
    fn is_primary_key(&self, column: &TableColumn, cells_with_ids: usize) -> bool {
        column.is_counter()
            && column.cells.len() > self.roster.len()
            && cells_with_ids < column.cells.len()
            && self.columns.len() > TIME_ID_VALUE_WIDTH
    }

    /// Where the ids stand without a header: first in `id value`, and second in `time id value`.
    fn usual_id_place(&self) -> Option<usize> {
        match self.columns.len() {
            ..TIME_ID_VALUE_WIDTH => Some(0),
            TIME_ID_VALUE_WIDTH => Some(1),
            _ => None,
        }
    }
}

fn refusal(cause: &str) -> Error {
    Error::invalid(cause, "name the column of ids with ⟦--sensor-column⟧, or give a header of ids")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::readings::examples::{assert_refused, columns, roster};
    use crate::input::readings::options::ReadingOptions;

    /// The column of ids, for the sensors 1 and 2.
    fn found_among(columns: &[TableColumn]) -> Result<usize> {
        RoleFinder::new(columns, &roster("1 2"), &ReadingOptions::default()).take_sensor_column()
    }

    fn found(text: &str) -> Result<usize> {
        found_among(&columns(text))
    }

    #[test]
    fn a_heading_with_one_id_below_it_beats_a_column_of_ids() {
        assert_eq!(found("count,node\n1,1\n2,9").unwrap(), 1);
    }

    #[test]
    fn a_heading_without_any_id_below_it_does_not() {
        assert_eq!(found("who,station\n1,north\n2,north").unwrap(), 0);
    }

    #[test]
    fn more_ids_win_and_then_more_different_ones() {
        assert_eq!(found("a,b\n1,1\n2,1\n9,1").unwrap(), 1);
        assert_eq!(found("a,b\n1,1\n1,2").unwrap(), 1);
    }

    #[test]
    fn a_specific_heading_beats_a_vague_one() {
        assert_eq!(found("id,sensor_id\n1,2\n2,1").unwrap(), 1);
    }

    #[test]
    fn a_databases_key_is_not_announced_by_its_heading() {
        assert_eq!(found("id,time,who,value\n1,0,1,5\n2,0,2,5\n3,1,1,5").unwrap(), 2);
    }

    #[test]
    fn without_a_header_the_second_of_three_columns_is_announced() {
        let columns = [0, 1, 2].map(|index| TableColumn::new(index, None, vec!["1", "2"]));
        assert_eq!(found_among(&columns).unwrap(), 1);
    }

    #[test]
    fn a_tie_is_refused_unless_the_columns_are_the_same() {
        assert_refused(found("a,b\n1,2\n2,1"), "column `a` or by column `b`");
        assert_eq!(found("a,b\n1,1\n2,2").unwrap(), 0);
    }
}
