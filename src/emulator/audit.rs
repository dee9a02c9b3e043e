//! The observer's check of a finished run. It sees every sensor, and changes no verdict.

use std::any::Any;
use std::borrow::Cow;

use super::centre::centralized;
use super::deployment::Deployment;
use super::record::{Finished, Moment, Record};
use super::results::Centralized;
use crate::protocol::{AuditedNode, Evidence, Group, Part, Remarks, StopRule, Verdict};
use crate::topology::{Diameter, Graph};

/// What the observer finds for a group of surviving sensors.
pub(super) struct Finding {
    pub members: Vec<u32>,
    /// The sensors whose readings they decided on, if those are not the members.
    pub readings: Option<Vec<u32>>,
    pub verdict: Verdict,
    pub centralized: Centralized,
    pub remarks: Remarks,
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
    /// The protocol has no guarantee.
    NoClaim,
    UnreliableLinks,
    UnprovenRule,
    /// Some sensors were further apart than D, and did not all stop in one round.
    StoppedApart,
    Unfinished,
    /// Some sensors were further apart than D.
    ShortDiameterBound,
    /// They decided on the readings of sensors that have since gone.
    OtherReadings,
    LateFault,
}

pub(super) struct Audit<'a> {
    deployment: &'a Deployment,
    records: &'a [Finished],
    evidence: &'a [Evidence],
    /// The edges that still work at the end.
    pub working: Cow<'a, Graph>,
    /// The sensors that did not crash.
    pub alive: Vec<u32>,
    /// Whether any crash or cut came before the end.
    pub struck: bool,
    /// Whether every message arrived as it was sent.
    reliable: bool,
    /// The diameters that the network went through, unless D is sure to cover them.
    unproven: Option<Diameter>,
}

/// The edges that still work at the end, if any sensor or link does not.
fn after_faults(graph: &Graph, records: &[Finished]) -> Option<Graph> {
    let working: Vec<_> = graph
        .pairs()
        .filter(|&(a, b)| !is_dead(graph, records, a, b) && !is_dead(graph, records, b, a))
        .collect();
    let struck = working.len() < graph.edges() || records.iter().any(|record| record.has_crashed());
    struck.then(|| Graph::from_pairs(graph.nodes(), &working))
}

impl<'a> Audit<'a> {
    pub fn new(
        deployment: &'a Deployment,
        records: &'a [Finished],
        evidence: &'a [Evidence],
        reliable: bool,
    ) -> Self {
        let graph = deployment.topology().graph();
        let faults = &deployment.wiring.faults;
        let damaged = if faults.is_empty() { None } else { after_faults(graph, records) };
        let last_round = records.iter().map(|record| record.player.rounds).max().unwrap_or(0);
        let unproven = (deployment.protocol().floods && !deployment.diameter.is_proven)
            .then(|| faults.until(last_round).diameter(deployment.topology()))
            .filter(|diameter| diameter.at_most as usize > deployment.diameter.hops);
        Self {
            deployment,
            records,
            evidence,
            alive: (0..records.len() as u32)
                .filter(|&node| !records[node as usize].has_crashed())
                .collect(),
            struck: damaged.is_some(),
            working: damaged.map_or(Cow::Borrowed(graph), Cow::Owned),
            reliable,
            unproven,
        }
    }

    fn of<'b>(
        &'b self,
        members: &'b [u32],
    ) -> impl Iterator<Item = &'a Record<dyn AuditedNode>> + Clone + 'b {
        members.iter().map(|&node| &*self.records[node as usize])
    }

    /// Lets the protocol look at these sensors.
    fn show<T>(&self, members: &[u32], look: impl FnOnce(&Group) -> T) -> T {
        let has_settled = self.settled(members).is_some_and(|settled| {
            self.of(members).all(|record| record.player.data_rounds >= settled.data_round)
        });
        look(&Group {
            plan: &self.deployment.plan,
            deployed: self.deployment.topology().graph(),
            working: &self.working,
            members,
            has_settled,
            lookup: &|node| &self.records[node as usize].player.node as &dyn Any,
        })
    }

    pub fn remarks(&self, members: &[u32]) -> Remarks {
        self.show(members, |group| self.deployment.protocol().examine(group))
    }

    /// The groups of survivors that can still reach each other.
    pub fn components(&self) -> Vec<Vec<u32>> {
        let mut groups =
            if self.struck { self.working.components() } else { vec![self.alive.clone()] };
        groups.retain(|group| !self.of(group).any(Record::has_crashed));
        groups
    }

    /// A finding for each group of survivors that decided together.
    pub fn findings(&self) -> Vec<Finding> {
        let own = self
            .struck
            .then(|| self.show(&self.alive, |all| self.deployment.protocol().parts(all)));
        match own.flatten() {
            Some(parts) => parts
                .into_iter()
                .map(|Part { members, readings }| {
                    let others = (readings != members).then_some(readings);
                    self.examine(members, others)
                })
                .collect(),
            None => {
                self.components().into_iter().map(|members| self.examine(members, None)).collect()
            }
        }
    }

    fn examine(&self, members: Vec<u32>, readings: Option<Vec<u32>>) -> Finding {
        let verdict = Verdict::of_all(self.of(&members).map(|record| record.verdict));
        let remarks = self.remarks(&members);
        let centralized = self.centralized(&members, remarks.band);
        let decisions = self.of(&members).filter_map(|record| record.verdict.decision);
        let mistaken = decisions.filter(|&decision| decision != centralized.decision).count();
        let flaw = self.flaw(&members, readings.is_some());
        let kept = verdict.decision.is_some()
            && remarks.is_stable
            && remarks.dual_sum.is_none_or(|sum| sum == 0.0)
            && (mistaken == 0 || centralized.inside_band);
        Finding {
            members,
            readings,
            verdict,
            centralized,
            remarks,
            flaw,
            violation: flaw.is_none() && !kept,
            mistaken,
        }
    }

    fn flaw(&self, members: &[u32], on_other_readings: bool) -> Option<Flaw> {
        let Deployment { plan, diameter, .. } = self.deployment;
        let protocol = self.deployment.protocol();
        let mut clocks = self
            .of(members)
            .map(|Record { player, .. }| (player.rounds, player.data_rounds, player.began()));
        let first = clocks.next();
        let together = clocks.all(|clock| Some(clock) == first);
        let too_wide = self.unproven.is_some_and(|found| found.at_least as usize > diameter.hops);
        let mut details = self.of(members).filter_map(|record| record.meter.detail.as_ref());
        let is_late = if protocol.floods {
            details.any(|detail| detail.late_fault || detail.stale_match)
        } else {
            self.struck && plan.hypotheses() > 2
        };
        let premises = [
            (!protocol.has_guarantee, Flaw::NoClaim),
            (!self.reliable, Flaw::UnreliableLinks),
            (plan.rules().stop != StopRule::Certified, Flaw::UnprovenRule),
            (self.unproven.is_some() && !together, Flaw::StoppedApart),
            (self.of(members).any(|record| record.verdict.decision.is_none()), Flaw::Unfinished),
            (too_wide, Flaw::ShortDiameterBound),
            (on_other_readings, Flaw::OtherReadings),
            (is_late, Flaw::LateFault),
        ];
        premises.into_iter().find_map(|(broken, flaw)| broken.then_some(flaw))
    }

    pub fn centralized(&self, members: &[u32], band: f64) -> Centralized {
        centralized(&self.deployment.plan, band, |pair| {
            members.iter().map(move |&node| self.evidence[node as usize].llr(pair))
        })
    }

    /// When these sensors came to agree for good, if they have: the last time that any of them
    /// changed its bit.
    pub fn settled(&self, members: &[u32]) -> Option<Moment> {
        let bit = self.of(members).next()?.player.node.bit();
        self.of(members).try_fold(
            Moment::default(),
            |latest, Record { player, steady_since, .. }| {
                (player.node.bit() == bit && player.data_rounds >= player.settles_from()).then(
                    || Moment {
                        data_round: latest.data_round.max(steady_since.data_round),
                        time: latest.time.max(steady_since.time),
                    },
                )
            },
        )
    }
}

fn is_dead(graph: &Graph, records: &[Finished], from: u32, to: u32) -> bool {
    let record = &records[from as usize];
    let link = graph.neighbours(from as usize).binary_search(&to).ok();
    record.has_crashed()
        || record
            .meter
            .detail
            .as_ref()
            .zip(link)
            .is_some_and(|(detail, link)| detail.links[link].dead)
}
