//! Moves loads to the top of the file, merges those of one file, and sorts them.
//!
//! None of that happens to a load if it would change what a name stands for.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lists::inherit_suffix;
use super::load_bindings::{History, bindings, module};
use crate::format::FileType;
use crate::format::comments::Directive;
use crate::format::draft::Draft;
use crate::format::order::compare_loaded_files;
use crate::syntax::{NodeId, NodeKind};

fn is_load(draft: &Draft, id: NodeId) -> bool {
    draft[id].kind == NodeKind::Load
}

fn is_anywhere(draft: &Draft, directive: Directive) -> bool {
    draft.tree.comments().any(|comment| directive.is_in(draft.tree.text(comment)))
}

pub fn move_to_top(draft: &mut Draft) {
    let statements = draft.children(draft.root);
    let is_preamble = |id: NodeId| {
        matches!(draft[id].kind, NodeKind::Load | NodeKind::String | NodeKind::Absent)
            || draft.callee(id) == b"workspace"
    };
    let (preamble, body) =
        statements.split_at(statements.iter().take_while(|&&id| is_preamble(id)).count());
    // In a WORKSPACE file, a load needs the repositories declared above it.
    if draft.style.file_type == FileType::Workspace
        || !body.iter().any(|&id| is_load(draft, id))
        || is_anywhere(draft, Directive::DoNotMoveLoads)
    {
        return;
    }
    let (mut top, mut rest, mut history) = (preamble.to_vec(), Vec::new(), History::default());
    preamble.iter().for_each(|&id| history.record(draft, id, 0));
    for &id in body {
        let moves = is_load(draft, id) && history.allows_move(draft, id, 0);
        history.record(draft, id, usize::from(!moves));
        (if moves { &mut top } else { &mut rest }).push(id);
    }
    draft.set_children(draft.root, &[top, rest].concat());
}

pub fn merge(draft: &mut Draft) {
    let loads = draft.children(draft.root).iter().filter(|&&id| is_load(draft, id));
    let mut modules = FxHashSet::default();
    if loads.clone().all(|&load| modules.insert(module(draft, load))) {
        return;
    }
    let (mut kept, mut history, mut first_loads) =
        (Vec::new(), History::default(), FxHashMap::default());
    let mut merged: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
    for id in draft.children(draft.root).to_vec() {
        let may_merge = !draft.is_marked(id, Directive::DoNotMergeLoad);
        let own = (kept.len(), may_merge);
        let (position, first_may_merge) = if is_load(draft, id) {
            *first_loads.entry(module(draft, id)).or_insert(own)
        } else {
            own
        };
        let first = kept.get(position).copied();
        let first = first
            .filter(|_| may_merge && first_may_merge && history.allows_move(draft, id, position));
        history.record(draft, id, if first.is_some() { position } else { kept.len() });
        match first {
            Some(first) => {
                merged
                    .entry(first)
                    .or_insert_with(|| draft.children(first).to_vec())
                    .extend(draft.arguments(id));
                hand_over_comments(draft, id, first);
                draft[id].kind = NodeKind::Absent;
            }
            None => kept.push(id),
        }
    }
    merged.into_iter().for_each(|(load, children)| draft.set_children(load, &children));
    draft.set_children(draft.root, &kept);
}

/// What stood around the dropped load goes around the kept one. What stood on its line stays with
/// its symbols.
fn hand_over_comments(draft: &mut Draft, dropped: NodeId, kept: NodeId) {
    let &[module, first_symbol, ..] = draft.children(dropped) else { return };
    inherit_suffix(draft, first_symbol, module);
    inherit_suffix(draft, first_symbol, dropped);
    let (comments, above_module) =
        (draft.take_comments(dropped), draft.take_comments(module).before);
    let heir = draft.comments_mut(kept);
    heir.before.extend(
        comments.before.into_iter().chain(above_module).filter(|line| line.start != line.end),
    );
    heir.after.extend(comments.after);
    heir.closing.extend(comments.closing);
}

pub fn sort(draft: &mut Draft) {
    let mut statements = draft.children(draft.root).to_vec();
    let compare =
        |&a: &NodeId, &b: &NodeId| compare_loaded_files(&module(draft, a), &module(draft, b));
    let mut is_changed = false;
    for run in statements.chunk_by_mut(|&a, &b| is_load(draft, a) && is_load(draft, b)) {
        if run.is_sorted_by(|a, b| compare(a, b).is_le()) {
            continue;
        }
        let conflicting = conflicting_loads(draft, run);
        let mut conflicting_as_written = run
            .iter()
            .copied()
            .filter(|id| conflicting.contains(id))
            .collect::<Vec<_>>()
            .into_iter();
        run.sort_by(compare);
        for place in run.iter_mut().filter(|id| conflicting.contains(id)) {
            *place = conflicting_as_written.next().unwrap_or(*place);
        }
        is_changed = true;
    }
    if is_changed && !is_anywhere(draft, Directive::DoNotSortLoads) {
        draft.set_children(draft.root, &statements);
    }
}

/// The loads that bind a name which another of them binds differently. The last one wins, so they
/// keep their order. So do the other loads of their files, which would otherwise creep past them
/// one place a round.
fn conflicting_loads(draft: &Draft, loads: &[NodeId]) -> FxHashSet<NodeId> {
    let mut binders: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for &load in loads {
        bindings(draft, load)
            .for_each(|(name, origin)| binders.entry(name).or_default().push((origin, load)));
    }
    let contested =
        binders.into_values().filter(|all| all.chunk_by(|(a, _), (b, _)| a == b).count() > 1);
    let files: FxHashSet<_> = contested.flatten().map(|(_, load)| module(draft, load)).collect();
    loads.iter().copied().filter(|&load| files.contains(&module(draft, load))).collect()
}

/// A `#!` line works only as the first line, so it does not travel with the statement below it.
pub fn keep_interpreter_line_first(draft: &mut Draft) {
    let root = draft.root;
    if !crate::text::without_bom(draft.tree.source()).starts_with(b"#!") {
        return;
    }
    let line = draft.tree.comments().next();
    let holder = draft
        .children(root)
        .iter()
        .copied()
        .find(|&id| draft.comments(id).before.contains(&line.unwrap_or_default()));
    if let (Some(line), Some(holder)) = (line, holder) {
        draft.comments_mut(holder).before.retain(|&comment| comment != line);
        draft.comments_mut(root).before.insert(0, line);
    }
}
