//! A network's settings, checked and laid over a topology.

use std::collections::BTreeMap;

use super::faults::Faults;
use super::link::checked_nanos;
use super::{Link, LinkModel, Nanos, Network, Place, Power};
use crate::Result;
use crate::topology::Topology;

#[derive(Debug)]
pub(crate) struct Wiring {
    /// The first is that of every link without settings of its own.
    models: Vec<LinkModel>,
    /// An index into `models` for each link, or nothing if they are all alike.
    model_of_link: Vec<u32>,
    compute: Nanos,
    node_compute: BTreeMap<usize, Nanos>,
    pub faults: Faults,
    pub power: Option<Power>,
    /// The least time that any link can take, and that any sensor computes for.
    pub least_transit: Nanos,
    pub least_compute: Nanos,
}

impl Wiring {
    pub fn new(network: &Network, topology: &Topology) -> Result<Self> {
        let graph = topology.graph();
        let mut special: BTreeMap<(usize, usize), Link> = BTreeMap::new();
        for (&(from, to), measured) in topology.measured() {
            let link = measured
                .latency
                .map_or(Link::default(), |latency| Link::default().latency(latency));
            special.insert(
                (from as usize, to as usize),
                measured
                    .delivery
                    .map_or(link, |delivery| link.loss((1.0 - delivery).min(1.0 - 1e-9))),
            );
        }
        let mut overrides: Vec<&(Place, Link)> = network.overrides.iter().collect();
        overrides.sort_by_key(|(place, _)| matches!(place, Place::Edge(..)));
        for (place, link) in overrides {
            for direction in place.edges(topology)?.into_iter().flat_map(|(a, b)| [(a, b), (b, a)])
            {
                let settings = special.entry(direction).or_default();
                *settings = link.over(*settings);
            }
        }

        let mut models = vec![LinkModel::new(network.links)?];
        let mut model_of_link = vec![0; if special.is_empty() { 0 } else { 2 * graph.edges() }];
        for ((from, to), settings) in special {
            if let Some(link) = graph.link(from, to) {
                model_of_link[link] = models.len() as u32;
                models.push(LinkModel::new(settings.over(network.links))?);
            }
        }

        let compute = checked_nanos("compute time", network.compute)?;
        let slow = network
            .node_compute
            .iter()
            .map(|(id, time)| Ok((topology.require(id)?, checked_nanos("compute time", *time)?)));
        let node_compute: BTreeMap<usize, Nanos> = slow.collect::<Result<_>>()?;
        let in_use = &models[usize::from(models.len() > 1 && !model_of_link.contains(&0))..];
        Ok(Self {
            least_transit: in_use
                .iter()
                .map(|model| model.frame_time + model.latency)
                .min()
                .unwrap_or(0),
            least_compute: node_compute.values().fold(compute, |least, &time| least.min(time)),
            faults: Faults::new(&network.faults, topology)?,
            power: network.power,
            models,
            model_of_link,
            compute,
            node_compute,
        })
    }

    #[inline]
    pub fn model(&self, link: usize) -> &LinkModel {
        &self.models[self.model_of_link.get(link).map_or(0, |&index| index as usize)]
    }

    pub fn models(&self) -> impl Iterator<Item = &LinkModel> {
        self.models.iter()
    }

    pub fn common_model(&self) -> &LinkModel {
        &self.models[0]
    }

    pub fn compute(&self, node: usize) -> Nanos {
        self.node_compute.get(&node).copied().unwrap_or(self.compute)
    }

    /// The length of every round, if the links are *clean*: all alike, without chance or faults.
    pub fn clean_round(&self) -> Option<Nanos> {
        let alike =
            self.models.len() == 1 && self.node_compute.is_empty() && self.faults.is_empty();
        (alike && self.models[0].is_plain()).then_some(self.compute + self.models[0].latency)
    }

    /// Whether every message on a live link arrives in the end, as it was sent.
    pub fn is_reliable(&self) -> bool {
        self.models.iter().all(LinkModel::is_reliable)
    }
}
