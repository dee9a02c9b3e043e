//! Messages a second under CSMA, beside ns-3, and how their cost grows with the network.
//!
//! `NS3_ROUNDS=path/to/rounds cargo bench --bench radio`
//!
//! `NS3_ROUNDS` is a program on ns-3's lr-wpan that plays the same rounds, as `docs/performance.md`
//! says. Without it, the comparison is left out. Each figure is the median of interleaved repeats.

use std::process::{Command, Stdio};
use std::time::Instant;

use onebit::topology::Generator;

const REPEATS: usize = 3;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn onebit(graph: &str, rounds: u64) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_onebit"));
    command.args([
        "run",
        "--mac",
        "csma",
        "--topology",
        graph,
        "--stop",
        &format!("rounds:{rounds}"),
    ]);
    command
}

/// The median wall time of each whole command.
fn seconds<const N: usize>(mut commands: [Command; N]) -> Result<[f64; N]> {
    let mut samples = [(); N].map(|()| Vec::new());
    for _ in 0..REPEATS {
        for (command, samples) in commands.iter_mut().zip(&mut samples) {
            let start = Instant::now();
            assert!(command.stdout(Stdio::null()).status()?.success());
            samples.push(start.elapsed().as_secs_f64());
        }
    }
    Ok(samples.map(|mut samples| {
        samples.sort_by(f64::total_cmp);
        samples[REPEATS / 2]
    }))
}

fn main() -> Result<()> {
    if let Some(program) = std::env::var_os("NS3_ROUNDS") {
        let edges = tempfile::NamedTempFile::new()?;
        let grid = "grid:10x10".parse::<Generator>()?.generate(1)?;
        std::fs::write(
            &edges,
            grid.links().map(|(a, b)| format!("{a} {b}\n")).collect::<String>(),
        )?;
        let mut rival = Command::new(program);
        rival.args([&format!("--edges={}", edges.path().display()), "--rounds=200", "--seed=1"]);
        let [ours, theirs] =
            seconds([onebit("grid:10x10", 200), rival])?.map(|seconds| 200.0 * 360.0 / seconds);
        println!(
            "grid:10x10, messages a second: onebit {ours:.0}, ns-3 {theirs:.0}, {:.0}×",
            ours / theirs
        );
    }
    let [small, large] = seconds([onebit("torus:40x25", 100), onebit("torus:100x100", 100)])?;
    let [small, large] = [1e9 * small / 4e5, 1e9 * large / 4e6];
    println!(
        "ns a message: 1,000 sensors {small:.0}, 10,000 sensors {large:.0}, {:.2}×",
        large / small
    );
    Ok(())
}
