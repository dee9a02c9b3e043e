//! Ideal links: each is a medium of its own, with its own delay, loss and faults.
//!
//! No frame's fate depends on another link, so the state falls apart into one [`IdealRadio`] for
//! each sensor. A radio hands a [`Parcel`] to each of its links in every round. Under the actors,
//! each task owns its radio and the parcels go down the channels. [`IdealLinks`] holds all the
//! radios for the plain loop, and passes the parcels through an array.

pub(super) mod in_step;
mod link;
mod radio;

pub(crate) use radio::IdealRadio;

use super::{Breakdown, Exit, LinkLayer, RoundEnd, Site, Traffic};
use crate::network::{Delivery, Envelope, Nanos};
use crate::protocol::{Body, Outbox, RoundKind, put_body};

/// What one link carries in one round, if only the word that there is no message. That word keeps
/// the two ends in step. It takes no virtual time, and the node never sees it.
#[derive(Clone, Copy)]
pub(crate) struct Parcel {
    pub delivery: Delivery,
    /// When it arrives.
    pub time: Nanos,
    pub envelope: Envelope,
}

/// The radios of a whole network, all in the same round.
pub(crate) struct IdealLinks {
    site: Site,
    radios: Vec<IdealRadio>,
    /// By link, the number of the link that runs the other way.
    reverse: Vec<u32>,
    /// This round's parcels, by the receiver's number for each link.
    parcels: Vec<Parcel>,
    /// The bytes of their messages.
    bodies: Vec<Option<Body>>,
}

impl IdealLinks {
    pub fn new(site: Site) -> Self {
        let graph = site.graph();
        let nothing = Parcel { delivery: Delivery::Silent, time: 0, envelope: Envelope::default() };
        Self {
            radios: (0..graph.nodes()).map(|node| IdealRadio::new(&site, node)).collect(),
            reverse: graph.link_ends().map(|(_, reverse)| reverse).collect(),
            parcels: vec![nothing; 2 * graph.edges()],
            bodies: Vec::new(),
            site,
        }
    }
}

impl LinkLayer for IdealLinks {
    #[inline]
    fn has_crashed(&self, node: usize) -> bool {
        self.radios[node].has_crashed()
    }

    #[inline]
    fn send(&mut self, node: usize, outbox: Outbox, kind: RoundKind) {
        self.radios[node].send(&self.site.wiring, &outbox, kind, |link, parcel, body| {
            if body.is_some() {
                put_body(&mut self.bodies, self.reverse[link] as usize, body);
            }
            self.parcels[self.reverse[link] as usize] = parcel;
        });
    }

    fn retire(&mut self, node: usize, exit: Exit) {
        self.radios[node].retire(&self.site.wiring, exit, |link, parcel| {
            self.parcels[self.reverse[link] as usize] = parcel;
        });
    }

    /// Each radio keeps its own clock, so there is nothing to do once all have sent.
    fn advance(&mut self, _: &mut Vec<usize>, _: impl Fn() -> bool) -> Result<(), Breakdown> {
        Ok(())
    }

    #[inline]
    fn receive(&mut self, node: usize) -> Result<RoundEnd<'_>, Breakdown> {
        self.radios[node].receive(
            &self.site.wiring,
            |link| self.parcels[link],
            |link| self.bodies[link].take(),
        )
    }

    fn finish(&mut self) -> Traffic {
        Traffic { meters: self.radios.iter().map(IdealRadio::meter).collect(), medium: None }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::IdealLinks;
    use crate::link_layer::{Breakdown, Exit, LinkLayer, site};
    use crate::network::{Link, Network};
    use crate::protocol::{Heard, Outbox, RoundKind};

    fn send_to_all(links: &mut IdealLinks, node: usize, value: u64) {
        let mut outbox = Outbox::new(links.site.graph().degree(node));
        outbox.broadcast(value, 8);
        outbox.listen_to_all();
        links.send(node, outbox, RoundKind::Data);
    }

    #[test]
    fn one_radio_sends_its_frames_one_after_another() {
        // A frame of 8 bits takes 8 ms at 1,000 bits a second, and then 1 ms to arrive.
        let slow = Network::default().links(Link::default().bit_rate(1000.0));
        let mut links = IdealLinks::new(site("path:3", &slow));
        for node in 0..3 {
            send_to_all(&mut links, node, 10 + node as u64);
        }
        assert_eq!(links.receive(0).unwrap().time, 9_000_000);
        assert_eq!(links.receive(2).unwrap().time, 17_000_000);
        let middle = links.receive(1).unwrap();
        assert_eq!(middle.inbox.links(), [Heard::Message(10), Heard::Message(12)]);
        assert_eq!(middle.time, 16_000_000);
    }

    #[test]
    fn a_crash_is_waited_out_once() {
        let patient = Link::default().dead_after(Duration::from_millis(50));
        let mut links = IdealLinks::new(site("path:2", &Network::default().links(patient)));
        links.retire(1, Exit::Crashed);
        send_to_all(&mut links, 0, 1);
        let first = links.receive(0).unwrap();
        assert_eq!((first.inbox.links(), first.link_died), (&[Heard::Dead][..], true));
        assert_eq!(first.time, 50_000_000);
        send_to_all(&mut links, 0, 1);
        let second = links.receive(0).unwrap();
        assert_eq!((second.link_died, second.time), (false, 51_000_000));
    }

    #[test]
    fn listening_to_a_neighbour_that_sends_nothing_is_a_breakdown() {
        let mut links = IdealLinks::new(site("path:2", &Network::default()));
        send_to_all(&mut links, 0, 1);
        links.send(1, Outbox::new(1), RoundKind::Data);
        let silence = Breakdown::Silence { listener: 0, sender: 1, round: 1 };
        assert_eq!(links.receive(0).err(), Some(silence));
    }
}
