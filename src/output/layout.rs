//! Where to draw the nodes of a graph that has no positions.

use std::f64::consts::TAU;

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::random::{Purpose, stream};
use crate::topology::Graph;

/// The pairs of nodes whose distance the layout tries to honour.
const MOST_TERMS: usize = 400_000;
const PASSES: i32 = 25;

/// Places for the nodes of a connected graph, at any scale.
pub(super) fn of(graph: &Graph) -> Vec<[f64; 2]> {
    let nodes = graph.nodes();
    let edges = graph.edges();
    let with_degree = |degree: usize| (0..nodes).find(|&node| graph.degree(node) == degree);
    let is_thin = (0..nodes).all(|node| graph.degree(node) <= 2);
    match (
        with_degree(1).filter(|_| is_thin),
        with_degree(nodes - 1).filter(|_| edges + 1 == nodes),
    ) {
        (Some(end), _) => snake(graph, end),
        (_, Some(hub)) => (0..nodes)
            .map(|node| {
                if node == hub {
                    [0.0; 2]
                } else {
                    around(node - usize::from(node > hub), nodes - 1)
                }
            })
            .collect(),
        _ if 4 * edges > nodes * (nodes - 1) => {
            (0..nodes).map(|node| around(node, nodes)).collect()
        }
        _ => by_stress(graph),
    }
}

/// On a circle or, if that would be crowded, on a disc filled as a sunflower is.
fn around(index: usize, count: usize) -> [f64; 2] {
    let share = index as f64 / count as f64;
    let (radius, turns) = if count <= 120 {
        (1.0, share)
    } else {
        ((0.02 + share).sqrt(), index as f64 * 0.618_033_988_75)
    };
    [radius * libm::sin(TAU * turns), radius * libm::cos(TAU * turns)]
}

/// A path, folded into rows.
fn snake(graph: &Graph, end: usize) -> Vec<[f64; 2]> {
    let width = (2 * graph.nodes()).isqrt().max(12) as u32;
    let place = |hops: u32| {
        let row = hops / width;
        let column = hops % width;
        [
            f64::from(if row.is_multiple_of(2) { column } else { width - 1 - column }),
            -1.2 * f64::from(row),
        ]
    };
    graph.hops_from(end as u32).into_iter().map(place).collect()
}

/// Makes distances on the page like hops in the graph, by stochastic gradient descent on the
/// stress. A large graph uses only its edges and the distances to a few pivots.
fn by_stress(graph: &Graph) -> Vec<[f64; 2]> {
    let nodes = graph.nodes();
    let random = &mut stream(0, 0, Purpose::Layout, 0);
    let mut pivots: Vec<u32> = (0..nodes as u32).collect();
    pivots.shuffle(random);
    pivots.truncate(MOST_TERMS / (nodes + graph.edges() / 8));
    let mut terms: Vec<(u32, u32, f64)> =
        graph.pairs().take(MOST_TERMS).map(|(a, b)| (a, b, 1.0)).collect();
    for pivot in pivots {
        terms.extend(
            (0..)
                .zip(graph.hops_from(pivot))
                .filter(|&(_, hops)| hops > 1)
                .map(|(node, hops)| (pivot, node, f64::from(hops))),
        );
    }
    let longest = terms.iter().map(|term| term.2).fold(1.0, f64::max);
    let mut places: Vec<[f64; 2]> =
        (0..nodes).map(|_| [random.random(), random.random()]).collect();
    for pass in 0..PASSES {
        let pace = longest
            * longest
            * libm::pow(0.05 / (longest * longest), f64::from(pass) / f64::from(PASSES - 1));
        terms.shuffle(random);
        for &(a, b, wanted) in &terms {
            let a = a as usize;
            let b = b as usize;
            let gap = [places[a][0] - places[b][0], places[a][1] - places[b][1]];
            let length = (gap[0] * gap[0] + gap[1] * gap[1]).sqrt().max(1e-9);
            let pull = (pace / (wanted * wanted)).min(1.0) * (length - wanted) / (2.0 * length);
            places[a] = [places[a][0] - pull * gap[0], places[a][1] - pull * gap[1]];
            places[b] = [places[b][0] + pull * gap[0], places[b][1] + pull * gap[1]];
        }
    }
    places
}
