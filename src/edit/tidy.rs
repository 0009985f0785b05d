//! Keeps formatted what was formatted before an edit, and leaves the rest as its author wrote it.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::statement_chunks;
use crate::format::{Style, Switch, format};
use crate::syntax::{Node, Span, Tree, View, parse};

/// Formats all of `edited` if `original` was formatted, and otherwise each changed statement that
/// was.
pub fn keep_formatted(original: &[u8], edited: Vec<u8>, style: Style) -> Vec<u8> {
    if edited == original {
        return edited;
    }
    let tidied = match format(original, style) {
        Ok(Cow::Borrowed(_)) => format(&edited, style).ok().map(Cow::into_owned),
        _ => tidy_statements(original, &edited, style),
    };
    tidied.unwrap_or(edited)
}

/// The lines of one top-level statement.
#[derive(Clone, Copy)]
struct Statement<'t> {
    span: Span,
    text: &'t [u8],
    /// What tells it from the others, before and after an edit.
    identity: Option<&'t [u8]>,
}

fn statements<'t>(tree: &'t Tree) -> Vec<Statement<'t>> {
    let mut nodes = tree.statements();
    let statement = |span: Span| {
        let identity = nodes.find(|node| span.contains(node.span())).and_then(identity);
        Statement { span, text: tree.text(span), identity }
    };
    statement_chunks(tree).into_iter().map(statement).collect()
}

/// A rule's name, or else the function called, the variable assigned or the file loaded.
fn identity(statement: Node<'_>) -> Option<&[u8]> {
    let node = match statement.view() {
        View::Call(call) => call.keyword("name").map_or(call.callee, |name| name.value),
        View::Assign(assign) => assign.target,
        View::Load(load) => load.module,
        View::Def(def) => def.name,
        _ => return None,
    };
    Some(node.text())
}

fn tidy_statements(original: &[u8], edited: &[u8], style: Style) -> Option<Vec<u8>> {
    let (before, after) = (parse(original).ok()?, parse(edited).ok()?);
    let switches: Vec<_> = after
        .comments()
        .filter_map(|comment| Some((comment, Switch::of(after.text(comment))?)))
        .collect();
    let is_switched_off = |span: Span| {
        let passed = switches.partition_point(|(comment, _)| comment.start < span.end);
        matches!(switches[..passed], [.., (_, Switch::Off)])
    };
    let (mut text, mut copied) = (Vec::with_capacity(edited.len()), 0);
    for statement in changed_from_formatted(&statements(&before), &statements(&after), style) {
        let Some(formatted) =
            format(statement.text, style).ok().filter(|_| !is_switched_off(statement.span))
        else {
            continue;
        };
        text.extend(&edited[copied..statement.span.start as usize]);
        text.extend(if statement.text.ends_with(b"\n") {
            &formatted
        } else {
            formatted.trim_ascii_end()
        });
        copied = statement.span.end as usize;
    }
    text.extend(&edited[copied..]);
    Some(text)
}

/// The statements of `new` that are new, or replace ones that were formatted.
fn changed_from_formatted<'t>(
    old: &[Statement<'t>],
    new: &[Statement<'t>],
    style: Style,
) -> Vec<Statement<'t>> {
    let was_formatted = |old: &Statement| {
        format(old.text, style)
            .is_ok_and(|formatted| formatted.trim_ascii_end() == old.text.trim_ascii_end())
    };
    let (old, new) = (only_in(old, new), only_in(new, old));
    let mut by_identity: FxHashMap<_, Vec<bool>> = FxHashMap::default();
    let identities: FxHashSet<_> = new.iter().map(|statement| statement.identity).collect();
    let mut renamed = Vec::new();
    for statement in old.iter().rev() {
        match identities.contains(&statement.identity) {
            true => {
                by_identity.entry(statement.identity).or_default().push(was_formatted(statement))
            }
            false => renamed.push(was_formatted(statement)),
        }
    }
    // Statements that changed their identity pair up in order, unless some were added or deleted as
    // well.
    let pairs_up = old.len() == new.len();
    let all_were_formatted = !renamed.contains(&false);
    let mut follows_formatted = |statement: &Statement<'t>| {
        let own = by_identity.get_mut(&statement.identity).and_then(Vec::pop);
        own.or_else(|| renamed.pop().filter(|_| pairs_up)).unwrap_or(all_were_formatted)
    };
    new.into_iter().filter(|statement| follows_formatted(statement)).collect()
}

fn only_in<'t>(these: &[Statement<'t>], others: &[Statement]) -> Vec<Statement<'t>> {
    let others: FxHashSet<_> =
        others.iter().map(|statement| statement.text.trim_ascii_end()).collect();
    these
        .iter()
        .copied()
        .filter(|statement| !others.contains(statement.text.trim_ascii_end()))
        .collect()
}
