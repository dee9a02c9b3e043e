//! The motes of a simulation in Cooja, which is Contiki's simulator.
//!
//! ```text
//! <simconf><simulation>
//!   <radiomedium><transmitting_range>50</transmitting_range></radiomedium>
//!   <mote>… <x>10</x> <y>20</y> … <id>1</id> …</mote>      as older versions write it
//!   <mote>… <pos x="10" y="20"/> … <id>2</id> …</mote>     as newer ones do
//! </simulation></simconf>
//! ```

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::cooja_medium::{CoojaMedium, Elements};
use super::{PlacedSensor, Placement};
use crate::Result;
use crate::input::graph::GraphOptions;
use crate::input::graph::collector::Collector;
use crate::input::graph::xml::{attribute, characters_of, ends_early, malformed};

pub fn read(xml: &str, options: &GraphOptions, graph: &mut Collector) -> Result<()> {
    let CoojaFile { motes, range, medium, .. } = CoojaFile::of(xml)?;
    let motes =
        Placement { kind_of_file: "Cooja simulation", sensors: motes, on_globe: false, range };
    medium.link(motes, options, graph)
}

/// What has been read of a simulation so far.
#[derive(Default)]
struct CoojaFile {
    motes: Vec<PlacedSensor>,
    range: Option<f64>,
    medium: CoojaMedium,
    /// Whether the place of the medium's class has been passed.
    has_class: bool,
    /// The names of the elements that are open, from the root down.
    open: Vec<String>,
    /// The text since the last element began.
    content: String,
}

impl CoojaFile {
    fn of(xml: &str) -> Result<Self> {
        let mut reader = Reader::from_str(xml);
        reader.config_mut().expand_empty_elements = true;
        let mut file = Self::default();
        loop {
            match reader.read_event().map_err(malformed)? {
                Event::Start(tag) => file.start_element(&tag)?,
                Event::End(_) => file.end_element(),
                Event::Eof if file.open.is_empty() => return Ok(file),
                Event::Eof => return Err(ends_early()),
                other => file.content.push_str(&characters_of(&other)?),
            }
        }
    }

    fn start_element(&mut self, tag: &BytesStart) -> Result<()> {
        let name = tag.local_name().into_inner();
        if name == "mote" && self.is_in_simulation() {
            // Cooja numbers its motes from 1, unless an `<id>` follows.
            let id = self.motes.len() + 1;
            self.motes.push(PlacedSensor::unplaced(id.to_string()));
        } else if name == "pos"
            && let Some(mote) = self.open_mote()
        {
            mote.x = number_in_attribute(tag, "x")?;
            mote.y = number_in_attribute(tag, "y")?;
            mote.z = number_in_attribute(tag, "z")?;
        }
        self.take_class_of_medium();
        if name == "edge" && self.is_in("radiomedium") {
            self.medium.edges.push(Elements::new());
        }
        self.open.push(name.to_owned());
        self.content.clear();
        Ok(())
    }

    fn end_element(&mut self) {
        self.take_class_of_medium();
        let name = self.open.pop().unwrap_or_default();
        let content = self.content.trim().to_owned();
        let number: Option<f64> = content.parse().ok();
        if name == "transmitting_range" {
            self.range = number.filter(|&range| range.is_finite() && range > 0.0);
        } else if self.is_in("radiomedium") {
            let is_in_edge = self.is_in("edge");
            match self.medium.edges.last_mut() {
                Some(edge) if is_in_edge => edge.insert(name, content),
                Some(_) | None => self.medium.settings.insert(name, content),
            };
        } else if let Some(mote) = self.open_mote() {
            match name.as_str() {
                "x" => mote.x = number,
                "y" => mote.y = number,
                "z" => mote.z = number,
                "id" => mote.id = content,
                _ => {}
            }
        }
    }

    /// The class is the text before the medium's first element, or all its text if it has none.
    fn take_class_of_medium(&mut self) {
        let is_directly_in = self.open.last().is_some_and(|name| name == "radiomedium");
        if is_directly_in && !self.has_class {
            self.medium.class = self.content.trim().to_owned();
            self.has_class = true;
        }
    }

    fn is_in(&self, element: &str) -> bool {
        self.is_in_simulation() && self.open.iter().any(|name| name == element)
    }

    /// A plugin's settings have `<mote>` elements too, which only refer to the simulation's motes.
    fn is_in_simulation(&self) -> bool {
        self.open.get(1).is_some_and(|name| name == "simulation")
    }

    /// The mote whose element is being read.
    fn open_mote(&mut self) -> Option<&mut PlacedSensor> {
        if self.is_in("mote") { self.motes.last_mut() } else { None }
    }
}

fn number_in_attribute(tag: &BytesStart, name: &str) -> Result<Option<f64>> {
    Ok(attribute(tag, name)?.and_then(|text| text.parse().ok()))
}

#[cfg(test)]
mod tests {
    use super::{CoojaFile, PlacedSensor};

    #[test]
    fn both_versions_place_motes_and_a_plugin_does_not() {
        let file = CoojaFile::of(
            "<simconf><simulation><transmitting_range>50</transmitting_range>\
               <mote><x>1</x><y>2</y><id>7</id></mote>\
               <mote><pos x='3' y='4'/></mote>\
             </simulation><plugin><mote>0</mote><x>9</x></plugin></simconf>",
        )
        .unwrap();
        assert_eq!(file.range, Some(50.0));
        assert_eq!(
            file.motes,
            [
                PlacedSensor { id: "7".into(), x: Some(1.0), y: Some(2.0), z: None },
                PlacedSensor { id: "2".into(), x: Some(3.0), y: Some(4.0), z: None },
            ]
        );
    }
}
