//! What every user of threads shares.

use crate::Error;

/// The most threads that a user may ask for. Each reserves a stack, and a larger number is more
/// likely a slip than a machine.
pub(crate) const MOST_THREADS: usize = 1024;

/// The threads that can run at once here, or 1 if the system does not say.
pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The error for a thread that the operating system refused to start.
pub(crate) fn cannot_start(source: std::io::Error) -> Error {
    Error::Io { action: "start a thread".into(), source }
}
