//! Pieces of syntax that several rules look for.

use std::borrow::Cow;
use std::collections::BTreeMap;

use bstr::ByteSlice;

use super::rule::Trigger;
use super::types::{Type, Types};
use crate::config::Iterated;
use crate::syntax::{
    Argument, BinaryOp, Call, LoadedSymbol, Node, NodeKind, Span, TokenKind, View,
};

/// A name or another piece of code, for a message.
pub fn shown(code: &[u8]) -> Cow<'_, str> {
    code.to_str_lossy()
}

pub fn is_private(name: &[u8]) -> bool {
    name.starts_with(b"_")
}

pub fn is_positional(argument: &Argument) -> bool {
    argument.node == argument.value
}

/// The first argument, if it has no keyword, or else the one with this keyword.
pub fn leading_argument<'t>(call: Call<'t>, keyword: &str) -> Option<Node<'t>> {
    call.arguments()
        .next()
        .filter(is_positional)
        .or_else(|| call.keyword(keyword))
        .map(|it| it.value)
}

/// The string that opens a file or the body of a function.
pub fn docstring_of(block: Node<'_>) -> Option<Node<'_>> {
    block.children().next().filter(|first| first.kind() == NodeKind::String)
}

/// `def f(x)`, without the colon.
pub fn header_of(function: Node) -> Span {
    let (tokens, span) = (function.tree().tokens(), function.span());
    let Some(def) = function.as_def() else { return span };
    let before_body = &tokens[..=def.body.first_token().index()];
    let colon = before_body.iter().rfind(|token| token.kind == TokenKind::Colon);
    Span { end: colon.map_or(span.end, |colon| colon.span.start), ..span }
}

/// The name that a load binds, without quotes.
pub fn local_name_of(symbol: &LoadedSymbol) -> Span {
    symbol.node.as_keyword().map_or_else(|| inside_quotes(symbol.node), |it| it.name.span())
}

pub fn inside_quotes(string: Node) -> Span {
    Span { start: string.span().start + 1, end: string.span().end - 1 }
}

/// One operator of `a + b + c`, or an assignment such as `a += b`.
pub struct Operation<'t> {
    /// From the first operand of all to the right one.
    pub span: Span,

    pub operator_span: Span,
    pub left_type: Type,
    pub right: Node<'t>,
    pub right_type: Type,
}

pub const OPERATIONS: [NodeKind; 2] = [NodeKind::Binary, NodeKind::Assign];

/// Those of `node` that have one of the `wanted` operators. Only they need the `types`.
pub fn operations<'t, 'y>(
    node: Node<'t>,
    wanted: &[BinaryOp],
    types: impl Fn() -> &'y Types,
) -> Vec<Operation<'t>> {
    let operator_after = |left: Node| match node.as_assign() {
        Some(assign) => {
            let spelling = assign.operator().strip_suffix(b"=")?;
            wanted.iter().copied().find(|operator| operator.spelling().as_bytes() == spelling)
        }
        None => left.operator_after(),
    };
    let is_wanted = |left| operator_after(left).is_some_and(|operator| wanted.contains(&operator));
    let pairs = node.children().zip(node.children().skip(1));
    if !pairs.clone().any(|(left, _)| is_wanted(left)) {
        return Vec::new();
    }
    let (types, mut so_far, mut found) = (types(), None, Vec::new());
    for (left, right) in pairs {
        let Some(operator) = operator_after(left) else { continue };
        let (left_type, right_type) = (so_far.unwrap_or(types.of(left)), types.of(right));
        so_far = Some(left_type.combined(operator, right_type));
        if wanted.contains(&operator) {
            let span = Span { end: right.span().end, ..node.span() };
            let operator_span = left.next_token().span;
            found.push(Operation { span, operator_span, left_type, right, right_type });
        }
    }
    found
}

/// Loops, and the calls of `builtins`.
pub fn iterations(builtins: &'static BTreeMap<String, Iterated>) -> impl Iterator<Item = Trigger> {
    let loops = [NodeKind::For, NodeKind::ForClause].map(Trigger::Node);
    builtins.keys().map(|name| Trigger::Builtin(name)).chain(loops)
}

/// What one of the [`iterations`] iterates over.
pub fn iterated_by<'t>(node: Node<'t>, builtins: &BTreeMap<String, Iterated>) -> Vec<Node<'t>> {
    let View::Call(call) = node.view() else {
        // A `for` statement and a `for` clause both start with their variables.
        return Vec::from_iter(node.children().nth(1));
    };
    let count = match builtins.get(&*shown(call.callee.text())) {
        Some(Iterated::Each) => usize::MAX,
        Some(Iterated::First) => 1,
        Some(Iterated::Only) if call.arguments().len() == 1 => 1,
        _ => 0,
    };
    call.arguments().take(count).filter(is_positional).map(|argument| argument.value).collect()
}
