//! What a user should know about a run, as data. `results/wording.rs` has the words.

use std::mem::{Discriminant, discriminant};
use std::time::Duration;

use super::audit::{Audit, Finding};
use super::guarantee::{BrokenPremise, Guarantee};
use crate::emulator::Deployment;
use crate::emulator::assessment::Assessment;
use crate::network::END_OF_TIME;
use crate::protocol::Schedule;
use crate::version::Mistake;

/// LLRs that are this much more or less spread than expected make a run slow, or its band too wide.
const SURPRISING_SPREAD: f64 = 8.0;
/// No spread outside these is advised. LLRs that far out are certainties or rounding, and not a
/// signal to tune for.
const LEAST_ADVISED_SPREAD: f64 = 1e-15;
const GREATEST_ADVISED_SPREAD: f64 = 1e15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Warning {
    NoGuarantee(BrokenPremise),
    /// The protocol's tree fell into more parts than the graph did.
    TreeSplit {
        parts: usize,
        components: usize,
    },
    /// Sensors chose against the centralized test, and no guarantee excuses that.
    Mistakes {
        mistaken: usize,
        inside_band: bool,
    },
    /// Virtual time stopped at its limit.
    EndOfTime,
    /// The run ended before the fault of this round.
    OutranFault {
        round: u64,
    },
    /// An ideal radio would have been busy for longer than the run.
    Overloaded,
    Overran {
        time: Duration,
        period: Duration,
    },
    /// The LLRs have this spread, far above what the schedule was tuned for.
    LlrsTooSpread {
        spread: f64,
    },
    /// They have this size, far below it.
    LlrsTooSmall {
        size: f64,
    },
    /// A fault has taken sensors out of a sequential test's total.
    ShrunkLimits,
    /// The topology's file has a radio medium that is not modelled.
    UnreadMedium,
    /// The result has this mistake, for the sake of an older format.
    OldFormat(Mistake),
}

/// What a warning is about, without its figures. A table's rows give each topic only once.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum WarningTopic {
    UnprovenRule { premature: bool },
    OtherPremise(Discriminant<BrokenPremise>),
    Mistakes { inside_band: bool },
    OldFormat(Mistake),
    Other(Discriminant<Warning>),
}

impl Warning {
    pub fn topic(&self) -> WarningTopic {
        match *self {
            // These two have a mild and a grave form, and the mild must not hide the grave.
            Self::NoGuarantee(BrokenPremise::UnprovenRule { premature }) => {
                WarningTopic::UnprovenRule { premature }
            }
            Self::Mistakes { inside_band, .. } => WarningTopic::Mistakes { inside_band },
            Self::NoGuarantee(premise) => WarningTopic::OtherPremise(discriminant(&premise)),
            Self::OldFormat(mistake) => WarningTopic::OldFormat(mistake),
            _ => WarningTopic::Other(discriminant(self)),
        }
    }
}

/// The warnings of an assessment that is otherwise complete, the gravest first.
pub(super) fn find_all(
    deployment: &Deployment,
    assessment: &Assessment,
    audit: &Audit,
    findings: &[Finding],
) -> Vec<Warning> {
    let overview = &assessment.overview;
    let time = overview.cost.time;
    let mut warnings = Vec::new();
    if let Guarantee::None(premise) = overview.guarantee {
        warnings.push(Warning::NoGuarantee(premise));
    }
    if findings.len() > 1 {
        let components = audit.components().len();
        if findings.len() > components {
            warnings.push(Warning::TreeSplit { parts: findings.len(), components });
        }
    }
    if let Some(warning) = mistakes(findings) {
        warnings.push(warning);
    }
    if time >= Duration::from_nanos(END_OF_TIME) {
        warnings.push(Warning::EndOfTime);
    }
    if overview.outran_fault
        && let Some(round) = deployment.wiring.faults.last_round()
    {
        warnings.push(Warning::OutranFault { round });
    }
    if deployment.topology().earshot().unread_medium.is_some() {
        warnings.push(Warning::UnreadMedium);
    }
    if overview.cost.overloaded {
        warnings.push(Warning::Overloaded);
    }
    if overview.cost.overran > 0
        && let Some(period) = deployment.wiring.period
    {
        warnings.push(Warning::Overran {
            time: overview.cost.span(),
            period: Duration::from_nanos(period),
        });
    }
    if !audit.was_struck
        && let Some(warning) = surprising_spread(deployment, assessment)
    {
        warnings.push(warning);
    }
    warnings
}

fn mistakes(findings: &[Finding]) -> Option<Warning> {
    let mut mistaken = 0;
    let mut inside_band = true;
    for finding in findings {
        let is_excused = finding.certified && finding.centralized.inside_band;
        if finding.mistaken > 0 && !is_excused {
            mistaken += finding.mistaken;
            inside_band &= finding.centralized.inside_band;
        }
    }
    if mistaken == 0 { None } else { Some(Warning::Mistakes { mistaken, inside_band }) }
}

/// The spread of LLRs that halving was tuned for, where it is fair to expect that of a run.
fn expected_spread(deployment: &Deployment) -> Option<f64> {
    let rules = deployment.plan.rules();
    let is_tuned = deployment.protocol().is_bq_cadmm() && rules.schedule == Schedule::Halving;
    // Sums grow with the steps, and several pairs of models have several spreads.
    let has_one_spread = !deployment.settings.compares_sums
        && !deployment.detector().is_per_sensor()
        && deployment.plan.hypotheses() == 2;
    if is_tuned && has_one_spread { rules.llr_spread } else { None }
}

fn surprising_spread(deployment: &Deployment, assessment: &Assessment) -> Option<Warning> {
    let expected = expected_spread(deployment)?;
    let Assessment { overview, sensors, .. } = assessment;
    let centralized = overview.centralized;
    let squares: f64 =
        sensors.iter().map(|sensor| (sensor.llr - centralized.mean_llr).powi(2)).sum();
    let spread = (squares / sensors.len() as f64).sqrt();
    if spread > SURPRISING_SPREAD * expected && spread < GREATEST_ADVISED_SPREAD {
        return Some(Warning::LlrsTooSpread { spread });
    }

    // Small LLRs do harm only inside a band that the user has not chosen. With a known truth, or
    // with only two sensors, they may well be chance.
    let is_swamped = centralized.inside_band && deployment.settings.rules.rho.is_none();
    let may_be_chance = overview.truth.is_some() || sensors.len() <= 2;
    // The root mean square of the LLRs about the threshold.
    let size = spread.hypot(centralized.mean_llr - centralized.threshold);
    let is_small = size > LEAST_ADVISED_SPREAD && SURPRISING_SPREAD * size < expected;
    if is_swamped && is_small && !may_be_chance {
        return Some(Warning::LlrsTooSmall { size });
    }
    None
}
