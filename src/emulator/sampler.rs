//! Plays the world: draws the readings of a trial, for every engine alike.

use super::observations::ObservationKind;
use super::{Deployment, Observations};
use crate::detection::Proposal;
use crate::error::ensure;
use crate::protocol::Hypothesis;
use crate::random::{Purpose, stream};
use crate::{Error, Result};

pub(crate) enum Sampler {
    /// Draws from this hypothesis, or else from one that is drawn by the priors.
    Plain(Option<Hypothesis>),
    /// Draws from between the hypotheses, for importance sampling.
    Tilted(Proposal),
}

impl Observations {
    /// What draws these observations. It fails for those that are given.
    pub(crate) fn sampler(&self, deployment: &Deployment) -> Result<Sampler> {
        deployment.check_stuck_readings()?;
        match self.kind {
            ObservationKind::Drawn(None) => Ok(Sampler::Plain(None)),
            ObservationKind::Drawn(Some(truth)) => {
                let count = deployment.plan.hypotheses();
                ensure!(
                    truth.index() < count,
                    "the truth is {truth}, but there are only {count} hypotheses",
                    "choose from H1 to H{count}"
                );
                Ok(Sampler::Plain(Some(truth)))
            }
            ObservationKind::Tilted => Sampler::tilted(deployment),
            ObservationKind::Readings(_) | ObservationKind::Llrs(_) => Err(Error::invalid(
                "a study draws its own readings",
                "use ⟦onebit run⟧ for ⟦--readings⟧ and ⟦--llr⟧",
            )),
        }
    }
}

impl Sampler {
    fn tilted(deployment: &Deployment) -> Result<Self> {
        let plan = deployment.plan();
        ensure!(
            plan.hypotheses() == 2,
            "importance sampling needs exactly two hypotheses",
            "leave out ⟦--rare⟧"
        );
        ensure!(
            !deployment.detector().is_per_sensor(),
            "importance sampling needs one pair of models for all sensors",
            "leave out ⟦--rare⟧"
        );
        ensure!(
            deployment.detector().clip().is_none(),
            "importance sampling weighs a trial by its plain LLRs, which ⟦--clip⟧ hides",
            "leave out ⟦--rare⟧; ⟦onebit theory⟧ gives a centre's rare errors with the clip"
        );
        ensure!(
            deployment.wiring.misreading.is_empty(),
            "importance sampling weighs a trial by its true LLRs, which stuck and lying sensors hide",
            "leave out ⟦--rare⟧, or ⟦--stuck⟧, ⟦--liar⟧ and ⟦--liars⟧"
        );
        let pair = deployment.detector().shared_pair();
        let threshold = plan.quantizer().threshold();
        Ok(Self::Tilted(Proposal::new(pair, plan.size().nodes, threshold, plan.rules().version)?))
    }

    /// As [`draw`](Self::draw), but it leaves the LLRs of H1 against H2 that the sensors go by.
    #[inline]
    pub fn draw_llrs(
        &self,
        deployment: &Deployment,
        trial: u64,
        llrs: &mut [f64],
    ) -> Option<Hypothesis> {
        let truth = self.draw(deployment, trial, llrs);
        deployment.detector().to_llrs(llrs);
        for liar in deployment.liars(trial) {
            llrs[liar] = 0.0 - llrs[liar];
        }
        truth
    }

    /// Fills `readings`, and returns the hypothesis that they come from, if they come from one.
    pub fn draw(
        &self,
        deployment: &Deployment,
        trial: u64,
        readings: &mut [f64],
    ) -> Option<Hypothesis> {
        let random = &mut stream(deployment.settings.seed, trial, Purpose::Observations, 0);
        match self {
            Self::Plain(fixed) => {
                // Drawn even if it is fixed, so that fixing the truth that was drawn changes
                // nothing.
                let drawn = deployment.detector().draw_truth(random);
                let truth = fixed.unwrap_or(drawn);
                deployment.detector().sample_into(truth, random, readings);
                // The stuck sensors' readings are drawn too, so that the others' stay as they were.
                for (&node, &value) in &deployment.wiring.misreading.stuck {
                    readings[node] = value;
                }
                Some(truth)
            }
            Self::Tilted(proposal) => {
                proposal.sample_into(random, readings);
                None
            }
        }
    }
}
