//! The order in which the sensors' tasks and channels lie in memory. It changes no result.
//!
//! A deployment's neighbours often have ids that are far apart, and then each message misses the
//! processor's cache. In breadth-first order they are near each other. On a geometric graph of
//! 100,000 sensors that saves a third of the time.

use std::ops::Range;

use crate::topology::Graph;

/// A smaller network stays in the cache in any order.
const FEWEST_NODES: usize = 2000;
/// Another order is taken only if it brings neighbours this many times nearer.
const LEAST_GAIN: u64 = 2;

/// Gives each node its *place*, and each link its channel. With empty lists, those are the graph's
/// own numbers.
#[derive(Default)]
pub(super) struct Numbering {
    /// By place.
    nodes: Vec<u32>,
    /// By node.
    places: Vec<u32>,
    /// By node, the channel of its first link. Its other links follow in their own order.
    first_channels: Vec<u32>,
}

impl Numbering {
    /// For a connected graph.
    pub fn of(graph: &Graph) -> Self {
        if graph.nodes() < FEWEST_NODES {
            return Self::default();
        }
        // A search from the rim has a narrower front than one from the middle.
        let rim = graph.breadth_first(0).last().copied().unwrap_or(0);
        let nodes = graph.breadth_first(rim);
        let mut places = vec![0; nodes.len()];
        let mut first_channels = vec![0; nodes.len()];
        let mut channels = 0;
        for (place, &node) in (0..).zip(&nodes) {
            places[node as usize] = place;
            first_channels[node as usize] = channels;
            channels += graph.degree(node as usize) as u32;
        }
        let span = |place_of: &dyn Fn(u32) -> u32| -> u64 {
            graph.pairs().map(|(a, b)| u64::from(place_of(a).abs_diff(place_of(b)))).sum()
        };
        if LEAST_GAIN * span(&|node| places[node as usize]) > span(&|node| node) {
            return Self::default();
        }
        Self { nodes, places, first_channels }
    }

    #[inline]
    pub fn node_at(&self, place: usize) -> usize {
        self.nodes.get(place).map_or(place, |&node| node as usize)
    }

    #[inline]
    pub fn place_of(&self, node: usize) -> usize {
        self.places.get(node).map_or(node, |&place| place as usize)
    }

    /// The channels of a node's links.
    pub fn channels(&self, graph: &Graph, node: usize) -> Range<usize> {
        match self.first_channels.get(node) {
            Some(&first) => first as usize..first as usize + graph.degree(node),
            None => graph.links(node),
        }
    }

    /// [`Graph::link_ends`] in places and channels.
    pub fn link_ends(&self, graph: &Graph) -> Vec<(u32, u32)> {
        let by_link: Vec<(u32, u32)> = graph.link_ends().collect();
        if self.nodes.is_empty() {
            return by_link;
        }
        let mut by_channel = Vec::with_capacity(by_link.len());
        for &node in &self.nodes {
            for &(far, reverse) in &by_link[graph.links(node as usize)] {
                let index = reverse - graph.links(far as usize).start as u32;
                by_channel
                    .push((self.places[far as usize], self.first_channels[far as usize] + index));
            }
        }
        by_channel
    }
}

#[cfg(test)]
mod tests {
    use super::Numbering;
    use crate::topology::Graph;

    #[test]
    fn a_scattered_path_is_laid_out_in_its_own_order_and_an_orderly_one_is_left() {
        // 1,009 and 3,000 have no common factor, so this visits every node.
        let scattered = |step: u32| step * 1009 % 3000;
        let pairs: Vec<_> = (1..3000).map(|step| (scattered(step - 1), scattered(step))).collect();
        let graph = Graph::from_pairs(3000, &pairs);
        let numbering = Numbering::of(&graph);
        let ends = numbering.link_ends(&graph);
        for node in 0..3000 {
            assert_eq!(numbering.node_at(numbering.place_of(node)), node);
            for (channel, &far) in numbering.channels(&graph, node).zip(graph.neighbours(node)) {
                let (place, back) = ends[channel];
                assert_eq!(numbering.node_at(place as usize), far as usize);
                assert_eq!((place as usize).abs_diff(numbering.place_of(node)), 1);
                assert_eq!(ends[back as usize], (numbering.place_of(node) as u32, channel as u32));
            }
        }

        let pairs: Vec<_> = (1..3000).map(|node| (node - 1, node)).collect();
        assert_eq!(Numbering::of(&Graph::from_pairs(3000, &pairs)).node_at(7), 7);
    }
}
