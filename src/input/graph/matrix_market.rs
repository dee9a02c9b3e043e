//! Matrix Market files. Nodes are named from 1, as the format counts them.
//!
//! ```text
//! %%MatrixMarket matrix coordinate real symmetric    the banner
//! 3 3 2                                              rows, columns and entries
//! 2 1 0.5                                            an entry: row, column and perhaps a value
//! 3 2 1.5
//! ```
//!
//! With `array` in the place of `coordinate` the file is dense, and lists only the values.

use super::collector::Collector;
use crate::error::{ensure, quoted};
use crate::input::cells::Row;
use crate::input::numbers::Numbers;
use crate::input::table::Table;
use crate::topology::check_size;
use crate::{Error, Result};

/// What the banner and the size line declare. The counts are wide, so that even an absurd one is
/// read, and refused for its size.
#[derive(Clone, Copy)]
struct DeclaredMatrix {
    /// The number of rows, and of columns.
    size: u128,
    storage: MatrixStorage,
}

/// Which entries of the matrix the file lists.
#[derive(Clone, Copy)]
enum MatrixStorage {
    /// This many, each with its row and column.
    Sparse { entries: u128 },
    /// All of them, column by column.
    Full,
    /// Those from the diagonal down, since the matrix is symmetric.
    FromDiagonal,
    /// Those below the diagonal, since the matrix is skew-symmetric.
    BelowDiagonal,
}

impl DeclaredMatrix {
    /// Reads the banner, and takes the size line off the table.
    fn take_from(table: &mut Table) -> Result<Self> {
        // The banner starts with `%`, so the table has it among its comments.
        let mut comments = table.comments.iter().map(|comment| comment.to_lowercase());
        let banner = comments.find(|text| text.starts_with("matrixmarket")).unwrap_or_default();
        let is_dense = banner.split_whitespace().any(|word| word == "array");

        let size_line = table.head.pop_front().unwrap_or_default();
        let numbers: Option<Vec<u128>> = size_line.cells().map(|cell| cell.parse().ok()).collect();
        let (size, columns, storage) = match numbers.as_deref() {
            Some(&[rows, columns]) if is_dense => {
                check_size(rows.max(columns), 0)?;
                (rows, columns, dense_storage(&banner))
            }
            Some(&[rows, columns, entries]) if !is_dense => {
                check_size(rows.max(columns), entries)?;
                (rows, columns, MatrixStorage::Sparse { entries })
            }
            _ => {
                return Err(Error::invalid(
                    "the Matrix Market file has no size line",
                    "start with the numbers of rows, columns and entries",
                ));
            }
        };
        ensure!(
            size == columns,
            "the matrix has {size} rows and {columns} columns",
            "an adjacency matrix must be square"
        );
        Ok(Self { size, storage })
    }

    /// The number of entries that the file should list.
    fn entries(self) -> u128 {
        let triangle = self.size * (self.size + 1) / 2;
        match self.storage {
            MatrixStorage::Sparse { entries } => entries,
            MatrixStorage::Full => self.size * self.size,
            MatrixStorage::FromDiagonal => triangle,
            MatrixStorage::BelowDiagonal => triangle - self.size,
        }
    }

    /// The row and the column of each value of a dense file, in the file's order.
    fn dense_places(self) -> impl Iterator<Item = (u128, u128)> {
        (1..=self.size).flat_map(move |column| {
            let first_row = match self.storage {
                MatrixStorage::Full | MatrixStorage::Sparse { .. } => 1,
                MatrixStorage::FromDiagonal => column,
                MatrixStorage::BelowDiagonal => column + 1,
            };
            (first_row..=self.size).map(move |row| (row, column))
        })
    }

    /// A sparse entry's row or column.
    fn index(self, cell: &str) -> Result<u128> {
        match cell.parse() {
            Ok(index) if (1..=self.size).contains(&index) => Ok(index),
            _ => Err(Error::invalid(
                format!("{} is not an index from 1 to {}", quoted(cell), self.size),
                "correct the entry or the size line",
            )),
        }
    }
}

fn dense_storage(banner: &str) -> MatrixStorage {
    if banner.contains("skew") {
        MatrixStorage::BelowDiagonal
    } else if banner.contains("general") {
        MatrixStorage::Full
    } else {
        MatrixStorage::FromDiagonal
    }
}

pub(super) fn read(mut table: Table, graph: &mut Collector) -> Result<()> {
    let matrix = DeclaredMatrix::take_from(&mut table)?;
    let is_sparse = matches!(matrix.storage, MatrixStorage::Sparse { .. });
    // A sparse entry has its row and column before its value.
    let first_value = if is_sparse { 2 } else { 0 };
    let meaning = graph.meaning_of_unnamed();
    let mut dense_places = matrix.dense_places();
    let mut found = 0;
    table.visit_rows(|entry, numbers| {
        found += 1;
        let (row, column) = if is_sparse {
            (matrix.index(entry.cell(0))?, matrix.index(entry.cell(1))?)
        } else {
            // Surplus values may go anywhere, because the file is refused once they are counted.
            dense_places.next().unwrap_or((1, 1))
        };
        let is_edge = is_nonzero(entry, first_value, numbers)?;
        let from = graph.builder.node(&row.to_string())?;
        let to = graph.builder.node(&column.to_string())?;
        if is_edge {
            let value = with_plain_exponent(entry.cell(first_value));
            graph.edge(from, to, [(meaning, value.as_str())], numbers)?;
        }
        Ok(())
    })?;

    let expected = matrix.entries();
    ensure!(
        found == expected,
        "the size line calls for {expected} entries, and the file has {found}",
        "check that the file is whole"
    );
    // A node that no entry mentions is a node all the same.
    for node in 1..=matrix.size {
        graph.builder.node(&node.to_string())?;
    }
    Ok(())
}

/// Whether an entry is an edge. One of a `pattern` file has no value, and always is. A complex one
/// has two numbers, of which either may make it nonzero.
fn is_nonzero(entry: &Row, first_value: usize, numbers: &mut Numbers) -> Result<bool> {
    let mut is_nonzero = entry.width() == first_value;
    // Every cell is read, so that a damaged one is refused.
    for cell in entry.cells().skip(first_value) {
        let value = match with_plain_exponent(cell).parse::<f64>() {
            Ok(value) => value,
            Err(_) => numbers.read(cell)?,
        };
        is_nonzero |= value != 0.0;
    }
    Ok(is_nonzero)
}

/// Fortran writes an exponent with a D, as in `1.5D-3`.
fn with_plain_exponent(number: &str) -> String {
    number.replace(['D', 'd'], "e")
}

#[cfg(test)]
mod tests {
    use super::super::testing::{edges, load, refusal};

    fn file(kind: &str, size: &str, entries: &[&str]) -> String {
        format!("%%MatrixMarket matrix {kind}\n{size}\n{}\n", entries.join("\n"))
    }

    #[test]
    fn a_dense_file_lists_its_part_of_the_matrix_by_columns() {
        // In each, the one nonzero value is in row 3 and column 2.
        let cases: [(&str, &[&str]); 3] = [
            ("array real general", &["0", "0", "0", "0", "0", "1", "0", "0", "0"]),
            ("array real symmetric", &["0", "0", "0", "0", "1", "0"]),
            ("array real skew-symmetric", &["0", "0", "1"]),
        ];
        for (kind, values) in cases {
            assert_eq!(edges(&load(&file(kind, "3 3", values)).unwrap()), "2-3", "{kind}");
        }
    }

    #[test]
    fn a_sparse_entry_is_an_edge_unless_it_is_zero() {
        let entries = ["2 1 0 1D-3", "3 1 0.0 0"];
        let loaded = load(&file("coordinate complex general", "4 4 2", &entries)).unwrap();
        assert_eq!(edges(&loaded), "1-2");
        assert_eq!(loaded.topology.nodes(), 4);
    }

    #[test]
    fn entries_must_agree_with_the_size_line() {
        let kind = "coordinate pattern general";
        assert!(refusal(&file(kind, "3 3 2", &["2 1"])).contains("calls for 2 entries"));
        assert!(refusal(&file(kind, "3 3 1", &["0 1"])).contains("not an index from 1 to 3"));
    }
}
