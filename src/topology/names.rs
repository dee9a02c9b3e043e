//! Node ids and their order.

use std::borrow::Cow;

/// The most digits of a plain number. Any nine fit a `u32`.
const MOST_DIGITS: usize = 9;

/// The ids of a topology's nodes.
#[derive(Clone, Debug)]
pub(super) enum Names {
    /// Each node's id is its number, as in a generated graph, so nothing is stored.
    Numbered,
    /// Each node's id, in the order of their [`NaturalKey`]s.
    Text(Vec<Box<str>>),
}

impl Names {
    /// The id of a node.
    pub fn get(&self, node: usize) -> Cow<'_, str> {
        match self {
            Self::Numbered => node.to_string().into(),
            Self::Text(ids) => Cow::Borrowed(&ids[node]),
        }
    }

    /// The node with this id. For numbered ids, the caller must check that there are so many nodes.
    pub fn find(&self, id: &str) -> Option<usize> {
        match self {
            Self::Numbered => plain_number(id).map(|number| number as usize),
            Self::Text(ids) => {
                let key = NaturalKey::of(id);
                ids.binary_search_by(|other| NaturalKey::of(other).cmp(&key)).ok()
            }
        }
    }
}

/// The value of an id that is a small whole number in its one plain spelling: `7`, but not `07`.
pub(super) fn plain_number(id: &str) -> Option<u32> {
    let has_leading_zero = id != "0" && id.starts_with('0');
    if id.is_empty() || id.len() > MOST_DIGITS || has_leading_zero {
        return None;
    }
    // `str::parse` would also take `+7`.
    let mut number = 0;
    for byte in id.bytes() {
        if !byte.is_ascii_digit() {
            return None;
        }
        number = number * 10 + u32::from(byte - b'0');
    }
    Some(number)
}

/// Orders ids as a person would, with `s9` before `s10`. The fields are compared from the top.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct NaturalKey<'a> {
    /// The text before any final digits. Most large files have none, and `None` compares far faster
    /// than empty text does.
    stem: Option<&'a str>,
    /// The value of the final digits. It is `u64::MAX` if there are none, or too many.
    number: u64,
    /// The whole id, which tells `7` from `07`.
    id: &'a str,
}

impl<'a> NaturalKey<'a> {
    pub fn of(id: &'a str) -> Self {
        let stem = id.trim_end_matches(|character: char| character.is_ascii_digit());
        let number = id[stem.len()..].parse().unwrap_or(u64::MAX);
        Self { stem: if stem.is_empty() { None } else { Some(stem) }, number, id }
    }
}

#[cfg(test)]
mod tests {
    use super::{NaturalKey, plain_number};

    #[test]
    fn a_number_has_one_plain_spelling() {
        assert_eq!(plain_number("0"), Some(0));
        assert_eq!(plain_number("999999999"), Some(999_999_999));
        for id in ["", "00", "07", "+7", "-7", "7 ", "7.0", "1000000000"] {
            assert_eq!(plain_number(id), None, "{id}");
        }
    }

    #[test]
    fn ids_are_ordered_by_their_stem_and_then_by_their_number() {
        let mut ids = ["s", "s10", "10", "hall", "s9", "2", "02"];
        ids.sort_by_key(|&id| NaturalKey::of(id));
        assert_eq!(ids, ["02", "2", "10", "hall", "s9", "s10", "s"]);
    }
}
