//! The order in which to run the detections of a table whose rows are not in order of time.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::files::RowPlace;
use super::rows::RowReader;
use super::share;
use super::time_key::TimeKey;
use super::times::{DAY, DateOrder, Nanoseconds, TimeForm};
use crate::Result;
use crate::error::ensure;

/// If the rows of each detection stand together, the file's order is taken to be meant. But rows
/// that each have a time of their own stand together in any order, so that is a sign only if the
/// average detection has at least this many rows.
const LEAST_ROWS_TO_SHOW_ORDER: f64 = 1.5;

/// A detection that is to be run.
pub(super) struct PlannedDetection {
    pub key: TimeKey,
    /// It is complete once this row has been read.
    pub last_row: RowPlace,
}

/// The detections in the order in which to run them.
pub(super) struct RunOrder {
    last_rows: IndexMap<TimeKey, RowPlace, foldhash::fast::RandomState>,
}

impl RunOrder {
    /// Works it out in a pass over all the rows.
    pub fn of(mut rows: RowReader) -> Result<Self> {
        let mut last_rows = IndexMap::default();
        // Where the order of day and month is open, the times that the other order would give.
        let mut month_first_times = HashMap::new();
        let mut rows_stand_together = true;
        let mut row_count = 0;
        while rows.advance()? {
            let key = rows.detection_key();
            row_count += 1;
            let (place, _) = last_rows.insert_full(key, rows.current.place);
            let is_newest_detection = place + 1 == last_rows.len();
            rows_stand_together &= is_newest_detection;
            if rows.description.is_order_open {
                let time = rows.description.clock.read(&rows.current.label, DateOrder::MonthFirst);
                month_first_times.insert(key, time);
            }
        }

        let files_order_is_meant =
            rows_stand_together && share(row_count, last_rows.len()) >= LEAST_ROWS_TO_SHOW_ORDER;
        // Nobody has chosen the order of a folder's files.
        if files_order_is_meant && !rows.files.is_set && !rows.context.options.needs_time_order() {
            return Ok(Self { last_rows });
        }

        let first_in_file = last_rows.keys().next().copied();
        last_rows.sort_unstable_keys();
        ensure!(
            last_rows.keys().filter_map(|key| month_first_times.get(key)).is_sorted(),
            "the dates could be day first or month first, which would put them in different orders",
            "give ⟦--date-order day-first⟧ or ⟦--date-order month-first⟧"
        );
        if rows.description.clock.form == Some(TimeForm::TimeOfDay) && rows.times.midnights > 0 {
            let keys: Vec<TimeKey> = last_rows.keys().copied().collect();
            let mut from_start = last_rows.split_off(start_across_midnight(&keys, first_in_file));
            from_start.append(&mut last_rows);
            last_rows = from_start;
        }
        Ok(Self { last_rows })
    }

    /// The detection at this place, from 0.
    pub fn get(&self, place: usize) -> Option<PlannedDetection> {
        let (&key, &last_row) = self.last_rows.get_index(place)?;
        Some(PlannedDetection { key, last_row })
    }
}

/// The place among `sorted` times of day at which a recording that passes midnight began. Such
/// times lie on a circle, and the recording is taken to begin after the longest gap in it.
fn start_across_midnight(sorted: &[TimeKey], first_in_file: Option<TimeKey>) -> usize {
    // Hours from 24 on are elapsed time, which does not go round.
    let Some(last) = sorted.last().filter(|last| last.time < DAY) else { return 0 };
    let mut start = 0;
    let mut longest_gap: Nanoseconds = -1;
    let mut before = last;
    for (place, key) in sorted.iter().enumerate() {
        let gap = (key.time - before.time).rem_euclid(DAY);
        // A whole day of even steps has no longest gap, and begins where the file does.
        let wins_tie = gap == longest_gap && Some(sorted[start]) != first_in_file;
        if gap > longest_gap || wins_tie {
            start = place;
            longest_gap = gap;
        }
        before = key;
    }
    start
}

#[cfg(test)]
mod tests {
    use super::super::examples::rows_of;
    use super::super::times::HOUR;
    use super::*;

    /// The last line of each detection, in the order in which they run.
    fn last_rows(text: &str) -> Vec<u64> {
        let order = RunOrder::of(rows_of(text, "a b")).unwrap();
        order.last_rows.into_values().map(RowPlace::line).collect()
    }

    fn start_hour(hours: &[i128], first_in_file: i128) -> i128 {
        let keys: Vec<TimeKey> = hours.iter().map(|hour| TimeKey::at(hour * HOUR)).collect();
        hours[start_across_midnight(&keys, Some(TimeKey::at(first_in_file * HOUR)))]
    }

    #[test]
    fn the_files_order_is_kept_from_three_rows_in_two_detections() {
        assert_eq!(last_rows("time,id,value\n7,a,0\n7,b,0\n3,a,0\n"), [3, 4]);
        assert_eq!(last_rows("time,id,value\n7,a,0\n7,b,0\n3,a,0\n5,a,0\n"), [4, 5, 3]);
    }

    #[test]
    fn rows_that_are_scattered_run_in_order_of_time() {
        assert_eq!(last_rows("time,id,value\n7,a,0\n3,a,0\n7,b,0\n3,b,0\n"), [5, 4]);
    }

    #[test]
    fn a_night_begins_after_its_longest_gap() {
        assert_eq!(start_hour(&[0, 1, 22, 23], 0), 22);
    }

    #[test]
    fn a_whole_day_begins_where_the_file_does() {
        assert_eq!(start_hour(&[0, 6, 12, 18], 6), 6);
    }
}
