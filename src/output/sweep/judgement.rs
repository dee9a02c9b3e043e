//! Which points of a sweep meet its requirements, and which is the best.

use std::cmp::Ordering;

use crate::error::{ensure, nearest, quoted};
use crate::input::{Key, Measure, Quantity, Question, Rank, Relation, Requirement, measure_of};
use crate::output::tables::{CsvRow, SummaryTable};
use crate::study::{ErrorKind, Summary};
use crate::topology::NaturalKey;
use crate::{Error, Result};

pub(super) const LIFETIME: &str = "lifetime_s";
/// The shortfall of a point that lacks the figure, or has other text. Any ratio counts for less.
const OUT_OF_REACH: f64 = 1e6;
/// A limit of 0 has no ratios, so in finding the nearest point this stands in for it.
const NEARLY_ZERO: f64 = 1e-12;
/// A point cannot keep its period if more than this share of its trials take longer.
const MOST_OVERRUNS: f64 = 0.01;
/// The values of a setting that stand for no limit.
const UNLIMITED: [&str; 3] = ["mains", "none", "never"];

/// One point against one requirement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Finding {
    /// By the measured value.
    pub is_met: bool,
    pub doubt: Option<Doubt>,
    /// How far off it is: the log of the factor by which it misses the limit.
    shortfall: f64,
}

/// Why the true value may lie on the other side of the limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Doubt {
    /// This end of its 95% interval does.
    Interval(f64),
    /// It is a weighted rate that cannot be trusted.
    Untrusted,
    /// Some streams were cut short, so only a lower bound is known.
    CutShort,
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
        for column in judgement.asked_columns() {
            judgement.table.want(column);
        }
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
                column != "false_alarms"
                    || self
                        .summaries
                        .iter()
                        .any(|summary| summary.setting(Key::Limit.name()).is_some()),
                "the column false_alarms counts those of CUSUM",
                "for the rate of false alarms, use type1_rate"
            );
            ensure!(
                column != "density",
                "the values of density, such as 3n and 20%, cannot be compared",
                "use the column edges or mean_edges"
            );
            ensure!(
                column != LIFETIME || self.summaries.iter().any(has_supply),
                "{LIFETIME} is asked for, and the sensors have no batteries",
                "add ⟦--battery⟧ and ⟦--period⟧, and a radio such as ⟦--mac tsch⟧"
            );
        }
        for requirement in &self.question.requirements {
            for (place, row) in self.table.rows.iter().enumerate() {
                check_units(requirement, row, self.is_setting(place, &requirement.column))?;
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
        let text = self.text(place, column);
        // Where no sensor has crashed, only the mains explain a supply without a lifetime.
        let lasts_for_ever =
            column == LIFETIME && text.is_empty() && has_supply(summary) && !summary.has_crashes;
        if lasts_for_ever
            || (is_unlimited(text) && matches!(column, "battery" | "clip" | "retries"))
        {
            return Some(f64::INFINITY);
        }
        Quantity::read(text).map(|quantity| quantity.value)
    }

    /// What a mean is more than, where streams were cut short and it is not known itself.
    pub fn lower_bound(&self, place: usize, column: &str) -> Option<f64> {
        match column {
            "mean_run_length" => self.value(place, "run_length_at_least"),
            "mean_delay" => self.value(place, "delay_at_least"),
            _ => None,
        }
    }

    /// A point's figure, or failing that what it is more than.
    fn value_or_bound(&self, place: usize, column: &str) -> Option<f64> {
        self.value(place, column).or_else(|| self.lower_bound(place, column))
    }

    /// Whether this column is one of the point's swept settings, and not a result.
    pub fn is_setting(&self, place: usize, column: &str) -> bool {
        self.summaries[place].label(&column.replace('_', "-")).is_some()
    }

    /// A column that is asked for, and in which no point has anything.
    pub fn empty_column(&self) -> Option<&'a str> {
        let is_empty = |place: usize, column: &str| {
            self.text(place, column).is_empty() && self.value_or_bound(place, column).is_none()
        };
        self.asked_columns()
            .find(|column| (0..self.summaries.len()).all(|place| is_empty(place, column)))
    }

    /// Whether a point is too slow for its own period.
    pub fn is_late(&self, place: usize) -> bool {
        let summary = &self.summaries[place];
        summary.radio.overran as f64 > MOST_OVERRUNS * summary.trials as f64
    }

    fn judge(&self, place: usize, requirement: &Requirement) -> Finding {
        let Requirement { column, relation, text, limit } = requirement;
        let (Some(value), Some(Quantity { value: limit, .. })) =
            (self.value_or_bound(place, column), *limit)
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
        let mut is_met = relation.holds(value, limit);
        let mut doubt = self.doubt(place, requirement, limit, is_met);
        let is_cut_short = self.lower_bound(place, column).is_some();
        if is_cut_short && relation.holds(f64::INFINITY, limit) != is_met {
            is_met = false;
            doubt = Some(Doubt::CutShort);
        }
        Finding { is_met, doubt, shortfall: if is_met { 0.0 } else { shortfall(value, limit) } }
    }

    fn doubt(
        &self,
        place: usize,
        requirement: &Requirement,
        limit: f64,
        is_met: bool,
    ) -> Option<Doubt> {
        requirement.relation.wants_large()?;
        let estimate = self.table.rows[place].cell(&requirement.column)?.estimate?;
        let kind = match requirement.column.as_str() {
            "type1_rate" => ErrorKind::Type1,
            "type2_rate" => ErrorKind::Type2,
            _ => ErrorKind::Any,
        };
        if self.summaries[place].sampling_of(kind).is_some_and(|sampling| sampling.doubt.is_some())
        {
            return Some(Doubt::Untrusted);
        }
        let mut ends = [estimate.low, estimate.high].into_iter();
        ends.find(|&end| requirement.relation.holds(end, limit) != is_met).map(Doubt::Interval)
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

    /// The best of the points that meet the requirements, keep their period, and are such.
    pub fn best_that(&self, is_such: impl Fn(usize) -> bool) -> Option<&'a Summary> {
        let is_usable = |place: usize| self.verdicts[place].meets() && !self.is_late(place);
        let best =
            self.best_first().into_iter().find(|&place| is_usable(place) && is_such(place))?;
        Some(&self.summaries[best])
    }

    /// Numbers come before text, and empty cells last, in either direction.
    fn compare(&self, a: usize, b: usize, rank: &Rank) -> Ordering {
        let column = &rank.column;
        let rising = match (self.value_or_bound(a, column), self.value_or_bound(b, column)) {
            (Some(a), Some(b)) => a.total_cmp(&b),
            (Some(_), None) => return Ordering::Less,
            (None, Some(_)) => return Ordering::Greater,
            (None, None) => match (self.text(a, column), self.text(b, column)) {
                (a, b) if a.is_empty() || b.is_empty() => return a.is_empty().cmp(&b.is_empty()),
                (a, b) => NaturalKey::of(a).cmp(&NaturalKey::of(b)),
            },
        };
        if rank.is_descending { rising.reverse() } else { rising }
    }

    /// The best point that meets the requirements, or else the nearest. One that keeps its period
    /// comes before one that does not. `None` if nothing is asked, or nothing can be answered.
    pub fn choice(&self) -> Option<usize> {
        if self.asked_columns().next().is_none() || self.empty_column().is_some() {
            return None;
        }
        let distance = |place: usize| {
            let verdict = &self.verdicts[place];
            (!verdict.meets(), self.is_late(place), verdict.shortfall())
        };
        let places = self.best_first().into_iter();
        places.min_by(|&a, &b| distance(a).partial_cmp(&distance(b)).unwrap_or(Ordering::Equal))
    }
}

fn is_unlimited(text: &str) -> bool {
    UNLIMITED.iter().any(|word| text.eq_ignore_ascii_case(word))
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
    let (column, text) = (quoted(&requirement.column), quoted(&requirement.text));
    let own = Quantity::read(&cell.text);
    let is_word = own.is_none() && !cell.text.is_empty() && !is_unlimited(&cell.text);
    let word = quoted(&cell.text);
    ensure!(
        !(is_setting && is_word) || requirement.relation.wants_large().is_none(),
        "the column {column} has {word}, which is not a number",
        "compare it with = or !="
    );
    let Some(given) = requirement.limit.and_then(|limit| limit.measure) else { return Ok(()) };
    let is_comparable = match own.and_then(|own| own.measure).or(measure_of(&requirement.column)) {
        Some(own) => own == given,
        // A setting such as a loss may be written as a percentage, and any may be 0 or `mains`.
        None if is_setting => given == Measure::Share || own.is_none_or(|own| own.value == 0.0),
        // So may a setting that this point lacks.
        None => cell.text.is_empty() && Key::named(&requirement.column).is_ok(),
    };
    ensure!(
        is_comparable,
        "{text} is not in a unit of the column {column}",
        "give the limit in the column's own units"
    );
    Ok(())
}

/// Missing a limit by a factor of two counts the same for a lifetime as for a rate.
fn shortfall(value: f64, limit: f64) -> f64 {
    if value < 0.0 || limit < 0.0 {
        return (value - limit).abs();
    }
    (value.max(NEARLY_ZERO) / limit.max(NEARLY_ZERO)).ln().abs().min(OUT_OF_REACH)
}
