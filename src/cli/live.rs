//! The progress display of one run, which in real time also shows the sensors' bits.

use std::ops::ControlFlow;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use onebit::emulator::{Progress, Watcher};
use onebit::output::Count;

use super::terminal;

const COLUMNS: usize = 60;
const ROWS: usize = 12;

pub struct Live {
    shows_bits: bool,
    /// Made at the first tick, so that a quick run draws nothing.
    display: Option<ProgressBar>,
    hidden: bool,
}

impl Live {
    pub fn new(shows_bits: bool, hidden: bool) -> Self {
        Self { shows_bits, display: None, hidden }
    }

    fn draw(&mut self, progress: &Progress) {
        let display = self.display.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {elapsed} {msg}")
                .unwrap_or_else(|_| ProgressStyle::default_spinner());
            ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear)
        });
        let [high, all, stopped] = [
            progress.bits.iter().filter(|&&bit| bit).count(),
            progress.bits.len(),
            progress.stopped,
        ]
        .map(|count| Count(count as u64));
        let mut message = format!(
            "round {}: {high} of {all} sensors send 1, {stopped} stopped",
            Count(progress.round)
        );
        for row in progress.bits.chunks(COLUMNS).take(if self.shows_bits { ROWS } else { 0 }) {
            message.push_str("\n  ");
            message.extend(row.iter().map(|&bit| if bit { '█' } else { '·' }));
        }
        display.set_message(message);
        display.tick();
    }
}

impl Watcher for Live {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        if !self.hidden {
            self.draw(progress);
        }
        terminal::carry_on()
    }
}
