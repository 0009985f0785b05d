//! Evaluates expressions.

use std::path::Path;
use std::sync::Arc;

use super::recent::text_of;
use super::release::Nested;
use super::scope::Scope;
use super::statement::Flow;
use super::value::{Content, External, Items, Method, SequenceKind, Str, Value};
use super::{Evaluator, Frame};
use crate::syntax::{
    Binary, BinaryOp, Case, Clause, Comprehension, Node, NodeKind, TokenKind, Unary, View,
};
use crate::workspace::{REPO_FILE, Site};

impl Evaluator<'_> {
    pub(super) fn eval(&mut self, frame: &Frame, node: Node) -> Value {
        self.nested(|this| this.eval_node(frame, node))
    }

    pub(super) fn eval_or_none(&mut self, frame: &Frame, node: Option<Node>) -> Value {
        node.map_or(Value::None, |node| self.eval(frame, node))
    }

    /// Evaluates an expression whose result is not used. If it is a call to something unknown, it
    /// was made to declare targets.
    pub(super) fn eval_for_effect(&mut self, frame: &Frame, node: Node) {
        let is_unknown = match self.eval(frame, node) {
            list @ Value::Sequence(..) => self.items(&list).known.iter().any(Value::is_unknown),
            value => value.is_unknown(),
        };
        if is_unknown {
            self.miss_code();
        }
    }

    fn eval_node(&mut self, frame: &Frame, node: Node) -> Value {
        match node.view() {
            View::Plain(NodeKind::String) => {
                let text =
                    self.text_at(frame, node, || text_of(&node.string().unwrap_or_default()));
                Value::Str(Str { text, site: frame.site(node) })
            }
            View::Plain(NodeKind::Ident) => {
                frame.scope.get(node.text()).unwrap_or_else(|| self.predeclared(frame, node))
            }
            View::Plain(NodeKind::Int) => {
                parse_int(&text_of(node.text()), 0).map_or(Value::Unknown, Value::Int)
            }
            View::Paren(inner) => self.eval(frame, inner),
            View::Plain(NodeKind::List) => self.display(frame, node, SequenceKind::List),
            View::Plain(NodeKind::Tuple | NodeKind::BareTuple) => {
                self.display(frame, node, SequenceKind::Tuple)
            }
            View::Plain(NodeKind::Dict) => self.dict_display(frame, node),
            // A dict comprehension collects pairs first.
            View::Plain(NodeKind::Entry) => self.display(frame, node, SequenceKind::Tuple),
            View::Comprehension(comprehension) => self.comprehension(frame, comprehension),
            View::Call(_) | View::Dot(_) | View::Index(_) | View::Slice(_) => {
                self.chain(frame, node)
            }
            View::Unary(unary) => self.unary(frame, unary),
            View::Binary(binary) => self.binary_chain(frame, node, binary),
            View::Conditional(it) => {
                self.conditional(frame, &it.cases().collect::<Vec<_>>(), it.otherwise)
            }
            View::Lambda(_) => self.function(frame, node),
            _ => Value::Unknown,
        }
    }

    /// Macros run many times, so what `decode` makes of a node in one is kept.
    pub(super) fn text_at(
        &mut self,
        frame: &Frame,
        node: Node,
        decode: impl FnOnce() -> Arc<str>,
    ) -> Arc<str> {
        match self.outer_call {
            Some(_) => self
                .texts
                .entry((Arc::as_ptr(&frame.file), node.id()))
                .or_insert_with(decode)
                .clone(),
            None => decode(),
        }
    }

    fn predeclared(&mut self, frame: &Frame, node: Node) -> Value {
        match node.text() {
            b"True" => Value::Bool(true),
            b"False" => Value::Bool(false),
            b"None" => Value::None,
            b"repo" if frame.file.path == Path::new(REPO_FILE) => Value::Builtin("package".into()),
            name @ b"ignore_directories" if frame.file.path == Path::new(REPO_FILE) => {
                Value::Builtin(text_of(name))
            }
            name => {
                let name = self.text_at(frame, node, || text_of(name));
                let in_build_file = self.package.is_some() && self.statement.is_in(&frame.file);
                if super::builtins::is_builtin(&name, in_build_file) {
                    return Value::Builtin(name);
                }
                Value::External(Arc::new(External { file: None, local_name: name.clone(), name }))
            }
        }
    }

    fn display(&mut self, frame: &Frame, node: Node, kind: SequenceKind) -> Value {
        let items = node.children().map(|item| self.eval(frame, item)).collect();
        self.sequence(kind, Content::new(items, false))
    }

    fn chain(&mut self, frame: &Frame, outermost: Node) -> Value {
        let links: Vec<_> = outermost.chain().collect();
        let mut value = Value::Unknown;
        for &link in links.iter().rev() {
            value = match link.view() {
                View::Call(_) => {
                    let arguments = self.arguments(frame, link);
                    self.call(&value, arguments)
                }
                View::Dot(dot) => {
                    let name = self.text_at(frame, link, || text_of(dot.name.text()));
                    self.field(&value, &name, &frame.site(link))
                }
                View::Index(item) => {
                    let index = self.eval(frame, item.index);
                    self.item(&value, &index, &frame.site(link))
                }
                View::Slice(slice) => {
                    let bounds = slice.bounds().map(|bound| self.eval_or_none(frame, bound));
                    self.slice(&value, &bounds, &frame.site(link)).unwrap_or_default()
                }
                _ => self.eval(frame, link),
            };
        }
        value
    }

    pub(super) fn field(&mut self, object: &Value, name: &str, site: &Site) -> Value {
        match object {
            Value::Struct(fields) => fields.get(name).cloned().unwrap_or_default(),
            Value::Builtin(module) => super::builtins::member(module, name),
            Value::External(symbol) if self.allows_bytes(symbol.name.len() * 2) => {
                let extend = |path: &str| Arc::from(format!("{path}.{name}"));
                let (name, local_name) = (extend(&symbol.name), extend(&symbol.local_name));
                Value::External(Arc::new(External { file: symbol.file.clone(), name, local_name }))
            }
            Value::Label(_) if !matches!(name, "relative" | "same_package_label") => {
                self.label_field(object, name, site)
            }
            Value::Str(_) | Value::Sequence(..) | Value::Dict(_) | Value::Label(_) => {
                Value::Method(Arc::new(Method {
                    receiver: Nested(object.clone()),
                    name: text_of(name.as_bytes()),
                }))
            }
            _ => Value::Unknown,
        }
    }

    fn unary(&mut self, frame: &Frame, unary: Unary) -> Value {
        let operand = self.eval(frame, unary.operand);
        let number = match unary.operator {
            TokenKind::Not => return Value::from_answer(operand.truth().map(|truth| !truth)),
            TokenKind::Minus => operand.as_int().and_then(i64::checked_neg),
            TokenKind::Tilde => operand.as_int().map(|number| !number),
            _ => operand.as_int(),
        };
        number.map_or(Value::Unknown, Value::Int)
    }

    fn binary_chain(&mut self, frame: &Frame, node: Node, binary: Binary) -> Value {
        let operands: Vec<_> = binary.operands().collect();
        if let Some(operator @ (BinaryOp::And | BinaryOp::Or)) = operands[0].operator_after() {
            return self.short_circuit(frame, &operands, operator == BinaryOp::Or);
        }
        let (site, mut result) = (frame.site(node), self.eval(frame, operands[0]));
        let mut rest =
            operands.windows(2).map(|pair| (pair[0].operator_after(), pair[1])).peekable();
        while let Some((Some(operator), operand)) = rest.next() {
            let mut terms = vec![result, self.eval(frame, operand)];
            result = if operator == BinaryOp::Add {
                // All terms at once, so that a long sum is copied once.
                while let Some((_, operand)) =
                    rest.next_if(|(next, _)| *next == Some(BinaryOp::Add))
                {
                    terms.push(self.eval(frame, operand));
                }
                self.sum(&terms, &site)
            } else {
                self.binary(&terms[0], operator, &terms[1], &site)
            };
        }
        result
    }

    /// `or` stops at the first true operand, and `and` at the first false one.
    fn short_circuit(&mut self, frame: &Frame, operands: &[Node], stops_at: bool) -> Value {
        let mut value = Value::Unknown;
        for (index, &operand) in operands.iter().enumerate() {
            value = self.eval(frame, operand);
            match value.truth() {
                Some(truth) if truth == stops_at => break,
                None if index + 1 < operands.len() => {
                    let rest = |this: &mut Self| {
                        this.nested(|this| {
                            this.short_circuit(frame, &operands[index + 1..], stops_at)
                        })
                    };
                    return self.one_of(frame, |_| value, rest);
                }
                _ => {}
            }
        }
        value
    }

    fn conditional(&mut self, frame: &Frame, mut cases: &[Case], otherwise: Node) -> Value {
        while let [Case { value, condition }, rest @ ..] = cases {
            match self.eval(frame, *condition).truth() {
                Some(true) => return self.eval(frame, *value),
                Some(false) => cases = rest,
                None => {
                    return self.one_of(
                        frame,
                        |this| this.eval(frame, *value),
                        |this| this.nested(|this| this.conditional(frame, rest, otherwise)),
                    );
                }
            }
        }
        self.eval(frame, otherwise)
    }

    fn one_of(
        &mut self,
        frame: &Frame,
        first: impl FnOnce(&mut Self) -> Value,
        second: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        // An expression binds no variable, so there are none to merge.
        let empty = Frame { file: frame.file.clone(), scope: Scope::new(None) };
        match self.both_ways(
            &empty,
            |this| Flow::Return(first(this)),
            |this| Flow::Return(second(this)),
        ) {
            Flow::Return(value) => value,
            _ => Value::Unknown,
        }
    }

    fn comprehension(&mut self, frame: &Frame, comprehension: Comprehension) -> Value {
        let clauses: Vec<_> = comprehension.clauses().collect();
        let inner = Frame { file: frame.file.clone(), scope: Scope::new(Some(&frame.scope)) };
        let mut items = Items::default();
        self.clauses(&inner, comprehension.body, &clauses, &mut items);
        if comprehension.body.kind() != NodeKind::Entry {
            return self.list(items);
        }
        let entries = self.entries_from_pairs(&items);
        self.dict(entries)
    }

    fn clauses(&mut self, frame: &Frame, body: Node, clauses: &[Clause], items: &mut Items) {
        let Some((&clause, rest)) = clauses.split_first() else {
            let item = self.eval(frame, body);
            if self.allows_items(items.known.len() + 1, 1) {
                items.known.push(item);
            }
            return;
        };
        let (variables, subject) = match clause {
            Clause::For { variables, iterable } => (Some(variables), iterable),
            Clause::If { condition } => (None, condition),
        };
        self.nested(|this| {
            let value = this.eval(frame, subject);
            let turns = match (variables, value.truth()) {
                (Some(_), _) => this.items(&value),
                (None, truth) => Content::new(
                    Vec::from_iter((truth == Some(true)).then_some(Value::None)),
                    truth.is_none(),
                ),
            };
            let turn = |this: &mut Self, item: Value, items: &mut Items| {
                variables
                    .into_iter()
                    .for_each(|variables| this.assign(frame, variables, item.clone()));
                this.clauses(frame, body, rest, items);
            };
            turns.known.iter().for_each(|item| turn(this, item.clone(), items));
            if turns.is_open {
                let mut doubtful = Items::default();
                this.doubts += 1;
                turn(this, Value::Unknown, &mut doubtful);
                this.doubts -= 1;
                this.recover();
                doubtful.known.iter().for_each(|item| this.read_text(item));
                items.is_open = true;
            }
        });
    }
}

/// With `base` 0, the prefix tells the base.
pub fn parse_int(text: &str, base: u32) -> Option<i64> {
    let (sign, digits) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let prefixed = [("0x", 16), ("0X", 16), ("0o", 8), ("0O", 8), ("0b", 2), ("0B", 2)]
        .into_iter()
        .find_map(|(prefix, radix)| {
            Some((digits.strip_prefix(prefix).filter(|_| base == 0 || base == radix)?, radix))
        });
    let is_old_octal = base == 0 && digits.starts_with('0');
    let (digits, radix) = prefixed.unwrap_or((
        digits,
        if is_old_octal {
            8
        } else if base == 0 {
            10
        } else {
            base
        },
    ));
    i64::from_str_radix(digits, Some(radix).filter(|radix| (2..=36).contains(radix))?)
        .ok()?
        .checked_mul(sign)
}
