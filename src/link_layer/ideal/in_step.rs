//! The times and counts of reliable ideal links, for sensors that broadcast in every round.
//!
//! What a message says changes neither its fate nor its size. So this plays no node and passes no
//! parcel, and makes the same draws as [`IdealLinks`](super::IdealLinks).

use crate::link_layer::meter::{LinkCounts, Meter, MeterDetail, OnAir};
use crate::link_layer::transmitter::Transmitter;
use crate::link_layer::{Broadcasts, Site, Traffic};
use crate::network::{END_OF_TIME, Frame, LinkModel, Nanos};

/// Each link draws the fates of so many rounds in one go, which keeps its random state in the
/// processor's registers. That saves a quarter of the time.
const ROUNDS_AT_ONCE: usize = 32;
/// A message has at most 2³² frames, which leaves so many bits of a word for the place of its link.
const PLACE_BITS: u32 = 31;
const LAST_PLACE: u64 = (1 << PLACE_BITS) - 1;

/// One direction of a link.
struct CountedLink<'a> {
    model: &'a LinkModel,
    frame: Frame,
    transmitter: Transmitter,
    /// The frames that it has carried, repeats included.
    frames: u64,
    /// In each of the coming rounds, the time from when its sender is ready to the arrival.
    delays: [Nanos; ROUNDS_AT_ONCE],
}

#[derive(Clone, Copy, Default)]
struct Radio {
    compute: Nanos,
    /// The time that its first frames to all its neighbours take on air, one after another.
    sending: Nanos,
    /// When it has computed in this round.
    ready: Nanos,
    /// When the last message for it arrived.
    heard_by: Nanos,
    now: Nanos,
    waiting: Nanos,
    /// As in [`MeterDetail`].
    broadcast: OnAir,
}

/// Every sensor must have a link.
pub(in crate::link_layer) fn traffic(site: &Site, broadcasts: Broadcasts) -> Traffic {
    let (graph, wiring) = (site.graph(), &*site.wiring);
    let ends: Vec<(u32, u32)> = graph.directed_pairs().collect();
    let mut links = Vec::with_capacity(ends.len());
    for (link, &(from, to)) in ends.iter().enumerate() {
        let model = wiring.model(link);
        links.push(CountedLink {
            model,
            frame: model.frame(broadcasts.bits.into()),
            transmitter: Transmitter::new(site, model, from as usize, to as usize),
            frames: 0,
            delays: [0; ROUNDS_AT_ONCE],
        });
    }
    let radio = |node| Radio { compute: wiring.compute(node), ..Radio::default() };
    let mut radios: Vec<Radio> = (0..graph.nodes()).map(radio).collect();
    let mut rounds_left = broadcasts.rounds.total();
    while rounds_left > 0 {
        let rounds = rounds_left.min(ROUNDS_AT_ONCE as u64) as usize;
        for (node, radio) in radios.iter_mut().enumerate() {
            draw_fates(radio, &mut links[graph.links(node)], rounds, broadcasts.bits);
        }
        for round in 0..rounds {
            move_clocks(&mut radios, &links, &ends, round);
        }
        rounds_left -= rounds as u64;
    }
    let meters = radios.iter().enumerate();
    let meters = meters.map(|(node, radio)| meter(radio, &links[graph.links(node)], broadcasts));
    Traffic { meters: meters.collect(), medium: None }
}

/// Plays out one radio's messages of the coming rounds. No fate depends on the time of departure.
fn draw_fates(radio: &mut Radio, links: &mut [CountedLink], rounds: usize, bits: u32) {
    // A broadcast takes the frames of the unluckiest link, and of equals the first. With a link's
    // place below its frames in one number, that is a plain maximum.
    let mut unluckiest = [0_u64; ROUNDS_AT_ONCE];
    radio.sending = 0;
    for (place, link) in links.iter_mut().enumerate() {
        let (model, mut transmitter) = (*link.model, link.transmitter.clone());
        for (delay, worst) in link.delays[..rounds].iter_mut().zip(&mut unluckiest) {
            let fate = transmitter.transmit(&model, radio.sending, link.frame, bits);
            *delay = fate.time;
            *worst = (*worst).max(fate.frames << PLACE_BITS | (LAST_PLACE - place as u64));
            link.frames += fate.frames;
        }
        link.transmitter = transmitter;
        radio.sending = (radio.sending + link.frame.time).min(END_OF_TIME);
    }
    for worst in &unluckiest[..rounds] {
        let link = &links[(LAST_PLACE - (worst & LAST_PLACE)) as usize];
        radio.broadcast.add(OnAir::frames(worst >> PLACE_BITS, link.frame));
    }
}

/// A round ends when a radio has sent its last frame, and has heard all its neighbours.
fn move_clocks(radios: &mut [Radio], links: &[CountedLink], ends: &[(u32, u32)], round: usize) {
    for radio in &mut *radios {
        radio.ready = (radio.now + radio.compute).min(END_OF_TIME);
    }
    for (link, &(from, to)) in links.iter().zip(ends) {
        let arrival = radios[from as usize].ready + link.delays[round];
        radios[to as usize].heard_by = radios[to as usize].heard_by.max(arrival);
    }
    for radio in radios {
        let sent_by = (radio.ready + radio.sending).min(END_OF_TIME);
        radio.now = sent_by.max(radio.heard_by).min(END_OF_TIME);
        radio.waiting += radio.now - sent_by;
    }
}

fn meter(radio: &Radio, links: &[CountedLink], broadcasts: Broadcasts) -> Meter {
    let messages = broadcasts.rounds.total();
    let counts = links.iter().map(|link| LinkCounts {
        on_air: OnAir::frames(link.frames, link.frame),
        repeats: link.frames - messages,
        ..LinkCounts::clean(link.model, broadcasts.bits, messages, messages)
    });
    let detail = MeterDetail {
        links: counts.collect(),
        broadcast: radio.broadcast,
        broadcast_payload_bits: messages * u64::from(broadcasts.bits),
        radio: None,
    };
    broadcasts.meter(radio.now, radio.waiting, detail)
}
