//! Percentiles in bounded memory. Values fall into logarithmic buckets, and each bucket keeps a
//! count and its largest value. Both merge in any order, so threads and shards change nothing.
//!
//! A percentile is always a value that occurred, and is less than 1% above the exact one.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// Each doubling has 2⁷ buckets.
const PRECISION: u32 = 7;

pub(crate) fn bucket(value: u64) -> usize {
    let shift = (value | 1).ilog2().saturating_sub(PRECISION);
    ((shift as usize) << PRECISION) + (value >> shift) as usize
}

/// The median, the 90th and 99th percentiles and the maximum, from each bucket's (count, largest).
pub(crate) fn percentiles(buckets: impl Iterator<Item = (u64, u64)>) -> [u64; 4] {
    let filled: Vec<(u64, u64)> = buckets.filter(|&(count, _)| count > 0).collect();
    let total: u64 = filled.iter().map(|&(count, _)| count).sum();
    [50, 90, 99, 100].map(|percent| {
        let mut seen = 0;
        let reached = filled.iter().find(|&&(count, _)| {
            seen += count;
            100 * seen >= percent * total
        });
        reached.map_or(0, |&(_, largest)| largest)
    })
}

/// A histogram that any thread can add to.
pub(crate) struct SharedHistogram(Box<[[AtomicU64; 2]]>);

impl SharedHistogram {
    pub fn new() -> Self {
        Self((0..=bucket(u64::MAX)).map(|_| Default::default()).collect())
    }

    pub fn record(&self, value: u64) {
        let [count, largest] = &self.0[bucket(value)];
        count.fetch_add(1, Relaxed);
        if largest.load(Relaxed) < value {
            largest.fetch_max(value, Relaxed);
        }
    }

    pub fn percentiles(&self) -> [u64; 4] {
        percentiles(
            self.0.iter().map(|[count, largest]| (count.load(Relaxed), largest.load(Relaxed))),
        )
    }
}
