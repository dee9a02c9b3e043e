//! The schedule of TDMA or TSCH, fixed before deployment: who sends in which slot, and how long.

use std::sync::Arc;
use std::time::Duration;

use super::frame::FrameLayout;
use super::timing::SlotTiming;
use super::{Tdma, in_step};
use crate::Result;
use crate::error::ensure;
use crate::link_layer::medium::{MOST_TRIES, MacPlan, MediumAccess, most_tries, tries_for};
use crate::link_layer::{Broadcasts, InStep, MediumCounts, Site, Traffic};
use crate::network::{LinkModel, Nanos, TURNAROUND, TschTiming, Wiring};
use crate::protocol::{AnyProtocol, MOST_BYTES};
use crate::topology::{Graph, two_hop_colours};

/// A silent link is given up after this many slotframes, by default.
const SLOTFRAMES_UNTIL_DEAD: u64 = 10;
/// The most that an IEEE 802.15.4 frame holds beside its headers.
const MOST_PAYLOAD_BITS: u64 = 8 * MOST_BYTES as u64;
/// A minute. Longer slots could add up to more than virtual time holds.
const LONGEST_SLOT: Nanos = 60_000_000_000;
/// Colouring looks at each path of two hops, and more of them than this would seem like a hang.
const MOST_TWO_HOP_PATHS: usize = 2_000_000_000;

#[derive(Debug)]
pub(in crate::link_layer) struct Slotframe {
    /// The length of a slot.
    pub(super) slot: Nanos,
    pub(super) timing: SlotTiming,
    /// The senders of each slot. No two of them are within two hops of each other.
    pub(super) senders: Vec<Vec<u32>>,
    pub(super) layout: FrameLayout,
    /// The payload bits that fit in a slot.
    pub(super) capacity: u64,
    /// The silent slotframes for which a finished sensor lingers, if the user has set that.
    linger: Option<u64>,
    /// The time of those on the worst link. It is `None` in a format in which no radio lingers.
    pub(super) longest_linger: Option<Nanos>,
}

impl Slotframe {
    pub fn new(
        wiring: &Wiring,
        graph: &Graph,
        protocol: &AnyProtocol,
        lingers: bool,
    ) -> Result<Self> {
        let layout = match protocol.message_bits {
            Some(_) => FrameLayout::IN_STEP,
            None => FrameLayout::GENERAL,
        };
        let name = protocol.name();
        let message_bits = protocol.longest_message.into();
        let most_bytes = (MOST_PAYLOAD_BITS - layout.broadcasts(1, 0)) / 8;
        ensure!(
            layout.broadcasts(1, message_bits) <= MOST_PAYLOAD_BITS,
            "a message of {name} is longer than the {most_bytes} bytes that a frame carries beside its round",
            "send it over several rounds"
        );
        // A message of over half a frame takes turns with that of the round before.
        let least_capacity = layout.least_capacity(message_bits).min(MOST_PAYLOAD_BITS);
        let shortest = slot_for(wiring, least_capacity);
        let slot = wiring.tsch.map(|tsch| tsch.slot).or(wiring.slot).unwrap_or(shortest);
        let timing = wiring.tsch.map_or(SlotTiming::Plain { slot }, SlotTiming::Tsch);
        let lead = if wiring.tsch.is_some() { "a guard time" } else { "a turnaround" };
        let micros = shortest.div_ceil(1000);
        ensure!(
            slot >= shortest,
            "the slot is too short for {lead} and a frame of {name}",
            "give ⟦--slot {micros}us⟧ or more"
        );
        ensure!(
            slot <= LONGEST_SLOT,
            "the slot is longer than a minute",
            "give a shorter ⟦--slot⟧; ⟦--period⟧ sets the time between detections"
        );
        // Padding, or a slot longer than it need be, leaves room for more.
        let mut capacity = least_capacity;
        while capacity < MOST_PAYLOAD_BITS && slot_for(wiring, capacity + 1) <= slot {
            capacity += 1;
        }
        let senders = share_out_slots(&wiring.hearing(graph))?;
        let slotframe = slot.saturating_mul(senders.len() as u64);
        let linger = wiring.linger.map(|time| time.div_ceil(slotframe));
        ensure!(
            linger.is_none_or(|slotframes| slotframes <= MOST_TRIES),
            "the lingering is longer than {MOST_TRIES} slotframes",
            "give a shorter ⟦--linger⟧, or leave it out to get one that suits the loss"
        );
        let longest = linger.unwrap_or(most_tries(wiring)).saturating_mul(slotframe);
        let longest_linger = if lingers { Some(longest) } else { None };
        Ok(Self { slot, timing, senders, layout, capacity, linger, longest_linger })
    }

    /// The slotframes for which a finished sensor listens to a silent link.
    pub(super) fn silent_slotframes(&self, model: &LinkModel) -> u64 {
        self.linger.unwrap_or_else(|| tries_for(model))
    }

    pub(super) fn counts(&self) -> MediumCounts {
        MediumCounts {
            slots: Some(self.senders.len()),
            slot: Some(Duration::from_nanos(self.slot)),
            linger: self.longest_linger.map(Duration::from_nanos),
            ..MediumCounts::default()
        }
    }
}

impl MacPlan for Slotframe {
    fn start(self: Arc<Self>, site: &Site) -> Box<dyn MediumAccess> {
        Box::new(Tdma::new(self, site))
    }

    fn dead_after(&self) -> Nanos {
        (SLOTFRAMES_UNTIL_DEAD * self.senders.len() as u64).saturating_mul(self.slot)
    }

    fn is_scheduled(&self) -> bool {
        true
    }

    fn in_step(&self) -> Option<&dyn InStep> {
        // Older formats end a run in the middle of things, which only the whole MAC can tell.
        if self.longest_linger.is_some() { Some(self) } else { None }
    }

    fn restricted_to(&self, kept: &[u32]) -> Option<Arc<dyn MacPlan>> {
        // The slots of the others stay, and are empty.
        let mut senders = Vec::with_capacity(self.senders.len());
        for deployed in &self.senders {
            let places = deployed.iter().filter_map(|node| kept.binary_search(node).ok());
            senders.push(places.map(|place| place as u32).collect());
        }
        Some(Arc::new(Self { senders, ..*self }))
    }
}

impl InStep for Slotframe {
    fn traffic(&self, site: &Site, broadcasts: Broadcasts) -> Option<Traffic> {
        // The short cut takes it that a frame has room for two rounds.
        if self.layout.broadcasts(2, broadcasts.bits.into()) > self.capacity {
            return None;
        }
        in_step::traffic(self, site, broadcasts)
    }
}

/// The shortest slot for a frame with this payload.
fn slot_for(wiring: &Wiring, payload_bits: u64) -> Nanos {
    let on_air = wiring.common_model().frame(payload_bits).time;
    match wiring.tsch {
        Some(_) => (TschTiming::FRAME_START + on_air).max(TschTiming::GUARD_END),
        None => TURNAROUND + on_air,
    }
}

/// The senders of each slot. `graph` says who hears whom.
fn share_out_slots(graph: &Graph) -> Result<Vec<Vec<u32>>> {
    let degrees = (0..graph.nodes()).map(|node| graph.degree(node));
    // Around a node that is linked to all, everyone needs a slot of their own, without any search.
    let has_hub = degrees.clone().any(|degree| degree + 1 == graph.nodes());
    let two_hop_paths: usize = degrees.map(|degree| degree * degree).sum();
    ensure!(
        has_hub || two_hop_paths <= MOST_TWO_HOP_PATHS,
        "the graph is too dense to share slots out on",
        "use a sparser graph, a shorter ⟦--interference-range⟧, or ⟦--mac ideal⟧"
    );
    let colours = two_hop_colours(graph);
    let slots = colours.iter().max().map_or(0, |&last| last as usize + 1);
    let mut senders = vec![Vec::new(); slots];
    for (node, colour) in (0..).zip(colours) {
        senders[colour as usize].push(node);
    }
    Ok(senders)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::Slotframe;
    use crate::link_layer::site;
    use crate::network::{Mac, Network};

    fn slotframe(network: Network, protocol: &str) -> Slotframe {
        let path = site("path:7", &network.mac(Mac::Tdma));
        Slotframe::new(&path.wiring, path.graph(), &protocol.parse().unwrap(), true).unwrap()
    }

    #[test]
    fn the_default_slot_holds_a_turnaround_and_one_octet_of_payload() {
        // 192 µs, and 18 octets of 32 µs. On a path, every third sensor can share a slot.
        let frame = slotframe(Network::default(), "sign");
        assert_eq!((frame.slot, frame.capacity, frame.senders.len()), (768_000, 8, 3));
    }

    #[test]
    fn a_longer_slot_holds_more_up_to_the_standards_longest_frame() {
        let slot = |micros| Network::default().slot(Duration::from_micros(micros));
        // 232 µs more are seven whole octets more.
        assert_eq!(slotframe(slot(1000), "sign").capacity, 8 * 8);
        assert_eq!(slotframe(slot(10_000), "sign").capacity, 8 * 116);
    }
}
