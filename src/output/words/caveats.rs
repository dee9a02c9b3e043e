//! A study's caveats and notes in words.

use std::sync::OnceLock;

use indexmap::IndexMap;

use super::facts::{counted, first_few};
use crate::Prose;
use crate::input::mistakes_at;
use crate::output::Rounded;
use crate::study::{Caveat, ErrorKind, FoundCaveat, StudyNote, Summary, caveats};
use crate::topology::unread_medium;
use crate::version::Mistake;

/// The warnings about a study, each with the points that it holds at.
pub fn study_warnings(summaries: &[Summary]) -> Vec<String> {
    marked_study_warnings(summaries).iter().map(Prose::to_string).collect()
}

/// The same, with their flags marked.
pub fn marked_study_warnings(summaries: &[Summary]) -> Vec<Prose> {
    let mut warnings = Vec::new();
    for FoundCaveat { caveat, points, trials } in caveats(summaries) {
        warnings.push(at_points(word_caveat(caveat, trials), &points, summaries));
    }
    let mut points_by_medium: IndexMap<&str, Vec<usize>> = IndexMap::new();
    for summary in summaries {
        if let Some(name) = &summary.unread_medium {
            points_by_medium.entry(name).or_default().push(summary.point);
        }
    }
    for (name, points) in points_by_medium {
        warnings.push(at_points(unread_medium(name), &points, summaries));
    }
    let unchecked: Vec<usize> = summaries
        .iter()
        .filter(|summary| summary.has_unchecked_code)
        .map(|summary| summary.point)
        .collect();
    if !unchecked.is_empty() {
        let words = Prose::new(
            "the folder's earlier trials were stored without a fingerprint of their protocol, so they \
             cannot be checked against its present code; if that has changed, give ⟦--out⟧ a new folder",
        );
        warnings.push(at_points(words, &unchecked, summaries));
    }
    let mut points_by_mistake: IndexMap<Mistake, Vec<usize>> = IndexMap::new();
    for summary in summaries {
        for mistake in mistakes_at(summary) {
            points_by_mistake.entry(mistake).or_default().push(summary.point);
        }
    }
    for (mistake, points) in points_by_mistake {
        warnings.push(at_points(mistake.warning(summaries[0].version), &points, summaries));
    }
    warnings
}

/// Says at which points a warning holds, unless that is all of them.
fn at_points(words: Prose, points: &[usize], summaries: &[Summary]) -> Prose {
    if points.len() == summaries.len() {
        return words;
    }
    let noun = if points.len() == 1 { "point" } else { "points" };
    Prose::verbatim(format!("at {noun} {}: ", first_few(points))).followed_by(&words)
}

fn word_caveat(caveat: Caveat, count: u64) -> Prose {
    let trials = counted(count, "trial");
    Prose::new(match caveat {
        Caveat::Undecided => format!("{trials} ended undecided or split, and count as errors"),
        Caveat::Strayed => {
            format!(
                "{trials} decided otherwise than a centre would, and outside the band if the protocol has one"
            )
        }
        Caveat::Differed => format!(
            "{trials} decided against the centralized test inside the band; a smaller ⟦--rho⟧ \
             narrows it"
        ),
        Caveat::OutranFaults => {
            format!("{trials} ended before a fault's round, so that fault did not strike them")
        }
        Caveat::CutShort => format!(
            "the stream's end cut {trials} short, so the mean run length is not known, nor is any \
             delay that was cut short, and an SPRT counts them as errors; raise ⟦--steps⟧"
        ),
        Caveat::FailedStreams => format!(
            "{trials} ended in a step that was undecided or split, so the mean run length is not \
             known, nor is any delay that ended so, and an SPRT counts them as errors"
        ),
        Caveat::SplitSteps => format!(
            "in {} some sensors cleared their sums and others did not, and each went on by its own",
            counted(count, "step")
        ),
        Caveat::Overran => format!("{trials} took longer than the period"),
        Caveat::Collapsed => {
            format!("in {trials} so many frames collided that none got through; use ⟦--mac tdma⟧")
        }
        Caveat::Overloaded => format!(
            "in {trials} a radio would have been busy for longer than the whole run; use \
             ⟦--mac tdma⟧ or ⟦--mac csma⟧"
        ),
        Caveat::SleptTooSoon => format!(
            "in {trials} a radio went to sleep before its last message had arrived, which voids \
             the guarantee; give a longer ⟦--linger⟧"
        ),
        Caveat::UnreliableLinks => format!(
            "{trials} were not certified; a message that runs out of ⟦--retries⟧ or has a bit flipped \
             voids the guarantee"
        ),
        Caveat::Violation { trial } => format!(
            "the guarantee failed in trial {trial} although its premises held. This is a bug in \
             the protocol; please report it with scenario.toml"
        ),
        Caveat::BandOnSums { nats } => format!(
            "within {} nats of a limit BQ-CADMM may put a sum on either side, and {trials} \
             stopped otherwise than a centre would; ⟦--protocol sign⟧ has no band",
            Rounded(nats.into())
        ),
        Caveat::Untrusted(ErrorKind::Any, doubt) => return untrusted("error rate", doubt.words()),
        Caveat::Untrusted(ErrorKind::Type1, doubt) => {
            return untrusted("type-I rate", doubt.words());
        }
        Caveat::Untrusted(ErrorKind::Type2, doubt) => {
            return untrusted("type-II rate", doubt.words());
        }
        Caveat::BothTypesUntrusted(doubt) => return untrusted("rates of each type", doubt.words()),
    })
}

fn untrusted(what: &str, why: &Prose) -> Prose {
    Prose::verbatim(format!("the {what} cannot be trusted: ")).followed_by(why)
}

/// What the figures mean, where that is not what a reader would assume.
pub fn study_notes(summaries: &[Summary]) -> Vec<&'static str> {
    StudyNote::of(summaries).map(|note| word_note(note).as_str()).collect()
}

/// The same, with their flags marked.
pub fn marked_study_notes(summaries: &[Summary]) -> Vec<Prose> {
    StudyNote::of(summaries).map(|note| word_note(note).clone()).collect()
}

/// [`study_notes`] hands out `&'static str`, so each sentence is made once and kept.
pub(in crate::output) fn word_note(note: StudyNote) -> &'static Prose {
    const NOTES: usize = StudyNote::ALL.len();
    static WORDS: [OnceLock<Prose>; NOTES] = [const { OnceLock::new() }; NOTES];
    WORDS[note as usize].get_or_init(|| {
        Prose::new(match note {
            StudyNote::ContentionFree => {
                "the ideal MAC has no contention and no sleep, so a real radio's time and energy may \
                 be higher or lower; ⟦--mac tdma⟧ or ⟦--mac csma⟧ gives those"
            }
            StudyNote::FreeClocks => crate::network::FREE_CLOCKS,
            StudyNote::UnaskedObserver => {
                "an observer ended the trials of protocols that never stop by themselves, and \
                 that cost them nothing"
            }
            StudyNote::UnweightedCosts => {
                "with ⟦--rare⟧ only the error rates are weighted; cycles, rounds, messages and \
                 time are those of the slow trials that it favours"
            }
            StudyNote::UnionBound => {
                "with three or more hypotheses, the centralized error in theory is a union bound"
            }
            StudyNote::TheoryWithoutCrashes => {
                "the errors in theory are those of all the sensors, while the measured centralized \
                 error is that of the survivors"
            }
            StudyNote::Misreadings => {
                "the centre goes by the stuck and lying sensors too, so a certified trial may be \
                 one that they have misled, and neither the errors in theory nor a test's level \
                 apply; a sensor that breaks the protocol itself is not modelled"
            }
            StudyNote::ForeseenDeaths => {
                "the survivors are taken to know a diameter bound D that covers each death; \
                 ⟦--diameter-bound any⟧ tells them nothing, at the cost of longer checks"
            }
            StudyNote::ForeseenFaults => {
                "the sensors' diameter bound D foresees the fault script; \
                 ⟦--diameter-bound intact⟧ or ⟦--diameter-bound any⟧ tells them nothing of it"
            }
        })
    })
}
