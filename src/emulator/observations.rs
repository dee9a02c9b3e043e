//! What the sensors observe in one detection.

use super::Deployment;
use crate::detection::{Detector, Proposal};
use crate::error::{ensure, quoted};
use crate::protocol::{Evidence, Hypothesis};
use crate::random::{Purpose, stream};
use crate::{Error, Result};

/// The input of one detection. Lists are in the topology's node order, and `None` in a list makes
/// that sensor a relay, with an LLR of 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Observations {
    source: Source,
    pub(crate) trial: u64,
    label: Option<Hypothesis>,
}

#[derive(Clone, Debug, PartialEq)]
enum Source {
    Drawn(Option<Hypothesis>),
    Tilted,
    Readings(Vec<Option<f64>>),
    Llrs(Vec<Option<f64>>),
}

#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub is_drawn: bool,
    /// Whether they are readings that were taken, and so can contradict the models.
    pub is_readings: bool,
}

/// All that one sensor is told about the world.
#[derive(Clone, Copy)]
pub(super) enum Observation {
    Reading(Option<f64>),
    Llr(Option<f64>),
}

impl Observation {
    pub fn evidence(self, detector: &Detector, node: usize) -> Evidence {
        match self {
            Self::Reading(reading) => detector.evidence(node, reading),
            Self::Llr(llr) => Detector::given_evidence(llr),
        }
    }

    pub fn is_missing(self) -> bool {
        matches!(self, Self::Reading(None) | Self::Llr(None))
    }
}

impl Observations {
    /// Draws the true hypothesis by the priors, and then each sensor's reading from it.
    pub fn drawn() -> Self {
        Self::of(Source::Drawn(None))
    }

    /// Draws each sensor's reading from this hypothesis.
    pub fn drawn_under(truth: Hypothesis) -> Self {
        Self::of(Source::Drawn(Some(truth)))
    }

    /// Draws readings from between H1 and H2, in half of the trials with a mean LLR near the
    /// threshold. These are the draws of a study of rare errors.
    pub fn tilted() -> Self {
        Self::of(Source::Tilted)
    }

    /// One reading per sensor, which each turns into its LLR.
    pub fn readings(readings: impl IntoIterator<Item = impl Into<Option<f64>>>) -> Self {
        Self::of(Source::Readings(readings.into_iter().map(Into::into).collect()))
    }

    /// One log-likelihood ratio per sensor, in nats.
    pub fn llrs(llrs: impl IntoIterator<Item = impl Into<Option<f64>>>) -> Self {
        Self::of(Source::Llrs(llrs.into_iter().map(Into::into).collect()))
    }

    /// Sets the trial number, 0 by default. Each trial of a seed has its own random draws.
    pub fn trial(self, trial: u64) -> Self {
        Self { trial, ..self }
    }

    /// Says which hypothesis was true when given readings were taken. No sensor is told.
    pub fn labelled(self, truth: Option<Hypothesis>) -> Self {
        Self { label: truth, ..self }
    }

    fn of(source: Source) -> Self {
        Self { source, trial: 0, label: None }
    }

    pub(super) fn origin(&self) -> Origin {
        Origin {
            is_drawn: matches!(self.source, Source::Drawn(_) | Source::Tilted),
            is_readings: matches!(self.source, Source::Readings(_)),
        }
    }

    /// Each sensor's LLR of H1 against H2, and the truth.
    pub(crate) fn llrs_on(
        &self,
        deployment: &Deployment,
    ) -> Result<(Vec<Option<f64>>, Option<Hypothesis>)> {
        let (each, truth) = self.resolve(deployment)?;
        Ok((llrs_of(&each, deployment.detector()), truth))
    }

    /// What draws these observations.
    pub(crate) fn sampler(&self, deployment: &Deployment) -> Result<Sampler> {
        let count = deployment.plan.hypotheses();
        match self.source {
            Source::Drawn(None) => Ok(Sampler::Plain(None)),
            Source::Drawn(Some(truth)) => {
                ensure!(
                    truth.index() < count,
                    "the truth is {truth}, but there are only {count} hypotheses",
                    "choose from H1 to H{count}"
                );
                Ok(Sampler::Plain(Some(truth)))
            }
            Source::Tilted => {
                ensure!(
                    count == 2,
                    "importance sampling needs exactly two hypotheses",
                    "leave out --rare"
                );
                ensure!(
                    !deployment.detector().is_per_sensor(),
                    "importance sampling needs one pair of models for all sensors",
                    "leave out --rare"
                );
                let plan = deployment.plan();
                Proposal::new(
                    deployment.detector().shared_pair(),
                    plan.size().nodes,
                    plan.quantizer().threshold(),
                    plan.rules().version,
                )
                .map(Sampler::Tilted)
            }
            Source::Readings(_) | Source::Llrs(_) => Err(Error::invalid(
                "a study draws its own readings",
                "use onebit run for --readings and --llr",
            )),
        }
    }

    /// Each sensor's observation, and the hypothesis that they were drawn from.
    pub(super) fn resolve(
        &self,
        deployment: &Deployment,
    ) -> Result<(Vec<Observation>, Option<Hypothesis>)> {
        match &self.source {
            Source::Drawn(_) | Source::Tilted => {}
            Source::Readings(readings) => {
                check(deployment, readings, |node, reading| {
                    deployment.detector().check_reading(node, reading)
                })?;
                return Ok((
                    readings.iter().copied().map(Observation::Reading).collect(),
                    self.label,
                ));
            }
            Source::Llrs(llrs) => {
                ensure!(
                    deployment.plan.hypotheses() == 2,
                    "one LLR cannot tell three or more hypotheses apart",
                    "give --readings in place of --llr"
                );
                check(deployment, llrs, |_, llr| {
                    ensure!(llr.is_finite(), "the LLR is {llr}", "give a finite number");
                    Ok(())
                })?;
                return Ok((llrs.iter().copied().map(Observation::Llr).collect(), self.label));
            }
        }
        let mut readings = vec![0.0; deployment.topology().nodes()];
        let truth = self.sampler(deployment)?.draw(deployment, self.trial, &mut readings);
        Ok((
            readings.into_iter().map(|reading| Observation::Reading(Some(reading))).collect(),
            truth,
        ))
    }
}

pub(super) fn llrs_of(each: &[Observation], detector: &Detector) -> Vec<Option<f64>> {
    let llr = |(node, own): (usize, &Observation)| {
        (!own.is_missing()).then(|| own.evidence(detector, node).llr(Hypothesis::FIRST_MATCH))
    };
    each.iter().enumerate().map(llr).collect()
}

fn check(
    deployment: &Deployment,
    values: &[Option<f64>],
    check_one: impl Fn(usize, f64) -> Result<()>,
) -> Result<()> {
    let given = values.len();
    let nodes = deployment.topology().nodes();
    ensure!(
        given == nodes,
        "there are {given} observations for {nodes} sensors",
        "give one for each, and None where it is missing"
    );
    values.iter().enumerate().try_for_each(|(node, value)| {
        value.map_or(Ok(()), |value| check_one(node, value)).map_err(|error: Error| {
            error.at(format_args!("sensor {}", quoted(&deployment.topology().id(node))))
        })
    })
}

/// Plays the world: draws the readings of a trial, for the actors and the batch engine alike.
pub(crate) enum Sampler {
    Plain(Option<Hypothesis>),
    Tilted(Proposal),
}

impl Sampler {
    /// Fills `readings`, and returns the hypothesis that they come from, if they come from one.
    pub fn draw(
        &self,
        deployment: &Deployment,
        trial: u64,
        readings: &mut [f64],
    ) -> Option<Hypothesis> {
        let random = &mut stream(deployment.parts.seed, trial, Purpose::Observations, 0);
        match self {
            Self::Plain(fixed) => {
                // Drawn even if it is fixed, so that fixing the truth that was drawn changes nothing.
                let truth = fixed.unwrap_or(deployment.detector().draw_truth(random));
                deployment.detector().sample_into(truth, random, readings);
                Some(truth)
            }
            Self::Tilted(proposal) => {
                proposal.sample_into(random, readings);
                None
            }
        }
    }
}
