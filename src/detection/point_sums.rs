//! The exact sums of LLRs that each have a probability of their own.
//!
//! A grid smears such a sum out, and so would split a tie between the two hypotheses. These sums
//! are therefore kept apart from the grid.

use super::convolution::PointMass;

/// Listing gives up after this many additions, which take less than a second.
const MOST_ADDITIONS: usize = 5_000_000;
/// A sum with less mass than this is dropped. A grid trims a million times as much.
const NEGLIGIBLE: f64 = 1e-18;
/// Two sums are the same if they differ by less than this share of the largest term. That is far
/// more than rounding, and far less than the step of a grid.
const SAME: f64 = 1e-10;

/// Every sum of one value from each list, or `None` if there are too many.
///
/// The masses of a list may add up to less than 1, and those of the sums then do too.
pub(super) fn of<'a>(lists: impl Iterator<Item = &'a [PointMass]>) -> Option<Vec<PointMass>> {
    let mut sums = vec![PointMass { value: 0.0, mass: 1.0 }];
    let mut additions = 0;
    let mut largest = 0.0_f64;
    for list in lists {
        additions += sums.len() * list.len();
        if additions > MOST_ADDITIONS {
            return None;
        }
        let mut next = Vec::with_capacity(sums.len() * list.len());
        for term in list {
            largest = largest.max(term.value.abs());
            next.extend(sums.iter().map(|sum| PointMass {
                value: sum.value + term.value,
                mass: sum.mass * term.mass,
            }));
        }
        sums = merged(next, SAME * largest);
        if sums.is_empty() {
            break;
        }
    }
    Some(sums)
}

/// Makes one of the points that lie within `distance` of each other, and drops negligible ones.
pub(super) fn merged(mut points: Vec<PointMass>, distance: f64) -> Vec<PointMass> {
    points.sort_by(|a, b| a.value.total_cmp(&b.value));
    points.dedup_by(|next, kept| {
        let is_same = next.value - kept.value <= distance;
        if is_same {
            kept.mass += next.mass;
        }
        is_same
    });
    points.retain(|point| point.mass > NEGLIGIBLE);
    points
}

#[cfg(test)]
mod tests {
    use super::PointMass;

    #[test]
    fn sums_that_differ_only_by_rounding_are_one() {
        let coin = [-0.1, 0.2].map(|value| PointMass { value, mass: 0.5 });
        let sums = super::of(std::iter::repeat_n(&coin[..], 6)).unwrap();
        let in_64ths: Vec<f64> = sums.iter().map(|sum| 64.0 * sum.mass).collect();
        assert_eq!(in_64ths, [1.0, 6.0, 15.0, 20.0, 15.0, 6.0, 1.0]);
    }
}
