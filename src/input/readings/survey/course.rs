//! Whether a table's detections come in an order that lets it be read in one pass.

use crate::input::readings::files::RowPlace;
use crate::input::readings::gather::Grouping;
use crate::input::readings::time_key::TimeKey;

/// How time has moved from each detection to the next.
#[derive(Default)]
pub(super) struct CourseOfTime {
    last: Option<TimeKey>,
    has_risen: bool,
    has_fallen: bool,
    /// The first row of the first detection whose time is not after that of the one before.
    pub first_setback: Option<RowPlace>,
}

impl CourseOfTime {
    pub fn add(&mut self, key: TimeKey, place: RowPlace) {
        if let Some(before) = self.last {
            self.has_risen |= key > before;
            self.has_fallen |= key < before;
            if key <= before && self.first_setback.is_none() {
                self.first_setback = Some(place);
            }
        }
        self.last = Some(key);
    }

    /// Whether this grouping is still right for the table.
    pub fn suits(&self, grouping: &Grouping, needs_time_order: bool) -> bool {
        let is_wrong_way_round = needs_time_order && self.has_fallen;
        match grouping {
            Grouping::EachRow => !is_wrong_way_round,
            // While time moves only one way, no time can come again. So a table with its newest
            // rows first is as good as one with its oldest first.
            Grouping::Adjacent | Grouping::Live => {
                let may_come_again = self.has_risen && self.has_fallen;
                !is_wrong_way_round && !may_come_again
            }
            Grouping::Scattered(_) => true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn course_of(times: &[i128]) -> CourseOfTime {
        let mut course = CourseOfTime::default();
        for (&time, line) in times.iter().zip(1..) {
            course.add(TimeKey::at(time), RowPlace::new(0, line));
        }
        course
    }

    #[test]
    fn newest_first_is_an_order_unless_the_order_of_time_is_needed() {
        assert!(course_of(&[3, 2, 1]).suits(&Grouping::Adjacent, false));
        assert!(!course_of(&[3, 2, 1]).suits(&Grouping::Adjacent, true));
    }

    #[test]
    fn a_change_of_direction_matters_only_where_rows_are_grouped() {
        assert!(!course_of(&[1, 2, 1]).suits(&Grouping::Adjacent, false));
        assert!(course_of(&[1, 2, 1]).suits(&Grouping::EachRow, false));
    }

    #[test]
    fn a_repeated_time_is_a_setback_but_no_change_of_direction() {
        let course = course_of(&[1, 2, 2, 3, 3]);
        assert_eq!(course.first_setback, Some(RowPlace::new(0, 3)));
        assert!(course.suits(&Grouping::EachRow, true));
    }
}
