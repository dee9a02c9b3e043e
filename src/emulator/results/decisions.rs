//! What a centre would have decided, and what the observer saw.

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use crate::protocol::{Hypothesis, Outcome};

/// The key that the JSON has only under a protocol with dual variables.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(in crate::emulator) struct DualSum {
    pub alpha_sum: f64,
}

/// The centralized test. With three or more hypotheses, the figures are those of the winner
/// against its closest rival, with the earlier of the two in the place of H1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Centralized {
    /// r̄
    pub mean_llr: f64,
    /// θ
    pub threshold: f64,
    /// 6ρΔ·m/n under BQ-CADMM and its baselines, and otherwise 0.
    pub band: f64,
    /// What it picks.
    pub decision: Hypothesis,
    /// Whether r̄ is nearer to θ than the band, so that the network may pick otherwise.
    pub inside_band: bool,
    /// Whether a sequential test goes on, so that `decision` is only a leaning. JSON then has null.
    pub(crate) goes_on: bool,
}

impl Centralized {
    /// Its decision, unless a sequential test goes on.
    pub fn verdict(&self) -> Option<Hypothesis> {
        if self.goes_on { None } else { Some(self.decision) }
    }
}

impl Serialize for Centralized {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_struct("Centralized", 5)?;
        object.serialize_field("mean_llr", &self.mean_llr)?;
        object.serialize_field("threshold", &self.threshold)?;
        object.serialize_field("band", &self.band)?;
        object.serialize_field("decision", &self.verdict())?;
        object.serialize_field("inside_band", &self.inside_band)?;
        object.end()
    }
}

/// One step of a sequential test.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sequential {
    /// The total of the sensors' sums, before any clearing. No sensor knows it.
    pub sum: f64,
    /// The steps that are in that total.
    pub steps: u64,
    /// The detections that the step took: one or two.
    pub comparisons: u8,
    /// Whether the sensors cleared their sums.
    pub cleared: bool,
    /// Whether they did not reach a common answer.
    pub failed: bool,
    #[serde(skip)]
    pub(crate) is_cusum: bool,
}

/// The observer's findings.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Observed {
    /// Σα over the survivors. Any drift from 0 moves the threshold by Σα/n. It is 0 under
    /// protocols other than BQ-CADMM.
    #[serde(skip)]
    pub alpha_sum: f64,
    #[serde(flatten)]
    pub(in crate::emulator) dual_sum: Option<DualSum>,
    /// The sensors whose decision is not the centralized one of their component.
    pub mistaken: usize,
    /// Whether some sensor stopped although the network had neither converged nor cycled.
    pub premature: bool,
    /// Whether the guarantee failed although its premises held. That is a bug in the protocol.
    pub violation: bool,
}

/// Sensors that faults have left connected to each other: under `tree`, by the tree's links.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Component {
    /// Their ids.
    pub members: Vec<String>,
    /// The sensors whose readings they decided on, if those are not the members.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub readings: Option<Vec<String>>,
    /// How it ended for them.
    pub outcome: Outcome,
    /// What they all chose.
    pub decision: Option<Hypothesis>,
    /// As [`Run::certified`](crate::emulator::Run::certified), for them.
    pub certified: bool,
    /// The centralized test on their readings alone.
    pub centralized: Centralized,
}
