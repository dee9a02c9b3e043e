//! What holds on a shared medium for any graph, protocol, loss and fault.

use std::collections::BTreeSet;
use std::time::Duration;

use onebit::emulator::{Deployment, Observations, Round, Run, Transmission, Watcher};
use onebit::network::{Link, Mac, Network};
use onebit::protocol::{AnyProtocol, Outcome, Schedule, StopRule};
use onebit::topology::{Generator, Topology};
use proptest::prelude::*;

use crate::support::{assert_close, rules, seeded};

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
                if message.delivered {
                    self.arrivals.push((message.to, message.end));
                }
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

/// The shortest frame with a message: 18 octets at 250 kbit/s.
const SHORTEST_FRAME: Duration = Duration::from_micros(576);

fn check_mac(case: &Case, mac: Mac) {
    let (ideal, expected) = case.play(Mac::Ideal);
    let (run, mut log) = case.play(mac);
    assert_eq!(log.messages, expected.messages);
    assert_eq!(
        (run.outcome, run.decision, run.certified, run.rounds),
        (ideal.outcome, ideal.decision, ideal.certified, ideal.rounds)
    );
    log.frames.sort_by_key(|(_, frame)| frame.start);
    check_overlaps(case, mac, &log);
    for node in 0..run.nodes.len() {
        check_radio_times(&run, &log, node);
    }
}

/// A radio sends one frame at a time, and hears nothing meanwhile. Under TDMA no frame has rivals.
fn check_overlaps(case: &Case, mac: Mac, log: &Log) {
    for (at, (sender, frame)) in log.frames.iter().enumerate() {
        let overlapping =
            log.frames[at + 1..].iter().take_while(|(_, later)| later.start < frame.end);
        for (other, _) in overlapping {
            assert_ne!(sender, other);
            if mac != Mac::Csma {
                assert!(!case.are_within_two_hops(*sender, *other));
            }
        }
    }
    for &(receiver, end) in &log.arrivals {
        let begun = log.frames.partition_point(|(_, frame)| frame.start < end);
        if let Some((_, own)) = log.frames[..begun].iter().rfind(|(sender, _)| *sender == receiver)
        {
            assert!(own.end + SHORTEST_FRAME <= end, "{receiver} heard while it sent");
        }
    }
}

/// Sets a radio's times against its frames in the trace, and against what its MAC allows.
fn check_radio_times(run: &Run, log: &Log, index: usize) {
    let node = &run.nodes[index];
    let radio = node.radio.as_deref().unwrap();
    let radios_off = run.timing.radios_off.unwrap();
    // A bit takes 4 µs.
    let own = log.frames.iter().filter(|(sender, _)| *sender == index);
    let traced: Duration = own.map(|(_, frame)| frame.end - frame.start).sum();
    if node.outcome != Outcome::Crashed {
        assert_eq!(radio.sending, traced);
        assert_eq!(radio.sending, Duration::from_micros(4 * node.bits_on_air));
    }

    // Messages that arrive at one moment have come in one frame.
    let arrivals = log.arrivals.iter().filter(|(receiver, _)| *receiver == index);
    let frames_heard = arrivals.map(|(_, end)| end).collect::<BTreeSet<_>>().len();
    assert!(radio.listening >= SHORTEST_FRAME * frames_heard as u32);

    let awake = radio.sending + radio.listening + radio.idle;
    if run.mac == Mac::Tsch {
        // `combinations/accounts.rs` has its energy.
        assert_eq!(radio.idle, Duration::ZERO);
        return;
    }
    if let Some(slot) = run.medium.unwrap().slot {
        // It wakes for whole slots, of which the last may be cut by the end of the run.
        let cut_slot = radios_off.as_nanos() % slot.as_nanos();
        assert!([0, cut_slot].contains(&(awake.as_nanos() % slot.as_nanos())));
    } else if node.outcome != Outcome::Crashed {
        assert!((node.time..=radios_off).contains(&(radio.sending + radio.listening)));
    }

    // A CC2420 draws 17.4, 18.8, 0.426 and 0.02 mA at 3 V.
    let millicoulombs = 17.4 * radio.sending.as_secs_f64()
        + 18.8 * radio.listening.as_secs_f64()
        + 0.426 * radio.idle.as_secs_f64()
        + 0.02 * (radios_off - awake).as_secs_f64();
    assert_close(node.energy.unwrap(), 3e-3 * millicoulombs, 1e-12);
}

fn shared_macs() -> impl Strategy<Value = Mac> {
    prop::sample::select(vec![Mac::Tdma, Mac::Tsch, Mac::Csma])
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_mac_changes_no_bit_and_a_radio_does_one_thing_at_a_time(
        case in cases(),
        mac in shared_macs(),
    ) {
        check_mac(&case, mac);
    }
}

proptest! {
    #![proptest_config(seeded(10_000))]

    #[test]
    #[ignore = "the long form of the test above"]
    fn ten_thousand_cases_on_a_shared_medium(case in cases(), mac in shared_macs()) {
        check_mac(&case, mac);
    }
}
