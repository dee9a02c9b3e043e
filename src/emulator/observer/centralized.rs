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
    for challenger in all.clone().skip(2) {
        winner = play_match(plan, band, [winner, challenger], &llrs).decision;
    }
    // The network may differ if the winner beats any rival by less than the band, so the figures
    // are those of its closest match.
    let rematches = all
        .filter(|&rival| rival != winner)
        .map(|rival| play_match(plan, band, [rival.min(winner), rival.max(winner)], &llrs));
    let closest = rematches.min_by(|a, b| margin(a).total_cmp(&margin(b))).unwrap_or(opening);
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
