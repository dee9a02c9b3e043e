//! Cuts JSON into its records, so that a file of any length needs the memory of one.
//!
//! A record is an object that is not inside another. So JSON Lines, an array of records and an array
//! of such arrays are all read alike.

use std::io::BufRead;

use crate::error::{ensure, quoted};
use crate::input::MAX_NESTING;
use crate::input::text::MIB;
use crate::{Error, Result};

/// A record is held in memory, at several times its size.
const MOST_MIB: usize = 128;
/// What may stand between records, besides blanks and brackets. The last are a byte-order mark.
const SEPARATORS: [u8; 5] = [b',', 0x1e, 0xef, 0xbb, 0xbf];

/// Where in the text the next byte is.
#[derive(Default)]
struct Scanner {
    /// The brackets that are open around the records.
    outer_depth: usize,
    /// Those that are open in the record.
    depth: usize,
    is_in_string: bool,
    is_after_backslash: bool,
}

impl Scanner {
    /// Takes a byte of a record, and adds it to `record`.
    #[inline]
    fn within(&mut self, byte: u8, record: &mut Vec<u8>) {
        record.push(byte);
        if self.is_in_string {
            self.is_in_string = self.is_after_backslash || byte != b'"';
            self.is_after_backslash = !self.is_after_backslash && byte == b'\\';
            return;
        }
        match byte {
            b'"' => self.is_in_string = true,
            b'{' | b'[' => self.depth += 1,
            b'}' | b']' => self.depth -= 1,
            // Python writes a missing number so, although JSON has no such word.
            b'N' if record.ends_with(b"NaN") => {
                record.truncate(record.len() - "NaN".len());
                record.extend(b"null");
            }
            _ => {}
        }
    }

    /// Takes a byte between two records.
    fn between(&mut self, byte: u8) -> Result<()> {
        match byte {
            b'[' => self.outer_depth += 1,
            b']' if self.outer_depth > 0 => self.outer_depth -= 1,
            _ if byte.is_ascii_whitespace() || SEPARATORS.contains(&byte) => {}
            _ => {
                return Err(Error::invalid(
                    format!(
                        "{} stands where a JSON record should begin",
                        quoted(&char::from(byte).to_string())
                    ),
                    "give objects such as {\"time\": …, \"sensor\": …, \"value\": …}, one a line or in an array",
                ));
            }
        }
        Ok(())
    }
}

/// The records of one text.
pub(super) struct Records<R> {
    text: R,
    scanner: Scanner,
}

impl<R: BufRead> Records<R> {
    pub fn new(text: R) -> Self {
        Self { text, scanner: Scanner::default() }
    }

    /// Puts the next record into `record`. Returns false at the end.
    pub fn take(&mut self, record: &mut Vec<u8>) -> Result<bool> {
        record.clear();
        let scanner = &mut self.scanner;
        loop {
            let buffer = self.text.fill_buf().map_err(|error| {
                Error::invalid(
                    format!("it cannot be read: {error}"),
                    "check that the file is whole",
                )
            })?;
            if buffer.is_empty() {
                ensure!(
                    scanner.depth + scanner.outer_depth == 0,
                    "the file ends before its brackets are closed",
                    "it may have been cut short; remove the last, partial record, and close any array"
                );
                return Ok(false);
            }
            let mut used = 0;
            let mut is_complete = false;
            while used < buffer.len() && !is_complete {
                let byte = buffer[used];
                used += 1;
                if scanner.depth > 0 || byte == b'{' {
                    scanner.within(byte, record);
                    is_complete = scanner.depth == 0;
                } else {
                    scanner.between(byte)?;
                }
                ensure!(
                    scanner.depth + scanner.outer_depth <= MAX_NESTING,
                    "the JSON is nested more deeply than the limit of {MAX_NESTING}",
                    "flatten its records"
                );
            }
            self.text.consume(used);
            ensure!(
                record.len() <= MOST_MIB * MIB as usize,
                "it is larger than the limit of {MOST_MIB} MiB",
                "give the readings as records of their own, one a line or in one array"
            );
            if is_complete {
                return Ok(true);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::readings::examples::assert_refused;

    fn records(text: &str) -> Result<Vec<String>> {
        let mut records = Records::new(text.as_bytes());
        let mut record = Vec::new();
        let mut all = Vec::new();
        while records.take(&mut record)? {
            all.push(String::from_utf8(record.clone()).unwrap());
        }
        Ok(all)
    }

    #[test]
    fn brackets_and_nan_count_only_outside_strings() {
        let found = records(r#"[[{"a":"}\"NaN"}], {"b":NaN}]"#).unwrap();
        assert_eq!(found, [r#"{"a":"}\"NaN"}"#, r#"{"b":null}"#]);
    }

    #[test]
    fn a_file_that_was_cut_short_is_refused() {
        assert_refused(records(r#"[{"a":1},"#), "cut short");
    }

    #[test]
    fn deep_nesting_is_refused() {
        assert_refused(records(&"[".repeat(101)), "limit of 100");
    }
}
