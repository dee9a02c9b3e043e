//! One run in words.

use super::facts::{Facts, MOST_LISTED, counted, with_count};
use super::radio::add_radios;
use crate::emulator::{Centralized, Component, Delay, DiameterBasis, Messages, Run, Timing};
use crate::output::{Count, Rounded, Time};
use crate::protocol::{AnyProtocol, Hypothesis, Outcome};

/// The decision, and whether it is certified.
pub fn headline(run: &Run) -> String {
    format!("Decision: {}", verdict(run.outcome, run.decision, run.certified))
}

/// The facts of a run. Those that say nothing, such as losses on clean links, are left out.
pub fn facts(run: &Run) -> Facts {
    let mut facts: Facts = vec![("centralized", centralized(&run.centralized))];
    match run.truth {
        Some(truth) if run.overview.is_drawn => {
            facts.push(("truth", format!("{truth}, with readings drawn from seed {}", run.seed)));
        }
        Some(truth) => facts.push(("truth", truth.to_string())),
        None => {}
    }
    add_protocol(&mut facts, &run.protocol);
    facts.push(("network", network(run)));
    add_missing(&mut facts, run.missing as u64);
    facts.push(("rounds", rounds(run)));
    facts.push(("messages", messages(run)));
    add_losses(&mut facts, &run.messages);
    add_radios(&mut facts, run);
    add_time(&mut facts, run);
    add_faults(&mut facts, run);
    if run.observer.mistaken > 0 && !run.certified {
        let mistaken = Count(run.observer.mistaken as u64);
        facts.push(("mistakes", format!("{mistaken} sensors chose against the centralized test")));
    }
    facts
}

fn verdict(outcome: Outcome, decision: Option<Hypothesis>, is_certified: bool) -> String {
    match decision {
        Some(decision) if is_certified => format!("{decision} ({outcome}, certified)"),
        Some(decision) => format!("{decision} ({outcome}, not certified)"),
        None => format!("none ({outcome})"),
    }
}

fn centralized(test: &Centralized) -> String {
    let decision = match test.verdict() {
        Some(decision) => decision.to_string(),
        None => "goes on".into(),
    };
    let (mean, threshold) = (Rounded(test.mean_llr), Rounded(test.threshold));
    let mut words = format!("{decision}: mean LLR {mean}, threshold {threshold}");
    if test.band > 0.0 {
        words += &format!(" (the sensors may differ within a band of ±{})", Rounded(test.band));
    }
    words
}

fn network(run: &Run) -> String {
    let nodes = Count(run.topology.nodes as u64);
    let edges = Count(run.topology.edges as u64);
    let hops = Count(run.topology.diameter_bound as u64);
    let basis = match run.diameter_basis {
        DiameterBasis::Intact if run.components.is_empty() => "",
        DiameterBasis::Intact => " before the faults",
        DiameterBasis::Script => " after the faults, which the sensors are told in advance",
        DiameterBasis::Any => " whatever fails",
        DiameterBasis::Given => " as given",
    };
    format!("{nodes} sensors, {edges} links, diameter ≤ {hops}{basis}")
}

fn rounds(run: &Run) -> String {
    let mut words = by_kind(run.rounds.total, run.rounds.data, run.rounds.control);
    if let Some(round) = run.rounds.settled {
        words += &format!("; all bits agreed from data round {} on", Count(round));
    } else if let Some(period) = run.period {
        words += &format!("; cycles with period {}", Count(period));
    }
    words
}

fn messages(run: &Run) -> String {
    let Messages { total, data, control, .. } = run.messages;
    let mut words = by_kind(total, data, control);
    let bits = run.cost.unicast.payload_bits;
    if bits != total {
        words += &format!("; {} payload bits", Count(bits));
    }
    words
}

fn by_kind(total: u64, data: u64, control: u64) -> String {
    format!("{} = {} data + {} control", Count(total), Count(data), Count(control))
}

fn add_time(facts: &mut Facts, run: &Run) {
    let Timing { settled, round, mean_waiting, slowest_nodes, slowest_links, .. } = &run.timing;
    let mut time = Time(run.time).to_string();
    if let Some(settled) = *settled {
        time += &format!("; all bits agreed after {}", Time(settled));
    }
    facts.push(("time", time));
    let rounds_differ = round.p50 != round.max;
    if rounds_differ || !slowest_nodes.is_empty() {
        let [p50, p90, p99, max] = [round.p50, round.p90, round.p99, round.max].map(Time);
        facts.push(("a round", format!("median {p50}, 90% {p90}, 99% {p99}, longest {max}")));
        facts.push(("waiting", format!("{} per sensor", Time(*mean_waiting))));
    }
    if !slowest_nodes.is_empty() {
        facts.push(("slow sensors", culprits(slowest_nodes)));
    }
    if !slowest_links.is_empty() {
        facts.push(("slow links", culprits(slowest_links)));
    }
}

fn culprits(delays: &[Delay]) -> String {
    let mut named = Vec::new();
    for Delay { from, to, delay } in delays {
        match to {
            Some(to) => named.push(format!("{from}→{to} (+{})", Time(*delay))),
            None => named.push(format!("{from} (+{})", Time(*delay))),
        }
    }
    format!("kept others waiting: {}", named.join(", "))
}

fn add_faults(facts: &mut Facts, run: &Run) {
    if let Some(bad) = &run.bad_sensors {
        add_sensors(facts, "stuck", &bad.stuck);
        add_sensors(facts, "lying", &bad.liars);
        add_sensors(facts, "away", &bad.away);
    }
    let crashed = run.nodes.iter().filter(|node| node.outcome == Outcome::Crashed);
    let ids: Vec<&str> = crashed.map(|node| node.id.as_str()).collect();
    add_sensors(facts, "crashed", &ids);
    // One component that decided on its own readings is all that the headline has said.
    let components = &run.components;
    if components.len() <= 1 && components.iter().all(|part| part.readings.is_none()) {
        return;
    }
    for part in components.iter().take(MOST_LISTED) {
        facts.push(("component", component(part)));
    }
    if components.len() > MOST_LISTED {
        facts
            .push(("", format!("and {} more, which --json lists", components.len() - MOST_LISTED)));
    }
}

/// Names these sensors, if there are any.
pub(super) fn add_sensors(facts: &mut Facts, heading: &'static str, ids: &[impl ToString]) {
    if !ids.is_empty() {
        let noun = if ids.len() == 1 { "sensor" } else { "sensors" };
        facts.push((heading, format!("{noun} {}", with_count(ids))));
    }
}

fn component(part: &Component) -> String {
    let verdict = verdict(part.outcome, part.decision, part.certified);
    let mut words = format!(
        "{}, including {}: {verdict}",
        counted(part.members.len() as u64, "sensor"),
        part.members[0]
    );
    if let Some(ids) = &part.readings {
        words += &format!(" on the readings of {}", counted(ids.len() as u64, "sensor"));
    }
    format!("{words}; centralized {}", centralized(&part.centralized))
}

/// The default protocol goes without saying.
pub(super) fn add_protocol(facts: &mut Facts, name: &str) {
    if name != AnyProtocol::default().name() {
        facts.push(("protocol", name.to_owned()));
    }
}

pub(super) fn add_missing(facts: &mut Facts, readings: u64) {
    let words = match readings {
        0 => return,
        1 => "1 reading; that sensor only relayed".into(),
        _ => format!("{} readings; those sensors only relayed", Count(readings)),
    };
    facts.push(("missing", words));
}

pub(super) fn add_losses(facts: &mut Facts, messages: &Messages) {
    let mut parts = Vec::new();
    if messages.retransmitted > 0 {
        parts.push(format!("{} sent again", counted(messages.retransmitted, "frame")));
    }
    if messages.lost > 0 {
        parts.push(format!("{} never heard", counted(messages.lost, "message")));
    }
    if messages.flipped > 0 {
        parts.push(format!("{} flipped", counted(messages.flipped, "bit")));
    }
    if !parts.is_empty() {
        facts.push(("losses", parts.join(", ")));
    }
}
