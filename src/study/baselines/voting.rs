//! The classic schemes in which each sensor sends one bit, once.

use libm::{exp, log};

use crate::detection::{MeanLlr, Test, binomial_tails};
use crate::emulator::Deployment;
use crate::protocol::Hypothesis;

/// Along the line, an LLR that is above its threshold by less than this many nats is a tie. The
/// thresholds carry the rounding of all the sensors before.
const TANDEM_TIE: f64 = 1e-10;

/// ln(a/b) of two probabilities, either of which may have underflowed.
fn log_ratio(a: f64, b: f64) -> f64 {
    log(a.max(f64::MIN_POSITIVE)) - log(b.max(f64::MIN_POSITIVE))
}

/// Each sensor sends the sign of its LLR to a centre, which applies the best counting rule.
pub(super) struct Fusion {
    /// The fewest votes for H1 that carry it.
    quorum: usize,
}

impl Fusion {
    /// `one_llr` is the distribution of one sensor's LLR under H1 and under H2.
    pub fn new(deployment: &Deployment, one_llr: &[MeanLlr; 2]) -> Self {
        let nodes = deployment.topology().nodes();
        let votes_under = one_llr.each_ref().map(|llr| BitOdds::of(llr, 0.0));
        let quorum = (0..=nodes).find(|&votes| carries(deployment, &votes_under, votes as f64));
        // If not even all the votes are enough, H1 never wins.
        Self { quorum: quorum.unwrap_or(nodes + 1) }
    }

    /// Whether it chooses H1.
    pub fn decide(&self, llrs: &[f64]) -> bool {
        llrs.iter().filter(|&&llr| llr > 0.0).count() >= self.quorum
    }
}

/// Whether so many votes for H1 are enough, by the deployment's own kind of test.
fn carries(deployment: &Deployment, votes_under: &[BitOdds; 2], votes: f64) -> bool {
    let n = deployment.topology().nodes() as f64;
    let [h1, h2] = *votes_under;
    let level = match deployment.detector().test() {
        Test::Exponent { gamma } => Some(exp(-gamma * n)),
        test => test.level(),
    };
    if let Some(level) = level {
        // Rejecting H1 at this count too would make the type-I error larger than the level.
        let (at_most_so_many, _) = binomial_tails(n, h1.high, votes);
        return at_most_so_many > level;
    }
    let llr_of_votes =
        votes * log_ratio(h1.high, h2.high) + (n - votes) * log_ratio(h1.low, h2.low);
    llr_of_votes > n * deployment.plan().centres_threshold(Hypothesis::FIRST_MATCH)
}

/// The probabilities of a bit being 0 and being 1. Both are kept, since either may be tiny.
#[derive(Clone, Copy)]
struct BitOdds {
    low: f64,
    high: f64,
}

impl BitOdds {
    /// Of the bit that says whether an LLR is above the threshold.
    fn of(llr: &MeanLlr, threshold: f64) -> Self {
        let (low, high) = llr.tails(threshold);
        Self { low, high }
    }

    /// Of the bit of a sensor that has heard this one.
    fn passed_on(self, llr: &MeanLlr, thresholds: Thresholds) -> Self {
        let after_low = Self::of(llr, thresholds.after_low);
        let after_high = Self::of(llr, thresholds.after_high);
        Self {
            low: self.low * after_low.low + self.high * after_high.low,
            high: self.low * after_low.high + self.high * after_high.high,
        }
    }
}

/// Sensors in a line. Each makes the MAP decision from its own LLR and the bit of the one before.
pub(super) struct Tandem {
    /// By sensor.
    thresholds: Vec<Thresholds>,
}

/// One sensor's threshold on its LLR, by the bit that it has heard.
#[derive(Clone, Copy)]
struct Thresholds {
    after_low: f64,
    after_high: f64,
}

impl Tandem {
    /// `one_llr` is as for [`Fusion::new`].
    pub fn new(deployment: &Deployment, one_llr: &[MeanLlr; 2]) -> Self {
        let priors = deployment.detector().priors();
        let map_threshold = log_ratio(priors[1], priors[0]);
        // A binary sensor's LLR often ties with that of the bit which it hears.
        let margin = if deployment.plan().has_ties() { TANDEM_TIE } else { 0.0 };
        // The last bit so far, under H1 and under H2. The first sensor hears a coin.
        let mut under_h1 = BitOdds { low: 0.5, high: 0.5 };
        let mut under_h2 = under_h1;
        let mut thresholds = Vec::new();
        for _ in 0..deployment.topology().nodes() {
            // The bit that it hears has an LLR too, which moves its threshold.
            let own = Thresholds {
                after_low: map_threshold - log_ratio(under_h1.low, under_h2.low) + margin,
                after_high: map_threshold - log_ratio(under_h1.high, under_h2.high) + margin,
            };
            under_h1 = under_h1.passed_on(&one_llr[0], own);
            under_h2 = under_h2.passed_on(&one_llr[1], own);
            thresholds.push(own);
        }
        Self { thresholds }
    }

    /// Whether the last sensor chooses H1.
    pub fn decide(&self, llrs: &[f64]) -> bool {
        let mut bit = false;
        for (&llr, own) in llrs.iter().zip(&self.thresholds) {
            bit = llr > if bit { own.after_high } else { own.after_low };
        }
        bit
    }
}
