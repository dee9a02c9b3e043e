//! Detection over time: CUSUM and Wald's sequential test, as one or two detections a step.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::deployment::{Builder, Deployment};
use super::observations::Observations;
use super::results::{Centralized, Run, Sequential};
use super::succession::add_earlier;
use super::summary::add_lifetimes;
use super::watch::Watcher;
use crate::detection::{Sums, Test};
use crate::protocol::{Hypothesis, Rules};
use crate::{Error, Result};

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
/// let mut sequence = Deployment::builder(Generator::Path(3).generate(1)?).detector(detector).build()?.sequence()?;
/// let row = Observations::llrs([-1.0, -2.0, 0.5]);
/// assert_eq!(sequence.step(&row)?.decision, Some(Hypothesis::H1)); // 2.5 nats for H2
/// assert_eq!(sequence.step(&row)?.decision, Some(Hypothesis::H2)); // 5, which is an alarm
/// # Ok::<(), onebit::Error>(())
/// ```
#[derive(Clone)]
pub struct Sequence {
    deployment: Deployment,
    /// The same sensors, with the threshold of each comparison.
    pub(crate) comparers: [Deployment; 2],
    pub(crate) sums: Sums,
    /// The observer's, for what a centre would have done.
    centre: Sums,
    steps: u64,
}

impl Deployment {
    /// Starts its sequential test.
    pub fn sequence(&self) -> Result<Sequence> {
        let nodes = self.topology().nodes();
        let sums = Sums::new(self.detector().test(), nodes);
        let sums = sums.ok_or_else(|| {
            Error::invalid("the test is not sequential", "use --test cusum or --test sprt")
        })?;
        let comparer = |index: usize| {
            let detector = self
                .detector()
                .clone()
                .with_test(Test::Threshold(sums.comparisons[index].threshold(nodes)))?;
            let rules = Rules { rho: self.plan.rules().rho, ..self.parts.rules };
            Builder {
                detector: Arc::new(detector),
                rules,
                compares_sums: true,
                ..Builder::clone(&self.parts)
            }
            .build()
        };
        Ok(Sequence {
            deployment: self.clone(),
            comparers: [comparer(0)?, comparer(1)?],
            centre: sums.clone(),
            sums,
            steps: 0,
        })
    }
}

impl Sequence {
    /// Takes one step. The result has the cost of both its comparisons, and the `timing` of the last.
    ///
    /// Under CUSUM the decision is H2 for an alarm, and otherwise H1. Under SPRT it is `None` while
    /// the test goes on.
    pub fn step(&mut self, observations: &Observations) -> Result<Run> {
        self.step_by(observations, |deployment, sums| {
            deployment.run_until(sums, Some(1), &AtomicBool::new(false))
        })
    }

    /// The same, while `watcher` follows each comparison as a run of its own.
    pub fn step_watched(
        &mut self,
        observations: &Observations,
        watcher: &mut dyn Watcher,
    ) -> Result<Run> {
        self.step_by(observations, |deployment, sums| deployment.run_watched(sums, watcher))
    }

    fn step_by(
        &mut self,
        observations: &Observations,
        mut play: impl FnMut(&Deployment, &Observations) -> Result<Run>,
    ) -> Result<Run> {
        let (given, truth) = observations.llrs_on(&self.deployment)?;
        let llrs: Vec<f64> = given.iter().map(|llr| llr.unwrap_or(0.0)).collect();
        let mut runs: Vec<Run> = Vec::new();
        let conclusion = self.sums.step(&llrs, |index, sums| {
            // The second comparison has its own losses and back-offs.
            let trial = observations.trial ^ (index as u64) << 63;
            let run = play(
                &self.comparers[index],
                &Observations::llrs(sums.iter().copied()).trial(trial),
            )?;
            let answers =
                run.nodes.iter().map(|node| Some(node.decision? == Hypothesis::H1)).collect();
            runs.push(run);
            Ok(answers)
        })?;
        let comparisons = runs.len();
        let has_failed = runs.iter().any(|run| run.decision.is_none());
        let mut run = runs
            .into_iter()
            .reduce(|earlier, later| add_earlier(later, earlier))
            .expect("a step compares at least once");
        add_lifetimes(&mut run, &self.deployment);
        run.overran =
            self.deployment.wiring.period.is_some_and(|period| run.time.as_nanos() > period.into());
        let sign = self.sums.comparisons[comparisons - 1].sign;
        for (node, decision) in run.nodes.iter_mut().zip(&conclusion.decisions) {
            node.decision = decision.flatten();
            node.llr *= sign;
        }
        self.steps += 1;
        let centre = self.centre.step_centrally(&llrs)?;
        let verdict = centre.common().flatten();
        run.centralized = Centralized {
            mean_llr: centre.total / llrs.len() as f64,
            threshold: sign * run.centralized.threshold + 0.0,
            decision: verdict.unwrap_or(Hypothesis::from_bit(centre.total > 0.0)),
            goes_on: verdict.is_none(),
            ..run.centralized
        };
        run.decision = conclusion.common().flatten().filter(|_| !has_failed);
        run.trial = observations.trial;
        run.truth = truth;
        run.is_drawn = observations.origin().is_drawn;
        run.missing = given.iter().filter(|llr| llr.is_none()).count();
        run.implausible = observations.origin().is_readings
            && self.deployment.detector().is_contradicted_by(&given, truth);
        run.sequential = Some(Sequential {
            sum: conclusion.total,
            steps: self.steps,
            comparisons: comparisons as u8,
            cleared: conclusion.is_cleared,
            failed: has_failed,
            is_cusum: matches!(self.deployment.detector().test(), Test::Cusum { .. }),
        });
        self.steps *= u64::from(!conclusion.is_cleared);
        explain(&mut run);
        Ok(run)
    }
}

fn explain(run: &mut Run) {
    if !run.components.is_empty() {
        run.warnings.push("after a fault the limits shrink in proportion to the sensors that are left, while the centre keeps them all".into());
    }
    if run.certified && run.centralized.band > 0.0 {
        let nats = run.centralized.band * run.nodes.len() as f64;
        run.guarantee = format!(
            "Certified: all sensors agree. A sum within {nats:.3} nats of a limit may count as on either side, which can move this decision and later ones away from a centre's; --protocol sign has no such band."
        );
    }
}

/// A stream of drawn readings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DrawnStream {
    pub steps: u64,
    /// The first step, counted from 1, that is drawn from H2.
    pub change_at: Option<u64>,
}

impl DrawnStream {
    pub const MOST_STEPS: u64 = u32::MAX as u64;

    /// The hypothesis of the first steps. Unless something says otherwise, SPRT draws it by the priors.
    pub fn first_truth(
        self,
        drawn: &Observations,
        deployment: &Deployment,
    ) -> Result<Option<Hypothesis>> {
        let is_open = *drawn == Observations::drawn().trial(drawn.trial);
        Ok(match deployment.detector().test() {
            _ if is_open && self.change_at.is_some() => Some(Hypothesis::H1),
            Test::Cusum { .. } if is_open => Some(Hypothesis::H1),
            test if is_open && !test.is_sequential() => None,
            _ => drawn.llrs_on(deployment)?.1,
        })
    }

    /// The draws of a step, counted from 1, of this trial's stream.
    pub fn observations(self, first: Option<Hypothesis>, trial: u64, step: u64) -> Observations {
        let truth = if self.change_at.is_some_and(|change| step >= change) {
            Some(Hypothesis::H2)
        } else {
            first
        };
        truth
            .map_or_else(Observations::drawn, Observations::drawn_under)
            .trial(trial.rotate_left(32) ^ (step - 1))
    }
}
