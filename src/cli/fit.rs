//! `onebit fit`

use std::io::{self, Write};

use clap::{ArgMatches, Command};
use onebit::Prose;
use onebit::detection::{Fit, SensorFit};
use onebit::input::{self, Readings};
use onebit::output::{Count, Rounded, words, write_fit};

use super::outputs::Outputs;
use super::status::{DONE, Status};
use super::{flags, terminal};

/// About a screenful. The JSON has them all.
const SENSORS_SHOWN: usize = 40;

pub fn command() -> Command {
    let command = Command::new("fit")
        .about("Fit models to labelled readings, and say what errors to expect")
        .after_help(
            "Example:\n  \
             onebit fit --topology room.edges --readings march.csv \
             --truth-column people --h1-when 0 --out fit.toml\n  \
             onebit run fit.toml --topology room.edges --readings april.csv",
        );
    flags::with_scenario(flags::with_settings(command, input::Command::Fit))
}

pub fn execute(matches: &ArgMatches) -> Status {
    let scenario = flags::scenario(matches)?;
    if flags::is_print_only(matches) {
        return flags::print_scenario(&scenario);
    }
    // How the table was read is told before the fit, since it may explain why that fails.
    let fit = scenario.fit(tell_how_it_was_read)?;
    for warning in fit.warnings() {
        terminal::warn(warning.as_str());
    }
    let outputs = Outputs::of(&scenario);
    match &outputs.out {
        Some(path) => write_fit(&fit, path)?,
        None => terminal::note(Prose::new("⟦--out FIT.toml⟧ saves the models").as_str()),
    }
    let out = &mut io::stdout().lock();
    if outputs.json {
        terminal::write_json(out, &fit)?;
    } else {
        write_words(out, &fit)?;
    }
    if let Some(advice) = words::fit_advice(&fit) {
        terminal::note(advice.as_str());
    }
    Ok(DONE)
}

fn tell_how_it_was_read(readings: &Readings) {
    terminal::note(&readings.summary);
    for warning in &readings.warnings {
        terminal::warn(warning);
    }
}

/// Writes the facts of the whole fit, and then a table of the sensors with the best first.
fn write_words(out: &mut impl Write, fit: &Fit) -> io::Result<()> {
    let heading = if fit.pooled {
        "One pair of models for all sensors"
    } else {
        "A pair of models for each sensor"
    };
    terminal::write_facts(out, heading, &words::fit_facts(fit))?;
    writeln!(out)?;

    let mut sensors: Vec<&SensorFit> = fit.sensors.iter().collect();
    sensors.sort_by(|a, b| a.balanced_error.total_cmp(&b.balanced_error));
    let rows = sensors.iter().take(SENSORS_SHOWN).map(|sensor| sensor_row(sensor));
    terminal::write_table(out, &["sensor", "error alone", "Chernoff", "missing", ""], rows)?;
    if sensors.len() > SENSORS_SHOWN {
        writeln!(out, "and {} more, which --json lists", sensors.len() - SENSORS_SHOWN)?;
    }
    Ok(())
}

fn sensor_row(sensor: &SensorFit) -> Vec<String> {
    let remark = match sensor.models {
        None => "tells nothing, and relays",
        Some(_) if sensor.floored => "hardly varies under one label",
        Some(_) => "",
    };
    vec![
        sensor.id.clone(),
        format!("{:.3}", sensor.balanced_error),
        Rounded(sensor.chernoff).to_string(),
        Count(sensor.missing as u64).to_string(),
        remark.into(),
    ]
}
