//! From a row's time as it was written to a key by which rows are grouped and ordered.

use indexmap::IndexSet;

use super::description::TableDescription;
use super::times::years::YearCounter;
use super::times::zones::ZonesSeen;
use super::times::{DAY, HOUR, Nanoseconds, TimeForm, may_repeat};
use crate::error::quoted;
use crate::{Error, Result};

/// A label that is no longer than this is a date without a time of day.
const LENGTH_OF_A_DATE: usize = "2031-10-26".len();
/// A time of day that goes back by more than this has passed midnight. One that goes back by less
/// is only out of order.
const STEP_BACK_AT_MIDNIGHT: Nanoseconds = DAY / 2;

/// A place in time. When clocks go back, an hour of local time comes twice, and the order of the
/// fields puts all of its second pass after its first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct TimeKey {
    /// The whole hours in `time`.
    pub hour: i64,
    /// Whether this is the second pass through that hour.
    pub is_repeat: bool,
    pub time: Nanoseconds,
}

impl TimeKey {
    /// The key of a time that is not in a repeated hour.
    pub fn at(time: Nanoseconds) -> Self {
        let hour = time.div_euclid(HOUR).clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        Self { hour, is_repeat: false, time }
    }
}

/// A label, and the time that it stands for.
#[derive(Default)]
struct LabelledTime {
    label: String,
    time: Nanoseconds,
}

/// How one sensor's times have gone so far.
#[derive(Clone, Copy)]
struct SensorTimeline {
    last: Nanoseconds,
    /// Whether they have never gone back, except when the clocks did.
    is_in_order: bool,
}

impl SensorTimeline {
    /// Its time is before any other, and yet far enough from the limit to subtract from.
    const UNSTARTED: Self = Self { last: Nanoseconds::MIN / 2, is_in_order: true };
}

/// Reads the times of one table, in the order of its rows.
pub(super) struct TimeReader {
    /// The time of the row before. Most rows of a long table repeat it, and need no parsing.
    previous: Option<LabelledTime>,
    /// Times that are only names count in the order in which they first appear.
    names: IndexSet<String, foldhash::fast::RandomState>,
    /// For each sensor, since a table may list all of one sensor's readings before the next's.
    timelines: Vec<SensorTimeline>,
    /// The hour whose second pass the rows are in.
    repeated_hour: Option<i64>,
    /// How often a sensor's times of day have passed midnight.
    pub midnights: i128,
    pub zones: ZonesSeen,
    /// It is made for the first date without a year.
    pub years: Option<YearCounter>,
}

impl TimeReader {
    pub fn new(sensors: usize) -> Self {
        Self {
            previous: None,
            names: IndexSet::default(),
            timelines: vec![SensorTimeline::UNSTARTED; sensors],
            repeated_hour: None,
            midnights: 0,
            zones: ZonesSeen::default(),
            years: None,
        }
    }

    /// Gets ready for the rows of another file, in which the same label may mean another time.
    pub fn start_file(&mut self) {
        self.previous = None;
    }

    /// The key of this sensor's next row. A row of all the sensors counts as sensor 0's.
    pub fn read(
        &mut self,
        label: &str,
        sensor: usize,
        description: &TableDescription,
    ) -> Result<TimeKey> {
        let written = self.time_of(label, description)?;
        let lacks_year = description.clock.lacks_year;
        let key = TimeKey::at(if lacks_year {
            self.years
                .get_or_insert_with(|| YearCounter::new(self.timelines.len()))
                .place(written, sensor)
        } else {
            written
        });
        let form = description.clock.form;
        let before = self.timelines[sensor];

        let steps_back_within_hour = before.is_in_order
            && key.time <= before.last
            && before.last.div_euclid(HOUR) == key.hour.into();
        let clocks_went_back = steps_back_within_hour
            && is_local_time(form, label)
            && may_repeat(written, !lacks_year);
        if clocks_went_back {
            self.repeated_hour = Some(key.hour);
        } else if self.repeated_hour != Some(key.hour) {
            self.repeated_hour = None;
        }

        if form == Some(TimeForm::TimeOfDay) && before.last - key.time > STEP_BACK_AT_MIDNIGHT {
            self.midnights += 1;
        }
        self.timelines[sensor] = SensorTimeline {
            last: key.time,
            is_in_order: before.is_in_order && (key.time >= before.last || clocks_went_back),
        };
        Ok(TimeKey { is_repeat: self.repeated_hour.is_some(), ..key })
    }

    fn time_of(&mut self, label: &str, description: &TableDescription) -> Result<Nanoseconds> {
        if let Some(previous) = &self.previous
            && previous.label == label
        {
            return Ok(previous.time);
        }
        let time = if description.clock.form.is_some() {
            let clock = &description.clock;
            let written =
                clock.parse(label, description.date_order).ok_or_else(|| self.not_a_time(label))?;
            self.zones.add(&written.zone)?;
            if !clock.fits(&written) {
                return Err(self.not_a_time(label));
            }
            written.time
        } else {
            let (place, _is_new) = self.names.insert_full(label.to_owned());
            place as Nanoseconds
        };
        // The label's memory is reused.
        let previous = self.previous.get_or_insert_default();
        label.clone_into(&mut previous.label);
        previous.time = time;
        Ok(time)
    }

    fn not_a_time(&self, label: &str) -> Error {
        let example = match &self.previous {
            Some(previous) => format!(" like {} above it", quoted(&previous.label)),
            None => String::new(),
        };
        Error::invalid(
            format!("{} is not a time{example}", quoted(label)),
            "write all times one way, and remove rows that are not readings",
        )
    }
}

/// Whether the label has a date and a time of day but no zone. Only such times come twice.
fn is_local_time(form: Option<TimeForm>, label: &str) -> bool {
    matches!(form, Some(TimeForm::Local | TimeForm::Compact)) && label.len() > LENGTH_OF_A_DATE
}

#[cfg(test)]
mod tests {
    use super::super::examples::describe;
    use super::*;

    /// The keys of one sensor's rows with these labels, and the reader that made them.
    fn read_all(labels: &[String]) -> (Vec<TimeKey>, TimeReader) {
        let description = describe(&format!("time,ash\n{},5\n", labels[0]), "ash").unwrap();
        let mut reader = TimeReader::new(1);
        let keys = labels.iter().map(|label| reader.read(label, 0, &description).unwrap());
        (keys.collect(), reader)
    }

    fn night_of(date: &str) -> Vec<TimeKey> {
        let times = ["02:00", "02:30", "02:00", "02:30", "03:00"];
        read_all(&times.map(|time| format!("{date} {time}"))).0
    }

    #[test]
    fn an_hour_that_comes_again_on_an_autumn_sunday_is_later() {
        assert!(night_of("2031-10-26").is_sorted_by(|a, b| a < b));
    }

    #[test]
    fn on_a_monday_it_is_the_same_hour() {
        let keys = night_of("2031-10-27");
        assert_eq!(keys[0], keys[2]);
    }

    #[test]
    fn only_a_step_back_of_more_than_half_a_day_is_a_midnight() {
        let (_, reader) = read_all(&["23:00", "11:00", "23:30", "00:15"].map(String::from));
        assert_eq!(reader.midnights, 1);
    }
}
