//! Distributed detection in sensor networks, one bit at a time.

mod error;
mod file;
mod histogram;
mod random;

pub mod detection;
pub mod emulator;
pub mod input;
pub mod network;
pub mod output;
pub mod protocol;
pub mod study;
pub mod topology;

pub use error::{Error, Result};
