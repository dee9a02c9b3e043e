//! The classic schemes in which each sensor sends one bit, once.

use libm::{exp, log};

use crate::detection::{MeanLlr, Test, binomial_tails};
use crate::emulator::Deployment;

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
    pub fn new(deployment: &Deployment, one_llr: &[MeanLlr; 2]) -> Self {
        let test = deployment.detector().test();
        let nodes = deployment.topology().nodes();
        let [(no_1, yes_1), (no_2, yes_2)] = one_llr.each_ref().map(|law| law.tails(0.0));
        let n = nodes as f64;
        let level =
            if let Test::Exponent { gamma } = test { Some(exp(-gamma * n)) } else { test.level() };
        let carries = |votes: f64| match level {
            Some(level) => binomial_tails(n, yes_1, votes).0 > level,
            None => {
                votes * log_ratio(yes_1, yes_2) + (n - votes) * log_ratio(no_1, no_2)
                    > n * deployment.plan().quantizer().threshold()
            }
        };
        Self { quorum: (0..=nodes).find(|&votes| carries(votes as f64)).unwrap_or(nodes + 1) }
    }

    pub fn decide(&self, llrs: &[f64]) -> bool {
        llrs.iter().filter(|&&llr| llr > 0.0).count() >= self.quorum
    }
}

/// Sensors in a line. Each makes the MAP decision from its own LLR and the bit of the one before.
pub(super) struct Tandem {
    /// Each sensor's threshold after hearing 0 and after hearing 1.
    thresholds: Vec<[f64; 2]>,
}

impl Tandem {
    pub fn new(deployment: &Deployment, one_llr: &[MeanLlr; 2]) -> Self {
        let priors = deployment.detector().priors();
        // By hypothesis, the probabilities of the last bit being 0 and 1. The first sensor hears a coin.
        let mut odds = [[0.5; 2]; 2];
        let next = |_| {
            let thresholds = [0, 1]
                .map(|bit| log_ratio(priors[1], priors[0]) - log_ratio(odds[0][bit], odds[1][bit]));
            odds = [0, 1].map(|under| {
                let [after_0, after_1] =
                    thresholds.map(|threshold| one_llr[under].tails(threshold));
                let [heard_0, heard_1] = odds[under];
                [
                    heard_0 * after_0.0 + heard_1 * after_1.0,
                    heard_0 * after_0.1 + heard_1 * after_1.1,
                ]
            });
            thresholds
        };
        Self { thresholds: (0..deployment.topology().nodes()).map(next).collect() }
    }

    pub fn decide(&self, llrs: &[f64]) -> bool {
        llrs.iter()
            .zip(&self.thresholds)
            .fold(false, |heard, (&llr, thresholds)| llr > thresholds[usize::from(heard)])
    }
}
