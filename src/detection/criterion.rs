//! The paper's tests, and the quantizer and ρ that each one calls for.

use super::mean_llr::Law;
use super::numeric::boundary;
use super::quantile::Cut;
use crate::Result;
use crate::error::ensure;
use crate::protocol::{NetworkSize, Quantizer, Rho};

/// The default band is 3 nats of the sum, which would swallow a sequential test's limits.
const FINER_FOR_SUMS: f64 = 64.0;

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
    /// Over a [`Sequence`](crate::emulator::Sequence) of steps: an alarm soon after H1 changes to H2.
    Cusum {
        /// The evidence for H2, in nats, that raises an alarm.
        limit: f64,
    },
    /// Over a [`Sequence`](crate::emulator::Sequence) of steps: Wald's test, which takes as many as it needs.
    Sprt {
        /// The type-I error to aim for.
        alpha: f64,
        /// The type-II error to aim for.
        beta: f64,
    },
}

/// Who chooses the final ρ.
#[derive(Clone, Copy)]
pub(super) enum RhoChoice {
    /// 1/(2mΔ), divided by this.
    Default(f64),
    Proven,
    Given(Rho),
}

impl RhoChoice {
    /// The default for LLRs with this standard deviation.
    ///
    /// A band that suits the Gaussian example would hold every mean LLR of a much weaker signal,
    /// and the network would always decide alike. So the band shrinks in step with the signal.
    pub fn suited_to(deviation: f64) -> Self {
        let example = 0.4_f64.sqrt();
        let weakness = example / deviation.max(1e-30);
        // The slack keeps rounding from moving a pair of exactly half the spread.
        Self::Default(if weakness <= 2.0 + 1e-9 { 1.0 } else { weakness })
    }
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

    pub(super) fn check(self, llr: &dyn Law) -> Result<()> {
        let kl_12 = llr.divergence(0);
        let kl_21 = llr.divergence(1);
        match self {
            Self::NeymanPearson { alpha } | Self::Stein { alpha } => {
                ensure!(
                    (1e-15..1.0).contains(&alpha),
                    "the level is {alpha}",
                    "give an --alpha above 0 (at least 1e-15) and below 1"
                );
            }
            Self::SteinMargin { delta } => {
                ensure!(
                    delta > 0.0 && delta < kl_12,
                    "δ = {delta} is outside (0, Δ)",
                    "give a --delta above 0 and below Δ = KL(P1‖P2) = {kl_12}"
                );
            }
            Self::Exponent { gamma } => {
                ensure!(
                    gamma > 0.0 && gamma < kl_21,
                    "no test has the type-I exponent γ = {gamma}",
                    "give a --gamma above 0 and below KL(P2‖P1) = {kl_21}"
                );
            }
            Self::Threshold(threshold) => _ = Quantizer::centred(threshold)?,
            Self::Cusum { limit } => {
                ensure!(
                    limit > 0.0 && limit <= 1e6,
                    "the limit is {limit}",
                    "give a --limit above 0 and at most 1e6, such as 5"
                );
            }
            Self::Sprt { alpha, beta } => {
                ensure!(
                    alpha >= 1e-300 && beta >= 1e-300 && alpha + beta < 1.0,
                    "the errors are {alpha} and {beta}",
                    "give an --alpha and a --beta above 0 that add up to less than 1"
                );
            }
            Self::Map | Self::Quantizer(_) => {}
        }
        Ok(())
    }

    /// The quantizer and final ρ. `log_odds` is ln(π2/π1), and `cut` is asked only for a level.
    pub(super) fn design(
        self,
        llr: &dyn Law,
        log_odds: f64,
        size: NetworkSize,
        choice: RhoChoice,
        cut: impl FnOnce(f64) -> Cut,
    ) -> Result<(Quantizer, Rho)> {
        let threshold = match self {
            Self::NeymanPearson { alpha } | Self::Stein { alpha } => {
                return self.hold_level(llr, cut(alpha), size, choice);
            }
            Self::Map => log_odds / size.nodes as f64,
            Self::SteinMargin { delta } => llr.divergence(0) - delta,
            Self::Exponent { gamma } => -exponent_root(llr, gamma),
            Self::Threshold(threshold) => threshold,
            Self::Cusum { .. } | Self::Sprt { .. } => 0.0,
            Self::Quantizer(quantizer) => quantizer.threshold(),
        };
        let quantizer = self.quantizer(llr, threshold)?;
        Ok((quantizer, self.rho(llr, quantizer, size, choice)?))
    }

    /// The paper's quantizer for this test, or its finite-n one if the threshold does not fit.
    fn quantizer(self, llr: &dyn Law, threshold: f64) -> Result<Quantizer> {
        let own = match self {
            Self::Map => Quantizer::between(-1.0, 2.0, threshold),
            Self::Stein { .. } => Quantizer::between(0.0, llr.divergence(0), threshold),
            Self::SteinMargin { delta } => Some(Quantizer::new(0.0, llr.divergence(0), delta)?),
            Self::Exponent { .. } => Quantizer::between(
                -llr.divergence(1),
                llr.divergence(0) + llr.divergence(1),
                threshold,
            ),
            Self::Quantizer(quantizer) => Some(quantizer),
            Self::NeymanPearson { .. }
            | Self::Threshold(_)
            | Self::Cusum { .. }
            | Self::Sprt { .. } => None,
        };
        own.map_or_else(|| Quantizer::centred(threshold), Ok)
    }

    fn rho(
        self,
        llr: &dyn Law,
        quantizer: Quantizer,
        size: NetworkSize,
        choice: RhoChoice,
    ) -> Result<Rho> {
        let n = size.nodes as f64;
        let m = size.edges.max(1) as f64;
        match (choice, self) {
            (RhoChoice::Given(rho), _) => Ok(rho),
            (RhoChoice::Default(finer), _) if self.is_sequential() => {
                size.default_rho(FINER_FOR_SUMS * finer * quantizer.step())
            }
            (RhoChoice::Default(finer), _) => size.default_rho(finer * quantizer.step()),
            (RhoChoice::Proven, Self::Stein { .. } | Self::SteinMargin { .. })
                if quantizer.step() == llr.divergence(0) =>
            {
                Rho::new(
                    (quantizer.margin() / (6.0 * n * quantizer.step())).min(n / (4.0 * m)),
                    1.0,
                )
            }
            // At Δ = 2 this is the MAP theorem's 1/(12n²).
            (RhoChoice::Proven, _) => Rho::new(1.0, 6.0 * n * n * quantizer.step()),
        }
    }

    /// The network picks H2 only if the mean LLR is below θ + band, so that sum must not pass the
    /// quantile. By default ρ is small enough for the whole band to fit inside the cut.
    fn hold_level(
        self,
        llr: &dyn Law,
        cut: Cut,
        size: NetworkSize,
        choice: RhoChoice,
    ) -> Result<(Quantizer, Rho)> {
        let room = cut.lowest.map_or(f64::INFINITY, |lowest| 0.5 * (cut.highest - lowest));
        let mut threshold = cut.highest - if room.is_finite() { room } else { 0.0 };
        // The band can depend on the threshold, but by less than half as much, so this settles.
        loop {
            let quantizer = self.quantizer(llr, threshold)?;
            let mut rho = self.rho(llr, quantizer, size, choice)?;
            let excess = size.band(rho, quantizer.step()) / (0.99 * room);
            if matches!(choice, RhoChoice::Default(_)) && excess > 1.0 {
                rho = Rho::new(1.0, (excess / rho.value()).ceil())?;
            }
            let band = size.band(rho, quantizer.step());
            if threshold + band <= cut.highest {
                return Ok((quantizer, rho));
            }
            threshold = (cut.highest - band * (1.0 + 1e-9)).min(threshold).next_down();
        }
    }
}

/// The τ in (−KL(P1‖P2), KL(P2‖P1)) with Λ*(τ) = γ.
fn exponent_root(llr: &dyn Law, gamma: f64) -> f64 {
    let low = -llr.divergence(0);
    let high = llr.divergence(1);
    boundary(low, high - low, |tau| tau <= low || (tau < high && llr.exponent(tau) <= gamma))
}
