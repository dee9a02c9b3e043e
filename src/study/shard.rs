//! Parts of a sweep.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{ensure, quoted};
use crate::{Error, Result};

/// Each shard is a folder, and a merge has to name them all.
const MOST_SHARDS: u64 = 1_000_000;

/// One of several equal parts of a sweep. It parses from `I/N`, with I counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub(super) index: u64,
    pub(super) count: u64,
}

impl Shard {
    pub(super) const WHOLE: Self = Self { index: 0, count: 1 };

    /// Part `index` of `count`.
    pub fn new(index: u64, count: u64) -> Result<Self> {
        ensure!(
            index < count && count <= MOST_SHARDS,
            "there is no shard {index} of {count}",
            "count shards from 0, as in 0/4 to 3/4, and use at most a million"
        );
        Ok(Self { index, count })
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some((index, count)) = text.split_once('/')
            && let (Ok(index), Ok(count)) = (index.trim().parse(), count.trim().parse())
        {
            return Self::new(index, count);
        }
        Err(Error::invalid(format!("{} is not a shard", quoted(text)), "write I/N, such as 0/4"))
    }
}
