//! What the first rows cannot tell about a table's times. Each doubt takes a pass over the rows, and
//! only a table that has it pays for that.

use super::clock::TimeOrigin;
use super::description::TableDescription;
use super::files::TableFiles;
use super::options::ReadingOptions;
use super::times::units::BareTimes;
use super::times::zones::usual_offset;
use super::times::{DateOrder, Nanoseconds, SECOND, order_shown};
use crate::error::{ensure, quoted};
use crate::input::cells::Heading;
use crate::{Error, Prose, Result};

/// The usual step between times is the median of this many first steps.
const STEPS_SAMPLED: usize = 1000;

/// The files with their doubts settled, in the order of their first times.
pub(super) fn settled(mut files: TableFiles, options: &ReadingOptions) -> Result<TableFiles> {
    if files.descriptions().any(|description| description.is_order_open) {
        files = with_date_order(files, options)?;
    }
    if files.descriptions().any(|description| description.zoned_clock.is_some()) {
        files = with_zones(files)?;
    }
    if files.descriptions().any(|description| description.clock.has_bare_numbers()) {
        files = with_scale(files, options)?;
    }
    check_comparable(&files)?;
    let mut all = files.all.to_vec();
    all.sort_by_cached_key(|file| {
        let description = &file.description;
        description.clock.read(&description.first_label, description.date_order)
    });
    Ok(TableFiles { all: all.into(), ..files })
}

/// Looks for a date that can be read only one way round.
fn with_date_order(files: TableFiles, options: &ReadingOptions) -> Result<TableFiles> {
    let mut label = String::new();
    let mut order_matters = false;
    let shown = files.find_in_rows(|description, row| {
        let clock = &description.clock;
        clock.label(row, &mut label);
        order_matters = order_matters
            || clock.read(&label, DateOrder::DayFirst) != clock.read(&label, DateOrder::MonthFirst);
        order_shown(&label)
    })?;
    if let Some(order) = shown {
        return Ok(files.changed(|description| {
            description.date_order = order;
            description.is_order_open = false;
        }));
    }
    // Without windows the dates may only be labels. `RunOrder` asks again if it has to sort.
    ensure!(
        !order_matters || options.window_length().is_none(),
        "the dates could be day first or month first, and the windows depend on that",
        "give ⟦--date-order day-first⟧ or ⟦--date-order month-first⟧"
    );
    Ok(files)
}

/// A column of zones is part of the time if it varies. Otherwise the times are taken as written.
fn with_zones(files: TableFiles) -> Result<TableFiles> {
    let mut label = String::new();
    let mut first_zone: Option<String> = None;
    let other_zone = files.find_in_rows(|description, row| {
        let clock = description.zoned_clock.as_ref()?;
        let zone = row.cell(*clock.columns.last()?);
        if zone.is_empty() || first_zone.as_deref() == Some(zone) {
            return None;
        }
        // A header that comes again has a word there too.
        clock.label(row, &mut label);
        clock.parse(&label, description.date_order)?;
        first_zone.replace(zone.to_owned())
    })?;
    if other_zone.is_none() {
        return Ok(files);
    }
    Ok(files.changed(|description| {
        if let Some(clock) = description.zoned_clock.take() {
            description.clock = clock;
        }
    }))
}

/// Tells days from seconds by which of them the windows fit.
fn with_scale(files: TableFiles, options: &ReadingOptions) -> Result<TableFiles> {
    let Some(window) = options.window_length() else { return Ok(files) };
    let mut label = String::new();
    let mut times =
        BareTimes { least: i128::MAX, greatest: i128::MIN, step: 0, have_fractions: false };
    let mut steps = Vec::new();
    let mut previous = None;
    files.find_in_rows::<()>(|description, row| {
        description.clock.label(row, &mut label);
        if !description.clock.has_bare_numbers() {
            return None;
        }
        let time = description.clock.read(&label, description.date_order)?;
        times.least = times.least.min(time);
        times.greatest = times.greatest.max(time);
        times.have_fractions |= time % SECOND != 0;
        if let Some(before) = previous.replace(time)
            && before != time
            && steps.len() < STEPS_SAMPLED
        {
            steps.push((time - before).abs());
        }
        None
    })?;
    steps.sort_unstable();
    let Some(&step) = steps.get(steps.len().saturating_sub(1) / 2) else { return Ok(files) };
    let scale = BareTimes { step, ..times }.scale_for(window)?;
    Ok(files.changed(|description| {
        if description.clock.has_bare_numbers() {
            description.clock.scale = scale;
        }
    }))
}

/// Refuses files whose times are of different kinds, such as local times and UTC.
fn check_comparable(files: &TableFiles) -> Result<()> {
    let Some(odd) = files.all.iter().find(|file| !are_alike(&file.description, files.first()))
    else {
        return Ok(());
    };
    let [one, other] = [&files.all[0], odd].map(|file| {
        let path = file.source.path.display();
        match file.description.first_label.as_str() {
            "" => format!("{path} has no times"),
            label => format!(
                "{path} has {} under {}",
                quoted(label),
                file.description.names[file.description.clock.columns[0]]
            ),
        }
    });
    Err(Error::from_prose(
        Prose::verbatim(format!("the files' times cannot be compared: {one}, and {other}")),
        Prose::new(
            "write the times alike in all files; if a zone's name is not known, give it with ⟦--zone⟧",
        ),
    ))
}

fn are_alike(one: &TableDescription, other: &TableDescription) -> bool {
    let have_one_zone = match [one, other].map(zone_in_heading) {
        [Some(first), Some(second)] => first == second || one.clock.origin() == TimeOrigin::Utc,
        _ => true,
    };
    have_one_zone
        && one.clock.origin() == other.clock.origin()
        && one.clock.columns.is_empty() == other.clock.columns.is_empty()
}

/// The offset of the zone in a heading such as `time (CET)`.
fn zone_in_heading(description: &TableDescription) -> Option<Nanoseconds> {
    let unit = Heading::of(description.header.cell(*description.clock.columns.last()?)).unit;
    if unit.is_empty() { None } else { usual_offset(&unit) }
}
