//! From settings to links and faults.

use super::{Key, Scenario, count, positive};
use crate::error::{choose, ensure, quoted};
use crate::input::units::{bit_rate, duration, joules, probability, watts};
use crate::network::{Link, Mac, Network, Power};
use crate::topology::Topology;
use crate::{Error, Result};

type Apply = fn(Link, &str) -> Result<Link>;

/// The settings of a link, under the same keys for all links as for one.
const LINK_KEYS: [(Key, Apply); 12] = [
    (Key::Latency, |link, text| Ok(link.latency(duration(text)?))),
    (Key::Jitter, |link, text| Ok(link.jitter(duration(text)?))),
    (Key::JitterShape, |link, text| Ok(link.jitter_shape(text.parse()?))),
    (Key::Loss, |link, text| Ok(link.loss(probability(text)?))),
    (Key::Burst, |link, text| Ok(link.burst(positive(text)?))),
    (Key::Retries, |link, text| Ok(link.retries(count::<_, 0>(text)?))),
    (Key::Timeout, |link, text| Ok(link.timeout(duration(text)?))),
    (Key::DeadAfter, |link, text| Ok(link.dead_after(duration(text)?))),
    (Key::Flip, |link, text| Ok(link.flip(probability(text)?))),
    (Key::BitRate, |link, text| Ok(link.bit_rate(bit_rate(text)?))),
    (Key::OverheadBits, |link, text| Ok(link.overhead_bits(count::<_, 0>(text)?))),
    (Key::AckBits, |link, text| Ok(link.ack_bits(count::<_, 0>(text)?))),
];

/// Cuts `WHO<mark>WHAT` at the last mark, since ids may hold one too.
fn split<'a>(text: &'a str, mark: char, form: &str) -> Result<(&'a str, &'a str)> {
    let malformed = || {
        Error::invalid(format!("{} has no `{mark}`", quoted(text)), format!("write it as {form}"))
    };
    text.rsplit_once(mark).map(|(who, what)| (who.trim(), what.trim())).ok_or_else(malformed)
}

/// The two neighbours in `A,B`, whose ids may hold commas themselves.
fn ends<'a>(text: &'a str, topology: &Topology) -> Result<(&'a str, &'a str)> {
    let mut cuts =
        text.match_indices(',').map(|(at, _)| (text[..at].trim(), text[at + 1..].trim()));
    let (a, b) = cuts
        .find(|(a, b)| topology.find(a).and(topology.find(b)).is_some())
        .map_or_else(|| split(text, ',', "two ids, such as 3,4"), Ok)?;
    topology.require_link(a, b).map(|_| (a, b))
}

/// `key=value,key=value`
fn pairs(text: &str) -> impl Iterator<Item = Result<(&str, &str)>> {
    text.split(',').map(|pair| split(pair, '=', "key=value, such as latency=5ms"))
}

fn changed(link: Link, (key, value): (&str, &str)) -> Result<Link> {
    choose(
        "link setting",
        &key.replace('_', "-"),
        &LINK_KEYS.map(|(key, apply)| (key.name(), apply)),
    )?(link, value)?
    .checked()
}

impl Scenario {
    pub(super) fn network(&self, topology: &Topology) -> Result<Network> {
        let preset = self.read(Key::Radio, |text| {
            choose("radio preset", text, &[("802.15.4", Network::ieee_802_15_4)])
        })?;
        let mut network = preset.map_or_else(Network::default, |preset| preset());
        let mac = self.value(Key::Mac)?.unwrap_or_default();
        network = network.mac(mac);
        // A printed scenario writes the ideal links' latency out.
        for (key, _) in
            LINK_KEYS.into_iter().filter(|&(key, _)| mac == Mac::Ideal || !self.is_default(key))
        {
            if let Some(link) =
                self.read(key, |text| changed(Link::default(), (key.name(), text)))?
            {
                network = network.links(link);
            }
        }
        if let Some(compute) = self.read(Key::Compute, duration)? {
            network = network.compute(compute);
        }
        if let Some(slot) = self.read(Key::Slot, duration)? {
            network = network.slot(slot);
        }
        self.with_faults(self.with_overrides(self.with_supply(network)?, topology)?, topology)
    }

    fn with_supply(&self, mut network: Network) -> Result<Network> {
        let keys = [Key::TxPower, Key::RxPower, Key::IdlePower, Key::SleepPower];
        if keys.iter().any(|&key| self.has(key)) {
            let mut powers = network
                .radio_power()
                .map_or([0.0; 4], |power| [power.transmit, power.receive, power.idle, power.sleep]);
            for (power, key) in powers.iter_mut().zip(keys) {
                *power = self.read(key, watts)?.unwrap_or(*power);
            }
            let [transmit, receive, idle, sleep] = powers;
            network = network.power(Power::new(transmit, receive, idle)?.with_sleep(sleep)?);
        }
        if let Some(period) = self.read(Key::Period, duration)? {
            network = network.period(period);
        }
        if let Some(battery) = self.read(Key::Battery, joules)? {
            network = network.battery(battery);
        }
        Ok(network)
    }

    fn with_overrides(&self, network: Network, topology: &Topology) -> Result<Network> {
        let network = self.fold(Key::Link, network, |network, text| {
            let (who, what) = split(text, ':', "A,B:latency=5ms,loss=0.3")?;
            let (a, b) = ends(who, topology)?;
            Ok(network.link(
                a,
                b,
                pairs(what).try_fold(Link::default(), |link, pair| changed(link, pair?))?,
            ))
        })?;
        self.fold(Key::Node, network, |network, text| {
            let (id, what) = split(text, ':', "A:compute=8ms,loss=0.3")?;
            topology.require(id)?;
            pairs(what).try_fold(network, |network, pair| match pair? {
                ("compute", time) => Ok(network.node_compute(id, duration(time)?)),
                pair => Ok(network.node_links(id, changed(Link::default(), pair)?)),
            })
        })
    }

    fn with_faults(&self, network: Network, topology: &Topology) -> Result<Network> {
        let network = self.fold(Key::Crash, network, |network, text| {
            let (id, round) = split(text, '@', "NODE@ROUND, such as 3@10")?;
            ensure!(
                !id.contains('@') || topology.find(id).is_some(),
                "this names more than one crash",
                "repeat --crash for each"
            );
            topology.require(id)?;
            Ok(network.crash(id, count::<_, 1>(round)?))
        })?;
        let network = self.fold(Key::Cut, network, |network, text| {
            let (who, round) = split(text, '@', "A,B@ROUND, such as 3,4@10")?;
            let (a, b) = ends(who, topology)?;
            Ok(network.cut(a, b, count::<_, 1>(round)?))
        })?;
        self.fold(Key::Partition, network, |network, text| {
            let (side, round) = split(text, '@', "A,B,C@ROUND, such as 0,1,2@10")?;
            let side = side
                .split(',')
                .map(str::trim)
                .map(|id| topology.require(id).map(|_| id))
                .collect::<Result<Vec<&str>>>()?;
            Ok(network.partition(side, count::<_, 1>(round)?))
        })
    }
}
