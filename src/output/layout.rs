//! Where to draw the nodes of a graph that has no positions.
//!
//! Paths, stars and dense graphs each have a shape that suits them. Any other graph is laid out so
//! that distances on the page are like hops in the graph.

use std::f64::consts::TAU;

use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

use crate::random::{Purpose, stream};
use crate::topology::Graph;

/// A point of the page, as x and y.
type PagePoint = [f64; 2];

/// More nodes than this would touch each other on a circle.
const MOST_ON_A_CIRCLE: usize = 120;
/// Turning by the golden ratio from each point to the next fills a disc evenly.
const GOLDEN_TURN: f64 = 0.618_033_988_75;
/// The share of a disc's area that is left free in its middle, where a star's hub goes.
const FREE_CENTRE: f64 = 0.02;

/// A path of up to this many nodes is drawn as one line.
const SHORTEST_ROW: usize = 12;
/// The rows of a folded path are a little further apart than its nodes, so that they read as rows.
const ROW_SPACING: f64 = 1.2;

/// About the most pairs of nodes whose distance is honoured, which bounds a layout's time.
const MOST_SPRINGS: usize = 400_000;
/// A pivot costs a spring for each node and a search over all edges. This many edges of the search
/// are counted as one spring.
const EDGES_PER_SPRING: usize = 8;
/// The number of times that each spring is relaxed.
const PASSES: i32 = 25;
/// The share of its error by which an edge is corrected in the last pass.
const LAST_PACE: f64 = 0.05;
/// Two nodes count as at least this far apart, so that no division is by zero.
const LEAST_DISTANCE: f64 = 1e-9;

/// Places for the nodes of a connected graph, at any scale.
pub(super) fn of(graph: &Graph) -> Vec<PagePoint> {
    let nodes = graph.nodes();
    if let Some(end) = end_of_path(graph) {
        folded_path(graph, end)
    } else if let Some(hub) = hub_of_star(graph) {
        star(nodes, hub)
    } else if is_dense(graph) {
        (0..nodes).map(|node| around_centre(node, nodes)).collect()
    } else {
        by_stress(graph)
    }
}

/// One of the two ends, if the graph is a path.
fn end_of_path(graph: &Graph) -> Option<usize> {
    if (0..graph.nodes()).any(|node| graph.degree(node) > 2) {
        return None;
    }
    (0..graph.nodes()).find(|&node| graph.degree(node) == 1)
}

/// The node in the middle, if the graph is a star.
fn hub_of_star(graph: &Graph) -> Option<usize> {
    let leaves = graph.nodes() - 1;
    if graph.edges() != leaves {
        return None;
    }
    (0..graph.nodes()).find(|&node| graph.degree(node) == leaves)
}

/// Whether more than half of all pairs are linked. Hops then say little about where nodes belong.
fn is_dense(graph: &Graph) -> bool {
    let pairs = graph.nodes() * (graph.nodes() - 1) / 2;
    2 * graph.edges() > pairs
}

fn star(nodes: usize, hub: usize) -> Vec<PagePoint> {
    let leaves = nodes - 1;
    let mut places: Vec<PagePoint> = (0..leaves).map(|leaf| around_centre(leaf, leaves)).collect();
    places.insert(hub, [0.0, 0.0]);
    places
}

/// One of `count` points on a circle or, if that would be crowded, on a disc that is filled as a
/// sunflower is.
fn around_centre(index: usize, count: usize) -> PagePoint {
    let share = index as f64 / count as f64;
    let (radius, turns) = if count <= MOST_ON_A_CIRCLE {
        (1.0, share)
    } else {
        // The area within a radius grows with its square.
        ((FREE_CENTRE + share).sqrt(), index as f64 * GOLDEN_TURN)
    };
    [radius * libm::sin(TAU * turns), radius * libm::cos(TAU * turns)]
}

/// A path in rows that run to the right and to the left in turn.
fn folded_path(graph: &Graph, end: usize) -> Vec<PagePoint> {
    // This gives twice as many columns as rows, which suits a screen.
    let width = (2 * graph.nodes()).isqrt().max(SHORTEST_ROW) as u32;
    let mut places = Vec::with_capacity(graph.nodes());
    for hops in graph.hops_from(end as u32) {
        let row = hops / width;
        let along_row = hops % width;
        let column = if row.is_multiple_of(2) { along_row } else { width - 1 - along_row };
        places.push([f64::from(column), -ROW_SPACING * f64::from(row)]);
    }
    places
}

/// Two nodes that should be as far apart on the page as they are hops apart in the graph.
struct Spring {
    a: u32,
    b: u32,
    hops: f64,
}

impl Spring {
    /// Moves both ends by the same amount, towards the distance that they should have.
    fn relax(&self, places: &mut [PagePoint], pace: f64) {
        let [ax, ay] = places[self.a as usize];
        let [bx, by] = places[self.b as usize];
        let dx = ax - bx;
        let dy = ay - by;
        let distance = (dx * dx + dy * dy).sqrt().max(LEAST_DISTANCE);
        // Far pairs weigh less than near ones, and no step goes past the right distance.
        let share_of_error = (pace / (self.hops * self.hops)).min(1.0);
        let pull = share_of_error * (distance - self.hops) / (2.0 * distance);
        places[self.a as usize] = [ax - pull * dx, ay - pull * dy];
        places[self.b as usize] = [bx + pull * dx, by + pull * dy];
    }
}

/// Makes distances on the page like hops in the graph, by stochastic gradient descent on the
/// stress: the springs are relaxed one at a time, in random order and ever more gently.
fn by_stress(graph: &Graph) -> Vec<PagePoint> {
    // The seed is fixed, so that a graph looks the same in every report.
    let random = &mut stream(0, 0, Purpose::Layout, 0);
    let mut springs = springs(graph, random);
    let mut places: Vec<PagePoint> =
        (0..graph.nodes()).map(|_| [random.random(), random.random()]).collect();

    // At the first pace even the longest spring is corrected in full. It then falls geometrically.
    let longest = springs.iter().map(|spring| spring.hops).fold(1.0, f64::max);
    let first_pace = longest * longest;
    for pass in 0..PASSES {
        let progress = f64::from(pass) / f64::from(PASSES - 1);
        let pace = first_pace * libm::pow(LAST_PACE / first_pace, progress);
        springs.shuffle(random);
        for spring in &springs {
            spring.relax(&mut places, pace);
        }
    }
    places
}

/// A spring for each edge, and one from each pivot to every node that is not its neighbour. In a
/// small graph all nodes are pivots, and in a large one only a few.
fn springs(graph: &Graph, random: &mut impl Rng) -> Vec<Spring> {
    let mut pivots: Vec<u32> = (0..graph.nodes() as u32).collect();
    pivots.shuffle(random);
    pivots.truncate(MOST_SPRINGS / (graph.nodes() + graph.edges() / EDGES_PER_SPRING));

    let edges = graph.pairs().take(MOST_SPRINGS);
    let mut springs: Vec<Spring> = edges.map(|(a, b)| Spring { a, b, hops: 1.0 }).collect();
    for pivot in pivots {
        for (node, hops) in (0..).zip(graph.hops_from(pivot)) {
            if hops > 1 {
                springs.push(Spring { a: pivot, b: node, hops: f64::from(hops) });
            }
        }
    }
    springs
}

#[cfg(test)]
mod tests {
    use super::{Graph, PagePoint, of};

    fn distance([ax, ay]: PagePoint, [bx, by]: PagePoint) -> f64 {
        (ax - bx).hypot(ay - by)
    }

    #[test]
    fn a_long_path_turns_back_at_the_end_of_its_row() {
        let edges: Vec<(u32, u32)> = (0..13).map(|node| (node, node + 1)).collect();
        let places = of(&Graph::from_pairs(14, &edges));
        assert_eq!(places[11..], [[11.0, 0.0], [11.0, -1.2], [10.0, -1.2]]);
    }

    #[test]
    fn a_stars_leaves_surround_its_hub_whatever_its_number() {
        let places = of(&Graph::from_pairs(5, &[(0, 2), (1, 2), (2, 3), (2, 4)]));
        let expected = [[0.0, 1.0], [1.0, 0.0], [0.0, 0.0], [0.0, -1.0], [-1.0, 0.0]];
        for (place, expected) in places.into_iter().zip(expected) {
            assert!(distance(place, expected) < 1e-12, "{place:?}");
        }
    }

    #[test]
    fn a_ring_is_drawn_round() {
        let mut edges: Vec<(u32, u32)> = (0..11).map(|node| (node, node + 1)).collect();
        edges.push((0, 11));
        let places = of(&Graph::from_pairs(12, &edges));
        // In a regular polygon of 12 sides, the diameter is 1 / sin(15°) = 3.86 times a side.
        for node in 0..6 {
            let side = distance(places[node], places[node + 1]);
            let across = distance(places[node], places[node + 6]);
            assert!((across / side - 3.86).abs() < 0.4, "{across} across, {side} a side");
        }
    }
}
