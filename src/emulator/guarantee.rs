//! Puts what a run does and does not guarantee into words.

use std::time::Duration;

use super::audit::{Audit, Finding, Flaw};
use super::{Deployment, DiameterBasis, Run};
use crate::network::END_OF_TIME;
use crate::protocol::{Outcome, Schedule};

/// LLRs that are this much more or less spread than expected make a run slow, or its band too wide.
const SURPRISING_SPREAD: f64 = 8.0;

/// Fills in the guarantee and the warnings of a run that is otherwise complete. `dropped` counts
/// the messages that ran out of retries.
pub(super) fn explain(
    run: &mut Run,
    deployment: &Deployment,
    audit: &Audit,
    findings: &[Finding],
    dropped: u64,
) {
    let mut warnings = Vec::new();
    run.guarantee = match flaw(run, deployment, findings, dropped) {
        Some(flaw) => {
            warnings.push(flaw.clone());
            format!("No guarantee: {flaw}.")
        }
        None => promise(run, deployment),
    };
    let connected = if findings.len() > 1 { audit.components().len() } else { 1 };
    if findings.len() > connected {
        warnings.push(format!("faults cut the tree into {} parts that each decided alone, although the links that are left make {connected}", findings.len()));
    }
    warnings.extend(mistakes(run, findings));
    if run.time.as_nanos() >= u128::from(END_OF_TIME) {
        warnings.push("virtual time stopped at its limit of 73 years; use shorter delays".into());
    }
    if let Some(round) = deployment.wiring.faults.last_round().filter(|_| run.outran_fault) {
        let foreseen = match run.diameter_basis {
            DiameterBasis::Script => {
                "; the diameter bound allows for it all the same, unless you give --diameter-bound intact"
            }
            DiameterBasis::Intact | DiameterBasis::Any | DiameterBasis::Given => "",
        };
        warnings.push(format!("the run ended before the fault set for round {round}{foreseen}"));
    }
    if run.overloaded {
        warnings.push("a radio would have been busy for longer than the whole run, so no real one could match this time or energy; use --mac tdma or --mac csma".into());
    }
    if let Some(period) = deployment.wiring.period.filter(|_| run.overran) {
        let [time, period] = [run.time, Duration::from_nanos(period)];
        warnings.push(format!("the detection took {time:.3?}, longer than the period of {period:?}, so the next would start late"));
    }
    warnings.extend(spread_hint(run, deployment));
    run.warnings = warnings;
}

/// The sensors that chose against the centralized test, where no guarantee excuses that.
fn mistakes(run: &Run, findings: &[Finding]) -> Option<String> {
    let unexcused = findings.iter().filter(|finding| {
        finding.mistaken > 0 && !(finding.is_certified() && finding.centralized.inside_band)
    });
    let mistaken: usize = unexcused.clone().map(|finding| finding.mistaken).sum();
    let inside = unexcused.clone().all(|finding| finding.centralized.inside_band);
    let caveat = if inside { ", though the mean LLR is inside the band" } else { "" };
    let sensors = run.nodes.len();
    (mistaken > 0).then(|| {
        format!("{mistaken} of {sensors} sensors stopped on the wrong decision, against the centralized test{caveat}")
    })
}

/// Why the run proves nothing, if it does not.
fn flaw(run: &Run, deployment: &Deployment, findings: &[Finding], dropped: u64) -> Option<String> {
    if run.observer.violation {
        return Some(format!(
            "its premises held and it failed all the same. This is a bug in the protocol {}; please report it with the settings",
            run.protocol
        ));
    } else if run.medium.is_some_and(|medium| medium.collapsed) {
        return Some(format!(
            "the medium collapsed in round {}: so many frames collided that none got through; use --mac tdma, or a sparser graph",
            run.rounds.total + 1
        ));
    } else if run.interrupted {
        return Some(format!("the run was interrupted in round {}", run.rounds.total + 1));
    } else if findings.is_empty() {
        return Some("every sensor crashed".into());
    }
    let plan = deployment.plan();
    let hops = plan.size().diameter_bound;
    Some(match findings.iter().filter_map(|finding| finding.flaw).min()? {
        Flaw::NoClaim => format!("the protocol {} makes no claim about its decision", run.protocol),
        Flaw::UnreliableLinks => {
            let drift = run.observer.dual_sum.map(|sum| format!(". Σα, which should be 0, ended at {:.4}", sum.alpha_sum));
            format!(
                "the links were unreliable, so the guarantee is off. Messages out of retries: {dropped}. Bits flipped: {}{}",
                run.messages.flipped,
                drift.unwrap_or_default()
            )
        }
        Flaw::OtherReadings => "a fault came after some readings had been passed on, so a decision rests on sensors that are gone".into(),
        Flaw::UnprovenRule => {
            let ending = if run.observer.premature {
                "it stopped before the network had settled"
            } else {
                "the observer saw that the network had settled"
            };
            format!("the rule {} proves nothing, and here {ending}; --stop certified gives a proof", plan.rules().stop)
        }
        Flaw::StoppedApart => format!(
            "the diameter bound {hops} was too small, and the sensors stopped apart; --diameter-bound any covers every fault"
        ),
        Flaw::ShortDiameterBound => format!(
            "a fault left sensors more than the diameter bound of {hops} hops apart; --diameter-bound any covers every fault"
        ),
        Flaw::Unfinished => format!(
            "the limit of {} rounds came before a decision; raise --max-rounds{}",
            plan.max_rounds(),
            if deployment.protocol().is_bq_cadmm() { ", or use a larger --rho" } else { "" }
        ),
        Flaw::LateFault => "a fault struck during the final check or after a match, and may have defeated the stopping rule".into(),
    })
}

fn promise(run: &Run, deployment: &Deployment) -> String {
    let is_exact = deployment.protocol().band(deployment.plan()) == 0.0;
    if run.components.len() > 1 && is_exact {
        return format!(
            "Certified for each of {} components: each took the centralized decision on its own readings.",
            run.components.len()
        );
    } else if run.components.len() > 1 {
        let inside =
            run.components.iter().filter(|component| component.centralized.inside_band).count();
        return format!(
            "Certified for each of {} components: each decided on its own readings, as their centralized test does outside its band ({inside} inside).",
            run.components.len()
        );
    }
    let whose = if run.components.is_empty() {
        "the centralized test"
    } else {
        "the centralized test on the survivors' readings"
    };
    let mut promise = if is_exact {
        format!("Certified: all sensors agree, and this is the decision of {whose}.")
    } else if run.centralized.inside_band {
        format!(
            "Certified: all sensors agree. The mean LLR fell inside the band, so the decision may differ from that of {whose}; a smaller --rho narrows the band."
        )
    } else {
        format!(
            "Certified: all sensors agree, and the mean LLR is outside the band, so this is the decision of {whose}."
        )
    };
    promise += " That need not be the truth.";
    if let Some(alpha) = deployment.detector().test().level() {
        let complete =
            run.missing == 0 && run.nodes.iter().all(|node| node.outcome != Outcome::Crashed);
        promise += &if complete {
            format!(
                " If the sensors are independent and follow {}, the type-I error is at most {alpha}.",
                deployment.detector()
            )
        } else {
            format!(
                " The level {alpha} was set for a reading from every sensor, and does not hold here."
            )
        };
    }
    promise
}

fn spread_hint(run: &Run, deployment: &Deployment) -> Option<String> {
    let rules = deployment.plan().rules();
    let expected = rules.llr_spread.filter(|_| {
        deployment.protocol().is_bq_cadmm()
            && !deployment.parts.compares_sums
            && !deployment.detector().is_per_sensor()
            && rules.schedule == Schedule::Halving
            && run.components.is_empty()
            && deployment.plan().hypotheses() == 2
    })?;
    let squares: f64 =
        run.nodes.iter().map(|node| (node.llr - run.centralized.mean_llr).powi(2)).sum();
    let spread = (squares / run.nodes.len() as f64).sqrt();
    let size = spread.hypot(run.centralized.mean_llr - run.centralized.threshold);
    let is_swamped =
        run.centralized.inside_band && run.truth.is_none() && deployment.parts.rules.rho.is_none();
    if spread > SURPRISING_SPREAD * expected && spread < 1e15 {
        Some(format!(
            "the LLRs are far more spread than the hypotheses predict; --llr-spread {spread:.0e} would take fewer rounds"
        ))
    } else if is_swamped
        && run.nodes.len() > 2
        && size > 1e-15
        && SURPRISING_SPREAD * size < expected
    {
        Some(format!(
            "the LLRs are far smaller than the hypotheses predict; --llr-spread {size:.0e} would narrow the band to match"
        ))
    } else {
        None
    }
}
