//! Families of graphs that are named without a size, such as `star`, and sized by `--nodes` and
//! `--edges`.

use std::f64::consts::PI;
use std::path::Path;

use super::scalars::{count_from_zero, positive};
use super::topology::is_generator;
use super::{Key, Scenario};
use crate::Result;
use crate::error::ensure;

/// Without `--edges` a random graph has this many for each node, and so a grid's degree of 4.
const RANDOM_EDGES_PER_NODE: usize = 2;
/// The degree of `regular`. It is even, so such a graph exists for odd numbers of nodes too.
const REGULAR_DEGREE: usize = 4;

/// Whether this names a generator that awaits its size, as `star` and `regular:N,6` do.
pub(super) fn awaits_size(topology: &str) -> bool {
    if !is_generator(topology, Path::new("")) {
        return false;
    }
    match topology.split_once(':') {
        Some((_family, sizes)) => sizes.starts_with(['N', 'n']),
        None => true,
    }
}

/// Whether this names the one family that `--edges` applies to.
pub(super) fn takes_edges(topology: &str) -> bool {
    topology.eq_ignore_ascii_case("random")
}

/// The generator of a family at this size: `ring:12` for `ring`, or `grid:4x3` for `grid`.
pub(super) fn sized(family: &str, nodes: usize, edges: Option<usize>) -> String {
    let family = family.to_lowercase();
    match family.as_str() {
        "grid" | "torus" => {
            let height = squarest_height(nodes);
            format!("{family}:{}x{height}", nodes / height)
        }
        "random" => {
            let usual = (RANDOM_EDGES_PER_NODE * nodes).min(pairs_among(nodes));
            format!("random:{nodes},{}", edges.unwrap_or(usual))
        }
        "regular" => format!("regular:{nodes},{}", (nodes - 1).min(REGULAR_DEGREE)),
        "geometric" => format!("geometric:{nodes},{:.4}", connecting_radius(nodes)),
        with_placeholder if with_placeholder.contains(':') => {
            with_placeholder.replacen(":n", &format!(":{nodes}"), 1)
        }
        _ => format!("{family}:{nodes}"),
    }
}

/// The shorter side of the rectangle that has exactly `nodes` points and is nearest to a square.
fn squarest_height(nodes: usize) -> usize {
    (1..=nodes.isqrt()).rfind(|&height| nodes.is_multiple_of(height)).unwrap_or(1)
}

/// A radius at which n random points of the unit square are likely to be connected. They become
/// so when a disc has an area of about ln(n) / n, and this disc has twice that area.
fn connecting_radius(nodes: usize) -> f64 {
    let nodes = nodes as f64;
    (2.0 * libm::log(nodes + 1.0) / (PI * nodes)).sqrt()
}

/// The edges of a complete graph.
fn pairs_among(nodes: usize) -> usize {
    nodes * (nodes - 1) / 2
}

impl Scenario {
    /// What `--edges` comes to for this many nodes.
    pub(super) fn edges_for(&self, nodes: usize) -> Result<Option<usize>> {
        self.read(Key::Edges, |text| edge_count(text, nodes))
    }
}

/// Reads `300`, `3n`, or `20%` of all pairs.
fn edge_count(text: &str, nodes: usize) -> Result<usize> {
    let fewest = nodes - 1;
    let most = pairs_among(nodes);
    let scaled = if let Some(factor) = text.strip_suffix('n') {
        positive(factor)? * nodes as f64
    } else if let Some(percent) = text.strip_suffix('%') {
        positive(percent)? * (most as f64 / 100.0)
    } else {
        let edges: usize = count_from_zero(text)?;
        ensure!(
            (fewest..=most).contains(&edges),
            "no connected graph has {nodes} nodes and {edges} edges",
            "give from {fewest} to {most}, or a count such as 2n"
        );
        return Ok(edges);
    };
    // One such count serves every size in a sweep, so it is kept to what a connected graph can
    // have, and not refused.
    Ok((scaled.round() as usize).clamp(fewest, most))
}

#[cfg(test)]
mod tests {
    use super::{awaits_size, edge_count, sized};

    #[test]
    fn only_a_generator_without_a_number_of_nodes_awaits_one() {
        assert!(awaits_size("star"));
        assert!(awaits_size("regular:N,6"));
        assert!(!awaits_size("star:5"));
        assert!(!awaits_size("star.edges"));
    }

    #[test]
    fn each_family_is_given_its_size() {
        assert_eq!(sized("Ring", 12, None), "ring:12");
        assert_eq!(sized("grid", 12, None), "grid:4x3");
        assert_eq!(sized("torus", 7, None), "torus:7x1");
        assert_eq!(sized("regular:N,6", 12, None), "regular:12,6");
        assert_eq!(sized("random", 12, Some(30)), "random:12,30");
        // √(2 · ln 101 / (100π)) = √(9.2302 / 314.159) = 0.17141
        assert_eq!(sized("geometric", 100, None), "geometric:100,0.1714");
    }

    #[test]
    fn a_small_graph_gets_no_more_edges_than_it_has_pairs() {
        assert_eq!(sized("random", 4, None), "random:4,6");
        assert_eq!(sized("regular", 4, None), "regular:4,3");
    }

    #[test]
    fn a_relative_number_of_edges_is_clamped_and_an_absolute_one_refused() {
        // Ten nodes are connected by 9 to 45 edges.
        assert_eq!(edge_count("3n", 10).unwrap(), 30);
        assert_eq!(edge_count("40%", 10).unwrap(), 18);
        assert_eq!(edge_count("5n", 10).unwrap(), 45);
        assert_eq!(edge_count("1%", 10).unwrap(), 9);
        assert!(edge_count("8", 10).is_err());
        assert!(edge_count("46", 10).is_err());
    }
}
