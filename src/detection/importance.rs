//! Importance sampling: drawing readings from between H1 and H2, and weighting them.
//!
//! An error that is rare under a hypothesis is common under a distribution that is tilted toward
//! the threshold. Each trial is then weighted by how much likelier its readings are under the
//! hypothesis. That ratio depends on the readings only through their mean LLR.

use std::sync::Arc;

use libm::{exp, log};
use rand::RngExt;

use super::distribution::pick;
use super::law::Law;
use super::numeric::log_sum_exp;
use super::under::Under;
use super::{Distribution, Model, Pair, Stream};
use crate::version::FormatVersion;
use crate::{Error, Result};

/// The share of the trials that are drawn from the tilt whose mean LLR is the threshold.
const AT_THRESHOLD: f64 = 0.5;
/// The share that is drawn from each hypothesis itself. No weight can be above its inverse.
pub(crate) const AT_EACH_HYPOTHESIS: f64 = 0.1;
/// The rest are spread evenly from H1 to H2, over at most this many tilts. Every weight is a sum
/// over all the tilts.
const MOST_TILTS: f64 = 256.0;
/// Rejection sampling must accept at least this share of its draws, or it would take too long.
const LEAST_ACCEPTANCE: f64 = 1e-3;

/// A mixture of tilts. Each trial picks one, and draws all its readings from that.
///
/// A centralized test errs near the threshold, but a network with a wide band or a hasty rule may
/// err anywhere between the hypotheses. The mixture covers it all, and no weight is above 10.
pub(crate) struct Proposal {
    /// n, the readings of one trial.
    nodes: f64,
    /// The tilts. The first is the one at the threshold.
    tilts: Vec<Tilt>,
    /// The probability with which a trial picks each tilt.
    shares: Vec<f64>,
}

impl Proposal {
    /// The mixture for a test of this pair, with so many sensors and this threshold.
    pub fn new(
        pair: &Arc<Pair>,
        nodes: usize,
        threshold: f64,
        version: FormatVersion,
    ) -> Result<Self> {
        let Some(central) = Tilt::new(pair, pair.tilt_for(threshold).clamp(0.0, 1.0)) else {
            return Err(Error::invalid(
                "these hypotheses overlap too little to draw readings between them",
                "leave out ⟦--rare⟧",
            ));
        };
        let nodes = nodes as f64;
        if !version.mixes_tilts() {
            return Ok(Self { nodes, tilts: vec![central], shares: vec![1.0] });
        }
        let mut proposal = Self { nodes, tilts: vec![central], shares: vec![AT_THRESHOLD] };
        for under in Under::BOTH {
            proposal.add(pair, under.tilt(), AT_EACH_HYPOTHESIS);
        }
        // With this many, neighbouring tilts have mean LLRs about a standard deviation apart.
        let count = (nodes * (pair.kl_12() + pair.kl_21())).sqrt().ceil().clamp(1.0, MOST_TILTS);
        let share = (1.0 - AT_THRESHOLD - 2.0 * AT_EACH_HYPOTHESIS) / count;
        for step in 0..count as u32 {
            proposal.add(pair, (f64::from(step) + 0.5) / count, share);
        }
        Ok(proposal)
    }

    /// Adds a tilt. If it cannot be drawn from, its share goes to the tilt at the threshold.
    fn add(&mut self, pair: &Arc<Pair>, lambda: f64, share: f64) {
        match Tilt::new(pair, lambda) {
            Some(tilt) => {
                self.tilts.push(tilt);
                self.shares.push(share);
            }
            None => self.shares[0] += share,
        }
    }

    /// Draws one trial's readings.
    pub fn sample_into(&self, stream: &mut Stream, readings: &mut [f64]) {
        // Format 1 has a single tilt, and spends no random number on choosing it.
        let chosen = if self.tilts.len() == 1 { 0 } else { pick(&self.shares, stream) };
        readings.fill_with(|| self.tilts[chosen].sample(stream));
    }

    /// How much likelier readings with this mean LLR are under H1, and under H2, than here.
    pub fn weights(&self, mean_llr: f64) -> [f64; 2] {
        Under::BOTH.map(|under| self.weight(under, mean_llr))
    }

    /// Under one tilt, n readings are exp(−n·((λ − λ₀)·mean + Λ(λ))) times as likely as under the
    /// hypothesis at λ₀. The weight is the inverse of the mixture of those ratios.
    fn weight(&self, under: Under, mean_llr: f64) -> f64 {
        let log_ratios = self.tilts.iter().zip(&self.shares).map(|(tilt, &share)| {
            log(share) - self.nodes * ((tilt.lambda - under.tilt()) * mean_llr + tilt.log_mgf)
        });
        exp(-log_sum_exp(log_ratios))
    }
}

/// The distribution p1^(1−λ)·p2^λ·exp(−Λ(λ)).
struct Tilt {
    pair: Arc<Pair>,
    /// λ, from 0 at H1 to 1 at H2.
    lambda: f64,
    /// Λ(λ)
    log_mgf: f64,
    sampler: TiltSampler,
}

/// How a reading is drawn from a tilt.
enum TiltSampler {
    /// The tilt is itself a built-in distribution.
    Family(Distribution),
    /// The support is finite, and this is the probability of each of the pair's atoms.
    Table(Vec<f64>),
    /// Readings are drawn from (1−λ)·p1 + λ·p2, which lies above p1^(1−λ)·p2^λ everywhere, and
    /// some are rejected. The share that is kept is exp(Λ(λ)).
    Rejection,
}

impl Tilt {
    /// `None` if drawing from it would take too long.
    fn new(pair: &Arc<Pair>, lambda: f64) -> Option<Self> {
        let log_mgf = pair.log_mgf(lambda);
        let sampler = match pair.closed.and_then(|closed| closed.tilted(lambda)) {
            Some(distribution) => TiltSampler::Family(distribution),
            None if pair.has_finite_support() => {
                let atoms = pair.atoms().tilted(lambda);
                TiltSampler::Table(atoms.iter().map(|atom| atom.mass).collect())
            }
            None if log_mgf > log(LEAST_ACCEPTANCE) => TiltSampler::Rejection,
            None => return None,
        };
        Some(Self { pair: pair.clone(), lambda, log_mgf, sampler })
    }

    /// Draws one reading.
    fn sample(&self, stream: &mut Stream) -> f64 {
        match &self.sampler {
            TiltSampler::Family(distribution) => distribution.sample(stream),
            TiltSampler::Table(masses) => self.pair.atoms().reading(pick(masses, stream)),
            TiltSampler::Rejection => self.sample_by_rejection(stream),
        }
    }

    fn sample_by_rejection(&self, stream: &mut Stream) -> f64 {
        let lambda = self.lambda;
        loop {
            let under = if stream.random::<f64>() < lambda { Under::H2 } else { Under::H1 };
            let reading = self.pair.model(under).sample(stream);
            let llr = self.pair.llr_unchecked(reading);
            // This is ((1−λ)·p1 + λ·p2) / (p1^(1−λ)·p2^λ). A reading is kept with its inverse.
            let envelope = (1.0 - lambda) * exp(lambda * llr) + lambda * exp((lambda - 1.0) * llr);
            // At either end the envelope is 1, though the formula may give 0·∞.
            if stream.random::<f64>() * envelope < 1.0 || lambda == 0.0 || lambda == 1.0 {
                return reading;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::{Distribution, FormatVersion, Pair, Proposal, Tilt};
    use crate::detection::numeric::assert_near;
    use crate::random::{Purpose, stream};

    fn pair(h1: &str, h2: &str) -> Arc<Pair> {
        let h1: Distribution = h1.parse().unwrap();
        let h2: Distribution = h2.parse().unwrap();
        Arc::new(Pair::new(h1, h2).unwrap())
    }

    #[test]
    fn a_single_tilt_weights_by_the_ratio_of_densities() {
        // The tilt is N(0, 1). A reading of 1 has the LLR 2, and lies 0, 2 and 1 from the means.
        let pair = pair("normal(mean=1,var=1)", "normal(mean=-1,var=1)");
        let proposal = Proposal::new(&pair, 1, 0.0, FormatVersion::One).unwrap();
        let [h1, h2] = proposal.weights(2.0);
        assert_near(h1, (0.5_f64 - 0.0).exp(), 1e-12);
        assert_near(h2, (0.5_f64 - 2.0).exp(), 1e-12);
    }

    #[test]
    fn far_out_only_the_hypothesis_itself_could_have_drawn_a_trial() {
        let pair = pair("normal(mean=1,var=1)", "normal(mean=-1,var=1)");
        let proposal = Proposal::new(&pair, 100, 0.0, FormatVersion::Two).unwrap();
        let [h1, _] = proposal.weights(50.0);
        assert_near(h1, 10.0, 1e-9);
    }

    #[test]
    fn rejection_draws_from_the_geometric_mean_of_the_densities() {
        // It is flat from 0 to 2, and each tail holds as much as a stretch of length 1.
        let pair = pair("laplace(location=0,scale=1)", "laplace(location=2,scale=1)");
        let tilt = Tilt::new(&pair, 0.5).unwrap();
        let random = &mut stream(1, 0, Purpose::Observations, 0);
        let between = (0..10_000).filter(|_| (0.0..2.0).contains(&tilt.sample(random))).count();
        // Four standard errors are 200.
        assert!((4800..5200).contains(&between), "{between}");
    }
}
