//! The rows that `--where` keeps.

use super::column::TableColumn;
use super::options::ReadingOptions;
use crate::Result;

/// Keeps the rows that have one of the `values` in the `column`. A row must pass every filter.
#[derive(Clone, Debug)]
pub(super) struct RowFilter {
    pub column: usize,
    values: Vec<String>,
}

impl RowFilter {
    /// One filter for each column that `--where` names.
    pub fn all(columns: &[TableColumn], options: &ReadingOptions) -> Result<Vec<Self>> {
        let mut filters: Vec<Self> = Vec::new();
        for (name, value) in &options.filters {
            let column = TableColumn::named(columns, "where", name)?;
            match filters.iter_mut().find(|filter| filter.column == column) {
                Some(filter) => filter.values.push(value.clone()),
                None => filters.push(Self { column, values: vec![value.clone()] }),
            }
        }
        Ok(filters)
    }

    /// Whether it keeps a row that has this cell in its column.
    pub fn keeps(&self, cell: &str) -> bool {
        self.values.iter().any(|value| is_same(cell, value))
    }

    /// Leaves the columns only the rows that the filters keep, so that their roles are told from
    /// the rows that will be read.
    pub fn narrow(filters: &[Self], columns: &mut [TableColumn]) {
        if filters.is_empty() {
            return;
        }
        let mut kept: Vec<usize> = (0..columns[0].cells.len()).collect();
        for filter in filters {
            kept.retain(|&row| filter.keeps(columns[filter.column].cells[row]));
        }
        // The wanted rows may all come later in the file. The others are then the best guide.
        if kept.is_empty() {
            return;
        }
        for column in columns {
            column.cells = kept.iter().map(|&row| column.cells[row]).collect();
        }
    }
}

/// Whether a cell is this value, as text in any letter case or as a number.
pub(super) fn is_same(cell: &str, value: &str) -> bool {
    cell.eq_ignore_ascii_case(value)
        || cell.parse::<f64>().is_ok_and(|number| value.parse() == Ok(number))
}

#[cfg(test)]
mod tests {
    use super::super::examples::columns;
    use super::*;

    /// The values in the rows that these settings of `--where` keep.
    fn kept(settings: &[(&str, &str)]) -> String {
        let mut columns = columns("field,floor,value\nT,1.0,a\nRH,1.0,b\nT,2.0,c\nP,1.0,d");
        let filters = settings.iter().map(|&(name, value)| (name.into(), value.into())).collect();
        let options = ReadingOptions { filters, ..Default::default() };
        RowFilter::narrow(&RowFilter::all(&columns, &options).unwrap(), &mut columns);
        columns[2].cells.concat()
    }

    #[test]
    fn a_row_needs_one_value_of_each_column() {
        assert_eq!(kept(&[("field", "t"), ("field", "rh"), ("floor", "1")]), "ab");
    }

    #[test]
    fn if_none_of_the_first_rows_is_kept_all_are_looked_at() {
        assert_eq!(kept(&[("field", "wind")]), "abcd");
    }
}
