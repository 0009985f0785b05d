//! Lays out a draft. There is no line width: item counts, comments and the author's line breaks
//! decide.

mod brackets;
mod expression;
mod spacing;
mod statement;

use super::draft::Draft;
use super::line_ending;
use crate::syntax::{NodeId, Span};

pub const INDENT: usize = 4;

pub fn print(draft: &Draft) -> Vec<u8> {
    let mut printer = Printer {
        draft,
        out: Vec::with_capacity(draft.tree.source().len() + 64),
        line_ending: line_ending::choose(draft.tree, draft.style.config.line_ending),
        margin: 0,
        in_block: false,
        open_lists: 0,
        open_subscripts: 0,
        in_bare_tuple: false,
        line_end_comments: Vec::new(),
    };
    printer.file();
    printer.out
}

struct Printer<'d> {
    draft: &'d Draft<'d>,
    out: Vec<u8>,
    line_ending: &'static [u8],
    /// How far the next line is indented.
    margin: usize,
    /// Inside a `def`, `if` or `for`.
    in_block: bool,
    /// Open brackets other than a subscript's. Outside them, a line is continued with a backslash.
    open_lists: u32,
    open_subscripts: u32,
    /// In `a, b[c]` the subscript's brackets count like any others.
    in_bare_tuple: bool,
    /// Comments that wait for the end of the current line.
    line_end_comments: Vec<Span>,
}

impl Printer<'_> {
    #[inline]
    fn write(&mut self, text: impl AsRef<[u8]>) {
        self.out.extend_from_slice(text.as_ref());
    }

    fn column(&self) -> usize {
        self.out.len() - memchr::memrchr(b'\n', &self.out).map_or(0, |newline| newline + 1)
    }

    /// Starts a new line, and leaves waiting comments waiting.
    #[inline]
    fn start_line(&mut self, margin: usize) {
        while self.out.last() == Some(&b' ') {
            self.out.pop();
        }
        if self.line_ending.len() > 1 {
            self.out.push(b'\r');
        }
        self.out.push(b'\n');
        self.out.resize(self.out.len() + margin, b' ');
    }

    /// Ends the line with the comments that wait for it, and starts the next.
    #[inline]
    fn newline(&mut self) {
        if self.line_end_comments.is_empty() {
            return self.start_line(self.margin);
        }
        self.write("  ");
        self.flush_comments();
    }

    fn flush_comments(&mut self) {
        for comment in std::mem::take(&mut self.line_end_comments) {
            self.comment(comment);
            self.start_line(self.margin);
        }
    }

    /// Continues an expression on the next line.
    fn continue_line(&mut self) {
        if self.open_lists > 0 || self.in_bare_tuple && self.open_subscripts > 0 {
            return self.newline();
        }
        self.write(" \\");
        self.start_line(self.margin);
    }

    fn comment(&mut self, comment: Span) {
        self.write(self.draft.tree.text(comment));
    }

    fn in_brackets(&self) -> bool {
        self.open_lists + self.open_subscripts > 0
    }

    fn is_line_empty(&self) -> bool {
        matches!(self.out.iter().rfind(|&&byte| byte != b' '), None | Some(b'\n'))
    }

    /// Prints comments on lines of their own, and leaves the cursor on a fresh line.
    fn comment_lines(&mut self, comments: &[Span]) {
        let Some(first) = comments.first() else { return };
        if self.is_line_empty() {
            self.out.truncate(self.out.len() - self.column());
            self.out.resize(self.out.len() + self.margin, b' ');
            // After a backslash, comments can still be waiting. They must not join the first of
            // these.
            if first.start != first.end && !self.line_end_comments.is_empty() {
                self.flush_comments();
            }
        } else if first.start == first.end {
            // The waiting comments take the place of the blank line.
            self.start_line(self.margin);
        } else {
            self.newline();
        }
        for &comment in comments {
            self.comment(comment);
            self.newline();
        }
    }

    fn comments_above_expression(&mut self, id: NodeId) {
        let before = &self.draft.comments(id).before;
        if self.in_brackets() {
            self.comment_lines(before);
        } else {
            // A line break here would end the statement.
            self.line_end_comments
                .extend(before.iter().filter(|comment| comment.start != comment.end));
        }
    }

    #[inline(always)]
    fn comments_behind(&mut self, id: NodeId) {
        if self.draft[id].has_comments() {
            self.defer_comments(id);
        }
    }

    #[cold]
    fn defer_comments(&mut self, id: NodeId) {
        let comments = self.draft.comments(id);
        self.line_end_comments.extend(comments.suffix.iter().chain(&comments.after_operand));
    }
}
