//! The smallest text edits on a tree. Bytes outside an edit do not change.
//!
//! An [`Editor`] changes items and attributes. A [`document::Document`] adds, deletes and moves
//! loads and rules.

mod attribute;
pub mod document;
mod erase;
mod items;
mod lines;
mod parents;
#[cfg(test)]
mod properties;
mod statements;
#[cfg(test)]
mod tests;
mod tidy;

use std::fmt;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

pub use attribute::{Branch, index_among_its_sort, list_text, select_entries, sum_terms};
pub use items::{Comments, NewItem};
pub use lines::{
    ItemLines, blanks_before, comments_before, is_list_directive, is_marked_unsorted, line_indent,
    next_line,
};
pub use parents::Parents;
pub use statements::statement_chunks;
pub use tidy::keep_formatted;

use crate::config::{FormatConfig, LineEnding};
use crate::syntax::string::{Literal, quote};
use crate::syntax::{Node, NodeId, NodeKind, Span, SyntaxError, TokenKind, Tree, parse};

struct Edit {
    span: Span,
    text: Vec<u8>,
    /// The caller asked to delete this code, so its comments may go with it.
    drops_comments: bool,
}

/// Collects edits to one file. Nothing moves until [`Editor::finish`], so every node stays valid.
pub struct Editor<'t> {
    tree: &'t Tree<'t>,
    config: &'t FormatConfig,
    newline: &'static [u8],
    edits: Vec<Edit>,
    erased: Vec<Span>,
    /// Changes to the items of one list or call are worked out together, because they share commas.
    containers: IndexMap<NodeId, items::ItemChanges>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum EditError {
    Overlap,
    Unparsable(SyntaxError),
    CommentLost,
}

impl fmt::Display for EditError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            EditError::Overlap => f.write_str("two edits change the same text"),
            EditError::Unparsable(error) => write!(f, "the result would not parse ({error})"),
            EditError::CommentLost => f.write_str("the result would lose a comment"),
        }
    }
}

impl<'t> Editor<'t> {
    pub fn new(tree: &'t Tree<'t>, config: &'t FormatConfig) -> Editor<'t> {
        let newline = crate::format::line_ending(tree, LineEnding::Auto);
        Editor {
            tree,
            config,
            newline,
            edits: Vec::new(),
            erased: Vec::new(),
            containers: IndexMap::new(),
        }
    }

    pub fn tree(&self) -> &'t Tree<'t> {
        self.tree
    }

    pub fn is_empty(&self) -> bool {
        self.edits.is_empty() && self.erased.is_empty() && self.containers.is_empty()
    }

    pub fn newline(&self) -> &'static [u8] {
        self.newline
    }

    /// Replaces `span`. Any comment in it must stand in `text` too.
    pub fn replace(&mut self, span: Span, text: impl Into<Vec<u8>>) {
        self.edits.push(Edit { span, text: text.into(), drops_comments: false });
    }

    /// Replaces code that the user asked to delete, comments and all.
    pub fn overwrite(&mut self, span: Span, text: impl Into<Vec<u8>>) {
        self.edits.push(Edit { span, text: text.into(), drops_comments: true });
    }

    pub fn insert(&mut self, offset: u32, text: impl Into<Vec<u8>>) {
        self.replace(Span { start: offset, end: offset }, text);
    }

    /// Gives a string literal a new value. A script in triple quotes keeps them, and its lines.
    pub fn set_string_on_its_lines(&mut self, string: Node, value: &[u8]) {
        if !Literal::new(string.text()).triple || !string.text().contains(&b'\n') {
            return self.set_string(string, value);
        }
        let is_raw = Literal::new(string.text()).is_raw();
        let quotes = &string.text()[string.text().len() - 3..];
        let lines: Vec<_> = value.split(|&byte| byte == b'\n').collect();
        let plain = lines.join(self.newline());
        let with_backslashes = bstr::ByteSlice::replace(&plain[..], "\\", "\\\\");
        let quoted: Vec<_> = lines.into_iter().map(quote).collect();
        let escaped: Vec<_> = quoted.iter().map(|line| &line[1..line.len() - 1]).collect();
        let literal = |prefix: &[u8], body: &[u8]| [prefix, quotes, body, quotes].concat();
        // The plainest spelling that has the value.
        let spellings = [
            if is_raw { literal(b"r", &plain) } else { literal(b"", &with_backslashes) },
            [b"\"\"\"", &escaped.join(self.newline())[..], b"\"\"\""].concat(),
        ];
        let has_value = |code: &Vec<u8>| {
            let is_it = |node: Node| node.text() == code && node.string().as_deref() == Some(value);
            parse(&code[..]).is_ok_and(|tree| tree.statements().next().is_some_and(is_it))
        };
        let code = spellings.into_iter().find(has_value).unwrap_or_else(|| quote(value));
        self.replace(string.span(), code);
    }

    /// Gives a string literal a new value, in its own quotes if that takes no escape.
    pub fn set_string(&mut self, string: Node, value: &[u8]) {
        let (literal, span) = (Literal::new(string.text()), string.span());
        let is_plain =
            |&byte: &u8| !matches!(byte, b'\\' | b'"' | b'\'') && !byte.is_ascii_control();
        if value.iter().all(is_plain) {
            let quotes = if literal.triple { 3 } else { 1 };
            self.replace(
                Span {
                    start: span.start + literal.prefix.len() as u32 + quotes,
                    end: span.end - quotes,
                },
                value,
            );
        } else {
            self.replace(span, quote(value));
        }
    }

    /// The edited text, once it has been parsed again and has all its comments.
    pub fn finish(self) -> Result<Vec<u8>, EditError> {
        self.finish_tree().map(|tree| tree.source().to_vec())
    }

    /// Like [`Editor::finish`], for a caller that goes on editing.
    pub fn finish_tree(mut self) -> Result<Tree<'static>, EditError> {
        for (container, changes) in std::mem::take(&mut self.containers) {
            items::resolve(&mut self, container, changes);
        }
        let erased = std::mem::take(&mut self.erased);
        erase::resolve(&mut self, erased);
        self.edits.retain(|edit| edit.span.start < edit.span.end || !edit.text.is_empty());
        self.edits.sort_by_key(|edit| edit.span);
        self.edits
            .dedup_by(|a, b| a.span == b.span && a.text == b.text && a.span.start != a.span.end);
        let (source, mut copied) = (self.tree.source(), 0);
        let mut text = Vec::with_capacity(source.len() + 64);
        for edit in &self.edits {
            text.extend(source.get(copied..edit.span.start as usize).ok_or(EditError::Overlap)?);
            text.extend(&edit.text);
            copied = edit.span.end as usize;
        }
        text.extend(source.get(copied..).ok_or(EditError::Overlap)?);
        let result = parse(text).map_err(EditError::Unparsable)?;
        self.check_comments(&result)?;
        Ok(result)
    }

    fn check_comments(&self, result: &Tree) -> Result<(), EditError> {
        let mut unclaimed: FxHashMap<&[u8], usize> = FxHashMap::default();
        result
            .comments()
            .for_each(|comment| *unclaimed.entry(result.text(comment)).or_default() += 1);
        for comment in self.tree.comments() {
            let edit =
                self.edits.get(self.edits.partition_point(|edit| edit.span.end <= comment.start));
            if !edit.is_some_and(|edit| edit.drops_comments && edit.span.contains(comment)) {
                let count = unclaimed.entry(self.tree.text(comment)).or_default();
                *count = count.checked_sub(1).ok_or(EditError::CommentLost)?;
            }
        }
        Ok(())
    }
}

/// The comments that start inside `span`.
pub fn comments_in<'t>(
    tree: &'t Tree,
    span: Span,
) -> impl DoubleEndedIterator<Item = Span> + use<'t> {
    let index = |offset| tree.tokens().partition_point(|token| token.span.start < offset);
    let tokens = tree.tokens().get(index(span.start)..index(span.end)).unwrap_or_default();
    tokens.iter().filter(|token| token.kind == TokenKind::Comment).map(|token| token.span)
}

/// Whether `text` is one expression and nothing else, so that it is safe to write as a value.
pub fn is_expression(text: &[u8]) -> bool {
    let is_all_of_text = |tree: Tree| {
        let list = tree.statements().next().filter(|list| list.kind() == NodeKind::List);
        let item = list.and_then(|list| list.items().next());
        let is_value = |item: Node| {
            !matches!(item.kind(), NodeKind::Star | NodeKind::StarStar | NodeKind::Keyword)
        };
        tree.comments().next().is_none()
            && item.is_some_and(|item| is_value(item) && item.text() == text.trim_ascii())
    };
    parse([b"[", text, b"]"].concat()).is_ok_and(is_all_of_text)
}
