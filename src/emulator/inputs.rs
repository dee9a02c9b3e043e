//! What each sensor has observed in one detection, once it has been drawn or checked.

use super::observations::ObservationKind;
use super::{Deployment, Observations};
use crate::Result;
use crate::detection::Detector;
use crate::error::{ensure, quoted};
use crate::protocol::{Evidence, Hypothesis};

/// All that the sensors are told about the world, by node. `None` makes one a relay.
#[derive(Clone)]
enum InputValues {
    Drawn(Vec<f64>),
    Readings(Vec<Option<f64>>),
    Llrs(Vec<Option<f64>>),
}

/// Every driver, and every step of a sequential test, gets the sensors' evidence from here.
#[derive(Clone)]
pub(crate) struct Inputs {
    values: InputValues,
    /// The hypothesis that they were drawn from or are labelled with. No sensor is told.
    pub truth: Option<Hypothesis>,
    pub trial: u64,
}

impl Inputs {
    /// Draws the observations, or checks those that are given.
    pub fn new(deployment: &Deployment, given: &Observations) -> Result<Self> {
        let mut truth = given.label;
        let values = match &given.kind {
            ObservationKind::Drawn(_) | ObservationKind::Tilted => {
                let mut readings = vec![0.0; deployment.topology().nodes()];
                truth = given.sampler(deployment)?.draw(deployment, given.trial, &mut readings);
                InputValues::Drawn(readings)
            }
            ObservationKind::Readings(readings) => {
                let detector = deployment.detector();
                check_each(deployment, readings, |node, reading| {
                    detector.check_reading(node, reading)
                })?;
                InputValues::Readings(readings.to_vec())
            }
            ObservationKind::Llrs(llrs) => {
                ensure!(
                    deployment.plan.hypotheses() == 2,
                    "one LLR cannot tell three or more hypotheses apart",
                    "give ⟦--readings⟧ in place of ⟦--llr⟧"
                );
                check_each(deployment, llrs, |_, llr| check_llr(llr))?;
                InputValues::Llrs(llrs.to_vec())
            }
        };
        Ok(Self { values, truth, trial: given.trial })
    }

    /// Whether the readings were drawn, and not given.
    pub fn is_drawn(&self) -> bool {
        matches!(self.values, InputValues::Drawn(_))
    }

    /// What one sensor makes of its own observation.
    pub fn evidence(&self, deployment: &Deployment, node: usize) -> Evidence {
        match &self.values {
            InputValues::Drawn(readings) => {
                deployment.detector().evidence(node, Some(readings[node]))
            }
            InputValues::Readings(readings) => deployment.detector().evidence(node, readings[node]),
            InputValues::Llrs(llrs) if deployment.settings.compares_sums => {
                Detector::sum_as_evidence(llrs[node].unwrap_or(0.0))
            }
            InputValues::Llrs(llrs) => deployment.detector().given_evidence(llrs[node]),
        }
    }

    /// The same for every sensor.
    pub fn all_evidence(&self, deployment: &Deployment) -> Vec<Evidence> {
        (0..deployment.topology().nodes()).map(|node| self.evidence(deployment, node)).collect()
    }

    /// Each sensor's LLR of H1 against H2. It is 0 for a relay.
    pub fn llrs(&self, deployment: &Deployment) -> Vec<f64> {
        let nodes = 0..deployment.topology().nodes();
        nodes.map(|node| self.evidence(deployment, node).llr(Hypothesis::FIRST_MATCH)).collect()
    }

    /// The sensors that have no observation.
    pub fn missing(&self) -> usize {
        match &self.values {
            InputValues::Drawn(_) => 0,
            InputValues::Readings(values) | InputValues::Llrs(values) => {
                values.iter().filter(|value| value.is_none()).count()
            }
        }
    }

    /// Whether they are readings, and not LLRs that the user has worked out.
    pub fn are_readings(&self) -> bool {
        !matches!(self.values, InputValues::Llrs(_))
    }

    /// Whether these are readings that were really taken, and that the models would hardly give.
    pub fn are_implausible(&self, deployment: &Deployment) -> bool {
        let InputValues::Readings(readings) = &self.values else { return false };
        deployment.detector().is_contradicted_by(readings, self.truth)
    }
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
