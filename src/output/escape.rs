//! Keeps text from files text, in each place that it is written to.

use std::borrow::Cow;

use crate::input::needs_guard;

/// Text that is safe for a terminal: control characters, and the marks that reorder text, are
/// written as escapes.
pub fn printable(text: &str) -> Cow<'_, str> {
    let acts = |character: char| {
        character.is_control()
            || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(acts) {
        return text.into();
    }
    text.chars()
        .map(|character| {
            if acts(character) {
                character.escape_default().to_string()
            } else {
                character.to_string()
            }
        })
        .collect()
}

/// A cell of a table, which is in quotes unless it is plain, and which a spreadsheet will not run
/// as a formula.
pub(super) fn csv(text: &str) -> Cow<'_, str> {
    let guard = if needs_guard(text) { "'" } else { "" };
    let plain =
        text.chars().all(|character| character.is_alphanumeric() || "_-+.:=".contains(character));
    if plain && guard.is_empty() {
        text.into()
    } else {
        format!("\"{guard}{}\"", text.replace('"', "\"\"")).into()
    }
}

/// Text for an XML or HTML element or attribute.
pub(super) fn markup(text: &str) -> String {
    quick_xml::escape::escape(text)
        .replace('\n', "&#10;")
        .replace('\r', "&#13;")
        .replace('\t', "&#9;")
}
