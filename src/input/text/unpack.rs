//! What the first bytes of a file tell: gzip and UTF-16 are undone, and other formats are refused.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use crate::{Error, Result};

/// Enough bytes for any signature, and to see the pattern of zeros in UTF-16.
const PEEKED_BYTES: u64 = 512;

/// In UTF-16, a Latin letter has one zero byte, so Latin text is half zeros. A file is taken for
/// UTF-16 if more than one byte in this many is such a zero, which leaves room for other scripts.
const BYTES_PER_UTF16_ZERO: usize = 4;

const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";

/// The signatures of files that cannot be read as text, and what a refusal calls them.
const FOREIGN: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet workbook"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet workbook"),
    // One layer of gzip has been undone by the time that this is looked for.
    (GZIP_SIGNATURE, "compressed twice"),
    (b"BZh9", "compressed with bzip2"),
    (b"\xfd7zXZ", "compressed with xz"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (b"\xff\xfe\0\0", "in UTF-32"),
    (b"\0\0\xfe\xff", "in UTF-32"),
];

/// Bytes from a file, a decoder or standard input.
pub(in crate::input) type ByteStream = Box<dyn Read + Send>;

/// The file's text, in an encoding in which a line end is one byte. `path` is for messages.
pub(in crate::input) fn unpacked(file: File, path: &Path) -> Result<ByteStream> {
    let (mut start, mut stream) = peek(Box::new(file), path)?;
    if start.starts_with(GZIP_SIGNATURE) {
        (start, stream) = peek(Box::new(MultiGzDecoder::new(stream)), path)?;
    }
    // This comes first, since the mark of little-endian UTF-32 starts with that of UTF-16.
    if let Some((_, what)) = FOREIGN.iter().find(|(signature, _)| start.starts_with(signature)) {
        return Err(Error::invalid(
            format!("the file is {what}"),
            "unpack it, or save it as UTF-8 text such as CSV",
        ));
    }
    if let Some(encoding) = utf16(&start) {
        stream = Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(stream));
    }
    Ok(stream)
}

/// The first bytes of `stream`, and a stream that still starts with them.
fn peek(mut stream: ByteStream, path: &Path) -> Result<(Vec<u8>, ByteStream)> {
    let mut start = Vec::new();
    let mut first_bytes = stream.by_ref().take(PEEKED_BYTES);
    first_bytes.read_to_end(&mut start).map_err(|error| Error::io("read", path, error))?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// Tells UTF-16 by its byte-order mark or, without one, by a zero in every other byte.
fn utf16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] => return Some(UTF_16LE),
        [0xfe, 0xff, ..] => return Some(UTF_16BE),
        _ => {}
    }
    let even_zeros = start.iter().step_by(2).filter(|&&byte| byte == 0).count();
    let odd_zeros = start.iter().skip(1).step_by(2).filter(|&&byte| byte == 0).count();
    if even_zeros == 0 && BYTES_PER_UTF16_ZERO * odd_zeros > start.len() {
        Some(UTF_16LE)
    } else if odd_zeros == 0 && BYTES_PER_UTF16_ZERO * even_zeros > start.len() {
        Some(UTF_16BE)
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf16_without_a_mark_is_told_by_the_side_that_its_zeros_are_on() {
        assert_eq!(utf16(b"a\0 \0b\0"), Some(UTF_16LE));
        assert_eq!(utf16(b"\0a\0 \0b"), Some(UTF_16BE));
    }

    #[test]
    fn a_stray_zero_or_zeros_on_both_sides_are_not_utf16() {
        assert_eq!(utf16(b"a\0bcdefg"), None);
        assert_eq!(utf16(b"a\0\0\0b\0\0\0"), None);
    }
}
