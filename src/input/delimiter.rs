//! What separates the cells of a table.

use std::str::FromStr;

use crate::error::choose;
use crate::{Error, Result};

/// What stands between two cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Delimiter {
    /// One ASCII character. Two in a row have an empty cell between them.
    Mark(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

pub(super) const TAB: Delimiter = Delimiter::Mark(b'\t');
pub(super) const COMMA: Delimiter = Delimiter::Mark(b',');

/// The delimiters by name, in the order in which they are tried on a file. Tabs and semicolons come
/// before commas, because a file that uses them may well have commas in its numbers. Blanks come
/// last, because any file may have them inside its cells.
pub(super) const CHOICES: [(&str, Delimiter); 5] = [
    ("tab", TAB),
    ("semicolon", Delimiter::Mark(b';')),
    ("comma", COMMA),
    ("bar", Delimiter::Mark(b'|')),
    ("blanks", Delimiter::Blanks),
];

impl Delimiter {
    /// Whether this is a [`Delimiter::Mark`] of that character.
    #[inline]
    pub fn is_mark(self, character: char) -> bool {
        matches!(self, Self::Mark(mark) if char::from(mark) == character)
    }

    /// The byte at which it first stands in `text`.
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

    /// Reads a delimiter's name, or the character itself.
    fn from_str(text: &str) -> Result<Self> {
        for (_, delimiter) in CHOICES {
            if text.len() == 1 && delimiter.find(text).is_some() {
                return Ok(delimiter);
            }
        }
        choose("delimiter", text, &CHOICES)
    }
}

#[cfg(test)]
mod tests {
    use super::Delimiter;

    #[test]
    fn a_delimiter_is_given_by_its_name_or_its_character() {
        assert_eq!("Semicolon".parse::<Delimiter>().unwrap(), Delimiter::Mark(b';'));
        assert_eq!(";".parse::<Delimiter>().unwrap(), Delimiter::Mark(b';'));
        assert_eq!("\t".parse::<Delimiter>().unwrap(), Delimiter::Mark(b'\t'));
        assert_eq!(" ".parse::<Delimiter>().unwrap(), Delimiter::Blanks);
        assert!(":".parse::<Delimiter>().is_err());
    }
}
