//! Two hypotheses, and the quantities of the theory that depend on them alone.

use std::sync::{Arc, OnceLock};

use super::atoms::Atoms;
use super::closed_form::{ClosedForm, LinearLlr};
use super::convolution::{self, PointMass};
use super::law::Law;
use super::mean_llr::{MeanLlr, PointMasses};
use super::under::Under;
use super::{Model, Support};
use crate::Result;
use crate::error::ensure;

/// Larger LLRs are cut to this, so that a sum over any network stays finite.
pub(super) const LARGEST_LLR: f64 = 1e300;
/// Where the LLR is no line, larger readings are cut to this. Its square is still finite when it is
/// divided by the least variance.
const LARGEST_CURVED_READING: f64 = 1e120;
/// A divergence below this is within the rounding of its formula, so the models may be the same.
const LEAST_DIVERGENCE: f64 = 1e-15;
/// A density may add up to 1 give or take this much, which leaves room for the quadrature's error.
const MASS_TOLERANCE: f64 = 1e-2;
/// A spread is kept at or above this, so that steps and schedules can be worked out from it.
pub(super) const LEAST_SPREAD: f64 = 1e-30;
/// A spread is kept at or below this, for the same reason.
pub(super) const LARGEST_SPREAD: f64 = 1e30;

/// Two different, mutually absolutely continuous models: H1 and H2.
///
/// ```
/// use onebit::detection::{Distribution, Pair};
///
/// let pair = Pair::new(Distribution::normal(1.0, 10.0)?, Distribution::normal(-1.0, 10.0)?)?;
/// assert!((pair.llr(2.0)? - 0.4).abs() < 1e-12);
/// assert!((pair.chernoff() - 0.05).abs() < 1e-12);
/// # Ok::<(), onebit::Error>(())
/// ```
pub struct Pair {
    /// H1 and H2.
    models: [Arc<dyn Model>; 2],
    /// The readings that both allow.
    support: Support,
    /// Their formulas, if they are built-in models of one family.
    pub(super) closed: Option<ClosedForm>,
    /// The LLR, if it is a line in the reading. Sweeps work out one for every reading.
    line: Option<LinearLlr>,
    /// Made when first needed, which with closed forms may be never.
    atoms: OnceLock<Atoms>,
    /// KL(P1‖P2) and KL(P2‖P1).
    divergences: [f64; 2],
}

impl Pair {
    /// Refuses models that are the same, or that do not allow the same readings.
    pub fn new(h1: impl Model, h2: impl Model) -> Result<Self> {
        Self::shared(Arc::new(h1), Arc::new(h2))
    }

    /// As [`new`](Self::new), for models that other pairs of a tournament have too.
    pub(super) fn shared(h1: Arc<dyn Model>, h2: Arc<dyn Model>) -> Result<Self> {
        let support = h1.support();
        let other = h2.support();
        ensure!(
            support == other,
            "{h1} and {h2} are not mutually absolutely continuous: one allows {support} and the \
             other {other}, so an LLR could be infinite",
            "use models under which the same readings are possible"
        );
        let closed = ClosedForm::of(&*h1, &*h2);
        let mut pair = Self {
            models: [h1.clone(), h2.clone()],
            support,
            closed,
            line: closed.and_then(ClosedForm::line),
            atoms: OnceLock::new(),
            // Integrating these takes the rest of the pair, so they are filled in below.
            divergences: [0.0; 2],
        };
        for under in Under::BOTH {
            pair.divergences[under] = match closed {
                Some(closed) => closed.divergence(under),
                None => pair.integrated_divergence(under)?,
            };
        }
        ensure!(
            pair.divergences.iter().all(|&divergence| divergence > LEAST_DIVERGENCE),
            "{h1} and {h2} are identical, or too close to tell apart",
            "give hypotheses that differ"
        );
        Ok(pair)
    }

    /// The pair as a list of weighted readings, for whatever has no formula.
    pub(super) fn atoms(&self) -> &Atoms {
        self.atoms.get_or_init(|| {
            Atoms::new(self.models(), &self.support, |reading| self.llr_unchecked(reading))
        })
    }

    /// The width of the grid that the LLR needs at this tilt.
    pub(super) fn grid_width(&self, lambda: f64) -> f64 {
        convolution::width(&self.atoms().tilted(lambda))
    }

    /// The divergence of one model from the other, from the atoms. Refuses a user's model whose
    /// density is not normalized, since every LLR would then be off by a constant.
    fn integrated_divergence(&self, under: Under) -> Result<f64> {
        let model = &self.models[under];
        let mass = self.atoms().expect(under, |_| 1.0);
        ensure!(
            (mass - 1.0).abs() < MASS_TOLERANCE,
            "the density of {model} adds up to {mass}",
            "normalize its log_density, and check its support"
        );
        Ok(match under {
            Under::H1 => self.atoms().expect(under, |llr| llr),
            Under::H2 => self.atoms().expect(under, |llr| -llr),
        })
    }

    /// The log-likelihood ratio ln p1(y)/p2(y) of a reading, which must be in the support.
    pub fn llr(&self, reading: f64) -> Result<f64> {
        self.check(reading)?;
        Ok(self.llr_unchecked(reading))
    }

    /// Refuses a reading that is outside the support.
    pub(crate) fn check(&self, reading: f64) -> Result<()> {
        let support = &self.support;
        let model = &self.models[Under::H1];
        ensure!(
            support.contains(reading),
            "the reading {reading} is outside the support of {model}, which is {support}",
            "correct it, choose models that allow it, or name it with ⟦--missing⟧ if it means no \
             data"
        );
        Ok(())
    }

    /// The LLR of a reading that is known to be in the support.
    #[inline(always)]
    pub(super) fn llr_unchecked(&self, reading: f64) -> f64 {
        let llr = match self.line {
            Some(LinearLlr { offset, slope }) => offset + slope * reading,
            None => self.curved_llr(reading),
        };
        llr.clamp(-LARGEST_LLR, LARGEST_LLR)
    }

    /// The LLR where it is no line: from a formula, or else from the two densities.
    #[inline(always)]
    fn curved_llr(&self, reading: f64) -> f64 {
        let reading = reading.clamp(-LARGEST_CURVED_READING, LARGEST_CURVED_READING);
        if let Some(closed) = self.closed
            && let Some(llr) = closed.curved_llr(reading)
        {
            return llr;
        }
        let [h1, h2] = &self.models;
        h1.log_density(reading) - h2.log_density(reading)
    }

    /// Turns readings in the support into their LLRs.
    pub(super) fn to_llrs(&self, readings: &mut [f64]) {
        for reading in readings {
            *reading = self.llr_unchecked(*reading);
        }
    }

    /// KL(P1‖P2): the mean LLR under H1, and Stein's exponent.
    pub fn kl_12(&self) -> f64 {
        self.divergences[Under::H1]
    }

    /// KL(P2‖P1): minus the mean LLR under H2.
    pub fn kl_21(&self) -> f64 {
        self.divergences[Under::H2]
    }

    /// Λ(λ) = ln E₁[exp(−λ·LLR)], which may be infinite outside [0, 1].
    pub fn log_mgf(&self, lambda: f64) -> f64 {
        let value = match self.closed {
            Some(closed) => closed.log_mgf(lambda),
            None => self.atoms().log_mgf(lambda),
        };
        // Where the integral diverges, a formula takes the logarithm of a negative number.
        if value.is_nan() { f64::INFINITY } else { value }
    }

    /// The Chernoff information Λ\*(0): the exponent of the MAP test's error.
    pub fn chernoff(&self) -> f64 {
        self.exponent(0.0)
    }

    /// Λ\*(τ) = sup λτ − Λ(λ): the type-I exponent of the test whose threshold is −τ.
    pub fn rate(&self, tau: f64) -> f64 {
        self.exponent(tau)
    }

    /// The distribution of the mean LLR of so many sensors, accurate around its own mean. `under`
    /// is 0 for H1 and 1 for H2.
    pub(crate) fn mean_llr(&self, under: usize, nodes: usize) -> MeanLlr {
        // At these thresholds every trial is an error, so no tilt is needed to reach them.
        match Under::BOTH[under] {
            Under::H1 => MeanLlr::new(self, Under::H1, nodes, f64::INFINITY, PointMasses::Smeared),
            Under::H2 => {
                MeanLlr::new(self, Under::H2, nodes, f64::NEG_INFINITY, PointMasses::Smeared)
            }
        }
    }

    /// How widely LLRs scatter under the worse hypothesis. It is the standard deviation for a
    /// normal LLR, but comes from the sixth moment, because it is the outliers that take long.
    pub(crate) fn spread(&self) -> f64 {
        if self.has_normal_llr() {
            // The variance of a normal LLR is twice its mean.
            return (2.0 * self.kl_12()).sqrt();
        }
        let sixth_moment = self.sixth_moment(Under::H1).max(self.sixth_moment(Under::H2));
        spread_from_sixth_moment(sixth_moment).clamp(LEAST_SPREAD, LARGEST_SPREAD)
    }

    /// The LLR's sixth central moment under a hypothesis.
    fn sixth_moment(&self, under: Under) -> f64 {
        let mean = self.mean(under);
        self.atoms().expect(under, |llr| (llr - mean).powi(6))
    }

    /// The LLR's standard deviation, under the hypothesis that makes it the larger.
    pub(super) fn deviation(&self) -> f64 {
        if self.has_normal_llr() {
            return self.spread();
        }
        self.variance(Under::H1).max(self.variance(Under::H2)).sqrt()
    }

    /// Whether the LLR is a line in a normal reading, as for normal models of one variance.
    pub(super) fn has_normal_llr(&self) -> bool {
        matches!((self.closed, self.line), (Some(ClosedForm::Normal { .. }), Some(_)))
    }

    /// H1 and H2.
    pub(super) fn models(&self) -> [&dyn Model; 2] {
        [self.model(Under::H1), self.model(Under::H2)]
    }

    /// H1 and H2, for another owner.
    pub(super) fn shared_models(&self) -> [Arc<dyn Model>; 2] {
        self.models.clone()
    }

    pub(super) fn model(&self, under: Under) -> &dyn Model {
        &*self.models[under]
    }

    /// The LLR of every reading, if there are only so many.
    pub(super) fn all_llrs(&self) -> Option<Vec<f64>> {
        let Support::Values(values) = &self.support else { return None };
        Some(values.iter().map(|&reading| self.llr_unchecked(reading)).collect())
    }

    /// The LLRs that have a probability of their own, where those are known and finitely many.
    pub(super) fn point_llrs(&self) -> Vec<f64> {
        match self.closed {
            // Beyond either location, the LLR of two such models is constant.
            Some(ClosedForm::Laplace { locations, scales: [b1, b2] }) if b1 == b2 => {
                locations.map(|reading| self.llr_unchecked(reading)).into()
            }
            _ => self.all_llrs().unwrap_or_default(),
        }
    }

    /// Those of the pair's `atoms` whose LLR has a probability of its own.
    pub(super) fn point_atoms(&self, atoms: &[PointMass]) -> Vec<PointMass> {
        if matches!(self.support, Support::Values(_) | Support::Counts) {
            return atoms.to_vec();
        }
        let llrs = self.point_llrs();
        atoms.iter().copied().filter(|atom| llrs.contains(&atom.value)).collect()
    }

    /// Whether drawn readings can give a mean LLR that is exactly some threshold.
    pub(super) fn may_tie(&self) -> bool {
        match self.closed {
            Some(ClosedForm::Normal { .. } | ClosedForm::Exponential { .. }) => false,
            Some(ClosedForm::Laplace { scales: [b1, b2], .. }) => b1 == b2,
            Some(ClosedForm::Bernoulli { .. } | ClosedForm::Poisson { .. }) | None => true,
        }
    }

    /// About the largest term in the working of a typical LLR, which sets its rounding.
    pub(super) fn size_of_terms(&self) -> f64 {
        // A tie needs LLRs of both signs, so it is the hypothesis with the smaller ones that counts.
        let mean = self.kl_12().min(self.kl_21());
        let largest = self.point_llrs().into_iter().map(f64::abs).fold(0.0, f64::max);
        // Without a formula, the LLR is a difference of two logarithms that may each be near 1.
        let cancelled = self.closed.map_or(1.0, ClosedForm::cancelled_terms);
        mean + (2.0 * mean).sqrt() + largest + cancelled
    }

    /// Whether there are only so many readings, in which case the atoms are exact.
    pub(super) fn has_finite_support(&self) -> bool {
        matches!(self.support, Support::Values(_))
    }
}

impl Law for Pair {
    fn kl_12(&self) -> f64 {
        Pair::kl_12(self)
    }

    fn kl_21(&self) -> f64 {
        Pair::kl_21(self)
    }

    fn variance(&self, under: Under) -> f64 {
        let mean = self.mean(under);
        self.atoms().expect(under, |llr| (llr - mean).powi(2))
    }

    fn cumulant(&self, lambda: f64) -> f64 {
        self.log_mgf(lambda)
    }

    fn mean_llr_near(
        &self,
        under: Under,
        nodes: usize,
        threshold: f64,
        points: PointMasses,
    ) -> MeanLlr {
        MeanLlr::new(self, under, nodes, threshold, points)
    }

    fn tilt_for(&self, mean_llr: f64) -> f64 {
        let from_formula = self.closed.and_then(|closed| closed.tilt_for(mean_llr));
        from_formula.unwrap_or_else(|| self.search_for_tilt(mean_llr))
    }
}

/// The LLR of a reading in the support. It is 0 for a sensor without models, or without a reading.
#[inline]
pub(super) fn llr_or_nothing(pair: Option<&Pair>, reading: Option<f64>) -> f64 {
    match (pair, reading) {
        (Some(pair), Some(reading)) => pair.llr_unchecked(reading),
        _ => 0.0,
    }
}

/// The standard deviation σ of the normal distribution with this sixth central moment, 15σ⁶.
pub(super) fn spread_from_sixth_moment(sixth_moment: f64) -> f64 {
    libm::pow(sixth_moment / 15.0, 1.0 / 6.0)
}

#[cfg(test)]
mod tests {
    use super::Pair;
    use crate::detection::Distribution;
    use crate::detection::numeric::assert_near;

    #[test]
    fn a_heavy_tail_makes_the_spread_larger_than_the_deviation() {
        // The LLR is y − ln 2. Under H1, y has the variance 1 and the sixth central moment 265.
        let slow = Distribution::exponential(1.0).unwrap();
        let pair = Pair::new(slow, Distribution::exponential(2.0).unwrap()).unwrap();
        assert_near(pair.deviation(), 1.0, 1e-9);
        assert_near(pair.spread(), (265.0_f64 / 15.0).powf(1.0 / 6.0), 1e-9);
    }

    #[test]
    fn the_largest_reading_has_a_finite_llr_on_the_right_side() {
        let narrow = Distribution::normal(0.0, 1e-30).unwrap();
        let pair = Pair::new(narrow, Distribution::normal(0.0, 1.0).unwrap()).unwrap();
        let llr = pair.llr(f64::MAX).unwrap();
        assert!((-1e300..-1e200).contains(&llr), "{llr}");
    }
}
