//! What the theory says about a detector, without running it.

use serde::{Deserialize, Serialize};

use super::{Detector, Distribution, Method, Pair, Test};
use crate::Result;
use crate::error::ensure;
use crate::protocol::{Hypothesis, NetworkSize, Plan, Quantizer, Rules};

/// Divergences, exponents and design of a detector on a network of one size.
///
/// With three or more hypotheses, the divergences, threshold and quantizer are those of H1
/// against H2, and the Chernoff information and exponents are those of the closest pair. If each
/// sensor has its own models, divergences and exponents are means over the sensors.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Theory {
    /// n
    pub nodes: usize,
    /// m
    pub edges: usize,
    /// KL(P1‖P2)
    pub kl_12: f64,
    /// KL(P2‖P1)
    pub kl_21: f64,
    /// The Chernoff information.
    pub chernoff: f64,
    /// The threshold θ on the mean LLR.
    pub threshold: f64,
    /// The quantizer.
    pub quantizer: Quantizer,
    /// The final ρ.
    pub rho: f64,
    /// The distance from θ beyond which the network decides as the centralized test does.
    pub band: f64,
    /// The rate at which the type-I error falls with n.
    pub type1_exponent: f64,
    /// The rate at which the type-II error falls with n.
    pub type2_exponent: f64,
    /// The MAP exponent of a fusion centre that gets only the sign of each LLR, for two hypotheses.
    pub fusion_exponent: Option<f64>,
    /// The errors of the centralized test at θ.
    pub centralized: ErrorRates,
}

/// A test's probabilities of error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ErrorRates {
    /// Of not choosing H1 when it is true.
    pub type1: f64,
    /// Of not choosing H2 when it is true.
    pub type2: f64,
    /// Of any error, weighted by the priors.
    pub error: f64,
    /// How these were worked out.
    pub method: Method,
}

impl Detector {
    /// What the theory says for a network of this size.
    pub fn theory(&self, size: NetworkSize, rules: Rules) -> Result<Theory> {
        ensure!(
            !self.test().is_sequential(),
            "there is no formula for the run lengths of a sequential test",
            "measure them with onebit sweep"
        );
        Ok(self.theory_of(&self.plan(size, rules)?))
    }

    pub(crate) fn theory_of(&self, plan: &Plan) -> Theory {
        let law = self.law();
        let threshold = plan.quantizer().threshold();
        let chernoff = self.laws().map(|(_, law)| law.exponent(0.0)).fold(f64::INFINITY, f64::min);
        let (type1_exponent, type2_exponent) = match self.test() {
            Test::Map => (chernoff, chernoff),
            Test::NeymanPearson { .. } | Test::Stein { .. } => (0.0, law.divergence(0)),
            Test::SteinMargin { .. }
            | Test::Exponent { .. }
            | Test::Threshold(_)
            | Test::Quantizer(_)
            | Test::Cusum { .. }
            | Test::Sprt { .. } => {
                let rate = law.exponent(-threshold);
                (
                    if threshold < law.divergence(0) { rate } else { 0.0 },
                    if threshold > -law.divergence(1) { rate + threshold } else { 0.0 },
                )
            }
        };
        Theory {
            nodes: plan.size().nodes,
            edges: plan.size().edges,
            kl_12: law.divergence(0),
            kl_21: law.divergence(1),
            chernoff,
            threshold,
            quantizer: plan.quantizer(),
            rho: plan.rho().value(),
            band: plan.band(),
            type1_exponent,
            type2_exponent,
            fusion_exponent: (self.models().len() == 2 && !self.is_per_sensor())
                .then(|| fusion_exponent(self.pair()))
                .flatten(),
            centralized: self.centralized_errors(plan),
        }
    }

    fn centralized_errors(&self, plan: &Plan) -> ErrorRates {
        let mut errors = vec![0.0; self.models().len()];
        let mut method = if errors.len() > 2 { Method::UnionBound } else { Method::Exact };
        for (indices, law) in self.laws() {
            let threshold = plan
                .quantizer_for(indices.map(|index| Hypothesis::from_index(index as u16)))
                .threshold();
            let (pairwise, how) = law.centralized_errors(plan.size().nodes, threshold);
            method = method.max(how);
            for (index, error) in indices.into_iter().zip(pairwise) {
                errors[index] = f64::min(errors[index] + error, 1.0);
            }
        }
        let error = errors.iter().zip(self.priors()).map(|(error, prior)| error * prior).sum();
        ErrorRates { type1: errors[0], type2: errors[1], error, method }
    }
}

fn fusion_exponent(pair: &Pair) -> Option<f64> {
    let vote = |under: usize| Distribution::bernoulli(pair.mean_llr(under, 1).tails(0.0).1).ok();
    Some(Pair::new(vote(0)?, vote(1)?).ok()?.chernoff())
}
