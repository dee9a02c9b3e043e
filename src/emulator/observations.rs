//! What the sensors observe in one detection.

use crate::protocol::Hypothesis;

/// The input of one detection. Lists are in the topology's node order, and `None` in a list makes
/// that sensor a relay, with an LLR of 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Observations {
    pub(super) kind: ObservationKind,
    pub(crate) trial: u64,
    /// Counted from 1. It says who is away.
    pub(crate) row: u64,
    /// What was true when given readings were taken.
    pub(crate) label: Option<Hypothesis>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum ObservationKind {
    /// From this hypothesis, or else from one that is drawn by the priors.
    Drawn(Option<Hypothesis>),
    Tilted,
    Readings(Vec<Option<f64>>),
    Llrs(Vec<Option<f64>>),
}

impl Observations {
    /// Draws the true hypothesis by the priors, and then each sensor's reading from it.
    pub fn drawn() -> Self {
        Self::of(ObservationKind::Drawn(None))
    }

    /// Draws each sensor's reading from this hypothesis.
    pub fn drawn_under(truth: Hypothesis) -> Self {
        Self::of(ObservationKind::Drawn(Some(truth)))
    }

    /// Draws readings from between H1 and H2, in half of the trials with a mean LLR near the
    /// threshold. These are the draws of a study of rare errors.
    pub fn tilted() -> Self {
        Self::of(ObservationKind::Tilted)
    }

    /// One reading per sensor, which each turns into its LLR.
    pub fn readings(readings: impl IntoIterator<Item = impl Into<Option<f64>>>) -> Self {
        Self::of(ObservationKind::Readings(readings.into_iter().map(Into::into).collect()))
    }

    /// One log-likelihood ratio per sensor, in nats.
    pub fn llrs(llrs: impl IntoIterator<Item = impl Into<Option<f64>>>) -> Self {
        Self::of(ObservationKind::Llrs(llrs.into_iter().map(Into::into).collect()))
    }

    /// Sets the trial number, 0 by default. Each trial of a seed has its own random draws.
    pub fn trial(self, trial: u64) -> Self {
        Self { trial, ..self }
    }

    /// Says which row of a table this is, counted from 1, for sensors that are
    /// [away](crate::network::Network::down) in some. A sequential test counts its steps itself.
    pub fn row(self, row: u64) -> Self {
        Self { row, ..self }
    }

    /// Says which hypothesis was true when given readings were taken. No sensor is told.
    pub fn labelled(self, truth: Option<Hypothesis>) -> Self {
        Self { label: truth, ..self }
    }

    /// All that is given in it, as words for a digest.
    pub(crate) fn words(&self) -> Vec<u64> {
        let label = self.label.map_or(0, |truth| truth.index() as u64 + 1);
        let are_llrs = matches!(self.kind, ObservationKind::Llrs(_));
        let mut words = vec![self.row, label, are_llrs.into()];
        if let ObservationKind::Readings(values) | ObservationKind::Llrs(values) = &self.kind {
            words.extend(values.iter().map(|value| value.map_or(u64::MAX, f64::to_bits)));
        }
        words
    }

    fn of(kind: ObservationKind) -> Self {
        Self { kind, trial: 0, row: 1, label: None }
    }
}
