//! From settings with lists in them to every combination of their values.
//!
//! `--topology star,ring --nodes 10,20 --loss 0,0.1` has eight combinations. Each becomes one point
//! of the sweep, and `--point` numbers them in the order in which they are made here.

use std::collections::HashSet;

use super::families::{awaits_size, sized, takes_edges};
use super::lists::MOST_POINTS;
use super::scalars::count_from_one;
use super::topology::short_name;
use super::{Key, Kind, SETTINGS, Scenario, Setting, Value};
use crate::error::ensure;
use crate::network::Mac;
use crate::study::PARAM_LABEL;
use crate::topology::check_size;
use crate::{Error, Result};

/// The family that `--nodes` sizes if no topology is named.
const DEFAULT_FAMILY: &str = "star";
/// These three make the graph together, so they are not varied one by one as the others are.
const GRAPH_KEYS: [Key; 3] = [Key::Topology, Key::Nodes, Key::Edges];
/// These label every point of a sweep, even where they have only one value.
const ALWAYS_LABELLED: [Key; 2] = [Key::Schedule, Key::Stop];

/// One combination of a sweep's values.
#[derive(Clone)]
pub(super) struct Choice {
    /// The settings, with a single value in the place of each list.
    pub scenario: Scenario,
    /// The values that set this combination apart from the others.
    pub labels: Vec<AxisLabel>,
}

/// The value that a swept setting has in one combination.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct AxisLabel {
    pub key: Key,
    /// The name of the parameter, if the setting is a protocol's own.
    pub param: Option<String>,
    pub value: String,
}

impl AxisLabel {
    /// The heading of this label's column in the sweep's tables.
    pub fn heading(&self) -> String {
        match (&self.param, self.key) {
            (Some(name), _) => format!("{PARAM_LABEL}{name}"),
            // The tables have a column `edges` already, with the number that `3n` came to.
            (None, Key::Edges) => "density".to_owned(),
            (None, key) => key.name().to_owned(),
        }
    }
}

impl Scenario {
    /// Every combination: topologies outermost, then sizes, then the other settings in their order.
    pub(super) fn choices(&self) -> Result<Vec<Choice>> {
        let mut choices = self.graph_choices()?;
        for setting in SETTINGS {
            if is_varied_alone(setting) {
                choices = self.vary(setting.id, choices)?;
            }
        }
        let choices = keep_to_macs(choices, Key::Slot, Mac::has_slots);
        let choices = keep_to_macs(choices, Key::InterferenceRange, Mac::is_shared);
        let choices = keep_to_macs(choices, Key::Upkeep, Mac::is_tsch);
        self.vary_params(keep_to_macs(choices, Key::Linger, Mac::is_shared))
    }

    /// Repeats each of the choices for every value of `key`.
    fn vary(&self, key: Key, choices: Vec<Choice>) -> Result<Vec<Choice>> {
        let values = self.listed(key);
        if values.is_empty() {
            return Ok(choices);
        }
        check_points(choices.len() * values.len())?;
        let is_labelled = values.len() > 1 || ALWAYS_LABELLED.contains(&key);

        let mut varied = Vec::new();
        for choice in &choices {
            for value in &values {
                let mut choice = choice.clone();
                // A default may label a point, but it stays unset, or it would pass for a flag.
                if self.has(key) {
                    choice.scenario.values.insert(key, vec![value.clone()]);
                }
                if is_labelled {
                    choice.labels.push(AxisLabel { key, param: None, value: value.text.clone() });
                }
                varied.push(choice);
            }
        }
        Ok(varied)
    }

    /// One choice for each graph: every topology, at every size and density that applies to it.
    fn graph_choices(&self) -> Result<Vec<Choice>> {
        let mut topologies = self.listed(Key::Topology);
        if topologies.is_empty() {
            topologies.push(Value::flag(DEFAULT_FAMILY));
        }
        self.check_sizes_are_used(&topologies)?;

        let mut choices = Vec::new();
        for topology in &topologies {
            for nodes in self.node_counts_for(topology)? {
                for edges in self.edge_counts_for(topology) {
                    check_points(choices.len() + 1)?;
                    choices.push(self.graph_choice(topology, nodes.as_ref(), edges)?);
                }
            }
        }
        Ok(choices)
    }

    /// Refuses `--nodes` or `--edges` if none of the topologies takes it.
    fn check_sizes_are_used(&self, topologies: &[Value]) -> Result<()> {
        let uses_nodes = topologies.iter().any(|topology| awaits_size(&topology.text));
        let uses_edges = topologies.iter().any(|topology| takes_edges(&topology.text));
        let unused = if self.has(Key::Nodes) && !uses_nodes {
            Key::Nodes
        } else if self.has(Key::Edges) && !uses_edges {
            Key::Edges
        } else {
            return Ok(());
        };
        Err(self.refusal(
            unused,
            "no topology takes this",
            "name a family without its size, such as ⟦--topology star,random⟧",
        ))
    }

    /// The values of `--nodes` at which this topology runs. A file, or `ring:9`, runs once without.
    fn node_counts_for(&self, topology: &Value) -> Result<Vec<Option<Value>>> {
        if !awaits_size(&topology.text) {
            return Ok(vec![None]);
        }
        if !self.has(Key::Nodes) {
            let error = Error::invalid(
                format!("{} has no size", topology.text),
                "add ⟦--nodes⟧, such as ⟦--nodes 10,20,50⟧",
            );
            return Err(topology.blame(Key::Topology, error));
        }
        Ok(self.listed(Key::Nodes).into_iter().map(Some).collect())
    }

    /// The values of `--edges` at which this topology runs. Most run once without.
    fn edge_counts_for(&self, topology: &Value) -> Vec<Option<Value>> {
        if takes_edges(&topology.text) && self.has(Key::Edges) {
            self.listed(Key::Edges).into_iter().map(Some).collect()
        } else {
            vec![None]
        }
    }

    /// The choice of one topology at one size, which is written into the topology's own value.
    fn graph_choice(
        &self,
        topology: &Value,
        nodes: Option<&Value>,
        edges: Option<Value>,
    ) -> Result<Choice> {
        let mut scenario = self.clone();
        let mut labels =
            vec![AxisLabel { key: Key::Topology, param: None, value: short_name(&topology.text) }];
        scenario.values.remove(&Key::Edges);
        if let Some(edges) = edges {
            labels.push(AxisLabel { key: Key::Edges, param: None, value: edges.text.clone() });
            scenario.values.insert(Key::Edges, vec![edges]);
        }

        let mut graph = topology.clone();
        if let Some(nodes) = nodes {
            let nodes = nodes.parse(Key::Nodes, node_count)?;
            graph.text = sized(&topology.text, nodes, scenario.edges_for(nodes)?);
        }
        scenario.values.insert(Key::Topology, vec![graph]);
        scenario.values.remove(&Key::Nodes);
        scenario.values.remove(&Key::Edges);
        Ok(Choice { scenario, labels })
    }
}

fn node_count(text: &str) -> Result<usize> {
    let nodes: usize = count_from_one(text)?;
    check_size(nodes as u128, 0)?;
    Ok(nodes)
}

/// Whether a sweep tries each value of this setting in turn, whatever the graph.
fn is_varied_alone(setting: &Setting) -> bool {
    let takes_list = matches!(setting.kind, Kind::Axis | Kind::Numbers | Kind::Phrase);
    takes_list && !GRAPH_KEYS.contains(&setting.id)
}

pub(super) fn check_points(points: usize) -> Result<()> {
    ensure!(
        points <= MOST_POINTS,
        "the sweep has more than {MOST_POINTS} points",
        "split it into several"
    );
    Ok(())
}

/// Lets a setting apply only to the MACs that have a use for it.
///
/// `--mac tdma,csma --slot 5ms,9ms` has four combinations. CSMA has no slots, so its two are the
/// same experiment. They become one without a slot, which leaves three.
fn keep_to_macs(choices: Vec<Choice>, key: Key, has_use: fn(Mac) -> bool) -> Vec<Choice> {
    // If no MAC has a use for it, the setting is a mistake. It stays, so that the user is told.
    if !choices.iter().any(|choice| has_use(choice.mac())) {
        return choices;
    }
    let mut kept = Vec::new();
    let mut kept_without_it = HashSet::new();
    for mut choice in choices {
        if choice.scenario.values.contains_key(&key) && !has_use(choice.mac()) {
            choice.remove(key);
            if !kept_without_it.insert(choice.identity()) {
                // It differed from an earlier choice only in that setting.
                continue;
            }
        }
        kept.push(choice);
    }
    kept
}

/// What tells the choices of one sweep apart.
#[derive(PartialEq, Eq, Hash)]
struct ChoiceIdentity {
    /// The topology in full, because its label gives neither its size nor its folder.
    topology: Option<String>,
    labels: Vec<AxisLabel>,
}

impl Choice {
    /// A misspelt MAC counts as the ideal one here. It is refused when the point is built.
    fn mac(&self) -> Mac {
        self.scenario.value(Key::Mac).ok().flatten().unwrap_or_default()
    }

    fn remove(&mut self, key: Key) {
        self.scenario.values.remove(&key);
        self.labels.retain(|label| label.key != key);
    }

    fn identity(&self) -> ChoiceIdentity {
        ChoiceIdentity {
            topology: self.scenario.text(Key::Topology).map(str::to_owned),
            labels: self.labels.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Key, Scenario};

    /// For each choice, the values that it gives these keys, or `-` for none.
    fn expanded(flags: &str, keys: &[Key]) -> Vec<String> {
        let mut rows = Vec::new();
        for choice in Scenario::of_flags(flags).choices().unwrap() {
            let values = keys.iter().map(|&key| choice.scenario.text(key).unwrap_or("-"));
            rows.push(values.collect::<Vec<_>>().join(" "));
        }
        rows
    }

    fn refusal(flags: &str) -> String {
        Scenario::of_flags(flags).choices().err().unwrap().to_string()
    }

    #[test]
    fn topologies_are_outermost_and_only_families_take_sizes() {
        assert_eq!(
            expanded("loss=0,0.1 nodes=4,6 topology=star,ring:9", &[Key::Topology, Key::Loss]),
            ["star:4 0", "star:4 0.1", "star:6 0", "star:6 0.1", "ring:9 0", "ring:9 0.1"]
        );
    }

    #[test]
    fn only_random_graphs_take_a_number_of_edges() {
        assert_eq!(
            expanded("topology=random,path nodes=10 edges=2n,100%", &[Key::Topology]),
            ["random:10,20", "random:10,45", "path:10"]
        );
    }

    #[test]
    fn a_point_is_labelled_by_what_varies_and_by_its_schedule_and_stopping_rule() {
        let scenario = Scenario::of_flags("topology=random nodes=9 edges=2n loss=0,0.1 burst=3");
        let first = scenario.choices().unwrap().swap_remove(0);
        let headings: Vec<String> = first.labels.iter().map(|label| label.heading()).collect();
        assert_eq!(headings, ["topology", "density", "schedule", "stop", "loss"]);
        assert!(!first.scenario.has(Key::Stop));
    }

    #[test]
    fn a_mac_without_slots_runs_once_on_each_graph() {
        assert_eq!(
            expanded("nodes=3,4 mac=csma,tdma slot=5ms,9ms", &[Key::Topology, Key::Mac, Key::Slot]),
            [
                "star:3 csma -",
                "star:3 tdma 5ms",
                "star:3 tdma 9ms",
                "star:4 csma -",
                "star:4 tdma 5ms",
                "star:4 tdma 9ms",
            ]
        );
    }

    #[test]
    fn a_slot_stays_if_no_mac_can_use_it() {
        let choices = expanded("mac=csma slot=5ms,9ms", &[Key::Mac, Key::Slot]);
        assert_eq!(choices, ["csma 5ms", "csma 9ms"]);
    }

    #[test]
    fn sizes_and_families_need_each_other() {
        assert!(refusal("topology=ring:5 nodes=9").starts_with("--nodes: no topology takes"));
        assert!(refusal("topology=ring nodes=9 edges=2n").starts_with("--edges: no topology"));
        assert!(refusal("topology=ring").starts_with("--topology: ring has no size"));
    }

    #[test]
    fn too_many_points_are_refused() {
        // 101 · 101 = 10,201
        assert!(refusal("loss=0:1:0.01 flip=0:1:0.01").contains("more than 10000 points"));
    }
}
