//! A detection problem: hypotheses, priors and a test.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use super::criterion::RhoChoice;
use super::distribution::{normalized, pick};
use super::pair::LARGEST_LLR;
use super::quantile::Cut;
use super::{Distribution, Model, Pair, Stream, Test};
use crate::Result;
use crate::error::ensure;
use crate::protocol::{Evidence, Hypothesis, NetworkSize, Plan, Rules};
use crate::random::{Purpose, stream};
use crate::version::FormatVersion;

const MOST_HYPOTHESES: usize = 64;

/// The hypotheses, their priors and the test. The default is the paper's Gaussian example:
/// N(1, 10) against N(−1, 10), with equal priors and the MAP test.
#[derive(Clone)]
pub struct Detector {
    models: Vec<Arc<dyn Model>>,
    /// `pairs[j - 1][i]` sets hypothesis i against the later hypothesis j.
    pairs: Vec<Vec<Arc<Pair>>>,
    priors: Vec<f64>,
    test: Test,
    proven_rho: bool,
    /// The largest spread of any pair's LLR, and the least standard deviation.
    spread: f64,
    deviation: f64,
    /// The level's quantile by number of nodes. A study asks for one for each new graph.
    cuts: Arc<Mutex<BTreeMap<(usize, FormatVersion), Cut>>>,
}

impl Detector {
    /// The MAP test between two equally likely hypotheses.
    pub fn new(h1: impl Model, h2: impl Model) -> Result<Self> {
        let first = Self {
            models: vec![Arc::new(h1)],
            pairs: Vec::new(),
            priors: Vec::new(),
            test: Test::Map,
            proven_rho: false,
            spread: 0.0,
            deviation: f64::INFINITY,
            cuts: Arc::default(),
        };
        first.with_hypothesis(h2)
    }

    /// Adds H3, H4, …, and makes all the priors equal.
    pub fn with_hypothesis(mut self, model: impl Model) -> Result<Self> {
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
        test.check(self.pair())?;
        Ok(Self { test, cuts: Arc::default(), ..self })
    }

    /// Makes the final ρ the one that the paper's theorem for this test uses, unless
    /// [`Rules::rho`] is set.
    pub fn with_proven_rho(self) -> Self {
        Self { proven_rho: true, ..self }
    }

    /// H1 and H2.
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
                .or_insert_with(|| self.pair().cut(size.nodes, alpha, rules.version))
        };
        let log_odds = libm::log(self.priors[1] / self.priors[0]);
        // A tournament slides one shape of quantizer to the threshold of each match.
        let test = if self.models.len() > 2 {
            Test::Threshold(log_odds / size.nodes as f64)
        } else {
            self.test
        };
        let (quantizer, rho) = test.design(self.pair(), log_odds, size, choice, cut)?;
        rules.rho = Some(rho);
        rules.llr_spread.get_or_insert(self.spread);
        let plan = Plan::new(size, quantizer, rules)?;
        if self.models.len() > 2 { plan.with_tournament(&self.priors) } else { Ok(plan) }
    }

    pub(crate) fn is_per_sensor(&self) -> bool {
        false
    }

    /// Refuses a reading that this sensor's models do not allow.
    pub(crate) fn check_reading(&self, _node: usize, reading: f64) -> Result<()> {
        self.pair().check(reading)
    }

    /// The span that readings keep well within under any hypothesis.
    pub(crate) fn plausible_spans(&self) -> Vec<[f64; 2]> {
        vec![plausible_span(self.models())]
    }

    pub(crate) fn shared_pair(&self) -> &Arc<Pair> {
        &self.pairs[0][0]
    }

    /// Every pair, with the indices of its two hypotheses.
    pub(super) fn all_pairs(&self) -> impl Iterator<Item = ([usize; 2], &Pair)> {
        let rows = self.pairs.iter().enumerate();
        rows.flat_map(|(row, pairs)| {
            pairs.iter().enumerate().map(move |(first, pair)| ([first, row + 1], &**pair))
        })
    }

    pub(crate) fn draw_truth(&self, stream: &mut Stream) -> Hypothesis {
        Hypothesis::from_index(pick(&self.priors, stream) as u16)
    }

    pub(crate) fn model(&self, hypothesis: Hypothesis) -> &dyn Model {
        &*self.models[hypothesis.index()]
    }

    /// What a reading in the support says. A missing one says nothing.
    pub(crate) fn evidence(&self, reading: Option<f64>) -> Evidence {
        let against_h1 =
            |pairs: &Vec<Arc<Pair>>| reading.map_or(0.0, |reading| pairs[0].llr_unchecked(reading));
        match self.pairs.as_slice() {
            [only] => Evidence::Llr(against_h1(only)),
            all => Evidence::LogLikelihoods(
                [0.0].into_iter().chain(all.iter().map(|pairs| -against_h1(pairs))).collect(),
            ),
        }
    }

    /// What an LLR that the user worked out says.
    pub(crate) fn given_evidence(llr: Option<f64>) -> Evidence {
        Evidence::Llr(llr.unwrap_or(0.0).clamp(-LARGEST_LLR, LARGEST_LLR))
    }
}

/// The range of some hundreds of draws, and half as much again on each side.
fn plausible_span<'a>(models: impl Iterator<Item = &'a dyn Model>) -> [f64; 2] {
    let random = &mut stream(0, 0, Purpose::Quadrature, 1);
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for model in models {
        for draw in (0..400).map(|_| model.sample(random)) {
            low = low.min(draw);
            high = high.max(draw);
        }
    }
    let margin = 0.5 * (high - low);
    [low - margin, high + margin]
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
