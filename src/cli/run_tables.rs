//! The tables that `--per-node`, `--per-link` and `--per-round` add to the output of `onebit run`.

use std::io::{self, Write};

use onebit::emulator::{NodeResult, Run};
use onebit::output::words::SensorTotal;
use onebit::output::{Count, Lifetime, RoundCost, Rounded, RunRecord};

use super::terminal::{or_dash, write_table};

const MILLIJOULES_PER_JOULE: f64 = 1e3;

const NODE_HEADINGS: [&str; 15] = [
    "sensor", "LLR", "x", "α", "bit", "outcome", "decision", "rounds", "sent", "received", "again",
    "on air", "mJ", "duty %", "lifetime",
];
const LINK_HEADINGS: [&str; 6] = ["link", "sent", "lost", "again", "acks", "on air"];
const ROUND_HEADINGS: [&str; 8] =
    ["round", "kind", "ends (s)", "sent", "lost", "again", "acks", "on air"];
const TOTAL_HEADINGS: [&str; 4] = ["sensor", "sent in all rows", "mJ", "lifetime"];

/// A row in which a cell is `None` if its figure does not apply, as energy without a radio.
type SparseRow = Vec<Option<String>>;

/// Writes those of the tables of sensors, links and rounds that were asked for.
pub fn write_details(out: &mut impl Write, record: &RunRecord, run: &Run) -> io::Result<()> {
    if let Some(nodes) = record.nodes {
        let rows: Vec<SparseRow> = nodes.iter().map(node_row).collect();
        writeln!(out)?;
        write_without_empty_columns(out, &NODE_HEADINGS, &rows)?;
    }
    // A run has its links only if they were asked for.
    if !run.links.is_empty() {
        let rows = run.links.iter().map(|link| {
            vec![
                format!("{}→{}", link.from, link.to),
                count(link.sent),
                count(link.lost),
                count(link.retransmitted),
                count(link.acks),
                count(link.bits_on_air),
            ]
        });
        writeln!(out)?;
        write_table(out, &LINK_HEADINGS, rows)?;
    }
    if let Some(rounds) = record.per_round {
        writeln!(out)?;
        write_table(out, &ROUND_HEADINGS, rounds.iter().map(round_row))?;
    }
    Ok(())
}

/// Writes what each sensor spent over all the rows of a table.
pub fn write_sensor_totals(out: &mut impl Write, sensors: &[SensorTotal]) -> io::Result<()> {
    let rows: Vec<SparseRow> = sensors.iter().map(total_row).collect();
    writeln!(out)?;
    write_without_empty_columns(out, &TOTAL_HEADINGS, &rows)
}

fn node_row(node: &NodeResult) -> SparseRow {
    vec![
        Some(node.id.clone()),
        Some(rounded(node.llr)),
        node.variables.x.map(rounded),
        node.variables.alpha.map(rounded),
        Some(u8::from(node.bit).to_string()),
        Some(node.outcome.to_string()),
        node.decision.map(|decision| decision.to_string()),
        Some(count(node.stopped_round)),
        Some(count(node.sent)),
        Some(count(node.received)),
        Some(count(node.retransmitted)),
        Some(count(node.bits_on_air)),
        node.energy.map(millijoules),
        node.radio.as_ref().map(|radio| rounded(100.0 * radio.duty_cycle)),
        node.lifetime.map(lifetime),
    ]
}

fn total_row(sensor: &SensorTotal) -> SparseRow {
    vec![
        Some(sensor.id.clone()),
        Some(count(sensor.sent)),
        sensor.energy_j.map(millijoules),
        sensor.lifetime_s.map(lifetime),
    ]
}

fn round_row(cost: &RoundCost) -> Vec<String> {
    vec![
        cost.round.to_string(),
        format!("{:?}", cost.kind).to_lowercase(),
        rounded(cost.end_s),
        count(cost.messages),
        count(cost.lost),
        count(cost.retransmitted),
        count(cost.acks),
        count(cost.bits_on_air),
    ]
}

/// Leaves out the columns that no row has a figure for. Any other missing figure is a dash.
fn write_without_empty_columns(
    out: &mut impl Write,
    headings: &[&str],
    rows: &[SparseRow],
) -> io::Result<()> {
    let mut kept: Vec<usize> = (0..headings.len()).collect();
    kept.retain(|&column| column == 0 || rows.iter().any(|row| row[column].is_some()));
    let headings: Vec<&str> = kept.iter().map(|&column| headings[column]).collect();
    let rows =
        rows.iter().map(|row| kept.iter().map(|&column| or_dash(row[column].as_ref())).collect());
    write_table(out, &headings, rows)
}

fn count(count: u64) -> String {
    Count(count).to_string()
}

fn rounded(value: f64) -> String {
    Rounded(value).to_string()
}

fn millijoules(joules: f64) -> String {
    rounded(MILLIJOULES_PER_JOULE * joules)
}

fn lifetime(seconds: f64) -> String {
    Lifetime(seconds).to_string()
}
