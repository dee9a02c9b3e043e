//! What comes of a table of readings: the table written clean, and models fitted to it.

use std::io;
use std::path::Path;

use super::{escape, words};
use crate::Result;
use crate::detection::Fit;
use crate::file::write_whole;
use crate::input::Readings;

/// Writes the scenario that has a fit's models and test.
pub fn write_fit(fit: &Fit, path: impl AsRef<Path>) -> Result<()> {
    write_whole(path.as_ref(), |file| file.write_all(words::fit_scenario(fit).as_bytes()))
}

/// Writes CSV with a row per detection: its time, each sensor's reading, and its truth if it has one.
pub fn write_readings(readings: &Readings, path: impl AsRef<Path>) -> Result<()> {
    let samples = readings.samples()?;
    write_whole(path.as_ref(), |file| {
        write!(file, "time")?;
        readings.ids().iter().try_for_each(|id| write!(file, ",{}", escape::csv(id)))?;
        writeln!(file, "{}", if readings.has_truth() { ",truth" } else { "" })?;
        for (sample, number) in samples.zip(1_u64..) {
            let sample = sample.map_err(io::Error::other)?;
            write!(file, "{}", escape::csv(&sample.label.unwrap_or(number.to_string())))?;
            for value in sample.values {
                write!(file, ",{}", value.map_or("NA".into(), |value| value.to_string()))?;
            }
            if readings.has_truth() {
                write!(file, ",{}", sample.truth.map_or("NA".into(), |truth| truth.to_string()))?;
            }
            writeln!(file)?;
        }
        Ok(())
    })
}
