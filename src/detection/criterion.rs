//! The paper's tests, and the quantizer and ρ that each one calls for.

use super::Pair;
use super::numeric::boundary;
use super::quantile::Cut;
use crate::Result;
use crate::error::ensure;
use crate::protocol::{NetworkSize, Quantizer, Rho};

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
    /// The same threshold on the paper's quantizer (0, D(P1‖P2), δ), where that can hold it.
    Stein {
        /// The level α.
        alpha: f64,
    },
    /// The paper's quantizer (0, D(P1‖P2), δ) with δ given. No level is assured at finite n.
    SteinMargin {
        /// How far below D(P1‖P2) the threshold lies.
        delta: f64,
    },
    /// The best type-II exponent with a type-I error that falls as exp(−`gamma`·n).
    Exponent {
        /// The type-I exponent γ, between 0 and D(P2‖P1).
        gamma: f64,
    },
    /// This threshold on the mean LLR.
    Threshold(f64),
    /// This quantizer and its threshold.
    Quantizer(Quantizer),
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
            | Self::Quantizer(_) => None,
        }
    }

    pub(super) fn check(self, pair: &Pair) -> Result<()> {
        let kl_12 = pair.kl_12();
        let kl_21 = pair.kl_21();
        match self {
            Self::NeymanPearson { alpha } | Self::Stein { alpha } => {
                ensure!(
                    (1e-15..1.0).contains(&alpha),
                    "the level α is {alpha}",
                    "give an --alpha above 0 (at least 1e-15) and below 1"
                );
            }
            Self::SteinMargin { delta } => {
                ensure!(
                    delta > 0.0 && delta < kl_12,
                    "δ = {delta} is outside (0, Δ)",
                    "give a --delta above 0 and below Δ = D(P1‖P2) = {kl_12}"
                );
            }
            Self::Exponent { gamma } => {
                ensure!(
                    gamma > 0.0 && gamma < kl_21,
                    "no test has the type-I exponent γ = {gamma}",
                    "give a --gamma above 0 and below D(P2‖P1) = {kl_21}"
                );
            }
            Self::Threshold(threshold) => _ = Quantizer::centred(threshold)?,
            Self::Map | Self::Quantizer(_) => {}
        }
        Ok(())
    }

    /// The quantizer and final ρ. `log_odds` is ln(π2/π1), and `cut` is asked only for a level.
    pub(super) fn design(
        self,
        pair: &Pair,
        log_odds: f64,
        size: NetworkSize,
        choice: RhoChoice,
        cut: impl FnOnce(f64) -> Cut,
    ) -> Result<(Quantizer, Rho)> {
        let threshold = match self {
            Self::NeymanPearson { alpha } | Self::Stein { alpha } => {
                return self.hold_level(pair, cut(alpha), size, choice);
            }
            Self::Map => log_odds / size.nodes as f64,
            Self::SteinMargin { delta } => pair.kl_12() - delta,
            Self::Exponent { gamma } => -exponent_root(pair, gamma),
            Self::Threshold(threshold) => threshold,
            Self::Quantizer(quantizer) => quantizer.threshold(),
        };
        let quantizer = self.quantizer(pair, threshold)?;
        Ok((quantizer, self.rho(pair, quantizer, size, choice)?))
    }

    /// The paper's quantizer for this test, or its finite-n one if the threshold does not fit.
    fn quantizer(self, pair: &Pair, threshold: f64) -> Result<Quantizer> {
        let own = match self {
            Self::Map => Quantizer::between(-1.0, 2.0, threshold),
            Self::Stein { .. } => Quantizer::between(0.0, pair.kl_12(), threshold),
            Self::SteinMargin { delta } => Some(Quantizer::new(0.0, pair.kl_12(), delta)?),
            Self::Exponent { .. } => {
                Quantizer::between(-pair.kl_21(), pair.kl_12() + pair.kl_21(), threshold)
            }
            Self::Quantizer(quantizer) => Some(quantizer),
            Self::NeymanPearson { .. } | Self::Threshold(_) => None,
        };
        own.map_or_else(|| Quantizer::centred(threshold), Ok)
    }

    fn rho(
        self,
        pair: &Pair,
        quantizer: Quantizer,
        size: NetworkSize,
        choice: RhoChoice,
    ) -> Result<Rho> {
        let n = size.nodes as f64;
        let m = size.edges.max(1) as f64;
        match (choice, self) {
            (RhoChoice::Given(rho), _) => Ok(rho),
            (RhoChoice::Default(finer), _) => size.default_rho(finer * quantizer.step()),
            (RhoChoice::Proven, Self::Stein { .. } | Self::SteinMargin { .. })
                if quantizer.step() == pair.kl_12() =>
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
        pair: &Pair,
        cut: Cut,
        size: NetworkSize,
        choice: RhoChoice,
    ) -> Result<(Quantizer, Rho)> {
        let room = cut.lowest.map_or(f64::INFINITY, |lowest| 0.5 * (cut.highest - lowest));
        let mut threshold = cut.highest - if room.is_finite() { room } else { 0.0 };
        // The band can depend on the threshold, but by less than half as much, so this settles.
        loop {
            let quantizer = self.quantizer(pair, threshold)?;
            let mut rho = self.rho(pair, quantizer, size, choice)?;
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

/// The τ in (−D(P1‖P2), D(P2‖P1)) with Λ*(τ) = γ.
fn exponent_root(pair: &Pair, gamma: f64) -> f64 {
    let low = -pair.kl_12();
    let high = pair.kl_21();
    boundary(low, high - low, |tau| tau <= low || (tau < high && pair.rate(tau) <= gamma))
}
