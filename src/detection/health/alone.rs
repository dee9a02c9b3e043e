//! The first sign: a sensor decides a row *alone* if the decision would turn without its LLR.

use super::LoneShare;
use crate::detection::Detector;
use crate::protocol::{Evidence, Hypothesis, Plan};
use crate::random::{Purpose, stream};
use crate::statistics::wilson;

/// A share is too high if even the low end of its interval is above twice the expected one, plus
/// this. Real sensors are never quite as their models or last month's fit say.
const ALLOWANCE: f64 = 0.1;
const TIMES_EXPECTED: f64 = 2.0;
/// It must also be this many times the median sensor's. Near the threshold every sensor decides
/// alone, and that is the fault of none.
const TIMES_MEDIAN: f64 = 3.0;
/// A sensor that is right in more than this share of the rows that it decides alone is a good one.
const MOSTLY_RIGHT: f64 = 0.75;
/// Fewer rows show nothing.
const FEWEST_ROWS: u64 = 10;
/// The rows that are drawn from each hypothesis, to see what share the models lead one to expect.
const DRAWN_ROWS: usize = 1000;
/// Of given LLRs it is not known how strong each sensor should be. So a row counts only if the
/// others were this many nats on the other side. For true LLRs that has a chance below 2·exp(−4).
const OVERRULED_NATS: f64 = 4.0;
const OVERRULED_SHARE: f64 = 0.037;

/// What a centre makes of one row by itself.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RowVote {
    pub decision: Hypothesis,
    /// In rising order.
    pub lone_deciders: Vec<usize>,
}

impl RowVote {
    /// From the evidence of the sensors that took part, in rising order of their nodes.
    pub fn of(plan: &Plan, sensors: &[(usize, Evidence)], are_llrs: bool) -> Self {
        let excess_of = |pair| {
            let total: f64 = sensors.iter().map(|(_, own)| own.llr(pair)).sum();
            total - sensors.len() as f64 * plan.centres_threshold(pair)
        };
        if plan.hypotheses() == 2 {
            let excess = excess_of(Hypothesis::FIRST_MATCH);
            let llrs = sensors.iter().map(|(node, own)| (*node, own.llr(Hypothesis::FIRST_MATCH)));
            let margin = if are_llrs { OVERRULED_NATS } else { 0.0 };
            return Self {
                decision: Hypothesis::from_bit(excess > 0.0),
                lone_deciders: lone_deciders(llrs, excess, margin),
            };
        }
        // In a tournament, it is enough to turn one match of the winner's.
        let all = (0..plan.hypotheses() as u16).map(Hypothesis::from_index);
        let mut decision = Hypothesis::H1;
        for challenger in all.clone().skip(1) {
            if excess_of([decision, challenger]) <= 0.0 {
                decision = challenger;
            }
        }
        let mut alone = Vec::new();
        for rival in all.filter(|&rival| rival != decision) {
            let pair = [rival.min(decision), rival.max(decision)];
            let llrs = sensors.iter().map(|(node, own)| (*node, own.llr(pair)));
            alone.extend(lone_deciders(llrs, excess_of(pair), 0.0));
        }
        alone.sort_unstable();
        alone.dedup();
        Self { decision, lone_deciders: alone }
    }
}

/// The nodes without whose LLR the total would lie on the other side of its limit, by at least
/// `margin`. With them all, it is above that limit by `excess`.
pub(crate) fn lone_deciders(
    llrs: impl Iterator<Item = (usize, f64)>,
    excess: f64,
    margin: f64,
) -> Vec<usize> {
    let turns =
        |llr: f64| if excess > 0.0 { excess - llr <= -margin } else { excess - llr > margin };
    llrs.filter(|&(_, llr)| turns(llr)).map(|(node, _)| node).collect()
}

/// Whether so many `voters` are company enough. Where most readings are missing, those that are left
/// must decide.
pub(super) fn is_fair_test(voters: usize, sensors: usize) -> bool {
    voters >= 2 && 2 * voters >= sensors
}

/// One sensor's rows.
#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    rows: u64,
    alone: u64,
    /// Of those that it decided alone, the labelled ones, and those that were right.
    labelled: u64,
    right: u64,
}

impl Record {
    pub fn add(&mut self, is_alone: bool, is_right: Option<bool>) {
        self.rows += 1;
        if is_alone {
            self.alone += 1;
            self.labelled += u64::from(is_right.is_some());
            self.right += u64::from(is_right == Some(true));
        }
    }

    fn share(&self) -> f64 {
        self.alone as f64 / self.rows.max(1) as f64
    }

    /// Whether it stands out among sensors of which the middle one has the share `median`, and
    /// decides more than one with the `expected` share would.
    fn is_excessive(&self, expected: f64, median: f64) -> bool {
        if self.rows < FEWEST_ROWS || self.right as f64 > MOSTLY_RIGHT * self.labelled as f64 {
            return false;
        }
        let [low, _] = wilson(self.alone as f64, self.rows as f64);
        low > TIMES_EXPECTED * expected + ALLOWANCE && self.share() > TIMES_MEDIAN * median
    }
}

/// By node, its share if that is far too high. Without `models` the values were LLRs.
pub(super) fn excessive_shares(
    records: &[&Record],
    models: Option<&Detector>,
    plan: &Plan,
) -> Vec<Option<LoneShare>> {
    let mut shares: Vec<f64> =
        records.iter().filter(|record| record.rows > 0).map(|record| record.share()).collect();
    shares.sort_by(f64::total_cmp);
    // Of two middle ones this is the lower, so that one of two sensors can stand out.
    let median = shares.get(shares.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
    // Drawing rows takes time, and most tables give no cause for it.
    if !records.iter().any(|record| record.is_excessive(0.0, median)) {
        return vec![None; records.len()];
    }
    let expected = match models {
        Some(detector) => expected_shares(detector, plan),
        None => vec![OVERRULED_SHARE; records.len()],
    };
    let findings = records.iter().zip(expected).map(|(record, expected)| {
        let share = LoneShare { decided: record.alone, rows: record.rows, expected };
        if record.is_excessive(expected, median) { Some(share) } else { None }
    });
    findings.collect()
}

/// By node, the largest share that its models give under any hypothesis, or that a fit has seen.
fn expected_shares(detector: &Detector, plan: &Plan) -> Vec<f64> {
    let nodes = plan.size().nodes;
    let fitted = (0..nodes).map(|node| detector.habits_of(node).map_or(0.0, |habits| habits.alone));
    let mut expected: Vec<f64> = fitted.collect();
    // The stream is fixed, so that the warning does not depend on a run's seed.
    let random = &mut stream(0, 0, Purpose::Quadrature, 3);
    let mut readings = vec![0.0; nodes];
    for truth in (0..plan.hypotheses() as u16).map(Hypothesis::from_index) {
        let mut counts = vec![0_u32; nodes];
        for _ in 0..DRAWN_ROWS {
            detector.sample_into(truth, random, &mut readings);
            let evidence = |(node, &reading)| (node, detector.evidence(node, Some(reading)));
            let sensors: Vec<_> = readings.iter().enumerate().map(evidence).collect();
            for node in RowVote::of(plan, &sensors, false).lone_deciders {
                counts[node] += 1;
            }
        }
        for (share, count) in expected.iter_mut().zip(counts) {
            *share = share.max(f64::from(count) / DRAWN_ROWS as f64);
        }
    }
    expected
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sensor_decides_alone_if_the_total_changes_sides_without_it() {
        // The total is 1. Without node 1 it is −5, and without node 2 it is 0, which is a tie.
        let llrs = || [-6.0, 6.0, 1.0].into_iter().enumerate();
        assert_eq!(lone_deciders(llrs(), 1.0, 0.0), [1, 2]);
        assert_eq!(lone_deciders(llrs(), 1.0, 4.0), [1]);
    }

    #[test]
    fn a_share_must_be_above_both_what_is_expected_and_what_is_usual() {
        // Wilson's interval for 40 in 100 begins at 0.309.
        let record = Record { rows: 100, alone: 40, labelled: 0, right: 0 };
        assert!(record.is_excessive(0.1, 0.1));
        assert!(!record.is_excessive(0.11, 0.1));
        assert!(!record.is_excessive(0.1, 0.14));
        assert!(!Record { labelled: 40, right: 31, ..record }.is_excessive(0.1, 0.1));
    }
}
