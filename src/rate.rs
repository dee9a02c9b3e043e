//! The share of rows in which something happened, with an interval that holds for rows in order of
//! time.
//!
//! Neighbouring rows are alike, so they are worth fewer than their number. The interval is Wilson's
//! at that effective number. It comes from how often the outcome changes from one row to the next,
//! and, if the share drifts, from how it differs between five stretches of time.

use serde::Serialize;

use crate::statistics::{Z, wilson};

/// Blocks are joined in twos when there are this many, so memory does not grow with the rows.
const MOST_BLOCKS: usize = 160;
/// Student's t for a 95% interval, with the 4 degrees of freedom of five stretches.
const T_OF_FIVE: f64 = 2.776_445_105_197_799;

/// A way to cut the rows into stretches, to look for drift.
struct Cutting {
    stretches: usize,
    /// Without drift, the stretches' shares vary more than this many times their due in one table
    /// of ten. It is that quantile of χ², over its degrees of freedom.
    suspect_ratio: f64,
}

const COARSE: Cutting = Cutting { stretches: 5, suspect_ratio: 7.779 / 4.0 };
const FINE: Cutting = Cutting { stretches: 20, suspect_ratio: 27.204 / 19.0 };
/// Shorter stretches say nothing of their own.
const FEWEST_ROWS_IN_A_STRETCH: u64 = 2;

/// A share of rows, with its 95% interval.
///
/// Neighbouring rows are correlated, so the Wilson interval uses an effective sample size, and not
/// the number of rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Rate {
    /// The share.
    pub rate: f64,
    /// The interval's lower end.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
    /// The rows that it is a share of.
    pub rows: u64,
}

/// Rows in order of time, each a hit or not.
#[derive(Clone, Debug, Default)]
pub(crate) struct RowCounts {
    rows: u64,
    hits: u64,
    /// How often a hit followed a row without one, or the other way round.
    changes: u64,
    /// Whether the last row was a hit.
    last: Option<bool>,
    /// The hits in each block of 2^`doublings` rows. The last block may not be full.
    blocks: Vec<u32>,
    doublings: u32,
}

impl RowCounts {
    pub fn add(&mut self, is_hit: bool) {
        if (self.rows >> self.doublings) as usize == MOST_BLOCKS {
            self.blocks = self.blocks.chunks(2).map(|two| two.iter().sum()).collect();
            self.doublings += 1;
        }
        let block = (self.rows >> self.doublings) as usize;
        self.blocks.resize(block + 1, 0);
        self.blocks[block] += u32::from(is_hit);
        self.rows += 1;
        self.hits += u64::from(is_hit);
        if self.last == Some(!is_hit) {
            self.changes += 1;
        }
        self.last = Some(is_hit);
    }

    /// The share of the rows that were hits, unless there are none.
    pub fn share(&self) -> Option<f64> {
        if self.rows == 0 { None } else { Some(self.hits as f64 / self.rows as f64) }
    }

    /// The same with its interval.
    pub fn rate(&self) -> Option<Rate> {
        Some(self.rate_like(self.share()?))
    }

    /// Another share of these rows, whose hits are taken to cluster in time as theirs do.
    pub fn rate_like(&self, other: f64) -> Rate {
        let rate = self.share().unwrap_or(0.0);
        // This is the effective sample size of a Markov chain with this correlation.
        let correlation = self.correlation(rate);
        let mut effective = self.rows as f64 * (1.0 - correlation) / (1.0 + correlation);
        if let Some(under_drift) = self.rows_under_drift(rate, effective) {
            effective = effective.min(under_drift);
        }
        let [low, high] = wilson(other * effective, effective);
        Rate { rate: other, low, high, rows: self.rows }
    }

    /// The correlation between one row's outcome and the next's, given the `rate` of hits.
    ///
    /// Independent rows would change their outcome at a share 2·rate·(1 − rate) of the steps. The
    /// correlation is the part of those changes that is missing.
    fn correlation(&self, rate: f64) -> f64 {
        // With a rate of 0 or 1 there is nothing to go by.
        if self.changes == 0 {
            return 0.0;
        }
        let changes = self.changes as f64 / self.rows as f64;
        // A negative correlation would make the rows worth more than their number.
        (1.0 - changes / (2.0 * rate * (1.0 - rate))).max(0.0)
    }

    /// What the rows are worth, if the stretches differ more than so many `effective` rows would.
    fn rows_under_drift(&self, rate: f64, effective: f64) -> Option<f64> {
        let of_one_row = rate * (1.0 - rate);
        let coarse = self.variance_by(&COARSE, rate)?;
        let fine = self.variance_by(&FINE, rate);
        let due = of_one_row / effective;
        let drifts = coarse > COARSE.suspect_ratio * due
            || fine.is_some_and(|fine| fine > FINE.suspect_ratio * due);
        if !drifts || coarse == 0.0 {
            return None;
        }
        // If longer stretches still give a larger variance, the drift is slower than they are, and
        // the variance would grow as much again.
        let growth = fine.map_or(1.0, |fine| (coarse / fine).max(1.0));
        // Wilson's interval takes t in the place of z by being given fewer rows.
        Some(of_one_row / (coarse * growth) * (Z / T_OF_FIVE).powi(2))
    }

    /// The variance of the whole `rate`, judged by the shares of these stretches.
    fn variance_by(&self, cutting: &Cutting, rate: f64) -> Option<f64> {
        let stretches = cutting.stretches;
        if self.rows < FEWEST_ROWS_IN_A_STRETCH * stretches as u64 {
            return None;
        }
        let mut squares = 0.0;
        for stretch in 0..stretches {
            let [first, end] = [stretch, stretch + 1].map(|at| at * self.blocks.len() / stretches);
            let hits: f64 = self.blocks[first..end].iter().copied().map(f64::from).sum();
            let rows = ((end as u64) << self.doublings).min(self.rows)
                - ((first as u64) << self.doublings);
            squares += (hits - rate * rows as f64).powi(2) / rows as f64;
        }
        Some(squares / ((stretches - 1) as f64 * self.rows as f64))
    }
}

#[cfg(test)]
mod tests {
    use super::RowCounts;

    fn upper_end(rows: u32, is_hit: impl Fn(u32) -> bool) -> f64 {
        let mut counts = RowCounts::default();
        for row in 0..rows {
            counts.add(is_hit(row));
        }
        counts.rate().unwrap().high
    }

    #[test]
    fn rows_that_alternate_count_as_independent_and_no_more() {
        // SciPy's Wilson interval for 50 in 100.
        assert!((upper_end(100, |row| row % 2 == 0) - 0.596_168_469_634).abs() < 1e-9);
    }

    #[test]
    fn two_long_runs_are_worth_about_one_row() {
        // One change in place of 50 is a correlation of 0.98, so n is 100·0.02/1.98 = 1.0101.
        // At a rate of ½, Wilson's upper end is ½ + z/(2·√(n + z²)).
        assert!((upper_end(100, |row| row < 50) - 0.944_916).abs() < 1e-5);
    }

    #[test]
    fn a_share_that_drifts_is_worth_few_rows_although_neighbours_differ() {
        // The five stretches have 2, 3, 4, 5 and 6 hits in every 8 rows, evenly spread. The variance
        // of their mean is (2.5/64)/5, and 4.75 times that by 20 stretches. So n is 0.25 over
        // (4.75·2.5/320), times (z/t)², which is 3.3572.
        let is_hit = |row: u32| row * 3 % 8 < 2 + row / 256;
        assert!((upper_end(1280, is_hit) - 0.865_25).abs() < 1e-4);
    }
}
