//! Making a run end where a sweep's trial did, if its settings alone would not.

use std::sync::Arc;

use super::notes::ScenarioNote;
use super::{Key, Scenario, Value};
use crate::Result;
use crate::protocol::StopRule;
use crate::study::{Engine, Trial};

impl Scenario {
    /// For the scenario of one point of a sweep. A stream ends at its first alarm, and sensors that
    /// never stop were stopped by an observer. A run is told that length beforehand.
    pub(super) fn end_as_the_trial_did(&mut self) -> Result<Option<ScenarioNote>> {
        if self.has_table() {
            return Ok(None);
        }
        let is_sequential = self.test()?.is_some_and(|stated| stated.test.is_sequential());
        if is_sequential {
            // In the sweep's file the steps are only a limit. Older formats replay them all.
            let is_limit = self.is_from_file(Key::Steps) && self.version()?.ends_replays();
            if self.has(Key::Steps) && !is_limit {
                return Ok(None);
            }
            let steps = self.played_trial()?.and_then(|trial| trial.steps()).unwrap_or(1);
            self.values.insert(Key::Steps, vec![Value::flag(steps.to_string())]);
            return Ok(Some(ScenarioNote::ReplayedSteps(steps)));
        }
        let protocol = self.read(Key::Protocol, |name| self.protocol_named(name))?;
        if protocol.unwrap_or_default().stops_by_itself
            || self.stops_by_observer()
            || self.rules()?.stop != StopRule::Certified
        {
            return Ok(None);
        }
        let rounds = self.played_trial()?.map_or(1, |trial| trial.rounds.total.max(1));
        self.values.insert(Key::Stop, vec![Value::flag(StopRule::Rounds(rounds).to_string())]);
        Ok(Some(ScenarioNote::ReplayedRounds(rounds)))
    }

    /// The trial that `--trial` names, as the sweep played it.
    fn played_trial(&self) -> Result<Option<Trial>> {
        let point = self.point(Arc::new(self.topology()?.topology), None)?;
        let number = self.trial()?;
        Ok(point.trials(number..number.saturating_add(1), Engine::Auto)?.pop())
    }
}
