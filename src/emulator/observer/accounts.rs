//! Turns the link layer's counts into the cost of the network, of each sensor and of each link.

use std::time::Duration;

use crate::emulator::Deployment;
use crate::emulator::cost::{CostRecord, FrameCounts, LinkCost, SensorCost};
use crate::emulator::results::{Messages, RadioTimes, Rounds};
use crate::link_layer::{LinkCounts, Meter, OnAir, RadioLog, Sent, Traffic};
use crate::network::{Load, Nanos, seconds};

pub(in crate::emulator) struct Accounts {
    /// It lacks the settling round and the overrun, which are not matters of counting.
    pub cost: CostRecord,
    pub sensors: Vec<SensorCost>,
    /// Empty unless the deployment lists its links.
    pub links: Vec<LinkCost>,
    /// Messages that ran out of retries while their receiver was waiting.
    pub dropped: u64,
}

/// What one sensor's radio had to do.
#[derive(Clone, Copy, Default)]
struct RadioUse {
    frames: OnAir,
    /// The acknowledgements that it sent.
    acks: OnAir,
    /// What it would have sent as broadcasts.
    broadcast: OnAir,
    repeats: u64,
    /// On ideal links, the time in which a frame or an acknowledgement for it was on air.
    hearing_frames: Nanos,
    hearing_acks: Nanos,
}

/// The counts of all the links, added up by whose radio they load.
struct Ledger {
    /// By node.
    radios: Vec<RadioUse>,
    messages: Messages,
    dropped: u64,
    payload_bits: u64,
    broadcast_payload_bits: u64,
}

impl Accounts {
    /// `rounds_of` gives the rounds that a node has played.
    pub fn of(
        deployment: &Deployment,
        traffic: &Traffic,
        rounds_of: &dyn Fn(usize) -> Sent,
        was_cut_short: bool,
    ) -> Self {
        let mut ledger = Ledger::of(deployment, &traffic.meters);
        if was_cut_short {
            // What was still under way never arrived.
            ledger.messages.lost = ledger.messages.total - ledger.messages.delivered;
        }
        let loads = deployment.wiring.loads.as_ref();
        let sensors: Vec<SensorCost> = (0..traffic.meters.len())
            .map(|node| {
                let load = loads.map(|loads| loads.of(node));
                ledger.radios[node].cost(rounds_of(node), &traffic.meters[node], load)
            })
            .collect();

        let end = traffic.meters.iter().map(|meter| meter.now).max().unwrap_or(0);
        // Every radio's log runs until the last of them sleeps.
        let radios_off = radio_log(&traffic.meters[0]).map_or(end, RadioLog::length);
        let is_ideal = traffic.medium.is_none();
        let unicast = ledger.unicast();
        let mut cost = CostRecord {
            rounds: most_rounds(&sensors),
            messages: ledger.messages,
            unicast,
            // A MAC has only one way of sending.
            broadcast: if is_ideal { ledger.broadcast() } else { unicast },
            time: Duration::from_nanos(end),
            lingering: Duration::from_nanos(radios_off - end),
            joules: None,
            medium: traffic.medium,
            duty_cycle: None,
            contention_free: is_ideal
                && deployment.wiring.models().any(|model| model.frame_time > 0),
            overran: 0,
            overloaded: is_ideal && ledger.radios.iter().any(|radio| radio.busy_time() > end),
        };
        cost.take_energy_from(sensors.iter());
        let mut links = Vec::new();
        if deployment.settings.per_link {
            links = link_costs(deployment, &traffic.meters);
        }
        Self { cost, sensors, links, dropped: ledger.dropped }
    }
}

/// The rounds of the sensor that played the most.
fn most_rounds(sensors: &[SensorCost]) -> Rounds {
    let played = sensors.iter().map(|sensor| (sensor.rounds, sensor.data_rounds));
    let (total, data) = played.max().unwrap_or_default();
    Rounds { data, control: total - data, total, settled: None }
}

impl Ledger {
    fn of(deployment: &Deployment, meters: &[Meter]) -> Self {
        let graph = deployment.topology().graph();
        let mut ledger = Self {
            radios: vec![RadioUse::default(); meters.len()],
            messages: Messages::default(),
            dropped: 0,
            payload_bits: 0,
            broadcast_payload_bits: 0,
        };
        for (node, meter) in meters.iter().enumerate() {
            ledger.messages.data += meter.sent.data;
            ledger.messages.control += meter.sent.control;
            ledger.messages.total += meter.sent.total();
            ledger.messages.delivered += meter.received;
            let Some(detail) = &meter.detail else {
                ledger.enter_clean_node(deployment, node, meter);
                continue;
            };
            ledger.radios[node].broadcast = detail.broadcast;
            ledger.broadcast_payload_bits += detail.broadcast_payload_bits;
            for (link, counts) in graph.links(node).zip(&detail.links) {
                let acks = OnAir::frames(counts.acks, deployment.wiring.model(link).ack);
                ledger.enter_links(node, graph.far_end(link), counts, acks);
            }
        }
        // On a shared medium one frame can serve many links, so the radios have counted their own.
        for (radio, meter) in ledger.radios.iter_mut().zip(meters) {
            if let Some(log) = radio_log(meter) {
                radio.frames = log.frames;
                radio.acks = log.acks;
                radio.broadcast = log.frames;
            }
        }
        ledger
    }

    /// On clean links a node gets exactly what it gives. So all its links can be entered at once,
    /// as if they led back to itself, and a dense graph costs no more than a sparse one.
    fn enter_clean_node(&mut self, deployment: &Deployment, node: usize, meter: &Meter) {
        let model = deployment.wiring.common_model();
        let all_links = clean_counts(deployment, meter.sent.total());
        self.enter_links(node, node, &all_links, OnAir::frames(all_links.acks, model.ack));
        // A broadcast is what one link carries.
        let one_link = one_clean_link(deployment, node, meter);
        self.radios[node].broadcast = one_link.on_air;
        self.broadcast_payload_bits += one_link.payload_bits;
    }

    /// Enters what went from one node to another, and the acknowledgements that came back.
    fn enter_links(&mut self, from: usize, to: usize, counts: &LinkCounts, acks: OnAir) {
        let sender = &mut self.radios[from];
        sender.frames.add(counts.on_air);
        sender.repeats += counts.repeats;
        sender.hearing_acks = sender.hearing_acks.saturating_add(acks.time);
        let receiver = &mut self.radios[to];
        receiver.acks.add(acks);
        receiver.hearing_frames = receiver.hearing_frames.saturating_add(counts.on_air.time);

        self.messages.retransmitted += counts.repeats;
        self.messages.lost += counts.lost;
        self.messages.flipped += counts.flipped;
        self.dropped += counts.dropped;
        self.payload_bits += counts.payload_bits;
    }

    fn unicast(&self) -> FrameCounts {
        let mut frames = OnAir::default();
        let mut acks = OnAir::default();
        for radio in &self.radios {
            frames.add(radio.frames);
            acks.add(radio.acks);
        }
        FrameCounts::new(self.payload_bits, frames, acks)
    }

    fn broadcast(&self) -> FrameCounts {
        let mut frames = OnAir::default();
        for radio in &self.radios {
            frames.add(radio.broadcast);
        }
        FrameCounts::new(self.broadcast_payload_bits, frames, OnAir::default())
    }
}

/// The counts of clean links that carried so many messages.
fn clean_counts(deployment: &Deployment, messages: u64) -> LinkCounts {
    let bits = deployment.protocol().longest_message;
    LinkCounts::clean(deployment.wiring.common_model(), bits, messages, messages)
}

/// The counts of each link of a node whose meter has no detail.
fn one_clean_link(deployment: &Deployment, node: usize, meter: &Meter) -> LinkCounts {
    let degree = deployment.topology().graph().degree(node);
    clean_counts(deployment, meter.sent.total() / degree.max(1) as u64)
}

fn link_costs(deployment: &Deployment, meters: &[Meter]) -> Vec<LinkCost> {
    let graph = deployment.topology().graph();
    let mut costs = Vec::with_capacity(2 * graph.edges());
    for (node, meter) in meters.iter().enumerate() {
        let clean = one_clean_link(deployment, node, meter);
        for (index, link) in graph.links(node).enumerate() {
            let counts = meter.links().get(index).unwrap_or(&clean);
            let acks = OnAir::frames(counts.acks, deployment.wiring.model(link).ack);
            costs.push(LinkCost {
                sent: counts.messages,
                lost: counts.lost,
                retransmitted: counts.repeats,
                frames: counts.on_air.frames,
                acks: counts.acks,
                bits_on_air: counts.on_air.bits.saturating_add(acks.bits),
            });
        }
    }
    costs
}

fn radio_log(meter: &Meter) -> Option<&RadioLog> {
    meter.detail.as_ref()?.radio.as_ref()
}

impl RadioUse {
    /// On ideal links, the time for which its one radio would have had to send or receive.
    fn busy_time(&self) -> Nanos {
        let sending = self.frames.time.saturating_add(self.acks.time);
        let hearing = self.hearing_frames.saturating_add(self.hearing_acks);
        sending.saturating_add(hearing)
    }

    fn cost(&self, rounds: Sent, meter: &Meter, load: Option<&Load>) -> SensorCost {
        let mut cost = SensorCost {
            rounds: rounds.total(),
            data_rounds: rounds.data,
            sent: meter.sent,
            received: meter.received,
            retransmitted: self.repeats,
            acks: self.acks.frames,
            bits_on_air: self.frames.bits.saturating_add(self.acks.bits),
            broadcast_frames: self.broadcast.frames,
            time: Duration::from_nanos(meter.now),
            waiting: Duration::from_nanos(meter.waiting),
            joules: None,
            broadcast_joules: None,
            radio: radio_log(meter).map(|log| Box::new(radio_times(log, load))),
        };
        let Some(load) = load else { return cost };
        let power = load.power;
        if let Some(log) = radio_log(meter) {
            cost.joules = Some(energy_on_medium(log, load));
            cost.broadcast_joules = cost.joules;
        } else {
            // On ideal links a radio is awake until its sensor stops, and idle between frames.
            let awake = seconds(meter.now);
            let sending = seconds(self.frames.time) + seconds(self.acks.time);
            let hearing = seconds(self.hearing_frames) + seconds(self.hearing_acks);
            cost.joules = Some(power.energy(sending, hearing, awake));
            let broadcasting = seconds(self.broadcast.time);
            cost.broadcast_joules =
                Some(power.energy(broadcasting, seconds(self.hearing_frames), awake));
        }
        cost
    }
}

fn radio_times(log: &RadioLog, load: Option<&Load>) -> RadioTimes {
    let is_tsch = load.is_some_and(|load| load.beyond_radio.is_some());
    let slots_used = log.frames.frames + log.heard.frames + log.slots_in_vain;
    RadioTimes::new(
        Duration::from_nanos(log.sending),
        Duration::from_nanos(log.listening),
        Duration::from_nanos(log.idle),
        Duration::from_nanos(log.asleep),
        if is_tsch { Some(slots_used) } else { None },
    )
}

fn energy_on_medium(log: &RadioLog, load: &Load) -> f64 {
    let Load { power, beyond_radio, upkeep: _ } = load;
    let by_state = power.transmit * seconds(log.sending)
        + power.receive * seconds(log.listening)
        + power.idle * seconds(log.idle)
        + power.sleep * seconds(log.asleep);
    let Some(slots) = beyond_radio else { return by_state };
    let by_slot = slots.of_sending(log.frames.frames, log.frames.time)
        + slots.of_hearing(log.heard.frames, log.heard.time)
        + slots.in_vain * log.slots_in_vain as f64;
    // A slot that is stated to cost less than its radio may be cut short by the end of the run.
    (by_state + by_slot).max(0.0)
}
