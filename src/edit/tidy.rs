//! Keeps formatted what was formatted before an edit, and leaves the rest as its author wrote it.

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::statement_chunks;
use crate::format::{Style, Switch, format};
use crate::syntax::{Span, Tree, parse};

/// Formats all of `edited` if `original` was formatted, and otherwise each changed statement that was.
pub fn keep_formatted(original: &[u8], edited: Vec<u8>, style: Style) -> Vec<u8> {
    if is_formatted(original, style) {
        return format(&edited, style).map(Cow::into_owned).unwrap_or(edited);
    }
    tidy_statements(original, &edited, style).unwrap_or(edited)
}

fn is_formatted(text: &[u8], style: Style) -> bool {
    matches!(format(text, style), Ok(Cow::Borrowed(_)))
}

fn tidy_statements(original: &[u8], edited: &[u8], style: Style) -> Option<Vec<u8>> {
    let (before, after) = (parse(original).ok()?, parse(edited).ok()?);
    let spans = statement_chunks(&after);
    let old: Vec<_> = statement_chunks(&before).into_iter().map(|span| before.text(span)).collect();
    let new: Vec<_> = spans.iter().map(|&span| after.text(span)).collect();
    let switches = switches(&after);
    let is_switched_off = |span: Span| {
        let passed = switches.partition_point(|(comment, _)| comment.start < span.end);
        passed > 0 && switches[passed - 1].1 == Switch::Off
    };
    let (mut text, mut copied) = (Vec::with_capacity(edited.len()), 0);
    for index in changed_from_formatted(&old, &new, style).into_iter().filter(|&index| !is_switched_off(spans[index])) {
        let formatted = format(new[index], style).ok()?;
        text.extend(&edited[copied..spans[index].start as usize]);
        text.extend(if new[index].ends_with(b"\n") { &formatted } else { formatted.trim_ascii_end() });
        copied = spans[index].end as usize;
    }
    text.extend(&edited[copied..]);
    Some(text)
}

fn switches(tree: &Tree) -> Vec<(Span, Switch)> {
    tree.comments().filter_map(|comment| Some((comment, Switch::of(tree.text(comment))?))).collect()
}

/// The indexes in `new` of statements that are new, or replace ones that were formatted.
fn changed_from_formatted(old: &[&[u8]], new: &[&[u8]], style: Style) -> Vec<usize> {
    let was_formatted =
        |text: &&[u8]| format(text, style).is_ok_and(|formatted| formatted.trim_ascii_end() == text.trim_ascii_end());
    let pairs = |old_range: std::ops::Range<usize>, new_range: std::ops::Range<usize>| -> Vec<usize> {
        if old_range.len() != new_range.len() {
            return if old[old_range].iter().all(was_formatted) { new_range.collect() } else { Vec::new() };
        }
        old_range
            .zip(new_range)
            .filter(|&(from, to)| old[from] != new[to] && was_formatted(&old[from]))
            .map(|pair| pair.1)
            .collect()
    };
    if old.len() == new.len() {
        return pairs(0..old.len(), 0..new.len());
    }
    let untouched: FxHashSet<_> = old.iter().collect();
    let changes =
        capture_diff_slices(Algorithm::Patience, old, new).into_iter().filter(|change| change.tag() != DiffTag::Equal);
    changes
        .flat_map(|change| pairs(change.old_range(), change.new_range()))
        .filter(|&index| !untouched.contains(&new[index]))
        .collect()
}
