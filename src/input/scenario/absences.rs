//! From `--down NODE@FROM..TO` to the rows or steps in which a sensor is away.

use std::ops::RangeInclusive;

use super::network::split_at_last;
use super::notes::ScenarioNote;
use super::scalars::count_from_one;
use super::{Key, Scenario};
use crate::emulator::Builder;
use crate::error::{ensure, quoted};
use crate::input::Readings;
use crate::topology::Topology;
use crate::{Error, Result};

const FORM: &str = "NODE@FROM..TO, such as roof@10..20";

/// What `--down` counts in.
#[derive(Clone, Copy)]
pub(super) enum Timeline<'a> {
    /// The steps of a drawn stream. One may end before an absence that the sweep's others reach.
    Steps,
    Table(&'a Readings),
}

/// The rows of one `--down`, counted from 1. A table that is out of order may have several ranges.
type Rows = Vec<RangeInclusive<u64>>;

impl Scenario {
    /// Adds the absences. For a table, `notes` is told which rows each has come to.
    pub(super) fn with_absences(
        &self,
        builder: Builder,
        topology: &Topology,
        timeline: Timeline,
        notes: &mut Vec<ScenarioNote>,
    ) -> Result<Builder> {
        let mut labels = Vec::new();
        if let Timeline::Table(table) = timeline
            && self.has(Key::Down)
            && table.count().is_some()
        {
            for sample in table.samples()? {
                labels.push(sample?.label);
            }
        }
        let mut network = builder.network_so_far();
        for value in self.all(Key::Down) {
            let (id, ranges) = value.parse(Key::Down, |text| {
                let (id, from, to) = parts(text)?;
                topology.require(id)?;
                let ranges = match timeline {
                    Timeline::Steps => vec![numbered(from, to)?],
                    Timeline::Table(table) => rows_of(table, &labels, from, to)?,
                };
                Ok((id.to_owned(), ranges))
            })?;
            for rows in ranges {
                if let Some(stream) = self.stream()?
                    && *rows.start() > stream.steps
                {
                    notes.push(ScenarioNote::NeverAway { id: id.clone(), steps: stream.steps });
                }
                if let Some(Some(from)) = labels.get(*rows.start() as usize - 1) {
                    let last = (*rows.end()).min(labels.len() as u64);
                    let to = labels[last as usize - 1].clone().unwrap_or_default();
                    let (id, rows, times) = (id.clone(), *rows.start()..=last, [from.clone(), to]);
                    notes.push(ScenarioNote::Away { id, rows, times });
                }
                network = network.down(&id, rows);
            }
        }
        Ok(builder.network(network))
    }
}

/// The id, and the two ends as they were written.
fn parts(text: &str) -> Result<(&str, &str, &str)> {
    let (id, span) = split_at_last('@', text, FORM)?;
    match span.split_once("..") {
        Some((from, to)) => Ok((id, from.trim(), to.trim())),
        None => Err(Error::invalid(
            format!("{} has no `..`", quoted(text)),
            format!("write it as {FORM}"),
        )),
    }
}

/// The rows from one end to the other. As with `--row`, a time counts before a number.
fn rows_of(table: &Readings, labels: &[Option<String>], from: &str, to: &str) -> Result<Rows> {
    if let Some(rows) = between_times(table, labels, from, to)? {
        return Ok(rows);
    }
    if let Some(rows) = between_labels(labels, from, to)? {
        return Ok(vec![rows]);
    }
    if count_from_one::<u64>(from).is_ok() && count_from_one::<u64>(to).is_ok() {
        let rows = numbered(from, to)?;
        let (first, count) = (*rows.start(), table.count().unwrap_or(usize::MAX) as u64);
        ensure!(
            first <= count,
            "the absence begins in row {first}, and the table has {count}",
            "give an earlier row, or two times as the table writes them"
        );
        return Ok(vec![rows]);
    }
    let remedy = match labels.first() {
        Some(Some(first)) => format!(
            "give two row numbers from 1, or two times as the table writes them, such as {}",
            quoted(first)
        ),
        Some(None) => "give two row numbers from 1, since the table has no times".to_owned(),
        None => "give two row numbers from 1, since the times of standard input are not known yet"
            .to_owned(),
    };
    Err(Error::invalid(
        format!("the table has no rows from {} to {}", quoted(from), quoted(to)),
        remedy,
    ))
}

/// The rows whose time lies between two dates, neither of which need be that of a row. It is `None`
/// unless both ends and the table have dates.
fn between_times(
    table: &Readings,
    labels: &[Option<String>],
    from: &str,
    to: &str,
) -> Result<Option<Rows>> {
    let (Some(start), Some(end)) = (table.date_of(from), table.date_of(to)) else {
        return Ok(None);
    };
    check_order(start.first <= end.last, from, to)?;
    let mut ranges: Rows = Vec::new();
    for (row, label) in (1..).zip(labels) {
        let Some(time) = label.as_deref().and_then(|label| table.date_of(label)) else {
            return Ok(None);
        };
        if time.first < start.first || time.first > end.last {
            continue;
        }
        match ranges.last_mut() {
            Some(range) if *range.end() + 1 == row => *range = *range.start()..=row,
            _ => ranges.push(row..=row),
        }
    }
    Ok(if ranges.is_empty() { None } else { Some(ranges) })
}

/// From the first row that is called `from` to the next that is called `to`, if both are labels.
fn between_labels(
    labels: &[Option<String>],
    from: &str,
    to: &str,
) -> Result<Option<RangeInclusive<u64>>> {
    let find = |name: &str, skipped: usize| {
        (skipped..labels.len()).find(|&index| labels[index].as_deref() == Some(name))
    };
    let (Some(first), Some(_)) = (find(from, 0), find(to, 0)) else { return Ok(None) };
    let last = find(to, first);
    check_order(last.is_some(), from, to)?;
    Ok(last.map(|last| first as u64 + 1..=last as u64 + 1))
}

/// Two numbers of rows or steps.
fn numbered(from: &str, to: &str) -> Result<RangeInclusive<u64>> {
    let first: u64 = count_from_one(from)?;
    let last: u64 = count_from_one(to)?;
    check_order(first <= last, from, to)?;
    Ok(first..=last)
}

fn check_order(is_in_order: bool, from: &str, to: &str) -> Result<()> {
    let (from, to) = (quoted(from), quoted(to));
    ensure!(is_in_order, "{to} comes before {from}", "give the earlier of the two first");
    Ok(())
}
