//! From settings to a checked table of readings, and to the models fitted to it.

use std::path::Path;
use std::sync::Arc;

use super::scalars::number;
use super::value::{GivenAs, Value};
use super::{Key, Scenario};
use crate::detection::{Detector, Fit, Fitting};
use crate::error::{ensure, quoted};
use crate::input::readings::{ReadingOptions, Readings, TablePaths, Window, time_unit};
use crate::input::units::duration;
use crate::{Error, Result};

/// The sensors that a table must have.
pub(super) struct TableSensors {
    pub ids: Vec<String>,
    /// Those of the topology's file, if only its largest component was kept.
    pub uncut_ids: Option<Vec<String>>,
}

impl Scenario {
    /// Reads and checks the table of readings. Without a topology, the sensors are those that it
    /// names.
    pub fn readings(&self) -> Result<Readings> {
        self.required_table(self.has(Key::Model))
    }

    /// Fits models to the rows of the table that have a label. `checked` sees the table first.
    pub fn fit(&self, checked: impl FnOnce(&Readings)) -> Result<Fit> {
        ensure!(
            self.has(Key::TruthColumn),
            "a fit needs to know what was true in each row",
            "name the column of labels with ⟦--truth-column⟧"
        );
        let pooled = self.switch(Key::Pooled);
        let readings = self.required_table(!pooled)?;
        checked(&readings);
        let fitting = Fitting {
            family: self.value(Key::Family)?.unwrap_or_default(),
            pooled,
            alpha: self.read(Key::Alpha, number)?,
            clip: self.clip()?.nats(),
            version: self.version()?,
        };
        let mut labelled_rows = Vec::new();
        for sample in readings.samples()? {
            let sample = sample?;
            if let Some(truth) = sample.truth {
                labelled_rows.push((sample.values, truth));
            }
        }
        fitting.fit(readings.ids(), labelled_rows)
    }

    /// The table for a subcommand that cannot do without one, and that runs no detector.
    fn required_table(&self, has_own_models: bool) -> Result<Readings> {
        // The default topology does not apply, because the table's ids would not be its own.
        let mut sensors = None;
        if self.has(Key::Topology) {
            let loaded = self.topology()?;
            sensors = Some(TableSensors { ids: loaded.topology.ids(), uncut_ids: loaded.all_ids });
        }
        self.table(sensors, None, has_own_models)?.ok_or_else(|| {
            Error::invalid("there is no table of readings", "name one with ⟦--readings⟧")
        })
    }

    /// The table that `--readings` or `--llr` names. Its ids are checked against the topology's,
    /// and its values against the detector's models. Sensors that have their own models may
    /// measure in different units.
    pub(super) fn table(
        &self,
        sensors: Option<TableSensors>,
        detector: Option<Arc<Detector>>,
        has_own_models: bool,
    ) -> Result<Option<Readings>> {
        let Some(paths) = self.table_paths()? else { return Ok(None) };
        let is_sequential = detector.as_ref().is_some_and(|given| given.test().is_sequential());
        let mut options = self.reading_options(is_sequential, has_own_models)?;
        let mut ids = None;
        if let Some(sensors) = sensors {
            options.uncut_ids = sensors.uncut_ids;
            ids = Some(sensors.ids);
        }
        let key = self.table_key();
        let mut table = Readings::check(&paths, options, ids, detector)?;
        if self.paths_that_count(key).len() < self.all(key).len() {
            table.note_repeated_flag(key.name());
        }
        Ok(Some(table))
    }

    pub(super) fn table_key(&self) -> Key {
        if self.has(Key::Readings) { Key::Readings } else { Key::Llr }
    }

    /// The files of the table, if there is one.
    pub(super) fn table_paths(&self) -> Result<Option<TablePaths>> {
        let given: Vec<&Path> = self
            .paths_that_count(self.table_key())
            .iter()
            .map(|value| Path::new(&value.text))
            .collect();
        if given.is_empty() {
            return Ok(None);
        }
        TablePaths::of(&given, self.file(Key::Topology).as_slice()).map(Some)
    }

    /// All the paths of a list, but only the last of a flag that was repeated.
    pub(super) fn paths_that_count(&self, key: Key) -> &[Value] {
        match self.all(key) {
            [.., last] if matches!(last.given_as, GivenAs::Flag) => std::slice::from_ref(last),
            all => all,
        }
    }

    fn reading_options(&self, is_sequential: bool, has_own_models: bool) -> Result<ReadingOptions> {
        ensure!(
            self.has(Key::TruthColumn) || !self.has(Key::H1When),
            "⟦--h1-when⟧ is about a column of labels",
            "name that with ⟦--truth-column⟧"
        );
        let window = self.read(Key::Window, window)?.unwrap_or_default();
        ensure!(
            matches!(window, Window::Of(_)) || !self.has(Key::Hold),
            "⟦--hold⟧ carries a reading into later windows, and there are none",
            "add the time from one detection to the next, as in ⟦--window 5min⟧"
        );
        Ok(ReadingOptions {
            dialect: self.dialect(Key::Header)?,
            sheet: self.owned_text(Key::Sheet),
            are_llrs: self.has(Key::Llr),
            time_column: self.owned_text(Key::TimeColumn),
            sensor_column: self.owned_text(Key::SensorColumn),
            value_column: self.owned_text(Key::ValueColumn),
            truth_column: self.owned_text(Key::TruthColumn),
            h1_when: self.owned_texts(Key::H1When),
            missing: self.owned_texts(Key::Missing),
            filters: self.read_all(Key::Where, column_and_value)?,
            window,
            hold: self.read(Key::Hold, duration)?,
            time_unit: self.read(Key::TimeUnit, time_unit)?,
            zones: self.read_all(Key::Zone, str::parse)?,
            uncut_ids: None,
            date_order: self.value(Key::DateOrder)?,
            by_position: self.switch(Key::ByPosition),
            sensors_as_rows: self.switch(Key::SensorsAsRows),
            ignore_unknown: self.switch(Key::IgnoreUnknown),
            allow_absent: self.switch(Key::AllowAbsent),
            is_sequential,
            has_own_models,
        })
    }

    fn owned_text(&self, key: Key) -> Option<String> {
        self.text(key).map(str::to_owned)
    }

    fn owned_texts(&self, key: Key) -> Vec<String> {
        self.all(key).iter().map(|value| value.text.clone()).collect()
    }
}

/// `--where COLUMN=VALUE`
fn column_and_value(text: &str) -> Result<(String, String)> {
    let Some((column, value)) = text.split_once('=') else {
        let cause = format!("{} has no `=`", quoted(text));
        return Err(Error::invalid(cause, "write it as COLUMN=VALUE"));
    };
    Ok((column.trim().to_owned(), value.trim().to_owned()))
}

/// `--window 5min`, or `--window none`
fn window(text: &str) -> Result<Window> {
    if text.eq_ignore_ascii_case("none") {
        return Ok(Window::None);
    }
    let length = duration(text)?;
    ensure!(!length.is_zero(), "the window has no length", "give one such as 5min, or none");
    Ok(Window::Of(length))
}
