//! Trials a second of sweeps on real radios, and a large run, beside another build of the program.
//!
//! `RELEASED=path/to/onebit cargo bench --bench sweeps`
//!
//! Without `RELEASED` the comparison is left out. An argument after `--` names another graph. Each
//! figure is the median of interleaved repeats of the whole command.

mod timing;

use std::ffi::{OsStr, OsString};

use timing::{Result, THIS_BUILD, seconds};

/// The flags, and the trials that take this build and the release about a second each.
const SWEEPS: [(&str, u32, u32); 6] = [
    ("--protocol sign", 80_000, 20_000),
    ("--protocol tree", 100_000, 4000),
    ("--protocol sign --loss 0.1", 5000, 1000),
    ("--protocol sign --mac tdma", 60_000, 300),
    ("--protocol sign --mac tdma --loss 0.1", 1500, 200),
    ("--protocol sign --mac csma", 100, 100),
];
const LARGE_RUN: &str =
    "run --topology geometric:100000,0.0075 --protocol sign --stop rounds:100 --threads 1";

fn main() -> Result<()> {
    let this_build = OsStr::new(THIS_BUILD);
    let released: Option<OsString> = match std::env::var_os("RELEASED") {
        Some(path) => Some(std::path::absolute(path)?.into()),
        None => None,
    };
    let graph = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let graph = graph.as_deref().unwrap_or("grid:10x10");
    println!("{graph:<40} {:>15} {:>12} {:>13}", "trials a second", "second core", "over RELEASED");
    for (flags, trials, released_trials) in SWEEPS {
        let sweep = |trials, threads| {
            format!(
                "sweep --topology {graph} {flags} --trials {trials} --threads {threads} --out out"
            )
        };
        let mut commands = vec![(this_build, sweep(trials, 1)), (this_build, sweep(trials, 2))];
        commands.extend(released.as_deref().map(|program| (program, sweep(released_trials, 1))));
        let times = seconds(&commands)?;
        let rate = f64::from(trials) / times[0];
        print!("{flags:<40} {rate:>15.0} {:>11.2}×", times[0] / times[1]);
        if let Some(time) = times.get(2) {
            print!(" {:>12.2}×", rate * time / f64::from(released_trials));
        }
        println!();
    }

    let programs = [Some(this_build), released.as_deref()].into_iter().flatten();
    let commands: Vec<_> = programs.map(|program| (program, LARGE_RUN.to_owned())).collect();
    let times = seconds(&commands)?;
    print!("{LARGE_RUN}: {:.2} s", times[0]);
    if let Some(time) = times.get(1) {
        print!(", {:.2}× as fast", time / times[0]);
    }
    println!();
    Ok(())
}
