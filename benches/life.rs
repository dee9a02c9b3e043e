//! The time of `onebit life`, over that of a one-point sweep of as many trials.
//!
//! `cargo bench --bench life -- 'POSITIONS --range R'`
//!
//! The argument is what follows `--topology`. Each figure is the median of interleaved repeats of the
//! whole command.

mod timing;

use std::ffi::OsStr;

use timing::{Result, THIS_BUILD, seconds};

const SUPPLY: &str = "--period 10min --battery 2500mAh@3V";
/// With trials enough that the sweep's time is not that of writing its files.
const SETTINGS: [&str; 6] = [
    "--protocol bq-cadmm --mac tsch --trials 3000",
    "--protocol sign --mac tsch --trials 5000",
    "--protocol tree --mac tsch --trials 50000",
    "--protocol sign --mac tsch --loss 0.1 --trials 300",
    "--protocol tree --mac tsch --loss 0.1 --trials 500",
    "--protocol sign --mac csma --trials 20",
];

fn main() -> Result<()> {
    let program = OsStr::new(THIS_BUILD);
    let graph = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let graph = graph.as_deref().unwrap_or("grid:9x6");
    println!("{:<52} {:>8} {:>8} {:>6}", "", "sweep", "life", "ratio");
    for settings in SETTINGS {
        let flags = format!("--topology {graph} {settings} {SUPPLY}");
        let sweep = (program, format!("sweep {flags} --out out"));
        let times = seconds(&[sweep, (program, format!("life {flags}"))])?;
        println!(
            "{settings:<52} {:>6.2} s {:>6.2} s {:>5.1}×",
            times[0],
            times[1],
            times[1] / times[0]
        );
    }
    Ok(())
}
