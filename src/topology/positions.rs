//! Graphs from positions: nodes are linked when they are within radio range.
//!
//! On the globe a range runs along the surface. The points are put in space, where the straight
//! chord between two of them grows with that arc, so one spatial index serves both kinds.

use std::f64::consts::FRAC_PI_2;
use std::ops::ControlFlow;

use super::earshot::Geometry;
use super::kd_tree::{Coordinates, KdTree};
use super::union_find::UnionFind;
use super::{MAX_EDGES, TopologyBuilder};
use crate::Result;
use crate::error::ensure;

/// The Earth's mean radius in kilometres.
const EARTH_RADIUS: f64 = 6371.0088;
/// A range is stretched by this share, so that nodes exactly that far apart are linked despite
/// rounding.
const TOLERANCE: f64 = 1e-11;
/// Coordinates stay below this size, so that squared distances are finite.
const LARGEST_COORDINATE: f64 = 1e100;
/// The latitude of a pole, in degrees.
const LARGEST_LATITUDE: f64 = 90.0;
/// Longitudes may run from −180 to 180 degrees, or from 0 to 360.
const LARGEST_LONGITUDE: f64 = 360.0;
/// Mercator's projection puts the poles at infinity, so it is cut off at this latitude.
const LARGEST_DRAWN_LATITUDE: f64 = 85.0;
/// In a drawing, a unit of height moves a node this far to the right, so that nodes above each
/// other stay apart.
const RIGHT_PER_HEIGHT: f64 = 0.3;
/// It also moves the node this far up.
const UP_PER_HEIGHT: f64 = 0.2;
/// A range is advised with this many significant digits.
const ADVISED_DIGITS: i32 = 4;

/// Where the nodes are: x, y and z, or longitude and latitude in degrees.
#[derive(Clone, Debug)]
pub(crate) struct Positions {
    /// Whether they are longitudes and latitudes. Ranges are then in kilometres.
    on_globe: bool,
    /// The position of each node.
    coordinates: Vec<Coordinates>,
}

impl Positions {
    /// No positions yet. `on_globe` says whether they will be longitudes and latitudes.
    pub fn new(on_globe: bool) -> Self {
        Self { on_globe, coordinates: Vec::new() }
    }

    pub(super) fn in_plane(points: impl Iterator<Item = [f64; 2]>) -> Self {
        Self { on_globe: false, coordinates: points.map(|[x, y]| [x, y, 0.0]).collect() }
    }

    /// The positions of these nodes, in this order.
    pub(super) fn of(&self, nodes: &[u32]) -> Self {
        let coordinates = nodes.iter().map(|&node| self.coordinates[node as usize]).collect();
        Self { on_globe: self.on_globe, coordinates }
    }

    /// The distance between two nodes, in the unit of a range.
    pub fn distance(&self, a: u32, b: u32) -> f64 {
        let [a, b] = [a, b].map(|node| self.point(node as usize));
        let straight = a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
        if self.on_globe { arc_of(straight) } else { straight }
    }

    /// A node's position in space.
    fn point(&self, node: usize) -> Coordinates {
        let [x, y, z] = self.coordinates[node];
        if self.on_globe { in_space(x, y, z) } else { [x, y, z] }
    }

    /// Adds the next node's position.
    pub fn push(&mut self, position: [f64; 3]) -> Result<()> {
        let [x, y, z] = position;
        ensure!(
            position.iter().all(|value| value.abs() < LARGEST_COORDINATE),
            "({x}, {y}, {z}) is not a position",
            "give finite coordinates"
        );
        ensure!(
            !self.on_globe || (y.abs() <= LARGEST_LATITUDE && x.abs() <= LARGEST_LONGITUDE),
            "latitude {y} and longitude {x} are not on the globe",
            "give degrees, and check that the two columns are not swapped"
        );
        self.coordinates.push(position);
        Ok(())
    }

    /// The same nodes at these heights, which are in the unit of a range. The lowest is put at 0.
    pub fn raised(&self, heights: impl Iterator<Item = f64> + Clone) -> Result<Self> {
        let lowest = heights.clone().fold(f64::INFINITY, f64::min);
        let mut raised = Self::new(self.on_globe);
        for (&[x, y, _], height) in self.coordinates.iter().zip(heights) {
            raised.push([x, y, height - lowest])?;
        }
        Ok(raised)
    }

    /// The number of pairs that are at most `range` apart.
    pub fn count_within(&self, range: f64) -> Result<usize> {
        Ok(self.pairs(&self.tree(), range)?.len())
    }

    /// Where to draw a point of the globe: Mercator's projection, which keeps shapes.
    pub fn projected(longitude: f64, latitude: f64) -> [f64; 2] {
        let latitude = latitude.clamp(-LARGEST_DRAWN_LATITUDE, LARGEST_DRAWN_LATITUDE);
        [longitude, libm::asinh(libm::tan(latitude.to_radians())).to_degrees()]
    }

    /// Places the nodes of `builder`, which were added in the order of these positions.
    pub fn place(&self, builder: &mut TopologyBuilder) {
        for (node, &[x, y, z]) in (0..).zip(&self.coordinates) {
            let place = if self.on_globe {
                Self::projected(x, y)
            } else {
                [x + RIGHT_PER_HEIGHT * z, y + UP_PER_HEIGHT * z]
            };
            builder.place(node, place);
        }
        builder.earshot.geometry = Geometry::Given(self.clone());
    }

    /// The pairs that are at most `range` apart. If they leave the nodes disconnected, `builder` is
    /// told what range would not.
    pub fn within(&self, range: f64, builder: &mut TopologyBuilder) -> Result<Vec<(u32, u32)>> {
        let tree = self.tree();
        let pairs = self.pairs(&tree, range)?;
        let sets = UnionFind::joining(self.coordinates.len(), pairs.iter().copied());
        builder.connecting_range =
            if sets.is_connected() { None } else { Some(self.connecting_range(&tree, sets)) };
        Ok(pairs)
    }

    /// The spatial index of these positions.
    pub(super) fn tree(&self) -> KdTree {
        KdTree::new((0..self.coordinates.len()).map(|node| self.point(node)))
    }

    /// The pairs of nodes that are within `range` of each other.
    pub(super) fn pairs(&self, tree: &KdTree, range: f64) -> Result<Vec<(u32, u32)>> {
        ensure!(
            range > 0.0 && range.is_finite(),
            "the range is {range}",
            "give a distance above 0"
        );
        let straight = if self.on_globe { chord_of(range) } else { range };
        let straight = (1.0 + TOLERANCE) * straight;
        // The pairs are counted first, so that too many are refused before any memory is taken.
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
        _ = tree.pairs_within(straight, |node, partners| {
            pairs.extend(partners.iter().map(|partner| (node, partner.node)));
            ControlFlow::Continue(())
        });
        Ok(pairs)
    }

    /// The least range that joins `sets`, rounded up so that it can be advised.
    pub(super) fn connecting_range(&self, tree: &KdTree, sets: UnionFind) -> f64 {
        let straight = tree.connecting_distance(sets);
        rounded_up(if self.on_globe { arc_of(straight) } else { straight })
    }
}

/// A point at this height above the globe, in kilometres from the Earth's centre.
fn in_space(longitude: f64, latitude: f64, height: f64) -> Coordinates {
    let (sin_longitude, cos_longitude) = libm::sincos(longitude.to_radians());
    let (sin_latitude, cos_latitude) = libm::sincos(latitude.to_radians());
    let direction = [cos_latitude * cos_longitude, cos_latitude * sin_longitude, sin_latitude];
    direction.map(|coordinate| coordinate * (EARTH_RADIUS + height))
}

/// The straight distance between two points of the globe that are `arc` apart along its surface.
fn chord_of(arc: f64) -> f64 {
    // No two points are more than half way round from each other.
    let half_angle = (arc / (2.0 * EARTH_RADIUS)).min(FRAC_PI_2);
    2.0 * EARTH_RADIUS * libm::sin(half_angle)
}

/// Undoes [`chord_of`].
fn arc_of(chord: f64) -> f64 {
    // Rounding can make the chord between opposite points longer than the diameter.
    2.0 * EARTH_RADIUS * libm::asin((chord / (2.0 * EARTH_RADIUS)).min(1.0))
}

/// Rounds a range up to a few significant digits.
fn rounded_up(range: f64) -> f64 {
    let exponent = range.log10().floor() as i32 - (ADVISED_DIGITS - 1);
    // A range that is round but for the last bits stays as it is. The tolerance makes up for that.
    let digits = (range * (1.0 - TOLERANCE / 2.0) / 10_f64.powi(exponent)).ceil();
    // Going through text gives the double that prints as just those digits.
    format!("{digits}e{exponent}").parse().unwrap_or(range)
}

#[cfg(test)]
mod tests {
    use super::{Positions, UnionFind, rounded_up};

    #[test]
    fn advice_is_rounded_up_unless_only_rounding_stands_in_the_way() {
        assert_eq!(rounded_up(2_f64.sqrt()), 1.415);
        assert_eq!(rounded_up(123_401.0), 123_500.0);
        assert_eq!(rounded_up(0.1 + 0.2), 0.3);
    }

    #[test]
    fn one_degree_across_the_date_line_is_111_kilometres() {
        // 6371.0088·π/180 is 111.195.
        let mut positions = Positions::new(true);
        positions.push([179.5, 0.0, 0.0]).unwrap();
        positions.push([-179.5, 0.0, 0.0]).unwrap();
        let tree = positions.tree();
        assert_eq!(positions.pairs(&tree, 111.19).unwrap(), []);
        assert_eq!(positions.pairs(&tree, 111.2).unwrap(), [(0, 1)]);
        assert_eq!(positions.connecting_range(&tree, UnionFind::new(2)), 111.2);
        // A range of once round the Earth does not wrap back to nothing.
        assert_eq!(positions.pairs(&tree, 40_030.0).unwrap(), [(0, 1)]);
    }
}
