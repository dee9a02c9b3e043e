//! Adds up messages, frames, bits and energy.

use super::port::{OnAir, Record, Tally};
use super::{Cost, Deployment, Energy, LinkResult, Messages, RadioCost};
use crate::network::Nanos;

/// One node's use of the medium.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    pub frames: OnAir,
    pub acks: OnAir,
    pub broadcast: OnAir,
    /// Time spent receiving frames, and acknowledgements.
    hearing: [Nanos; 2],
}

impl Usage {
    /// Joules with unicast and with broadcast, if the power is set.
    pub fn energy(&self, deployment: &Deployment, record: &Record) -> Option<[f64; 2]> {
        let power = deployment.wiring.power?;
        let seconds = |time: Nanos| time as f64 / 1e9;
        let (alive, [frames, acks]) = (seconds(record.meter.now), self.hearing.map(seconds));
        let unicast =
            power.energy(seconds(self.frames.time) + seconds(self.acks.time), frames + acks, alive);
        Some([unicast, power.energy(seconds(self.broadcast.time), frames, alive)])
    }
}

pub(super) struct Books {
    pub messages: Messages,
    /// Messages that ran out of retries while their receiver was waiting.
    pub dropped: u64,
    pub usage: Vec<Usage>,
    pub links: Vec<LinkResult>,
}

impl Books {
    pub fn new(deployment: &Deployment, records: &[Box<Record>]) -> Self {
        let (topology, wiring) = (deployment.topology(), &deployment.wiring);
        let mut books = Self {
            messages: Messages::default(),
            dropped: 0,
            usage: vec![Usage::default(); records.len()],
            links: Vec::new(),
        };
        for (from, record) in records.iter().enumerate() {
            let (meter, links) = (&record.meter, topology.graph().links(from));
            books.messages.data += meter.sent[0];
            books.messages.control += meter.sent[1];
            books.messages.delivered += meter.received;
            // On clean links, every round put one frame on each.
            let rounds = (meter.sent[0] + meter.sent[1]) / links.len().max(1) as u64;
            let acks = rounds * u64::from(wiring.common_model().acknowledges());
            let clean = Tally { messages: rounds, frames: rounds, acks, ..Tally::default() };
            books.usage[from].broadcast = meter
                .detail
                .as_ref()
                .map_or(OnAir::frames(rounds, wiring.common_model()), |detail| detail.broadcast);
            for (index, (link, to)) in links.zip(topology.neighbours(from)).enumerate() {
                books.enter(
                    deployment,
                    [from, to],
                    link,
                    meter.detail.as_ref().map_or(&clean, |detail| &detail.links[index]),
                );
            }
        }
        books.messages.total = books.messages.data + books.messages.control;
        books
    }

    fn enter(
        &mut self,
        deployment: &Deployment,
        [from, to]: [usize; 2],
        link: usize,
        tally: &Tally,
    ) {
        let model = deployment.wiring.model(link);
        let (frames, acks) = (OnAir::frames(tally.frames, model), OnAir::acks(tally.acks, model));
        self.usage[from].frames.add(frames);
        self.usage[from].hearing[1] = self.usage[from].hearing[1].saturating_add(acks.time);
        self.usage[to].acks.add(acks);
        self.usage[to].hearing[0] = self.usage[to].hearing[0].saturating_add(frames.time);
        self.messages.retransmitted += tally.frames - tally.messages;
        self.messages.lost += tally.lost;
        self.messages.flipped += tally.flipped;
        self.dropped += tally.dropped;
        if deployment.parts.per_link {
            self.links.push(LinkResult {
                from: deployment.topology().id(from).into(),
                to: deployment.topology().id(to).into(),
                sent: tally.messages,
                lost: tally.lost,
                retransmitted: tally.frames - tally.messages,
                frames: tally.frames,
                acks: tally.acks,
                bits_on_air: frames.bits.saturating_add(acks.bits),
            });
        }
    }

    pub fn cost(&self, deployment: &Deployment, records: &[Box<Record>]) -> Cost {
        let total = |part: fn(&Usage) -> OnAir| {
            self.usage.iter().fold(OnAir::default(), |mut total, usage| {
                total.add(part(usage));
                total
            })
        };
        let energy = |way: usize| {
            let mut energy = Energy { worst: -1.0, ..Energy::default() };
            for (node, (usage, record)) in self.usage.iter().zip(records).enumerate() {
                let joules = usage.energy(deployment, record)?[way];
                energy.total += joules;
                if joules > energy.worst {
                    (energy.worst, energy.worst_node) =
                        (joules, deployment.topology().id(node).into());
                }
            }
            Some(energy)
        };
        let (frames, acks, broadcast) = (
            total(|usage| usage.frames),
            total(|usage| usage.acks),
            total(|usage| usage.broadcast),
        );
        // A node broadcast in as many rounds as its longest-lived link carried a message.
        let rounds_sent = |(record, usage): (&Record, &Usage)| match &record.meter.detail {
            Some(detail) => detail.links.iter().map(|tally| tally.messages).max().unwrap_or(0),
            None => usage.broadcast.frames,
        };
        Cost {
            unicast: RadioCost {
                payload_bits: self.messages.total,
                frames: frames.frames,
                acks: acks.frames,
                bits_on_air: frames.bits.saturating_add(acks.bits),
                energy: energy(0),
            },
            broadcast: RadioCost {
                payload_bits: records
                    .iter()
                    .map(Box::as_ref)
                    .zip(&self.usage)
                    .map(rounds_sent)
                    .sum(),
                frames: broadcast.frames,
                acks: 0,
                bits_on_air: broadcast.bits,
                energy: energy(1),
            },
        }
    }
}
