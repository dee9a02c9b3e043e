//! k7 connectivity traces: a line of JSON, then a row for each link, channel and time.
//!
//! A channel on which a link delivered nothing has no row.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::collector::{Collector, EdgeValue};
use super::edge_list::{add_row, ends};
use super::options::GraphOptions;
use crate::input::table::Table;
use crate::input::text::Lines;
use crate::topology::check_size;
use crate::{Error, Result};

fn lacks(part: &str) -> Error {
    Error::invalid(
        format!("the k7 trace has no {part}"),
        "check that the file is whole, or name its format with --format",
    )
}

fn read_header(lines: &mut Lines) -> Result<Value> {
    let mut opening = String::new();
    while lines.take(&mut opening)? && !opening.trim_start().starts_with('{') {
        opening.clear();
    }
    serde_json::from_str(&opening).map_err(|_| lacks("JSON object on its first line"))
}

pub(super) fn read(mut lines: Lines, options: &GraphOptions, graph: &mut Collector) -> Result<()> {
    let header = read_header(&mut lines)?;
    let declared = header["node_count"].as_u64().unwrap_or(0);
    check_size(declared.into(), 0)?;
    let mut table = Table::new(lines, options.dialect)?;
    let (columns, ends) = table.take_header(ends).ok_or_else(|| lacks("columns src and dst"))?;
    let pdr = columns.column(&["pdr"]).ok_or_else(|| lacks("column pdr"))?;
    let meaning = graph.meaning("pdr");
    let channel = columns.column(&["channel"]);
    let by_channel = options.version.counts_silent_channels() && meaning != EdgeValue::Ignored;

    let mut deliveries = Deliveries::default();
    let mut numbered_from_zero = true;
    table.for_each(|row, numbers| {
        let ids = ends.map(|column| row.cell(column));
        numbered_from_zero &=
            ids.iter().all(|id| id.is_empty() || id.parse::<u64>().is_ok_and(|id| id < declared));
        // Rows without an end sum up a whole channel.
        if ids.contains(&"") {
            return Ok(());
        }
        add_row(row, ends, &[(meaning, pdr)], numbers, graph)?;
        if let Some(share) = meaning.delivery(row.cell(pdr), numbers)?.filter(|_| by_channel) {
            let link = (graph.builder.node(ids[0])?, graph.builder.node(ids[1])?);
            deliveries.add(link, channel.map_or("", |column| row.cell(column)), share);
        }
        Ok(())
    })?;
    deliveries.average_into(graph, header["channels"].as_array().map_or(0, Vec::len));
    (0..declared)
        .filter(|_| numbered_from_zero)
        .try_for_each(|id| graph.builder.node(&id.to_string()).map(drop))
}

/// The sum and the count of each link's rows, by channel. The channel "" stands for all.
#[derive(Default)]
struct Deliveries(BTreeMap<(u32, u32), BTreeMap<String, (f64, f64)>>);

impl Deliveries {
    fn add(&mut self, link: (u32, u32), channel: &str, share: f64) {
        if link.0 != link.1 {
            let (sum, rows) =
                self.0.entry(link).or_default().entry(channel.to_owned()).or_default();
            *sum += share;
            *rows += 1.0;
        }
    }

    /// A radio that hops uses every channel alike, however many rows each has.
    fn average_into(self, graph: &mut Collector, declared: usize) {
        let named: BTreeSet<&String> = self
            .0
            .values()
            .flat_map(BTreeMap::keys)
            .filter(|channel| !channel.is_empty())
            .collect();
        let channels = declared.max(named.len()).max(1);
        if channels > 1 && !self.0.is_empty() {
            graph.note(format!("a link's delivery is its mean over {channels} channels, and 0 on those without a row"));
        }
        let senders: BTreeSet<u32> = self.0.keys().map(|link| link.0).collect();
        for (&(from, to), rows) in &self.0 {
            let own = rows.iter().filter(|(channel, _)| !channel.is_empty());
            let general = rows.get("").map_or(0.0, |(sum, rows)| sum / rows);
            let others = (channels - own.clone().count()) as f64;
            let total = own.map(|(_, (sum, rows))| sum / rows).sum::<f64>() + others * general;
            graph.set_delivery(from, to, total / channels as f64);
            if senders.contains(&to) && !self.0.contains_key(&(to, from)) {
                graph.set_delivery(to, from, 0.0);
            }
        }
    }
}
