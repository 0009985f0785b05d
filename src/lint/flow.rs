//! The statements of a function, and where its control flow stops.

use crate::syntax::{Node, NodeKind, View};

/// The blocks of an `if` or a `for`. A nested function runs at another time.
pub fn blocks_of(statement: Node<'_>) -> Vec<Node<'_>> {
    match statement.view() {
        View::If(chain) => chain.branches().map(|branch| branch.body).collect(),
        View::For(for_loop) => vec![for_loop.body],
        _ => Vec::new(),
    }
}

/// Calls `visit` with each statement of `block` and of the blocks in it.
pub fn each_statement<'t>(block: Node<'t>, visit: &mut impl FnMut(Node<'t>)) {
    for statement in block.children() {
        visit(statement);
        blocks_of(statement).into_iter().for_each(|inner| each_statement(inner, visit));
    }
}

/// Whether the next statement is never reached. A loop may not run at all.
pub fn stops(statement: Node) -> bool {
    match statement.view() {
        View::Return(_) | View::Plain(NodeKind::Break | NodeKind::Continue) => true,
        View::Call(call) => call.callee.ident() == Some(b"fail"),
        View::If(chain) => {
            chain.branches().next_back().is_some_and(|last| last.condition.is_none())
                && chain.branches().all(|branch| branch.body.children().any(stops))
        }
        _ => false,
    }
}

pub fn returns_a_value(body: Node) -> bool {
    let mut is_found = false;
    each_statement(body, &mut |it| is_found |= matches!(it.view(), View::Return(Some(_))));
    is_found
}
