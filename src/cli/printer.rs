//! Prints the results of `onebit run` as they come.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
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
    bar: Option<ProgressBar>,
    /// The warnings so far, without their numbers.
    warned: BTreeSet<String>,
}

impl Printer {
    pub fn new(outputs: &Outputs, rows: usize) -> Self {
        // Rows that scroll by on a terminal are progress enough.
        let wants_bar = rows > 1 && !io::stdout().is_terminal();
        Self {
            totals: Totals::default(),
            out: BufWriter::new(io::stdout()),
            flush_due: Instant::now(),
            json: outputs.json,
            per_node: outputs.per_node,
            rows: rows as u64,
            bar: wants_bar.then(|| terminal::progress_bar(rows as u64, "rows")),
            warned: BTreeSet::new(),
        }
    }

    pub fn has_bar(&self) -> bool {
        self.bar.is_some()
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
            run_tables::write_row(self.totals.rows() - 1, &mut self.out, label, run)?;
            run_tables::write_details(&mut self.out, &record, run)?;
        } else {
            terminal::write_facts(&mut self.out, &words::headline(run), &words::facts(run))?;
            writeln!(self.out, "{}", run.guarantee)?;
            run_tables::write_details(&mut self.out, &record, run)?;
        }
        if Instant::now() >= self.flush_due || !run.warnings.is_empty() {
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

    pub fn finish(&mut self) -> io::Result<()> {
        self.bar = None;
        if self.is_table() && !self.json {
            writeln!(self.out)?;
            terminal::write_facts(&mut self.out, &self.totals.headline(), &self.totals.facts())?;
            if let Some(sensors) = self.totals.record(self.per_node).nodes {
                run_tables::write_sensor_totals(&mut self.out, &sensors)?;
            }
        }
        if self.totals.rows() < self.rows {
            terminal::tell(
                "warning",
                &format!("interrupted after {} of {} rows", self.totals.rows(), self.rows),
            );
        }
        self.out.flush()
    }
}
