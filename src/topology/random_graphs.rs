//! Random connected graphs.

use foldhash::HashSet;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::Positions;
use super::union_find::UnionFind;
use crate::random::Stream;
use crate::{Error, Result};

type Pairs = Vec<(u32, u32)>;

fn ordered(a: u32, b: u32) -> (u32, u32) {
    (a.min(b), a.max(b))
}

pub(super) fn all_pairs(nodes: usize) -> impl Iterator<Item = (u32, u32)> {
    (0..nodes as u32).flat_map(move |a| (a + 1..nodes as u32).map(move |b| (a, b)))
}

/// The paper's random graph, without building the complete one unless the result is dense.
///
/// The paper goes through the complete graph's edges in random order and removes each one that
/// is no bridge, until `edges` are left. Read that order backwards: the edges that it could never
/// remove are Kruskal's spanning tree, and the ones that it never reached are the first spare ones.
pub(super) fn thinned(nodes: usize, edges: usize, random: &mut Stream) -> Pairs {
    let dense = 8 * edges > nodes * nodes;
    let mut undrawn: Pairs = if dense { all_pairs(nodes).collect() } else { Vec::new() };
    let mut drawn = HashSet::default();
    let mut sets = UnionFind::new(nodes);
    let mut spare = edges - (nodes - 1);
    let mut pairs = Vec::with_capacity(edges);
    while pairs.len() < edges {
        let (a, b) = if dense {
            undrawn.swap_remove(random.random_range(0..undrawn.len() as u32) as usize)
        } else {
            ordered(random.random_range(0..nodes as u32), random.random_range(0..nodes as u32))
        };
        // Once no spare edge is wanted, a repeat fails to join anything and needs no look-up.
        if a == b || (!dense && spare > 0 && !drawn.insert((a, b))) {
            continue;
        }
        if sets.join(a, b) {
            pairs.push((a, b));
        } else if spare > 0 {
            spare -= 1;
            pairs.push((a, b));
        }
    }
    pairs
}

/// A connected regular graph, which must exist.
pub(super) fn regular(nodes: usize, degree: usize, random: &mut Stream) -> Pairs {
    if degree == 2 {
        let mut circle: Vec<u32> = (0..nodes as u32).collect();
        circle.shuffle(random);
        return (0..nodes).map(|at| (circle[at], circle[(at + 1) % nodes])).collect();
    }
    let dense = 2 * degree >= nodes;
    loop {
        let Some(mut pairs) =
            pair_stubs(nodes, if dense { nodes - 1 - degree } else { degree }, random)
        else {
            continue;
        };
        if dense {
            pairs.sort_unstable();
            pairs = all_pairs(nodes).filter(|pair| pairs.binary_search(pair).is_err()).collect();
        }
        if UnionFind::joining(nodes, pairs.iter().copied()).is_connected() {
            return pairs;
        }
    }
}

/// Pairs up `degree` stubs per node at random, then mends each loop or repeat by swapping ends
/// with a sound edge. Gives up in the rare case that no swap is found.
fn pair_stubs(nodes: usize, degree: usize, random: &mut Stream) -> Option<Pairs> {
    let mut stubs: Vec<u32> =
        (0..nodes as u32).flat_map(|node| std::iter::repeat_n(node, degree)).collect();
    stubs.shuffle(random);
    let mut present = HashSet::default();
    let (mut sound, faulty): (Pairs, Pairs) = stubs
        .chunks_exact(2)
        .map(|ends| ordered(ends[0], ends[1]))
        .partition(|&(a, b)| a != b && present.insert((a, b)));
    for (a, b) in faulty {
        let (at, first, second) = (0..sound.len().min(1000)).find_map(|_| {
            let at = random.random_range(0..sound.len() as u32) as usize;
            let (c, d) = if random.random() { sound[at] } else { (sound[at].1, sound[at].0) };
            let first = ordered(a, c);
            let second = ordered(b, d);
            let fresh = a != c
                && b != d
                && first != second
                && !present.contains(&first)
                && !present.contains(&second);
            fresh.then_some((at, first, second))
        })?;
        present.remove(&std::mem::replace(&mut sound[at], first));
        sound.push(second);
        present.extend([first, second]);
    }
    Some(sound)
}

/// A connected random geometric graph and its points.
pub(super) fn geometric(
    nodes: usize,
    radius: f64,
    random: &mut Stream,
) -> Result<(Pairs, Vec<[f64; 2]>)> {
    let mut draws_left = (1_000_000 / nodes).clamp(2, 10_000);
    loop {
        let points: Vec<[f64; 2]> =
            (0..nodes).map(|_| [random.random(), random.random()]).collect();
        let mut positions = Positions::new(false);
        points.iter().try_for_each(|&[x, y]| positions.push([x, y, 0.0]))?;
        let tree = positions.tree();
        let pairs = positions.pairs(&tree, radius)?;
        let sets = UnionFind::joining(nodes, pairs.iter().copied());
        if sets.is_connected() {
            return Ok((pairs, points));
        }
        draws_left -= 1;
        if draws_left == 0 {
            let needed = positions.connecting_range(&tree, sets);
            return Err(Error::invalid(
                "the radius is so short that every draw was disconnected",
                format!("try a radius of {needed} or more"),
            ));
        }
    }
}
