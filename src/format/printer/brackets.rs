//! Prints items between brackets: all on one line, or each on its own.

use super::{INDENT, Printer};
use crate::format::FileType;
use crate::format::draft::Shape;
use crate::syntax::{NodeId, NodeKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Brackets {
    Call,
    Load,
    Parameters,
    Tuple,
    Paren,
    List,
    Braces,
    /// The items of `x[a, b]`, whose brackets the subscript prints.
    None,
}

impl Printer<'_> {
    pub(super) fn brackets(&mut self, id: NodeId, brackets: Brackets, items: &[NodeId]) {
        let (open, close) = match brackets {
            Brackets::List => ("[", "]"),
            Brackets::Braces => ("{", "}"),
            Brackets::None => ("", ""),
            _ => ("(", ")"),
        };
        self.write(open);
        self.open_lists += 1;
        if self.fits_one_line(id, brackets, items) {
            self.joined(items, ", ");
            if items.len() == 1 && matches!(brackets, Brackets::Tuple | Brackets::None) {
                self.write(",");
            }
        } else {
            self.one_item_a_line(id, brackets, items);
        }
        self.open_lists -= 1;
        self.write(close);
    }

    fn fits_one_line(&self, id: NodeId, brackets: Brackets, items: &[NodeId]) -> bool {
        let draft = self.draft;
        let needs_own_line = |&item: &NodeId| {
            let comments = draft.comments(item);
            !comments.before.is_empty()
                || !comments.suffix.is_empty() && brackets != Brackets::Parameters
        };
        if items.iter().any(needs_own_line) || !draft.comments(id).closing.is_empty() {
            return false;
        }
        let (shape, span) = (draft[id].shape, draft[id].span);
        let follows_author = self.in_block || !draft.style.file_type.is_declarative();
        match brackets {
            Brackets::None => true,
            Brackets::Load => shape == Shape::Compact,
            Brackets::Parameters => draft.is_unbroken(span.start, items, None),
            Brackets::Call if items.is_empty() => shape != Shape::Expanded,
            _ if follows_author => draft.is_unbroken(draft.opening(id), items, Some(span.end)),
            _ if items.len() <= 1 => shape != Shape::Expanded,
            Brackets::Call if self.is_module_one_liner(id) => draft.same_line(span.start, span.end),
            _ => shape == Shape::Compact,
        }
    }

    fn is_module_one_liner(&self, call: NodeId) -> bool {
        self.draft.style.file_type == FileType::Module
            && matches!(self.draft.callee(call), b"bazel_dep" | b"use_repo" | b"use_extension")
    }

    fn one_item_a_line(&mut self, id: NodeId, brackets: Brackets, items: &[NodeId]) {
        let indent = if brackets == Brackets::Parameters { 2 * INDENT } else { INDENT };
        self.margin += indent;
        if !items.is_empty() && !self.line_end_comments.is_empty() {
            // They go on a line of their own; `newline` adds the missing two spaces.
            self.start_line(self.margin - 2);
        }
        for (index, &item) in items.iter().enumerate() {
            self.newline();
            self.expression(item);
            let takes_no_trailing_comma =
                matches!(brackets, Brackets::Parameters | Brackets::Paren)
                    || matches!(self.draft[item].kind, NodeKind::Star | NodeKind::StarStar);
            if index + 1 < items.len() || !takes_no_trailing_comma {
                self.write(",");
            }
        }
        self.closing_comments(id);
        self.margin -= indent;
        if brackets != Brackets::Parameters {
            self.newline();
        }
    }

    fn closing_comments(&mut self, id: NodeId) {
        for &comment in &self.draft.comments(id).closing {
            self.newline();
            self.comment(comment);
        }
    }

    pub(super) fn comprehension(&mut self, id: NodeId) {
        let (parts, text) = (self.draft.children(id), self.draft.source_text(id));
        self.write(&text[..1]);
        self.open_lists += 1;
        if self.draft[id].shape == Shape::Expanded || !self.draft.comments(id).closing.is_empty() {
            self.margin += INDENT;
            for &part in parts {
                self.newline();
                self.expression(part);
            }
            self.closing_comments(id);
            self.margin -= INDENT;
            self.newline();
        } else {
            self.joined(parts, " ");
        }
        self.open_lists -= 1;
        self.write(&text[text.len() - 1..]);
    }
}
