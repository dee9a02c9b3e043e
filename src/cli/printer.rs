//! Prints the results of `onebit run` as they come.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use onebit::detection::Detector;
use onebit::emulator::Run;
use onebit::output::words::{self, Totals};
use onebit::output::{RoundCosts, RunRecord};

use super::outputs::Outputs;
use super::{run_tables, terminal};

/// Rows that come faster than this are written together.
const FLUSH_EVERY: Duration = Duration::from_millis(50);

pub struct Printer {
    pub totals: Totals,
    out: BufWriter<Stdout>,
    /// When what has been printed must next be flushed.
    flush_due: Instant,
    json: bool,
    per_node: bool,
    rows: u64,
    width: usize,
    bar: Option<ProgressBar>,
    /// The warnings so far, without their numbers.
    warned: BTreeSet<String>,
}

impl Printer {
    pub fn new(outputs: &Outputs, rows: usize) -> Self {
        // Rows that scroll by on a terminal are progress enough.
        let wants_bar = rows > 1 && rows < usize::MAX && !io::stdout().is_terminal();
        Self {
            totals: Totals::default(),
            out: BufWriter::new(io::stdout()),
            flush_due: Instant::now(),
            json: outputs.json,
            per_node: outputs.per_node,
            rows: rows as u64,
            width: terminal::width(),
            bar: wants_bar.then(|| terminal::progress_bar(rows as u64, "rows")),
            warned: BTreeSet::new(),
        }
    }

    pub fn has_bar(&self) -> bool {
        self.bar.is_some()
    }

    /// Whether the rows come from standard input, one by one.
    fn is_live(&self) -> bool {
        self.rows == usize::MAX as u64
    }

    fn is_table(&self) -> bool {
        self.rows > 1
    }

    pub fn print(
        &mut self,
        label: Option<&str>,
        run: &Run,
        costs: Option<&RoundCosts>,
    ) -> io::Result<()> {
        self.totals.add(run);
        let mut record = RunRecord::new(run);
        record.table = (self.is_table() && self.totals.rows() == self.rows)
            .then(|| self.totals.record(self.per_node));
        record.label = label;
        record.nodes = self.per_node.then_some(&run.nodes);
        record.per_round = costs.map(|costs| costs.0.as_slice());
        if self.json {
            terminal::write_json(&mut self.out, record)?;
        } else if self.is_table() {
            run_tables::write_row(self.totals.rows() - 1, self.width, &mut self.out, label, run)?;
            run_tables::write_details(&mut self.out, &record, run)?;
        } else {
            terminal::write_facts(&mut self.out, &words::headline(run), &words::facts(run))?;
            writeln!(self.out, "{}", terminal::wrapped(&run.guarantee, 0))?;
            run_tables::write_details(&mut self.out, &record, run)?;
        }
        if Instant::now() >= self.flush_due || self.is_live() || !run.warnings.is_empty() {
            self.out.flush()?;
            self.flush_due = Instant::now() + FLUSH_EVERY;
        }
        self.warn(run);
        self.bar.iter().for_each(|bar| bar.inc(1));
        Ok(())
    }

    /// Of the rows that warn alike but for the numbers, only the first is heard.
    fn warn(&mut self, run: &Run) {
        for warning in &run.warnings {
            let is_printed = !self.is_table() && !self.json && run.guarantee.contains(warning);
            let words = warning
                .split(' ')
                .filter(|word| !word.contains(|letter: char| letter.is_ascii_digit()));
            if !is_printed && self.warned.insert(words.collect()) {
                terminal::tell("warning", warning);
            }
        }
    }

    pub fn finish(&mut self, detector: &Detector) -> io::Result<()> {
        self.bar = None;
        if self.is_table() && !self.json {
            writeln!(self.out)?;
            terminal::write_facts(&mut self.out, &self.totals.headline(), &self.totals.facts())?;
            writeln!(self.out, "{}", terminal::wrapped(&self.totals.guarantee(), 0))?;
            if let Some(sensors) = self.totals.record(self.per_node).nodes {
                run_tables::write_sensor_totals(&mut self.out, &sensors)?;
            }
        }
        self.out.flush()?;
        self.totals
            .warnings(detector)
            .iter()
            .for_each(|warning| terminal::tell("warning", warning));
        if self.totals.rows() < self.rows && !self.is_live() {
            terminal::tell(
                "warning",
                &format!("interrupted after {} of {} rows", self.totals.rows(), self.rows),
            );
        }
        self.out.flush()
    }
}
