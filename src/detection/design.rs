//! The threshold, the quantizer and the final ρ that carry a test out.
//!
//! `docs/detectors.md` has a table of each, and the paper has the proofs.

use super::Test;
use super::law::Law;
use super::numeric::boundary;
use super::pair::LEAST_SPREAD;
use super::quantile::Cut;
use crate::Result;
use crate::protocol::{NetworkSize, Quantizer, Rho};

/// A sequential test's default ρ is this many times smaller. The usual band is 3 nats of the sum of
/// the LLRs, which would swallow its limits.
const FINER_FOR_SUMS: f64 = 64.0;
/// The variance of the LLR in the paper's Gaussian example, which the default band suits.
const EXAMPLE_VARIANCE: f64 = 0.4;
/// A signal up to this many times weaker than the example keeps the default band. It is a little
/// over 2, so that rounding cannot move a pair with exactly half of the example's deviation.
const TOLERATED_WEAKNESS: f64 = 2.0 + 1e-9;
/// The band may take up this share of its room in a cut. The rest is left for rounding.
const SHARE_OF_ROOM: f64 = 0.99;
/// A threshold that must make way for the band goes this many bands down, a little over one.
const BAND_WITH_MARGIN: f64 = 1.0 + 1e-9;

/// Who chooses the final ρ.
#[derive(Clone, Copy)]
pub(super) enum RhoChoice {
    /// It is 1/(2mΔ), divided by `finer`.
    Default { finer: f64 },
    /// It is the value in the paper's theorem for the test.
    Proven,
    /// The user gave it.
    Given(Rho),
}

impl RhoChoice {
    /// The default for LLRs with this standard deviation.
    ///
    /// A band that suits the Gaussian example would hold every mean LLR of a much weaker signal,
    /// and the network would always decide alike. So the band shrinks in step with the signal.
    pub fn suited_to(deviation: f64) -> Self {
        let weakness = EXAMPLE_VARIANCE.sqrt() / deviation.max(LEAST_SPREAD);
        Self::Default { finer: if weakness <= TOLERATED_WEAKNESS { 1.0 } else { weakness } }
    }
}

/// What the sensors need in order to carry a test out.
pub(super) struct Design {
    /// The quantizer, which holds the threshold.
    pub quantizer: Quantizer,
    /// The final ρ.
    pub rho: Rho,
}

/// A test, and all that its design depends on.
pub(super) struct Designer<'a> {
    pub test: Test,
    /// The law of one sensor's LLR.
    pub llr: &'a dyn Law,
    /// ln(π2/π1), from the priors.
    pub log_odds: f64,
    pub size: NetworkSize,
    pub choice: RhoChoice,
}

impl Designer<'_> {
    /// Designs the test. `cut_for` gives the quantile for a level, if the test has one.
    pub fn design(&self, cut_for: impl FnOnce(f64) -> Cut) -> Result<Design> {
        let threshold = match self.test {
            Test::NeymanPearson { alpha } | Test::Stein { alpha } => {
                return self.hold_level(cut_for(alpha));
            }
            Test::Map => self.log_odds / self.size.nodes as f64,
            Test::SteinMargin { delta } => self.llr.kl_12() - delta,
            Test::Exponent { gamma } => -exponent_root(self.llr, gamma),
            Test::Threshold(threshold) => threshold,
            // A sequence sets a threshold of its own for each comparison.
            Test::Cusum { .. } | Test::Sprt { .. } => 0.0,
            Test::Quantizer(quantizer) => quantizer.threshold(),
        };
        let quantizer = self.quantizer(threshold)?;
        Ok(Design { quantizer, rho: self.rho(quantizer)? })
    }

    /// The paper's quantizer for this test. If it has none, or the threshold is not between that
    /// one's levels, it is the paper's finite-n quantizer, which fits any threshold.
    fn quantizer(&self, threshold: f64) -> Result<Quantizer> {
        let llr = self.llr;
        let own = match self.test {
            // The levels are ±1.
            Test::Map => Quantizer::between(-1.0, 2.0, threshold),
            // The levels are 0 and the mean LLR under H1.
            Test::Stein { .. } => Quantizer::between(0.0, llr.kl_12(), threshold),
            Test::SteinMargin { delta } => Some(Quantizer::new(0.0, llr.kl_12(), delta)?),
            // The levels are the mean LLRs under H2 and under H1.
            Test::Exponent { .. } => {
                Quantizer::between(-llr.kl_21(), llr.kl_12() + llr.kl_21(), threshold)
            }
            Test::Quantizer(quantizer) => Some(quantizer),
            Test::NeymanPearson { .. }
            | Test::Threshold(_)
            | Test::Cusum { .. }
            | Test::Sprt { .. } => None,
        };
        match own {
            Some(quantizer) => Ok(quantizer),
            None => Quantizer::centred(threshold),
        }
    }

    /// The final ρ that goes with a quantizer.
    fn rho(&self, quantizer: Quantizer) -> Result<Rho> {
        match self.choice {
            RhoChoice::Given(rho) => Ok(rho),
            RhoChoice::Default { finer } if self.test.is_sequential() => {
                self.size.default_rho(FINER_FOR_SUMS * finer * quantizer.step())
            }
            RhoChoice::Default { finer } => self.size.default_rho(finer * quantizer.step()),
            RhoChoice::Proven => self.proven_rho(quantizer),
        }
    }

    /// The ρ of the paper's theorem for this test and quantizer.
    fn proven_rho(&self, quantizer: Quantizer) -> Result<Rho> {
        let n = self.size.nodes as f64;
        let m = self.size.edges.max(1) as f64;
        let step = quantizer.step();
        // Stein's theorem applies only if the test has kept its own quantizer.
        let is_stein = matches!(self.test, Test::Stein { .. } | Test::SteinMargin { .. });
        if is_stein && step == self.llr.kl_12() {
            let rho = (quantizer.margin() / (6.0 * n * step)).min(n / (4.0 * m));
            return Rho::new(rho, 1.0);
        }
        // At Δ = 2 this is the MAP theorem's 1/(12n²).
        Rho::new(1.0, 6.0 * n * n * step)
    }

    /// Designs a test whose type-I error is at most its level, whatever happens inside the band.
    ///
    /// The network picks H2 only if the mean LLR is below θ + band, so that sum must not pass the
    /// top of the cut. By default, θ is in the middle of the cut and the whole band fits inside it.
    fn hold_level(&self, cut: Cut) -> Result<Design> {
        let room = match cut.lowest {
            Some(lowest) => 0.5 * (cut.highest - lowest),
            None => f64::INFINITY,
        };
        let mut threshold = if room.is_finite() { cut.highest - room } else { cut.highest };
        // The band can depend on the threshold, but by less than half as much, so this settles.
        loop {
            let quantizer = self.quantizer(threshold)?;
            let rho = self.rho_within(room, quantizer)?;
            let band = self.size.band(rho, quantizer.step());
            if threshold + band <= cut.highest {
                return Ok(Design { quantizer, rho });
            }
            // Each pass goes down by at least one double, even if the band is lost in rounding.
            threshold = (cut.highest - band * BAND_WITH_MARGIN).min(threshold).next_down();
        }
    }

    /// The final ρ. A default one is made small enough for the band to fit in `room`.
    fn rho_within(&self, room: f64, quantizer: Quantizer) -> Result<Rho> {
        let rho = self.rho(quantizer)?;
        let excess = self.size.band(rho, quantizer.step()) / (SHARE_OF_ROOM * room);
        if matches!(self.choice, RhoChoice::Default { .. }) && excess > 1.0 {
            return Rho::new(1.0, (excess / rho.value()).ceil());
        }
        Ok(rho)
    }
}

/// The τ with Λ*(τ) = γ. It lies between −KL(P1‖P2) and KL(P2‖P1), where Λ* rises from 0 to
/// KL(P2‖P1).
fn exponent_root(llr: &dyn Law, gamma: f64) -> f64 {
    let low = -llr.kl_12();
    let high = llr.kl_21();
    // Λ* rises again below `low`, so the search is told the answer outside the interval.
    boundary(low, high - low, |tau| tau <= low || (tau < high && llr.exponent(tau) <= gamma))
}

#[cfg(test)]
mod tests {
    use super::{Cut, Design, Designer, NetworkSize, Rho, RhoChoice, Test, exponent_root};
    use crate::detection::Detector;
    use crate::detection::numeric::assert_near;

    /// A Neyman-Pearson test on a ring of ten, where the band is 12ρ, for a cut below 1.
    fn design(choice: RhoChoice, lowest: Option<f64>) -> Design {
        let detector = Detector::default();
        let designer = Designer {
            test: Test::NeymanPearson { alpha: 0.05 },
            llr: detector.pair(),
            log_odds: 0.0,
            size: NetworkSize::new(10, 10, 5),
            choice,
        };
        designer.design(|_| Cut { highest: 1.0, lowest }).unwrap()
    }

    #[test]
    fn the_default_band_shrinks_to_fit_a_narrow_cut() {
        // 12ρ may be 0.99·0.125, so 1/ρ is at least 96.97.
        let Design { quantizer, rho } = design(RhoChoice::Default { finer: 1.0 }, Some(0.75));
        assert_eq!(quantizer.threshold(), 0.875);
        assert_eq!(rho.to_string(), "1/97");
    }

    #[test]
    fn a_given_rho_moves_the_threshold_a_whole_band_down() {
        let given = Rho::new(1.0, 24.0).unwrap();
        let Design { quantizer, rho } = design(RhoChoice::Given(given), Some(0.75));
        assert_eq!(rho, given);
        assert!(quantizer.threshold() <= 0.5);
        assert_near(quantizer.threshold(), 0.5, 1e-8);
    }

    #[test]
    fn a_cut_without_a_lower_end_has_room_for_the_default_band() {
        let Design { quantizer, rho } = design(RhoChoice::Default { finer: 1.0 }, None);
        assert_eq!(rho.to_string(), "1/40");
        assert_near(quantizer.threshold(), 1.0 - 0.3, 1e-8);
    }

    #[test]
    fn the_exponent_of_the_gaussian_example_is_a_parabola() {
        // Λ*(τ) = (τ + 0.2)²/0.8, which is 0.0125 at τ = −0.1.
        assert_near(exponent_root(Detector::default().pair(), 0.0125), -0.1, 1e-12);
    }
}
