//! A graph laid out for the kernel.

use std::ops::Range;

use crate::topology::Graph;

/// Nodes in a row whose lists are equally long and of one kind, so that their loop can be unrolled.
pub(super) struct Group {
    pub nodes: Range<usize>,
    pub degree: i32,
    /// Whether the lists hold the nodes that are *not* neighbours. That is shorter for a node of
    /// high degree, which then takes its count from the total.
    pub inverted: bool,
    pub length: usize,
    /// The nodes' lists, one after another.
    pub lists: Vec<u32>,
}

pub(super) struct Shape {
    /// The graph's node at each place. Places go by degree.
    pub order: Vec<u32>,
    pub groups: Vec<Group>,
}

impl Shape {
    pub fn new(graph: &Graph) -> Self {
        let nodes = graph.nodes();
        let mut order: Vec<u32> = (0..nodes as u32).collect();
        order.sort_by_key(|&node| graph.degree(node as usize));
        let mut place = vec![0; nodes];
        (0..).zip(&order).for_each(|(at, &node)| place[node as usize] = at);

        let mut groups: Vec<Group> = Vec::new();
        for members in order.chunk_by(|&a, &b| graph.degree(a as usize) == graph.degree(b as usize))
        {
            let start = groups.last().map_or(0, |group| group.nodes.end);
            let degree = graph.degree(members[0] as usize);
            let inverted = 2 * degree > nodes;
            let mut lists = Vec::new();
            for &node in members {
                let neighbours = graph.neighbours(node as usize);
                if inverted {
                    lists.extend((0..nodes as u32).filter(|other| {
                        *other != node && neighbours.binary_search(other).is_err()
                    }));
                } else {
                    lists.extend(neighbours);
                }
            }
            lists.iter_mut().for_each(|node| *node = place[*node as usize]);
            groups.push(Group {
                nodes: start..start + members.len(),
                degree: degree as i32,
                inverted,
                length: lists.len() / members.len(),
                lists,
            });
        }
        Self { order, groups }
    }

    pub fn nodes(&self) -> usize {
        self.order.len()
    }
}
