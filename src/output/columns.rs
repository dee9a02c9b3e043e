//! Cutting a table that is too wide into several.

use std::ops::Range;

/// Groups the columns after the first `keys` so that each group fits in `room` beside those, with
/// two characters between columns. A column is never cut.
pub fn column_groups(widths: &[usize], keys: usize, room: usize) -> Vec<Range<usize>> {
    let keys = keys.min(widths.len());
    let start: usize = widths[..keys].iter().map(|width| width + 2).sum();
    let mut groups = Vec::new();
    let mut first = keys;
    let mut used = start;
    for (column, width) in widths.iter().enumerate().skip(keys) {
        if used + width > room && column > first {
            groups.push(first..column);
            first = column;
            used = start;
        }
        used += width + 2;
    }
    groups.push(first..widths.len());
    groups
}
