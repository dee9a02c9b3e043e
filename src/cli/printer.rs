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

use super::live::Live;
use super::outputs::Outputs;
use super::{Failure, run_tables, terminal};

/// Rows that come faster than this are written together.
const FLUSH_EVERY: Duration = Duration::from_millis(50);

pub struct Printer {
    out: BufWriter<Stdout>,
    /// When what has been printed must next be flushed.
    flush_due: Instant,
    json: bool,
    per_node: bool,
    is_realtime: bool,
    /// `None` if they come from standard input, one by one.
    rows: Option<u64>,
    printed: u64,
    width: usize,
    bar: Option<ProgressBar>,
}

impl Printer {
    pub fn new(outputs: &Outputs, job: &Job) -> Self {
        let rows = (job.count() < usize::MAX).then_some(job.count() as u64);
        // Rows that scroll by on a terminal are progress enough.
        let bar = rows
            .filter(|&rows| rows > 1 && !io::stdout().is_terminal())
            .map(|rows| terminal::progress_bar(rows, "rows"));
        Self {
            out: BufWriter::new(io::stdout()),
            flush_due: Instant::now(),
            json: outputs.json,
            per_node: outputs.per_node,
            is_realtime: job.deployment.is_realtime(),
            rows,
            printed: 0,
            width: terminal::width(),
            bar,
        }
    }

    fn is_table(&self) -> bool {
        self.rows != Some(1)
    }

    pub fn finish(mut self, totals: &Totals, detector: &Detector) -> io::Result<()> {
        self.bar = None;
        if self.is_table() && !self.json {
            writeln!(self.out)?;
            terminal::write_facts(&mut self.out, &totals.headline(), &totals.facts())?;
            writeln!(self.out, "{}", terminal::wrapped(&totals.guarantee(), 0))?;
            if let Some(sensors) = totals.record(self.per_node).nodes {
                run_tables::write_sensor_totals(&mut self.out, &sensors)?;
            }
        }
        self.out.flush()?;
        totals.warnings(detector).iter().for_each(|warning| terminal::tell("warning", warning));
        if let Some(rows) = self.rows.filter(|&rows| self.printed < rows) {
            terminal::tell(
                "warning",
                &format!("interrupted after {} of {rows} rows", self.printed),
            );
        }
        Ok(())
    }
}

impl Audience for Printer {
    type Error = Failure;

    fn take(&mut self, record: RunRecord, run: &Run, warnings: &[&str]) -> Result<(), Failure> {
        if self.json {
            terminal::write_json(&mut self.out, record)?;
        } else if self.is_table() {
            run_tables::write_row(self.printed, self.width, &mut self.out, record.label, run)?;
            run_tables::write_details(&mut self.out, &record, run)?;
        } else {
            terminal::write_facts(&mut self.out, &words::headline(run), &words::facts(run))?;
            writeln!(self.out, "{}", terminal::wrapped(&run.guarantee, 0))?;
            run_tables::write_details(&mut self.out, &record, run)?;
        }
        if Instant::now() >= self.flush_due || self.rows.is_none() || !warnings.is_empty() {
            self.out.flush()?;
            self.flush_due = Instant::now() + FLUSH_EVERY;
        }
        let is_printed =
            |warning: &str| !self.is_table() && !self.json && run.guarantee.contains(warning);
        warnings
            .iter()
            .filter(|warning| !is_printed(warning))
            .for_each(|warning| terminal::tell("warning", warning));
        self.printed += 1;
        self.bar.iter().for_each(|bar| bar.inc(1));
        Ok(())
    }

    fn carry_on(&mut self) -> ControlFlow<()> {
        terminal::carry_on()
    }

    fn watcher(&mut self) -> impl Watcher {
        Live::new(self.is_realtime, self.bar.is_some())
    }
}
