//! Joins a label that is written as a sum, and drops a name that the rest implies.
//!
//! `"//a" + ":b"` becomes `"//a:b"`, `"//a:a"` becomes `"//a"`, and `"@r//:r"` becomes `"@r"`.

use bstr::ByteSlice;

use super::{PositionInSum, for_each_attribute, for_each_part, quotes};
use crate::format::Style;
use crate::format::draft::Draft;
use crate::syntax::string::Literal;
use crate::syntax::{NodeId, NodeKind};

pub fn join_and_shorten(draft: &mut Draft) {
    for_each_attribute(draft, |draft, rule, attribute, argument| {
        let value = draft.value(argument);
        if draft.style.config.holds_labels(rule, attribute) && !draft[value].left_alone {
            for_each_part(draft, value, PositionInSum::Last, &mut fix_part);
        }
    });
}

fn fix_part(draft: &mut Draft, part: NodeId, position: PositionInSum) {
    if !matches!(draft[part].kind, NodeKind::List | NodeKind::Set) {
        join(draft, part);
        return if position == PositionInSum::Last {
            shorten(draft, part)
        };
    }
    for index in 0..draft.children(part).len() {
        let item = draft.children(part)[index];
        if !draft[item].left_alone || draft[part].left_alone {
            if draft.children(item).len() == 2 {
                join(draft, item);
            }
            shorten(draft, item);
        }
    }
}

/// Joins the strings at the start of a sum, if the first starts a label.
fn join(draft: &mut Draft, sum: NodeId) {
    if draft[sum].kind != NodeKind::Binary || !draft.tree.node(sum).is_sum() {
        return;
    }
    let operands = draft.children(sum).to_vec();
    let pieces: Vec<_> = operands
        .iter()
        .map_while(|&id| draft.string(id).filter(|text| !text.contains(&b' ')))
        .collect();
    let (count, label) = (pieces.len(), pieces.concat());
    if count < 2 || !pieces[0].starts_with(b"//") {
        return;
    }
    let (first, is_whole) = (operands[0], count == operands.len());
    set_value(draft, first, &label);
    let (mut before, mut suffix) = (Vec::new(), Vec::new());
    for &id in is_whole.then_some(&sum).into_iter().chain(&operands[..count]) {
        let comments = draft.take_comments(id);
        before.extend(comments.before);
        suffix.extend(comments.suffix.into_iter().chain(comments.after_operand));
    }
    if !before.is_empty() || !suffix.is_empty() {
        let comments = draft.comments_mut(first);
        (comments.before, comments.suffix) = (before, suffix);
    }
    if is_whole {
        draft.replace_with(sum, first);
    } else {
        draft.set_children(sum, &[&[first], &operands[count..]].concat());
    }
}

#[inline]
fn shorten(draft: &mut Draft, id: NodeId) {
    if let Some(short) = draft.string(id).and_then(|label| shortened(&label, draft.style)) {
        set_value(draft, id, &short);
    }
}

fn set_value(draft: &mut Draft, id: NodeId, value: &[u8]) {
    let triple = Literal::new(draft.text(id)).triple;
    draft.set_text(id, quotes::literal_for(value, triple));
}

/// The shorter spelling of `label`, if it has one.
pub fn shortened(label: &[u8], style: Style) -> Option<Vec<u8>> {
    let strips = style.config.strip_leading_slashes;
    let mut short = label;
    if strips && (style.package.is_none_or(str::is_empty) || !label.starts_with(b"//:")) {
        short = label.strip_prefix(b"//").unwrap_or(label);
    }
    if let Some(package) =
        style.package.filter(|package| style.config.relative_labels && !package.is_empty())
    {
        let path = if strips { Some(short) } else { short.strip_prefix(b"//") };
        match path.and_then(|path| path.strip_prefix(package.as_bytes())) {
            Some([]) => return Some([b":", last_segment(package.as_bytes())].concat()),
            Some(name @ [b':', ..]) => return Some(name.to_vec()),
            _ => {}
        }
    }
    short = without_implied_name(short, strips).unwrap_or(short);
    (short.len() < label.len()).then(|| short.to_vec())
}

fn last_segment(path: &[u8]) -> &[u8] {
    &path[path.rfind_byte(b'/').map_or(0, |slash| slash + 1)..]
}

fn without_implied_name(label: &[u8], slashes_optional: bool) -> Option<&[u8]> {
    let (head, name) = label.split_at(label.rfind_byte(b':')?);
    let name = &name[1..];
    if name.is_empty() || !head.strip_suffix(b"//").unwrap_or(head).ends_with(name) {
        return None;
    }
    let (repository, package) = match head {
        [b'@', rest @ ..] => rest.split_once_str("//").filter(|(repository, _)| {
            !repository.is_empty()
                && repository.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
        })?,
        [b'/', b'/', package @ ..] => (&b""[..], package),
        _ => (&b""[..], Some(head).filter(|_| slashes_optional)?),
    };
    if package.is_empty() {
        (repository == name).then(|| &head[..=repository.len()])
    } else {
        (last_segment(package) == name).then_some(head)
    }
}
