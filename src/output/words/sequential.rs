//! A sequential test over a table's rows, in words.

use super::facts::{Facts, counted};
use crate::emulator::SequentialScore;
use crate::output::{Count, Rounded};

pub(super) fn add_sequential(facts: &mut Facts, score: &SequentialScore) {
    if score.is_cusum {
        add_alarms(facts, score);
    } else {
        add_tests(facts, score);
    }
    if let Some(steps) = score.cut_short_after {
        let open =
            if score.is_cusum { "change had had no alarm" } else { "test was still going on" };
        let steps = counted(steps, "step");
        facts.push(("cut short", format!("at the end, the last {open} after {steps}")));
    }
    let (followed, steps) = (Count(score.followed_centre), Count(score.steps));
    facts.push((
        "agreement",
        format!("a centre would have done the same in {followed} of {steps} steps"),
    ));
}

/// CUSUM.
fn add_alarms(facts: &mut Facts, score: &SequentialScore) {
    facts.push(("alarms", Count(score.stops).to_string()));
    let [normal_steps, _] = score.labelled;
    if normal_steps > 0 {
        let steps = counted(normal_steps, "step");
        facts.push(("false alarms", format!("{} in {steps} of H1", Count(score.wrong))));
    }
    if score.changes > 0 {
        let words = format!(
            "{}: {} detected, {} ended before any alarm",
            Count(score.changes),
            Count(score.detected),
            Count(score.missed)
        );
        facts.push(("changes", words));
    }
    if let Some(mean) = score.mean_delay {
        let words = format!(
            "mean {} steps, longest {}; an alarm in the change's own step counts 1",
            Rounded(mean),
            Count(score.longest_delay)
        );
        facts.push(("delay", words));
    }
}

/// SPRT.
fn add_tests(facts: &mut Facts, score: &SequentialScore) {
    if let Some(mean) = score.mean_run_length {
        let words =
            format!("{} ended, after {} steps on average", Count(score.stops), Rounded(mean));
        facts.push(("tests", words));
    }
    if score.labelled != [0, 0] {
        let words = format!("{} of those, by the label of their last step", Count(score.wrong));
        facts.push(("wrong", words));
    }
}
