//! What every user of threads shares.

use crate::Error;

pub(crate) const MOST_THREADS: usize = 1024;

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub(crate) fn cannot_start(source: std::io::Error) -> Error {
    Error::Io { action: "start a thread".into(), source }
}
