//! What a second core gives to the rows of a table.
//!
//! `cargo bench --bench rows`
//!
//! It times the whole command on drawn LLRs, and checks that the bytes are the same. Each figure is
//! the median of interleaved repeats.

use std::fmt::Write;
use std::process::Command;
use std::time::Instant;

use onebit::emulator::Deployment;
use onebit::study::Point;
use onebit::topology::Generator;

const REPEATS: usize = 5;
const CASES: [(&str, &str, u64); 3] = [
    ("geometric:32,0.35", "bq-cadmm", 10_000),
    ("geometric:32,0.35", "sign", 10_000),
    ("grid:10x10", "bq-cadmm", 3000),
];

fn table(graph: &str, rows: u64) -> onebit::Result<String> {
    let topology = graph.parse::<Generator>()?.generate(1)?;
    let mut table: String = (0..topology.nodes()).map(|node| format!(",{node}")).collect();
    let point = Point::new(Deployment::builder(topology).build()?);
    for row in 0..rows {
        _ = write!(table, "\n{row}");
        for llr in point.llrs(row)? {
            _ = write!(table, ",{llr:.3}");
        }
    }
    Ok(format!("time{table}\n"))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!(
        "{:<18} {:<9} {:>16} {:>9} {:>6}",
        "graph", "protocol", "rows/s: 1 thread", "2 threads", "gain"
    );
    for (graph, protocol, rows) in CASES {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, table(graph, rows)?)?;
        let mut seconds = [Vec::new(), Vec::new()];
        let mut expected = None;
        for _ in 0..REPEATS {
            for (threads, samples) in ["1", "2"].into_iter().zip(&mut seconds) {
                let results = tempfile::NamedTempFile::new()?;
                let mut command = Command::new(env!("CARGO_BIN_EXE_onebit"));
                command.args([
                    "run",
                    "--topology",
                    graph,
                    "--protocol",
                    protocol,
                    "--threads",
                    threads,
                ]);
                let start = Instant::now();
                assert!(
                    command
                        .arg("--llr")
                        .arg(file.path())
                        .stdout(results.reopen()?)
                        .status()?
                        .success()
                );
                samples.push(start.elapsed().as_secs_f64());
                let bytes = std::fs::read(&results)?;
                assert!(
                    bytes == *expected.get_or_insert_with(|| bytes.clone()),
                    "the bytes differ"
                );
            }
        }
        let [one, two] = seconds.map(|mut samples| {
            samples.sort_by(f64::total_cmp);
            rows as f64 / samples[REPEATS / 2]
        });
        println!("{graph:<18} {protocol:<9} {one:>16.0} {two:>9.0} {:>5.2}×", two / one);
    }
    Ok(())
}
