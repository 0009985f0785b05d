//! Inserts and removes the items of a list, dict, call or load, in the layout that their neighbours have.

use std::collections::BTreeMap;

use super::{Editor, comments_in};
use crate::format::Directive;
use crate::syntax::{Node, NodeId, NodeKind, Span, TokenKind};

/// What becomes of the comments of a removed item.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comments {
    /// They stay, on lines of their own.
    Keep,
    Drop,
}

/// By index among the original items.
#[derive(Default)]
pub(super) struct ItemChanges {
    inserted: BTreeMap<usize, Vec<Vec<u8>>>,
    removed: BTreeMap<usize, Comments>,
}

/// The children of `container` that stand between its brackets.
pub fn items_of(container: Node<'_>) -> Vec<Node<'_>> {
    container.children().skip(usize::from(container.kind() == NodeKind::Call)).collect()
}

impl Editor<'_> {
    /// Inserts `text` before the item at `index`, or at the end. It may hold comment lines before the code.
    pub fn insert_item(&mut self, container: Node, index: usize, text: Vec<u8>) {
        self.containers.entry(container.id()).or_default().inserted.entry(index).or_default().push(text);
    }

    pub fn remove_item(&mut self, container: Node, index: usize, comments: Comments) {
        self.containers.entry(container.id()).or_default().removed.insert(index, comments);
    }
}

/// An item with the text that belongs to it.
#[derive(Clone, Copy)]
pub struct ItemLines {
    pub code: Span,
    pub comma: Option<Span>,
    /// The white space before it, if it is first on its line.
    pub indent: Option<Span>,
    /// The comment lines directly above it. Empty, at the start of its line, if there are none.
    pub above: Span,
    /// The comment at the end of its line.
    pub beside: Option<Span>,
    /// Where its line ends, if no code follows it there.
    pub line_end: Option<u32>,
}

impl ItemLines {
    /// Also works for a statement.
    pub fn of(item: Node) -> ItemLines {
        let (tree, code) = (item.tree(), item.span());
        let source = tree.source();
        let comma = Some(item.next_token()).filter(|token| token.kind == TokenKind::Comma).map(|token| token.span);
        let indent = blanks_before(source, code.start);
        let mut above =
            indent.map_or(Span { start: code.start, end: code.start }, |blanks| Span { end: blanks.start, ..blanks });
        let earlier =
            tree.tokens()[..item.first_token().index()].iter().rev().filter(|token| token.span.start < token.span.end);
        for token in earlier.take_while(|token| token.kind == TokenKind::Comment) {
            let gap = source.get(token.span.end as usize..above.start as usize).unwrap_or_default();
            match blanks_before(source, token.span.start) {
                Some(blanks) if memchr::memchr_iter(b'\n', gap).count() == 1 => above.start = blanks.start,
                _ => break,
            }
        }
        let is_adjacent = |comma: &Span| skip_blanks(source, code.end) == comma.start;
        let next = skip_blanks(source, comma.filter(is_adjacent).unwrap_or(code).end);
        let beside = comments_in(tree, Span { start: next, end: next + 1 }).next();
        let end = beside.map_or(next, |comment| skip_blanks(source, comment.end));
        let line_end = Some(end).filter(|&end| matches!(source.get(end as usize), None | Some(b'\r' | b'\n')));
        ItemLines { code, comma, indent, above, beside, line_end }
    }

    /// From the comments above to the comment beside.
    pub fn whole(&self) -> Span {
        Span { start: self.above.start, end: self.beside.unwrap_or(self.code).end }
    }

    fn end_with_comma(&self) -> u32 {
        self.comma.unwrap_or(self.code).end
    }
}

fn is_blank(byte: &&u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

fn skip_blanks(source: &[u8], offset: u32) -> u32 {
    offset + source[offset as usize..].iter().take_while(is_blank).count() as u32
}

/// The indentation before `offset`, if nothing else stands before it on its line.
fn blanks_before(source: &[u8], offset: u32) -> Option<Span> {
    let before = &source[..offset as usize];
    let start = before.len() - before.iter().rev().take_while(is_blank).count();
    matches!(crate::text::without_bom(&before[..start]).last(), None | Some(b'\n'))
        .then(|| Span::new(start, before.len()))
}

/// The offset after the line ending at `offset`.
pub(super) fn next_line(source: &[u8], offset: u32) -> u32 {
    memchr::memchr(b'\n', &source[offset as usize..])
        .map_or(source.len() as u32, |distance| offset + distance as u32 + 1)
}

pub(super) fn resolve(editor: &mut Editor, container: NodeId, mut changes: ItemChanges) {
    let container = editor.tree.node(container);
    let items = items_of(container);
    let kept: Vec<_> = (0..items.len()).filter(|index| !changes.removed.contains_key(index)).collect();
    let appended: Vec<_> =
        changes.inserted.split_off(&kept.last().map_or(0, |last| last + 1)).into_values().flatten().collect();
    let layout = Layout { container, items: &items };
    if changes.inserted.is_empty() && layout.shrink_to_one_line(editor, &changes.removed, &kept, &appended) {
        return;
    }
    for (&index, &comments) in &changes.removed {
        remove(editor, ItemLines::of(items[index]), comments);
    }
    for (index, texts) in changes.inserted {
        let next = kept[kept.partition_point(|&kept| kept < index)];
        texts.iter().for_each(|text| insert_before(editor, ItemLines::of(items[next]), text));
    }
    match kept.last() {
        Some(&last) => layout.finish_end(editor, last, &appended),
        None => layout.fill(editor, &appended),
    }
}

fn remove(editor: &mut Editor, item: ItemLines, comments: Comments) {
    let (tree, source) = (editor.tree, editor.tree.source());
    let with_comma = Span { start: item.code.start, end: skip_blanks(source, item.end_with_comma()) };
    if let (Some(indent), Some(line_end)) = (item.indent, item.line_end) {
        let end = next_line(source, line_end.max(item.end_with_comma()));
        let steers_list = comments_in(tree, item.above).any(|comment| is_list_directive(tree.text(comment)));
        if comments == Comments::Drop {
            return editor
                .overwrite(Span { start: if steers_list { indent.start } else { item.above.start }, end }, "");
        } else if item.beside.is_none() && item.end_with_comma() <= line_end {
            return editor.replace(Span { start: indent.start, end }, inner_comments(editor, item.code));
        }
    }
    let kept = if comments == Comments::Keep { inner_comments(editor, with_comma) } else { Vec::new() };
    editor.overwrite(with_comma, kept);
}

fn inner_comments(editor: &Editor, span: Span) -> Vec<u8> {
    comments_in(editor.tree, span).flat_map(|comment| [editor.tree.text(comment), editor.newline].concat()).collect()
}

fn is_list_directive(comment: &[u8]) -> bool {
    Directive::KeepSorted.is_in(comment) || Directive::DoNotSort.is_in(comment)
}

fn insert_before(editor: &mut Editor, next: ItemLines, text: &[u8]) {
    let tree = editor.tree;
    let Some(indent) = next.indent else { return editor.insert(next.code.start, [text, b", "].concat()) };
    // Comments stay with the item below them, except those that speak of the whole list.
    let heading = comments_in(tree, next.above).rfind(|&comment| is_list_directive(tree.text(comment)));
    let at = heading.map_or(next.above.start, |comment| next_line(tree.source(), comment.end));
    editor.insert(at, [tree.text(indent), text, b",", editor.newline].concat());
}

struct Layout<'a, 't> {
    container: Node<'t>,
    items: &'a [Node<'t>],
}

impl Layout<'_, '_> {
    fn interior(&self) -> Span {
        let (tree, span) = (self.container.tree(), self.container.span());
        let open = match self.container.kind() {
            NodeKind::Call => self.container.child(0).map_or(span, |callee| callee.next_token().span),
            NodeKind::Load => tree.token(tree.token_after(self.container.first_token())).span,
            _ => tree.token(self.container.first_token()).span,
        };
        Span { start: open.end, end: span.end - 1 }
    }

    /// Brackets left with one item or none close up around it, as the formatter would write them afresh.
    fn shrink_to_one_line(
        &self,
        editor: &mut Editor,
        removed: &BTreeMap<usize, Comments>,
        kept: &[usize],
        appended: &[Vec<u8>],
    ) -> bool {
        let (tree, interior) = (editor.tree, self.interior());
        let is_dropped = |comment: Span| {
            let index = self.items.partition_point(|&item| ItemLines::of(item).whole().end < comment.end);
            removed.get(&index) == Some(&Comments::Drop)
                && ItemLines::of(self.items[index]).whole().contains(comment)
                && (kept.is_empty() || !is_list_directive(tree.text(comment)))
        };
        let kept_code = kept.first().map(|&index| self.items[index].span());
        let is_stray = |&comment: &Span| !kept_code.is_some_and(|code| code.contains(comment)) && !is_dropped(comment);
        if removed.is_empty()
            || kept.len() + appended.len() > 1
            || self.container.kind() == NodeKind::Tuple
            || comments_in(tree, interior).any(|comment| is_stray(&comment))
        {
            return false;
        }
        let code = kept_code.unwrap_or(Span { start: interior.end, end: interior.end });
        editor.overwrite(Span { start: interior.start, end: code.start }, appended.concat());
        if code.end < interior.end {
            editor.overwrite(Span { start: code.end, end: interior.end }, "");
        }
        true
    }

    /// Appends after the last kept item, and leaves a trailing comma only where there was one.
    fn finish_end(&self, editor: &mut Editor, last_kept: usize, appended: &[Vec<u8>]) {
        let (source, last) = (editor.tree.source(), ItemLines::of(self.items[last_kept]));
        let had_trailing_comma = self.items.last().is_some_and(|item| item.next_token().kind == TokenKind::Comma);
        if let (Some(indent), Some(line_end)) = (last.indent, last.line_end) {
            if last.comma.is_none() && !appended.is_empty() {
                editor.insert(last.code.end, ",");
            }
            let at = next_line(source, line_end.max(last.end_with_comma())).min(self.interior().end);
            for text in appended {
                editor.insert(at, [editor.tree.text(indent), text, b",", editor.newline].concat());
            }
            return;
        }
        let gap = last.indent.map_or(b" ".to_vec(), |indent| [editor.newline, editor.tree.text(indent)].concat());
        for text in appended {
            editor.insert(last.code.end, [b",", &gap[..], text].concat());
        }
        if let Some(comma) = last.comma.filter(|_| !had_trailing_comma && self.container.kind() != NodeKind::Tuple) {
            let end = if last.line_end.is_some() { comma.end } else { skip_blanks(source, comma.end) };
            editor.replace(Span { start: comma.start, end }, "");
        }
    }

    /// Puts items into brackets that keep none of their own.
    fn fill(&self, editor: &mut Editor, texts: &[Vec<u8>]) {
        let close = self.interior().end;
        match blanks_before(editor.tree.source(), close) {
            Some(indent) => texts.iter().for_each(|text| {
                editor.insert(indent.start, [editor.tree.text(indent), b"    ", text, b",", editor.newline].concat());
            }),
            None if texts.len() == 1 && self.container.kind() == NodeKind::Tuple => {
                editor.insert(close, [&texts[0][..], b","].concat());
            }
            None => editor.insert(close, texts.join(&b", "[..])),
        }
    }
}
