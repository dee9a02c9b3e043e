//! What a reader must know before citing a study's figures.

use indexmap::IndexMap;

use super::facts::counted;
use super::radio::LOWER_BOUND;
use crate::detection::Method;
use crate::emulator::DiameterBasis;
use crate::output::Rounded;
use crate::study::Summary;

const MOST_NAMED: usize = 8;
/// Beyond this share of the trials, the band has changed the detector.
const MOST_DIFFERING: f64 = 0.05;

/// The warnings about a study, each with the points that it holds at.
pub fn study_warnings(summaries: &[Summary]) -> Vec<String> {
    // By wording: the points, and the trials that it is about.
    let mut found: IndexMap<String, (Vec<usize>, u64)> = IndexMap::new();
    for summary in summaries {
        for (words, trials) in warnings(summary) {
            let (points, total) = found.entry(words).or_default();
            points.push(summary.point);
            *total += trials;
        }
    }
    let sentence = |(words, (points, trials)): (String, (Vec<usize>, u64))| {
        let words = words.replace("{trials}", &counted(trials, "trial"));
        if points.len() == summaries.len() { words } else { format!("{}: {words}", named(&points)) }
    };
    found.into_iter().map(sentence).collect()
}

fn named(points: &[usize]) -> String {
    let mut listed: Vec<String> = points.iter().take(MOST_NAMED).map(usize::to_string).collect();
    listed.extend((points.len() > MOST_NAMED).then(|| "…".into()));
    format!("at point{} {}", if points.len() == 1 { "" } else { "s" }, listed.join(", "))
}

/// Each warning that holds at this point, with the number that goes in place of `{trials}`.
fn warnings(point: &Summary) -> Vec<(String, u64)> {
    let differed = point.differed.filter(|&differed| {
        point.sampling.is_none()
            && differed >= 10
            && differed as f64 > MOST_DIFFERING * point.trials as f64
    });
    let counts = [
        (
            point.stream.as_ref().map_or(point.undecided, |stream| stream.failed),
            "{trials} ended undecided or split, and count as errors",
        ),
        (point.strayed, "{trials} decided against the centralized test outside the band"),
        (
            differed.unwrap_or(0),
            "{trials} decided against the centralized test inside the band; a smaller --rho narrows it",
        ),
        (
            point.outran_faults.unwrap_or(0),
            "{trials} ended before a fault's round, so that fault did not strike them",
        ),
        (
            point.stream.as_ref().map_or(0, |stream| stream.cut_short),
            "the stream's end cut {trials} short, so the mean run length is a lower bound, and an SPRT counts them as errors; raise --steps",
        ),
        (point.radio.overran, "{trials} took longer than the period"),
        (
            point.radio.collapsed,
            "in {trials} so many frames collided that none got through; use --mac tdma",
        ),
        (
            point.radio.overloaded,
            "in {trials} a radio would have been busy for longer than the whole run; use --mac tdma or --mac csma",
        ),
    ];
    let mut warnings: Vec<(String, u64)> = counts
        .into_iter()
        .filter(|&(trials, _)| trials > 0)
        .map(|(trials, words)| (words.into(), trials))
        .collect();
    if let Some(trial) = point.first_violation {
        warnings.push((format!("the guarantee failed in trial {trial} although its premises held. This is a bug in the protocol; please report it with scenario.toml"), 0));
    }
    if let Some(stream) = point.stream.as_ref().filter(|stream| stream.band > 0.0) {
        warnings.push((format!("within {} nats of a limit BQ-CADMM may put a sum on either side, and {{trials}} stopped otherwise than a centre would; --protocol sign has no band", Rounded(stream.band)), point.trials - stream.followed_centre));
    }
    let mut add = |words: String| warnings.push((words, 0));
    let doubts = point.sampling.map_or([None; 3], |sampling| sampling.map(|rate| rate.doubt));
    match doubts {
        [Some(doubt), ..] => add(format!("the error rate cannot be trusted: {doubt}")),
        [None, Some(doubt), None] => add(format!("the type-I rate cannot be trusted: {doubt}")),
        [None, None, Some(doubt)] => add(format!("the type-II rate cannot be trusted: {doubt}")),
        [None, Some(doubt), Some(_)] => {
            add(format!("the rates of each type cannot be trusted: {doubt}"))
        }
        [None, None, None] => {}
    }
    warnings
}

/// What the figures mean, where that is not what a reader would assume.
pub fn study_notes(summaries: &[Summary]) -> Vec<&'static str> {
    let any = |holds: fn(&Summary) -> bool| summaries.iter().any(holds);
    let notes = [
        (any(|point| point.radio.lower_bound), LOWER_BOUND),
        (
            any(|point| point.observed && point.label("stop") != Some("observer")),
            "an observer ended the trials of protocols that never stop by themselves, and that cost them nothing",
        ),
        (
            any(|point| point.sampling.is_some()),
            "with --rare only the error rates are weighted; cycles, rounds, messages and time are those of the slow trials that it favours",
        ),
        (
            any(|point| point.theory.method == Method::UnionBound),
            "with three or more hypotheses, the centralized error in theory is a union bound",
        ),
        (
            any(|point| point.diameter_basis == Some(DiameterBasis::Script)),
            "the sensors' diameter bound D foresees the fault script; --diameter-bound intact or any tells them nothing of it",
        ),
    ];
    notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect()
}
