//! The quantile of the mean LLR under H1 that a test's level calls for.

use super::mean_llr::{Law, MeanLlr, Method};
use super::numeric::boundary;
use crate::version::FormatVersion;

/// The share of the level that a Neyman-Pearson test keeps, whatever happens inside the band.
const LEVEL_KEPT: f64 = 0.9;
/// A numerical law is accurate where its tail is within this factor of that at its centre.
const TRUSTED_FACTOR: f64 = 3.0;
const MOST_PASSES: usize = 60;

/// The thresholds between which a test has nearly the level that was asked for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cut {
    /// P₁(mean LLR ≤ `highest`) is at most α.
    pub highest: f64,
    /// P₁(mean LLR ≤ `lowest`) is still most of that. `None` if that is 0.
    pub lowest: Option<f64>,
}

impl Cut {
    /// The α-quantile of the mean LLR under H1, taken from below.
    pub fn of(llr: &dyn Law, nodes: usize, alpha: f64, version: FormatVersion) -> Cut {
        let scale = (llr.variance(0) / nodes as f64).sqrt().max(1e-12 * llr.divergence(0));
        let search = Search { llr, nodes, alpha, scale };
        let (centre, mut law) = search.first_law();
        let found = search.quantile(&law, alpha);
        let is_lost = !search.is_sane(found);
        if is_lost || (version.settles_quantiles() && !search.has_settled(&law, centre, found)) {
            law = search.bracketed_law();
        }
        let highest = search.quantile(&law, alpha) - law.blur - 1e-9 * scale;
        let level = law.tails(highest).0;
        let lowest = (level > 0.0)
            .then(|| search.quantile(&law, LEVEL_KEPT * level).min(highest - 1e-6 * scale));
        Self { highest, lowest }
    }
}

/// A summed law is accurate only near the threshold that it is centred on, so finding the
/// quantile means finding the centre.
struct Search<'a> {
    llr: &'a dyn Law,
    nodes: usize,
    alpha: f64,
    /// The standard deviation of the mean LLR.
    scale: f64,
}

impl Search<'_> {
    fn law_at(&self, centre: f64) -> MeanLlr {
        self.llr.mean_llr_near(0, self.nodes, centre)
    }

    fn quantile(&self, law: &MeanLlr, level: f64) -> f64 {
        boundary(self.llr.divergence(0), self.scale, |threshold| law.tails(threshold).0 <= level)
    }

    /// Cantelli's inequality puts the quantile between these.
    fn bracket(&self) -> (f64, f64) {
        let odds = (self.alpha / (1.0 - self.alpha)).sqrt();
        let mean = self.llr.divergence(0);
        (mean - 2.0 * self.scale / odds, mean + 2.0 * self.scale * odds)
    }

    fn is_sane(&self, quantile: f64) -> bool {
        let (low, high) = self.bracket();
        (low..=high).contains(&quantile)
    }

    fn has_settled(&self, law: &MeanLlr, centre: f64, quantile: f64) -> bool {
        let excess = law.tails(centre).0 / self.alpha;
        law.method == Method::Exact
            || (1.0 / TRUSTED_FACTOR..TRUSTED_FACTOR).contains(&excess)
            || (quantile - centre).abs() <= 2.0 * law.blur
    }

    /// Starts where a normal LLR would have the quantile, and twice moves to the one that it finds.
    fn first_law(&self) -> (f64, MeanLlr) {
        let mut centre = self.llr.divergence(0) - self.scale * (-libm::log(self.alpha)).sqrt();
        let mut law = self.law_at(centre);
        for _ in 0..if law.method == Method::Numerical { 2 } else { 0 } {
            centre = self.quantile(&law, self.alpha);
            law = self.law_at(centre);
        }
        (centre, law)
    }

    /// Bisects, which works for any LLR. A skewed one may never be as low as the normal guess.
    fn bracketed_law(&self) -> MeanLlr {
        let (low, mut high) = self.bracket();
        // Markov's inequality for exp(−sum) bounds the quantile too.
        let mut low = low.max(libm::log(self.alpha) / self.nodes as f64);
        let mut above = self.law_at(high);
        for _ in 0..MOST_PASSES {
            let centre = 0.5 * (low + high);
            let law = self.law_at(centre);
            let tail = law.tails(centre).0;
            if tail <= self.alpha {
                low = centre;
            } else {
                high = centre;
                above = law;
            }
            let is_near = self.alpha < tail && tail < 1.02 * self.alpha;
            if is_near || high - low <= above.blur.min(1e-6 * self.scale) {
                break;
            }
        }
        above
    }
}
