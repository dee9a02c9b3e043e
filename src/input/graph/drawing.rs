//! The coordinates that a graph file gives its nodes. They serve for drawing, and make no links.

use crate::topology::Positions;

/// A larger coordinate is ignored, so that the sums and squares of a drawing stay finite.
const LARGEST_COORDINATE: f64 = 1e100;

/// The coordinates that have turned up among one node's attributes.
#[derive(Clone, Copy, Default)]
pub(super) struct NodeCoordinates {
    x: Option<f64>,
    y: Option<f64>,
    longitude: Option<f64>,
    latitude: Option<f64>,
}

impl NodeCoordinates {
    /// Takes an attribute in, if it is a coordinate.
    pub fn take_attribute(&mut self, name: &str, value: &str) {
        match name.to_ascii_lowercase().as_str() {
            "x" => self.x = coordinate(value),
            "y" => self.y = coordinate(value),
            "longitude" | "lon" => self.longitude = coordinate(value),
            "latitude" | "lat" => self.latitude = coordinate(value),
            // Graphviz writes `1,2`, and networkx `[1, 2]`.
            "pos" => {
                let mut axes = value.trim_matches(['[', ']']).split(',');
                self.x = axes.next().and_then(coordinate);
                self.y = axes.next().and_then(coordinate);
            }
            _ => {}
        }
    }

    /// Where to draw the node, if it has both coordinates of either kind.
    pub fn point(self) -> Option<[f64; 2]> {
        if let (Some(x), Some(y)) = (self.x, self.y) {
            return Some([x, y]);
        }
        Some(Positions::projected(self.longitude?, self.latitude?))
    }
}

fn coordinate(text: &str) -> Option<f64> {
    // Graphviz pins a node with a `!` after its position.
    let number: f64 = text.trim().trim_end_matches('!').parse().ok()?;
    if number.abs() < LARGEST_COORDINATE { Some(number) } else { None }
}

#[cfg(test)]
mod tests {
    use super::NodeCoordinates;

    fn point(attributes: &[(&str, &str)]) -> Option<[f64; 2]> {
        let mut coordinates = NodeCoordinates::default();
        for (name, value) in attributes {
            coordinates.take_attribute(name, value);
        }
        coordinates.point()
    }

    #[test]
    fn each_tools_spelling_of_a_position_is_read() {
        assert_eq!(point(&[("X", "1"), ("Y", "2")]), Some([1.0, 2.0]));
        assert_eq!(point(&[("pos", "1,2!")]), Some([1.0, 2.0]));
        assert_eq!(point(&[("pos", "[1, 2, 3]")]), Some([1.0, 2.0]));
    }

    #[test]
    fn half_a_position_is_none() {
        assert_eq!(point(&[("x", "1"), ("lat", "2")]), None);
        assert_eq!(point(&[("x", "1"), ("y", "inf")]), None);
    }
}
