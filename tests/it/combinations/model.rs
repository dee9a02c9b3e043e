//! A centre, written from the textbook. It shares no code with the program.

use std::collections::BTreeMap;

use onebit::emulator::{Centralized, Run};
use onebit::protocol::{Hypothesis, Outcome};

use super::case::Case;
use crate::support::{assert_close, mean};

/// The readings are coarse, so two sums that are this near are the same.
const TIE: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub enum Family {
    Normal,
    Bernoulli,
}

const VARIANCE: f64 = 2.5;
const CHANCES: [f64; 3] = [0.1, 0.9, 0.5];

impl Family {
    pub fn spelling(self, hypothesis: usize) -> String {
        match self {
            Self::Normal => format!("normal(mean={hypothesis},var={VARIANCE})"),
            Self::Bernoulli => format!("bernoulli(p={})", CHANCES[hypothesis]),
        }
    }

    /// Up to a constant. A missing reading says nothing.
    fn log_likelihood(self, hypothesis: usize, reading: Option<f64>) -> f64 {
        match (self, reading) {
            (_, None) => 0.0,
            (Self::Normal, Some(y)) => -(y - hypothesis as f64).powi(2) / (2.0 * VARIANCE),
            (Self::Bernoulli, Some(1.0)) => CHANCES[hypothesis].ln(),
            (Self::Bernoulli, Some(_)) => (1.0 - CHANCES[hypothesis]).ln(),
        }
    }
}

/// The LLR that a sensor goes by, whatever is wrong with it.
fn llr(case: &Case, run: &Run, node: usize, pair: [usize; 2], readings: &[Option<f64>]) -> f64 {
    let reading = match case.stuck {
        Some((stuck, value)) if stuck == node => Some(value),
        _ => readings[node],
    };
    let [holder, challenger] = pair.map(|each| case.family.log_likelihood(each, reading));
    let honest = (holder - challenger).clamp(-case.clip, case.clip);
    let lies = run.bad_sensors.as_ref().is_some_and(|bad| bad.liars.contains(&node.to_string()));
    if lies { -honest } else { honest }
}

/// The result must name the sensors that were set to be bad in this row, counted from 1.
pub fn check_bad_sensors(case: &Case, run: &Run, row: usize) {
    let bad = run.bad_sensors.clone().unwrap_or_default();
    assert_eq!(bad.stuck, Vec::from_iter(case.stuck.map(|(node, _)| node.to_string())));
    let liars = ["liar", "liars"].iter().filter(|key| case.value(key).is_some()).count();
    assert_eq!(bad.liars.len(), liars);
    assert!(case.value("liar").is_none_or(|id| bad.liars.iter().any(|liar| liar == id)));
    for (node, sensor) in run.nodes.iter().enumerate() {
        if case.away_in(row) == Some(node) {
            assert!(is_silent(sensor.outcome) && sensor.sent == 0);
        } else {
            assert_ne!(sensor.outcome, Outcome::Away);
        }
    }
}

pub fn is_silent(outcome: Outcome) -> bool {
    matches!(outcome, Outcome::Crashed | Outcome::Away)
}

/// Sensors that decided together.
struct Part {
    members: Vec<usize>,
    decision: Option<Hypothesis>,
    is_certified: bool,
    centralized: Centralized,
}

fn survivors(run: &Run) -> Vec<usize> {
    (0..run.nodes.len()).filter(|&node| !is_silent(run.nodes[node].outcome)).collect()
}

fn parts(run: &Run) -> Vec<Part> {
    if run.components.len() <= 1 {
        let Run { decision, centralized, certified, .. } = *run;
        return vec![Part {
            members: survivors(run),
            decision,
            is_certified: certified,
            centralized,
        }];
    }
    let parts = run.components.iter().map(|part| Part {
        members: part.members.iter().map(|id| id.parse().unwrap()).collect(),
        decision: part.decision,
        is_certified: part.certified,
        centralized: part.centralized,
    });
    parts.collect()
}

/// The index of the hypothesis that a centre picks from these sensors' readings.
fn decide(case: &Case, run: &Run, members: &[usize], readings: &[Option<f64>]) -> usize {
    let mut holder = 0;
    for challenger in 1..case.priors.len() {
        let llrs = members.iter().map(|&node| llr(case, run, node, [holder, challenger], readings));
        // The threshold is on the mean, and is set for all the sensors that were deployed.
        let threshold = match case.value("test") {
            Some("np") => run.centralized.threshold,
            _ => (case.priors[challenger] / case.priors[holder]).ln() / case.nodes as f64,
        };
        if mean(llrs) <= threshold + TIE {
            holder = challenger;
        }
    }
    holder
}

pub fn check_detection(case: &Case, run: &Run, readings: &[Option<f64>]) {
    let all = survivors(run);
    // A level's threshold may lie a hair from a possible mean, and then says nothing of ties.
    let is_on_the_edge = |test: Centralized| {
        case.value("test") == Some("np") && (test.mean_llr - test.threshold).abs() < 2.0 * TIE
    };
    if !all.is_empty() && !is_on_the_edge(run.centralized) {
        assert_eq!(run.centralized.decision.index(), decide(case, run, &all, readings));
    }
    for part in parts(run) {
        if part.is_certified && !part.centralized.inside_band && !is_on_the_edge(part.centralized) {
            let expected = decide(case, run, &part.members, readings);
            assert_eq!(part.decision.map(Hypothesis::index), Some(expected));
        }
    }
    let is_plain = case.faults == 0 && case.is_reliable && case.value("stop").is_none();
    if is_plain && case.protocol != "bq-cadmm" {
        assert!(run.certified, "{}", run.guarantee);
    }
}

/// The mean over the truths of the share of their rows that were not decided right.
pub fn balanced_error(runs: &[Run]) -> Option<f64> {
    let mut errors: BTreeMap<Hypothesis, Vec<f64>> = BTreeMap::new();
    for run in runs {
        errors.entry(run.truth?).or_default().push(f64::from(run.decision != run.truth));
    }
    if errors.len() < 2 { None } else { Some(mean(errors.into_values().map(mean))) }
}

/// Each sensor's sum under a sequential test.
pub struct Sums<'a> {
    case: &'a Case,
    own: Vec<f64>,
    /// The groups of the last step.
    groups: Vec<Vec<usize>>,
    /// Whether every step so far has had to go as a centre's.
    is_in_step: bool,
}

impl<'a> Sums<'a> {
    pub fn new(case: &'a Case) -> Self {
        let groups = vec![(0..case.nodes).collect()];
        Self { case, own: vec![0.0; case.nodes], groups, is_in_step: true }
    }

    pub fn check_step(&mut self, run: &Run, readings: &[Option<f64>]) {
        let parts = parts(run);
        let groups: Vec<Vec<usize>> = parts.iter().map(|part| part.members.clone()).collect();
        if run.certified
            && run.centralized.band == 0.0
            && groups.len() == 1
            && self.groups.len() == 1
        {
            assert_eq!(run.decision, run.centralized.verdict());
        }
        // A fault in the second comparison has left the first to other groups.
        let is_first_in_doubt = groups != self.groups && run.sequential.unwrap().comparisons == 2;
        self.groups = groups;
        self.is_in_step &=
            parts.iter().all(|part| part.is_certified && !part.centralized.inside_band);
        if !self.is_in_step {
            return;
        }
        for (node, sum) in self.own.iter_mut().enumerate() {
            *sum += llr(self.case, run, node, [0, 1], readings);
            // A sensor comes back with an empty sum.
            if run.nodes[node].outcome == Outcome::Away {
                *sum = 0.0;
            }
        }
        let total = survivors(run).iter().map(|&node| self.own[node]).sum();
        assert_close(run.sequential.unwrap().sum, total, TIE);
        for part in parts {
            let [first, second] = self.ends(&part.members);
            if is_first_in_doubt && first.is_some() {
                self.is_in_step = false;
                return;
            }
            let end = first.or(second);
            let otherwise = if self.case.is_cusum() { Some(Hypothesis::H1) } else { None };
            assert_eq!(part.decision, end.or(otherwise));
            for &node in &part.members {
                assert_eq!(run.nodes[node].decision, part.decision);
                if end.is_some() {
                    self.own[node] = 0.0;
                }
            }
        }
    }

    /// The decision on which each of the two comparisons would end the step for these sensors.
    fn ends(&self, members: &[usize]) -> [Option<Hypothesis>; 2] {
        // The limits are for all the sensors, and shrink with those that are left.
        let total = mean(members.iter().map(|&node| self.own[node])) * self.case.nodes as f64;
        let end_if = |is_end, decision| if is_end { Some(decision) } else { None };
        if self.case.is_cusum() {
            let limit: f64 = self.case.value("limit").unwrap().parse().unwrap();
            [end_if(total > TIE, Hypothesis::H1), end_if(-total > limit + TIE, Hypothesis::H2)]
        } else {
            let limit = 9_f64.ln();
            [
                end_if(total <= TIE - limit, Hypothesis::H2),
                end_if(total >= limit - TIE, Hypothesis::H1),
            ]
        }
    }
}
