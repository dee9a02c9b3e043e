//! Which points of a sweep meet its requirements, and which is the best.

use std::cmp::Ordering;

use crate::error::{ensure, nearest, quoted};
use crate::input::{Key, Measure, Quantity, Question, Rank, Relation, Requirement, measure_of};
use crate::output::tables::{CsvRow, SummaryTable};
use crate::study::{ErrorKind, Summary};
use crate::{Error, Result};

pub(super) const LIFETIME: &str = "lifetime_s";
/// The shortfall of a point that lacks the figure, or has other text. Any ratio counts for less.
const OUT_OF_REACH: f64 = 1e6;

/// One point against one requirement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Finding {
    /// By the measured value.
    pub is_met: bool,
    /// The end of the value's 95% interval that lies across the limit, if one does.
    pub doubt: Option<f64>,
    /// How far off it is: the log of the factor by which it misses the limit.
    shortfall: f64,
}

/// One point against all the requirements, in their order.
pub(super) struct Verdict(pub Vec<Finding>);

impl Verdict {
    pub fn meets(&self) -> bool {
        self.0.iter().all(|finding| finding.is_met)
    }

    /// Whether values within the intervals would give the other verdict.
    pub fn is_in_doubt(&self) -> bool {
        if self.meets() {
            self.0.iter().any(|finding| finding.doubt.is_some())
        } else {
            self.0.iter().all(|finding| finding.is_met || finding.doubt.is_some())
        }
    }

    fn shortfall(&self) -> f64 {
        self.0.iter().map(|finding| finding.shortfall).sum()
    }
}

/// A sweep's results beside its question.
pub(super) struct Judgement<'a> {
    pub summaries: &'a [Summary],
    pub question: &'a Question,
    pub table: SummaryTable,
    /// By point.
    pub verdicts: Vec<Verdict>,
}

impl<'a> Judgement<'a> {
    pub fn new(summaries: &'a [Summary], question: &'a Question) -> Self {
        let table = SummaryTable::of(summaries);
        let mut judgement = Self { summaries, question, table, verdicts: Vec::new() };
        for place in 0..summaries.len() {
            let findings = question.requirements.iter().map(|each| judgement.judge(place, each));
            let verdict = Verdict(findings.collect());
            judgement.verdicts.push(verdict);
        }
        judgement
    }

    /// Refuses a question that these points could never answer. They need not have been run.
    pub fn check(&self) -> Result<()> {
        let headings = self.table.possible_headings();
        for column in self.asked_columns() {
            if !headings.contains(column) {
                let remedy = match nearest(column, headings.iter().copied()) {
                    Some(heading) => format!("did you mean {}?", quoted(heading)),
                    None => "name one such as lifetime_s, type1_rate for false alarms, type2_rate \
                             for misses, error_rate, mean_energy_j or mean_time_s"
                        .into(),
                };
                return Err(Error::invalid(
                    format!("summary.csv has no column {}", quoted(column)),
                    remedy,
                ));
            }
            ensure!(
                column != LIFETIME || self.summaries.iter().any(has_supply),
                "{LIFETIME} is asked for, and the sensors have no batteries",
                "add ⟦--battery⟧ and ⟦--period⟧, and a radio such as ⟦--mac tsch⟧"
            );
        }
        for requirement in &self.question.requirements {
            for (row, summary) in self.table.rows.iter().zip(self.summaries) {
                let is_setting = summary.label(&requirement.column.replace('_', "-")).is_some();
                check_units(requirement, row, is_setting)?;
            }
        }
        Ok(())
    }

    /// The columns that the question names, perhaps more than once.
    pub fn asked_columns(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let required = self.question.requirements.iter().map(|each| each.column.as_str());
        required.chain(self.question.rank.iter().map(|rank| rank.column.as_str()))
    }

    pub fn text(&self, place: usize, column: &str) -> &str {
        self.table.rows[place].cell(column).map_or("", |cell| &cell.text)
    }

    /// A point's figure in the SI unit, if it is a number.
    pub fn value(&self, place: usize, column: &str) -> Option<f64> {
        let summary = &self.summaries[place];
        let is_on_mains = summary
            .setting(Key::Battery.name())
            .is_some_and(|supply| supply.eq_ignore_ascii_case("mains"));
        if column == LIFETIME && summary.radio.lifetime.is_none() && is_on_mains {
            return Some(f64::INFINITY);
        }
        Quantity::read(self.text(place, column)).map(|quantity| quantity.value)
    }

    fn judge(&self, place: usize, requirement: &Requirement) -> Finding {
        let Requirement { column, relation, text, limit } = requirement;
        let (Some(value), Some(Quantity { value: limit, .. })) =
            (self.value(place, column), *limit)
        else {
            let is_same = self.text(place, column).eq_ignore_ascii_case(text);
            let is_met = match relation {
                Relation::Equal => is_same,
                Relation::Unequal => !is_same,
                _ => false,
            };
            return Finding {
                is_met,
                doubt: None,
                shortfall: if is_met { 0.0 } else { OUT_OF_REACH },
            };
        };
        let is_met = relation.holds(value, limit);
        let ends = self.interval(place, column).into_iter().flatten();
        let mut across = ends.filter(|&end| relation.holds(end, limit) != is_met);
        Finding {
            is_met,
            doubt: if relation.wants_large().is_some() { across.next() } else { None },
            shortfall: if is_met { 0.0 } else { shortfall(value, limit) },
        }
    }

    fn interval(&self, place: usize, column: &str) -> Option<[f64; 2]> {
        let estimate = self.table.rows[place].cell(column)?.estimate?;
        let kind = match column {
            "error_rate" | "sensor_error_rate" => Some(ErrorKind::Any),
            "type1_rate" => Some(ErrorKind::Type1),
            "type2_rate" => Some(ErrorKind::Type2),
            _ => None,
        };
        let sampling = kind.and_then(|kind| self.summaries[place].sampling_of(kind));
        // A weighted rate that cannot be trusted could be anything.
        if sampling.is_some_and(|sampling| sampling.doubt.is_some()) {
            return Some([0.0, 1.0]);
        }
        Some([estimate.low, estimate.high])
    }

    /// The places of the points as they are to be listed.
    pub fn order(&self) -> Vec<usize> {
        match self.question.rank {
            Some(_) => self.best_first(),
            None => (0..self.summaries.len()).collect(),
        }
    }

    /// The places by the rank, and then by each requirement's column in the direction that it favours.
    pub fn best_first(&self) -> Vec<usize> {
        let mut ranks = Vec::from_iter(self.question.rank.clone());
        for Requirement { column, relation, .. } in &self.question.requirements {
            if let Some(is_descending) = relation.wants_large() {
                ranks.push(Rank { column: column.clone(), is_descending });
            }
        }
        let mut places: Vec<usize> = (0..self.summaries.len()).collect();
        // The sort is stable, so the last pass counts the most.
        for rank in ranks.iter().rev() {
            places.sort_by(|&a, &b| self.compare(a, b, rank));
        }
        places
    }

    /// Numbers come before text, and empty cells last, in either direction.
    fn compare(&self, a: usize, b: usize, rank: &Rank) -> Ordering {
        let column = &rank.column;
        let rising = match (self.value(a, column), self.value(b, column)) {
            (Some(a), Some(b)) => a.total_cmp(&b),
            (Some(_), None) => return Ordering::Less,
            (None, Some(_)) => return Ordering::Greater,
            (None, None) => match (self.text(a, column), self.text(b, column)) {
                (a, b) if a.is_empty() || b.is_empty() => return a.is_empty().cmp(&b.is_empty()),
                (a, b) => a.cmp(b),
            },
        };
        if rank.is_descending { rising.reverse() } else { rising }
    }

    /// The best point that meets the requirements, or else the nearest. `None` if nothing is asked.
    pub fn choice(&self) -> Option<usize> {
        self.asked_columns().next()?;
        let places = self.best_first().into_iter();
        let distance =
            |place: usize| (!self.verdicts[place].meets(), self.verdicts[place].shortfall());
        places.min_by(|&a, &b| distance(a).partial_cmp(&distance(b)).unwrap_or(Ordering::Equal))
    }
}

fn has_supply(summary: &Summary) -> bool {
    let has_own = summary
        .settings
        .get(Key::Node.name())
        .into_iter()
        .flatten()
        .any(|node| node.contains("battery"));
    has_own || summary.setting(Key::Battery.name()).is_some()
}

/// The column of a swept setting has its own units, such as `30min`.
fn check_units(requirement: &Requirement, row: &CsvRow, is_setting: bool) -> Result<()> {
    let Some(cell) = row.cell(&requirement.column) else { return Ok(()) };
    if cell.text.is_empty() && measure_of(&requirement.column).is_none() {
        return Ok(());
    }
    let Some(given) = requirement.limit.and_then(|limit| limit.measure) else { return Ok(()) };
    let own = Quantity::read(&cell.text);
    let is_comparable = match own.and_then(|own| own.measure).or(measure_of(&requirement.column)) {
        Some(own) => own == given,
        // Any plain number may be a percentage. A setting may be 0 or `mains` at some points.
        None => given == Measure::Share || is_setting && own.is_none_or(|own| own.value == 0.0),
    };
    let (column, text) = (quoted(&requirement.column), quoted(&requirement.text));
    ensure!(
        is_comparable,
        "{text} is not in a unit of the column {column}",
        "give the limit in the column's own units"
    );
    Ok(())
}

/// Missing a limit by a factor of two counts the same for a lifetime as for a rate.
fn shortfall(value: f64, limit: f64) -> f64 {
    let ratio = value / limit;
    if ratio > 0.0 && ratio.is_finite() {
        ratio.ln().abs()
    } else {
        (value - limit).abs().min(OUT_OF_REACH)
    }
}
