//! Sensors that run the protocol faithfully on wrong evidence: those that stick, and those that lie.

use std::collections::{BTreeMap, BTreeSet};

use super::Network;
use crate::Result;
use crate::error::{ensure, quoted};
use crate::random::{Purpose, choose_some, stream};
use crate::topology::Topology;

/// What the user has said of such sensors. It names them by their ids.
#[derive(Clone, Debug, Default)]
pub(super) struct MisreadingScript {
    stuck: Vec<(String, f64)>,
    liars: Vec<String>,
    drawn_liars: Option<usize>,
}

impl Network {
    /// Makes a sensor always read `value`, even where its reading would be missing. If the
    /// observations are LLRs, that is its LLR.
    pub fn stuck(mut self, id: impl Into<String>, value: f64) -> Self {
        self.misreading.stuck.push((id.into(), value));
        self
    }

    /// Makes a sensor run the protocol on minus its LLR.
    pub fn liar(mut self, id: impl Into<String>) -> Self {
        self.misreading.liars.push(id.into());
        self
    }

    /// Makes so many of the sound sensors lie. They are drawn anew for each trial, and once for
    /// all the steps of a sequential test.
    pub fn liars(mut self, count: usize) -> Self {
        self.misreading.drawn_liars = Some(count);
        self
    }
}

/// The same, laid over a topology.
#[derive(Clone, Debug, Default)]
pub(crate) struct Misreading {
    /// By node, the value that it always reads.
    pub stuck: BTreeMap<usize, f64>,
    /// Those that lie in every trial.
    pub named_liars: BTreeSet<usize>,
    /// How many more are drawn for each trial, if the user has set that.
    pub drawn_liars: Option<usize>,
}

impl Misreading {
    pub(super) fn new(script: &MisreadingScript, topology: &Topology) -> Result<Self> {
        let mut misreading = Self { drawn_liars: script.drawn_liars, ..Self::default() };
        for (id, value) in &script.stuck {
            let name = quoted(id);
            ensure!(value.is_finite(), "sensor {name} is stuck at {value}", "give a finite number");
            misreading.stuck.insert(topology.require(id)?, *value);
        }
        for id in &script.liars {
            misreading.named_liars.insert(topology.require(id)?);
        }
        if let Some(count) = script.drawn_liars {
            let sound = misreading.sound_sensors(topology.nodes()).len();
            ensure!(
                count <= sound,
                "{count} liars cannot be drawn from {sound} sound sensors",
                "give ⟦--liars⟧ {sound} or fewer"
            );
        }
        Ok(misreading)
    }

    /// Whether every sensor goes by its true reading.
    pub fn is_empty(&self) -> bool {
        self.stuck.is_empty() && self.named_liars.is_empty() && self.drawn_liars.unwrap_or(0) == 0
    }

    fn sound_sensors(&self, nodes: usize) -> Vec<usize> {
        let is_sound =
            |node: &usize| !self.stuck.contains_key(node) && !self.named_liars.contains(node);
        (0..nodes).filter(is_sound).collect()
    }

    /// All the liars of one trial among so many `nodes`, in rising order.
    pub fn liars_in(&self, seed: u64, trial: u64, nodes: usize) -> Vec<usize> {
        let mut liars: Vec<usize> = self.named_liars.iter().copied().collect();
        if let Some(count) = self.drawn_liars {
            let random = &mut stream(seed, trial, Purpose::Liars, 0);
            liars.extend(choose_some(self.sound_sensors(nodes), count, random));
            liars.sort_unstable();
        }
        liars
    }
}
