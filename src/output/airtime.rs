//! Records who is on air when, over the first rounds, for the report.

use std::time::Duration;

use serde_json::{Value, json};

use crate::emulator::{FrameKind, Round, Transmission};
use crate::topology::Topology;

const ROUNDS: u64 = 3;
const MOST_SENSORS: usize = 30;
const MOST_FRAMES: usize = 900;

pub(super) struct Airtime {
    /// The first sensor and those nearest to it, in rising order.
    shown: Vec<u32>,
    /// Each with its sender's place in `shown`.
    frames: Vec<(usize, Transmission)>,
    /// The rounds so far in which one of them was on air, and when those were over.
    rounds: u64,
    end: Duration,
}

impl Airtime {
    pub fn new(topology: &Topology) -> Self {
        Self {
            shown: topology.graph().nearest_to_first(MOST_SENSORS),
            frames: Vec::new(),
            rounds: 0,
            end: Duration::ZERO,
        }
    }

    pub fn record(&mut self, round: &Round) {
        let earlier = self.frames.len();
        for step in &round.steps {
            let Ok(place) = self.shown.binary_search(&(step.node as u32)) else { continue };
            if self.rounds < ROUNDS {
                self.end = self.end.max(step.end);
            }
            let frames = step.transmissions.iter().filter(|frame| frame.start < self.end);
            self.frames.extend(frames.map(|&frame| (place, frame)));
        }
        self.rounds += u64::from(self.frames.len() > earlier);
    }

    /// The page's data: null under the ideal MAC.
    pub fn finish(mut self, topology: &Topology) -> Value {
        if self.frames.is_empty() {
            return Value::Null;
        }
        self.frames.sort_by_key(|(_, frame)| frame.start);
        let end = self.frames.get(MOST_FRAMES).map_or(self.end, |(_, frame)| frame.start);
        let name = |node: usize| topology.id(node).chars().take(40).collect::<String>();
        let millis = |time: Duration| time.as_nanos() as f64 / 1e6;
        let frames = self.frames.iter().take(MOST_FRAMES).map(|(place, frame)| {
            json!([
                place,
                millis(frame.start),
                millis(frame.end),
                frame.kind == FrameKind::Ack,
                frame.collided,
                frame.to.map(name)
            ])
        });
        json!({
            "sensors": self.shown.iter().map(|&node| name(node as usize)).collect::<Value>(),
            "end": millis(end),
            "frames": frames.collect::<Value>(),
        })
    }
}
