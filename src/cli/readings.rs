//! `onebit readings`

use std::io::{self, Write};

use clap::{Arg, ArgMatches, Command, ValueHint};
use onebit::input::{self, Sample};
use onebit::output::write_readings;
use serde_json::json;

use super::outputs::Outputs;
use super::terminal::{self, or_dash};
use super::{Status, flags};

const ROWS_SHOWN: usize = 5;
const SENSORS_SHOWN: usize = 8;

pub fn command() -> Command {
    let file =
        Arg::new("readings").value_name("FILE").required(true).value_hint(ValueHint::FilePath);
    let command = Command::new("readings")
        .about("Show how a table of readings is read, or write it out clean")
        .after_help("Examples:\n  onebit readings logger.xlsx --sheet March\n  onebit readings dump.csv --where field=temp --window 5min --out clean.csv")
        .arg(file.help("A table, as text or .xlsx; - is standard input"));
    flags::with_settings(command, input::Command::Readings)
}

pub fn execute(matches: &ArgMatches) -> Status {
    let scenario = flags::scenario(matches)?;
    let readings = scenario.readings()?;
    readings.warnings.iter().for_each(|warning| terminal::tell("warning", warning));
    let outputs = Outputs::of(&scenario);
    outputs.out.map_or(Ok(()), |path| write_readings(&readings, path))?;
    let first: Vec<Sample> = readings.samples()?.take(ROWS_SHOWN).collect::<Result<_, _>>()?;
    let out = &mut io::stdout().lock();
    if outputs.json {
        let rows = first
            .iter()
            .map(|row| json!({"label": row.label, "values": row.values, "truth": row.truth}));
        let rows: Vec<_> = rows.collect();
        terminal::write_json(
            out,
            json!({"summary": readings.summary, "sensors": readings.ids(), "detections": readings.count(), "first_rows": rows}),
        )?;
        return Ok(0);
    }
    let mut parts = readings.summary.split("; ");
    let heading = parts.next().unwrap_or_default();
    terminal::write_facts(
        out,
        heading,
        &parts.map(|part| ("", part.to_owned())).collect::<Vec<_>>(),
    )?;
    let has_more = readings.ids().len() > SENSORS_SHOWN;
    let ids = readings.ids().iter().take(SENSORS_SHOWN).map(String::as_str);
    let headings: Vec<&str> = ["row"]
        .into_iter()
        .chain(ids)
        .chain(has_more.then_some("…"))
        .chain(readings.has_truth().then_some("truth"))
        .collect();
    let rows = first.iter().zip(1..).map(|(row, number): (_, u32)| {
        let mut cells = vec![row.label.clone().unwrap_or(number.to_string())];
        cells.extend(row.values.iter().take(SENSORS_SHOWN).map(|&value| or_dash(value)));
        cells.extend(has_more.then(|| "…".into()));
        cells.extend(readings.has_truth().then(|| or_dash(row.truth)));
        cells
    });
    writeln!(out)?;
    terminal::write_table(out, &headings, rows)?;
    Ok(0)
}
