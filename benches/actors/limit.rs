//! The actors beside their limit: as many empty tokio tasks, each woken once in every round.

use std::future::poll_fn;
use std::task::Poll;
use std::time::Instant;

use onebit::network::Link;
use tokio::runtime::Builder;

use super::{Case, REPEATS, median, run};

const CASES: [(&str, u64); 4] = [
    ("ring:1000", 10_000),
    ("torus:100x100", 1000),
    ("torus:316x316", 100),
    ("geometric:100000,0.0075", 100),
];

/// Prints how many wakes of an empty task a round of one sensor costs, on one thread.
pub fn compare(filter: &str) -> onebit::Result<()> {
    for (graph, rounds) in CASES.into_iter().filter(|(graph, _)| graph.contains(filter)) {
        let case = Case::new(graph, rounds)?;
        let (mut ours, mut empty) = (Vec::new(), Vec::new());
        for _ in 0..REPEATS {
            let start = Instant::now();
            run(&case, 1, Link::default(), "sign");
            ours.push(start.elapsed().as_secs_f64());
            let start = Instant::now();
            wake_empty_tasks(case.topology.nodes(), rounds);
            empty.push(start.elapsed().as_secs_f64());
        }
        println!(
            "{graph:<24} a round costs {:.2} wakes of an empty task",
            median(ours) / median(empty)
        );
    }
    Ok(())
}

fn wake_empty_tasks(count: usize, rounds: u64) {
    let empty_task = move || {
        let mut wakes = 0;
        poll_fn(move |task| {
            if wakes == rounds {
                return Poll::Ready(());
            }
            wakes += 1;
            task.waker().wake_by_ref();
            Poll::Pending
        })
    };
    Builder::new_current_thread().build().expect("a runtime").block_on(async {
        let tasks: Vec<_> = (0..count).map(|_| tokio::spawn(empty_task())).collect();
        for task in tasks {
            task.await.expect("an empty task cannot fail");
        }
    });
}
