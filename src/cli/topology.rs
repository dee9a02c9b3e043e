//! `onebit topology`

use std::io;
use std::process::ExitCode;

use clap::{Arg, ArgMatches, Command, ValueHint};
use onebit::output::{Count, Rounded, write_topology};
use onebit::{Error, input};
use serde::Serialize;

use super::outputs::Outputs;
use super::{Status, flags, terminal};

/// The most component sizes that are listed.
const LISTED: usize = 20;

#[derive(Serialize)]
struct Description {
    nodes: usize,
    edges: usize,
    components: usize,
    /// `None` unless the graph is connected.
    diameter_bound: Option<usize>,
    component_sizes: Vec<usize>,
    connecting_range: Option<f64>,
    min_degree: usize,
    max_degree: usize,
    merged_repeats: usize,
    dropped_self_loops: usize,
}

pub fn command() -> Command {
    let topology =
        Arg::new("topology").value_name("T").required(true).value_hint(ValueHint::AnyPath);
    let command = Command::new("topology")
        .about("Describe or convert a graph, connected or not")
        .after_help("Examples:\n  onebit topology random:50,120 --out mesh.graphml\n  onebit topology stations.csv --range 45")
        .arg(topology.help("A file, or a generator such as star:10, grid:4x3 or random:20,40"));
    flags::with_settings(command, input::Command::Topology)
}

pub fn execute(matches: &ArgMatches) -> Status {
    let scenario = flags::scenario(matches)?;
    let loaded = scenario.topology().map_err(without_flag)?;
    loaded.notes.iter().for_each(|note| terminal::tell("note", note));
    let topology = &loaded.topology;
    let outputs = Outputs::of(&scenario)?;
    if let Some(path) = &outputs.out {
        write_topology(topology, path)?;
        if topology.has_measurements() {
            terminal::tell(
                "warning",
                "the links' latencies and delivery probabilities are not written",
            );
        }
    }
    let sizes = topology.component_sizes();
    let degrees = || (0..topology.nodes()).map(|node| topology.neighbours(node).len());
    let description = Description {
        nodes: topology.nodes(),
        edges: topology.edges(),
        components: sizes.len(),
        diameter_bound: (sizes.len() == 1).then(|| topology.diameter_bound()),
        component_sizes: sizes.into_iter().take(LISTED).collect(),
        connecting_range: topology.connecting_range(),
        min_degree: degrees().min().unwrap_or(0),
        max_degree: degrees().max().unwrap_or(0),
        merged_repeats: loaded.repeats,
        dropped_self_loops: loaded.self_loops,
    };
    let out = &mut io::stdout().lock();
    if outputs.json {
        terminal::write_json(out, description)?;
    } else {
        terminal::write_facts(
            out,
            scenario.get("topology").unwrap_or_default(),
            &facts(&description),
        )?;
    }
    Ok(ExitCode::SUCCESS)
}

/// Here the topology is an argument, and not a flag.
fn without_flag(error: Error) -> Error {
    match error {
        Error::Invalid { cause, remedy, .. } => {
            Error::invalid(cause.trim_start_matches("--topology: "), remedy)
        }
        other => other,
    }
}

fn facts(graph: &Description) -> Vec<(&'static str, String)> {
    let count = |count: usize| Count(count as u64).to_string();
    let mean_degree = Rounded(2.0 * graph.edges as f64 / graph.nodes as f64);
    let sizes: Vec<String> = graph
        .component_sizes
        .iter()
        .map(usize::to_string)
        .chain((graph.components > LISTED).then(|| "…".into()))
        .collect();
    let mut facts = vec![
        ("nodes", count(graph.nodes)),
        ("edges", count(graph.edges)),
        (
            "degree",
            format!(
                "{} to {}, mean {mean_degree}",
                count(graph.min_degree),
                count(graph.max_degree)
            ),
        ),
        (
            "components",
            if graph.components == 1 {
                "1".into()
            } else {
                format!("{}, of {} nodes", count(graph.components), sizes.join(", "))
            },
        ),
    ];
    facts.extend(graph.diameter_bound.map(|hops| ("diameter", format!("≤ {}", count(hops)))));
    facts.extend(graph.connecting_range.map(|range| ("connected at", format!("--range {range}"))));
    facts
}
