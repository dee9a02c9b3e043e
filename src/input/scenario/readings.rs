//! From settings to a checked table of readings, and to the models fitted to it.

use std::sync::Arc;

use super::scalars::number;
use super::{Key, Scenario};
use crate::detection::{Detector, Fit, Fitting};
use crate::error::{ensure, quoted};
use crate::input::readings::{ReadingOptions, Readings, Window};
use crate::input::units::duration;
use crate::topology::Topology;
use crate::{Error, Result};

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
        let topology = if self.has(Key::Topology) { Some(self.topology()?.topology) } else { None };
        self.table(topology.as_ref(), None, has_own_models)?.ok_or_else(|| {
            Error::invalid("there is no table of readings", "name one with ⟦--readings⟧")
        })
    }

    /// The table that `--readings` or `--llr` names. Its ids are checked against the topology's,
    /// and its values against the detector's models. Sensors that have their own models may
    /// measure in different units.
    pub(super) fn table(
        &self,
        topology: Option<&Topology>,
        detector: Option<Arc<Detector>>,
        has_own_models: bool,
    ) -> Result<Option<Readings>> {
        let Some(path) = self.file(Key::Readings).or(self.file(Key::Llr)) else { return Ok(None) };
        let ids = topology.map(sensor_ids);
        let is_sequential = detector.as_ref().is_some_and(|given| given.test().is_sequential());
        let options = self.reading_options(is_sequential, has_own_models)?;
        Readings::check(path, options, ids, detector).map(Some)
    }

    fn reading_options(&self, is_sequential: bool, has_own_models: bool) -> Result<ReadingOptions> {
        ensure!(
            self.has(Key::TruthColumn) || !self.has(Key::H1When),
            "⟦--h1-when⟧ is about a column of labels",
            "name that with ⟦--truth-column⟧"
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
            window: self.read(Key::Window, window)?.unwrap_or_default(),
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

fn sensor_ids(topology: &Topology) -> Vec<String> {
    (0..topology.nodes()).map(|node| topology.id(node).into_owned()).collect()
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
