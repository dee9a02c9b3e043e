//! From settings to what a run and a point of a sweep both have: a deployment, and the way in
//! which its readings are drawn.

use std::sync::Arc;

use super::scalars::{count_from_one, count_from_zero};
use super::{Key, Scenario};
use crate::Result;
use crate::emulator::{Builder, Deployment, DiameterBasis, DrawnStream, Observations};
use crate::error::{choose, ensure};
use crate::protocol::AnyProtocol;
use crate::topology::Topology;

impl Scenario {
    /// A deployment on this topology, which the caller may still add to.
    pub(super) fn builder(&self, topology: Arc<Topology>) -> Result<Builder> {
        let network = self.network(&topology)?;
        let detector = self.detector_on(Some(&topology))?;
        let protocol = self.read(Key::Protocol, |name| self.protocol_named(name))?;
        let mut builder = Deployment::builder(topology)
            .detector(detector)
            .protocol(self.with_params(protocol.unwrap_or_default())?)
            .rules(self.rules()?)
            .network(network)
            .seed(self.seed()?);
        if let Some(threads) = self.read(Key::Threads, count_from_one)? {
            builder = builder.threads(threads);
        }
        Ok(match self.read(Key::DiameterBound, diameter_bound)? {
            Some(StatedBound::Hops(hops)) => builder.diameter_bound(hops),
            Some(StatedBound::WorkedOut(basis)) => builder.diameter_basis(basis),
            None => builder,
        })
    }

    /// The caller's own protocol of this name, or else the built-in one.
    pub(super) fn protocol_named(&self, name: &str) -> Result<AnyProtocol> {
        match self.protocols.iter().find(|protocol| protocol.name() == name) {
            Some(own) => Ok(own.clone()),
            None => name.parse(),
        }
    }

    /// The stream of readings that `--steps` asks for.
    pub(super) fn stream(&self) -> Result<Option<DrawnStream>> {
        let steps = self.read(Key::Steps, step_count)?;
        let change_at = self.read(Key::ChangeAt, count_from_one)?;
        Ok(steps.map(|steps| DrawnStream { steps, change_at }))
    }

    /// How readings are drawn, if no table gives them.
    pub(super) fn drawn(&self) -> Result<Observations> {
        self.check_one_source_of_readings()?;
        if self.switch(Key::Rare) {
            return Ok(Observations::tilted());
        }
        Ok(match self.value(Key::Truth)? {
            Some(truth) => Observations::drawn_under(truth),
            None => Observations::drawn(),
        })
    }

    fn check_one_source_of_readings(&self) -> Result<()> {
        let mut sources = vec![Key::Readings, Key::Llr, Key::Truth];
        sources.retain(|&key| self.has(key));
        if self.switch(Key::Rare) {
            sources.push(Key::Rare);
        }
        if let [first, second, ..] = sources[..] {
            return Err(self.refusal(
                second,
                format!("⟦--{first}⟧ already says where the observations come from"),
                "leave one of the two out",
            ));
        }
        Ok(())
    }
}

/// What `--diameter-bound` says.
enum StatedBound {
    Hops(usize),
    WorkedOut(DiameterBasis),
}

fn diameter_bound(text: &str) -> Result<StatedBound> {
    // The first letter decides, so that a misspelt word and a bad number each get their own advice.
    if !text.trim().starts_with(char::is_alphabetic) {
        return count_from_zero(text).map(StatedBound::Hops);
    }
    let bases = [
        ("script", DiameterBasis::Script),
        ("intact", DiameterBasis::Intact),
        ("any", DiameterBasis::Any),
    ];
    choose("diameter bound", text, &bases).map(StatedBound::WorkedOut)
}

fn step_count(text: &str) -> Result<u64> {
    let steps = count_from_one(text)?;
    ensure!(
        steps <= DrawnStream::MOST_STEPS,
        "{steps} steps are too many",
        "give at most 4 billion"
    );
    Ok(steps)
}
