//! The whole-number sums over trials. The names of the fields are the keys that a folder stores.

use serde::{Deserialize, Serialize};

use super::quantity::{Occurrences, QuantitySums};
use super::radio::RadioCounts;
use crate::emulator::{CostRecord, FrameCounts};
use crate::protocol::Outcome;
use crate::study::Trial;
use crate::study::trial::StreamEnding;

const NANOJOULES_PER_JOULE: f64 = 1e9;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(in crate::study) struct TrialCounts {
    /// The trials drawn from H1, and those drawn from H2.
    pub truths: [u64; 2],
    pub wrong: Occurrences,
    pub cycles: Occurrences,
    pub undecided: Occurrences,
    pub split: Occurrences,
    /// The trials that decided against the centralized test outside the band.
    pub strayed: Occurrences,
    pub settled: QuantitySums,
    pub rounds: QuantitySums,
    pub messages: QuantitySums,
    pub nanoseconds: QuantitySums,
    pub nanojoules: QuantitySums,
    pub retransmitted: u128,
    /// The most rounds, and the last trial that took them.
    slowest: (u64, u64),
    /// Payload bits, by baseline.
    pub baseline_bits: [u128; 5],
    #[serde(default, rename = "more")]
    pub since_format_2: Format2Counts,
}

/// What format 1 did not count.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(in crate::study) struct Format2Counts {
    /// The trials that these counts cover.
    pub trials: u64,
    pub certified: u64,
    pub violations: Occurrences,
    /// The trials that decided against the centralized test inside the band.
    pub differed: u64,
    /// The trials that ended before a fault of the script.
    pub outran_faults: u64,
    /// Payload bits.
    pub bits: QuantitySums,
    pub edges: u128,
    pub diameter_bounds: u128,
    /// The messages that never arrived. Format 2 did not count them.
    #[serde(default, skip_serializing_if = "super::is_zero")]
    pub lost: u64,
    #[serde(default)]
    pub radio: RadioCounts,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stream: Option<StreamCounts>,
}

/// The trials of a sequential test.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(in crate::study) struct StreamCounts {
    pub steps: QuantitySums,
    pub delays: QuantitySums,
    pub cut_short: u64,
    pub failed: u64,
    pub false_alarms: u64,
    pub followed_centre: u64,
    /// Format 2 had neither of these.
    #[serde(default, skip_serializing_if = "super::is_zero")]
    pub split_steps: u64,
    #[serde(default, skip_serializing_if = "super::is_zero")]
    pub unfinished_delays: u64,
}

impl TrialCounts {
    /// The trials that it covers. Each has rounds.
    pub fn trials(&self) -> u64 {
        self.rounds.count
    }

    /// The number of a trial that took the most rounds.
    pub fn slowest_trial(&self) -> u64 {
        let (_, number) = self.slowest;
        number
    }

    pub fn add(&mut self, number: u64, trial: &Trial) {
        self.add_outcome(number, trial);
        self.add_cost(number, &trial.cost);
        let later = &mut self.since_format_2;
        later.trials += 1;
        later.certified += u64::from(trial.certified);
        if trial.violation {
            later.violations.note(number);
        }
        later.outran_faults += u64::from(trial.outran_fault);
        later.edges += trial.size.edges as u128;
        later.diameter_bounds += trial.size.diameter_bound as u128;
        if let Some(ending) = trial.stream {
            later.stream.get_or_insert_default().add(ending);
        }
    }

    fn add_outcome(&mut self, number: u64, trial: &Trial) {
        let decision = trial.verdict.decision;
        if let Some(truth) = trial.truth {
            // Further hypotheses have no error rate of their own.
            if let Some(count) = self.truths.get_mut(truth.index()) {
                *count += 1;
            }
            if decision != Some(truth) {
                self.wrong.note(number);
            }
        }
        if trial.cycled {
            self.cycles.note(number);
        }
        if decision.is_none() {
            self.undecided.note(number);
        }
        if trial.verdict.outcome == Outcome::Split {
            self.split.note(number);
        }
        // A stream is compared with a centre by where it stops, and that is counted apart.
        let differs = decision.is_some_and(|decision| decision != trial.centralized.decision);
        if differs && trial.stream.is_none() {
            if trial.centralized.inside_band {
                self.since_format_2.differed += 1;
            } else {
                self.strayed.note(number);
            }
        }
    }

    /// A part of the cost that is bound to `_` has no column in a sweep.
    fn add_cost(&mut self, number: u64, cost: &CostRecord) {
        let CostRecord {
            rounds,
            messages,
            unicast: FrameCounts { payload_bits, frames: _, acks: _, bits_on_air: _ },
            broadcast: _,
            time,
            lingering: _,
            joules,
            medium,
            duty_cycle,
            contention_free,
            overran,
            overloaded,
        } = *cost;
        self.rounds.add(rounds.total);
        self.slowest = self.slowest.max((rounds.total, number));
        if let Some(round) = rounds.settled {
            self.settled.add(round);
        }
        self.messages.add(messages.total);
        self.retransmitted += u128::from(messages.retransmitted);
        self.since_format_2.lost += messages.lost;
        self.since_format_2.bits.add(payload_bits);
        self.nanoseconds.add(time.as_nanos() as u64);
        if let Some(joules) = joules {
            self.nanojoules.add((joules * NANOJOULES_PER_JOULE).round() as u64);
        }

        let radio = &mut self.since_format_2.radio;
        if let Some(medium) = medium {
            radio.add_medium(medium, duty_cycle.unwrap_or(0.0));
        }
        radio.contention_free |= contention_free;
        // A stream counts once, however many of its steps overran.
        radio.overran += u64::from(overran > 0);
        radio.overloaded += u64::from(overloaded);
    }

    pub fn merge(&mut self, other: Self) {
        let Self {
            truths: [under_h1, under_h2],
            wrong,
            cycles,
            undecided,
            split,
            strayed,
            settled,
            rounds,
            messages,
            nanoseconds,
            nanojoules,
            retransmitted,
            slowest,
            baseline_bits,
            since_format_2,
        } = other;
        self.truths[0] += under_h1;
        self.truths[1] += under_h2;
        self.wrong.merge(wrong);
        self.cycles.merge(cycles);
        self.undecided.merge(undecided);
        self.split.merge(split);
        self.strayed.merge(strayed);
        self.settled.merge(settled);
        self.rounds.merge(rounds);
        self.messages.merge(messages);
        self.nanoseconds.merge(nanoseconds);
        self.nanojoules.merge(nanojoules);
        self.retransmitted += retransmitted;
        self.slowest = self.slowest.max(slowest);
        for (own, theirs) in self.baseline_bits.iter_mut().zip(baseline_bits) {
            *own += theirs;
        }
        self.since_format_2.merge(since_format_2);
    }
}

impl Format2Counts {
    fn merge(&mut self, other: Self) {
        let Self {
            trials,
            certified,
            violations,
            differed,
            outran_faults,
            bits,
            edges,
            diameter_bounds,
            lost,
            radio,
            stream,
        } = other;
        self.trials += trials;
        self.certified += certified;
        self.violations.merge(violations);
        self.differed += differed;
        self.outran_faults += outran_faults;
        self.bits.merge(bits);
        self.edges += edges;
        self.diameter_bounds += diameter_bounds;
        self.lost += lost;
        self.radio.merge(radio);
        if let Some(stream) = stream {
            self.stream.get_or_insert_default().merge(stream);
        }
    }
}

impl StreamCounts {
    fn add(&mut self, ending: StreamEnding) {
        let StreamEnding {
            steps,
            is_cut_short,
            has_failed,
            split_steps,
            is_false_alarm,
            delay,
            is_delay_unfinished,
            follows_centre,
        } = ending;
        self.steps.add(steps);
        if let Some(delay) = delay {
            self.delays.add(delay);
        }
        self.cut_short += u64::from(is_cut_short);
        self.failed += u64::from(has_failed);
        self.false_alarms += u64::from(is_false_alarm);
        self.followed_centre += u64::from(follows_centre);
        self.split_steps += split_steps;
        self.unfinished_delays += u64::from(is_delay_unfinished);
    }

    fn merge(&mut self, other: Self) {
        let Self {
            steps,
            delays,
            cut_short,
            failed,
            false_alarms,
            followed_centre,
            split_steps,
            unfinished_delays,
        } = other;
        self.steps.merge(steps);
        self.delays.merge(delays);
        self.cut_short += cut_short;
        self.failed += failed;
        self.false_alarms += false_alarms;
        self.followed_centre += followed_centre;
        self.split_steps += split_steps;
        self.unfinished_delays += unfinished_delays;
    }
}
