//! A trace as CSV, in which every row has a cell for every field.

use std::fmt::Display;
use std::io::{self, Write};

use super::VERSION;
use super::fields::{EventFields, MessageCost, MessagePayload};
use crate::output::escape;

const COLUMNS: &str = "run,time_ns,round,kind,event,node,peer,bit,frames,acks,bits_on_air,\
                       x,alpha,outcome,decision,format";
/// These follow only under a protocol whose messages are not all one bit.
const PAYLOAD_COLUMNS: &str = ",value,payload_bits";
const EMPTY_PAYLOAD: &str = ",,";

/// Writes the header, and the event `start`, which alone has a cell under `format`.
pub(super) fn open(file: &mut impl Write, has_payload_columns: bool) -> io::Result<()> {
    let (more_columns, more_cells) =
        if has_payload_columns { (PAYLOAD_COLUMNS, EMPTY_PAYLOAD) } else { ("", "") };
    writeln!(file, "{COLUMNS}{more_columns}")?;
    writeln!(file, "0,0,0,,start,,,,,,,,,,,{VERSION}{more_cells}")
}

pub(super) fn write_event(
    file: &mut impl Write,
    fields: &EventFields,
    has_payload_columns: bool,
) -> io::Result<()> {
    let EventFields { run, time_ns, round, kind, event, .. } = fields;
    let node = escape::csv(&fields.node);
    let peer = escape::csv(fields.peer.as_deref().unwrap_or(""));
    write!(file, "{run},{time_ns},{round},{kind},{event},{node},{peer},")?;
    write_cell(file, fields.bit)?;
    match fields.cost {
        Some(MessageCost { frames, acks, bits_on_air }) => {
            write!(file, "{frames},{acks},{bits_on_air},")?;
        }
        None => write!(file, ",,,")?,
    }
    write_float_cell(file, fields.variables.x)?;
    write_float_cell(file, fields.variables.alpha)?;
    write_cell(file, fields.outcome)?;
    write_cell(file, fields.decision)?;
    // The cell under `format` comes here, and is empty.
    match fields.payload {
        Some(MessagePayload { value, payload_bits }) => writeln!(file, ",{value},{payload_bits}"),
        None if has_payload_columns => writeln!(file, "{EMPTY_PAYLOAD}"),
        None => writeln!(file),
    }
}

/// Writes a cell, which may be empty, and the comma after it.
fn write_cell(file: &mut impl Write, value: Option<impl Display>) -> io::Result<()> {
    match value {
        Some(value) => write!(file, "{value},"),
        None => write!(file, ","),
    }
}

fn write_float_cell(file: &mut impl Write, value: Option<f64>) -> io::Result<()> {
    match value {
        // `{:?}` gives a very large or small number an exponent, where `{}` writes every zero.
        Some(value) => write!(file, "{value:?},"),
        None => write!(file, ","),
    }
}

#[cfg(test)]
mod tests {
    use super::{EventFields, MessageCost, MessagePayload, open, write_event};
    use crate::protocol::Hypothesis;

    /// The cells of an event's row that are not empty, each as `heading=cell`.
    fn filled_cells(fields: &EventFields, has_payload_columns: bool) -> String {
        let mut file = Vec::new();
        open(&mut file, has_payload_columns).unwrap();
        write_event(&mut file, fields, has_payload_columns).unwrap();
        let text = String::from_utf8(file).unwrap();
        let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        for row in &rows {
            assert_eq!(row.len(), rows[0].len(), "{text}");
        }
        let cells = rows[0].iter().zip(&rows[2]).filter(|(_, cell)| !cell.is_empty());
        cells.map(|(heading, cell)| format!("{heading}={cell}")).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn each_field_stands_under_its_heading() {
        let send = EventFields {
            peer: Some("b".into()),
            cost: Some(MessageCost { frames: 3, acks: 2, bits_on_air: 9 }),
            payload: Some(MessagePayload { value: 5, payload_bits: 4 }),
            ..EventFields::default()
        };
        assert_eq!(
            filled_cells(&send, true),
            "run=0 time_ns=0 round=0 peer=b frames=3 acks=2 bits_on_air=9 value=5 payload_bits=4"
        );

        let mut other = EventFields { decision: Some(Hypothesis::H2), ..EventFields::default() };
        other.variables.alpha = Some(1e-30);
        for has_payload_columns in [false, true] {
            let cells = filled_cells(&other, has_payload_columns);
            assert_eq!(cells, "run=0 time_ns=0 round=0 alpha=1e-30 decision=H2");
        }
    }
}
