//! What each sensor has observed in one detection, once it has been drawn or checked.

use std::collections::BTreeSet;

use super::observations::ObservationKind;
use super::{Deployment, Observations};
use crate::Result;
use crate::detection::{Detector, RowSigns, RowVote};
use crate::error::{ensure, quoted};
use crate::network::Damage;
use crate::protocol::{Evidence, Hypothesis};

/// All that the sensors are told about the world, by node. `None` makes one a relay.
#[derive(Clone)]
enum InputValues {
    Drawn(Vec<f64>),
    Readings(Vec<Option<f64>>),
    Llrs(Vec<Option<f64>>),
    /// The sums of a sequential test. Whatever goes wrong with a sensor is in their terms already.
    Sums(Vec<Option<f64>>),
    /// What the sensors have made of their observations already, and the readings behind that.
    Evidence {
        evidence: Vec<Evidence>,
        readings: Vec<Option<f64>>,
    },
}

/// Every driver, and every step of a sequential test, gets the sensors' evidence from here.
#[derive(Clone)]
pub(crate) struct Inputs {
    /// A stuck sensor has its one value here.
    values: InputValues,
    /// The sensors that take minus their LLR, in rising order.
    pub liars: Vec<usize>,
    /// The hypothesis that they were drawn from or are labelled with. No sensor is told.
    pub truth: Option<Hypothesis>,
    pub trial: u64,
}

impl Inputs {
    /// Draws the observations, or checks those that are given.
    pub fn new(deployment: &Deployment, given: &Observations) -> Result<Self> {
        Self::with_liars_of(given.trial, deployment, given)
    }

    /// The same, with the liars of another trial. A stream keeps those of its first step.
    pub fn with_liars_of(
        trial: u64,
        deployment: &Deployment,
        given: &Observations,
    ) -> Result<Self> {
        let mut inputs = Self {
            values: InputValues::Drawn(Vec::new()),
            liars: deployment.liars(trial),
            truth: given.label,
            trial: given.trial,
        };
        inputs.values = match &given.kind {
            ObservationKind::Drawn(_) | ObservationKind::Tilted => {
                let mut readings = vec![0.0; deployment.topology().nodes()];
                let sampler = given.sampler(deployment)?;
                inputs.truth = sampler.draw(deployment, given.trial, &mut readings);
                InputValues::Drawn(readings)
            }
            ObservationKind::Readings(readings) => {
                deployment.check_stuck_readings()?;
                let detector = deployment.detector();
                check_each(deployment, readings, |node, reading| {
                    detector.check_reading(node, reading)
                })?;
                InputValues::Readings(with_stuck_values(deployment, readings))
            }
            ObservationKind::Llrs(llrs) => {
                ensure!(
                    deployment.plan.hypotheses() == 2,
                    "one LLR cannot tell three or more hypotheses apart",
                    "give ⟦--readings⟧ in place of ⟦--llr⟧"
                );
                check_each(deployment, llrs, |_, llr| check_llr(llr))?;
                if deployment.settings.compares_sums {
                    inputs.liars.clear();
                    InputValues::Sums(llrs.clone())
                } else {
                    InputValues::Llrs(with_stuck_values(deployment, llrs))
                }
            }
        };
        Ok(inputs)
    }

    /// Those of the `kept` sensors of the deployment, numbered anew.
    pub fn restricted_to(&self, deployment: &Deployment, kept: &[u32]) -> Self {
        let evidence = kept.iter().map(|&node| self.evidence(deployment, node as usize));
        let readings = kept.iter().map(|&node| self.reading(deployment, node as usize));
        let values =
            InputValues::Evidence { evidence: evidence.collect(), readings: readings.collect() };
        Self { values, liars: Vec::new(), ..*self }
    }

    /// Whether the readings were drawn, and not given.
    pub fn is_drawn(&self) -> bool {
        matches!(self.values, InputValues::Drawn(_))
    }

    /// What one sensor makes of its own observation.
    pub fn evidence(&self, deployment: &Deployment, node: usize) -> Evidence {
        let detector = deployment.detector();
        let honest = match &self.values {
            InputValues::Drawn(readings) => detector.evidence(node, Some(readings[node])),
            InputValues::Readings(readings) => detector.evidence(node, readings[node]),
            InputValues::Llrs(llrs) => detector.given_evidence(llrs[node]),
            InputValues::Sums(sums) => Detector::sum_as_evidence(sums[node].unwrap_or(0.0)),
            InputValues::Evidence { evidence, .. } => evidence[node].clone(),
        };
        if self.liars.binary_search(&node).is_ok() { honest.negated() } else { honest }
    }

    /// What one sensor has measured, if it has a reading.
    pub fn reading(&self, deployment: &Deployment, node: usize) -> Option<f64> {
        match &self.values {
            // Nothing is drawn for a relay.
            InputValues::Drawn(_) if deployment.detector().pair_of(node).is_none() => None,
            InputValues::Drawn(readings) => Some(readings[node]),
            InputValues::Readings(readings) | InputValues::Evidence { readings, .. } => {
                readings[node]
            }
            InputValues::Llrs(_) | InputValues::Sums(_) => None,
        }
    }

    /// The [`evidence`](Self::evidence) of every sensor.
    pub fn all_evidence(&self, deployment: &Deployment) -> Vec<Evidence> {
        (0..deployment.topology().nodes()).map(|node| self.evidence(deployment, node)).collect()
    }

    /// Each sensor's LLR of H1 against H2. It is 0 for a relay.
    pub fn llrs(&self, deployment: &Deployment) -> Vec<f64> {
        let nodes = 0..deployment.topology().nodes();
        nodes.map(|node| self.evidence(deployment, node).llr(Hypothesis::FIRST_MATCH)).collect()
    }

    /// The readings or LLRs, if they were given.
    pub fn given(&self) -> Option<&[Option<f64>]> {
        match &self.values {
            InputValues::Readings(values) | InputValues::Llrs(values) => Some(values),
            InputValues::Drawn(_) | InputValues::Sums(_) | InputValues::Evidence { .. } => None,
        }
    }

    /// The sensors that have no observation, apart from those that are `away`.
    pub fn missing(&self, away: &BTreeSet<usize>) -> usize {
        let given = self.given().unwrap_or_default().iter().enumerate();
        given.filter(|(node, value)| value.is_none() && !away.contains(node)).count()
    }

    /// Whether they are readings, and not LLRs that the user has worked out.
    pub fn are_readings(&self) -> bool {
        matches!(self.values, InputValues::Drawn(_) | InputValues::Readings(_))
    }

    /// Whether these are readings that were really taken, and that the models would hardly give.
    pub fn are_implausible(&self, deployment: &Deployment, away: &BTreeSet<usize>) -> bool {
        let InputValues::Readings(readings) = &self.values else { return false };
        let mut taken = readings.clone();
        for &node in away.iter().chain(deployment.wiring.misreading.stuck.keys()) {
            taken[node] = None;
        }
        deployment.detector().is_contradicted_by(&taken, self.truth)
    }

    /// What given observations show of the sensors that are not silent after this `damage`.
    pub fn signs(&self, deployment: &Deployment, damage: &Damage) -> Option<RowSigns> {
        let mut values = self.given()?.to_vec();
        let are_llrs = !self.are_readings();
        let mut sensors = Vec::with_capacity(values.len());
        for (node, value) in values.iter_mut().enumerate() {
            let is_relay = !are_llrs && deployment.detector().pair_of(node).is_none();
            if is_relay || damage.is_silent(node) {
                *value = None;
            }
            if !damage.is_silent(node) {
                sensors.push((node, self.evidence(deployment, node)));
            }
        }
        let vote = RowVote::of(deployment.plan(), &sensors, are_llrs);
        Some(RowSigns { values, are_llrs, vote, plan: deployment.plan.clone() })
    }
}

impl Deployment {
    /// Refuses a sensor that is stuck at a reading which its models do not allow.
    pub(crate) fn check_stuck_readings(&self) -> Result<()> {
        for (&node, &value) in &self.wiring.misreading.stuck {
            let id = quoted(&self.topology().id(node));
            ensure!(
                self.detector().check_reading(node, value).is_ok(),
                "sensor {id} is stuck at {value}, which its models do not allow",
                "give ⟦--stuck⟧ a reading that is possible under them"
            );
        }
        Ok(())
    }
}

fn with_stuck_values(deployment: &Deployment, given: &[Option<f64>]) -> Vec<Option<f64>> {
    let mut values = given.to_vec();
    for (&node, &value) in &deployment.wiring.misreading.stuck {
        values[node] = Some(value);
    }
    values
}

fn check_llr(llr: f64) -> Result<()> {
    ensure!(llr.is_finite(), "the LLR is {llr}", "give a finite number");
    Ok(())
}

/// Checks that there is a place for each sensor, and then each value that is not missing.
fn check_each(
    deployment: &Deployment,
    values: &[Option<f64>],
    check: impl Fn(usize, f64) -> Result<()>,
) -> Result<()> {
    let given = values.len();
    let nodes = deployment.topology().nodes();
    ensure!(
        given == nodes,
        "there are {given} observations for {nodes} sensors",
        "give one for each, and None where it is missing"
    );
    for (node, value) in values.iter().enumerate() {
        if let Some(value) = *value
            && let Err(error) = check(node, value)
        {
            let id = quoted(&deployment.topology().id(node));
            return Err(error.at(format_args!("sensor {id}")));
        }
    }
    Ok(())
}
