//! A graph in figures.

use serde::Serialize;

use super::words::Facts;
use super::{Count, Rounded};
use crate::input::Loaded;

/// The most component sizes that are listed.
const LISTED: usize = 20;

/// What `onebit topology` says of a graph.
#[derive(Debug, Serialize)]
pub struct TopologyRecord {
    nodes: usize,
    edges: usize,
    components: usize,
    /// `None` unless the graph is connected.
    diameter_bound: Option<usize>,
    component_sizes: Vec<usize>,
    connecting_range: Option<f64>,
    min_degree: usize,
    max_degree: usize,
    merged_repeats: usize,
    dropped_self_loops: usize,
}

impl TopologyRecord {
    /// Describes a graph, connected or not.
    pub fn new(loaded: &Loaded) -> Self {
        let topology = &loaded.topology;
        let sizes = topology.component_sizes();
        let degrees = || (0..topology.nodes()).map(|node| topology.neighbours(node).len());
        Self {
            nodes: topology.nodes(),
            edges: topology.edges(),
            components: sizes.len(),
            diameter_bound: (sizes.len() == 1).then(|| topology.diameter_bound()),
            component_sizes: sizes.into_iter().take(LISTED).collect(),
            connecting_range: topology.connecting_range(),
            min_degree: degrees().min().unwrap_or(0),
            max_degree: degrees().max().unwrap_or(0),
            merged_repeats: loaded.repeats,
            dropped_self_loops: loaded.self_loops,
        }
    }

    /// The same in words.
    pub fn facts(&self) -> Facts {
        let count = |count: usize| Count(count as u64).to_string();
        let mean_degree = Rounded(2.0 * self.edges as f64 / self.nodes as f64);
        let sizes: Vec<String> = self
            .component_sizes
            .iter()
            .map(usize::to_string)
            .chain((self.components > LISTED).then(|| "…".into()))
            .collect();
        let mut facts = vec![
            ("nodes", count(self.nodes)),
            ("edges", count(self.edges)),
            (
                "degree",
                format!(
                    "{} to {}, mean {mean_degree}",
                    count(self.min_degree),
                    count(self.max_degree)
                ),
            ),
            (
                "components",
                if self.components == 1 {
                    "1".into()
                } else {
                    format!("{}, of {} nodes", count(self.components), sizes.join(", "))
                },
            ),
        ];
        facts.extend(self.diameter_bound.map(|hops| ("diameter", format!("≤ {}", count(hops)))));
        facts.extend(
            self.connecting_range.map(|range| ("connected at", format!("--range {range}"))),
        );
        facts
    }
}
