//! Orders the arguments of calls.
//!
//! `f(deps = d, name = n)` becomes `f(name = n, deps = d)`, and `f(**k, a = 1)` becomes
//! `f(a = 1, **k)`.

use crate::format::draft::{Draft, Shape};
use crate::syntax::{NodeId, NodeKind};

/// Sorts the named arguments at the end of each call.
pub fn sort_named(draft: &mut Draft) {
    sort_arguments(
        draft,
        |draft, call| {
            let named = draft
                .arguments(call)
                .iter()
                .rev()
                .take_while(|&&id| draft[id].kind == NodeKind::Keyword);
            if draft[call].left_alone { 0 } else { named.count() }
        },
        |draft, rule, id| {
            draft.style.config.argument_key(rule, draft.keyword(id).unwrap_or_default())
        },
    );
}

/// Positional, named, `*args`, `**kwargs`.
pub fn group_by_kind(draft: &mut Draft) {
    sort_arguments(
        draft,
        |draft, call| draft.arguments(call).len(),
        |draft, _, id| match draft[id].kind {
            NodeKind::Keyword => 1,
            NodeKind::Star => 2,
            NodeKind::StarStar => 3,
            _ => 0,
        },
    );
}

/// Sorts the last `count` arguments of each call by `key`, keeping the order of equals.
fn sort_arguments<'t, K: Ord>(
    draft: &mut Draft<'t>,
    count: impl Fn(&Draft, NodeId) -> usize,
    key: impl Fn(&Draft<'t>, &[u8], NodeId) -> K,
) {
    for index in 0..draft.calls.len() {
        let call = draft.calls[index];
        let (rule, first) = (draft.callee(call), draft.children(call).len() - count(draft, call));
        let arguments = &draft.children(call)[first..];
        if arguments.len() > 1 && !arguments.iter().map(|&id| key(draft, rule, id)).is_sorted() {
            let mut sorted = arguments.to_vec();
            sorted.sort_by_cached_key(|&id| key(draft, rule, id));
            draft.children_mut(call)[first..].copy_from_slice(&sorted);
        }
    }
}

/// Puts the parentheses of a call with no arguments on one line.
pub fn collapse_empty(draft: &mut Draft) {
    for index in 0..draft.calls.len() {
        let call = draft.calls[index];
        if draft.arguments(call).is_empty() {
            draft[call].shape = Shape::Free;
        }
    }
}
