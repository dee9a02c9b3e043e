//! From settings to a detector, and to the rules that its sensors follow.

use super::criterion::StatedTest;
use super::notes::ScenarioNote;
use super::scalars::{count_from_one, number, positive};
use super::{Key, Scenario, defaults};
use crate::Result;
use crate::detection::{Clip, Detector, Distribution};
use crate::protocol::{Rules, StopRule};
use crate::topology::Topology;

impl Scenario {
    /// The hypotheses, priors and test.
    pub fn detector(&self) -> Result<Detector> {
        // Only sensors with their own models need the graph, which may be slow to build.
        if self.has(Key::Model) && self.has(Key::Topology) {
            self.detector_on(Some(&self.topology()?.topology))
        } else {
            self.detector_on(None)
        }
    }

    /// The detector, with any models of single sensors matched to the ids of `topology`.
    pub(super) fn detector_on(&self, topology: Option<&Topology>) -> Result<Detector> {
        let mut detector =
            if self.has(Key::Model) { self.per_sensor(topology)? } else { self.hypotheses()? };
        if let Some(priors) = self.read(Key::Priors, numbers)? {
            detector =
                detector.with_priors(&priors).map_err(|error| self.blame(Key::Priors, error))?;
        }
        if let Some(StatedTest { test, key }) = self.test()? {
            detector = detector.with_test(test).map_err(|error| self.blame(key, error))?;
        }
        if let Some(nats) = self.clip()?.nats() {
            detector = detector.with_clip(nats).map_err(|error| self.blame(Key::Clip, error))?;
        }
        if let Some(topology) = topology {
            detector = detector.with_habits(self.habits(topology)?);
        }
        if self.wants_proven_rho() {
            detector = detector.with_proven_rho();
        }
        Ok(detector)
    }

    /// `--clip 20`, or `--clip none`
    pub(super) fn clip(&self) -> Result<Clip> {
        let clip = self.read(Key::Clip, |text| {
            if text.trim().eq_ignore_ascii_case("none") {
                return Ok(Clip::NONE);
            }
            Clip::new(positive(text)?)
        })?;
        Ok(clip.unwrap_or(Clip::NONE))
    }

    /// A detector whose sensors all share their models: `--h1` and `--h2`, or each `--hypothesis`.
    fn hypotheses(&self) -> Result<Detector> {
        let listed: Vec<Distribution> = self.read_all(Key::Hypothesis, str::parse)?;
        let h1: Option<Distribution> = self.value(Key::H1)?;
        let h2: Option<Distribution> = self.value(Key::H2)?;
        match listed.as_slice() {
            [] => {
                let h1 = or_default_model(h1, defaults::H1)?;
                let h2 = or_default_model(h2, defaults::H2)?;
                // Each model is sound by itself, so the second is blamed for not fitting the first.
                Detector::new(h1, h2).map_err(|error| self.blame(Key::H2, error))
            }
            [first, second, others @ ..] if h1.is_none() && h2.is_none() => {
                detector_of(first, second, others)
                    .map_err(|error| self.blame(Key::Hypothesis, error))
            }
            _ => Err(self.refusal(
                Key::Hypothesis,
                "the hypotheses are given in part, or in two ways",
                "give ⟦--h1⟧ and ⟦--h2⟧, or ⟦--hypothesis⟧ two or more times",
            )),
        }
    }

    /// A note, if the paper's example stands in where the user may have meant a model of their own.
    pub(super) fn assumed_hypotheses(&self) -> Option<ScenarioNote> {
        let mut assumed = Vec::new();
        for key in [Key::H1, Key::H2] {
            if let Some(model) = self.default_of(key) {
                assumed.push((key, model));
            }
        }
        // Who gives no model and no readings is only trying the example out, and needs no note.
        let is_plain_example = assumed.len() == 2 && !self.has(Key::Readings);
        if assumed.is_empty() || is_plain_example {
            return None;
        }
        Some(ScenarioNote::AssumedModels(assumed))
    }

    /// Whether `--rho` asks for the value that the paper's theorem gives for this test.
    fn wants_proven_rho(&self) -> bool {
        self.text(Key::Rho).is_some_and(|text| text.eq_ignore_ascii_case("theorem"))
    }

    /// Whether a study's observer ends each trial. Sensors alone would use the certified rule.
    pub(super) fn stops_by_observer(&self) -> bool {
        self.text(Key::Stop).is_some_and(|text| text.eq_ignore_ascii_case("observer"))
    }

    /// The rules of the protocol. `--rho theorem` and `--stop observer` are not among them: the
    /// detector sees to the first, and a sweep's point to the second.
    pub(super) fn rules(&self) -> Result<Rules> {
        Ok(Rules {
            rho: if self.wants_proven_rho() { None } else { self.value(Key::Rho)? },
            schedule: self.value(Key::Schedule)?.unwrap_or_default(),
            stop: if self.stops_by_observer() {
                StopRule::Certified
            } else {
                self.value(Key::Stop)?.unwrap_or_default()
            },
            on_cycle: self.value(Key::OnCycle)?.unwrap_or_default(),
            max_rounds: self.read(Key::MaxRounds, count_from_one)?,
            llr_spread: self.read(Key::LlrSpread, positive)?,
            version: self.version()?,
        })
    }
}

/// Numbers with commas between them.
fn numbers(text: &str) -> Result<Vec<f64>> {
    text.split(',').map(number).collect()
}

fn or_default_model(given: Option<Distribution>, default: &str) -> Result<Distribution> {
    match given {
        Some(model) => Ok(model),
        None => default.parse(),
    }
}

fn detector_of(h1: &Distribution, h2: &Distribution, others: &[Distribution]) -> Result<Detector> {
    let mut detector = Detector::new(h1.clone(), h2.clone())?;
    for model in others {
        detector = detector.with_hypothesis(model.clone())?;
    }
    Ok(detector)
}
