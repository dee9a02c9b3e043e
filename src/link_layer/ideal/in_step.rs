//! The times and counts of reliable ideal links, for sensors that broadcast in every round.
//!
//! What a message says changes neither its fate nor its size. So this plays no node and passes no
//! parcel, and makes the same draws as [`IdealLinks`](super::IdealLinks).

use crate::link_layer::meter::{LinkCounts, Meter, MeterDetail, OnAir};
use crate::link_layer::transmitter::Transmitter;
use crate::link_layer::{Broadcasts, Site, Traffic};
use crate::network::{END_OF_TIME, Frame, LinkModel, Nanos};

/// One direction of a link.
struct CountedLink<'a> {
    model: &'a LinkModel,
    frame: Frame,
    transmitter: Transmitter,
    far: usize,
    /// The frames that it has carried, repeats included.
    frames: u64,
}

#[derive(Clone, Copy, Default)]
struct Clock {
    now: Nanos,
    waiting: Nanos,
    /// When its last frame of this round left.
    sent_by: Nanos,
    /// When the last message for it arrived.
    heard_by: Nanos,
    /// As in [`MeterDetail`].
    broadcast: OnAir,
}

/// Every sensor must have a link.
pub(in crate::link_layer) fn traffic(site: &Site, broadcasts: Broadcasts) -> Traffic {
    let (graph, wiring) = (site.graph(), &*site.wiring);
    let mut links = Vec::with_capacity(2 * graph.edges());
    for (link, (from, to)) in graph.directed_pairs().enumerate() {
        let model = wiring.model(link);
        links.push(CountedLink {
            model,
            frame: model.frame(broadcasts.bits.into()),
            transmitter: Transmitter::new(site, model, from as usize, to as usize),
            far: to as usize,
            frames: 0,
        });
    }
    let compute: Vec<Nanos> = (0..graph.nodes()).map(|node| wiring.compute(node)).collect();
    let mut clocks = vec![Clock::default(); graph.nodes()];
    for _ in 0..broadcasts.rounds.total() {
        for (node, &compute) in compute.iter().enumerate() {
            let mut radio_free = (clocks[node].now + compute).min(END_OF_TIME);
            // A broadcast takes the frames of the unluckiest link.
            let (mut most_frames, mut their_size) = (0, Frame::default());
            for link in &mut links[graph.links(node)] {
                let fate =
                    link.transmitter.transmit(link.model, radio_free, link.frame, broadcasts.bits);
                radio_free = (radio_free + link.frame.time).min(END_OF_TIME);
                link.frames += fate.frames;
                clocks[link.far].heard_by = clocks[link.far].heard_by.max(fate.time);
                if fate.frames > most_frames {
                    (most_frames, their_size) = (fate.frames, link.frame);
                }
            }
            clocks[node].sent_by = radio_free;
            clocks[node].broadcast.add(OnAir::frames(most_frames, their_size));
        }
        for clock in &mut clocks {
            clock.now = clock.sent_by.max(clock.heard_by);
            clock.waiting += clock.now - clock.sent_by;
        }
    }
    let meters = clocks.iter().enumerate();
    let meters = meters.map(|(node, clock)| meter(clock, &links[graph.links(node)], broadcasts));
    Traffic { meters: meters.collect(), medium: None }
}

fn meter(clock: &Clock, links: &[CountedLink], broadcasts: Broadcasts) -> Meter {
    let messages = broadcasts.rounds.total();
    let counts = links.iter().map(|link| LinkCounts {
        on_air: OnAir::frames(link.frames, link.frame),
        repeats: link.frames - messages,
        ..LinkCounts::clean(link.model, broadcasts.bits, messages, messages)
    });
    let detail = MeterDetail {
        links: counts.collect(),
        broadcast: clock.broadcast,
        broadcast_payload_bits: messages * u64::from(broadcasts.bits),
        radio: None,
    };
    broadcasts.meter(clock.now, clock.waiting, detail)
}
