//! What comes of a table of readings: the table written clean, and models fitted to it.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use super::{escape, words};
use crate::Result;
use crate::detection::Fit;
use crate::file::write_whole;
use crate::input::{Readings, Sample};

/// Writes the scenario that has a fit's models and test.
pub fn write_fit(fit: &Fit, path: impl AsRef<Path>) -> Result<()> {
    write_whole(path.as_ref(), |file| file.write_all(words::fit_scenario(fit).as_bytes()))
}

/// Writes CSV with a row per detection: its time, each sensor's reading, and its truth if it has
/// one.
pub fn write_readings(readings: &Readings, path: impl AsRef<Path>) -> Result<()> {
    let samples = readings.samples()?;
    write_whole(path.as_ref(), |file| {
        write_header(file, readings)?;
        for (sample, number) in samples.zip(1_u64..) {
            write_row(file, sample.map_err(io::Error::other)?, number, readings.has_truth())?;
        }
        Ok(())
    })
}

fn write_header(file: &mut dyn Write, readings: &Readings) -> io::Result<()> {
    write!(file, "time")?;
    for id in readings.ids() {
        write!(file, ",{}", escape::csv(id))?;
    }
    if readings.has_truth() {
        write!(file, ",truth")?;
    }
    writeln!(file)
}

/// Writes one detection. If it has no time, its `number` stands in.
fn write_row(file: &mut dyn Write, sample: Sample, number: u64, has_truth: bool) -> io::Result<()> {
    match &sample.label {
        Some(time) => write!(file, "{}", escape::csv(time))?,
        None => write!(file, "{number}")?,
    }
    for reading in sample.values {
        write_next_cell(file, reading)?;
    }
    if has_truth {
        write_next_cell(file, sample.truth)?;
    }
    writeln!(file)
}

/// A missing value is written as `NA`, which R, pandas and this program all read as missing.
fn write_next_cell(file: &mut dyn Write, value: Option<impl Display>) -> io::Result<()> {
    match value {
        Some(value) => write!(file, ",{value}"),
        None => write!(file, ",NA"),
    }
}
