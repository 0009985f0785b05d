//! Prints files, blocks and statements.

use bstr::ByteSlice;

use super::brackets::Brackets;
use super::{INDENT, Printer, spacing};
use crate::config::LineEnding;
use crate::format::comments::line_before;
use crate::syntax::{NodeId, NodeKind, indent_width};

impl Printer<'_> {
    pub(super) fn file(&mut self) {
        let root = self.draft.root;
        self.comment_lines(&self.draft.comments(root).before);
        if !self.draft.children(root).is_empty() {
            self.statements(root);
            self.comments_behind(root);
            self.newline();
        }
    }

    /// Leaves the last line open, so that nested blocks that end together end it once.
    fn statements(&mut self, block: NodeId) {
        let mut previous = None;
        for &statement in self.draft.children(block) {
            if let Some(previous) = previous.replace(statement) {
                self.newline();
                if spacing::blank_line_between(self.draft, previous, statement, self.in_block) {
                    self.newline();
                }
            }
            let comments = self.draft.comments(statement);
            self.comment_lines(&comments.before);
            self.statement(statement);
            self.comments_behind(statement);
            for (index, &comment) in comments.after.iter().enumerate() {
                if index > 0 || !self.draft[statement].is_comment_block() {
                    self.newline();
                }
                self.comment(comment);
            }
        }
    }

    fn statement(&mut self, id: NodeId) {
        let children = self.draft.children(id);
        match self.draft[id].kind {
            NodeKind::Def => self.def(children),
            NodeKind::If => self.if_chain(children),
            NodeKind::For => {
                self.loop_header(children);
                self.suite(children[2]);
            }
            NodeKind::Return => {
                self.write("return");
                if let Some(&value) = children.first() {
                    self.write(" ");
                    self.expression(value);
                }
            }
            NodeKind::Load => {
                self.write("load");
                self.brackets(id, Brackets::Load, children);
            }
            NodeKind::TypeAlias => {
                self.write("type ");
                self.joined(children, " = ");
            }
            NodeKind::Block => self.verbatim(id),
            _ => self.without_comments(id),
        }
    }

    fn suite(&mut self, block: NodeId) {
        self.write(":");
        self.margin += INDENT;
        let outer = std::mem::replace(&mut self.in_block, true);
        self.newline();
        self.statements(block);
        self.in_block = outer;
        self.margin -= INDENT;
    }

    fn def(&mut self, parts: &[NodeId]) {
        let &[name, type_parameters, parameters, return_type, body] = parts else { return };
        self.write("def ");
        self.expression(name);
        self.expression(type_parameters);
        self.brackets(parameters, Brackets::Parameters, self.draft.children(parameters));
        if self.draft[return_type].kind != NodeKind::Absent {
            self.write(" -> ");
            self.expression(return_type);
        }
        self.suite(body);
    }

    fn if_chain(&mut self, clauses: &[NodeId]) {
        let mut previous_body: Option<NodeId> = None;
        for &clause in clauses {
            let Some((&body, condition)) = self.draft.children(clause).split_last() else {
                continue;
            };
            if let Some(previous) = previous_body {
                self.newline();
                if self
                    .draft
                    .line_between(self.draft[previous].span.end, self.draft[clause].span.start)
                {
                    self.newline();
                }
            }
            self.comments_behind(clause);
            if let Some(&condition) = condition.first() {
                self.write(if previous_body.is_some() { "elif " } else { "if " });
                self.expression(condition);
            } else {
                self.write("else");
            }
            self.suite(body);
            previous_body = Some(body);
        }
    }

    /// Copies a `# buildfmt: off` region. Only its indentation follows the block around it.
    fn verbatim(&mut self, id: NodeId) {
        let draft = self.draft;
        let (source, span, tokens) = (draft.tree.source(), draft[id].span, draft.tree.tokens());
        let first = draft.children(id).first().map_or(span.start, |&first| draft[first].span.start);
        let old_indent = line_before(source, first);
        let keeps_crlf = draft.style.config.line_ending == LineEnding::Auto;
        let is_in_place = self.margin == 0 || old_indent == b" ".repeat(self.margin);
        let mut offset = span.start;
        for line in draft.tree.text(span).lines_with_terminator() {
            let next_token = tokens.get(tokens.partition_point(|token| token.span.end <= offset));
            let in_string = next_token.is_some_and(|token| token.span.start < offset);
            let mut rest = line;
            let code = line.trim_ascii_start();
            if let Some(extra) = indent_width(line).checked_sub(indent_width(old_indent))
                && !(is_in_place || in_string || offset == span.start || code.is_empty())
            {
                self.write(b" ".repeat(self.margin + extra as usize));
                rest = code;
            }
            match rest.strip_suffix(b"\r\n") {
                Some(text) if !keeps_crlf => self.write([text, b"\n"].concat()),
                _ => self.write(rest),
            }
            offset += line.len() as u32;
        }
    }
}
