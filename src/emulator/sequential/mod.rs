//! Detection over time: CUSUM and Wald's sequential test, as one or two detections a step.

mod drawn_stream;
mod score;

use std::sync::Arc;

pub(crate) use drawn_stream::DrawnStream;
pub(crate) use score::{ScoredStep, SequentialScore};

use super::assessment::Assessment;
use super::inputs::Inputs;
use super::observer::{Guarantee, Warning};
use super::{Centralized, Deployment, Driver, Observations, Run, Sequential, Watcher};
use crate::detection::{Sums, Test};
use crate::protocol::Hypothesis;
use crate::{Error, Result};

/// Sets the trial number of a step's second comparison apart, so that it has losses and back-offs
/// of its own.
const SECOND_COMPARISON: u64 = 1 << 63;

/// A deployment's sensors under a sequential test. Each keeps only its own sum of LLRs, and clears
/// it on its own verdict.
///
/// ```
/// use onebit::detection::{Detector, Test};
/// use onebit::emulator::{Deployment, Observations};
/// use onebit::protocol::Hypothesis;
/// use onebit::topology::Generator;
///
/// let detector = Detector::default().with_test(Test::Cusum { limit: 4.0 })?;
/// let path = Deployment::builder(Generator::Path(3).generate(1)?).detector(detector).build()?;
/// let mut sequence = path.sequence()?;
/// let row = Observations::llrs([-1.0, -2.0, 0.5]);
/// assert_eq!(sequence.step(&row)?.decision, Some(Hypothesis::H1)); // 2.5 nats for H2
/// assert_eq!(sequence.step(&row)?.decision, Some(Hypothesis::H2)); // 5, which is an alarm
/// # Ok::<(), onebit::Error>(())
/// ```
#[derive(Clone)]
pub struct Sequence {
    deployment: Deployment,
    /// The same sensors, with the threshold of each comparison.
    comparers: [Deployment; 2],
    sums: Sums,
    /// The observer's, for what a centre would have done.
    centralized_sums: Sums,
    /// The steps since the sums were last cleared.
    steps: u64,
}

impl Deployment {
    /// Starts its sequential test.
    pub fn sequence(&self) -> Result<Sequence> {
        let nodes = self.topology().nodes();
        let Some(sums) = Sums::new(self.detector().test(), nodes) else {
            return Err(Error::invalid(
                "the test is not sequential",
                "use ⟦--test cusum⟧ or ⟦--test sprt⟧",
            ));
        };
        let [first, second] = sums.comparisons;
        Ok(Sequence {
            deployment: self.clone(),
            comparers: [
                self.comparer(first.threshold(nodes))?,
                self.comparer(second.threshold(nodes))?,
            ],
            centralized_sums: sums.clone(),
            sums,
            steps: 0,
        })
    }

    /// The same sensors, comparing the mean of their sums with this threshold.
    fn comparer(&self, threshold: f64) -> Result<Self> {
        let mut builder = self.to_builder();
        let settings = &mut builder.settings;
        settings.detector =
            Arc::new(self.detector().clone().with_test(Test::Threshold(threshold))?);
        // Both comparisons keep this deployment's ρ, so that they have one band.
        settings.rules.rho = self.plan.rules().rho;
        settings.compares_sums = true;
        builder.build()
    }
}

impl Sequence {
    /// Takes one step. The result has the cost of both its comparisons. In its `timing`, the
    /// moments count from the start of the step, and the rest is of the last comparison.
    ///
    /// Under CUSUM the decision is H2 for an alarm, and otherwise H1. Under SPRT it is `None` while
    /// the test goes on.
    pub fn step(&mut self, observations: &Observations) -> Result<Run> {
        let step = self.step_on(Driver::Actors, observations)?;
        Ok(Run::new(step, &self.deployment))
    }

    /// The same, while `watcher` follows each comparison as a run of its own.
    pub fn step_watched(
        &mut self,
        observations: &Observations,
        watcher: &mut dyn Watcher,
    ) -> Result<Run> {
        let step = self.step_by(observations, &mut |comparer, sums| {
            comparer.run_on_own_runtime(sums, watcher, comparer.settings.threads)
        })?;
        Ok(Run::new(step, &self.deployment))
    }

    /// Takes one step on this driver.
    pub(crate) fn step_on(
        &mut self,
        driver: Driver,
        observations: &Observations,
    ) -> Result<Assessment> {
        self.step_by(observations, &mut |comparer, sums| driver.run(comparer, sums))
    }

    /// `play` runs one comparison.
    fn step_by(
        &mut self,
        observations: &Observations,
        play: &mut dyn FnMut(&Deployment, &Observations) -> Result<Assessment>,
    ) -> Result<Assessment> {
        let inputs = Inputs::new(&self.deployment, observations)?;
        let llrs = inputs.llrs(&self.deployment);
        let mut played: Vec<Assessment> = Vec::new();
        let conclusion = self.sums.step(&llrs, |index, sums| {
            let trial = if index == 0 { inputs.trial } else { inputs.trial ^ SECOND_COMPARISON };
            let sums = Observations::llrs(sums.iter().copied()).trial(trial);
            let comparison = play(&self.comparers[index], &sums)?;
            let answers = answers_of(&comparison);
            played.push(comparison);
            Ok(answers)
        })?;
        self.steps += 1;
        let sequential = Sequential {
            sum: conclusion.total,
            steps: self.steps,
            comparisons: played.len() as u8,
            cleared: conclusion.is_cleared,
            failed: played.iter().any(|comparison| comparison.overview.verdict.decision.is_none()),
            is_cusum: matches!(self.deployment.detector().test(), Test::Cusum { .. }),
        };
        if conclusion.is_cleared {
            self.steps = 0;
        }

        // The comparisons have answered "above?". The step reports what the test makes of that.
        let sign = self.sums.comparisons[played.len() - 1].sign;
        let mut step = played.into_iter().reduce(Assessment::then).expect("a step compares");
        for (node, sensor) in step.sensors.iter_mut().enumerate() {
            sensor.verdict.decision = conclusion.decision_of(node);
            sensor.llr *= sign;
        }
        let overview = &mut step.overview;
        overview.verdict.decision =
            if sequential.failed { None } else { conclusion.common_decision() };
        overview.centralized = self.step_centrally(&llrs, sign, overview.centralized)?;
        overview.sequential = Some(sequential);
        self.describe_step(&mut step, &inputs);
        Ok(step)
    }

    /// The centre's step. `compared` is its test in the last comparison, which had this `sign`.
    fn step_centrally(
        &mut self,
        llrs: &[f64],
        sign: f64,
        compared: Centralized,
    ) -> Result<Centralized> {
        let conclusion = self.centralized_sums.step_centrally(llrs)?;
        let decision = conclusion.common_decision();
        Ok(Centralized {
            mean_llr: conclusion.total / llrs.len() as f64,
            // Adding 0 turns −0 into 0.
            threshold: sign * compared.threshold + 0.0,
            decision: decision.unwrap_or(Hypothesis::from_bit(conclusion.total > 0.0)),
            goes_on: decision.is_none(),
            ..compared
        })
    }

    /// Puts in what holds of the step's readings and its period, which no comparison has seen.
    fn describe_step(&self, step: &mut Assessment, inputs: &Inputs) {
        step.charge_period(&self.deployment);
        let overview = &mut step.overview;
        overview.trial = inputs.trial;
        overview.truth = inputs.truth;
        overview.is_drawn = inputs.is_drawn;
        overview.missing = inputs.missing();
        overview.implausible = inputs.are_implausible(&self.deployment);
        if !step.components.is_empty() {
            overview.warnings.push(Warning::ShrunkLimits);
        }
        if overview.certified && overview.centralized.band > 0.0 {
            // The band is on the mean, and the limits are on the total.
            let band_in_nats = overview.centralized.band * step.sensors.len() as f64;
            overview.guarantee = Guarantee::Sums { band_in_nats };
        }
    }
}

/// Whether each sensor found the total above the bound, if it has an answer.
fn answers_of(comparison: &Assessment) -> Vec<Option<bool>> {
    let decisions = comparison.sensors.iter().map(|sensor| sensor.verdict.decision);
    decisions.map(|decision| decision.map(|decision| decision == Hypothesis::H1)).collect()
}
