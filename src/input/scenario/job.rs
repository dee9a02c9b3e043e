//! From settings to a deployment and the detections to run on it.

use std::sync::Arc;

use super::{Key, Scenario, count, positive};
use crate::emulator::{Builder, Deployment, DiameterBasis, Observations};
use crate::error::{choose, ensure, quoted};
use crate::input::Detection;
use crate::input::readings::{ReadingOptions, Readings};
use crate::protocol::AnyProtocol;
use crate::topology::Topology;
use crate::{Error, Result};

/// What `onebit run` does: a deployment, and the checked input of each detection.
#[non_exhaustive]
pub struct Job {
    /// The sensors and their network.
    pub deployment: Deployment,
    /// What was assumed or left out in reading the files, in words.
    pub notes: Vec<String>,
    drawn: Observations,
    table: Option<Readings>,
    first_trial: u64,
    /// The index of the only row to run.
    row: Option<usize>,
}

impl Job {
    /// The number of detections.
    pub fn count(&self) -> usize {
        self.table.as_ref().filter(|_| self.row.is_none()).map_or(1, |table| table.count)
    }

    /// The detections in order. A table is read as they are asked for.
    pub fn detections(&self) -> Result<Box<dyn Iterator<Item = Result<Detection>>>> {
        Ok(match &self.table {
            Some(table) => Box::new(
                table.detections(self.first_trial)?.skip(self.row.unwrap_or(0)).take(self.count()),
            ),
            None => Box::new(std::iter::once(Ok(Detection {
                label: None,
                observations: self.drawn.clone().trial(self.first_trial),
            }))),
        })
    }

    /// The index of the row with this time, or else with this number.
    fn find_row(&self, name: &str) -> Result<usize> {
        ensure!(self.table.is_some(), "drawn readings have no rows", "use --trial for other draws");
        for (index, detection) in self.detections()?.enumerate() {
            if detection?.label.as_deref() == Some(name) {
                return Ok(index);
            }
        }
        let rows = self.count();
        let number = name.parse().ok().filter(|number| (1..=rows).contains(number));
        number.map(|number| number - 1).ok_or_else(|| {
            Error::invalid(
                format!("the table has no row {}", quoted(name)),
                format!("give a time as the table writes it, or a number from 1 to {rows}"),
            )
        })
    }
}

fn with_diameter_bound(builder: Builder, text: &str) -> Result<Builder> {
    if !text.trim().starts_with(char::is_alphabetic) {
        return Ok(builder.diameter_bound(count::<_, 0>(text)?));
    }
    let choices = [
        ("script", DiameterBasis::Script),
        ("intact", DiameterBasis::Intact),
        ("any", DiameterBasis::Any),
    ];
    Ok(builder.diameter_basis(choose("diameter bound", text, &choices)?))
}

impl Scenario {
    /// Reads and checks everything that a run needs.
    pub fn job(&self) -> Result<Job> {
        if self.has(Key::Point) || self.has(Key::Nodes) {
            let (point, note) = self.chosen_point()?;
            let job = point.job()?;
            return Ok(Job { notes: [vec![note], job.notes].concat(), ..job });
        }
        if self.stops_by_observer() {
            return Err(self.blame(
                Key::Stop,
                Error::invalid(
                    "sensors cannot stop by an observer's word",
                    "use --stop certified, which decides the same, or onebit sweep",
                ),
            ));
        }
        // Mistakes in the cheap settings are reported before a large graph is built.
        let drawn = self.drawn()?;
        self.detector().and(self.rules())?;
        let loaded = self.topology()?;
        let mut builder = self.builder(Arc::new(loaded.topology))?;
        if let Some(speed) = self.read(Key::Realtime, positive)? {
            builder = builder.realtime(speed);
        }
        let deployment =
            if self.switch(Key::PerLink) { builder.per_link() } else { builder }.build()?;
        let path = self.file(Key::Readings).or(self.file(Key::Llr));
        let table = path
            .map(|path| Readings::check(path, self.reading_options()?, &deployment))
            .transpose()
            .map_err(|error| match self.default_of(Key::Topology) {
                Some(default) => {
                    error.at(format_args!("without --topology the network is {default}"))
                }
                None => error,
            })?;
        let notes = loaded
            .notes
            .into_iter()
            .chain(table.iter().flat_map(|table| table.notes.clone()))
            .chain(self.assumed_hypotheses())
            .chain(self.idle_settings(&deployment))
            .collect();
        let job = Job { deployment, notes, drawn, table, first_trial: self.trial()?, row: None };
        Ok(Job { row: self.read(Key::Row, |name| job.find_row(name))?, ..job })
    }

    pub(super) fn builder(&self, topology: Arc<Topology>) -> Result<Builder> {
        let network = self.network(&topology)?;
        let mut builder = Deployment::builder(topology)
            .detector(self.detector()?)
            .protocol(self.value::<AnyProtocol>(Key::Protocol)?.unwrap_or_default())
            .rules(self.rules()?)
            .network(network)
            .seed(self.seed()?);
        if let Some(threads) = self.read(Key::Threads, count::<_, 1>)? {
            builder = builder.threads(threads);
        }
        let bounded =
            self.read(Key::DiameterBound, |text| with_diameter_bound(builder.clone(), text))?;
        Ok(bounded.unwrap_or(builder))
    }

    /// How readings are drawn, once it is known that they have only one source.
    pub(super) fn drawn(&self) -> Result<Observations> {
        let mut sources = [Key::Readings, Key::Llr, Key::Truth]
            .into_iter()
            .filter(|&key| self.has(key))
            .chain(self.switch(Key::Rare).then_some(Key::Rare));
        if let (Some(first), Some(second)) = (sources.next(), sources.next()) {
            return Err(self.blame(
                second,
                Error::invalid(
                    format!("--{first} already says where the observations come from"),
                    "leave one of the two out",
                ),
            ));
        }
        let plain =
            self.value(Key::Truth)?.map_or_else(Observations::drawn, Observations::drawn_under);
        Ok(if self.switch(Key::Rare) { Observations::tilted() } else { plain })
    }

    fn reading_options(&self) -> Result<ReadingOptions> {
        let text = |key: Key| self.text(key).map(str::to_owned);
        Ok(ReadingOptions {
            dialect: self.dialect(Key::Header)?,
            are_llrs: self.has(Key::Llr),
            time_column: text(Key::TimeColumn),
            sensor_column: text(Key::SensorColumn),
            value_column: text(Key::ValueColumn),
            missing: self.all(Key::Missing).iter().map(|marker| marker.text.clone()).collect(),
            ignore_unknown: self.switch(Key::IgnoreUnknown),
            allow_absent: self.switch(Key::AllowAbsent),
        })
    }
}
