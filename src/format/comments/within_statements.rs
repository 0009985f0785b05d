//! Attaches the comments that stand inside a statement or at the end of its line.
//!
//! One that follows code belongs to the outermost node that ends last before it. One on its own
//! line, or just after an opening bracket, belongs to the outermost node that starts next, or to
//! the next closing bracket.

use super::line_before;
use crate::format::draft::{Draft, Shape};
use crate::syntax::{NodeId, NodeKind, Span};

/// What a comment can attach to at one token.
#[derive(Clone, Copy, Default)]
struct Anchors {
    starts_here: Option<NodeId>,
    closes_here: Option<NodeId>,
    ends_here: Option<NodeId>,
}

pub fn attach(draft: &mut Draft, source: &[u8], comments: &[Span], verbatim: &[NodeId]) {
    let tokens = draft.tree.tokens();
    let token_at = |offset| {
        tokens.partition_point(|token| token.span.start < offset || token.span.end <= offset)
    };
    let mut anchors = find_anchors(draft);
    for id in draft.ids().skip(draft.root.index() + 1) {
        let span = draft[id].span;
        let (first, past) = (token_at(span.start), token_at(span.end));
        anchors[first..past].fill(Anchors { ends_here: Some(id), ..Anchors::default() });
        anchors[first].starts_here = Some(id);
    }

    let mut regions =
        verbatim.iter().map(|&id| draft[id].span).collect::<Vec<_>>().into_iter().peekable();
    let (mut at, mut last_end, mut waiting) = (0, None, Vec::new());
    for &comment in comments {
        while regions.next_if(|region| region.end <= comment.start).is_some() {}
        if regions.peek().is_some_and(|region| region.contains(comment)) {
            continue;
        }
        while { tokens[at].span } != comment {
            deliver(draft, &mut waiting, anchors[at]);
            last_end = anchors[at].ends_here.or(last_end);
            at += 1;
        }
        if is_suffix(line_before(source, comment.start)) {
            add_suffix(draft, last_end, comment);
        } else {
            if draft.line_between(tokens[at - 1].span.end, comment.start) {
                waiting.push(Span { start: comment.start, end: comment.start });
            }
            waiting.push(comment);
        }
    }
    for &anchor in &anchors[at..] {
        deliver(draft, &mut waiting, anchor);
    }
    let root = draft.root;
    draft
        .comments_mut(root)
        .suffix
        .extend(waiting.into_iter().filter(|comment| comment.start != comment.end));
}

fn is_suffix(line: &[u8]) -> bool {
    let code = line.trim_ascii();
    let ends_header = code.iter().filter(|&&byte| byte != b' ').eq(b"):");
    !matches!(code.last(), None | Some(b'(' | b'[' | b'{')) && !ends_header
}

fn add_suffix(draft: &mut Draft, owner: Option<NodeId>, comment: Span) {
    match owner {
        // The last line of a region may end in a comment already.
        Some(id) if draft[id].shape == Shape::Verbatim => {
            draft.comments_mut(id).after.push(comment)
        }
        Some(id) if draft[id].operator.is_some() => {
            draft.comments_mut(id).after_operand.push(comment)
        }
        Some(id) => draft.comments_mut(id).suffix.push(comment),
        None => draft.comments_mut(draft.root).before.push(comment),
    }
}

#[inline]
fn deliver(draft: &mut Draft, waiting: &mut Vec<Span>, anchors: Anchors) {
    if waiting.is_empty() {
        return;
    }
    if let Some(id) = anchors.starts_here {
        // A statement may have comments already, and they come later in the source.
        draft.comments_mut(id).before.splice(0..0, waiting.drain(..));
    } else if let Some(id) = anchors.closes_here {
        draft.comments_mut(id).closing.append(waiting);
    }
}

fn find_anchors(draft: &Draft) -> Vec<Anchors> {
    use NodeKind::*;
    let tree = draft.tree;
    let mut anchors = vec![Anchors::default(); tree.tokens().len()];
    // Parents come after their children, so the outermost node wins.
    for node in tree.nodes() {
        let (id, first, last) =
            (Some(node.id()), node.first_token().index(), node.last_token().index());
        match node.kind() {
            Block | Parameters | Name | Absent => {}
            If | For => anchors[first].starts_here = id,
            Def => {
                anchors[first].starts_here = id;
                let annotations = node.as_def().map(|def| [def.type_parameters, def.return_type]);
                for annotation in annotations.into_iter().flatten().flatten() {
                    anchors[annotation.first_token().index()..=annotation.last_token().index()]
                        .fill(Anchors::default());
                }
            }
            Branch if tree.text(tree.token(node.first_token()).span) == b"if" => {}
            Branch | Else => anchors[first].ends_here = id,
            kind => {
                anchors[first].starts_here = id;
                anchors[last].ends_here = id;
                if let Some(name) = node.as_keyword().map(|keyword| keyword.name) {
                    anchors[name.last_token().index()].ends_here = Some(name.id());
                }
                if matches!(kind, Call | Load | List | Set | Dict | Tuple | Paren | Comprehension) {
                    anchors[last].closes_here = id;
                }
            }
        }
    }
    anchors
}
