//! From a cell of the truth column to the hypothesis that it names.

use indexmap::IndexMap;

use super::filter::is_same;
use super::summary::{ReadingNote, ReadingWarning};
use super::vocabulary::state_of;
use crate::Result;
use crate::error::{ensure, quoted};
use crate::protocol::Hypothesis;

/// So many different labels are remembered. That is all of them, unless the column is no labels.
const MOST_LABELS_KEPT: usize = 100;
/// What may stand between the words of a label.
const WORD_BREAKS: [char; 4] = [' ', '_', '-', '.'];

#[derive(Clone, Copy, Debug, PartialEq)]
enum LabelMeaning {
    /// `--h1-when` names it.
    Named,
    /// It is another spelling of the named label at this place.
    Respelled(usize),
    Missing,
    Other,
}

/// Reads the labels of one table, and remembers what each was taken for.
#[derive(Default)]
pub(super) struct LabelReader {
    /// Each value of `--h1-when`, and each item of those that are lists.
    h1_labels: Vec<String>,
    seen: IndexMap<String, LabelMeaning, foldhash::fast::RandomState>,
}

impl LabelReader {
    pub fn new(h1_when: &[String]) -> Self {
        let mut h1_labels = h1_when.to_vec();
        for list in h1_when.iter().filter(|list| list.contains(',')) {
            h1_labels.extend(list.split(',').map(|label| label.trim().to_owned()));
        }
        Self { h1_labels, ..Self::default() }
    }

    /// The hypothesis, or `None` for a row without a label. `looks_missing` says whether the cell
    /// would be a missing reading.
    pub fn read(&mut self, cell: &str, looks_missing: bool) -> Result<Option<Hypothesis>> {
        if self.h1_labels.is_empty() {
            return if looks_missing { Ok(None) } else { spelled_hypothesis(cell).map(Some) };
        }
        let meaning = match self.seen.get(cell) {
            Some(&meaning) => meaning,
            None => {
                let meaning = self.meaning_of(cell, looks_missing);
                if self.seen.len() < MOST_LABELS_KEPT {
                    self.seen.insert(cell.to_owned(), meaning);
                }
                meaning
            }
        };
        Ok(match meaning {
            LabelMeaning::Named | LabelMeaning::Respelled(_) => Some(Hypothesis::H1),
            LabelMeaning::Other => Some(Hypothesis::H2),
            LabelMeaning::Missing => None,
        })
    }

    fn meaning_of(&self, cell: &str, looks_missing: bool) -> LabelMeaning {
        // A label such as `none` marks a missing cell too, unless the user has named it.
        if self.h1_labels.iter().any(|label| is_same(cell, label)) {
            return LabelMeaning::Named;
        }
        if looks_missing {
            return LabelMeaning::Missing;
        }
        let plain = plain_spelling(cell);
        match self.h1_labels.iter().position(|label| plain_spelling(label) == plain) {
            Some(place) => LabelMeaning::Respelled(place),
            None => LabelMeaning::Other,
        }
    }

    /// Lists the labels that were taken as H2, if there are several. A misspelt H1 is then seen.
    pub fn note(&self) -> Option<ReadingNote> {
        let others = self.seen.iter().filter(|(_, meaning)| **meaning == LabelMeaning::Other);
        let labels: Vec<String> = others.map(|(label, _)| quoted(label)).collect();
        if labels.len() > 1 { Some(ReadingNote::H2Labels(labels)) } else { None }
    }

    pub fn warnings(&self) -> Vec<ReadingWarning> {
        let mut warnings = Vec::new();
        for (label, &meaning) in &self.seen {
            if let LabelMeaning::Respelled(place) = meaning {
                let named = self.h1_labels[place].clone();
                warnings.push(ReadingWarning::RespelledLabel { label: label.clone(), named });
            }
        }
        warnings
    }
}

/// The one spelling of `0`, `0,0`, `False`, `off` and `no`, or of `No event` and `no_event.`
fn plain_spelling(label: &str) -> String {
    let label = label.to_lowercase();
    let number = match label.as_str() {
        "yes" => Some(1.0),
        "no" => Some(0.0),
        other => state_of(other).or_else(|| other.replace(',', ".").parse().ok()),
    };
    if let Some(number) = number {
        return number.to_string();
    }
    // The sign of `A-` is part of the label, and the dot of `v1.2` too.
    let label = label.trim_end_matches('.');
    let are_words = label
        .split(WORD_BREAKS)
        .all(|word| !word.is_empty() && word.chars().all(char::is_alphabetic));
    if are_words { label.replace(WORD_BREAKS, "") } else { label.to_owned() }
}

/// Reads `H1`, `H2` and so on. A bare number is refused, since `1` often means that there was an
/// event, which is H2.
fn spelled_hypothesis(cell: &str) -> Result<Hypothesis> {
    let shown = quoted(cell);
    ensure!(
        cell.starts_with(['H', 'h']) && cell.parse::<Hypothesis>().is_ok(),
        "the label {shown} is not H1, H2, …",
        "say which labels mean H1, with ⟦--h1-when⟧"
    );
    cell.parse()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_named_label_means_h1_even_if_it_looks_missing() {
        let mut reader = LabelReader::new(&["none".into()]);
        assert_eq!(reader.read("None", true).unwrap(), Some(Hypothesis::H1));
        assert_eq!(reader.read("fire", false).unwrap(), Some(Hypothesis::H2));
        assert_eq!(reader.read("NA", true).unwrap(), None);
    }

    #[test]
    fn another_spelling_of_a_named_label_means_h1_with_a_warning() {
        let mut reader = LabelReader::new(&["0,no event".into()]);
        for cell in ["False", "no", "No_Event."] {
            assert_eq!(reader.read(cell, false).unwrap(), Some(Hypothesis::H1), "{cell}");
        }
        assert_eq!(reader.read("True", false).unwrap(), Some(Hypothesis::H2));
        assert_eq!(reader.warnings().len(), 3);
    }

    #[test]
    fn a_sign_tells_labels_apart() {
        assert_ne!(plain_spelling("A-"), plain_spelling("A"));
        assert_ne!(plain_spelling("-1"), plain_spelling("1"));
    }
}
