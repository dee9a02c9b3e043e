//! From settings with lists in them to every combination of their values.

use std::collections::HashSet;
use std::path::Path;

use super::{Key, Kind, SETTINGS, Scenario, Value, count, topology};
use crate::error::ensure;
use crate::network::Mac;
use crate::topology::check_size;
use crate::{Error, Result};

const MOST_POINTS: usize = 10_000;

/// A scenario with one value for each key, and the values that set it apart.
#[derive(Clone)]
pub(super) struct Choice {
    pub scenario: Scenario,
    pub labels: Vec<(&'static str, String)>,
}

/// Cuts a list at its commas, but not at the one within `random:20,40`.
fn pieces(key: Key, text: &str) -> Vec<String> {
    if key != Key::Topology {
        return text
            .split(',')
            .map(str::trim)
            .flat_map(|piece| range(piece).unwrap_or_else(|| vec![piece.to_owned()]))
            .collect();
    }
    if Path::new(text).is_file() {
        return vec![text.to_owned()];
    }
    let mut pieces: Vec<String> = Vec::new();
    for piece in text.split(',').map(str::trim) {
        match pieces.last_mut() {
            Some(last) if last.contains(':') && piece.parse::<f64>().is_ok() => {
                *last = format!("{last},{piece}")
            }
            _ => pieces.push(piece.to_owned()),
        }
    }
    pieces
}

/// The values of `FROM:TO:STEP`, or the eleven even ones of `FROM..TO`.
fn range(text: &str) -> Option<Vec<String>> {
    let numbers: Vec<f64> = text
        .replacen("..", ":", 1)
        .split(':')
        .map(|part| part.trim().parse().ok())
        .collect::<Option<_>>()?;
    let (from, to, step) = match numbers[..] {
        [from, to] => (from, to, (to - from) / 10.0),
        [from, to, step] => (from, to, step),
        _ => return None,
    };
    let steps = Some((to - from) / step + 1e-9)
        .filter(|steps| (1.0..=MOST_POINTS as f64).contains(steps))?;
    let value = |index: u32| {
        let value = from + f64::from(index) * step;
        let rounded: f64 = format!("{value:.11e}").parse().unwrap_or(value);
        if rounded.abs() < 1e-9 * step.abs() { 0.0 } else { rounded }.to_string()
    };
    Some((0..=steps as u32).map(value).collect())
}

/// A topology's name, the same from any folder.
pub(super) fn short_name(text: &str) -> String {
    Path::new(text).file_name().map_or(text.to_owned(), |name| name.to_string_lossy().into_owned())
}

/// Whether a generator awaits its size: `star`, or `regular:N,6`.
fn is_unsized(text: &str) -> bool {
    topology::is_generator(text, Path::new(""))
        && text.split_once(':').is_none_or(|(_, sizes)| sizes.starts_with(['N', 'n']))
}

impl Scenario {
    /// Every value of a key, with lists cut up and the default filled in.
    pub(super) fn listed(&self, key: Key) -> Vec<Value> {
        let cut = |value: &Value| {
            let texts = if key.setting().kind == Kind::Axis {
                pieces(key, &value.text)
            } else {
                vec![value.text.clone()]
            };
            texts
                .into_iter()
                .map(|text| Value { text, place: value.place.clone() })
                .collect::<Vec<_>>()
        };
        self.all(key)
            .iter()
            .flat_map(cut)
            .chain(self.default_of(key).map(|text| Value { text: text.into(), place: None }))
            .collect()
    }

    /// Every combination: topologies outermost, then sizes, then the other settings in their order.
    pub(super) fn choices(&self) -> Result<Vec<Choice>> {
        let mut choices = self.graph_choices()?;
        let axes = SETTINGS.iter().filter(|setting| {
            matches!(setting.kind, Kind::Axis | Kind::Numbers | Kind::Phrase)
                && ![Key::Topology, Key::Nodes, Key::Edges].contains(&setting.id)
        });
        for (key, values) in axes
            .map(|setting| (setting.id, self.listed(setting.id)))
            .filter(|(_, values)| !values.is_empty())
        {
            check_points(choices.len() * values.len())?;
            let labelled = values.len() > 1 || [Key::Schedule, Key::Stop].contains(&key);
            let vary = |choice: &Choice, value: &Value| {
                let mut choice = choice.clone();
                if self.has(key) {
                    choice.scenario.values.insert(key, vec![value.clone()]);
                }
                choice.labels.extend(labelled.then(|| (key.name(), value.text.clone())));
                choice
            };
            choices = choices
                .iter()
                .flat_map(|choice| values.iter().map(|value| vary(choice, value)))
                .collect();
        }
        Ok(without_foreign_slots(choices))
    }

    fn graph_choices(&self) -> Result<Vec<Choice>> {
        let [mut topologies, sizes, edge_counts] =
            [Key::Topology, Key::Nodes, Key::Edges].map(|key| self.listed(key));
        if topologies.is_empty() {
            topologies.push(Value { text: "star".into(), place: None });
        }
        let is_random = |name: &Value| name.text.eq_ignore_ascii_case("random");
        for (key, used) in [
            (Key::Nodes, topologies.iter().any(|name| is_unsized(&name.text))),
            (Key::Edges, topologies.iter().any(is_random)),
        ] {
            if self.has(key) && !used {
                return Err(self.blame(
                    key,
                    Error::invalid(
                        "no topology takes this",
                        "name a family without its size, such as --topology star,random",
                    ),
                ));
            }
        }
        let mut choices = Vec::new();
        for name in &topologies {
            let open = is_unsized(&name.text);
            if open && sizes.is_empty() {
                return Err(name.blame(
                    Key::Topology,
                    Error::invalid(
                        format!("{} has no size", name.text),
                        "add --nodes, such as --nodes 10,20,50",
                    ),
                ));
            }
            for size in each_or_none(&sizes, open) {
                for edges in each_or_none(&edge_counts, is_random(name)) {
                    check_points(choices.len() + 1)?;
                    choices.push(self.graph_choice(name, size, edges)?);
                }
            }
        }
        Ok(choices)
    }

    fn graph_choice(
        &self,
        name: &Value,
        size: Option<&Value>,
        edges: Option<&Value>,
    ) -> Result<Choice> {
        let mut scenario = self.clone();
        scenario.values.insert(Key::Edges, edges.into_iter().cloned().collect());
        let mut graph = name.clone();
        if let Some(size) = size {
            let nodes: usize = count::<_, 1>(&size.text)
                .and_then(|nodes| check_size(nodes as u128, 0).map(|()| nodes))
                .map_err(|error| size.blame(Key::Nodes, error))?;
            graph.text = sized(&name.text.to_lowercase(), nodes, scenario.edges_for(nodes)?);
        }
        scenario.values.retain(|key, _| ![Key::Nodes, Key::Edges].contains(key));
        scenario.values.insert(Key::Topology, vec![graph]);
        let labels = [("topology", short_name(&name.text))]
            .into_iter()
            .chain(edges.map(|edges| ("density", edges.text.clone())));
        Ok(Choice { scenario, labels: labels.collect() })
    }
}

/// Where TDMA is swept beside other MACs, the slot is TDMA's alone, and each of the others runs once.
fn without_foreign_slots(mut choices: Vec<Choice>) -> Vec<Choice> {
    let is_tdma =
        |choice: &Choice| choice.scenario.value(Key::Mac).is_ok_and(|mac| mac == Some(Mac::Tdma));
    if choices.iter().any(is_tdma) {
        let mut seen = HashSet::new();
        choices.retain_mut(|choice| {
            is_tdma(choice) || choice.scenario.values.remove(&Key::Slot).is_none() || {
                choice.labels.retain(|(name, _)| *name != Key::Slot.name());
                seen.insert((
                    choice.scenario.text(Key::Topology).map(str::to_owned),
                    choice.labels.clone(),
                ))
            }
        });
    }
    choices
}

fn check_points(points: usize) -> Result<()> {
    ensure!(
        points <= MOST_POINTS,
        "the sweep has more than {MOST_POINTS} points",
        "split it into several"
    );
    Ok(())
}

/// Each of the values if they apply, and otherwise a single `None`.
fn each_or_none(values: &[Value], apply: bool) -> Vec<Option<&Value>> {
    if apply && !values.is_empty() { values.iter().map(Some).collect() } else { vec![None] }
}

/// A family's generator at this size.
fn sized(family: &str, nodes: usize, edges: Option<usize>) -> String {
    let height = (1..=nodes.isqrt()).rfind(|&height| nodes.is_multiple_of(height)).unwrap_or(1);
    match family {
        "grid" | "torus" => format!("{family}:{}x{height}", nodes / height),
        "random" => {
            format!("random:{nodes},{}", edges.unwrap_or((2 * nodes).min(nodes * (nodes - 1) / 2)))
        }
        "regular" => format!("regular:{nodes},{}", (nodes - 1).min(4)),
        // Twice the area at which such graphs become connected.
        "geometric" => format!(
            "geometric:{nodes},{:.4}",
            (2.0 * libm::log(nodes as f64 + 1.0) / (std::f64::consts::PI * nodes as f64)).sqrt()
        ),
        _ if family.contains(':') => family.replacen(":n", &format!(":{nodes}"), 1),
        _ => format!("{family}:{nodes}"),
    }
}
