//! Detection over time: CUSUM and Wald's sequential test, as one or two detections a step.

mod centre;
mod drawn_stream;
mod score;
mod step;

use std::borrow::Cow;
use std::sync::Arc;

use centre::Centre;
pub(crate) use drawn_stream::DrawnStream;
pub(crate) use score::{ScoredStep, SequentialScore};

use super::assessment::Assessment;
use super::{Deployment, Driver, Observations, Run, Watcher};
use crate::detection::{Sums, Test, TieRule};
use crate::network::Damage;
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
    /// The same sensors, with the threshold of each comparison and the damage so far.
    comparers: [Deployment; 2],
    tie_rule: Arc<TieRule>,

    // These four are all that lasts from one step to the next.
    sums: Sums,
    damage: Damage,
    /// The steps since the sums were last cleared.
    steps: u64,
    /// The steps since the start.
    all_steps: u64,

    /// The trial of the first step, whose liars and crashes the whole stream has.
    first_trial: u64,
    /// The observer's, for what a centre would have done.
    centre: Centre,
}

/// Plays one comparison of the sums that are given as LLRs.
type Compare<'a> = &'a mut dyn FnMut(&Deployment, &Observations) -> Result<Assessment>;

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
            tie_rule: Arc::new(self.detector().first_tie_rule(nodes)),
            centre: Centre::new(sums.clone()),
            sums,
            damage: Damage::default(),
            steps: 0,
            all_steps: 0,
            first_trial: 0,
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

    /// Takes one step, and works out what it means for the batteries.
    fn step_by(&mut self, observations: &Observations, compare: Compare) -> Result<Assessment> {
        if self.all_steps == 0 {
            if let Cow::Owned(with_crashes) = self.deployment.in_trial(observations.trial)? {
                *self = with_crashes.sequence()?;
            }
            self.first_trial = observations.trial;
        }
        self.follow_absences();
        if !self.deployment.outlives_faults() {
            return self.play_step(observations, compare);
        }
        let before = self.clone();
        let mut step = self.play_step(observations, compare)?;
        self.deployment.charge_life_after(&before.damage, &mut step, |damage| {
            let mut damaged = before.clone();
            damaged.suffer(damage);
            damaged.play_step(observations, &mut |comparer, sums| {
                Driver::PlainLoop.run(comparer, sums)
            })
        })?;
        Ok(step)
    }

    /// Lets this damage last into all later comparisons.
    fn suffer(&mut self, damage: &Damage) {
        self.set_damage(self.damage.clone().and(damage));
    }

    fn set_damage(&mut self, damage: Damage) {
        if damage != self.damage {
            self.comparers = self.comparers.each_ref().map(|comparer| comparer.after(&damage));
            self.damage = damage;
        }
    }

    /// Lets sensors leave and return before the coming step.
    fn follow_absences(&mut self) {
        let absences = &self.deployment.wiring.absences;
        if absences.is_empty() {
            return;
        }
        let damage = self.damage.clone().with_away(&absences.in_row(self.all_steps + 1));
        // A sensor cannot know whether the others clear their sums meanwhile, so its own is of no use.
        for &node in damage.away.difference(&self.damage.away) {
            self.sums.clear(node);
            self.centre.clear(node);
        }
        if !self.damage.away.is_subset(&damage.away) {
            self.centre.note_return();
        }
        self.set_damage(damage);
    }
}
