//! Rows that the final models score alike, as discrete readings make many of.
//!
//! Each stretch is scored by other models, so equal readings get scores that differ a little from
//! stretch to stretch. A threshold among those would split rows that the fitted detector cannot
//! tell apart, and the held-out rates would not be that detector's.

use super::scoring::{ROUNDING, STRETCHES};

/// A score recurs if at least this many rows have it, in most of the stretches. A rarer one moves
/// no rate by much, and one that is confined to a few stretches says something about drift.
const FEWEST_ROWS: usize = 10;
/// A score near 0 may be what is left of larger LLRs, so it is rounded as if it had this size.
const LEAST_SIZE: f64 = 1e-4;

/// The groups of rows that share a recurring final score. `stretches` has each row's stretch.
pub(super) fn recurring(final_scores: &[f64], stretches: &[usize]) -> Vec<Vec<usize>> {
    let mut rows: Vec<usize> = (0..final_scores.len()).collect();
    rows.sort_by(|&a, &b| final_scores[a].total_cmp(&final_scores[b]));
    let groups = rows.chunk_by(|&a, &b| {
        let (low, high) = (final_scores[a], final_scores[b]);
        high - low <= ROUNDING * low.abs().max(high.abs()).max(LEAST_SIZE)
    });
    let mut recurring = Vec::new();
    for group in groups {
        let is_in = |stretch| group.iter().any(|&row| stretches[row] == stretch);
        let stretches_with_it = (0..STRETCHES).filter(|&stretch| is_in(stretch)).count();
        if group.len() >= FEWEST_ROWS && 2 * stretches_with_it > STRETCHES {
            recurring.push(group.to_vec());
        }
    }
    recurring
}

#[cfg(test)]
mod tests {
    use super::recurring;

    #[test]
    fn a_score_recurs_only_if_it_is_common_and_spread_over_time() {
        // The even rows score 1 but for rounding, and the odd ones their stretch's own.
        let stretches: Vec<usize> = (0..100).map(|row| row / 20).collect();
        let score = |row: usize| match row % 2 {
            0 => 1.0 + row as f64 * 1e-16,
            _ => 10.0 + stretches[row] as f64,
        };
        let scores: Vec<f64> = (0..100).map(score).collect();
        let evens: Vec<usize> = (0..100).step_by(2).collect();
        assert_eq!(recurring(&scores, &stretches), [evens]);
    }
}
