//! The picture of a network on a page. `page/network.js` draws the JSON that is made here.

use serde_json::{Value, json};

use super::layout;
use super::thinned::Thinning;
use crate::topology::{Graph, Topology};

// Each of these limits holds one part of a page to a megabyte or so.
/// The most sensors that are drawn.
const MOST_NODES: usize = 12_000;
/// The most links that are drawn, and the most dead links.
pub(super) const MOST_EDGES: usize = 30_000;
/// The most characters of an id.
const LONGEST_ID: usize = 80;

/// Positions go into the page as whole numbers up to this, which is finer than any screen.
const PICTURE_SIZE: f64 = 1e4;
/// A picture counts as at least this wide, so that its scale is finite even for a single point.
const LEAST_EXTENT: f64 = f64::MIN_POSITIVE * 1e8;

/// The sensors that are drawn, in rising order. The page knows each by its index in this list.
pub(super) struct DrawnNodes(Vec<u32>);

impl DrawnNodes {
    /// Of a very large network, the part nearest to the first node is drawn.
    pub fn of(topology: &Topology) -> Self {
        Self(topology.graph().nearest_to_first(MOST_NODES))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&node| node as usize)
    }

    pub fn index_of(&self, node: usize) -> Option<u32> {
        self.0.binary_search(&(node as u32)).ok().map(|index| index as u32)
    }

    /// The indices of a link's ends, if both are drawn.
    pub fn link(&self, a: usize, b: usize) -> Option<(u32, u32)> {
        Some((self.index_of(a)?, self.index_of(b)?))
    }

    /// Their ids, places, links and weak points, and how far those were thinned.
    pub fn map(&self, topology: &Topology) -> (Value, Vec<Thinning>) {
        let edges: Vec<(u32, u32)> =
            topology.links().filter_map(|(a, b)| self.link(a, b)).collect();
        let edge_stride = stride_for(edges.len(), MOST_EDGES);
        let nodes = self.iter().zip(self.places(topology, &edges)).map(|(node, place)| {
            let id: String = topology.id(node).chars().take(LONGEST_ID).collect();
            json!([id, place.left, place.top])
        });
        let weak_points = topology.weak_points();
        let cut_nodes = weak_points.cut_nodes.iter().filter_map(|cut| {
            let index = self.index_of(cut.node)?;
            Some(json!([index, cut.cuts_off]))
        });
        let bridges = weak_points.bridges.iter().filter_map(|&(a, b)| self.link(a, b));
        let map = json!({
            "nodes": nodes.collect::<Value>(),
            "edges": edges.iter().step_by(edge_stride).flat_map(|&(a, b)| [a, b]).collect::<Value>(),
            "cutNodes": cut_nodes.collect::<Value>(),
            "bridges": bridges.flat_map(|(a, b)| [a, b]).collect::<Value>(),
        });
        let thinning = vec![
            Thinning::Sensors { drawn: self.len(), of: topology.nodes() },
            Thinning::Links { one_in: edge_stride },
        ];
        (map, thinning)
    }

    /// Where each goes: by the topology's own positions, or else by a layout of `edges`.
    fn places(&self, topology: &Topology, edges: &[(u32, u32)]) -> Vec<PicturePlace> {
        let places = match topology.places() {
            Some(places) => self.iter().map(|node| places[node]).collect(),
            None => layout::of(&Graph::from_pairs(self.len(), edges)),
        };
        fitted_to_picture(&places)
    }
}

/// Keeping one item in this many leaves at most `most` of `count`.
pub(super) fn stride_for(count: usize, most: usize) -> usize {
    count.div_ceil(most).max(1)
}

/// A point of the picture, measured from its upper left corner.
#[derive(Clone, Copy, Debug, PartialEq)]
struct PicturePlace {
    left: u16,
    top: u16,
}

/// Scales places alike in both directions so that they fill the picture, whose y runs downwards.
fn fitted_to_picture(places: &[[f64; 2]]) -> Vec<PicturePlace> {
    let xs = places.iter().map(|&[x, _]| x);
    let ys = places.iter().map(|&[_, y]| y);
    let left = xs.clone().fold(f64::INFINITY, f64::min);
    let right = xs.fold(f64::NEG_INFINITY, f64::max);
    let bottom = ys.clone().fold(f64::INFINITY, f64::min);
    let top = ys.fold(f64::NEG_INFINITY, f64::max);
    let scale = PICTURE_SIZE / (right - left).max(top - bottom).max(LEAST_EXTENT);
    places
        .iter()
        .map(|[x, y]| PicturePlace {
            left: ((x - left) * scale).round() as u16,
            top: ((top - y) * scale).round() as u16,
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::{PicturePlace, fitted_to_picture, stride_for};

    #[test]
    fn the_longer_side_fills_the_picture_and_north_is_up() {
        assert_eq!(
            fitted_to_picture(&[[-1.0, 0.0], [3.0, 1.0]]),
            [PicturePlace { left: 0, top: 2500 }, PicturePlace { left: 10_000, top: 0 }]
        );
        assert_eq!(fitted_to_picture(&[[7.0, 7.0]]), [PicturePlace { left: 0, top: 0 }]);
    }

    #[test]
    fn a_stride_grows_only_beyond_the_limit() {
        assert_eq!(stride_for(0, 10), 1);
        assert_eq!(stride_for(10, 10), 1);
        assert_eq!(stride_for(11, 10), 2);
    }
}
