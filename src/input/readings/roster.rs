//! Finds the sensor that a cell names.

use foldhash::{HashMap, HashSet};

use crate::input::numbers::without_point_zero;
use crate::topology::Topology;

pub(super) struct Roster {
    exact: HashMap<String, usize>,
    /// By [`loose`] spelling. `None` where two sensors share one.
    loose: HashMap<String, Option<usize>>,
}

/// An id without what a spreadsheet may have done to it: its letter case, or `.0` after a number.
fn loose(id: &str) -> String {
    without_point_zero(id).unwrap_or(id).to_lowercase()
}

impl Roster {
    pub fn new(topology: &Topology) -> Self {
        let mut roster = Self { exact: HashMap::default(), loose: HashMap::default() };
        for node in 0..topology.nodes() {
            let id = topology.id(node).into_owned();
            roster
                .loose
                .entry(loose(&id))
                .and_modify(|shared| *shared = None)
                .or_insert(Some(node));
            roster.exact.insert(id, node);
        }
        roster
    }

    pub fn len(&self) -> usize {
        self.exact.len()
    }

    /// The number of different sensors that these cells name.
    pub fn count_in<'a>(&self, cells: impl Iterator<Item = &'a str>) -> usize {
        cells.filter_map(|cell| self.find(cell)).collect::<HashSet<usize>>().len()
    }

    pub fn find(&self, cell: &str) -> Option<usize> {
        self.exact.get(cell).copied().or_else(|| *self.loose.get(&loose(cell))?)
    }
}
