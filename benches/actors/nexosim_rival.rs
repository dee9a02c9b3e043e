//! The same rounds in NeXosim: a model per sensor, whose output is connected to each neighbour.
//!
//! A sensor schedules one event per round, a latency ahead, which broadcasts its bit. That is the
//! cheapest way to have virtual time there: one event per link would cost more.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nexosim::model::{Context, Model, schedulable};
use nexosim::ports::Output;
use nexosim::simulation::{Mailbox, SimInit};
use nexosim::time::MonotonicTime;
use onebit::protocol::Sensor;
use serde::{Deserialize, Serialize};

use super::{Case, Ending, LATENCY};

#[derive(Default, Serialize, Deserialize)]
struct Node {
    output: Output<bool>,
    degree: usize,
    heard: Vec<bool>,
    #[serde(skip)]
    sensor: Option<Sensor>,
    #[serde(skip)]
    last_bit: Arc<AtomicBool>,
}

#[Model]
impl Node {
    #[nexosim(init)]
    async fn init(&mut self, context: &Context<Self>) {
        self.start_round(context);
    }

    fn start_round(&mut self, context: &Context<Self>) {
        let sensor = self.sensor.as_ref().expect("a sensor");
        match sensor.outgoing() {
            Some(bit) => context
                .schedule_event(LATENCY, schedulable!(Self::deliver), bit)
                .expect("a time ahead"),
            None => self.last_bit.store(sensor.bit(), Ordering::Relaxed),
        }
    }

    #[nexosim(schedulable)]
    async fn deliver(&mut self, bit: bool) {
        self.output.send(bit).await;
    }

    fn hear(&mut self, bit: bool, context: &Context<Self>) {
        self.heard.push(bit);
        if self.heard.len() == self.degree {
            self.sensor
                .as_mut()
                .expect("a sensor")
                .receive(self.heard.drain(..))
                .expect("a bit per link");
            self.start_round(context);
        }
    }
}

pub fn run(case: &Case, threads: usize) -> Ending {
    let degree = |node: usize| case.topology.neighbours(node).len();
    // A mailbox that cannot hold a whole round would deadlock.
    let mailboxes: Vec<Mailbox<Node>> =
        (0..case.topology.nodes()).map(|node| Mailbox::with_capacity(degree(node) + 1)).collect();
    let nodes: Vec<Node> = (0..case.topology.nodes())
        .map(|index| {
            let mut node =
                Node { degree: degree(index), sensor: Some(case.sensor(index)), ..Node::default() };
            case.topology
                .neighbours(index)
                .for_each(|other| node.output.connect(Node::hear, &mailboxes[other]));
            node
        })
        .collect();
    let last_bits: Vec<_> = nodes.iter().map(|node| node.last_bit.clone()).collect();
    let bench = nodes.into_iter().zip(mailboxes).enumerate();
    let bench = bench
        .fold(SimInit::with_num_threads(threads), |bench, (index, (node, mailbox))| {
            bench.add_model(node, mailbox, &index.to_string())
        });
    let mut simulation = bench.init(MonotonicTime::EPOCH).expect("a simulation");
    simulation.run().expect("no deadlock");
    (
        last_bits.iter().map(|bit| bit.load(Ordering::Relaxed)).collect(),
        simulation.time().duration_since(MonotonicTime::EPOCH),
    )
}
