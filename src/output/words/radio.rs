//! What the radios did, in words.

use super::facts::{Facts, counted};
use crate::emulator::{MediumCounts, RadioCost, Run};
use crate::network::Mac;
use crate::output::quantities::Lifetime;
use crate::output::{Count, Rounded, Time};

pub(super) const LOWER_BOUND: &str =
    "time and energy under the ideal MAC are lower bounds; --mac tdma or csma gives a real radio's";

pub(super) fn radio_facts(run: &Run) -> Facts {
    let cost = &run.cost;
    let mut facts = Facts::new();
    if let Some(medium) = &run.medium {
        facts.push(("medium", medium_words(run.mac, medium)));
        facts.push(("on air", describe(&cost.unicast)));
        facts.extend(duty_fact(run));
    } else if cost.unicast.bits_on_air > cost.unicast.payload_bits || cost.unicast.energy.is_some()
    {
        facts.push(("as unicast", describe(&cost.unicast)));
        facts.push(("as broadcast", describe(&cost.broadcast)));
    }
    facts.extend(run.lower_bound.then(|| ("note", LOWER_BOUND.into())));
    facts.extend(
        run.first_to_run_out.as_deref().zip(run.lifetime).map(|(id, life)| lifetime_fact(id, life)),
    );
    facts
}

pub(super) fn medium_words(mac: Mac, medium: &MediumCounts) -> String {
    if let Some((slots, slot)) = medium.slots.zip(medium.slot) {
        return format!("TDMA, {} of {}", counted(slots as u64, "slot"), Time(slot));
    }
    let counts = [
        (medium.collisions, "collision"),
        (medium.backoffs, "back-off"),
        (medium.access_failures, "access failure"),
    ];
    let false_acks = (medium.false_acks > 0).then_some((medium.false_acks, "false ack"));
    let parts: Vec<String> =
        counts.into_iter().chain(false_acks).map(|(count, noun)| counted(count, noun)).collect();
    format!("{}, {}", mac.to_string().to_uppercase(), parts.join(", "))
}

fn duty_fact(run: &Run) -> Option<(&'static str, String)> {
    let duties =
        || run.nodes.iter().filter_map(|node| Some((node, node.radio.as_ref()?.duty_cycle)));
    let (busiest, most) = duties().min_by(|a, b| b.1.total_cmp(&a.1))?;
    let [mean, most] =
        [run.mean_duty_cycle()?, most].map(|share| Rounded(100.0 * share).to_string());
    Some((
        "duty cycle",
        if mean == most {
            format!("{mean}%")
        } else {
            format!("mean {mean}%, most at sensor {} ({most}%)", busiest.id)
        },
    ))
}

pub(super) fn lifetime_fact(id: &str, seconds: f64) -> (&'static str, String) {
    ("lifetime", format!("{}, until sensor {id} runs out", Lifetime(seconds)))
}

fn describe(cost: &RadioCost) -> String {
    let energy = cost.energy.as_ref().map_or(String::new(), |energy| {
        let [total, worst] = [energy.total, energy.worst].map(|joules| Rounded(1e3 * joules));
        format!("; {total} mJ, most at sensor {} ({worst} mJ)", energy.worst_node)
    });
    let [frames, acks, bits] = [cost.frames, cost.acks, cost.bits_on_air].map(Count);
    format!("{frames} frames, {acks} acks, {bits} bits on air{energy}")
}
