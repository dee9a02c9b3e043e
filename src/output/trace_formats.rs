//! How a trace's events are written in each format.

use std::borrow::Cow;
use std::io::{self, Write};
use std::time::Duration;

use serde::Serialize;
use serde_json::json;

use super::{TraceFormat, escape};
use crate::emulator::Message;
use crate::protocol::{Hypothesis, Outcome, RoundKind, Verdict};
use crate::topology::Topology;

const VERSION: u32 = 1;
const COLUMNS: &str = "run,time_ns,round,kind,event,node,peer,bit,frames,acks,bits_on_air,x,alpha,outcome,decision,format";

pub(super) struct Event {
    pub time: Duration,
    pub round: u64,
    /// The sensor whose step it was part of. For a message, the sender.
    pub node: usize,
    pub kind: RoundKind,
    pub what: What,
}

pub(super) enum What {
    Round { length: Duration, first: bool },
    Send { message: Message, bit: bool },
    Arrive { message: Message, bit: bool },
    Lost { to: usize },
    Flip { bit: bool, x: f64, alpha: f64 },
    LinkDown { peer: usize },
    Stop(Verdict),
}

impl What {
    /// The order of events within one instant of one round.
    pub fn rank(&self) -> u8 {
        match self {
            Self::Round { .. } | Self::Send { .. } => 0,
            Self::Arrive { .. } | Self::Lost { .. } => 1,
            _ => 2,
        }
    }
}

/// An event as the fields of [`COLUMNS`]. `node` is where it happens.
#[derive(Default, Serialize)]
struct Fields<'a> {
    run: u64,
    time_ns: u64,
    round: u64,
    kind: &'static str,
    event: &'static str,
    node: Cow<'a, str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    peer: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bit: Option<u8>,
    #[serde(flatten)]
    cost: Option<Cost>,
    #[serde(flatten)]
    state: Option<State>,
    #[serde(skip_serializing_if = "Option::is_none")]
    outcome: Option<Outcome>,
    #[serde(skip_serializing_if = "Option::is_none")]
    decision: Option<Hypothesis>,
}

#[derive(Serialize)]
struct Cost {
    frames: u64,
    acks: u8,
    bits_on_air: u64,
}

#[derive(Serialize)]
struct State {
    x: f64,
    alpha: f64,
}

fn fields<'a>(topology: &'a Topology, run: u64, event: &Event) -> Fields<'a> {
    let kind = if event.kind == RoundKind::Data { "data" } else { "control" };
    let base = Fields {
        run,
        time_ns: event.time.as_nanos() as u64,
        round: event.round,
        kind,
        node: topology.id(event.node),
        ..Fields::default()
    };
    let peer = |node: usize| Some(topology.id(node));
    match event.what {
        What::Round { .. } => Fields { event: kind, ..base },
        What::Send { message, bit } => {
            let cost = Cost {
                frames: message.frames,
                acks: message.acknowledged.into(),
                bits_on_air: message.bits_on_air,
            };
            Fields {
                event: "send",
                peer: peer(message.to),
                bit: Some(bit.into()),
                cost: Some(cost),
                ..base
            }
        }
        What::Arrive { message, bit } => Fields {
            event: "arrive",
            node: topology.id(message.to),
            peer: peer(event.node),
            bit: Some(bit.into()),
            ..base
        },
        What::Lost { to } => Fields { event: "lost", peer: peer(to), ..base },
        What::Flip { bit, x, alpha } => {
            Fields { event: "flip", bit: Some(bit.into()), state: Some(State { x, alpha }), ..base }
        }
        What::LinkDown { peer: other } => Fields { event: "link_down", peer: peer(other), ..base },
        What::Stop(Verdict { outcome, decision }) => {
            Fields { event: "stop", outcome: Some(outcome), decision, ..base }
        }
    }
}

pub(super) fn open(file: &mut impl Write, format: TraceFormat) -> io::Result<()> {
    match format {
        TraceFormat::JsonLines => {
            writeln!(file, r#"{{"format":{VERSION},"event":"start","time_ns":0}}"#)
        }
        TraceFormat::Csv => writeln!(file, "{COLUMNS}\n0,0,0,,start,,,,,,,,,,,{VERSION}"),
        TraceFormat::Chrome => {
            write!(file, r#"{{"otherData":{{"format":{VERSION}}},"traceEvents":["#)
        }
    }
}

/// Names the process of a run, which counts from 0.
pub(super) fn begin_run(file: &mut impl Write, format: TraceFormat, run: u64) -> io::Result<()> {
    if format != TraceFormat::Chrome {
        return Ok(());
    }
    let name = format!("onebit run {run}");
    let process =
        json!({"ph": "M", "name": "process_name", "pid": run + 1, "args": {"name": name}});
    write!(file, "{}{process}", if run == 0 { "" } else { ",\n" })
}

pub(super) fn close(file: &mut impl Write, format: TraceFormat) -> io::Result<()> {
    if format == TraceFormat::Chrome { writeln!(file, "\n]}}") } else { Ok(()) }
}

pub(super) fn write(
    file: &mut impl Write,
    format: TraceFormat,
    topology: &Topology,
    run: u64,
    event: &Event,
) -> io::Result<()> {
    let fields = fields(topology, run, event);
    match format {
        TraceFormat::JsonLines => {
            serde_json::to_writer(&mut *file, &fields)?;
            writeln!(file)
        }
        TraceFormat::Csv => write_row(file, &fields),
        TraceFormat::Chrome => write_chrome(file, topology, event, &fields),
    }
}

fn write_row(file: &mut impl Write, fields: &Fields) -> io::Result<()> {
    fn or_empty(value: Option<impl ToString>) -> String {
        value.map_or(String::new(), |value| value.to_string())
    }
    let Fields { run, time_ns, round, kind, event, .. } = fields;
    let (node, peer) =
        (escape::csv(&fields.node), escape::csv(fields.peer.as_deref().unwrap_or("")));
    let cost = fields
        .cost
        .as_ref()
        .map_or(",,".into(), |cost| format!("{},{},{}", cost.frames, cost.acks, cost.bits_on_air));
    let state = fields
        .state
        .as_ref()
        .map_or(",".into(), |state| format!("{:?},{:?}", state.x, state.alpha));
    let (bit, outcome, decision) =
        (or_empty(fields.bit), or_empty(fields.outcome), or_empty(fields.decision));
    writeln!(
        file,
        "{run},{time_ns},{round},{kind},{event},{node},{peer},{bit},{cost},{state},{outcome},{decision},"
    )
}

/// Each run is a process and each sensor a thread. Rounds are slices, and the rest are instants.
fn write_chrome(
    file: &mut impl Write,
    topology: &Topology,
    event: &Event,
    fields: &Fields,
) -> io::Result<()> {
    let micros = |time: Duration| time.as_nanos() as f64 / 1e3;
    let host = if let What::Arrive { message, .. } = event.what { message.to } else { event.node };
    let (pid, tid, ts, name) = (fields.run + 1, host + 1, micros(event.time), fields.event);
    if let What::Round { length, first } = event.what {
        if first {
            write!(
                file,
                ",\n{}",
                json!({"ph": "M", "name": "thread_name", "pid": pid, "tid": tid, "args": {"name": topology.id(host)}})
            )?;
        }
        let (dur, round) = (micros(length), event.round);
        return write!(
            file,
            ",\n{{\"ph\":\"X\",\"name\":\"{name}\",\"pid\":{pid},\"tid\":{tid},\"ts\":{ts},\"dur\":{dur},\"args\":{{\"round\":{round}}}}}"
        );
    }
    write!(
        file,
        ",\n{{\"ph\":\"i\",\"s\":\"t\",\"name\":\"{name}\",\"pid\":{pid},\"tid\":{tid},\"ts\":{ts},\"args\":"
    )?;
    serde_json::to_writer(&mut *file, fields)?;
    write!(file, "}}")
}
