//! Showing where in a scenario file a mistake is.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::Error;

/// The text of a scenario file, kept for error messages.
#[derive(Debug)]
pub(super) struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    /// Shows the error's place below its cause.
    pub fn annotate(&self, span: Range<usize>, error: Error) -> Error {
        let Error::Invalid { cause, remedy, .. } = error else { return error };
        let span = self.text.floor_char_boundary(span.start)
            ..self.text.ceil_char_boundary(span.end.max(span.start));
        let snippet = Snippet::source(&self.text)
            .path(&self.name)
            .annotation(AnnotationKind::Primary.span(span));
        let shown = Renderer::plain()
            .render(&[Level::ERROR.no_name().primary_title(cause).element(snippet)]);
        Error::invalid(shown, remedy)
    }
}
