//! Escaping text from a user's files, so that it stays plain text wherever it is written.
//!
//! An id can be anything. Written as it is, it could move a terminal's cursor, run as a formula in
//! a spreadsheet, or close an element of a page.

use std::borrow::Cow;

use crate::input::needs_guard;

/// Text that is safe for a terminal: control characters, and the marks that reorder text, are
/// written as escapes.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(acts_on_terminal) {
        return text.into();
    }
    let mut escaped = String::new();
    for character in text.chars() {
        if acts_on_terminal(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped.into()
}

fn acts_on_terminal(character: char) -> bool {
    // These are Unicode's embeddings, overrides and isolates, which turn the text after them round.
    let sets_direction = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    character.is_control() || sets_direction
}

/// A cell of a table, which is in quotes unless it is plain, and which a spreadsheet will not run
/// as a formula.
pub(super) fn csv(text: &str) -> Cow<'_, str> {
    // A spreadsheet takes a cell that begins with an apostrophe as text.
    let guard = if needs_guard(text) { "'" } else { "" };
    if guard.is_empty() && text.chars().all(is_plain_in_cell) {
        return text.into();
    }
    format!("\"{guard}{}\"", text.replace('"', "\"\"")).into()
}

/// Whether no reader could take this character for a delimiter, a quote or the start of a comment.
fn is_plain_in_cell(character: char) -> bool {
    character.is_alphanumeric() || "_-+.:=".contains(character)
}

/// Text for an XML or HTML element or attribute.
pub(super) fn markup(text: &str) -> String {
    // An XML parser turns a bare line end or tab in an attribute into a blank.
    quick_xml::escape::escape(text)
        .replace('\n', "&#10;")
        .replace('\r', "&#13;")
        .replace('\t', "&#9;")
}

/// JSON for a `script` element, which no text in it can close.
pub(super) fn script_data(data: &serde_json::Value) -> String {
    data.to_string().replace('<', "\\u003c")
}

#[cfg(test)]
mod tests {
    use super::{csv, markup, printable};

    #[test]
    fn only_what_acts_on_a_terminal_is_escaped() {
        assert_eq!(printable("café \"7\""), "café \"7\"");
        assert_eq!(printable("é\x1b[2J\n\u{202e}"), r"é\u{1b}[2J\n\u{202e}");
    }

    #[test]
    fn a_cell_is_quoted_as_rfc_4180_says() {
        assert_eq!(csv("fe80::1"), "fe80::1");
        assert_eq!(csv("Hall, east"), r#""Hall, east""#);
        assert_eq!(csv(r#"6" pipe"#), r#""6"" pipe""#);
        assert_eq!(csv("#1"), r##""#1""##);
    }

    #[test]
    fn a_formula_is_guarded_and_a_negative_number_is_not() {
        assert_eq!(csv("=1+1"), r#""'=1+1""#);
        assert_eq!(csv("-1.5"), "-1.5");
    }

    #[test]
    fn markup_keeps_brackets_quotes_and_line_ends_as_text() {
        assert_eq!(markup("<a b=\"&\">\n"), "&lt;a b=&quot;&amp;&quot;&gt;&#10;");
    }
}
