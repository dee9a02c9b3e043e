//! Tables of positions: x, y and perhaps z, or latitude and longitude.

use std::collections::BTreeSet;

use super::collector::Collector;
use super::options::GraphOptions;
use crate::error::{ensure, quoted};
use crate::input::cells::{Heading, Row};
use crate::input::numbers::looks_numeric;
use crate::input::table::{Table, refuse_total};
use crate::topology::Positions;
use crate::{Error, Result};

/// Headings of a column of sensor ids, the most telling first.
pub(in crate::input) const ID: [&str; 15] = [
    "id",
    "nodeid",
    "sensorid",
    "stationid",
    "moteid",
    "deviceid",
    "node",
    "sensor",
    "station",
    "mote",
    "device",
    "mac",
    "name",
    "label",
    "site",
];
const X: [&str; 6] = ["x", "posx", "xpos", "xcoord", "xcoordinate", "easting"];
const Y: [&str; 6] = ["y", "posy", "ypos", "ycoord", "ycoordinate", "northing"];
const Z: [&str; 5] = ["z", "posz", "zpos", "zcoord", "zcoordinate"];
const LONGITUDE: [&str; 4] = ["longitude", "lon", "lng", "long"];
const LATITUDE: [&str; 2] = ["latitude", "lat"];

struct Columns {
    id: Option<usize>,
    /// x, y and perhaps z; or longitude and latitude.
    axes: Vec<usize>,
    on_globe: bool,
}

/// The column that is called one of `names`, or ends in one as `stop_lat` and `decimalLatitude` do.
fn ending_in(row: &Row, names: &[&str]) -> Option<usize> {
    let fits = |cell: &str| {
        Heading::of(cell).name.ends_with(names[0])
            || cell
                .rsplit_once(['_', '.', ' '])
                .is_some_and(|(_, last)| names.contains(&last.to_lowercase().as_str()))
    };
    row.column(names).or_else(|| row.cells().position(fits))
}

/// Latitude and longitude come first, because their unit is known.
fn named_axes(row: &Row) -> Option<Columns> {
    let globe = || Some((vec![ending_in(row, &LONGITUDE)?, ending_in(row, &LATITUDE)?], true));
    let flat = || {
        Some((
            [row.column(&X)?, row.column(&Y)?].into_iter().chain(row.column(&Z)).collect(),
            false,
        ))
    };
    globe().or_else(flat).map(|(axes, on_globe)| Columns { id: None, axes, on_globe })
}

fn needs_range() -> Error {
    Error::invalid(
        "the file looks like positions, not links",
        "give the radio range with --range; if its rows are edges, use --format edges",
    )
}

/// Refuses positions that came without a range, which would pass for edges between odd ids.
pub(super) fn refuse_if_positions(table: &Table) -> Result<()> {
    let mut numbers = table.numbers;
    let above_numbers = |index: usize, columns: Columns| {
        table
            .head
            .get(index + 1)
            .is_some_and(|row| columns.axes.iter().all(|&axis| looks_numeric(row.cell(axis))))
    };
    let named =
        table.head.iter().take(30).enumerate().any(|(index, row)| {
            named_axes(row).is_some_and(|columns| above_numbers(index, columns))
        });
    let firsts: BTreeSet<&str> = table.head.iter().map(|row| row.cell(0)).collect();
    let unlinked_fraction = |row: &Row| {
        !firsts.contains(row.cell(1))
            && numbers.read(row.cell(1)).is_ok_and(|value| value.fract() != 0.0)
    };
    let width = table.usual_width();
    let rows = table.head.len();
    let coordinates = firsts.len() == rows
        && (2..=4).contains(&width)
        && !(width..=width + 1).contains(&rows)
        && table.head.iter().any(unlinked_fraction);
    if named || coordinates { Err(needs_range()) } else { Ok(()) }
}

pub(super) fn read(mut table: Table, options: &GraphOptions, graph: &mut Collector) -> Result<()> {
    let range = options.range.ok_or_else(needs_range)?;
    let (columns, width) = match table.take_header(named_axes) {
        Some((header, columns)) => {
            (Columns { id: id_column(&header, &columns, options, graph)?, ..columns }, header.len())
        }
        None => {
            ensure!(
                table.take_header(super::edge_list::ends).is_none(),
                "--range is for positions, and this file lists links",
                "leave out --range"
            );
            (unnamed_columns(&mut table, graph)?, table.usual_width())
        }
    };
    let mut positions = Positions::new(columns.on_globe);
    table.for_each(|row, numbers| {
        refuse_total(row)?;
        let cells = row.width();
        ensure!(
            cells <= width,
            "the row has {cells} cells, and the table {width} columns",
            "put quotes around a cell that holds the delimiter"
        );
        let known = graph.builder.nodes();
        let id = columns.id.map_or_else(|| known.to_string(), |column| row.cell(column).to_owned());
        let shown = quoted(&id);
        ensure!(
            graph.builder.node(&id)? as usize == known,
            "sensor {shown} has a second position",
            "give each sensor one row, or pick other ids with --id-column"
        );
        let mut position = [0.0; 3];
        for (coordinate, &column) in position.iter_mut().zip(&columns.axes) {
            ensure!(
                !row.cell(column).is_empty(),
                "sensor {shown} lacks a coordinate",
                "fill it in, or remove the row"
            );
            *coordinate = numbers.read(row.cell(column))?;
        }
        positions.push(position)
    })?;
    positions.place(&mut graph.builder);
    positions.link(range, &mut graph.builder)
}

fn id_column(
    header: &Row,
    columns: &Columns,
    options: &GraphOptions,
    graph: &mut Collector,
) -> Result<Option<usize>> {
    if let Some(name) = &options.id_column {
        let unknown = || {
            Error::invalid(
                format!("there is no column {}", quoted(name)),
                "give --id-column one of the headings",
            )
        };
        return header.column(&[&Heading::of(name).name]).map(Some).ok_or_else(unknown);
    }
    if columns.on_globe && header.column(&X).is_some() {
        graph.note("used latitude and longitude rather than x and y, so the range is in km".into());
    }
    let is_coordinate = |column: usize| {
        [&X, &Y].iter().any(|axis| header.column(*axis) == Some(column))
            || columns.axes.contains(&column)
    };
    let guess = (!is_coordinate(0)).then_some(0);
    if header.column(&ID).is_none() {
        let source = guess.map_or("their row numbers from 0".into(), |_| {
            format!("column {}", quoted(header.cell(0)))
        });
        graph.note(format!("sensors are named by {source}; --id-column names another"));
    }
    Ok(header.column(&ID).or(guess))
}

/// Without known headings the columns are `x y`, `id x y`, `x y z` or `id x y z`.
fn unnamed_columns(table: &mut Table, graph: &mut Collector) -> Result<Columns> {
    table.drop_titles();
    graph.note_titles(table.titles);
    let width = table.usual_width();
    let indexed = table.take_index_header().is_some();
    if !indexed {
        table.take_wordy_header(1..width);
    }
    ensure!(
        (2..=4).contains(&width),
        "positions without a header need 2 to 4 columns, not {width}",
        "add a header such as id,x,y or id,lat,lon"
    );
    let firsts: BTreeSet<&str> = table.head.iter().map(|row| row.cell(0)).collect();
    let could_be_ids =
        firsts.len() == table.head.len() && firsts.iter().all(|first| first.parse::<u64>().is_ok());
    let has_ids = width == 4
        || (width == 3
            && (indexed || could_be_ids || !firsts.iter().all(|first| looks_numeric(first))));
    let names = &["id", "x", "y", "z"][usize::from(!has_ids)..][..width];
    graph.note(format!(
        "read the columns as {}; a header such as id,lat,lon says otherwise",
        names.join(", ")
    ));
    Ok(Columns {
        id: has_ids.then_some(0),
        axes: (usize::from(has_ids)..width).collect(),
        on_globe: false,
    })
}
