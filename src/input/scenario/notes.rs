//! What a user is told about their settings, as data, and the words for it.

use std::ops::RangeInclusive;

use super::Key;
use super::choices::AxisLabel;
use super::idle::TABLE_KEYS;
use super::network::fault_keys;
use crate::Prose;
use crate::error::quoted;
use crate::network::{FREE_CLOCKS, Mac};
use crate::version::FormatVersion;

/// Something that was assumed about the settings, or left out of them.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum ScenarioNote {
    /// These hypotheses were not given, and have these models from the paper's example.
    AssumedModels(Vec<(Key, &'static str)>),
    /// A setting can have no effect, given the others.
    NoEffect { key: Key, because: IdleReason },
    /// The topology file's measurements override a setting, on some links or else on all.
    OverriddenByFile { key: Key, only_on: Option<SomeLinks> },
    /// The topology file has latencies, but a shared medium decides when frames arrive.
    FileLatenciesUnused,
    /// The lifetimes are too long, because a sleeping sensor draws no power.
    SleepIsFree,
    /// The lifetimes are too long, because sending takes no time or no power.
    SendingIsFree,
    /// The lifetimes are too long, because the user has turned the upkeep of TSCH off.
    UpkeepIsFree,
    /// They are, because the MAC has no upkeep.
    ClocksAreFree,
    /// Wald's bounds are for plain LLRs.
    ClippedSprt,
    /// So is the classical bound on the time between a CUSUM's false alarms.
    ClippedCusum,
    /// The absences make the diameter bound longer than the whole network needs, in every row.
    ForeseenAbsences { hops: usize, intact: usize },
    /// A sensor's absence begins after the stream's last step.
    NeverAway { id: String, steps: u64 },
    /// A scenario file names a table with this key, and does not offer it to sweeps.
    TableLeftOut(Key),
    /// A sweep's trials are so many rows of H1 and of the other hypotheses.
    SweptRows { name: String, normal: usize, events: usize, unlabelled: usize },
    /// A life or a sweep is given both a table and a number of trials.
    RowsAreTrials,
    /// A sensor is away in these rows, which begin and end at these times.
    Away { id: String, rows: RangeInclusive<u64>, times: [String; 2] },
    /// A sweep runs in an older format, and so without the corrections since.
    OldFormat(FormatVersion),
    /// A run replays this point of a sweep.
    ReplayedPoint {
        index: usize,
        topology: String,
        /// The point's other labels.
        labels: Vec<AxisLabel>,
        /// Whether the sweep stops by an observer, which a run cannot.
        replaces_observer: bool,
    },
    /// The replayed trial's stream had so many steps.
    ReplayedSteps(u64),
    /// An observer ended the replayed trial after so many rounds.
    ReplayedRounds(u64),
}

/// A part of a topology's links.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SomeLinks {
    pub count: usize,
    pub of: usize,
}

/// Why a setting can have no effect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum IdleReason {
    /// Under this MAC a radio is never idle.
    AlwaysListens(Mac),
    NeverSleeps,
    NeverIdle,
    HopsChannels,
    NothingShared,
    AllNearAreLinked,
    OnlyTsch,
    NoBattery,
    OtherProtocol,
    NoAirtime,
    NoLoss,
    NoAcknowledgements,
    NoJitter,
    NoFaults,
    CyclesNotSought,
    FixedGraph,
    PriorsUnused,
    NoTrace,
    NoTable,
}

impl ScenarioNote {
    /// The note about each setting of a table, for when there is no table.
    pub fn of_idle_table_keys() -> impl Iterator<Item = Self> {
        TABLE_KEYS.into_iter().map(|key| Self::NoEffect { key, because: IdleReason::NoTable })
    }

    /// Whether the note is about one topology's file, and not about the settings alone.
    fn is_about_topology_file(&self) -> bool {
        matches!(self, Self::OverriddenByFile { .. } | Self::FileLatenciesUnused)
    }

    /// Whether a sweep tells it even if it holds at only some points, since it explains why those
    /// differ from the others.
    pub fn is_always_told(&self) -> bool {
        self.is_about_topology_file()
            || matches!(
                self,
                Self::UpkeepIsFree
                    | Self::ClippedSprt
                    | Self::ClippedCusum
                    | Self::NoEffect { because: IdleReason::HopsChannels, .. }
            )
    }

    pub fn in_words(&self) -> Prose {
        let marked = match self {
            Self::AssumedModels(models) => {
                let each: Vec<String> =
                    models.iter().map(|(key, model)| format!("⟦--{key}⟧ is {model}")).collect();
                format!("by default {}, as in the paper's example", each.join(" and "))
            }
            Self::NoEffect { key, because } => {
                // A sweep tells this one even if it has other MACs too.
                let scope = if *because == IdleReason::HopsChannels { " under TSCH" } else { "" };
                format!("⟦--{key}⟧ has no effect{scope}, because {}", because.marked_words())
            }
            Self::OverriddenByFile { key, only_on } => {
                let extent = match only_on {
                    Some(SomeLinks { count, of }) => format!(" on {count} of the {of} links"),
                    None => String::new(),
                };
                format!(
                    "⟦--{key}⟧ has no effect{extent}, because the topology file or ⟦--propagation⟧ \
                     gives the links their own figures; ⟦--edge-value ignore⟧ drops a file's"
                )
            }
            Self::FileLatenciesUnused => "the topology file's latencies are left out, because the \
                                          MAC decides when a frame arrives"
                .into(),
            Self::SleepIsFree => {
                "the lifetimes take it that sleep costs nothing; give ⟦--sleep-power⟧".into()
            }
            Self::SendingIsFree => "the lifetimes take it that sending costs nothing; give \
                                    ⟦--radio 802.15.4⟧, or ⟦--tx-power⟧ and ⟦--bit-rate⟧"
                .into(),
            Self::UpkeepIsFree => "the lifetimes take it that staying in step costs nothing; real \
                                   clocks need at least ⟦--upkeep beacons⟧"
                .into(),
            Self::ClocksAreFree => FREE_CLOCKS.into(),
            Self::ClippedSprt => "the SPRT's bounds are those for plain LLRs, so under ⟦--clip⟧ its \
                                  errors may be above ⟦--alpha⟧ and ⟦--beta⟧; ⟦onebit sweep⟧ measures them"
                .into(),
Self::ClippedCusum => "under ⟦--clip⟧, false alarms may come far sooner than the e^H steps that \
                                   ⟦--limit⟧ H ensures for plain LLRs; ⟦onebit sweep⟧ measures them".into(),
Self::ForeseenAbsences { hops, intact } => format!(
"to cover the absences, the sensors go by a diameter bound of {hops} in place of {intact}, \
                 which costs rounds and energy even while all are present; \
                 ⟦--diameter-bound intact⟧ tells them nothing of faults"),
Self::NeverAway { id, steps } => format!("an absence of sensor {} begins after the last of the {steps} steps", quoted(id)),
            Self::TableLeftOut(key) => {
                format!("the scenario's `{key}` is left out, so this sweep draws its own readings from the \
 models; to use the table, give it as ⟦--{key}⟧ or add `format-version = 3` to that file")
            }
            Self::SweptRows { name, normal, events, unlabelled } => {
                let mut words = format!("{name} has {normal} rows of H1 and {events} of an event");
                if *unlabelled > 0 {
                    words += &format!("; {unlabelled} more have no label, and are left out");
                }
                return Prose::verbatim(words);
            }
            Self::RowsAreTrials => "⟦--trials⟧ has no effect, because each row is a trial".into(),
            Self::Away { id, rows, times: [from, to] } => {
                let (id, from, to) = (quoted(id), quoted(from), quoted(to));
                let (first, last) = (rows.start(), rows.end());
                return Prose::verbatim(format!(
                    "sensor {id} is away in rows {first} to {last}, from {from} to {to}"
                ));
            }
            Self::OldFormat(version) => format!(
                "this sweep has format {version}, and runs without the later corrections; for \
                 those, give ⟦--format-version {}⟧ and a new ⟦--out⟧",
                FormatVersion::default()
            ),
            Self::ReplayedSteps(steps) => {
                format!("this trial ended in step {steps}; ⟦--steps⟧ plays more or fewer")
            }
            Self::ReplayedRounds(rounds) => format!(
                "an observer ended this trial, and ⟦--stop rounds:{rounds}⟧ stands in for it, with \
                 the same cost, and the same decision unless the trial cycled"
            ),
            Self::ReplayedPoint { index, topology, labels, replaces_observer } => {
                return replayed_point(*index, topology, labels, *replaces_observer);
            }
        };
        Prose::new(marked)
    }
}

/// These words quote the user's own text and name no flag, so they are not searched for marks.
fn replayed_point(
    index: usize,
    topology: &str,
    labels: &[AxisLabel],
    replaces_observer: bool,
) -> Prose {
    let labels: Vec<String> =
        labels.iter().map(|label| format!("{} {}", label.heading(), label.value)).collect();
    let mut words = format!("point {index} is {topology}, {}", labels.join(", "));
    if replaces_observer {
        words += "; the certified rule stands in for the observer, with the same decision and \
                  settling round unless the trial cycled";
    }
    Prose::verbatim(words)
}

impl IdleReason {
    /// The clause that follows "because", with its marks still in it.
    fn marked_words(self) -> String {
        let words = match self {
            Self::AlwaysListens(mac) => {
                let name = mac.to_string().to_uppercase();
                return format!("a {name} radio listens whenever it does not send");
            }
            Self::NoFaults => return format!("there is no {}", any_of(fault_keys())),
            Self::NeverSleeps => {
                "there is no ⟦--battery⟧, and under this MAC no radio sleeps within a detection"
            }
            Self::NeverIdle => "a TSCH radio is off whenever it does not send or listen",
            Self::HopsChannels => "sensors that send in one slot hop on different channels",
            Self::NothingShared => "under ⟦--mac ideal⟧ every link is a medium of its own",
            Self::AllNearAreLinked => "all sensors that are so near each other are linked",
            Self::OnlyTsch => "it is for ⟦--mac tsch⟧",
            Self::NoBattery => "it counts only towards a lifetime, and no sensor has a ⟦--battery⟧",
            Self::OtherProtocol => "it is for ⟦--protocol bq-cadmm⟧",
            Self::NoAirtime => "frames take no time on air without ⟦--bit-rate⟧",
            Self::NoLoss => "no frame is lost without ⟦--loss⟧",
            Self::NoAcknowledgements => "⟦--retries 0⟧ sends no acknowledgements",
            Self::NoJitter => "there is no ⟦--jitter⟧",
            Self::CyclesNotSought => "only ⟦--stop certified⟧ finds cycles",
            Self::FixedGraph => "the topology is not a random one",
            Self::PriorsUnused => "only ⟦--test map⟧ uses priors on given readings",
            Self::NoTrace => "there is no ⟦--trace⟧",
            Self::NoTable => "the readings are drawn, and not read from a table",
        };
        words.to_owned()
    }
}

/// `--a, --b or --c`, with each flag marked.
fn any_of(keys: impl Iterator<Item = Key>) -> String {
    let flags: Vec<String> = keys.map(|key| format!("⟦--{key}⟧")).collect();
    match flags.as_slice() {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => flags.concat(),
    }
}

/// Notes as the command line prints them.
pub(super) fn plain(notes: &[Prose]) -> Vec<String> {
    notes.iter().map(Prose::to_string).collect()
}

#[cfg(test)]
mod tests {
    use super::{Key, any_of};

    #[test]
    fn a_list_of_flags_ends_with_or() {
        assert_eq!(any_of([Key::Cut].into_iter()), "⟦--cut⟧");
        let three = any_of([Key::Cut, Key::Loss, Key::Flip].into_iter());
        assert_eq!(three, "⟦--cut⟧, ⟦--loss⟧ or ⟦--flip⟧");
    }
}
