//! JSON Lines and JSON arrays of records, as text with a header and a line for each record.

mod flatten;
mod headings;
mod records;
mod tree;

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

use flatten::{Fields, Flattener, dotted};
use headings::Headings;
use records::Records;
use tree::Json;

use super::{LARGEST_TABLE, LineMeaning, Original, copy_failed};
use crate::error::quoted;
use crate::input::cells::write_row;
use crate::input::numbers::DecimalMark;
use crate::input::readings::options::ReadingOptions;
use crate::input::readings::summary::ReadingNote;
use crate::input::text::{decode_legacy, unpacked};
use crate::{Error, Result};

/// Enough of a file to see how it begins.
const PEEKED_BYTES: u64 = 4096;
/// The fields of so many first records are taken to be all. If a later one has more, the table is
/// written once more.
const RECORDS_FOR_FIELDS: u64 = 1000;

/// Whether text begins as JSON records do. `[s]` and `{a}` may begin a header.
pub(super) fn is_json(start: &[u8]) -> bool {
    let mut marks = start.iter().filter(|byte| byte.is_ascii_graphic());
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{'), Some(b'"')) | (Some(b'['), Some(b'{' | b'['))
    )
}

pub(super) fn is_json_file(path: &Path) -> Result<bool> {
    let mut start = Vec::new();
    open(path)?
        .take(PEEKED_BYTES)
        .read_to_end(&mut start)
        .map_err(|error| Error::io("read", path, error))?;
    Ok(is_json(&start))
}

fn open(path: &Path) -> Result<impl BufRead + use<>> {
    let file = File::open(path).map_err(|error| Error::io("read", path, error))?;
    Ok(BufReader::new(unpacked(file, path)?.take(LARGEST_TABLE)))
}

pub(super) fn write_table(
    path: &Path,
    options: &ReadingOptions,
    file: &mut BufWriter<&File>,
) -> Result<Original> {
    let mut pass = Pass::new(options);
    pass.run(open(path)?, RECORDS_FOR_FIELDS, |_| Ok(()))?;
    loop {
        let fields: Fields = pass.flattener.fields.clone();
        let headings = Headings::of(&fields, options)?;
        write_cells(
            file,
            &headings,
            headings.by_field.iter().map(|heading| heading.as_deref().unwrap_or("")),
        )
        .map_err(|error| copy_failed(path, error))?;
        pass.run(open(path)?, u64::MAX, |cells| {
            if cells.len() > fields.len() {
                return Ok(());
            }
            write_cells(file, &headings, cells.iter().map(String::as_str))
                .map_err(|error| copy_failed(path, error))
        })?;
        // A field that had only nulls may have shown its kind since.
        if pass.flattener.fields.iter().eq(&fields) {
            return Ok(pass.original(&headings));
        }
        file.rewind()
            .and_then(|()| file.get_ref().set_len(0))
            .map_err(|error| copy_failed(path, error))?;
    }
}

/// Writes the cells of the fields that have a heading.
fn write_cells<'a>(
    file: &mut dyn Write,
    headings: &Headings,
    cells: impl Iterator<Item = &'a str>,
) -> io::Result<()> {
    let kept = cells.zip(&headings.by_field).filter(|(_, heading)| heading.is_some());
    write_row(file, kept.map(|(cell, _)| cell))
}

/// Reads the records, as often as needed. It keeps the fields that it has seen.
struct Pass<'a> {
    options: &'a ReadingOptions,
    flattener: Flattener,
    has_guessed_encoding: bool,
}

impl<'a> Pass<'a> {
    fn new(options: &'a ReadingOptions) -> Self {
        let mut flattener = Flattener::default();
        flattener.has_decimal_commas = options.dialect.decimal == Some(DecimalMark::Comma);
        flattener.value_key = options
            .value_column
            .as_ref()
            .and_then(|path| path.rsplit('.').next())
            .map(str::to_owned);
        Self { options, flattener, has_guessed_encoding: false }
    }

    /// Hands the rows of at most `most` records to `emit`.
    fn run(
        &mut self,
        text: impl BufRead,
        most: u64,
        mut emit: impl FnMut(&[String]) -> Result<()>,
    ) -> Result<()> {
        let mut records = Records::new(text);
        let mut bytes = Vec::new();
        for number in 1..=most {
            let at_record = |error: Error| error.at(format_args!("record {number}"));
            if !records.take(&mut bytes).map_err(at_record)? {
                break;
            }
            self.add(&bytes, &mut emit).map_err(at_record)?;
        }
        Ok(())
    }

    fn add(&mut self, bytes: &[u8], emit: &mut impl FnMut(&[String]) -> Result<()>) -> Result<()> {
        let decoded;
        let text = match std::str::from_utf8(bytes) {
            Ok(text) => text,
            Err(_) => {
                let encoding = self.options.dialect.encoding;
                self.has_guessed_encoding |= encoding.is_none();
                decoded = decode_legacy(bytes, encoding);
                &decoded
            }
        };
        let record: Json = serde_json::from_str(text).map_err(|error| {
            Error::invalid(
                format!("it is not JSON: {error} of the record"),
                "correct it, or remove it",
            )
        })?;
        self.flattener.add(&record, emit)
    }

    fn original(self, headings: &Headings) -> Original {
        let mut notes = Vec::new();
        let Flattener { lists_left_out, has_items, .. } = self.flattener;
        if !lists_left_out.is_empty() {
            notes.push(ReadingNote::ListsLeftOut(
                lists_left_out.iter().map(|path| quoted(&dotted(path))).collect(),
            ));
        }
        if self.has_guessed_encoding {
            notes.push(ReadingNote::LegacyEncoding);
        }
        Original {
            lines_are: if has_items { LineMeaning::Item } else { LineMeaning::Record },
            notes,
            has_chosen_value: headings.has_chosen_value,
            ..Original::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::readings::examples::assert_refused;

    /// The table that these records make, without its quotes. They are written with `'` for `"`.
    fn table_with(records: &str, options: &ReadingOptions) -> Result<String> {
        let [json, table] = [(); 2].map(|()| tempfile::NamedTempFile::new().unwrap());
        std::fs::write(json.path(), records.replace('\'', "\"")).unwrap();
        write_table(json.path(), options, &mut BufWriter::new(table.as_file()))?;
        Ok(std::fs::read_to_string(table.path()).unwrap().replace('"', ""))
    }

    fn table(records: &str) -> Result<String> {
        table_with(records, &ReadingOptions::default())
    }

    #[test]
    fn a_field_has_the_shortest_name_that_is_its_own() {
        let record = "{'mote':{'id':'a'},'gateway':{'id':'g'},'up':{'payload':{'temp':5}}}";
        assert_eq!(table(record).unwrap(), "mote.id,gateway.id,temp\na,g,5\n");
    }

    #[test]
    fn a_field_that_first_comes_late_has_a_column_in_every_row() {
        let text = table(&("{'a':1}".repeat(1000) + "{'b':2}")).unwrap();
        assert_eq!(text, format!("a,b\n{},2\n", "1,\n".repeat(1000)));
    }

    #[test]
    fn each_listed_reading_is_a_row() {
        let record = "{'time':1,'data':[{'id':'a','value':5},{'id':'b','value':6}]}";
        assert_eq!(table(record).unwrap(), "time,id,value\n1,a,5\n1,b,6\n");
    }

    #[test]
    fn a_list_of_details_is_left_out() {
        let record = "{'time':1,'temp':5,'heard':[{'rssi':-80},{'rssi':-90}]}";
        assert_eq!(table(record).unwrap(), "time,temp\n1,5\n");
    }

    #[test]
    fn keys_above_the_same_fields_are_sensors() {
        let record = "{'time':1,'a':{'temp':5,'rh':50},'b':{'temp':6,'rh':60}}";
        assert_refused(table(record), "--value-column temp");
        let options = ReadingOptions { value_column: Some("rh".into()), ..Default::default() };
        assert_eq!(table_with(record, &options).unwrap(), "time,a,b\n1,50,60\n");
    }

    #[test]
    fn a_table_by_its_columns_is_refused() {
        for whole in
            ["{'time':[1,2],'a':[5,6]}", "{'a':{'0':5},'b':{'0':6}}", "{'2031-03-04':{'a':5}}"]
        {
            assert_refused(table(whole), "not as records");
        }
        assert_eq!(table("{'time':1,'values':[5,6]}").unwrap(), "time,values.0,values.1\n1,5,6\n");
    }

    #[test]
    fn a_list_with_ids_is_details_if_the_record_has_the_value() {
        let record = "{'sensor':'a','value':5,'heard':[{'id':'g','rssi':-80}]}";
        assert_eq!(table(record).unwrap(), "sensor,value\na,5\n");
    }

    #[test]
    fn the_value_of_something_else_keeps_its_name() {
        let record = "{'sensor':'a','temp':5,'battery':{'value':3.1}}";
        assert_eq!(table(record).unwrap(), "sensor,temp,battery.value\na,5,3.1\n");
    }

    #[test]
    fn a_sensors_state_is_one_of_its_quantities_and_null_is_none_of_them() {
        assert_refused(
            table("{'a':{'state':'on','battery':80},'b':{'state':'off','battery':70}}"),
            "`state`, `battery`",
        );
        assert_eq!(
            table("{'a':{'v':1},'b':{'v':2}} {'a':null,'b':{'v':3}}").unwrap(),
            "a,b\n1,2\n,3\n"
        );
    }
}
