//! The plain loop against the actors, trial by trial, on every link layer.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use onebit::detection::{Detector, Distribution, Test};
use onebit::emulator::Deployment;
use onebit::network::{Link, Mac, Network};
use onebit::protocol::{AnyProtocol, Inbox, Node, Outbox, Protocol, Schedule, Setup, StopRule};
use onebit::study::{Engine, Point, Sweep};
use onebit::topology::Topology;
use proptest::prelude::*;

use crate::properties::small_graph;
use crate::support::{on, rules, seeded};

#[derive(Clone, Copy, Debug)]
enum Links {
    Clean,
    Jittery,
    Lossy,
    Unreliable,
    Tdma,
    Tsch,
    Csma,
}

#[derive(Clone, Copy, Debug)]
enum Question {
    TwoHypotheses,
    ThreeHypotheses,
    Cusum,
    Sprt,
}

#[derive(Clone, Debug)]
struct Case {
    topology: Topology,
    protocol: &'static str,
    links: Links,
    question: Question,
    /// The round in which sensor 0 crashes.
    crash: Option<u64>,
    /// Whether BQ-CADMM's sensors stop by the quiet rule, and so apart.
    is_quiet: bool,
    has_battery: bool,
    seed: u64,
}

impl Case {
    fn network(&self) -> Network {
        let lossy = Link::default().loss(0.2);
        let mut network = match self.links {
            Links::Clean => Network::default(),
            Links::Jittery => {
                Network::default().links(Link::default().jitter(Duration::from_millis(1)))
            }
            Links::Lossy => Network::ieee_802_15_4().links(lossy),
            Links::Unreliable => Network::default().links(lossy.retries(1)),
            Links::Tdma => Network::default().mac(Mac::Tdma).links(lossy),
            Links::Tsch => Network::default().mac(Mac::Tsch).links(lossy),
            Links::Csma => Network::default().mac(Mac::Csma).links(lossy),
        };
        network = network.period(Duration::from_millis(30));
        if self.has_battery {
            network =
                network.power(onebit::network::Power::new(0.05, 0.06, 0.001).unwrap()).battery(9.0);
        }
        if let Some(round) = self.crash {
            network = network.crash(self.topology.id(0), round);
        }
        network
    }

    fn detector(&self) -> Detector {
        let two = Detector::default();
        match self.question {
            Question::TwoHypotheses => Ok(two),
            Question::ThreeHypotheses => {
                two.with_hypothesis(Distribution::normal(3.0, 10.0).unwrap())
            }
            Question::Cusum => two.with_test(Test::Cusum { limit: 2.0 }),
            Question::Sprt => two.with_test(Test::Sprt { alpha: 0.1, beta: 0.1 }),
        }
        .unwrap()
    }

    fn point(&self) -> Point {
        let is_tournament = matches!(self.question, Question::ThreeHypotheses);
        let stop = match self.protocol {
            "admm" | "multibit" => StopRule::Rounds(8),
            "bq-cadmm" if self.is_quiet && !is_tournament => StopRule::Quiet(2),
            _ => StopRule::Certified,
        };
        let mut rules = rules(Schedule::Halving, stop);
        rules.max_rounds = Some(300);
        let deployment = Deployment::builder(self.topology.clone())
            .protocol(self.protocol.parse::<AnyProtocol>().unwrap())
            .detector(self.detector())
            .network(self.network())
            .rules(rules)
            .seed(self.seed);
        Point::new(deployment.build().unwrap()).steps(4)
    }

    fn check(&self) {
        let point = self.point();
        match (point.trials(0..3, Engine::Auto), point.trials(0..3, Engine::Actor)) {
            (Ok(in_a_loop), Ok(on_actors)) => assert_eq!(in_a_loop, on_actors),
            // Lost messages can set a tournament's matches apart. Both must then fail.
            (in_a_loop, on_actors) => {
                assert_eq!((in_a_loop.is_err(), on_actors.is_err()), (true, true))
            }
        }
    }
}

fn cases() -> impl Strategy<Value = Case> {
    use prop::sample::select;
    let protocol = select(vec!["bq-cadmm", "sign", "tree", "admm", "multibit"]);
    let links = select(vec![
        Links::Clean,
        Links::Clean,
        Links::Jittery,
        Links::Lossy,
        Links::Unreliable,
        Links::Tdma,
        Links::Tsch,
        Links::Csma,
    ]);
    let question = select(vec![
        Question::TwoHypotheses,
        Question::ThreeHypotheses,
        Question::Cusum,
        Question::Sprt,
    ]);
    let crash = prop::option::weighted(0.3, 1..20_u64);
    (small_graph(), protocol, links, question, crash, any::<[bool; 2]>(), any::<u64>()).prop_map(
        |(topology, protocol, links, question, crash, [is_quiet, has_battery], seed)| Case {
            topology,
            protocol,
            links,
            question,
            crash,
            is_quiet,
            has_battery,
            seed,
        },
    )
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_plain_loop_gives_the_actors_trials(case in cases()) {
        case.check();
    }
}

#[test]
fn a_sweep_on_the_actors_counts_the_trials_that_overrun() {
    // Each of the 20 rounds takes 1 ms.
    let overruns = |period| {
        let deployment = on("ring:5")
            .rules(rules(Schedule::Halving, StopRule::Rounds(20)))
            .network(Network::default().period(Duration::from_millis(period)));
        let sweep = Sweep::new(vec![Point::new(deployment.build().unwrap())], 7);
        sweep.engine(Engine::Actor).run(&mut ()).unwrap().summaries[0].radio.overran
    };
    assert_eq!(overruns(19), 7);
    assert_eq!(overruns(20), 0);
}

/// Its node with three links calls `trouble` in round 2.
struct Troubled(Arc<dyn Fn() + Send + Sync>);

struct TroubledNode {
    trouble: Option<Arc<dyn Fn() + Send + Sync>>,
    round: u64,
}

impl Protocol for Troubled {
    type Node = TroubledNode;

    fn name(&self) -> &str {
        "troubled"
    }

    fn node(&self, setup: &Setup) -> TroubledNode {
        let trouble = if setup.degree() == 3 { Some(self.0.clone()) } else { None };
        TroubledNode { trouble, round: 0 }
    }
}

impl Node for TroubledNode {
    fn send(&mut self, outbox: &mut Outbox) {
        self.round += 1;
        if let (2, Some(trouble)) = (self.round, &self.trouble) {
            trouble();
        }
        outbox.broadcast(0, 1);
        outbox.listen_to_all();
    }

    fn receive(&mut self, _inbox: &Inbox) {}

    fn bit(&self) -> bool {
        false
    }
}

/// On this grid, sensor 1 is the first with three links.
fn failure_in_the_loop(trouble: impl Fn() + Send + Sync + 'static) -> String {
    let deployment =
        on("grid:3x2").protocol(Troubled(Arc::new(trouble))).stall_timeout(Duration::from_secs(1));
    Point::new(deployment.build().unwrap()).trials(0..1, Engine::Auto).unwrap_err().to_string()
}

#[test]
fn the_loop_names_a_users_node_that_panics() {
    let said = failure_in_the_loop(|| panic!("flat battery"));
    assert_eq!(said, "sensor `1` panicked in round 2: flat battery");
}

#[test]
fn the_loop_walks_away_from_a_users_node_that_never_returns() {
    let lock = Arc::new(Mutex::new(()));
    let (_held, wanted) = (lock.lock().unwrap(), lock.clone());
    let said = failure_in_the_loop(move || drop(wanted.lock()));
    assert!(said.starts_with("sensor `1` stalled in round 2"), "{said}");
}
