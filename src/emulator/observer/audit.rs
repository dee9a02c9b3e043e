//! The observer's check of a finished run. It sees every sensor, and changes no verdict.

use std::any::Any;
use std::borrow::Cow;

use super::FinishedRun;
use super::centralized::centralized;
use crate::emulator::record::{AnyRecord, DataRoundEnd};
use crate::emulator::results::Centralized;
use crate::protocol::{DecidingPart, ProtocolFindings, SensorGroup, StopRule, Verdict};
use crate::topology::{Diameter, Graph};
use crate::version::Mistake;

/// What the observer finds for a group of surviving sensors.
pub(in crate::emulator) struct Finding {
    pub members: Vec<u32>,
    /// The sensors whose readings they decided on, if those are not the members.
    pub readings: Option<Vec<u32>>,
    pub verdict: Verdict,
    /// The centralized test on the members' readings.
    pub centralized: Centralized,
    /// Whether they have a decision, and no premise of the guarantee is broken.
    pub certified: bool,
    pub(super) by_protocol: ProtocolFindings,
    /// The first premise of the guarantee that does not hold for them.
    pub(super) flaw: Option<Flaw>,
    /// Whether the premises hold and the guarantee does not, which is a bug.
    pub(super) violation: bool,
    /// The members that chose against the centralized test.
    pub(super) mistaken: usize,
}

impl Finding {
    /// Whether they stopped although they had neither converged nor cycled.
    pub(super) fn is_premature(&self) -> bool {
        !self.by_protocol.is_stable && self.verdict != Verdict::UNDECIDED
    }
}

/// A premise of the guarantee that a group has broken. None of them looks at what was decided.
///
/// An earlier one can cause a later one, so the least is the one to report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Flaw {
    /// The protocol has no guarantee.
    NoClaim,
    UnreliableLinks,
    /// They stopped by another rule than the certified one.
    UnprovenRule,
    /// Some sensors may have been further apart than D, and they did not all stop in one round.
    StoppedApart,
    /// Some sensor has no decision.
    Unfinished,
    /// Some sensors were further apart than D.
    ShortDiameterBound,
    /// They decided on the readings of sensors that have since gone.
    OtherReadings,
    /// A fault came too late for the protocol to take it in.
    LateFault,
}

pub(super) struct Audit<'a> {
    run: FinishedRun<'a>,
    /// The edges that still work at the end.
    working: Cow<'a, Graph>,
    /// The sensors that did not crash.
    pub survivors: Vec<u32>,
    /// Whether any crash or cut came before the end.
    pub was_struck: bool,
    /// Whether every message arrived as it was sent.
    was_reliable: bool,
    /// The diameters that the network went through, unless D is sure to cover them.
    uncovered: Option<Diameter>,
}

impl<'a> Audit<'a> {
    pub fn new(run: &FinishedRun<'a>, was_reliable: bool) -> Self {
        let nodes = 0..run.records.len() as u32;
        let working = match graph_after_faults(run) {
            Some(damaged) => Cow::Owned(damaged),
            None => Cow::Borrowed(run.deployment.topology().graph()),
        };
        Self {
            run: *run,
            survivors: nodes.filter(|&node| !run.records[node as usize].has_crashed).collect(),
            was_struck: matches!(working, Cow::Owned(_)),
            working,
            was_reliable,
            uncovered: uncovered_diameter(run),
        }
    }

    fn records_of(&self, members: &[u32]) -> impl Iterator<Item = &'a AnyRecord> + Clone {
        members.iter().map(|&node| self.run.records[node as usize])
    }

    /// Lets the protocol look at these sensors.
    fn show<T>(&self, members: &[u32], look: impl FnOnce(&SensorGroup) -> T) -> T {
        let has_settled = self.settled(members).is_some_and(|settled| {
            self.records_of(members).all(|record| record.ruled.data_rounds >= settled.data_round)
        });
        look(&SensorGroup {
            plan: &self.run.deployment.plan,
            deployed: self.run.deployment.topology().graph(),
            working: &self.working,
            members,
            has_settled,
            lookup: &|node| &self.run.records[node as usize].ruled.node as &dyn Any,
        })
    }

    /// What the protocol's own audit finds in these sensors.
    pub fn ask_protocol(&self, members: &[u32]) -> ProtocolFindings {
        self.show(members, |group| self.run.deployment.protocol().examine(group))
    }

    /// The groups of survivors that can still reach each other.
    pub fn components(&self) -> Vec<Vec<u32>> {
        if !self.was_struck {
            return vec![self.survivors.clone()];
        }
        let mut groups = self.working.components();
        // A crashed sensor has no working edge, and so is a group by itself.
        groups.retain(|group| !self.run.records[group[0] as usize].has_crashed);
        groups
    }

    /// A finding for each group of survivors that decided together.
    pub fn findings(&self) -> Vec<Finding> {
        let protocol = self.run.deployment.protocol();
        let mut findings = Vec::new();
        // A protocol that uses only some links can fall into more parts than the graph does.
        if self.was_struck
            && let Some(parts) = self.show(&self.survivors, |survivors| protocol.parts(survivors))
        {
            for DecidingPart { members, readings } in parts {
                let other_readings = if readings == members { None } else { Some(readings) };
                findings.push(self.examine(members, other_readings));
            }
            return findings;
        }
        for members in self.components() {
            findings.push(self.examine(members, None));
        }
        findings
    }

    fn examine(&self, members: Vec<u32>, readings: Option<Vec<u32>>) -> Finding {
        let verdicts = self.records_of(&members).map(AnyRecord::verdict);
        let verdict = Verdict::of_all(verdicts.clone());
        let by_protocol = self.ask_protocol(&members);
        let centralized = self.centralized(&members, by_protocol.band);
        let decisions = verdicts.filter_map(|verdict| verdict.decision);
        let mistaken = decisions.filter(|&decision| decision != centralized.decision).count();
        let flaw = self.flaw(&members, readings.is_some());
        let kept_its_promise = verdict.decision.is_some()
            && by_protocol.is_stable
            && by_protocol.dual_sum.is_none_or(|sum| sum == 0.0)
            && (mistaken == 0 || centralized.inside_band);
        Finding {
            members,
            readings,
            verdict,
            centralized,
            certified: flaw.is_none() && verdict.decision.is_some(),
            by_protocol,
            flaw,
            violation: flaw.is_none() && !kept_its_promise,
            mistaken,
        }
    }

    /// Goes through the premises in the order of [`Flaw`].
    fn flaw(&self, members: &[u32], on_other_readings: bool) -> Option<Flaw> {
        let deployment = self.run.deployment;
        let hops = deployment.diameter.hops;
        if !deployment.protocol().has_guarantee {
            Some(Flaw::NoClaim)
        } else if !self.was_reliable {
            Some(Flaw::UnreliableLinks)
        } else if deployment.plan.rules().stop != StopRule::Certified {
            Some(Flaw::UnprovenRule)
        } else if self.uncovered.is_some() && !self.stopped_together(members) {
            Some(Flaw::StoppedApart)
        } else if self.records_of(members).any(|record| record.verdict().decision.is_none()) {
            Some(Flaw::Unfinished)
        } else if self.uncovered.is_some_and(|diameter| diameter.at_least as usize > hops) {
            Some(Flaw::ShortDiameterBound)
        } else if on_other_readings {
            Some(Flaw::OtherReadings)
        } else if self.had_late_fault(members) {
            Some(Flaw::LateFault)
        } else {
            None
        }
    }

    /// Whether they all stopped in the same round of the same match.
    fn stopped_together(&self, members: &[u32]) -> bool {
        let mut clocks = self
            .records_of(members)
            .map(|record| (record.ruled.rounds, record.ruled.data_rounds, record.ruled.began()));
        let first = clocks.next();
        clocks.all(|clock| Some(clock) == first)
    }

    fn had_late_fault(&self, members: &[u32]) -> bool {
        if self.run.deployment.forgotten_links.is_some() {
            // A life plays a stage again if a fault strikes in it, so its faults are all long past.
            false
        } else if self.run.deployment.protocol().floods {
            let remembers = self.run.deployment.version().corrects(Mistake::ForgottenFault);
            self.records_of(members).any(|record| {
                record.has_late_fault
                    || record.has_stale_match
                    || (remembers && record.has_stale_first_match)
            })
        } else {
            // Without floods only some sensors hear of a fault, so it may have followed any match.
            self.was_struck && self.run.deployment.plan.hypotheses() > 2
        }
    }

    /// The test of a centre that sees these sensors' readings.
    pub fn centralized(&self, members: &[u32], band: f64) -> Centralized {
        centralized(&self.run.deployment.plan, band, |pair| {
            members.iter().map(move |&node| self.run.evidence[node as usize].llr(pair))
        })
    }

    /// When these sensors came to agree for good, if they have: the last time that any of them
    /// changed its bit.
    pub fn settled(&self, members: &[u32]) -> Option<DataRoundEnd> {
        let bit = self.records_of(members).next()?.ruled.node.bit();
        let mut latest = DataRoundEnd::default();
        for record in self.records_of(members) {
            let ruled = &record.ruled;
            // Agreement during the warm-up proves nothing, since ρ is still to change.
            if ruled.node.bit() != bit || ruled.data_rounds < ruled.settles_from() {
                return None;
            }
            latest.data_round = latest.data_round.max(record.steady_since.data_round);
            latest.time = latest.time.max(record.steady_since.time);
        }
        Some(latest)
    }
}

/// The edges that still work at the end, if any sensor or link does not.
fn graph_after_faults(run: &FinishedRun) -> Option<Graph> {
    if run.deployment.wiring.faults.is_empty() {
        return None;
    }
    let graph = run.deployment.topology().graph();
    let working: Vec<(u32, u32)> =
        graph.pairs().filter(|&(a, b)| !is_dead(run, a, b) && !is_dead(run, b, a)).collect();
    let has_crash = run.records.iter().any(|record| record.has_crashed);
    if working.len() == graph.edges() && !has_crash {
        return None;
    }
    Some(Graph::from_pairs(graph.nodes(), &working))
}

/// Whether `from` has crashed, or its link to `to` was dead when it stopped.
fn is_dead(run: &FinishedRun, from: u32, to: u32) -> bool {
    if run.records[from as usize].has_crashed {
        return true;
    }
    let neighbours = run.deployment.topology().graph().neighbours(from as usize);
    let Ok(index) = neighbours.binary_search(&to) else { return false };
    run.traffic.meters[from as usize].links().get(index).is_some_and(|counts| counts.dead)
}

/// The diameter under the faults that came before the end, if D may have been too small for it.
fn uncovered_diameter(run: &FinishedRun) -> Option<Diameter> {
    let deployment = run.deployment;
    if !deployment.protocol().floods || deployment.diameter.is_proven {
        return None;
    }
    let last_round = run.records.iter().map(|record| record.ruled.rounds).max().unwrap_or(0);
    let diameter = deployment.wiring.faults.until(last_round).diameter(deployment.topology());
    if diameter.at_most as usize > deployment.diameter.hops { Some(diameter) } else { None }
}
