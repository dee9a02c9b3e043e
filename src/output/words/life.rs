//! A deployment's life in words.

use std::collections::BTreeMap;

use super::caveats::word_note;
use super::facts::{Facts, counted, first_few, with_count};
use crate::Prose;
use crate::output::{Count, Lifetime, Rounded};
use crate::study::{LifeResults, Stage, StageCaveat};

/// The answer in one sentence.
pub fn life_headline(life: &LifeResults) -> String {
    let Some(death) = life.first_death_s else {
        let words = if life.interrupted {
            "Interrupted before the first death"
        } else {
            "No battery ever runs out"
        };
        return words.into();
    };
    let split = match life.first_split_s {
        None if life.interrupted => "has not split so far".to_owned(),
        None => "never splits".to_owned(),
        Some(0.0) => "is split from the start".to_owned(),
        Some(split) if split == death => "splits at that moment".to_owned(),
        Some(split) => format!("splits after {}", Lifetime(split)),
    };
    format!("The first battery runs out after {}, and the network {split}", Lifetime(death))
}

/// The turning points, as named lines.
pub fn life_facts(life: &LifeResults) -> Facts {
    let mut facts = Facts::new();
    let Some(whole) = life.stages.first() else { return facts };
    facts.push(("at first", state(whole)));
    if let Some(stage) = life.stages.get(1) {
        facts.push(("first death", turning_point(stage)));
    }
    let mut later = life.stages.iter().skip(1);
    if let Some(stage) = later.find(|stage| Some(stage.from_s) == life.first_split_s)
        && life.first_split_s != life.first_death_s
    {
        facts.push(("first split", turning_point(stage)));
    }
    if let [_, _, .., last] = life.stages.as_slice()
        && !life.interrupted
    {
        facts.push(("last death", turning_point(last)));
    }
    facts.push(("trials", format!("{} in each stage", Count(life.trials))));
    facts
}

fn turning_point(stage: &Stage) -> String {
    let noun = if stage.died.len() == 1 { "sensor" } else { "sensors" };
    let died = with_count(&stage.died);
    format!("{noun} {died} after {}, which leaves {}", Lifetime(stage.from_s), state(stage))
}

/// Who is left in a stage, and how often they are wrong.
pub(in crate::output) fn state(stage: &Stage) -> String {
    if stage.alive == 0 {
        return "no sensor".into();
    }
    let mut words = counted(stage.alive as u64, "sensor");
    if stage.components > 1 {
        words += &format!(" in {} components", Count(stage.components as u64));
    }
    if stage.deciding_groups > stage.components {
        words +=
            &format!(" with the tree broken into {} pieces", Count(stage.deciding_groups as u64));
    }
    if let Some(rate) = stage.sensor_error_rate {
        words += &format!(", wrong in {}% of decisions", Rounded(100.0 * rate));
    }
    words
}

/// The headings, and then a row for each stage.
pub fn life_table(life: &LifeResults) -> Vec<Vec<String>> {
    let has_pieces = life.stages.iter().any(|stage| stage.deciding_groups > stage.components);
    let mut headings = vec!["stage", "from", "ran out", "alive", "components"];
    if has_pieces {
        headings.push("tree pieces");
    }
    headings.push("sensor error");
    let mut table = vec![headings.into_iter().map(str::to_owned).collect()];
    for (number, stage) in life.stages.iter().enumerate() {
        let mut row = vec![
            number.to_string(),
            Lifetime(stage.from_s).to_string(),
            if stage.died.is_empty() { "-".into() } else { first_few(&stage.died) },
            stage.alive.to_string(),
            stage.components.to_string(),
        ];
        if has_pieces {
            row.push(stage.deciding_groups.to_string());
        }
        row.push(stage.sensor_error_rate.map_or("-".into(), |rate| Rounded(rate).to_string()));
        table.push(row);
    }
    table
}

/// What the figures mean, where that is not what a reader would assume.
pub fn life_notes(life: &LifeResults) -> Vec<Prose> {
    let mut notes: Vec<Prose> = life.notes.iter().map(|&note| word_note(note).clone()).collect();
    for (number, stage) in life.stages.iter().enumerate() {
        let crashes = stage.crashed.iter().map(|id| format!("the crash of sensor {id}"));
        let cuts = stage.cut.iter().map(|[a, b]| format!("the cut between {a} and {b}"));
        let faults: Vec<String> = crashes.chain(cuts).collect();
        if !faults.is_empty() {
            notes.push(Prose::verbatim(format!(
                "stage {number} begins with {}, since some trial lasts until the scripted round",
                with_count(&faults)
            )));
        }
    }
    notes
}

/// The reasons to doubt the figures, each with the stages in which it holds.
pub fn life_warnings(life: &LifeResults) -> Vec<Prose> {
    let mut stages_by_caveat: BTreeMap<StageCaveat, Vec<usize>> = BTreeMap::new();
    for (number, stage) in life.stages.iter().enumerate() {
        for &caveat in &stage.caveats {
            stages_by_caveat.entry(caveat).or_default().push(number);
        }
    }
    let mut warnings = Vec::new();
    for (caveat, stages) in stages_by_caveat {
        let noun = if stages.len() == 1 { "stage" } else { "stages" };
        warnings.push(Prose::new(format!(
            "in {noun} {}, {}",
            with_count(&stages),
            word_caveat(caveat)
        )));
    }
    if let Some(round) = life.unreached_round {
        warnings.push(Prose::new(format!(
            "no trial lasted until the fault set for round {round}, so it never strikes. \
             Over years some detection may last that long, which more ⟦--trials⟧ would show"
        )));
    }
    warnings
}

fn word_caveat(caveat: StageCaveat) -> &'static str {
    match caveat {
        StageCaveat::Undecided => "some sensors ended without a decision, which counts as an error",
        StageCaveat::ShortDiameterBound => {
            "survivors may be further apart than the diameter bound, and some decisions are not \
             certified; ⟦--diameter-bound any⟧ covers every death"
        }
        StageCaveat::Overran => {
            "some detections took longer than the period, and the next is taken to follow at once"
        }
        StageCaveat::Collapsed => {
            "at times so many frames collided that none got through; use ⟦--mac tsch⟧"
        }
        StageCaveat::Overloaded => {
            "a radio would have been busy for longer than a whole detection; use ⟦--mac tsch⟧, \
             ⟦--mac tdma⟧ or ⟦--mac csma⟧"
        }
        StageCaveat::SleptTooSoon => {
            "a radio went to sleep before its last message had arrived, which voids the guarantee; \
             give a longer ⟦--linger⟧"
        }
        StageCaveat::UnreliableLinks => {
            "a message that runs out of ⟦--retries⟧ or has a bit flipped voids the guarantee"
        }
        StageCaveat::Violation => {
            "the guarantee failed although its premises held. This is a bug in the protocol; please \
             report it with your settings"
        }
    }
}
