//! Turns the library's table of settings into flags, and parsed flags into a scenario.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};
use onebit::input::{self, GraphFormat, Kind, SETTINGS, Scenario, Setting};
use onebit::protocol::AnyProtocol;
use onebit::topology::Generator;
use onebit::{Error, Result};

use crate::error::shell_word;

/// The flags that `run -h` and `sweep -h` show.
const COMMON: [&str; 19] = [
    "topology",
    "range",
    "nodes",
    "h1",
    "h2",
    "test",
    "protocol",
    "readings",
    "truth-column",
    "loss",
    "mac",
    "period",
    "battery",
    "trials",
    "seed",
    "json",
    "per-node",
    "report",
    "out",
];

fn flag(setting: &Setting, command: input::Command) -> Arg {
    let flag =
        Arg::new(setting.key).long(setting.key).help(setting.help).help_heading(setting.group);
    let is_long = matches!(command, input::Command::Run | input::Command::Sweep);
    let flag = match COMMON.contains(&setting.key) {
        _ if !is_long => flag,
        true => flag.help_heading("Common"),
        false => flag.hide_short_help(true),
    };
    let mut valued = flag
        .clone()
        .value_name(setting.value_name)
        .allow_negative_numbers(true)
        .allow_hyphen_values(
            (matches!(setting.kind, Kind::Numbers | Kind::Axis) && setting.key != "topology")
                || setting.key == "missing",
        );
    if setting.key == "protocol" {
        let protocols = AnyProtocol::built_in();
        let names: Vec<&str> = protocols.iter().map(AnyProtocol::name).collect();
        valued = valued.help(format!("{} [one of: {}]", setting.help, names.join(", ")));
    }
    match setting.kind {
        Kind::Switch => flag.action(ArgAction::Set).num_args(0).default_missing_value("true"),
        Kind::Optional => valued.num_args(0..=1).default_missing_value("1"),
        Kind::Repeated => valued.action(ArgAction::Append),
        Kind::Axis | Kind::Numbers | Kind::Phrase if command == input::Command::Sweep => {
            valued.action(ArgAction::Append)
        }
        _ if setting.kind == Kind::Path || setting.key == "topology" => {
            valued.value_hint(ValueHint::AnyPath)
        }
        _ => valued,
    }
}

/// Adds the subcommand's flags. Of a flag that is given twice the last counts, except in a sweep,
/// where that would pass for a list.
pub fn with_settings(subcommand: Command, command: input::Command) -> Command {
    let settings = SETTINGS.iter().filter(|setting| setting.commands.contains(&command));
    subcommand
        .args_override_self(command != input::Command::Sweep)
        .args(settings.map(|setting| flag(setting, command)))
}

/// Adds the scenario file, and the flag that prints it resolved.
pub fn with_scenario(subcommand: Command) -> Command {
    let file = Arg::new("scenario")
        .value_name("SCENARIO.toml")
        .action(ArgAction::Append)
        .value_parser(value_parser!(PathBuf));
    let print = Arg::new("print-scenario")
        .long("print-scenario")
        .action(ArgAction::SetTrue)
        .hide_short_help(true)
        .help_heading("Output");
    subcommand
        .arg(file.help("Files whose keys are these flags. Later ones override, and flags last"))
        .arg(print.help("Print the file and the flags as one scenario that repeats this, and stop"))
}

/// Prints the scenario if `--print-scenario` asks for that, and says whether it did.
pub fn print_if_asked(matches: &ArgMatches, scenario: &Scenario) -> io::Result<bool> {
    let is_asked = matches.get_flag("print-scenario");
    if is_asked {
        write!(io::stdout(), "{}", scenario.to_toml())?;
    }
    Ok(is_asked)
}

/// Replaces clap's guess by spelling where the flag belongs to another subcommand.
pub fn with_better_tip(mut error: clap::Error) -> clap::Error {
    let flag = error.get(ContextKind::InvalidArg).map(ToString::to_string).unwrap_or_default();
    let tip = match SETTINGS.iter().find(|setting| flag.strip_prefix("--") == Some(setting.key)) {
        _ if error.kind() != ErrorKind::UnknownArgument => return error,
        Some(setting) => {
            let homes = setting.commands.iter().map(|command| format!("onebit {command:?}"));
            format!("it is a flag of {}", homes.collect::<Vec<_>>().join(" and ").to_lowercase())
        }
        None if flag == "--h0" => "the hypotheses are --h1 and --h2".into(),
        None => return error,
    };
    error.remove(ContextKind::SuggestedArg);
    error.remove(ContextKind::Usage);
    error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    error
}

/// Any scenario files, under the flags.
pub fn scenario(matches: &ArgMatches) -> Result<Scenario> {
    let mut scenario = Scenario::default();
    for file in matches.try_get_many::<PathBuf>("scenario").into_iter().flatten().flatten() {
        refuse_other_than_scenario(file)?;
        scenario.overlay(Scenario::load(file)?);
    }
    for setting in SETTINGS {
        if let Ok(Some(values)) = matches.try_get_many::<String>(setting.key) {
            scenario.set(setting.key, values)?;
        }
    }
    scenario.check_outputs()?;
    Ok(scenario)
}

/// A graph or a table is easily put where the scenario goes.
fn refuse_other_than_scenario(file: &Path) -> Result<()> {
    let name = file.to_string_lossy();
    let word = shell_word(&name);
    let ending =
        file.extension().map(|ending| ending.to_string_lossy().to_lowercase()).unwrap_or_default();
    let remedy = if (!file.exists() && name.parse::<Generator>().is_ok())
        || GraphFormat::of_name(file).is_some()
    {
        format!("give it as --topology {word}")
    } else if ["csv", "tsv", "txt", "xlsx", "dat", "gz"].contains(&ending.as_str())
        && Scenario::load(file).is_err()
    {
        format!("give links or positions as --topology {word}, or readings as --readings {word}")
    } else {
        return Ok(());
    };
    Err(Error::invalid(format!("{name} stands where a scenario file goes, and is not one"), remedy))
}

/// The `--out` of a subcommand that takes no scenario.
pub fn out_folder(help: &'static str) -> Arg {
    Arg::new("out")
        .long("out")
        .value_name("DIR")
        .required(true)
        .value_parser(value_parser!(PathBuf))
        .value_hint(ValueHint::DirPath)
        .help(help)
}

pub fn chosen_folder(matches: &ArgMatches) -> PathBuf {
    matches.get_one("out").cloned().unwrap_or_default()
}
