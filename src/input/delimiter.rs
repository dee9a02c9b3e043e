//! What separates the cells of a table.

use std::str::FromStr;

use crate::error::choose;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Delimiter {
    Mark(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

pub(super) const TAB: Delimiter = Delimiter::Mark(b'\t');
pub(super) const COMMA: Delimiter = Delimiter::Mark(b',');
/// A file that fits several takes the first: one with tabs or semicolons may well hold commas.
pub(super) const CHOICES: [(&str, Delimiter); 5] = [
    ("tab", TAB),
    ("semicolon", Delimiter::Mark(b';')),
    ("comma", COMMA),
    ("bar", Delimiter::Mark(b'|')),
    ("blanks", Delimiter::Blanks),
];

impl Delimiter {
    #[inline]
    pub fn is_mark(self, character: char) -> bool {
        matches!(self, Self::Mark(mark) if char::from(mark) == character)
    }

    #[inline]
    pub fn find(self, text: &str) -> Option<usize> {
        match self {
            Self::Mark(mark) => text.bytes().position(|byte| byte == mark),
            Self::Blanks => text.bytes().position(|byte| byte == b' ' || byte == b'\t'),
        }
    }
}

impl FromStr for Delimiter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let literal =
            CHOICES.iter().find(|(_, delimiter)| text.len() == 1 && delimiter.find(text).is_some());
        literal.map_or_else(|| choose("delimiter", text, &CHOICES), |&(_, delimiter)| Ok(delimiter))
    }
}
