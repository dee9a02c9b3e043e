//! How a subcommand ends.

use std::io;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Library(#[from] onebit::Error),
    #[error("cannot write the results: {0}")]
    Stdout(#[from] io::Error),
}

/// The exit status.
pub type Status = Result<u8, Failure>;
