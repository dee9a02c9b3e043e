//! The two kinds of whole-number sums: of a quantity, and of an event.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::histogram::bucket;

/// Enough of a quantity's values to give their mean, its interval, and percentiles.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(in crate::study) struct QuantitySums {
    pub count: u64,
    pub sum: u128,
    pub squares: u128,
    /// By bucket of the histogram: the number of values in it, and the largest.
    pub buckets: BTreeMap<usize, (u64, u64)>,
}

impl QuantitySums {
    pub fn add(&mut self, value: u64) {
        self.count += 1;
        self.sum += u128::from(value);
        self.squares = self.squares.saturating_add(u128::from(value).pow(2));
        self.fill_bucket(bucket(value), 1, value);
    }

    pub fn merge(&mut self, other: Self) {
        let Self { count, sum, squares, buckets } = other;
        self.count += count;
        self.sum += sum;
        self.squares = self.squares.saturating_add(squares);
        for (bucket, (count, largest)) in buckets {
            self.fill_bucket(bucket, count, largest);
        }
    }

    fn fill_bucket(&mut self, bucket: usize, count: u64, largest: u64) {
        let (own_count, own_largest) = self.buckets.entry(bucket).or_default();
        *own_count += count;
        *own_largest = largest.max(*own_largest);
    }
}

/// How often something happened, and the first trial in which it did.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(in crate::study) struct Occurrences {
    pub count: u64,
    pub first: Option<u64>,
}

impl Occurrences {
    /// It happened in the trial with this number.
    pub fn note(&mut self, number: u64) {
        self.merge(Self { count: 1, first: Some(number) });
    }

    pub fn merge(&mut self, other: Self) {
        let Self { count, first } = other;
        self.count += count;
        self.first = match (self.first, first) {
            (Some(own), Some(theirs)) => Some(own.min(theirs)),
            (own, theirs) => own.or(theirs),
        };
    }
}
