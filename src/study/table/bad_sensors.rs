//! Which sensors were bad, over the rows of a table.

use indexmap::IndexMap;
use serde::Serialize;

use crate::emulator::BadSensors;

/// By id, the number of rows in which a sensor was bad in each way. It is `table.bad_sensors` in
/// a table's JSON.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct BadRows {
    pub stuck: RowsById,
    pub liars: RowsById,
    pub crashed: RowsById,
    pub away: RowsById,
}

/// In the order in which the sensors first came.
#[derive(Clone, Debug, Default)]
pub(crate) struct RowsById(pub IndexMap<String, u64>);

impl Serialize for RowsById {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(&self.0)
    }
}

impl BadRows {
    pub fn add(&mut self, row: &BadSensors) {
        let BadSensors { stuck, liars, crashed, away } = row;
        for (counts, ids) in [
            (&mut self.stuck, stuck),
            (&mut self.liars, liars),
            (&mut self.crashed, crashed),
            (&mut self.away, away),
        ] {
            for id in ids {
                *counts.0.entry(id.clone()).or_default() += 1;
            }
        }
    }

    /// Whether any sensor went by wrong evidence.
    pub fn have_misread(&self) -> bool {
        !self.stuck.0.is_empty() || !self.liars.0.is_empty()
    }
}
