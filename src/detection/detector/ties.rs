//! A detector's ties: its [`TieRule`] for each match, and what those mean for a plan.

use super::Detector;
use crate::detection::{MeanComparison, Pair, TieRule};
use crate::protocol::{Plan, TieMargins};
use crate::version::Mistake;

/// Two LLRs cancel if their sum is less than this share of either.
const CANCELLING: f64 = 1e-9;

impl Detector {
    /// The rule between H1 and H2.
    pub(crate) fn first_tie_rule(&self, nodes: usize) -> TieRule {
        match &self.ensemble {
            Some(ensemble) => TieRule::per_sensor(ensemble.pairs(), nodes),
            None => TieRule::shared(self.pair(), nodes),
        }
    }

    /// The rule for each of the [`matchups`](Self::matchups).
    fn tie_rules(&self, nodes: usize) -> Vec<TieRule> {
        let mut rules = vec![self.first_tie_rule(nodes)];
        for against_earlier in &self.pairs[1..] {
            for (earlier, pair) in against_earlier.iter().enumerate() {
                let mut rule = TieRule::shared(pair, nodes);
                if earlier > 0 {
                    // A sensor takes this LLR as the difference of two against H1.
                    rule = rule.rounded_by(&self.pairs[earlier - 1][0]);
                    rule = rule.rounded_by(&against_earlier[0]);
                }
                rules.push(rule);
            }
        }
        rules
    }

    /// The margins of each match of a plan that this detector made, for [`Plan::with_ties`].
    pub(crate) fn tie_margins(&self, plan: &Plan, may_lose_sensors: bool) -> Vec<TieMargins> {
        if !plan.rules().version.corrects(Mistake::RoundedTies) {
            return Vec::new();
        }
        let nodes = plan.size().nodes;
        let mut margins = Vec::new();
        for (matchup, rule) in self.matchups().iter().zip(self.tie_rules(nodes)) {
            let threshold = plan.quantizer_for(matchup.hypotheses).threshold();
            let comparison = MeanComparison { threshold, nodes, steps: 1, may_lose_sensors };
            margins.push(rule.margins(comparison));
        }
        margins
    }

    /// Whether drawn readings can tie at all.
    pub(crate) fn may_tie(&self) -> bool {
        self.all_pairs().any(Pair::may_tie)
    }

    /// Whether they often do, because some LLRs can cancel each other.
    pub(crate) fn often_ties(&self) -> bool {
        self.all_pairs().any(|pair| can_cancel(&pair.point_llrs()))
    }

    fn all_pairs(&self) -> Box<dyn Iterator<Item = &Pair> + '_> {
        match &self.ensemble {
            Some(ensemble) => Box::new(ensemble.pairs()),
            None => Box::new(self.pairs.iter().flatten().map(|pair| &**pair)),
        }
    }
}

/// Whether one of these LLRs is a whole multiple of another of the opposite sign.
fn can_cancel(llrs: &[f64]) -> bool {
    for &high in llrs.iter().filter(|&&llr| llr > 0.0) {
        for &low in llrs.iter().filter(|&&llr| llr < 0.0) {
            let times = (high / -low).max(-low / high);
            if (times - times.round()).abs() < CANCELLING {
                return true;
            }
        }
    }
    false
}
