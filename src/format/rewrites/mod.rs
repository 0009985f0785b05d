//! The named rewrites, and the order in which they run.

mod arguments;
mod docstrings;
mod elif;
mod labels;
mod lists;
mod load_bindings;
mod load_order;
mod load_symbols;
mod numbers;
mod parens;
mod quotes;
mod sums;

pub use labels::shortened;

use super::FileType;
use super::comments::Directive;
use super::draft::Draft;
use crate::config::{LineEnding, Rewrite};
use crate::syntax::{BinaryOp, NodeId, NodeKind};

#[derive(Clone, Copy)]
enum Scope {
    Everywhere,
    /// BUILD, WORKSPACE and MODULE.bazel.
    Declarative,
    Module,
}

type Apply = fn(&mut Draft);

/// Order matters: labels get their final spelling before lists are sorted, and loads move before
/// they merge.
const REWRITES: [(Rewrite, Scope, Apply); 18] = [
    (Rewrite::RemoveParens, Scope::Declarative, parens::remove),
    (Rewrite::SortArguments, Scope::Declarative, arguments::sort_named),
    (Rewrite::ShortenLabels, Scope::Declarative, labels::join_and_shorten),
    (Rewrite::SortLists, Scope::Declarative, lists::sort_attributes),
    (Rewrite::KeepSorted, Scope::Everywhere, lists::sort_marked),
    (Rewrite::JoinSums, Scope::Declarative, sums::join_lines),
    (Rewrite::LoadsOnTop, Scope::Everywhere, load_order::move_to_top),
    (Rewrite::MergeLoads, Scope::Everywhere, load_order::merge),
    (Rewrite::SortLoads, Scope::Everywhere, load_order::sort),
    (Rewrite::SortLoadedSymbols, Scope::Everywhere, load_symbols::sort),
    (Rewrite::SortUseRepo, Scope::Module, lists::sort_use_repo),
    (Rewrite::Elif, Scope::Everywhere, elif::flatten),
    (Rewrite::Docstrings, Scope::Everywhere, docstrings::reindent),
    (Rewrite::GroupArguments, Scope::Everywhere, arguments::group_by_kind),
    (Rewrite::Octals, Scope::Everywhere, numbers::mark_octals),
    (Rewrite::Floats, Scope::Everywhere, numbers::normalize_floats),
    (Rewrite::CollapseEmptyCalls, Scope::Everywhere, arguments::collapse_empty),
    (Rewrite::Quotes, Scope::Everywhere, quotes::prefer_double),
];

pub fn apply(draft: &mut Draft) {
    let style = draft.style;
    if style.file_type.is_declarative() {
        mark_left_alone(draft);
    }
    for (name, scope, rewrite) in REWRITES {
        let in_scope = match scope {
            Scope::Everywhere => true,
            Scope::Declarative => style.file_type.is_declarative(),
            Scope::Module => style.file_type == FileType::Module,
        };
        if in_scope && style.config.is_enabled(name) {
            rewrite(draft);
        }
    }
    load_order::keep_interpreter_line_first(draft);
    if style.config.line_ending == LineEnding::Lf {
        quotes::convert_line_endings(draft);
    }
}

fn mark_left_alone(draft: &mut Draft) {
    for id in draft.marked(Directive::LeaveAlone) {
        for node in draft.tree.node(id).subtree() {
            draft[node.id()].left_alone = true;
        }
    }
}

/// Calls `visit` for each named argument of a call that is not left alone, with the rule's and
/// attribute's names.
fn for_each_attribute(draft: &mut Draft, mut visit: impl FnMut(&mut Draft, &[u8], &[u8], NodeId)) {
    for call_index in 0..draft.calls.len() {
        let call = draft.calls[call_index];
        let rule = draft.callee(call);
        for index in 0..draft.arguments(call).len() {
            let argument = draft.arguments(call)[index];
            if let Some(attribute) = draft.keyword(argument).filter(|_| !draft[argument].left_alone)
            {
                visit(draft, rule, attribute, argument);
            }
        }
    }
}

/// Where a part stands in an attribute's value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum PositionInSum {
    Last,
    /// Something is added after it, so a string here may be only the start of a label.
    Continued,
}

/// Calls `visit` for `value`, and then for the operands of its sums and the branches of its
/// selects.
fn for_each_part(
    draft: &mut Draft,
    value: NodeId,
    position: PositionInSum,
    visit: &mut impl FnMut(&mut Draft, NodeId, PositionInSum),
) {
    visit(draft, value, position);
    match (draft[value].kind, draft.children(value)) {
        (NodeKind::Binary, operands) => {
            let count = operands.len();
            let added = operands
                .iter()
                .rev()
                .take_while(|&&id| draft[id].operator == Some(BinaryOp::Add))
                .count();
            for index in (if added == count - 1 { 0 } else { count - added })..count {
                let position = if index + 1 == count { position } else { PositionInSum::Continued };
                for_each_part(draft, draft.children(value)[index], position, visit);
            }
        }
        (NodeKind::Call, &[_, branches, ..])
            if draft.callee(value) == b"select" && draft[branches].kind == NodeKind::Dict =>
        {
            for index in 0..draft.children(branches).len() {
                for_each_part(draft, draft.value(draft.children(branches)[index]), position, visit);
            }
        }
        _ => {}
    }
}
