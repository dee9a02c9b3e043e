//! Distributed detection in sensor networks, one bit at a time.

mod error;
mod file;
mod random;

pub mod detection;
pub mod emulator;
pub mod input;
pub mod network;
pub mod output;
pub mod protocol;
pub mod topology;

pub use error::{Error, Result};
