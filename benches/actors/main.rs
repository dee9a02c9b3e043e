//! Messages per second of the actors, beside plain tokio and NeXosim playing the same rounds.
//!
//! `cargo bench --bench actors --features nexosim`
//!
//! All three drive the same `Sensor` with the same LLRs, and must end on the same bits at the same
//! virtual time. Each figure is the median of interleaved repeats, set-up included, at that
//! contender's better thread count.

mod limit;
#[cfg(feature = "nexosim")]
mod nexosim_rival;
mod tokio_rival;

use std::sync::Arc;
use std::time::{Duration, Instant};

use onebit::emulator::{Deployment, Observations};
use onebit::network::{Link, Network};
use onebit::protocol::{AnyProtocol, Plan, Rules, Schedule, Sensor, StopRule};
use onebit::topology::{Generator, Topology};
use tokio::runtime::Builder;

const LATENCY: Duration = Duration::from_millis(1);
const REPEATS: usize = 3;
const CASES: [(&str, u64); 4] =
    [("ring:1000", 2000), ("torus:100x100", 200), ("complete:100", 300), ("star:100000", 20)];

/// One graph, its LLRs and the number of rounds to play.
struct Case {
    topology: Arc<Topology>,
    rules: Rules,
    plan: Arc<Plan>,
    llrs: Vec<f64>,
}

impl Case {
    fn new(graph: &str, rounds: u64) -> onebit::Result<Self> {
        let topology = Arc::new(graph.parse::<Generator>()?.generate(1)?);
        let mut rules = Rules::default();
        rules.schedule = Schedule::Fixed;
        rules.stop = StopRule::Rounds(rounds);
        let deployment = Deployment::builder(topology.clone()).rules(rules).build()?;
        let llrs =
            deployment.run(&Observations::drawn())?.nodes.iter().map(|node| node.llr).collect();
        Ok(Self { topology, rules, plan: Arc::new(deployment.plan().clone()), llrs })
    }

    fn sensor(&self, node: usize) -> Sensor {
        Sensor::new(self.plan.clone(), self.topology.neighbours(node).len(), self.llrs[node])
            .expect("a valid sensor")
    }
}

/// Each sensor's last bit, and the virtual time at the end.
type Ending = (Vec<bool>, Duration);
type Contender = (&'static str, fn(&Case, usize) -> Ending);

fn actors(case: &Case, threads: usize, link: Link) -> Ending {
    run(case, threads, link, "bq-cadmm")
}

fn run(case: &Case, threads: usize, link: Link, protocol: &str) -> Ending {
    let builder = Deployment::builder(case.topology.clone())
        .protocol(protocol.parse::<AnyProtocol>().expect("a protocol"))
        .rules(case.rules)
        .network(Network::default().links(link.latency(LATENCY)));
    let run = builder
        .threads(threads)
        .build()
        .and_then(|deployment| deployment.run(&Observations::llrs(case.llrs.iter().copied())))
        .expect("a run");
    (run.nodes.iter().map(|node| node.bit).collect(), run.time)
}

const CONTENDERS: &[Contender] = &[
    ("onebit", |case, threads| actors(case, threads, Link::default())),
    ("tokio", |case, threads| tokio_rival::run(case, threads, Builder::new_multi_thread(), true)),
    ("tokio unconstrained", |case, threads| {
        tokio_rival::run(case, threads, Builder::new_multi_thread(), false)
    }),
    ("tokio local", |case, _| tokio_rival::run(case, 1, Builder::new_current_thread(), false)),
    ("onebit sign", |case, threads| run(case, threads, Link::default(), "sign")),
    #[cfg(feature = "nexosim")]
    ("NeXosim", nexosim_rival::run),
    ("onebit, jitter", |case, threads| actors(case, threads, Link::default().jitter(LATENCY / 2))),
    ("onebit, 10% loss", |case, threads| actors(case, threads, Link::default().loss(0.1))),
];

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

fn main() -> onebit::Result<()> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let filter =
        std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    println!(
        "{:<14} {:<19} {:>24} {:>16}",
        "graph",
        "contender",
        format!("M messages/s: 1, {cores} threads"),
        "onebit is faster"
    );
    for (graph, rounds) in CASES.into_iter().filter(|(graph, _)| graph.contains(&filter)) {
        let case = Case::new(graph, rounds)?;
        let expected = actors(&case, 1, Link::default());
        let mut seconds = vec![[Vec::new(), Vec::new()]; CONTENDERS.len()];
        for _ in 0..REPEATS {
            for ((name, run), samples) in CONTENDERS.iter().zip(&mut seconds) {
                for (threads, samples) in [1, cores].into_iter().zip(samples) {
                    let start = Instant::now();
                    let (bits, time) = run(&case, threads);
                    samples.push(start.elapsed().as_secs_f64());
                    assert!(
                        (bits == expected.0 || name.ends_with("sign"))
                            && (time == expected.1 || name.contains(',')),
                        "{name} played other rounds"
                    );
                }
            }
        }
        let messages = 2.0 * case.topology.edges() as f64 * rounds as f64;
        let rate = |samples| messages / median(samples) / 1e6;
        let rates: Vec<[f64; 2]> = seconds.into_iter().map(|samples| samples.map(rate)).collect();
        for ((name, _), [one, many]) in CONTENDERS.iter().zip(&rates) {
            println!(
                "{graph:<14} {name:<19} {one:>16.1} {many:>9.1} {:>15.1}×",
                rates[0][0].max(rates[0][1]) / one.max(*many)
            );
        }
    }
    limit::compare(&filter)
}
