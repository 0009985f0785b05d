//! Sorts lists of strings and drops repeats, keeping the comments of what is dropped.
//!
//! `deps = ["//b", ":a", "//b"]` becomes `deps = [":a", "//b"]`.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::{PositionInSum, for_each_attribute, for_each_part};
use crate::config::Rewrite;
use crate::format::comments::Directive::{DoNotSort, KeepSorted};
use crate::format::draft::Draft;
use crate::format::order;
use crate::syntax::{NodeId, NodeKind, Span};

pub fn sort_attributes(draft: &mut Draft) {
    for_each_attribute(draft, |draft, rule, attribute, argument| {
        if !draft.style.config.is_sorted(rule, attribute) {
            return;
        }
        let value = draft.value(argument);
        if !draft.is_marked(argument, DoNotSort) {
            sort_parts(draft, value);
        } else if draft[value].kind == NodeKind::List {
            drop_repeats(draft, value);
        }
    });
}

/// Sorts wherever a `# keep sorted` comment asks for it.
pub fn sort_marked(draft: &mut Draft) {
    let marked = draft.marked(KeepSorted);
    if marked.is_empty() || !draft.style.config.is_enabled(Rewrite::SortLists) {
        return;
    }
    for id in marked {
        if matches!(draft[id].kind, NodeKind::Assign | NodeKind::Keyword | NodeKind::Entry) {
            sort_parts(draft, draft.value(id));
        }
    }
    for list in draft.ids_of(NodeKind::List) {
        if asks_to_be_sorted(draft, list) {
            sort_list(draft, list);
        }
    }
}

/// Sorts the repository names of `use_repo(extension, ...)`.
pub fn sort_use_repo(draft: &mut Draft) {
    for call in draft.calls.clone() {
        if let (b"use_repo", &[extension, first, _, ..]) =
            (draft.callee(call), draft.arguments(call))
        {
            if [call, extension, first].iter().any(|&id| draft.is_marked(id, DoNotSort)) {
                drop_repeats(draft, call);
            } else {
                sort_runs(draft, call);
            }
        }
    }
}

fn sort_parts(draft: &mut Draft, value: NodeId) {
    for_each_part(draft, value, PositionInSum::Last, &mut |draft, part, _| {
        if draft[part].kind == NodeKind::List {
            sort_list(draft, part);
        }
    });
}

fn asks_to_be_sorted(draft: &Draft, list: NodeId) -> bool {
    draft.children(list).first().is_some_and(|&first| {
        draft.is_marked(list, KeepSorted) || draft.is_marked(first, KeepSorted)
    })
}

fn sort_list(draft: &mut Draft, list: NodeId) {
    let items @ &[first, _, ..] = draft.children(list) else { return };
    let own = draft.comments(list);
    // A comment on its own line may be explaining the order.
    let has_comment_lines =
        !(own.before.is_empty() && own.after.is_empty() && own.closing.is_empty())
            || items.iter().any(|&item| !draft.comments(item).before.is_empty());
    if draft.is_marked(first, DoNotSort) || has_comment_lines && !asks_to_be_sorted(draft, list) {
        drop_repeats(draft, list);
    } else {
        sort_runs(draft, list);
    }
}

/// Sorts each run of strings among the children of `parent`. A comment line starts a new run, and
/// stays at its top.
fn sort_runs(draft: &mut Draft, parent: NodeId) {
    let compare = match draft.style.config.strip_leading_slashes {
        true => order::compare_stripped_labels,
        false => order::compare_list_items,
    };
    let mut previous = None;
    let is_sorted = draft.children(parent).iter().all(|&item| {
        let above = std::mem::replace(&mut previous, draft.string(item));
        above.zip(previous.as_ref()).is_none_or(|(a, b)| compare(&a, b) == Ordering::Less)
    });
    if is_sorted {
        return;
    }
    let is_string = |draft: &Draft, id: NodeId| draft[id].kind == NodeKind::String;
    let continues_run = |&a: &NodeId, &b: &NodeId| {
        is_string(draft, a) && is_string(draft, b) && draft.comments(b).before.is_empty()
    };
    let runs: Vec<Vec<_>> =
        draft.children(parent).chunk_by(continues_run).map(<[_]>::to_vec).collect();
    let mut sorted = Vec::new();
    for run in runs {
        let keyed = |&id: &NodeId| SortedString {
            value: draft.string(id).unwrap_or_default().into_owned(),
            id,
        };
        let mut strings: Vec<_> = run.iter().map(keyed).collect();
        strings.sort_by(|a, b| compare(&a.value, &b.value));
        if strings[0].id != run[0] && !draft.comments(run[0]).before.is_empty() {
            let heading = std::mem::take(&mut draft.comments_mut(run[0]).before);
            draft.comments_mut(strings[0].id).before = heading;
        }
        for repeats in strings.chunk_by(|a, b| a.value == b.value) {
            sorted.push(repeats[0].id);
            repeats[1..].iter().for_each(|repeat| inherit_suffix(draft, repeats[0].id, repeat.id));
        }
    }
    draft.set_children(parent, &sorted);
}

struct SortedString {
    value: Vec<u8>,
    id: NodeId,
}

/// Drops repeated strings among the children of `parent`, and keeps the order.
fn drop_repeats(draft: &mut Draft, parent: NodeId) {
    let mut seen = FxHashMap::default();
    let twins: Vec<_> = (draft.children(parent).iter())
        .map(|&id| (id, draft.string(id).map(|value| *seen.entry(value).or_insert(id))))
        .collect();
    let (mut kept, mut orphans): (Vec<NodeId>, Vec<Span>) = Default::default();
    for (id, first_twin) in twins {
        match first_twin {
            Some(twin) if twin != id => {
                orphans.extend(&draft.comments(id).before);
                inherit_suffix(draft, twin, id);
                continue;
            }
            Some(_) if !orphans.is_empty() => {
                drop(draft.comments_mut(id).before.splice(0..0, orphans.drain(..)))
            }
            _ => {}
        }
        kept.push(id);
    }
    if !orphans.is_empty() {
        draft.comments_mut(parent).closing.splice(0..0, orphans);
    }
    draft.set_children(parent, &kept);
}

/// Gives `heir` the end-of-line comments of `dropped`: beside it if there is room, or else above
/// it.
pub fn inherit_suffix(draft: &mut Draft, heir: NodeId, dropped: NodeId) {
    for comment in draft.comments(dropped).suffix.clone() {
        let comments = draft.comments_mut(heir);
        (if comments.suffix.is_empty() { &mut comments.suffix } else { &mut comments.before })
            .push(comment);
    }
}
