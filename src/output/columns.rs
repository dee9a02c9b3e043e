//! Cutting a table that is too wide into several.

use std::ops::Range;

/// The characters between two columns.
pub(super) const GAP: usize = 2;

/// Groups the columns after the first `keys` so that each group fits in `room` beside those, with
/// two characters between columns. A column is never cut.
pub fn column_groups(widths: &[usize], keys: usize, room: usize) -> Vec<Range<usize>> {
    let keys = keys.min(widths.len());
    // The key columns say which row is which, so every group repeats them.
    let used_by_keys: usize = widths[..keys].iter().map(|width| width + GAP).sum();
    let mut groups = Vec::new();
    let mut first_in_group = keys;
    let mut used = used_by_keys;
    for (column, width) in widths.iter().enumerate().skip(keys) {
        // A group takes its first column even if that does not fit, since no other group could.
        if used + width > room && column > first_in_group {
            groups.push(first_in_group..column);
            first_in_group = column;
            used = used_by_keys;
        }
        used += width + GAP;
    }
    groups.push(first_in_group..widths.len());
    groups
}

#[cfg(test)]
mod tests {
    use super::column_groups;

    #[test]
    fn a_group_may_fill_the_room_exactly() {
        // The key and two columns take 3 + 2 + 5 + 2 + 5 = 17 characters.
        assert_eq!(column_groups(&[3, 5, 5, 5], 1, 17), [1..3, 3..4]);
        assert_eq!(column_groups(&[3, 5, 5, 5], 1, 16), [1..2, 2..3, 3..4]);
    }

    #[test]
    fn a_column_that_is_too_wide_gets_a_group_of_its_own() {
        assert_eq!(column_groups(&[3, 99, 1, 1], 1, 20), [1..2, 2..4]);
    }
}
