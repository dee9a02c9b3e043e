//! What a run does and does not guarantee, as data. `results/wording.rs` has the words.

use super::FinishedRun;
use super::audit::{Audit, Finding, Flaw};
use crate::emulator::cost::CostRecord;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::emulator) enum Guarantee {
    None(BrokenPremise),
    /// The survivors are one group, and it is certified.
    Whole(Promise),
    /// Faults have left several groups, and each is certified on its own readings.
    ByComponent {
        components: usize,
        /// Those whose mean LLR is inside their band.
        inside_band: usize,
    },
    /// A certified step of a sequential test, in which a sum this near a limit may be misjudged.
    Sums {
        band_in_nats: f64,
    },
}

/// What a certificate means for one group.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::emulator) struct Promise {
    pub after_faults: bool,
    pub inside_band: bool,
    pub level: Option<Level>,
}

/// The type-I error that the test was designed for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::emulator) struct Level {
    pub alpha: f64,
    /// It was worked out for n readings, and holds only if all of them took part.
    pub holds: bool,
}

/// Why a run proves nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum BrokenPremise {
    /// None was broken, and the protocol failed all the same.
    Violation,
    Collapse {
        round: u64,
    },
    Interrupted {
        round: u64,
    },
    AllCrashed,
    NoClaim {
        /// The messages that ran out of retries.
        dropped: u64,
    },
    UnreliableLinks {
        dropped: u64,
        flipped: u64,
        /// Σα, under a protocol that has it.
        dual_sum: Option<f64>,
    },
    /// So many messages never came, because their senders' radios had gone to sleep.
    SleptTooSoon {
        missed: u64,
    },
    UnprovenRule {
        /// Whether it stopped the sensors before they had settled.
        premature: bool,
    },
    StoppedApart,
    Unfinished {
        max_rounds: u64,
    },
    ShortDiameterBound,
    OtherReadings,
    LateFault,
    /// An earlier step without a guarantee has left sensors with other sums than a centre's.
    UpsetSums,
    /// They have other sums because the network was split while a sensor was away.
    PartedSums,
}

impl Guarantee {
    /// `dropped` counts the messages that ran out of retries.
    pub(super) fn of(
        run: &FinishedRun,
        audit: &Audit,
        findings: &[Finding],
        cost: &CostRecord,
        dropped: u64,
    ) -> Self {
        if let Some(premise) = broken_premise(run, audit, findings, cost, dropped) {
            return Self::None(premise);
        }
        let [only] = findings else {
            let inside = findings.iter().filter(|finding| finding.centralized.inside_band);
            return Self::ByComponent { components: findings.len(), inside_band: inside.count() };
        };
        let is_complete = run.inputs.missing(&run.deployment.wiring.damage.away) == 0
            && audit.survivors.len() == run.records.len();
        let alpha = run.deployment.detector().test().level();
        Self::Whole(Promise {
            after_faults: audit.was_struck,
            inside_band: only.centralized.inside_band,
            level: alpha.map(|alpha| Level { alpha, holds: is_complete }),
        })
    }
}

/// The gravest reason, if there is any.
fn broken_premise(
    run: &FinishedRun,
    audit: &Audit,
    findings: &[Finding],
    cost: &CostRecord,
    dropped: u64,
) -> Option<BrokenPremise> {
    let unfinished_round = cost.rounds.total + 1;
    if findings.iter().any(|finding| finding.violation) {
        return Some(BrokenPremise::Violation);
    }
    if run.has_collapsed() {
        return Some(BrokenPremise::Collapse { round: unfinished_round });
    }
    if run.was_cut_short() {
        return Some(BrokenPremise::Interrupted { round: unfinished_round });
    }
    if findings.is_empty() {
        return Some(BrokenPremise::AllCrashed);
    }
    if let Some(medium) = run.traffic.medium
        && medium.missed > 0
    {
        return Some(BrokenPremise::SleptTooSoon { missed: medium.missed });
    }
    let flaw = findings.iter().filter_map(|finding| finding.flaw).min()?;
    Some(match flaw {
        Flaw::NoClaim => BrokenPremise::NoClaim { dropped },
        Flaw::UnreliableLinks => BrokenPremise::UnreliableLinks {
            dropped,
            flipped: cost.messages.flipped,
            dual_sum: audit.ask_protocol(&audit.survivors).dual_sum,
        },
        Flaw::UnprovenRule => {
            BrokenPremise::UnprovenRule { premature: findings.iter().any(Finding::is_premature) }
        }
        Flaw::StoppedApart => BrokenPremise::StoppedApart,
        Flaw::Unfinished => {
            BrokenPremise::Unfinished { max_rounds: run.deployment.plan.max_rounds() }
        }
        Flaw::ShortDiameterBound => BrokenPremise::ShortDiameterBound,
        Flaw::OtherReadings => BrokenPremise::OtherReadings,
        Flaw::LateFault => BrokenPremise::LateFault,
    })
}
