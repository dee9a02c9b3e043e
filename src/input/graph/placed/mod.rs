//! Positions from the files of other tools: GeoJSON, Cooja and ns-2.

pub(super) mod cooja;
mod cooja_medium;
pub(super) mod geojson;
pub(super) mod ns2;

use super::collector::Collector;
use super::heights::{Heights, KILOMETRES_PER_METRE};
use super::notes::GraphNote;
use super::options::GraphOptions;
use crate::error::{ensure, quoted};
use crate::topology::Positions;
use crate::{Error, Result};

/// The sensors that such a file places.
struct Placement {
    /// What to call the file in a message.
    kind_of_file: &'static str,
    sensors: Vec<PlacedSensor>,
    /// Whether x and y are longitude and latitude.
    on_globe: bool,
    /// The radio range that the file itself states.
    range: Option<f64>,
}

/// A sensor, with its coordinates as far as the file has given them.
#[derive(Debug, Default, PartialEq)]
struct PlacedSensor {
    id: String,
    x: Option<f64>,
    y: Option<f64>,
    z: Option<f64>,
}

impl PlacedSensor {
    fn unplaced(id: String) -> Self {
        Self { id, ..Self::default() }
    }
}

impl Placement {
    /// Adds the sensors to the graph, and links those that are within range of each other.
    fn link(mut self, options: &GraphOptions, graph: &mut Collector) -> Result<()> {
        if let (Some(scale), false) = (options.height_scale, self.on_globe) {
            for z in self.sensors.iter_mut().filter_map(|sensor| sensor.z.as_mut()) {
                *z *= scale;
            }
        }
        let mut positions = self.place(graph)?;
        let range = self.range_to_use(options, graph)?;
        if self.on_globe {
            let by_node = self.sensors.iter().map(|sensor| sensor.z).collect();
            let heights = Heights { by_node, scale: Some(KILOMETRES_PER_METRE) };
            positions = heights.applied_to(positions, range, options, graph)?;
        }
        graph.link_within(&positions, range, options.propagation)
    }

    /// Adds the sensors to the graph, without links.
    fn place(&self, graph: &mut Collector) -> Result<Positions> {
        let file = self.kind_of_file;
        ensure!(
            !self.sensors.is_empty(),
            "this {file} gives no positions",
            "give a file in which the nodes are placed"
        );
        let mut positions = Positions::new(self.on_globe);
        for (index, sensor) in self.sensors.iter().enumerate() {
            let shown = quoted(&sensor.id);
            // The builder gives a new id the next number, and a known id its old one.
            let node = graph.builder.node(&sensor.id)?;
            ensure!(
                node as usize == index,
                "sensor {shown} has a second position",
                "give each sensor its own id"
            );
            let (Some(x), Some(y)) = (sensor.x, sensor.y) else {
                return Err(Error::invalid(
                    format!("sensor {shown} lacks a coordinate"),
                    "give it an x and a y, as numbers",
                ));
            };
            // On the globe, a height has another unit than the rest, and is added later.
            let z = if self.on_globe { 0.0 } else { sensor.z.unwrap_or(0.0) };
            positions.push([x, y, z])?;
        }
        positions.place(&mut graph.builder);
        Ok(positions)
    }

    /// The user's range, or else the file's.
    fn range_to_use(&self, options: &GraphOptions, graph: &mut Collector) -> Result<f64> {
        if let Some(range) = options.range {
            return Ok(range);
        }
        if let Some(range) = self.range {
            graph.note(GraphNote::UsedFilesRange { range });
            return Ok(range);
        }
        let unit = if self.on_globe { ", in km" } else { "" };
        Err(Error::invalid(
            format!("this {} holds positions, not links", self.kind_of_file),
            format!("give the radio range with ⟦--range⟧{unit}"),
        ))
    }
}
