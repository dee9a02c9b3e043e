//! From a file to lines of text: gzip, byte-order marks, encodings and line ends.

mod unpack;

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use encoding_rs::{Encoding, WINDOWS_1252};
use unicode_normalization::{UnicodeNormalization, is_nfc};
use unpack::ByteStream;
pub(super) use unpack::unpacked;

use crate::error::ensure;
use crate::{Error, Result};

pub(super) const MIB: u64 = 1 << 20;
pub(super) const GIB: u64 = 1 << 30;
/// In bytes. This is room for a header with a column for each node of the largest topology.
pub(super) const LONGEST_LINE: usize = 256 << 20;

/// At most this many lines are looked at to tell what a file is.
const PREVIEW_LINES: usize = 1000;
/// The preview ends sooner once it holds this many bytes.
const PREVIEW_BYTES: usize = 1 << 20;
/// A header and a few rows are needed however long they are.
const LEAST_PREVIEW_LINES: usize = 8;
const READ_BUFFER_BYTES: usize = 1 << 16;
const BYTE_ORDER_MARK: char = '\u{feff}';

/// The lines of a file, decoded one at a time.
pub(super) struct Lines {
    /// The file, for messages.
    path: PathBuf,
    reader: BufReader<ByteStream>,
    /// The encoding that the user gave for lines that are not UTF-8.
    fallback: Option<&'static Encoding>,
    /// Set once a line has been taken for Windows-1252 without the user saying so. It is shared,
    /// so that it can still be asked after a reader has consumed the lines.
    pub guessed: Arc<AtomicBool>,
    /// The most bytes that may be read.
    limit: u64,
    /// Whether the text is still arriving, so that reading ahead could wait for ever.
    is_live: bool,
    /// The bytes read so far, after unpacking.
    unpacked: u64,
    /// The line that was read last, before decoding.
    bytes: Vec<u8>,
    /// Whether that line ended in CR, so that an LF which follows is part of the same line end.
    after_carriage_return: bool,
    /// Lines that were previewed and not yet taken.
    ahead: VecDeque<String>,
    /// The number of the line taken last, from 1.
    pub number: u64,
}

impl Lines {
    /// `limit` bounds the file's size in bytes, both as it is and unpacked.
    pub fn open(path: &Path, encoding: Option<&'static Encoding>, limit: u64) -> Result<Self> {
        let file = File::open(path).map_err(|error| Error::io("read", path, error))?;
        let metadata = file.metadata().map_err(|error| Error::io("read", path, error))?;
        check_length(metadata.len(), limit)?;
        Ok(Self::of(unpacked(file, path)?, path, encoding, limit))
    }

    /// Standard input as plain text. It never waits for more lines than it needs.
    pub fn live(encoding: Option<&'static Encoding>) -> Self {
        let path = Path::new("standard input");
        Self { is_live: true, ..Self::of(Box::new(io::stdin()), path, encoding, u64::MAX) }
    }

    fn of(
        stream: ByteStream,
        path: &Path,
        encoding: Option<&'static Encoding>,
        limit: u64,
    ) -> Self {
        Self {
            path: path.to_owned(),
            reader: BufReader::with_capacity(READ_BUFFER_BYTES, stream),
            fallback: encoding,
            guessed: Arc::default(),
            limit,
            is_live: false,
            unpacked: 0,
            bytes: Vec::new(),
            after_carriage_return: false,
            ahead: VecDeque::new(),
            number: 0,
        }
    }

    /// The next lines, which are not taken.
    pub fn preview(&mut self) -> Result<&[String]> {
        // A second look at live input must not wait for more than the first did.
        if self.is_live && self.has_previewed() {
            return Ok(self.ahead.make_contiguous());
        }
        let mut size: usize = self.ahead.iter().map(String::len).sum();
        while self.ahead.len() < PREVIEW_LINES {
            if size >= PREVIEW_BYTES && self.ahead.len() >= LEAST_PREVIEW_LINES {
                break;
            }
            let mut line = String::new();
            if !self.decode(&mut line)? {
                break;
            }
            size += line.len();
            // On live input a header and one row must do, if no more has come.
            let must_do = self.is_live
                && !self.ahead.is_empty()
                && could_be_readings(&line)
                && !self.has_line_waiting();
            self.ahead.push_back(line);
            if must_do {
                break;
            }
        }
        Ok(self.ahead.make_contiguous())
    }

    /// Whether another whole line has arrived already.
    fn has_line_waiting(&self) -> bool {
        // The first byte may be the LF of the last line's CRLF.
        self.reader.buffer().iter().skip(1).any(|&byte| byte == b'\n')
    }

    /// Whether previewed lines are left.
    pub fn has_previewed(&self) -> bool {
        !self.ahead.is_empty()
    }

    /// Appends the next line to `line`, without its end. Returns false at the end of the file.
    pub fn take(&mut self, line: &mut String) -> Result<bool> {
        if let Some(previewed) = self.ahead.pop_front() {
            line.push_str(&previewed);
        } else if !self.decode(line)? {
            return Ok(false);
        }
        self.number += 1;
        Ok(true)
    }

    /// All that is left, with `\n` after each line.
    pub fn rest(mut self) -> Result<String> {
        let mut text = String::new();
        loop {
            let start = text.len();
            if !self.take(&mut text)? {
                return Ok(text);
            }
            // A fence leaves an empty line, so that the others keep their numbers.
            if is_fence(&text[start..]) {
                text.truncate(start);
            }
            text.push('\n');
        }
    }

    /// Reads a line from the file and appends it to `line`. Returns false at the end of the file.
    fn decode(&mut self, line: &mut String) -> Result<bool> {
        if !self.read_bytes()? {
            return Ok(false);
        }
        match std::str::from_utf8(&self.bytes) {
            Ok(text) if text.is_ascii() => line.push_str(text),
            Ok(text) => push_tidied(line, text),
            Err(_) => {
                push_tidied(line, &decode_legacy(&self.bytes, self.fallback));
                self.guessed.fetch_or(self.fallback.is_none(), Ordering::Relaxed);
            }
        }
        Ok(true)
    }

    /// Reads up to the next LF, CR or CRLF into `bytes`. Returns false at the end of the file.
    fn read_bytes(&mut self) -> Result<bool> {
        self.bytes.clear();
        loop {
            let buffer =
                self.reader.fill_buf().map_err(|error| Error::io("read", &self.path, error))?;
            if buffer.is_empty() {
                // The last line may lack its end.
                return Ok(!self.bytes.is_empty());
            }
            let start = if self.after_carriage_return && buffer[0] == b'\n' { 1 } else { 0 };
            let unread = &buffer[start..];
            // A NUL stops the search too, so that a binary file is noticed in the same pass.
            let (content, ending) = match memchr::memchr3(b'\n', b'\r', 0, unread) {
                Some(at) => (&unread[..at], Some(unread[at])),
                None => (unread, None),
            };
            let used = if ending.is_some() { start + content.len() + 1 } else { buffer.len() };
            self.bytes.extend_from_slice(content);
            self.reader.consume(used);
            self.unpacked += used as u64;
            self.after_carriage_return = ending == Some(b'\r');
            self.check_line(ending)?;
            if ending.is_some() {
                return Ok(true);
            }
        }
    }

    /// Refuses the file if it has grown too large, or if the line so far cannot be text.
    #[inline]
    fn check_line(&self, ending: Option<u8>) -> Result<()> {
        check_length(self.unpacked, self.limit)?;
        let number = self.number + self.ahead.len() as u64 + 1;
        ensure!(
            ending != Some(0),
            "line {number} holds a NUL byte, so this is not a text file",
            "save it as UTF-8 text"
        );
        let mebibytes = LONGEST_LINE as u64 / MIB;
        ensure!(
            self.bytes.len() <= LONGEST_LINE,
            "line {number} is longer than the limit of {mebibytes} MiB",
            "break it into lines"
        );
        Ok(())
    }
}

fn check_length(bytes: u64, limit: u64) -> Result<()> {
    let mebibytes = limit / MIB;
    ensure!(
        bytes <= limit,
        "the file's content is larger than the limit of {mebibytes} MiB",
        "use a smaller file"
    );
    Ok(())
}

/// Whether a line has a digit, and is no comment.
fn could_be_readings(line: &str) -> bool {
    line.contains(|character: char| character.is_ascii_digit()) && !line.starts_with('#')
}

/// Decodes text that is not UTF-8, in the user's `encoding` or else as Windows-1252.
pub(super) fn decode_legacy(bytes: &[u8], encoding: Option<&'static Encoding>) -> String {
    if let Some(encoding) = encoding {
        return encoding.decode_without_bom_handling(bytes).0.into_owned();
    }
    // Only the bytes that are not UTF-8 are guessed at, so any UTF-8 around them stays as it is.
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        let (stray, _had_errors) = WINDOWS_1252.decode_without_bom_handling(chunk.invalid());
        text.push_str(chunk.valid());
        text.push_str(&stray);
    }
    text
}

/// Drops byte-order marks, and composes accents so that an id has one spelling.
fn push_tidied(line: &mut String, text: &str) {
    // Where files were joined, a mark may start any line.
    let text = text.trim_start_matches(BYTE_ORDER_MARK);
    if is_nfc(text) {
        line.push_str(text);
    } else {
        line.extend(text.nfc());
    }
}

/// Whether a line opens or closes a Markdown code block, as in text that was pasted.
pub(super) fn is_fence(line: &str) -> bool {
    line.starts_with("```")
}

/// The number of the line that holds this byte of `text`, from 1.
pub(super) fn line_of(text: &str, offset: usize) -> usize {
    let before = &text.as_bytes()[..offset.min(text.len())];
    1 + memchr::memchr_iter(b'\n', before).count()
}

#[cfg(test)]
impl Lines {
    /// The lines of this text, for the tests of all the readers.
    pub fn of_text(text: impl AsRef<[u8]>) -> Self {
        let stream = Box::new(io::Cursor::new(text.as_ref().to_vec()));
        Self::of(stream, Path::new("test"), None, u64::MAX)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lf_cr_and_crlf_each_end_one_line() {
        assert_eq!(Lines::of_text("a\nb\rc\r\n\r\nd").rest().unwrap(), "a\nb\nc\n\nd\n");
    }

    #[test]
    fn a_crlf_that_two_reads_cut_apart_ends_one_line() {
        let long = "a".repeat(READ_BUFFER_BYTES - 1);
        assert_eq!(Lines::of_text(format!("{long}\r\nb")).rest().unwrap(), format!("{long}\nb\n"));
    }

    #[test]
    fn a_stray_byte_is_windows_1252_and_the_utf8_beside_it_stays() {
        // C3 A9 is é in UTF-8, and B0 is ° in Windows-1252.
        assert_eq!(Lines::of_text(b"\xc3\xa9 \xb0C").rest().unwrap(), "é °C\n");
    }

    #[test]
    fn a_byte_order_mark_is_dropped_and_an_accent_is_composed() {
        assert_eq!(Lines::of_text("\u{feff}e\u{301}").rest().unwrap(), "\u{e9}\n");
    }

    #[test]
    fn a_nul_byte_is_refused_with_its_line() {
        let error = Lines::of_text("a\nb\0").rest().unwrap_err();
        assert!(error.to_string().starts_with("line 2 holds a NUL byte"), "{error}");
    }
}
