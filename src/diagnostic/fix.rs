//! The edits that would settle a finding.

use crate::syntax::{LineIndex, Position, Span};

/// A finding has a fix only if making it unread is safe. A guess, such as the name that a misspelt
/// one is nearest to, belongs in the help.
#[derive(Clone, Debug)]
pub struct Fix {
    /// What it does, such as "remove the repeated label".
    pub title: String,
    /// In the finding's file, in order. They do not overlap, but those of two fixes may.
    pub edits: Vec<TextEdit>,
}

#[derive(Clone, Debug)]
pub struct TextEdit {
    pub span: Span,
    pub start: Position,
    pub end: Position,
    pub replacement: String,
}

impl TextEdit {
    pub fn new(text: &[u8], lines: &LineIndex, span: Span, replacement: String) -> TextEdit {
        let (start, end) = (lines.position(text, span.start), lines.position(text, span.end));
        TextEdit { span, start, end, replacement }
    }
}
