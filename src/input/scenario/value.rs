//! One value of a setting, and how an error points at the place where the user wrote it.

use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::Key;
use crate::{Error, Prose, Result};

/// One value of a setting, spelled as it would be after its flag.
#[derive(Clone, Debug)]
pub(super) struct Value {
    pub text: String,
    pub given_as: GivenAs,
}

/// How the user gave a value.
#[derive(Clone, Debug)]
pub(super) enum GivenAs {
    /// After its flag, or through [`Scenario::set`](super::Scenario::set).
    Flag,
    /// On the command line without a flag, as in `onebit topology ring:6`.
    Argument,
    /// As one of several paths that all count, through [`Scenario::set_paths`](super::Scenario::set_paths).
    Listed,
    /// In these bytes of a scenario file.
    Toml { file: Arc<ScenarioFile>, span: Range<usize> },
}

impl Value {
    pub fn flag(text: impl Into<String>) -> Self {
        Self { text: text.into(), given_as: GivenAs::Flag }
    }

    /// A value that was worked out from this one, such as an item of a list. An error about it
    /// still points at what the user wrote.
    pub fn derived(&self, text: String) -> Self {
        Self { text, given_as: self.given_as.clone() }
    }

    pub fn is_from_file(&self) -> bool {
        matches!(self.given_as, GivenAs::Toml { .. })
    }

    /// Parses this value of `key`, and points any error at it.
    pub fn parse<T>(&self, key: Key, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        parse(&self.text).map_err(|error| self.blame(key, error))
    }

    /// Points an error at this value of `key`.
    pub fn blame(&self, key: Key, error: Error) -> Error {
        match &self.given_as {
            GivenAs::Flag | GivenAs::Listed => error.prefixed(Prose::new(format!("⟦--{key}⟧: "))),
            GivenAs::Argument => error,
            GivenAs::Toml { file, span } => file.annotate(span.clone(), error),
        }
    }
}

/// The name and text of a scenario file, kept for error messages.
#[derive(Debug)]
pub(super) struct ScenarioFile {
    pub name: String,
    pub text: String,
}

impl ScenarioFile {
    /// Quotes the file's line below the error's cause, with the bytes of `span` underlined.
    pub fn annotate(&self, span: Range<usize>, error: Error) -> Error {
        let Some((cause, remedy)) = error.cause_and_remedy() else { return error };
        // The renderer slices the text, so the span must not cut a character in two.
        let start = self.text.floor_char_boundary(span.start);
        let end = self.text.ceil_char_boundary(span.end.max(span.start));
        let snippet = Snippet::source(&self.text)
            .path(&self.name)
            .annotation(AnnotationKind::Primary.span(start..end));
        let report = Level::ERROR.no_name().primary_title(cause.as_str()).element(snippet);
        let shown = Renderer::plain().render(&[report]);

        // The quoted line is the user's text, so it is never searched for marks.
        let annotated = match shown.strip_prefix(cause.as_str()) {
            Some(quotation) => cause.clone().followed_by(&Prose::verbatim(quotation)),
            // The renderer has replaced control characters in the cause, which moves its marks.
            None => Prose::verbatim(shown),
        };
        Error::from_prose(annotated, remedy.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::{Key, ScenarioFile, Value};
    use crate::Error;
    use crate::Fragment::{Flag, Words};

    fn advice() -> Error {
        Error::invalid("⟦--rare⟧ is on", "give ⟦--stop certified⟧")
    }

    #[test]
    fn the_flag_that_is_blamed_is_marked() {
        let error = Value::flag("2").blame(Key::Loss, advice());
        let (cause, _) = error.cause_and_remedy().unwrap();
        assert_eq!(
            cause.fragments(),
            [
                Flag { key: "loss", value: None },
                Words(": "),
                Flag { key: "rare", value: None },
                Words(" is on"),
            ]
        );
    }

    #[test]
    fn an_error_in_a_file_keeps_its_marks_and_gains_none_from_the_file() {
        let file = ScenarioFile { name: "s.toml".into(), text: "a = 1 # ⟦--b⟧\n".into() };
        let error = file.annotate(4..5, advice());
        let (cause, remedy) = error.cause_and_remedy().unwrap();
        assert_eq!(
            cause.fragments(),
            [
                Flag { key: "rare", value: None },
                Words(" is on\n --> s.toml:1:5\n  |\n1 | a = 1 # ⟦--b⟧\n  |     ^"),
            ]
        );
        assert_eq!(
            remedy.fragments(),
            [Words("give "), Flag { key: "stop", value: Some("certified".into()) }]
        );
    }
}
