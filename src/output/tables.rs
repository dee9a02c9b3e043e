//! Studies as CSV.
//!
//! Users' programs may read columns by their places, so a new column goes at the end of its row.

use std::collections::HashSet;
use std::io::{self, Write};

use indexmap::IndexSet;

use super::escape;
use super::figures::{AxisScale, Figure};
use crate::detection::Method;
use crate::study::{ErrorKind, Estimate, PARAM_LABEL, Spread, StreamSummary, Summary};

/// The version of the layout of these files. It is not that of the sweep's folder.
const FORMAT: &str = "1";
/// The last two columns of a sweep that has requirements.
pub(super) const VERDICT_HEADINGS: [&str; 2] = ["meets", "within_interval"];
/// Whole numbers below this are written out, and larger ones get an exponent.
const LONGEST_WHOLE_NUMBER: f64 = 1e16;

/// One point's cells. A figure that the point lacks is an empty cell.
#[derive(Default)]
pub(super) struct CsvRow {
    cells: Vec<CsvCell>,
    /// Whether the cells that are being added are in columns that this point does not call for.
    is_muted: bool,
}

pub(super) struct CsvCell {
    heading: String,
    pub text: String,
    /// With the ends of its 95% interval, if it has one.
    pub estimate: Option<Estimate>,
    /// Whether the point calls for the column.
    is_wanted: bool,
}

impl CsvRow {
    pub fn text(&mut self, heading: impl Into<String>, text: Option<impl ToString>) {
        self.cells.push(CsvCell {
            heading: heading.into(),
            text: text.map(|text| text.to_string()).unwrap_or_default(),
            estimate: None,
            is_wanted: !self.is_muted,
        });
    }

    /// Adds columns that the file has only if some point wants them.
    fn optional(&mut self, is_wanted: bool, add: impl FnOnce(&mut Self)) {
        self.is_muted = !is_wanted;
        add(self);
        self.is_muted = false;
    }

    /// One column, whose interval is known although the file does not show it.
    fn value(&mut self, heading: &str, estimate: Option<Estimate>) {
        self.number(heading, estimate.map(|estimate| estimate.value));
        if let Some(cell) = self.cells.last_mut() {
            cell.estimate = estimate;
        }
    }

    fn number(&mut self, heading: impl Into<String>, value: impl Into<Option<f64>>) {
        self.text(heading, value.into().map(number));
    }

    fn count(&mut self, heading: impl Into<String>, count: impl Into<Option<u64>>) {
        self.text(heading, count.into());
    }

    /// Three columns: the value under `heading`, and its interval as `stem_low` and `stem_high`.
    fn estimate(&mut self, heading: &str, stem: &str, estimate: Option<Estimate>) {
        self.value(heading, estimate);
        self.number(format!("{stem}_low"), estimate.map(|estimate| estimate.low));
        self.number(format!("{stem}_high"), estimate.map(|estimate| estimate.high));
    }

    /// Five columns, from `mean_name` to `max_name`.
    fn spread(&mut self, name: &str, spread: Option<Spread>) {
        self.number(format!("mean_{name}"), spread.map(|spread| spread.mean.value));
        self.number(format!("p50_{name}"), spread.map(|spread| spread.p50));
        self.number(format!("p90_{name}"), spread.map(|spread| spread.p90));
        self.number(format!("p99_{name}"), spread.map(|spread| spread.p99));
        self.number(format!("max_{name}"), spread.map(|spread| spread.max));
    }

    /// The first cell under this heading. A label comes before a figure of the same name.
    pub fn cell(&self, heading: &str) -> Option<&CsvCell> {
        self.cells.iter().find(|cell| cell.heading == heading)
    }
}

/// `summary.csv` in memory.
pub(super) struct SummaryTable {
    pub rows: Vec<CsvRow>,
}

impl SummaryTable {
    pub fn of(summaries: &[Summary]) -> Self {
        let labels = label_names(summaries);
        let mut table =
            Self { rows: summaries.iter().map(|summary| summary_row(summary, &labels)).collect() };
        // A parameter's column is called by its name alone, unless another column or a given setting is.
        let taken: HashSet<String> =
            table.possible_headings().into_iter().map(str::to_owned).collect();
        for cell in table.rows.iter_mut().flat_map(|row| &mut row.cells) {
            if let Some(name) = cell.heading.strip_prefix(PARAM_LABEL)
                && !taken.contains(name)
                && !summaries[0].settings.contains_key(&name.replace('_', "-"))
                && !VERDICT_HEADINGS.contains(&name)
            {
                cell.heading = name.to_owned();
            }
        }
        table
    }

    /// Its columns, and those that it would have if a point called for them.
    pub fn possible_headings(&self) -> IndexSet<&str> {
        self.cells().map(|cell| cell.heading.as_str()).collect()
    }

    /// Gives the file this column, even if no point calls for it.
    pub fn want(&mut self, heading: &str) {
        for cell in self.rows.iter_mut().flat_map(|row| &mut row.cells) {
            cell.is_wanted |= cell.heading == heading;
        }
    }

    fn cells(&self) -> impl Iterator<Item = &CsvCell> {
        self.rows.iter().flat_map(|row| &row.cells)
    }

    /// Writes its rows in this order, with every column that any point calls for.
    pub fn write(&self, file: &mut dyn Write, order: &[usize]) -> io::Result<()> {
        let wanted = self.cells().filter(|cell| cell.is_wanted);
        let headings: IndexSet<&str> = wanted.map(|cell| cell.heading.as_str()).collect();
        write_line(file, headings.iter().copied())?;
        for &place in order {
            let cells = headings.iter().map(|heading| self.rows[place].cell(heading));
            write_line(file, cells.map(|cell| cell.map_or("", |cell| &cell.text)))?;
        }
        Ok(())
    }
}

/// Every digit that it takes to read the number back, and an exponent where that is shorter.
fn number(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < LONGEST_WHOLE_NUMBER {
        value.to_string()
    } else {
        format!("{value:?}")
    }
}

/// One row of `summary.csv`.
fn summary_row(summary: &Summary, labels: &IndexSet<&str>) -> CsvRow {
    let mut row = CsvRow::default();
    for (place, name) in labels.iter().enumerate() {
        row.text(name.replace('-', "_"), summary.label(name));
        if place == 0 {
            // The size stands right after the topology.
            row.count("nodes", summary.nodes as u64);
        }
    }
    row.count("edges", summary.edges as u64);
    row.count("trials", summary.trials);
    add_errors(&mut row, summary);
    add_costs(&mut row, summary);
    row.count("first_error_trial", summary.first_error);
    row.count("first_cycle_trial", summary.first_cycle);
    row.count("first_undecided_trial", summary.first_undecided);
    row.count("slowest_trial", summary.slowest);
    add_baselines(&mut row, summary);
    row.count("point", summary.point as u64);
    row.text("format", Some(FORMAT));

    add_premises(&mut row, summary);
    add_sampling(&mut row, summary);
    add_radio(&mut row, summary);
    row.optional(summary.stream.is_some(), |row| add_stream(row, summary));
    row.text("contention_free", Some(summary.radio.contention_free));
    let budget = summary.radio.budget;
    row.optional(budget.is_some(), |row| {
        row.number("budget_detections", budget.map(|budget| budget.detections));
        row.number("budget_upkeep", budget.map(|budget| budget.upkeep));
        row.number("budget_sleep", budget.map(|budget| budget.sleep));
        row.number("budget_self_discharge", budget.map(|budget| budget.self_discharge));
    });
    row.optional(summary.bad_sensors.is_some(), |row| add_bad_sensors(row, summary));
    row.optional(summary.mean_lost.is_some(), |row| row.number("mean_lost", summary.mean_lost));
    row.optional(summary.table.is_some(), |row| {
        row.value("balanced_error", balanced_error(summary))
    });
    row
}

fn add_bad_sensors(row: &mut CsvRow, summary: &Summary) {
    let bad = summary.bad_sensors.as_ref();
    // An id may hold any character, so a list of them is written as JSON.
    row.text("stuck_ids", bad.map(|bad| serde_json::json!(bad.stuck)));
    row.text("liar_ids", bad.map(|bad| serde_json::json!(bad.liars)));
    row.text("away_ids", bad.map(|bad| serde_json::json!(bad.away)));
    row.count("drawn_liars", bad.map(|bad| bad.drawn_liars.unwrap_or(0) as u64));
    row.count("drawn_crashes", bad.map(|bad| bad.drawn_crashes.unwrap_or(0) as u64));
}

/// Its interval goes halfway between those of the two kinds of error, which errs on the wide side.
fn balanced_error(summary: &Summary) -> Option<Estimate> {
    let value = summary.balanced_error?;
    let (Some(type1), Some(type2)) = (summary.type1, summary.type2) else {
        return Some(Estimate { value, low: 0.0, high: 1.0 });
    };
    let low = value.min(type1.low.midpoint(type2.low));
    Some(Estimate { value, low, high: value.max(type1.high.midpoint(type2.high)) })
}

/// A rate, unless the point's trials have no right or wrong.
fn if_meaningful(summary: &Summary, rate: Option<Estimate>) -> Option<Estimate> {
    if summary.has_error_rates() { rate } else { None }
}

fn add_errors(row: &mut CsvRow, summary: &Summary) {
    row.estimate("error_rate", "error", if_meaningful(summary, Some(summary.error)));
    row.estimate("type1_rate", "type1", if_meaningful(summary, summary.type1));
    row.estimate("type2_rate", "type2", if_meaningful(summary, summary.type2));
    // A stream has no one detection for a centre to get wrong.
    let centralized = if summary.stream.is_none() { Some(summary.centralized_error) } else { None };
    row.value("centralized_error", centralized);
    for (heading, rate) in [
        ("theory_error", summary.theory.error),
        ("theory_type1", summary.theory.type1),
        ("theory_type2", summary.theory.type2),
    ] {
        row.number(heading, if summary.has_theory() { Some(rate) } else { None });
    }
    row.count("cycles", summary.cycles);
    row.count("undecided", summary.undecided);
    row.count("split", summary.split);
    row.count("strayed", summary.strayed);
}

fn add_costs(row: &mut CsvRow, summary: &Summary) {
    row.spread("settled_round", summary.settled);
    row.spread("rounds", Some(summary.rounds));
    row.spread("messages", Some(summary.messages));
    row.spread("time_s", Some(summary.seconds));
    row.spread("energy_j", summary.joules);
    row.number("mean_retransmitted", summary.mean_retransmitted);
}

fn add_baselines(row: &mut CsvRow, summary: &Summary) {
    for baseline in &summary.baselines {
        // Every sweep has `centralized_error` already.
        if baseline.name != "centralized" {
            row.value(&format!("{}_error", baseline.name), Some(baseline.error));
        }
        row.number(format!("{}_bits", baseline.name), baseline.mean_bits);
    }
}

/// What the trials ran, what they were told, and how often the guarantee held.
fn add_premises(row: &mut CsvRow, summary: &Summary) {
    let method = match summary.theory.method {
        Method::Exact => "exact",
        Method::Numerical => "numerical",
        Method::UnionBound => "union_bound",
    };
    let sensor_error = if_meaningful(summary, summary.sensor_error);
    row.text("protocol", Some(&summary.protocol));
    row.number("mean_bits", summary.bits.mean.value);
    row.value("sensor_error_rate", sensor_error);
    row.text("theory_method", Some(method));
    row.number("mean_edges", summary.mean_edges);
    row.number("mean_diameter_bound", summary.diameter_bound);
    row.text("diameter_basis", summary.diameter_basis);
    row.count("certified", summary.certified);
    row.count("differed", summary.differed);
    row.count("outran_faults", summary.outran_faults);
    row.count("first_violation_trial", summary.first_violation);
}

fn add_sampling(row: &mut CsvRow, summary: &Summary) {
    const PREFIXES: [(&str, ErrorKind); 3] =
        [("", ErrorKind::Any), ("type1_", ErrorKind::Type1), ("type2_", ErrorKind::Type2)];
    for (prefix, kind) in PREFIXES {
        let size = summary.sampling_of(kind).map(|sampling| sampling.effective_errors);
        row.number(format!("{prefix}effective_sample_size"), size);
    }
    for (prefix, kind) in PREFIXES {
        let is_trusted = summary.sampling_of(kind).map(|sampling| sampling.doubt.is_none());
        row.text(format!("{prefix}trusted"), is_trusted);
    }
}

fn add_radio(row: &mut CsvRow, summary: &Summary) {
    let radio = &summary.radio;
    row.number("mean_collisions", radio.mean_collisions);
    row.number("mean_backoffs", radio.mean_backoffs);
    row.number("mean_access_failures", radio.mean_access_failures);
    row.number("mean_duty_cycle", radio.mean_duty_cycle);
    row.text("lower_bound", Some(radio.lower_bound));
    row.count("overran", radio.overran);
    row.number("lifetime_s", radio.lifetime);
    row.text("first_to_run_out", radio.first_to_run_out.as_ref());
}

fn add_stream(row: &mut CsvRow, summary: &Summary) {
    let stream = summary.stream.as_ref();
    let cusum = stream.filter(|stream| stream.is_cusum);
    row.estimate("mean_run_length", "run_length", stream.and_then(|stream| stream.mean_run_length));
    row.estimate("mean_delay", "delay", stream.and_then(|stream| Some(stream.delay?.mean)));
    row.count("false_alarms", cusum.map(|stream| stream.false_alarms));
    row.count("cut_short", stream.map(|stream| stream.cut_short));
    row.count("followed_centre", stream.map(|stream| stream.followed_centre));
    for (heading, cost) in [
        ("rounds_per_step", Some(summary.rounds)),
        ("messages_per_step", Some(summary.messages)),
        ("energy_j_per_step", summary.joules),
    ] {
        row.number(
            heading,
            cost.zip(stream).map(|(cost, stream)| cost.mean.value / stream.run_length.mean.value),
        );
    }
    row.number("run_length_at_least", stream.and_then(StreamSummary::run_length_at_least));
    row.number("delay_at_least", stream.and_then(|stream| stream.delay_at_least));
    row.count("split_steps", stream.map(|stream| stream.split_steps));
}

/// The names of the labels that any summary has, the topology first.
pub(super) fn label_names(summaries: &[Summary]) -> IndexSet<&str> {
    let mut names = IndexSet::from(["topology"]);
    for summary in summaries {
        names.extend(summary.labels.iter().map(|(name, _)| name.as_str()));
    }
    names
}

fn write_line<'a>(file: &mut dyn Write, cells: impl Iterator<Item = &'a str>) -> io::Result<()> {
    writeln!(file, "{}", cells.map(escape::csv).collect::<Vec<_>>().join(","))
}

/// A row for each sensor of each point.
pub(super) fn write_lifetimes(file: &mut dyn Write, summaries: &[Summary]) -> io::Result<()> {
    writeln!(file, "point,sensor,lifetime_s")?;
    for summary in summaries {
        for (id, life) in &summary.radio.lifetimes {
            let life = life.map(number).unwrap_or_default();
            writeln!(file, "{},{},{life}", summary.point, escape::csv(id))?;
        }
    }
    Ok(())
}

/// A row for each dot.
pub(super) fn write_figure(file: &mut dyn Write, figure: &Figure) -> io::Result<()> {
    writeln!(file, "series,x,y,y_low,y_high,format")?;
    for series in &figure.series {
        let name = escape::csv(&series.name);
        for dot in &series.dots {
            let x = match &figure.x.scale {
                AxisScale::Named(places) => places[dot.x as usize].clone(),
                AxisScale::Linear | AxisScale::Log => number(dot.x),
            };
            let [y, low, high] = [dot.y.value, dot.y.low, dot.y.high].map(number);
            writeln!(file, "{name},{},{y},{low},{high},{FORMAT}", escape::csv(&x))?;
        }
    }
    Ok(())
}
