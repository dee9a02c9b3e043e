//! A deployment's life, stage by stage, as its batteries run out.
//!
//! Within a stage each sensor's mean power is constant, and trials measure it. The next death follows
//! by division. That sensor is removed, and the next stage begins.

mod results;
mod sums;
mod trials;

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::Arc;

pub(crate) use results::StageCaveat;
pub use results::{LifeResults, Stage};
use sums::PartSums;
use trials::Trials;

use super::Monitor;
use crate::emulator::{Deployment, Observations, Survivors};
use crate::error::ensure;
use crate::network::Damage;
use crate::protocol::StopRule;
use crate::version::FormatVersion;
use crate::{Error, Result};

/// Sensors run out together if their deaths differ by less than this share of their age. Energy is
/// summed in whole picojoules, so sensors that are alike can differ by rounding.
const SIMULTANEOUS: f64 = 1e-9;

/// The life of a deployment with batteries. Every stage plays the same trials.
///
/// ```
/// use onebit::input::Scenario;
///
/// let mut scenario = Scenario::default();
/// for (key, value) in [("topology", "star:5"), ("mac", "tsch"), ("period", "1min"), ("battery", "27kJ")] {
///     scenario.set(key, [value])?;
/// }
/// let results = scenario.life()?.life.run(&mut ())?;
///
/// // The hub hears four neighbours, so it is the first to run out, and leaves them each alone.
/// assert_eq!(results.stages[1].died, ["0"]);
/// assert_eq!(results.stages[1].components, 4);
/// # Ok::<(), onebit::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Life {
    deployment: Deployment,
    trials: Trials,
}

impl Life {
    /// With so many trials of drawn readings.
    pub fn new(deployment: Deployment, trials: u64) -> Self {
        Self::drawn(deployment, Observations::drawn(), trials)
    }

    /// The same, with readings that are drawn as `observations` says.
    pub fn drawn(deployment: Deployment, observations: Observations, trials: u64) -> Self {
        Self { deployment, trials: Trials::Drawn { observations, count: trials } }
    }

    /// With each of these detections as a trial, such as the rows of a table.
    pub fn of_rows(deployment: Deployment, rows: Vec<Observations>) -> Self {
        Self { deployment, trials: Trials::Rows(Arc::from(rows)) }
    }

    /// The sensors as they were deployed.
    pub fn deployment(&self) -> &Deployment {
        &self.deployment
    }

    /// Refuses a deployment whose life cannot be worked out.
    pub(crate) fn check(&self) -> Result<()> {
        let deployment = &self.deployment;
        ensure!(self.trials.count() > 0, "there are no trials", "give ⟦--trials 1⟧ or more");
        ensure!(
            deployment.wiring.batteries.is_some(),
            "no sensor has a battery, so none runs out",
            "add a radio, a period and a battery, such as ⟦--mac tsch⟧ ⟦--period 1min⟧ \
             ⟦--battery 2500mAh@3V⟧"
        );
        let version = deployment.version();
        let current = FormatVersion::default();
        ensure!(
            version == current,
            "format {version} has no life beyond the first flat battery",
            "give ⟦--format-version {current}⟧"
        );
        if deployment.detector().test().is_sequential() {
            return Err(Self::refusal_of_sequential_tests());
        }
        ensure!(
            self.trials.get(0).into_owned().trial(0) != Observations::tilted(),
            "a battery's life needs plain draws, and tilted ones favour the slow detections",
            "leave out ⟦--rare⟧"
        );
        ensure!(
            deployment.wiring.absences.is_empty(),
            "an absence is for some rows, and a life repeats its trials for years",
            "leave out ⟦--down⟧"
        );
        let name = deployment.protocol().name();
        ensure!(
            deployment.protocol().stops_by_itself
                || deployment.plan().rules().stop != StopRule::Certified,
            "the sensors of {name} never stop by themselves",
            "say how long they play, as in ⟦--stop rounds:50⟧"
        );
        Ok(())
    }

    pub(crate) fn refusal_of_sequential_tests() -> Error {
        Error::invalid(
            "a sequential test's sums last from one detection to the next, and a life's trials are \
             separate",
            "use another test, such as ⟦--test map⟧; ⟦onebit sweep⟧ gives a sequential test's first \
             flat battery",
        )
    }

    /// Works out the stages. If the monitor ends it early, the results have those so far.
    pub fn run(&self, monitor: &mut dyn Monitor) -> Result<LifeResults> {
        self.check()?;
        let mut ageing = Ageing::new(self);
        let mut stages = Vec::new();
        let mut died = Vec::new();
        loop {
            let measured = match ageing.measure_stage(monitor) {
                Ok(measured) => measured,
                Err(Error::Interrupted) => return Ok(LifeResults::new(self, stages, true)),
                Err(error) => return Err(error),
            };
            stages.push(Stage::new(self.deployment.topology(), ageing.age, &died, &measured));
            died = ageing.advance(&measured.lifetimes);
            if died.is_empty() {
                return Ok(LifeResults::new(self, stages, false));
            }
        }
    }
}

/// What the trials of one stage show.
struct MeasuredStage {
    survivors: Survivors,
    /// The faults of the script that struck at its start.
    struck: Damage,
    /// Over all the survivors.
    sums: sums::DecisionSums,
    /// By node, the seconds that a full battery would last in this stage, if it would run out.
    lifetimes: Vec<Option<f64>>,
}

/// A life that is under way.
struct Ageing<'a> {
    life: &'a Life,
    /// The seconds since deployment.
    age: f64,
    damage: Damage,
    /// By node, the share of its battery that is left.
    charges: Vec<f64>,
    /// The parts of the last stage, by their survivors and their D. A death elsewhere does not change
    /// them, so they are not played again.
    known: HashMap<(Vec<u32>, usize), PartSums>,
}

impl<'a> Ageing<'a> {
    fn new(life: &'a Life) -> Self {
        let charges = vec![1.0; life.deployment.topology().nodes()];
        Self { life, age: 0.0, damage: Damage::default(), charges, known: HashMap::new() }
    }

    /// Plays the trials of the stage that begins now.
    ///
    /// A battery outlasts many thousands of detections. So if any trial reaches the round of a
    /// scripted fault, that fault strikes at the start of the stage, which is then played again.
    fn measure_stage(&mut self, monitor: &mut dyn Monitor) -> Result<MeasuredStage> {
        let deployed = &self.life.deployment;
        let before = self.damage.clone();
        loop {
            let survivors = Survivors::new(deployed, &self.damage, &self.life.trials.get(0))?;
            self.measure_parts(&survivors, monitor)?;
            let reached = self.known.values().map(|part| part.struck_round).max().unwrap_or(0);
            let scripted =
                deployed.wiring.faults.damage_until(reached, deployed.topology().graph());
            if !scripted.beyond(&self.damage).is_empty() {
                self.damage = self.damage.clone().and(&scripted);
                self.known.clear();
                continue;
            }
            let mut sums = sums::DecisionSums::default();
            let mut lifetimes = vec![None; self.charges.len()];
            for part in self.known.values() {
                sums.add(&part.decisions);
                for (node, seconds) in part.lifetimes() {
                    lifetimes[node] = Some(seconds);
                }
            }
            return Ok(MeasuredStage {
                survivors,
                struck: self.damage.beyond(&before),
                sums,
                lifetimes,
            });
        }
    }

    /// Brings `known` up to date with these survivors.
    fn measure_parts(&mut self, survivors: &Survivors, monitor: &mut dyn Monitor) -> Result<()> {
        let Life { deployment, trials } = self.life;
        let mut earlier = std::mem::take(&mut self.known);
        let mut keys = Vec::new();
        let mut new_parts = Vec::new();
        // A tree's sensors have no use for D.
        let bound = if deployment.protocol().is_tree() { 0 } else { survivors.diameter_bound() };
        for (members, part) in survivors.parts() {
            let key = (members, bound);
            if let Some(sums) = earlier.remove(&key) {
                self.known.insert(key, sums);
            } else if !key.0.is_empty() {
                keys.push(key);
                new_parts.push(part);
            }
        }
        // Nobody knows how many stages are to come, so each sensor counts for one.
        let earlier_trials = (self.damage.dead.len() as u64).saturating_mul(trials.count());
        let planned = (self.charges.len() as u64).saturating_mul(trials.count());
        let mut report = |done: u64| -> ControlFlow<()> {
            monitor.progress(earlier_trials.saturating_add(done).min(planned), planned)
        };
        let played = trials.play(deployment, &new_parts, &mut report)?;
        self.known.extend(keys.into_iter().zip(played));
        Ok(())
    }

    /// Moves on to the next death, and gives the nodes that run out then. There are none if all the
    /// survivors last for ever.
    fn advance(&mut self, lifetimes: &[Option<f64>]) -> Vec<usize> {
        let draining = || {
            let by_node = lifetimes.iter().enumerate();
            by_node.filter_map(|(node, lifetime)| Some((node, (*lifetime)?)))
        };
        let times_left = draining().map(|(node, lifetime)| self.charges[node] * lifetime);
        let Some(length) = times_left.min_by(f64::total_cmp) else { return Vec::new() };
        self.age += length;
        let mut died = Vec::new();
        for (node, lifetime) in draining() {
            if self.charges[node] * lifetime <= length + SIMULTANEOUS * self.age {
                died.push(node);
            }
            self.charges[node] -= length / lifetime;
        }
        self.damage.dead.extend(&died);
        self.damage = self.damage.clone().waited_out(self.life.deployment.topology().graph());
        died
    }
}
