//! One setting of a study, and how its trials are run.

use std::borrow::Cow;
use std::ops::Range;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::batch::{Batch, Simd};
use super::clean::in_one_loop;
use super::stream::Streams;
use super::trial::Trial;
use crate::emulator::{Builder, Deployment, Drain, DrawnStream, Observations, Sampler};
use crate::error::{choose, ensure};
use crate::protocol::{Hypothesis, Rules, StopRule};
use crate::topology::Generator;
use crate::{Error, Result};

const DEFAULT_STEPS: u64 = 100_000;

/// What runs the trials. The results are the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The fastest that can: the batch engine or a plain loop on clean links, and else the actors.
    #[default]
    Auto,
    /// The batch engine on these instructions. It refuses other protocols than BQ-CADMM, and links
    /// that are not clean.
    Batch(Simd),
    /// The actors.
    Actor,
}

impl FromStr for Engine {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose(
            "engine",
            text,
            &[("auto", Self::Auto), ("batch", Self::Batch(Simd::best())), ("actor", Self::Actor)],
        )
    }
}

/// A deployment to run many trials of. Trial k has the draws of [`Observations::trial`]`(k)`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Point {
    pub(super) deployment: Deployment,
    pub(super) labels: Vec<(String, String)>,
    observations: Observations,
    generator: Option<Generator>,
    pub(super) observed: bool,
    pub(super) baselines: bool,
    stream: DrawnStream,
}

impl Point {
    /// Trials whose truth is drawn by the priors. If the protocol never stops by itself and the
    /// rule is not `rounds:K`, an [observer](Self::observer_stop) ends them.
    pub fn new(deployment: Deployment) -> Self {
        Self {
            observed: !deployment.protocol().stops_by_itself
                && deployment.plan().rules().stop == StopRule::Certified,
            deployment,
            labels: Vec::new(),
            observations: Observations::drawn(),
            generator: None,
            baselines: false,
            stream: DrawnStream { steps: DEFAULT_STEPS, change_at: None },
        }
    }

    /// Adds a column to the point's summary.
    pub fn label(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.labels.push((name.into(), value.into()));
        self
    }

    pub(super) fn labelled_by_protocol(self) -> Self {
        let name = self.deployment.protocol().name().to_owned();
        if self.labels.iter().any(|(key, _)| key == "protocol") {
            self
        } else {
            self.label("protocol", name)
        }
    }

    /// Sets how readings are drawn. With [`Observations::tilted`], errors are weighted, so that
    /// rates far too small to sample can be measured.
    pub fn observations(self, observations: Observations) -> Self {
        Self { observations, ..self }
    }

    /// Draws a new graph for each trial, of as many nodes as the deployment has.
    pub fn new_graphs(self, generator: Generator) -> Self {
        Self { generator: Some(generator).filter(|generator| generator.is_random()), ..self }
    }

    /// Lets an all-seeing observer end each trial at no cost, as in the paper's simulations.
    pub fn observer_stop(self) -> Self {
        Self { observed: true, ..self }
    }

    /// Under a sequential test, cuts each trial's stream short after this many steps. Default: 100,000.
    pub fn steps(self, steps: u64) -> Self {
        Self {
            stream: DrawnStream { steps: steps.clamp(1, DrawnStream::MOST_STEPS), ..self.stream },
            ..self
        }
    }

    /// Under a sequential test, draws from H2 from this step on, counted from 1.
    pub fn change_at(self, step: u64) -> Self {
        Self { stream: DrawnStream { change_at: Some(step.max(1)), ..self.stream }, ..self }
    }

    /// Also runs the baseline schemes on the same draws.
    pub fn baselines(self) -> Self {
        Self { baselines: true, ..self }
    }

    /// Runs these trials on the calling thread.
    pub fn trials(&self, numbers: Range<u64>, engine: Engine) -> Result<Vec<Trial>> {
        self.check(engine)?;
        let mut trials = Vec::new();
        self.run(engine, &mut numbers.into_iter(), &mut |number, trial, _| {
            trials.push((number, trial))
        })?;
        trials.sort_by_key(|&(number, _)| number);
        Ok(trials.into_iter().map(|(_, trial)| trial).collect())
    }

    /// The LLRs of H1 against H2 in one trial, for trying a scheme of your own on the same draws.
    pub fn llrs(&self, number: u64) -> Result<Vec<f64>> {
        self.llrs_on(&*self.deployment_for(number)?, number)
    }

    pub(crate) fn deployment(&self) -> &Deployment {
        &self.deployment
    }

    /// Whether the trials need the actors.
    fn is_on_actors(&self, engine: Engine) -> bool {
        let wiring = &self.deployment.wiring;
        engine == Engine::Actor
            || wiring.clean_round().is_none()
            || wiring.power.is_some()
            || self.deployment.protocol().message_bits.is_none()
    }

    /// The peak memory of one thread's trials.
    pub(super) fn bytes_needed(&self, engine: Engine) -> u64 {
        let on_actors = self.deployment.bytes_needed(false);
        if self.is_on_actors(engine) { on_actors } else { on_actors / 2 }
    }

    pub(super) fn llrs_on(&self, deployment: &Deployment, number: u64) -> Result<Vec<f64>> {
        let (mut values, _) = self.draw(deployment, number)?;
        deployment.detector().to_llrs(&mut values);
        Ok(values)
    }

    /// What plays its trials, if its test is sequential.
    pub(super) fn streams<'a>(
        &self,
        deployment: &'a Deployment,
        on_actors: bool,
    ) -> Option<Streams<'a>> {
        deployment.detector().test().is_sequential().then_some(Streams {
            deployment,
            stream: self.stream,
            on_actors,
        })
    }

    pub(super) fn check(&self, engine: Engine) -> Result<()> {
        let wiring = &self.deployment.wiring;
        let plan = self.deployment.plan();
        let rare = matches!(self.sampler(&self.deployment)?, Sampler::Tilted(_));
        let nodes = plan.size().nodes;
        let drawn = self.deployment_for(0)?.plan().size().nodes;
        ensure!(
            nodes == drawn,
            "the new graphs have {drawn} nodes, and the deployment {nodes}",
            "make them equal"
        );
        ensure!(
            !matches!(engine, Engine::Batch(_)) || wiring.clean_round().is_some(),
            "the batch engine needs clean links: all alike, with no jitter, loss, bit rate or faults",
            "leave out --engine, and the sweep uses the actors where it must"
        );
        let protocol = self.deployment.protocol();
        let name = protocol.name();
        let detector = self.deployment.detector();
        ensure!(
            !matches!(engine, Engine::Batch(_)) || protocol.is_bq_cadmm(),
            "the batch engine runs only bq-cadmm, and the protocol is {name}",
            "leave out --engine"
        );
        let other_rule = if protocol.stops_by_itself { "certified" } else { "rounds:K" };
        ensure!(
            !self.observed || protocol.is_bq_cadmm() || plan.hypotheses() == 2,
            "an observer cannot stop {name} among three or more hypotheses",
            "use --stop {other_rule}"
        );
        ensure!(
            !self.observed
                || (wiring.is_reliable()
                    && wiring.faults.is_empty()
                    && plan.rules().stop == StopRule::Certified),
            "an observer's stop needs reliable links without faults, and no other stopping rule",
            "use --stop {other_rule}"
        );
        ensure!(
            !rare || wiring.faults.is_empty(),
            "importance sampling weighs every sensor's reading, which faults upset",
            "leave out --rare or the faults"
        );
        ensure!(
            !detector.test().is_sequential() || !(rare || self.baselines || self.observed),
            "a sequential test needs plain draws, and sensors that stop by themselves",
            "leave out --rare and --baselines, and use --stop certified or rounds:K"
        );
        ensure!(
            !self.baselines || !detector.is_per_sensor(),
            "the baselines need one pair of models for all sensors",
            "leave out --baselines; --protocol admm and multibit work with any models"
        );
        ensure!(
            wiring.battery.is_none() || (!rare && self.generator.is_none()),
            "a lifetime is that of one network under plain draws",
            "leave out --battery, or --rare and --new-graphs"
        );
        ensure!(
            !self.baselines || (!rare && plan.hypotheses() == 2),
            "the baselines need plain draws from two hypotheses",
            "leave out --baselines, or --rare and the other hypotheses"
        );
        Ok(())
    }

    pub(super) fn sampler(&self, deployment: &Deployment) -> Result<Sampler> {
        self.observations.sampler(deployment)
    }

    /// The deployment with this trial's graph.
    pub(super) fn deployment_for(&self, number: u64) -> Result<Cow<'_, Deployment>> {
        let Some(generator) = self.generator else { return Ok(Cow::Borrowed(&self.deployment)) };
        let parts = &*self.deployment.parts;
        let topology = Arc::new(generator.generate_for_trial(parts.seed, number)?);
        parts.clone().on(topology).build().map(Cow::Owned)
    }

    fn draw(&self, deployment: &Deployment, number: u64) -> Result<(Vec<f64>, Option<Hypothesis>)> {
        let mut readings = vec![0.0; deployment.topology().nodes()];
        let truth = self.sampler(deployment)?.draw(deployment, number, &mut readings);
        Ok((readings, truth))
    }

    /// Runs the trials that `numbers` gives, and hands each to `emit`, not always in order.
    pub(super) fn run(
        &self,
        engine: Engine,
        numbers: &mut dyn Iterator<Item = u64>,
        emit: &mut dyn FnMut(u64, Trial, Option<Drain>),
    ) -> Result<()> {
        let deployment = &self.deployment;
        let on_actors = self.is_on_actors(engine);
        let is_plain = self.generator.is_none() && !deployment.detector().test().is_sequential();
        if !on_actors && is_plain && deployment.protocol().is_bq_cadmm() {
            let simd = if let Engine::Batch(simd) = engine { simd } else { Simd::best() };
            return Batch {
                deployment,
                sampler: &self.sampler(deployment)?,
                observed: self.observed,
                numbers,
                emit: &mut |number, trial| emit(number, trial, None),
            }
            .run(simd);
        }
        for number in numbers {
            let (trial, drain) = self
                .run_one(number, on_actors)
                .map_err(|error| error.at(format_args!("trial {number}")))?;
            emit(number, trial, drain);
        }
        Ok(())
    }

    fn run_one(&self, number: u64, on_actors: bool) -> Result<(Trial, Option<Drain>)> {
        let deployment = self.deployment_for(number)?;
        if let Some(streams) = self.streams(&deployment, on_actors) {
            return streams.trial(&self.observations.clone().trial(number));
        }
        if on_actors && !self.observed {
            return self.on_actors(&deployment, number);
        }
        let (readings, truth) = self.draw(&deployment, number)?;
        let evidence = deployment.detector().evidence_of(&readings);
        let seen = match in_one_loop(&deployment, evidence, truth, number, self.observed) {
            Ok(seen) => seen,
            Err(round) => {
                return Err(self.replay(&deployment, number, round).err().unwrap_or_else(|| {
                    Error::invalid(
                        format!("the protocol failed in round {round}, but not again"),
                        "draw only from Setup::random, and share nothing between nodes",
                    )
                }));
            }
        };
        if !on_actors {
            return Ok((seen, None));
        }
        // An observer decides nothing for sensors. It names the number of rounds, and the actors
        // play that many for their time and their frames.
        let (Trial { messages, bits, retransmitted, time, joules, radio, .. }, drain) =
            self.replay(&deployment, number, seen.rounds.total)?;
        Ok((Trial { messages, bits, retransmitted, time, joules, radio, ..seen }, drain))
    }

    fn on_actors(&self, deployment: &Deployment, number: u64) -> Result<(Trial, Option<Drain>)> {
        let observations = self.observations.clone().trial(number);
        // A study has a trial on each core already.
        deployment
            .run_until(&observations, Some(1), &AtomicBool::new(false))
            .map(|run| (Trial::from(&run), run.drain))
    }

    /// Plays so many data rounds on the actors.
    fn replay(
        &self,
        deployment: &Deployment,
        number: u64,
        rounds: u64,
    ) -> Result<(Trial, Option<Drain>)> {
        let max_rounds = deployment.protocol().is_bq_cadmm().then_some(rounds);
        let rules =
            Rules { stop: StopRule::Rounds(rounds.max(1)), max_rounds, ..deployment.parts.rules };
        self.on_actors(&Builder::clone(&deployment.parts).rules(rules).build()?, number)
    }
}
