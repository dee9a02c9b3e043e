//! What a node sends in one round, and where it listens.

use std::sync::Arc;

/// The longest message that is a number, which fills the `u64` that carries it.
pub(crate) const MOST_BITS: u32 = u64::BITS;
/// The longest message of bytes, which fills an IEEE 802.15.4 frame beside its headers.
pub(crate) const MOST_BYTES: usize = 116;

/// The content of a message of bytes. It travels beside the message's [`Payload`], so that messages
/// which are numbers need no allocation.
pub(crate) type Body = Arc<[u8]>;

/// Makes room for `body` at this place. The list stays empty until the first message of bytes.
#[inline]
pub(crate) fn put_body(bodies: &mut Vec<Option<Body>>, place: usize, body: Option<Body>) {
    if place < bodies.len() {
        bodies[place] = body;
    } else if body.is_some() {
        bodies.resize(place, None);
        bodies.push(body);
    }
}

/// A message.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Payload {
    /// What it says. Of a message of bytes, these are the first eight, with the first lowest.
    pub value: u64,
    /// The bits that it takes on air.
    pub bits: u32,
    /// Which of its outbox's bodies it has, from 1, or 0 if it is a number. Equal bodies are stored
    /// once, so two payloads of one round are equal just if their messages are.
    pub body: u32,
}

impl Payload {
    /// Panics unless `value` fits in `bits`, so that no protocol can understate its cost.
    #[inline]
    fn checked(value: u64, bits: u32) -> Self {
        assert!(
            (1..=MOST_BITS).contains(&bits),
            "a message has {bits} bits; give from 1 to {MOST_BITS}"
        );
        assert!(fits(value, bits), "{value} does not fit in {bits} bits");
        Self { value, bits, body: 0 }
    }
}

/// Whether `value` can be written in so many bits.
#[inline]
pub(super) fn fits(value: u64, bits: u32) -> bool {
    // A shift by all 64 bits is refused, and every value fits in those.
    value.checked_shr(bits).unwrap_or(0) == 0
}

/// What a node has asked of one link in particular.
#[derive(Clone, Copy, Debug, Default)]
struct LinkRequest {
    /// The message for this link, which takes the place of a broadcast.
    message: Option<Payload>,
    /// Whether the node waits for a message here.
    listens: bool,
}

/// What a node sends in one round, and where it listens. At first that is nothing and nowhere.
///
/// A link without a message costs nothing. Sensors have no common clock and cannot hear silence,
/// so listening where nothing is sent ends the run with an error.
#[derive(Clone, Debug)]
pub struct Outbox {
    /// The node's number of links.
    degree: usize,
    /// The broadcast, if there is one.
    to_all: Option<Payload>,
    /// Whether the node waits for a message on every link.
    listens_to_all: bool,
    /// One request for each link. It stays empty until the node names a single link, so a round of
    /// broadcasts allocates nothing.
    links: Vec<LinkRequest>,
    /// The different messages of bytes.
    bodies: Vec<Body>,
}

impl Outbox {
    /// An empty outbox for a node with `degree` links. To step a node by hand, give it a new one
    /// in each round.
    #[inline]
    pub fn new(degree: usize) -> Self {
        Self { degree, to_all: None, listens_to_all: false, links: Vec::new(), bodies: Vec::new() }
    }

    /// Sends `value` as a message of `bits` bits on every link.
    ///
    /// # Panics
    /// Unless `bits` is from 1 to 64 and `value` fits in them. The run's error names the sensor.
    #[inline]
    pub fn broadcast(&mut self, value: u64, bits: u32) {
        self.to_all = Some(Payload::checked(value, bits));
    }

    /// Sends `value` as a message of `bits` bits on one link, in place of any broadcast.
    ///
    /// # Panics
    /// As [`broadcast`](Self::broadcast), or if there is no such link.
    pub fn send(&mut self, link: usize, value: u64, bits: u32) {
        self.request(link).message = Some(Payload::checked(value, bits));
    }

    /// Sends these bytes on every link. The protocol must declare its
    /// [`longest_bytes`](super::Protocol::longest_bytes), and the receiver reads
    /// [`Inbox::bytes`](super::Inbox::bytes).
    ///
    /// # Panics
    /// Unless there are from 1 to 116 of them, which is what one frame can carry.
    pub fn broadcast_bytes(&mut self, bytes: &[u8]) {
        self.to_all = Some(self.keep(bytes));
    }

    /// Sends these bytes on one link, in place of any broadcast.
    ///
    /// # Panics
    /// As [`broadcast_bytes`](Self::broadcast_bytes), or if there is no such link.
    pub fn send_bytes(&mut self, link: usize, bytes: &[u8]) {
        self.request(link).message = Some(self.keep(bytes));
    }

    fn keep(&mut self, bytes: &[u8]) -> Payload {
        let length = bytes.len();
        assert!(
            (1..=MOST_BYTES).contains(&length),
            "a message has {length} bytes; give from 1 to {MOST_BYTES}"
        );
        let place = self.bodies.iter().position(|body| **body == *bytes).unwrap_or_else(|| {
            self.bodies.push(bytes.into());
            self.bodies.len() - 1
        });
        let value = bytes
            .iter()
            .take(size_of::<u64>())
            .rfold(0, |value, &byte| value << u8::BITS | u64::from(byte));
        Payload { value, bits: length as u32 * u8::BITS, body: place as u32 + 1 }
    }

    /// The bytes that are sent on one link, if its message is one of bytes.
    ///
    /// # Panics
    /// If there is no such link.
    pub fn bytes(&self, link: usize) -> Option<&[u8]> {
        self.check_link(link);
        self.body(self.message_on(link)?).map(|body| &**body)
    }

    /// The body of one of its messages, if that is one of bytes.
    #[inline]
    pub(crate) fn body(&self, payload: Payload) -> Option<&Body> {
        self.bodies.get((payload.body as usize).checked_sub(1)?)
    }

    /// The length of its longest message of bytes, or 0 if it has none.
    pub(super) fn longest_bytes(&self) -> usize {
        self.bodies.iter().map(|body| body.len()).max().unwrap_or(0)
    }

    /// Waits for a message on every link.
    #[inline]
    pub fn listen_to_all(&mut self) {
        self.listens_to_all = true;
    }

    /// Waits for a message on one link.
    ///
    /// # Panics
    /// If there is no such link.
    pub fn listen(&mut self, link: usize) {
        self.request(link).listens = true;
    }

    /// The value that is sent on one link, by a broadcast or for that link alone.
    ///
    /// # Panics
    /// If there is no such link.
    pub fn message(&self, link: usize) -> Option<u64> {
        self.check_link(link);
        self.message_on(link).map(|payload| payload.value)
    }

    /// The size in bits of the message on one link, or 0 if there is none.
    ///
    /// # Panics
    /// If there is no such link.
    pub fn bits(&self, link: usize) -> u32 {
        self.check_link(link);
        self.message_on(link).map_or(0, |payload| payload.bits)
    }

    /// Whether the node waits for a message on one link.
    ///
    /// # Panics
    /// If there is no such link.
    pub fn is_listening(&self, link: usize) -> bool {
        self.check_link(link);
        self.listens_on(link)
    }

    /// The number of links that it was made for.
    pub(super) fn degree(&self) -> usize {
        self.degree
    }

    /// The request for one link, to be filled in.
    fn request(&mut self, link: usize) -> &mut LinkRequest {
        self.check_link(link);
        self.links.resize(self.degree, LinkRequest::default());
        &mut self.links[link]
    }

    fn check_link(&self, link: usize) {
        assert!(link < self.degree, "there is no link {link} among its {} links", self.degree);
    }

    /// Sends one bit to all and listens to all, which is every round of a one-bit protocol.
    #[inline]
    pub(crate) fn exchange(&mut self, bit: bool) {
        self.broadcast(bit.into(), 1);
        self.listen_to_all();
    }

    /// Empties it for the next round, and keeps its memory.
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.to_all = None;
        self.listens_to_all = false;
        self.links.clear();
        self.bodies.clear();
    }

    /// The broadcast, if there is one.
    #[inline]
    pub(crate) fn to_all(&self) -> Option<Payload> {
        self.to_all
    }

    /// The broadcast, if the node also listens to all and has named no single link.
    #[inline]
    pub(crate) fn plain_broadcast(&self) -> Option<Payload> {
        if self.listens_to_all && self.links.is_empty() { self.to_all } else { None }
    }

    /// The message that goes out on a link, which the caller knows to exist.
    #[inline]
    pub(crate) fn message_on(&self, link: usize) -> Option<Payload> {
        self.links.get(link).and_then(|request| request.message).or(self.to_all)
    }

    /// Whether the node waits for a message on a link, which the caller knows to exist.
    #[inline]
    pub(crate) fn listens_on(&self, link: usize) -> bool {
        self.listens_to_all || self.links.get(link).is_some_and(|request| request.listens)
    }

    pub(crate) fn listens_to_all(&self) -> bool {
        self.listens_to_all
    }

    /// Whether the node neither sends nor listens in this round.
    pub(crate) fn is_idle(&self) -> bool {
        self.to_all.is_none() && !self.listens_to_all && self.links.is_empty()
    }

    /// The bits of the round's longest message, or 0 if there is none.
    pub(crate) fn longest_message(&self) -> u32 {
        self.payloads().map(|payload| payload.bits).max().unwrap_or(0)
    }

    /// The messages for single links, and then the broadcast, which counts only once.
    fn payloads(&self) -> impl Iterator<Item = Payload> {
        self.links.iter().filter_map(|request| request.message).chain(self.to_all)
    }

    /// The payload of one frame that holds all of the round's messages.
    pub(crate) fn bits_in_one_frame(&self) -> u64 {
        self.payloads().map(|payload| u64::from(payload.bits)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::{Outbox, Payload};

    #[test]
    fn a_message_for_one_link_replaces_the_broadcast_there() {
        let mut outbox = Outbox::new(3);
        outbox.send(1, 300, 9);
        outbox.broadcast(5, 4);
        assert_eq!(outbox.message_on(0), Some(Payload { value: 5, bits: 4, body: 0 }));
        assert_eq!(outbox.message_on(1), Some(Payload { value: 300, bits: 9, body: 0 }));
        assert_eq!(outbox.longest_message(), 9);
        // The broadcast goes into the frame once, although two links carry it.
        assert_eq!(outbox.bits_in_one_frame(), 9 + 4);
    }

    #[test]
    fn a_cleared_outbox_remembers_nothing_of_the_last_round() {
        let mut outbox = Outbox::new(2);
        outbox.exchange(true);
        outbox.send(0, 1, 1);
        outbox.listen(0);
        outbox.clear();
        assert!(outbox.is_idle());

        outbox.listen(1);
        assert_eq!(outbox.message_on(0), None);
        assert!(!outbox.listens_on(0));
        assert!(outbox.listens_on(1));
    }

    #[test]
    fn a_message_may_fill_all_64_bits() {
        assert_eq!(Payload::checked(u64::MAX, 64).value, u64::MAX);
    }

    #[test]
    #[should_panic(expected = "16 does not fit in 4 bits")]
    fn a_value_must_fit_its_bits() {
        Outbox::new(1).broadcast(16, 4);
    }

    #[test]
    #[should_panic(expected = "a message has 0 bits")]
    fn no_message_is_free() {
        Outbox::new(1).broadcast(0, 0);
    }

    #[test]
    fn two_messages_of_bytes_are_equal_only_if_all_their_bytes_are() {
        let mut outbox = Outbox::new(3);
        for (link, last) in [9, 7, 9].into_iter().enumerate() {
            outbox.send_bytes(link, &[1, 2, 0, 0, 0, 0, 0, 0, last]);
        }
        assert_eq!(outbox.message_on(0), outbox.message_on(2));
        assert_ne!(outbox.message_on(0), outbox.message_on(1));
        assert_eq!((outbox.message(1), outbox.bits(1)), (Some(0x0201), 72));
        assert_eq!(outbox.bytes(1).unwrap()[8], 7);
    }
}
