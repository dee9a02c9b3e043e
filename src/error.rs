//! The crate's one error type.

use std::fmt::Display;
use std::io;
use std::path::Path;
use std::time::Duration;

use crate::prose::{self, Prose};

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something could not be done.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is wrong or ambiguous.
    #[error("{cause}\nhelp: {remedy}")]
    #[non_exhaustive]
    Invalid {
        /// What is wrong, and where.
        cause: String,
        /// What to do about it.
        remedy: String,
        /// The same two with their flags marked, which [`Error::cause_and_remedy`] hands out.
        #[doc(hidden)]
        marked: Box<(Prose, Prose)>,
    },
    /// The operating system refused a read or a write.
    #[error("cannot {action}: {source}\nhelp: {}", io_remedy(.source))]
    #[non_exhaustive]
    Io {
        /// What was being done, such as `read lab.edges`.
        action: String,
        /// The operating system's error.
        source: io::Error,
    },
    /// A sensor's task panicked, which ended the run.
    #[error("sensor {} panicked in round {round}: {message}", quoted(.sensor))]
    #[non_exhaustive]
    SensorPanicked {
        /// The sensor's id.
        sensor: String,
        /// The round that it was playing.
        round: u64,
        /// The panic's message.
        message: String,
    },
    /// No sensor finished a round within the stall time-out.
    #[error("sensor {} stalled in round {round}: no progress for {waited:?}", quoted(.sensor))]
    #[non_exhaustive]
    SensorStalled {
        /// The id of the sensor that the others are waiting for.
        sensor: String,
        /// The round that it has not finished.
        round: u64,
        /// The wall time that passed without progress.
        waited: Duration,
    },
    /// The caller stopped a study before it was complete.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    /// Bad input, with its cause and its remedy.
    pub fn invalid(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::from_prose(Prose::new(cause.into()), Prose::new(remedy.into()))
    }

    /// Bad input, from words whose marks have been read already.
    pub(crate) fn from_prose(cause: Prose, remedy: Prose) -> Self {
        Self::Invalid {
            cause: cause.to_string(),
            remedy: remedy.to_string(),
            marked: Box::new((cause, remedy)),
        }
    }

    /// For bad input, its cause and its remedy with their flags marked.
    pub fn cause_and_remedy(&self) -> Option<(&Prose, &Prose)> {
        match self {
            Self::Invalid { marked, .. } => Some((&marked.0, &marked.1)),
            _ => None,
        }
    }

    /// A failure to `verb` the file or folder at `path`.
    pub fn io(verb: &str, path: &Path, source: io::Error) -> Self {
        Self::Io { action: format!("{verb} {}", path.display()), source }
    }

    /// Puts the place of bad input in front of its cause.
    pub(crate) fn at(self, place: impl Display) -> Self {
        self.prefixed(Prose::verbatim(format!("{place}: ")))
    }

    /// Puts these words in front of the cause of bad input.
    pub(crate) fn prefixed(self, words: Prose) -> Self {
        match self.cause_and_remedy() {
            Some((cause, remedy)) => Self::from_prose(words.followed_by(cause), remedy.clone()),
            None => self,
        }
    }
}

fn io_remedy(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::NotFound => "check the spelling of the path, and that its folder exists",
        io::ErrorKind::PermissionDenied => "check the permissions, or use another path",
        io::ErrorKind::StorageFull => "free some space, or write to another disk",
        io::ErrorKind::IsADirectory => "name a file, not a folder",
        _ => "check that the path is right and that the file is whole",
    }
}

/// Refuses the input unless `$ok` holds. The cause and the remedy are format strings, in which
/// flags are marked as in [`prose`].
macro_rules! ensure {
    ($ok:expr, $cause:literal, $remedy:literal $(,)?) => {
        let ok: bool = $ok;
        if !ok {
            return Err($crate::Error::invalid(format!($cause), format!($remedy)));
        }
    };
}
pub(crate) use ensure;

/// Text from a user, fit for a message: in backticks, short, and with control characters escaped.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown = String::from("`");
    for character in text.chars().take(LONGEST) {
        if character.is_control() || character == prose::OPEN {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    if text.chars().nth(LONGEST).is_some() {
        shown.push('…');
    }
    shown + "`"
}

/// Text from a user as one word of a command that they may paste into a shell.
pub(crate) fn shell_word(text: &str) -> String {
    let is_plain =
        text.chars().all(|letter| letter.is_alphanumeric() || "_-=.,:/@+".contains(letter));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// The candidate that `word` most likely misspells, if any is close.
pub(crate) fn nearest<S: AsRef<str>>(
    word: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<S> {
    let word: String = word.chars().take(100).collect::<String>().to_lowercase();
    let scored = candidates.into_iter().map(|candidate| {
        (strsim::jaro_winkler(&word, &candidate.as_ref().to_lowercase()), candidate)
    });
    scored
        .filter(|(score, _)| *score > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, best)| best)
}

/// Looks `word` up among named choices, in any letter case. `what` names the kind of thing.
pub(crate) fn choose<T: Copy>(what: &str, word: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word.trim()));
    found.map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        let guess =
            nearest(word, &names).map_or(String::new(), |name| format!("did you mean `{name}`? "));
        Error::invalid(
            format!("{} is not a known {what}", quoted(word)),
            format!("{guess}choose from {}", names.join(", ")),
        )
    })
}
