//! Prints the results of `onebit run` as they come.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use onebit::detection::Detector;
use onebit::emulator::{Run, Watcher};
use onebit::input::Job;
use onebit::output::words::{self, Totals};
use onebit::output::{Audience, RunRecord};

use super::live::{LiveDetail, LiveView};
use super::outputs::Outputs;
use super::{Failure, interrupt, progress, row_lines, run_tables, terminal};

/// Rows that come faster than this are written together. A person does not notice the wait.
const FLUSH_EVERY: Duration = Duration::from_millis(50);

/// How many runs a job has.
#[derive(Clone, Copy, PartialEq)]
pub enum RunCount {
    Known(u64),
    /// There is one for each detection on standard input, for as long as they come.
    AsTheyCome,
}

impl RunCount {
    pub fn of(job: &Job) -> Self {
        match job.count() {
            usize::MAX => Self::AsTheyCome,
            count => Self::Known(count as u64),
        }
    }
}

/// How each run is printed.
#[derive(Clone, Copy, PartialEq)]
enum PrintStyle {
    /// One line of JSON.
    Json,
    /// One line of a table, which ends with the totals.
    TableRow,
    /// All its facts and its guarantee, since it is the only run.
    InFull,
}

/// Prints the runs of one job to stdout, and their warnings to stderr.
pub struct Printer {
    out: BufWriter<Stdout>,
    /// When what has been printed must next be flushed.
    flush_due: Instant,
    style: PrintStyle,
    per_node: bool,
    is_realtime: bool,
    count: RunCount,
    /// The number of runs that have been printed.
    printed: u64,
    /// The terminal's width. It is asked for once, so that all rows have the same columns.
    width: usize,
    bar: Option<ProgressBar>,
}

impl Printer {
    pub fn new(outputs: &Outputs, job: &Job) -> Self {
        let count = RunCount::of(job);
        let style = match count {
            _ if outputs.json => PrintStyle::Json,
            RunCount::Known(1) => PrintStyle::InFull,
            _ => PrintStyle::TableRow,
        };
        let bar = match count {
            // Rows that scroll by on a terminal are progress enough.
            RunCount::Known(rows) if rows > 1 && !io::stdout().is_terminal() => {
                Some(progress::bar(rows, "rows"))
            }
            _ => None,
        };
        Self {
            out: BufWriter::new(io::stdout()),
            flush_due: Instant::now(),
            style,
            per_node: outputs.per_node,
            is_realtime: job.deployment.is_realtime(),
            count,
            printed: 0,
            width: terminal::width(),
            bar,
        }
    }

    /// Prints what follows the last run.
    pub fn finish(mut self, totals: &Totals, detector: &Detector) -> io::Result<()> {
        // Dropping the bar clears it, before any warning is written over it.
        self.bar = None;
        if self.style == PrintStyle::TableRow {
            self.write_totals(totals)?;
        }
        self.out.flush()?;
        for warning in totals.warnings(detector) {
            terminal::warn(&warning);
        }
        if let RunCount::Known(rows) = self.count
            && self.printed < rows
        {
            terminal::warn(&format!("interrupted after {} of {rows} rows", self.printed));
        }
        Ok(())
    }

    fn write_totals(&mut self, totals: &Totals) -> io::Result<()> {
        writeln!(self.out)?;
        terminal::write_facts(&mut self.out, &totals.headline(), &totals.facts())?;
        writeln!(self.out, "{}", terminal::wrapped(&totals.guarantee(), 0))?;
        if let Some(sensors) = totals.record(self.per_node).nodes {
            run_tables::write_sensor_totals(&mut self.out, &sensors)?;
        }
        Ok(())
    }

    fn write_run(&mut self, record: RunRecord, run: &Run) -> io::Result<()> {
        let out = &mut self.out;
        match self.style {
            PrintStyle::Json => return terminal::write_json(out, record),
            PrintStyle::TableRow => {
                if self.printed == 0 {
                    row_lines::write_headings(out, run, self.width)?;
                }
                row_lines::write_row(out, self.printed + 1, record.label, run, self.width)?;
            }
            PrintStyle::InFull => {
                terminal::write_facts(out, &words::headline(run), &words::facts(run))?;
                writeln!(out, "{}", terminal::wrapped(&run.guarantee, 0))?;
            }
        }
        run_tables::write_details(out, &record, run)
    }
}

impl Audience for Printer {
    type Error = Failure;

    fn take(&mut self, record: RunRecord, run: &Run, warnings: &[&str]) -> Result<(), Failure> {
        self.write_run(record, run)?;
        // The next detection on standard input may be long in coming, and a warning should follow
        // the row that it is about.
        let is_urgent = self.count == RunCount::AsTheyCome || !warnings.is_empty();
        if is_urgent || Instant::now() >= self.flush_due {
            self.out.flush()?;
            self.flush_due = Instant::now() + FLUSH_EVERY;
        }
        if self.style == PrintStyle::InFull {
            // The guarantee has been printed, and with it any reason why there is none.
            for warning in run.further_warnings() {
                terminal::warn(warning);
            }
        } else {
            for warning in warnings {
                terminal::warn(warning);
            }
        }
        self.printed += 1;
        if let Some(bar) = &self.bar {
            bar.inc(1);
        }
        Ok(())
    }

    fn carry_on(&mut self) -> ControlFlow<()> {
        interrupt::carry_on()
    }

    fn watcher(&mut self) -> impl Watcher {
        LiveView::new(match self.bar {
            Some(_) => LiveDetail::Nothing,
            None if self.is_realtime => LiveDetail::Bits,
            None => LiveDetail::Counts,
        })
    }
}
