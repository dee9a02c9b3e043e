//! From a row's time to the detection that it belongs to.

use indexmap::IndexSet;

use super::description::Description;
use super::times::{DAY, Form, HOUR, Instant, may_repeat};
use crate::error::quoted;
use crate::{Error, Result};

/// A detection's place in time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Moment {
    /// With `is_repeat`, it puts the hour that autumn repeats after the first of its name.
    pub hour: Instant,
    pub is_repeat: bool,
    pub time: Instant,
}

impl Moment {
    pub fn at(time: Instant, is_repeat: bool) -> Self {
        Self { hour: time.div_euclid(HOUR), is_repeat, time }
    }
}

/// Reads the times of one table, in the order of its rows.
pub(super) struct Moments {
    /// The last label, and its time. Most rows of a long table repeat it.
    last: Option<(String, Instant)>,
    /// Times that are only names count in the order in which they first appear.
    names: IndexSet<String, foldhash::fast::RandomState>,
    /// For each sensor, its last time, and whether its times have never gone back.
    clocks: Vec<Option<(Instant, bool)>>,
    /// The hour that is being lived through again.
    repeated: Option<Instant>,
    /// The midnights that times of day have passed.
    pub midnights: Instant,
}

impl Moments {
    pub fn new(sensors: usize) -> Self {
        Self {
            last: None,
            names: IndexSet::default(),
            clocks: vec![None; sensors],
            repeated: None,
            midnights: 0,
        }
    }

    /// The moment of this sensor's row. A row of all the sensors counts as sensor 0's.
    pub fn read(
        &mut self,
        label: &str,
        sensor: usize,
        description: &Description,
    ) -> Result<Moment> {
        let time = self.time(label, description)?;
        let hour = time.div_euclid(HOUR);
        let (before, was_rising) = self.clocks[sensor].unwrap_or((Instant::MIN / 2, true));
        let form = description.clock.form;
        let is_put_back = was_rising
            && time <= before
            && before.div_euclid(HOUR) == hour
            && matches!(form, Some(Form::Local | Form::Compact))
            && label.len() > 10
            && may_repeat(time);
        self.repeated = if is_put_back {
            Some(hour)
        } else {
            self.repeated.filter(|&repeated| repeated == hour)
        };
        self.midnights += Instant::from(form == Some(Form::Clock) && before - time > DAY / 2);
        self.clocks[sensor] = Some((time, was_rising && (time >= before || is_put_back)));
        Ok(Moment::at(time, self.repeated.is_some()))
    }

    fn time(&mut self, label: &str, description: &Description) -> Result<Instant> {
        if let Some((_, time)) = self.last.as_ref().filter(|last| last.0 == label) {
            return Ok(*time);
        }
        let time = match description.clock.form {
            None => self.names.insert_full(label.to_owned()).0 as Instant,
            Some(_) => description.clock.read(label, description.date_order).ok_or_else(|| {
                let example = self
                    .last
                    .as_ref()
                    .map_or(String::new(), |last| format!(" like {} above it", quoted(&last.0)));
                Error::invalid(
                    format!("{} is not a time{example}", quoted(label)),
                    "write all times one way, and remove rows that are not readings",
                )
            })?,
        };
        let last = self.last.get_or_insert_default();
        label.clone_into(&mut last.0);
        last.1 = time;
        Ok(time)
    }
}
