//! The radio medium of a Cooja simulation, which says who is linked and what the links lose.
//!
//! ```text
//! <radiomedium>….UDGM <transmitting_range>50</transmitting_range> …</radiomedium>
//! <radiomedium>….DirectedGraphMedium
//!   <edge><source>1</source><dest>… <radio>2</radio><ratio>0.9</ratio> …</dest></edge>
//! </radiomedium>
//! ```

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{PlacedSensor, Placement};
use crate::error::{ensure, quoted};
use crate::input::graph::GraphOptions;
use crate::input::graph::collector::Collector;
use crate::input::graph::measurements::DirectedPair;
use crate::input::graph::notes::GraphNote;
use crate::topology::Propagation;
use crate::version::Mistake;
use crate::{Error, Result};

/// Cooja's names for the constants of a [`Propagation`]. Old files call the first `success_ratio`.
const CONSTANTS: [(&str, &str); 7] = [
    ("success_ratio", "tx"),
    ("success_ratio_tx", "tx"),
    ("success_ratio_rx", "rx"),
    ("rx_sensitivity", "sensitivity"),
    ("rssi_inflection_point", "midpoint"),
    ("path_loss_exponent", "exponent"),
    ("awgn_sigma", "sd"),
];
/// The channel of a listed link that holds on all channels.
const ANY_CHANNEL: &str = "-1";

/// The text of each element, by its name.
pub(super) type Elements = BTreeMap<String, String>;

/// A `<radiomedium>` as it is written.
#[derive(Default)]
pub(super) struct CoojaMedium {
    /// Its Java class.
    pub class: String,
    pub settings: Elements,
    pub edges: Vec<Elements>,
}

impl CoojaMedium {
    /// Adds the motes to the graph, and links them as this medium does.
    pub fn link(
        &self,
        motes: Placement,
        options: &GraphOptions,
        graph: &mut Collector,
    ) -> Result<()> {
        let positions = motes.place(graph)?;
        let name = self.class.rsplit('.').next().unwrap_or_default();
        let mut model = None;
        match name {
            "DirectedGraphMedium" if options.range.is_none() && options.propagation.is_none() => {
                return self.link_as_listed(&motes.sensors, graph);
            }
            "DirectedGraphMedium" => graph.note(GraphNote::IgnoredListedLinks),
            // The user's model takes the place of the file's.
            _ if options.propagation.is_some() => {}
            "UDGM" => model = Some(Propagation::PERFECT),
            "LogisticLoss" => model = Some(Propagation::LOGISTIC),
            "" => {}
            _ => graph.builder.earshot.unread_medium = Some(name.to_owned()),
        }
        let range = motes.range_to_use(options, graph)?;
        let earshot = &mut graph.builder.earshot;
        if options.version.corrects(Mistake::IgnoredMedium) {
            model = model.map(|usual| self.with_own_constants(usual)).transpose()?;
            earshot.range = self.interference_range(range)?;
            if model.is_some()
                && self.settings.get("enable_time_variation").is_some_and(|text| text == "true")
            {
                graph.note(GraphNote::IgnoredTimeVariation);
            }
        } else {
            // The release read these files whatever their constants were, so none is refused.
            let own = model.take().map(|usual| self.with_own_constants(usual));
            if own.is_some_and(|own| !matches!(own, Ok(Propagation::PERFECT))) {
                earshot.left_out.push(Mistake::IgnoredMedium);
            } else if matches!(self.interference_range(range), Ok(Some(_))) {
                earshot.left_out_on_one_channel.push(Mistake::IgnoredMedium);
            }
        }
        graph.link_within(&positions, range, options.propagation.or(model))
    }

    fn with_own_constants(&self, mut model: Propagation) -> Result<Propagation> {
        for (name, value) in model.constants() {
            for (element, _) in CONSTANTS.iter().filter(|(_, own)| *own == name) {
                *value = number(&self.settings, element)?.unwrap_or(*value);
            }
        }
        model.checked()
    }

    /// It has no effect unless it is beyond the `range` of the links.
    fn interference_range(&self, range: f64) -> Result<Option<f64>> {
        Ok(number(&self.settings, "interference_range")?.filter(|&stated| stated > range))
    }

    /// A direction that is not listed delivers nothing. One that is listed by channel delivers its
    /// mean over all the channels that the file names.
    fn link_as_listed(&self, motes: &[PlacedSensor], graph: &mut Collector) -> Result<()> {
        ensure!(
            !self.edges.is_empty(),
            "this Cooja simulation has a medium of listed links, and lists none",
            "if its script adds them, give them as an edge list; or link the motes with ⟦--range⟧"
        );
        let nodes: HashMap<&str, u32> =
            motes.iter().map(|mote| mote.id.as_str()).zip(0..).collect();
        let mut channels = BTreeSet::new();
        let mut ratios: BTreeMap<DirectedPair, BTreeMap<&str, f64>> = BTreeMap::new();
        for edge in &self.edges {
            let pair = DirectedPair {
                from: end(edge, "source", &nodes)?,
                to: end(edge, "radio", &nodes)?,
            };
            let ratio = number(edge, "ratio")?.unwrap_or(1.0);
            ensure!(
                (0.0..=1.0).contains(&ratio),
                "a listed link has the ratio {ratio}",
                "give a probability from 0 to 1"
            );
            let channel = edge.get("channel").map_or(ANY_CHANNEL, String::as_str);
            if channel != ANY_CHANNEL {
                channels.insert(channel);
            }
            ratios.entry(pair).or_default().insert(channel, ratio);
        }
        if channels.len() > 1 {
            graph.note(GraphNote::AveragedChannels { channels: channels.len() });
        } else if channels.is_empty() {
            channels.insert(ANY_CHANNEL);
        }
        for &pair in ratios.keys() {
            let is_done = pair.to < pair.from && ratios.contains_key(&pair.reversed());
            if pair.from != pair.to && !is_done {
                let both = [pair, pair.reversed()].map(|direction| ratios.get(&direction));
                graph.link_delivering(
                    pair,
                    both.map(|own| own.map_or(0.0, |own| mean_over(&channels, own))),
                )?;
            }
        }
        Ok(())
    }
}

/// The mean of one direction's `ratios`, which are by channel.
fn mean_over(channels: &BTreeSet<&str>, ratios: &BTreeMap<&str, f64>) -> f64 {
    let on_each =
        channels.iter().filter_map(|channel| ratios.get(channel).or(ratios.get(ANY_CHANNEL)));
    on_each.sum::<f64>() / channels.len() as f64
}

/// The node at one end of a listed link.
fn end(edge: &Elements, name: &str, nodes: &HashMap<&str, u32>) -> Result<u32> {
    let id = edge.get(name).map_or("", String::as_str);
    nodes.get(id).copied().ok_or_else(|| {
        Error::invalid(
            format!("the <{name}> of a listed link is {}, and no mote has that id", quoted(id)),
            "correct the link, or save the simulation from Cooja again",
        )
    })
}

fn number(elements: &Elements, name: &str) -> Result<Option<f64>> {
    let Some(text) = elements.get(name) else { return Ok(None) };
    match text.parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(Some(number)),
        _ => Err(Error::invalid(
            format!("the radio medium's <{name}> is {}", quoted(text)),
            "give it a number",
        )),
    }
}
