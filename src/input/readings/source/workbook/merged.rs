//! Merged cells. A sheet stores only the first cell of such a range, and shows it over all of them.

use std::collections::BTreeMap;

use calamine::Dimensions;

/// Gives each cell of a merged range the range's text, row by row.
pub(super) struct MergedRanges {
    /// Those that have not begun, with the first to begin at the end.
    waiting: Vec<Dimensions>,
    /// Those that reach the current row, by their first column, each with its text.
    open: BTreeMap<usize, (Dimensions, String)>,
    /// By column, whether it has any cell of its own. One that has none is only merged in for width.
    is_filled: Vec<bool>,
}

impl MergedRanges {
    pub fn new(mut ranges: Vec<Dimensions>, is_filled: Vec<bool>) -> Self {
        ranges.sort_by_key(|range| std::cmp::Reverse(range.start));
        Self { waiting: ranges, open: BTreeMap::new(), is_filled }
    }

    /// Fills in the `cells` of this row. It stops once it has added more than `room` bytes.
    pub fn fill(&mut self, row: u32, cells: &mut Vec<String>, mut room: u64) {
        while let Some(range) = self.waiting.pop_if(|range| range.start.0 <= row) {
            let column = range.start.1 as usize;
            self.open.insert(column, (range, cells.get(column).cloned().unwrap_or_default()));
        }
        // A row without a cell of its own is only merged in for height.
        if cells.is_empty() {
            return;
        }
        self.open.retain(|_, (range, _)| range.end.0 >= row);
        // Ranges do not overlap, unless the file is damaged.
        let mut next_free = 0;
        for (&first, (range, text)) in &self.open {
            let end = (range.end.1 as usize + 1).min(self.is_filled.len());
            for column in (first.max(next_free)..end).filter(|&column| self.is_filled[column]) {
                if room == 0 {
                    return;
                }
                room = room.saturating_sub(text.len() as u64);
                cells.resize(cells.len().max(column + 1), String::new());
                cells[column].clone_from(text);
            }
            next_free = next_free.max(end);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filled(end: (u32, u32), is_filled: &[bool], rows: &[&str]) -> Vec<String> {
        let mut merged = MergedRanges::new(vec![Dimensions::new((0, 0), end)], is_filled.to_vec());
        let mut texts = Vec::new();
        for (row, text) in (0..).zip(rows) {
            let mut cells = text.split(',').map(str::to_owned).collect();
            merged.fill(row, &mut cells, u64::MAX);
            texts.push(cells.join(","));
        }
        texts
    }

    #[test]
    fn a_merged_cell_stands_in_each_of_its_rows() {
        assert_eq!(filled((1, 0), &[true, true], &["a,1", ",2", ",3"]), ["a,1", "a,2", ",3"]);
    }

    #[test]
    fn it_does_not_spread_into_a_column_that_is_otherwise_empty() {
        assert_eq!(filled((0, 2), &[true, false, true], &["a"]), ["a,,a"]);
    }
}
