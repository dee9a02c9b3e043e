//! A detector and the sensors' readings: how they are drawn, checked and weighed as evidence.

use super::Detector;
use crate::Result;
use crate::detection::distribution::pick;
use crate::detection::pair::{LARGEST_LLR, llr_or_nothing};
use crate::detection::plausibility::{Yardstick, plausible_span};
use crate::detection::under::Under;
use crate::detection::{Pair, Stream};
use crate::protocol::{Evidence, Hypothesis};

impl Detector {
    /// This sensor's H1 and H2, unless it only relays.
    pub(crate) fn pair_of(&self, node: usize) -> Option<&Pair> {
        match &self.ensemble {
            Some(ensemble) => ensemble.0[node].as_deref(),
            None => Some(self.pair()),
        }
    }

    /// Each sensor's pair, or only the one that all sensors share.
    fn own_pairs(&self) -> impl Iterator<Item = Option<&Pair>> {
        (0..self.sensors().unwrap_or(1)).map(|node| self.pair_of(node))
    }

    /// Refuses a reading that this sensor's models do not allow. A relay may read anything.
    pub(crate) fn check_reading(&self, node: usize, reading: f64) -> Result<()> {
        match self.pair_of(node) {
            Some(pair) => pair.check(reading),
            None => Ok(()),
        }
    }

    /// The least and the greatest reading that is plausible under any hypothesis. There is one such
    /// span for each sensor, or only one if all sensors share their models.
    pub(crate) fn plausible_spans(&self) -> Vec<[f64; 2]> {
        if !self.is_per_sensor() {
            return vec![plausible_span(self.models())];
        }
        self.own_pairs()
            .map(|pair| match pair {
                Some(pair) => plausible_span(pair.models()),
                None => [f64::MIN, f64::MAX],
            })
            .collect()
    }

    /// Whether independent sensors would hardly ever give these readings under the `truth`. If that is
    /// not known, they must be implausible under both hypotheses.
    pub(crate) fn is_contradicted_by(
        &self,
        readings: &[Option<f64>],
        truth: Option<Hypothesis>,
    ) -> bool {
        // One LLR for each sensor says nothing of a third hypothesis.
        if self.models.len() > 2 {
            return false;
        }
        // It is the models that are in question, so these LLRs are not clipped.
        let mut llrs = readings.to_vec();
        for (node, llr) in llrs.iter_mut().enumerate() {
            *llr = llr.map(|reading| llr_or_nothing(self.pair_of(node), Some(reading)));
        }
        let yardstick = self.yardstick.get_or_init(|| Yardstick::new(self.own_pairs()));
        for under in Under::BOTH {
            let may_be_true = truth.is_none_or(|truth| truth.index() == under as usize);
            if may_be_true && !yardstick.is_beyond(&llrs, under) {
                return false;
            }
        }
        true
    }

    /// Draws the true hypothesis from the priors.
    pub(crate) fn draw_truth(&self, stream: &mut Stream) -> Hypothesis {
        Hypothesis::from_index(pick(&self.priors, stream) as u16)
    }

    /// Draws each sensor's reading.
    pub(crate) fn sample_into(&self, truth: Hypothesis, stream: &mut Stream, readings: &mut [f64]) {
        let Some(ensemble) = &self.ensemble else {
            self.models[truth.index()].sample_into(stream, readings);
            return;
        };
        let under = Under::BOTH[truth.index()];
        for (reading, pair) in readings.iter_mut().zip(&ensemble.0) {
            *reading = match pair {
                Some(pair) => pair.model(under).sample(stream),
                None => 0.0,
            };
        }
    }

    /// Turns each sensor's reading into its LLR, in place.
    pub(crate) fn to_llrs(&self, readings: &mut [f64]) {
        if self.is_per_sensor() {
            for (reading, pair) in readings.iter_mut().zip(self.own_pairs()) {
                *reading = llr_or_nothing(pair, Some(*reading));
            }
        } else {
            self.pair().to_llrs(readings);
        }
        if self.clip().is_some() {
            for llr in readings {
                *llr = self.clip.apply(*llr);
            }
        }
    }

    /// What a reading in the support says. A missing one says nothing.
    pub(crate) fn evidence(&self, node: usize, reading: Option<f64>) -> Evidence {
        if self.models.len() == 2 {
            return Evidence::Llr(self.clip.apply(llr_or_nothing(self.pair_of(node), reading)));
        }
        // Log-likelihoods are measured from that of H1. Taking them from its pairs keeps the closed
        // forms, which survive larger readings than the densities do.
        let mut log_likelihoods = Vec::with_capacity(self.models.len());
        log_likelihoods.push(0.0);
        for against_earlier in &self.pairs {
            let against_h1 = &*against_earlier[0];
            log_likelihoods.push(-llr_or_nothing(Some(against_h1), reading));
        }
        Evidence::of_log_likelihoods(log_likelihoods, self.clip().unwrap_or(f64::INFINITY))
    }

    /// What an LLR that the user worked out says. A missing one says nothing.
    pub(crate) fn given_evidence(&self, llr: Option<f64>) -> Evidence {
        Self::sum_as_evidence(self.clip.apply(llr.unwrap_or(0.0)))
    }

    /// What a sum of LLRs says. Its terms have been clipped, and it is not clipped again.
    pub(crate) fn sum_as_evidence(sum: f64) -> Evidence {
        Evidence::Llr(sum.clamp(-LARGEST_LLR, LARGEST_LLR))
    }
}
