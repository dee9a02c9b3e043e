//! `onebit topology`

use std::io;

use clap::{Arg, ArgMatches, Command, ValueHint};
use onebit::input::{self, Key};
use onebit::output::{TopologyRecord, write_topology};

use super::outputs::Outputs;
use super::{Status, flags, terminal};

const EXAMPLES: &str = "\
Examples:
  onebit topology random:50,120 --out mesh.graphml
  onebit topology stations.csv --range 45";

pub fn command() -> Command {
    // The argument has the setting's name, which is how `flags::scenario` finds it.
    let topology = Arg::new(Key::Topology.name())
        .value_name("T")
        .required(true)
        .value_hint(ValueHint::AnyPath)
        .help("A file, or a generator such as star:10, grid:4x3 or random:20,40");
    let command = Command::new("topology")
        .about("Describe or convert a graph, connected or not")
        .after_help(EXAMPLES)
        .arg(topology);
    flags::with_settings(command, input::Command::Topology)
}

pub fn execute(matches: &ArgMatches) -> Status {
    let mut scenario = flags::scenario(matches)?;
    scenario.treat_as_argument(Key::Topology);
    let loaded = scenario.topology()?;
    for note in &loaded.notes {
        terminal::tell("note", note);
    }
    for warning in loaded.warnings() {
        terminal::tell("warning", warning.as_str());
    }

    let outputs = Outputs::of(&scenario);
    if let Some(path) = &outputs.out {
        write_topology(&loaded.topology, path)?;
        if loaded.topology.has_measurements() {
            terminal::tell(
                "warning",
                "the links' latencies and delivery probabilities are not written",
            );
        }
    }

    let record = TopologyRecord::new(&loaded);
    let out = &mut io::stdout().lock();
    if outputs.json {
        terminal::write_json(out, record)?;
    } else {
        let title = scenario.text(Key::Topology).unwrap_or_default();
        terminal::write_facts(out, title, &record.facts())?;
    }
    Ok(0)
}
