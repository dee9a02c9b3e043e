//! The graph generators and the diameter bound.

use onebit::topology::{Generator, Topology};
use proptest::prelude::*;

use crate::support::{assert_share, graph, seeded};

/// Floyd and Warshall's diameter of a connected graph.
fn diameter(topology: &Topology) -> usize {
    let n = topology.nodes();
    let mut hops = vec![vec![n; n]; n];
    for (node, from_node) in hops.iter_mut().enumerate() {
        from_node[node] = 0;
        for neighbour in topology.neighbours(node) {
            from_node[neighbour] = 1;
        }
    }
    for via in 0..n {
        for from in 0..n {
            for to in 0..n {
                hops[from][to] = hops[from][to].min(hops[from][via] + hops[via][to]);
            }
        }
    }
    hops.concat().into_iter().max().unwrap()
}

#[test]
fn the_regular_families_have_their_sizes_and_diameters() {
    let families = [
        ("star:7", 7, 6),
        ("star:2", 2, 1),
        ("star:1", 1, 0),
        ("path:6", 6, 5),
        ("ring:7", 7, 7),
        ("ring:2", 2, 1),
        ("complete:6", 6, 15),
        ("grid:4x3", 12, 17),
        ("grid:1x5", 5, 4),
        ("torus:4x5", 20, 40),
        ("torus:2x3", 6, 9),
    ];
    for (spelling, nodes, edges) in families {
        let topology = graph(spelling);
        assert_eq!((topology.nodes(), topology.edges()), (nodes, edges), "{spelling}");
        assert_eq!(topology.diameter_bound(), diameter(&topology), "{spelling}");
    }
}

/// Generates a graph of `n` nodes, and asserts what holds for every random family.
fn checked_graph(generator: Generator, n: usize, seed: u64) -> Topology {
    let topology = generator.generate(seed).unwrap();
    assert_eq!(topology, generator.generate(seed).unwrap());
    assert_eq!(topology.component_sizes(), [n]);
    assert_eq!(topology.diameter_bound(), diameter(&topology));
    topology
}

/// The number of edges, with any repeats left out.
fn distinct_edges(topology: &Topology) -> usize {
    let mut links: Vec<_> = topology.links().collect();
    links.dedup();
    links.len()
}

/// `density` runs from 0 for the sparsest graph of each family to 1 for the densest.
fn check_random_families(n: usize, density: f64, seed: u64) {
    let edges = n - 1 + (density * ((n - 1) * (n - 2) / 2) as f64) as usize;
    let random = checked_graph(Generator::Random(n, edges), n, seed);
    assert_eq!(distinct_edges(&random), edges);

    let mut degree = 2 + (density * (n - 3) as f64).round() as usize;
    // An odd number of nodes cannot all have an odd degree.
    if n * degree % 2 == 1 {
        degree -= 1;
    }
    let regular = checked_graph(Generator::Regular(n, degree), n, seed);
    assert_eq!(distinct_edges(&regular), n * degree / 2);
    for node in 0..n {
        assert_eq!(regular.neighbours(node).len(), degree);
    }

    checked_graph(Generator::Geometric(n, 0.4 + density), n, seed);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn random_families_are_connected_seeded_and_as_asked(
        n in 3_usize..30,
        density in 0.0..=1.0_f64,
        seed: u64,
    ) {
        check_random_families(n, density, seed);
    }
}

#[test]
fn random_trees_have_the_distribution_of_removing_edges() {
    let mut stars = 0.0;
    for seed in 0..20_000 {
        let tree = Generator::Random(4, 3).generate(seed).unwrap();
        if (0..4).any(|node| tree.neighbours(node).len() == 3) {
            stars += 1.0;
        }
    }
    // Of the 720 orders in which to try the edges of K4, 192 leave a star.
    assert_share(stars, 20_000.0, 192.0 / 720.0);
}

#[test]
fn a_large_sparse_graph_needs_no_complete_one() {
    let topology = graph("random:200000,300000");
    assert_eq!((topology.edges(), topology.component_sizes()), (300_000, vec![200_000]));
}
