//! `onebit topology`

use std::io;

use clap::{Arg, ArgMatches, Command, ValueHint};
use onebit::output::{TopologyRecord, write_topology};
use onebit::{Error, input};

use super::outputs::Outputs;
use super::{Status, flags, terminal};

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
    let outputs = Outputs::of(&scenario);
    if let Some(path) = &outputs.out {
        write_topology(topology, path)?;
        if topology.has_measurements() {
            terminal::tell(
                "warning",
                "the links' latencies and delivery probabilities are not written",
            );
        }
    }
    let description = TopologyRecord::new(&loaded);
    let out = &mut io::stdout().lock();
    if outputs.json {
        terminal::write_json(out, description)?;
    } else {
        terminal::write_facts(
            out,
            scenario.get("topology").unwrap_or_default(),
            &description.facts(),
        )?;
    }
    Ok(0)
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
