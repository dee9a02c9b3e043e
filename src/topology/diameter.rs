//! Bounds on the diameter from a limited number of breadth-first sweeps.

use super::Graph;

/// Nodes and links that the sweeps of one component may visit, beyond the first few sweeps.
const WORK: usize = 16_000_000;
const FEWEST_SWEEPS: usize = 3;

/// What is known of the largest diameter among a graph's components.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Diameter {
    pub at_least: u32,
    pub at_most: u32,
}

impl Diameter {
    pub fn exactly(hops: usize) -> Self {
        Self { at_least: hops as u32, at_most: hops as u32 }
    }

    /// A sweep from v gives its eccentricity e, and puts that of every w between
    /// max(d, e − d) and e + d, where d = dist(v, w). Sweeps start in turn from the most central
    /// and the most remote node that could still matter, until the bounds meet or the work runs out.
    pub fn of(graph: &Graph) -> Self {
        let sweeps = (WORK / (graph.nodes() + 2 * graph.edges())).max(FEWEST_SWEEPS);
        let mut eccentricity = vec![Self { at_least: 0, at_most: u32::MAX }; graph.nodes()];
        let mut distance = vec![u32::MAX; graph.nodes()];
        let mut order = Vec::new();
        let mut found = Self::default();
        for mut open in graph.components() {
            let mut ceiling = open.len() as u32 - 1;
            for sweep in 0..sweeps {
                let rank = |&&node: &&u32| {
                    let bounds = eccentricity[node as usize];
                    let degree = graph.degree(node as usize) as i64;
                    if sweep % 2 == 0 {
                        (-i64::from(bounds.at_least), degree)
                    } else {
                        (i64::from(bounds.at_most), -degree)
                    }
                };
                let Some(&source) =
                    open.iter().max_by_key(rank).filter(|_| ceiling > found.at_least)
                else {
                    break;
                };
                graph.search(source, &mut distance, &mut order);
                let reach = distance[order[order.len() - 1] as usize];
                for &node in &order {
                    let hops = std::mem::replace(&mut distance[node as usize], u32::MAX);
                    let bounds = &mut eccentricity[node as usize];
                    bounds.at_least = bounds.at_least.max(hops).max(reach - hops);
                    bounds.at_most = bounds.at_most.min(reach + hops);
                }
                found.at_least = found.at_least.max(reach);
                open.retain(|&node| eccentricity[node as usize].at_most > found.at_least);
                let widest = open.iter().map(|&node| eccentricity[node as usize].at_most).max();
                ceiling = ceiling.min(2 * reach).min(widest.unwrap_or(0));
            }
            found.at_most = found.at_most.max(ceiling).max(found.at_least);
        }
        found
    }
}
