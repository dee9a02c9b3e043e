//! From a file to lines of text: gzip, byte-order marks, encodings and line ends.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};
use std::str::Utf8Chunk;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::error::ensure;
use crate::{Error, Result};

pub(super) const MIB: u64 = 1 << 20;
pub(super) const GIB: u64 = 1 << 30;
/// Room for a header with a column for each of the most nodes.
pub(super) const LONGEST_LINE: usize = 256 << 20;
/// The most lines, and about the most bytes, that are looked at to tell what a file is.
const PREVIEW_LINES: usize = 1000;
const PREVIEW_BYTES: usize = 1 << 20;

const FOREIGN: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet workbook"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet workbook"),
    (b"\x1f\x8b", "compressed twice"),
    (b"BZh9", "compressed with bzip2"),
    (b"\xfd7zXZ", "compressed with xz"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (b"\xff\xfe\0\0", "in UTF-32"),
    (b"\0\0\xfe\xff", "in UTF-32"),
];

type Source = Box<dyn Read + Send>;

/// The first bytes of `source`, and a reader that still starts with them.
fn peek(mut source: Source) -> io::Result<(Vec<u8>, Source)> {
    let mut start = Vec::new();
    source.by_ref().take(512).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(source))))
}

/// UTF-16 by its mark or, without one, by the zero in every other byte of Latin text.
fn utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros =
        |offset: usize| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match start {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if 4 * zeros(1) > start.len() && zeros(0) == 0 => Some(UTF_16LE),
        _ if 4 * zeros(0) > start.len() && zeros(1) == 0 => Some(UTF_16BE),
        _ => None,
    }
}

/// The lines of a file, decoded one at a time.
pub(super) struct Lines {
    path: PathBuf,
    reader: BufReader<Source>,
    fallback: Option<&'static Encoding>,
    /// Set once a line has been taken for Windows-1252 without the user saying so.
    pub guessed: Arc<AtomicBool>,
    limit: u64,
    is_live: bool,
    unpacked: u64,
    bytes: Vec<u8>,
    after_carriage_return: bool,
    /// Lines that were previewed and not yet taken.
    ahead: VecDeque<String>,
    /// The number of the line taken last, from 1.
    pub number: u64,
}

impl Lines {
    /// `limit` bounds the file's size, both as it is and unpacked.
    pub fn open(path: &Path, encoding: Option<&'static Encoding>, limit: u64) -> Result<Self> {
        let failed = |error| Error::io("read", path, error);
        let file = File::open(path).map_err(failed)?;
        check_length(file.metadata().map_err(failed)?.len(), limit)?;
        let (mut start, mut source) = peek(Box::new(file)).map_err(failed)?;
        if start.starts_with(b"\x1f\x8b") {
            (start, source) =
                peek(Box::new(flate2::read::MultiGzDecoder::new(source))).map_err(failed)?;
        }
        if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| start.starts_with(magic)) {
            return Err(Error::invalid(
                format!("the file is {what}"),
                "unpack it, or save it as UTF-8 text such as CSV",
            ));
        }
        if let Some(encoding) = utf16(&start) {
            source = Box::new(
                encoding_rs_io::DecodeReaderBytesBuilder::new()
                    .encoding(Some(encoding))
                    .build(source),
            );
        }
        Ok(Self::of(source, path, encoding, limit))
    }

    /// Standard input as plain text, of which no more is awaited than is needed.
    pub fn live(encoding: Option<&'static Encoding>) -> Self {
        Self {
            is_live: true,
            ..Self::of(Box::new(io::stdin()), Path::new("standard input"), encoding, u64::MAX)
        }
    }

    fn of(source: Source, path: &Path, encoding: Option<&'static Encoding>, limit: u64) -> Self {
        Self {
            path: path.to_owned(),
            reader: BufReader::with_capacity(1 << 16, source),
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
        let mut size: usize = self.ahead.iter().map(String::len).sum();
        // A few lines are needed however long they are.
        while self.ahead.len() < PREVIEW_LINES && (size < PREVIEW_BYTES || self.ahead.len() < 8) {
            let mut line = String::new();
            if !self.decode(&mut line)? {
                break;
            }
            size += line.len();
            // A header and one row must do, if no more has come.
            let is_enough = self.is_live
                && !self.ahead.is_empty()
                && line.contains(|digit: char| digit.is_ascii_digit())
                && !line.starts_with('#');
            self.ahead.push_back(line);
            if is_enough && !self.reader.buffer().iter().skip(1).any(|&byte| byte == b'\n') {
                break;
            }
        }
        Ok(self.ahead.make_contiguous())
    }

    /// Whether previewed lines are left.
    pub fn has_previewed(&self) -> bool {
        !self.ahead.is_empty()
    }

    /// Appends the next line to `line`, without its end. Returns false at the end of the file.
    pub fn take(&mut self, line: &mut String) -> Result<bool> {
        let more = match self.ahead.pop_front() {
            Some(previewed) => {
                line.push_str(&previewed);
                true
            }
            None => self.decode(line)?,
        };
        self.number += u64::from(more);
        Ok(more)
    }

    /// All that is left, with `\n` after each line. A Markdown fence around it is blanked.
    pub fn rest(mut self) -> Result<String> {
        let mut text = String::new();
        loop {
            let start = text.len();
            if !self.take(&mut text)? {
                return Ok(text);
            }
            if is_fence(&text[start..]) {
                text.truncate(start);
            }
            text.push('\n');
        }
    }

    fn decode(&mut self, line: &mut String) -> Result<bool> {
        if !self.read_bytes()? {
            return Ok(false);
        }
        match (std::str::from_utf8(&self.bytes), self.fallback) {
            (Ok(text), _) if text.is_ascii() => line.push_str(text),
            (Ok(text), _) => push_tidied(line, text),
            (Err(_), Some(encoding)) => {
                push_tidied(line, &encoding.decode_without_bom_handling(&self.bytes).0)
            }
            // Only the stray bytes are guessed at, so any UTF-8 around them stays as it is.
            (Err(_), None) => {
                let mended = |chunk: Utf8Chunk| {
                    [chunk.valid(), &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
                        .concat()
                };
                push_tidied(line, &self.bytes.utf8_chunks().map(mended).collect::<String>());
                self.guessed.store(true, Ordering::Relaxed);
            }
        }
        Ok(true)
    }

    /// Reads up to the next LF, CR or CRLF.
    fn read_bytes(&mut self) -> Result<bool> {
        self.bytes.clear();
        loop {
            let buffer =
                self.reader.fill_buf().map_err(|error| Error::io("read", &self.path, error))?;
            if buffer.is_empty() {
                return Ok(!self.bytes.is_empty());
            }
            let skip =
                usize::from(std::mem::take(&mut self.after_carriage_return) && buffer[0] == b'\n');
            let end = memchr::memchr3(b'\n', b'\r', 0, &buffer[skip..]).map(|at| at + skip);
            let ending = end.map(|at| buffer[at]);
            let used = end.map_or(buffer.len(), |at| at + 1);
            self.bytes.extend_from_slice(&buffer[skip..end.unwrap_or(used)]);
            self.reader.consume(used);
            self.unpacked += used as u64;
            check_length(self.unpacked, self.limit)?;
            let number = self.number + self.ahead.len() as u64 + 1;
            ensure!(
                ending != Some(0),
                "line {number} holds a NUL byte, so this is not a text file",
                "save it as UTF-8 text"
            );
            ensure!(
                self.bytes.len() <= LONGEST_LINE,
                "line {number} is longer than the limit of 256 MiB",
                "break it into lines"
            );
            if let Some(ending) = ending {
                self.after_carriage_return = ending == b'\r';
                return Ok(true);
            }
        }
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

/// Drops byte-order marks, and composes accents so that an id has one spelling.
fn push_tidied(line: &mut String, text: &str) {
    let text = text.trim_start_matches('\u{feff}');
    if is_nfc(text) { line.push_str(text) } else { line.extend(text.nfc()) }
}

/// Whether a line opens or closes a Markdown code block, as in text that was pasted.
pub(super) fn is_fence(line: &str) -> bool {
    line.starts_with("```")
}

/// The number of the line that holds this byte of `text`, from 1.
pub(super) fn line_of(text: &str, offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..offset.min(text.len())]).count()
}
