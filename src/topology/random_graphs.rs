//! Random connected graphs.
//!
//! The order of the random draws decides which graph a seed gives, so it must not change.

use foldhash::HashSet;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::Positions;
use super::union_find::UnionFind;
use crate::random::Stream;
use crate::{Error, Result};

/// A graph is dense if it has more than n² over this many edges, a quarter of all pairs. Drawing
/// pairs blindly would then hit too many twice.
const DENSE_FROM: usize = 8;
/// The most sound edges that are tried to mend one faulty edge of a regular graph.
const MOST_SWAPS_TRIED: usize = 1000;
/// A geometric graph is drawn again until about this many points have been drawn in all.
const POINT_BUDGET: usize = 1_000_000;
/// It is drawn at least this often before its radius is refused, however large it is.
const FEWEST_DRAWS: usize = 2;
/// It is drawn at most this often, however small it is.
const MOST_DRAWS: usize = 10_000;

/// The two nodes of an edge.
type Edge = (u32, u32);

/// The edge between two nodes, with the lower first, so that equal edges compare equal.
fn ordered(a: u32, b: u32) -> Edge {
    (a.min(b), a.max(b))
}

/// The edges of the complete graph, in rising order.
pub(super) fn all_pairs(nodes: usize) -> impl Iterator<Item = Edge> {
    (0..nodes as u32).flat_map(move |a| (a + 1..nodes as u32).map(move |b| (a, b)))
}

/// A random index into a list of this length. It is drawn as a `u32` on every platform.
fn random_index(length: usize, random: &mut Stream) -> u32 {
    random.random_range(0..length as u32)
}

/// The paper's random graph, without building the complete one unless the result is dense.
///
/// The paper goes through the complete graph's edges in random order and removes each one that
/// is no bridge, until `edges` are left. Read that order backwards: the edges that it could never
/// remove are Kruskal's spanning tree, and the ones that it never reached are the first spare ones.
pub(super) fn thinned(nodes: usize, edges: usize, random: &mut Stream) -> Vec<Edge> {
    // A dense graph draws from a list of the pairs that are left. A sparse one draws any pair, and
    // remembers which it has had.
    let is_dense = DENSE_FROM * edges > nodes * nodes;
    let mut undrawn: Vec<Edge> = if is_dense { all_pairs(nodes).collect() } else { Vec::new() };
    let mut drawn = HashSet::default();

    let mut sets = UnionFind::new(nodes);
    let mut spares_wanted = edges - (nodes - 1);
    let mut pairs = Vec::with_capacity(edges);
    while pairs.len() < edges {
        let (a, b) = if is_dense {
            undrawn.swap_remove(random_index(undrawn.len(), random) as usize)
        } else {
            ordered(random_index(nodes, random), random_index(nodes, random))
        };
        if a == b {
            continue;
        }
        // Once no spare edge is wanted, a repeat fails to join anything and needs no look-up.
        if !is_dense && spares_wanted > 0 {
            let is_new = drawn.insert((a, b));
            if !is_new {
                continue;
            }
        }
        let is_tree_edge = sets.join(a, b);
        if is_tree_edge {
            pairs.push((a, b));
        } else if spares_wanted > 0 {
            spares_wanted -= 1;
            pairs.push((a, b));
        }
    }
    pairs
}

/// A connected regular graph. The caller has checked that one exists.
pub(super) fn regular(nodes: usize, degree: usize, random: &mut Stream) -> Vec<Edge> {
    // With two links each, only a ring is connected, and random pairing would seldom give one.
    if degree == 2 {
        let mut circle: Vec<u32> = (0..nodes as u32).collect();
        circle.shuffle(random);
        return (0..nodes).map(|at| (circle[at], circle[(at + 1) % nodes])).collect();
    }
    loop {
        if let Some(pairs) = any_regular(nodes, degree, random)
            && UnionFind::joining(nodes, pairs.iter().copied()).is_connected()
        {
            return pairs;
        }
    }
}

/// One attempt at a regular graph, which need not be connected.
fn any_regular(nodes: usize, degree: usize, random: &mut Stream) -> Option<Vec<Edge>> {
    if 2 * degree < nodes {
        return pair_stubs(nodes, degree, random);
    }
    // A dense graph has little room for swaps, so the edges that it lacks are drawn instead.
    let mut absent = pair_stubs(nodes, nodes - 1 - degree, random)?;
    absent.sort_unstable();
    Some(all_pairs(nodes).filter(|pair| absent.binary_search(pair).is_err()).collect())
}

/// Gives each node `degree` stubs and pairs them up at random. Each loop or repeat is then mended
/// by swapping ends with a sound edge. Gives up in the rare case that no swap is found.
fn pair_stubs(nodes: usize, degree: usize, random: &mut Stream) -> Option<Vec<Edge>> {
    let mut stubs: Vec<u32> =
        (0..nodes as u32).flat_map(|node| std::iter::repeat_n(node, degree)).collect();
    stubs.shuffle(random);

    let mut sound = SoundEdges::default();
    let mut faulty = Vec::new();
    for ends in stubs.chunks_exact(2) {
        let edge = ordered(ends[0], ends[1]);
        let was_added = sound.add(edge);
        if !was_added {
            faulty.push(edge);
        }
    }
    for edge in faulty {
        let swap = sound.find_swap(edge, random)?;
        sound.apply(swap);
    }
    Some(sound.list)
}

/// Edges among which there is no loop and no repeat.
#[derive(Default)]
struct SoundEdges {
    /// The edges, to draw one from.
    list: Vec<Edge>,
    /// The same edges, to look one up in.
    set: HashSet<Edge>,
}

/// Turns a faulty edge a–b and a sound edge c–d into a–c and b–d, which keeps every degree.
struct EdgeSwap {
    /// The index of the sound edge.
    replaced: usize,
    /// a–c
    first: Edge,
    /// b–d
    second: Edge,
}

impl SoundEdges {
    /// Adds an edge unless it is a loop or a repeat, and says whether it did.
    fn add(&mut self, (a, b): Edge) -> bool {
        if a == b {
            return false;
        }
        let is_new = self.set.insert((a, b));
        if is_new {
            self.list.push((a, b));
        }
        is_new
    }

    /// Tries random sound edges, until a swap with the faulty one would give two sound edges.
    fn find_swap(&self, (a, b): Edge, random: &mut Stream) -> Option<EdgeSwap> {
        for _ in 0..self.list.len().min(MOST_SWAPS_TRIED) {
            let replaced = random_index(self.list.len(), random) as usize;
            let (low, high) = self.list[replaced];
            let (c, d) = if random.random() { (low, high) } else { (high, low) };
            let first = ordered(a, c);
            let second = ordered(b, d);
            let makes_loop = a == c || b == d;
            if makes_loop || first == second {
                continue;
            }
            if !self.set.contains(&first) && !self.set.contains(&second) {
                return Some(EdgeSwap { replaced, first, second });
            }
        }
        None
    }

    fn apply(&mut self, EdgeSwap { replaced, first, second }: EdgeSwap) {
        self.set.remove(&self.list[replaced]);
        self.set.extend([first, second]);
        self.list[replaced] = first;
        self.list.push(second);
    }
}

/// Random points in the unit square, and the edges between those that are near each other.
pub(super) struct GeometricGraph {
    pub pairs: Vec<Edge>,
    /// Where each node is.
    pub points: Vec<[f64; 2]>,
}

/// Draws geometric graphs until one is connected, or refuses the radius.
pub(super) fn geometric(nodes: usize, radius: f64, random: &mut Stream) -> Result<GeometricGraph> {
    let mut draws_left = (POINT_BUDGET / nodes).clamp(FEWEST_DRAWS, MOST_DRAWS);
    loop {
        let points: Vec<[f64; 2]> =
            (0..nodes).map(|_| [random.random(), random.random()]).collect();
        let mut positions = Positions::new(false);
        for &[x, y] in &points {
            positions.push([x, y, 0.0])?;
        }
        let tree = positions.tree();
        let pairs = positions.pairs(&tree, radius)?;
        let sets = UnionFind::joining(nodes, pairs.iter().copied());
        if sets.is_connected() {
            return Ok(GeometricGraph { pairs, points });
        }
        draws_left -= 1;
        if draws_left == 0 {
            // The same seed draws these points again, so this radius is sure to succeed.
            let needed = positions.connecting_range(&tree, sets);
            return Err(Error::invalid(
                "the radius is so short that every draw was disconnected",
                format!("try a radius of {needed} or more"),
            ));
        }
    }
}
