//! `onebit readings`

use std::io::{self, Write};

use clap::{Arg, ArgMatches, Command, ValueHint};
use onebit::input::{self, Readings, Sample};
use onebit::output::write_readings;
use serde_json::{Value, json};

use super::flags;
use super::outputs::Outputs;
use super::status::{DONE, Status};
use super::terminal::{self, or_dash};

/// A corner of the table of this size is enough to see whether it was read as meant.
const ROWS_SHOWN: usize = 5;
const SENSORS_SHOWN: usize = 8;

pub fn command() -> Command {
    // Its id is the key of a setting, so it reaches the scenario as a flag would.
    let file = Arg::new("readings")
        .value_name("FILE")
        .required(true)
        .num_args(1..)
        .value_hint(ValueHint::AnyPath)
        .help(
            "A table, as text, .xlsx or JSON; several, a folder or a pattern; - for standard input",
        );
    let command = Command::new("readings")
        .about("Show how a table of readings is read, or write it out clean")
        .after_help(
            "Examples:\n  \
             onebit readings logger.xlsx --sheet March\n  \
             onebit readings dump.csv --where field=temp --window 5min --out clean.csv",
        )
        .arg(file);
    flags::with_settings(command, input::Command::Readings)
}

pub fn execute(matches: &ArgMatches) -> Status {
    let mut scenario = flags::scenario(matches)?;
    // The shell may have made several of a pattern.
    scenario.set_paths("readings", matches.get_many::<String>("readings").unwrap_or_default())?;
    scenario.check_outputs()?;
    let readings = scenario.readings()?;
    for warning in &readings.warnings {
        terminal::warn(warning);
    }
    let outputs = Outputs::of(&scenario);
    if let Some(path) = &outputs.out {
        write_readings(&readings, path)?;
    }
    let first: Vec<Sample> = readings.samples()?.take(ROWS_SHOWN).collect::<Result<_, _>>()?;
    let out = &mut io::stdout().lock();
    if outputs.json {
        terminal::write_json(out, as_json(&readings, &first))?;
    } else {
        write_summary(out, &readings)?;
        writeln!(out)?;
        write_first_rows(out, &readings, &first)?;
    }
    Ok(DONE)
}

fn as_json(readings: &Readings, first: &[Sample]) -> Value {
    let first_rows: Vec<Value> = first
        .iter()
        .map(|row| json!({"label": row.label, "values": row.values, "truth": row.truth}))
        .collect();
    json!({
        "summary": readings.summary,
        "sensors": readings.ids(),
        "detections": readings.count(),
        "first_rows": first_rows,
    })
}

/// Writes the table's layout as a heading, and each note on a line below it.
fn write_summary(out: &mut impl Write, readings: &Readings) -> io::Result<()> {
    let clauses = readings.summary_clauses();
    let Some((layout, notes)) = clauses.split_first() else { return Ok(()) };
    let unnamed_facts: Vec<_> = notes.iter().map(|note| ("", note.to_string())).collect();
    terminal::write_facts(out, layout.as_str(), &unnamed_facts)
}

fn write_first_rows(out: &mut impl Write, readings: &Readings, first: &[Sample]) -> io::Result<()> {
    let has_more_sensors = readings.ids().len() > SENSORS_SHOWN;
    let mut headings = vec!["row"];
    headings.extend(readings.ids().iter().take(SENSORS_SHOWN).map(String::as_str));
    if has_more_sensors {
        headings.push("…");
    }
    if readings.has_truth() {
        headings.push("truth");
    }

    let mut rows = Vec::new();
    for (index, sample) in first.iter().enumerate() {
        let mut cells = vec![sample.label.clone().unwrap_or_else(|| (index + 1).to_string())];
        cells.extend(sample.values.iter().take(SENSORS_SHOWN).map(|&value| or_dash(value)));
        if has_more_sensors {
            cells.push("…".to_owned());
        }
        if readings.has_truth() {
            cells.push(or_dash(sample.truth));
        }
        rows.push(cells);
    }
    terminal::write_table(out, &headings, rows.into_iter())
}
