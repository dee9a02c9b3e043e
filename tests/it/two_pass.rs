//! Trials that are decided on clean links and costed apart, against the actors on the real ones.

use std::time::Duration;

use onebit::detection::{Detector, Distribution};
use onebit::emulator::Deployment;
use onebit::network::{Jitter, Link, Mac, Network, Power, Radio};
use onebit::protocol::{
    AnyProtocol, Inbox, Node, Outbox, Protocol, RoundKind, Schedule, Setup, StopRule, Verdict,
};
use onebit::study::{Engine, Point, Sweep};
use onebit::topology::{Generator, Topology};
use proptest::prelude::*;
use proptest::sample::select;

use crate::properties::small_graph;
use crate::support::{on, rules, seeded};

fn micros(count: u64) -> Duration {
    Duration::from_micros(count)
}

/// Networks on which no sensor or link fails. Every graph here has the sensors 0 and 1.
fn networks() -> impl Strategy<Value = Network> {
    let tdma = || Network::default().mac(Mac::Tdma);
    let link = Link::default;
    let kind = select(vec![
        Network::default(),
        Network::default().links(link().retries(0)),
        Network::default().links(link().jitter(micros(900)).jitter_shape(Jitter::Exponential)),
        Network::default().node_links("1", link().latency(micros(7000)).bit_rate(9600.0)),
        Network::ieee_802_15_4(),
        tdma(),
        tdma(),
        tdma().slot(micros(2000)),
        Network::default().mac(Mac::Tsch),
        Network::default().mac(Mac::Tsch).radio(Radio::Cc2420),
        // These sleep too soon for their loss, and now and then a last message is missed.
        tdma().linger(micros(1)),
        tdma().linger(Duration::ZERO),
    ]);
    let loss = select(vec![link(), link(), link().loss(0.1), link().loss(0.5).burst(4.0)]);
    let compute = select(vec![(0, 0), (0, 0), (500, 500), (0, 2500), (9000, 100)]);
    (kind, loss, compute, any::<bool>()).prop_map(|(mut network, loss, (all, one), has_power)| {
        if loss != Link::default() {
            network = network.node_links("0", loss).node_links("1", loss);
        }
        network = network.compute(micros(all)).period(micros(60_000));
        if one != all {
            network = network.node_compute("1", micros(one));
        }
        if has_power {
            network = network.power(Power::new(0.05, 0.06, 0.001).unwrap()).battery(9.0);
        }
        network
    })
}

fn detectors() -> impl Strategy<Value = Detector> {
    let normal = |mean| Distribution::normal(mean, 1.0).unwrap();
    let coin = |p| Distribution::bernoulli(p).unwrap();
    select(vec![
        Detector::default(),
        Detector::new(normal(0.0), normal(0.01)).unwrap(),
        Detector::new(coin(0.4), coin(0.6)).unwrap(),
        Detector::new(normal(0.0), normal(0.5)).unwrap().with_hypothesis(normal(1.0)).unwrap(),
    ])
}

fn graphs() -> impl Strategy<Value = Topology> {
    let named = select(vec!["path:12", "grid:5x4", "star:9", "ring:7"]);
    let named = named.prop_map(|name| name.parse::<Generator>().unwrap().generate(1).unwrap());
    prop_oneof![3 => small_graph(), 1 => named]
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn two_passes_give_the_actors_trials(
        topology in graphs(),
        network in networks(),
        detector in detectors(),
        protocol in select(vec!["sign", "sign", "sign", "tree", "tree", "bq-cadmm", "admm", "multibit"]),
        fixed_rounds in proptest::option::weighted(0.15, 1..30_u64),
        max_rounds in prop_oneof![3 => Just(600), 1 => 1..60_u64],
        // A wrong spread sends `sign` through its search for the scale.
        llr_spread in select(vec![None, None, Some(1e-7), Some(1e7)]),
        is_observed in proptest::bool::weighted(0.2),
        seed in any::<u64>(),
    ) {
        let stop = match (protocol, fixed_rounds) {
            (_, Some(rounds)) => StopRule::Rounds(rounds),
            ("admm" | "multibit", None) => StopRule::Rounds(8),
            (_, None) => StopRule::Certified,
        };
        let mut rules = rules(Schedule::Halving, stop);
        rules.max_rounds = Some(max_rounds);
        if protocol == "sign" {
            rules.llr_spread = llr_spread;
        }
        let deployment = Deployment::builder(topology)
            .protocol(protocol.parse::<AnyProtocol>().unwrap())
            .detector(detector)
            .network(network)
            .rules(rules)
            .seed(seed);
        let point = Point::new(deployment.build().unwrap());
        compare_engines(&if is_observed { point.observer_stop() } else { point });
    }

    #[test]
    fn two_passes_give_the_actors_trials_for_a_users_protocol(
        topology in graphs(),
        network in networks(),
        // Close hypotheses give small LLRs.
        distance in select(vec![0.01, 0.2, 1.0]),
        habit in select(HABITS.to_vec()),
        seed in any::<u64>(),
    ) {
        let normal = |mean| Distribution::normal(mean, 1.0).unwrap();
        let deployment = Deployment::builder(topology)
            .protocol(AnyProtocol::from(Flood(habit)))
            .detector(Detector::new(normal(0.0), normal(distance)).unwrap())
            .network(network)
            .seed(seed);
        compare_engines(&Point::new(deployment.build().unwrap()));
    }
}

fn compare_engines(point: &Point) {
    match (point.trials(0..6, Engine::Auto), point.trials(0..6, Engine::Actor)) {
        (Ok(in_two_passes), Ok(on_actors)) => assert_eq!(in_two_passes, on_actors),
        (in_two_passes, on_actors) => assert!(in_two_passes.is_err() && on_actors.is_err()),
    }
}

/// How the sensors of [`Flood`] depart from broadcasting alike. Those with a positive LLR depart.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Habit {
    None,
    /// Any sensor with a small LLR sends long messages, so in some trials all do.
    SizeByReading,
    Longer,
    TooLong,
    StopsEarly,
    NamesALink,
    Deaf,
}

const HABITS: [Habit; 9] = {
    use Habit::*;
    [None, None, SizeByReading, SizeByReading, Longer, TooLong, StopsEarly, NamesALink, Deaf]
};

/// Spreads the largest of some four-bit numbers for five rounds, of which the last is a check.
struct Flood(Habit);

struct Flooder {
    habit: Habit,
    bits: u32,
    largest: u64,
    rounds: u64,
    has_links: bool,
}

impl Protocol for Flood {
    type Node = Flooder;

    fn name(&self) -> &str {
        "flood"
    }

    fn node(&self, setup: &Setup) -> Flooder {
        let habit = if setup.llr() > 0.0 { self.0 } else { Habit::None };
        let mut bits = if self.0 == Habit::TooLong { 41 } else { 4 };
        if self.0 == Habit::SizeByReading && setup.llr().abs() < 0.3 {
            bits = 40;
        }
        let largest = (setup.llr() * 4.0 + 6.0).clamp(0.0, 15.0) as u64;
        Flooder { habit, bits, largest, rounds: 0, has_links: setup.degree() > 0 }
    }

    fn longest_message(&self) -> u32 {
        40
    }
}

impl Node for Flooder {
    fn send(&mut self, outbox: &mut Outbox) {
        let habit = if self.rounds == 2 { self.habit } else { Habit::None };
        outbox.broadcast(self.largest, if habit == Habit::Longer { 30 } else { self.bits });
        if habit != Habit::Deaf {
            outbox.listen_to_all();
        }
        if habit == Habit::NamesALink && self.has_links {
            outbox.send(0, 0, self.bits);
        }
    }

    fn receive(&mut self, inbox: &Inbox) {
        self.largest = inbox.messages().fold(self.largest, u64::max);
        self.rounds += 1;
    }

    fn bit(&self) -> bool {
        self.largest > 8
    }

    fn round_kind(&self) -> RoundKind {
        if self.rounds == 4 { RoundKind::Control } else { RoundKind::Data }
    }

    fn verdict(&self) -> Option<Verdict> {
        let last_round = if self.habit == Habit::StopsEarly { 3 } else { 5 };
        (self.rounds == last_round).then(|| Verdict::of_bit(self.bit()))
    }
}

#[test]
fn a_sweep_has_the_actors_lifetimes_on_any_number_of_threads() {
    for protocol in ["sign", "tree"] {
        for loss in [0.0, 0.2] {
            let network = Network::default()
                .mac(Mac::Tdma)
                .links(Link::default().loss(loss))
                .period(Duration::from_secs(60))
                .battery(9000.0);
            let sweep = |engine, threads| {
                let deployment = on("grid:4x3")
                    .protocol(protocol.parse::<AnyProtocol>().unwrap())
                    .network(network.clone());
                let sweep = Sweep::new(vec![Point::new(deployment.build().unwrap())], 200);
                let results = sweep.engine(engine).threads(threads).run(&mut ()).unwrap();
                results.summaries[0].radio.clone()
            };
            let on_actors = sweep(Engine::Actor, 2);
            assert!(on_actors.lifetime.is_some());
            assert_eq!(sweep(Engine::Auto, 1), on_actors);
            assert_eq!(sweep(Engine::Auto, 3), on_actors);
        }
    }
}
