//! Turns the library's table of settings into flags, and parsed flags into a scenario.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};
use onebit::input::{self, GraphFormat, Kind, SETTINGS, Scenario, Setting};
use onebit::protocol::AnyProtocol;
use onebit::topology::Generator;
use onebit::{Error, Result};

use super::status::{DONE, Status};
use crate::error::shell_word;

/// The flags that `run -h`, `sweep -h` and `life -h` show. Those have too many for one page.
const COMMON: [&str; 19] = [
    "topology",
    "range",
    "nodes",
    "h1",
    "h2",
    "protocol",
    "readings",
    "truth-column",
    "loss",
    "mac",
    "period",
    "battery",
    "trials",
    "require",
    "rank",
    "seed",
    "json",
    "report",
    "out",
];

/// The endings of files that may hold links, positions or readings.
const TABLE_ENDINGS: [&str; 9] =
    ["csv", "tsv", "txt", "xlsx", "dat", "gz", "log", "jsonl", "ndjson"];

/// Adds a flag for each setting that the subcommand takes.
pub fn with_settings(subcommand: Command, command: input::Command) -> Command {
    // Only Rust and Python can bring a protocol that has parameters.
    let settings = SETTINGS
        .iter()
        .filter(|setting| setting.commands.contains(&command) && setting.key != "params");
    // Of a flag that is given twice, the last counts. In a sweep the user may have meant a list, so
    // there it is refused.
    subcommand
        .args_override_self(command != input::Command::Sweep)
        .args(settings.map(|setting| flag(setting, command)))
}

/// The flag for one setting. Its values stay text, which the scenario parses.
fn flag(setting: &Setting, command: input::Command) -> Arg {
    let flag = with_help(Arg::new(setting.key).long(setting.key), setting, command);
    if setting.kind == Kind::Switch {
        return flag.action(ArgAction::Set).num_args(0).default_missing_value("true");
    }
    let flag = flag
        .value_name(setting.value_name)
        .allow_negative_numbers(true)
        .allow_hyphen_values(may_start_with_hyphen(setting));
    let is_swept = command == input::Command::Sweep
        && matches!(setting.kind, Kind::Axis | Kind::Numbers | Kind::Phrase);
    if setting.kind == Kind::Optional {
        flag.num_args(0..=1).default_missing_value("1")
    } else if setting.kind == Kind::Repeated || is_swept {
        flag.action(ArgAction::Append)
    } else if matches!(setting.key, "readings" | "llr") {
        // The last counts here too, and the scenario has a note on the others.
        flag.action(ArgAction::Append).value_hint(ValueHint::AnyPath)
    } else if setting.kind == Kind::Path || setting.key == "topology" {
        flag.value_hint(ValueHint::AnyPath)
    } else {
        flag
    }
}

/// Gives the flag its help text, and its place in the short and the long help.
fn with_help(flag: Arg, setting: &Setting, command: input::Command) -> Arg {
    let flag = flag.help(help_text(setting, command)).help_heading(setting.group);
    if !matches!(command, input::Command::Run | input::Command::Sweep | input::Command::Life) {
        flag
    } else if COMMON.contains(&setting.key) {
        flag.help_heading("Common")
    } else {
        flag.hide_short_help(true)
    }
}

fn help_text(setting: &Setting, command: input::Command) -> String {
    if setting.key == "out" {
        let words = match command {
            input::Command::Sweep => "The folder for the results",
            input::Command::Fit => "The scenario file to write the models to",
            input::Command::Readings => "The file for a clean copy of the table",
            _ => "Convert the graph to this file: .edges, .csv, .graphml, .dot or .json",
        };
        return words.to_owned();
    }
    if setting.key != "protocol" {
        return setting.help.to_owned();
    }
    // The names come from the protocols themselves, so that a new one is listed by itself.
    let protocols = AnyProtocol::built_in();
    let names: Vec<&str> = protocols.iter().map(AnyProtocol::name).collect();
    format!("{} [one of: {}]", setting.help, names.join(", "))
}

/// Whether a value such as `-1,2` or `-1/4` is possible, which clap would otherwise take for a
/// flag. The price is that a forgotten value swallows the next flag.
fn may_start_with_hyphen(setting: &Setting) -> bool {
    match setting.key {
        "topology" => false,
        "missing" => true,
        _ => matches!(setting.kind, Kind::Numbers | Kind::Axis),
    }
}

/// Adds the scenario files, and the flag that prints them resolved.
pub fn with_scenario(subcommand: Command) -> Command {
    let files = Arg::new("scenario")
        .value_name("SCENARIO.toml")
        .action(ArgAction::Append)
        .value_parser(value_parser!(PathBuf))
        .help("Files of settings. Later files and flags override them");
    let print = Arg::new("print-scenario")
        .long("print-scenario")
        .action(ArgAction::SetTrue)
        .hide_short_help(true)
        .help_heading("Output")
        .help("Print the file and the flags as one scenario that repeats this, and stop");
    subcommand.arg(files).arg(print)
}

/// Whether `--print-scenario` was given, so that nothing is to be run.
pub fn is_print_only(matches: &ArgMatches) -> bool {
    matches.get_flag("print-scenario")
}

/// Does what `--print-scenario` asks for.
pub fn print_scenario(scenario: &Scenario) -> Status {
    write!(io::stdout(), "{}", scenario.to_toml())?;
    Ok(DONE)
}

/// Replaces clap's tip for an unknown flag, which only goes by spelling, where we know better.
pub fn with_better_tip(mut error: clap::Error) -> clap::Error {
    if error.kind() == ErrorKind::UnknownArgument
        && let Some(flag) = error.get(ContextKind::InvalidArg)
        && let Some(tip) = tip_for(&flag.to_string())
    {
        error.remove(ContextKind::SuggestedArg);
        error.remove(ContextKind::Usage);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

/// What to say about a flag that this subcommand does not have. Only clap prints it, so its flags
/// are not marked.
fn tip_for(flag: &str) -> Option<String> {
    let key = flag.strip_prefix("--")?;
    // Statisticians count the hypotheses from 0, but the paper counts them from 1.
    if key == "h0" {
        return Some("the hypotheses are --h1 and --h2".to_owned());
    }
    let setting = SETTINGS.iter().find(|setting| setting.key == key)?;
    let homes: Vec<String> = setting
        .commands
        .iter()
        .map(|command| format!("onebit {command:?}").to_lowercase())
        .collect();
    Some(format!("it is a flag of {}", homes.join(" and ")))
}

/// The scenario files in their order, each laid over the last, and the flags laid over them all.
pub fn scenario(matches: &ArgMatches) -> Result<Scenario> {
    let mut scenario = Scenario::default();
    // Not every subcommand has every argument, and clap reports one that it lacks as an error.
    if let Ok(Some(files)) = matches.try_get_many::<PathBuf>("scenario") {
        for file in files {
            refuse_other_than_scenario(file)?;
            scenario.overlay(Scenario::load(file)?);
        }
    }
    for setting in SETTINGS {
        if let Ok(Some(values)) = matches.try_get_many::<String>(setting.key) {
            scenario.set(setting.key, values)?;
        }
    }
    scenario.check_outputs()?;
    Ok(scenario)
}

/// A graph or a table is easily put where the scenario goes, as in `onebit run ring:20`.
fn refuse_other_than_scenario(file: &Path) -> Result<()> {
    let name = file.to_string_lossy();
    let word = shell_word(&name);
    let is_generator = !file.exists() && name.parse::<Generator>().is_ok();
    let remedy = if is_generator || GraphFormat::of_name(file).is_some() {
        format!("give it as ⟦--topology {word}⟧")
    } else if has_table_ending(file) && Scenario::load(file).is_err() {
        format!(
            "give links or positions as ⟦--topology {word}⟧, or readings as ⟦--readings {word}⟧; \
             a pattern of several files needs quotes, as in ⟦--readings 'logs/*.csv'⟧"
        )
    } else {
        return Ok(());
    };
    Err(Error::invalid(format!("{name} stands where a scenario file goes, and is not one"), remedy))
}

fn has_table_ending(file: &Path) -> bool {
    let Some(ending) = file.extension() else { return false };
    TABLE_ENDINGS.iter().any(|table_ending| ending.eq_ignore_ascii_case(table_ending))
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

/// The value of [`out_folder`], which clap has made sure of.
pub fn chosen_folder(matches: &ArgMatches) -> PathBuf {
    matches.get_one("out").cloned().unwrap_or_default()
}
