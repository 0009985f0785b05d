//! Prints expressions.

use super::brackets::Brackets;
use super::{INDENT, Printer};
use crate::syntax::{BinaryOp, NodeId, NodeKind, TokenId};

impl Printer<'_> {
    #[inline]
    pub(super) fn expression(&mut self, id: NodeId) {
        let item = &self.draft[id];
        if !item.has_comments()
            && matches!(item.kind, NodeKind::String | NodeKind::Name | NodeKind::Ident)
        {
            self.write(self.draft.text(id));
        } else {
            self.operand(id, false);
        }
    }

    fn operand(&mut self, id: NodeId, parenthesize: bool) {
        if self.draft[id].has_comments() {
            self.comments_above_expression(id);
        }
        if parenthesize {
            self.write("(");
            self.open_lists += 1;
            self.without_comments(id);
            self.open_lists -= 1;
            self.write(")");
        } else {
            self.without_comments(id);
        }
        self.comments_behind(id);
    }

    pub(super) fn joined(&mut self, items: &[NodeId], separator: &str) {
        for (index, &item) in items.iter().enumerate() {
            if index > 0 {
                self.write(separator);
            }
            self.expression(item);
        }
    }

    /// Prints `id`, but not the comments attached to `id` itself.
    pub(super) fn without_comments(&mut self, id: NodeId) {
        use NodeKind::*;
        let children = self.draft.children(id);
        match self.draft[id].kind {
            Keyword => self.assignment(children, b"="),
            Assign => {
                let operator = self.draft.tree.node(id).as_assign().map(|it| it.operator());
                self.assignment(children, operator.unwrap_or(b"="));
            }
            Call | Dot | Index | Slice => self.chain(id),
            List => self.brackets(id, Brackets::List, children),
            Dict | Set => self.brackets(id, Brackets::Braces, children),
            Tuple => self.brackets(id, Brackets::Tuple, children),
            Paren => self.brackets(id, Brackets::Paren, children),
            BareTuple => {
                let outer = std::mem::replace(&mut self.in_bare_tuple, true);
                self.joined(children, ", ");
                self.in_bare_tuple = outer;
                self.write(if children.len() == 1 { "," } else { "" });
            }
            Entry | Typed => self.joined(children, ": "),
            Comprehension => self.comprehension(id),
            ForClause => self.loop_header(children),
            IfClause => {
                self.write("if ");
                self.expression(children[0]);
            }
            Star | StarStar => {
                self.write(if self.draft[id].kind == Star { "*" } else { "**" });
                children.iter().for_each(|&value| self.prefixed("", value));
            }
            Unary => {
                let operator = self.draft.tree.node(id).first_token();
                self.prefixed(self.unary_spelling(operator), children[0]);
            }
            Binary => self.binary(children, ""),
            Conditional => {
                for (index, &part) in children.iter().enumerate() {
                    self.write(if index == 0 { "" } else { [" else ", " if "][index % 2] });
                    self.operand(
                        part,
                        self.draft[part].kind == Lambda || self.is_identity_test(part),
                    );
                }
            }
            Lambda => {
                let Some((&body, parameters)) = children.split_last() else { return };
                self.write(if parameters.is_empty() { "lambda" } else { "lambda " });
                self.joined(parameters, ", ");
                self.write(": ");
                self.expression(body);
            }
            Absent => {}
            _ => self.write(self.draft.text(id)),
        }
    }

    pub(super) fn loop_header(&mut self, parts: &[NodeId]) {
        self.write("for ");
        self.joined(&parts[..2], " in ");
    }

    fn is_identity_test(&self, id: NodeId) -> bool {
        let (NodeKind::Binary, &[_, second, ..]) = (self.draft[id].kind, self.draft.children(id))
        else {
            return false;
        };
        matches!(self.draft[second].operator, Some(BinaryOp::Is | BinaryOp::IsNot))
    }

    fn assignment(&mut self, sides: &[NodeId], operator: &[u8]) {
        let &[target, value] = sides else { return };
        let (outer_margin, breaks) = (self.margin, self.draft[value].starts_line);
        if breaks {
            self.margin = self.column() + INDENT;
        }
        self.expression(target);
        self.operator(operator, breaks);
        self.operand(value, self.is_identity_test(value));
        self.margin = outer_margin;
    }

    #[inline]
    fn operator(&mut self, spelling: &[u8], breaks: bool) {
        self.out.push(b' ');
        self.write(spelling);
        if breaks { self.continue_line() } else { self.out.push(b' ') }
    }

    fn unary_spelling(&self, operator: TokenId) -> &'static str {
        match self.draft.tree.text(self.draft.tree.token(operator).span) {
            b"-" => "-",
            b"+" => "+",
            b"~" => "~",
            _ => "not ",
        }
    }

    /// Prints a prefix operator and its operand. Prefixes never pile up: `not -x` becomes
    /// `not (-x)`.
    fn prefixed(&mut self, prefix: &str, operand: NodeId) {
        let kind = self.draft[operand].kind;
        if prefix == "not "
            && kind == NodeKind::Binary
            && self.draft.comments(operand).before.is_empty()
        {
            // The lines of `not a == b` align with the `not`.
            self.binary(self.draft.children(operand), prefix);
            return self.comments_behind(operand);
        }
        self.write(prefix);
        let is_unpacked_sum = prefix.is_empty() && kind == NodeKind::Binary;
        self.operand(
            operand,
            is_unpacked_sum || matches!(kind, NodeKind::Unary | NodeKind::Lambda),
        );
    }

    /// Operands up to the last line break align with the first.
    fn binary(&mut self, operands: &[NodeId], prefix: &str) {
        let draft = self.draft;
        let last_break = (1..operands.len()).rfind(|&index| draft[operands[index]].starts_line);
        let outer_margin = self.margin;
        if last_break.is_some() {
            self.margin = self.column();
        }
        for (index, &operand) in operands.iter().enumerate() {
            if let Some(operator) = draft[operand].operator.filter(|_| index > 0) {
                self.operator(operator.spelling().as_bytes(), draft[operand].starts_line);
            }
            if index == 0 && !prefix.is_empty() {
                self.prefixed(prefix, operand);
            } else {
                self.operand(operand, draft[operand].kind == NodeKind::Lambda);
            }
            if Some(index) == last_break {
                self.margin = outer_margin;
            }
        }
    }

    /// Prints `a.b(c)[d]` from the inside out, in a loop: a chain can be longer than the stack is
    /// deep.
    fn chain(&mut self, outermost: NodeId) {
        let draft = self.draft;
        let (mut inner_links, mut base) = (Vec::new(), draft.object(outermost));
        while draft[base].kind.is_postfix() {
            inner_links.push(base);
            self.comments_above_expression(base);
            base = draft.object(base);
        }
        // `1.real` would start a float.
        let first_link = inner_links.last().unwrap_or(&outermost);
        match (draft[base].kind, draft[*first_link].kind) {
            (NodeKind::Int, NodeKind::Dot) => self.operand(base, true),
            _ => self.expression(base),
        }
        for &link in inner_links.iter().rev() {
            self.suffix(link);
            self.comments_behind(link);
        }
        self.suffix(outermost);
    }

    fn suffix(&mut self, id: NodeId) {
        let draft = self.draft;
        match (draft[id].kind, draft.children(id)) {
            (NodeKind::Call, [_, arguments @ ..]) => self.brackets(id, Brackets::Call, arguments),
            (NodeKind::Dot, &[object, name]) => {
                if !draft.same_line(draft[object].span.end, draft[name].span.start) {
                    self.margin += INDENT;
                    self.continue_line();
                    self.margin -= INDENT;
                }
                self.write(".");
                self.expression(name);
            }
            (_, [_, bounds @ ..]) => self.subscript(bounds),
            _ => {}
        }
    }

    fn subscript(&mut self, bounds: &[NodeId]) {
        let draft = self.draft;
        self.write("[");
        self.open_subscripts += 1;
        match *bounds {
            [index] if draft[index].kind == NodeKind::BareTuple => {
                self.comments_above_expression(index);
                self.brackets(index, Brackets::None, draft.children(index));
                self.comments_behind(index);
            }
            // An absent step has the span of the token before it, which is a second colon if there
            // is one.
            [_, end, step]
                if draft[step].kind == NodeKind::Absent
                    && draft[step].span.end == draft[end].span.end =>
            {
                self.joined(&bounds[..2], ":");
            }
            _ => self.joined(bounds, ":"),
        }
        self.open_subscripts -= 1;
        self.write("]");
    }
}
