//! From settings to a checked table of readings.

use std::sync::Arc;

use super::{Key, Scenario, number};
use crate::detection::{Detector, Fit, Fitting};
use crate::error::{ensure, quoted};
use crate::input::readings::{ReadingOptions, Readings, Window};
use crate::input::units::duration;
use crate::topology::Topology;
use crate::{Error, Result};

impl Scenario {
    /// Reads and checks the table of readings. Without a topology, the sensors are those that it names.
    pub fn readings(&self) -> Result<Readings> {
        self.readings_for(self.has(Key::Model))
    }

    fn readings_for(&self, has_own_models: bool) -> Result<Readings> {
        let topology = self.has(Key::Topology).then(|| self.topology()).transpose()?;
        let table =
            self.table(topology.as_ref().map(|loaded| &loaded.topology), None, has_own_models)?;
        table.ok_or_else(|| {
            Error::invalid("there is no table of readings", "name one with --readings")
        })
    }

    /// Fits models to the rows of the table that have a label. `checked` sees the table first.
    pub fn fit(&self, checked: impl FnOnce(&Readings)) -> Result<Fit> {
        ensure!(
            self.has(Key::TruthColumn),
            "a fit needs to know what was true in each row",
            "name the column of labels with --truth-column"
        );
        let readings = self.readings_for(!self.switch(Key::Pooled))?;
        checked(&readings);
        let fitting = Fitting {
            family: self.value(Key::Family)?.unwrap_or_default(),
            pooled: self.switch(Key::Pooled),
            alpha: self.read(Key::Alpha, number)?,
        };
        let samples = readings.samples()?.filter_map(|sample| {
            sample.map(|sample| Some((sample.values, sample.truth?))).transpose()
        });
        fitting.fit(readings.ids(), samples.collect::<Result<Vec<_>>>()?)
    }

    pub(super) fn table(
        &self,
        topology: Option<&Topology>,
        detector: Option<Arc<Detector>>,
        has_own_models: bool,
    ) -> Result<Option<Readings>> {
        let Some(path) = self.file(Key::Readings).or(self.file(Key::Llr)) else { return Ok(None) };
        let ids = topology.map(|topology| {
            (0..topology.nodes()).map(|node| topology.id(node).into_owned()).collect()
        });
        let options = ReadingOptions {
            has_own_models,
            is_sequential: detector
                .as_ref()
                .is_some_and(|detector| detector.test().is_sequential()),
            ..self.reading_options()?
        };
        Readings::check(path, options, ids, detector).map(Some)
    }

    fn reading_options(&self) -> Result<ReadingOptions> {
        let text = |key: Key| self.text(key).map(str::to_owned);
        let texts = |key: Key| self.all(key).iter().map(|value| value.text.clone()).collect();
        ensure!(
            self.has(Key::TruthColumn) || !self.has(Key::H1When),
            "--h1-when is about a column of labels",
            "name that with --truth-column"
        );
        Ok(ReadingOptions {
            dialect: self.dialect(Key::Header)?,
            sheet: text(Key::Sheet),
            are_llrs: self.has(Key::Llr),
            time_column: text(Key::TimeColumn),
            sensor_column: text(Key::SensorColumn),
            value_column: text(Key::ValueColumn),
            truth_column: text(Key::TruthColumn),
            h1_when: texts(Key::H1When),
            missing: texts(Key::Missing),
            filters: self.fold(Key::Where, Vec::new(), |filters, text| {
                Ok([filters, vec![filter(text)?]].concat())
            })?,
            window: self.read(Key::Window, window)?.unwrap_or_default(),
            date_order: self.value(Key::DateOrder)?,
            by_position: self.switch(Key::ByPosition),
            sensors_as_rows: self.switch(Key::SensorsAsRows),
            ignore_unknown: self.switch(Key::IgnoreUnknown),
            allow_absent: self.switch(Key::AllowAbsent),
            is_sequential: false,
            has_own_models: false,
        })
    }
}

fn filter(text: &str) -> Result<(String, String)> {
    let (column, value) = text.split_once('=').ok_or_else(|| {
        Error::invalid(format!("{} has no `=`", quoted(text)), "write it as COLUMN=VALUE")
    })?;
    Ok((column.trim().to_owned(), value.trim().to_owned()))
}

fn window(text: &str) -> Result<Window> {
    if text.eq_ignore_ascii_case("none") {
        return Ok(Window::None);
    }
    let length = duration(text)?;
    ensure!(!length.is_zero(), "the window has no length", "give one such as 5min, or none");
    Ok(Window::Of(length))
}
