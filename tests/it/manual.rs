//! Runs the commands in the README and the docs, and checks the output that they show.
//!
//! Each page has a folder of its own, with a copy of `topologies`. A command must succeed. If lines
//! follow it, they must be all that it prints.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use crate::support::Folder;

fn files_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path())
}

fn pages() -> Vec<PathBuf> {
    files_in("")
        .chain(files_in("docs"))
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .collect()
}

fn with_topologies() -> Folder {
    let folder = Folder::new();
    for path in files_in("topologies") {
        folder.write(
            &format!("topologies/{}", path.file_name().unwrap().display()),
            fs::read(&path).unwrap(),
        );
    }
    folder
}

/// A line of a `console` block that starts with `$`, and the lines below it.
struct ShownCommand<'a> {
    command: &'a str,
    output: &'a str,
}

fn commands_in(page: &str) -> Vec<ShownCommand<'_>> {
    let mut commands = Vec::new();
    for after_fence in page.split("```console").skip(1) {
        let block = after_fence.split("\n```").next().unwrap();
        for example in block.split("\n$ ").skip(1) {
            let (command, output) = example.split_once('\n').unwrap_or((example, ""));
            commands.push(ShownCommand { command, output });
        }
    }
    commands
}

/// Runs a command with this build first on the path. Its stderr goes into its stdout, so that the
/// two are in the order in which a terminal shows them.
fn run_in_shell(command: &str, folder: &Folder) -> Output {
    let programs = Path::new(env!("CARGO_BIN_EXE_onebit")).parent().unwrap();
    Command::new("sh")
        .args(["-c", &format!("exec 2>&1; {command}")])
        .current_dir(folder.path(""))
        .env_remove("RUST_LOG")
        .env_remove("COLUMNS")
        .env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()))
        .output()
        .unwrap()
}

#[test]
fn the_commands_shown_give_the_output_shown() {
    let mut commands_run = 0;
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let folder = with_topologies();
        for shown in commands_in(&text) {
            let output = run_in_shell(shown.command, &folder);
            let printed = String::from_utf8(output.stdout).unwrap();
            let context = format!("{}: {} printed\n{printed}", page.display(), shown.command);
            assert!(output.status.success(), "{context}");
            if !shown.output.is_empty() {
                assert_eq!(printed.trim_end(), shown.output, "{context}");
            }
            commands_run += 1;
        }
    }
    // If the pages' markup changed so that no command were found, the test would pass idly.
    assert!(commands_run > 30);
}

/// What a link calls this line, if it is a heading.
fn anchor_of(line: &str) -> String {
    let Some((_, heading)) = line.split_once("# ") else { return String::new() };
    let kept = heading.chars().filter(|letter| letter.is_alphanumeric() || " -".contains(*letter));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for after_link_text in text.split("](").skip(1) {
            let link = after_link_text.split(')').next().unwrap();
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", page.display());
            if !anchor.is_empty() {
                let has_heading = fs::read_to_string(target)
                    .unwrap()
                    .lines()
                    .any(|line| anchor_of(line) == anchor);
                assert!(has_heading, "{}: {link}", page.display());
            }
        }
    }
}

#[test]
fn the_example_graphs_are_what_they_say() {
    let folder = with_topologies();
    for (name, nodes, edges, diameter) in
        [("star", 6, 5, 2), ("path", 8, 7, 7), ("complete", 4, 6, 1)]
    {
        let run = folder.json(&format!("run --topology topologies/{name}.edges"));
        assert_eq!(
            run["topology"],
            serde_json::json!({"nodes": nodes, "edges": edges, "diameter_bound": diameter})
        );
    }
}
