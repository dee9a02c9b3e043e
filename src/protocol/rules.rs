//! The choices that a user makes about the protocol.

use std::fmt;
use std::str::FromStr;

use super::{Rho, Schedule};
use crate::error::{choose, quoted};
use crate::version::FormatVersion;
use crate::{Error, Result};

/// How a sensor knows that it is done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopRule {
    /// Control rounds prove that the whole network has converged or cycles, and all stop at once.
    #[default]
    Certified,
    /// Stop after agreeing with every neighbour for this many rounds at the final ρ. This proves
    /// nothing and is often wrong.
    Quiet(u64),
    /// Stop after exactly this many data rounds, on the bit sent last.
    Rounds(u64),
}

impl StopRule {
    /// Each rule's name. The zeros stand in for the count that follows a colon.
    const NAMES: [(&str, Self); 3] =
        [("certified", Self::Certified), ("quiet", Self::Quiet(0)), ("rounds", Self::Rounds(0))];
}

impl FromStr for StopRule {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, count) = match text.split_once(':') {
            Some((name, count)) => (name, Some(count.trim().parse())),
            None => (text, None),
        };
        match (choose("stopping rule", name, &Self::NAMES)?, count) {
            (Self::Certified, None) => Ok(Self::Certified),
            (Self::Quiet(_), Some(Ok(window))) => Ok(Self::Quiet(window)),
            (Self::Rounds(_), Some(Ok(rounds))) => Ok(Self::Rounds(rounds)),
            _ => Err(Error::invalid(
                format!("{} is not a stopping rule", quoted(text)),
                "write certified, quiet:W or rounds:K, such as rounds:100",
            )),
        }
    }
}

impl fmt::Display for StopRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Certified => write!(f, "certified"),
            Self::Quiet(window) => write!(f, "quiet:{window}"),
            Self::Rounds(rounds) => write!(f, "rounds:{rounds}"),
        }
    }
}

/// What a sensor decides when the network cycles, which it does only near the threshold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnCycle {
    /// Choose H1, as the paper's theorems do.
    #[default]
    Accept,
    /// Choose H2.
    Reject,
    /// Start again at ρ = 1/(12n²), and accept if that cycles too or ρ was already as small.
    Refine,
}

impl FromStr for OnCycle {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose(
            "policy for cycles",
            text,
            &[("accept", Self::Accept), ("reject", Self::Reject), ("refine", Self::Refine)],
        )
    }
}

/// The protocol's settings. Start from `Rules::default()` and change what you need.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Rules {
    /// The final ρ. The default is 1/(2mΔ), which makes the band 3/n, and less for a weak signal.
    pub rho: Option<Rho>,
    /// How ρ gets there.
    pub schedule: Schedule,
    /// When to stop.
    pub stop: StopRule,
    /// What a cycle means.
    pub on_cycle: OnCycle,
    /// The total rounds after which a sensor gives up as undecided. The default is a million, or
    /// 100,000 where stopping is not assured, and never less than 1000·D.
    pub max_rounds: Option<u64>,
    /// The standard deviation of the LLR, which halving and the default ρ are tuned for.
    /// A deployment takes it from the hypotheses, and a bare [`Plan`](super::Plan) assumes 1.
    pub llr_spread: Option<f64>,
    /// The format version of the scenario, which decides such things as whether a match restarts.
    pub(crate) version: FormatVersion,
}
