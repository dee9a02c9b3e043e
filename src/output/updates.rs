//! Each sensor's update in one round, as the numbers that `page/update.js` explains.

use serde::Serialize;
use serde_json::Value;

use super::map::DrawnNodes;
use crate::digits::significant;
use crate::emulator::{Round, Step};
use crate::protocol::Workings;

/// A sensor's messages are listed one by one up to this number, and beyond it only counted.
const MOST_LISTED: usize = 12;
/// The page shows four digits, and each further one takes a byte.
const DIGITS: usize = 6;

/// What one sensor heard in a round.
#[derive(Clone, Default, Serialize)]
struct Hearing {
    /// The sender's place among the drawn sensors, and its message.
    from: Vec<(u32, Heard)>,
    /// The messages that were sent to it, those that arrived, and the single bits among those that were 1.
    counts: [usize; 3],
}

#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
enum Heard {
    Bit(u64),
    Longer { bits: u32 },
    Lost,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Update {
    /// Its message, if it sent the same on all the links that it used.
    #[serde(skip_serializing_if = "Option::is_none")]
    sent: Option<Heard>,
    /// The links that it sent on.
    links: usize,
    heard: Hearing,
    /// Before and after.
    x: [Option<f64>; 2],
    alpha: [Option<f64>; 2],
    #[serde(flatten)]
    workings: Option<Workings>,
    /// Under BQ-CADMM, the s that moved α. It is unknown if a dead link or a fresh start moved α too.
    #[serde(skip_serializing_if = "Option::is_none")]
    s_now: Option<u32>,
}

/// By drawn sensor. One that has stopped or crashed has null.
pub(super) fn updates_in(round: &Round, drawn: &DrawnNodes) -> Value {
    let mut hearings = vec![Hearing::default(); drawn.len()];
    for step in &round.steps {
        for message in &step.messages {
            let Some(receiver) = drawn.index_of(message.to) else { continue };
            hearings[receiver as usize]
                .add(drawn.index_of(step.node), heard(message.received, message.payload_bits));
        }
    }
    let mut updates = vec![Value::Null; drawn.len()];
    for step in round.steps.iter().filter(|step| step.sent.is_some()) {
        if let Some(index) = drawn.index_of(step.node) {
            let update = Update::of(step, std::mem::take(&mut hearings[index as usize]));
            updates[index as usize] = shortened(serde_json::json!(update));
        }
    }
    updates.into()
}

fn heard(value: Option<u64>, bits: u32) -> Heard {
    match value {
        Some(bit) if bits == 1 => Heard::Bit(bit),
        Some(_) => Heard::Longer { bits },
        None => Heard::Lost,
    }
}

impl Hearing {
    fn add(&mut self, sender: Option<u32>, message: Heard) {
        let [sent, arrived, ones] = &mut self.counts;
        *sent += 1;
        *arrived += usize::from(!matches!(message, Heard::Lost));
        *ones += usize::from(matches!(message, Heard::Bit(1)));
        match sender {
            _ if *sent > MOST_LISTED => self.from.clear(),
            Some(sender) => self.from.push((sender, message)),
            None => {}
        }
    }
}

impl Update {
    fn of(step: &Step, heard_by_it: Hearing) -> Self {
        let first = step.messages.first().map(|message| (message.value, message.payload_bits));
        let are_alike = step
            .messages
            .iter()
            .all(|message| Some((message.value, message.payload_bits)) == first);
        let s_now = match step.workings {
            [
                Some(Workings::Admm { d, began, .. }),
                Some(Workings::Admm { d: d_now, began: began_now, s, .. }),
            ] if d == d_now && began == began_now => Some(s),
            _ => None,
        };
        Self {
            sent: first.filter(|_| are_alike).map(|(value, bits)| heard(Some(value), bits)),
            links: step.messages.len(),
            heard: heard_by_it,
            x: [step.before.x, step.variables.x],
            alpha: [step.before.alpha, step.variables.alpha],
            workings: step.workings[0],
            s_now,
        }
    }
}

/// The same JSON with its fractions cut to [`DIGITS`].
fn shortened(value: Value) -> Value {
    match value {
        Value::Number(number) if number.is_f64() => {
            significant(number.as_f64().unwrap_or_default(), DIGITS).into()
        }
        Value::Array(items) => items.into_iter().map(shortened).collect(),
        Value::Object(fields) => {
            fields.into_iter().map(|(key, field)| (key, shortened(field))).collect()
        }
        other => other,
    }
}
