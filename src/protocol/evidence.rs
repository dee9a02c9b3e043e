//! What a sensor's own observation says about the hypotheses.

use super::verdict::Hypothesis;

#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    /// ln p1(y)/p2(y), for two hypotheses.
    Llr(f64),
    /// ln p(y) under each of three or more, up to a common constant.
    LogLikelihoods(Box<[f64]>),
}

impl Evidence {
    pub fn llr(&self, [holder, challenger]: [Hypothesis; 2]) -> f64 {
        match self {
            Self::Llr(llr) => *llr,
            Self::LogLikelihoods(scores) => scores[holder.index()] - scores[challenger.index()],
        }
    }
}
