//! Format versions of scenarios and sweep folders, and all that differs between them.
//!
//! A correction that changes what a seed gives comes with a new version, so that what was stored
//! under an older one keeps its meaning. `docs/formats.md` has the same list.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::quoted;
use crate::{Error, Prose, Result};

/// The first line of a file that `onebit fit` writes. It tells one of format 2, which states no
/// version, from a scenario that was written by hand.
pub(crate) const FIT_HEADING: &str =
    "# Models fitted to labelled readings. Give this file to onebit run, sweep or theory.";

/// The version of a scenario or a sweep folder. Code asks it one of the questions below, and never
/// compares it with a number, so that this file lists every difference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "u64", try_from = "u64")]
pub(crate) enum FormatVersion {
    /// That of the first release.
    One = 1,
    /// That of the second.
    Two = 2,
    /// The present one.
    #[default]
    Three = 3,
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

    /// Whether the file that a fit writes states its version.
    pub fn is_stated_by_fits(self) -> bool {
        self >= Self::Three
    }

    /// Whether the replay of a stream ends at its first alarm, even if the sweep had `--steps`.
    pub fn ends_replays(self) -> bool {
        self >= Self::Three
    }

    /// Whether a sweep's folder stores the shares of a lifetime's budget.
    pub fn stores_budgets(self) -> bool {
        self >= Self::Three
    }

    /// Whether a sweep can take a table's rows for its trials.
    pub fn sweeps_tables(self) -> bool {
        self >= Self::Three
    }

    /// Whether a sweep's folder stores how many messages never arrived.
    pub fn counts_lost_messages(self) -> bool {
        self >= Self::Three
    }

    /// Whether it has the correction of this mistake.
    pub fn corrects(self, mistake: Mistake) -> bool {
        self >= mistake.corrected_in()
    }
}

/// A wrong result of an older format. That format goes on giving it, with a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mistake {
    /// Rounding in the LLRs decides a tie, and `theory` may decide it otherwise.
    RoundedTies,
    /// A fit scores equal readings differently, depending on the stretch that they are in.
    SplitScores,
    /// Each comparison of a stream meets the faults afresh, so a crashed sensor comes back.
    FaultsReturn,
    /// A lifetime pays for the wait on a dead link in every period.
    WaitsEveryPeriod,
    /// A tournament is certified although a fault struck in the last check of its first match.
    ForgottenFault,
    /// All radios sleep when the last sensor stops, which none of them can know.
    SleepsTogether,
    /// Under CSMA, a sensor that is idle in its first round may send another's message.
    PhantomFrames,
    /// A preset's currents become watts at 3 V, whatever the battery's voltage.
    FixedVoltage,
    /// A sweep on clean links does not count the trials that overran the period.
    UncountedOverruns,
    /// Streams that ended without an alarm are averaged in as if they had had one.
    UnfinishedStreams,
    /// Among three or more hypotheses, one event that is taken for another counts as right.
    ConfusedEvents,
    /// If all trials have the truth H3 or later, the error in theory is still that of all truths.
    TheoryOfAllTruths,
    /// The losses and the interference range of a Cooja simulation are not read.
    IgnoredMedium,
    /// Pairs that are too weak for a link do not interfere.
    SilentWeakPairs,
    /// The nodes of two ns-2 arrays are one node wherever they have the same index.
    MergedArrays,
    /// Heights beside the positions are not read.
    DroppedHeights,
}

impl Mistake {
    fn corrected_in(self) -> FormatVersion {
        match self {
            Self::RoundedTies
            | Self::SplitScores
            | Self::FaultsReturn
            | Self::WaitsEveryPeriod
            | Self::ForgottenFault
            | Self::SleepsTogether
            | Self::PhantomFrames
            | Self::FixedVoltage
            | Self::UncountedOverruns
            | Self::UnfinishedStreams
            | Self::ConfusedEvents
            | Self::TheoryOfAllTruths
            | Self::IgnoredMedium
            | Self::SilentWeakPairs
            | Self::MergedArrays
            | Self::DroppedHeights => FormatVersion::Three,
        }
    }

    /// The warning for a result that has it.
    pub fn warning(self, version: FormatVersion) -> Prose {
        let what = match self {
            Self::RoundedTies => {
                "rounding decides a tie with the threshold, so decisions and error rates can be \
                 wrong, and theory can disagree with a run"
            }
            Self::SplitScores => {
                "the held-out rates split rows with equal readings, so they are not the rates of \
                 the fitted detector"
            }
            Self::FaultsReturn => {
                "each comparison meets the faults afresh and a crashed sensor comes back with its \
                 old sum, so alarms, delays, costs and the count of faults that struck are wrong"
            }
            Self::WaitsEveryPeriod => {
                "the wait for a dead link is paid in every period, so the lifetime is too short"
            }
            Self::ForgottenFault => {
                "a fault in the last check of a tournament's first match is forgotten, so a \
                 certified decision can be wrong"
            }
            Self::SleepsTogether => {
                "all radios sleep when the last sensor stops, which none of them can know, so the \
                 energy and any lifetime are wrong"
            }
            Self::PhantomFrames => {
                "an idle sensor may send frames for another's message, so the time, the energy \
                 and the collisions are wrong"
            }
            Self::FixedVoltage => {
                "the radio draws its watts at 3 V although the battery has another voltage, so \
                 the energy and the lifetime are wrong"
            }
            Self::UncountedOverruns => {
                "trials that took longer than the period are not counted, so `overran` is too low"
            }
            Self::UnfinishedStreams => {
                "streams that were cut short or reached no agreement are averaged in as alarms, \
                 so the run length and the delay are too short"
            }
            Self::ConfusedEvents => {
                "one event that is taken for another counts as right, so the detection rate and \
                 the balanced error are too good"
            }
            Self::TheoryOfAllTruths => {
                "`theory_error` is the mean over all hypotheses, and not that of the given truth"
            }
            Self::IgnoredMedium => {
                "any losses and interference in a Cooja file's radio medium are left out, so the \
                 time, the energy and any lifetime can be too good"
            }
            Self::SilentWeakPairs => {
                "pairs that ⟦--min-quality⟧ has dropped do not interfere, so the time, the energy \
                 and any lifetime can be too good"
            }
            Self::MergedArrays => {
                "nodes of the ns-2 script's different arrays are merged where they have the same \
                 index, so the graph is wrong"
            }
            Self::DroppedHeights => {
                "the sensors' heights are left out, so some are taken to be nearer than they are"
            }
        };
        let corrected = self.corrected_in();
        Prose::new(format!(
            "in format {version}, {what}; ⟦--format-version {corrected}⟧ corrects that"
        ))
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
            "3" => Ok(Self::Three),
            _ => Err(Error::invalid(
                format!("format version {} is not known", quoted(text)),
                "this release reads versions 1, 2 and 3; use a newer one",
            )),
        }
    }
}

impl fmt::Display for FormatVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        u64::from(*self).fmt(f)
    }
}
