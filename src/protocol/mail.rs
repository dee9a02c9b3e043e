//! What a node sends and hears in one round.

/// A message: a whole number, and the bits that it takes on air.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Payload {
    pub value: u64,
    pub bits: u32,
}

/// What a node sends in one round, and where it listens. At first that is nothing and nowhere.
///
/// A link without a message costs nothing. Sensors have no common clock and cannot hear silence,
/// so listening where nothing is sent ends the run with an error.
#[derive(Clone, Debug)]
pub struct Outbox {
    degree: usize,
    to_all: Option<Payload>,
    listens_to_all: bool,
    /// What was said of single links. It is empty until something is.
    links: Vec<(Option<Payload>, bool)>,
}

impl Outbox {
    #[inline]
    pub(crate) fn new(degree: usize) -> Self {
        Self { degree, to_all: None, listens_to_all: false, links: Vec::new() }
    }

    /// Sends `value` as a message of `bits` bits on every link.
    ///
    /// # Panics
    /// Unless `bits` is from 1 to 64 and `value` fits in them. The run's error names the sensor.
    #[inline]
    pub fn broadcast(&mut self, value: u64, bits: u32) {
        self.to_all = Some(checked(value, bits));
    }

    /// Sends `value` as a message of `bits` bits on one link, in place of any broadcast.
    ///
    /// # Panics
    /// As [`broadcast`](Self::broadcast), or if there is no such link.
    pub fn send(&mut self, link: usize, value: u64, bits: u32) {
        self.link(link).0 = Some(checked(value, bits));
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
        self.link(link).1 = true;
    }

    fn link(&mut self, link: usize) -> &mut (Option<Payload>, bool) {
        assert!(link < self.degree, "there is no link {link} among its {} links", self.degree);
        self.links.resize(self.degree, (None, false));
        &mut self.links[link]
    }

    /// The round of a protocol that sends one bit to all, and listens to all.
    #[inline]
    pub(crate) fn exchange(&mut self, bit: bool) {
        self.broadcast(bit.into(), 1);
        self.listen_to_all();
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.to_all = None;
        self.listens_to_all = false;
        self.links.clear();
    }

    #[inline]
    pub(crate) fn to_all(&self) -> Option<Payload> {
        self.to_all
    }

    #[inline]
    pub(crate) fn message_on(&self, link: usize) -> Option<Payload> {
        self.links.get(link).and_then(|&(payload, _)| payload).or(self.to_all)
    }

    #[inline]
    pub(crate) fn listens_on(&self, link: usize) -> bool {
        self.listens_to_all || self.links.get(link).is_some_and(|&(_, listens)| listens)
    }

    pub(crate) fn listens_to_all(&self) -> bool {
        self.listens_to_all
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.to_all.is_none() && !self.listens_to_all && self.links.is_empty()
    }

    pub(crate) fn longest_message(&self) -> u32 {
        self.payloads().map(|payload| payload.bits).max().unwrap_or(0)
    }

    fn payloads(&self) -> impl Iterator<Item = Payload> {
        self.links.iter().filter_map(|&(payload, _)| payload).chain(self.to_all)
    }

    /// The payload of one frame that holds all of the round's messages.
    pub(crate) fn bits_in_one_frame(&self) -> u64 {
        self.payloads().map(|payload| u64::from(payload.bits)).sum()
    }
}

#[inline]
fn checked(value: u64, bits: u32) -> Payload {
    assert!((1..=64).contains(&bits), "a message has {bits} bits; give from 1 to 64");
    assert!(value.checked_shr(bits).unwrap_or(0) == 0, "{value} does not fit in {bits} bits");
    Payload { value, bits }
}

/// What one link brought in one round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Heard {
    /// A message.
    Message(u64),
    /// Nothing, because the node did not listen there.
    Nothing,
    /// The message ran out of retries.
    Lost,
    /// The neighbour has stopped, for good.
    Stopped,
    /// The link was cut or the neighbour has crashed, for good. A node finds that out in the first
    /// round in which it sends or listens there. From then on, using the link costs nothing.
    Dead,
}

impl Heard {
    /// The message, if there is one.
    #[inline]
    pub fn message(self) -> Option<u64> {
        if let Self::Message(value) = self { Some(value) } else { None }
    }
}

/// What a round brought to a node.
#[derive(Clone, Copy, Debug)]
pub struct Inbox<'a> {
    links: &'a [Heard],
    /// The neighbours that sent 1, where that is all that a one-bit protocol is told.
    ones: Option<u32>,
}

impl<'a> Inbox<'a> {
    #[inline]
    pub(crate) fn new(links: &'a [Heard]) -> Self {
        Self { links, ones: None }
    }

    /// A round of a one-bit protocol on links that cannot fail.
    #[inline]
    pub(crate) fn counted(ones: u32) -> Self {
        Self { links: &[], ones: Some(ones) }
    }

    /// What each link brought, by its number.
    #[inline]
    pub fn links(&self) -> &'a [Heard] {
        self.links
    }

    /// The messages that came, in the order of their links.
    pub fn messages(&self) -> impl Iterator<Item = u64> + 'a {
        self.links.iter().filter_map(|heard| heard.message())
    }

    /// The neighbours that sent 1.
    #[inline]
    pub(crate) fn ones(&self) -> u32 {
        self.ones.unwrap_or_else(|| self.messages().filter(|&value| value == 1).count() as u32)
    }
}
