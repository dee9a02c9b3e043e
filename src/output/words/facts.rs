//! Facts: what a result says, as named lines.

use crate::output::Count;

/// A longer list would not fit a line of a terminal.
pub(super) const MOST_LISTED: usize = 8;

/// Pairs of a name and what there is to say under it.
pub type Facts = Vec<(&'static str, String)>;

/// `1 frame`, or `2,000 frames`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", Count(count), if count == 1 { "" } else { "s" })
}

/// The first [`MOST_LISTED`] of these with commas between them, and `…` for any more.
pub(super) fn first_few(items: &[impl ToString]) -> String {
    let mut listed: Vec<String> = items.iter().take(MOST_LISTED).map(ToString::to_string).collect();
    if items.len() > MOST_LISTED {
        listed.push("…".into());
    }
    listed.join(", ")
}

/// The same, and how many there are in all if some were left out.
pub(crate) fn with_count(items: &[impl ToString]) -> String {
    if items.len() <= MOST_LISTED {
        return first_few(items);
    }
    format!("{} ({} in all)", first_few(items), Count(items.len() as u64))
}
