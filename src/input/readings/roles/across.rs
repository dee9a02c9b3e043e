//! The roles in a table that has a column for each sensor.

use foldhash::HashSet;

use super::{RoleFinder, Roles, SensorColumn, ValueColumns};
use crate::Result;
use crate::error::ensure;
use crate::input::readings::clock::{Clock, RivalTimes};
use crate::input::readings::column::TableColumn;
use crate::input::readings::vocabulary::WEAK_TIME;

impl RoleFinder<'_> {
    /// The sensors are told by their headings. They go first, so that a sensor called `t` is not
    /// taken for the time. Of the other columns, those that do not label the rows are left out.
    pub(super) fn wide(mut self) -> Result<Roles> {
        let given_clock = self.take_given_clock()?;
        let mut sensors = Vec::new();
        let mut labels = Vec::new();
        let mut unknown = Vec::new();
        let mut has_column = vec![false; self.roster.len()];
        // Beside `T`, the heading `t` is not another spelling of that sensor.
        let exactly_named: HashSet<usize> = self
            .free
            .iter()
            .filter_map(|column| self.roster.find_exactly(column.heading?))
            .collect();
        for &column in &self.free {
            let heading = column.heading.unwrap_or("");
            let loosely = self
                .roster
                .find_heading(heading)
                .filter(|node| !(exactly_named.contains(node) && column.labels_rows()));
            match self.roster.find_exactly(heading).or(loosely) {
                Some(node) => {
                    let shown = column.shown();
                    ensure!(
                        !has_column[node],
                        "sensor {shown} has two columns, or a merged heading over two",
                        "keep one, or give each its own heading"
                    );
                    has_column[node] = true;
                    sensors.push(SensorColumn { column: column.index, node });
                }
                None if column.labels_rows() => labels.push(column),
                None => unknown.push(column),
            }
        }
        for column in &unknown {
            self.check_may_be_left_out(column, &has_column)?;
        }
        let clocks = row_clocks(given_clock, &labels)?;
        // A second `t`, or numbers without a heading, may be readings that the user would miss.
        unknown.extend(labels.iter().filter(|column| {
            let is_time = clocks[0].columns.contains(&column.index);
            !is_time && column.is_called(&WEAK_TIME) && column.has_numbers() && !column.is_counter()
        }));
        Ok(Roles {
            left_out: unknown.iter().map(|column| column.index).collect(),
            ..Roles::new(ValueColumns::Across(sensors), clocks)
        })
    }

    /// Refuses to drop a column that may hold some sensor's readings under a wrong heading.
    fn check_may_be_left_out(&self, column: &TableColumn, has_column: &[bool]) -> Result<()> {
        // Not even `--ignore-unknown` may drop `7` while the sensor `007` has no column.
        let heading = column.heading.unwrap_or("");
        if let Some(node) = self.roster.resembling(heading)
            && !has_column[node]
        {
            self.roster.refuse_other_zeros(heading)?;
        }
        let shown = column.shown();
        let is_harmless = !column.has_numbers() || column.is_record_number();
        ensure!(
            is_harmless || self.options.ignore_unknown,
            "column {shown} is an unknown sensor: the topology has no such id",
            "correct it, or skip such columns with ⟦--ignore-unknown⟧; \
             name it with ⟦--time-column⟧ or ⟦--truth-column⟧ if it is one of those"
        );
        Ok(())
    }

    /// The sensors are told by their places: the k-th column of readings is the k-th sensor's.
    pub(super) fn positional(mut self) -> Result<Roles> {
        let given_clock = self.take_given_clock()?;
        let places = self.nodes_by_place(given_clock.is_some())?;
        let nodes = places.len();
        // With just one column per sensor, each is readings, whatever it looks like.
        let has_spare_columns = self.free.len() > nodes;
        let (labels, readings): (Vec<_>, Vec<_>) = self.free.iter().copied().partition(|column| {
            has_spare_columns && (numbers_rows(column) || self.labels_rows_by_position(column))
        });
        let found = readings.len();
        ensure!(
            found == nodes,
            "the table has {found} columns of readings, and the topology {nodes} sensors",
            "give a column for each; name a column of times with ⟦--time-column⟧"
        );
        let mut sensors = Vec::new();
        let mut left_out = Vec::new();
        for (column, node) in readings.iter().zip(places) {
            match node {
                Some(node) => sensors.push(SensorColumn { column: column.index, node }),
                None => left_out.push(column.index),
            }
        }
        Ok(Roles {
            left_out,
            ..Roles::new(ValueColumns::Across(sensors), row_clocks(given_clock, &labels)?)
        })
    }

    fn labels_rows_by_position(&self, column: &TableColumn) -> bool {
        column.labels_rows() && !column.is_sensor_called_like_a_time(column.index > 0)
    }

    /// The node of each column of readings. After `--largest-component`, a table may still have a
    /// column for each node of the topology's file, and those that were dropped have none.
    fn nodes_by_place(&self, has_given_clock: bool) -> Result<Vec<Option<usize>>> {
        let kept = self.roster.len();
        let unlabelled =
            self.free.iter().filter(|column| !self.labels_rows_by_position(column)).count();
        let Some(ids) = self.options.uncut_ids.as_ref().filter(|ids| unlabelled >= ids.len())
        else {
            return Ok((0..kept).map(Some).collect());
        };
        let could_be_either = unlabelled == kept + 1
            && self
                .free
                .iter()
                .any(|column| may_time_rows(column) && !self.labels_rows_by_position(column));
        ensure!(
            has_given_clock || !could_be_either,
            "the first column could be the times, or the table could have a column for the sensor \
             that ⟦--largest-component⟧ has dropped",
            "give ⟦--time-column 1⟧ if it is the times, or else ⟦--time-column none⟧"
        );
        Ok(ids.iter().map(|id| self.roster.find_exactly(id)).collect())
    }
}

/// Whether the column is the first, and counts or keeps rising.
fn may_time_rows(column: &TableColumn) -> bool {
    let numbers: Vec<f64> = column.cells.iter().filter_map(|cell| cell.parse().ok()).collect();
    let keeps_rising = numbers.len() > 2 && numbers.is_sorted_by(|a, b| a < b);
    numbers_rows(column) || (column.index == 0 && keeps_rising)
}

fn numbers_rows(column: &TableColumn) -> bool {
    column.index == 0 && column.is_counter()
}

/// The user's clock, or else those that the `labels` offer. As a last resort, the first of them
/// that is not empty names the rows.
fn row_clocks(given: Option<Clock>, labels: &[&TableColumn]) -> Result<Vec<Clock>> {
    if let Some(given) = given {
        return Ok(vec![given]);
    }
    let mut clocks = Clock::offered(labels, RivalTimes::TakeFirst)?;
    match labels.iter().find(|column| column.cells.iter().any(|cell| !cell.is_empty())) {
        Some(filled) => clocks.push(Clock::of(&[filled])),
        None => clocks.push(Clock::default()),
    }
    Ok(clocks)
}

#[cfg(test)]
mod tests {
    use super::super::tests::roles_of;
    use crate::input::readings::examples::assert_refused;
    use crate::input::readings::header::TableShape::{Positional, Wide};

    #[test]
    fn a_sensors_id_outweighs_a_word_for_time() {
        let roles = roles_of(Wide, "index,t\n1,20.5", "t").unwrap();
        assert_eq!(roles.clocks[0].columns, [0]);
    }

    #[test]
    fn remarks_and_record_numbers_are_left_out_but_other_numbers_are_refused() {
        let roles = roles_of(Wide, "ash,record,remark\n5,1,ok\n6,2,ok", "ash").unwrap();
        assert_eq!(roles.left_out, [1, 2]);
        assert_refused(roles_of(Wide, "ash,yew\n5,1\n6,2", "ash"), "`yew` is an unknown sensor");
    }

    #[test]
    fn a_heading_that_has_lost_its_zeros_is_named_as_such() {
        assert_refused(roles_of(Wide, "ash,7\n5,1", "ash 007"), "only in leading zeros");
    }

    #[test]
    fn a_counting_first_column_is_a_label_only_if_it_can_be_spared() {
        let table = "a,b,c\n1,5,7\n2,6,9";
        assert_eq!(roles_of(Positional, table, "ash elm").unwrap().clocks[0].columns, [0]);
        assert!(roles_of(Positional, table, "ash elm oak").unwrap().clocks[0].columns.is_empty());
    }
}
