//! Makes fixes in rounds, until none applies. Of two that overlap, one waits for the next round.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::fix::{Edit, Fix};
use super::{Subject, Warning, check};
use crate::config::FormatConfig;
use crate::edit::document::Document;
use crate::edit::{EditError, Editor};
use crate::syntax::{LineIndex, MAX_NESTING, Span, SyntaxError, Tree, parse};

/// Nested dicts take a round for each level. Nothing else takes more than a few.
const MAX_ROUNDS: u32 = MAX_NESTING + 16;

pub struct Fixed {
    pub text: Vec<u8>,
    /// How many warnings the fixes have settled.
    pub count: usize,
    /// Their spans are in `text`.
    pub left: Vec<Warning>,
}

/// `tidy` lays out the fixed text, and gives `None` if there is nothing to lay out.
pub fn fix(
    source: &[u8],
    subject: Subject,
    tidy: impl Fn(&Tree) -> Option<Vec<u8>>,
) -> Result<Fixed, SyntaxError> {
    let (mut text, mut count, mut is_tidy) = (source.to_vec(), 0, false);
    let mut rounds = 0..MAX_ROUNDS;
    loop {
        let tree = parse(&text[..])?;
        let left = check(&tree, subject);
        let fixes = left.iter().filter_map(|warning| warning.fix_to_make(subject.caution));
        let round = rounds.next().and_then(|_| one_round(&tree, fixes.clone()));
        if let Some((edited, made)) = round {
            let made: FxHashSet<_> = made.into_iter().map(std::ptr::from_ref).collect();
            count += fixes.filter(|fix| made.contains(&Rc::as_ptr(fix))).count();
            (text, is_tidy) = (edited, false);
        } else if !is_tidy && let Some(tidied) = tidy(&tree) {
            (text, is_tidy) = (tidied, true);
        } else {
            return Ok(Fixed { text, count, left });
        }
    }
}

/// The new text and the fixes that are in it, unless none can be made.
fn one_round<'f>(
    tree: &Tree,
    fixes: impl Iterator<Item = &'f Rc<Fix>> + Clone,
) -> Option<(Vec<u8>, Vec<&'f Fix>)> {
    let fixes = fixes.map(Rc::as_ref);
    let together = |fixes: Vec<&'f Fix>| {
        let text = if fixes.is_empty() { None } else { apply(tree, &fixes).ok() };
        text.filter(|text| text != tree.source()).map(|text| (text, fixes))
    };
    // A fix that would break the file or lose a comment must not hold up the others.
    together(disjoint(tree, fixes.clone())).or_else(|| {
        let sound: Vec<_> = fixes.filter(|&fix| together(vec![fix]).is_some()).collect();
        together(disjoint(tree, sound.iter().copied())).or_else(|| together(vec![*sound.first()?]))
    })
}

/// Leaves out each fix that touches the text of an earlier one.
fn disjoint<'f>(tree: &Tree, fixes: impl Iterator<Item = &'f Fix>) -> Vec<&'f Fix> {
    let (mut ends_by_start, mut seen) = (BTreeMap::new(), FxHashSet::default());
    let mut chosen = Vec::new();
    for fix in fixes.filter(|&fix| seen.insert(std::ptr::from_ref(fix))) {
        let spans = fix.edits.iter().filter_map(|edit| match edit {
            Edit::Replace(span, _) => Some(*span),
            Edit::RemoveItem { item, .. } => Some(tree.node(*item).span()),
            _ => None,
        });
        let is_taken = |span: Span| {
            ends_by_start.range(..=span.end).next_back().is_some_and(|(_, &end)| end >= span.start)
        };
        if !spans.clone().any(is_taken) {
            ends_by_start.extend(spans.map(|span| (span.start, span.end)));
            chosen.push(fix);
        }
    }
    chosen
}

/// The result parses, and has every comment.
fn apply(tree: &Tree, fixes: &[&Fix]) -> Result<Vec<u8>, EditError> {
    let mut editor = Editor::new(tree, FormatConfig::builtin());
    let mut of_statements = Vec::new();
    for edit in fixes.iter().flat_map(|fix| &fix.edits) {
        match edit {
            Edit::Replace(span, text) => editor.replace(*span, &text[..]),
            Edit::RemoveItem { container, item } => {
                editor.remove_child(tree.node(*container), tree.node(*item))
            }
            _ => of_statements.push(edit),
        }
    }
    let text = editor.finish()?;
    if of_statements.is_empty() {
        return Ok(text);
    }
    let text = edit_statements(&text, &of_statements)?;
    let comments = parse(&text[..]).map_err(EditError::Unparsable)?.comments().count();
    if comments == tree.comments().count() { Ok(text) } else { Err(EditError::CommentLost) }
}

fn edit_statements(text: &[u8], edits: &[&Edit]) -> Result<Vec<u8>, EditError> {
    let mut document =
        Document::parse(text, &LineIndex::new(text)).map_err(EditError::Unparsable)?;
    let unloaded = edits.iter().filter_map(|edit| match edit {
        Edit::Unload { ordinal } => Some(*ordinal),
        _ => None,
    });
    let (unloaded, mut ordinals) = (FxHashSet::from_iter(unloaded), 0..);
    document
        .remove_loaded_symbols(|_, _| ordinals.next().is_some_and(|it| unloaded.contains(&it)))?;
    for edit in edits {
        match edit {
            Edit::Load { module, symbol } => {
                document.add_load(module, std::slice::from_ref(symbol))?
            }
            Edit::Statements(change) => change(&mut document),
            _ => {}
        }
    }
    Ok(document.render())
}

/// One fix alone as replacements in order, for a report.
pub fn text_edits(tree: &Tree, fix: &Fix) -> Option<Vec<(Span, Vec<u8>)>> {
    let plain = fix.edits.iter().map(|edit| match edit {
        Edit::Replace(span, text) => Some((*span, text.clone())),
        _ => None,
    });
    if let Some(mut edits) = plain.collect::<Option<Vec<_>>>() {
        edits.sort();
        return Some(edits);
    }
    // Whole lines, so that no character is cut.
    let (before, after) = (tree.source(), apply(tree, &[fix]).ok()?);
    fn lines(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
        text.split_inclusive(|&byte| byte == b'\n')
    }
    let if_same = |(old, new): (&[u8], &[u8])| (old == new).then_some(old.len());
    let head: usize = lines(before).zip(lines(&after)).map_while(if_same).sum();
    let ends = lines(&before[head..]).rev().zip(lines(&after[head..]).rev());
    let tail: usize = ends.map_while(if_same).sum();
    Some(vec![(Span::new(head, before.len() - tail), after[head..after.len() - tail].to_vec())])
}
