//! The nodes and the edges whose loss would split a graph, by Hopcroft and Tarjan's search.
//!
//! A depth-first search numbers the nodes as it finds them. A subtree hangs on its parent alone if
//! no edge leads from it to a node that was found before that parent.

use super::graph::Graph;

/// The number of a node that the search has not found yet.
const UNFOUND: u32 = u32::MAX;

/// What a network can least afford to lose.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WeakPoints {
    /// The nodes whose loss would split their component, in rising order.
    pub cut_nodes: Vec<CutNode>,
    /// The edges whose loss would, in rising order and with the lower node first.
    pub bridges: Vec<(usize, usize)>,
}

/// A node that is the only way between some others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CutNode {
    /// Its number.
    pub node: usize,
    /// How many other nodes its loss would part from the largest group that is left.
    pub cuts_off: usize,
}

/// What the search knows of one node.
#[derive(Clone, Copy)]
struct Visit {
    /// How many nodes were found before it.
    number: u32,
    /// The least number that its subtree has an edge to, apart from the edge to its parent.
    lowest_reached: u32,
    /// How many of its neighbours have been looked at.
    neighbours_seen: u32,
    /// The nodes of its subtree, itself included.
    subtree: u32,
    /// The nodes in those of its children's subtrees that hang on it alone.
    dependants: u32,
    /// The nodes in the largest of those.
    largest_branch: u32,
}

impl Visit {
    fn found_as(number: u32) -> Self {
        Self {
            number,
            lowest_reached: number,
            neighbours_seen: 0,
            subtree: 1,
            dependants: 0,
            largest_branch: 0,
        }
    }
}

impl WeakPoints {
    /// It takes time in proportion to the nodes and edges.
    pub(super) fn of(graph: &Graph) -> Self {
        let mut weak_points = Self::default();
        let mut visits = vec![Visit::found_as(UNFOUND); graph.nodes()];
        for root in 0..graph.nodes() {
            if visits[root].number != UNFOUND {
                continue;
            }
            let component = weak_points.search(graph, root, &mut visits);
            for &node in &component {
                let Visit { dependants, largest_branch, .. } = visits[node as usize];
                // Without this node, its branches are left, and all the rest as one more group.
                let others = component.len() - 1;
                let rest = others - dependants as usize;
                let cuts_off = others - rest.max(largest_branch as usize);
                if cuts_off > 0 {
                    weak_points.cut_nodes.push(CutNode { node: node as usize, cuts_off });
                }
            }
        }
        weak_points.cut_nodes.sort_unstable_by_key(|cut| cut.node);
        weak_points.bridges.sort_unstable();
        weak_points
    }

    /// Searches the component of `root`, notes its bridges, and gives its nodes.
    fn search(&mut self, graph: &Graph, root: usize, visits: &mut [Visit]) -> Vec<u32> {
        let mut found = vec![root as u32];
        visits[root] = Visit::found_as(0);
        // The way down from the root is a list, since recursion would overflow on a long path.
        let mut way_down = vec![root as u32];
        while let Some(&node) = way_down.last() {
            let parent = way_down.len().checked_sub(2).map(|place| way_down[place]);
            let visit = visits[node as usize];
            let next = graph.neighbours(node as usize).get(visit.neighbours_seen as usize);
            if let Some(&next) = next {
                visits[node as usize].neighbours_seen += 1;
                let number = visits[next as usize].number;
                if number == UNFOUND {
                    visits[next as usize] = Visit::found_as(found.len() as u32);
                    found.push(next);
                    way_down.push(next);
                } else if Some(next) != parent {
                    visits[node as usize].lowest_reached = visit.lowest_reached.min(number);
                }
                continue;
            }
            way_down.pop();
            let Some(parent) = parent else { break };
            let above = &mut visits[parent as usize];
            above.subtree += visit.subtree;
            above.lowest_reached = above.lowest_reached.min(visit.lowest_reached);
            if visit.lowest_reached >= above.number {
                above.dependants += visit.subtree;
                above.largest_branch = above.largest_branch.max(visit.subtree);
            }
            if visit.lowest_reached > above.number {
                self.bridges.push((node.min(parent) as usize, node.max(parent) as usize));
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_triangles_hang_on_the_path_between_them() {
        // The triangles are 0-1-2 and 4-5-6, and the path is 2-3-4. Nodes 7 and 8 are a pair apart.
        let pairs = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 5), (4, 6), (5, 6), (7, 8)];
        let found = WeakPoints::of(&Graph::from_pairs(9, &pairs));
        let cuts: Vec<_> = found.cut_nodes.iter().map(|cut| (cut.node, cut.cuts_off)).collect();
        assert_eq!(cuts, [(2, 2), (3, 3), (4, 2)]);
        assert_eq!(found.bridges, [(2, 3), (3, 4), (7, 8)]);
    }

    #[test]
    fn a_path_of_a_million_nodes_needs_no_deep_stack() {
        let pairs: Vec<(u32, u32)> = (1..1_000_000).map(|node| (node - 1, node)).collect();
        let found = WeakPoints::of(&Graph::from_pairs(1_000_000, &pairs));
        assert_eq!(found.cut_nodes.len(), 999_998);
        assert_eq!(found.bridges.len(), 999_999);
    }
}
