//! Graphs from positions: nodes are linked when they are within radio range.

use std::ops::ControlFlow;

use super::kd_tree::{KdTree, Point};
use super::union_find::UnionFind;
use super::{Builder, MAX_EDGES};
use crate::Result;
use crate::error::ensure;

/// The Earth's mean radius in kilometres.
const EARTH_RADIUS: f64 = 6371.0088;
/// Lets nodes that are exactly the range apart be linked despite rounding.
const TOLERANCE: f64 = 1e-11;

/// Where the nodes are: x, y and z, or longitude and latitude in degrees.
pub(crate) struct Positions {
    on_globe: bool,
    coordinates: Vec<Point>,
}

impl Positions {
    pub fn new(on_globe: bool) -> Self {
        Self { on_globe, coordinates: Vec::new() }
    }

    /// Adds the next node's position.
    pub fn push(&mut self, position: [f64; 3]) -> Result<()> {
        let [x, y, z] = position;
        ensure!(
            position.iter().all(|value| value.abs() < 1e100),
            "({x}, {y}, {z}) is not a position",
            "give finite coordinates"
        );
        ensure!(
            !self.on_globe || (y.abs() <= 90.0 && x.abs() <= 360.0),
            "latitude {y} and longitude {x} are not on the globe",
            "give degrees, and check that the two columns are not swapped"
        );
        self.coordinates.push(position);
        Ok(())
    }

    /// Where to draw a point of the globe: Mercator's projection, which keeps shapes.
    pub fn projected(longitude: f64, latitude: f64) -> [f64; 2] {
        [longitude, libm::asinh(libm::tan(latitude.clamp(-85.0, 85.0).to_radians())).to_degrees()]
    }

    /// Places the nodes of `builder`, which were added in the order of these positions.
    pub fn place(&self, builder: &mut Builder) {
        for (node, &[x, y, z]) in (0..).zip(&self.coordinates) {
            // Height shifts a node sideways, so that nodes above each other stay apart.
            builder.place(
                node,
                if self.on_globe { Self::projected(x, y) } else { [x + 0.3 * z, y + 0.2 * z] },
            );
        }
    }

    /// Links the nodes of `builder` that are at most `range` apart.
    pub fn link(&self, range: f64, builder: &mut Builder) -> Result<()> {
        let tree = self.tree();
        let pairs = self.pairs(&tree, range)?;
        let sets = UnionFind::joining(self.coordinates.len(), pairs.iter().copied());
        builder.connecting_range =
            (!sets.is_connected()).then(|| self.connecting_range(&tree, sets));
        pairs.into_iter().try_for_each(|(a, b)| builder.join(a, b))
    }

    pub(super) fn tree(&self) -> KdTree {
        KdTree::new(self.coordinates.iter().map(|&point| {
            if !self.on_globe {
                return point;
            }
            let east = libm::sincos(point[0].to_radians());
            let north = libm::sincos(point[1].to_radians());
            [north.1 * east.1, north.1 * east.0, north.0].map(|unit| unit * EARTH_RADIUS)
        }))
    }

    /// The pairs within `range`. They are counted first, so too many are refused unallocated.
    pub(super) fn pairs(&self, tree: &KdTree, range: f64) -> Result<Vec<(u32, u32)>> {
        ensure!(
            range > 0.0 && range.is_finite(),
            "the range is {range}",
            "give a distance above 0"
        );
        let angle = (range / (2.0 * EARTH_RADIUS)).min(std::f64::consts::FRAC_PI_2);
        let straight = (1.0 + TOLERANCE)
            * if self.on_globe { 2.0 * EARTH_RADIUS * libm::sin(angle) } else { range };
        let mut count = 0;
        let counted = tree.pairs_within(straight, |_, partners| {
            count += partners.len();
            if count > MAX_EDGES { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        ensure!(
            counted.is_continue(),
            "a range of {range} gives more edges than the limit of {MAX_EDGES}",
            "use a shorter range"
        );
        let mut pairs = Vec::with_capacity(count);
        let _ = tree.pairs_within(straight, |node, partners| {
            pairs.extend(partners.iter().map(|partner| (node, partner.1)));
            ControlFlow::Continue(())
        });
        Ok(pairs)
    }

    /// The least range that joins `sets`, rounded up to four significant digits.
    pub(super) fn connecting_range(&self, tree: &KdTree, sets: UnionFind) -> f64 {
        let straight = tree.connecting_distance(sets);
        let range = if self.on_globe {
            2.0 * EARTH_RADIUS * libm::asin((straight / (2.0 * EARTH_RADIUS)).min(1.0))
        } else {
            straight
        };
        let exponent = range.log10().floor() as i32 - 3;
        let digits = (range * (1.0 - TOLERANCE / 2.0) / 10_f64.powi(exponent)).ceil();
        format!("{digits}e{exponent}").parse().unwrap_or(range)
    }
}
