//! Percentiles in bounded memory. Values fall into logarithmic buckets, and each bucket keeps a
//! count and its largest value. Both merge in any order, so threads and shards change nothing.
//!
//! A percentile is always a value that occurred, and is less than 1% above the exact one.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// Each doubling has 2⁷ buckets, so a bucket is less than 1% wide.
const PRECISION: u32 = 7;

/// The bucket of a value. Values below 2⁸ have one each, and larger ones share by their leading
/// eight binary digits.
pub(crate) fn bucket(value: u64) -> usize {
    // Setting the last bit gives 0 a logarithm, and changes no other.
    let dropped_digits = (value | 1).ilog2().saturating_sub(PRECISION);
    let leading_digits = (value >> dropped_digits) as usize;
    ((dropped_digits as usize) << PRECISION) + leading_digits
}

/// The median, the 90th and the 99th percentile, and the maximum. All are 0 if there are no values.
///
/// `buckets` gives each bucket's count and its largest value, from the lowest bucket up.
pub(crate) fn percentiles(buckets: impl Iterator<Item = (u64, u64)>) -> [u64; 4] {
    let filled: Vec<(u64, u64)> = buckets.filter(|&(count, _)| count > 0).collect();
    [50, 90, 99, 100].map(|percent| percentile(&filled, percent))
}

/// The largest value of the first bucket by which so many percent of the values have been seen.
fn percentile(buckets: &[(u64, u64)], percent: u64) -> u64 {
    let total: u64 = buckets.iter().map(|&(count, _)| count).sum();
    let mut seen = 0;
    for &(count, largest) in buckets {
        seen += count;
        if 100 * seen >= percent * total {
            return largest;
        }
    }
    0
}

/// A histogram that any thread can add to. It has a bucket for every possible value.
pub(crate) struct SharedHistogram(Box<[SharedBucket]>);

/// The values that fell into one bucket.
#[derive(Default)]
struct SharedBucket {
    count: AtomicU64,
    largest: AtomicU64,
}

impl SharedHistogram {
    /// A histogram without values.
    pub fn new() -> Self {
        Self((0..=bucket(u64::MAX)).map(|_| SharedBucket::default()).collect())
    }

    /// Adds a value.
    pub fn record(&self, value: u64) {
        let SharedBucket { count, largest } = &self.0[bucket(value)];
        count.fetch_add(1, Relaxed);
        // Few values are the largest so far, and a load costs less than an atomic update.
        if largest.load(Relaxed) < value {
            largest.fetch_max(value, Relaxed);
        }
    }

    /// See [`percentiles`]. Call it once all the threads have finished adding.
    pub fn percentiles(&self) -> [u64; 4] {
        let buckets = self.0.iter();
        percentiles(
            buckets.map(|bucket| (bucket.count.load(Relaxed), bucket.largest.load(Relaxed))),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::{SharedHistogram, bucket};

    fn percentiles_of(values: impl IntoIterator<Item = u64>) -> [u64; 4] {
        let histogram = SharedHistogram::new();
        for value in values {
            histogram.record(value);
        }
        histogram.percentiles()
    }

    #[test]
    fn buckets_follow_each_other_without_a_gap_as_they_widen() {
        assert_eq!([0, 1, 255].map(bucket), [0, 1, 255]);
        assert_eq!([256, 257, 258, 511].map(bucket), [256, 256, 257, 383]);
        assert_eq!([512, 515, 516].map(bucket), [384, 384, 385]);
    }

    #[test]
    fn small_values_have_exact_percentiles() {
        assert_eq!(percentiles_of(1..=100), [50, 90, 99, 100]);
        assert_eq!(percentiles_of([]), [0; 4]);
    }

    #[test]
    fn a_large_percentile_is_the_largest_value_of_its_bucket() {
        // From 512 on, buckets hold four values: 900 to 903, and 988 to 991. Below, they hold two.
        assert_eq!(percentiles_of((1..=1000).rev()), [501, 903, 991, 1000]);
        assert_eq!(percentiles_of([u64::MAX]), [u64::MAX; 4]);
    }
}
