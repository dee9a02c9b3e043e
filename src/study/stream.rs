//! Trials of a sequential test. Each is a drawn stream, up to its first alarm or decision.

use serde::{Deserialize, Serialize};

use super::Point;
use super::trial::{PlayedTrial, StreamEnding, WrongShares};
use crate::Result;
use crate::detection::Test;
use crate::emulator::{DrawnStream, Driver, ScoredStep, Sequence, SequentialScore};
use crate::protocol::Hypothesis;
use crate::version::Mistake;

/// Sets the trial number of the stream that measures a delay apart, and so its draws.
const DELAY_STREAM: u64 = 1 << 30;

/// What a sequential point's folder says of it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct StreamHeader {
    pub is_cusum: bool,
    pub steps: u64,
    pub change_at: Option<u64>,
    /// In nats of the sum.
    pub band: f64,
}

impl StreamHeader {
    /// `None` unless the point's test is sequential.
    pub fn of(point: &Point) -> Option<Self> {
        if !point.is_sequential() {
            return None;
        }
        let deployment = &point.deployment;
        let band_of_mean = deployment.protocol().band(deployment.plan());
        Some(Self {
            is_cusum: is_cusum(point),
            steps: point.stream.steps,
            change_at: point.stream.change_at,
            band: band_of_mean * deployment.topology().nodes() as f64,
        })
    }
}

fn is_cusum(point: &Point) -> bool {
    matches!(point.deployment.detector().test(), Test::Cusum { .. })
}

/// Plays the trials of one point.
pub(super) struct StreamTrials<'a> {
    point: &'a Point,
    driver: Driver,
    /// A test that has not begun. Setting one up builds two deployments, so it is done only once
    /// for each graph.
    fresh: Option<Sequence>,
}

impl<'a> StreamTrials<'a> {
    pub fn new(point: &'a Point, driver: Driver) -> Self {
        Self { point, driver, fresh: None }
    }

    pub fn run(&mut self, number: u64) -> Result<PlayedTrial> {
        let deployment = self.point.deployment_for(number)?;
        let fresh = match self.fresh.take() {
            Some(fresh) if !self.point.has_new_graphs() => fresh,
            Some(_) | None => deployment.sequence()?,
        };
        let stream = self.point.stream;
        let first = stream.first_truth(&self.point.observations_of(number), &deployment)?;
        let mut played = self.play(fresh.clone(), stream, first, number)?;

        // Such a stream measures the run to a false alarm. A second, which has changed from its
        // first step, gives the delay.
        let never_changes = stream.change_at.is_none() && first == Some(Hypothesis::H1);
        if is_cusum(self.point) && never_changes {
            let changed = DrawnStream { change_at: Some(1), ..stream };
            let other = self.play(fresh.clone(), changed, first, number ^ DELAY_STREAM)?;
            if let (Some(own), Some(other)) = (&mut played.trial.stream, other.trial.stream) {
                own.delay = other.delay;
                own.is_delay_unfinished = other.is_delay_unfinished;
            }
        }
        self.fresh = Some(fresh);
        Ok(played)
    }

    /// Plays one stream, whose steps are drawn from `first` until the change.
    fn play(
        &self,
        mut sequence: Sequence,
        stream: DrawnStream,
        first: Option<Hypothesis>,
        number: u64,
    ) -> Result<PlayedTrial> {
        let mut score = SequentialScore::default();
        let mut centres_stop = None;
        let mut earlier: Option<PlayedTrial> = None;
        let mut split_steps = 0;
        loop {
            let step_number = score.steps + 1;
            let observations = stream.observations(first, number, step_number);
            let assessment = sequence.step_on(self.driver, &observations)?;
            let mut step = ScoredStep::of(&assessment.overview).expect("the test is sequential");
            if stream.change_at.is_some() {
                // The delay counts from the step that the user named, whatever came before it.
                step.is_changed = Some(stream.has_changed_by(step_number));
            }
            score.add(&step);
            if centres_stop.is_none() && step.centre_stops() {
                centres_stop = step.centralized.map(|decision| TestStop { step_number, decision });
            }

            // Sensors that differ only on clearing their sums go on, each by its own verdict.
            let goes_on = self.tells_unfinished() && step.is_cusum && assessment.is_passing_split();
            split_steps += u64::from(goes_on);
            step.has_failed &= !goes_on;

            let mut so_far = PlayedTrial::from(assessment);
            if let Some(earlier) = earlier {
                so_far = earlier.then(so_far);
            }
            if step.stops() || step.has_failed || step_number == stream.steps {
                let is_unfinished = self.tells_unfinished() && score.detected == 0;
                let delay = delay(&score);
                let ending = StreamEnding {
                    steps: score.steps,
                    is_cut_short: !step.stops() && !step.has_failed,
                    has_failed: step.has_failed,
                    split_steps,
                    is_false_alarm: score.is_cusum && score.wrong > 0,
                    delay,
                    is_delay_unfinished: is_unfinished && delay.is_some(),
                    follows_centre: centres_stop == TestStop::of(&step, step_number),
                };
                return Ok(finish(so_far, &step, ending, centres_stop));
            }
            earlier = Some(so_far);
        }
    }

    /// Whether its format tells an alarm from a stream that ended without one.
    fn tells_unfinished(&self) -> bool {
        self.point.deployment.version().corrects(Mistake::UnfinishedStreams)
    }
}

/// An alarm, or the end of an SPRT.
#[derive(Clone, Copy, PartialEq)]
struct TestStop {
    step_number: u64,
    decision: Hypothesis,
}

impl TestStop {
    /// The network's, if this step has one.
    fn of(step: &ScoredStep, step_number: u64) -> Option<Self> {
        let decision = step.decision?;
        if step.stops() { Some(Self { step_number, decision }) } else { None }
    }
}

/// Makes one trial of a stream's steps. `centres_stop` is the first that a centre had meanwhile.
fn finish(
    mut played: PlayedTrial,
    last: &ScoredStep,
    ending: StreamEnding,
    centres_stop: Option<TestStop>,
) -> PlayedTrial {
    let mut cost = played.trial.cost;
    // Each comparison has settled by itself, and the stream has no such round.
    cost.rounds.settled = None;
    let mut trial = played.trial.with_cost(cost);
    trial.wrong_shares = WrongShares::of(last.truth, [last.decision].into_iter());
    trial.centralized.decision = match centres_stop {
        Some(stop) => stop.decision,
        // A centre that has not stopped has not gone against the network either.
        None => last.decision.unwrap_or(Hypothesis::H1),
    };
    trial.stream = Some(ending);
    played.trial = trial;
    played
}

/// The steps from the change to the end of a CUSUM stream, whether or not that end is an alarm.
fn delay(score: &SequentialScore) -> Option<u64> {
    if !score.is_cusum {
        None
    } else if score.detected > 0 {
        Some(score.longest_delay)
    } else {
        score.cut_short_after
    }
}
