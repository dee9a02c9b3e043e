//! The graphs of a sweep. Each is read or generated once, and shared by all its points.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::sweep::Remarks;
use super::sweep_table::SweptTable;
use super::{Key, Scenario};
use crate::topology::Topology;
use crate::{Prose, Result};

#[derive(Default)]
pub(super) struct SharedGraphs {
    by_settings: HashMap<GraphSettings, SharedGraph>,
}

pub(super) struct SharedGraph {
    pub topology: Arc<Topology>,
    /// Its readings are in the order of this graph's sensors.
    pub table: Option<SweptTable>,
}

/// The settings that can be swept and that change the graph.
#[derive(PartialEq, Eq, Hash)]
struct GraphSettings {
    topology: Option<String>,
    range: Option<String>,
    propagation: Option<String>,
}

impl SharedGraphs {
    /// The graph of one point. What there is to say of it goes to `remarks` the first time.
    pub fn of(&mut self, point: &Scenario, remarks: &mut Remarks) -> Result<&SharedGraph> {
        let settings = GraphSettings {
            topology: point.text(Key::Topology).map(str::to_owned),
            range: point.text(Key::Range).map(str::to_owned),
            propagation: point.text(Key::Propagation).map(str::to_owned),
        };
        match self.by_settings.entry(settings) {
            Entry::Occupied(known) => Ok(known.into_mut()),
            Entry::Vacant(place) => Ok(place.insert(SharedGraph::load(point, remarks)?)),
        }
    }
}

impl SharedGraph {
    fn load(point: &Scenario, remarks: &mut Remarks) -> Result<Self> {
        let loaded = point.topology()?;
        remarks.notes.extend(loaded.marked_notes());
        let topology = Arc::new(loaded.topology);
        let mut table = None;
        if point.has_table() {
            // This refuses the settings that would draw readings instead.
            point.drawn()?;
            table =
                point.swept_table(&point.builder(topology.clone())?.build()?, loaded.all_ids)?;
        }
        if let Some(table) = &table {
            add_new(&mut remarks.notes, [table.note()]);
            add_new(&mut remarks.warnings, table.readings.marked_warnings());
        }
        Ok(Self { topology, table })
    }
}

/// Several graphs read the same table, and would each say the same of it.
fn add_new(said: &mut Vec<Prose>, more: impl IntoIterator<Item = Prose>) {
    for words in more {
        if !said.contains(&words) {
            said.push(words);
        }
    }
}
