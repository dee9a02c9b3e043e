//! Runs the commands in the README and the docs, and checks the output that they show.
//!
//! Each page has a folder of its own, with a copy of `topologies`. A command must succeed. If lines
//! follow it, they must be all that it prints.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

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

#[test]
fn the_commands_shown_give_the_output_shown() {
    let programs = Path::new(env!("CARGO_BIN_EXE_onebit")).parent().unwrap();
    let mut commands = 0;
    for page in pages() {
        let (text, folder) = (fs::read_to_string(&page).unwrap(), with_topologies());
        let blocks =
            text.split("```console").skip(1).map(|block| block.split("\n```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
            let mut shell = Command::new("sh");
            shell
                .args(["-c", &format!("exec 2>&1; {command}")])
                .current_dir(folder.path(""))
                .env_remove("RUST_LOG")
                .env_remove("COLUMNS");
            let output = shell
                .env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()))
                .output()
                .unwrap();
            let printed = String::from_utf8(output.stdout).unwrap();
            assert!(
                output.status.success() && (shown.is_empty() || printed.trim_end() == shown),
                "{}: {command} printed\n{printed}",
                page.display()
            );
            commands += 1;
        }
    }
    assert!(commands > 30);
}

#[test]
fn every_link_leads_to_a_file() {
    for page in pages() {
        for target in fs::read_to_string(&page)
            .unwrap()
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap())
        {
            assert!(page.with_file_name(target).exists(), "{}: {target}", page.display());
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
