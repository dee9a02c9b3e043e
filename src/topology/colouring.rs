//! Colours in which nodes within two hops of each other differ, by DSATUR.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::graph::Graph;

const UNCOLOURED: u32 = u32::MAX;

/// A colour for each node, from 0 up. The work grows with the sum of the squared degrees.
///
/// It always colours next the node that sees the most colours already, with the least one free.
pub(crate) fn two_hop_colours(graph: &Graph) -> Vec<u32> {
    let nodes = graph.nodes();
    if (0..nodes).any(|node| graph.degree(node) == nodes - 1) {
        return (0..nodes as u32).collect();
    }
    let reach = |node: usize| {
        graph.neighbours(node).iter().map(|&other| graph.degree(other as usize)).sum()
    };
    let reaches: Vec<usize> = (0..nodes).map(reach).collect();
    let mut colours = vec![UNCOLOURED; nodes];
    let mut seen = vec![ColourSet::default(); nodes];
    let mut waiting: BTreeSet<_> =
        (0..nodes).map(|node| (0, reaches[node], Reverse(node))).collect();
    while let Some((_, _, Reverse(node))) = waiting.pop_last() {
        let colour = seen[node].least_free();
        colours[node] = colour;
        for other in within_two_hops(graph, node).filter(|&other| colours[other] == UNCOLOURED) {
            if seen[other].insert(colour) {
                waiting.remove(&(seen[other].count - 1, reaches[other], Reverse(other)));
                waiting.insert((seen[other].count, reaches[other], Reverse(other)));
            }
        }
    }
    colours
}

/// Some come more than once, and the node itself is among them.
fn within_two_hops(graph: &Graph, node: usize) -> impl Iterator<Item = usize> {
    let around = graph
        .neighbours(node)
        .iter()
        .flat_map(|near| graph.neighbours(*near as usize).iter().chain([near]));
    around.map(|&other| other as usize)
}

#[derive(Clone, Default)]
struct ColourSet {
    words: Vec<u64>,
    count: u32,
}

impl ColourSet {
    /// Says whether the colour is new.
    fn insert(&mut self, colour: u32) -> bool {
        let word = colour as usize / 64;
        self.words.resize(self.words.len().max(word + 1), 0);
        let is_new = self.words[word] >> (colour % 64) & 1 == 0;
        self.words[word] |= 1 << (colour % 64);
        self.count += u32::from(is_new);
        is_new
    }

    fn least_free(&self) -> u32 {
        let full = self.words.iter().take_while(|&&word| word == u64::MAX).count();
        64 * full as u32 + self.words.get(full).map_or(0, |word| word.trailing_ones())
    }
}
