//! What is known about a table before it is opened.

use std::sync::Arc;

use super::options::ReadingOptions;
use super::roster::Roster;
use crate::detection::Detector;
use crate::error::quoted;
use crate::{Error, Result};

/// What every pass over a table needs.
pub(super) struct ReadingContext {
    pub options: ReadingOptions,
    pub roster: Roster,
    /// The models that the values should follow. There are none if they are still to be fitted, or
    /// if the values are LLRs.
    pub models: Option<Arc<Detector>>,
}

impl ReadingContext {
    pub fn new(options: ReadingOptions, roster: Roster, detector: Option<Arc<Detector>>) -> Self {
        let models = if options.are_llrs { None } else { detector };
        Self { options, roster, models }
    }

    /// The number of pairs of models. The readings under one pair must share a quantity and a unit.
    pub fn model_pairs(&self) -> usize {
        if self.options.has_own_models { self.roster.len().max(1) } else { 1 }
    }

    /// Refuses a table that never mentions some sensor, unless the user allows that.
    pub fn check_present(&self, is_present: impl Fn(usize) -> bool) -> Result<()> {
        if self.options.allow_absent {
            return Ok(());
        }
        let mut absent = (0..self.roster.len()).filter(|&node| !is_present(node));
        let Some(first) = absent.next() else { return Ok(()) };
        let others = match absent.count() {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        Err(Error::invalid(
            format!("the table is missing sensor {}{others}", quoted(&self.roster.ids[first])),
            "add its readings, or let it relay with ⟦--allow-absent⟧",
        ))
    }
}
