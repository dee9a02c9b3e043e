//! From settings to a topology.

use std::path::Path;

use super::{Key, Scenario, count, positive, yes_or_no};
use crate::error::quoted;
use crate::input::graph::{self, GraphOptions};
use crate::input::{Dialect, Loaded, units};
use crate::topology::Generator;
use crate::{Error, Result};

pub(super) const DEFAULT: &str = "grid:4x3";
/// The settings that say how to read a file, and mean nothing to a generator.
const FOR_FILES: [Key; 6] =
    [Key::Range, Key::MinQuality, Key::EdgeValue, Key::Format, Key::IdColumn, Key::TopologyHeader];

/// Whether `text` is meant as a generator, or a list of them, rather than as a file in `folder`.
pub(super) fn is_generator(text: &str, folder: &Path) -> bool {
    let (name, rest) = text.split_at(text.find([':', ',']).unwrap_or(text.len()));
    let misspelt = rest.starts_with(':') && name.len() > 1 && name.chars().all(char::is_alphabetic);
    (Generator::is_family(name) || misspelt) && !folder.join(text).is_file()
}

/// `ring:20`, for `ring20` or `ring-20` where no file has that name.
fn with_colon(text: &str) -> Option<String> {
    let (family, size) = text.split_at(text.find(|letter: char| !letter.is_alphabetic())?);
    let meant = format!("{family}:{}", size.trim_matches([' ', '-', '_', '=', '(', ')']));
    (!Path::new(text).exists() && meant.parse::<Generator>().is_ok()).then_some(meant)
}

impl Scenario {
    /// Generates or reads the topology, connected or not.
    pub fn topology(&self) -> Result<Loaded> {
        let mut loaded = match self.generator()? {
            Some(generator) => {
                let trial = if self.switch(Key::NewGraphs) { self.trial()? } else { 0 };
                generator
                    .generate_for_trial(self.seed()?, trial)
                    .map_err(|error| self.blame(Key::Topology, error))?
                    .into()
            }
            None if let Some(meant) = self.text(Key::Topology).and_then(with_colon) => {
                return Err(self.blame(
                    Key::Topology,
                    Error::invalid("there is no such file", format!("did you mean `{meant}`?")),
                ));
            }
            None => graph::read(
                self.file(Key::Topology).unwrap_or(Path::new("")),
                &self.graph_options()?,
            )?,
        };
        if self.switch(Key::LargestComponent) && loaded.topology.component_sizes().len() > 1 {
            let all = loaded.topology.nodes();
            loaded.topology = loaded.topology.largest_component();
            loaded.notes.push(format!(
                "kept the largest component, with {} of the {all} nodes",
                loaded.topology.nodes()
            ));
        }
        Ok(loaded)
    }

    /// The generator, unless the topology is a file.
    pub(super) fn generator(&self) -> Result<Option<Generator>> {
        let parse =
            |text: &str| is_generator(text, Path::new("")).then(|| text.parse()).transpose();
        let generator: Option<Generator> =
            self.read(Key::Topology, parse)?.map_or_else(|| parse(DEFAULT), Ok)?;
        // A flag that replaces a file's topology also leaves that file's ways of reading it behind.
        let stray = FOR_FILES.into_iter().find(|&key| {
            self.has(key) && (self.is_from_file(Key::Topology) || !self.is_from_file(key))
        });
        match stray.filter(|_| generator.is_some()) {
            Some(key) => Err(self.blame(
                key,
                Error::invalid(
                    "this is for a topology file, and the topology is generated",
                    "leave it out, or give a file",
                ),
            )),
            None => Ok(generator),
        }
    }

    pub(super) fn trial(&self) -> Result<u64> {
        Ok(self.read(Key::Trial, count::<_, 0>)?.unwrap_or(0))
    }

    fn graph_options(&self) -> Result<GraphOptions> {
        Ok(GraphOptions {
            dialect: self.dialect(Key::TopologyHeader)?,
            format: self.value(Key::Format)?,
            range: self.read(Key::Range, positive)?,
            id_column: self.text(Key::IdColumn).map(str::to_owned),
            edge_value: self.value(Key::EdgeValue)?,
            min_quality: self.read(Key::MinQuality, units::probability)?,
            version: self.version()?,
        })
    }

    pub(super) fn dialect(&self, header_key: Key) -> Result<Dialect> {
        Ok(Dialect {
            encoding: self.read(Key::Encoding, encoding)?,
            delimiter: self.value(Key::Delimiter)?,
            decimal: self.value(Key::Decimal)?,
            header: self.read(header_key, yes_or_no)?,
        })
    }
}

fn encoding(label: &str) -> Result<&'static encoding_rs::Encoding> {
    let unknown = || {
        Error::invalid(
            format!("{} is not a known encoding", quoted(label)),
            "give one such as windows-1250, latin2 or shift_jis",
        )
    };
    encoding_rs::Encoding::for_label(label.as_bytes())
        .map(encoding_rs::Encoding::output_encoding)
        .ok_or_else(unknown)
}
