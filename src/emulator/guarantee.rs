//! Puts what a run does and does not guarantee into words.

use super::{Deployment, Run};
use crate::network::END_OF_TIME;
use crate::protocol::{Outcome, Schedule, StopRule};

/// LLRs that are this much more spread than the schedule expects make it noticeably slow.
const SURPRISING_SPREAD: f64 = 8.0;

/// Fills in the guarantee and the warnings of a run that is otherwise complete. `dropped` counts
/// the messages that ran out of retries.
pub(super) fn explain(run: &mut Run, deployment: &Deployment, dropped: u64) {
    let mut warnings = Vec::new();
    run.guarantee = match flaw(run, deployment, dropped) {
        Some(flaw) => {
            warnings.push(flaw.clone());
            format!("No guarantee: {flaw}.")
        }
        None => promise(run, deployment),
    };
    let mistaken = run.observer.mistaken;
    if mistaken > 0 && !run.certified && !run.components.iter().any(|component| component.certified)
    {
        let caveat = if run.centralized.inside_band {
            ", though the mean LLR is inside the band"
        } else {
            ""
        };
        warnings.push(format!("{mistaken} of {} sensors stopped on the wrong decision, against the centralized test{caveat}", run.nodes.len()));
    }
    if run.time.as_nanos() >= u128::from(END_OF_TIME) {
        warnings.push("virtual time stopped at its limit of 73 years; use shorter delays".into());
    }
    if let Some(round) = deployment
        .wiring
        .faults
        .last_round()
        .filter(|&round| round > run.rounds.total && !run.interrupted)
    {
        warnings.push(format!("the run ended before the fault set for round {round}; the diameter bound allows for it all the same"));
    }
    warnings.extend(spread_hint(run, deployment));
    run.warnings = warnings;
}

/// Why the run proves nothing, if it does not.
fn flaw(run: &Run, deployment: &Deployment, dropped: u64) -> Option<String> {
    let (plan, flipped, drift) = (deployment.plan(), run.messages.flipped, run.observer.alpha_sum);
    let early = if run.observer.premature {
        "it stopped before the network had settled"
    } else {
        "the observer saw that the network had settled"
    };
    let undecided = run.nodes.iter().any(|node| node.outcome == Outcome::Undecided);
    Some(match plan.rules().stop {
        _ if run.certified || (!run.components.is_empty() && run.components.iter().all(|component| component.certified)) => return None,
        _ if run.interrupted => format!("the run was interrupted in round {}", run.rounds.total + 1),
        _ if run.nodes.iter().all(|node| node.outcome == Outcome::Crashed) => "every sensor crashed".into(),
        _ if dropped + flipped > 0 => format!(
            "the links were unreliable, so the guarantee is off. Messages out of retries: {dropped}. Bits flipped: {flipped}. Σα, which should be 0, ended at {drift:.4}"
        ),
        rule @ (StopRule::Quiet(_) | StopRule::Rounds(_)) => format!("the rule {rule} proves nothing, and here {early}; --stop certified gives a proof"),
        _ if undecided => format!("the limit of {} rounds came before a decision; raise --max-rounds, or use a larger --rho", plan.max_rounds()),
        _ if run.components.is_empty() => "the observer found that the stopping rule was defeated; check --diameter-bound".into(),
        _ => "the observer found that a fault defeated the stopping rule, by striking during the final check or after a match".into(),
    })
}

fn promise(run: &Run, deployment: &Deployment) -> String {
    if run.components.len() > 1 {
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
    let mut promise = if run.centralized.inside_band {
        format!(
            "Certified: all sensors agree. The mean LLR fell inside the band, so the decision may differ from that of {whose}; a smaller --rho narrows the band."
        )
    } else {
        format!(
            "Certified: all sensors agree, and the mean LLR is outside the band, so this is the decision of {whose}."
        )
    };
    if let Some(alpha) = deployment.detector().test().level() {
        let complete =
            run.missing == 0 && run.nodes.iter().all(|node| node.outcome != Outcome::Crashed);
        promise += &if complete {
            let models: Vec<String> =
                deployment.detector().models().map(ToString::to_string).collect();
            format!(
                " If the LLRs are those of {}, the type-I error is at most {alpha}.",
                models.join(" against ")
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
        rules.schedule == Schedule::Halving
            && run.components.is_empty()
            && deployment.plan().hypotheses() == 2
    })?;
    let squares: f64 =
        run.nodes.iter().map(|node| (node.llr - run.centralized.mean_llr).powi(2)).sum();
    let spread = (squares / run.nodes.len() as f64).sqrt();
    (spread > SURPRISING_SPREAD * expected && spread < 1e15)
        .then(|| format!("the LLRs are far more spread than the hypotheses predict; --llr-spread {spread:.0e} would take fewer rounds"))
}
