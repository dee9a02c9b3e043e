//! Positions from the files of other tools: GeoJSON, Cooja and ns-2.

use indexmap::IndexMap;
use quick_xml::Reader;
use quick_xml::events::Event;
use serde_json::Value;

use super::collector::Collector;
use super::graphml::{attribute, malformed, text_of};
use super::json::text;
use super::options::GraphOptions;
use super::positions::ID;
use crate::error::{ensure, quoted};
use crate::input::cells::Heading;
use crate::topology::Positions;
use crate::{Error, Result};

/// Each sensor's coordinates, as far as the file has given them.
#[derive(Default)]
pub(super) struct Places {
    sensors: Vec<(String, [Option<f64>; 3])>,
    on_globe: bool,
    /// The radio range that the file itself states.
    range: Option<f64>,
}

impl Places {
    /// `what` names the kind of file.
    pub fn link(self, what: &str, options: &GraphOptions, graph: &mut Collector) -> Result<()> {
        ensure!(
            !self.sensors.is_empty(),
            "this {what} gives no positions",
            "give a file in which the nodes are placed"
        );
        let unit = if self.on_globe { ", in km" } else { "" };
        let range = options.range.or(self.range).ok_or_else(|| {
            Error::invalid(
                format!("this {what} holds positions, not links"),
                format!("give the radio range with --range{unit}"),
            )
        })?;
        if options.range.is_none() {
            graph.note(format!("linked the sensors within the file's transmitting range of {range}; --range sets another"));
        }
        let mut positions = Positions::new(self.on_globe);
        for (known, (id, place)) in self.sensors.iter().enumerate() {
            let shown = quoted(id);
            ensure!(
                graph.builder.node(id)? as usize == known,
                "sensor {shown} has a second position",
                "give each sensor its own id"
            );
            let [Some(x), Some(y), z] = *place else {
                return Err(Error::invalid(
                    format!("sensor {shown} lacks a coordinate"),
                    "give it an x and a y, as numbers",
                ));
            };
            positions.push([x, y, z.unwrap_or(0.0)])?;
        }
        positions.place(&mut graph.builder);
        positions.link(range, &mut graph.builder)
    }
}

/// Points, in longitude and latitude.
pub(super) fn geojson(json: &str, options: &GraphOptions, graph: &mut Collector) -> Result<Places> {
    let document: Value = serde_json::from_str(json).map_err(|error| {
        Error::invalid(format!("this is not GeoJSON: {error}"), "export it again")
    })?;
    let system = document["crs"]["properties"]["name"].as_str().unwrap_or("CRS84");
    let shown = quoted(system);
    ensure!(
        ["CRS84", "4326"].iter().any(|code| system.ends_with(code)),
        "the coordinates are in {shown}",
        "export them as longitude and latitude (WGS 84)"
    );
    let features = document["features"].as_array().map_or(&[][..], Vec::as_slice);
    let points: Vec<&Value> =
        features.iter().filter(|feature| feature["geometry"]["type"] == "Point").collect();
    if points.len() < features.len() {
        graph.note(format!(
            "left out {} features that are not points",
            features.len() - points.len()
        ));
    }
    let wanted = options.id_column.as_deref().map(|name| Heading::of(name).name);
    let names = wanted.as_deref().map_or(ID.to_vec(), |name| vec![name]);
    let by_property = |name: &str| {
        points.iter().map(|point| property(point, name)).collect::<Option<Vec<String>>>()
    };
    let own =
        || points.iter().map(|point| point.get("id").map(text)).collect::<Option<Vec<String>>>();
    let ids = names.iter().find_map(|name| by_property(name));
    ensure!(
        ids.is_some() || wanted.is_none(),
        "not every point has that property",
        "give --id-column one that they all have"
    );
    let ids = ids.or_else(own).unwrap_or_else(|| {
        graph.note(
            "sensors are named by their places in the file, from 0; --id-column names a property"
                .into(),
        );
        (0..points.len()).map(|place| place.to_string()).collect()
    });
    let place = |point: &&Value| {
        [
            point["geometry"]["coordinates"][0].as_f64(),
            point["geometry"]["coordinates"][1].as_f64(),
            None,
        ]
    };
    Ok(Places {
        sensors: ids.into_iter().zip(points.iter().map(place)).collect(),
        on_globe: true,
        range: None,
    })
}

fn property(feature: &Value, name: &str) -> Option<String> {
    let (_, value) =
        feature["properties"].as_object()?.iter().find(|(key, _)| Heading::of(key).name == name)?;
    Some(text(value)).filter(|id| !id.is_empty())
}

/// A Cooja simulation. Older ones have `<x>` and `<y>` elements, and newer ones `<pos x= y=>`.
pub(super) fn cooja(xml: &str) -> Result<Places> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let mut places = Places::default();
    let mut path: Vec<String> = Vec::new();
    let mut content = String::new();
    loop {
        // A plugin's settings have `<mote>` elements too, which only refer to motes.
        let is_simulated = path.get(1).is_some_and(|name| name == "simulation");
        let mote = places
            .sensors
            .last_mut()
            .filter(|_| is_simulated && path.iter().any(|name| name == "mote"));
        match reader.read_event().map_err(malformed)? {
            Event::Start(tag) => {
                let name = tag.local_name().into_inner();
                if let Some((_, place)) = mote.filter(|_| name == "pos") {
                    for (coordinate, axis) in place.iter_mut().zip(["x", "y", "z"]) {
                        *coordinate = attribute(&tag, axis)?.and_then(|number| number.parse().ok());
                    }
                } else if name == "mote" && is_simulated {
                    places.sensors.push(((places.sensors.len() + 1).to_string(), [None; 3]));
                }
                path.push(name.to_owned());
                content.clear();
            }
            Event::End(_) => match (path.pop().unwrap_or_default().as_str(), mote) {
                ("x", Some((_, place))) => place[0] = content.trim().parse().ok(),
                ("y", Some((_, place))) => place[1] = content.trim().parse().ok(),
                ("z", Some((_, place))) => place[2] = content.trim().parse().ok(),
                ("id", Some((id, _))) => content.trim().clone_into(id),
                ("transmitting_range", _) => {
                    places.range = content
                        .trim()
                        .parse()
                        .ok()
                        .filter(|range: &f64| range.is_finite() && *range > 0.0)
                }
                _ => {}
            },
            Event::Eof if path.is_empty() => return Ok(places),
            Event::Eof => return Err(malformed("it ends before its elements do")),
            other => content.push_str(&text_of(&other)?),
        }
    }
}

/// A line such as `$node_(3) set X_ 10.0`, as its node, axis and number.
fn ns2_setting(line: &str) -> Option<(&str, usize, &str)> {
    let mut words = line.split([';', '#']).next()?.split_whitespace();
    let node = words.next()?.strip_prefix('$')?;
    words.next().filter(|&word| word == "set")?;
    let axis =
        words.next().and_then(|word| ["X_", "Y_", "Z_"].iter().position(|&axis| axis == word))?;
    let indexed = node.strip_suffix(')').and_then(|node| node.split_once('('));
    Some((indexed.map_or(node, |(_, index)| index), axis, words.next()?))
}

/// An ns-2 script or scenario: where its nodes start.
pub(super) fn ns2(script: &str, graph: &mut Collector) -> Result<Places> {
    let mut sensors: IndexMap<String, [Option<f64>; 3]> = IndexMap::new();
    for (line, number) in script.lines().zip(1_u64..) {
        let Some((node, axis, value)) = ns2_setting(line) else { continue };
        let value = value.parse().ok().filter(|_| !node.contains('$'));
        ensure!(
            value.is_some(),
            "line {number}: the ns-2 script computes this position, and is not run",
            "write the positions out, as setdest does"
        );
        sensors.entry(node.to_owned()).or_default()[axis] = value;
    }
    if script.contains("setdest") {
        graph.note("the nodes are placed where they start, and do not move".into());
    }
    Ok(Places { sensors: sensors.into_iter().collect(), ..Places::default() })
}
