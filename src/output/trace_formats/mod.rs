//! How a trace's events are written in each format.

mod chrome;
mod csv;
mod event;
mod fields;

use std::io::{self, Write};
use std::path::Path;
use std::str::FromStr;

pub(super) use event::{Happening, TraceEvent};
use fields::{EventFields, has_one_bit_messages};

use crate::emulator::Deployment;
use crate::error::choose;
use crate::{Error, Result};

/// The version of the traces' fields, which each file states at its start.
const VERSION: u32 = 1;

/// A format of trace file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceFormat {
    /// A JSON object a line.
    JsonLines,
    /// A row a line, below a header.
    Csv,
    /// The Chrome trace format, which Perfetto opens.
    Chrome,
}

impl TraceFormat {
    /// CSV for `.csv`, Chrome's for `.json`, and otherwise JSON Lines.
    pub fn of_name(path: &Path) -> Self {
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        match ending.as_str() {
            "csv" => Self::Csv,
            "json" => Self::Chrome,
            _ => Self::JsonLines,
        }
    }
}

impl FromStr for TraceFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose(
            "trace format",
            text,
            &[("jsonl", Self::JsonLines), ("csv", Self::Csv), ("chrome", Self::Chrome)],
        )
    }
}

// The parts of a file, in the order in which they are written.
impl TraceFormat {
    /// Writes what comes before the first run.
    pub(super) fn open(self, file: &mut impl Write, deployment: &Deployment) -> io::Result<()> {
        match self {
            Self::JsonLines => {
                writeln!(file, r#"{{"format":{VERSION},"event":"start","time_ns":0}}"#)
            }
            Self::Csv => csv::open(file, !has_one_bit_messages(deployment)),
            Self::Chrome => chrome::open(file),
        }
    }

    /// Writes what comes before the events of a run. Runs are counted from 0.
    pub(super) fn begin_run(self, file: &mut impl Write, run: u64) -> io::Result<()> {
        match self {
            Self::JsonLines | Self::Csv => Ok(()),
            Self::Chrome => chrome::begin_run(file, run),
        }
    }

    pub(super) fn write_event(
        self,
        file: &mut impl Write,
        event: &TraceEvent,
        run: u64,
        deployment: &Deployment,
    ) -> io::Result<()> {
        let fields = EventFields::of(event, run, deployment);
        match self {
            Self::JsonLines => {
                serde_json::to_writer(&mut *file, &fields)?;
                writeln!(file)
            }
            Self::Csv => csv::write_event(file, &fields, !has_one_bit_messages(deployment)),
            Self::Chrome => chrome::write_event(file, event, &fields),
        }
    }

    /// Writes what comes after the last run.
    pub(super) fn close(self, file: &mut impl Write) -> io::Result<()> {
        match self {
            Self::JsonLines | Self::Csv => Ok(()),
            Self::Chrome => chrome::close(file),
        }
    }
}
