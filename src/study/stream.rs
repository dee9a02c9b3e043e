//! Trials of a sequential test. Each is a drawn stream, up to its first alarm or decision.

use serde::{Deserialize, Serialize};

use super::clean::in_one_loop;
use super::trial::{StreamTrial, Trial};
use crate::detection::Test;
use crate::emulator::{Deployment, Drain, DrawnStream, Observations, Sequence};
use crate::protocol::{Evidence, Hypothesis, Verdict};
use crate::{Error, Result};

/// Sets apart the draws of the stream that measures a delay.
const OTHER_STREAM: u64 = 1 << 30;

pub(super) struct Streams<'a> {
    pub deployment: &'a Deployment,
    pub stream: DrawnStream,
    pub on_actors: bool,
}

/// What a sequential point's folder says of it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct StreamHeader {
    pub is_cusum: bool,
    pub steps: u64,
    pub change_at: Option<u64>,
    /// In nats of the sum.
    pub band: f64,
}

impl Streams<'_> {
    pub fn header(&self) -> StreamHeader {
        let Self { deployment, stream, .. } = self;
        let band =
            deployment.protocol().band(deployment.plan()) * deployment.topology().nodes() as f64;
        StreamHeader {
            is_cusum: matches!(deployment.detector().test(), Test::Cusum { .. }),
            steps: stream.steps,
            change_at: stream.change_at,
            band,
        }
    }

    /// Where CUSUM's stream never changes, a second that has changed from the start gives the delay.
    pub fn trial(&self, drawn: &Observations) -> Result<(Trial, Option<Drain>)> {
        let first = self.stream.first_truth(drawn, self.deployment)?;
        let (mut trial, drain) = self.play(self.stream, first, drawn.trial)?;
        if self.header().is_cusum
            && self.stream.change_at.is_none()
            && first == Some(Hypothesis::H1)
        {
            let changed = DrawnStream { change_at: Some(1), ..self.stream };
            let (other, _) = self.play(changed, first, drawn.trial ^ OTHER_STREAM)?;
            trial
                .stream
                .iter_mut()
                .zip(other.stream)
                .for_each(|(own, other)| own.delay = other.delay);
        }
        Ok((trial, drain))
    }

    fn play(
        &self,
        stream: DrawnStream,
        first: Option<Hypothesis>,
        number: u64,
    ) -> Result<(Trial, Option<Drain>)> {
        let is_cusum = self.header().is_cusum;
        let mut sequence = self.deployment.sequence()?;
        let mut centre = sequence.sums.clone();
        let mut centres_verdict = None;
        let mut drain: Option<Drain> = None;
        let mut total: Option<Trial> = None;
        let is_final = |decision: Option<Hypothesis>| {
            if is_cusum { decision == Some(Hypothesis::H2) } else { decision.is_some() }
        };
        for step in 1.. {
            let observations = stream.observations(first, number, step);
            let (llrs, truth) = observations.llrs_on(self.deployment)?;
            let llrs: Vec<f64> = llrs.into_iter().flatten().collect();
            let (last, has_failed) = if self.on_actors {
                let run = sequence.step(&observations)?;
                run.drain.iter().for_each(|own| drain.get_or_insert_default().add(own));
                (Trial::from(&run), run.sequential.is_some_and(|step| step.failed))
            } else {
                step_in_one_loop(&mut sequence, &llrs, observations.trial)?
            };
            if centres_verdict.is_none() {
                centres_verdict = centre
                    .step_centrally(&llrs)?
                    .common()
                    .flatten()
                    .filter(|&decision| is_final(Some(decision)))
                    .map(|decision| (step, decision));
            }
            let mut trial = total.map_or(last, |total| last.after(&total));
            let decision = last.verdict.decision;
            if is_final(decision) || has_failed || step == stream.steps {
                let change = stream.change_at.or((first == Some(Hypothesis::H2)).then_some(1));
                let follows_centre = centres_verdict
                    == decision.filter(|_| is_final(decision)).map(|decision| (step, decision));
                let is_cut_short = !is_final(decision) && !has_failed;
                trial.truth = truth;
                trial.rounds.settled = None;
                trial.wrong_shares = [f64::from(decision != truth); 2];
                trial.centralized.decision = centres_verdict
                    .map_or(decision.unwrap_or(Hypothesis::H1), |(_, decision)| decision);
                trial.stream = Some(StreamTrial {
                    steps: step,
                    is_cut_short,
                    has_failed,
                    is_false_alarm: is_cusum && is_final(decision) && truth == Some(Hypothesis::H1),
                    delay: change
                        .filter(|&change| is_cusum && step >= change)
                        .map(|change| step + 1 - change),
                    follows_centre,
                });
                return Ok((trial, drain));
            }
            total = Some(trial);
        }
        unreachable!("a stream has an end")
    }
}

/// The step's cost and decision, and whether the sensors failed to agree.
fn step_in_one_loop(sequence: &mut Sequence, llrs: &[f64], number: u64) -> Result<(Trial, bool)> {
    let mut total: Option<Trial> = None;
    let conclusion = sequence.sums.step(llrs, |index, sums| {
        let evidence = sums.iter().copied().map(Evidence::Llr).collect();
        let failed = |round| {
            Error::invalid(
                format!("the protocol failed in round {round}"),
                "give --engine actor to see why",
            )
        };
        let trial = in_one_loop(&sequence.comparers[index], evidence, None, number, false)
            .map_err(failed)?;
        total = Some(total.map_or(trial, |total| trial.after(&total)));
        Ok(vec![trial.verdict.decision.map(|decision| decision == Hypothesis::H1); sums.len()])
    })?;
    let trial = total.expect("a step compares at least once");
    Ok((
        Trial {
            verdict: Verdict { decision: conclusion.common().flatten(), ..trial.verdict },
            ..trial
        },
        conclusion.common().is_none(),
    ))
}
