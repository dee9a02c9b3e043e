//! The table that `onebit run` prints when it has many detections, with one line for each.
//!
//! The lines are printed as the runs end, so the columns have fixed widths. On a narrow terminal,
//! the less important columns are left out.

use std::io::{self, Write};

use console::style;
use onebit::emulator::Run;
use onebit::output::{Count, Rounded, printable};
use onebit::protocol::Hypothesis;

use super::terminal::{GAP, or_dash};

/// The layout of one column.
struct LineColumn {
    width: usize,
    /// Numbers are flush right, and words flush left.
    is_number: bool,
    /// It is shown only if a line has room for this many characters. That is at least what it
    /// takes together with all the more important columns.
    least_room: usize,
}

/// Wide enough for `2031-03-04 09:30:00`.
const LABEL: LineColumn = LineColumn { width: 19, is_number: false, least_room: 0 };
const DECISION: LineColumn = LineColumn { width: 8, is_number: false, least_room: 0 };
const CENTRALIZED: LineColumn = LineColumn { width: 11, is_number: false, least_room: 44 };
const SCORE: LineColumn = LineColumn { width: 9, is_number: true, least_room: 55 };
const ROUNDS: LineColumn = LineColumn { width: 7, is_number: true, least_room: 64 };
const MESSAGES: LineColumn = LineColumn { width: 9, is_number: true, least_room: 75 };
const OUTCOME: LineColumn = LineColumn { width: 9, is_number: false, least_room: 88 };

/// Writes the headings for runs like this one. `room` is the terminal's width.
pub fn write_headings(out: &mut impl Write, run: &Run, room: usize) -> io::Result<()> {
    let score = if run.sequential.is_some() { "sum" } else { "mean LLR" };
    let cells = [
        (LABEL, "row"),
        (DECISION, "decision"),
        (OUTCOME, "outcome"),
        (CENTRALIZED, "centralized"),
        (SCORE, score),
        (ROUNDS, "rounds"),
        (MESSAGES, "messages"),
    ];
    writeln!(out, "{}", style(line_of(&cells, room).trim_end()).dim())
}

/// Writes one run's line. Its `number`, from 1, names it if it has no label.
pub fn write_row(
    out: &mut impl Write,
    number: u64,
    label: Option<&str>,
    run: &Run,
    room: usize,
) -> io::Result<()> {
    let label = match label {
        Some(label) => printable(label).into_owned(),
        None => number.to_string(),
    };
    let score = match run.sequential {
        Some(step) => step.sum,
        None => run.centralized.mean_llr,
    };
    let cells = [
        (LABEL, label),
        (DECISION, or_dash(run.decision)),
        (OUTCOME, run.outcome.to_string()),
        (CENTRALIZED, or_dash(run.centralized.verdict())),
        (SCORE, Rounded(score).to_string()),
        (ROUNDS, Count(run.rounds.total).to_string()),
        (MESSAGES, Count(run.messages.total).to_string()),
    ];
    let line = line_of(&cells, room);
    let remarks = remarks(run).join(", ");
    if remarks.is_empty() {
        writeln!(out, "{}", line.trim_end())
    } else if line.chars().count() + remarks.len() <= room {
        writeln!(out, "{line}{remarks}")
    } else {
        writeln!(out, "{}\n{GAP}{remarks}", line.trim_end())
    }
}

/// The cells that there is room for, each padded and with a gap after it.
fn line_of(cells: &[(LineColumn, impl AsRef<str>)], room: usize) -> String {
    let mut line = String::new();
    for (column, cell) in cells {
        if room < column.least_room {
            continue;
        }
        let cell = cell.as_ref();
        let width = column.width;
        if column.is_number {
            line += &format!("{cell:>width$}{GAP}");
        } else {
            line += &format!("{cell:<width$}{GAP}");
        }
    }
    line
}

/// What is unusual about the run.
fn remarks(run: &Run) -> Vec<String> {
    let mut remarks = Vec::new();
    // Under CUSUM a row without an alarm claims nothing, so it cannot be wrong.
    let is_claim = run.sequential.is_none() || run.decision == Some(Hypothesis::H2);
    if is_claim
        && let (Some(decision), Some(truth)) = (run.decision, run.truth)
        && decision != truth
    {
        remarks.push("wrong".to_owned());
    }
    if run.centralized.inside_band {
        remarks.push("inside the band".to_owned());
    }
    if !run.certified {
        remarks.push("not certified".to_owned());
    }
    if run.missing > 0 {
        remarks.push(format!("{} missing", run.missing));
    }
    if let Some(bad) = &run.bad_sensors
        && !bad.away.is_empty()
    {
        remarks.push(format!("{} away", bad.away.len()));
    }
    remarks
}
