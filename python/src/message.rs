//! Errors, notes and warnings, cut up so that Python can spell their flags as keywords.

use onebit::{Fragment, Prose};
use pyo3::prelude::*;

/// A stretch of a message. It mirrors the library's `Fragment`, and owns its text.
#[pyclass(frozen, name = "Fragment")]
#[derive(Clone)]
pub enum PythonFragment {
    /// Words that are shown as they are. They may hold a user's own text.
    Words { text: String },
    /// A flag without its dashes, and the value that is advised for it.
    Flag { key: String, value: Option<String> },
    /// A subcommand, such as `sweep`.
    Subcommand { name: String },
}

/// A whole error, note or warning.
pub type Message = Vec<PythonFragment>;

pub fn message(prose: &Prose) -> Message {
    let mut message = Vec::new();
    for fragment in prose.fragments() {
        message.push(match fragment {
            Fragment::Words(text) => PythonFragment::Words { text: text.to_owned() },
            Fragment::Flag { key, value } => PythonFragment::Flag { key: key.to_owned(), value },
            Fragment::Subcommand(name) => PythonFragment::Subcommand { name: name.to_owned() },
            // Until a new kind of fragment has a spelling, the command line's words will do.
            _ => return plain_message(prose.as_str()),
        });
    }
    message
}

pub fn messages(all: &[Prose]) -> Vec<Message> {
    all.iter().map(message).collect()
}

/// A message that names no flag.
pub fn plain_message(text: impl Into<String>) -> Message {
    vec![PythonFragment::Words { text: text.into() }]
}
