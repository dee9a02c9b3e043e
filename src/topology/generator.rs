//! The named families of graphs.

use std::f64::consts::PI;
use std::fmt;
use std::str::FromStr;

use super::earshot::Geometry;
use super::random_graphs::{self, GeometricGraph};
use super::{Diameter, Graph, MAX_EDGES, Names, Topology, check_size};
use crate::error::{choose, ensure, quoted};
use crate::random::{Purpose, stream};
use crate::{Error, Result, memory};

/// About the memory that building a graph takes for each node and each edge.
const BYTES_PER_ITEM: u64 = 20;
/// The same for a random family, which keeps a set of edges or an index of points beside the graph.
const BYTES_PER_RANDOM_ITEM: u64 = 48;

/// Each family's name, and the form that an error shows for it.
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

    /// Builds the graph of one trial of a study. A random family gives each trial another.
    pub(crate) fn generate_for_trial(self, seed: u64, trial: u64) -> Result<Topology> {
        self.build(seed, trial).map_err(|error| error.at(self))
    }

    /// Whether the graph depends on the seed.
    pub(crate) fn is_random(self) -> bool {
        matches!(self, Self::Random(..) | Self::Regular(..) | Self::Geometric(..))
    }

    /// Whether `word` is the name of a family, such as `star`.
    pub(crate) fn is_family(word: &str) -> bool {
        choose("", word, &FAMILIES).is_ok()
    }

    fn build(self, seed: u64, trial: u64) -> Result<Topology> {
        let nodes = self.checked_nodes()?;
        let random = &mut stream(seed, trial, Purpose::Graph, 0);
        let mut places = None;
        let pairs = match self {
            Self::Star(_) => (1..nodes as u32).map(|leaf| (0, leaf)).collect(),
            Self::Path(_) => lattice(nodes, 1, Border::Open),
            Self::Ring(_) => lattice(nodes, 1, Border::Wrapped),
            Self::Complete(_) => random_graphs::all_pairs(nodes).collect(),
            Self::Grid(width, height) => {
                places = Some(lattice_places(width, height));
                lattice(width, height, Border::Open)
            }
            Self::Torus(width, height) => {
                places = Some(lattice_places(width, height));
                lattice(width, height, Border::Wrapped)
            }
            Self::Random(_, edges) => random_graphs::thinned(nodes, edges, random),
            Self::Regular(_, degree) => random_graphs::regular(nodes, degree, random),
            Self::Geometric(_, radius) => {
                let GeometricGraph { pairs, points } =
                    random_graphs::geometric(nodes, radius, random)?;
                places = Some(points);
                pairs
            }
        };
        let mut topology = Topology::new(Graph::from_pairs(nodes, &pairs), Names::Numbered);
        topology.places = places;
        topology.earshot.geometry = match self {
            Self::Path(_) => Geometry::Line,
            Self::Grid(..) | Self::Geometric(..) => Geometry::AsDrawn,
            _ => Geometry::Unknown,
        };
        if let Some(hops) = self.known_diameter() {
            topology.diameter = Diameter::exactly(hops).into();
        }
        Ok(topology)
    }

    /// The diameter, if a formula gives it. The sizes must have been checked.
    fn known_diameter(self) -> Option<usize> {
        match self {
            // The smallest stars and complete graphs are paths.
            Self::Star(nodes) => Some((nodes - 1).min(2)),
            Self::Complete(nodes) => Some((nodes - 1).min(1)),
            Self::Path(nodes) => Some(nodes - 1),
            Self::Ring(nodes) => Some(nodes / 2),
            Self::Grid(width, height) => Some(width + height - 2),
            Self::Torus(width, height) => Some(width / 2 + height / 2),
            Self::Random(..) | Self::Regular(..) | Self::Geometric(..) => None,
        }
    }

    /// The number of nodes, once it is known that the graph exists and fits the limits and memory.
    fn checked_nodes(self) -> Result<usize> {
        // Sizes come from the user, and the product of two must not overflow.
        let n = match self {
            Self::Grid(width, height) | Self::Torus(width, height) => {
                width as u128 * height as u128
            }
            Self::Star(n) | Self::Path(n) | Self::Ring(n) | Self::Complete(n) => n as u128,
            Self::Random(n, _) | Self::Regular(n, _) | Self::Geometric(n, _) => n as u128,
        };
        ensure!(n > 0, "a graph needs at least one node", "give a size of 1 or more");
        check_size(n, 0)?;
        let edges = self.checked_edges(n)?;
        check_size(n, edges)?;
        self.check_memory(n, edges)?;
        Ok(n as usize)
    }

    /// About how many edges the graph has with `n` nodes, once it is known that it exists.
    fn checked_edges(self, n: u128) -> Result<u128> {
        let fewest = n - 1;
        let most = pairs_among(n);
        match self {
            Self::Complete(_) => Ok(most),
            Self::Random(_, edges) => {
                let edges = edges as u128;
                ensure!(
                    (fewest..=most).contains(&edges),
                    "no connected simple graph has {n} nodes and {edges} edges",
                    "give from {fewest} to {most} edges"
                );
                Ok(edges)
            }
            Self::Regular(_, degree) => {
                let degree = degree as u128;
                // Three or more nodes need two links each to be connected.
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
                Ok(n * degree / 2)
            }
            // A geometric graph may have far more. They are counted once its points are drawn.
            Self::Star(_) | Self::Path(_) | Self::Ring(_) | Self::Geometric(..) => Ok(fewest),
            Self::Grid(..) | Self::Torus(..) => Ok(2 * n),
        }
    }

    /// Refuses a graph of this size if there is no memory to build it.
    fn check_memory(self, nodes: u128, mut edges: u128) -> Result<()> {
        if let Self::Geometric(_, radius) = self {
            // Two points are linked about as often as one lies in a disc around the other.
            let chance = (PI * radius * radius).min(1.0);
            edges = (pairs_among(nodes) as f64 * chance) as u128;
        }
        let bytes_each = if self.is_random() { BYTES_PER_RANDOM_ITEM } else { BYTES_PER_ITEM };
        let items = (nodes + edges.min(MAX_EDGES as u128)) as u64;
        memory::check(bytes_each * items, || "building the graph".into())
    }
}

/// The number of edges of the complete graph.
fn pairs_among(nodes: u128) -> u128 {
    nodes * (nodes - 1) / 2
}

/// What happens at the border of a lattice.
#[derive(Clone, Copy, PartialEq)]
enum Border {
    /// Rows and columns end there.
    Open,
    /// Each row and column goes on at its other end.
    Wrapped,
}

impl Border {
    /// The place after `at` in a row or column of this length, if there is one.
    fn next(self, at: usize, length: usize) -> Option<usize> {
        if at + 1 < length {
            Some(at + 1)
        } else if self == Self::Wrapped && length > 2 {
            // A shorter one would wrap onto the edge that it already has, or onto itself.
            Some(0)
        } else {
            None
        }
    }
}

/// The edges of a lattice whose nodes are numbered row by row.
fn lattice(width: usize, height: usize, border: Border) -> Vec<(u32, u32)> {
    let mut pairs = Vec::new();
    for row in 0..height {
        for column in 0..width {
            let node = (row * width + column) as u32;
            if let Some(right) = border.next(column, width) {
                pairs.push((node, (row * width + right) as u32));
            }
            if let Some(below) = border.next(row, height) {
                pairs.push((node, (below * width + column) as u32));
            }
        }
    }
    pairs
}

/// Where to draw the nodes of a lattice. y points up, so the first row is at the top.
fn lattice_places(width: usize, height: usize) -> Vec<[f64; 2]> {
    (0..width * height).map(|node| [(node % width) as f64, -((node / width) as f64)]).collect()
}

impl FromStr for Generator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (family, sizes) = text.split_once(':').unwrap_or((text, ""));
        let form = choose("graph family", family, &FAMILIES)?;
        let sizes: Vec<&str> = sizes.split([',', 'x', 'X', '×']).map(str::trim).collect();
        with_sizes(&family.trim().to_ascii_lowercase(), &sizes).ok_or_else(|| {
            Error::invalid(
                format!("cannot read the sizes in {}", quoted(text)),
                format!("write it as {form}, with whole numbers for counts"),
            )
        })
    }
}

/// The generator of a family, or `None` if these are not the sizes that it takes.
fn with_sizes(family: &str, sizes: &[&str]) -> Option<Generator> {
    // Every family begins with a count: of its nodes, or of the nodes in a row.
    let (first, rest) = sizes.split_first()?;
    let first = first.parse().ok()?;
    Some(match (family, rest) {
        ("star", []) => Generator::Star(first),
        ("path", []) => Generator::Path(first),
        ("ring", []) => Generator::Ring(first),
        ("complete", []) => Generator::Complete(first),
        ("grid", [height]) => Generator::Grid(first, height.parse().ok()?),
        ("torus", [height]) => Generator::Torus(first, height.parse().ok()?),
        ("random", [edges]) => Generator::Random(first, edges.parse().ok()?),
        ("regular", [degree]) => Generator::Regular(first, degree.parse().ok()?),
        ("geometric", [radius]) => Generator::Geometric(first, radius.parse().ok()?),
        _ => return None,
    })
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
