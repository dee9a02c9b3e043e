//! The observer's check of a finished run. It sees every sensor, and changes no verdict.

use std::borrow::Cow;

use super::port::{Moment, Record};
use super::{Centralized, Deployment};
use crate::detection::mean;
use crate::protocol::{Admm, Hypothesis, NetworkSize, Outcome, Plan, StopRule, Verdict};
use crate::topology::{Diameter, Graph};

/// The centralized test, given the mean LLR of any pair of hypotheses.
pub(crate) fn centralized(
    plan: &Plan,
    band: f64,
    mean_llr: impl Fn([Hypothesis; 2]) -> f64,
) -> Centralized {
    let contest = |pair: [Hypothesis; 2]| {
        let (mean_llr, threshold) = (mean_llr(pair), plan.quantizer_for(pair).threshold());
        let decision = if mean_llr > threshold { pair[0] } else { pair[1] };
        Centralized {
            mean_llr,
            threshold,
            band,
            decision,
            inside_band: (mean_llr - threshold).abs() < band,
        }
    };
    let opening = contest([Hypothesis::H1, Hypothesis::H2]);
    if plan.hypotheses() == 2 {
        return opening;
    }
    let all = (0..plan.hypotheses() as u16).map(Hypothesis::from_index);
    let winner = all
        .clone()
        .skip(2)
        .fold(opening.decision, |holder, challenger| contest([holder, challenger]).decision);
    let margin = |contest: &Centralized| (contest.mean_llr - contest.threshold).abs();
    let contests = all
        .filter(|&rival| rival != winner)
        .map(|rival| contest([rival.min(winner), rival.max(winner)]));
    Centralized {
        decision: winner,
        ..contests.min_by(|a, b| margin(a).total_cmp(&margin(b))).unwrap_or(opening)
    }
}

/// What the observer finds for a group of surviving sensors.
pub(super) struct Finding {
    pub members: Vec<u32>,
    pub verdict: Verdict,
    pub centralized: Centralized,
    pub period: Option<u64>,
    /// Whether the state that they stopped in is truly a consensus or a cycle.
    pub stable: bool,
    /// The first premise of the guarantee that does not hold for them.
    pub flaw: Option<Flaw>,
    /// Whether the premises hold and the guarantee does not, which is a bug.
    pub violation: bool,
    pub mistaken: usize,
}

impl Finding {
    pub fn is_certified(&self) -> bool {
        self.flaw.is_none() && self.verdict.decision.is_some()
    }
}

/// A premise of the guarantee that a run has broken. None of them looks at what was decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Flaw {
    UnreliableLinks,
    UnprovenRule,
    /// Some sensors were further apart than D, and did not all stop in one round.
    StoppedApart,
    Unfinished,
    /// Some sensors were further apart than D.
    ShortDiameterBound,
    LateFault,
}

pub(super) struct Audit<'a> {
    deployment: &'a Deployment,
    records: &'a [Box<Record>],
    /// The edges that still work at the end.
    survivors: Cow<'a, Graph>,
    /// Whether any crash or cut came before the end.
    pub struck: bool,
    /// Whether every message arrived as it was sent.
    reliable: bool,
    /// The diameters that the network went through, unless D is sure to cover them.
    unproven: Option<Diameter>,
}

impl<'a> Audit<'a> {
    pub fn new(deployment: &'a Deployment, records: &'a [Box<Record>], reliable: bool) -> Self {
        let graph = deployment.topology().graph();
        let crashed = |node: u32| records[node as usize].verdict == Verdict::CRASHED;
        let given_up = |from: u32, to: u32| {
            let (detail, link) = (
                records[from as usize].meter.detail.as_ref(),
                graph.link(from as usize, to as usize),
            );
            detail.zip(link).is_some_and(|(detail, link)| {
                detail.links[link - graph.links(from as usize).start].dead
            })
        };
        let works =
            |&(a, b): &(u32, u32)| !(crashed(a) || crashed(b) || given_up(a, b) || given_up(b, a));
        let struck = !deployment.wiring.faults.is_empty()
            && ((0..graph.nodes() as u32).any(crashed) || !graph.pairs().all(|pair| works(&pair)));
        let survivors = if struck {
            Cow::Owned(Graph::from_pairs(
                graph.nodes(),
                &graph.pairs().filter(works).collect::<Vec<_>>(),
            ))
        } else {
            Cow::Borrowed(graph)
        };
        let last_round = records.iter().map(|record| record.sensor.rounds()).max().unwrap_or(0);
        let unproven = (!deployment.diameter.is_proven)
            .then(|| deployment.wiring.faults.until(last_round).diameter(deployment.topology()))
            .filter(|diameter| diameter.at_most as usize > deployment.diameter.hops);
        Self { deployment, records, survivors, struck, reliable, unproven }
    }

    /// The sensors that did not crash.
    pub fn alive(&self) -> Vec<u32> {
        (0..self.records.len() as u32)
            .filter(|&node| self.records[node as usize].verdict != Verdict::CRASHED)
            .collect()
    }

    fn of<'b>(&'b self, members: &'b [u32]) -> impl Iterator<Item = &'a Record> + Clone + 'b {
        members.iter().map(|&node| &*self.records[node as usize])
    }

    /// A finding for each connected group of survivors.
    pub fn findings(&self) -> Vec<Finding> {
        let groups = if self.struck { self.survivors.components() } else { vec![self.alive()] };
        let alive =
            |group: &Vec<u32>| self.of(group).all(|record| record.verdict != Verdict::CRASHED);
        groups.into_iter().filter(alive).map(|members| self.examine(members)).collect()
    }

    fn examine(&self, members: Vec<u32>) -> Finding {
        let records = self.of(&members);
        let verdict = Verdict::of_all(records.clone().map(|record| record.verdict));
        let centralized = self.centralized(&members);
        let period = (verdict.outcome == Outcome::Cycled).then(|| self.period(&members)).flatten();
        let at_rest = self.settled(&members).is_some_and(|settled| {
            let mut sensors = records.clone().map(|record| &record.sensor);
            sensors.all(|sensor| {
                sensor.data_rounds() >= settled.data_round
                    && sensor.admm().next_bit() == sensor.bit()
            })
        });
        let stable = at_rest || period.is_some();
        let mistaken = records
            .clone()
            .filter(|record| {
                record.verdict.decision.is_some_and(|decision| decision != centralized.decision)
            })
            .count();
        let flaw = self.flaw(&members);
        let kept = verdict.decision.is_some()
            && stable
            && self.alpha_sum(&members) == 0.0
            && (mistaken == 0 || centralized.inside_band);
        let violation = flaw.is_none() && !kept;
        drop(records);
        Finding { members, verdict, centralized, period, stable, flaw, violation, mistaken }
    }

    fn flaw(&self, members: &[u32]) -> Option<Flaw> {
        let mut clocks = self
            .of(members)
            .map(|Record { sensor, .. }| (sensor.rounds(), sensor.data_rounds(), sensor.began()));
        let first = clocks.next();
        let together = clocks.all(|clock| Some(clock) == first);
        let too_wide = self
            .unproven
            .is_some_and(|diameter| diameter.at_least as usize > self.deployment.diameter.hops);
        let mut details = self.of(members).filter_map(|record| record.meter.detail.as_ref());
        let premises = [
            (!self.reliable, Flaw::UnreliableLinks),
            (self.deployment.plan.rules().stop != StopRule::Certified, Flaw::UnprovenRule),
            (self.unproven.is_some() && !together, Flaw::StoppedApart),
            (self.of(members).any(|record| record.verdict.decision.is_none()), Flaw::Unfinished),
            (too_wide, Flaw::ShortDiameterBound),
            (details.any(|detail| detail.late_fault || detail.stale_match), Flaw::LateFault),
        ];
        premises.into_iter().find_map(|(broken, flaw)| broken.then_some(flaw))
    }

    pub fn centralized(&self, members: &[u32]) -> Centralized {
        let plan = &self.deployment.plan;
        let links: usize = members.iter().map(|&node| self.survivors.degree(node as usize)).sum();
        let refined =
            !members.is_empty() && self.of(members).all(|record| record.sensor.is_refined());
        let band = NetworkSize::new(members.len().max(1), links / 2, 0)
            .band(plan.band_rho(refined), plan.quantizer().step());
        centralized(plan, band, |pair| {
            mean(self.of(members).map(|record| record.sensor.evidence().llr(pair)))
        })
    }

    /// When these sensors came to agree at the final ρ, if they have. Agreement lasts once it is
    /// reached, so that is the last time that any of them changed its bit.
    pub fn settled(&self, members: &[u32]) -> Option<Moment> {
        let bit = self.of(members).next()?.sensor.bit();
        self.of(members).try_fold(
            Moment::default(),
            |latest, Record { sensor, steady_since, .. }| {
                (sensor.bit() == bit && sensor.data_rounds() >= sensor.first_final_round()).then(
                    || Moment {
                        data_round: latest.data_round.max(steady_since.data_round),
                        time: latest.time.max(steady_since.time),
                    },
                )
            },
        )
    }

    /// Σα, summed in integers so that 0 is exact.
    pub fn alpha_sum(&self, members: &[u32]) -> f64 {
        let plan = &self.deployment.plan;
        let sum_at = |refined: bool| {
            let sensors = self
                .of(members)
                .map(|record| &record.sensor)
                .filter(|sensor| sensor.is_refined() == refined);
            let units: i128 = sensors
                .map(|sensor| i128::from(sensor.admm().state().1) * i128::from(sensor.scale()))
                .sum();
            units as f64 * plan.quantizer().step() * plan.ladder(refined).last.value()
        };
        sum_at(false) + sum_at(true)
    }

    /// Plays on from the final state until it recurs. A true cycle does so within the rounds that
    /// it took to find, and never on a common bit.
    fn period(&self, members: &[u32]) -> Option<u64> {
        let mut machines: Vec<Admm> =
            self.of(members).map(|record| record.sensor.admm().clone()).collect();
        let mut bits = vec![false; self.records.len()];
        let longest = self.of(members).map(|record| record.sensor.data_rounds()).max()?;
        let period = (1..=longest).find(|_| {
            for (&node, machine) in members.iter().zip(&machines) {
                bits[node as usize] = machine.next_bit();
            }
            for (&node, machine) in members.iter().zip(&mut machines) {
                machine.step(
                    self.survivors
                        .neighbours(node as usize)
                        .iter()
                        .map(|&other| u32::from(bits[other as usize]))
                        .sum(),
                );
            }
            machines
                .iter()
                .zip(self.of(members))
                .all(|(machine, record)| machine.state() == record.sensor.admm().state())
        });
        period.filter(|&period| period > 1)
    }
}
