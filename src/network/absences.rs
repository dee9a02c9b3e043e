//! Sensors that are away for some rows or steps, and then return.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::Network;
use crate::Result;
use crate::error::{ensure, quoted};
use crate::topology::Topology;

impl Network {
    /// Takes a sensor away for these steps of a sequential test, or for the detections with these
    /// [row numbers](crate::emulator::Observations::row). Both count from 1.
    ///
    /// It keeps its slot and its place in the tree, and returns with a sum of 0.
    pub fn down(mut self, id: impl Into<String>, rows: RangeInclusive<u64>) -> Self {
        self.absences.push((id.into(), rows));
        self
    }
}

/// Each absence of a node, with its rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Absences(Vec<(usize, RangeInclusive<u64>)>);

impl Absences {
    pub(super) fn new(
        script: &[(String, RangeInclusive<u64>)],
        topology: &Topology,
    ) -> Result<Self> {
        let mut absences = Vec::new();
        for (id, rows) in script {
            let (name, first, last) = (quoted(id), *rows.start(), *rows.end());
            ensure!(
                1 <= first && first <= last,
                "sensor {name} is away from {first} to {last}",
                "count rows and steps from 1, and give the earlier first"
            );
            absences.push((topology.require(id)?, rows.clone()));
        }
        Ok(Self(absences))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The nodes that are away in this row.
    pub fn in_row(&self, row: u64) -> BTreeSet<usize> {
        self.0.iter().filter(|(_, rows)| rows.contains(&row)).map(|&(node, _)| node).collect()
    }

    /// The nodes that are ever away.
    pub fn nodes(&self) -> BTreeSet<usize> {
        self.0.iter().map(|&(node, _)| node).collect()
    }

    /// Each set of nodes that are away together in some row.
    pub fn groups(&self) -> BTreeSet<BTreeSet<usize>> {
        // The set changes only where an absence begins, or has just ended.
        let changes =
            self.0.iter().flat_map(|(_, rows)| [*rows.start(), rows.end().saturating_add(1)]);
        changes.map(|row| self.in_row(row)).filter(|away| !away.is_empty()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn absences_that_overlap_make_three_groups() {
        let absences = Absences(vec![(7, 2..=5), (8, 4..=9)]);
        assert_eq!(absences.groups(), [[7].into(), [7, 8].into(), [8].into()].into());
        assert_eq!(absences.in_row(5), [7, 8].into());
        assert_eq!(absences.in_row(6), [8].into());
    }
}
