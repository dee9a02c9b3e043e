//! What the reader tells the user about a table: how it was read, and what looks wrong in it.
//!
//! The other modules only collect these facts. All their wording is here.

use super::turn::TURNED_TIME_HEADING;
use crate::Prose;
use crate::error::{quoted, shell_word};

/// A note names at most this many things, so that the summary stays one readable line.
const MOST_NAMED: usize = 6;

/// From this size on a value is written with an exponent, since its digits would fill the line.
const LEAST_WITH_EXPONENT: f64 = 1e15;

/// How a table was read, and all that was left out of it.
#[derive(Clone, Debug)]
pub(super) struct ReadingSummary {
    pub layout: LayoutSummary,
    pub notes: Vec<ReadingNote>,
}

/// The shape of a table and the roles of its columns. Columns are named as messages show them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct LayoutSummary {
    pub arrangement: Arrangement,
    pub time_columns: Vec<String>,
    pub truth_column: Option<String>,
}

/// How the user's file arranges its readings.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Arrangement {
    ColumnPerSensor,
    ColumnPerSensorByPosition,
    RowPerReading {
        sensor_column: String,
        value_column: String,
    },
    FilePerSensor {
        value_column: String,
    },
    RowPerSensor {
        /// The rows that add to the times in the header, such as one of hours.
        time_rows: Vec<String>,
    },
}

/// One fact about how a table was read.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum ReadingNote {
    Extent(TableExtent),
    /// The table is still arriving, so its extent is unknown.
    DecidedAsItComes,
    /// The number of rows that `--where` left out.
    FilteredRows(u64),
    /// The number of rows that `--ignore-unknown` left out.
    UnknownSensorRows(u64),
    /// The number of times that the header came again, as it does in joined files.
    RepeatedHeaders(u64),
    /// The number of readings that gave way to a later one in the same window.
    PassedOver(u64),
    /// The columns that are neither a sensor's nor a time, as messages show them.
    ColumnsLeftOut(Vec<String>),
    /// The lines below the header that hold units, or facts about the sensors.
    Subheaders(Vec<u64>),
    CentredWindows,
    RepeatedHour,
    TimeDoesNotAdvance {
        place: String,
    },
    /// The number of readings that stood from an earlier window.
    Held(u64),
    /// The number of files in a folder, a pattern or a list that were read.
    Files(usize),
    /// Those that were not: no tables, empty ones, and those of unknown sensors.
    FilesLeftOut(Vec<String>),
    /// The first layout among them that is not that of the first file.
    OtherLayout(LayoutSummary),
    MatchedByRowNumber,
    /// The lists in JSON records that hold no readings.
    ListsLeftOut(Vec<String>),
    /// The labels that `--h1-when` does not name.
    H2Labels(Vec<String>),
    LegacyEncoding,
    TimesInSeconds,
    TimesInSpreadsheetDays,
    NewYear,
    /// The flag with this key was given more than once.
    RepeatedFlag(&'static str),
}

/// How much a table holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct TableExtent {
    pub sensors: usize,
    pub detections: usize,
    /// The readings that are not missing.
    pub readings: u64,
    /// The time of the first detection as the table wrote it, if the table has times.
    pub first_label: Option<String>,
    /// The same for the last detection.
    pub last_label: Option<String>,
}

/// Something that looks wrong in a table, but may be meant.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum ReadingWarning {
    /// A value that was taken as a reading looks like a logger's code for no data.
    LikelyCode { value: f64, count: u64, is_outside_models: bool },
    /// Sensors that share their models have different units in the header.
    UnitsDiffer { first: String, second: String },
    /// `--h1-when` was given, and no row has such a label.
    NoH1Label,
    /// A label was taken for another spelling of one that `--h1-when` names.
    RespelledLabel { label: String, named: String },
    /// A zone's name with several meanings was taken to be so many hours ahead of UTC.
    GuessedZone { name: &'static str, hours: i128 },
    /// A workbook's column, by its letters, has dates that its program may have misread.
    SwappedDates { column: String },
    /// A column with this heading was taken for a sensor.
    LabelsAsSensor(String),
    /// The sensor with this id has rows, and no reading in any of them.
    OnlyMissing(String),
}

impl ReadingSummary {
    /// One clause for the layout, which names the file, and then one for each note.
    pub fn clauses(&self, file_name: &str) -> Vec<Prose> {
        let layout = Prose::verbatim(format!("read {file_name}: {}", self.layout.in_words()));
        let mut clauses = vec![layout];
        clauses.extend(self.notes.iter().map(ReadingNote::in_words));
        clauses
    }

    /// The notes apart from the table's extent.
    pub fn asides(&self) -> Vec<Prose> {
        let notes = self.notes.iter().filter(|note| !matches!(note, ReadingNote::Extent(_)));
        notes.map(ReadingNote::in_words).collect()
    }

    /// All the clauses in one line.
    pub fn in_words(&self, file_name: &str) -> Prose {
        let mut line = Prose::default();
        for (place, clause) in self.clauses(file_name).iter().enumerate() {
            if place > 0 {
                line = line.followed_by(&Prose::verbatim("; "));
            }
            line = line.followed_by(clause);
        }
        line
    }
}

impl LayoutSummary {
    /// Makes the summary of a turned copy describe the user's own file. That has a row per sensor,
    /// and lacks the column of times that the copy made from its header.
    pub fn turn_back(&mut self) {
        let starts_with_header = self.time_columns.first() == Some(&quoted(TURNED_TIME_HEADING));
        if self.arrangement == Arrangement::ColumnPerSensor && starts_with_header {
            self.arrangement =
                Arrangement::RowPerSensor { time_rows: self.time_columns.split_off(1) };
            self.time_columns.clear();
        }
    }

    fn in_words(&self) -> String {
        let mut words = match &self.arrangement {
            Arrangement::ColumnPerSensor => "a column per sensor".to_owned(),
            Arrangement::ColumnPerSensorByPosition => "a column per sensor, by position".to_owned(),
            Arrangement::RowPerReading { .. } => "a row per reading".to_owned(),
            Arrangement::FilePerSensor { .. } => "a file per sensor".to_owned(),
            Arrangement::RowPerSensor { time_rows } => {
                let others: String = time_rows.iter().map(|row| format!(" and {row}")).collect();
                format!("a row per sensor{others}")
            }
        };
        if !self.time_columns.is_empty() {
            words += &format!(", time in {}", self.time_columns.join(" and "));
        }
        if let Arrangement::RowPerReading { sensor_column, value_column } = &self.arrangement {
            words += &format!(", sensor in {sensor_column}, value in {value_column}");
        }
        if let Arrangement::FilePerSensor { value_column } = &self.arrangement {
            words += &format!(", value in {value_column}");
        }
        if let Some(column) = &self.truth_column {
            words += &format!(", truth in {column}");
        }
        words
    }
}

impl ReadingNote {
    fn in_words(&self) -> Prose {
        Prose::new(match self {
            Self::Extent(extent) => extent.in_words(),
            Self::DecidedAsItComes => "each detection is decided as it comes".to_owned(),
            Self::FilteredRows(count) => format!("rows left out by ⟦--where⟧: {count}"),
            Self::UnknownSensorRows(count) => format!("rows of unknown sensors left out: {count}"),
            Self::RepeatedHeaders(count) => format!("repeated header rows left out: {count}"),
            Self::PassedOver(count) => {
                format!("readings passed over for a later one in their window: {count}")
            }
            Self::ColumnsLeftOut(columns) => left_out("column", columns),
            Self::Subheaders(lines) => {
                let numbers: Vec<String> = lines.iter().map(u64::to_string).collect();
                let ending = plural_ending(lines.len() as u64);
                format!("took line{ending} {} as more of the header", numbers.join(", "))
            }
            Self::CentredWindows => {
                "windows are centred on their labels, since readings fall on both sides of those"
                    .to_owned()
            }
            Self::RepeatedHour => {
                "an hour comes twice, and is taken for the clocks going back".to_owned()
            }
            Self::TimeDoesNotAdvance { place } => {
                return Prose::verbatim(format!(
                    "time does not advance at {place}, and the file's order is kept"
                ));
            }
            Self::Held(count) => format!("readings that stand from an earlier window: {count}"),
            &Self::Files(count) => format!("{count} file{}", plural_ending(count as u64)),
            Self::FilesLeftOut(files) => left_out("file", files),
            Self::OtherLayout(layout) => format!("other files have {}", layout.in_words()),
            Self::MatchedByRowNumber => {
                "the files have no times, so each sensor's rows are matched by their order"
                    .to_owned()
            }
            Self::ListsLeftOut(lists) => left_out("list", lists),
            Self::H2Labels(labels) => format!("labels taken as H2: {}", first_few(labels)),
            Self::LegacyEncoding => {
                "read text that is not UTF-8 as Windows-1252; ⟦--encoding⟧ names another".to_owned()
            }
            Self::TimesInSeconds => {
                "took the times as seconds; ⟦--time-unit⟧ names another unit".to_owned()
            }
            Self::TimesInSpreadsheetDays => {
                "took the times as a spreadsheet's dates, which count days from 1900".to_owned()
            }
            Self::RepeatedFlag(key) => format!(
                "only the last ⟦--{key}⟧ counts; to read several files, give their folder or a \
                 pattern such as 'logs/*.csv'"
            ),
            Self::NewYear => {
                "the dates have no year, and are taken to run over New Year".to_owned()
            }
        })
    }
}

fn left_out(noun: &str, names: &[String]) -> String {
    format!("left out {noun}{} {}", plural_ending(names.len() as u64), first_few(names))
}

fn first_few(names: &[String]) -> String {
    let (named, unnamed) = names.split_at(names.len().min(MOST_NAMED));
    let mut words = named.join(", ");
    if !unnamed.is_empty() {
        words += &format!(" and {} more", unnamed.len());
    }
    words
}

impl TableExtent {
    fn in_words(&self) -> String {
        let Self { sensors, detections, .. } = *self;
        let span = match (&self.first_label, &self.last_label) {
            (Some(first), Some(last)) if detections > 1 => {
                format!(" from {} to {}", quoted(first), quoted(last))
            }
            _ => String::new(),
        };
        let cells = (sensors * detections) as f64;
        let missing = match 100.0 * (1.0 - self.readings as f64 / cells) {
            0.0 => "nothing".to_owned(),
            // With one decimal this could read "0.0% missing", although something is.
            ..0.1 => "under 0.1%".to_owned(),
            percent => format!("{percent:.1}%"),
        };
        format!(
            "{sensors} sensor{}, {detections} detection{}{span}, {missing} missing",
            plural_ending(sensors as u64),
            plural_ending(detections as u64),
        )
    }
}

impl ReadingWarning {
    pub fn in_words(&self) -> Prose {
        Prose::new(match self {
            &Self::LikelyCode { value, count, is_outside_models } => {
                let value = if value.abs() < LEAST_WITH_EXPONENT {
                    value.to_string()
                } else {
                    format!("{value:e}")
                };
                let place = if is_outside_models { ", far outside the models," } else { "" };
                format!(
                    "{value}{place} was taken as a reading {count} time{}; \
                     if it means no data, give ⟦--missing {value}⟧",
                    plural_ending(count)
                )
            }
            Self::UnitsDiffer { first, second } => format!(
                "the sensors share one pair of models, but their units differ: {} and {}",
                quoted(first),
                quoted(second)
            ),
            Self::NoH1Label => "no row has a label that ⟦--h1-when⟧ names".to_owned(),
            Self::RespelledLabel { label, named } => format!(
                "the label {} was taken as another spelling of {}, and so as H1",
                quoted(label),
                quoted(named)
            ),
            Self::GuessedZone { name, hours } => format!(
                "the zone {name} has several meanings, and was taken as UTC{hours:+}; \
                 ⟦--zone {name}=+08:00⟧ would give it another"
            ),
            Self::SwappedDates { column } => format!(
                "column {column} has dates up to the 12th as dates and later ones as text, so the \
                 spreadsheet has probably swapped their days and months; read the original file"
            ),
            Self::OnlyMissing(id) => {
                format!("sensor {} has rows, but its reading is missing in all of them", quoted(id))
            }
            Self::LabelsAsSensor(heading) => format!(
                "column {} was taken for a sensor; if it says what was true, give ⟦--truth-column {}⟧",
                quoted(heading),
                shell_word(heading)
            ),
        })
    }
}

fn plural_ending(count: u64) -> &'static str {
    if count == 1 { "" } else { "s" }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Fragment;

    fn layout_with_times(time_columns: &[&str]) -> LayoutSummary {
        LayoutSummary {
            arrangement: Arrangement::ColumnPerSensor,
            time_columns: time_columns.iter().map(|column| quoted(column)).collect(),
            truth_column: None,
        }
    }

    #[test]
    fn a_turned_table_is_described_as_the_user_wrote_it() {
        let mut layout = layout_with_times(&["time"]);
        assert_eq!(layout.in_words(), "a column per sensor, time in `time`");
        layout.turn_back();
        assert_eq!(layout.in_words(), "a row per sensor");
    }

    #[test]
    fn a_flag_is_marked_in_a_note_and_not_in_a_files_name() {
        let summary = ReadingSummary {
            layout: layout_with_times(&[]),
            notes: vec![ReadingNote::FilteredRows(2)],
        };
        assert_eq!(
            summary.in_words("⟦--a⟧.csv").fragments(),
            [
                Fragment::Words("read ⟦--a⟧.csv: a column per sensor; rows left out by "),
                Fragment::Flag { key: "where", value: None },
                Fragment::Words(": 2"),
            ]
        );
    }

    #[test]
    fn a_long_list_of_columns_is_cut_short() {
        let columns: Vec<String> = (1..=8).map(|number| number.to_string()).collect();
        assert_eq!(left_out("column", &columns), "left out columns 1, 2, 3, 4, 5, 6 and 2 more");
        assert_eq!(left_out("column", &columns[..1]), "left out column 1");
    }
}
