//! The obvious design: a tokio task per sensor, and an mpsc channel per directed edge.
//!
//! Unbounded channels are its fastest form, and a sender is never more than a round ahead anyway.

use std::time::Duration;

use onebit::protocol::Sensor;
use tokio::runtime::Builder;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::unconstrained;

use super::{Case, Ending, LATENCY};

/// A bit and its virtual time of arrival, in nanoseconds.
type Message = (bool, u64);

async fn act(
    mut sensor: Sensor,
    outbound: Vec<UnboundedSender<Message>>,
    mut inbound: Vec<UnboundedReceiver<Message>>,
) -> (bool, u64) {
    let mut now = 0;
    let mut bits = Vec::with_capacity(inbound.len());
    while let Some(bit) = sensor.outgoing() {
        let message = (bit, now + LATENCY.as_nanos() as u64);
        for link in &outbound {
            link.send(message).expect("the neighbour listens");
        }
        for link in &mut inbound {
            let (bit, arrival) = link.recv().await.expect("the neighbour sends");
            now = now.max(arrival);
            bits.push(bit);
        }
        sensor.receive(bits.drain(..)).expect("a bit per link");
    }
    (sensor.bit(), now)
}

pub fn run(case: &Case, threads: usize, mut builder: Builder, yields: bool) -> Ending {
    let mut ports: Vec<_> = (0..case.topology.nodes()).map(|_| (Vec::new(), Vec::new())).collect();
    for (from, to) in case.topology.links().flat_map(|(a, b)| [(a, b), (b, a)]) {
        let (sender, receiver) = unbounded_channel();
        ports[from].0.push(sender);
        ports[to].1.push(receiver);
    }

    builder.worker_threads(threads).build().expect("a runtime").block_on(async {
        let tasks: Vec<_> = ports
            .into_iter()
            .enumerate()
            .map(|(node, (outbound, inbound))| {
                let task = act(case.sensor(node), outbound, inbound);
                // Left to itself, tokio makes a task yield after every 128 messages.
                if yields { tokio::spawn(task) } else { tokio::spawn(unconstrained(task)) }
            })
            .collect();
        let mut bits = Vec::new();
        let mut end = 0;
        for task in tasks {
            let (bit, time) = task.await.expect("no panic");
            bits.push(bit);
            end = end.max(time);
        }
        (bits, Duration::from_nanos(end))
    })
}
