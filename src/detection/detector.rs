//! A detection problem: hypotheses, priors and a test.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::criterion::RhoChoice;
use super::distribution::{normalized, pick};
use super::ensemble::Ensemble;
use super::mean_llr::Law;
use super::pair::LARGEST_LLR;
use super::plausibility::{Yardstick, plausible_span};
use super::quantile::Cut;
use super::{Distribution, Model, Pair, Stream, Test};
use crate::error::ensure;
use crate::protocol::{Evidence, Hypothesis, NetworkSize, Plan, Rules};
use crate::version::FormatVersion;
use crate::{Error, Result};

const MOST_HYPOTHESES: usize = 64;

/// The hypotheses, their priors and the test. The default is the paper's Gaussian example:
/// N(1, 10) against N(−1, 10), with equal priors and the MAP test.
#[derive(Clone)]
pub struct Detector {
    models: Vec<Arc<dyn Model>>,
    /// `pairs[j - 1][i]` sets hypothesis i against the later hypothesis j.
    pairs: Vec<Vec<Arc<Pair>>>,
    /// If each sensor has its own models. The two fields above are then the first sensor's.
    ensemble: Option<Arc<Ensemble>>,
    priors: Vec<f64>,
    test: Test,
    proven_rho: bool,
    /// The largest spread of any pair's LLR, and the least standard deviation.
    spread: f64,
    deviation: f64,
    /// The level's quantile by number of nodes. A study asks for one for each new graph.
    cuts: Arc<Mutex<BTreeMap<(usize, FormatVersion), Cut>>>,
    yardstick: Arc<OnceLock<Yardstick>>,
}

impl Detector {
    /// The MAP test between two equally likely hypotheses.
    pub fn new(h1: impl Model, h2: impl Model) -> Result<Self> {
        let first = Self {
            models: vec![Arc::new(h1)],
            pairs: Vec::new(),
            ensemble: None,
            priors: Vec::new(),
            test: Test::Map,
            proven_rho: false,
            spread: 0.0,
            deviation: f64::INFINITY,
            cuts: Arc::default(),
            yardstick: Arc::default(),
        };
        first.with_hypothesis(h2)
    }

    /// The MAP test with a pair of models for each sensor, in node order. A sensor without one only relays.
    pub fn per_sensor(pairs: impl IntoIterator<Item = impl Into<Option<Pair>>>) -> Result<Self> {
        let ensemble = Ensemble(pairs.into_iter().map(|pair| pair.into().map(Arc::new)).collect());
        let first = ensemble.0.iter().flatten().next().cloned();
        let first = first.ok_or_else(|| {
            Error::invalid("no sensor has models", "give at least one sensor a pair")
        })?;
        let [spread, deviation] = ensemble.scatter();
        Ok(Self {
            models: first.shared_models().into(),
            pairs: vec![vec![first]],
            ensemble: Some(Arc::new(ensemble)),
            priors: vec![0.5; 2],
            test: Test::Map,
            proven_rho: false,
            spread,
            deviation,
            cuts: Arc::default(),
            yardstick: Arc::default(),
        })
    }

    /// Adds H3, H4, …, and makes all the priors equal.
    pub fn with_hypothesis(mut self, model: impl Model) -> Result<Self> {
        ensure!(
            self.ensemble.is_none(),
            "sensors with their own models tell only two hypotheses apart",
            "give all sensors the same models"
        );
        ensure!(
            self.models.len() < MOST_HYPOTHESES,
            "there are more than {MOST_HYPOTHESES} hypotheses",
            "use fewer"
        );
        let model: Arc<dyn Model> = Arc::new(model);
        let pairs: Vec<Arc<Pair>> = self
            .models
            .iter()
            .map(|earlier| Pair::shared(earlier.clone(), model.clone()).map(Arc::new))
            .collect::<Result<_>>()?;
        self.spread = pairs.iter().map(|pair| pair.spread()).fold(self.spread, f64::max);
        self.deviation = pairs.iter().map(|pair| pair.deviation()).fold(self.deviation, f64::min);
        self.pairs.push(pairs);
        self.models.push(model);
        self.priors = vec![1.0 / self.models.len() as f64; self.models.len()];
        let test = self.test;
        self.with_test(test)
    }

    /// Sets the prior probability of each hypothesis.
    pub fn with_priors(self, priors: &[f64]) -> Result<Self> {
        let given = priors.len();
        let needed = self.models.len();
        ensure!(
            given == needed,
            "there are {given} priors for {needed} hypotheses",
            "give one for each, such as --priors 0.1,0.9"
        );
        ensure!(
            !priors.contains(&0.0),
            "a prior is 0",
            "give every hypothesis some chance, or leave it out"
        );
        Ok(Self { priors: normalized("priors", priors)?, ..self })
    }

    /// Sets the test.
    pub fn with_test(self, test: Test) -> Result<Self> {
        ensure!(
            test == Test::Map || self.models.len() == 2,
            "only the MAP test chooses among three or more hypotheses",
            "use --test map, or two hypotheses"
        );
        test.check(self.law())?;
        Ok(Self { test, cuts: Arc::default(), ..self })
    }

    /// Makes the final ρ the one that the paper's theorem for this test uses, unless
    /// [`Rules::rho`] is set.
    pub fn with_proven_rho(self) -> Self {
        Self { proven_rho: true, ..self }
    }

    /// H1 and H2. If each sensor has its own, those of the first that has any.
    pub fn pair(&self) -> &Pair {
        self.shared_pair()
    }

    /// The model of each hypothesis, in order.
    pub fn models(&self) -> impl ExactSizeIterator<Item = &dyn Model> {
        self.models.iter().map(|model| &**model)
    }

    /// The prior probability of each hypothesis.
    pub fn priors(&self) -> &[f64] {
        &self.priors
    }

    /// The test.
    pub fn test(&self) -> Test {
        self.test
    }

    /// Works out the constants that sensors in a network of this size need.
    pub fn plan(&self, size: NetworkSize, mut rules: Rules) -> Result<Plan> {
        ensure!(size.nodes > 0, "the network has no nodes", "give 1 or more");
        let nodes = size.nodes;
        let modelled = self.sensors().unwrap_or(nodes);
        ensure!(
            modelled == nodes,
            "there are models for {modelled} sensors, and the network has {nodes}",
            "give a pair for each"
        );
        let choice = match rules.rho {
            Some(rho) => RhoChoice::Given(rho),
            None if self.proven_rho => RhoChoice::Proven,
            None if rules.version.scales_rho() => {
                RhoChoice::suited_to(rules.llr_spread.unwrap_or(self.deviation))
            }
            None => RhoChoice::Default(1.0),
        };
        let cut = |alpha: f64| {
            let mut cuts = self.cuts.lock().unwrap_or_else(PoisonError::into_inner);
            *cuts
                .entry((size.nodes, rules.version))
                .or_insert_with(|| Cut::of(self.law(), size.nodes, alpha, rules.version))
        };
        let log_odds = libm::log(self.priors[1] / self.priors[0]);
        // A tournament slides one shape of quantizer to the threshold of each match.
        let test = if self.models.len() > 2 {
            Test::Threshold(log_odds / size.nodes as f64)
        } else {
            self.test
        };
        let (quantizer, rho) = test.design(self.law(), log_odds, size, choice, cut)?;
        rules.rho = Some(rho);
        rules.llr_spread.get_or_insert(self.spread);
        let plan = Plan::new(size, quantizer, rules)?;
        if self.models.len() > 2 { plan.with_tournament(&self.priors) } else { Ok(plan) }
    }

    /// The number of sensors, if each has its own models.
    pub(crate) fn sensors(&self) -> Option<usize> {
        self.ensemble.as_ref().map(|ensemble| ensemble.0.len())
    }

    pub(crate) fn is_per_sensor(&self) -> bool {
        self.ensemble.is_some()
    }

    pub(super) fn law(&self) -> &dyn Law {
        self.ensemble.as_deref().map_or(self.pair(), |ensemble| ensemble)
    }

    /// This sensor's H1 and H2, unless it only relays.
    fn pair_of(&self, node: usize) -> Option<&Pair> {
        self.ensemble.as_ref().map_or(Some(self.pair()), |ensemble| ensemble.0[node].as_deref())
    }

    /// One for each sensor, or one for all.
    fn own_pairs(&self) -> impl Iterator<Item = Option<&Pair>> {
        (0..self.sensors().unwrap_or(1)).map(|node| self.pair_of(node))
    }

    /// Refuses a reading that this sensor's models do not allow.
    pub(crate) fn check_reading(&self, node: usize, reading: f64) -> Result<()> {
        self.pair_of(node).map_or(Ok(()), |pair| pair.check(reading))
    }

    /// The span that readings keep well within under any hypothesis: for each sensor, or for all.
    pub(crate) fn plausible_spans(&self) -> Vec<[f64; 2]> {
        if self.ensemble.is_none() {
            return vec![plausible_span(self.models())];
        }
        self.own_pairs()
            .map(|pair| {
                pair.map_or([f64::MIN, f64::MAX], |pair| {
                    plausible_span([pair.model(0), pair.model(1)].into_iter())
                })
            })
            .collect()
    }

    /// Whether independent sensors would hardly ever give these LLRs under the `truth`, or without
    /// one under either hypothesis.
    pub(crate) fn is_contradicted_by(
        &self,
        llrs: &[Option<f64>],
        truth: Option<Hypothesis>,
    ) -> bool {
        let yardstick = self.yardstick.get_or_init(|| Yardstick::new(self.own_pairs()));
        let mut candidates =
            (0..2).filter(|&under| truth.is_none_or(|truth| truth.index() == under));
        self.models.len() == 2 && candidates.all(|under| yardstick.is_beyond(llrs, under))
    }

    /// Draws each sensor's reading.
    pub(crate) fn sample_into(&self, truth: Hypothesis, stream: &mut Stream, readings: &mut [f64]) {
        let Some(ensemble) = &self.ensemble else {
            return self.models[truth.index()].sample_into(stream, readings);
        };
        for (reading, pair) in readings.iter_mut().zip(&ensemble.0) {
            *reading = pair.as_ref().map_or(0.0, |pair| pair.model(truth.index()).sample(stream));
        }
    }

    /// Turns each sensor's reading into its LLR.
    pub(crate) fn to_llrs(&self, readings: &mut [f64]) {
        if self.ensemble.is_none() {
            return self.pair().to_llrs(readings);
        }
        for (reading, pair) in readings.iter_mut().zip(self.own_pairs()) {
            *reading = pair.map_or(0.0, |pair| pair.llr_unchecked(*reading));
        }
    }

    pub(crate) fn shared_pair(&self) -> &Arc<Pair> {
        &self.pairs[0][0]
    }

    /// The LLR's law for every pair, with the indices of its two hypotheses.
    pub(super) fn laws(&self) -> impl Iterator<Item = ([usize; 2], &dyn Law)> {
        let rows = self.pairs.iter().enumerate();
        rows.flat_map(move |(row, pairs)| {
            pairs.iter().enumerate().map(move |(first, pair)| {
                ([first, row + 1], if row == 0 { self.law() } else { &**pair })
            })
        })
    }

    pub(crate) fn draw_truth(&self, stream: &mut Stream) -> Hypothesis {
        Hypothesis::from_index(pick(&self.priors, stream) as u16)
    }

    /// What a reading in the support says. A missing one says nothing.
    pub(crate) fn evidence(&self, node: usize, reading: Option<f64>) -> Evidence {
        if self.ensemble.is_some() {
            return Evidence::Llr(
                self.pair_of(node)
                    .zip(reading)
                    .map_or(0.0, |(pair, reading)| pair.llr_unchecked(reading)),
            );
        }
        let against_h1 =
            |pairs: &Vec<Arc<Pair>>| reading.map_or(0.0, |reading| pairs[0].llr_unchecked(reading));
        match self.pairs.as_slice() {
            [only] => Evidence::Llr(against_h1(only)),
            all => Evidence::LogLikelihoods(
                [0.0].into_iter().chain(all.iter().map(|pairs| -against_h1(pairs))).collect(),
            ),
        }
    }

    /// What each sensor's reading says.
    pub(crate) fn evidence_of(&self, readings: &[f64]) -> Vec<Evidence> {
        readings
            .iter()
            .enumerate()
            .map(|(node, &reading)| self.evidence(node, Some(reading)))
            .collect()
    }

    /// What an LLR that the user worked out says.
    pub(crate) fn given_evidence(llr: Option<f64>) -> Evidence {
        Evidence::Llr(llr.unwrap_or(0.0).clamp(-LARGEST_LLR, LARGEST_LLR))
    }
}

/// The hypotheses in words.
impl fmt::Display for Detector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let models: Vec<String> = self.models().map(ToString::to_string).collect();
        f.pad(&if self.is_per_sensor() {
            "each sensor's own two models".into()
        } else {
            models.join(" against ")
        })
    }
}

impl Default for Detector {
    fn default() -> Self {
        let example =
            || Self::new(Distribution::normal(1.0, 10.0)?, Distribution::normal(-1.0, 10.0)?);
        example().expect("the Gaussian example is valid")
    }
}

impl fmt::Debug for Detector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let models: Vec<String> = self.models().map(ToString::to_string).collect();
        f.debug_struct("Detector")
            .field("models", &models)
            .field("priors", &self.priors)
            .field("test", &self.test)
            .finish_non_exhaustive()
    }
}
