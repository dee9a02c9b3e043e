//! The tables that `onebit run` prints: of rows, sensors, links and rounds.

use std::io::{self, Write};

use console::style;
use onebit::emulator::{NodeResult, Run};
use onebit::output::words::SensorTotal;
use onebit::output::{Count, Lifetime, RoundCost, Rounded, RunRecord, printable};

use onebit::protocol::Hypothesis;

use super::terminal::{or_dash, write_table};

/// The columns of a table's rows: their width, and the least room in which they are shown.
const ROW_COLUMNS: [(usize, usize); 7] =
    [(19, 0), (8, 0), (9, 88), (11, 44), (9, 55), (7, 64), (9, 75)];

/// A row's line, under a heading if it is the first. Rows come one by one, so where there is too
/// little room some columns are left out.
pub fn write_row(
    index: u64,
    room: usize,
    out: &mut impl Write,
    label: Option<&str>,
    run: &Run,
) -> io::Result<()> {
    if index == 0 {
        let score = if run.sequential.is_some() { "sum" } else { "mean LLR" };
        let headings = ["row", "decision", "outcome", "centralized", score, "rounds", "messages"];
        writeln!(out, "{}", style(row_line(headings.map(str::to_owned), room).trim_end()).dim())?;
    }
    let cells = [
        label.map_or_else(|| (index + 1).to_string(), |label| printable(label).into_owned()),
        or_dash(run.decision),
        run.outcome.to_string(),
        or_dash(run.centralized.verdict()),
        Rounded(run.sequential.map_or(run.centralized.mean_llr, |step| step.sum)).to_string(),
        Count(run.rounds.total).to_string(),
        Count(run.messages.total).to_string(),
    ];
    let line = row_line(cells, room);
    let remarks = remarks(run);
    if !remarks.is_empty() && line.chars().count() + remarks.len() > room {
        return writeln!(out, "{}\n  {remarks}", line.trim_end());
    }
    writeln!(out, "{}", (line + &remarks).trim_end())
}

fn row_line(cells: [String; 7], room: usize) -> String {
    let shown =
        cells.iter().zip(ROW_COLUMNS).enumerate().filter(|(_, (_, (_, least)))| room >= *least);
    shown
        .map(
            |(column, (cell, (width, _)))| {
                if column < 4 { format!("{cell:<width$}  ") } else { format!("{cell:>width$}  ") }
            },
        )
        .collect()
}

fn remarks(run: &Run) -> String {
    // Under CUSUM a row without an alarm claims nothing.
    let is_claim = run.sequential.is_none() || run.decision == Some(Hypothesis::H2);
    let is_wrong =
        is_claim && run.decision.zip(run.truth).is_some_and(|(decision, truth)| decision != truth);
    let remarks = [
        is_wrong.then(|| "wrong".to_owned()),
        run.centralized.inside_band.then(|| "inside the band".into()),
        (!run.certified).then(|| "not certified".into()),
        (run.missing > 0).then(|| format!("{} missing", run.missing)),
    ];
    remarks.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// The tables of sensors, links and rounds that were asked for.
pub fn write_details(out: &mut impl Write, record: &RunRecord, run: &Run) -> io::Result<()> {
    if let Some(nodes) = record.nodes {
        writeln!(out)?;
        write_filled(
            out,
            &[
                "sensor", "LLR", "x", "α", "bit", "outcome", "decision", "rounds", "sent",
                "received", "again", "on air", "mJ", "duty %", "lifetime",
            ],
            nodes.iter().map(node_row).collect(),
        )?;
    }
    if !run.links.is_empty() {
        let rows = run.links.iter().map(|link| {
            counts(
                vec![format!("{}→{}", link.from, link.to)],
                &[link.sent, link.lost, link.retransmitted, link.acks, link.bits_on_air],
            )
        });
        writeln!(out)?;
        write_table(out, &["link", "sent", "lost", "again", "acks", "on air"], rows)?;
    }
    if let Some(rounds) = record.per_round {
        writeln!(out)?;
        write_table(
            out,
            &["round", "kind", "ends (s)", "sent", "lost", "again", "acks", "on air"],
            rounds.iter().map(round_row),
        )?;
    }
    Ok(())
}

fn node_row(node: &NodeResult) -> Vec<String> {
    let [llr, x, alpha] = [Some(node.llr), node.variables.x, node.variables.alpha]
        .map(|value| or_dash(value.map(Rounded)));
    let state = vec![
        node.id.clone(),
        llr,
        x,
        alpha,
        u8::from(node.bit).to_string(),
        node.outcome.to_string(),
        or_dash(node.decision),
    ];
    let mut cells = counts(
        state,
        &[node.stopped_round, node.sent, node.received, node.retransmitted, node.bits_on_air],
    );
    cells.push(or_dash(node.energy.map(|joules| Rounded(1e3 * joules))));
    cells.push(or_dash(node.radio.as_ref().map(|radio| Rounded(100.0 * radio.duty_cycle))));
    cells.push(or_dash(node.lifetime.map(Lifetime)));
    cells
}

/// Each sensor over all the rows of a table.
pub fn write_sensor_totals(out: &mut impl Write, sensors: &[SensorTotal]) -> io::Result<()> {
    let rows = sensors.iter().map(|sensor| {
        let energy = sensor.energy_j.map(|joules| Rounded(1e3 * joules));
        vec![
            sensor.id.clone(),
            Count(sensor.sent).to_string(),
            or_dash(energy),
            or_dash(sensor.lifetime_s.map(Lifetime)),
        ]
    });
    writeln!(out)?;
    write_filled(out, &["sensor", "sent in all rows", "mJ", "lifetime"], rows.collect())
}

/// A table without the columns that have only dashes.
fn write_filled(out: &mut impl Write, headings: &[&str], rows: Vec<Vec<String>>) -> io::Result<()> {
    let kept: Vec<usize> = (0..headings.len())
        .filter(|&column| column == 0 || rows.iter().any(|row| row[column] != "-"))
        .collect();
    let headings: Vec<&str> = kept.iter().map(|&column| headings[column]).collect();
    write_table(
        out,
        &headings,
        rows.iter().map(|row| kept.iter().map(|&column| row[column].clone()).collect()),
    )
}

fn round_row(cost: &RoundCost) -> Vec<String> {
    let which = vec![
        cost.round.to_string(),
        format!("{:?}", cost.kind).to_lowercase(),
        Rounded(cost.end_s).to_string(),
    ];
    counts(which, &[cost.messages, cost.lost, cost.retransmitted, cost.acks, cost.bits_on_air])
}

fn counts(first: Vec<String>, counts: &[u64]) -> Vec<String> {
    first
        .into_iter()
        .chain(counts.iter().map(|&count| Count(count).to_string()))
        .collect::<Vec<_>>()
}
