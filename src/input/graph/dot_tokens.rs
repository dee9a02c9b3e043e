//! The words and marks of the DOT language.
//!
//! Each function takes what it reads off the front of `rest`, the text that is still unread.

use std::borrow::Cow;

use crate::error::{ensure, quoted};
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    /// An unquoted name or number, which may be a keyword.
    Word(&'a str),
    /// A quoted or HTML string, which is never a keyword.
    Text(Cow<'a, str>),
    /// `--` or `->`
    Edge,
    /// A bracket, or one of `;`, `,`, `=` and `:`.
    Mark(char),
    /// The end of the file.
    End,
}

impl Token<'_> {
    /// DOT's keywords may be written in any letter case.
    pub fn is_keyword(&self, keyword: &str) -> bool {
        matches!(self, Self::Word(word) if word.eq_ignore_ascii_case(keyword))
    }
}

/// Takes the next token.
pub(super) fn next<'a>(rest: &mut &'a str) -> Result<Token<'a>> {
    skip_space(rest)?;
    let Some(first) = rest.chars().next() else { return Ok(Token::End) };
    if rest.starts_with("--") || rest.starts_with("->") {
        *rest = &rest[2..];
        return Ok(Token::Edge);
    }
    match first {
        '"' => joined_strings(rest).map(Token::Text),
        '<' => html_string(rest).map(|text| Token::Text(text.into())),
        '{' | '}' | '[' | ']' | ';' | ',' | '=' | ':' => {
            *rest = &rest[1..];
            Ok(Token::Mark(first))
        }
        // A minus sign can only begin a number.
        _ if is_in_word(first) || first == '-' => Ok(Token::Word(word(rest, first))),
        _ => Err(Error::invalid(
            format!("{} has no place in DOT", quoted(&first.to_string())),
            "put quotes around a name that holds it",
        )),
    }
}

/// DOT counts every character beyond ASCII as a letter. Blanks among those still end a word here.
fn is_in_word(character: char) -> bool {
    if character.is_ascii() {
        character.is_ascii_alphanumeric() || character == '_' || character == '.'
    } else {
        !character.is_whitespace()
    }
}

/// Takes a name or a number, which begins with `first`.
fn word<'a>(rest: &mut &'a str, first: char) -> &'a str {
    let after_word = rest[first.len_utf8()..].trim_start_matches(is_in_word);
    let word = &rest[..rest.len() - after_word.len()];
    *rest = after_word;
    word
}

/// Takes `<…>`, within which angle brackets come in pairs, and returns its inside.
fn html_string<'a>(rest: &mut &'a str) -> Result<&'a str> {
    let mut depth = 0_usize;
    for (at, character) in rest.char_indices() {
        match character {
            '<' => depth += 1,
            '>' => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            let inside = &rest[1..at];
            *rest = &rest[at + 1..];
            return Ok(inside);
        }
    }
    Err(unclosed("an HTML string"))
}

/// Skips blanks and comments.
fn skip_space(rest: &mut &str) -> Result<()> {
    loop {
        *rest = rest.trim_start();
        if rest.starts_with('#') || rest.starts_with("//") {
            *rest = rest.split_once('\n').map_or("", |(_comment, after)| after);
        } else if let Some(opened) = rest.strip_prefix("/*") {
            let (_comment, after) = opened.split_once("*/").ok_or_else(|| unclosed("a comment"))?;
            *rest = after;
        } else {
            return Ok(());
        }
    }
}

/// Takes a quoted string, and any that are added to it as in `"a" + "b"`.
fn joined_strings<'a>(rest: &mut &'a str) -> Result<Cow<'a, str>> {
    let mut text = quoted_string(rest)?;
    skip_space(rest)?;
    while let Some(after_plus) = rest.strip_prefix('+') {
        *rest = after_plus;
        skip_space(rest)?;
        ensure!(
            rest.starts_with('"'),
            "`+` is not followed by a string",
            "put quotes around what it adds"
        );
        text.to_mut().push_str(&quoted_string(rest)?);
        skip_space(rest)?;
    }
    Ok(text)
}

/// Takes one quoted string, and returns its inside. That is copied only if it has escapes.
fn quoted_string<'a>(rest: &mut &'a str) -> Result<Cow<'a, str>> {
    let mut text = Cow::Borrowed("");
    *rest = &rest[1..];
    loop {
        let stop = rest.find(['"', '\\']).ok_or_else(|| unclosed("a string"))?;
        text += &rest[..stop];
        let (meaning, length) = match rest.as_bytes()[stop..] {
            [b'"', ..] => {
                *rest = &rest[stop + 1..];
                return Ok(text);
            }
            [b'\\', b'"', ..] => ("\"", 2),
            [b'\\', b'\\', ..] => ("\\", 2),
            // The string goes on in the next line.
            [b'\\', b'\n', ..] => ("", 2),
            // Others, such as `\n`, mean something only in a drawn label, and stay as they are.
            _ => ("\\", 1),
        };
        text += meaning;
        *rest = &rest[stop + length..];
    }
}

fn unclosed(what: &str) -> Error {
    Error::invalid(format!("{what} is never closed"), "check that the file is whole")
}

#[cfg(test)]
mod tests {
    use super::Token::{self, Edge, End, Mark, Text, Word};
    use super::{Result, next};

    fn tokens(mut dot: &str) -> Result<Vec<Token<'_>>> {
        let mut tokens = Vec::new();
        loop {
            match next(&mut dot)? {
                End => return Ok(tokens),
                token => tokens.push(token),
            }
        }
    }

    #[test]
    fn an_edge_needs_no_blanks_even_before_a_negative_number() {
        assert_eq!(
            tokens("é_1->b---1.5;").unwrap(),
            [Word("é_1"), Edge, Word("b"), Edge, Word("-1.5"), Mark(';')]
        );
    }

    #[test]
    fn all_three_kinds_of_comment_are_skipped() {
        assert_eq!(tokens("# x\na /* y\n*/ b // z").unwrap(), [Word("a"), Word("b")]);
    }

    #[test]
    fn strings_are_unescaped_and_joined() {
        let cases = [
            (r#""say \"hi\"""#, r#"say "hi""#),
            (r#""a\\""#, r"a\"),
            (r#""a\nb""#, r"a\nb"),
            ("\"a\\\nb\"", "ab"),
            (r#""a" /* and */ + "b""#, "ab"),
            ("<<b>a</b>>", "<b>a</b>"),
        ];
        for (dot, text) in cases {
            assert_eq!(tokens(dot).unwrap(), [Text(text.into())], "{dot}");
        }
    }

    #[test]
    fn what_is_unclosed_or_stray_is_refused() {
        for dot in ["\"a", "\"a\\", "<a<b>", "/* a", "\"a\" + b", "a @ b"] {
            assert!(tokens(dot).is_err(), "{dot}");
        }
    }
}
