//! A detector's ties: its [`TieRule`] for each match, and what those mean for a plan.

use super::Detector;
use crate::detection::mean_llr::PointMasses;
use crate::detection::under::Under;
use crate::detection::{MeanComparison, Pair, TieRule};
use crate::protocol::{Plan, TieMargins};
use crate::version::Mistake;

/// A number of LLRs counts as whole if it is this near to a whole number.
const CANCELLING: f64 = 1e-9;
/// A tie that needs more readings of one kind than this is too rare to warn of.
const MOST_MULTIPLES: u32 = 20;
/// Ties are looked for within this many tolerances, since the formulas round by more than one.
const TOLERANCES_AROUND: f64 = 1000.0;
/// They matter if they are more than this share of the type-I error.
const LEAST_SHARE_OF_TIES: f64 = 1e-6;

impl Detector {
    /// The rule between H1 and H2.
    pub(crate) fn first_tie_rule(&self, nodes: usize) -> TieRule {
        match &self.ensemble {
            Some(ensemble) => TieRule::per_sensor(ensemble.pairs(), self.clip, nodes),
            None => TieRule::shared(self.pair(), self.clip, nodes),
        }
    }

    /// The rule for each of the [`matchups`](Self::matchups).
    fn tie_rules(&self, nodes: usize) -> Vec<TieRule> {
        let mut rules = vec![self.first_tie_rule(nodes)];
        for against_earlier in &self.pairs[1..] {
            for (earlier, pair) in against_earlier.iter().enumerate() {
                let mut rule = TieRule::shared(pair, self.clip, nodes);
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
        // A clip gives ±C a probability of their own.
        self.clip().is_some() || self.all_pairs().any(Pair::may_tie)
    }

    /// Whether the sums of a stream, or of however many sensors are left, may well tie. Only two
    /// LLRs that no few multiples make cancel are known to be safe.
    pub(crate) fn sums_may_tie(&self) -> bool {
        if self.ensemble.is_some() || self.clip().is_some() {
            return self.may_tie();
        }
        self.all_pairs().any(|pair| match pair.point_llrs()[..] {
            [] => false,
            [one, other] => can_cancel(one, other),
            _ => true,
        })
    }

    /// Whether one reading from each of the plan's sensors has a chance of a tie.
    pub(in crate::detection) fn can_tie_in(&self, plan: &Plan) -> bool {
        if !self.may_tie() {
            return false;
        }
        let nodes = plan.size().nodes;
        for (matchup, rule) in self.matchups().iter().zip(self.tie_rules(nodes)) {
            let threshold = plan.quantizer_for(matchup.hypotheses).threshold();
            let reach = TOLERANCES_AROUND * rule.tolerance(threshold, 1);
            let mean_llr =
                matchup.law.mean_llr_near(Under::H1, nodes, threshold, PointMasses::KeptApart);
            let [below, with_ties] = [-reach, reach].map(|by| mean_llr.at_most(threshold + by));
            if with_ties - below > LEAST_SHARE_OF_TIES * with_ties {
                return true;
            }
        }
        false
    }

    fn all_pairs(&self) -> Box<dyn Iterator<Item = &Pair> + '_> {
        match &self.ensemble {
            Some(ensemble) => Box::new(ensemble.pairs()),
            None => Box::new(self.pairs.iter().flatten().map(|pair| &**pair)),
        }
    }
}

/// Whether a few of one LLR cancel a few of the other.
fn can_cancel(one: f64, other: f64) -> bool {
    (1..=MOST_MULTIPLES).any(|times| {
        let others = f64::from(times) * (one / other).abs();
        (others - others.round()).abs() < CANCELLING
    })
}
