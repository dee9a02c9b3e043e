//! Node ids and their order.

use std::borrow::Cow;

#[derive(Clone, Debug)]
pub(super) enum Names {
    /// `0`, `1`, `2`, …
    Numbered,
    /// Sorted by [`natural_key`].
    Text(Vec<Box<str>>),
}

impl Names {
    pub fn get(&self, node: usize) -> Cow<'_, str> {
        match self {
            Self::Numbered => node.to_string().into(),
            Self::Text(ids) => Cow::Borrowed(&ids[node]),
        }
    }

    pub fn find(&self, id: &str) -> Option<usize> {
        match self {
            Self::Numbered => plain_number(id).map(|number| number as usize),
            Self::Text(ids) => {
                let key = natural_key(id);
                ids.binary_search_by(|other| natural_key(other).cmp(&key)).ok()
            }
        }
    }
}

/// The value of an id that is a small whole number in its one plain spelling: `7`, but not `07`.
pub(super) fn plain_number(id: &str) -> Option<u32> {
    let plain = matches!(id.len(), 1..=9) && (id == "0" || !id.starts_with('0'));
    let push_digit =
        |number: u32, byte: u8| byte.is_ascii_digit().then(|| number * 10 + u32::from(byte - b'0'));
    if plain { id.bytes().try_fold(0, push_digit) } else { None }
}

/// Orders ids by their text, and then by the value of any number that they end in.
pub(super) fn natural_key(id: &str) -> (&str, u64, &str) {
    let stem = id.trim_end_matches(|character: char| character.is_ascii_digit());
    (stem, id[stem.len()..].parse().unwrap_or(u64::MAX), id)
}
