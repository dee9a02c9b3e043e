//! A sensor that seems to have broken, in words.

use super::radio::whole_percent;
use crate::Prose;
use crate::detection::{LoneShare, Suspect};
use crate::error::quoted;
use crate::output::Count;

/// Smaller expected shares come from too few rows to be worth a figure.
const LEAST_SHARE_SHOWN: f64 = 0.01;

/// The warning about the sensor with this id, in a run with this `clip`.
pub(super) fn suspect(id: &str, signs: &Suspect, clip: Option<f64>) -> Prose {
    let mut findings = Vec::new();
    if let Some(still) = signs.still {
        let (value, rows, first) = (still.value, Count(still.rows), Count(still.first_row));
        findings.push(format!("stayed at {value} for {rows} rows from row {first} on"));
    }
    if let Some(LoneShare { decided, rows, expected }) = signs.decides_alone {
        findings.push(format!(
            "decided {} of {} rows alone, against the others, where at most {} were to be expected",
            Count(decided),
            Count(rows),
            whole_percent(expected.max(LEAST_SHARE_SHOWN))
        ));
    }
    let remedy = match clip {
        None => {
            "⟦--clip⟧ limits what one sensor can do, and ⟦onebit fit⟧ ⟦--clip⟧ shows what that costs"
        }
        Some(_) => "a smaller ⟦--clip⟧ would give it less say",
    };
    let finding = format!("sensor {} may be broken: it {}. ", quoted(id), findings.join(", and "));
    Prose::verbatim(finding).followed_by(&Prose::new(format!("Check it; {remedy}")))
}
