//! A study in a table short enough to read.

use std::time::Duration;

use super::radio::whole_percent;
use crate::digits::significant;
use crate::emulator::DiameterBasis;
use crate::output::tables::label_names;
use crate::output::{Count, Lifetime, Rounded, Time};
use crate::study::{ErrorKind, Estimate, Spread, StreamSummary, Summary};

/// The heading of the first column of results. Those before it say which point a row is.
const TRIALS: &str = "trials";
/// The cell of a figure that a point does not have.
pub(in crate::output) const ABSENT: &str = "-";
/// The two types of error get columns if they differ in theory by more than this share,
const UNEQUAL_IN_THEORY: f64 = 0.01;
/// or if their measured intervals are apart by more than this factor.
const UNEQUAL_IN_FACT: f64 = 1.5;

/// The [`study_table`], and then one of the baselines if they were run.
pub fn study_tables(summaries: &[Summary]) -> Vec<Vec<Vec<String>>> {
    let mut tables = vec![study_table(summaries)];
    if summaries.iter().any(|summary| !summary.baselines.is_empty()) {
        tables.push(baseline_table(summaries));
    }
    tables
}

/// A row of headings, and then a row for each point. `summary.csv` has the rest.
pub fn study_table(summaries: &[Summary]) -> Vec<Vec<String>> {
    let mut labels = label_names(summaries);
    labels.retain(|name| is_telling(name, summaries));
    let cells: Vec<Vec<ShortCell>> = summaries.iter().map(cells_of).collect();
    // Every point has the same cells. A column is shown if any point calls for it.
    let columns = 0..cells.first().map_or(0, Vec::len);
    let shown: Vec<usize> =
        columns.filter(|&column| cells.iter().any(|row| row[column].is_wanted)).collect();

    let mut headings: Vec<String> = labels.iter().map(|&name| name.to_owned()).collect();
    headings.extend(shown.iter().map(|&column| cells[0][column].heading.to_owned()));
    headings.push("point".into());
    let mut table = vec![headings];
    for (summary, own) in summaries.iter().zip(&cells) {
        let mut row: Vec<String> =
            labels.iter().map(|name| summary.label(name).unwrap_or(ABSENT).to_owned()).collect();
        row.extend(shown.iter().map(|&column| own[column].text.clone()));
        row.push(summary.point.to_string());
        table.push(row);
    }
    table
}

/// How many of the first columns tell the rows apart, in any of the [`study_tables`].
pub fn key_columns(table: &[Vec<String>]) -> usize {
    // A baseline is known by its name alone.
    let headings = table.first().map_or(&[][..], Vec::as_slice);
    headings.iter().position(|heading| heading == TRIALS).unwrap_or(1)
}

/// Whether a label is worth a column: the topology always is, and any other if it varies.
fn is_telling(name: &str, summaries: &[Summary]) -> bool {
    if name == "topology" {
        return summaries.iter().any(|summary| summary.label(name).is_some());
    }
    summaries.iter().any(|summary| summary.label(name) != summaries[0].label(name))
}

pub(in crate::output) fn baseline_table(summaries: &[Summary]) -> Vec<Vec<String>> {
    let headings = ["baseline", "error", "95% interval", "bits", "point"];
    let mut table = vec![headings.map(str::to_owned).to_vec()];
    for (index, summary) in summaries.iter().enumerate() {
        // Points that differ only in their protocol or their links have the same baselines.
        if summaries[..index].iter().any(|earlier| earlier.baselines == summary.baselines) {
            continue;
        }
        for baseline in &summary.baselines {
            table.push(vec![
                baseline.name.to_owned(),
                brief(baseline.error.value),
                interval(baseline.error),
                count(baseline.mean_bits.round() as u64),
                summary.point.to_string(),
            ]);
        }
    }
    table
}

/// One point's cell in one column.
pub(in crate::output) struct ShortCell {
    pub heading: &'static str,
    /// Whether this point calls for the column.
    pub is_wanted: bool,
    pub text: String,
}

#[derive(Default)]
struct ShortRow(Vec<ShortCell>);

impl ShortRow {
    fn add(&mut self, heading: &'static str, is_wanted: bool, text: String) {
        self.0.push(ShortCell { heading, is_wanted, text });
    }
}

/// All that a point could show, in the order of the columns.
pub(in crate::output) fn cells_of(point: &Summary) -> Vec<ShortCell> {
    let mut row = ShortRow::default();
    row.add("nodes", true, count(point.nodes as u64));
    let has_new_graphs = point.mean_edges.is_some_and(|mean| mean != point.edges as f64);
    row.add("mean edges", has_new_graphs, rounded(point.mean_edges));
    let has_other_bound = point.diameter_basis.is_some_and(|basis| basis != DiameterBasis::Intact);
    row.add("D", has_other_bound, rounded(point.diameter_bound));
    row.add(TRIALS, true, count(point.trials));
    add_stream(&mut row, point.stream.as_ref());
    add_errors(&mut row, point);
    add_costs(&mut row, point);
    row.0
}

fn add_stream(row: &mut ShortRow, stream: Option<&StreamSummary>) {
    let is_sequential = stream.is_some();
    let is_cusum = stream.is_some_and(|stream| stream.is_cusum);
    let length = stream.and_then(|stream| stream.mean_run_length);
    let least_length = stream.and_then(StreamSummary::run_length_at_least);
    let reach = length.map(|length| brief(length.high - length.value));
    row.add("run length", is_sequential, mean_or_least(length, least_length));
    row.add("±", is_sequential, reach.unwrap_or(ABSENT.into()));
    let delay = stream.and_then(|stream| stream.delay).map(|delay| delay.mean);
    let least_delay = stream.and_then(|stream| stream.delay_at_least);
    row.add("delay", is_cusum, mean_or_least(delay, least_delay));
    row.add("cut short", is_sequential, count(stream.map_or(0, |stream| stream.cut_short)));
}

fn add_errors(row: &mut ShortRow, point: &Summary) {
    let is_fixed_size = point.stream.is_none();
    let has_rates = point.has_error_rates();
    row.add("error", has_rates, brief(point.error.value) + mark(point, ErrorKind::Any));
    row.add("95% interval", has_rates, interval(point.error));
    let effective =
        point.sampling_of(ErrorKind::Any).map(|sampling| count(sampling.effective_errors as u64));
    row.add("effective", effective.is_some(), effective.unwrap_or(ABSENT.into()));
    row.add("sensors wrong", has_rates && point.split > 0, rate(point.sensor_error));
    row.add("centralized", is_fixed_size, brief(point.centralized_error.value));
    // CUSUM counts its false alarms instead.
    if has_rates {
        row.add(
            "false alarms",
            is_lopsided(point),
            rate(point.type1) + mark(point, ErrorKind::Type1),
        );
    } else {
        row.add(
            "false alarms",
            true,
            count(point.stream.as_ref().map_or(0, |stream| stream.false_alarms)),
        );
    }
    row.add("misses", is_lopsided(point), rate(point.type2) + mark(point, ErrorKind::Type2));
    row.add("cycles", is_fixed_size && point.cycles > 0, count(point.cycles));
    row.add("undecided", is_fixed_size && point.undecided > 0, count(point.undecided));
}

/// A sequential test shows its cost for each step, and any other that of a whole trial.
fn add_costs(row: &mut ShortRow, point: &Summary) {
    let is_fixed_size = point.stream.is_none();
    let has_energy = point.joules.is_some();
    row.add("settled", is_fixed_size, mean(point.settled, 1.0));
    row.add("rounds", is_fixed_size, mean(Some(point.rounds), 1.0));

    let per_step = point.stream.as_ref().map_or(1.0, |stream| 1.0 / stream.run_length.mean.value);
    row.add("rounds a step", !is_fixed_size, mean(Some(point.rounds), per_step));
    row.add("messages a step", !is_fixed_size, mean(Some(point.messages), per_step));
    row.add("mJ a step", !is_fixed_size && has_energy, mean(point.joules, 1e3 * per_step));

    row.add("messages", is_fixed_size, count(point.messages.mean.value.round() as u64));
    let has_long_messages = point.bits != point.messages;
    row.add(
        "bits",
        is_fixed_size && has_long_messages,
        count(point.bits.mean.value.round() as u64),
    );
    row.add("lost", point.mean_lost.is_some(), rounded(point.mean_lost));
    let time = Duration::try_from_secs_f64(point.seconds.mean.value).unwrap_or_default();
    row.add("time", is_fixed_size, Time(time).to_string());
    row.add("mJ", is_fixed_size && has_energy, mean(point.joules, 1e3));
    let collisions = point.radio.mean_collisions;
    row.add("collisions", collisions.is_some_and(|mean| mean > 0.0), rounded(collisions));
    let lifetime = point.radio.lifetime.map(|life| Lifetime(life).to_string());
    row.add("lifetime", lifetime.is_some(), lifetime.unwrap_or(ABSENT.into()));
    let largest = point.radio.budget.map(|budget| budget.largest());
    let largest = largest.map(|(name, share)| format!("{name} {}", whole_percent(share)));
    row.add("spent most on", largest.is_some(), largest.unwrap_or(ABSENT.into()));
}

/// Whether the two kinds of error differ, by design or in fact, so that their mean hides something.
fn is_lopsided(point: &Summary) -> bool {
    if point.table.is_some() {
        // Real events are seldom as common as their absence.
        return true;
    }
    if point.stream.is_some() {
        // An SPRT is designed by its two errors.
        return point.has_error_rates();
    }
    let theory = point.theory;
    if (theory.type1 - theory.type2).abs() > UNEQUAL_IN_THEORY * theory.type1 {
        return true;
    }
    let (Some(type1), Some(type2)) = (point.type1, point.type2) else { return false };
    type1.low > UNEQUAL_IN_FACT * type2.high || type2.low > UNEQUAL_IN_FACT * type1.high
}

/// A question mark for a weighted rate that cannot be trusted.
fn mark(point: &Summary, kind: ErrorKind) -> &'static str {
    if point.sampling_of(kind).is_some_and(|sampling| sampling.doubt.is_some()) { "?" } else { "" }
}

fn count(count: u64) -> String {
    Count(count).to_string()
}

/// The mean, times `factor`.
fn mean(spread: Option<Spread>, factor: f64) -> String {
    rounded(spread.map(|spread| factor * spread.mean.value))
}

/// A mean, or if that is unknown, what it is more than.
fn mean_or_least(mean: Option<Estimate>, least: Option<f64>) -> String {
    match least {
        Some(least) => format!("> {}", Rounded(least)),
        None => rounded(mean.map(|mean| mean.value)),
    }
}

fn rounded(value: Option<f64>) -> String {
    value.map_or(ABSENT.into(), |value| Rounded(value).to_string())
}

fn interval(estimate: Estimate) -> String {
    format!("{} to {}", brief(estimate.low), brief(estimate.high))
}

fn rate(estimate: Option<Estimate>) -> String {
    estimate.map_or(ABSENT.into(), |estimate| brief(estimate.value))
}

/// Three significant digits.
pub(in crate::output) fn brief(rate: f64) -> String {
    Rounded(significant(rate, 3)).to_string()
}
