//! Two hypotheses, and the quantities of the theory that depend on them alone.

use std::sync::{Arc, OnceLock};

use super::atoms::Atoms;
use super::closed_form::ClosedForm;
use super::{Model, Support};
use crate::Result;
use crate::error::ensure;

/// Larger LLRs are cut to this, so that a sum over any network stays finite.
pub(super) const LARGEST_LLR: f64 = 1e300;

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
    models: [Arc<dyn Model>; 2],
    support: Support,
    pub(super) closed: Option<ClosedForm>,
    line: Option<(f64, f64)>,
    /// Made when first needed, which with closed forms may be never.
    atoms: OnceLock<Atoms>,
    divergences: [f64; 2],
}

impl Pair {
    /// Refuses models that are the same, or that do not allow the same readings.
    pub fn new(h1: impl Model, h2: impl Model) -> Result<Self> {
        Self::shared(Arc::new(h1), Arc::new(h2))
    }

    pub(super) fn shared(h1: Arc<dyn Model>, h2: Arc<dyn Model>) -> Result<Self> {
        let support = h1.support();
        let other = h2.support();
        ensure!(
            support == other,
            "{h1} and {h2} are not mutually absolutely continuous: one allows {support} and the other {other}, so an LLR could be infinite",
            "use models under which the same readings are possible"
        );
        let closed = ClosedForm::of([&*h1, &*h2]);
        let line = closed.and_then(ClosedForm::line);
        let mut pair = Self {
            models: [h1.clone(), h2.clone()],
            support,
            closed,
            line,
            atoms: OnceLock::new(),
            divergences: [0.0; 2],
        };
        for under in [0, 1] {
            pair.divergences[under] = closed.map_or_else(
                || pair.integrated_divergence(under),
                |closed| Ok(closed.divergence(under)),
            )?;
        }
        ensure!(
            pair.divergences.iter().all(|&divergence| divergence > 1e-15),
            "{h1} and {h2} are identical, or too close to tell apart",
            "give hypotheses that differ"
        );
        Ok(pair)
    }

    pub(super) fn atoms(&self) -> &Atoms {
        self.atoms.get_or_init(|| {
            Atoms::new([&*self.models[0], &*self.models[1]], &self.support, |reading| {
                self.llr_unchecked(reading)
            })
        })
    }

    fn integrated_divergence(&self, under: usize) -> Result<f64> {
        let model = &self.models[under];
        let mass = self.atoms().expect(under, |_| 1.0);
        ensure!(
            (mass - 1.0).abs() < 1e-2,
            "the density of {model} adds up to {mass}",
            "normalize its log_density, and check its support"
        );
        Ok(self.atoms().expect(under, |llr| if under == 0 { llr } else { -llr }))
    }

    /// The log-likelihood ratio ln p1(y)/p2(y) of a reading, which must be in the support.
    pub fn llr(&self, reading: f64) -> Result<f64> {
        self.check(reading).map(|()| self.llr_unchecked(reading))
    }

    pub(crate) fn check(&self, reading: f64) -> Result<()> {
        let support = &self.support;
        let model = &self.models[0];
        ensure!(
            support.contains(reading),
            "the reading {reading} is outside the support of {model}, which is {support}",
            "correct it, choose models that allow it, or name it with --missing if it means no data"
        );
        Ok(())
    }

    #[inline(always)]
    pub(super) fn llr_unchecked(&self, reading: f64) -> f64 {
        let llr = match self.line {
            Some((offset, slope)) => offset + slope * reading,
            None => {
                let reading = reading.clamp(-1e120, 1e120);
                let from_densities =
                    || self.models[0].log_density(reading) - self.models[1].log_density(reading);
                self.closed
                    .and_then(|closed| closed.curved_llr(reading))
                    .unwrap_or_else(from_densities)
            }
        };
        llr.clamp(-LARGEST_LLR, LARGEST_LLR)
    }

    /// Turns readings in the support into their LLRs.
    pub(super) fn to_llrs(&self, readings: &mut [f64]) {
        readings.iter_mut().for_each(|reading| *reading = self.llr_unchecked(*reading));
    }

    /// KL(P1‖P2): the mean LLR under H1, and Stein's exponent.
    pub fn kl_12(&self) -> f64 {
        self.divergences[0]
    }

    /// KL(P2‖P1): minus the mean LLR under H2.
    pub fn kl_21(&self) -> f64 {
        self.divergences[1]
    }

    /// Λ(λ) = ln E₁[exp(−λ·LLR)], which may be infinite outside [0, 1].
    pub fn log_mgf(&self, lambda: f64) -> f64 {
        let value = self
            .closed
            .map_or_else(|| self.atoms().log_mgf(lambda), |closed| closed.log_mgf(lambda));
        if value.is_nan() { f64::INFINITY } else { value }
    }

    /// How widely LLRs scatter under the worse hypothesis. It is the standard deviation for a
    /// normal LLR, but comes from the sixth moment, because it is the outliers that take long.
    pub(crate) fn spread(&self) -> f64 {
        if self.has_normal_llr() {
            return (2.0 * self.kl_12()).sqrt();
        }
        let sixth =
            |under: usize, mean: f64| self.atoms().expect(under, |llr| (llr - mean).powi(6));
        libm::pow(sixth(0, self.kl_12()).max(sixth(1, -self.kl_21())) / 15.0, 1.0 / 6.0)
            .clamp(1e-30, 1e30)
    }

    /// The LLR's standard deviation, under the hypothesis that makes it the larger.
    pub(super) fn deviation(&self) -> f64 {
        if self.has_normal_llr() {
            return self.spread();
        }
        self.llr_variance(0).max(self.llr_variance(1)).sqrt()
    }

    /// The LLR's variance under a hypothesis, 0 for H1 and 1 for H2.
    pub(super) fn llr_variance(&self, under: usize) -> f64 {
        let mean = [self.kl_12(), -self.kl_21()][under];
        self.atoms().expect(under, |llr| (llr - mean).powi(2))
    }

    pub(super) fn has_normal_llr(&self) -> bool {
        matches!((self.closed, self.line), (Some(ClosedForm::Normal { .. }), Some(_)))
    }

    pub(super) fn shared_models(&self) -> [Arc<dyn Model>; 2] {
        self.models.clone()
    }

    pub(super) fn model(&self, under: usize) -> &dyn Model {
        &*self.models[under]
    }

    pub(super) fn has_finite_support(&self) -> bool {
        matches!(self.support, Support::Values(_))
    }
}
