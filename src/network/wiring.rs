//! A network's settings, checked and laid over a topology.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::faults::Faults;
use super::link::checked_nanos;
use super::place::Place;
use super::radio::ieee_802_15_4_link;
use super::{
    Absences, Batteries, Damage, Link, LinkModel, Loads, Mac, Misreading, Nanos, Network,
    TschTiming,
};
use crate::error::{ensure, quoted};
use crate::topology::{Graph, Topology};
use crate::{Error, Result};

/// A shared medium plays out every frame, so a link that delivers less would take for ever.
const LEAST_DELIVERY: f64 = 0.01;
/// Lets a loss of exactly 0.99 pass, whichever way 1 − 0.99 is rounded.
const ROUNDING: f64 = 1e-12;
/// A measured link that delivered nothing gets this loss, since a loss of 1 would never end.
const GREATEST_LOSS: f64 = 1.0 - 1e-9;
/// The longest period. It leaves room for a yearly detection.
const MOST_DAYS: u64 = 400;
const SECONDS_IN_A_DAY: u64 = 86_400;

/// What a run needs to know of its network, by the numbers of the nodes and links.
#[derive(Clone, Debug)]
pub(crate) struct Wiring {
    pub mac: Mac,
    /// The length of a slot, if the user has set it.
    pub slot: Option<Nanos>,
    /// How long a finished sensor listens to silence, if the user has set it.
    pub linger: Option<Nanos>,
    /// The time from the start of one detection to the start of the next.
    pub period: Option<Nanos>,
    /// The pairs that are not linked and yet interfere, if there are any.
    pub overhearing: Option<Arc<Graph>>,
    /// Under TSCH.
    pub tsch: Option<TschTiming>,
    /// If any sensor has one, so that results include lifetimes.
    pub batteries: Option<Batteries>,
    /// The first is that of every link without settings of its own.
    models: Vec<LinkModel>,
    /// An index into `models` for each link, or nothing if they are all alike.
    model_of_link: Vec<u32>,
    /// The time that a sensor computes in each round, unless `node_compute` lists it.
    compute: Nanos,
    node_compute: BTreeMap<usize, Nanos>,
    pub faults: Faults,
    pub misreading: Misreading,
    pub absences: Absences,
    /// What earlier detections have left behind.
    pub damage: Damage,
    /// If the power is set, so that results include energy.
    pub loads: Option<Loads>,
    /// The least time that any link can take. A link is blamed only for what it takes beyond that.
    pub least_transit: Nanos,
    /// The least time that any sensor computes for, to the same end.
    pub least_compute: Nanos,
}

impl Wiring {
    pub fn new(network: &Network, topology: &Topology) -> Result<Self> {
        check_medium(network)?;
        let slot = network.slot.map(|slot| checked_nanos("slot", slot)).transpose()?;
        let tsch = match network.preset() {
            Some(radio) if network.mac.is_tsch() => Some(TschTiming::new(radio.hardware(), slot)),
            Some(_) | None => None,
        };
        let loads = Loads::new(network, topology, tsch)?;
        let batteries = Batteries::new(network, topology)?;
        check_period(network)?;
        if batteries.is_some() {
            check_lifetimes(network, loads.is_some())?;
        }
        let (models, model_of_link) = link_models(network, topology)?;
        let compute = checked_nanos("compute time", network.compute)?;
        let mut node_compute = BTreeMap::new();
        for (id, time) in &network.node_compute {
            node_compute.insert(topology.require(id)?, checked_nanos("compute time", *time)?);
        }
        let mut overhearing = None;
        if network.mac.has_one_channel() {
            overhearing = topology.overhearing(network.interference_range)?.map(Arc::new);
        }
        let wiring = Self {
            overhearing,
            mac: network.mac,
            slot,
            tsch,
            linger: network.linger.map(|time| checked_nanos("lingering", time)).transpose()?,
            period: network.period.map(|period| period.as_nanos() as Nanos),
            batteries,
            least_transit: least_transit(&models, &model_of_link),
            least_compute: node_compute.values().copied().fold(compute, Nanos::min),
            faults: Faults::new(network, topology)?,
            misreading: Misreading::new(&network.misreading, topology)?,
            absences: Absences::new(&network.absences, topology)?,
            damage: Damage::default(),
            loads,
            models,
            model_of_link,
            compute,
            node_compute,
        };
        ensure!(
            wiring.batteries.is_none() || !wiring.faults.await_a_draw(),
            "a lifetime is that of one network, and ⟦--crashes⟧ leaves another in each trial",
            "name the sensors with ⟦--crash⟧, or do without lifetimes with ⟦--battery mains⟧"
        );
        if wiring.mac.is_shared() {
            wiring.check_delivery(topology)?;
        }
        Ok(wiring)
    }

    /// Who hears whom, linked or not. `graph` has the links.
    pub fn hearing<'a>(&self, graph: &'a Graph) -> Cow<'a, Graph> {
        let Some(others) = &self.overhearing else { return Cow::Borrowed(graph) };
        let mut pairs: Vec<(u32, u32)> = graph.pairs().chain(others.pairs()).collect();
        pairs.sort_unstable();
        Cow::Owned(Graph::from_pairs(graph.nodes(), &pairs))
    }

    /// The same network, for a detection that comes after this damage.
    pub fn after(&self, damage: &Damage) -> Self {
        Self { faults: self.faults.after(damage), damage: damage.clone(), ..self.clone() }
    }

    /// The links and supplies among the `kept` nodes of `graph`, which are in rising order and are
    /// numbered anew. Nothing goes wrong in that part, and it hears nobody else.
    pub fn restricted_to(&self, graph: &Graph, kept: &[u32]) -> Self {
        let mut model_of_link = Vec::new();
        if !self.model_of_link.is_empty() {
            for link in kept.iter().flat_map(|&node| graph.links(node as usize)) {
                if kept.binary_search(&(graph.far_end(link) as u32)).is_ok() {
                    model_of_link.push(self.model_of_link[link]);
                }
            }
        }
        Self {
            overhearing: None,
            batteries: self.batteries.as_ref().map(|batteries| batteries.restricted_to(kept)),
            models: self.models.clone(),
            model_of_link,
            node_compute: renumbered(&self.node_compute, kept),
            faults: Faults::default(),
            misreading: Misreading::default(),
            absences: Absences::default(),
            damage: Damage::default(),
            loads: self.loads.as_ref().map(|loads| loads.restricted_to(kept)),
            ..*self
        }
    }

    /// Whether some detection may have to do without a sensor or a link.
    pub fn has_faults_or_absences(&self) -> bool {
        !self.faults.is_empty() || !self.absences.is_empty()
    }

    /// Whether the user has set a number of liars or crashes to draw, even if that is 0.
    pub fn draws_bad_sensors(&self) -> bool {
        self.misreading.drawn_liars.is_some() || self.faults.drawn_crashes().is_some()
    }

    /// Whether results are to say which sensors were bad. A named crash speaks for itself.
    pub fn has_bad_sensors(&self) -> bool {
        !self.misreading.is_empty() || !self.absences.is_empty() || self.draws_bad_sensors()
    }

    /// Refuses a link that is too weak for a shared medium.
    fn check_delivery(&self, topology: &Topology) -> Result<()> {
        for (link, (from, to)) in topology.graph().directed_pairs().enumerate() {
            let delivery = 1.0 - self.model(link).loss;
            if delivery < LEAST_DELIVERY - ROUNDING {
                let from = quoted(&topology.id(from as usize));
                let to = quoted(&topology.id(to as usize));
                let mac = self.mac;
                return Err(Error::invalid(
                    format!(
                        "the link from {from} to {to} delivers {delivery:.1e} of its frames, too \
                         few for ⟦--mac {mac}⟧"
                    ),
                    "leave a file's weak links out with ⟦--min-quality⟧, or give a lower ⟦--loss⟧ or a \
                     gentler ⟦--propagation⟧",
                ));
            }
        }
        Ok(())
    }

    /// The model of one direction of a link.
    #[inline]
    pub fn model(&self, link: usize) -> &LinkModel {
        &self.models[self.model_of_link.get(link).map_or(0, |&index| index as usize)]
    }

    /// The common model, and that of each link with settings of its own.
    pub fn models(&self) -> impl Iterator<Item = &LinkModel> {
        self.models.iter()
    }

    /// The model of every link without settings of its own.
    pub fn common_model(&self) -> &LinkModel {
        &self.models[0]
    }

    /// The time that a sensor computes before it sends.
    pub fn compute(&self, node: usize) -> Nanos {
        self.node_compute.get(&node).copied().unwrap_or(self.compute)
    }

    /// The length of every round, if the links are *clean*: all alike, without chance or faults.
    pub fn clean_round(&self) -> Option<Nanos> {
        let are_alike = self.models.len() == 1 && self.node_compute.is_empty();
        if are_alike && self.faults.is_empty() && self.common_model().is_plain() {
            Some(self.compute + self.common_model().latency)
        } else {
            None
        }
    }

    /// Whether any link loses, delays or garbles a frame by chance.
    pub fn draws_at_random(&self) -> bool {
        self.models.iter().any(LinkModel::draws_at_random)
    }

    /// Whether every message on a live link arrives in the end, as it was sent.
    pub fn is_reliable(&self) -> bool {
        self.models.iter().all(LinkModel::is_reliable)
    }
}

/// The entries of the `kept` nodes, each under its place in that list.
pub(super) fn renumbered<T: Copy>(
    by_node: &BTreeMap<usize, T>,
    kept: &[u32],
) -> BTreeMap<usize, T> {
    let places = kept.iter().enumerate();
    places.filter_map(|(place, &node)| Some((place, *by_node.get(&(node as usize))?))).collect()
}

/// The values of [`Wiring::models`] and [`Wiring::model_of_link`].
fn link_models(network: &Network, topology: &Topology) -> Result<(Vec<LinkModel>, Vec<u32>)> {
    let graph = topology.graph();
    let mut common = network.links;
    if network.mac.is_shared() {
        common = common.over(ieee_802_15_4_link());
    }
    let own_settings = own_settings(network, topology)?;
    let mut models = vec![LinkModel::new(common)?];
    let mut model_of_link = Vec::new();
    if !own_settings.is_empty() {
        model_of_link.resize(2 * graph.edges(), 0);
    }
    for ((from, to), settings) in own_settings {
        if let Some(link) = graph.link(from, to) {
            model_of_link[link] = models.len() as u32;
            models.push(LinkModel::new(settings.over(common))?);
        }
    }
    Ok((models, model_of_link))
}

/// What is set for single links, by (sender, receiver). The most specific setting wins, so they
/// are laid over each other in this order: the topology file's, a node's, and one edge's.
fn own_settings(network: &Network, topology: &Topology) -> Result<BTreeMap<(usize, usize), Link>> {
    let mut by_link = BTreeMap::new();
    for (&(from, to), measured) in topology.measured() {
        let mut settings = Link::default();
        if let Some(latency) = measured.latency {
            settings = settings.latency(latency);
        }
        if let Some(delivery) = measured.delivery {
            settings = settings.loss((1.0 - delivery).min(GREATEST_LOSS));
        }
        by_link.insert((from as usize, to as usize), settings);
    }
    let mut overrides: Vec<&(Place, Link)> = network.overrides.iter().collect();
    // The sort is stable, so of two settings of one kind the later still wins.
    overrides.sort_by_key(|(place, _)| matches!(place, Place::Edge(..)));
    for (place, settings) in overrides {
        for (a, b) in place.edges(topology)? {
            for direction in [(a, b), (b, a)] {
                let earlier = by_link.entry(direction).or_default();
                *earlier = settings.over(*earlier);
            }
        }
    }
    Ok(by_link)
}

fn least_transit(models: &[LinkModel], model_of_link: &[u32]) -> Nanos {
    // If every link has a model of its own, the common one must not count.
    let is_common_used = models.len() == 1 || model_of_link.contains(&0);
    let in_use = if is_common_used { models } else { &models[1..] };
    in_use.iter().map(|model| model.frame_time + model.latency).min().unwrap_or(0)
}

/// Refuses settings that have no meaning under the MAC.
fn check_medium(network: &Network) -> Result<()> {
    let mac = network.mac;
    ensure!(
        mac.has_slots() || network.slot.is_none(),
        "⟦--slot⟧ has no meaning under ⟦--mac {mac}⟧",
        "leave it out, or use ⟦--mac tsch⟧ or ⟦--mac tdma⟧"
    );
    if !mac.is_shared() {
        ensure!(
            network.linger.is_none(),
            "⟦--linger⟧ has no meaning under ⟦--mac {mac}⟧",
            "leave it out, or use ⟦--mac tsch⟧, ⟦--mac tdma⟧ or ⟦--mac csma⟧"
        );
        return Ok(());
    }
    let standard = ieee_802_15_4_link();
    network.links.check_timing(standard, mac)?;
    if mac.has_fixed_frames() {
        network.links.check_frames(standard, mac)?;
    }
    // All radios on one medium have the same frames, whatever the MAC.
    let common = network.links.over(standard);
    for (_, settings) in &network.overrides {
        settings.check_timing(common, mac)?;
        settings.check_frames(common, mac)?;
    }
    Ok(())
}

fn check_period(network: &Network) -> Result<()> {
    if let Some(period) = network.period {
        ensure!(
            !period.is_zero() && period.as_secs() <= MOST_DAYS * SECONDS_IN_A_DAY,
            "the period is {period:?}",
            "give more than 0, and at most {MOST_DAYS} days"
        );
    }
    Ok(())
}

/// Refuses batteries whose life cannot be worked out.
fn check_lifetimes(network: &Network, is_power_set: bool) -> Result<()> {
    ensure!(
        network.period.is_some(),
        "a lifetime depends on the time between detections",
        "add ⟦--period⟧, such as ⟦--period 10min⟧"
    );
    ensure!(
        is_power_set,
        "a lifetime needs the radios' power",
        "add ⟦--mac tsch⟧, ⟦--mac tdma⟧ or ⟦--mac csma⟧, or ⟦--radio 802.15.4⟧"
    );
    Ok(())
}
