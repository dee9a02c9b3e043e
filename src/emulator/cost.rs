//! Adds up messages, frames, bits and energy.

use super::deployment::Deployment;
use super::record::{Finished, LinkCounts, Meter, OnAir, RadioLog};
use super::results::{Cost, Energy, LinkResult, Messages, RadioCost};
use crate::network::Nanos;

/// One node's use of the medium.
#[derive(Clone, Default)]
pub(super) struct Usage {
    pub frames: OnAir,
    pub acks: OnAir,
    pub broadcast: OnAir,
    pub repeats: u64,
    /// On a shared medium.
    pub radio: Option<Box<RadioLog>>,
    hearing_frames: Nanos,
    hearing_acks: Nanos,
}

fn seconds(time: Nanos) -> f64 {
    time as f64 / 1e9
}

impl Usage {
    /// Joules, if the power is set.
    pub fn unicast_energy(&self, deployment: &Deployment, meter: &Meter) -> Option<f64> {
        let power = deployment.wiring.power?;
        Some(match self.radio.as_deref() {
            Some(&RadioLog { sending, listening, idle, asleep, .. }) => {
                power.transmit * seconds(sending)
                    + power.receive * seconds(listening)
                    + power.idle * seconds(idle)
                    + power.sleep * seconds(asleep)
            }
            None => {
                let sending = seconds(self.frames.time) + seconds(self.acks.time);
                let receiving = seconds(self.hearing_frames) + seconds(self.hearing_acks);
                power.energy(sending, receiving, seconds(meter.now))
            }
        })
    }

    /// On ideal links, the time for which its one radio would have had to send or receive.
    pub fn busy_time(&self) -> Nanos {
        [self.acks.time, self.hearing_frames, self.hearing_acks]
            .into_iter()
            .fold(self.frames.time, Nanos::saturating_add)
    }

    pub fn broadcast_energy(&self, deployment: &Deployment, meter: &Meter) -> Option<f64> {
        let power = deployment.wiring.power?;
        Some(power.energy(
            seconds(self.broadcast.time),
            seconds(self.hearing_frames),
            seconds(meter.now),
        ))
    }
}

#[derive(Default)]
pub(super) struct Accounts {
    pub messages: Messages,
    /// Messages that ran out of retries while their receiver was waiting.
    pub dropped: u64,
    pub usage: Vec<Usage>,
    pub links: Vec<LinkResult>,
    payload_bits: u64,
    broadcast_payload_bits: u64,
}

impl Accounts {
    pub fn new(deployment: &Deployment, records: &[Finished]) -> Self {
        let mut accounts = Self { usage: vec![Usage::default(); records.len()], ..Self::default() };
        for (node, record) in records.iter().enumerate() {
            accounts.enter_node(deployment, node, &record.meter);
        }
        // On a shared medium a frame is not one link's, so the radios have counted for themselves.
        for (usage, record) in accounts.usage.iter_mut().zip(records) {
            if let Some(radio) = record.meter.detail.as_ref().and_then(|detail| detail.radio) {
                *usage = Usage {
                    frames: radio.frames,
                    acks: radio.acks,
                    broadcast: radio.frames,
                    repeats: usage.repeats,
                    radio: Some(Box::new(radio)),
                    ..Usage::default()
                };
            }
        }
        accounts.messages.total = accounts.messages.data + accounts.messages.control;
        accounts
    }

    fn enter_node(&mut self, deployment: &Deployment, from: usize, meter: &Meter) {
        self.messages.data += meter.sent.data;
        self.messages.control += meter.sent.control;
        self.messages.delivered += meter.received;
        // On clean links, every round put one frame of one bit on each.
        let links = deployment.topology().graph().links(from);
        let model = deployment.wiring.common_model();
        let rounds = meter.sent.total() / links.len().max(1) as u64;
        let clean = LinkCounts {
            messages: rounds,
            payload_bits: rounds,
            on_air: OnAir::frames(rounds, model.frame(1)),
            acks: rounds * u64::from(model.acknowledges()),
            ..LinkCounts::default()
        };
        let detail = meter.detail.as_ref();
        self.usage[from].broadcast = detail.map_or(clean.on_air, |detail| detail.broadcast);
        self.broadcast_payload_bits +=
            detail.map_or(rounds, |detail| detail.broadcast_payload_bits);
        for (index, (link, to)) in links.zip(deployment.topology().neighbours(from)).enumerate() {
            self.enter_link(
                deployment,
                [from, to],
                link,
                detail.map_or(&clean, |detail| &detail.links[index]),
            );
        }
    }

    fn enter_link(
        &mut self,
        deployment: &Deployment,
        [from, to]: [usize; 2],
        link: usize,
        counts: &LinkCounts,
    ) {
        let frames = counts.on_air;
        let acks = OnAir::acks(counts.acks, deployment.wiring.model(link));
        let sender = &mut self.usage[from];
        sender.frames.add(frames);
        sender.repeats += counts.repeats;
        sender.hearing_acks = sender.hearing_acks.saturating_add(acks.time);
        let receiver = &mut self.usage[to];
        receiver.acks.add(acks);
        receiver.hearing_frames = receiver.hearing_frames.saturating_add(frames.time);
        self.messages.retransmitted += counts.repeats;
        self.messages.lost += counts.lost;
        self.messages.flipped += counts.flipped;
        self.dropped += counts.dropped;
        self.payload_bits += counts.payload_bits;
        if deployment.parts.per_link {
            self.links.push(LinkResult {
                from: deployment.topology().id(from).into(),
                to: deployment.topology().id(to).into(),
                sent: counts.messages,
                lost: counts.lost,
                retransmitted: counts.repeats,
                frames: frames.frames,
                acks: counts.acks,
                bits_on_air: frames.bits.saturating_add(acks.bits),
            });
        }
    }

    fn total(&self, part: fn(&Usage) -> OnAir) -> OnAir {
        let mut total = OnAir::default();
        self.usage.iter().for_each(|usage| total.add(part(usage)));
        total
    }

    fn energy(
        &self,
        deployment: &Deployment,
        records: &[Finished],
        of_node: fn(&Usage, &Deployment, &Meter) -> Option<f64>,
    ) -> Option<Energy> {
        let sensors = self.usage.iter().zip(records);
        let each = sensors.map(|(usage, record)| of_node(usage, deployment, &record.meter));
        Energy::of(each, |node| deployment.topology().id(node).into())
    }

    pub fn cost(&self, deployment: &Deployment, records: &[Finished]) -> Cost {
        let frames = self.total(|usage| usage.frames);
        let acks = self.total(|usage| usage.acks);
        let broadcast = self.total(|usage| usage.broadcast);
        let unicast = RadioCost {
            payload_bits: self.payload_bits,
            frames: frames.frames,
            acks: acks.frames,
            bits_on_air: frames.bits.saturating_add(acks.bits),
            energy: self.energy(deployment, records, Usage::unicast_energy),
        };
        if deployment.medium.is_some() {
            return Cost { broadcast: unicast.clone(), unicast };
        }
        Cost {
            unicast,
            broadcast: RadioCost {
                payload_bits: self.broadcast_payload_bits,
                frames: broadcast.frames,
                acks: 0,
                bits_on_air: broadcast.bits,
                energy: self.energy(deployment, records, Usage::broadcast_energy),
            },
        }
    }
}
