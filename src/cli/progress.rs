//! Progress bars. They are drawn only on a terminal, and clear themselves.

use std::ops::ControlFlow;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use onebit::study::Monitor;

use super::interrupt;

/// A bar that counts up to `length` of the `unit`, and shows the time left.
pub fn bar(length: u64, unit: &str) -> ProgressBar {
    let template =
        format!("{{bar:30}} {{human_pos}}/{{human_len}} {unit}, {{eta}} left {{wide_msg}}");
    let style =
        ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear)
}

/// Shows a study's progress, and ends the study at Ctrl-C.
pub struct StudyBar(ProgressBar);

impl StudyBar {
    pub fn new() -> Self {
        interrupt::catch();
        // The study gives the length with its first report.
        Self(bar(0, "trials"))
    }
}

impl Monitor for StudyBar {
    fn progress(&mut self, done: u64, planned: u64) -> ControlFlow<()> {
        self.0.set_length(planned);
        self.0.set_position(done);
        interrupt::carry_on()
    }
}
