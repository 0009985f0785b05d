//! Removes parentheses around what needs none.
//!
//! `x = (["a"])` becomes `x = ["a"]`.

use crate::format::draft::{Draft, Shape};
use crate::syntax::{NodeId, NodeKind};

pub fn remove(draft: &mut Draft) {
    let parens = draft.ids_of(NodeKind::Paren);
    for &id in &parens {
        if is_needless(draft, id) {
            draft.replace_with(id, draft.inner(id));
        }
    }
    if !parens.is_empty() {
        draft.calls = draft.ids_of(NodeKind::Call);
    }
}

fn is_needless(draft: &Draft, paren: NodeId) -> bool {
    use NodeKind::*;
    let inner = draft.inner(paren);
    if draft[paren].shape == Shape::Expanded || draft.comments(paren).around().next().is_some() {
        return false;
    }
    if draft[paren].has_comments() && draft[inner].has_comments() {
        return false;
    }
    match draft[inner].kind {
        // `1.real` would start a float.
        Int => draft.tree.text(draft.tree.node(paren).next_token().span) != b".",
        Ident | Float | String | Bytes | List | Set | Dict | Comprehension | Paren => true,
        // A callee that spans lines may rely on them.
        Call => !draft.callee(inner).contains(&b'\n'),
        _ => false,
    }
}
