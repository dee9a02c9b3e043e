//! k7 connectivity traces: a line of JSON, then a row for each link, channel and time.
//!
//! ```text
//! {"node_count": 2, "channels": [11, 12]}
//! datetime,src,dst,channel,pdr
//! 2018-01-11 16:32:22,0,1,11,0.9
//! ```
//!
//! A channel on which a link delivered nothing has no row. So the plain mean of a link's rows,
//! which format 1 takes, makes the link look better than it is.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::collector::Collector;
use super::edge_list::{ValueColumn, add_row, ends_in_header};
use super::edge_value::EdgeValue;
use super::measurements::{DirectedPair, RunningMean};
use super::notes::GraphNote;
use super::options::GraphOptions;
use crate::input::table::Table;
use crate::input::text::Lines;
use crate::topology::check_size;
use crate::{Error, Result};

pub(super) fn read(mut lines: Lines, options: &GraphOptions, graph: &mut Collector) -> Result<()> {
    let K7Opening { nodes, channels } = K7Opening::take_from(&mut lines)?;
    check_size(nodes.into(), 0)?;
    let mut table = Table::new(lines, options.dialect)?;
    let (header, ends) =
        table.take_header(ends_in_header).ok_or_else(|| lacks("columns src and dst"))?;
    let pdr = ValueColumn {
        column: header.column(&["pdr"]).ok_or_else(|| lacks("column pdr"))?,
        meaning: graph.meaning_of("pdr"),
    };
    let channel_column = header.column(&["channel"]);
    let averages_by_channel =
        options.version.counts_silent_channels() && pdr.meaning != EdgeValue::Ignored;

    let mut deliveries = ChannelDeliveries::default();
    let mut ids_are_serial = true;
    table.visit_rows(|row, numbers| {
        let [from, to] = ends.cells(row);
        ids_are_serial &= is_blank_or_below(from, nodes) && is_blank_or_below(to, nodes);
        // Rows without an end sum up a whole channel.
        if from.is_empty() || to.is_empty() {
            return Ok(());
        }
        add_row(row, ends, &[pdr], numbers, graph)?;
        let share = pdr.meaning.delivery(row.cell(pdr.column), numbers)?;
        if averages_by_channel && let Some(share) = share {
            let link =
                DirectedPair { from: graph.builder.node(from)?, to: graph.builder.node(to)? };
            deliveries.add(link, channel_column.map_or("", |column| row.cell(column)), share);
        }
        Ok(())
    })?;
    deliveries.average_into(graph, channels);

    // A node that nobody heard has no row. It can be added only if its id can be guessed.
    if ids_are_serial {
        for id in 0..nodes {
            graph.builder.node(&id.to_string())?;
        }
    }
    Ok(())
}

fn is_blank_or_below(id: &str, nodes: u64) -> bool {
    id.is_empty() || id.parse::<u64>().is_ok_and(|id| id < nodes)
}

fn lacks(part: &str) -> Error {
    Error::invalid(
        format!("the k7 trace has no {part}"),
        "check that the file is whole, or name its format with ⟦--format⟧",
    )
}

/// What the line of JSON counts. A count that it does not give is 0.
struct K7Opening {
    nodes: u64,
    channels: usize,
}

impl K7Opening {
    /// Takes the line of JSON, and any comments above it.
    fn take_from(lines: &mut Lines) -> Result<Self> {
        let mut line = String::new();
        while lines.take(&mut line)? {
            if line.trim_start().starts_with('{') {
                break;
            }
            line.clear();
        }
        let json: Value =
            serde_json::from_str(&line).map_err(|_| lacks("JSON object on its first line"))?;
        Ok(Self {
            nodes: json["node_count"].as_u64().unwrap_or(0),
            channels: json["channels"].as_array().map_or(0, Vec::len),
        })
    }
}

/// The delivery probabilities of all links, by channel.
#[derive(Default)]
struct ChannelDeliveries {
    by_link: BTreeMap<DirectedPair, LinkChannels>,
}

/// The mean of the rows about one direction of a link, for each channel.
#[derive(Default)]
struct LinkChannels {
    named: BTreeMap<String, RunningMean>,
    /// The rows that name no channel. They hold for every channel without rows of its own.
    others: RunningMean,
}

impl LinkChannels {
    /// A radio that hops uses every channel alike, however many rows each has.
    fn mean_over(&self, channels: usize) -> f64 {
        let on_named: f64 = self.named.values().filter_map(|mean| mean.get()).sum();
        let other_channels = (channels - self.named.len()) as f64;
        let on_each_other = self.others.get().unwrap_or(0.0);
        (on_named + other_channels * on_each_other) / channels as f64
    }
}

impl ChannelDeliveries {
    fn add(&mut self, link: DirectedPair, channel: &str, share: f64) {
        if link.from == link.to {
            return;
        }
        let channels = self.by_link.entry(link).or_default();
        if channel.is_empty() {
            channels.others.add(share);
        } else {
            channels.named.entry(channel.to_owned()).or_default().add(share);
        }
    }

    /// Gives each link of the graph its mean over the channels, in the place of that over its rows.
    fn average_into(self, graph: &mut Collector, declared_channels: usize) {
        let named: BTreeSet<&String> =
            self.by_link.values().flat_map(|channels| channels.named.keys()).collect();
        let channels = declared_channels.max(named.len()).max(1);
        if channels > 1 && !self.by_link.is_empty() {
            graph.note(GraphNote::AveragedChannels { channels });
        }
        let senders: BTreeSet<u32> = self.by_link.keys().map(|link| link.from).collect();
        for (&link, rows) in &self.by_link {
            graph.measurements.set_delivery(link, rows.mean_over(channels));
            // If the other end was heard by anyone, it did send. No row back then means that
            // nothing arrived, and not that nothing was measured.
            if senders.contains(&link.to) && !self.by_link.contains_key(&link.reversed()) {
                graph.measurements.set_delivery(link.reversed(), 0.0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{deliveries, load};

    fn trace(rows: &str) -> String {
        format!(
            "{{\"node_count\": 3, \"channels\": [11, 12, 13, 14]}}\nsrc,dst,channel,pdr\n{rows}"
        )
    }

    #[test]
    fn each_channel_counts_once_and_a_silent_one_as_zero() {
        // 0 to 1: (0.75 + 0.25 + 0 + 0) / 4.  1 to 0: (1 + 3 · 0.5) / 4.
        let rows = "0,1,11,1\n0,1,11,0.5\n0,1,12,0.25\n1,0,11,1\n1,0,,0.5\n";
        assert_eq!(deliveries(&load(&trace(rows)).unwrap()), ["0>1 0.25", "1>0 0.625"]);
    }

    #[test]
    fn a_node_without_rows_is_added_only_if_the_ids_are_serial_numbers() {
        assert_eq!(load(&trace("0,1,11,1\n")).unwrap().topology.nodes(), 3);
        assert_eq!(load(&trace("0,7,11,1\n")).unwrap().topology.nodes(), 2);
    }
}
