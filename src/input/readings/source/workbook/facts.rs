//! What only the whole of a sheet can tell about how to write its cells.

use calamine::{DataRef, ExcelDateTime};

use super::{MOST_COLUMNS, Workbook, unreadable};
use crate::input::numbers::Numbers;
use crate::input::readings::summary::ReadingWarning;
use crate::input::readings::times::{TimeForm, has_open_order};
use crate::{Error, Result};

const SECONDS_PER_DAY: f64 = 86_400.0;
/// Times that a sheet shows as one second differ by milliseconds if that is only rounding. If they
/// differ by more seconds than this, they were logged so.
const MOST_ROUNDING: f64 = 0.25;
/// So they were if two rows in a row differ by this much.
const MOST_ROUNDING_PER_ROW: f64 = 0.02;
const MONTHS: u8 = 12;

/// The last cell of a column that holds a formula without its result.
#[derive(Clone, Copy)]
pub(in crate::input::readings) struct UnsavedFormula {
    /// From 0.
    pub column: usize,
    /// The sheet's own number of its row.
    pub line: u64,
}

impl UnsavedFormula {
    pub fn refusal(self) -> Error {
        Error::invalid(
            format!(
                "cell {}{} holds a formula whose result is not stored",
                letters(self.column),
                self.line
            ),
            "open the workbook in a spreadsheet program, let it recalculate all formulas, and save it",
        )
    }
}

/// What one column has had so far.
#[derive(Clone, Default)]
struct ColumnFacts {
    is_filled: bool,
    /// The last row with a formula that has no result, and with one whose result is 0.
    without_result: Option<u32>,
    with_zero: Option<u32>,
    /// Whether some formula has another number as its result.
    has_results: bool,
    /// The first of the latest times that round to one second, in seconds.
    first_of_second: f64,
    last_time: f64,
    has_dates: bool,
    has_day_past_twelve: bool,
    /// Whether it has text such as `13/4/2031`.
    has_dates_as_text: bool,
}

#[derive(Default)]
pub(super) struct SheetFacts {
    columns: Vec<ColumnFacts>,
    /// The formulas whose 0 stands for no result, in order. Scripts store that for a whole column.
    placeholders: Vec<(u32, u32)>,
    /// Whether its times have fractions of a second that tell its rows apart.
    pub has_hidden_fractions: bool,
    /// Whether some text is a number with a decimal comma.
    pub has_decimal_commas: bool,
}

impl SheetFacts {
    pub fn of(workbook: &mut Workbook, name: &str, is_calculated_on_opening: bool) -> Result<Self> {
        let mut facts = Self::default();
        let mut numbers = Numbers::default();
        let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
            let (row, column) = cell.pos;
            // Such a cell is refused when the sheet is written.
            if column >= MOST_COLUMNS {
                continue;
            }
            let own = facts.column(column);
            own.is_filled |= cell.value != DataRef::Empty;
            if cell.formula.is_some() {
                if cell.value == DataRef::Empty {
                    own.without_result = Some(row);
                } else if is_zero(&cell.value) {
                    own.with_zero = Some(row);
                    facts.placeholders.push(cell.pos);
                } else if matches!(
                    cell.value,
                    DataRef::Int(_) | DataRef::Float(_) | DataRef::DateTime(_)
                ) {
                    own.has_results = true;
                }
            }
            match &cell.value {
                DataRef::DateTime(time) => facts.add_time(column, time),
                DataRef::SharedString(text) => facts.add_text(column, text, &mut numbers),
                DataRef::String(text) => facts.add_text(column, text, &mut numbers),
                _ => {}
            }
        }
        for own in &mut facts.columns {
            if own.has_results || !is_calculated_on_opening {
                own.with_zero = None;
            }
        }
        facts
            .placeholders
            .retain(|&(_, column)| facts.columns[column as usize].with_zero.is_some());
        facts.has_decimal_commas = numbers.has_decimal_commas();
        Ok(facts)
    }

    fn column(&mut self, column: u32) -> &mut ColumnFacts {
        let column = column as usize;
        self.columns.resize(self.columns.len().max(column + 1), ColumnFacts::default());
        &mut self.columns[column]
    }

    fn add_time(&mut self, column: u32, time: &ExcelDateTime) {
        let own = self.column(column);
        if time.is_datetime() && (1.0..super::cell_text::LAST_DAY).contains(&time.as_f64()) {
            let (_, _, day, ..) = time.to_ymd_hms_milli();
            own.has_dates = true;
            own.has_day_past_twelve |= day > MONTHS;
        }
        let seconds = time.as_f64() * SECONDS_PER_DAY;
        if seconds.round() != own.first_of_second.round() {
            own.first_of_second = seconds;
            own.last_time = seconds;
        }
        let step = seconds - std::mem::replace(&mut own.last_time, seconds);
        self.has_hidden_fractions |= (seconds - own.first_of_second).abs() > MOST_ROUNDING
            || step.abs() > MOST_ROUNDING_PER_ROW;
    }

    fn add_text(&mut self, column: u32, text: &str, numbers: &mut Numbers) {
        numbers.learn(text.trim());
        let own = self.column(column);
        own.has_dates_as_text = own.has_dates_as_text
            || (has_open_order(text) && TimeForm::of(text) == Some(TimeForm::Local));
    }

    pub fn is_placeholder(&self, row: u32, column: u32) -> bool {
        self.placeholders.binary_search(&(row, column)).is_ok()
    }

    pub fn filled_columns(&self) -> Vec<bool> {
        self.columns.iter().map(|column| column.is_filled).collect()
    }

    pub fn unsaved_formulas(&self) -> Vec<UnsavedFormula> {
        let mut formulas = Vec::new();
        for (column, own) in self.columns.iter().enumerate() {
            if let Some(row) = own.without_result.max(own.with_zero) {
                formulas.push(UnsavedFormula { column, line: u64::from(row) + 1 });
            }
        }
        formulas
    }

    /// A spreadsheet that expects the month first makes 3 April of `4/3`, and leaves `13/3` as text.
    pub fn warnings(&self) -> Vec<ReadingWarning> {
        let swapped =
            self.columns.iter().enumerate().filter(|(_, own)| {
                own.has_dates && own.has_dates_as_text && !own.has_day_past_twelve
            });
        swapped
            .map(|(column, _)| ReadingWarning::SwappedDates { column: letters(column) })
            .collect()
    }
}

fn is_zero(value: &DataRef) -> bool {
    match value {
        DataRef::Int(number) => *number == 0,
        DataRef::Float(number) => *number == 0.0,
        DataRef::DateTime(time) => time.as_f64() == 0.0,
        _ => false,
    }
}

/// A column as a sheet names it: `A` for 0, and `AA` for 26.
fn letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.to_string() } else { format!("{}{last}", letters(column / 26 - 1)) }
}

#[cfg(test)]
mod tests {
    use calamine::ExcelDateTimeType;

    use super::*;

    /// The facts of a column with these times, in seconds after 4 March 2031.
    fn facts_of(seconds: &[f64]) -> SheetFacts {
        let mut facts = SheetFacts::default();
        for second in seconds {
            let days = 47_911.0 + second / SECONDS_PER_DAY;
            facts.add_time(0, &ExcelDateTime::new(days, ExcelDateTimeType::DateTime, false));
        }
        facts
    }

    #[test]
    fn fractions_of_a_second_are_meant_only_if_they_are_more_than_rounding() {
        assert!(!facts_of(&[60.0, 59.995, 59.99, 120.0]).has_hidden_fractions);
        assert!(facts_of(&[60.0, 60.1]).has_hidden_fractions);
    }

    #[test]
    fn dates_up_to_the_twelfth_beside_dates_as_text_were_likely_swapped() {
        let mut facts = facts_of(&[0.0]);
        facts.add_text(0, "13/04/2031", &mut Numbers::default());
        assert_eq!(facts.warnings().len(), 1);
    }

    #[test]
    fn columns_are_named_as_in_a_sheet() {
        assert_eq!([0, 25, 26, 702].map(letters), ["A", "Z", "AA", "AAA"]);
    }
}
