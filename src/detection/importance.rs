//! Importance sampling: drawing readings from between H1 and H2, and weighting them.

use std::sync::Arc;

use libm::{exp, log};
use rand::RngExt;

use super::distribution::pick;
use super::mean_llr::Law;
use super::numeric::log_sum_exp;
use super::{Distribution, Model, Pair, Stream};
use crate::version::FormatVersion;
use crate::{Error, Result};

/// The shares of the trials that are drawn at the threshold, and from each hypothesis itself.
/// The rest are spread evenly from H1 to H2.
const AT_THRESHOLD: f64 = 0.5;
pub(crate) const AT_EACH_HYPOTHESIS: f64 = 0.1;
const MOST_TILTS: f64 = 256.0;

/// A mixture of tilts. Each trial picks one, and draws all its readings from that.
///
/// A centralized test errs near the threshold, but a network with a wide band or a hasty rule may
/// err anywhere between the hypotheses. The mixture covers it all, and no weight is above 10.
pub(crate) struct Proposal {
    nodes: f64,
    tilts: Vec<Tilt>,
    shares: Vec<f64>,
}

impl Proposal {
    pub fn new(
        pair: &Arc<Pair>,
        nodes: usize,
        threshold: f64,
        version: FormatVersion,
    ) -> Result<Self> {
        let central =
            Tilt::new(pair, pair.tilt_for(threshold).clamp(0.0, 1.0)).ok_or_else(|| {
                Error::invalid(
                    "these hypotheses overlap too little to draw readings between them",
                    "leave out --rare",
                )
            })?;
        let nodes = nodes as f64;
        if !version.mixes_tilts() {
            return Ok(Self { nodes, tilts: vec![central], shares: vec![1.0] });
        }
        // Neighbouring tilts then have mean LLRs about a standard deviation apart.
        let count = (nodes * (pair.kl_12() + pair.kl_21())).sqrt().ceil().clamp(1.0, MOST_TILTS);
        let each = (1.0 - AT_THRESHOLD - 2.0 * AT_EACH_HYPOTHESIS) / count;
        let between = (0..count as u32).map(|step| ((f64::from(step) + 0.5) / count, each));
        let mut tilts = vec![central];
        let mut shares = vec![AT_THRESHOLD];
        for (lambda, share) in
            [(0.0, AT_EACH_HYPOTHESIS), (1.0, AT_EACH_HYPOTHESIS)].into_iter().chain(between)
        {
            match Tilt::new(pair, lambda) {
                Some(tilt) => {
                    tilts.push(tilt);
                    shares.push(share);
                }
                None => shares[0] += share,
            }
        }
        Ok(Self { nodes, tilts, shares })
    }

    /// Draws one trial's readings.
    pub fn sample_into(&self, stream: &mut Stream, readings: &mut [f64]) {
        let chosen = if self.tilts.len() == 1 { 0 } else { pick(&self.shares, stream) };
        readings.fill_with(|| self.tilts[chosen].sample(stream));
    }

    /// How much likelier readings with this mean LLR are under H1, and under H2, than here.
    pub fn weights(&self, mean_llr: f64) -> [f64; 2] {
        [0.0, 1.0].map(|under| {
            let log_ratios = self.tilts.iter().zip(&self.shares).map(|(tilt, &share)| {
                log(share) - self.nodes * ((tilt.lambda - under) * mean_llr + tilt.log_mgf)
            });
            exp(-log_sum_exp(log_ratios))
        })
    }
}

/// The distribution p1^(1−λ)·p2^λ·exp(−Λ(λ)).
struct Tilt {
    pair: Arc<Pair>,
    lambda: f64,
    log_mgf: f64,
    source: Source,
}

enum Source {
    Family(Distribution),
    /// The probability of each of the pair's atoms.
    Table(Vec<f64>),
    /// Draws from (1−λ)·p1 + λ·p2, which lies above p1^(1−λ)·p2^λ everywhere.
    Rejection,
}

impl Tilt {
    /// `None` if drawing from it would take too long.
    fn new(pair: &Arc<Pair>, lambda: f64) -> Option<Self> {
        let log_mgf = pair.log_mgf(lambda);
        let source = match pair.closed.and_then(|closed| closed.tilted(lambda)) {
            Some(distribution) => Source::Family(distribution),
            None if pair.has_finite_support() => {
                Source::Table(pair.atoms().tilted(lambda).iter().map(|atom| atom.1).collect())
            }
            None if log_mgf > log(1e-3) => Source::Rejection,
            None => return None,
        };
        Some(Self { pair: pair.clone(), lambda, log_mgf, source })
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        match &self.source {
            Source::Family(distribution) => distribution.sample(stream),
            Source::Table(masses) => self.pair.atoms().0[pick(masses, stream)].reading,
            Source::Rejection => self.sample_by_rejection(stream),
        }
    }

    fn sample_by_rejection(&self, stream: &mut Stream) -> f64 {
        let lambda = self.lambda;
        loop {
            let under = usize::from(stream.random::<f64>() < lambda);
            let reading = self.pair.model(under).sample(stream);
            let llr = self.pair.llr_unchecked(reading);
            let envelope = (1.0 - lambda) * exp(lambda * llr) + lambda * exp((lambda - 1.0) * llr);
            // At either end the envelope is 1, though the formula may give 0·∞.
            if stream.random::<f64>() * envelope < 1.0 || lambda == 0.0 || lambda == 1.0 {
                return reading;
            }
        }
    }
}
