//! A k-d tree over points in space, for the two questions that positions raise: which pairs are
//! within a range, and what range would connect them all.
//!
//! The points are halved again and again, and each half keeps the box around its points. A search
//! skips every box that is too far away. Distances are compared as squares, which saves the roots.

use std::ops::{ControlFlow, Range};

use super::union_find::UnionFind;

/// x, y and z.
pub(super) type Coordinates = [f64; 3];

const AXES: Range<usize> = 0..3;
/// A box with no more points than this is not halved. Trying a few costs less than more boxes.
const LEAF: usize = 12;
/// The index of the box that holds all the points.
const ROOT: usize = 0;

/// A node, and where it is.
pub(super) struct PlacedNode {
    at: Coordinates,
    pub node: u32,
}

/// A run of the tree's sites, and the least box around them.
struct BoundingBox {
    /// The least coordinate on each axis.
    low: Coordinates,
    /// The greatest.
    high: Coordinates,
    /// The indices of its sites.
    span: Range<usize>,
    /// The index of its second half, unless it is a leaf. Its first half comes right after it.
    second_child: Option<usize>,
}

impl BoundingBox {
    /// The leaf around `sites`, which have the indices `span`.
    fn around(sites: &[PlacedNode], span: Range<usize>) -> Self {
        let mut low = [f64::INFINITY; 3];
        let mut high = [f64::NEG_INFINITY; 3];
        for site in sites {
            for axis in AXES {
                low[axis] = low[axis].min(site.at[axis]);
                high[axis] = high[axis].max(site.at[axis]);
            }
        }
        Self { low, high, span, second_child: None }
    }

    /// The axis along which it is longest.
    fn widest_axis(&self) -> usize {
        AXES.max_by(|&a, &b| self.width(a).total_cmp(&self.width(b))).unwrap_or(0)
    }

    fn width(&self, axis: usize) -> f64 {
        self.high[axis] - self.low[axis]
    }

    /// The squared distance from `point` to the nearest part of the box.
    fn nearest(&self, point: &Coordinates) -> f64 {
        AXES.map(|axis| {
            // Both are negative where the point lies between the box's two sides.
            let below = self.low[axis] - point[axis];
            let above = point[axis] - self.high[axis];
            below.max(above).max(0.0).powi(2)
        })
        .sum()
    }

    /// The squared distance from `point` to the farthest corner of the box.
    fn farthest(&self, point: &Coordinates) -> f64 {
        AXES.map(|axis| (point[axis] - self.low[axis]).max(self.high[axis] - point[axis]).powi(2))
            .sum()
    }
}

fn squared_distance(a: &Coordinates, b: &Coordinates) -> f64 {
    AXES.map(|axis| (a[axis] - b[axis]).powi(2)).sum()
}

/// An index of the nodes' positions.
pub(super) struct KdTree {
    /// The sites, ordered so that those of each box lie together.
    sites: Vec<PlacedNode>,
    /// The boxes, each followed by those of its first half and then by those of its second.
    boxes: Vec<BoundingBox>,
}

impl KdTree {
    /// The tree of nodes 0, 1, 2, … at these points.
    pub fn new(points: impl IntoIterator<Item = Coordinates>) -> Self {
        let sites = points.into_iter().zip(0..).map(|(at, node)| PlacedNode { at, node }).collect();
        let mut tree = Self { sites, boxes: Vec::new() };
        tree.grow(0..tree.sites.len());
        tree
    }

    /// Adds the box around the sites `span`, and all the boxes inside it.
    fn grow(&mut self, span: Range<usize>) {
        let sites = &mut self.sites[span.clone()];
        let index = self.boxes.len();
        self.boxes.push(BoundingBox::around(sites, span.clone()));
        if span.len() <= LEAF {
            return;
        }
        // Halving by count keeps the tree shallow, even if many points are in one place.
        let axis = self.boxes[index].widest_axis();
        let half = span.len() / 2;
        sites.select_nth_unstable_by(half, |a, b| a.at[axis].total_cmp(&b.at[axis]));
        self.grow(span.start..span.start + half);
        self.boxes[index].second_child = Some(self.boxes.len());
        self.grow(span.start + half..span.end);
    }

    /// Shows `visit` each node with runs of its partners within `range`, until it breaks off.
    /// Every pair comes once.
    pub fn pairs_within(
        &self,
        range: f64,
        mut visit: impl FnMut(u32, &[PlacedNode]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let reach = range * range;
        let mut waiting = Vec::new();
        for (index, site) in self.sites.iter().enumerate() {
            // The earlier sites have met this one already.
            let first_partner = index + 1;
            waiting.push(ROOT);
            while let Some(at) = waiting.pop() {
                let bounds = &self.boxes[at];
                if bounds.span.end <= first_partner || bounds.nearest(&site.at) > reach {
                    continue;
                }
                let later = &self.sites[bounds.span.start.max(first_partner)..bounds.span.end];
                if bounds.farthest(&site.at) <= reach {
                    // A whole box goes as one run, so a dense graph can be counted quickly.
                    visit(site.node, later)?;
                } else if let Some(second) = bounds.second_child {
                    waiting.extend([at + 1, second]);
                } else {
                    for other in later {
                        if squared_distance(&site.at, &other.at) <= reach {
                            visit(site.node, std::slice::from_ref(other))?;
                        }
                    }
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// The longest edge needed to join `sets` into one.
    ///
    /// This is Borůvka's method for a minimum spanning tree. Each set takes the shortest edge that
    /// leaves it, which at least halves their number, until one set is left.
    pub fn connecting_distance(&self, mut sets: UnionFind) -> f64 {
        let mut longest_squared: f64 = 0.0;
        while !sets.is_connected() {
            let exits = ExitSearch::new(self, &mut sets).shortest_exits();
            for (set, exit) in (0..).zip(exits) {
                if let Some(other) = exit.to {
                    sets.join(set, other);
                    longest_squared = longest_squared.max(exit.squared_length);
                }
            }
        }
        longest_squared.sqrt()
    }
}

/// The shortest edge out of a set that has been found so far.
#[derive(Clone, Copy)]
struct ExitEdge {
    /// It is infinite until an edge is found.
    squared_length: f64,
    /// The set that the edge leads to.
    to: Option<u32>,
}

/// One pass of Borůvka's method. A set is known by its root in the [`UnionFind`].
struct ExitSearch<'a> {
    tree: &'a KdTree,
    /// The set of each site.
    sets: Vec<u32>,
    /// For each box, the set that all its sites belong to, if they do. A search from that set can
    /// skip the box, which is what makes a large set cheap.
    owners: Vec<Option<u32>>,
}

impl<'a> ExitSearch<'a> {
    fn new(tree: &'a KdTree, sets: &mut UnionFind) -> Self {
        let sets: Vec<u32> = tree.sites.iter().map(|site| sets.root(site.node)).collect();
        let mut owners = vec![None; tree.boxes.len()];
        // Going backwards, both halves of a box come before the box itself.
        for (at, bounds) in tree.boxes.iter().enumerate().rev() {
            let first = sets[bounds.span.start];
            let is_one_set = match bounds.second_child {
                Some(second) => owners[at + 1] == Some(first) && owners[second] == Some(first),
                None => sets[bounds.span.clone()].iter().all(|&set| set == first),
            };
            if is_one_set {
                owners[at] = Some(first);
            }
        }
        Self { tree, sets, owners }
    }

    /// The shortest edge out of each set, at the index of its root. Other nodes get none.
    fn shortest_exits(&self) -> Vec<ExitEdge> {
        let mut exits = vec![ExitEdge { squared_length: f64::INFINITY, to: None }; self.sets.len()];
        for (site, &set) in self.sets.iter().enumerate() {
            self.improve(&mut exits[set as usize], site, ROOT);
        }
        exits
    }

    /// Improves `best` with any shorter edge from `site` to a site of another set in the box `at`.
    fn improve(&self, best: &mut ExitEdge, site: usize, at: usize) {
        let KdTree { sites, boxes } = self.tree;
        let bounds = &boxes[at];
        let point = &sites[site].at;
        let own_set = self.sets[site];
        if self.owners[at] == Some(own_set) || bounds.nearest(point) >= best.squared_length {
            return;
        }
        if let Some(second) = bounds.second_child {
            // The nearer half goes first, because what it finds may rule the other out.
            let first = at + 1;
            let is_first_nearer = boxes[first].nearest(point) <= boxes[second].nearest(point);
            let (nearer, further) = if is_first_nearer { (first, second) } else { (second, first) };
            self.improve(best, site, nearer);
            self.improve(best, site, further);
            return;
        }
        for other in bounds.span.clone() {
            if self.sets[other] == own_set {
                continue;
            }
            let squared_length = squared_distance(point, &sites[other].at);
            if squared_length < best.squared_length {
                *best = ExitEdge { squared_length, to: Some(self.sets[other]) };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use super::{Coordinates, KdTree, UnionFind};

    /// The points of a 10 × 10 lattice with a spacing of 1, from this x on.
    fn lattice(left: f64) -> impl Iterator<Item = Coordinates> {
        (0..100).map(move |node| [left + f64::from(node % 10), f64::from(node / 10), 0.0])
    }

    fn count_pairs(tree: &KdTree, range: f64) -> usize {
        let mut count = 0;
        _ = tree.pairs_within(range, |_, partners| {
            count += partners.len();
            ControlFlow::Continue(())
        });
        count
    }

    #[test]
    fn a_lattice_has_its_sides_then_its_diagonals_and_then_all_pairs() {
        let tree = KdTree::new(lattice(0.0));
        assert_eq!(count_pairs(&tree, 0.99), 0);
        assert_eq!(count_pairs(&tree, 1.0), 2 * 10 * 9);
        assert_eq!(count_pairs(&tree, 1.5), 2 * 10 * 9 + 2 * 9 * 9);
        assert_eq!(count_pairs(&tree, 13.0), 100 * 99 / 2);
    }

    #[test]
    fn points_in_one_place_are_all_partners() {
        assert_eq!(count_pairs(&KdTree::new([[1.0; 3]; 50]), 1e-9), 50 * 49 / 2);
    }

    #[test]
    fn the_widest_gap_that_must_be_crossed_connects_the_points() {
        // The lattices span x from 0 to 9, from 12 to 21 and from 28 to 37.
        let tree = KdTree::new(lattice(0.0).chain(lattice(28.0)).chain(lattice(12.0)));
        assert_eq!(tree.connecting_distance(UnionFind::new(300)), 7.0);
        // If that gap is bridged already, the other one is left.
        assert_eq!(tree.connecting_distance(UnionFind::joining(300, [(100, 200)])), 3.0);
    }
}
