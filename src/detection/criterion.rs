//! The tests that a detector can carry out, and the parameters that each accepts.

use super::law::Law;
use crate::Result;
use crate::error::ensure;
use crate::protocol::Quantizer;

/// The least level of a Neyman-Pearson test. A smaller one would vanish when it is taken from 1.
const LEAST_LEVEL: f64 = 1e-15;
/// The least error of a sequential test, whose bounds are the logarithms of ratios of its errors.
const LEAST_SEQUENTIAL_ERROR: f64 = 1e-300;
/// The largest limit of a CUSUM test, in nats.
const LARGEST_LIMIT: f64 = 1e6;

/// What the decision should be good at. Every test picks H1 when the mean LLR is above a threshold.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Test {
    /// The least probability of error under the priors. The only test for three or more hypotheses.
    #[default]
    Map,
    /// The most power with a type-I error of at most `alpha` at this n, the band allowed for.
    NeymanPearson {
        /// The level α.
        alpha: f64,
    },
    /// The same threshold on the paper's quantizer (0, KL(P1‖P2), δ), where that can hold it.
    Stein {
        /// The level α.
        alpha: f64,
    },
    /// The paper's quantizer (0, KL(P1‖P2), δ) with δ given. No level is assured at finite n.
    SteinMargin {
        /// How far below KL(P1‖P2) the threshold lies.
        delta: f64,
    },
    /// The best type-II exponent with a type-I error that falls as exp(−`gamma`·n).
    Exponent {
        /// The type-I exponent γ, between 0 and KL(P2‖P1).
        gamma: f64,
    },
    /// This threshold on the mean LLR.
    Threshold(f64),
    /// This quantizer and its threshold.
    Quantizer(Quantizer),
    /// Over a [`Sequence`](crate::emulator::Sequence) of steps: an alarm soon after H1 changes to
    /// H2.
    Cusum {
        /// The evidence for H2, in nats, that raises an alarm.
        limit: f64,
    },
    /// Over a [`Sequence`](crate::emulator::Sequence) of steps: Wald's test, which takes as many
    /// as it needs.
    Sprt {
        /// The type-I error to aim for.
        alpha: f64,
        /// The type-II error to aim for.
        beta: f64,
    },
}

impl Test {
    /// The limit on the type-I error, for the tests that have one.
    pub fn level(self) -> Option<f64> {
        match self {
            Self::NeymanPearson { alpha } | Self::Stein { alpha } => Some(alpha),
            Self::Map
            | Self::SteinMargin { .. }
            | Self::Exponent { .. }
            | Self::Threshold(_)
            | Self::Quantizer(_)
            | Self::Cusum { .. }
            | Self::Sprt { .. } => None,
        }
    }

    /// Whether it adds evidence up from step to step.
    pub fn is_sequential(self) -> bool {
        matches!(self, Self::Cusum { .. } | Self::Sprt { .. })
    }

    /// Refuses parameters that no test of this LLR can have.
    pub(super) fn check(self, llr: &dyn Law) -> Result<()> {
        let kl_12 = llr.kl_12();
        let kl_21 = llr.kl_21();
        match self {
            Self::NeymanPearson { alpha } | Self::Stein { alpha } => {
                ensure!(
                    (LEAST_LEVEL..1.0).contains(&alpha),
                    "the level is {alpha}",
                    "give an ⟦--alpha⟧ above 0 (at least {LEAST_LEVEL:e}) and below 1"
                );
            }
            Self::SteinMargin { delta } => {
                ensure!(
                    delta > 0.0 && delta < kl_12,
                    "δ = {delta} is outside (0, Δ)",
                    "give a ⟦--delta⟧ above 0 and below Δ = KL(P1‖P2) = {kl_12}"
                );
            }
            Self::Exponent { gamma } => {
                ensure!(
                    gamma > 0.0 && gamma < kl_21,
                    "no test has the type-I exponent γ = {gamma}",
                    "give a ⟦--gamma⟧ above 0 and below KL(P2‖P1) = {kl_21}"
                );
            }
            Self::Threshold(threshold) => {
                // Any threshold will do that a quantizer can be centred on.
                Quantizer::centred(threshold)?;
            }
            Self::Cusum { limit } => {
                ensure!(
                    limit > 0.0 && limit <= LARGEST_LIMIT,
                    "the limit is {limit}",
                    "give a ⟦--limit⟧ above 0 and at most {LARGEST_LIMIT:e}, such as 5"
                );
            }
            Self::Sprt { alpha, beta } => {
                ensure!(
                    alpha >= LEAST_SEQUENTIAL_ERROR
                        && beta >= LEAST_SEQUENTIAL_ERROR
                        && alpha + beta < 1.0,
                    "the errors are {alpha} and {beta}",
                    "give an ⟦--alpha⟧ and a ⟦--beta⟧ above 0 that add up to less than 1"
                );
            }
            Self::Map | Self::Quantizer(_) => {}
        }
        Ok(())
    }
}
