//! Records a run's rounds for the report, thinned so that the page stays within a few megabytes.
//!
//! The JSON that is made here is read by `page/run.js`, which names the places in its arrays.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use super::map::{DrawnNodes, MOST_EDGES, stride_for};
use super::thinned::{Thinned, Thinning};
use super::updates::updates_in;
use super::words::SensorTotal;
use crate::digits::significant;
use crate::emulator::{NodeResult, Round, Run, Step, in_seconds};
use crate::protocol::{Hypothesis, RoundKind};
use crate::topology::Topology;

// Each of these limits holds one part of the page to a megabyte or so.
/// The most rounds that are replayed.
const MOST_SNAPSHOTS: usize = 1000;
/// The most data bits, over all drawn sensors and replayed rounds.
const MOST_BITS: usize = 4_000_000;
/// The most pairs of x and α, over all drawn sensors and replayed rounds.
const MOST_STATES: usize = 130_000;
/// The most updates that are explained, over all drawn sensors and the first replayed rounds.
const MOST_UPDATES: usize = 12_000;
/// A larger network fills its page without any.
const MOST_EXPLAINED_SENSORS: usize = 1000;

/// The page holds x and α in 32 bits, where a larger number would become infinite.
const LARGEST_STATE: f64 = 1e38;
/// The rounds of one run, as far as they have been watched.
pub(super) struct Replay {
    drawn: DrawnNodes,
    /// What is known of every sensor, drawn or not. One that has stopped keeps its last state.
    latest: Vec<SensorState>,
    snapshots: Thinned<RoundSnapshot>,
    /// The run's last round, which is shown even if thinning would skip it.
    last_round: Option<RoundSnapshot>,
    dead_links: Vec<DeadLink>,
    /// By round, as far as there was room for them.
    updates: BTreeMap<u64, Value>,
    is_out_of_room: bool,
}

/// A drawn link that one of its ends has given up.
struct DeadLink {
    round: u64,
    ends: (u32, u32),
}

/// What the page shows of one sensor after a round.
#[derive(Clone, Copy, Default)]
struct SensorState {
    /// Its data bit. A crashed sensor holds none.
    holds_one: bool,
    /// Whether it sent a 1 in a control round.
    raised_flag: bool,
    x: f32,
    alpha: f32,
}

impl SensorState {
    fn after(step: &Step) -> Self {
        Self {
            holds_one: step.bit && !step.is_crash(),
            raised_flag: step.kind == RoundKind::Control && step.sent == Some(true),
            x: step.x.clamp(-LARGEST_STATE, LARGEST_STATE) as f32,
            alpha: step.alpha.clamp(-LARGEST_STATE, LARGEST_STATE) as f32,
        }
    }
}

/// The drawn sensors after one round.
struct RoundSnapshot {
    round: u64,
    is_control: bool,
    /// When the last sensor finished the round.
    seconds: f64,
    /// How many of all the sensors hold a 1, drawn or not.
    holding_one: usize,
    threshold: f64,
    /// The hypotheses that a 1 and a 0 stand for.
    pair: [Hypothesis; 2],
    /// The data bits, eight to a byte.
    bits: Vec<u8>,
    /// The flags, eight to a byte. A data round has none.
    flags: Vec<u8>,
    x_and_alpha: Vec<[f32; 2]>,
}

impl RoundSnapshot {
    /// `typical` is the step that says what kind of round it was.
    fn of(round: &Round, typical: &Step, drawn: &DrawnNodes, latest: &[SensorState]) -> Self {
        let is_control = typical.kind == RoundKind::Control;
        let sensors: Vec<SensorState> = drawn.iter().map(|node| latest[node]).collect();
        Self {
            round: round.number,
            is_control,
            seconds: in_seconds(round.end()),
            holding_one: latest.iter().filter(|sensor| sensor.holds_one).count(),
            threshold: typical.threshold,
            pair: typical.pair,
            bits: packed(sensors.iter().map(|sensor| sensor.holds_one)),
            flags: if is_control {
                packed(sensors.iter().map(|sensor| sensor.raised_flag))
            } else {
                Vec::new()
            },
            x_and_alpha: sensors.iter().map(|sensor| [sensor.x, sensor.alpha]).collect(),
        }
    }

    /// Has x and α for one sensor in `state_stride`.
    fn to_json(&self, state_stride: usize) -> Value {
        let mut states = Vec::new();
        for [x, alpha] in self.x_and_alpha.iter().step_by(state_stride) {
            states.extend(x.to_le_bytes());
            states.extend(alpha.to_le_bytes());
        }
        json!({
            "round": self.round,
            "control": self.is_control,
            "seconds": self.seconds,
            "high": self.holding_one,
            "threshold": self.threshold,
            "pair": self.pair,
            "bits": BASE64_STANDARD.encode(&self.bits),
            "flags": BASE64_STANDARD.encode(&self.flags),
            "states": BASE64_STANDARD.encode(states),
        })
    }
}

/// Eight bits to a byte, with the first in the lowest place.
fn packed(bits: impl ExactSizeIterator<Item = bool>) -> Vec<u8> {
    let mut bytes = vec![0; bits.len().div_ceil(8)];
    for (index, bit) in bits.enumerate() {
        if bit {
            bytes[index / 8] |= 1 << (index % 8);
        }
    }
    bytes
}

impl Replay {
    pub fn new(topology: &Topology) -> Self {
        let drawn = DrawnNodes::of(topology);
        Self {
            snapshots: Thinned::new((MOST_BITS / drawn.len()).min(MOST_SNAPSHOTS)),
            drawn,
            latest: vec![SensorState::default(); topology.nodes()],
            last_round: None,
            dead_links: Vec::new(),
            updates: BTreeMap::new(),
            is_out_of_room: false,
        }
    }

    pub fn record(&mut self, round: &Round) {
        for step in &round.steps {
            self.latest[step.node] = SensorState::after(step);
            for &neighbour in &step.dead_links {
                if self.dead_links.len() < MOST_EDGES
                    && let Some(ends) = self.drawn.link(step.node, neighbour)
                {
                    self.dead_links.push(DeadLink { round: round.number, ends });
                }
            }
        }
        let has_room = (self.updates.len() + 1) * self.drawn.len() <= MOST_UPDATES;
        if has_room && self.drawn.len() <= MOST_EXPLAINED_SENSORS {
            self.updates.insert(round.number, updates_in(round, &self.drawn));
        } else {
            self.is_out_of_room = true;
        }
        // A sensor that crashed before it sent is asked about the round only if there is no other.
        let sender = round.steps.iter().find(|step| step.sent.is_some());
        let Some(typical) = sender.or(round.steps.first()) else { return };
        self.snapshots.offer(|| RoundSnapshot::of(round, typical, &self.drawn, &self.latest));
        let have_all_stopped = round.steps.iter().all(|step| step.verdict.is_some());
        if have_all_stopped {
            self.last_round = Some(RoundSnapshot::of(round, typical, &self.drawn, &self.latest));
        }
    }

    /// The page's data, and how far each of its parts was thinned.
    pub fn finish(
        self,
        topology: &Topology,
        run: &Run,
        totals: &[SensorTotal],
    ) -> (Value, Vec<Thinning>) {
        let Self { drawn, snapshots, last_round, dead_links, mut updates, is_out_of_room, .. } =
            self;
        let round_stride = snapshots.stride();
        let snapshots = with_last_round(snapshots.into_kept(), last_round);
        let state_stride = stride_for(drawn.len() * snapshots.len(), MOST_STATES);

        let nodes: Value = drawn.iter().map(|node| node_json(&run.nodes[node])).collect();
        let loads: Value = drawn.iter().map(|node| load_json(&totals[node])).collect();
        let dead_links: Value = dead_links
            .iter()
            .map(|&DeadLink { round, ends: (a, b) }| json!([round, a, b]))
            .collect();
        let (map, mut thinning) = drawn.map(topology);
        if is_out_of_room {
            thinning.push(Thinning::Updates { rounds: updates.len() });
        }
        let mut frames = Vec::new();
        for snapshot in &snapshots {
            let mut frame = snapshot.to_json(state_stride);
            frame["updates"] = updates.remove(&snapshot.round).unwrap_or_default();
            frames.push(frame);
        }
        // All sensors run one protocol, so the first shows which variables they have.
        let variables = run.nodes[0].variables;
        let data = json!({
            "sensors": run.nodes.len(),
            "nodes": nodes,
            "loads": loads,
            "map": map,
            "deadLinks": dead_links,
            "frames": frames,
            "stateStride": state_stride,
            "hasX": variables.x.is_some(),
            "hasAlpha": variables.alpha.is_some(),
        });

        thinning.extend([
            Thinning::Rounds { one_in: round_stride },
            Thinning::Histories { one_in: state_stride },
        ]);
        (data, thinning)
    }
}

/// Adds the run's last round, unless thinning has kept it anyway.
fn with_last_round(
    mut kept: Vec<RoundSnapshot>,
    last: Option<RoundSnapshot>,
) -> Vec<RoundSnapshot> {
    if let Some(last) = last
        && kept.last().is_none_or(|kept| kept.round < last.round)
    {
        kept.push(last);
    }
    kept
}

/// A number cut to five significant digits. The page shows no more, and each digit takes a byte.
fn brief(value: f64) -> f64 {
    significant(value, 5)
}

fn node_json(node: &NodeResult) -> Value {
    json!([brief(node.llr), node.outcome, node.decision, node.stopped_round])
}

fn load_json(total: &SensorTotal) -> Value {
    json!([
        total.sent,
        brief(total.waiting_s),
        total.energy_j.map(brief),
        total.lifetime_s.map(brief)
    ])
}

#[cfg(test)]
mod tests {
    use super::packed;

    #[test]
    fn the_first_bit_is_the_lowest_of_the_first_byte() {
        let bits = [true, true, false, true, false, false, false, false, true];
        assert_eq!(packed(bits.into_iter()), [0b1011, 0b1]);
    }
}
