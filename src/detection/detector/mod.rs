//! A detection problem: hypotheses, priors and a test.
//!
//! This file sets one up, and turns it into the [`Plan`] that sensors are given. `readings` draws
//! readings from it, and turns readings into evidence. `ties` applies the rule for ties.

mod readings;
mod ties;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::clip::{Clip, ClippedLaw};
use super::design::{Design, Designer, RhoChoice};
use super::distribution::normalized;
use super::ensemble::{Ensemble, Scatter};
use super::law::Law;
use super::plausibility::Yardstick;
use super::quantile::Cut;
use super::{Distribution, Habits, Model, Pair, Test};
use crate::error::ensure;
use crate::protocol::{Hypothesis, NetworkSize, Plan, Rules};
use crate::version::FormatVersion;
use crate::{Error, Result};

/// Every two hypotheses make a [`Pair`], so the work of setting up grows with the square of this.
const MOST_HYPOTHESES: usize = 64;

/// The hypotheses, their priors and the test. The default is the paper's Gaussian example:
/// N(1, 10) against N(−1, 10), with equal priors and the MAP test.
#[derive(Clone)]
pub struct Detector {
    /// The model of each hypothesis, in order.
    models: Vec<Arc<dyn Model>>,
    /// `pairs[j - 1][i]` sets hypothesis i against the later hypothesis j.
    pairs: Vec<Vec<Arc<Pair>>>,
    /// Each sensor's own models, if they differ. The two fields above are then the first sensor's.
    ensemble: Option<Arc<Ensemble>>,
    /// The probability of each hypothesis.
    priors: Vec<f64>,
    test: Test,
    clip: Clip,
    /// With a clip, the law of each of the [`matchups`](Self::matchups).
    clipped_laws: Arc<[ClippedLaw]>,
    /// By node, what a fit has seen the sensor do.
    habits: Arc<BTreeMap<usize, Habits>>,
    /// Whether the final ρ is that of the paper's theorem, and not the default.
    proven_rho: bool,
    /// The largest spread of any pair's LLR, and the least standard deviation. One schedule must
    /// suit every match, so it starts high enough for the one and ends low enough for the other.
    scatter: Scatter,
    /// The level's quantile for each number of nodes. It can take many convolutions, and a study
    /// asks for it again with every new graph.
    cuts: Arc<Mutex<BTreeMap<(usize, FormatVersion), Cut>>>,
    /// What tells implausible rows. It is made for the first row that is judged.
    yardstick: Arc<OnceLock<Yardstick>>,
}

/// Two hypotheses that can meet in a match, and the law of their LLR.
pub(super) struct Matchup<'a> {
    /// The earlier hypothesis, which a high LLR speaks for, and the later one.
    pub hypotheses: [Hypothesis; 2],
    pub law: &'a dyn Law,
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
            clip: Clip::NONE,
            clipped_laws: Arc::default(),
            habits: Arc::default(),
            proven_rho: false,
            // The first pair replaces both.
            scatter: Scatter { spread: 0.0, deviation: f64::INFINITY },
            cuts: Arc::default(),
            yardstick: Arc::default(),
        };
        first.with_hypothesis(h2)
    }

    /// The MAP test with a pair of models for each sensor, in node order. A sensor without one only
    /// relays.
    pub fn per_sensor(pairs: impl IntoIterator<Item = impl Into<Option<Pair>>>) -> Result<Self> {
        let ensemble = Ensemble(pairs.into_iter().map(|pair| pair.into().map(Arc::new)).collect());
        let Some(first) = ensemble.0.iter().flatten().next().cloned() else {
            return Err(Error::invalid("no sensor has models", "give at least one sensor a pair"));
        };
        Ok(Self {
            models: first.shared_models().into(),
            pairs: vec![vec![first]],
            scatter: ensemble.scatter(),
            ensemble: Some(Arc::new(ensemble)),
            priors: vec![0.5; 2],
            test: Test::Map,
            clip: Clip::NONE,
            clipped_laws: Arc::default(),
            habits: Arc::default(),
            proven_rho: false,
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
        let mut pairs = Vec::new();
        for earlier in &self.models {
            let pair = Pair::shared(earlier.clone(), model.clone())?;
            self.scatter.spread = self.scatter.spread.max(pair.spread());
            self.scatter.deviation = self.scatter.deviation.min(pair.deviation());
            pairs.push(Arc::new(pair));
        }
        self.pairs.push(pairs);
        self.models.push(model);
        self.priors = vec![1.0 / self.models.len() as f64; self.models.len()];
        // The test is checked again, because only one can take a third hypothesis.
        self.with_clipped_laws()
    }

    /// Keeps every LLR within ±`nats`, at the sensors and at the centre alike, so that no broken
    /// sensor can overrule all the others. In a tournament that holds for the LLR of each match.
    pub fn with_clip(self, nats: f64) -> Result<Self> {
        Self { clip: Clip::new(nats)?, ..self }.with_clipped_laws()
    }

    /// Makes the laws that go with the clip and the hypotheses, and checks the test against them.
    fn with_clipped_laws(mut self) -> Result<Self> {
        let clip = self.clip;
        if clip != Clip::NONE {
            let shared = self.pairs.iter().flatten().map(|pair| vec![Some(pair.clone())]);
            let of_each_match: Vec<_> = match &self.ensemble {
                Some(ensemble) => vec![ensemble.0.clone()],
                None => shared.collect(),
            };
            self.clipped_laws =
                of_each_match.into_iter().map(|pairs| ClippedLaw { clip, pairs }).collect();
        }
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
            "give one for each, such as ⟦--priors 0.1,0.9⟧"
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
            "use ⟦--test map⟧, or two hypotheses"
        );
        let rests_on_divergences =
            matches!(test, Test::Stein { .. } | Test::SteinMargin { .. } | Test::Exponent { .. });
        ensure!(
            !rests_on_divergences || self.clip == Clip::NONE,
            "⟦--test stein⟧ and ⟦--test np-exponent⟧ rest on theorems about the plain LLR, which \
             ⟦--clip⟧ changes",
            "use ⟦--test np⟧ or ⟦--test threshold⟧, or leave out ⟦--clip⟧"
        );
        test.check(self.plain_law())?;
        // Clones share the cache of quantiles, and those were for another level.
        Ok(Self { test, cuts: Arc::default(), ..self })
    }

    /// Says, by node, what sensors do when they are sound. A table's warnings go by that.
    pub(crate) fn with_habits(self, habits: BTreeMap<usize, Habits>) -> Self {
        Self { habits: Arc::new(habits), ..self }
    }

    pub(super) fn habits_of(&self, node: usize) -> Option<Habits> {
        self.habits.get(&node).copied()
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

    /// The limit on every LLR in nats, if there is one.
    pub fn clip(&self) -> Option<f64> {
        self.clip.nats()
    }

    /// Works out the constants that sensors in a network of this size need.
    pub fn plan(&self, size: NetworkSize, mut rules: Rules) -> Result<Plan> {
        let nodes = size.nodes;
        ensure!(nodes > 0, "the network has no nodes", "give 1 or more");
        let modelled = self.sensors().unwrap_or(nodes);
        ensure!(
            modelled == nodes,
            "there are models for {modelled} sensors, and the network has {nodes}",
            "give a pair for each"
        );
        let log_odds = libm::log(self.priors[1] / self.priors[0]);
        let is_tournament = self.models.len() > 2;
        // A tournament slides one centred quantizer to the threshold of each match.
        let test = if is_tournament { Test::Threshold(log_odds / nodes as f64) } else { self.test };
        let designer =
            Designer { test, llr: self.law(), log_odds, size, choice: self.rho_choice(rules) };
        let Design { quantizer, rho } =
            designer.design(|alpha| self.cut(alpha, nodes, rules.version))?;

        rules.rho = Some(rho);
        rules.llr_spread.get_or_insert(self.clip.apply(self.scatter.spread));
        let plan = Plan::new(size, quantizer, rules)?;
        if is_tournament { plan.with_tournament(&self.priors) } else { Ok(plan) }
    }

    /// Who chooses the final ρ under these rules.
    fn rho_choice(&self, rules: Rules) -> RhoChoice {
        match rules.rho {
            Some(rho) => RhoChoice::Given(rho),
            None if self.proven_rho => RhoChoice::Proven,
            None if rules.version.scales_rho() => {
                let deviation = self.clip.apply(self.scatter.deviation);
                RhoChoice::suited_to(rules.llr_spread.unwrap_or(deviation))
            }
            None => RhoChoice::Default { finer: 1.0 },
        }
    }

    /// The quantile for the test's level `alpha`, from the cache if it is there.
    fn cut(&self, alpha: f64, nodes: usize, version: FormatVersion) -> Cut {
        // A user's model that panics leaves no half-made entry, so a poisoned lock does no harm.
        let mut cuts = self.cuts.lock().unwrap_or_else(PoisonError::into_inner);
        *cuts.entry((nodes, version)).or_insert_with(|| Cut::of(self.law(), nodes, alpha, version))
    }

    /// The number of sensors, if each has its own models.
    pub(crate) fn sensors(&self) -> Option<usize> {
        self.ensemble.as_ref().map(|ensemble| ensemble.0.len())
    }

    /// Whether each sensor has its own models.
    pub(crate) fn is_per_sensor(&self) -> bool {
        self.ensemble.is_some()
    }

    /// The law of the LLR between H1 and H2, as the sensors use it.
    pub(super) fn law(&self) -> &dyn Law {
        match self.clipped_laws.first() {
            Some(clipped) => clipped,
            None => self.plain_law(),
        }
    }

    /// The law of each of the [`matchups`](Self::matchups) under the clip, or none without one.
    pub(super) fn clipped_laws(&self) -> &[ClippedLaw] {
        &self.clipped_laws
    }

    /// The law of that LLR before any clip.
    pub(super) fn plain_law(&self) -> &dyn Law {
        match &self.ensemble {
            Some(ensemble) => &**ensemble,
            None => self.pair(),
        }
    }

    /// As [`pair`](Self::pair), for a caller that must keep it.
    pub(crate) fn shared_pair(&self) -> &Arc<Pair> {
        &self.pairs[0][0]
    }

    /// Every two hypotheses, starting with H1 and H2.
    pub(super) fn matchups(&self) -> Vec<Matchup<'_>> {
        let mut matchups = self.plain_matchups();
        for (matchup, clipped) in matchups.iter_mut().zip(&*self.clipped_laws) {
            matchup.law = clipped;
        }
        matchups
    }

    /// The same before any clip.
    pub(super) fn plain_matchups(&self) -> Vec<Matchup<'_>> {
        // The first pair's law is that of the ensemble, if there is one.
        let mut matchups =
            vec![Matchup { hypotheses: Hypothesis::FIRST_MATCH, law: self.plain_law() }];
        for later in 2..self.models.len() {
            for (earlier, pair) in self.pairs[later - 1].iter().enumerate() {
                let holder = Hypothesis::from_index(earlier as u16);
                let challenger = Hypothesis::from_index(later as u16);
                matchups.push(Matchup { hypotheses: [holder, challenger], law: &**pair });
            }
        }
        matchups
    }

    /// Each hypothesis in words.
    fn model_names(&self) -> Vec<String> {
        self.models().map(ToString::to_string).collect()
    }
}

/// The hypotheses in words.
impl fmt::Display for Detector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut words = if self.is_per_sensor() {
            "each sensor's own two models".to_owned()
        } else {
            self.model_names().join(" against ")
        };
        if let Some(nats) = self.clip() {
            words += &format!(", with LLRs clipped to ±{nats}");
        }
        f.pad(&words)
    }
}

impl Default for Detector {
    fn default() -> Self {
        gaussian_example().expect("the Gaussian example is valid")
    }
}

/// The example of the paper's simulations.
fn gaussian_example() -> Result<Detector> {
    Detector::new(Distribution::normal(1.0, 10.0)?, Distribution::normal(-1.0, 10.0)?)
}

impl fmt::Debug for Detector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Detector")
            .field("models", &self.model_names())
            .field("priors", &self.priors)
            .field("test", &self.test)
            .field("clip", &self.clip())
            .finish_non_exhaustive()
    }
}
