//! Trials per second of the batch engine, beside a plain scalar loop on the same draws.
//!
//! `cargo bench --bench batch`
//!
//! Both draw the Gaussian example at n = 100, and run it at the fixed ρ = 1/(4m) until an observer
//! sees agreement or a cycle. They must find the same mean settling round. The engine's time is
//! that of a whole sweep, summary included. Each figure is the median of interleaved repeats.

use std::time::Instant;

use onebit::emulator::Deployment;
use onebit::protocol::{Rules, Schedule};
use onebit::study::{Engine, Point, Simd, Sweep};
use onebit::topology::{Generator, Topology};

const REPEATS: usize = 3;
const CASES: [(&str, u64); 4] =
    [("star:100", 50_000), ("path:100", 10_000), ("grid:10x10", 30_000), ("complete:100", 8000)];

/// Algorithm 1 in 32-bit integers. Returns the settling round, or `None` for a cycle.
fn scalar_trial(neighbours: &[Vec<u32>], links: f64, llrs: &[f64]) -> Option<u64> {
    let degrees: Vec<i32> = neighbours.iter().map(|list| list.len() as i32).collect();
    let bars: Vec<i32> = llrs
        .iter()
        .zip(&degrees)
        .map(|(llr, &degree)| (f64::from(degree) - llr * links).floor() as i32)
        .collect();
    let [mut bits, mut ones, mut duals] = [(); 3].map(|()| vec![0; llrs.len()]);
    let mut checkpoint = (Vec::new(), Vec::new());
    for round in 1_u64.. {
        for node in 0..bits.len() {
            bits[node] =
                i32::from(degrees[node] * bits[node] + ones[node] - duals[node] > bars[node]);
        }
        for (node, list) in neighbours.iter().enumerate() {
            ones[node] = list.iter().map(|&other| bits[other as usize]).sum();
            duals[node] += degrees[node] * bits[node] - ones[node];
        }
        if bits.iter().all(|&bit| bit == bits[0]) {
            return Some(round);
        } else if duals == checkpoint.0 && bits == checkpoint.1 {
            break;
        } else if round.is_power_of_two() {
            checkpoint = (duals.clone(), bits.clone());
        }
    }
    None
}

fn scalar(topology: &Topology, point: &Point, trials: u64) -> f64 {
    let neighbours: Vec<Vec<u32>> = (0..topology.nodes())
        .map(|node| topology.neighbours(node).map(|other| other as u32).collect())
        .collect();
    let settle = |trial| {
        scalar_trial(
            &neighbours,
            2.0 * topology.edges() as f64,
            &point.llrs(trial).expect("a trial"),
        )
    };
    let settled: Vec<u64> = (0..trials).filter_map(settle).collect();
    settled.iter().sum::<u64>() as f64 / settled.len() as f64
}

fn batch(point: &Point, trials: u64, simd: Simd, threads: usize) -> f64 {
    let results = Sweep::new(vec![point.clone()], trials)
        .engine(Engine::Batch(simd))
        .threads(threads)
        .run(&mut ())
        .expect("a sweep");
    results.summaries[0].settled.expect("some trials settle").mean.value
}

fn main() -> onebit::Result<()> {
    let levels = Simd::available();
    let contenders: Vec<Option<(Simd, usize)>> = [None]
        .into_iter()
        .chain(levels.iter().map(|&simd| Some((simd, 1))))
        .chain([Some((levels[0], 2))])
        .collect();
    println!("{:<13} {:<22} {:>10} {:>12}", "graph", "contender", "trials/s", "over scalar");
    for (graph, trials) in CASES {
        let mut rules = Rules::default();
        rules.schedule = Schedule::Fixed;
        rules.max_rounds = Some(1 << 32);
        let deployment =
            Deployment::builder(graph.parse::<Generator>()?.generate(1)?).rules(rules).build()?;
        let point = Point::new(deployment.clone()).observer_stop();
        let mut seconds = vec![Vec::new(); contenders.len()];
        let mut expected = None;
        for _ in 0..REPEATS {
            for (contender, samples) in contenders.iter().zip(&mut seconds) {
                let start = Instant::now();
                let settled = match *contender {
                    Some((simd, threads)) => batch(&point, trials, simd, threads),
                    None => scalar(deployment.topology(), &point, trials),
                };
                samples.push(start.elapsed().as_secs_f64());
                assert_eq!(
                    settled,
                    *expected.get_or_insert(settled),
                    "{contender:?} ran other trials"
                );
            }
        }
        for samples in &mut seconds {
            samples.sort_by(f64::total_cmp);
        }
        for (contender, samples) in contenders.iter().zip(&seconds) {
            let name = contender.map_or("scalar loop".into(), |(simd, threads)| {
                format!("{simd:?}, {threads} thread(s)")
            });
            println!(
                "{graph:<13} {name:<22} {:>10.0} {:>11.1}×",
                trials as f64 / samples[REPEATS / 2],
                seconds[0][REPEATS / 2] / samples[REPEATS / 2]
            );
        }
    }
    Ok(())
}
