//! Facts: what a result says, as named lines.

use crate::output::Count;

/// Pairs of a name and what there is to say under it.
pub type Facts = Vec<(&'static str, String)>;

/// `1 frame`, or `2,000 frames`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", Count(count), if count == 1 { "" } else { "s" })
}
