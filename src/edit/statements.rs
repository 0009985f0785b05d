//! Divides a file into its top-level statements, each with its comments.

use super::Editor;
use super::lines::{ItemLines, next_line};
use crate::syntax::{Node, Span, Tree};

/// For each top-level statement: its whole lines, with the comment lines directly above and the
/// line ending. Statements that share a line share a chunk.
pub fn statement_chunks(tree: &Tree) -> Vec<Span> {
    let mut chunks: Vec<Span> = Vec::new();
    for statement in tree.statements() {
        let lines = ItemLines::of(statement);
        match chunks.last_mut() {
            Some(last) if lines.code.end <= last.end => {}
            Some(last) if lines.code.start < last.end => {
                last.end = next_line(tree.source(), lines.code.end)
            }
            _ => chunks.push(Span {
                start: lines.above.start,
                end: next_line(tree.source(), lines.code.end),
            }),
        }
    }
    chunks
}

impl Editor<'_> {
    /// Adds a top-level statement below `statement`, after a blank line. Lines of `text` end in
    /// `\n`.
    pub fn insert_statement_after(&mut self, statement: Node, text: &[u8]) {
        let source = self.tree.source();
        let at = next_line(source, statement.span().end);
        let missing_ending =
            if source[..at as usize].ends_with(b"\n") { &b""[..] } else { self.newline };
        self.insert(
            at,
            [missing_ending, self.newline, &bstr::ByteSlice::replace(text, "\n", self.newline)]
                .concat(),
        );
    }
}
