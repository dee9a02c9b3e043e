//! From settings to what is known of each sensor: its pair of models, and its habits.

use std::collections::BTreeMap;

use super::network::split_at_last;
use super::scalars::count_from_zero;
use super::{Key, Scenario};
use crate::detection::{Detector, Distribution, Habits, Pair};
use crate::error::{ensure, quoted};
use crate::input::units::probability;
use crate::topology::Topology;
use crate::{Error, Result};

/// What one `--model` says about its sensor.
enum OwnModels {
    /// The sensor has no readings, and only passes its neighbours' bits on.
    Relay,
    /// Its readings follow this pair of models.
    Observes(Pair),
}

impl Scenario {
    /// A detector whose sensors have their own models. One that `--model` does not name takes
    /// `--h1` and `--h2`. Without a topology, the sensors are those named, in that order.
    pub(super) fn per_sensor(&self, topology: Option<&Topology>) -> Result<Detector> {
        ensure!(
            !self.has(Key::Hypothesis),
            "sensors with their own models tell only two hypotheses apart",
            "leave out ⟦--hypothesis⟧"
        );
        let by_node = self.own_models_by_node(topology)?;
        let h1: Option<Distribution> = self.value(Key::H1)?;
        let h2: Option<Distribution> = self.value(Key::H2)?;

        let mut pairs = Vec::with_capacity(by_node.len());
        for (node, own) in by_node.into_iter().enumerate() {
            let pair = match (own, &h1, &h2) {
                (Some(OwnModels::Relay), _, _) => None,
                (Some(OwnModels::Observes(pair)), _, _) => Some(pair),
                (None, Some(h1), Some(h2)) => Some(Pair::new(h1.clone(), h2.clone())?),
                (None, _, _) => return Err(no_models(topology, node)),
            };
            pairs.push(pair);
        }
        Detector::per_sensor(pairs)
    }

    /// What `--model` says about each sensor, if anything. Of two about one sensor the last counts.
    fn own_models_by_node(&self, topology: Option<&Topology>) -> Result<Vec<Option<OwnModels>>> {
        let values = self.all(Key::Model);
        let mut by_node = Vec::new();
        by_node.resize_with(topology.map_or(values.len(), Topology::nodes), || None);
        for (index, value) in values.iter().enumerate() {
            let (id, models) =
                own_models(&value.text).map_err(|error| value.blame(Key::Model, error))?;
            let node = match topology {
                Some(topology) => topology.require(id),
                None => Ok(index),
            };
            match node {
                Ok(node) => by_node[node] = Some(models),
                // The sensor may have been left out with its component.
                Err(_) if self.switch(Key::LargestComponent) => {}
                Err(error) => return Err(value.blame(Key::Model, error)),
            }
        }
        Ok(by_node)
    }

    /// What `--habits` says, by node. A pooled fit may be used on other sensors than its own, so
    /// an id that the topology lacks is no mistake.
    pub(super) fn habits(&self, topology: &Topology) -> Result<BTreeMap<usize, Habits>> {
        let mut by_node = BTreeMap::new();
        for (id, habits) in self.read_all(Key::Habits, own_habits)? {
            if let Some(node) = topology.find(&id) {
                by_node.insert(node, habits);
            }
        }
        Ok(by_node)
    }
}

/// Reads `ID: alone=0.01,same=12,zero=0`.
fn own_habits(text: &str) -> Result<(String, Habits)> {
    const FORM: &str = "roof: alone=0.01,same=12,zero=0";
    let (id, assignments) = split_at_last(':', text, FORM)?;
    let mut given = BTreeMap::new();
    for assignment in assignments.split(',') {
        let (name, value) = split_at_last('=', assignment, FORM)?;
        given.insert(name, value);
    }
    let (Some(alone), Some(same), Some(zero), 3) =
        (given.get("alone"), given.get("same"), given.get("zero"), given.len())
    else {
        let cause = format!("{} is not a sensor's habits", quoted(text));
        return Err(Error::invalid(cause, format!("write it as {FORM}")));
    };
    let habits = Habits {
        alone: probability(alone)?,
        same: count_from_zero(same)?,
        zero: count_from_zero(zero)?,
    };
    Ok((id.to_owned(), habits))
}

/// Reads `ID: H1 vs H2` or `ID: relay`, and returns the id with its models.
fn own_models(text: &str) -> Result<(&str, OwnModels)> {
    // An id may hold colons, and a model does not.
    let (id, models) = text.rsplit_once(':').ok_or_else(|| not_a_pair(text))?;
    if models.trim().eq_ignore_ascii_case("relay") {
        return Ok((id.trim(), OwnModels::Relay));
    }
    let (h1, h2) = models.split_once(" vs ").ok_or_else(|| not_a_pair(text))?;
    let h1: Distribution = h1.trim().parse()?;
    let h2: Distribution = h2.trim().parse()?;
    Ok((id.trim(), OwnModels::Observes(Pair::new(h1, h2)?)))
}

fn not_a_pair(text: &str) -> Error {
    Error::invalid(
        format!("{} is not a sensor's pair of models", quoted(text)),
        "write it as roof: normal(mean=0,sd=2) vs normal(mean=4,sd=2), or as roof: relay",
    )
}

fn no_models(topology: Option<&Topology>, node: usize) -> Error {
    let id = topology.map(|topology| topology.id(node)).unwrap_or_default();
    Error::invalid(
        format!("sensor {} has no models", quoted(&id)),
        "give it a ⟦--model⟧, or give ⟦--h1⟧ and ⟦--h2⟧ for the sensors without their own",
    )
}

#[cfg(test)]
mod tests {
    use super::{OwnModels, own_models};

    #[test]
    fn an_id_may_hold_colons() {
        let relay = own_models("fe80::1 : Relay");
        assert!(matches!(relay, Ok(("fe80::1", OwnModels::Relay))));
        let observer = own_models("fe80::1: poisson(rate=1) vs poisson(rate=2)");
        assert!(matches!(observer, Ok(("fe80::1", OwnModels::Observes(_)))));
    }

    #[test]
    fn one_model_is_not_a_pair() {
        assert!(own_models("roof: poisson(rate=1)").is_err());
    }
}
