//! A graph in figures.

use std::cmp::Reverse;

use serde::Serialize;

use super::words::{Facts, counted, with_count};
use super::{Count, Rounded};
use crate::input::Loaded;

/// The most components whose sizes are listed. Too short a range leaves thousands.
const MOST_LISTED_COMPONENTS: usize = 20;

/// What `onebit topology` says of a graph.
#[derive(Debug, Serialize)]
pub struct TopologyRecord {
    nodes: usize,
    edges: usize,
    components: usize,
    /// `None` unless the graph is connected.
    diameter_bound: Option<usize>,
    /// The nodes in each of the largest components.
    component_sizes: Vec<usize>,
    /// For positions that the given range leaves apart, the least range that connects them.
    connecting_range: Option<f64>,
    min_degree: usize,
    max_degree: usize,
    merged_repeats: usize,
    dropped_self_loops: usize,
    /// The ids of the nodes whose loss would split their component.
    cut_nodes: Vec<String>,
    /// For each of those, how many others would be parted from the largest group that is left.
    cut_off: Vec<usize>,
    /// The edges whose loss would split their component.
    bridges: Vec<[String; 2]>,
}

impl TopologyRecord {
    /// Describes a graph, connected or not.
    pub fn new(loaded: &Loaded) -> Self {
        let topology = &loaded.topology;
        let mut component_sizes = topology.component_sizes();
        let components = component_sizes.len();
        component_sizes.truncate(MOST_LISTED_COMPONENTS);
        let degrees = (0..topology.nodes()).map(|node| topology.neighbours(node).len());
        let weak_points = topology.weak_points();
        let id = |node| topology.id(node).into_owned();
        Self {
            nodes: topology.nodes(),
            edges: topology.edges(),
            components,
            diameter_bound: if components == 1 { Some(topology.diameter_bound()) } else { None },
            component_sizes,
            connecting_range: topology.connecting_range(),
            min_degree: degrees.clone().min().unwrap_or(0),
            max_degree: degrees.max().unwrap_or(0),
            merged_repeats: loaded.repeats,
            dropped_self_loops: loaded.self_loops,
            cut_nodes: weak_points.cut_nodes.iter().map(|cut| id(cut.node)).collect(),
            cut_off: weak_points.cut_nodes.iter().map(|cut| cut.cuts_off).collect(),
            bridges: weak_points.bridges.iter().map(|&(a, b)| [id(a), id(b)]).collect(),
        }
    }

    /// The same in words.
    pub fn facts(&self) -> Facts {
        let mut facts = vec![
            ("nodes", count(self.nodes)),
            ("edges", count(self.edges)),
            ("degree", self.degrees_in_words()),
            ("components", self.components_in_words()),
        ];
        if let Some(hops) = self.diameter_bound {
            facts.push(("diameter", format!("≤ {}", count(hops))));
        }
        if let Some(range) = self.connecting_range {
            facts.push(("connected at", format!("--range {range}")));
        }
        facts.push(("cut nodes", self.cut_nodes_in_words()));
        facts.push(("bridges", self.bridges_in_words()));
        facts
    }

    /// The one whose loss costs most comes first.
    fn cut_nodes_in_words(&self) -> String {
        let mut cuts: Vec<(&String, &usize)> = self.cut_nodes.iter().zip(&self.cut_off).collect();
        cuts.sort_by_key(|&(_, others)| Reverse(others));
        let Some(&(worst, &others)) = cuts.first() else { return "none".into() };
        let ids: Vec<&String> = cuts.iter().map(|&(id, _)| id).collect();
        format!(
            "{}; losing {worst} would cut off {}",
            with_count(&ids),
            counted(others as u64, "other")
        )
    }

    fn bridges_in_words(&self) -> String {
        if self.bridges.is_empty() {
            return "none".into();
        }
        let links: Vec<String> = self.bridges.iter().map(|[a, b]| format!("{a}–{b}")).collect();
        with_count(&links)
    }

    fn degrees_in_words(&self) -> String {
        let mean = Rounded(2.0 * self.edges as f64 / self.nodes as f64);
        format!("{} to {}, mean {mean}", count(self.min_degree), count(self.max_degree))
    }

    fn components_in_words(&self) -> String {
        if self.components == 1 {
            return "1".into();
        }
        let mut sizes: Vec<String> = self.component_sizes.iter().map(usize::to_string).collect();
        if self.components > sizes.len() {
            sizes.push("…".into());
        }
        format!("{}, of {} nodes", count(self.components), sizes.join(", "))
    }
}

fn count(count: usize) -> String {
    Count(count as u64).to_string()
}
