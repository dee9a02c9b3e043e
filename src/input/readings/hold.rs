//! `--hold`, for sensors that log only when their value changes.
//!
//! A reading stands in every later window that begins less than the hold after it, unless its sensor
//! has reported an outage. A window without any row is a detection too, if some reading stands in it.

use super::clock::{Clock, TimeOrigin};
use super::context::ReadingContext;
use super::description::TableDescription;
use super::gather::Sample;
use super::time_key::TimeKey;
use super::times::years::spans_leap_day;
use super::times::{DAY, Nanoseconds};
use crate::Result;
use crate::error::ensure;
use crate::protocol::Hypothesis;

/// More windows than this between two rows come of a mistyped unit, and would seem to hang.
const MOST_WINDOWS_IN_A_GAP: Nanoseconds = 10_000_000;

/// A reading or a label, and the time from which it no longer stands.
#[derive(Clone, Copy)]
struct Standing<T> {
    value: T,
    until: Nanoseconds,
}

impl<T: Copy> Standing<T> {
    fn at(standing: Option<Self>, time: Nanoseconds) -> Option<T> {
        standing.filter(|standing| time < standing.until).map(|standing| standing.value)
    }
}

/// Fills in the windows of a table, which must come in order of time.
pub(super) struct Holder {
    window: Nanoseconds,
    hold: Nanoseconds,
    clock: Clock,
    /// By node.
    readings: Vec<Option<Standing<f64>>>,
    truth: Option<Standing<Hypothesis>>,
    /// The start of the next window, and the time from which no reading stands.
    next: Option<Nanoseconds>,
    all_lapse: Nanoseconds,
    /// The next window that has rows. Those before it go out first.
    waiting: Option<Sample>,
    /// The whole days that times of day have run through.
    days_passed: Nanoseconds,
}

impl Holder {
    /// There is none without `--hold`.
    pub fn new(context: &ReadingContext, description: &TableDescription) -> Option<Self> {
        Some(Self {
            window: context.options.window_length()?,
            hold: context.options.hold?.as_nanos() as Nanoseconds,
            clock: description.clock.clone(),
            readings: vec![None; context.roster.len()],
            truth: None,
            next: None,
            all_lapse: Nanoseconds::MIN,
            waiting: None,
            days_passed: 0,
        })
    }

    /// Takes the next window that has rows.
    pub fn accept(&mut self, sample: Sample) -> Result<()> {
        if let Some(next) = self.next {
            if self.clock.origin() == TimeOrigin::Midnight
                && sample.key.time + self.days_passed < next
            {
                self.days_passed += DAY;
            }
            ensure!(
                !(self.clock.lacks_year && spans_leap_day(next, sample.key.time)),
                "the dates have no year, so ⟦--hold⟧ cannot tell whether February had a 29th",
                "write the year into them"
            );
            let gap_end = self.all_lapse.min(sample.key.time + self.days_passed);
            let windows = gap_end.saturating_sub(next) / self.window;
            ensure!(
                windows <= MOST_WINDOWS_IN_A_GAP,
                "⟦--hold⟧ would fill {windows} windows between two rows, and the limit is {MOST_WINDOWS_IN_A_GAP}",
                "give a longer ⟦--window⟧ or a shorter ⟦--hold⟧"
            );
        }
        self.waiting = Some(sample);
        Ok(())
    }

    /// The next window up to the one that it took last, if any is left.
    pub fn next_sample(&mut self) -> Option<Sample> {
        let waiting_start = self.waiting.as_ref()?.key.time + self.days_passed;
        let (mut sample, start) = match self.next {
            Some(start) if start < waiting_start.min(self.all_lapse) => {
                (self.empty_window(start), start)
            }
            _ => (self.waiting.take()?, waiting_start),
        };
        self.remember(&sample);
        for (value, &standing) in sample.values.iter_mut().zip(&self.readings) {
            if value.is_none()
                && let Some(held) = Standing::at(standing, start)
            {
                *value = Some(held);
                sample.held += 1;
            }
        }
        sample.truth = sample.truth.or(Standing::at(self.truth, start));
        self.next = Some(start + self.window);
        Some(sample)
    }

    fn empty_window(&self, start: Nanoseconds) -> Sample {
        Sample {
            label: self.clock.write(start),
            values: vec![None; self.readings.len()],
            key: TimeKey::at(start),
            ..Sample::default()
        }
    }

    fn remember(&mut self, sample: &Sample) {
        for mention in &sample.times {
            if mention.is_out {
                self.readings[mention.node] = None;
            } else if let Some(value) = sample.values[mention.node] {
                self.readings[mention.node] =
                    Some(Standing { value, until: mention.time + self.days_passed + self.hold });
            }
        }
        if let Some(value) = sample.truth {
            self.truth =
                Some(Standing { value, until: sample.truth_time + self.days_passed + self.hold });
        }
        let ends = self.readings.iter().flatten().map(|standing| standing.until);
        self.all_lapse = ends.max().unwrap_or(Nanoseconds::MIN);
    }
}
