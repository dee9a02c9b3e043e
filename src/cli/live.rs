//! The progress display of one run, which in real time also shows the sensors' bits.

use std::ops::ControlFlow;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use onebit::emulator::{Progress, Watcher};
use onebit::output::Count;

use super::interrupt;

/// The bits are drawn in a grid of at most this size, which fits a terminal of 80 by 24.
const BITS_PER_LINE: usize = 60;
const MOST_LINES_OF_BITS: usize = 12;

/// How much is shown while a run goes on.
#[derive(Clone, Copy, PartialEq)]
pub enum LiveDetail {
    /// Another progress bar has the terminal.
    Nothing,
    /// The round, and how many sensors send 1 or have stopped.
    Counts,
    /// Each sensor's bit as well.
    Bits,
}

/// Watches one run, and ends it at Ctrl-C.
pub struct LiveView {
    detail: LiveDetail,
    /// It is made at the first report, so that a quick run draws nothing.
    spinner: Option<ProgressBar>,
}

impl LiveView {
    pub fn new(detail: LiveDetail) -> Self {
        Self { detail, spinner: None }
    }

    fn message(&self, progress: &Progress) -> String {
        let ones = progress.bits.iter().filter(|&&bit| bit).count();
        let mut message = format!(
            "round {}: {} of {} sensors send 1, {} stopped",
            Count(progress.round),
            Count(ones as u64),
            Count(progress.bits.len() as u64),
            Count(progress.stopped as u64),
        );
        if self.detail == LiveDetail::Bits {
            for line in progress.bits.chunks(BITS_PER_LINE).take(MOST_LINES_OF_BITS) {
                message.push_str("\n  ");
                message.extend(line.iter().map(|&bit| if bit { '█' } else { '·' }));
            }
        }
        message
    }
}

impl Watcher for LiveView {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        if self.detail != LiveDetail::Nothing {
            let message = self.message(progress);
            let spinner = self.spinner.get_or_insert_with(new_spinner);
            spinner.set_message(message);
            spinner.tick();
        }
        interrupt::carry_on()
    }
}

fn new_spinner() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed} {msg}")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear)
}
