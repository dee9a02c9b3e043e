//! Refuses files that cover the same times of one sensor, where that points to a misreading.
//!
//! Two exports may well overlap. But a file for each day, with only the time of day in it, would put
//! all the days on top of each other. And files for each sensor, with columns `temp` and `rh`, would
//! pass for files of two sensors that are called so.

use foldhash::HashMap;

use super::clock::TimeOrigin;
use super::description::TableDescription;
use super::roles::ValueColumns;
use super::roster::Roster;
use super::rows::DataRow;
use super::times::Nanoseconds;
use crate::error::quoted;
use crate::{Error, Result};

/// The first and the last time of one sensor in one file.
#[derive(Clone, Copy)]
struct FileSpan {
    file: usize,
    first: Nanoseconds,
    last: Nanoseconds,
}

#[derive(Default)]
pub(super) struct OverlapGuard {
    /// By node, its spans in the file before and in the latest one.
    spans: HashMap<usize, (Option<FileSpan>, FileSpan)>,
}

impl OverlapGuard {
    /// Takes the next row, which is in the file at this place.
    pub fn check(
        &mut self,
        file: usize,
        row: &DataRow,
        description: &TableDescription,
        roster: &Roster,
    ) -> Result<()> {
        let has_id_column = matches!(description.roles.values, ValueColumns::Down { .. });
        let remedy = match description.clock.origin() {
            TimeOrigin::None => return Ok(()),
            TimeOrigin::Start | TimeOrigin::Midnight => {
                "write the date into the times, or run each file by itself"
            }
            _ if roster.is_from_table && !has_id_column => {
                "if each file is one sensor's, give it that sensor's name, and choose its column \
                 with ⟦--value-column⟧; otherwise give ⟦--topology⟧"
            }
            _ => return Ok(()),
        };
        let time = row.key.time;
        for reading in &row.readings {
            if self.overlaps(reading.node, FileSpan { file, first: time, last: time }) {
                let id = quoted(&roster.ids[reading.node]);
                return Err(Error::invalid(
                    format!("another file has readings of sensor {id} over the same times"),
                    remedy,
                ));
            }
        }
        Ok(())
    }

    fn overlaps(&mut self, node: usize, now: FileSpan) -> bool {
        let (before, latest) = self.spans.entry(node).or_insert((None, now));
        if latest.file != now.file {
            *before = Some(std::mem::replace(latest, now));
        }
        latest.first = latest.first.min(now.first);
        latest.last = latest.last.max(now.last);
        // One file may end with the row that the next begins with.
        before.is_some_and(|before| (before.first..before.last).contains(&now.first))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_may_share_the_time_at_which_they_meet_but_no_other() {
        let mut guard = OverlapGuard::default();
        let found = [(0, 10), (0, 20), (1, 20), (1, 15)]
            .map(|(file, time)| guard.overlaps(0, FileSpan { file, first: time, last: time }));
        assert_eq!(found, [false, false, false, true]);
    }
}
