//! Format versions of scenarios and sweep folders, and all that differs between them.
//!
//! A correction that changes what a seed gives comes with a new version, so that what was stored
//! under an older one keeps its meaning. `docs/formats.md` has the same list.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::quoted;
use crate::{Error, Result};

/// The version of a scenario or a sweep folder. Code asks it one of the questions below, and never
/// compares it with a number, so that this file lists every difference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "u64", try_from = "u64")]
pub(crate) enum FormatVersion {
    /// That of the first release.
    One = 1,
    /// The present one.
    #[default]
    Two = 2,
}

impl FormatVersion {
    /// Whether halving starts again, with longer rungs, when its final stage drags on.
    pub fn restarts(self) -> bool {
        self >= Self::Two
    }

    /// Whether the default ρ shrinks with a weak signal.
    pub fn scales_rho(self) -> bool {
        self >= Self::Two
    }

    /// Whether `--rare` draws from a mixture, and not at the threshold alone.
    pub fn mixes_tilts(self) -> bool {
        self >= Self::Two
    }

    /// Whether a numerical quantile is searched for until it has settled.
    pub fn settles_quantiles(self) -> bool {
        self >= Self::Two
    }

    /// Whether a k7 link delivers nothing on the channels for which it has no rows.
    pub fn counts_silent_channels(self) -> bool {
        self >= Self::Two
    }
}

impl From<FormatVersion> for u64 {
    fn from(version: FormatVersion) -> Self {
        version as Self
    }
}

impl TryFrom<u64> for FormatVersion {
    type Error = Error;

    fn try_from(number: u64) -> Result<Self> {
        number.to_string().parse()
    }
}

impl FromStr for FormatVersion {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // A version may come as a decimal number, such as `1.0`.
        match text.trim().trim_end_matches(".0") {
            "1" => Ok(Self::One),
            "2" => Ok(Self::Two),
            _ => Err(Error::invalid(
                format!("format version {} is not known", quoted(text)),
                "this release reads versions 1 and 2; use a newer one",
            )),
        }
    }
}

impl fmt::Display for FormatVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        u64::from(*self).fmt(f)
    }
}
