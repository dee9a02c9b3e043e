//! What a sensor's own observation says about the hypotheses.

use super::verdict::Hypothesis;

/// One sensor's reading, reduced to what a test needs of it.
#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    /// ln p1(y)/p2(y), for two hypotheses.
    Llr(f64),
    /// For three or more hypotheses. The box keeps the usual case small.
    LogLikelihoods(Box<LogLikelihoods>),
}

#[derive(Clone, Debug)]
pub(crate) struct LogLikelihoods {
    /// ln p(y) under each hypothesis, up to a constant that they share.
    scores: Vec<f64>,
    /// The LLR of each match is kept within ± this.
    clip: f64,
}

impl Evidence {
    pub fn of_log_likelihoods(scores: Vec<f64>, clip: f64) -> Self {
        Self::LogLikelihoods(Box::new(LogLikelihoods { scores, clip }))
    }

    /// The LLR in a match between these two hypotheses. A high one speaks for the holder.
    pub fn llr(&self, [holder, challenger]: [Hypothesis; 2]) -> f64 {
        match self {
            Self::Llr(llr) => *llr,
            Self::LogLikelihoods(own) => {
                let llr = own.scores[holder.index()] - own.scores[challenger.index()];
                llr.clamp(-own.clip, own.clip)
            }
        }
    }

    /// What a liar makes of it: minus the LLR, in every match.
    pub fn negated(mut self) -> Self {
        let values = match &mut self {
            Self::Llr(llr) => std::slice::from_mut(llr),
            Self::LogLikelihoods(own) => &mut own.scores,
        };
        for value in values {
            // This way 0 does not become −0.
            *value = 0.0 - *value;
        }
        self
    }
}
