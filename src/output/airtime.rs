//! Records who is on air when, over the first rounds, for the report.

use std::time::Duration;

use serde_json::{Value, json};

use crate::emulator::{FrameKind, Round, Transmission};
use crate::topology::Topology;

/// The chart covers this many rounds. In a longer stretch single frames would be too thin to see.
const ROUNDS: u64 = 3;
/// Each sensor takes a line of the chart.
const MOST_SENSORS: usize = 30;
/// Each frame is an element of the page.
const MOST_FRAMES: usize = 900;
/// An id is cut to this many characters, since it is repeated for every frame sent to it.
const LONGEST_ID: usize = 40;

/// The frames of a few sensors at the start of a run.
pub(super) struct Airtime {
    /// The first sensor and those nearest to it, in rising order.
    shown: Vec<u32>,
    frames: Vec<ChartedFrame>,
    /// The rounds so far in which one of those sensors was on air.
    rounds_on_air: u64,
    /// The time at which the chart ends, when all those sensors have finished its rounds.
    end: Duration,
}

struct ChartedFrame {
    /// The sender's place in [`Airtime::shown`], which is its line of the chart.
    line: usize,
    frame: Transmission,
}

impl Airtime {
    pub fn new(topology: &Topology) -> Self {
        Self {
            shown: topology.graph().nearest_to_first(MOST_SENSORS),
            frames: Vec::new(),
            rounds_on_air: 0,
            end: Duration::ZERO,
        }
    }

    pub fn record(&mut self, round: &Round) {
        let frames_before = self.frames.len();
        for step in &round.steps {
            let Ok(line) = self.shown.binary_search(&(step.node as u32)) else { continue };
            if self.rounds_on_air < ROUNDS {
                self.end = self.end.max(step.end);
            }
            // Later rounds are looked at too. A fast sensor begins them before the chart ends.
            for &frame in &step.transmissions {
                if frame.start < self.end {
                    self.frames.push(ChartedFrame { line, frame });
                }
            }
        }
        if self.frames.len() > frames_before {
            self.rounds_on_air += 1;
        }
    }

    /// The data for `page/airtime.js`. It is null under the ideal MAC, which records no frames.
    pub fn finish(mut self, topology: &Topology) -> Value {
        if self.frames.is_empty() {
            return Value::Null;
        }
        self.frames.sort_by_key(|charted| charted.frame.start);
        // The chart ends where frames begin to be left out, or the medium would look idle there.
        if let Some(first_left_out) = self.frames.get(MOST_FRAMES) {
            self.end = first_left_out.frame.start;
            self.frames.truncate(MOST_FRAMES);
        }
        let sensors: Value =
            self.shown.iter().map(|&node| short_id(topology, node as usize)).collect();
        let frames: Value = self.frames.iter().map(|charted| charted.to_json(topology)).collect();
        json!({"sensors": sensors, "end": milliseconds(self.end), "frames": frames})
    }
}

impl ChartedFrame {
    /// An array, to keep the page small. `drawAirtime` names its places.
    fn to_json(&self, topology: &Topology) -> Value {
        let Transmission { start, end, kind, collided, to, .. } = self.frame;
        let is_ack = kind == FrameKind::Ack;
        let to = to.map(|node| short_id(topology, node));
        json!([self.line, milliseconds(start), milliseconds(end), is_ack, collided, to])
    }
}

fn short_id(topology: &Topology, node: usize) -> String {
    topology.id(node).chars().take(LONGEST_ID).collect()
}

fn milliseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}
