//! What a reader must know before citing a study's figures, as data. `output::words` has the words.

use super::sampling::Doubt;
use super::{ErrorKind, Summary};
use crate::detection::Method;
use crate::emulator::DiameterBasis;

/// Beyond this share of the trials, the band has changed the detector.
const MOST_DIFFERING: f64 = 0.05;
/// Fewer trials than this may differ by chance, whatever their share.
const LEAST_DIFFERING: u64 = 10;

/// A reason to doubt a point's figures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Caveat {
    /// Trials ended without a common decision.
    Undecided,
    /// Trials decided against the centralized test outside the band.
    Strayed,
    /// Many did so inside it.
    Differed,
    OutranFaults,
    /// Streams ran out of steps.
    CutShort,
    /// Streams ended because the sensors reached no common answer.
    FailedStreams,
    /// CUSUM's sensors differed in some steps, and went on. This counts steps.
    SplitSteps,
    Overran,
    Collapsed,
    Overloaded,
    SleptTooSoon,
    /// Trials have no guarantee, on links that can lose or change messages for good.
    UnreliableLinks,
    /// The guarantee failed in this trial although its premises held.
    Violation {
        trial: u64,
    },
    /// A sequential test ran on a protocol with a band. In single precision, bands that differ only
    /// by rounding are one and the same.
    BandOnSums {
        nats: f32,
    },
    /// One weighted error rate cannot be trusted.
    Untrusted(ErrorKind, Doubt),
    /// The rates of both types cannot, though their mean can.
    BothTypesUntrusted(Doubt),
}

/// A caveat of a study.
pub(crate) struct FoundCaveat {
    pub caveat: Caveat,
    /// The points at which it holds.
    pub points: Vec<usize>,
    /// The trials that it is about, over all those points.
    pub trials: u64,
}

/// A study's caveats, in the order in which they first arise.
pub(crate) fn caveats(summaries: &[Summary]) -> Vec<FoundCaveat> {
    let mut all: Vec<FoundCaveat> = Vec::new();
    for summary in summaries {
        for (caveat, trials) in caveats_of(summary) {
            if let Some(found) = all.iter_mut().find(|found| found.caveat == caveat) {
                found.points.push(summary.point);
                found.trials += trials;
            } else {
                all.push(FoundCaveat { caveat, points: vec![summary.point], trials });
            }
        }
    }
    all
}

/// Each caveat that holds at this point, with the number of trials that it is about.
fn caveats_of(point: &Summary) -> Vec<(Caveat, u64)> {
    let stream = point.stream.as_ref();
    let uncertified = point.trials - point.certified.unwrap_or(point.trials);
    let mut found = vec![
        // Streams without a decision have caveats of their own.
        (Caveat::Undecided, if stream.is_none() { point.undecided } else { 0 }),
        (Caveat::FailedStreams, stream.map_or(0, |stream| stream.failed)),
        (Caveat::SplitSteps, stream.map_or(0, |stream| stream.split_steps)),
        (Caveat::Strayed, point.strayed),
        (Caveat::Differed, notably_differed(point)),
        (Caveat::OutranFaults, point.outran_faults.unwrap_or(0)),
        (Caveat::CutShort, stream.map_or(0, |stream| stream.cut_short)),
        (Caveat::Overran, point.radio.overran),
        (Caveat::Collapsed, point.radio.collapsed),
        (Caveat::Overloaded, point.radio.overloaded),
        (Caveat::SleptTooSoon, point.radio.slept_too_soon),
        (Caveat::UnreliableLinks, if point.has_unreliable_links { uncertified } else { 0 }),
    ];
    found.retain(|&(_, trials)| trials > 0);
    if let Some(trial) = point.first_violation {
        found.push((Caveat::Violation { trial }, 1));
    }
    if let Some(stream) = stream
        && stream.band > 0.0
    {
        let caveat = Caveat::BandOnSums { nats: stream.band as f32 };
        found.push((caveat, point.trials - stream.followed_centre));
    }
    if let Some(caveat) = untrusted_rates(point) {
        found.push((caveat, point.trials));
    }
    found
}

/// The trials that decided against the centralized test inside the band, if they are many.
fn notably_differed(point: &Summary) -> u64 {
    let differed = point.differed.unwrap_or(0);
    let are_many =
        differed >= LEAST_DIFFERING && differed as f64 > MOST_DIFFERING * point.trials as f64;
    // Tilted draws aim at the band, so there many are to be expected.
    if are_many && point.sampling.is_none() { differed } else { 0 }
}

fn untrusted_rates(point: &Summary) -> Option<Caveat> {
    let [any, type1, type2] = point.sampling?;
    match (any.reason, type1.reason, type2.reason) {
        (Some(doubt), _, _) => Some(Caveat::Untrusted(ErrorKind::Any, doubt)),
        (None, Some(doubt), None) => Some(Caveat::Untrusted(ErrorKind::Type1, doubt)),
        (None, None, Some(doubt)) => Some(Caveat::Untrusted(ErrorKind::Type2, doubt)),
        (None, Some(doubt), Some(_)) => Some(Caveat::BothTypesUntrusted(doubt)),
        (None, None, None) => None,
    }
}

/// What a study's figures mean, where that is not what a reader would assume.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StudyNote {
    /// Time and energy are those of the ideal MAC.
    ContentionFree,
    /// A lifetime leaves out the cost of staying in step.
    FreeClocks,
    /// An observer ended trials although nobody had asked for one.
    UnaskedObserver,
    /// The costs are those of tilted draws.
    UnweightedCosts,
    UnionBound,
    /// The theory is that of all the sensors, and some crash.
    TheoryWithoutCrashes,
    /// The sensors' D foresees the faults.
    ForeseenFaults,
    /// Sensors stick or lie.
    Misreadings,
    /// In a life, the sensors' D follows the deaths.
    ForeseenDeaths,
}

impl StudyNote {
    pub const ALL: [Self; 9] = [
        Self::ContentionFree,
        Self::FreeClocks,
        Self::UnaskedObserver,
        Self::UnweightedCosts,
        Self::UnionBound,
        Self::TheoryWithoutCrashes,
        Self::ForeseenFaults,
        Self::Misreadings,
        Self::ForeseenDeaths,
    ];

    /// Those that hold at any point.
    pub fn of(summaries: &[Summary]) -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|note| summaries.iter().any(|point| note.holds_at(point)))
    }

    fn holds_at(self, point: &Summary) -> bool {
        match self {
            Self::ContentionFree => point.radio.contention_free,
            Self::FreeClocks => point.radio.lifetime.is_some() && point.mac().has_free_clocks(),
            Self::UnaskedObserver => point.observed && point.label("stop") != Some("observer"),
            Self::UnweightedCosts => point.sampling.is_some(),
            Self::UnionBound => point.theory.method == Method::UnionBound && point.has_theory(),
            Self::TheoryWithoutCrashes => point.has_crashes && point.has_theory(),
            Self::ForeseenDeaths => false,
            Self::Misreadings => point.has_misreadings(),
            Self::ForeseenFaults => point.diameter_basis == Some(DiameterBasis::Script),
        }
    }
}
