//! Moves the line break in a sum of lists from after the `+` to inside the brackets.
//!
//! ```text
//! srcs = A +        becomes     srcs = A + [
//!     ["b"]                         "b",
//!                               ]
//! ```

use crate::format::draft::{Draft, Shape};
use crate::syntax::{BinaryOp, NodeId, NodeKind};

pub fn join_lines(draft: &mut Draft) {
    for id in draft.ids_of(NodeKind::Binary) {
        let operands = draft.children(id).to_vec();
        let sums: Vec<_> =
            operands.chunk_by(|_, &next| draft[next].operator == Some(BinaryOp::Add)).collect();
        for (index, sum) in sums.into_iter().enumerate() {
            // After a `-`, the first term is all that came before, which is no list.
            let first_term = usize::from(index > 0);
            if !sum[first_term..].iter().any(|&term| list_in(draft, term).is_some()) {
                continue;
            }
            for at in 1..sum.len() {
                if draft[sum[at]].starts_line
                    && (expand(draft, sum[at])
                        || at > first_term && spans_lines(draft, sum[at - 1]))
                {
                    draft[sum[at]].starts_line = false;
                }
            }
        }
    }
}

fn only_argument(draft: &Draft, id: NodeId) -> Option<NodeId> {
    match (draft[id].kind, draft.children(id)) {
        (NodeKind::Call, &[_, argument]) => Some(argument),
        _ => None,
    }
}

/// The list itself, or the one in `glob([...])` and the like.
fn list_in(draft: &Draft, id: NodeId) -> Option<NodeId> {
    let innermost = std::iter::successors(Some(id), |&id| only_argument(draft, id)).last();
    innermost.filter(|&id| draft[id].kind == NodeKind::List)
}

fn spans_lines(draft: &Draft, id: NodeId) -> bool {
    let count = match draft[id].kind {
        NodeKind::List => draft.children(id).len(),
        NodeKind::Call => draft.arguments(id).len(),
        _ => return false,
    };
    match draft[id].shape {
        Shape::Free if count <= 1 => {
            only_argument(draft, id).is_some_and(|argument| spans_lines(draft, argument))
        }
        shape => shape != Shape::Compact,
    }
}

/// Spreads the innermost list of `id` over lines, if it has one.
fn expand(draft: &mut Draft, id: NodeId) -> bool {
    let Some(list) = list_in(draft, id) else { return false };
    let only = <[NodeId; 1]>::try_from(draft.children(list));
    let is_done =
        draft[list].shape == Shape::Expanded || only.is_ok_and(|[only]| expand(draft, only));
    if !is_done {
        draft[list].shape = Shape::Expanded;
    }
    true
}
