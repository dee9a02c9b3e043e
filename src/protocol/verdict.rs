//! What a sensor concludes.

use std::fmt;
use std::str::FromStr;

use serde::{Serialize, Serializer};

use crate::error::quoted;
use crate::{Error, Result};

/// One of the hypotheses. It prints, parses and serializes as `H1`, `H2`, …
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hypothesis(u16);

impl Hypothesis {
    /// The first hypothesis, which a high LLR speaks for.
    pub const H1: Self = Self(0);
    /// The second hypothesis.
    pub const H2: Self = Self(1);

    /// The two that meet first in a tournament, and the only two of a binary test.
    pub(crate) const FIRST_MATCH: [Self; 2] = [Self::H1, Self::H2];

    /// The hypothesis at this place in the list, counted from 0.
    pub fn from_index(index: u16) -> Self {
        Self(index)
    }

    /// The place in the list, counted from 0.
    pub fn index(self) -> usize {
        usize::from(self.0)
    }

    /// The next match of a tournament among so many hypotheses, after this one has won `last`.
    /// The winner meets the first hypothesis that has not played, if there is one.
    pub(super) fn next_match(self, last: [Self; 2], hypotheses: usize) -> Option<[Self; 2]> {
        let [_, last_challenger] = last;
        let challenger = Self(last_challenger.0 + 1);
        if challenger.index() < hypotheses { Some([self, challenger]) } else { None }
    }

    /// H1 for a high bit and H2 for a low one.
    pub(crate) fn from_bit(bit: bool) -> Self {
        if bit { Self::H1 } else { Self::H2 }
    }
}

impl fmt::Display for Hypothesis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("H{}", self.index() + 1))
    }
}

impl FromStr for Hypothesis {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number =
            text.trim().strip_prefix(['H', 'h']).and_then(|digits| digits.parse::<u16>().ok());
        let index = number.and_then(|number| number.checked_sub(1));
        index.map(Self).ok_or_else(|| {
            Error::invalid(format!("{} is not a hypothesis", quoted(text)), "write H1, H2, H3, …")
        })
    }
}

impl Serialize for Hypothesis {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// How a run ended, for one sensor or for many.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// Stopped on a bit.
    Converged,
    /// Found that the network repeats without ever agreeing.
    Cycled,
    /// Reached the round limit, or was interrupted.
    Undecided,
    /// The sensors' decisions differ. Never one sensor's outcome.
    Split,
    /// The sensor crashed. Never a network's outcome.
    Crashed,
    /// The sensor was away for this detection. Never a network's outcome.
    Away,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// An outcome, and the decision that it led to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// How the run ended.
    pub outcome: Outcome,
    /// The hypothesis chosen, if the outcome is `Converged` or `Cycled`.
    pub decision: Option<Hypothesis>,
}

impl Verdict {
    /// A node gave up.
    pub const UNDECIDED: Self = Self { outcome: Outcome::Undecided, decision: None };
    /// A sensor crashed before it had a verdict.
    pub(crate) const CRASHED: Self = Self { outcome: Outcome::Crashed, decision: None };

    /// A node chose H1 if `bit` is high, and otherwise H2.
    pub fn of_bit(bit: bool) -> Self {
        Self { outcome: Outcome::Converged, decision: Some(Hypothesis::from_bit(bit)) }
    }

    /// What a group of sensors concluded. Crashed ones do not count.
    pub(crate) fn of_all(verdicts: impl IntoIterator<Item = Self>) -> Self {
        verdicts
            .into_iter()
            .filter(|&verdict| verdict != Self::CRASHED)
            .reduce(Self::joined_by)
            .unwrap_or(Self::UNDECIDED)
    }

    /// The verdict of a group that had this one, once another sensor is counted too.
    fn joined_by(self, other: Self) -> Self {
        if self.decision != other.decision {
            return Self { outcome: Outcome::Split, decision: None };
        }
        // A group has converged only if all of it has, so any other outcome wins.
        match self.outcome {
            Outcome::Converged => other,
            Outcome::Cycled
            | Outcome::Undecided
            | Outcome::Split
            | Outcome::Crashed
            | Outcome::Away => self,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Outcome, Verdict};

    #[test]
    fn a_group_is_split_unless_all_survivors_choose_alike() {
        let high = Verdict::of_bit(true);
        let low = Verdict::of_bit(false);
        assert_eq!(Verdict::of_all([high, Verdict::CRASHED, high]), high);
        assert_eq!(Verdict::of_all([high, low, high]).outcome, Outcome::Split);
        assert_eq!(Verdict::of_all([high, low, Verdict::UNDECIDED]).outcome, Outcome::Split);
        assert_eq!(Verdict::of_all([high, Verdict::UNDECIDED]).outcome, Outcome::Split);
        assert_eq!(Verdict::of_all([Verdict::CRASHED]), Verdict::UNDECIDED);
    }

    #[test]
    fn one_sensor_that_saw_a_cycle_makes_the_group_cycled() {
        let converged = Verdict::of_bit(true);
        let cycled = Verdict { outcome: Outcome::Cycled, ..converged };
        assert_eq!(Verdict::of_all([converged, cycled, converged]), cycled);
    }
}
