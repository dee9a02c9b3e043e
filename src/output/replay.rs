//! Records a run's rounds for the report, thinned so that the page stays within a few megabytes.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use super::thinned::Thinned;
use super::words::SensorTotal;
use super::{Count, layout};
use crate::emulator::{NodeResult, Round, Run, in_seconds};
use crate::protocol::RoundKind;
use crate::topology::{Graph, Topology};

const MOST_NODES: usize = 12_000;
const MOST_EDGES: usize = 30_000;
/// Over all frames: the bits, and the pairs of x and α.
const MOST_BITS: usize = 4_000_000;
const MOST_STATES: usize = 130_000;
const LONGEST_ID: usize = 80;

/// The drawn nodes after one round.
struct Frame {
    round: u64,
    control: bool,
    seconds: f64,
    /// How many of all the running or stopped sensors hold a 1.
    high: usize,
    threshold: f64,
    bits: Vec<u8>,
    flags: Vec<u8>,
    states: Vec<[f32; 2]>,
}

pub(super) struct Replay {
    /// The nodes that are drawn, in rising order.
    drawn: Vec<u32>,
    /// Every node's data bit, x and α, and flag.
    latest: Vec<(bool, [f32; 2], bool)>,
    frames: Thinned<Frame>,
    last: Option<Frame>,
    /// (round, a, b), as places in `drawn`.
    dead_links: Vec<(u64, usize, usize)>,
}

fn packed(bits: impl Iterator<Item = bool>) -> Vec<u8> {
    bits.collect::<Vec<_>>()
        .chunks(8)
        .map(|eight| eight.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit)))
        .collect()
}

impl Replay {
    /// Of a very large network, the part nearest to the first node is drawn.
    pub fn new(topology: &Topology) -> Self {
        let drawn = topology.graph().nearest_to_first(MOST_NODES);
        let frames = Thinned::new((MOST_BITS / drawn.len()).min(1000));
        Self {
            drawn,
            latest: vec![(false, [0.0; 2], false); topology.nodes()],
            frames,
            last: None,
            dead_links: Vec::new(),
        }
    }

    fn place_of(&self, node: usize) -> Option<usize> {
        self.drawn.binary_search(&(node as u32)).ok()
    }

    pub fn record(&mut self, round: &Round) {
        for step in &round.steps {
            let state = [step.x, step.alpha].map(|value| value.clamp(-1e38, 1e38) as f32);
            self.latest[step.node] = (
                step.bit && !step.is_crash(),
                state,
                step.kind == RoundKind::Control && step.sent == Some(true),
            );
            let ends = step.dead_links.iter().filter_map(|&other| {
                Some((round.number, self.place_of(step.node)?, self.place_of(other)?))
            });
            self.dead_links.extend(
                ends.take(MOST_EDGES.saturating_sub(self.dead_links.len())).collect::<Vec<_>>(),
            );
        }
        let Some(first) =
            round.steps.iter().find(|step| step.sent.is_some()).or(round.steps.first())
        else {
            return;
        };
        let control = first.kind == RoundKind::Control;
        let latest = &self.latest;
        let of_drawn = || self.drawn.iter().map(|&node| latest[node as usize]);
        let frame = || Frame {
            round: round.number,
            control,
            seconds: in_seconds(round.end()),
            high: latest.iter().filter(|node| node.0).count(),
            threshold: first.threshold,
            bits: packed(of_drawn().map(|node| node.0)),
            flags: packed(of_drawn().map(|node| node.2).filter(|_| control)),
            states: of_drawn().map(|node| node.1).collect(),
        };
        self.frames.offer(frame);
        if round.steps.iter().all(|step| step.verdict.is_some()) {
            self.last = Some(frame());
        }
    }

    /// The page's data, and a sentence for each way in which it was thinned.
    pub fn finish(
        mut self,
        topology: &Topology,
        run: &Run,
        totals: &[SensorTotal],
    ) -> (Value, Vec<String>) {
        let edges: Vec<(u32, u32)> = topology
            .links()
            .filter_map(|(a, b)| Some((self.place_of(a)? as u32, self.place_of(b)? as u32)))
            .collect();
        let places = match topology.places() {
            Some(places) => self.drawn.iter().map(|&node| places[node as usize]).collect(),
            None => layout::of(&Graph::from_pairs(self.drawn.len(), &edges)),
        };
        let mut frames = std::mem::take(&mut self.frames.kept);
        frames.extend(
            self.last
                .take()
                .filter(|last| frames.last().is_none_or(|kept| kept.round < last.round)),
        );
        let edge_stride = edges.len().div_ceil(MOST_EDGES).max(1);
        let state_stride = (self.drawn.len() * frames.len()).div_ceil(MOST_STATES).max(1);

        let nodes = self.drawn.iter().zip(fitted(&places));
        let data = json!({
            "sensors": run.nodes.len(),
            "nodes": nodes.map(|(&index, place)| node_json(&run.nodes[index as usize], place)).collect::<Value>(),
            "loads": self.drawn.iter().map(|&index| load_json(&totals[index as usize])).collect::<Value>(),
            "edges": edges.iter().step_by(edge_stride).flat_map(|&(a, b)| [a, b]).collect::<Value>(),
            "deadLinks": self.dead_links,
            "frames": frames.iter().map(|frame| frame_json(frame, state_stride)).collect::<Value>(),
            "stateStride": state_stride,
            "hasX": run.nodes[0].variables.x.is_some(),
            "hasAlpha": run.nodes[0].variables.alpha.is_some(),
        });
        let [drawn, all] = [self.drawn.len(), run.nodes.len()].map(|count| Count(count as u64));
        let thinning = [
            (drawn.0 < all.0).then(|| format!("The picture and the charts per sensor have the {drawn} of the {all} sensors that are nearest to the first.")),
            (edge_stride > 1).then(|| format!("One link in {edge_stride} is drawn.")),
            (self.frames.stride > 1).then(|| format!("One round in {} is replayed, and the last.", self.frames.stride)),
            (state_stride > 1).then(|| format!("The history of x and α is kept for one sensor in {state_stride}.")),
        ];
        (data, thinning.into_iter().flatten().collect())
    }
}

/// Scales places to whole numbers up to 10,000, alike in both directions.
fn fitted(places: &[[f64; 2]]) -> impl Iterator<Item = [u16; 2]> {
    let ends = |axis: usize| {
        places.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |ends, place| {
            (ends.0.min(place[axis]), ends.1.max(place[axis]))
        })
    };
    let (left, right) = ends(0);
    let (bottom, top) = ends(1);
    let scale = 1e4 / (right - left).max(top - bottom).max(f64::MIN_POSITIVE * 1e8);
    places
        .iter()
        .map(move |[x, y]| [x - left, top - y].map(|offset| (offset * scale).round() as u16))
}

fn brief(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}

fn node_json(node: &NodeResult, place: [u16; 2]) -> Value {
    let [llr, x, alpha] = [node.llr, node.x, node.alpha].map(brief);
    let id: String = node.id.chars().take(LONGEST_ID).collect();
    json!([id, place[0], place[1], llr, x, alpha, node.outcome, node.decision, node.stopped_round])
}

fn load_json(total: &SensorTotal) -> Value {
    json!([
        total.sent,
        brief(total.waiting_s),
        total.energy_j.map(brief),
        total.lifetime_s.map(brief)
    ])
}

fn frame_json(frame: &Frame, state_stride: usize) -> Value {
    let states: Vec<u8> = frame
        .states
        .iter()
        .step_by(state_stride)
        .flatten()
        .flat_map(|value| value.to_le_bytes())
        .collect();
    let [bits, flags, states] =
        [&frame.bits, &frame.flags, &states].map(|bytes| BASE64_STANDARD.encode(bytes));
    json!({"round": frame.round, "control": frame.control, "seconds": frame.seconds, "high": frame.high, "threshold": frame.threshold, "bits": bits, "flags": flags, "states": states})
}
