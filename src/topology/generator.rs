//! The named families of graphs.

use std::f64::consts::PI;
use std::fmt;
use std::str::FromStr;

use super::{Diameter, Graph, MAX_EDGES, Names, Topology, check_size, random_graphs};
use crate::error::{choose, ensure, quoted};
use crate::random::{Purpose, stream};
use crate::{Error, Result, memory};

const FAMILIES: [(&str, &str); 9] = [
    ("star", "star:N"),
    ("path", "path:N"),
    ("ring", "ring:N"),
    ("complete", "complete:N"),
    ("grid", "grid:WxH"),
    ("torus", "torus:WxH"),
    ("random", "random:N,M"),
    ("regular", "regular:N,DEGREE"),
    ("geometric", "geometric:N,RADIUS"),
];

/// A recipe for a connected graph whose nodes are named 0 to N − 1. It parses from, and prints
/// as, the command line's spelling: `star:10`, `grid:4x3`, `random:20,40`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Generator {
    /// N nodes, with node 0 linked to all others.
    Star(usize),
    /// N nodes in a line.
    Path(usize),
    /// N nodes in a circle.
    Ring(usize),
    /// N nodes, all linked.
    Complete(usize),
    /// A lattice of this width and height, numbered row by row.
    Grid(usize, usize),
    /// A lattice of this width and height whose sides wrap around.
    Torus(usize, usize),
    /// N nodes and M edges: what is left of the complete graph when random edges are removed
    /// as long as it stays connected.
    Random(usize, usize),
    /// N nodes, each with this many random neighbours.
    Regular(usize, usize),
    /// N random points in the unit square, linked within this radius, and drawn again until
    /// they are connected.
    Geometric(usize, f64),
}

impl Generator {
    /// Builds the graph. Only the random families use the seed.
    pub fn generate(self, seed: u64) -> Result<Topology> {
        self.generate_for_trial(seed, 0)
    }

    pub(crate) fn generate_for_trial(self, seed: u64, trial: u64) -> Result<Topology> {
        self.build(seed, trial).map_err(|error| error.at(self))
    }

    pub(crate) fn is_random(self) -> bool {
        matches!(self, Self::Random(..) | Self::Regular(..) | Self::Geometric(..))
    }

    /// Whether `word` is the name of a family, such as `star`.
    pub(crate) fn is_family(word: &str) -> bool {
        choose("", word, &FAMILIES).is_ok()
    }

    fn build(self, seed: u64, trial: u64) -> Result<Topology> {
        let nodes = self.checked_nodes()?;
        let last = nodes as u32 - 1;
        let random = &mut stream(seed, trial, Purpose::Graph, 0);
        let mut places = None;
        let (pairs, diameter) = match self {
            Self::Star(_) => ((1..=last).map(|leaf| (0, leaf)).collect(), Some((nodes - 1).min(2))),
            Self::Path(_) => (lattice(nodes, 1, false), Some(nodes - 1)),
            Self::Ring(_) => (lattice(nodes, 1, true), Some(nodes / 2)),
            Self::Complete(_) => {
                (random_graphs::all_pairs(nodes).collect(), Some((nodes - 1).min(1)))
            }
            Self::Grid(width, height) => (lattice(width, height, false), Some(width + height - 2)),
            Self::Torus(width, height) => {
                (lattice(width, height, true), Some(width / 2 + height / 2))
            }
            Self::Random(_, edges) => (random_graphs::thinned(nodes, edges, random), None),
            Self::Regular(_, degree) => (random_graphs::regular(nodes, degree, random), None),
            Self::Geometric(_, radius) => {
                let (pairs, points) = random_graphs::geometric(nodes, radius, random)?;
                places = Some(points);
                (pairs, None)
            }
        };
        if let Self::Grid(width, _) | Self::Torus(width, _) = self {
            places = Some(
                (0..nodes).map(|node| [(node % width) as f64, -((node / width) as f64)]).collect(),
            );
        }
        Ok(Topology {
            places,
            diameter: diameter.map(|hops| Diameter::exactly(hops).into()).unwrap_or_default(),
            ..Topology::new(Graph::from_pairs(nodes, &pairs), Names::Numbered)
        })
    }

    /// The number of nodes, once it is known that the graph exists and fits the limits.
    fn checked_nodes(self) -> Result<usize> {
        let n = match self {
            Self::Grid(width, height) | Self::Torus(width, height) => {
                width as u128 * height as u128
            }
            Self::Star(n) | Self::Path(n) | Self::Ring(n) | Self::Complete(n) => n as u128,
            Self::Random(n, _) | Self::Regular(n, _) | Self::Geometric(n, _) => n as u128,
        };
        ensure!(n > 0, "a graph needs at least one node", "give a size of 1 or more");
        check_size(n, 0)?;
        let fewest = n - 1;
        let most = n * (n - 1) / 2;
        let edges = match self {
            Self::Complete(_) => most,
            Self::Random(_, edges) => {
                let edges = edges as u128;
                ensure!(
                    (fewest..=most).contains(&edges),
                    "no connected simple graph has {n} nodes and {edges} edges",
                    "give from {fewest} to {most} edges"
                );
                edges
            }
            Self::Regular(_, degree) => {
                let degree = degree as u128;
                let least = fewest.min(2);
                ensure!(
                    (least..n).contains(&degree),
                    "no connected graph has {n} nodes of degree {degree}",
                    "give a degree from {least} to {fewest}"
                );
                ensure!(
                    (n * degree).is_multiple_of(2),
                    "{n} nodes of degree {degree} would leave half an edge",
                    "make the size or the degree even"
                );
                n * degree / 2
            }
            Self::Star(_) | Self::Path(_) | Self::Ring(_) | Self::Geometric(..) => fewest,
            Self::Grid(..) | Self::Torus(..) => 2 * n,
        };
        check_size(n, edges)?;
        let expected = if let Self::Geometric(_, radius) = self {
            (most as f64 * (PI * radius * radius).min(1.0)) as u128
        } else {
            edges
        };
        // Random families keep sets of edges, or an index of points, beside the graph.
        let per_item = if self.is_random() { 48 } else { 20 };
        let items = (n + expected.min(MAX_EDGES as u128)) as u64;
        memory::check(per_item * items, || "building the graph".into())?;
        Ok(n as usize)
    }
}

fn lattice(width: usize, height: usize, wrap: bool) -> Vec<(u32, u32)> {
    // A side of two would wrap onto the edge that it already has.
    let next =
        |at: usize, side: usize| (at + 1 < side || (wrap && side > 2)).then_some((at + 1) % side);
    let mut pairs = Vec::new();
    for node in 0..width * height {
        let column = node % width;
        let row = node / width;
        let right = next(column, width).map(|column| row * width + column);
        let below = next(row, height).map(|row| row * width + column);
        pairs.extend(right.into_iter().chain(below).map(|other| (node as u32, other as u32)));
    }
    pairs
}

impl FromStr for Generator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (family, sizes) = text.split_once(':').unwrap_or((text, ""));
        let form = choose("graph family", family, &FAMILIES)?;
        let malformed = || {
            Error::invalid(
                format!("cannot read the sizes in {}", quoted(text)),
                format!("write it as {form}, with whole numbers for counts"),
            )
        };
        let sizes: Vec<&str> = sizes.split([',', 'x', 'X', '×']).map(str::trim).collect();
        let count = |text: &str| text.parse::<usize>().map_err(|_| malformed());
        Ok(match (family.trim().to_ascii_lowercase().as_str(), sizes.as_slice()) {
            ("star", [n]) => Self::Star(count(n)?),
            ("path", [n]) => Self::Path(count(n)?),
            ("ring", [n]) => Self::Ring(count(n)?),
            ("complete", [n]) => Self::Complete(count(n)?),
            ("grid", [width, height]) => Self::Grid(count(width)?, count(height)?),
            ("torus", [width, height]) => Self::Torus(count(width)?, count(height)?),
            ("random", [n, edges]) => Self::Random(count(n)?, count(edges)?),
            ("regular", [n, degree]) => Self::Regular(count(n)?, count(degree)?),
            ("geometric", [n, radius]) => {
                Self::Geometric(count(n)?, radius.parse().map_err(|_| malformed())?)
            }
            _ => return Err(malformed()),
        })
    }
}

impl fmt::Display for Generator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Star(n) => write!(f, "star:{n}"),
            Self::Path(n) => write!(f, "path:{n}"),
            Self::Ring(n) => write!(f, "ring:{n}"),
            Self::Complete(n) => write!(f, "complete:{n}"),
            Self::Grid(width, height) => write!(f, "grid:{width}x{height}"),
            Self::Torus(width, height) => write!(f, "torus:{width}x{height}"),
            Self::Random(n, edges) => write!(f, "random:{n},{edges}"),
            Self::Regular(n, degree) => write!(f, "regular:{n},{degree}"),
            Self::Geometric(n, radius) => write!(f, "geometric:{n},{radius}"),
        }
    }
}
