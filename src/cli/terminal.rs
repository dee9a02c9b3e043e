//! Writing for the person at the terminal: messages, facts and tables.
//!
//! Ids and labels come from users' files, so all text goes through [`printable`], which keeps
//! control characters away from the terminal.

use std::io::{self, Write};

use console::{Alignment, Term, measure_text_width, pad_str, style};
use onebit::output::{Versioned, column_groups, printable};
use serde::Serialize;

/// What stands between two columns, and before an indented line.
pub const GAP: &str = "  ";

/// Writes a message to stderr, after its `kind`: `error`, `warning` or `note`.
pub fn tell(kind: &str, message: &str) {
    // The message's own line ends must not be escaped.
    let lines: Vec<_> = message.split('\n').map(printable).collect();
    // There is nowhere left to report that stderr is closed.
    _ = writeln!(io::stderr(), "{}: {}", style(kind).for_stderr().bold(), lines.join("\n"));
}

/// The same, broken between words to fit the terminal.
pub fn tell_wrapped(kind: &str, message: &str) {
    let lines = wrapped(&format!("{kind}: {message}"), 0);
    tell(kind, lines[kind.len() + 1..].trim_start());
}

/// Tells the user what was assumed or left out.
pub fn note(message: &str) {
    tell("note", message);
}

/// Tells the user what may be wrong.
pub fn warn(message: &str) {
    tell("warning", message);
}

/// Writes one line of JSON, with the version of its format.
pub fn write_json(out: &mut impl Write, content: impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, &Versioned::new(content))?;
    writeln!(out)
}

/// Writes a heading, and indented lines of a name and its value, with the values in line.
pub fn write_facts(
    out: &mut impl Write,
    heading: &str,
    facts: &[(&str, String)],
) -> io::Result<()> {
    writeln!(out, "{}", style(wrapped(&printable(heading), 0)).bold())?;
    let name_width = facts.iter().map(|(name, _)| measure_text_width(name)).max().unwrap_or(0);
    let value_start = GAP.len() + name_width + GAP.len();
    for (name, value) in facts {
        let name = style(pad_str(name, name_width, Alignment::Left, None)).dim();
        writeln!(out, "{GAP}{name}{GAP}{}", wrapped(&printable(value), value_start))?;
    }
    Ok(())
}

/// The characters that fit on a line: by `COLUMNS`, or the terminal's own. A pipe has no limit.
pub fn width() -> usize {
    known_width().unwrap_or(usize::MAX)
}

pub fn known_width() -> Option<usize> {
    let given = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    given.or_else(width_of_terminal).filter(|&columns| columns > 0)
}

fn width_of_terminal() -> Option<usize> {
    let (_rows, columns) = Term::stdout().size_checked()?;
    Some(columns.into())
}

/// Text that starts at column `indent`, broken between words to fit the terminal.
pub fn wrapped(text: &str, indent: usize) -> String {
    wrapped_to(width(), text, indent)
}

pub fn wrapped_to(room: usize, text: &str, indent: usize) -> String {
    let mut words = text.split(' ');
    // The first word stays on the first line, even if it is too long.
    let mut lines = words.next().unwrap_or_default().to_owned();
    let mut used = indent + measure_text_width(&lines);
    for word in words {
        let length = measure_text_width(word);
        if used + 1 + length > room {
            lines += &format!("\n{:indent$}{word}", "");
            used = indent + length;
        } else {
            lines += &format!(" {word}");
            used += 1 + length;
        }
    }
    lines
}

/// Writes headings and rows that have been made to fit already.
pub fn write_whole_table(out: &mut impl Write, rows: &[Vec<String>]) -> io::Result<()> {
    let widths = column_widths(rows.iter().cloned());
    let columns: Vec<usize> = (0..widths.len()).collect();
    for row in rows {
        writeln!(out, "{}", table_line(row, &columns, &widths).trim_end())?;
    }
    Ok(())
}

fn column_widths(rows: impl Iterator<Item = Vec<String>>) -> Vec<usize> {
    let mut widths = Vec::new();
    for row in rows {
        widths.resize(row.len().max(widths.len()), 0);
        for (width, cell) in widths.iter_mut().zip(&row) {
            *width = measure_text_width(&printable(cell)).max(*width);
        }
    }
    widths
}

/// Writes a table whose first column is flush left, and whose others are flush right.
///
/// A table that is too wide comes in parts. Each part repeats the first column, which tells the rows
/// apart. The rows are gone through several times, so that they need not be held.
pub fn write_table(
    out: &mut impl Write,
    headings: &[&str],
    rows: impl Iterator<Item = Vec<String>> + Clone,
) -> io::Result<()> {
    let header: Vec<String> = headings.iter().map(|&heading| heading.to_owned()).collect();
    let all_rows = std::iter::once(header).chain(rows);
    let widths = column_widths(all_rows.clone());
    for (part, group) in column_groups(&widths, 1, width()).into_iter().enumerate() {
        if part > 0 {
            writeln!(out)?;
        }
        let columns: Vec<usize> = std::iter::once(0).chain(group).collect();
        for row in all_rows.clone() {
            writeln!(out, "{}", table_line(&row, &columns, &widths).trim_end())?;
        }
    }
    Ok(())
}

/// These `columns` of the row, each padded to its width.
fn table_line(row: &[String], columns: &[usize], widths: &[usize]) -> String {
    let mut line = String::new();
    for &column in columns {
        let side = if column == 0 { Alignment::Left } else { Alignment::Right };
        line += &pad_str(&printable(&row[column]), widths[column], side, None);
        line += GAP;
    }
    line
}

/// A value, or a dash for none.
pub fn or_dash(value: Option<impl ToString>) -> String {
    match value {
        Some(value) => value.to_string(),
        None => "-".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_may_be_just_full_and_later_ones_are_indented() {
        assert_eq!(wrapped_to(9, "one two three", 2), "one two\n  three");
        assert_eq!(wrapped_to(8, "one two", 2), "one\n  two");
    }

    #[test]
    fn a_word_is_never_cut() {
        assert_eq!(wrapped_to(4, "1,000,000 bits", 0), "1,000,000\nbits");
    }

    #[test]
    fn only_the_first_column_is_flush_left() {
        let row = ["a", "b", "c"].map(str::to_owned);
        assert_eq!(table_line(&row, &[0, 2], &[3, 9, 2]).trim_end(), "a     c");
    }
}
