//! What the radios did, in words.

use super::caveats::word_note;
use super::facts::{Facts, counted};
use crate::emulator::{Budget, MediumCounts, RadioCost, Run};
use crate::network::Mac;
use crate::output::{Count, Lifetime, Rounded, Time};
use crate::study::StudyNote;

pub(super) fn add_radios(facts: &mut Facts, run: &Run) {
    let cost = &run.cost;
    // Without headers or power, the frames would say no more than the messages have.
    let has_overhead = cost.unicast.bits_on_air > cost.unicast.payload_bits;
    if let Some(medium) = &run.medium {
        add_medium(facts, run.mac, medium);
        facts.push(("on air", frames_and_energy(&cost.unicast)));
        add_duty_cycle(facts, run);
        if let Some(radios_off) = run.timing.radios_off {
            facts.push((
                "radios off",
                format!("the last one goes to sleep after {}", Time(radios_off)),
            ));
        }
    } else if has_overhead || cost.unicast.energy.is_some() {
        facts.push(("as unicast", frames_and_energy(&cost.unicast)));
        facts.push(("as broadcast", frames_and_energy(&cost.broadcast)));
    }
    if run.contention_free {
        add_contention_note(facts);
    }
    if let (Some(id), Some(life)) = (&run.first_to_run_out, run.lifetime) {
        add_lifetime(facts, id, life);
        add_budget(facts, run.mac, run.budget);
    }
}

/// A MAC with slots is described by those, and any other by its contention.
pub(super) fn add_medium(facts: &mut Facts, mac: Mac, medium: &MediumCounts) {
    let mut parts = vec![mac.to_string().to_uppercase()];
    if let (Some(slots), Some(slot)) = (medium.slots, medium.slot) {
        parts.push(format!("{} of {}", counted(slots as u64, "slot"), Time(slot)));
    } else {
        parts.push(counted(medium.collisions, "collision"));
        parts.push(counted(medium.backoffs, "back-off"));
        parts.push(counted(medium.access_failures, "access failure"));
        if medium.false_acks > 0 {
            parts.push(counted(medium.false_acks, "false ack"));
        }
    }
    facts.push(("medium", parts.join(", ")));
}

pub(super) fn add_contention_note(facts: &mut Facts) {
    facts.push(("note", word_note(StudyNote::ContentionFree).to_string()));
}

pub(super) fn add_lifetime(facts: &mut Facts, id: &str, seconds: f64) {
    facts.push(("lifetime", format!("{}, until sensor {id} runs out", Lifetime(seconds))));
}

/// Says where that sensor's battery goes, the largest share first, and what the MAC leaves out.
pub(super) fn add_budget(facts: &mut Facts, mac: Mac, budget: Option<Budget>) {
    if let Some(budget) = budget {
        let mut shares = budget.shares().to_vec();
        shares.retain(|&(_, share)| share > 0.0);
        shares.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        let mut parts =
            shares.iter().map(|&(name, share)| format!("{name} ({})", whole_percent(share)));
        let largest = parts.next().unwrap_or_default();
        let others: Vec<String> = parts.collect();
        let then = if others.is_empty() { "" } else { ", then " };
        facts.push(("budget", format!("it spends most on {largest}{then}{}", others.join(", "))));
    }
    if mac.has_free_clocks() {
        facts.push(("note", word_note(StudyNote::FreeClocks).to_string()));
    }
}

/// A share of a budget. Rounding never makes it look like nothing, or like all.
pub(in crate::output) fn whole_percent(share: f64) -> String {
    let percent = (100.0 * share).round();
    if percent == 0.0 && share > 0.0 {
        "<1%".into()
    } else if percent == 100.0 && share < 1.0 {
        ">99%".into()
    } else {
        format!("{percent}%")
    }
}

fn add_duty_cycle(facts: &mut Facts, run: &Run) {
    let Some(mean) = run.overview.cost.duty_cycle else { return };
    let mut busiest = "";
    let mut most = f64::NEG_INFINITY;
    for node in &run.nodes {
        if let Some(radio) = &node.radio
            && radio.duty_cycle > most
        {
            busiest = &node.id;
            most = radio.duty_cycle;
        }
    }
    let mean = Rounded(100.0 * mean).to_string();
    let most = Rounded(100.0 * most).to_string();
    if mean == most {
        facts.push(("duty cycle", format!("{mean}%")));
    } else {
        facts.push(("duty cycle", format!("mean {mean}%, most at sensor {busiest} ({most}%)")));
    }
}

fn frames_and_energy(cost: &RadioCost) -> String {
    let mut words = format!(
        "{} frames, {} acks, {} bits on air",
        Count(cost.frames),
        Count(cost.acks),
        Count(cost.bits_on_air)
    );
    if let Some(energy) = &cost.energy {
        let total = Rounded(1e3 * energy.total);
        let worst = Rounded(1e3 * energy.worst);
        words += &format!("; {total} mJ, most at sensor {} ({worst} mJ)", energy.worst_node);
    }
    words
}
