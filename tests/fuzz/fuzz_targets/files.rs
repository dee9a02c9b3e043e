//! Any bytes, read as a topology and as a table of readings, give a result or an error.
//!
//! ```sh
//! mkdir -p tests/fuzz/corpus
//! cargo +nightly fuzz run --fuzz-dir tests/fuzz -s none -a files tests/fuzz/corpus tests/fuzz/seeds tests/data/cases
//! ```

#![no_main]

use libfuzzer_sys::fuzz_target;
use onebit::input::Scenario;

/// The input's length picks one of these, so that a sample file stays what it is.
const FLAGS: [&[(&str, &str)]; 8] = [
    &[],
    &[("window", "5min"), ("range", "30")],
    &[("by-position", "true"), ("range", "1")],
    &[("sensors-as-rows", "true"), ("allow-absent", "true")],
    &[("ignore-unknown", "true"), ("allow-absent", "true"), ("window", "none")],
    &[("test", "cusum"), ("limit", "4"), ("date-order", "month-first")],
    &[("truth-column", "4"), ("h1-when", "0"), ("missing", "-999,-99")],
    &[("where", "3=temp"), ("time-column", "1,2"), ("sheet", "2")],
];

fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let [input, edges] =
        ["input", "net.edges"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&input, bytes).unwrap();
    std::fs::write(&edges, if bytes.len() % 3 == 0 { "1 2\n2 3\n" } else { "ash elm\nelm oak\n" })
        .unwrap();
    let with = |inputs: &[(&str, &str)], is_wanted: fn(&str) -> bool| {
        let mut scenario = Scenario::default();
        let flags = FLAGS[bytes.len() % FLAGS.len()].iter().filter(|(key, _)| is_wanted(key));
        inputs.iter().chain(flags).for_each(|&(key, value)| scenario.set(key, [value]).unwrap());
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
