//! One run in words.

use super::facts::{Facts, counted};
use super::radio::radio_facts;
use crate::emulator::{Centralized, Delay, DiameterBasis, Run};
use crate::output::{Count, Rounded, Time};
use crate::protocol::{AnyProtocol, Hypothesis, Outcome};

const MOST_LISTED: usize = 8;

fn verdict(outcome: Outcome, decision: Option<Hypothesis>, certified: bool) -> String {
    match decision {
        Some(decision) => format!(
            "{decision} ({outcome}, {})",
            if certified { "certified" } else { "not certified" }
        ),
        None => format!("none ({outcome})"),
    }
}

fn centralized(test: &Centralized) -> String {
    let [mean, threshold, band] = [test.mean_llr, test.threshold, test.band].map(Rounded);
    let band = if test.band > 0.0 { format!(", band ±{band}") } else { String::new() };
    format!(
        "{}: mean LLR {mean}, threshold {threshold}{band}",
        test.verdict().map_or("goes on".into(), |decision| decision.to_string())
    )
}

/// The decision, and whether it is certified.
pub fn headline(run: &Run) -> String {
    format!("Decision: {}", verdict(run.outcome, run.decision, run.certified))
}

/// The facts of a run. Those that say nothing, such as losses on clean links, are left out.
pub fn facts(run: &Run) -> Facts {
    let size = run.topology;
    let rounds = run.rounds;
    let messages = run.messages;
    let [nodes, edges, hops] =
        [size.nodes, size.edges, size.diameter_bound].map(|count| Count(count as u64));
    let parts = |total: u64, data: u64, control: u64| {
        format!("{} = {} data + {} control", Count(total), Count(data), Count(control))
    };
    let ending = match (rounds.settled, run.period) {
        (Some(round), _) => format!("; settled in data round {}", Count(round)),
        (None, Some(period)) => format!("; cycles with period {}", Count(period)),
        (None, None) => String::new(),
    };
    let mut facts: Facts = vec![("centralized", centralized(&run.centralized))];
    facts.extend(run.truth.map(|truth| {
        (
            "truth",
            if run.is_drawn {
                format!("{truth}, with readings drawn from seed {}", run.seed)
            } else {
                truth.to_string()
            },
        )
    }));
    facts.extend(protocol_fact(&run.protocol));
    let basis = match run.diameter_basis {
        DiameterBasis::Intact if run.components.is_empty() => "",
        DiameterBasis::Intact => " before the faults",
        DiameterBasis::Script => " after the faults, which the sensors are told in advance",
        DiameterBasis::Any => " whatever fails",
        DiameterBasis::Given => " as given",
    };
    facts.push(("network", format!("{nodes} sensors, {edges} links, diameter ≤ {hops}{basis}")));
    facts.extend(missing_fact(run.missing as u64));
    facts.push(("rounds", parts(rounds.total, rounds.data, rounds.control) + &ending));
    let bits = run.cost.unicast.payload_bits;
    let payload = if bits == messages.total {
        String::new()
    } else {
        format!("; {} payload bits", Count(bits))
    };
    facts.push(("messages", parts(messages.total, messages.data, messages.control) + &payload));
    facts.extend(losses_fact([messages.retransmitted, messages.lost, messages.flipped]));
    facts.extend(radio_facts(run));
    facts.extend(time_facts(run));
    facts.extend(fault_facts(run));
    facts
}

fn time_facts(run: &Run) -> Facts {
    let timing = &run.timing;
    let settled =
        timing.settled.map_or(String::new(), |time| format!("; settled after {}", Time(time)));
    let mut facts = vec![("time", format!("{}{settled}", Time(run.time)))];
    if timing.round.p50 != timing.round.max || !timing.slowest_nodes.is_empty() {
        let [p50, p90, p99, max, waiting] = [
            timing.round.p50,
            timing.round.p90,
            timing.round.p99,
            timing.round.max,
            timing.mean_waiting,
        ]
        .map(Time);
        facts.push(("a round", format!("median {p50}, 90% {p90}, 99% {p99}, longest {max}")));
        facts.push(("waiting", format!("{waiting} per sensor")));
    }
    for (name, delays) in
        [("slow sensors", &timing.slowest_nodes), ("slow links", &timing.slowest_links)]
    {
        facts.extend((!delays.is_empty()).then(|| {
            (name, delays.iter().map(named).collect::<Vec<_>>().join(", ") + " of others' waiting")
        }));
    }
    facts
}

fn fault_facts(run: &Run) -> Facts {
    let crashed: Vec<&str> = run
        .nodes
        .iter()
        .filter(|node| node.outcome == Outcome::Crashed)
        .map(|node| node.id.as_str())
        .collect();
    let mut facts = Facts::from_iter((!crashed.is_empty()).then(|| {
        (
            "crashed",
            if crashed.len() == 1 { "sensor " } else { "sensors " }.to_owned()
                + &crashed
                    .iter()
                    .copied()
                    .take(MOST_LISTED)
                    .chain((crashed.len() > MOST_LISTED).then_some("…"))
                    .collect::<Vec<_>>()
                    .join(", "),
        )
    }));
    if run.components.len() > 1 || run.components.iter().any(|part| part.readings.is_some()) {
        facts.extend(run.components.iter().take(MOST_LISTED).map(|part| {
            let verdict = verdict(part.outcome, part.decision, part.certified);
            let basis = part.readings.as_ref().map_or(String::new(), |ids| {
                format!(" on the readings of {}", counted(ids.len() as u64, "sensor"))
            });
            (
                "component",
                format!(
                    "{} with sensor {}: {verdict}{basis}; centralized {}",
                    part.members.len(),
                    part.members[0],
                    centralized(&part.centralized)
                ),
            )
        }));
        facts.extend((run.components.len() > MOST_LISTED).then(|| {
            ("", format!("and {} more, which --json lists", run.components.len() - MOST_LISTED))
        }));
    }
    if run.observer.mistaken > 0 && !run.certified {
        facts.push((
            "mistakes",
            format!(
                "{} sensors chose against the centralized test",
                Count(run.observer.mistaken as u64)
            ),
        ));
    }
    facts
}

/// The protocol, unless it is the default.
pub(super) fn protocol_fact(name: &str) -> Option<(&'static str, String)> {
    (name != AnyProtocol::default().name()).then(|| ("protocol", name.to_owned()))
}

pub(super) fn missing_fact(readings: u64) -> Option<(&'static str, String)> {
    let words = match readings {
        0 => return None,
        1 => "1 reading; that sensor only relayed".into(),
        _ => format!("{} readings; those sensors only relayed", Count(readings)),
    };
    Some(("missing", words))
}

pub(super) fn losses_fact([again, lost, flipped]: [u64; 3]) -> Option<(&'static str, String)> {
    let parts: Vec<String> = [
        (again, "frame", "sent again"),
        (lost, "message", "never heard"),
        (flipped, "bit", "flipped"),
    ]
    .into_iter()
    .filter(|&(count, ..)| count > 0)
    .map(|(count, noun, fate)| format!("{} {fate}", counted(count, noun)))
    .collect();
    (!parts.is_empty()).then(|| ("losses", parts.join(", ")))
}

fn named(delay: &Delay) -> String {
    format!(
        "{}{} (+{})",
        delay.from,
        delay.to.as_ref().map_or(String::new(), |to| format!("→{to}")),
        Time(delay.delay)
    )
}
