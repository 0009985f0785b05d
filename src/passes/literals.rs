//! Respells the labels of one file, and leaves none twice in a list.

use rustc_hash::FxHashMap;

use crate::edit::{Editor, ItemLines, Parents, comments_before};
use crate::label::Label;
use crate::syntax::string::{Literal, quote};
use crate::syntax::{Node, TokenKind};
use crate::text::decode;

/// A literal that is a whole label.
pub struct Respelling<'t> {
    pub string: Node<'t>,
    /// What it refers to once it is edited.
    pub label: Label,
    /// `None` if it stays as it is.
    pub text: Option<String>,
}

/// Gives the literals their new text. Of those in one list that then are the same label, only one
/// stays: the first with a comment, or else the first. Returns how many were changed or removed.
pub fn respell<'t>(
    editor: &mut Editor<'t>,
    parents: &Parents<'t>,
    respellings: &[Respelling<'t>],
) -> usize {
    let mut keepers: FxHashMap<_, Node> = FxHashMap::default();
    let has_comments = |string: Node| {
        ItemLines::of(string).beside.is_some() || comments_before(string).next().is_some()
    };
    for Respelling { string, label, .. } in respellings {
        if let Some(list) = parents.list_of(*string) {
            let keeper = keepers.entry((list.id(), label)).or_insert(*string);
            if keeper != string && !has_comments(*keeper) && has_comments(*string) {
                *keeper = *string;
            }
        }
    }
    let mut count = 0;
    for Respelling { string, label, text } in respellings {
        match (
            parents.list_of(*string).filter(|list| keepers[&(list.id(), label)] != *string),
            text,
        ) {
            (Some(list), _) => editor.remove_child(list, *string),
            (None, Some(text)) => editor.set_string(*string, text.as_bytes()),
            (None, None) => continue,
        }
        count += 1;
    }
    count
}

/// A value on one line, with no comment and one spelling of each string.
pub fn code_of(value: Node) -> String {
    let (tree, span) = (value.tree(), value.span());
    let start = tree.tokens().partition_point(|token| token.span.start < span.start);
    let own = tree.tokens()[start..].iter().take_while(|token| token.span.end <= span.end);
    let mut pieces: Vec<String> = Vec::new();
    for token in own.filter(|it| it.kind != TokenKind::Comment && it.span.start < it.span.end) {
        let text = tree.text(token.span);
        if matches!(text, b"]" | b"}") {
            pieces.pop_if(|last| last == ",");
        }
        pieces.push(match token.kind {
            TokenKind::String => decode(&quote(&Literal::new(text).value())),
            _ => decode(text),
        });
    }
    pieces.join(" ")
}
