//! A stream of drawn readings, with a change from H1 to H2 at a set step.

use crate::Result;
use crate::detection::Test;
use crate::emulator::inputs::Inputs;
use crate::emulator::{Deployment, Observations};
use crate::protocol::Hypothesis;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DrawnStream {
    /// Its length.
    pub steps: u64,
    /// The first step, counted from 1, that is drawn from H2.
    pub change_at: Option<u64>,
}

impl DrawnStream {
    /// A step's number shares a word with its trial's.
    pub const MOST_STEPS: u64 = u32::MAX as u64;

    /// The hypothesis of the steps before any change. `None` draws one for each step anew.
    pub fn first_truth(
        self,
        drawn: &Observations,
        deployment: &Deployment,
    ) -> Result<Option<Hypothesis>> {
        let test = deployment.detector().test();
        let is_left_open = *drawn == Observations::drawn().trial(drawn.trial);
        if is_left_open {
            // CUSUM watches for a change, so it starts from the normal state.
            if self.change_at.is_some() || matches!(test, Test::Cusum { .. }) {
                return Ok(Some(Hypothesis::H1));
            }
            if !test.is_sequential() {
                return Ok(None);
            }
        }
        // It is the user's, or for SPRT is drawn once by the priors.
        Ok(Inputs::new(deployment, drawn)?.truth)
    }

    /// Whether this step, counted from 1, comes at or after the change.
    pub fn has_changed_by(self, step: u64) -> bool {
        self.change_at.is_some_and(|change| step >= change)
    }

    /// The draws of a step, counted from 1, of this trial's stream.
    pub fn observations(self, first: Option<Hypothesis>, trial: u64, step: u64) -> Observations {
        let truth = if self.has_changed_by(step) { Some(Hypothesis::H2) } else { first };
        let drawn = match truth {
            Some(truth) => Observations::drawn_under(truth),
            None => Observations::drawn(),
        };
        // The trial takes the upper half of the number, so that no two streams share a step's
        // draws.
        drawn.trial(trial.rotate_left(32) ^ (step - 1))
    }
}
