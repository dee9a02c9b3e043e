//! Talking to the person at the terminal: messages, tables, progress bars and Ctrl-C.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use console::{Alignment, Term, measure_text_width, pad_str, style};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use onebit::output::{Versioned, column_groups, printable};
use onebit::study::Monitor;
use serde::Serialize;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Makes the first Ctrl-C or SIGTERM ask the work to wind up. A second one ends the program at once.
pub fn catch_interrupts() {
    // Without a handler, a signal just ends the program as usual.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    });
}

pub fn interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

pub fn carry_on() -> ControlFlow<()> {
    if interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// Writes an error, a warning or a note to stderr.
pub fn tell(kind: &str, message: &str) {
    let lines: Vec<_> = message.split('\n').map(printable).collect();
    // There is nowhere left to report that stderr is closed.
    let _ = writeln!(io::stderr(), "{}: {}", style(kind).for_stderr().bold(), lines.join("\n"));
}

pub fn write_json(out: &mut impl Write, content: impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, &Versioned::new(content))?;
    writeln!(out)
}

/// Writes a heading, and indented lines of a name and its value, with the values in line.
pub fn write_facts(
    out: &mut impl Write,
    heading: &str,
    facts: &[(&str, String)],
) -> io::Result<()> {
    writeln!(out, "{}", style(wrapped(&printable(heading), 0)).bold())?;
    let width = facts.iter().map(|(name, _)| measure_text_width(name)).max().unwrap_or(0);
    facts.iter().try_for_each(|(name, value)| {
        let name = style(pad_str(name, width, Alignment::Left, None)).dim();
        writeln!(out, "  {name}  {}", wrapped(&printable(value), width + 4))
    })
}

/// The characters that fit on a line: by `COLUMNS`, or the terminal's own. A pipe has no limit.
pub fn width() -> usize {
    let given = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let own = || Term::stdout().size_checked().map(|(_, columns)| columns.into());
    given.or_else(own).filter(|&columns| columns > 0).unwrap_or(usize::MAX)
}

/// Text that starts at this column, broken between words.
pub fn wrapped(text: &str, indent: usize) -> String {
    let room = width();
    let mut lines = String::new();
    let mut used = indent;
    for (index, word) in text.split(' ').enumerate() {
        let length = measure_text_width(word);
        if index > 0 && used + 1 + length > room {
            lines += &format!("\n{:indent$}", "");
            used = indent;
        } else if index > 0 {
            lines.push(' ');
            used += 1;
        }
        lines += word;
        used += length;
    }
    lines
}

/// Writes a table whose first column is flush left, and the others flush right. One that is too
/// wide comes in parts, which each repeat the columns that tell its rows apart.
pub fn write_table(
    out: &mut impl Write,
    headings: &[&str],
    rows: impl Iterator<Item = Vec<String>> + Clone,
) -> io::Result<()> {
    let keys = headings.iter().position(|&heading| heading == "trials");
    let headings: Vec<String> = headings.iter().map(|&heading| heading.to_owned()).collect();
    let mut widths = vec![0; headings.len()];
    let all = std::iter::once(headings).chain(rows);
    for row in all.clone() {
        widths
            .iter_mut()
            .zip(&row)
            .for_each(|(width, cell)| *width = measure_text_width(&printable(cell)).max(*width));
    }
    let keys = keys.unwrap_or(1).max(1);
    for (part, group) in column_groups(&widths, keys, width()).into_iter().enumerate() {
        write!(out, "{}", if part == 0 { "" } else { "\n" })?;
        for row in all.clone() {
            let pad = |column: usize| {
                let side = if column == 0 { Alignment::Left } else { Alignment::Right };
                pad_str(&printable(&row[column]), widths[column], side, None).into_owned()
            };
            writeln!(
                out,
                "{}",
                (0..keys).chain(group.clone()).map(pad).collect::<Vec<_>>().join("  ").trim_end()
            )?;
        }
    }
    Ok(())
}

/// A value, or a dash for none.
pub fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

/// Shows a study's progress, and ends the study at Ctrl-C.
pub struct StudyBar(ProgressBar);

impl StudyBar {
    pub fn new() -> Self {
        catch_interrupts();
        Self(progress_bar(0, "trials"))
    }
}

impl Monitor for StudyBar {
    fn progress(&mut self, done: u64, planned: u64) -> ControlFlow<()> {
        self.0.set_length(planned);
        self.0.set_position(done);
        carry_on()
    }
}

/// A bar with the time left. It is drawn only on a terminal, and clears itself.
pub fn progress_bar(length: u64, unit: &str) -> ProgressBar {
    let template =
        format!("{{bar:30}} {{human_pos}}/{{human_len}} {unit}, {{eta}} left {{wide_msg}}");
    let style =
        ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear)
}
