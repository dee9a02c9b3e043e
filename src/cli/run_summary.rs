//! Runs as a person reads them.

use std::collections::BTreeMap;
use std::io::{self, Write};

use console::style;
use onebit::emulator::{Centralized, Delay, NodeResult, RadioCost, Run};
use onebit::output::{Count, RoundCost, Rounded, RunRecord, Time, printable};
use onebit::protocol::{Hypothesis, Outcome};

use super::terminal::{or_dash, write_facts, write_table};

const MOST_COMPONENTS: usize = 8;

type Facts = Vec<(&'static str, String)>;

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
    format!("{}: mean LLR {mean}, threshold {threshold}, band ±{band}", test.decision)
}

pub fn write(out: &mut impl Write, run: &Run) -> io::Result<()> {
    writeln!(
        out,
        "{}",
        style(format!("Decision: {}", verdict(run.outcome, run.decision, run.certified))).bold()
    )?;
    let (size, rounds, messages) = (run.topology, run.rounds, run.messages);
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
    facts
        .extend(run.truth.map(|truth| {
            ("truth", format!("{truth}, with readings drawn from seed {}", run.seed))
        }));
    facts.push(("network", format!("{nodes} sensors, {edges} links, diameter ≤ {hops}")));
    facts.extend((run.missing > 0).then(|| {
        (
            "missing",
            format!("{} of the readings; those sensors only relayed", Count(run.missing as u64)),
        )
    }));
    facts.push(("rounds", parts(rounds.total, rounds.data, rounds.control) + &ending));
    facts.push(("messages", parts(messages.total, messages.data, messages.control)));
    facts.extend(radio_facts(run));
    facts.extend(time_facts(run));
    facts.extend(fault_facts(run));
    write_facts(out, &facts)?;
    writeln!(out, "{}", run.guarantee)
}

fn radio_facts(run: &Run) -> Facts {
    let (messages, mut facts) = (run.messages, Facts::new());
    if messages.retransmitted + messages.lost + messages.flipped > 0 {
        let [again, lost, flipped] =
            [messages.retransmitted, messages.lost, messages.flipped].map(Count);
        facts.push((
            "losses",
            format!("{again} frames sent again, {lost} messages lost, {flipped} bits flipped"),
        ));
    }
    let describe = |cost: &RadioCost| {
        let energy = cost.energy.as_ref().map(|energy| {
            format!(
                "; {} mJ, most at sensor {} ({} mJ)",
                Rounded(1e3 * energy.total),
                energy.worst_node,
                Rounded(1e3 * energy.worst)
            )
        });
        format!(
            "{} frames, {} acks, {} bits on air{}",
            Count(cost.frames),
            Count(cost.acks),
            Count(cost.bits_on_air),
            energy.unwrap_or_default()
        )
    };
    if run.cost.unicast.bits_on_air > messages.total || run.cost.unicast.energy.is_some() {
        facts.extend([
            ("as unicast", describe(&run.cost.unicast)),
            ("as broadcast", describe(&run.cost.broadcast)),
        ]);
    }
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
    let named = |delay: &Delay| {
        format!(
            "{}{} (+{})",
            delay.from,
            delay.to.as_ref().map_or(String::new(), |to| format!("→{to}")),
            Time(delay.delay)
        )
    };
    for (name, delays) in
        [("slow sensors", &timing.slowest_nodes), ("slow links", &timing.slowest_links)]
    {
        facts.extend(
            (!delays.is_empty())
                .then(|| (name, delays.iter().map(named).collect::<Vec<_>>().join(", "))),
        );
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
    let mut facts =
        Facts::from_iter((!crashed.is_empty()).then(|| ("crashed", crashed.join(", "))));
    if run.components.len() > 1 {
        facts.extend(run.components.iter().take(MOST_COMPONENTS).map(|part| {
            let verdict = verdict(part.outcome, part.decision, part.certified);
            (
                "component",
                format!(
                    "{} with sensor {}: {verdict}; centralized {}",
                    part.members.len(),
                    part.members[0],
                    centralized(&part.centralized)
                ),
            )
        }));
        facts.extend((run.components.len() > MOST_COMPONENTS).then(|| {
            ("", format!("and {} more, which --json lists", run.components.len() - MOST_COMPONENTS))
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

/// The tables of sensors, links and rounds that were asked for.
pub fn write_details(out: &mut impl Write, record: &RunRecord, run: &Run) -> io::Result<()> {
    let counts = |first: Vec<String>, counts: &[u64]| {
        first
            .into_iter()
            .chain(counts.iter().map(|&count| Count(count).to_string()))
            .collect::<Vec<_>>()
    };
    if let Some(nodes) = record.nodes {
        let row = |node: &NodeResult| {
            let [llr, x, alpha] =
                [node.llr, node.x, node.alpha].map(|value| Rounded(value).to_string());
            let state = vec![
                node.id.clone(),
                llr,
                x,
                alpha,
                u8::from(node.bit).to_string(),
                node.outcome.to_string(),
                or_dash(node.decision),
            ];
            counts(
                state,
                &[
                    node.stopped_round,
                    node.sent,
                    node.received,
                    node.retransmitted,
                    node.bits_on_air,
                ],
            )
        };
        writeln!(out)?;
        write_table(
            out,
            &[
                "sensor", "LLR", "x", "α", "bit", "outcome", "decision", "rounds", "sent",
                "received", "again", "on air",
            ],
            nodes.iter().map(row),
        )?;
    }
    if !run.links.is_empty() {
        let rows = run.links.iter().map(|link| {
            counts(
                vec![format!("{}→{}", link.from, link.to)],
                &[link.sent, link.lost, link.retransmitted, link.acks, link.bits_on_air],
            )
        });
        writeln!(out)?;
        write_table(out, &["link", "sent", "lost", "again", "acks", "on air"], rows)?;
    }
    if let Some(rounds) = record.per_round {
        let row = |cost: &RoundCost| {
            let which = vec![
                cost.round.to_string(),
                format!("{:?}", cost.kind).to_lowercase(),
                Rounded(cost.end_s).to_string(),
            ];
            counts(
                which,
                &[cost.messages, cost.lost, cost.retransmitted, cost.acks, cost.bits_on_air],
            )
        };
        writeln!(out)?;
        write_table(
            out,
            &["round", "kind", "ends (s)", "sent", "lost", "again", "acks", "on air"],
            rounds.iter().map(row),
        )?;
    }
    Ok(())
}

/// Sums over the rows of a table.
#[derive(Default)]
pub struct Totals {
    rows: u64,
    pub without_decision: u64,
    decisions: BTreeMap<Hypothesis, u64>,
    centralized: BTreeMap<Hypothesis, u64>,
    certified: u64,
    /// (rows, those with the centralized decision), outside the band and inside it.
    agreement: [(u64, u64); 2],
    missing: u64,
    rounds: u64,
    messages: u64,
}

impl Totals {
    pub fn add(&mut self, run: &Run) {
        self.rows += 1;
        match run.decision {
            Some(decision) => *self.decisions.entry(decision).or_default() += 1,
            None => self.without_decision += 1,
        }
        *self.centralized.entry(run.centralized.decision).or_default() += 1;
        let (rows, agreeing) = &mut self.agreement[usize::from(run.centralized.inside_band)];
        *rows += 1;
        *agreeing += u64::from(run.decision == Some(run.centralized.decision));
        self.certified += u64::from(run.certified);
        self.missing += run.missing as u64;
        self.rounds += run.rounds.total;
        self.messages += run.messages.total;
    }

    /// The next row's line, under a heading if it is the first.
    pub fn write_row(
        &self,
        out: &mut impl Write,
        label: Option<&str>,
        run: &Run,
    ) -> io::Result<()> {
        let line =
            |[row, decision, outcome, centralized, mean, rounds, messages, remark]: [&str; 8]| {
                format!("{row:<19}  {decision:<8}  {outcome:<9}  {centralized:<11}  {mean:>9}  {rounds:>7}  {messages:>9}  {remark}").trim_end().to_owned()
            };
        if self.rows == 0 {
            writeln!(
                out,
                "{}",
                style(line([
                    "row",
                    "decision",
                    "outcome",
                    "centralized",
                    "mean LLR",
                    "rounds",
                    "messages",
                    ""
                ]))
                .dim()
            )?;
        }
        let remarks = [
            (run.centralized.inside_band, "inside the band".into()),
            (!run.certified, "not certified".into()),
            (run.missing > 0, format!("{} missing", run.missing)),
        ];
        let cells = [
            label
                .map_or_else(|| (self.rows + 1).to_string(), |label| printable(label).into_owned()),
            or_dash(run.decision),
            run.outcome.to_string(),
            run.centralized.decision.to_string(),
            Rounded(run.centralized.mean_llr).to_string(),
            Count(run.rounds.total).to_string(),
            Count(run.messages.total).to_string(),
            remarks
                .into_iter()
                .filter_map(|(applies, remark): (bool, String)| applies.then_some(remark))
                .collect::<Vec<_>>()
                .join(", "),
        ];
        writeln!(out, "{}", line(cells.each_ref().map(String::as_str)))
    }

    pub fn write(&self, out: &mut impl Write, planned: usize) -> io::Result<()> {
        let tally = |counts: &BTreeMap<Hypothesis, u64>| {
            counts
                .iter()
                .map(|(hypothesis, &count)| format!("{hypothesis} in {}", Count(count)))
                .collect::<Vec<_>>()
        };
        let undecided = (self.without_decision > 0)
            .then(|| format!("none in {}", Count(self.without_decision)));
        let [outside, inside] = self.agreement.map(|(rows, agreeing)| {
            format!("{} of {} agree with the centralized test", Count(agreeing), Count(rows))
        });
        let mean = |sum: u64| Rounded(sum as f64 / self.rows.max(1) as f64);
        let mut facts = vec![
            (
                "decisions",
                tally(&self.decisions).into_iter().chain(undecided).collect::<Vec<_>>().join(", "),
            ),
            ("centralized", tally(&self.centralized).join(", ")),
            ("outside the band", outside),
            ("inside the band", inside),
            (
                "mean cost",
                format!("{} rounds, {} messages", mean(self.rounds), mean(self.messages)),
            ),
        ];
        facts.extend((self.missing > 0).then(|| {
            ("missing", format!("{} readings; those sensors only relayed", Count(self.missing)))
        }));
        let of_planned = if self.rows < planned as u64 {
            format!(" of {}", Count(planned as u64))
        } else {
            String::new()
        };
        writeln!(
            out,
            "\n{}",
            style(format!(
                "{}{of_planned} detections, {} certified",
                Count(self.rows),
                Count(self.certified)
            ))
            .bold()
        )?;
        write_facts(out, &facts)
    }
}
