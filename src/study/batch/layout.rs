//! A graph laid out for the kernel: its nodes sorted by degree, each with a list to add up.

use std::ops::Range;

use crate::topology::Graph;

/// The nodes of one degree. Their lists are equally long, so that their loop can be unrolled.
pub(super) struct DegreeGroup {
    /// Their places in the layout.
    pub places: Range<usize>,
    pub degree: i32,
    /// Whether the lists hold the nodes that are *not* neighbours. That is shorter for a node of
    /// high degree, which then takes its count from the total.
    pub is_inverted: bool,
    /// The length of each list.
    pub length: usize,
    /// The nodes' lists of places, one after another.
    pub lists: Vec<u32>,
}

pub(super) struct LaneLayout {
    /// The graph's node at each place.
    pub order: Vec<u32>,
    pub groups: Vec<DegreeGroup>,
}

impl LaneLayout {
    pub fn new(graph: &Graph) -> Self {
        let mut order: Vec<u32> = (0..graph.nodes() as u32).collect();
        order.sort_by_key(|&node| graph.degree(node as usize));
        let mut place_of = vec![0; graph.nodes()];
        for (place, &node) in (0..).zip(&order) {
            place_of[node as usize] = place;
        }

        let mut groups = Vec::new();
        let mut start = 0;
        for members in order.chunk_by(|&a, &b| graph.degree(a as usize) == graph.degree(b as usize))
        {
            let degree = graph.degree(members[0] as usize);
            let is_inverted = 2 * degree > graph.nodes();
            let mut lists = Vec::new();
            for &node in members {
                if is_inverted {
                    lists.extend(strangers(graph, node).map(|other| place_of[other as usize]));
                } else {
                    let neighbours = graph.neighbours(node as usize);
                    lists.extend(neighbours.iter().map(|&other| place_of[other as usize]));
                }
            }
            groups.push(DegreeGroup {
                places: start..start + members.len(),
                degree: degree as i32,
                is_inverted,
                length: lists.len() / members.len(),
                lists,
            });
            start += members.len();
        }
        Self { order, groups }
    }

    pub fn nodes(&self) -> usize {
        self.order.len()
    }
}

/// The other nodes that are not this one's neighbours.
fn strangers(graph: &Graph, node: u32) -> impl Iterator<Item = u32> {
    let neighbours = graph.neighbours(node as usize);
    let others = (0..graph.nodes() as u32).filter(move |&other| other != node);
    others.filter(|other| neighbours.binary_search(other).is_err())
}

#[cfg(test)]
mod tests {
    use super::LaneLayout;
    use crate::topology::Graph;

    #[test]
    fn a_hub_comes_last_and_lists_only_whom_it_misses() {
        // Node 0 is linked to 1, 2 and 3. Node 4 hangs on 3.
        let layout = LaneLayout::new(&Graph::from_pairs(5, &[(0, 1), (0, 2), (0, 3), (3, 4)]));
        assert_eq!(layout.order, [1, 2, 4, 3, 0]);
        let [leaves, middle, hub] = &layout.groups[..] else { panic!("there are three degrees") };
        assert_eq!((leaves.is_inverted, &leaves.lists[..]), (false, &[4, 4, 3][..]));
        assert_eq!((middle.is_inverted, &middle.lists[..]), (false, &[4, 2][..]));
        assert_eq!((hub.is_inverted, &hub.lists[..]), (true, &[2][..]));
    }
}
