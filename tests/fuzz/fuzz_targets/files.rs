//! Any bytes, read as a topology and as a table of readings, give a result or an error.
//!
//! Form feeds cut the bytes into the files of a folder. Bytes that start with `<row` become the sheet
//! of a workbook, since few changes to a zip archive would get past its checksums.
//!
//! ```sh
//! mkdir -p tests/fuzz/corpus
//! cargo +nightly fuzz run --fuzz-dir tests/fuzz -s none -a files tests/fuzz/corpus tests/fuzz/seeds tests/data/cases
//! ```

#![no_main]

use std::io::{Cursor, Write};
use std::path::Path;

use libfuzzer_sys::fuzz_target;
use onebit::input::Scenario;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

/// The input's length picks one of these, so that a sample file stays what it is.
const FLAGS: [&[(&str, &str)]; 11] = [
    &[],
    &[("window", "5min"), ("range", "30")],
    &[("by-position", "true"), ("range", "1")],
    &[("sensors-as-rows", "true"), ("allow-absent", "true")],
    &[("ignore-unknown", "true"), ("allow-absent", "true"), ("window", "none")],
    &[("test", "cusum"), ("limit", "4"), ("date-order", "month-first")],
    &[("truth-column", "4"), ("h1-when", "0"), ("missing", "-999,-99")],
    &[("where", "3=temp"), ("time-column", "1,2"), ("sheet", "2")],
    &[("window", "1h"), ("hold", "1d"), ("allow-absent", "true")],
    &[("value-column", "temp"), ("zone", "CST=+08:00"), ("decimal", "comma")],
    &[("time-unit", "d"), ("window", "1d"), ("hold", "9d")],
];
const FORM_FEED: u8 = 0x0c;

fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let [input, edges] =
        ["input", "net.edges"].map(|name| folder.path().join(name).display().to_string());
    let ids = if bytes.len() % 3 == 0 { ["1", "2", "3"] } else { ["ash", "elm", "oak"] };
    std::fs::write(&edges, format!("{} {1}\n{1} {2}\n", ids[0], ids[1], ids[2])).unwrap();
    write_input(Path::new(&input), bytes, ids);

    let with = |inputs: &[(&str, &str)], is_wanted: fn(&str) -> bool| {
        let mut scenario = Scenario::default();
        let flags = FLAGS[bytes.len() % FLAGS.len()].iter().filter(|(key, _)| is_wanted(key));
        for &(key, value) in inputs.iter().chain(flags) {
            scenario.set(key, [value]).unwrap();
        }
        scenario
    };
    // A count of nodes may rightly ask for gigabytes.
    if !bytes.windows(6).any(|digits| digits.iter().all(u8::is_ascii_digit)) {
        _ = with(&[("topology", &input)], |key| key == "range").topology();
    }
    _ = with(&[("readings", &input)], |key| key != "range").readings();
    // A table that has passed its check must read to the end.
    if let Ok(job) = with(&[("topology", &edges), ("readings", &input)], |key| key != "range").job()
    {
        assert_eq!(job.detections().unwrap().map(Result::unwrap).count(), job.count());
    }
});

fn write_input(path: &Path, bytes: &[u8], ids: [&str; 3]) {
    if bytes.starts_with(b"<row") {
        std::fs::write(path, workbook_with(bytes)).unwrap();
    } else if bytes.contains(&FORM_FEED) && !bytes.starts_with(b"PK") {
        std::fs::create_dir(path).unwrap();
        for (part, id) in bytes.split(|&byte| byte == FORM_FEED).zip(ids) {
            std::fs::write(path.join(format!("{id}.csv")), part).unwrap();
        }
    } else {
        std::fs::write(path, bytes).unwrap();
    }
}

/// A sample workbook, with these rows and what follows them in place of its own.
fn workbook_with(rows: &[u8]) -> Vec<u8> {
    let sample = include_bytes!("../../data/cases/merged_times.xlsx");
    let mut parts = ZipArchive::new(Cursor::new(sample)).unwrap();
    let mut workbook = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..parts.len() {
        let part = parts.by_index_raw(index).unwrap();
        if !part.name_raw().ends_with(b"sheet1.xml") {
            workbook.raw_copy_file(part).unwrap();
        }
    }
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    workbook.start_file("xl/worksheets/sheet1.xml", stored).unwrap();
    workbook.write_all(&[b"<worksheet><sheetData>", rows, b"</worksheet>"].concat()).unwrap();
    workbook.finish().unwrap().into_inner()
}
