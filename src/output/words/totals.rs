//! A table of runs in words.

use std::collections::BTreeMap;

use super::facts::{Facts, counted, with_count};
use super::health::suspect;
use super::radio::{add_budget, add_contention_note, add_lifetime, add_medium};
use super::run::{add_losses, add_missing, add_protocol, add_sensors};
use super::scores::{add_scores, percent};
use super::sequential::add_sequential;
use crate::Prose;
use crate::detection::Detector;
use crate::emulator::BAD_SENSORS;
use crate::output::{Count, Rounded, Time};
use crate::protocol::Hypothesis;
use crate::study::{CentralizedAgreement, Claim, RowsById, TableWarning, Totals};

impl Totals {
    /// How many there were, and how many were certified.
    pub fn headline(&self) -> String {
        let noun = if self.sequential.is_some() { "step" } else { "detection" };
        format!("{}, {} certified", counted(self.rows, noun), Count(self.certified))
    }

    /// What that means.
    pub fn guarantee(&self) -> String {
        let mut words = String::from(
            "Certified means that all sensors decide as a centre would, not that they are right.",
        );
        if self.has_band && self.sequential.is_some() {
            words += &format!(
                " But a sum within {} nats of a limit may count as on either side, which can move \
                 that stop and later ones; --protocol sign has no such band.",
                Rounded(self.band_in_nats)
            );
        } else if self.has_band {
            words += " Inside the band, where the mean LLR is very near the threshold, they may decide otherwise.";
        }
        if self.certified < self.rows {
            words += " The others have no guarantee.";
        }
        if self.bad_sensors.as_ref().is_some_and(|bad| bad.have_misread()) {
            words += &format!(" {BAD_SENSORS}");
        }
        words
    }

    /// Where the rows contradict what the detector's error rates rest on.
    pub fn warnings(&self, detector: &Detector) -> Vec<String> {
        self.marked_warnings(detector).iter().map(Prose::to_string).collect()
    }

    /// The same, with their flags marked.
    pub fn marked_warnings(&self, detector: &Detector) -> Vec<Prose> {
        self.find_warnings(detector).iter().map(|warning| self.word(warning)).collect()
    }

    fn word(&self, warning: &TableWarning) -> Prose {
        Prose::new(match *warning {
            TableWarning::Implausible { rows, claim } => {
                let loss = match claim {
                    Claim::Level => "the level does not hold",
                    Claim::RunLengths => "the run lengths and errors that they predict do not hold",
                    Claim::ErrorRates => "the error rates that they predict do not hold",
                };
                format!(
                    "in {} of {} rows the mean LLR is further out than independent sensors with \
                     these models give once in a thousand; the sensors are correlated or the \
                     models wrong, so {loss}. ⟦onebit fit⟧ measures the errors on labelled rows",
                    Count(rows),
                    Count(self.rows)
                )
            }
            TableWarning::Suspect { ref id, ref signs, clip } => return suspect(id, signs, clip),
            TableWarning::MoreSuspects(ref ids) => {
                return Prose::verbatim(format!(
                    "these sensors show such signs too: {}",
                    with_count(ids)
                ));
            }
            TableWarning::OldFormat(mistake, version) => return mistake.warning(version),
            TableWarning::LevelExceeded { alpha, false_alarms } => format!(
                "false alarms are {}, so the level of {alpha} does not hold; ⟦onebit fit⟧ \
                 ⟦--alpha⟧ sets the threshold on labelled rows",
                percent(false_alarms)
            ),
        })
    }

    /// The decisions beside the centralized ones, and the mean cost.
    pub fn facts(&self) -> Facts {
        let mut facts = Facts::new();
        self.add_decisions(&mut facts);
        facts.push(("mean cost", self.mean_cost()));
        if let Some(record) = self.scores.record() {
            add_scores(&mut facts, &record);
        }
        if self.rows > 0 {
            add_protocol(&mut facts, &self.protocol);
        }
        add_missing(&mut facts, self.missing);
        add_losses(&mut facts, &self.cost.messages);
        if let Some(medium) = &self.cost.medium {
            add_medium(&mut facts, self.mac, medium);
        }
        if self.cost.contention_free {
            add_contention_note(&mut facts);
        }
        if let Some((id, life)) = self.first_to_run_out() {
            add_lifetime(&mut facts, id, life);
            add_budget(&mut facts, self.mac, self.budget());
        }
        if self.cost.overran > 0 {
            let late = counted(self.cost.overran, "detection");
            facts.push(("overruns", format!("{late} took longer than the period")));
        }
        if self.with_crashes > 0 {
            let rows = counted(self.with_crashes, "detection");
            let words =
                format!("in {rows}, where the centralized test has only the survivors' readings");
            facts.push(("crashes", words));
        }
        if let Some(bad) = &self.bad_sensors {
            self.add_bad_sensors(&mut facts, "stuck", &bad.stuck);
            self.add_bad_sensors(&mut facts, "lying", &bad.liars);
            self.add_bad_sensors(&mut facts, "crashed", &bad.crashed);
            self.add_bad_sensors(&mut facts, "away", &bad.away);
        }
        facts
    }

    /// Names these sensors, each with its number of rows unless that is all of them.
    fn add_bad_sensors(&self, facts: &mut Facts, heading: &'static str, sensors: &RowsById) {
        let noun = if self.sequential.is_some() { "step" } else { "row" };
        let mut named = Vec::new();
        for (id, &rows) in &sensors.0 {
            if rows == self.rows {
                named.push(id.clone());
            } else {
                named.push(format!("{id} in {}", counted(rows, noun)));
            }
        }
        add_sensors(facts, heading, &named);
    }

    fn add_decisions(&self, facts: &mut Facts) {
        let mut decisions = tally(&self.decisions);
        if self.without_decision > 0 {
            decisions.push(format!("none in {}", Count(self.without_decision)));
        }
        if let Some(score) = &self.sequential {
            // CUSUM decides in every step, and only its alarms are of interest.
            if !score.is_cusum {
                facts.push(("decisions", decisions.join(", ")));
            }
            add_sequential(facts, score);
            return;
        }
        facts.push(("decisions", decisions.join(", ")));
        facts.push(("centralized", tally(&self.centralized).join(", ")));
        if self.has_band {
            facts.push(("outside the band", agreement(self.outside_band)));
            facts.push(("inside the band", agreement(self.inside_band)));
        } else {
            facts.push(("agreement", agreement(self.outside_band)));
        }
    }

    fn mean_cost(&self) -> String {
        let cost = &self.cost;
        let rows = self.rows.max(1);
        let mut words = format!(
            "{} rounds, {} messages, {}",
            Rounded(cost.rounds.total as f64 / rows as f64),
            Count(cost.messages.total / rows),
            Time(cost.time.div_f64(rows as f64)),
        );
        if let Some(joules) = cost.joules {
            words += &format!(", {} mJ", Rounded(1e3 * joules / rows as f64));
            if cost.medium.is_none() {
                words += " as unicast";
            }
        }
        words
    }
}

/// Such as `H1 in 3`, for each hypothesis.
fn tally(rows: &BTreeMap<Hypothesis, u64>) -> Vec<String> {
    rows.iter().map(|(hypothesis, &count)| format!("{hypothesis} in {}", Count(count))).collect()
}

fn agreement(CentralizedAgreement { rows, agreeing }: CentralizedAgreement) -> String {
    if rows == 0 {
        return "none".into();
    }
    format!("{} of {} agree with the centralized test", Count(agreeing), Count(rows))
}
