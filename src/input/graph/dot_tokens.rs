//! The words and marks of the DOT language.

use std::borrow::Cow;

use crate::error::{ensure, quoted};
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    /// An unquoted name or number, which may be a keyword.
    Word(&'a str),
    /// A quoted or HTML string, which is never one.
    Text(Cow<'a, str>),
    /// `--` or `->`
    Edge,
    Mark(char),
    End,
}

impl Token<'_> {
    pub fn is_keyword(&self, keyword: &str) -> bool {
        matches!(self, Self::Word(word) if word.eq_ignore_ascii_case(keyword))
    }
}

fn unclosed(what: &str) -> Error {
    Error::invalid(format!("{what} is never closed"), "check that the file is whole")
}

/// Takes the next token off the front of `rest`.
pub(super) fn next<'a>(rest: &mut &'a str) -> Result<Token<'a>> {
    skip_space(rest)?;
    let in_word = |character: char| {
        character.is_ascii_alphanumeric() || "_.".contains(character) || !character.is_ascii()
    };
    let (token, length) = match rest.chars().next() {
        None => (Token::End, 0),
        Some('"') => return joined_strings(rest).map(Token::Text),
        Some('<') => {
            let mut depth = 0;
            let end = rest.find(|character: char| {
                depth += i64::from(character == '<') - i64::from(character == '>');
                depth == 0
            });
            let end = end.ok_or_else(|| unclosed("an HTML string"))?;
            (Token::Text(rest[1..end].into()), end + 1)
        }
        Some('-') if rest[1..].starts_with(['-', '>']) => (Token::Edge, 2),
        Some(mark) if "{}[];,=:".contains(mark) => (Token::Mark(mark), 1),
        Some(first) if in_word(first) || first == '-' => {
            let start = first.len_utf8();
            let length = rest[start..]
                .find(|next: char| !in_word(next) || next.is_whitespace())
                .map_or(rest.len(), |end| start + end);
            (Token::Word(&rest[..length]), length)
        }
        Some(other) => {
            return Err(Error::invalid(
                format!("{} has no place in DOT", quoted(&other.to_string())),
                "put quotes around a name that holds it",
            ));
        }
    };
    *rest = &rest[length..];
    Ok(token)
}

fn skip_space(rest: &mut &str) -> Result<()> {
    loop {
        *rest = rest.trim_start();
        if rest.starts_with('#') || rest.starts_with("//") {
            *rest = rest.split_once('\n').map_or("", |(_, after)| after);
        } else if let Some(comment) = rest.strip_prefix("/*") {
            *rest = comment.split_once("*/").ok_or_else(|| unclosed("a comment"))?.1;
        } else {
            return Ok(());
        }
    }
}

/// `"a" + "b"`
fn joined_strings<'a>(rest: &mut &'a str) -> Result<Cow<'a, str>> {
    let mut text = string(rest)?;
    skip_space(rest)?;
    while let Some(more) = rest.strip_prefix('+') {
        *rest = more;
        skip_space(rest)?;
        ensure!(
            rest.starts_with('"'),
            "`+` is not followed by a string",
            "put quotes around what it adds"
        );
        text.to_mut().push_str(&string(rest)?);
        skip_space(rest)?;
    }
    Ok(text)
}

fn string<'a>(rest: &mut &'a str) -> Result<Cow<'a, str>> {
    let mut text = Cow::Borrowed("");
    *rest = &rest[1..];
    loop {
        let stop = rest.find(['"', '\\']).ok_or_else(|| unclosed("a string"))?;
        text += &rest[..stop];
        let (escaped, skip) = match rest.as_bytes()[stop..] {
            [b'"', ..] => {
                *rest = &rest[stop + 1..];
                return Ok(text);
            }
            [_, b'"', ..] => ("\"", 2),
            [_, b'\\', ..] => ("\\", 2),
            [_, b'\n', ..] => ("", 2),
            _ => ("\\", 1),
        };
        text += escaped;
        *rest = &rest[stop + skip..];
    }
}
