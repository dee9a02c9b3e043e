//! Telling the delimiter of a table from its lines.

use super::cells::Row;
use super::delimiter::{CHOICES, COMMA, Delimiter, TAB};
use super::numbers::looks_numeric;

impl Delimiter {
    /// The delimiter of these lines, which hold no comments. `preferred` wins if it fits at all.
    pub fn sniff(lines: &[&str], preferred: Option<Self>) -> Self {
        // What stands in quotes says nothing about the delimiter, unless a quote is unpaired.
        let text = lines.join("\n");
        let paired = text.matches('"').count().is_multiple_of(2);
        let masked =
            if paired { text.split('"').step_by(2).collect::<Vec<_>>().join("q") } else { text };
        // Nor does what stands in the brackets of a tuple, such as `(0, 1)`.
        let masked: String = masked
            .split_inclusive('(')
            .map(|part| {
                part.split_once(')')
                    .filter(|(inside, _)| !inside.contains('\n'))
                    .map_or(part, |(_, after)| after)
            })
            .collect();
        let lines = &masked.lines().collect::<Vec<_>>();
        if let Some(preferred) = preferred.filter(|preferred| preferred.fits(lines)) {
            return preferred;
        }
        match CHOICES
            .iter()
            .map(|&(_, delimiter)| delimiter)
            .find(|delimiter| delimiter.fits(lines))
        {
            Some(TAB) if lines.iter().all(|line| is_numbers_and_blanks(line)) => Self::Blanks,
            Some(COMMA) if has_only_decimal_commas(lines) => Self::Blanks,
            found => found.unwrap_or(Self::Blanks),
        }
    }

    /// Whether it cuts most lines in two or more, from the first that it cuts. Titles may come
    /// before that, and bare ids, which no delimiter cuts, count for nothing.
    fn fits(self, lines: &[&str]) -> bool {
        let mut row = Row::default();
        let mut cuts = |delimiter: Self, line: &str| {
            row.split(line, delimiter);
            row.width() >= 2
        };
        let mut cut = 0;
        let mut missed = 0;
        for line in lines {
            if cuts(self, line) {
                cut += 1;
            } else if cut > 0
                && self.find(line).is_none()
                && CHOICES.iter().any(|&(_, other)| cuts(other, line))
            {
                missed += 1;
            }
        }
        cut > missed
    }
}

/// KONECT mixes tabs and spaces within a line.
fn is_numbers_and_blanks(line: &str) -> bool {
    !line.starts_with('\t')
        && !line.contains("\t\t")
        && line.split([' ', '\t']).all(|word| word.is_empty() || word.parse::<f64>().is_ok())
}

/// Whether the lines are like `roof 20,5`.
fn has_only_decimal_commas(lines: &[&str]) -> bool {
    let table = &lines[lines.len() / 2..];
    table.iter().all(|line| line.split([' ', '\t']).filter(|word| !word.is_empty()).count() >= 2)
        && table
            .iter()
            .flat_map(|line| line.split([' ', '\t']))
            .all(|word| !word.contains(',') || looks_numeric(word))
}
