//! A run's guarantee and warnings in words. Nothing else in the emulator knows them.

use crate::Prose;
use crate::emulator::observer::{BrokenPremise, Guarantee, Level, Promise, Warning};
use crate::emulator::{Deployment, DiameterBasis};
use crate::topology::unread_medium;

/// What a certificate is worth if sensors stick or lie.
pub(crate) const BAD_SENSORS: &str = "The centre goes by the stuck and lying sensors too, so a certified \
    decision may be one that they have forced. They still follow the protocol: a sensor that breaks \
    it is not modelled.";

pub(super) fn guarantee(guarantee: Guarantee, deployment: &Deployment) -> Prose {
    let is_exact = deployment.protocol().band(deployment.plan()) == 0.0;
    let mut words = match guarantee {
        Guarantee::None(premise) => format!("No guarantee: {}.", broken(premise, deployment)),
        Guarantee::Whole(promise) => promised(promise, is_exact, deployment),
        Guarantee::ByComponent { components, .. } if is_exact => format!(
            "Certified for each of {components} components: each took the centralized decision on \
             its own readings."
        ),
        Guarantee::ByComponent { components, inside_band } => format!(
            "Certified for each of {components} components: each decided on its own readings, as \
             their centralized test does outside its band ({inside_band} inside)."
        ),
        Guarantee::Sums { band_in_nats } => format!(
            "Certified: all sensors agree. A sum within {band_in_nats:.3} nats of a limit may \
             count as on either side, which can move this decision and later ones away from a \
             centre's; ⟦--protocol sign⟧ has no such band."
        ),
    };
    if !matches!(guarantee, Guarantee::None(_)) && !deployment.wiring.misreading.is_empty() {
        words += &format!(" {BAD_SENSORS}");
    }
    Prose::new(words)
}

fn promised(promise: Promise, is_exact: bool, deployment: &Deployment) -> String {
    let test = if promise.after_faults {
        "the centralized test on the survivors' readings"
    } else {
        "the centralized test"
    };
    let agreement = if is_exact {
        format!("Certified: all sensors agree, and this is the decision of {test}.")
    } else if promise.inside_band {
        format!(
            "Certified: all sensors agree. The mean LLR fell inside the band, so the decision may \
             differ from that of {test}; a smaller ⟦--rho⟧ narrows the band."
        )
    } else {
        format!(
            "Certified: all sensors agree, and the mean LLR is outside the band, so this is the \
             decision of {test}."
        )
    };
    let level = match promise.level {
        None => String::new(),
        Some(Level { alpha, .. }) if !deployment.wiring.misreading.is_empty() => {
            format!(" The level {alpha} was set for sound sensors, and does not hold here.")
        }
        Some(Level { alpha, holds: true }) => format!(
            " If the sensors are independent and follow {}, the type-I error is at most {alpha}.",
            deployment.detector()
        ),
        Some(Level { alpha, holds: false }) => format!(
            " The level {alpha} was set for a reading from every sensor, and does not hold here."
        ),
    };
    format!("{agreement} That need not be the truth.{level}")
}

fn broken(premise: BrokenPremise, deployment: &Deployment) -> String {
    let protocol = deployment.protocol().name();
    let hops = deployment.diameter.hops;
    match premise {
        BrokenPremise::Violation => format!(
            "its premises held and it failed all the same. This is a bug in the protocol \
             {protocol}; please report it with the settings"
        ),
        BrokenPremise::Collapse { round } => format!(
            "the medium collapsed in round {round}: so many frames collided that none got \
             through; use ⟦--mac tdma⟧, or a sparser graph"
        ),
        BrokenPremise::Interrupted { round } => format!("the run was interrupted in round {round}"),
        BrokenPremise::AllCrashed if !deployment.wiring.absences.is_empty() => {
            "every sensor has crashed or is away".into()
        }
        BrokenPremise::AllCrashed => "every sensor crashed".into(),
        BrokenPremise::NoClaim { dropped: 0 } => {
            format!("the protocol {protocol} makes no claim about its decision")
        }
        BrokenPremise::NoClaim { dropped } => format!(
            "the protocol {protocol} makes no claim about its decision, and lost messages would \
             void any guarantee. Messages out of retries: {dropped}"
        ),
        BrokenPremise::UnreliableLinks { dropped, flipped, dual_sum } => {
            let drift = match dual_sum {
                Some(sum) => format!(". Σα, which should be 0, ended at {sum:.4}"),
                None => String::new(),
            };
            format!(
                "the links were unreliable, so the guarantee is off. Messages out of retries: \
                 {dropped}. Bits flipped: {flipped}{drift}"
            )
        }
        BrokenPremise::SleptTooSoon { missed } => format!(
            "radios went to sleep before all their last messages had arrived, and their neighbours \
             took those links for dead. Messages missed: {missed}; give a longer ⟦--linger⟧"
        ),
        BrokenPremise::UnprovenRule { premature } => unproven_rule(premature, deployment),
        BrokenPremise::StoppedApart => format!(
            "the diameter bound {hops} was too small, and the sensors stopped apart; \
             ⟦--diameter-bound any⟧ covers every fault"
        ),
        BrokenPremise::Unfinished { max_rounds } => {
            let has_rho = deployment.protocol().is_bq_cadmm();
            let or_else = if has_rho { ", or use a larger ⟦--rho⟧" } else { "" };
            format!(
                "the limit of {max_rounds} rounds came before a decision; raise \
                 ⟦--max-rounds⟧{or_else}"
            )
        }
        BrokenPremise::ShortDiameterBound => format!(
            "a fault left sensors more than the diameter bound of {hops} hops apart; \
             ⟦--diameter-bound any⟧ covers every fault"
        ),
        BrokenPremise::OtherReadings => "a fault came after some readings had been passed on, so \
             a decision rests on sensors that are gone"
            .into(),
        BrokenPremise::UpsetSums => {
            "an earlier step without a guarantee has left the sensors with \
             other sums than a centre's, until both have cleared them"
                .into()
        }
        BrokenPremise::PartedSums => {
            "the network was split while a sensor was away, and its parts \
             have other sums than a centre's until all have cleared them"
                .into()
        }
        BrokenPremise::LateFault => "a fault struck during the final check or after a match, and \
             may have defeated the stopping rule"
            .into(),
    }
}

fn unproven_rule(premature: bool, deployment: &Deployment) -> String {
    let rule = deployment.plan().rules().stop;
    let ending = if premature {
        "it stopped before the network had settled"
    } else {
        "the observer saw that the network had settled"
    };
    format!("the rule {rule} proves nothing, and here {ending}; ⟦--stop certified⟧ gives a proof")
}

pub(super) fn warning(warning: Warning, deployment: &Deployment) -> Prose {
    Prose::new(match warning {
        Warning::NoGuarantee(premise) => broken(premise, deployment),
        Warning::TreeSplit { parts, components } => format!(
            "faults cut the tree into {parts} parts that each decided alone, although the links \
             that are left make {components}"
        ),
        Warning::Mistakes { mistaken, inside_band } => {
            let sensors = deployment.topology().nodes();
            let excuse = if inside_band { ", though the mean LLR is inside the band" } else { "" };
            format!(
                "{mistaken} of {sensors} sensors stopped on the wrong decision, against the \
                 centralized test{excuse}"
            )
        }
        Warning::EndOfTime => {
            "virtual time stopped at its limit of 73 years; use shorter delays".into()
        }
        Warning::OutranFault { round } if deployment.detector().test().is_sequential() => format!(
            "a comparison ended before the fault set for round {round}, which strikes only in one \
             that gets so far"
        ),
        Warning::OutranFault { round } if deployment.diameter.basis == DiameterBasis::Script => {
            format!(
                "the run ended before the fault set for round {round}; the diameter bound allows \
                 for it all the same, unless you give ⟦--diameter-bound intact⟧"
            )
        }
        Warning::OutranFault { round } => {
            format!("the run ended before the fault set for round {round}")
        }
        Warning::Overloaded => "a radio would have been busy for longer than the whole run, so no \
             real one could match this time or energy; use ⟦--mac tdma⟧ or ⟦--mac csma⟧"
            .into(),
        Warning::Overran { time, period } => format!(
            "the detection took {time:.3?}, longer than the period of {period:?}, so the next \
             would start late"
        ),
        Warning::LlrsTooSpread { spread } => format!(
            "the LLRs are far more spread than the hypotheses predict; \
             ⟦--llr-spread {spread:.0e}⟧ would take fewer rounds"
        ),
        Warning::LlrsTooSmall { size } => format!(
            "the LLRs are far smaller than the hypotheses predict; ⟦--llr-spread {size:.0e}⟧ \
             would narrow the band to match"
        ),
        Warning::ShrunkLimits => "after a fault the limits shrink in proportion to the sensors \
             that are left, since those do not know how many they are"
            .into(),
        Warning::UnreadMedium => {
            let name = deployment.topology().earshot().unread_medium.as_deref();
            return unread_medium(name.unwrap_or_default());
        }
        Warning::OldFormat(mistake) => return mistake.warning(deployment.version()),
    })
}
