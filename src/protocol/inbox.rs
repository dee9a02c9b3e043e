//! What a node hears in one round.

use std::sync::Arc;

use super::outbox::Body;

/// What one link brought in one round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Heard {
    /// A message. Of one of bytes this has the first eight, and [`Inbox::bytes`] has all.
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
pub struct Inbox<'a>(InboxContents<'a>);

/// The two forms in which a round can be handed to a node.
#[derive(Clone, Copy, Debug)]
enum InboxContents<'a> {
    /// What each link brought, and the bytes of its message. Links may be missing from the latter's end.
    ByLink(&'a [Heard], &'a [Option<Body>]),
    /// Only how many neighbours sent 1. On perfect links the built-in one-bit protocols need no
    /// more, and that spares the emulator a list. No other protocol is ever given this form.
    CountOfOnes(u32),
}

impl<'a> Inbox<'a> {
    /// A round in which each link brought this. There must be one entry for each of the node's
    /// links, in the order of their numbers.
    #[inline]
    pub fn new(links: &'a [Heard]) -> Self {
        Self::with_bytes(links, &[])
    }

    /// The same for a round with messages of bytes. `bytes` has those of each link that brought a
    /// [`Heard::Message`].
    #[inline]
    pub fn with_bytes(links: &'a [Heard], bytes: &'a [Option<Arc<[u8]>>]) -> Self {
        Self(InboxContents::ByLink(links, bytes))
    }

    /// The message that came on this link, if it was sent as bytes.
    pub fn bytes(&self, link: usize) -> Option<&'a [u8]> {
        self.links().get(link)?.message()?;
        self.bodies().get(link)?.as_deref()
    }

    /// By link. An entry counts only where a message came in this round.
    pub(crate) fn bodies(&self) -> &'a [Option<Body>] {
        match self.0 {
            InboxContents::ByLink(_, bodies) => bodies,
            InboxContents::CountOfOnes(_) => &[],
        }
    }

    /// A round of a one-bit protocol on links that cannot fail. Only [`ones`](Self::ones) can read
    /// it: [`links`](Self::links) and [`messages`](Self::messages) panic.
    #[inline]
    pub(crate) fn counted(ones: u32) -> Self {
        Self(InboxContents::CountOfOnes(ones))
    }

    /// What each link brought, by its number.
    #[inline]
    pub fn links(&self) -> &'a [Heard] {
        match self.0 {
            InboxContents::ByLink(links, _) => links,
            // An empty list would make a new protocol deaf, on perfect links only.
            InboxContents::CountOfOnes(_) => {
                panic!("on perfect links, a protocol of one-bit messages must read Inbox::ones")
            }
        }
    }

    /// The messages that came, in the order of their links.
    pub fn messages(&self) -> impl Iterator<Item = u64> + 'a {
        self.links().iter().filter_map(|heard| heard.message())
    }

    /// How many neighbours sent 1.
    #[inline]
    pub(crate) fn ones(&self) -> u32 {
        match self.0 {
            InboxContents::CountOfOnes(ones) => ones,
            InboxContents::ByLink(links, _) => {
                links.iter().filter(|&&heard| heard == Heard::Message(1)).count() as u32
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Heard, Inbox};

    #[test]
    fn only_messages_of_1_count_as_ones() {
        let links = [Heard::Message(1), Heard::Lost, Heard::Message(0), Heard::Message(1)];
        let inbox = Inbox::new(&links);
        assert_eq!(inbox.ones(), 2);
        assert_eq!(inbox.messages().collect::<Vec<_>>(), [1, 0, 1]);
    }

    #[test]
    #[should_panic(expected = "must read Inbox::ones")]
    fn a_count_cannot_be_mistaken_for_silence() {
        _ = Inbox::counted(2).messages();
    }
}
