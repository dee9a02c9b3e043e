//! Where every reader puts its nodes and edges, with what the file says about each link.

use std::collections::BTreeMap;

use super::drawing::NodeCoordinates;
use super::edge_value::{DELIVERY, EdgeValue, LATENCY, LOSS, MILLISECOND, PERCENT, WEIGHT};
use super::loaded::Loaded;
use super::measurements::{DirectedPair, Measurements};
use super::notes::GraphNote;
use super::options::GraphOptions;
use crate::error::{ensure, quoted};
use crate::input::cells::Heading;
use crate::input::numbers::{Numbers, looks_numeric, without_point_zero};
use crate::input::units;
use crate::topology::{Positions, Propagation, Topology, TopologyBuilder};
use crate::version::{FormatVersion, Mistake};
use crate::{Error, Result};

/// A graph that is being read. Nodes go by the numbers that `builder` gives their ids.
pub(super) struct Collector {
    pub builder: TopologyBuilder,
    notes: Vec<GraphNote>,
    /// What `--edge-value` says that the number on an edge means.
    stated_meaning: Option<EdgeValue>,
    min_quality: Option<f64>,
    /// Whether the links' figures come from the user's `--propagation`, and not from the file.
    has_own_propagation: bool,
    version: FormatVersion,
    /// The edges that came with a measurement. They are joined at the end, if they are usable.
    pub measurements: Measurements,
    /// How many edges came with a measurement, repeats included.
    measured_rows: usize,
    /// Whether any edge came with a number, other than 1, that has no meaning.
    has_weights: bool,
    /// Names that the file gives to nodes whose ids are only serial numbers.
    names: BTreeMap<u32, String>,
}

impl Collector {
    pub fn new(options: &GraphOptions) -> Self {
        Self {
            builder: TopologyBuilder::default(),
            notes: Vec::new(),
            stated_meaning: options.edge_value,
            min_quality: options.min_quality,
            has_own_propagation: options.propagation.is_some(),
            version: options.version,
            measurements: Measurements::default(),
            measured_rows: 0,
            has_weights: false,
            names: BTreeMap::new(),
        }
    }

    /// Keeps a note for the user. One that every edge brings up again is kept once.
    pub fn note(&mut self, note: GraphNote) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Notes that these rows above a table were skipped, if there were any.
    pub fn note_titles(&mut self, rows: usize) {
        if rows > 0 {
            self.note(GraphNote::SkippedTitles { rows });
        }
    }

    /// What a value without a name means, such as a bare third column or a cell of a matrix.
    pub fn meaning_of_unnamed(&self) -> EdgeValue {
        match self.stated_meaning {
            Some(meaning) => meaning,
            // Who asks for a minimum quality takes the file to have delivery probabilities.
            None if self.min_quality.is_some() => EdgeValue::PROBABILITY,
            None => EdgeValue::Weight,
        }
    }

    /// What the column or attribute of this name means.
    ///
    /// A telling name outranks `--edge-value`, which can then only set its unit, or ignore it.
    pub fn meaning_of(&mut self, heading: &str) -> EdgeValue {
        let stated = self.stated_meaning;
        if stated == Some(EdgeValue::Ignored) {
            return EdgeValue::Ignored;
        }
        let Heading { name, unit } = Heading::of(heading);
        let name = name.as_str();
        let scale = if unit == "%" || unit == "pct" { PERCENT } else { 1.0 };
        if DELIVERY.contains(&name) {
            match stated {
                Some(delivery @ EdgeValue::Delivery { .. }) => delivery,
                _ => EdgeValue::Delivery { scale },
            }
        } else if LOSS.contains(&name) {
            EdgeValue::Loss { scale }
        } else if LATENCY.contains(&name) {
            match stated {
                Some(latency @ EdgeValue::Latency { .. }) => latency,
                _ => self.latency_in(&unit),
            }
        } else if WEIGHT.contains(&name) {
            stated.unwrap_or(EdgeValue::Weight)
        } else {
            EdgeValue::Ignored
        }
    }

    /// A latency in the unit of its heading, or else in milliseconds.
    fn latency_in(&mut self, unit: &str) -> EdgeValue {
        if let Some(unit) = units::seconds_in(unit) {
            return EdgeValue::Latency { unit };
        }
        self.note(GraphNote::AssumedMilliseconds);
        EdgeValue::Latency { unit: MILLISECOND }
    }

    /// Keeps a node's `name` attribute, which is where igraph puts what its user called the node.
    pub fn name(&mut self, node: u32, name: &str) {
        self.names.insert(node, name.trim().to_owned());
    }

    /// Keeps where to draw a node, if its coordinates are complete.
    pub fn place(&mut self, node: u32, coordinates: NodeCoordinates) {
        if let Some(point) = coordinates.point() {
            self.builder.place(node, point);
        }
    }

    /// Adds an edge whose values come as pairs of a name and a text.
    pub fn edge_with_attributes<S: AsRef<str>>(
        &mut self,
        from: u32,
        to: u32,
        attributes: &[(S, S)],
    ) -> Result<()> {
        let values: Vec<(EdgeValue, &str)> = attributes
            .iter()
            .map(|(name, value)| (self.meaning_of(name.as_ref()), value.as_ref()))
            .collect();
        self.edge(from, to, values, &mut Numbers::default())
    }

    /// Adds an edge whose values come with their meanings.
    #[inline]
    pub fn edge<'a>(
        &mut self,
        from: u32,
        to: u32,
        values: impl IntoIterator<Item = (EdgeValue, &'a str)>,
        numbers: &mut Numbers,
    ) -> Result<()> {
        let mut is_measured = false;
        for (meaning, text) in values {
            match meaning {
                EdgeValue::Ignored => {}
                EdgeValue::Weight => self.has_weights = self.has_weights || is_real_weight(text),
                // The builder counts a self-loop and drops it, so its figures are not needed.
                _ if from == to => break,
                EdgeValue::Delivery { .. } | EdgeValue::Loss { .. } | EdgeValue::Latency { .. } => {
                    if !is_measured {
                        is_measured = true;
                        self.measured_rows += 1;
                        // The pairs that wait to be joined count towards the limit on edges.
                        self.builder.reserve_edges(self.measurements.len() as u128)?;
                    }
                    self.measurements.add(DirectedPair { from, to }, meaning, text, numbers)?;
                }
            }
        }
        if is_measured { Ok(()) } else { self.builder.join(from, to) }
    }

    /// Links the nodes that are within range. They have been added in the order of their positions.
    pub fn link_within(
        &mut self,
        positions: &Positions,
        range: f64,
        propagation: Option<Propagation>,
    ) -> Result<()> {
        let propagation = propagation.filter(|&model| model != Propagation::PERFECT);
        for (from, to) in positions.within(range, &mut self.builder)? {
            match propagation {
                Some(model) => {
                    let delivery = model.delivery(positions.distance(from, to), range);
                    self.link_delivering(DirectedPair { from, to }, [delivery; 2])?;
                }
                None => self.builder.join(from, to)?,
            }
        }
        Ok(())
    }

    /// Adds a pair that is not yet there, with its chances of delivery forth and back.
    pub fn link_delivering(&mut self, pair: DirectedPair, [forth, back]: [f64; 2]) -> Result<()> {
        if self.stated_meaning == Some(EdgeValue::Ignored) && !self.has_own_propagation {
            return self.builder.join(pair.from, pair.to);
        }
        self.measured_rows += 1;
        self.builder.reserve_edges(self.measurements.len() as u128)?;
        self.measurements.set_delivery(pair, forth);
        self.measurements.set_delivery(pair.reversed(), back);
        Ok(())
    }

    /// Builds the topology, once the whole file has been read.
    pub fn finish(mut self) -> Result<Loaded> {
        self.note_unused_values();
        let measured_pairs = self.join_measured()?;
        self.apply_names();
        let (topology, merged) = self.builder.finish()?;
        refuse_ids_written_two_ways(&topology)?;

        let mut loaded = Loaded::from(topology);
        loaded.repeats = merged.repeats + self.measured_rows - measured_pairs;
        loaded.self_loops = merged.self_loops;
        loaded.version = self.version;
        for note in self.notes {
            loaded.note(note);
        }
        if loaded.repeats > 0 || loaded.self_loops > 0 {
            loaded
                .note(GraphNote::Merged { repeats: loaded.repeats, self_loops: loaded.self_loops });
        }
        Ok(loaded)
    }

    /// Notes numbers that have no meaning, and a meaning that has no numbers.
    fn note_unused_values(&mut self) {
        match self.stated_meaning {
            None if self.has_weights => self.note(GraphNote::UnusedWeights),
            None | Some(EdgeValue::Ignored) => {}
            Some(_) if self.measurements.is_empty() => self.note(GraphNote::UnusedEdgeValue),
            Some(_) => {}
        }
    }

    /// Joins the measured pairs that are usable, and returns the number of all measured pairs.
    fn join_measured(&mut self) -> Result<usize> {
        ensure!(
            self.min_quality.is_none()
                || self.measurements.has_delivery()
                || self.has_own_propagation,
            "⟦--min-quality⟧ needs delivery probabilities, and the file has none",
            "call their column pdr, or name the meaning of its values with ⟦--edge-value delivery⟧"
        );
        let pairs = self.measurements.join(&mut self.builder, self.min_quality)?;
        let earshot = &mut self.builder.earshot;
        if self.version.corrects(Mistake::SilentWeakPairs) {
            earshot.weak_pairs = pairs.weak;
        } else if !pairs.weak.is_empty() {
            earshot.left_out_on_one_channel.push(Mistake::SilentWeakPairs);
        }
        if pairs.unusable > 0 {
            self.note(GraphNote::UnusablePairs { count: pairs.unusable });
        }
        if pairs.one_way > 0 {
            self.note(GraphNote::OneWayLinks { count: pairs.one_way });
        }
        Ok(pairs.all)
    }

    /// Calls the nodes by their names, if each has its own and their ids are only serial numbers.
    fn apply_names(&mut self) {
        if self.names.is_empty() {
            return;
        }
        let names = std::mem::take(&mut self.names);
        let is_renamed = self.builder.rename(names.into_values());
        if is_renamed {
            self.note(GraphNote::NamedByAttribute);
        }
    }
}

/// Whether a cell holds a weight that somebody chose. Many tools write 1 on every plain edge.
#[inline]
fn is_real_weight(text: &str) -> bool {
    !text.is_empty() && text.parse() != Ok(1.0) && looks_numeric(text)
}

/// Refuses `7` beside `7.0`. A column that has been through floating point gains the `.0`, and
/// each such node would silently become two.
fn refuse_ids_written_two_ways(topology: &Topology) -> Result<()> {
    for node in 0..topology.nodes() {
        let id = topology.id(node);
        if let Some(whole) = without_point_zero(&id)
            && topology.find(whole).is_some()
        {
            return Err(Error::invalid(
                format!("the id {} also appears without its `.0`", quoted(&id)),
                "ids are text, so write each one way throughout",
            ));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::super::testing::{load, refusal};
    use super::{Collector, EdgeValue, GraphNote, GraphOptions};

    fn meaning(heading: &str, stated: Option<&str>) -> EdgeValue {
        let edge_value = stated.map(|text| text.parse().unwrap());
        Collector::new(&GraphOptions { edge_value, ..GraphOptions::default() }).meaning_of(heading)
    }

    #[test]
    fn a_heading_gives_the_meaning_and_the_unit() {
        assert_eq!(meaning("PDR (%)", None), EdgeValue::Delivery { scale: 0.01 });
        assert_eq!(meaning("loss_rate", None), EdgeValue::Loss { scale: 1.0 });
        assert_eq!(meaning("Delay [s]", None), EdgeValue::Latency { unit: 1.0 });
        assert_eq!(meaning("latency", None), EdgeValue::Latency { unit: 1e-3 });
        assert_eq!(meaning("weight", None), EdgeValue::Weight);
        assert_eq!(meaning("rssi", None), EdgeValue::Ignored);
    }

    #[test]
    fn the_flag_names_a_weight_or_a_unit_but_does_not_overrule_a_heading() {
        assert_eq!(meaning("weight", Some("loss")), EdgeValue::Loss { scale: 1.0 });
        assert_eq!(meaning("delay", Some("latency-s")), EdgeValue::Latency { unit: 1.0 });
        assert_eq!(meaning("pdr", Some("latency-s")), EdgeValue::Delivery { scale: 1.0 });
        assert_eq!(meaning("pdr", Some("ignore")), EdgeValue::Ignored);
    }

    #[test]
    fn weights_are_noted_unless_they_are_all_one() {
        assert_eq!(load("a b 1\nb c 1.0\n").unwrap().noted, []);
        assert_eq!(load("a b 1\nb c 2.5\n").unwrap().noted, [GraphNote::UnusedWeights]);
    }

    #[test]
    fn an_id_with_and_without_point_zero_is_refused() {
        assert!(refusal("1 2\n2.0 3\n").contains("`2.0` also appears without"));
    }
}
