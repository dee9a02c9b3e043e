//! What holds on a shared medium for any graph, protocol, loss and fault.

use std::time::Duration;

use onebit::emulator::{Deployment, Observations, Round, Run, Transmission, Watcher};
use onebit::network::{Link, Mac, Network};
use onebit::protocol::{AnyProtocol, Schedule, StopRule};
use onebit::topology::{Generator, Topology};
use proptest::prelude::*;

use crate::support::{rules, seeded};

#[derive(Default)]
struct Log {
    /// (round, sender, receiver, value, what was heard)
    messages: Vec<(u64, usize, usize, u64, Option<u64>)>,
    frames: Vec<(usize, Transmission)>,
    /// (receiver, when the frame ended)
    arrivals: Vec<(usize, Duration)>,
}

impl Watcher for Log {
    fn wants_rounds(&self) -> bool {
        true
    }

    fn round(&mut self, round: &Round) -> onebit::Result<()> {
        for step in &round.steps {
            self.frames.extend(step.transmissions.iter().map(|&frame| (step.node, frame)));
            for message in &step.messages {
                self.messages.push((
                    round.number,
                    step.node,
                    message.to,
                    message.value,
                    message.received,
                ));
                self.arrivals.extend(message.delivered.then_some((message.to, message.end)));
            }
        }
        Ok(())
    }
}

#[derive(Clone, Debug)]
struct Case {
    topology: Topology,
    protocol: &'static str,
    loss: f64,
    crash: Option<(usize, u64)>,
    cut: Option<(usize, u64)>,
    seed: u64,
}

impl Case {
    fn play(&self, mac: Mac) -> (Run, Log) {
        let topology = &self.topology;
        let mut network = Network::default().mac(mac).links(Link::default().loss(self.loss));
        if let Some((node, round)) = self.crash {
            network = network.crash(topology.id(node % topology.nodes()), round);
        }
        if let Some((link, round)) = self.cut {
            let (a, b) = topology.links().nth(link % topology.edges()).unwrap();
            network = network.cut(topology.id(a), topology.id(b), round);
        }
        let stop = if ["admm", "multibit"].contains(&self.protocol) {
            StopRule::Rounds(12)
        } else {
            StopRule::Certified
        };
        let builder = Deployment::builder(topology.clone())
            .protocol(self.protocol.parse::<AnyProtocol>().unwrap());
        let deployment = builder
            .rules(rules(Schedule::Halving, stop))
            .network(network)
            .seed(self.seed)
            .build()
            .unwrap();
        let mut log = Log::default();
        (deployment.run_watched(&Observations::drawn(), &mut log).unwrap(), log)
    }

    fn are_linked(&self, a: usize, b: usize) -> bool {
        self.topology.links().any(|link| link == (a, b) || link == (b, a))
    }

    fn are_within_two_hops(&self, a: usize, b: usize) -> bool {
        self.are_linked(a, b)
            || (0..self.topology.nodes())
                .any(|via| self.are_linked(a, via) && self.are_linked(via, b))
    }
}

fn cases() -> impl Strategy<Value = Case> {
    let protocol = prop::sample::select(vec!["bq-cadmm", "sign", "tree", "admm", "multibit"]);
    let fault = || prop::option::weighted(0.4, (0..100_usize, 1..12_u64));
    (
        2..10_usize,
        0..8_usize,
        protocol,
        prop::sample::select(vec![0.0, 0.1, 0.5]),
        fault(),
        fault(),
        0..1_000_000_u64,
    )
        .prop_map(|(nodes, more, protocol, loss, crash, cut, seed)| {
            let edges = (nodes - 1 + more).min(nodes * (nodes - 1) / 2);
            let topology = format!("random:{nodes},{edges}")
                .parse::<Generator>()
                .unwrap()
                .generate(seed)
                .unwrap();
            Case { topology, protocol, loss, crash, cut, seed }
        })
}

proptest! {
    #![proptest_config(seeded(if std::env::var_os("ONEBIT_LONG").is_some() { 30_000 } else { 400 }))]

    #[test]
    fn a_mac_changes_no_bit_and_a_radio_does_one_thing_at_a_time(case in cases(), is_tdma: bool) {
        let (ideal, expected) = case.play(Mac::Ideal);
        let (run, mut log) = case.play(if is_tdma { Mac::Tdma } else { Mac::Csma });
        prop_assert_eq!(&log.messages, &expected.messages);
        prop_assert_eq!((run.outcome, run.decision, run.certified, run.rounds), (ideal.outcome, ideal.decision, ideal.certified, ideal.rounds));

        log.frames.sort_by_key(|(_, frame)| frame.start);
        for (at, (sender, frame)) in log.frames.iter().enumerate() {
            for (other, _) in log.frames[at + 1..].iter().take_while(|(_, later)| later.start < frame.end) {
                prop_assert_ne!(sender, other);
                prop_assert!(!is_tdma || !case.are_within_two_hops(*sender, *other));
            }
        }
        for &(receiver, end) in &log.arrivals {
            let begun = log.frames.partition_point(|(_, frame)| frame.start < end);
            let own = log.frames[..begun].iter().rfind(|(sender, _)| *sender == receiver);
            prop_assert!(own.is_none_or(|(_, frame)| frame.end + Duration::from_micros(576) <= end), "{receiver} heard while it sent");
        }
        for (index, node) in run.nodes.iter().enumerate() {
            let radio = node.radio.as_deref().unwrap();
            let own = log.frames.iter().filter(|(sender, _)| *sender == index);
            prop_assert!(own.map(|(_, frame)| frame.end.min(run.time).saturating_sub(frame.start)).sum::<Duration>() <= radio.sending);
            prop_assert_eq!(radio.sending + radio.listening + radio.idle + radio.asleep, run.time);
            prop_assert!(node.energy.unwrap() <= 56.4e-3 * run.time.as_secs_f64() * (1.0 + 1e-12));
        }
    }
}
