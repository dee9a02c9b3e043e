//! Telling the delimiter of a table from its lines.
//!
//! The first of [`CHOICES`] that cuts most of the lines wins. Two exceptions then give the win to
//! blanks: tabs that are mixed with spaces, and commas that are all decimal marks.

use super::cells::Row;
use super::delimiter::{CHOICES, COMMA, Delimiter, TAB};
use super::numbers::looks_numeric;

/// Stands in for quoted text, so that its cell is not empty. Any letter would do.
const QUOTED_TEXT: &str = "q";

impl Delimiter {
    /// The delimiter of these lines, which hold no comments. `preferred` wins if it fits at all.
    pub fn sniff(lines: &[&str], preferred: Option<Self>) -> Self {
        let masked = without_tuples(&without_quoted_text(lines.join("\n")));
        let lines: Vec<&str> = masked.lines().collect();
        if let Some(preferred) = preferred
            && preferred.fits(&lines)
        {
            return preferred;
        }
        let mut choices = CHOICES.iter().map(|&(_, delimiter)| delimiter);
        match choices.find(|delimiter| delimiter.fits(&lines)) {
            Some(TAB) if lines.iter().all(|line| is_numbers_and_blanks(line)) => Self::Blanks,
            Some(COMMA) if has_only_decimal_commas(&lines) => Self::Blanks,
            Some(found) => found,
            None => Self::Blanks,
        }
    }

    /// Whether it cuts more lines than it misses.
    fn fits(self, lines: &[&str]) -> bool {
        let mut row = Row::default();
        let mut cut = 0;
        let mut missed = 0;
        for line in lines {
            if self.cuts(line, &mut row) {
                cut += 1;
                continue;
            }
            // The lines before the first that it cuts may be titles.
            if cut == 0 || self.find(line).is_some() {
                continue;
            }
            // A line that no delimiter cuts, such as a bare id, speaks against none of them.
            if CHOICES.iter().any(|&(_, other)| other.cuts(line, &mut row)) {
                missed += 1;
            }
        }
        cut > missed
    }

    /// Whether it makes two or more cells of the line. `row` is only a buffer.
    fn cuts(self, line: &str, row: &mut Row) -> bool {
        row.split(line, self);
        row.width() >= 2
    }
}

/// What stands in quotes says nothing about the delimiter, so this takes it out.
fn without_quoted_text(text: String) -> String {
    // With a stray quote there is no telling inside from outside.
    if !text.matches('"').count().is_multiple_of(2) {
        return text;
    }
    let outside_quotes: Vec<&str> = text.split('"').step_by(2).collect();
    outside_quotes.join(QUOTED_TEXT)
}

/// Takes out the inside of each pair of brackets, since the comma of an id such as `(0, 1)` is no
/// delimiter. The opening bracket stays, so that the cell is not empty.
fn without_tuples(text: &str) -> String {
    let mut kept = String::new();
    for part in text.split_inclusive('(') {
        match part.split_once(')') {
            Some((inside, after)) if !inside.contains('\n') => kept.push_str(after),
            _ => kept.push_str(part),
        }
    }
    kept
}

/// Whether the line is only numbers, with no empty cell between tabs. Such a line loses nothing by
/// being cut at all blanks, and the files of KONECT need that, since they mix tabs and spaces.
fn is_numbers_and_blanks(line: &str) -> bool {
    let has_empty_cell = line.starts_with('\t') || line.contains("\t\t");
    !has_empty_cell && words(line).all(|word| word.parse::<f64>().is_ok())
}

/// Whether the lines are like `roof 20,5`: blanks cut them, and every comma is inside a number.
fn has_only_decimal_commas(lines: &[&str]) -> bool {
    // The earlier half may hold titles and a header.
    let later_half = &lines[lines.len() / 2..];
    later_half.iter().all(|line| {
        words(line).count() >= 2
            && words(line).all(|word| !word.contains(',') || looks_numeric(word))
    })
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split([' ', '\t']).filter(|word| !word.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sniffed(lines: &[&str]) -> Delimiter {
        Delimiter::sniff(lines, None)
    }

    #[test]
    fn semicolons_go_before_the_commas_in_their_numbers() {
        assert_eq!(sniffed(&["a;1,5", "b;2,5"]), Delimiter::Mark(b';'));
    }

    #[test]
    fn the_users_delimiter_wins_only_if_it_fits() {
        assert_eq!(Delimiter::sniff(&["a;1,5", "b;2,5"], Some(COMMA)), COMMA);
        assert_eq!(Delimiter::sniff(&["a,1", "b,2"], Some(TAB)), COMMA);
    }

    #[test]
    fn titles_and_bare_ids_count_against_no_delimiter() {
        assert_eq!(sniffed(&["My net", "of May", "a,b", "c", "d"]), COMMA);
    }

    #[test]
    fn a_comma_in_a_title_is_outvoted() {
        assert_eq!(sniffed(&["Lab, May", "a b", "b c"]), Delimiter::Blanks);
    }

    #[test]
    fn quotes_and_tuples_hide_what_is_in_them() {
        assert_eq!(sniffed(&[r#"x "a;b""#, r#"y "c;d""#]), Delimiter::Blanks);
        assert_eq!(sniffed(&["(0, 0) (0, 1)", "(0, 1) (1, 1)"]), Delimiter::Blanks);
    }

    #[test]
    fn tabs_among_numbers_are_blanks_unless_a_cell_is_empty() {
        assert_eq!(sniffed(&["1 2\t7", "2 3\t8"]), Delimiter::Blanks);
        assert_eq!(sniffed(&["1\t2\t7", "2\t\t8"]), TAB);
    }

    #[test]
    fn commas_that_are_all_inside_numbers_are_decimal_marks() {
        assert_eq!(sniffed(&["roof 20,5", "hall 19,0"]), Delimiter::Blanks);
        assert_eq!(sniffed(&["top roof,20", "big hall,19"]), COMMA);
    }
}
