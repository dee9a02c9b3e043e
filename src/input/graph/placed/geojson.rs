//! The points of a GeoJSON feature collection, in longitude and latitude.

use serde_json::Value;

use super::{PlacedSensor, Placement};
use crate::error::{ensure, quoted};
use crate::input::cells::Heading;
use crate::input::graph::collector::Collector;
use crate::input::graph::json::text_of;
use crate::input::graph::notes::GraphNote;
use crate::input::graph::{GraphOptions, ID};
use crate::{Error, Result};

/// The endings of the two names for longitude and latitude on WGS 84: OGC's and EPSG's.
const WGS_84: [&str; 2] = ["CRS84", "4326"];

pub fn read(json: &str, options: &GraphOptions, graph: &mut Collector) -> Result<()> {
    let document: Value = serde_json::from_str(json).map_err(|error| {
        Error::invalid(format!("this is not GeoJSON: {error}"), "export it again")
    })?;
    check_coordinate_system(&document)?;

    let features: &[Value] = document["features"].as_array().map_or(&[], Vec::as_slice);
    let points: Vec<&Value> =
        features.iter().filter(|feature| feature["geometry"]["type"] == "Point").collect();
    if points.len() < features.len() {
        graph.note(GraphNote::SkippedFeatures { count: features.len() - points.len() });
    }

    let mut sensors = Vec::new();
    for (id, point) in ids(&points, options, graph)?.into_iter().zip(&points) {
        let coordinates = &point["geometry"]["coordinates"];
        let longitude = coordinates[0].as_f64();
        let latitude = coordinates[1].as_f64();
        sensors.push(PlacedSensor { id, x: longitude, y: latitude, z: coordinates[2].as_f64() });
    }
    Placement { kind_of_file: "GeoJSON file", sensors, on_globe: true, range: None }
        .link(options, graph)
}

/// The standard allows only WGS 84, but older files may name another system, such as one in metres.
fn check_coordinate_system(document: &Value) -> Result<()> {
    let Some(system) = document["crs"]["properties"]["name"].as_str() else { return Ok(()) };
    let shown = quoted(system);
    ensure!(
        WGS_84.iter().any(|ending| system.ends_with(ending)),
        "the coordinates are in {shown}",
        "export them as longitude and latitude (WGS 84)"
    );
    Ok(())
}

/// The points' ids, from the first of these that all have: the property that the user names, a
/// property with a usual name for ids, the feature's own `id`, or its place in the file.
fn ids(points: &[&Value], options: &GraphOptions, graph: &mut Collector) -> Result<Vec<String>> {
    if let Some(name) = &options.id_column {
        return property_of_all(points, &Heading::of(name).name).ok_or_else(|| {
            Error::invalid(
                "not every point has that property",
                "give ⟦--id-column⟧ one that they all have",
            )
        });
    }
    if let Some(ids) = ID.iter().find_map(|name| property_of_all(points, name)) {
        return Ok(ids);
    }
    if let Some(ids) = points.iter().map(|point| point.get("id").map(text_of)).collect() {
        return Ok(ids);
    }
    graph.note(GraphNote::NamedByPlaceInFile);
    Ok((0..points.len()).map(|place| place.to_string()).collect())
}

fn property_of_all(points: &[&Value], name: &str) -> Option<Vec<String>> {
    points.iter().map(|point| property(point, name)).collect()
}

/// The value of a property, unless it is empty. `name` is in [`Heading`]'s spelling.
fn property(feature: &Value, name: &str) -> Option<String> {
    let properties = feature["properties"].as_object()?;
    let (_, value) = properties.iter().find(|(key, _)| Heading::of(key).name == name)?;
    let text = text_of(value);
    if text.is_empty() { None } else { Some(text) }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::{Collector, GraphOptions, check_coordinate_system, ids};

    fn ids_of(first: Value, second: Value) -> Vec<String> {
        let options = GraphOptions::default();
        ids(&[&first, &second], &options, &mut Collector::new(&options)).unwrap()
    }

    #[test]
    fn ids_come_from_the_best_source_that_every_point_has() {
        let full = json!({"id": 7, "properties": {"Name": "roof", "Station ID": "s1"}});
        let with_both = json!({"properties": {"Name": "hall", "Station ID": "s2"}});
        let with_name = json!({"properties": {"Name": "hall", "Station ID": null}});
        assert_eq!(ids_of(full.clone(), with_both), ["s1", "s2"]);
        assert_eq!(ids_of(full.clone(), with_name), ["roof", "hall"]);
        assert_eq!(ids_of(full.clone(), json!({"id": 8})), ["7", "8"]);
        assert_eq!(ids_of(full, json!({})), ["0", "1"]);
    }

    #[test]
    fn coordinates_in_metres_are_refused() {
        let in_degrees = json!({"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::4326"}}});
        let in_metres = json!({"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}});
        assert!(check_coordinate_system(&in_degrees).is_ok());
        assert!(check_coordinate_system(&in_metres).is_err());
    }
}
