//! From settings to a topology.

use std::path::Path;

use encoding_rs::Encoding;

use super::scalars::{positive, yes_or_no, zero_or_more};
use super::{Key, Scenario, defaults};
use crate::error::quoted;
use crate::input::graph::{self, GraphOptions};
use crate::input::{Dialect, Loaded, units};
use crate::topology::{Generator, Propagation};
use crate::{Error, Result};

/// The settings that say how to read a file, and mean nothing to a generator.
const FOR_FILES: [Key; 7] = [
    Key::Range,
    Key::HeightScale,
    Key::MinQuality,
    Key::EdgeValue,
    Key::Format,
    Key::IdColumn,
    Key::TopologyHeader,
];

impl Scenario {
    /// Generates or reads the topology, connected or not.
    pub fn topology(&self) -> Result<Loaded> {
        let mut loaded = match self.generator()? {
            Some(generator) => self.generated(generator)?,
            None => self.read_topology_file()?,
        };
        if self.switch(Key::LargestComponent) {
            loaded.keep_largest_component();
        }
        Ok(loaded)
    }

    fn generated(&self, generator: Generator) -> Result<Loaded> {
        // Unless each trial has its own graph, all of them run on that of trial 0.
        let trial = if self.switch(Key::NewGraphs) { self.trial()? } else { 0 };
        let topology = generator
            .generate_for_trial(self.seed()?, trial)
            .map_err(|error| self.blame(Key::Topology, error))?;
        let Some(propagation) = self.value(Key::Propagation)? else { return Ok(topology.into()) };
        match generator {
            _ if propagation == Propagation::PERFECT => Ok(topology.into()),
            Generator::Geometric(..) if self.switch(Key::NewGraphs) => Err(self.refusal(
                Key::Propagation,
                "this is for one graph, and ⟦--new-graphs⟧ draws many",
                "leave one of the two out",
            )),
            Generator::Geometric(_, radius) => {
                Ok(topology.with_propagation(propagation, radius)?.into())
            }
            _ if self.is_left_by_topology(Key::Propagation) => Ok(topology.into()),
            _ => Err(self.refusal(
                Key::Propagation,
                "this topology has no positions within a range",
                "give a file of positions with ⟦--range⟧, or a geometric graph",
            )),
        }
    }

    fn read_topology_file(&self) -> Result<Loaded> {
        let name = self.text(Key::Topology).unwrap_or_default();
        if let Some(meant) = generator_without_colon(name) {
            let remedy = format!("did you mean `{meant}`?");
            return Err(self.refusal(Key::Topology, "there is no such file", remedy));
        }
        graph::read(Path::new(name), &self.graph_options()?)
    }

    /// The generator, unless the topology is a file.
    pub(super) fn generator(&self) -> Result<Option<Generator>> {
        let generator = match self.read(Key::Topology, parse_if_generator)? {
            Some(given) => given,
            None => parse_if_generator(defaults::TOPOLOGY)?,
        };
        if generator.is_some() {
            self.refuse_settings_for_files()?;
        }
        Ok(generator)
    }

    /// When a flag replaces a scenario file's topology, the file's ways of reading that topology are
    /// left behind with it.
    fn is_left_by_topology(&self, key: Key) -> bool {
        self.is_from_file(key) && !self.is_from_file(Key::Topology)
    }

    fn refuse_settings_for_files(&self) -> Result<()> {
        for key in FOR_FILES {
            if self.has(key) && !self.is_left_by_topology(key) {
                return Err(self.refusal(
                    key,
                    "this is for a topology file, and the topology is generated",
                    "leave it out, or give a file",
                ));
            }
        }
        Ok(())
    }

    fn graph_options(&self) -> Result<GraphOptions> {
        Ok(GraphOptions {
            dialect: self.dialect(Key::TopologyHeader)?,
            format: self.value(Key::Format)?,
            range: self.read(Key::Range, positive)?,
            height_scale: self.read(Key::HeightScale, zero_or_more)?,
            propagation: self.value(Key::Propagation)?,
            id_column: self.text(Key::IdColumn).map(str::to_owned),
            edge_value: self.value(Key::EdgeValue)?,
            min_quality: self.read(Key::MinQuality, units::probability)?,
            version: self.version()?,
        })
    }

    /// How to read text. The topology and the readings share all of this but their header's key.
    pub(super) fn dialect(&self, header_key: Key) -> Result<Dialect> {
        Ok(Dialect {
            encoding: self.read(Key::Encoding, encoding)?,
            delimiter: self.value(Key::Delimiter)?,
            decimal: self.value(Key::Decimal)?,
            header: self.read(header_key, yes_or_no)?,
        })
    }
}

/// Whether `text` is meant as a generator, or a list of them, rather than as a file in `folder`.
pub(super) fn is_generator(text: &str, folder: &Path) -> bool {
    let (name, rest) = text.split_at(text.find([':', ',']).unwrap_or(text.len()));
    // `rnig:5` counts, so that the error can suggest `ring`. One letter before a colon is a drive.
    let is_misspelt =
        rest.starts_with(':') && name.len() > 1 && name.chars().all(char::is_alphabetic);
    (Generator::is_family(name) || is_misspelt) && !folder.join(text).is_file()
}

fn parse_if_generator(text: &str) -> Result<Option<Generator>> {
    if is_generator(text, Path::new("")) { text.parse().map(Some) } else { Ok(None) }
}

/// The generator that the user must have meant by `ring20` or `ring-20`, if no file has that name.
fn generator_without_colon(text: &str) -> Option<String> {
    let end_of_family = text.find(|letter: char| !letter.is_alphabetic())?;
    let (family, size) = text.split_at(end_of_family);
    let meant = format!("{family}:{}", size.trim_matches([' ', '-', '_', '=', '(', ')']));
    if Path::new(text).exists() || meant.parse::<Generator>().is_err() {
        return None;
    }
    Some(meant)
}

/// A topology's name without its folder, so that it is the same wherever the command runs.
pub(super) fn short_name(topology: &str) -> String {
    match Path::new(topology).file_name() {
        Some(name) => name.to_string_lossy().into_owned(),
        None => topology.to_owned(),
    }
}

fn encoding(label: &str) -> Result<&'static Encoding> {
    match Encoding::for_label(label.as_bytes()) {
        // This turns UTF-16 into UTF-8, which is what such a file is by the time it has lines.
        Some(encoding) => Ok(encoding.output_encoding()),
        None => Err(Error::invalid(
            format!("{} is not a known encoding", quoted(label)),
            "give one such as windows-1250, latin2 or shift_jis",
        )),
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::{Scenario, generator_without_colon, is_generator};

    #[test]
    fn a_word_before_a_colon_is_a_generator_but_a_drive_letter_is_not() {
        for text in ["ring:5", "rnig:5", "star", "star,ring"] {
            assert!(is_generator(text, Path::new("")), "{text}");
        }
        for text in [r"C:\nets\lab.csv", "ring.csv", "lab-2:a.csv"] {
            assert!(!is_generator(text, Path::new("")), "{text}");
        }
    }

    #[test]
    fn a_forgotten_colon_is_put_in() {
        for text in ["ring20", "ring-20", "ring(20)"] {
            assert_eq!(generator_without_colon(text).as_deref(), Some("ring:20"));
        }
        assert_eq!(generator_without_colon("ring20.csv"), None);
    }

    #[test]
    fn a_range_is_refused_for_a_generator_unless_it_is_left_over_from_a_file() {
        assert!(Scenario::of_flags("topology=ring:5 range=9").generator().is_err());
        let file = Scenario::of_toml("topology = 'places.csv'\nrange = 9");
        assert!(file.with_flags("topology=ring:5").generator().is_ok());
    }
}
