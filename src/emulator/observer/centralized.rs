//! The centralized test, which every protocol is measured against.

use crate::emulator::results::Centralized;
use crate::protocol::{Hypothesis, Plan};
use crate::statistics::{is_above, mean};

/// The decision of a centre. `llrs` gives every sensor's LLR for any pair of hypotheses.
///
/// Three or more hypotheses play the same tournament as in the network: the winner so far meets
/// each further one in turn.
pub(crate) fn centralized<I: Iterator<Item = f64> + Clone>(
    plan: &Plan,
    band: f64,
    llrs: impl Fn([Hypothesis; 2]) -> I,
) -> Centralized {
    let opening = play_match(plan, band, Hypothesis::FIRST_MATCH, &llrs);
    if plan.hypotheses() == 2 {
        return opening;
    }
    let all = (0..plan.hypotheses() as u16).map(Hypothesis::from_index);
    let mut winner = opening.decision;
    let mut first_close_match = if opening.inside_band { Some(opening) } else { None };
    for challenger in all.clone().skip(2) {
        let played = play_match(plan, band, [winner, challenger], &llrs);
        winner = played.decision;
        if played.inside_band {
            first_close_match.get_or_insert(played);
        }
    }
    // The network may differ if the winner beats any rival by less than the band, so the figures
    // are those of its closest match.
    let mut closest: Option<Centralized> = None;
    let mut beats_all = true;
    for rival in all.filter(|&rival| rival != winner) {
        let rematch = play_match(plan, band, [rival.min(winner), rival.max(winner)], &llrs);
        beats_all &= rematch.decision == winner;
        if closest.is_none_or(|closest| margin(&rematch).total_cmp(&margin(&closest)).is_lt()) {
            closest = Some(rematch);
        }
    }
    let mut closest = closest.unwrap_or(opening);
    // Under a clip, the winner may lose to a rival that it never met. Its win then rests on the
    // matches before its own too.
    if !beats_all && !closest.inside_band {
        closest = first_close_match.unwrap_or(closest);
    }
    Centralized { decision: winner, ..closest }
}

fn play_match<I: Iterator<Item = f64> + Clone>(
    plan: &Plan,
    band: f64,
    pair: [Hypothesis; 2],
    llrs: &impl Fn([Hypothesis; 2]) -> I,
) -> Centralized {
    let [holder, challenger] = pair;
    let threshold = plan.quantizer_for(pair).threshold();
    let mean_llr = mean(llrs(pair));
    let holder_wins = is_above(llrs(pair), mean_llr, plan.centres_threshold(pair));
    Centralized {
        mean_llr,
        threshold,
        band,
        decision: if holder_wins { holder } else { challenger },
        goes_on: false,
        inside_band: (mean_llr - threshold).abs() < band,
    }
}

fn margin(test: &Centralized) -> f64 {
    (test.mean_llr - test.threshold).abs()
}
