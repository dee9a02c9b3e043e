//! A sweep's results as one table of a given width. What all its rows have in common stands above it.

use std::collections::HashSet;

use console::measure_text_width;

use super::answer::figure;
use super::judgement::{Judgement, LIFETIME};
use crate::output::columns::GAP;
use crate::output::tables::label_names;
use crate::output::words::{ABSENT, cells_of, counted};
use crate::output::{Count, printable};
use crate::study::{PARAM_LABEL, Summary};

/// A label that has to be cut keeps at least so many characters.
const NARROWEST_LABEL: usize = 8;

/// The results by their headings, with the columns of `summary.csv` that they show. Where room is
/// short, those at the end of this list are left out first.
const RESULTS: [(&str, &str); 30] = [
    ("error", "error_rate"),
    ("run length", "mean_run_length"),
    ("delay", "mean_delay"),
    ("false alarms", "type1_rate"),
    ("misses", "type2_rate"),
    ("lifetime", LIFETIME),
    ("undecided", "undecided"),
    ("cut short", "cut_short"),
    ("mJ", "mean_energy_j"),
    ("mJ a step", "energy_j_per_step"),
    ("rounds", "mean_rounds"),
    ("rounds a step", "rounds_per_step"),
    ("95% interval", ""),
    ("±", ""),
    ("sensors wrong", "sensor_error_rate"),
    ("centralized", "centralized_error"),
    ("time", "mean_time_s"),
    ("effective", "effective_sample_size"),
    ("lost", "mean_lost"),
    ("bits", "mean_bits"),
    ("messages", "mean_messages"),
    ("messages a step", "messages_per_step"),
    ("spent most on", ""),
    ("collisions", "mean_collisions"),
    ("settled", "mean_settled_round"),
    ("cycles", "cycles"),
    ("mean edges", "mean_edges"),
    ("D", "mean_diameter_bound"),
    ("trials", "trials"),
    ("nodes", "nodes"),
];
/// Results that are worth their words above the table if they are the same in every row.
const SAID_IF_CONSTANT: usize = 17;
/// Settings that go without saying at these values.
const DEFAULT_LABELS: [(&str, &str); 2] = [("schedule", "halving"), ("stop", "certified")];

/// The table, and the sentence above it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShortTable {
    /// What is the same in every row.
    pub constants: String,
    /// The headings, and then a row for each point.
    pub rows: Vec<Vec<String>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    /// It says which point a row is.
    Label,
    /// It is always shown.
    Essential,
    /// The question names it, so it is left out only if nothing else helps.
    Asked,
    /// It is shown if there is room after those with smaller numbers.
    Result(usize),
}

struct Column {
    heading: String,
    role: Role,
    /// By point.
    cells: Vec<String>,
}

impl Column {
    fn new(heading: &str, role: Role, cells: impl Iterator<Item = String>) -> Self {
        let cells = cells.map(|cell| printable(&cell).into_owned()).collect();
        Self { heading: printable(heading).into_owned(), role, cells }
    }

    fn width(&self) -> usize {
        self.cells
            .iter()
            .chain([&self.heading])
            .map(|cell| measure_text_width(cell))
            .max()
            .unwrap_or(0)
    }

    fn varies(&self) -> bool {
        self.cells.iter().any(|cell| *cell != self.cells[0])
    }

    /// Cuts its cells towards this width, as far as they can still be told apart.
    fn narrow_to(&mut self, width: usize) {
        if self.width() > width {
            self.drop_shared_ends();
        }
        let cut = |text: &String| console::truncate_str(text, width, "…").into_owned();
        let cells: Vec<String> = self.cells.iter().map(cut).collect();
        if cells.iter().collect::<HashSet<_>>().len()
            == self.cells.iter().collect::<HashSet<_>>().len()
        {
            self.cells = cells;
        }
        self.heading = cut(&self.heading);
    }

    /// Puts `…` for the whole words and numbers that all its cells start or end with.
    fn drop_shared_ends(&mut self) {
        let mut cells: Vec<Vec<&str>> = self.cells.iter().map(|cell| pieces(cell)).collect();
        let shortest = cells.iter().map(Vec::len).min().unwrap_or(0);
        let start = (0..shortest.saturating_sub(1))
            .take_while(|&at| cells.iter().all(|cell| cell[at] == cells[0][at]))
            .count();
        let from_end = |cell: &Vec<&str>, back: usize| cell[cell.len() - 1 - back].to_owned();
        let end = (0..shortest.saturating_sub(start + 1))
            .take_while(|&back| {
                cells.iter().all(|cell| from_end(cell, back) == from_end(&cells[0], back))
            })
            .count();
        for cell in &mut cells {
            // A single piece is most often a unit, and is hardly longer than the `…`.
            if end > 1 {
                cell.splice(cell.len() - end.., ["…"]);
            }
            if start > 1 {
                cell.splice(..start, ["…"]);
            }
        }
        self.cells = cells.iter().map(|cell| cell.concat()).collect();
    }
}

/// Cuts text into its numbers, its words, and the runs of other characters between them.
fn pieces(text: &str) -> Vec<&str> {
    let kind =
        |letter: char| (letter.is_ascii_digit() || ".-".contains(letter), letter.is_alphabetic());
    let mut pieces = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let (piece, after) =
            rest.split_at(rest.find(|letter| kind(letter) != kind(first)).unwrap_or(rest.len()));
        pieces.push(piece);
        rest = after;
    }
    pieces
}

pub(super) fn short_table(judgement: &Judgement, room: usize) -> ShortTable {
    let summaries = judgement.summaries;
    let points = summaries.iter().map(|summary| summary.point.to_string());
    let mut columns = vec![Column::new("point", Role::Essential, points)];
    let mut constants = Vec::new();
    add_labels(summaries, &mut columns, &mut constants);
    add_results(judgement, &mut columns, &mut constants);
    if !judgement.question.requirements.is_empty() {
        let verdicts = judgement.verdicts.iter().enumerate().map(|(place, verdict)| {
            let words = match (verdict.meets(), verdict.is_in_doubt()) {
                (true, _) if judgement.is_late(place) => "late",
                (true, false) => "yes",
                (true, true) => "yes?",
                (false, true) => "no?",
                (false, false) => "no",
            };
            words.to_owned()
        });
        columns.push(Column::new("meets", Role::Essential, verdicts));
    }
    make_room(&mut columns, &mut constants, room);
    fit(&mut columns, room);

    let mut rows = vec![columns.iter().map(|column| column.heading.clone()).collect()];
    for place in judgement.order() {
        rows.push(columns.iter().map(|column| column.cells[place].clone()).collect());
    }
    let opening = if summaries.len() == 1 { "Settings" } else { "In every row" };
    ShortTable { constants: format!("{opening}: {}.", constants.join(", ")), rows }
}

/// The heading of a label's column.
pub(super) fn label_heading(name: &str) -> &str {
    match name.strip_prefix(PARAM_LABEL) {
        Some(own) if RESULTS.iter().all(|(heading, _)| *heading != own) => own,
        Some(_) | None => name,
    }
}

fn add_labels(summaries: &[Summary], columns: &mut Vec<Column>, constants: &mut Vec<String>) {
    let Some(first) = summaries.first() else { return };
    let names = label_names(summaries);
    for &name in &names {
        let cells =
            summaries.iter().map(|summary| summary.label(name).unwrap_or(ABSENT).to_owned());
        let column = Column::new(label_heading(name), Role::Label, cells);
        match first.label(name) {
            _ if column.varies() => columns.push(column),
            Some(value) if name == "topology" => constants.push(value.to_owned()),
            Some(value) if !DEFAULT_LABELS.contains(&(name, value)) => {
                constants.push(format!("{} {value}", column.heading))
            }
            Some(_) | None => {}
        }
        if name == "topology" {
            let sizes = summaries.iter().map(|summary| Count(summary.nodes as u64).to_string());
            match Column::new("nodes", Role::Label, sizes) {
                sizes if sizes.varies() => columns.push(sizes),
                _ => constants.push(counted(first.nodes as u64, "sensor")),
            }
        }
    }
    if !names.contains("protocol") {
        constants.push(first.protocol.clone());
    }
    if !names.contains("mac") && first.mac().is_shared() {
        constants.push(first.mac().to_string());
    }
    // Only a sweep that is unfinished has more trials at some points than at others.
    let trials = summaries.iter().map(|summary| Count(summary.trials).to_string());
    match Column::new("trials", Role::Essential, trials) {
        trials if trials.varies() => columns.push(trials),
        _ => constants.push(match &first.table {
            Some(name) => format!("{} of {name}", counted(first.trials, "row")),
            None => counted(first.trials, "drawn trial"),
        }),
    }
}

fn add_results(judgement: &Judgement, columns: &mut Vec<Column>, constants: &mut Vec<String>) {
    let summaries = judgement.summaries;
    let rows: Vec<_> = summaries.iter().map(cells_of).collect();
    let mut asked: Vec<&str> = judgement.asked_columns().collect();
    asked.retain(|name| {
        !columns.iter().any(|column| column.heading.replace('-', "_") == label_heading(name))
    });
    // Every point has the same cells, in the same order.
    for (at, cell) in rows.first().into_iter().flatten().enumerate() {
        let Some(rank) = RESULTS.iter().position(|(heading, _)| *heading == cell.heading) else {
            continue;
        };
        let (_, source) = RESULTS[rank];
        let is_wanted =
            rows.iter().any(|row| row[at].is_wanted) && !matches!(source, "trials" | "nodes");
        let has_values =
            (0..rows.len()).all(|place| judgement.value(place, source).is_some_and(f64::is_finite));
        let is_asked = asked.contains(&source) && has_values;
        // A lifetime that some point lacks gets its column below, which can say `mains`.
        let comes_later = source == LIFETIME && asked.contains(&source);
        if !is_asked && (!is_wanted || comes_later) {
            continue;
        }
        let role = if is_asked { Role::Asked } else { Role::Result(rank) };
        let column = Column::new(cell.heading, role, rows.iter().map(|row| row[at].text.clone()));
        if is_asked || column.varies() || rows.len() == 1 {
            asked.retain(|&name| !is_asked || name != source);
            columns.push(column);
        } else if source.is_empty() && rank < SAID_IF_CONSTANT {
            // An interval goes with the value before it.
            let owner = rows[0][at - 1].heading;
            if !columns.iter().any(|column| column.heading == owner)
                && let Some(value) = constants.last_mut()
            {
                *value += &format!(" ({} {})", cell.heading, cell.text);
            }
        } else if rank < SAID_IF_CONSTANT
            && !(matches!(source, "cut_short" | "undecided") && cell.text == "0")
        {
            let is_unit = cell.heading.starts_with("mJ") || cell.heading.starts_with("rounds");
            let [first, second] =
                if is_unit { [&cell.text, cell.heading] } else { [cell.heading, &cell.text] };
            constants.push(format!("{first} {second}"));
        }
    }
    for (at, name) in asked.iter().enumerate() {
        if !asked[..at].contains(name) {
            let cells = (0..rows.len()).map(|place| figure(judgement, place, name));
            columns.push(Column::new(name, Role::Asked, cells));
        }
    }
}

/// The characters that these columns take, with a gap after each.
fn needed(columns: &[Column], last_needed: Role) -> usize {
    columns
        .iter()
        .filter(|column| column.role <= last_needed)
        .map(|column| column.width() + GAP)
        .sum()
}

/// The last role that must be shown. If nothing is asked for, that is the first result.
fn last_needed(columns: &[Column]) -> Role {
    let roles = columns.iter().map(|column| column.role);
    roles.filter(|&role| role >= Role::Asked).min().unwrap_or(Role::Asked)
}

/// Makes the columns that must be shown fit, by the least harmful means first.
fn make_room(columns: &mut Vec<Column>, constants: &mut Vec<String>, room: usize) {
    let last = last_needed(columns);
    let excess =
        |columns: &[Column]| needed(columns, last).saturating_sub(room.saturating_add(GAP));
    while excess(columns) > 0
        && let Some(at) =
            columns.iter().position(|column| column.role == Role::Asked && !column.varies())
    {
        let column = columns.remove(at);
        constants.push(format!("{} {}", column.heading, column.cells[0]));
    }
    let mut widest_first: Vec<usize> =
        (0..columns.len()).filter(|&at| columns[at].role == Role::Label).collect();
    widest_first.sort_by_key(|&at| std::cmp::Reverse(columns[at].width()));
    for at in widest_first {
        let width = columns[at].width().saturating_sub(excess(columns)).max(NARROWEST_LABEL);
        columns[at].narrow_to(width);
    }
    // `summary.csv` still has what goes now, and the number of the point tells the rows apart.
    for role in [Role::Asked, Role::Label] {
        while excess(columns) > 0
            && let Some(at) = columns.iter().rposition(|column| column.role == role)
        {
            columns.remove(at);
        }
    }
}

/// Keeps as many results as there is room for.
fn fit(columns: &mut Vec<Column>, room: usize) {
    let mut last_needed = last_needed(columns);
    if needed(columns, last_needed) > room.saturating_add(GAP) {
        last_needed = Role::Asked;
    }
    let mut used = needed(columns, last_needed);
    let mut optional: Vec<&Column> =
        columns.iter().filter(|column| column.role > last_needed).collect();
    optional.sort_by_key(|column| column.role);
    let mut kept: Vec<String> = Vec::new();
    for column in optional {
        // An interval means nothing without its value.
        let value = match column.heading.as_str() {
            "95% interval" => Some("error"),
            "±" => Some("run length"),
            _ => None,
        };
        let is_shown = |heading: &str| {
            kept.iter().any(|own| own == heading)
                || columns.iter().any(|own| own.heading == heading && own.role <= last_needed)
        };
        if used + column.width() <= room && value.is_none_or(is_shown) {
            used += column.width() + GAP;
            kept.push(column.heading.clone());
        }
    }
    columns.retain(|column| column.role <= last_needed || kept.contains(&column.heading));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(heading: &str, role: Role, cells: [&str; 2]) -> Column {
        Column::new(heading, role, cells.into_iter().map(str::to_owned))
    }

    #[test]
    fn a_label_loses_what_its_cells_share_before_what_tells_them_apart() {
        let mut models = column("h1", Role::Label, ["normal(mean=1,sd=2)", "normal(mean=3,sd=2)"]);
        models.narrow_to(8);
        assert_eq!(models.cells, ["…1…", "…3…"]);
        let mut batteries = column("battery", Role::Label, ["220mAh@3V", "2200mAh@3V"]);
        batteries.narrow_to(8);
        assert_eq!(batteries.cells, ["220…", "2200…"]);
    }

    #[test]
    fn a_narrow_result_takes_the_room_that_a_wide_one_cannot_use() {
        let mut columns = vec![
            column("error", Role::Result(0), ["1", "2"]),
            column("much too wide", Role::Result(1), ["1", "2"]),
            column("mJ", Role::Result(2), ["1", "2"]),
        ];
        fit(&mut columns, 9);
        assert_eq!(
            columns.iter().map(|column| &column.heading).collect::<Vec<_>>(),
            ["error", "mJ"]
        );
    }
}
