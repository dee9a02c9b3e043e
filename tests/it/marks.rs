//! Every flag in an error, note or warning is marked, as `src/prose.rs` shows, and is a real one.
//!
//! Python respells only what is marked. Most messages need a rare input to appear, so these tests
//! read the string literals of the source and do not run it.

use std::fs;
use std::path::{Path, PathBuf};

use onebit::input::SETTINGS;

const OPEN: char = '⟦';
const CLOSE: char = '⟧';

/// Words by which to know the literals that name a flag and are no error, note or warning.
const NOT_MESSAGES: &[&str] = &[
    // Help texts, which end with examples.
    "Example:",
    "Examples:",
    // A tip that only the command line's parser prints.
    "the hypotheses are --h1 and --h2",
    // A command for a shell, which is the same from Python.
    "`onebit run --help`",
    // Parts of a printed result.
    "--range {range}",
    "which --json lists",
    "--protocol sign has no such band",
];

/// The files that only the unit tests compile.
const TEST_FILES: &[&str] = &["examples.rs", "testing.rs", "tests.rs"];

/// A string literal of the library or the command line.
struct Literal {
    file: PathBuf,
    text: String,
}

fn all_literals() -> Vec<Literal> {
    let mut literals = Vec::new();
    let mut folders = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("src")];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_name().unwrap().to_str().unwrap();
            if path.is_dir() {
                folders.push(path);
            } else if name.ends_with(".rs") && !TEST_FILES.contains(&name) {
                let source = fs::read_to_string(&path).unwrap();
                // Unit tests come last in a file, and quote messages as they are printed.
                let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
                for text in string_literals(code) {
                    literals.push(Literal { file: path.clone(), text });
                }
            }
        }
    }
    literals
}

/// The string literals of Rust code. Escapes stay as they are, but broken lines are joined.
fn string_literals(code: &str) -> Vec<String> {
    let mut literals = Vec::new();
    let mut rest = code;
    while let Some(first) = rest.chars().next() {
        if rest.starts_with("//") {
            rest = rest.split_once('\n').unwrap_or_default().1;
        } else if let Some(after) = rest.strip_prefix("'\"'").or(rest.strip_prefix("'\\\"'")) {
            // A quotation mark as a character opens no string.
            rest = after;
        } else if let Some((text, after)) = raw_string(rest).or_else(|| plain_string(rest)) {
            literals.push(text);
            rest = after;
        } else {
            rest = &rest[first.len_utf8()..];
        }
    }
    literals
}

/// If the code starts with a raw string, its text and the code after it.
fn raw_string(code: &str) -> Option<(String, &str)> {
    let after_r = code.strip_prefix('r')?;
    let after_hashes = after_r.trim_start_matches('#');
    let inside = after_hashes.strip_prefix('"')?;
    let end = format!("\"{}", "#".repeat(after_r.len() - after_hashes.len()));
    let (text, after) = inside.split_once(&end)?;
    Some((text.to_owned(), after))
}

/// If the code starts with an ordinary string, its text and the code after it.
fn plain_string(code: &str) -> Option<(String, &str)> {
    let mut letters = code.strip_prefix('"')?.chars();
    let mut text = String::new();
    loop {
        match letters.next()? {
            '"' => return Some((text, letters.as_str())),
            '\\' if letters.as_str().starts_with('\n') => {
                letters = letters.as_str().trim_start().chars();
            }
            '\\' => text.extend(['\\', letters.next()?]),
            letter => text.push(letter),
        }
    }
}

/// Whether the text has a `--flag`, or a `--{placeholder}`, that does not open a mark.
fn has_unmarked_flag(text: &str) -> bool {
    text.match_indices("--").any(|(at, dashes)| {
        let before = &text[..at];
        let after = &text[at + dashes.len()..];
        let is_flag =
            after.starts_with(|letter: char| letter.is_ascii_lowercase() || letter == '{');
        is_flag && !before.ends_with(OPEN)
    })
}

/// What is wrong with the mark that `text` is the inside and the rest of, if anything.
fn fault_of_mark(text: &str) -> Option<&'static str> {
    let Some((inside, _)) = text.split_once(CLOSE) else { return Some("it is not closed") };
    if let Some(flag) = inside.strip_prefix("--") {
        let key = flag.split([' ', '=']).next().unwrap();
        // What a placeholder will hold cannot be seen here.
        let is_known = key.starts_with('{') || SETTINGS.iter().any(|setting| setting.key == key);
        return if is_known { None } else { Some("there is no such setting") };
    }
    match inside.strip_prefix("onebit ") {
        Some("run" | "topology" | "readings" | "fit" | "theory" | "sweep" | "merge" | "paper") => {
            None
        }
        _ => Some("it is neither a flag nor a subcommand"),
    }
}

#[test]
fn every_flag_in_a_message_is_marked() {
    let mut unmarked = Vec::new();
    for Literal { file, text } in all_literals() {
        let is_message = !NOT_MESSAGES.iter().any(|words| text.contains(words));
        if is_message && has_unmarked_flag(&text) {
            unmarked.push(format!("{}: {text}", file.display()));
        }
    }
    assert!(unmarked.is_empty(), "write ⟦--flag⟧ in:\n{}", unmarked.join("\n"));
}

#[test]
fn every_mark_names_a_setting_or_a_subcommand() {
    let mut marks = 0;
    let mut faults = Vec::new();
    for Literal { file, text } in all_literals() {
        for from_mark in text.split(OPEN).skip(1) {
            marks += 1;
            if let Some(fault) = fault_of_mark(from_mark) {
                faults.push(format!("{}: {fault}: {OPEN}{from_mark}", file.display()));
            }
        }
    }
    assert!(marks > 0, "the scan has found no marks, so it must be broken");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_scan_finds_strings_and_nothing_else() {
    let code = r##"
        // A "comment".
        let quote = '"';
        f("one \"two\" \
           three", r"\", r#"a "raw" // one"#);
    "##;
    assert_eq!(string_literals(code), [r#"one \"two\" three"#, r"\", r#"a "raw" // one"#]);
}

#[test]
fn the_scan_tells_good_marks_from_bad() {
    assert!(has_unmarked_flag("give ⟦--loss 0.1⟧ or --rare"));
    assert!(has_unmarked_flag("--{key} has no effect"));
    assert!(!has_unmarked_flag("give ⟦--loss 0.1⟧ for the link a -- b"));
    assert_eq!(fault_of_mark("--loss 0.1⟧ and more"), None);
    assert_eq!(fault_of_mark("--los 0.1⟧"), Some("there is no such setting"));
    assert_eq!(fault_of_mark("--loss 0.1"), Some("it is not closed"));
}
