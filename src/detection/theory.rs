//! What the theory says about a detector, without running it.

use serde::{Deserialize, Serialize};

use super::detector::Matchup;
use super::law::Law;
use super::mean_llr::PointMasses;
use super::under::Under;
use super::{Detector, Distribution, Method, Pair, Test};
use crate::error::ensure;
use crate::protocol::{Hypothesis, NetworkSize, Plan, Quantizer, Rules};
use crate::version::{FormatVersion, Mistake};
use crate::{Prose, Result};

/// Divergences, exponents and design of a detector on a network of one size.
///
/// With three or more hypotheses, the divergences, threshold and quantizer are those of H1
/// against H2, and the Chernoff information and exponents are those of the closest pair. If each
/// sensor has its own models, divergences and exponents are means over the sensors. A clip changes
/// the exponents and the errors, and not the divergences, which are those of the models.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Theory {
    /// The number of sensors, n.
    pub nodes: usize,
    /// The number of links, m.
    pub edges: usize,
    /// KL(P1‖P2), the mean LLR under H1.
    pub kl_12: f64,
    /// KL(P2‖P1), which is minus the mean LLR under H2.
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
    /// The MAP exponent of a fusion centre that gets only the sign of each LLR. It is given only
    /// for two hypotheses that all sensors share.
    pub fusion_exponent: Option<f64>,
    /// The errors of the centralized test at θ.
    pub centralized: ErrorRates,
    /// The format that it was worked out in, if that is known to get these errors wrong.
    #[serde(skip)]
    rounds_ties_in: Option<FormatVersion>,
}

impl Theory {
    /// What is known to be wrong with these figures, in an older format.
    pub fn warnings(&self) -> Vec<Prose> {
        self.rounds_ties_in.iter().map(|&version| Mistake::RoundedTies.warning(version)).collect()
    }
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

/// The rates at which the two kinds of error fall with n: each is about exp(−n·rate).
struct ErrorExponents {
    type1: f64,
    type2: f64,
}

impl Detector {
    /// What the theory says for a network of this size.
    pub fn theory(&self, size: NetworkSize, rules: Rules) -> Result<Theory> {
        ensure!(
            !self.test().is_sequential(),
            "there is no formula for the run lengths of a sequential test",
            "measure them with ⟦onebit sweep⟧"
        );
        Ok(self.theory_of(&self.plan(size, rules)?))
    }

    /// What the theory says for a plan that this detector made.
    pub(crate) fn theory_of(&self, plan: &Plan) -> Theory {
        let law = self.plain_law();
        let threshold = plan.quantizer().threshold();
        let chernoff = self.least_chernoff();
        let exponents = match self.clip() {
            Some(_) => self.clipped_exponents(threshold),
            None => self.error_exponents(threshold, chernoff),
        };
        let has_one_pair = self.models().len() == 2 && !self.is_per_sensor();
        let version = plan.rules().version;
        let rounds_ties = !version.corrects(Mistake::RoundedTies) && self.can_tie_in(plan);
        Theory {
            rounds_ties_in: if rounds_ties { Some(version) } else { None },
            nodes: plan.size().nodes,
            edges: plan.size().edges,
            kl_12: law.kl_12(),
            kl_21: law.kl_21(),
            chernoff,
            threshold,
            quantizer: plan.quantizer(),
            rho: plan.rho().value(),
            band: plan.band(),
            type1_exponent: exponents.type1,
            type2_exponent: exponents.type2,
            fusion_exponent: if has_one_pair { fusion_exponent(self.pair()) } else { None },
            centralized: self.centralized_errors(plan),
        }
    }

    /// The Chernoff information of the two closest hypotheses, which are confused most often.
    fn least_chernoff(&self) -> f64 {
        let matchups = self.plain_matchups();
        matchups.iter().map(|matchup| matchup.law.exponent(0.0)).fold(f64::INFINITY, f64::min)
    }

    /// The exponents of the test, as n grows.
    fn error_exponents(&self, threshold: f64, chernoff: f64) -> ErrorExponents {
        let law = self.law();
        match self.test() {
            // Chernoff's theorem: the threshold ln(π2/π1)/n goes to 0, whatever the priors.
            Test::Map => ErrorExponents { type1: chernoff, type2: chernoff },
            // Stein's lemma: the type-I error stays at its level.
            Test::NeymanPearson { .. } | Test::Stein { .. } => {
                ErrorExponents { type1: 0.0, type2: law.kl_12() }
            }
            // Cramér's theorem, for a threshold that does not move with n. An error falls only if
            // its hypothesis has its mean LLR on the right side of the threshold.
            Test::SteinMargin { .. }
            | Test::Exponent { .. }
            | Test::Threshold(_)
            | Test::Quantizer(_)
            | Test::Cusum { .. }
            | Test::Sprt { .. } => {
                let rate = law.exponent(-threshold);
                ErrorExponents {
                    type1: if threshold < law.mean(Under::H1) { rate } else { 0.0 },
                    // Readings with a mean LLR of θ are exp(n·θ) times rarer under H2.
                    type2: if threshold > law.mean(Under::H2) { rate + threshold } else { 0.0 },
                }
            }
        }
    }

    /// The same under a clip, where Cramér's theorem must be applied to each hypothesis by itself.
    fn clipped_exponents(&self, threshold: f64) -> ErrorExponents {
        let laws = self.clipped_laws();
        // This is where the threshold tends to as n grows.
        let threshold = match self.test() {
            Test::Map => 0.0,
            Test::NeymanPearson { .. } => laws[0].mean(Under::H1),
            _ => threshold,
        };
        let [type1, type2] = Under::BOTH.map(|under| {
            let of_each_match = laws.iter().map(|law| law.error_exponent(under, threshold));
            of_each_match.fold(f64::INFINITY, f64::min)
        });
        if laws.len() > 1 {
            // As without a clip, a tournament has the exponent of its likeliest confusion.
            return ErrorExponents { type1: type1.min(type2), type2: type1.min(type2) };
        }
        ErrorExponents { type1, type2 }
    }

    /// The errors of a centre that uses the plan's thresholds.
    fn centralized_errors(&self, plan: &Plan) -> ErrorRates {
        let (errors, method) = self.errors_by_truth(plan);
        ErrorRates {
            type1: errors[Hypothesis::H1.index()],
            type2: errors[Hypothesis::H2.index()],
            error: errors.iter().zip(self.priors()).map(|(error, prior)| error * prior).sum(),
            method,
        }
    }

    /// That centre's probability of error under each hypothesis, and how those were worked out.
    ///
    /// Among three or more, the true hypothesis loses only if some rival beats it. So the sum of
    /// its errors against each rival is an upper bound.
    pub(crate) fn errors_by_truth(&self, plan: &Plan) -> (Vec<f64>, Method) {
        let nodes = plan.size().nodes;
        let plan = &plan.clone().with_ties(self.tie_margins(plan, false));
        let minds_ties = plan.has_ties() && self.may_tie();
        let points = if minds_ties { PointMasses::KeptApart } else { PointMasses::Smeared };
        let mut errors = vec![0.0; self.models().len()];
        let mut method = if errors.len() > 2 { Method::UnionBound } else { Method::Exact };
        for Matchup { hypotheses, law } in self.matchups() {
            // Halfway between two possible sums, even a grid tells them apart.
            let threshold = if minds_ties {
                plan.sensors_threshold(hypotheses)
            } else {
                plan.quantizer_for(hypotheses).threshold()
            };
            for under in Under::BOTH {
                let mean_llr = law.mean_llr_near(under, nodes, threshold, points);
                let error = match under {
                    Under::H1 => mean_llr.at_most(threshold),
                    Under::H2 => mean_llr.above(threshold),
                };
                let total = &mut errors[hypotheses[under].index()];
                *total = f64::min(*total + error, 1.0);
                method = method.max(mean_llr.method);
            }
        }
        (errors, method)
    }
}

/// The Chernoff information of the sensors' votes, or `None` if the votes make no valid pair, as
/// when one hypothesis is sure of its vote.
fn fusion_exponent(pair: &Pair) -> Option<f64> {
    let votes = Pair::new(vote(pair, Under::H1)?, vote(pair, Under::H2)?).ok()?;
    Some(votes.chernoff())
}

/// The distribution of one sensor's vote, which is 1 if its LLR is above 0.
fn vote(pair: &Pair, under: Under) -> Option<Distribution> {
    Distribution::bernoulli(pair.mean_llr(under as usize, 1).above(0.0)).ok()
}
