//! Tables with a row per reading, whose rows may come in any order.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexMap;

use super::layout::{Layout, Tall};
use super::{Context, Values};
use crate::error::{ensure, quoted};
use crate::input::cells::Row;
use crate::input::numbers::Numbers;
use crate::input::table::Table;
use crate::{Error, Result};

/// The node and value in a row, unless it is of a sensor that is ignored.
fn reading(
    context: &Context,
    row: &Row,
    layout: &Layout,
    columns: Tall,
    numbers: &mut Numbers,
) -> Result<Option<(usize, Option<f64>)>> {
    layout.check_width(row, columns.sensor + 1)?;
    let id = row.cell(columns.sensor);
    match context.roster.find(id) {
        Some(node) => Ok(Some((node, context.value(row.cell(columns.value), node, numbers)?))),
        None if context.options.ignore_unknown => Ok(None),
        None => Err(Error::invalid(
            format!("{} is an unknown sensor: the topology has no such id", quoted(id)),
            "correct it, or skip such rows with --ignore-unknown",
        )),
    }
}

/// The detections in the order in which to run them, each with the last line that it needs.
pub(super) struct Agenda(IndexMap<Option<String>, u64, foldhash::fast::RandomState>);

impl Agenda {
    pub fn draw_up(
        context: &Context,
        table: &mut Table,
        layout: &Layout,
        columns: Tall,
        present: &mut [bool],
    ) -> Result<Self> {
        let mut last_lines = IndexMap::default();
        let mut grouped = true;
        let mut rows = 0;
        table.for_each(|row, numbers| {
            if let Some((node, _)) = reading(context, row, layout, columns, numbers)? {
                present[node] = true;
                rows += 1;
                grouped &=
                    last_lines.insert_full(layout.label(row), row.line).0 + 1 == last_lines.len();
            }
            Ok(())
        })?;
        ensure!(
            rows < 2
                || last_lines.len() < rows
                || present.iter().filter(|&&present| present).count() < rows,
            "each sensor has one reading, at a time of its own, so each would be a detection by itself",
            "make them one detection with --time-column none, and name the readings with --value-column if need be"
        );
        // In a file that goes sensor by sensor, the first sensor may have skipped some times.
        let text = |label: &Option<String>| label.clone().unwrap_or_default();
        let number = |label: &Option<String>| label.as_ref()?.parse::<f64>().ok();
        let year_first = |label: &Option<String>| {
            text(label).get(..4).is_some_and(|year| year.parse::<u16>().is_ok())
        };
        if !grouped && last_lines.keys().all(|label| number(label).is_some()) {
            last_lines.sort_by(|a, _, b, _| {
                number(a).unwrap_or(0.0).total_cmp(&number(b).unwrap_or(0.0))
            });
        } else if !grouped && last_lines.keys().all(year_first) {
            last_lines.sort_keys();
        }
        Ok(Self(last_lines))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

/// Reads on until the next detection of the agenda is whole.
pub(super) struct Gatherer {
    context: Arc<Context>,
    table: Table,
    layout: Layout,
    columns: Tall,
    agenda: Arc<Agenda>,
    next: usize,
    row: Row,
    /// The (line, node, value) read so far for each detection, by its place in the agenda.
    gathered: HashMap<usize, Vec<(u64, usize, Option<f64>)>>,
}

impl Gatherer {
    pub fn new(
        context: Arc<Context>,
        table: Table,
        layout: Layout,
        columns: Tall,
        agenda: Arc<Agenda>,
    ) -> Self {
        Self {
            context,
            table,
            layout,
            columns,
            agenda,
            next: 0,
            row: Row::default(),
            gathered: HashMap::new(),
        }
    }

    fn gather(&mut self, place: usize, last_line: u64) -> Result<Values> {
        while self.row.line < last_line && self.table.take(&mut self.row)? {
            let found = reading(
                &self.context,
                &self.row,
                &self.layout,
                self.columns,
                &mut self.table.numbers,
            )?;
            if let Some(((node, value), place)) =
                found.zip(self.agenda.0.get_index_of(&self.layout.label(&self.row)))
            {
                self.gathered.entry(place).or_default().push((self.row.line, node, value));
            }
        }
        let topology = self.context.deployment.topology();
        let mut values = vec![None; topology.nodes()];
        for (line, node, value) in self.gathered.remove(&place).unwrap_or_default() {
            if values[node].zip(value).is_some_and(|(earlier, later)| earlier != later) {
                let cause = format!(
                    "line {line}: sensor {} has a second, different reading for one detection",
                    quoted(&topology.id(node))
                );
                return Err(Error::invalid(
                    cause,
                    "remove one; if the rows are of different times, name that column with --time-column",
                ));
            }
            values[node] = values[node].or(value);
        }
        Ok(values)
    }
}

impl Iterator for Gatherer {
    type Item = Result<(Option<String>, Values)>;

    fn next(&mut self) -> Option<Self::Item> {
        let (label, last_line) =
            self.agenda.0.get_index(self.next).map(|(label, &line)| (label.clone(), line))?;
        self.next += 1;
        Some(self.gather(self.next - 1, last_line).map(|values| (label, values)))
    }
}
