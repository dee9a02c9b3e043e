//! A topology as it was read.

use super::notes::GraphNote;
use crate::Prose;
use crate::topology::{Topology, unread_medium};
use crate::version::FormatVersion;

/// A topology, and what was done to get it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The graph.
    pub topology: Topology,
    /// The edges that the file listed again, in either direction.
    pub repeats: usize,
    /// The self-loops that were dropped.
    pub self_loops: usize,
    /// What was assumed or left out, in words.
    pub notes: Vec<String>,
    /// The same notes as data.
    pub(super) noted: Vec<GraphNote>,
    /// The format in which it was read.
    pub(super) version: FormatVersion,
    /// If only the largest component was kept, the ids of all the nodes before that.
    pub(in crate::input) all_ids: Option<Vec<String>>,
}

impl Loaded {
    /// The [`notes`](Self::notes) as they were made, with their flags marked.
    pub fn marked_notes(&self) -> Vec<Prose> {
        self.noted.iter().map(GraphNote::in_words).collect()
    }

    /// What the file says, and the topology lacks.
    pub fn warnings(&self) -> Vec<Prose> {
        let earshot = self.topology.earshot();
        let medium = earshot.unread_medium.as_deref().map(unread_medium);
        let misread = earshot.misread.map(|mistake| mistake.warning(self.version));
        medium.into_iter().chain(misread).collect()
    }

    pub(super) fn note(&mut self, note: GraphNote) {
        self.notes.push(note.in_words().to_string());
        self.noted.push(note);
    }

    /// Drops all components but the largest, with a note if there are any others.
    pub(in crate::input) fn keep_largest_component(&mut self) {
        if self.topology.component_sizes().len() > 1 {
            let all = self.topology.nodes();
            self.all_ids = Some(self.topology.ids());
            self.topology = self.topology.largest_component();
            self.note(GraphNote::KeptLargestComponent { nodes: self.topology.nodes(), of: all });
        }
    }
}

impl From<Topology> for Loaded {
    fn from(topology: Topology) -> Self {
        Self {
            topology,
            repeats: 0,
            self_loops: 0,
            notes: Vec::new(),
            noted: Vec::new(),
            version: FormatVersion::default(),
            all_ids: None,
        }
    }
}
