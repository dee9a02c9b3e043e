//! What a study keeps of the decisions in a detection on perfect links.

use super::audit::Audit;
use super::{FinishedRun, centralized};
use crate::emulator::{Centralized, Deployment};
use crate::link_layer::Sent;
use crate::protocol::{CommonEnding, Hypothesis, Outcome, Verdict};

/// How a detection went, apart from its cost. [`Run`](crate::emulator::Run) explains the fields.
pub(crate) struct Course {
    pub verdict: Verdict,
    /// By node.
    pub decisions: Vec<Option<Hypothesis>>,
    pub centralized: Centralized,
    pub has_cycled: bool,
    pub certified: bool,
    pub violation: bool,
    /// Every sensor played these.
    pub(in crate::emulator) rounds: Sent,
    /// The size of each message, if every sensor broadcast one in every round.
    pub(in crate::emulator) broadcast_bits: Option<u32>,
    pub(in crate::emulator) settled: Option<u64>,
}

impl Course {
    /// `None` if the sensors did not all stop together, or if an LLR was no number.
    pub(in crate::emulator) fn of(run: &FinishedRun, broadcast_bits: Option<u32>) -> Option<Self> {
        let rounds = run.records[0].rounds();
        for (record, evidence) in run.records.iter().zip(run.evidence) {
            if record.rounds() != rounds || evidence.llr(record.ruled.pair()).is_nan() {
                return None;
            }
        }
        let audit = Audit::new(run, true);
        // Nothing has failed, so all the sensors are one group.
        let finding = audit.findings().pop()?;
        let verdict = finding.verdict;
        Some(Self {
            verdict,
            decisions: run.records.iter().map(|record| record.verdict().decision).collect(),
            centralized: finding.centralized,
            has_cycled: finding.by_protocol.has_cycled || verdict.outcome == Outcome::Cycled,
            certified: finding.certified,
            violation: finding.violation,
            rounds,
            broadcast_bits,
            settled: audit.settled(&audit.survivors).map(|end| end.data_round),
        })
    }

    /// For an exact protocol whose sensors, with these LLRs, were played all at once.
    pub(in crate::emulator) fn of_common_ending(
        deployment: &Deployment,
        llrs: &[f64],
        ending: CommonEnding,
    ) -> Self {
        let CommonEnding { verdict, data_rounds, control_rounds, settled } = ending;
        let centralized = centralized(deployment.plan(), 0.0, |_| llrs.iter().copied());
        Self {
            verdict,
            decisions: vec![verdict.decision; llrs.len()],
            centralized,
            has_cycled: false,
            certified: true,
            violation: verdict.decision != Some(centralized.decision),
            rounds: Sent { data: data_rounds, control: control_rounds },
            broadcast_bits: deployment.protocol().message_bits,
            settled,
        }
    }
}
