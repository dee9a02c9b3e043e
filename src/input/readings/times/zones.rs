//! The names of time zones, and whether those of a table leave a doubt.
//!
//! A name matters only beside another zone. In a table that is all `IST`, the times line up whether
//! that is India, Ireland or Israel.

use std::str::FromStr;

use super::written::offset_from;
use super::{MINUTE, Nanoseconds};
use crate::error::quoted;
use crate::{Error, Result};

/// Each name with its minutes east of Greenwich. The empty one is for an offset that stands alone.
const ZONES: [(&str, i128); 37] = [
    ("", 0),
    ("Z", 0),
    ("UTC", 0),
    ("GMT", 0),
    ("WET", 0),
    ("WEST", 60),
    ("BST", 60),
    ("CET", 60),
    ("MEZ", 60),
    ("CEST", 120),
    ("MESZ", 120),
    ("EET", 120),
    ("SAST", 120),
    ("EEST", 180),
    ("MSK", 180),
    ("AWST", 480),
    ("HKT", 480),
    ("SGT", 480),
    ("JST", 540),
    ("KST", 540),
    ("ACST", 570),
    ("AEST", 600),
    ("ACDT", 630),
    ("AEDT", 660),
    ("NZST", 720),
    ("NZDT", 780),
    ("EST", -300),
    ("EDT", -240),
    ("CST", -360),
    ("CDT", -300),
    ("MST", -420),
    ("MDT", -360),
    ("PST", -480),
    ("PDT", -420),
    ("AKST", -540),
    ("AKDT", -480),
    ("HST", -600),
];

const AMERICAN: [&str; 11] =
    ["EST", "EDT", "CST", "CDT", "MST", "MDT", "PST", "PDT", "AKST", "AKDT", "HST"];

/// A name in [`ZONES`] that is used in another part of the world too.
struct SharedName {
    name: &'static str,
    /// Any other of these in the same table shows that it has its usual meaning.
    kin: &'static [&'static str],
    /// Whether the other meaning is about as common, so that a guess will not do.
    is_toss_up: bool,
}

/// The other meanings are China, the Philippines and Bangladesh.
const SHARED_NAMES: [SharedName; 3] = [
    SharedName { name: "CST", kin: &AMERICAN, is_toss_up: true },
    SharedName { name: "PST", kin: &AMERICAN, is_toss_up: false },
    SharedName { name: "BST", kin: &["GMT"], is_toss_up: false },
];

/// How far the zone of this name is ahead of UTC, if it is known.
pub(in crate::input::readings) fn usual_offset(name: &str) -> Option<Nanoseconds> {
    let &(_, minutes) = ZONES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
    Some(minutes * MINUTE)
}

/// Whether an unknown word has the form of a zone's name: `IST`, or `Asia/Kolkata`.
pub(super) fn could_name_a_zone(word: &str) -> bool {
    let is_abbreviation =
        (3..=5).contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_uppercase());
    is_abbreviation || (word.contains('/') && word.starts_with(char::is_uppercase))
}

/// One `--zone NAME=OFFSET`.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::input) struct GivenZone {
    pub(super) name: String,
    pub(super) offset: Nanoseconds,
}

impl FromStr for GivenZone {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some((name, offset)) = text.split_once('=')
            && let Some(offset) = offset_from(offset.trim())
        {
            return Ok(Self { name: name.trim().to_owned(), offset });
        }
        Err(Error::invalid(
            format!("{} is not a zone's name with its offset", quoted(text)),
            "write it as CST=+08:00 or CST=-06:00",
        ))
    }
}

/// The zones that a table's times have had so far.
#[derive(Default)]
pub(in crate::input::readings) struct ZonesSeen {
    /// The names whose meaning the user has not given. Any other time counts as an empty name.
    names: Vec<String>,
}

impl ZonesSeen {
    /// Adds one time's zone. It refuses an unknown name as soon as that is not the only zone.
    pub fn add(&mut self, name: &str) -> Result<()> {
        if self.names.iter().any(|seen| seen.eq_ignore_ascii_case(name)) {
            return Ok(());
        }
        self.names.push(name.to_owned());
        match self.names.iter().find(|name| usual_offset(name).is_none()) {
            Some(unknown) if self.are_mixed() => {
                Err(refusal(unknown, "is not known, or has several meanings"))
            }
            _ => Ok(()),
        }
    }

    pub fn are_mixed(&self) -> bool {
        self.names.len() > 1
    }

    /// The name that was taken in its usual meaning although nothing shows that, with its offset in
    /// hours. It is refused if that was a toss-up on which the order of the times depends.
    pub fn guess(&self) -> Result<Option<(&'static str, i128)>> {
        let has = |name: &str| self.names.iter().any(|seen| seen.eq_ignore_ascii_case(name));
        for SharedName { name, kin, is_toss_up } in SHARED_NAMES {
            if !has(name) || kin.iter().any(|&other| other != name && has(other)) {
                continue;
            }
            if is_toss_up && self.are_mixed() {
                return Err(refusal(name, "has several meanings"));
            }
            return Ok(usual_offset(name).map(|offset| (name, offset / super::HOUR)));
        }
        Ok(None)
    }
}

fn refusal(name: &str, why: &str) -> Error {
    let remedy = if name.contains('/') {
        "such a zone may have summer time, so write its times with their offsets or in UTC"
            .to_owned()
    } else {
        format!("give its offset from UTC, in the form ⟦--zone {name}=+08:00⟧")
    };
    Error::invalid(
        format!("the zone {} {why}, and the table has times in another zone too", quoted(name)),
        remedy,
    )
}

#[cfg(test)]
mod tests {
    use super::super::super::examples::assert_refused;
    use super::*;

    fn guess_among(names: &[&str]) -> Result<Option<(&'static str, i128)>> {
        let mut seen = ZonesSeen::default();
        for name in names {
            seen.add(name)?;
        }
        seen.guess()
    }

    #[test]
    fn an_unknown_zone_is_refused_only_beside_another() {
        assert_eq!(guess_among(&["IST", "IST"]).unwrap(), None);
        assert_refused(guess_among(&["IST", "UTC"]), "--zone IST=");
    }

    #[test]
    fn cst_is_american_beside_another_american_zone() {
        assert_refused(guess_among(&["CST", "UTC"]), "--zone CST=");
        assert_eq!(guess_among(&["CST", "UTC", "EST"]).unwrap(), None);
    }

    #[test]
    fn a_name_with_one_usual_meaning_is_a_guess_to_be_told() {
        assert_eq!(guess_among(&["PST", "UTC"]).unwrap(), Some(("PST", -8)));
        assert_eq!(guess_among(&["BST", "GMT"]).unwrap(), None);
    }
}
