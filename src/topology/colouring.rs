//! Colours in which nodes within two hops of each other differ.
//!
//! They are the slots of a TDMA frame: two sensors with a common neighbour must not send at once.
//! The method is Brélaz's DSATUR, which always colours the most constrained node next.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::graph::Graph;

/// The colour of a node that has none yet.
const UNCOLOURED: u32 = u32::MAX;

/// A node that waits for its colour. The greatest goes first, and fields are compared from the top.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Urgency {
    /// How many different colours it sees within two hops.
    colours_seen: u32,
    /// The sum of its neighbours' degrees, which is about how many nodes it competes with.
    reach: usize,
    /// The lowest node wins a tie.
    node: Reverse<usize>,
}

/// A colour for each node, from 0 up. The work grows with the sum of the squared degrees.
pub(crate) fn two_hop_colours(graph: &Graph) -> Vec<u32> {
    let nodes = graph.nodes();
    // Around a hub all nodes are within two hops, and finding that out would take n² steps.
    if (0..nodes).any(|node| graph.degree(node) == nodes - 1) {
        return (0..nodes as u32).collect();
    }
    let reaches: Vec<usize> = (0..nodes).map(|node| reach(graph, node)).collect();
    let mut colours = vec![UNCOLOURED; nodes];
    let mut seen = vec![ColourSet::default(); nodes];
    let mut waiting: BTreeSet<Urgency> = (0..nodes)
        .map(|node| Urgency { colours_seen: 0, reach: reaches[node], node: Reverse(node) })
        .collect();

    while let Some(Urgency { node: Reverse(node), .. }) = waiting.pop_last() {
        let colour = seen[node].least_free();
        colours[node] = colour;
        for other in within_two_hops(graph, node) {
            if colours[other] != UNCOLOURED || seen[other].contains(colour) {
                continue;
            }
            let before = Urgency {
                colours_seen: seen[other].count,
                reach: reaches[other],
                node: Reverse(other),
            };
            seen[other].add(colour);
            waiting.remove(&before);
            waiting.insert(Urgency { colours_seen: seen[other].count, ..before });
        }
    }
    colours
}

/// The sum of the degrees of a node's neighbours.
fn reach(graph: &Graph, node: usize) -> usize {
    graph.neighbours(node).iter().map(|&other| graph.degree(other as usize)).sum()
}

/// A node's neighbours and theirs. Some come more than once, and the node itself is among them.
fn within_two_hops(graph: &Graph, node: usize) -> impl Iterator<Item = usize> {
    graph
        .neighbours(node)
        .iter()
        .flat_map(|near| graph.neighbours(*near as usize).iter().chain([near]))
        .map(|&other| other as usize)
}

/// A set of colours, as one bit for each.
#[derive(Clone, Default)]
struct ColourSet {
    /// The bits, 64 to a word, as far as the highest colour in the set.
    words: Vec<u64>,
    /// How many are set.
    count: u32,
}

impl ColourSet {
    fn contains(&self, colour: u32) -> bool {
        let word = self.words.get((colour / u64::BITS) as usize);
        word.is_some_and(|word| (word >> (colour % u64::BITS)) & 1 == 1)
    }

    /// Adds a colour that is not in the set.
    fn add(&mut self, colour: u32) {
        let word = (colour / u64::BITS) as usize;
        self.words.resize(self.words.len().max(word + 1), 0);
        self.words[word] |= 1 << (colour % u64::BITS);
        self.count += 1;
    }

    /// The least colour that is not in the set.
    fn least_free(&self) -> u32 {
        let full_words = self.words.iter().take_while(|&&word| word == u64::MAX).count();
        let in_next_word = self.words.get(full_words).map_or(0, |word| word.trailing_ones());
        u64::BITS * full_words as u32 + in_next_word
    }
}

#[cfg(test)]
mod tests {
    use super::{ColourSet, two_hop_colours};
    use crate::topology::Generator;

    fn colours(generator: Generator) -> Vec<u32> {
        two_hop_colours(generator.generate(1).unwrap().graph())
    }

    #[test]
    fn a_path_is_coloured_from_its_middle_with_three_colours() {
        // Node 2 has the largest reach. Then 1 and 3 tie, and the lower goes first.
        assert_eq!(colours(Generator::Path(5)), [2, 1, 0, 2, 1]);
    }

    #[test]
    fn in_a_ring_of_five_every_node_is_within_two_hops() {
        assert_eq!(colours(Generator::Ring(5)), [0, 1, 2, 3, 4]);
    }

    #[test]
    fn no_node_hears_one_colour_twice() {
        let topology = Generator::Random(60, 150).generate(1).unwrap();
        let colours = two_hop_colours(topology.graph());
        for node in 0..60 {
            let mut around: Vec<u32> =
                topology.neighbours(node).map(|near| colours[near]).collect();
            around.push(colours[node]);
            around.sort_unstable();
            assert!(around.is_sorted_by(|a, b| a < b), "{node}: {around:?}");
        }
    }

    #[test]
    fn the_least_free_colour_is_found_across_words() {
        let mut set = ColourSet::default();
        set.add(65);
        for colour in 0..64 {
            assert_eq!(set.least_free(), colour);
            set.add(colour);
        }
        assert_eq!(set.least_free(), 64);
        set.add(64);
        assert_eq!(set.least_free(), 66);
    }
}
