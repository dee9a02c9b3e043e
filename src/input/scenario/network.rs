//! From settings to links and faults.

use super::scalars::{count_from_one, count_from_zero, positive};
use super::supply::with_own_supply;
use super::{Key, Scenario};
use crate::error::{choose, ensure, quoted};
use crate::input::units::{bit_rate, duration, probability};
use crate::network::{Link, Mac, Network};
use crate::topology::Topology;
use crate::{Error, Result};

/// Sets one property of a link from the text of its value.
type SetProperty = fn(Link, &str) -> Result<Link>;

/// The settings of a link. Each is a flag for all links, and a key within `--link` and `--node`.
const LINK_SETTINGS: [(Key, SetProperty); 12] = [
    (Key::Latency, |link, text| Ok(link.latency(duration(text)?))),
    (Key::Jitter, |link, text| Ok(link.jitter(duration(text)?))),
    (Key::JitterShape, |link, text| Ok(link.jitter_shape(text.parse()?))),
    (Key::Loss, |link, text| Ok(link.loss(probability(text)?))),
    (Key::Burst, |link, text| Ok(link.burst(positive(text)?))),
    (Key::Retries, |link, text| Ok(link.retries(count_from_zero(text)?))),
    (Key::Timeout, |link, text| Ok(link.timeout(duration(text)?))),
    (Key::DeadAfter, |link, text| Ok(link.dead_after(duration(text)?))),
    (Key::Flip, |link, text| Ok(link.flip(probability(text)?))),
    (Key::BitRate, |link, text| Ok(link.bit_rate(bit_rate(text)?))),
    (Key::OverheadBits, |link, text| Ok(link.overhead_bits(count_from_zero(text)?))),
    (Key::AckBits, |link, text| Ok(link.ack_bits(count_from_zero(text)?))),
];

/// Adds to a network what one use of a repeated flag says about some sensors of the topology.
pub(super) type AddToNetwork = fn(Network, &str, &Topology) -> Result<Network>;

/// The kinds of fault. A new kind needs its line in `settings.rs`, and its line and function here.
const FAULTS: &[(Key, AddToNetwork)] =
    &[(Key::Crash, add_crash), (Key::Cut, add_cut), (Key::Partition, add_partition)];

/// The settings that each silence sensors or links.
pub(super) fn fault_keys() -> impl Iterator<Item = Key> {
    FAULTS.iter().map(|&(key, _)| key).chain([Key::Crashes, Key::Down])
}

impl Scenario {
    /// The network on this topology: the preset, and over it the settings for all links, for the
    /// power supply, for single links and sensors, and for faults.
    pub(super) fn network(&self, topology: &Topology) -> Result<Network> {
        let mac: Mac = self.value(Key::Mac)?.unwrap_or_default();
        let mut network = Network::default().mac(mac);
        if let Some(radio) = self.value(Key::Radio)? {
            network = network.radio(radio);
        }
        network = self.with_common_links(network, mac)?;
        if let Some(compute) = self.read(Key::Compute, duration)? {
            network = network.compute(compute);
        }
        if let Some(slot) = self.read(Key::Slot, duration)? {
            network = network.slot(slot);
        }
        if let Some(linger) = self.read(Key::Linger, duration)? {
            network = network.linger(linger);
        }
        if let Some(range) = self.read(Key::InterferenceRange, positive)? {
            network = network.interference_range(range);
        }
        network = self.with_supply(network)?;
        network = self.with_each(network, Key::Link, add_link_settings, topology)?;
        network = self.with_each(network, Key::Node, add_node_settings, topology)?;
        for &(key, add_fault) in FAULTS {
            network = self.with_each(network, key, add_fault, topology)?;
        }
        self.with_bad_sensors(network, topology)
    }

    /// Adds the settings that hold for all links.
    fn with_common_links(&self, mut network: Network, mac: Mac) -> Result<Network> {
        for (key, set) in LINK_SETTINGS {
            // A printed scenario writes out the latency of ideal links. If a flag then adds a MAC,
            // which times the frames itself, that latency must not be held against the user.
            if mac.is_shared() && self.is_printed_default(key) {
                continue;
            }
            // This lets a sweep set a limit beside none. Python spells it `None`.
            let is_unlimited = |text: &str| Ok(matches!(text, "never" | "none" | "None"));
            if key == Key::Retries && self.read(key, is_unlimited)? == Some(true) {
                continue;
            }
            if let Some(link) = self.read(key, |text| set(Link::default(), text)?.checked())? {
                network = network.links(link);
            }
        }
        Ok(network)
    }

    /// Adds every value of a repeated setting, in the order in which they were given.
    pub(super) fn with_each(
        &self,
        mut network: Network,
        key: Key,
        add: AddToNetwork,
        topology: &Topology,
    ) -> Result<Network> {
        for value in self.all(key) {
            network = value.parse(key, |text| add(network, text, topology))?;
        }
        Ok(network)
    }
}

/// `--link A,B:latency=5ms,loss=0.3`
fn add_link_settings(network: Network, text: &str, topology: &Topology) -> Result<Network> {
    let (ends, assignments) = split_at_last(':', text, "A,B:latency=5ms,loss=0.3")?;
    let (a, b) = link_ends(ends, topology)?;
    let mut link = Link::default();
    for assignment in assignments.split(',') {
        let (key, value) = key_and_value(assignment)?;
        link = with_property(link, key, value)?;
    }
    Ok(network.link(a, b, link))
}

/// `--node A:compute=8ms,battery=mains,loss=0.3`. A link's setting holds for all the sensor's links.
fn add_node_settings(mut network: Network, text: &str, topology: &Topology) -> Result<Network> {
    let (id, assignments) = split_at_last(':', text, "A:compute=8ms,loss=0.3")?;
    topology.require(id)?;
    for assignment in assignments.split(',') {
        let (key, value) = key_and_value(assignment)?;
        let keys =
            [Key::Compute, Key::Battery].into_iter().chain(LINK_SETTINGS.map(|(key, _)| key));
        let by_name: Vec<(&str, Key)> = keys.map(|key| (key.name(), key)).collect();
        network = match choose("sensor setting", &key.replace('_', "-"), &by_name)? {
            Key::Compute => network.node_compute(id, duration(value)?),
            Key::Battery => with_own_supply(network, id, value)?,
            _ => network.node_links(id, with_property(Link::default(), key, value)?),
        };
    }
    Ok(network)
}

/// `--crash NODE@ROUND`
fn add_crash(network: Network, text: &str, topology: &Topology) -> Result<Network> {
    let (id, round) = split_at_last('@', text, "NODE@ROUND, such as 3@10")?;
    // `1@5,2@9` would otherwise be refused for having no sensor called `1@5,2`.
    ensure!(
        !id.contains('@') || topology.find(id).is_some(),
        "this names more than one crash",
        "repeat ⟦--crash⟧ for each"
    );
    topology.require(id)?;
    Ok(network.crash(id, count_from_one(round)?))
}

/// `--cut A,B@ROUND`
fn add_cut(network: Network, text: &str, topology: &Topology) -> Result<Network> {
    let (ends, round) = split_at_last('@', text, "A,B@ROUND, such as 3,4@10")?;
    let (a, b) = link_ends(ends, topology)?;
    Ok(network.cut(a, b, count_from_one(round)?))
}

/// `--partition A,B,C@ROUND`
fn add_partition(network: Network, text: &str, topology: &Topology) -> Result<Network> {
    let (ids, round) = split_at_last('@', text, "A,B,C@ROUND, such as 0,1,2@10")?;
    let side: Vec<&str> = ids.split(',').map(str::trim).collect();
    for id in &side {
        topology.require(id)?;
    }
    Ok(network.partition(side, count_from_one(round)?))
}

/// Sets the property that the user calls `key`, with `-` or `_`.
fn with_property(link: Link, key: &str, value: &str) -> Result<Link> {
    let by_name = LINK_SETTINGS.map(|(key, set)| (key.name(), set));
    let set = choose("link setting", &key.replace('_', "-"), &by_name)?;
    set(link, value)?.checked()
}

fn key_and_value(assignment: &str) -> Result<(&str, &str)> {
    split_at_last('=', assignment, "key=value, such as latency=5ms")
}

/// The two neighbours in `A,B`.
fn link_ends<'a>(text: &'a str, topology: &Topology) -> Result<(&'a str, &'a str)> {
    let (a, b) = match split_between_ids(text, topology) {
        Some(ends) => ends,
        // An id is wrong, and `require_link` will say which.
        None => split_at_last(',', text, "two ids, such as 3,4")?,
    };
    topology.require_link(a, b)?;
    Ok((a, b))
}

/// Cuts `text` at the first comma that has a sensor's id on each side, since ids may hold commas.
fn split_between_ids<'a>(text: &'a str, topology: &Topology) -> Option<(&'a str, &'a str)> {
    for (comma, _) in text.match_indices(',') {
        let a = text[..comma].trim();
        let b = text[comma + 1..].trim();
        if topology.find(a).is_some() && topology.find(b).is_some() {
            return Some((a, b));
        }
    }
    None
}

/// Cuts `text` at its last `mark`, since the ids before that may hold one too. If there is none,
/// the user is shown `form`.
pub(super) fn split_at_last<'a>(
    mark: char,
    text: &'a str,
    form: &str,
) -> Result<(&'a str, &'a str)> {
    match text.rsplit_once(mark) {
        Some((before, after)) => Ok((before.trim(), after.trim())),
        None => Err(Error::invalid(
            format!("{} has no `{mark}`", quoted(text)),
            format!("write it as {form}"),
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::{Scenario, link_ends, split_at_last};
    use crate::network::Wiring;
    use crate::topology::Topology;

    #[test]
    fn ids_may_hold_the_marks_that_part_them() {
        let topology = Topology::from_edges([("a,1", "b"), ("b", "c,2")]).unwrap();
        assert_eq!(link_ends("a,1,b", &topology).unwrap(), ("a,1", "b"));
        assert_eq!(link_ends("b, c,2", &topology).unwrap(), ("b", "c,2"));
        assert!(link_ends("a,1,c,2", &topology).is_err());
        assert_eq!(split_at_last(':', "fe80::1:loss=0", "").unwrap(), ("fe80::1", "loss=0"));
    }

    #[test]
    fn one_power_flag_leaves_the_presets_other_powers() {
        let topology = Topology::from_edges([("a", "b")]).unwrap();
        let scenario = Scenario::of_flags("radio=802.15.4 rx-power=1W");
        let wiring = Wiring::new(&scenario.network(&topology).unwrap(), &topology).unwrap();
        let power = wiring.loads.unwrap().common.power;
        assert_eq!(power.receive, 1.0);
        // A CC2420 draws 17.4 mA at 3 V while it sends.
        assert!((power.transmit - 0.0522).abs() < 1e-12);
    }
}
