//! A network's settings, checked and laid over a topology.

use std::collections::BTreeMap;

use super::faults::Faults;
use super::link::checked_nanos;
use super::radio::ieee_802_15_4_link;
use super::{Link, LinkModel, Mac, Nanos, Network, Place, Power};
use crate::error::{ensure, quoted};
use crate::topology::Topology;
use crate::{Error, Result};

/// A shared medium plays out every frame, so a link that delivers less would take for ever.
const LEAST_DELIVERY: f64 = 0.01;

#[derive(Debug)]
pub(crate) struct Wiring {
    pub mac: Mac,
    pub slot: Option<Nanos>,
    pub period: Option<Nanos>,
    /// In joules.
    pub battery: Option<f64>,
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
        check_medium(network)?;
        check_supply(network)?;
        let graph = topology.graph();
        let common = if network.mac == Mac::Ideal {
            network.links
        } else {
            network.links.over(ieee_802_15_4_link())
        };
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

        let mut models = vec![LinkModel::new(common)?];
        let mut model_of_link = vec![0; if special.is_empty() { 0 } else { 2 * graph.edges() }];
        for ((from, to), settings) in special {
            if let Some(link) = graph.link(from, to) {
                model_of_link[link] = models.len() as u32;
                models.push(LinkModel::new(settings.over(common))?);
            }
        }

        let compute = checked_nanos("compute time", network.compute)?;
        let slow = network
            .node_compute
            .iter()
            .map(|(id, time)| Ok((topology.require(id)?, checked_nanos("compute time", *time)?)));
        let node_compute: BTreeMap<usize, Nanos> = slow.collect::<Result<_>>()?;
        let in_use = &models[usize::from(models.len() > 1 && !model_of_link.contains(&0))..];
        let wiring = Self {
            mac: network.mac,
            slot: network.slot.map(|slot| checked_nanos("slot", slot)).transpose()?,
            period: network.period.map(|period| period.as_nanos() as Nanos),
            battery: network.battery,
            least_transit: in_use
                .iter()
                .map(|model| model.frame_time + model.latency)
                .min()
                .unwrap_or(0),
            least_compute: node_compute.values().fold(compute, |least, &time| least.min(time)),
            faults: Faults::new(&network.faults, topology)?,
            power: network.radio_power(),
            models,
            model_of_link,
            compute,
            node_compute,
        };
        wiring.check_delivery(topology).map(|()| wiring)
    }

    fn check_delivery(&self, topology: &Topology) -> Result<()> {
        let mut links =
            topology.graph().directed_pairs().enumerate().take_while(|_| self.mac != Mac::Ideal);
        let Some((link, ends)) =
            links.find(|&(link, _)| 1.0 - self.model(link).loss < LEAST_DELIVERY - 1e-12)
        else {
            return Ok(());
        };
        let [from, to] = <[u32; 2]>::from(ends).map(|node| quoted(&topology.id(node as usize)));
        Err(Error::invalid(
            format!(
                "the link from {from} to {to} delivers {:.1e} of its frames, too few for --mac {}",
                1.0 - self.model(link).loss,
                self.mac
            ),
            "leave weak links out with --min-quality, or give a lower --loss",
        ))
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

/// Refuses settings that have no meaning under the MAC.
fn check_medium(network: &Network) -> Result<()> {
    let mac = network.mac;
    ensure!(
        mac == Mac::Tdma || network.slot.is_none(),
        "--slot has no meaning under --mac {mac}",
        "leave it out, or use --mac tdma"
    );
    if mac == Mac::Ideal {
        return Ok(());
    }
    let standard = ieee_802_15_4_link();
    let for_all = network.links.foreign_to(standard, mac == Mac::Csma);
    let for_some = || {
        network
            .overrides
            .iter()
            .find_map(|(_, link)| link.foreign_to(network.links.over(standard), true))
    };
    match for_all.or_else(for_some) {
        Some((flag, why)) => Err(Error::invalid(
            format!("--{flag} has no meaning under --mac {mac}: {why}"),
            "leave it out, or use --mac ideal",
        )),
        None => Ok(()),
    }
}

fn check_supply(network: &Network) -> Result<()> {
    if let Some(period) = network.period {
        ensure!(
            !period.is_zero() && period.as_secs() <= 400 * 86_400,
            "the period is {period:?}",
            "give more than 0, and at most 400 days"
        );
    }
    if let Some(joules) = network.battery {
        ensure!(
            joules > 0.0 && joules.is_finite(),
            "the battery holds {joules} J",
            "give an energy above 0"
        );
        ensure!(
            network.period.is_some(),
            "a lifetime depends on the time between detections",
            "add ⟦--period⟧, such as ⟦--period 10min⟧"
        );
        ensure!(
            network.radio_power().is_some(),
            "a lifetime needs the radios' power",
            "add --mac tdma or csma, or --radio 802.15.4"
        );
    }
    Ok(())
}
