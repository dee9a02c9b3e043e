//! From settings to a pair of models for each sensor.

use super::{Key, Scenario};
use crate::detection::{Detector, Distribution, Pair};
use crate::error::{ensure, quoted};
use crate::topology::Topology;
use crate::{Error, Result};

/// `ID: H1 vs H2`, or `ID: relay`. An id may hold colons, and a model does not.
fn own_models(text: &str) -> Result<(&str, Option<Pair>)> {
    let malformed = || {
        Error::invalid(
            format!("{} is not a sensor's pair of models", quoted(text)),
            "write it as roof: normal(mean=0,sd=2) vs normal(mean=4,sd=2), or as roof: relay",
        )
    };
    let (id, models) = text.rsplit_once(':').ok_or_else(malformed)?;
    if models.trim().eq_ignore_ascii_case("relay") {
        return Ok((id.trim(), None));
    }
    let (h1, h2) = models.split_once(" vs ").ok_or_else(malformed)?;
    Ok((
        id.trim(),
        Some(Pair::new(h1.trim().parse::<Distribution>()?, h2.trim().parse::<Distribution>()?)?),
    ))
}

impl Scenario {
    /// A sensor that `model` does not name takes `h1` and `h2`. Without a topology, the sensors are those named.
    pub(super) fn per_sensor(&self, topology: Option<&Topology>) -> Result<Detector> {
        ensure!(
            !self.has(Key::Hypothesis),
            "sensors with their own models tell only two hypotheses apart",
            "leave out --hypothesis"
        );
        let nodes = topology.map_or(self.all(Key::Model).len(), Topology::nodes);
        let mut pairs: Vec<Option<Option<Pair>>> = (0..nodes).map(|_| None).collect();
        let skips_unknown = self.switch(Key::LargestComponent);
        self.fold(Key::Model, 0, |place, text| {
            let (id, pair) = own_models(text)?;
            match topology.map_or(Ok(place), |topology| topology.require(id)) {
                Ok(node) => pairs[node] = Some(pair),
                Err(error) if !skips_unknown => return Err(error),
                Err(_) => {}
            }
            Ok(place + 1)
        })?;
        let shared = self.value::<Distribution>(Key::H1)?.zip(self.value::<Distribution>(Key::H2)?);
        let complete = |(node, own): (usize, Option<Option<Pair>>)| match (own, shared.clone()) {
            (Some(own), _) => Ok(own),
            (None, Some((h1, h2))) => Pair::new(h1, h2).map(Some),
            (None, None) => {
                let id = quoted(&topology.map(|topology| topology.id(node)).unwrap_or_default());
                Err(Error::invalid(
                    format!("sensor {id} has no models"),
                    "give it a --model, or give --h1 and --h2 for the sensors without their own",
                ))
            }
        };
        Detector::per_sensor(
            pairs.into_iter().enumerate().map(complete).collect::<Result<Vec<_>>>()?,
        )
    }
}
