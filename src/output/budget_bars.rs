//! Batteries' budgets as stacked bars, for the pages. `page/budgets.html` draws them.

use super::Lifetime;
use super::words::whole_percent;
use crate::emulator::Budget;

/// The budget of the first sensor to run out.
pub(super) struct BudgetBar {
    pub caption: String,
    pub parts: Vec<BarPart>,
}

pub(super) struct BarPart {
    /// It is also the part's class in the style sheet.
    pub name: &'static str,
    /// Its width, in percent of the bar's.
    pub width: String,
    pub share: String,
}

impl BudgetBar {
    /// `title` tells it from the other bars of its page, and may be empty.
    pub fn new(title: &str, id: &str, seconds: f64, budget: Budget) -> Self {
        let mut parts = Vec::new();
        for (name, share) in budget.shares() {
            if share > 0.0 {
                let width = format!("{:.2}", 100.0 * share);
                parts.push(BarPart { name, width, share: whole_percent(share) });
            }
        }
        Self {
            caption: format!("{title}Sensor {id} runs out first, after {}.", Lifetime(seconds)),
            parts,
        }
    }
}
