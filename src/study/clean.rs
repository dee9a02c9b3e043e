//! One detection on clean links, in one loop and without the actors.

use super::batch::wide;
use super::lockstep::{Ending, Lockstep};
use super::trial::{Trial, wrong_shares};
use crate::emulator::{Deployment, centralized};
use crate::protocol::{Evidence, Hypothesis};

/// The trial, or the round in which its protocol failed.
pub(super) fn in_one_loop(
    deployment: &Deployment,
    evidence: Vec<Evidence>,
    truth: Option<Hypothesis>,
    number: u64,
    observed: bool,
) -> Result<Trial, u64> {
    let protocol = deployment.protocol();
    if protocol.is_bq_cadmm() {
        return Ok(wide::run(deployment, evidence, truth, observed));
    }
    let plan = deployment.plan();
    let centralized = centralized(plan, protocol.band(plan), |pair| {
        evidence.iter().map(move |own| own.llr(pair))
    });
    let Ending { verdict, decisions, rounds } =
        protocol.visit(Lockstep { deployment, evidence: &evidence, trial: number, observed })?;
    Ok(Trial {
        wrong_shares: wrong_shares(truth, decisions.iter().copied()),
        ..Trial::clean(deployment, truth, centralized, verdict, rounds)
    })
}
