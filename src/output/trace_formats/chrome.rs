//! A trace in Chrome's format, which Perfetto opens.
//!
//! That format is made for programs, so each run is written as a process and each sensor as one of
//! its threads. An event's `ph` says what it is: `M` names a process or thread, `X` is a slice of
//! time, which here is a round, and `i` is an instant. Times are in microseconds.

use std::io::{self, Write};
use std::time::Duration;

use serde_json::json;

use super::fields::EventFields;
use super::{Happening, TraceEvent, VERSION};

pub(super) fn open(file: &mut impl Write) -> io::Result<()> {
    write!(file, r#"{{"otherData":{{"format":{VERSION}}},"traceEvents":["#)
}

/// Names the process of a run.
pub(super) fn begin_run(file: &mut impl Write, run: u64) -> io::Result<()> {
    // This is the array's very first item in run 0. All others write a comma before themselves.
    if run > 0 {
        writeln!(file, ",")?;
    }
    let args = json!({"name": format!("onebit run {run}")});
    let pid = process_id(run);
    write!(file, "{}", json!({"ph": "M", "name": "process_name", "pid": pid, "args": args}))
}

pub(super) fn write_event(
    file: &mut impl Write,
    event: &TraceEvent,
    fields: &EventFields,
) -> io::Result<()> {
    let name = fields.event;
    let pid = process_id(fields.run);
    let tid = event.site() + 1;
    let ts = microseconds(event.time);
    writeln!(file, ",")?;
    // There can be millions of events, so they are written directly, without a JSON value each.
    let Happening::Round { length } = event.what else {
        write!(file, r#"{{"ph":"i","s":"t","name":"{name}","pid":{pid},"tid":{tid},"ts":{ts},"#)?;
        write!(file, r#""args":"#)?;
        serde_json::to_writer(&mut *file, fields)?;
        return write!(file, "}}");
    };
    let round = event.round;
    if round == 1 {
        let args = json!({"name": fields.node});
        let naming =
            json!({"ph": "M", "name": "thread_name", "pid": pid, "tid": tid, "args": args});
        writeln!(file, "{naming},")?;
    }
    let dur = microseconds(length);
    write!(file, r#"{{"ph":"X","name":"{name}","pid":{pid},"tid":{tid},"ts":{ts},"#)?;
    write!(file, r#""dur":{dur},"args":{{"round":{round}}}}}"#)
}

pub(super) fn close(file: &mut impl Write) -> io::Result<()> {
    writeln!(file, "\n]}}")
}

/// Processes and threads are numbered from 1, since a viewer takes 0 for the system's idle task.
fn process_id(run: u64) -> u64 {
    run + 1
}

fn microseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e3
}
