//! How a subcommand ends.

use std::io;

/// The work was done.
pub const DONE: u8 = 0;
/// The work was done, but a run ended undecided, split or against its guarantee.
pub const UNDECIDED: u8 = 1;
/// The input was refused, or a file could not be read or written. clap uses this status too.
pub const BAD_INPUT: u8 = 2;
/// What a shell reports for a program that Ctrl-C ended: 128 plus the number of SIGINT.
pub const INTERRUPTED: u8 = 130;

/// Why a subcommand could not finish.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Library(#[from] onebit::Error),
    #[error("cannot write the results: {0}")]
    Stdout(#[from] io::Error),
}

impl Failure {
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Library(onebit::Error::Interrupted) => INTERRUPTED,
            Self::Library(_) | Self::Stdout(_) => BAD_INPUT,
        }
    }
}

/// The exit status of a subcommand that finished, or else why it did not.
pub type Status = Result<u8, Failure>;
