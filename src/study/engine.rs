//! What runs a point's trials. The choice is made here and nowhere else.

use std::str::FromStr;

use super::batch::{Batch, LaneRules, Simd};
use super::stream::StreamTrials;
use super::trial::{PlayedTrial, Trial};
use super::{Point, observer_stop};
use crate::emulator::{Bill, CostRecord, Deployment, Driver, Inputs, Observations, TwoPass};
use crate::error::{choose, ensure};
use crate::protocol::{Rules, StopRule};
use crate::version::Mistake;
use crate::{Error, Result};

/// What runs the trials. The results are the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The fastest that can: the batch engine for BQ-CADMM on clean links, and else a plain loop.
    #[default]
    Auto,
    /// The batch engine on these instructions. It refuses other protocols than BQ-CADMM, and links
    /// that are not clean.
    Batch(Simd),
    /// The actors.
    Actor,
}

impl FromStr for Engine {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose(
            "engine",
            text,
            &[("auto", Self::Auto), ("batch", Self::Batch(Simd::best())), ("actor", Self::Actor)],
        )
    }
}

impl Engine {
    /// Refuses a deployment that is not for the engine that was asked for by name.
    pub(super) fn check(self, deployment: &Deployment) -> Result<()> {
        if !matches!(self, Self::Batch(_)) {
            return Ok(());
        }
        ensure!(
            deployment.wiring.clean_round().is_some(),
            "the batch engine needs clean links: all alike, with no jitter, loss, bit rate or \
             faults",
            "leave out ⟦--engine⟧, and the sweep uses a plain loop where it must"
        );
        let name = deployment.protocol().name();
        ensure!(
            deployment.protocol().is_bq_cadmm(),
            "the batch engine runs only bq-cadmm, and the protocol is {name}",
            "leave out ⟦--engine⟧"
        );
        Ok(())
    }

    /// What plays the trials that do not run in SIMD lanes.
    fn driver(self, deployment: &Deployment) -> Driver {
        if self == Self::Actor || depends_on_the_order_of_steps(deployment) {
            Driver::Actors
        } else {
            Driver::PlainLoop
        }
    }

    /// The lanes for this point's trials, if they can have any.
    fn lanes(self, point: &Point) -> Option<(Simd, LaneRules<'_>)> {
        let deployment = &point.deployment;
        // All the lanes of a vector share one graph, and each holds one detection.
        let is_one_detection_on_one_graph = !point.has_new_graphs() && !point.is_sequential();
        if !deployment.protocol().is_bq_cadmm()
            || !is_one_detection_on_one_graph
            || point.table.is_some()
            || !self.counts_only_rounds(deployment)
        {
            return None;
        }
        let simd = if let Self::Batch(simd) = self { simd } else { Simd::best() };
        Some((simd, LaneRules::new(deployment, point.is_observed)?))
    }

    /// What plays this deployment's trials in two passes, if they can be.
    fn two_pass<'a>(self, point: &Point, deployment: &'a Deployment) -> Option<TwoPass<'a>> {
        if self == Self::Actor || point.is_observed {
            return None;
        }
        TwoPass::new(deployment, !point.has_new_graphs())
    }

    /// Whether a trial's cost may be worked out from its rounds, and need not be played.
    fn counts_only_rounds(self, deployment: &Deployment) -> bool {
        self != Self::Actor && deployment.has_clean_rounds() && deployment.wiring.loads.is_none()
    }

    /// Whether a sweep counts the trials that take longer than the period.
    pub(super) fn sums_overruns(self, point: &Point) -> bool {
        point.deployment.version().corrects(Mistake::UncountedOverruns)
            || !self.counts_only_rounds(&point.deployment)
    }

    /// The peak memory of one thread's trials.
    pub(super) fn bytes_needed(self, point: &Point) -> u64 {
        let on_actors = point.deployment.bytes_needed(false);
        // Without tasks, channels or counts for each link, about half is left.
        if self.counts_only_rounds(&point.deployment) { on_actors / 2 } else { on_actors }
    }

    /// Runs the trials that `numbers` gives, and hands each to `emit`, not always in order.
    pub(super) fn run(
        self,
        point: &Point,
        numbers: &mut dyn Iterator<Item = u64>,
        emit: &mut dyn FnMut(u64, PlayedTrial),
    ) -> Result<()> {
        if let Some((simd, rules)) = self.lanes(point) {
            let batch = Batch {
                rules,
                sampler: point.sampler(&point.deployment)?,
                numbers,
                rerun: &|number| Ok(self.run_detection(point, &point.deployment, number)?.trial),
                emit: &mut |number, trial| emit(number, PlayedTrial { trial, consumption: None }),
            };
            return batch.run(simd);
        }
        let mut streams = StreamTrials::new(point, self.driver(&point.deployment));
        let mut two_pass = self.two_pass(point, &point.deployment);
        for number in numbers {
            let played = if point.is_sequential() {
                streams.run(number)
            } else if point.has_new_graphs() {
                point.deployment_for(number).and_then(|deployment| {
                    let mut own_two_pass = self.two_pass(point, &deployment);
                    self.run_fastest(point, &deployment, own_two_pass.as_mut(), number)
                })
            } else {
                self.run_fastest(point, &point.deployment, two_pass.as_mut(), number)
            };
            emit(number, played.map_err(|error| error.at(format_args!("trial {number}")))?);
        }
        Ok(())
    }

    /// One trial of a test that is not sequential, in two passes if it turns out to suit them.
    fn run_fastest(
        self,
        point: &Point,
        deployment: &Deployment,
        two_pass: Option<&mut TwoPass>,
        number: u64,
    ) -> Result<PlayedTrial> {
        if let Some(two_pass) = two_pass {
            let inputs = Inputs::new(deployment, &point.observations_of(number))?;
            let truth = inputs.truth;
            if let Some((course, bill)) = two_pass.play(inputs)? {
                return Ok(PlayedTrial::of_passes(deployment, truth, &course, bill));
            }
        }
        self.run_detection(point, deployment, number)
    }

    /// The same in one pass.
    fn run_detection(
        self,
        point: &Point,
        deployment: &Deployment,
        number: u64,
    ) -> Result<PlayedTrial> {
        let observations = point.observations_of(number);
        if !point.is_observed {
            let deployment = &*deployment.for_detection(&observations)?;
            return Ok(self.driver(deployment).run(deployment, &observations)?.into());
        }
        let seen = observer_stop::run(deployment, &observations)?;
        if self.counts_only_rounds(deployment) {
            return Ok(PlayedTrial { trial: seen, consumption: None });
        }
        // An observer decides nothing for sensors. It names a number of rounds, and the sensors
        // play that many on the real links, for their time and their frames.
        let replay = with_fixed_rounds(deployment, seen.rounds.total)?;
        let replay = replay.suited_to(&observations);
        let Bill { cost, consumption } = self.bill_of(&replay, &observations)?;
        let trial: Trial = seen.with_cost(CostRecord { rounds: seen.rounds, ..cost });
        Ok(PlayedTrial { trial, consumption })
    }

    /// What one detection costs.
    fn bill_of(self, deployment: &Deployment, observations: &Observations) -> Result<Bill> {
        if self != Self::Actor
            && let Some(mut two_pass) = TwoPass::new(deployment, false)
            && let Some((_, bill)) = two_pass.play(Inputs::new(deployment, observations)?)?
        {
            return Ok(bill);
        }
        let overview = self.driver(deployment).run(deployment, observations)?.overview;
        Ok(Bill { cost: overview.cost, consumption: overview.consumption })
    }
}

/// In older formats, a sensor that is idle in its first round under CSMA may send another's message.
/// Whether it does depends on which of the two is stepped first, so only the actors' order gives the
/// numbers that are stored.
fn depends_on_the_order_of_steps(deployment: &Deployment) -> bool {
    deployment.has_phantom_frames()
}

/// The same sensors, told to stop after so many data rounds.
fn with_fixed_rounds(deployment: &Deployment, rounds: u64) -> Result<Deployment> {
    // `rounds:K` is for each match. Only under BQ-CADMM does an observer follow a tournament, whose
    // rounds are then those of all the matches together.
    let max_rounds = if deployment.protocol().is_bq_cadmm() { Some(rounds) } else { None };
    let stop = StopRule::Rounds(rounds.max(1));
    deployment.to_builder().rules(Rules { stop, max_rounds, ..deployment.settings.rules }).build()
}
