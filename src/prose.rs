//! Words for a person, in which the flags are marked.
//!
//! A message often advises a setting. On the command line that is `--stop certified`, and in Python
//! `stop='certified'`. So that no front end has to guess where a flag's value ends, the source
//! marks it:
//!
//! ```text
//! "use ⟦--stop certified⟧, or leave out ⟦--rare⟧ and run ⟦onebit sweep⟧"
//! ```
//!
//! [`Prose::new`] takes the marks out and remembers where they were. Errors do that by themselves.

use std::fmt;
use std::ops::Range;

/// Opens a mark. [`quoted`](crate::error::quoted) escapes it, so a user's text cannot open one.
pub(crate) const OPEN: char = '⟦';
const CLOSE: char = '⟧';
const FLAG: &str = "--";
const PROGRAM: &str = "onebit ";

/// A note, a warning, or the cause or remedy of an error. It displays as the command line words it.
///
/// ```
/// use onebit::Fragment;
/// use onebit::emulator::Deployment;
/// use onebit::network::Network;
/// use onebit::topology::Generator;
///
/// let builder = Deployment::builder(Generator::Ring(5).generate(1)?);
/// let error = builder.network(Network::default().battery(1.0)).build().unwrap_err();
/// let (_cause, remedy) = error.cause_and_remedy().unwrap();
///
/// assert_eq!(remedy.to_string(), "add --period, such as --period 10min");
/// let last = remedy.fragments().pop();
/// assert_eq!(last, Some(Fragment::Flag { key: "period", value: Some("10min".into()) }));
/// # Ok::<(), onebit::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Prose {
    text: String,
    /// The bytes of `text` that each flag or subcommand takes up, in order.
    marks: Vec<Range<usize>>,
}

/// A stretch of [`Prose`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fragment<'a> {
    /// Words that are the same in every front end. They may hold a user's own text.
    Words(&'a str),
    /// A setting.
    Flag {
        /// Its key, which is the flag without its dashes.
        key: &'a str,
        /// The value that is advised, without a shell's quotes.
        value: Option<String>,
    },
    /// The name of a subcommand, such as `sweep`.
    Subcommand(&'a str),
}

impl Prose {
    /// Reads text in which flags and subcommands stand between `⟦` and `⟧`.
    pub(crate) fn new(marked: impl AsRef<str>) -> Self {
        let mut prose = Self::default();
        let mut rest = marked.as_ref();
        while let Some((before, after)) = rest.split_once(OPEN) {
            prose.text.push_str(before);
            let Some((inside, beyond)) = split_mark(after) else {
                // The bracket is part of a path or a name.
                prose.text.push(OPEN);
                rest = after;
                continue;
            };
            let start = prose.text.len();
            prose.text.push_str(inside);
            prose.marks.push(start..prose.text.len());
            rest = beyond;
        }
        prose.text.push_str(rest);
        prose
    }

    /// Text that is taken as it is, without looking for marks.
    pub(crate) fn verbatim(text: impl Into<String>) -> Self {
        Self { text: text.into(), marks: Vec::new() }
    }

    /// This, followed by `more`.
    pub(crate) fn followed_by(mut self, more: &Self) -> Self {
        let shift = self.text.len();
        self.text.push_str(&more.text);
        self.marks.extend(more.marks.iter().map(|mark| mark.start + shift..mark.end + shift));
        self
    }

    /// The words as the command line prints them.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The words in order, with each flag and subcommand set apart.
    pub fn fragments(&self) -> Vec<Fragment<'_>> {
        let mut fragments = Vec::new();
        let mut done = 0;
        for mark in &self.marks {
            if mark.start > done {
                fragments.push(Fragment::Words(&self.text[done..mark.start]));
            }
            fragments.push(read_mark(&self.text[mark.clone()]));
            done = mark.end;
        }
        if done < self.text.len() {
            fragments.push(Fragment::Words(&self.text[done..]));
        }
        fragments
    }
}

impl fmt::Display for Prose {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

/// The inside of the mark that `text` begins with, and the text after it.
fn split_mark(text: &str) -> Option<(&str, &str)> {
    if !text.starts_with(FLAG) && !text.starts_with(PROGRAM) {
        return None;
    }
    // A value may be a user's text, in a shell's quotes or in backticks, with a bracket of its own.
    let mut open_quote = None;
    let mut letters = text.char_indices();
    while let Some((at, letter)) = letters.next() {
        match (open_quote, letter) {
            (None, CLOSE) => return Some((&text[..at], &text[at + CLOSE.len_utf8()..])),
            (None, '\\') => _ = letters.next(),
            (None, '\'' | '`') => open_quote = Some(letter),
            (Some(quote), _) if quote == letter => open_quote = None,
            _ => {}
        }
    }
    // The user's text has left a quote open, so the first bracket is the best end that there is.
    text.split_once(CLOSE)
}

fn read_mark(mark: &str) -> Fragment<'_> {
    let Some(flag) = mark.strip_prefix(FLAG) else {
        return Fragment::Subcommand(mark.strip_prefix(PROGRAM).unwrap_or(mark));
    };
    match flag.split_once([' ', '=']) {
        Some((key, value)) => Fragment::Flag { key, value: Some(unquoted(value)) },
        None => Fragment::Flag { key: flag, value: None },
    }
}

/// Undoes [`shell_word`](crate::error::shell_word), or takes off backticks.
fn unquoted(value: &str) -> String {
    for quote in ['\'', '`'] {
        if let Some(inside) = value.strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote)) {
            return inside.replace(r"'\''", "'");
        }
    }
    value.to_owned()
}

#[cfg(test)]
mod tests {
    use super::Fragment::{Flag, Subcommand, Words};
    use super::Prose;
    use crate::error::{quoted, shell_word};

    #[test]
    fn a_value_ends_where_its_mark_does() {
        let prose = Prose::new("⟦--diameter-bound any⟧ covers it; try ⟦--rare⟧ in ⟦onebit sweep⟧");
        assert_eq!(prose.as_str(), "--diameter-bound any covers it; try --rare in onebit sweep");
        assert_eq!(
            prose.fragments(),
            [
                Flag { key: "diameter-bound", value: Some("any".into()) },
                Words(" covers it; try "),
                Flag { key: "rare", value: None },
                Words(" in "),
                Subcommand("sweep"),
            ]
        );
    }

    #[test]
    fn a_users_text_comes_back_whole_as_a_value() {
        for name in ["plain", "two words", "it's", "a⟧b", "`", "⟦--loss 1⟧"] {
            let prose = Prose::new(format!("give ⟦--time-column {}⟧.", shell_word(name)));
            assert_eq!(
                prose.fragments(),
                [Words("give "), Flag { key: "time-column", value: Some(name.into()) }, Words(".")]
            );
        }
    }

    #[test]
    fn a_users_text_is_never_a_flag() {
        let prose = Prose::new(format!("{} is in ⟦old⟧/--loss.csv", quoted("⟦--loss 1⟧")));
        assert_eq!(prose.fragments(), [Words(r"`\u{27e6}--loss 1⟧` is in ⟦old⟧/--loss.csv")]);
    }

    #[test]
    fn marks_move_with_the_text_that_they_follow() {
        let prose = Prose::verbatim("⟦--a⟧.csv: ").followed_by(&Prose::new("add ⟦--steps=3⟧"));
        assert_eq!(
            prose.fragments(),
            [Words("⟦--a⟧.csv: add "), Flag { key: "steps", value: Some("3".into()) }]
        );
    }
}
