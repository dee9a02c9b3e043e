//! The centralized test, which every protocol is measured against.

use super::results::Centralized;
use crate::protocol::{Hypothesis, Plan};
use crate::statistics::{is_above, mean};

/// The decision of a centre that sees the LLRs of any pair of hypotheses.
pub(crate) fn centralized<I: Iterator<Item = f64> + Clone>(
    plan: &Plan,
    band: f64,
    llrs: impl Fn([Hypothesis; 2]) -> I,
) -> Centralized {
    let contest = |pair: [Hypothesis; 2]| {
        contest(pair, llrs(pair), plan.quantizer_for(pair).threshold(), band)
    };
    let opening = contest(Hypothesis::FIRST_MATCH);
    if plan.hypotheses() == 2 {
        return opening;
    }
    let all = (0..plan.hypotheses() as u16).map(Hypothesis::from_index);
    let winner = all
        .clone()
        .skip(2)
        .fold(opening.decision, |holder, challenger| contest([holder, challenger]).decision);
    let contests = all
        .filter(|&rival| rival != winner)
        .map(|rival| contest([rival.min(winner), rival.max(winner)]));
    let closest = contests.min_by(|a, b| margin(a).total_cmp(&margin(b)));
    Centralized { decision: winner, ..closest.unwrap_or(opening) }
}

fn contest(
    pair: [Hypothesis; 2],
    llrs: impl Iterator<Item = f64> + Clone,
    threshold: f64,
    band: f64,
) -> Centralized {
    let mean_llr = mean(llrs.clone());
    let decision = if is_above(llrs, mean_llr, threshold) { pair[0] } else { pair[1] };
    Centralized {
        mean_llr,
        threshold,
        band,
        decision,
        goes_on: false,
        inside_band: (mean_llr - threshold).abs() < band,
    }
}

fn margin(contest: &Centralized) -> f64 {
    (contest.mean_llr - contest.threshold).abs()
}
