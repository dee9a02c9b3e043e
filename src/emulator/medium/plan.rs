//! The constants of a shared medium, worked out before deployment.

use crate::Result;
use crate::error::ensure;
use crate::network::{LinkModel, Mac, Nanos, TURNAROUND, Wiring};
use crate::protocol::AnyProtocol;
use crate::topology::{Graph, two_hop_colours};

/// Under CSMA a message is overdue after this long for each message of the busiest neighbourhood.
/// That is about five times what one takes.
const PATIENCE_PER_MESSAGE: Nanos = 10_000_000;
/// Under TDMA a silent link is given up after this many slotframes, by default.
const SLOTFRAMES_UNTIL_DEAD: u64 = 10;
/// The most that an IEEE 802.15.4 frame holds beside its headers.
const MOST_PAYLOAD_BITS: u64 = 8 * 116;
/// Longer slots could add up to more than virtual time holds.
const LONGEST_SLOT: Nanos = 60_000_000_000;
const MOST_COLOURING_WORK: usize = 2_000_000_000;

#[derive(Debug)]
pub(crate) enum MediumPlan {
    Csma { overdue: Nanos },
    Tdma(Slotframe),
}

#[derive(Debug)]
pub(crate) struct Slotframe {
    pub slot: Nanos,
    /// The senders of each slot.
    pub senders: Vec<Vec<u32>>,
    pub layout: FrameLayout,
    /// The payload bits that fit in a slot.
    pub capacity: u64,
}

/// What a TDMA frame spends, in bits, on saying what its messages are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FrameLayout {
    /// The sender's round, and whether it has finished.
    pub header: u64,
    /// For each round that it has messages of.
    pub round_tag: u64,
    /// For each message, unless all those of its round are the same.
    pub address: u64,
}

impl FrameLayout {
    /// Neighbours that hear each other in every round are never more than one apart.
    const IN_STEP: Self = Self { header: 3, round_tag: 0, address: 0 };
    const GENERAL: Self = Self { header: 16, round_tag: 4, address: 16 };

    /// Room for two rounds' broadcasts, or one message with its address.
    fn least_capacity(self, message_bits: u64) -> u64 {
        self.header
            + self.round_tag
            + message_bits
            + self.address.max(self.round_tag + message_bits)
    }
}

impl MediumPlan {
    /// `None` under the ideal MAC.
    pub fn new(wiring: &Wiring, graph: &Graph, protocol: &AnyProtocol) -> Result<Option<Self>> {
        Ok(match wiring.mac {
            Mac::Ideal => None,
            Mac::Tdma => Some(Self::Tdma(Slotframe::new(wiring, graph, protocol)?)),
            Mac::Csma => {
                let load = |node: usize| -> usize {
                    graph.degree(node)
                        + graph
                            .neighbours(node)
                            .iter()
                            .map(|&other| graph.degree(other as usize))
                            .sum::<usize>()
                };
                let busiest = (0..graph.nodes()).map(load).max().unwrap_or(0).max(1);
                Some(Self::Csma { overdue: PATIENCE_PER_MESSAGE * busiest as u64 })
            }
        })
    }

    /// How long a sensor waits on a link before it takes it for dead.
    pub fn dead_after(&self, model: &LinkModel) -> Nanos {
        match self {
            _ if model.has_own_dead_after => model.dead_after,
            Self::Csma { overdue } => *overdue,
            Self::Tdma(frame) => {
                (SLOTFRAMES_UNTIL_DEAD * frame.senders.len() as u64).saturating_mul(frame.slot)
            }
        }
    }
}

impl Slotframe {
    fn new(wiring: &Wiring, graph: &Graph, protocol: &AnyProtocol) -> Result<Self> {
        let layout = if protocol.message_bits.is_some() {
            FrameLayout::IN_STEP
        } else {
            FrameLayout::GENERAL
        };
        let model = wiring.common_model();
        let least = layout.least_capacity(protocol.longest_message.into());
        let shortest = TURNAROUND + model.frame(least).time;
        let slot = wiring.slot.unwrap_or(shortest);
        let name = protocol.name();
        let micros = shortest.div_ceil(1000);
        ensure!(
            slot >= shortest,
            "the slot is too short for a turnaround and a frame of {name}",
            "give --slot {micros}us or more"
        );
        ensure!(
            slot <= LONGEST_SLOT,
            "the slot is longer than a minute",
            "give a shorter --slot; --period sets the time between detections"
        );
        let capacity = (least..=MOST_PAYLOAD_BITS)
            .take_while(|&bits| TURNAROUND + model.frame(bits).time <= slot)
            .last();

        let degrees = (0..graph.nodes()).map(|node| graph.degree(node));
        let has_hub = degrees.clone().any(|degree| degree + 1 == graph.nodes());
        ensure!(
            has_hub || degrees.map(|degree| degree * degree).sum::<usize>() <= MOST_COLOURING_WORK,
            "the graph is too dense to share slots out on",
            "use a sparser graph, or --mac ideal"
        );
        let mut senders: Vec<Vec<u32>> = Vec::new();
        for (node, colour) in (0..).zip(two_hop_colours(graph)) {
            senders.resize(senders.len().max(colour as usize + 1), Vec::new());
            senders[colour as usize].push(node);
        }
        Ok(Self { slot, senders, layout, capacity: capacity.unwrap_or(least) })
    }
}
