//! Which mistakes of an older format a point of a sweep has.
//!
//! It goes by the settings that the sweep's folder stores, since a merge has nothing else.

use super::network::fault_keys;
use super::{Command, Key, SETTINGS, Scenario, Value};
use crate::input::units::{duration, volts};
use crate::network::{Mac, USUAL_VOLTS};
use crate::protocol::{AnyProtocol, Hypothesis};
use crate::study::Summary;
use crate::version::{FormatVersion, Mistake};

pub(crate) fn mistakes_at(point: &Summary) -> Vec<Mistake> {
    if point.version == FormatVersion::default() {
        return Vec::new();
    }
    let has_faults = fault_keys().any(|key| !values(point, key).is_empty());
    let is_tournament = values(point, Key::Hypothesis).len() > 2;
    let unfinished_streams =
        point.stream.as_ref().map_or(0, |stream| stream.cut_short + stream.failed);
    let truth: Option<Hypothesis> = value(point, Key::Truth).and_then(|text| text.parse().ok());
    let mut mistakes = Vec::from_iter(point.misread_graph);
    for (mistake, applies) in [
        (Mistake::RoundedTies, may_tie(point, has_faults)),
        (Mistake::FaultsReturn, has_faults && point.stream.is_some()),
        (Mistake::WaitsEveryPeriod, has_faults && point.radio.lifetime.is_some()),
        (Mistake::ForgottenFault, has_faults && is_tournament),
        (Mistake::SleepsTogether, point.mac().is_shared()),
        (Mistake::PhantomFrames, point.mac() == Mac::Csma && may_be_idle(point)),
        (Mistake::FixedVoltage, has_other_voltage(point)),
        (Mistake::UncountedOverruns, point.radio.overran == 0 && has_overrun(point)),
        (Mistake::UnfinishedStreams, unfinished_streams > 0),
        (Mistake::IgnoredMedium, is_from_cooja(point)),
        (
            Mistake::SilentWeakPairs,
            point.mac().has_one_channel() && value(point, Key::MinQuality).is_some(),
        ),
        (Mistake::TheoryOfAllTruths, truth.is_some_and(|truth| truth.index() >= 2)),
    ] {
        if applies && !point.version.corrects(mistake) {
            mistakes.push(mistake);
        }
    }
    mistakes
}

/// What a setting is at this point. One that is swept has its value there among the labels.
fn values(point: &Summary, key: Key) -> Vec<&str> {
    if let Some(label) = point.label(key.name()) {
        return vec![label];
    }
    point.settings.get(key.name()).into_iter().flatten().map(String::as_str).collect()
}

fn value(point: &Summary, key: Key) -> Option<&str> {
    values(point, key).first().copied()
}

fn is_from_cooja(point: &Summary) -> bool {
    let name = value(point, Key::Topology).unwrap_or_default().to_lowercase();
    name.ends_with(".csc") || name.ends_with(".csc.gz") || value(point, Key::Format) == Some("csc")
}

/// Any protocol but those of the crate's that broadcast in every round.
fn may_be_idle(point: &Summary) -> bool {
    !point.protocol.parse::<AnyProtocol>().is_ok_and(|protocol| protocol.message_bits.is_some())
}

fn may_tie(point: &Summary, has_faults: bool) -> bool {
    let mut design = Scenario::default();
    for setting in SETTINGS.iter().filter(|setting| setting.commands.contains(&Command::Theory)) {
        let given: Vec<Value> = values(point, setting.id).into_iter().map(Value::flag).collect();
        if !given.is_empty() {
            design.values.insert(setting.id, given);
        }
    }
    // The topology's file may be gone, and only its size counts.
    design.values.remove(&Key::Topology);
    design.values.insert(Key::Nodes, vec![Value::flag(point.nodes.to_string())]);
    design.values.insert(Key::Edges, vec![Value::flag(point.edges.to_string())]);
    design.values.insert(Key::FormatVersion, vec![Value::flag(point.version.to_string())]);
    if has_faults || point.stream.is_some() {
        // The models alone settle this, and a sequential test has settings that `theory` lacks.
        let mut models = design.clone();
        models.values.remove(&Key::Test);
        if models.detector().is_ok_and(|detector| detector.sums_may_tie()) {
            return true;
        }
    }
    design.theory().is_ok_and(|theory| !theory.warnings().is_empty())
}

fn has_other_voltage(point: &Summary) -> bool {
    let uses_preset = point.mac().is_shared() || value(point, Key::Radio).is_some();
    let battery = value(point, Key::Battery).and_then(|text| volts(text).ok().flatten());
    uses_preset && battery.is_some_and(|volts| volts != USUAL_VOLTS)
}

/// Whether some detection surely took longer than the period.
fn has_overrun(point: &Summary) -> bool {
    let period = value(point, Key::Period).and_then(|text| duration(text).ok());
    let steps = point.stream.as_ref().map_or(1.0, |stream| stream.run_length.max);
    period.is_some_and(|period| point.seconds.max > steps * period.as_secs_f64())
}
