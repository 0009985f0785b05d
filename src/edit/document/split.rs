//! Cuts a file into the pieces that are edited one at a time.

use crate::edit::{ItemLines, comments_in, next_line};
use crate::syntax::{Node, Span, Tree};
use crate::text::without_bom;

/// Each top-level statement with the comments that touch it, and each block of comments that stands
/// alone. Only blank lines lie between them, or the semicolon between two statements on one line.
pub fn pieces(tree: &Tree) -> Vec<Span> {
    let source = tree.source();
    let mut splitter = Splitter { tree, pieces: Vec::new(), done: preamble_end(source) };
    let mut statements = tree.statements().peekable();
    while let Some(statement) = statements.next() {
        let (start, code_end) =
            (ItemLines::of(statement).above.start.max(splitter.done), statement.span().end);
        splitter.comment_blocks(start);
        let shares_line =
            |next: &Node| !source[code_end as usize..next.span().start as usize].contains(&b'\n');
        splitter.done = if statements.peek().is_some_and(shares_line) {
            code_end
        } else {
            next_line(source, code_end)
        };
        splitter.pieces.push(Span { start, end: splitter.done });
    }
    splitter.comment_blocks(source.len() as u32);
    splitter.pieces
}

/// A byte-order mark and a `#!` line work only at the very top, so they belong to no statement.
fn preamble_end(source: &[u8]) -> u32 {
    let text = without_bom(source);
    if text.starts_with(b"#!") { next_line(source, 0) } else { (source.len() - text.len()) as u32 }
}

struct Splitter<'t> {
    tree: &'t Tree<'t>,
    pieces: Vec<Span>,
    done: u32,
}

impl Splitter<'_> {
    /// Takes the comment lines before `limit`. Those directly below a piece join it.
    fn comment_blocks(&mut self, limit: u32) {
        let source = self.tree.source();
        for comment in comments_in(self.tree, Span { start: self.done, end: limit }) {
            let start =
                comment.start - crate::format::line_before(source, comment.start).len() as u32;
            self.done = next_line(source, comment.end);
            match self.pieces.last_mut() {
                Some(last) if last.end == start => last.end = self.done,
                _ => self.pieces.push(Span { start, end: self.done }),
            }
        }
    }
}
