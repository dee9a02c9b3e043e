//! What a sensor's own observation says about the hypotheses.

use super::verdict::Hypothesis;

/// One sensor's reading, reduced to what a test needs of it.
#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    /// ln p1(y)/p2(y), for two hypotheses.
    Llr(f64),
    /// ln p(y) under each of three or more hypotheses, up to a constant that they share.
    LogLikelihoods(Box<[f64]>),
}

impl Evidence {
    /// The LLR in a match between these two hypotheses. A high one speaks for the holder.
    pub fn llr(&self, [holder, challenger]: [Hypothesis; 2]) -> f64 {
        match self {
            Self::Llr(llr) => *llr,
            Self::LogLikelihoods(scores) => scores[holder.index()] - scores[challenger.index()],
        }
    }
}
