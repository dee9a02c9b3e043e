//! How a trace's events are written in each format.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;
use std::str::FromStr;
use std::time::Duration;

use serde::Serialize;
use serde_json::json;

use super::escape;
use crate::emulator::{Deployment, Message, Variables};
use crate::error::choose;
use crate::protocol::{Hypothesis, Outcome, RoundKind, Verdict};
use crate::topology::Topology;
use crate::{Error, Result};

const VERSION: u32 = 1;
const COLUMNS: &str = "run,time_ns,round,kind,event,node,peer,bit,frames,acks,bits_on_air,x,alpha,outcome,decision,format";

/// A format of trace file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceFormat {
    /// A JSON object a line.
    JsonLines,
    /// A row a line, below a header.
    Csv,
    /// The Chrome trace format, which Perfetto opens.
    Chrome,
}

impl TraceFormat {
    /// CSV for `.csv`, Chrome's for `.json`, and otherwise JSON Lines.
    pub fn of_name(path: &Path) -> Self {
        match path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
            Some("csv") => Self::Csv,
            Some("json") => Self::Chrome,
            _ => Self::JsonLines,
        }
    }
}

impl FromStr for TraceFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose(
            "trace format",
            text,
            &[("jsonl", Self::JsonLines), ("csv", Self::Csv), ("chrome", Self::Chrome)],
        )
    }
}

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
    Send(Message),
    Arrive(Message),
    Lost { to: usize },
    Collision { to: Option<usize> },
    Flip { bit: bool, variables: Variables },
    LinkDown { peer: usize },
    Stop(Verdict),
}

impl What {
    /// The order of events within one instant of one round.
    pub fn rank(&self) -> u8 {
        match self {
            Self::Round { .. } | Self::Send(_) => 0,
            Self::Arrive(_) | Self::Lost { .. } | Self::Collision { .. } => 1,
            Self::Flip { .. } | Self::LinkDown { .. } | Self::Stop(_) => 2,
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
    variables: Variables,
    #[serde(skip_serializing_if = "Option::is_none")]
    outcome: Option<Outcome>,
    #[serde(skip_serializing_if = "Option::is_none")]
    decision: Option<Hypothesis>,
    #[serde(flatten)]
    content: Option<Content>,
}

#[derive(Serialize)]
struct Cost {
    frames: u64,
    acks: u64,
    bits_on_air: u64,
}

/// A message that is not known to be one bit.
#[derive(Serialize)]
struct Content {
    value: u64,
    payload_bits: u32,
}

/// Whether every message is one bit, so that `bit` says it all.
fn is_one_bit(deployment: &Deployment) -> bool {
    deployment.protocol().message_bits == Some(1)
}

impl Fields<'_> {
    fn with_content(self, deployment: &Deployment, value: u64, payload_bits: u32) -> Self {
        let content = (!is_one_bit(deployment)).then_some(Content { value, payload_bits });
        Self { bit: (payload_bits == 1).then_some(value as u8), content, ..self }
    }
}

fn fields<'a>(deployment: &'a Deployment, run: u64, event: &Event) -> Fields<'a> {
    let topology = deployment.topology();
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
        What::Send(message) => {
            let cost = Cost {
                frames: message.frames,
                acks: message.acks,
                bits_on_air: message.bits_on_air,
            };
            Fields { event: "send", peer: peer(message.to), cost: Some(cost), ..base }.with_content(
                deployment,
                message.value,
                message.payload_bits,
            )
        }
        What::Arrive(message) => Fields {
            event: "arrive",
            node: topology.id(message.to),
            peer: peer(event.node),
            ..base
        }
        .with_content(deployment, message.received.unwrap_or(0), message.payload_bits),
        What::Lost { to } => Fields { event: "lost", peer: peer(to), ..base },
        What::Collision { to } => Fields { event: "collision", peer: to.and_then(peer), ..base },
        What::Flip { bit, variables } => {
            Fields { event: "flip", bit: Some(bit.into()), variables, ..base }
        }
        What::LinkDown { peer: other } => Fields { event: "link_down", peer: peer(other), ..base },
        What::Stop(Verdict { outcome, decision }) => {
            Fields { event: "stop", outcome: Some(outcome), decision, ..base }
        }
    }
}

pub(super) fn open(
    file: &mut impl Write,
    format: TraceFormat,
    deployment: &Deployment,
) -> io::Result<()> {
    match format {
        TraceFormat::JsonLines => {
            writeln!(file, r#"{{"format":{VERSION},"event":"start","time_ns":0}}"#)
        }
        TraceFormat::Csv => {
            let [more, blanks] =
                if is_one_bit(deployment) { ["", ""] } else { [",value,payload_bits", ",,"] };
            writeln!(file, "{COLUMNS}{more}\n0,0,0,,start,,,,,,,,,,,{VERSION}{blanks}")
        }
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
    deployment: &Deployment,
    run: u64,
    event: &Event,
) -> io::Result<()> {
    let fields = fields(deployment, run, event);
    match format {
        TraceFormat::JsonLines => {
            serde_json::to_writer(&mut *file, &fields)?;
            writeln!(file)
        }
        TraceFormat::Csv => write_row(file, &fields, is_one_bit(deployment)),
        TraceFormat::Chrome => write_chrome(file, deployment.topology(), event, &fields),
    }
}

fn write_row(file: &mut impl Write, fields: &Fields, is_one_bit: bool) -> io::Result<()> {
    fn or_empty(value: Option<impl ToString>) -> String {
        value.map_or(String::new(), |value| value.to_string())
    }
    let Fields { run, time_ns, round, kind, event, .. } = fields;
    let node = escape::csv(&fields.node);
    let peer = escape::csv(fields.peer.as_deref().unwrap_or(""));
    let cost = fields
        .cost
        .as_ref()
        .map_or(",,".into(), |cost| format!("{},{},{}", cost.frames, cost.acks, cost.bits_on_air));
    let [x, alpha] = [fields.variables.x, fields.variables.alpha]
        .map(|value| or_empty(value.map(|value| format!("{value:?}"))));
    let content = match &fields.content {
        Some(Content { value, payload_bits }) => format!(",{value},{payload_bits}"),
        None => if is_one_bit { "" } else { ",," }.to_owned(),
    };
    let bit = or_empty(fields.bit);
    let outcome = or_empty(fields.outcome);
    let decision = or_empty(fields.decision);
    writeln!(
        file,
        "{run},{time_ns},{round},{kind},{event},{node},{peer},{bit},{cost},{x},{alpha},{outcome},{decision},{content}"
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
    let host = if let What::Arrive(message) = event.what { message.to } else { event.node };
    let pid = fields.run + 1;
    let tid = host + 1;
    let ts = micros(event.time);
    let name = fields.event;
    if let What::Round { length, first } = event.what {
        if first {
            write!(
                file,
                ",\n{}",
                json!({"ph": "M", "name": "thread_name", "pid": pid, "tid": tid, "args": {"name": topology.id(host)}})
            )?;
        }
        let dur = micros(length);
        let round = event.round;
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
