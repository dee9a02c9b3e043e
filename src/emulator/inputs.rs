//! What each sensor has observed in one detection, once it has been drawn or checked.

use super::observations::ObservationKind;
use super::{Deployment, Observations};
use crate::Result;
use crate::detection::Detector;
use crate::error::{ensure, quoted};
use crate::protocol::{Evidence, Hypothesis};

/// All that one sensor is told about the world. `None` makes it a relay.
#[derive(Clone, Copy)]
enum Observation {
    Reading(Option<f64>),
    Llr(Option<f64>),
}

/// Every driver, and every step of a sequential test, gets the sensors' evidence from here.
#[derive(Clone)]
pub(crate) struct Inputs {
    /// By node.
    observations: Vec<Observation>,
    /// The hypothesis that they were drawn from or are labelled with. No sensor is told.
    pub truth: Option<Hypothesis>,
    pub trial: u64,
    pub is_drawn: bool,
}

impl Inputs {
    /// Draws the observations, or checks those that are given.
    pub fn new(deployment: &Deployment, given: &Observations) -> Result<Self> {
        let mut inputs = Self {
            observations: Vec::new(),
            truth: given.label,
            trial: given.trial,
            is_drawn: false,
        };
        match &given.kind {
            ObservationKind::Drawn(_) | ObservationKind::Tilted => {
                let mut readings = vec![0.0; deployment.topology().nodes()];
                inputs.truth =
                    given.sampler(deployment)?.draw(deployment, given.trial, &mut readings);
                inputs.is_drawn = true;
                inputs.observations = readings
                    .into_iter()
                    .map(|reading| Observation::Reading(Some(reading)))
                    .collect();
            }
            ObservationKind::Readings(readings) => {
                let detector = deployment.detector();
                check_each(deployment, readings, |node, reading| {
                    detector.check_reading(node, reading)
                })?;
                inputs.observations = readings.iter().copied().map(Observation::Reading).collect();
            }
            ObservationKind::Llrs(llrs) => {
                ensure!(
                    deployment.plan.hypotheses() == 2,
                    "one LLR cannot tell three or more hypotheses apart",
                    "give ⟦--readings⟧ in place of ⟦--llr⟧"
                );
                check_each(deployment, llrs, |_, llr| check_llr(llr))?;
                inputs.observations = llrs.iter().copied().map(Observation::Llr).collect();
            }
        }
        Ok(inputs)
    }

    /// What one sensor makes of its own observation.
    pub fn evidence(&self, deployment: &Deployment, node: usize) -> Evidence {
        match self.observations[node] {
            Observation::Reading(reading) => deployment.detector().evidence(node, reading),
            Observation::Llr(llr) => Detector::given_evidence(llr),
        }
    }

    /// The same for every sensor.
    pub fn all_evidence(&self, deployment: &Deployment) -> Vec<Evidence> {
        (0..self.observations.len()).map(|node| self.evidence(deployment, node)).collect()
    }

    /// Each sensor's LLR of H1 against H2. It is 0 for a relay.
    pub fn llrs(&self, deployment: &Deployment) -> Vec<f64> {
        let nodes = 0..self.observations.len();
        nodes.map(|node| self.evidence(deployment, node).llr(Hypothesis::FIRST_MATCH)).collect()
    }

    /// The sensors that have no observation.
    pub fn missing(&self) -> usize {
        self.observations.iter().filter(|observation| observation.is_missing()).count()
    }

    /// Whether they are readings, and not LLRs that the user has worked out.
    pub fn are_readings(&self) -> bool {
        matches!(self.observations.first(), Some(Observation::Reading(_)))
    }

    /// Whether these are readings that were really taken, and that the models would hardly give.
    pub fn are_implausible(&self, deployment: &Deployment) -> bool {
        if self.is_drawn || !self.are_readings() {
            return false;
        }
        let mut llrs = Vec::with_capacity(self.observations.len());
        for (observation, llr) in self.observations.iter().zip(self.llrs(deployment)) {
            llrs.push(if observation.is_missing() { None } else { Some(llr) });
        }
        deployment.detector().is_contradicted_by(&llrs, self.truth)
    }
}

impl Observation {
    fn is_missing(self) -> bool {
        matches!(self, Self::Reading(None) | Self::Llr(None))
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
