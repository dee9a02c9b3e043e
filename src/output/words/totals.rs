//! A table of runs in words.

use std::collections::BTreeMap;
use std::time::Duration;

use super::facts::{Facts, counted};
use super::radio::{LOWER_BOUND, lifetime_fact, medium_words};
use super::run::{losses_fact, missing_fact, protocol_fact};
use crate::emulator::{Drain, MediumCounts, Run};
use crate::network::Mac;
use crate::output::json::{SensorTotal, TableRecord};
use crate::output::{Count, Rounded, Time};
use crate::protocol::{Hypothesis, Outcome};

/// Sums over the rows of a table.
#[derive(Clone, Debug, Default)]
pub struct Totals {
    rows: u64,
    protocol: String,
    has_band: bool,
    without_decision: u64,
    decisions: BTreeMap<Hypothesis, u64>,
    centralized: BTreeMap<Hypothesis, u64>,
    certified: u64,
    violations: u64,
    /// (rows, those with the centralized decision), outside the band and inside it.
    agreement: [(u64, u64); 2],
    missing: u64,
    rounds: u64,
    messages: u64,
    time: Duration,
    joules: Option<f64>,
    /// Frames sent again, messages lost and bits flipped.
    losses: [u64; 3],
    with_crashes: u64,
    medium: Option<(Mac, MediumCounts)>,
    lower_bound: bool,
    overran: u64,
    sensors: Vec<SensorTotal>,
    drain: Drain,
}

impl Totals {
    /// Adds a row's run.
    pub fn add(&mut self, run: &Run) {
        self.rows += 1;
        self.protocol.clone_from(&run.protocol);
        self.has_band |= run.centralized.band > 0.0;
        match run.decision {
            Some(decision) => *self.decisions.entry(decision).or_default() += 1,
            None => self.without_decision += 1,
        }
        *self.centralized.entry(run.centralized.decision).or_default() += 1;
        let (rows, agreeing) = &mut self.agreement[usize::from(run.centralized.inside_band)];
        *rows += 1;
        *agreeing += u64::from(run.decision == Some(run.centralized.decision));
        self.certified += u64::from(run.certified);
        self.violations += u64::from(run.observer.violation);
        self.missing += run.missing as u64;
        self.rounds += run.rounds.total;
        self.messages += run.messages.total;
        self.time = self.time.saturating_add(run.time);
        if let Some(energy) = &run.cost.unicast.energy {
            *self.joules.get_or_insert(0.0) += energy.total;
        }
        let losses = [run.messages.retransmitted, run.messages.lost, run.messages.flipped];
        self.losses.iter_mut().zip(losses).for_each(|(sum, count)| *sum += count);
        self.with_crashes +=
            u64::from(run.nodes.iter().any(|node| node.outcome == Outcome::Crashed));
        self.add_radios(run);
    }

    fn add_radios(&mut self, run: &Run) {
        if let Some(counts) = &run.medium {
            self.medium.get_or_insert((run.mac, MediumCounts::default())).1.add(counts);
        }
        self.lower_bound |= run.lower_bound;
        self.overran += u64::from(run.overran);
        run.drain.iter().for_each(|drain| self.drain.add(drain));
        if self.sensors.is_empty() {
            self.sensors = run
                .nodes
                .iter()
                .map(|node| SensorTotal { id: node.id.clone(), ..SensorTotal::default() })
                .collect();
        }
        for (total, node) in self.sensors.iter_mut().zip(&run.nodes) {
            total.sent += node.sent;
            total.waiting_s += node.waiting.as_secs_f64();
            total.energy_j = node.energy.map(|joules| joules + total.energy_j.unwrap_or(0.0));
        }
    }

    /// The rows so far as one record, with each sensor's totals if `per_node`.
    pub fn record(&self, per_node: bool) -> TableRecord {
        let first = self.drain.first_to_run_out();
        let lifetimes = self.drain.lifetimes().chain(std::iter::repeat(None));
        let sensors = self
            .sensors
            .iter()
            .zip(lifetimes)
            .map(|(total, lifetime_s)| SensorTotal { lifetime_s, ..total.clone() });
        TableRecord {
            rows: self.rows,
            certified: self.certified,
            lifetime_s: first.map(|(_, life)| life),
            first_to_run_out: first.map(|(node, _)| self.sensors[node].id.clone()),
            nodes: per_node.then(|| sensors.collect()),
        }
    }

    /// The rows added so far.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Those of them that ended undecided or split.
    pub fn without_decision(&self) -> u64 {
        self.without_decision
    }

    /// Those in which the guarantee failed although its premises held.
    pub fn violations(&self) -> u64 {
        self.violations
    }

    /// How many there were, and how many were certified.
    pub fn headline(&self) -> String {
        format!("{} detections, {} certified", Count(self.rows), Count(self.certified))
    }

    /// What that means.
    pub fn guarantee(&self) -> String {
        let rest = if self.certified < self.rows { " The others have no guarantee." } else { "" };
        let condition = if self.has_band { " outside the band" } else { "" };
        format!(
            "In a certified detection all sensors agree, and{condition} their decision is that of the centralized test.{rest}"
        )
    }

    /// The decisions beside the centralized ones, and the mean cost.
    pub fn facts(&self) -> Facts {
        let tally = |counts: &BTreeMap<Hypothesis, u64>| {
            counts
                .iter()
                .map(|(hypothesis, &count)| format!("{hypothesis} in {}", Count(count)))
                .collect::<Vec<_>>()
        };
        let undecided = (self.without_decision > 0)
            .then(|| format!("none in {}", Count(self.without_decision)));
        let [outside, inside] = self.agreement.map(|(rows, agreeing)| match rows {
            0 => "none".into(),
            _ => format!("{} of {} agree with the centralized test", Count(agreeing), Count(rows)),
        });
        let rows = self.rows.max(1) as f64;
        let energy = self.joules.map(|joules| {
            format!(
                ", {} mJ{}",
                Rounded(1e3 * joules / rows),
                if self.medium.is_some() { "" } else { " as unicast" }
            )
        });
        let mut facts = vec![
            (
                "decisions",
                tally(&self.decisions).into_iter().chain(undecided).collect::<Vec<_>>().join(", "),
            ),
            ("centralized", tally(&self.centralized).join(", ")),
            (if self.has_band { "outside the band" } else { "agreement" }, outside),
            ("inside the band", inside),
            (
                "mean cost",
                format!(
                    "{} rounds, {} messages, {}{}",
                    Rounded(self.rounds as f64 / rows),
                    Count(self.messages / self.rows.max(1)),
                    Time(self.time.div_f64(rows)),
                    energy.unwrap_or_default()
                ),
            ),
        ];
        facts.retain(|(name, _)| self.has_band || *name != "inside the band");
        facts.extend(protocol_fact(&self.protocol).filter(|_| self.rows > 0));
        facts.extend(missing_fact(self.missing));
        facts.extend(losses_fact(self.losses));
        facts.extend(self.medium.map(|(mac, counts)| ("medium", medium_words(mac, &counts))));
        facts.extend(self.lower_bound.then(|| ("note", LOWER_BOUND.into())));
        facts.extend(
            self.drain
                .first_to_run_out()
                .map(|(node, life)| lifetime_fact(&self.sensors[node].id, life)),
        );
        facts.extend((self.overran > 0).then(|| {
            (
                "overruns",
                format!("{} took longer than the period", counted(self.overran, "detection")),
            )
        }));
        facts.extend((self.with_crashes > 0).then(|| {
            let rows = counted(self.with_crashes, "detection");
            (
                "crashes",
                format!("in {rows}, where the centralized test has only the survivors' readings"),
            )
        }));
        facts
    }
}
