//! Timing whole commands side by side.

use std::ffi::OsStr;
use std::process::{Command, Stdio};
use std::time::Instant;

const REPEATS: usize = 5;
pub const THIS_BUILD: &str = env!("CARGO_BIN_EXE_onebit");

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The median wall time of each program with its arguments.
pub fn seconds(commands: &[(&OsStr, String)]) -> Result<Vec<f64>> {
    let mut samples = vec![Vec::new(); commands.len()];
    for _ in 0..REPEATS {
        for ((program, arguments), samples) in commands.iter().zip(&mut samples) {
            let folder = tempfile::tempdir()?;
            let mut command = Command::new(program);
            command.args(arguments.split(' ')).current_dir(&folder);
            let start = Instant::now();
            assert!(command.stdout(Stdio::null()).stderr(Stdio::null()).status()?.success());
            samples.push(start.elapsed().as_secs_f64());
        }
    }
    let median = |mut samples: Vec<f64>| {
        samples.sort_by(f64::total_cmp);
        samples[REPEATS / 2]
    };
    Ok(samples.into_iter().map(median).collect())
}
