//! The graph generators and the diameter bound.

use std::collections::BTreeMap;

use onebit::topology::{Generator, Topology};
use proptest::prelude::*;

use crate::support::{assert_share, graph, seeded};

/// Floyd and Warshall's diameter of a connected graph.
fn diameter(topology: &Topology) -> usize {
    let n = topology.nodes();
    let mut hops = vec![vec![n; n]; n];
    (0..n).for_each(|node| hops[node][node] = 0);
    topology.links().for_each(|(a, b)| (hops[a][b], hops[b][a]) = (1, 1));
    for (via, from, to) in (0..n * n * n).map(|index| (index / n / n, index / n % n, index % n)) {
        hops[from][to] = hops[from][to].min(hops[from][via] + hops[via][to]);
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
        assert_eq!(
            (topology.nodes(), topology.edges(), topology.diameter_bound()),
            (nodes, edges, diameter(&topology)),
            "{spelling}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn random_families_are_connected_seeded_and_as_asked(n in 3_usize..30, share in 0.0..=1.0_f64, seed: u64) {
        let edges = n - 1 + (share * ((n - 1) * (n - 2) / 2) as f64) as usize;
        let degree = (2 + (share * (n - 3) as f64).round() as usize) & if n % 2 == 1 { !1 } else { !0 };
        for generator in [Generator::Random(n, edges), Generator::Regular(n, degree), Generator::Geometric(n, 0.4 + share)] {
            let topology = generator.generate(seed).unwrap();
            prop_assert_eq!(&topology, &generator.generate(seed).unwrap());
            prop_assert_eq!(topology.component_sizes(), [n]);
            prop_assert_eq!(topology.diameter_bound(), diameter(&topology));
            let mut links: Vec<_> = topology.links().collect();
            links.dedup();
            match generator {
                Generator::Random(..) => prop_assert_eq!(links.len(), edges),
                Generator::Regular(..) => prop_assert!(links.len() == n * degree / 2 && (0..n).all(|node| topology.neighbours(node).len() == degree)),
                _ => {}
            }
        }
    }
}

#[test]
fn random_trees_have_the_distribution_of_removing_edges() {
    // Of the 720 orders in which to try the edges of K4, 192 leave a star.
    let mut by_largest_degree = BTreeMap::new();
    for seed in 0..20_000 {
        let tree = Generator::Random(4, 3).generate(seed).unwrap();
        *by_largest_degree
            .entry((0..4).map(|node| tree.neighbours(node).len()).max().unwrap())
            .or_insert(0.0) += 1.0;
    }
    assert_share(by_largest_degree[&3], 20_000.0, 192.0 / 720.0);
}

#[test]
fn a_large_sparse_graph_needs_no_complete_one() {
    let topology = graph("random:200000,300000");
    assert_eq!((topology.edges(), topology.component_sizes()), (300_000, vec![200_000]));
}
