//! Tables of positions: x, y and perhaps z, or latitude and longitude.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::collector::Collector;
use super::edge_list::ends_in_header;
use super::heights::{Heights, height_unit, scale_between};
use super::notes::GraphNote;
use super::options::GraphOptions;
use crate::error::{ensure, quoted};
use crate::input::cells::{Heading, Row};
use crate::input::numbers::{Numbers, looks_numeric};
use crate::input::table::{Table, refuse_total};
use crate::topology::Positions;
use crate::version::Mistake;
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
/// The full word comes first, here and in [`LATITUDE`].
const LONGITUDE: [&str; 4] = ["longitude", "lon", "lng", "long"];
const LATITUDE: [&str; 2] = ["latitude", "lat"];

/// The widths of a table of positions without a header: from `x y` to `id x y z`.
const BARE_WIDTHS: RangeInclusive<usize> = 2..=4;
/// Headings of coordinates are looked for in this many rows, as far down as a header may stand.
const ROWS_SEARCHED_FOR_HEADINGS: usize = 30;

/// The columns that hold the coordinates.
#[derive(Debug, PartialEq)]
struct CoordinateColumns {
    /// Those of x, y and perhaps z, or else those of longitude and latitude.
    columns: Vec<usize>,
    on_globe: bool,
}

/// What the columns of a table of positions hold.
struct PositionLayout {
    /// Without a column of ids, the sensors are numbered from 0.
    id_column: Option<usize>,
    coordinates: CoordinateColumns,
    height: Option<HeightColumn>,
    /// The most cells that a row may have.
    width: usize,
}

/// A column of heights that is not the `z` of x, y and z.
#[derive(Clone, Copy)]
struct HeightColumn {
    column: usize,
    /// See [`Heights::scale`].
    scale: Option<f64>,
}

impl HeightColumn {
    /// The column of heights in this table. A `z` is one only if it needs a scale, and is then taken
    /// out of the `coordinates`.
    fn of(
        table: &Table,
        header: &Row,
        coordinates: &mut CoordinateColumns,
        options: &GraphOptions,
    ) -> Option<Self> {
        let x_unit = if coordinates.on_globe {
            "km".to_owned()
        } else {
            Heading::of(header.cell(coordinates.columns[0])).unit
        };
        if let [_, _, column] = coordinates.columns[..] {
            let scale = scale_between(&Heading::of(header.cell(column)).unit, &x_unit);
            let differs = scale.is_some_and(|scale| scale != 1.0)
                && options.version.corrects(Mistake::DroppedHeights);
            if !differs && options.height_scale.is_none() {
                return None;
            }
            coordinates.columns.pop();
            return Some(Self { column, scale });
        }
        // A mast's height may stand beside the ground's, and be the same for all.
        let varies = |column: usize| {
            table.head.iter().any(|row| row.cell(column) != table.head[0].cell(column))
        };
        let (column, mut unit) = (0..header.width())
            .filter(|&column| varies(column))
            .find_map(|column| Some((column, height_unit(header.cell(column))?)))?;
        let has_column_of_units =
            header.cells().any(|heading| Heading::of(heading).name.ends_with("unit"));
        if unit.is_empty() && coordinates.on_globe && !has_column_of_units {
            unit.push('m');
        }
        Some(Self { column, scale: scale_between(&unit, &x_unit) })
    }
}

impl CoordinateColumns {
    /// The coordinates that this row has headings for.
    fn in_header(row: &Row) -> Option<Self> {
        // Latitude and longitude come first, because their unit is known.
        if let Some(longitude) = column_ending_in(row, &LONGITUDE)
            && let Some(latitude) = column_ending_in(row, &LATITUDE)
        {
            return Some(Self { columns: vec![longitude, latitude], on_globe: true });
        }
        let mut columns = vec![row.column(&X)?, row.column(&Y)?];
        if let Some(z) = row.column(&Z) {
            columns.push(z);
        }
        Some(Self { columns, on_globe: false })
    }
}

/// The column that is called one of `names`, or else the first whose heading ends in one.
fn column_ending_in(row: &Row, names: &[&str]) -> Option<usize> {
    row.column(names).or_else(|| row.cells().position(|heading| ends_in(heading, names)))
}

/// The full word may end any heading, as in `decimalLatitude`. A short one must be a word of its
/// own, as in `stop_lat`, or `flat` would count too.
fn ends_in(heading: &str, names: &[&str]) -> bool {
    let full_word = names[0];
    if Heading::of(heading).name.ends_with(full_word) {
        return true;
    }
    let Some((_, last_word)) = heading.rsplit_once(['_', '.', ' ']) else { return false };
    names.contains(&last_word.to_lowercase().as_str())
}

fn needs_range() -> Error {
    Error::invalid(
        "the file looks like positions, not links",
        "give the radio range with ⟦--range⟧; if its rows are edges, use ⟦--format edges⟧",
    )
}

/// Refuses positions that came without a range, which would pass for edges between odd ids.
pub(super) fn refuse_if_positions(table: &Table) -> Result<()> {
    if has_coordinate_headings(table) || looks_like_bare_positions(table) {
        return Err(needs_range());
    }
    Ok(())
}

/// Whether some row has headings of coordinates, with numbers below them. `x y` alone could be an
/// edge.
fn has_coordinate_headings(table: &Table) -> bool {
    let headers = table.head.iter().take(ROWS_SEARCHED_FOR_HEADINGS);
    for (header, below) in headers.zip(table.head.iter().skip(1)) {
        if let Some(coordinates) = CoordinateColumns::in_header(header)
            && coordinates.columns.iter().all(|&column| looks_numeric(below.cell(column)))
        {
            return true;
        }
    }
    false
}

/// Whether each row begins differently, and the second column has a fraction that is no node's id.
fn looks_like_bare_positions(table: &Table) -> bool {
    let rows = table.head.len();
    let width = table.usual_width();
    let firsts = first_cells(table);
    // A square, with or without a header, may be a matrix of weights.
    let could_be_matrix = rows == width || rows == width + 1;
    if firsts.len() != rows || !BARE_WIDTHS.contains(&width) || could_be_matrix {
        return false;
    }
    // This is a copy, so that looking ahead settles nothing about the decimal mark.
    let mut numbers = table.numbers;
    table.head.iter().map(|row| row.cell(1)).any(|second| {
        !firsts.contains(second) && numbers.read(second).is_ok_and(|value| value.fract() != 0.0)
    })
}

/// The different cells of the first column.
fn first_cells(table: &Table) -> BTreeSet<&str> {
    table.head.iter().map(|row| row.cell(0)).collect()
}

/// Reads the positions, and links the sensors that are within range of each other.
pub(super) fn read(mut table: Table, options: &GraphOptions, graph: &mut Collector) -> Result<()> {
    let range = options.range.ok_or_else(needs_range)?;
    let layout = take_layout(&mut table, options, graph)?;
    let mut positions = Positions::new(layout.coordinates.on_globe);
    let mut by_node = Vec::new();
    table.visit_rows(|row, numbers| {
        positions.push(add_sensor(row, &layout, numbers, graph)?)?;
        if let Some(height) = layout.height {
            // A copy reads it, so that a height settles nothing about the coordinates' decimal mark.
            by_node.push(Numbers::clone(numbers).read(row.cell(height.column)).ok());
        }
        Ok(())
    })?;
    positions.place(&mut graph.builder);
    if let Some(HeightColumn { scale, .. }) = layout.height {
        positions = Heights { by_node, scale }.applied_to(positions, range, options, graph)?;
    }
    graph.link_within(&positions, range, options.propagation)
}

/// Adds the sensor of one row to the graph, and returns its position.
fn add_sensor(
    row: &Row,
    layout: &PositionLayout,
    numbers: &mut Numbers,
    graph: &mut Collector,
) -> Result<[f64; 3]> {
    refuse_total(row)?;
    let cells = row.width();
    let width = layout.width;
    ensure!(
        cells <= width,
        "the row has {cells} cells, and the table {width} columns",
        "put quotes around a cell that holds the delimiter"
    );
    let earlier_sensors = graph.builder.nodes();
    let id = match layout.id_column {
        Some(column) => row.cell(column).to_owned(),
        None => earlier_sensors.to_string(),
    };
    let shown = quoted(&id);
    // The builder gives a new id the next number, and a known id its old one.
    let node = graph.builder.node(&id)?;
    ensure!(
        node as usize == earlier_sensors,
        "sensor {shown} has a second position",
        "give each sensor one row, or pick other ids with ⟦--id-column⟧"
    );
    let mut position = [0.0; 3];
    for (coordinate, &column) in position.iter_mut().zip(&layout.coordinates.columns) {
        ensure!(
            !row.cell(column).is_empty(),
            "sensor {shown} lacks a coordinate",
            "fill it in, or remove the row"
        );
        *coordinate = numbers.read(row.cell(column))?;
    }
    Ok(position)
}

/// Finds out what the columns hold, and takes any header off the table.
fn take_layout(
    table: &mut Table,
    options: &GraphOptions,
    graph: &mut Collector,
) -> Result<PositionLayout> {
    if let Some((header, mut coordinates)) = table.take_header(CoordinateColumns::in_header) {
        let id_column = match &options.id_column {
            Some(name) => Some(named_column(&header, name)?),
            None => guess_id_column(&header, &coordinates, graph),
        };
        let height = HeightColumn::of(table, &header, &mut coordinates, options);
        return Ok(PositionLayout { id_column, coordinates, height, width: header.len() });
    }
    let header_of_edges = table.take_header(ends_in_header);
    ensure!(
        header_of_edges.is_none(),
        "⟦--range⟧ is for positions, and this file lists links",
        "leave out ⟦--range⟧"
    );
    take_bare_layout(table, graph)
}

fn named_column(header: &Row, name: &str) -> Result<usize> {
    header.column(&[&Heading::of(name).name]).ok_or_else(|| {
        Error::invalid(
            format!("there is no column {}", quoted(name)),
            "give ⟦--id-column⟧ one of the headings",
        )
    })
}

/// The column with a usual heading for ids, or else the first, unless that holds a coordinate.
fn guess_id_column(
    header: &Row,
    coordinates: &CoordinateColumns,
    graph: &mut Collector,
) -> Option<usize> {
    if coordinates.on_globe && header.column(&X).is_some() {
        graph.note(GraphNote::PreferredLatitudeAndLongitude);
    }
    if let Some(column) = header.column(&ID) {
        return Some(column);
    }
    // An x or a y is no id, even where latitude and longitude are used in its place.
    let first_is_coordinate = coordinates.columns.contains(&0)
        || header.column(&X) == Some(0)
        || header.column(&Y) == Some(0);
    if first_is_coordinate {
        graph.note(GraphNote::NamedByRowNumbers);
        return None;
    }
    graph.note(GraphNote::NamedByFirstColumn { heading: header.cell(0).to_owned() });
    Some(0)
}

/// Without known headings the columns are `x y`, `id x y`, `x y z` or `id x y z`.
fn take_bare_layout(table: &mut Table, graph: &mut Collector) -> Result<PositionLayout> {
    table.drop_titles();
    graph.note_titles(table.titles);
    let width = table.usual_width();
    let has_index = table.take_index_header().is_some();
    if !has_index {
        // The first column is left out of this, because its ids may be words too.
        table.take_wordy_header(1..width);
    }
    let names: &[&str] = match width {
        2 => &["x", "y"],
        3 if has_index || first_column_holds_ids(table) => &["id", "x", "y"],
        3 => &["x", "y", "z"],
        4 => &["id", "x", "y", "z"],
        _ => {
            return Err(Error::invalid(
                format!("positions without a header need 2 to 4 columns, not {width}"),
                "add a header such as id,x,y or id,lat,lon",
            ));
        }
    };
    graph.note(GraphNote::AssumedColumns { names });
    let (id_column, first_coordinate) = match names {
        ["id", ..] => (Some(0), 1),
        _ => (None, 0),
    };
    let columns = (first_coordinate..width).collect();
    Ok(PositionLayout {
        id_column,
        coordinates: CoordinateColumns { columns, on_globe: false },
        height: None,
        width: table.usual_width(),
    })
}

/// Whether the first column has words, or whole numbers that all differ. Otherwise it is an x.
fn first_column_holds_ids(table: &Table) -> bool {
    let firsts = first_cells(table);
    let all_differ = firsts.len() == table.head.len();
    let are_whole = firsts.iter().all(|first| first.parse::<u64>().is_ok());
    let has_words = !firsts.iter().all(|first| looks_numeric(first));
    has_words || (all_differ && are_whole)
}

#[cfg(test)]
mod tests {
    use super::super::testing::{edges, load_with, table};
    use super::{CoordinateColumns, GraphNote, GraphOptions, refuse_if_positions};

    fn coordinates(header: &str) -> Option<CoordinateColumns> {
        CoordinateColumns::in_header(&table(header).head[0])
    }

    fn within_five() -> GraphOptions {
        GraphOptions { range: Some(5.0), ..GraphOptions::default() }
    }

    #[test]
    fn latitude_and_longitude_are_found_at_the_ends_of_headings_and_beat_x_and_y() {
        let expected = Some(CoordinateColumns { columns: vec![3, 2], on_globe: true });
        assert_eq!(coordinates("x,y,stop_lat,stop_lon"), expected);
        assert_eq!(coordinates("x,y,decimalLatitude,decimalLongitude"), expected);
        assert_eq!(coordinates("id,flat,salon"), None);
    }

    #[test]
    fn the_first_of_three_bare_columns_holds_ids_if_it_could_not_be_an_x() {
        let with_ids: &[&str] = &["id", "x", "y"];
        let without: &[&str] = &["x", "y", "z"];
        let cases = [
            ("a 0 0\nb 3 4\n", with_ids),
            ("1 0 0\n2 3 4\n", with_ids),
            ("1 0 0\n1 3 4\n", without),
            ("0.5 0 0\n2 3 4\n", without),
        ];
        for (text, names) in cases {
            let notes = load_with(text, &within_five()).unwrap().noted;
            assert_eq!(notes, [GraphNote::AssumedColumns { names }], "{text}");
        }
    }

    #[test]
    fn ids_come_from_a_usual_heading_or_the_first_column_or_the_row_numbers() {
        // The two points of each table are 5 apart, which is just within range.
        let cases = [
            ("room,x,y,mote\nhall,0,0,a\nlab,3,4,b\n", "a-b"),
            ("room,x,y\nhall,0,0\nlab,3,4\n", "hall-lab"),
            ("x,y,room\n0,0,hall\n3,4,lab\n", "0-1"),
        ];
        for (text, edge) in cases {
            assert_eq!(edges(&load_with(text, &within_five()).unwrap()), edge, "{text}");
        }
    }

    #[test]
    fn positions_without_a_range_are_told_from_edges() {
        for positions in ["id,x,y\na,0,0\n", "a 0.5 1\nb 2 3\n"] {
            assert!(refuse_if_positions(&table(positions)).is_err(), "{positions}");
        }
        let ids_x_and_y = "x y\ny z\n";
        let ids_with_a_point = "1.1 1.2\n1.2 1.3\n1.3 1.4\n1.4 1.1\n";
        for links in [ids_x_and_y, ids_with_a_point] {
            assert!(refuse_if_positions(&table(links)).is_ok(), "{links}");
        }
    }
}
