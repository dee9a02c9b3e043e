//! One setting of a study.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::{Engine, LabelledRows, Trial};
use crate::Result;
use crate::emulator::{Deployment, DrawnStream, Observations, Sampler};
use crate::error::ensure;
use crate::protocol::StopRule;
use crate::topology::Generator;

/// The most steps of a sequential test's trial, by default.
const DEFAULT_STEPS: u64 = 100_000;

/// A deployment to run many trials of. Trial k has the draws of [`Observations::trial`]`(k)`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Point {
    pub(super) deployment: Deployment,
    pub(super) labels: Vec<(String, String)>,
    observations: Observations,
    /// If it has these, its trials draw no readings.
    pub(super) table: Option<LabelledRows>,
    /// What draws a new graph for each trial.
    generator: Option<Generator>,
    /// Whether an observer ends the trials.
    pub(super) is_observed: bool,
    pub(super) has_baselines: bool,
    /// It counts only under a sequential test.
    pub(super) stream: DrawnStream,
}

impl Point {
    /// Trials whose truth is drawn by the priors. If the protocol never stops by itself and the
    /// rule is not `rounds:K`, an [observer](Self::observer_stop) ends them.
    pub fn new(deployment: Deployment) -> Self {
        Self {
            is_observed: !deployment.protocol().stops_by_itself
                && deployment.plan().rules().stop == StopRule::Certified,
            deployment,
            labels: Vec::new(),
            observations: Observations::drawn(),
            table: None,
            generator: None,
            has_baselines: false,
            stream: DrawnStream { steps: DEFAULT_STEPS, change_at: None },
        }
    }

    /// Adds a column to the point's summary.
    pub fn label(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.labels.push((name.into(), value.into()));
        self
    }

    pub(crate) fn label_of(&self, name: &str) -> Option<&str> {
        self.labels.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    /// Gives it a label that names its protocol, unless it has one.
    pub(super) fn labelled_by_protocol(self) -> Self {
        if self.label_of("protocol").is_some() {
            return self;
        }
        let name = self.deployment.protocol().name().to_owned();
        self.label("protocol", name)
    }

    /// Sets how readings are drawn. With [`Observations::tilted`], errors are weighted, so that
    /// rates far too small to sample can be measured.
    pub fn observations(self, observations: Observations) -> Self {
        Self { observations, ..self }
    }

    /// Makes each of these rows a trial.
    pub(crate) fn with_table(self, table: LabelledRows) -> Self {
        // Two passes and an observer take the plan as it stands, so it gets the margins for ties
        // that a run gives these rows. All the rows are of one kind.
        let deployment = match table.rows.first() {
            Some(row) => self.deployment.suited_to(row).into_owned(),
            None => self.deployment,
        };
        Self { deployment, table: Some(table), ..self }
    }

    /// The rows of its table, if it has one.
    pub(crate) fn rows(&self) -> Option<&[Observations]> {
        self.table.as_ref().map(|table| &*table.rows)
    }

    /// Draws a new graph for each trial, of as many nodes as the deployment has.
    pub fn new_graphs(self, generator: Generator) -> Self {
        // Any other family has only one graph of each size.
        let generator = if generator.is_random() { Some(generator) } else { None };
        Self { generator, ..self }
    }

    /// Lets an all-seeing observer end each trial at no cost, as in the paper's simulations.
    pub fn observer_stop(self) -> Self {
        Self { is_observed: true, ..self }
    }

    /// Under a sequential test, cuts each trial's stream short after this many steps. Default:
    /// 100,000.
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
        Self { has_baselines: true, ..self }
    }

    /// Runs these trials on the calling thread.
    pub fn trials(&self, numbers: Range<u64>, engine: Engine) -> Result<Vec<Trial>> {
        self.check(engine)?;
        let mut trials = Vec::new();
        engine.run(self, &mut numbers.into_iter(), &mut |number, played| {
            trials.push((number, played.trial));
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

    pub(super) fn is_sequential(&self) -> bool {
        self.deployment.detector().test().is_sequential()
    }

    pub(super) fn has_new_graphs(&self) -> bool {
        self.generator.is_some()
    }

    /// The trial whose liars and crashes are those of this one. A stream has its first step's.
    pub(super) fn trial_of_faults(&self, number: u64) -> u64 {
        if self.is_sequential() {
            self.stream.observations(None, number, 1).trial
        } else {
            self.observations_of(number).trial
        }
    }

    /// The draws of one trial, or its row.
    pub(super) fn observations_of(&self, number: u64) -> Observations {
        match self.rows() {
            Some(rows) => rows[number as usize].clone(),
            None => self.observations.clone().trial(number),
        }
    }

    /// What draws the readings on this deployment, which is the point's own or a trial's.
    pub(super) fn sampler(&self, deployment: &Deployment) -> Result<Sampler> {
        self.observations.sampler(deployment)
    }

    /// The deployment with this trial's graph.
    pub(super) fn deployment_for(&self, number: u64) -> Result<Cow<'_, Deployment>> {
        let Some(generator) = self.generator else { return Ok(Cow::Borrowed(&self.deployment)) };
        let topology = generator.generate_for_trial(self.deployment.settings.seed, number)?;
        Ok(Cow::Owned(self.deployment.to_builder().on(Arc::new(topology)).build()?))
    }

    /// As [`llrs`](Self::llrs), for a caller who has the trial's deployment already.
    pub(super) fn llrs_on(&self, deployment: &Deployment, number: u64) -> Result<Vec<f64>> {
        let mut values = vec![0.0; deployment.topology().nodes()];
        self.sampler(deployment)?.draw_llrs(deployment, number, &mut values);
        Ok(values)
    }

    /// Refuses, by name, each combination whose figures would mean nothing.
    pub(super) fn check(&self, engine: Engine) -> Result<()> {
        let is_rare = matches!(self.sampler(&self.deployment)?, Sampler::Tilted(_));
        let nodes = self.deployment.topology().nodes();
        let drawn = self.deployment_for(0)?.topology().nodes();
        ensure!(
            nodes == drawn,
            "the new graphs have {drawn} nodes, and the deployment {nodes}",
            "make them equal"
        );
        engine.check(&self.deployment)?;
        if self.table.is_some() {
            self.check_table()?;
        }
        if self.is_observed {
            self.check_observer()?;
        }
        let wiring = &self.deployment.wiring;
        if is_rare {
            ensure!(
                wiring.faults.is_empty(),
                "importance sampling weighs every sensor's reading, which faults upset",
                "leave out ⟦--rare⟧ or the faults"
            );
        }
        ensure!(
            self.is_sequential() || self.table.is_some() || wiring.absences.is_empty(),
            "⟦--down⟧ takes a sensor away for some steps, and each of these trials is one detection",
            "use ⟦--crash⟧ in round 1, or a sequential test such as ⟦--test cusum⟧"
        );
        if self.is_sequential() {
            ensure!(
                !is_rare && !self.has_baselines && !self.is_observed,
                "a sequential test needs plain draws, and sensors that stop by themselves",
                "leave out ⟦--rare⟧ and ⟦--baselines⟧, and use ⟦--stop certified⟧ or \
                 ⟦--stop rounds:K⟧"
            );
        }
        if wiring.batteries.is_some() {
            ensure!(
                !is_rare && !self.has_new_graphs(),
                "a lifetime is that of one network under plain draws",
                "leave out ⟦--battery⟧, or ⟦--rare⟧ and ⟦--new-graphs⟧"
            );
        }
        if self.has_baselines {
            self.check_baselines(is_rare)?;
        }
        Ok(())
    }

    fn check_table(&self) -> Result<()> {
        ensure!(
            !self.is_sequential(),
            "a sweep takes each row as a trial of its own, and a sequential test adds the rows up",
            "use ⟦onebit run⟧ for a sequential test on a table, or leave out ⟦--test⟧"
        );
        ensure!(
            !self.has_baselines,
            "the rules of the baselines are designed for readings that follow the models",
            "leave out ⟦--baselines⟧; ⟦--protocol admm⟧ and ⟦--protocol multibit⟧ work on a table"
        );
        ensure!(
            !self.has_new_graphs(),
            "the readings of a table belong to the sensors of one network",
            "leave out ⟦--new-graphs⟧"
        );
        Ok(())
    }

    fn check_observer(&self) -> Result<()> {
        let Deployment { plan, wiring, .. } = &self.deployment;
        let protocol = self.deployment.protocol();
        let name = protocol.name();
        let other_rule = if protocol.stops_by_itself { "certified" } else { "rounds:K" };
        ensure!(
            protocol.is_bq_cadmm() || plan.hypotheses() == 2,
            "an observer cannot stop {name} among three or more hypotheses",
            "use ⟦--stop {other_rule}⟧"
        );
        // It watches the nodes on clean links, so the real ones must carry the same messages.
        let carry_the_same =
            wiring.is_reliable() && wiring.faults.is_empty() && wiring.absences.is_empty();
        ensure!(
            carry_the_same && plan.rules().stop == StopRule::Certified,
            "an observer's stop needs reliable links without faults, and no other stopping rule",
            "use ⟦--stop {other_rule}⟧"
        );
        Ok(())
    }

    fn check_baselines(&self, is_rare: bool) -> Result<()> {
        ensure!(
            !self.deployment.detector().is_per_sensor(),
            "the baselines need one pair of models for all sensors",
            "leave out ⟦--baselines⟧; ⟦--protocol admm⟧ and ⟦--protocol multibit⟧ work with any \
             models"
        );
        ensure!(
            self.deployment.detector().clip().is_none(),
            "the rules of the baselines are designed for plain LLRs, which ⟦--clip⟧ changes",
            "leave out ⟦--baselines⟧; ⟦--protocol admm⟧ and ⟦--protocol multibit⟧ work with a clip"
        );
        ensure!(
            !is_rare && self.deployment.plan().hypotheses() == 2,
            "the baselines need plain draws from two hypotheses",
            "leave out ⟦--baselines⟧, or ⟦--rare⟧ and the other hypotheses"
        );
        Ok(())
    }
}
