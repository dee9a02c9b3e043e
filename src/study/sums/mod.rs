//! Sums over trials. These are what a sweep's folder stores.
//!
//! A key that an earlier release did not write needs `#[serde(default)]`, and a way to tell which
//! trials it covers.
//!
//! Counts are whole numbers and merge in any order. Weighted errors are not, so they are kept for
//! each chunk of trials and added in the order of the chunks.

mod counts;
mod errors;
mod quantity;
mod radio;

use std::collections::BTreeMap;

pub(super) use counts::{StreamCounts, TrialCounts};
pub(super) use errors::{ErrorSums, TrialWeight, Weights};
pub(super) use quantity::QuantitySums;
use serde::{Deserialize, Serialize};

use super::rows::RowOutcome;

/// A count that is 0 is not stored, so that a folder of an older format has no key that is new to it.
fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// A way of deciding whose errors are summed.
#[derive(Clone, Copy)]
pub(super) enum Scheme {
    Network,
    Centralized,
    /// By its place among the baselines' names.
    Baseline(usize),
}

impl Scheme {
    /// Its place in [`Chunk::errors`].
    fn place(self) -> usize {
        match self {
            Self::Network => 0,
            Self::Centralized => 1,
            Self::Baseline(index) => 2 + index,
        }
    }
}

/// The sums over one chunk of one point's trials. It is one line of a folder's journal.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Chunk {
    pub point: usize,
    pub chunk: u64,
    pub counts: TrialCounts,
    /// By [`Scheme`].
    errors: Vec<ErrorSums>,
    /// Of single sensors. It covers the same trials as [`TrialCounts::since_format_2`].
    #[serde(default)]
    pub sensor_errors: ErrorSums,
    /// The rows of `trials.csv`, if it is wanted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trials: Vec<String>,
    /// In order, if the trials are a table's rows.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outcomes: Vec<RowOutcome>,
}

impl Chunk {
    /// One without any trials.
    pub fn new(point: usize, chunk: u64) -> Self {
        Self {
            point,
            chunk,
            counts: TrialCounts::default(),
            errors: Vec::new(),
            sensor_errors: ErrorSums::default(),
            trials: Vec::new(),
            outcomes: Vec::new(),
        }
    }

    pub fn errors_mut(&mut self, scheme: Scheme) -> &mut ErrorSums {
        if self.errors.len() <= scheme.place() {
            self.errors.resize(scheme.place() + 1, ErrorSums::default());
        }
        &mut self.errors[scheme.place()]
    }

    /// Whether it has the errors of the network and of the centralized test, as every chunk must.
    pub fn has_errors(&self) -> bool {
        self.errors.len() > Scheme::Centralized.place()
    }
}

/// The sums over the chunks of one point that are done.
#[derive(Clone, Default)]
pub(super) struct PointSums {
    pub counts: TrialCounts,
    /// By chunk.
    errors: BTreeMap<u64, Vec<ErrorSums>>,
    sensor_errors: BTreeMap<u64, ErrorSums>,
    outcomes: BTreeMap<u64, Vec<RowOutcome>>,
}

impl PointSums {
    pub fn has(&self, chunk: u64) -> bool {
        self.errors.contains_key(&chunk)
    }

    /// Adds a chunk, unless it is in already.
    pub fn add(&mut self, chunk: Chunk) {
        if self.has(chunk.chunk) {
            return;
        }
        self.counts.merge(chunk.counts);
        self.errors.insert(chunk.chunk, chunk.errors);
        self.sensor_errors.insert(chunk.chunk, chunk.sensor_errors);
        self.outcomes.insert(chunk.chunk, chunk.outcomes);
    }

    /// Those of a table's rows, in its order.
    pub fn outcomes(&self) -> impl Iterator<Item = RowOutcome> {
        self.outcomes.values().flatten().copied()
    }

    pub fn errors(&self, scheme: Scheme) -> ErrorSums {
        ErrorSums::total(self.errors.values().filter_map(|errors| errors.get(scheme.place())))
    }

    pub fn sensor_errors(&self) -> ErrorSums {
        ErrorSums::total(self.sensor_errors.values())
    }
}
