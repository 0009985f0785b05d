//! Inserts and removes the items of a list, dict, call or load, in the layout that their neighbours
//! have.

use std::collections::BTreeMap;

use super::lines::{blanks_before, comments_before, line_indent, next_line};
use super::{Editor, ItemLines, comments_in};
use crate::syntax::{Node, NodeId, NodeKind, Span, TokenKind, View};

const INDENT: &[u8] = b"    ";

/// What becomes of the comments of a removed item.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comments {
    /// They stay where they are.
    Keep,
    Drop,
}

/// An item to insert. Each comment is one line that starts with `#`.
#[derive(Clone, Default)]
pub struct NewItem {
    pub above: Vec<Vec<u8>>,
    pub code: Vec<u8>,
    pub beside: Option<Vec<u8>>,
}

impl From<Vec<u8>> for NewItem {
    fn from(code: Vec<u8>) -> NewItem {
        NewItem { code, ..NewItem::default() }
    }
}

impl NewItem {
    /// Takes on the comments that go when `item` is removed with [`Comments::Drop`].
    pub fn inherit_comments(&mut self, item: Node) {
        let (tree, lines) = (item.tree(), ItemLines::of(item));
        let comments =
            comments_in(tree, lines.own_above(tree)).map(|comment| tree.text(comment).to_vec());
        let beside = lines.beside.map(|comment| tree.text(comment).to_vec());
        self.above.extend(comments);
        match &self.beside {
            None => self.beside = beside,
            Some(own) => self.above.extend(beside.filter(|other| other != own)),
        }
    }

    pub fn has_comments(&self) -> bool {
        !self.above.is_empty() || self.beside.is_some()
    }

    /// The item on lines of its own, with its comma.
    pub fn lines(&self, indent: &[u8], newline: &[u8]) -> Vec<u8> {
        let mut text: Vec<u8> =
            self.above.iter().flat_map(|comment| [indent, comment, newline].concat()).collect();
        let beside =
            self.beside.as_ref().map(|comment| [b"  ", &comment[..]].concat()).unwrap_or_default();
        text.extend([indent, &self.code, b",", &beside, newline].concat());
        text
    }
}

/// By index among the original items.
#[derive(Default)]
pub(super) struct ItemChanges {
    inserted: BTreeMap<usize, Vec<NewItem>>,
    removed: BTreeMap<usize, Comments>,
}

impl Editor<'_> {
    /// Inserts `item` before the one at `index`, or at the end.
    pub fn insert_item(&mut self, container: Node, index: usize, item: impl Into<NewItem>) {
        self.containers
            .entry(container.id())
            .or_default()
            .inserted
            .entry(index)
            .or_default()
            .push(item.into());
    }

    /// Removes `item`, and leaves its comments.
    pub fn remove_child(&mut self, container: Node, item: Node) {
        let index = container
            .index_of(item)
            .saturating_sub(usize::from(container.kind() == NodeKind::Call));
        self.remove_item(container, index, Comments::Keep);
    }

    pub fn remove_item(&mut self, container: Node, index: usize, comments: Comments) {
        self.containers.entry(container.id()).or_default().removed.insert(index, comments);
    }
}

pub(super) fn resolve(editor: &mut Editor, container: NodeId, mut changes: ItemChanges) {
    let container = editor.tree.node(container);
    let items: Vec<_> = container.items().collect();
    changes.removed.split_off(&items.len());
    let kept: Vec<_> =
        (0..items.len()).filter(|index| !changes.removed.contains_key(index)).collect();
    let appended: Vec<_> = changes
        .inserted
        .split_off(&kept.last().map_or(0, |last| last + 1))
        .into_values()
        .flatten()
        .collect();
    let mut layout = Layout { editor, container, items: &items, indent: None };
    if changes.inserted.is_empty() && layout.shrink_to_one_line(&changes.removed, &kept, &appended)
    {
        return;
    }
    for (&index, &comments) in &changes.removed {
        layout.remove(items[index], comments);
    }
    for (index, new) in changes.inserted {
        layout.insert_before(items[kept[kept.partition_point(|&kept| kept < index)]], &new);
    }
    match kept.last() {
        Some(&last) => layout.finish_end(items[last], kept.len(), &appended),
        None => layout.fill(&appended),
    }
}

struct Layout<'a, 'e, 't> {
    editor: &'a mut Editor<'e>,
    container: Node<'t>,
    items: &'a [Node<'t>],
    /// For an item that needs a line of its own. Worked out once, when first needed.
    indent: Option<Vec<u8>>,
}

impl Layout<'_, '_, '_> {
    fn interior(&self) -> Span {
        let (tree, span) = (self.container.tree(), self.container.span());
        let open = match self.container.view() {
            View::Call(call) => call.callee.next_token().span,
            View::Load(_) => tree.token(tree.token_after(self.container.first_token())).span,
            _ => tree.token(self.container.first_token()).span,
        };
        Span { start: open.end, end: span.end - 1 }
    }

    fn item_indent(&mut self) -> Vec<u8> {
        let (tree, items, start) = (self.container.tree(), self.items, self.interior().start);
        let of_neighbour =
            || items.iter().find_map(|item| blanks_before(tree.source(), item.span().start));
        let find = || match of_neighbour() {
            Some(indent) => tree.text(indent).to_vec(),
            None => [line_indent(tree.source(), start), INDENT].concat(),
        };
        self.indent.get_or_insert_with(find).clone()
    }

    fn lines(&self, new: &[NewItem], indent: &[u8]) -> Vec<u8> {
        new.iter().flat_map(|item| item.lines(indent, self.editor.newline)).collect()
    }

    /// Comments need line breaks, even in the middle of a line.
    fn lines_within_line(&mut self, new: &[NewItem]) -> Vec<u8> {
        let indent = self.item_indent();
        [self.editor.newline, &self.lines(new, &indent), &indent].concat()
    }

    /// Brackets left with one item or none close up around it, as the formatter would write them
    /// afresh.
    fn shrink_to_one_line(
        &mut self,
        removed: &BTreeMap<usize, Comments>,
        kept: &[usize],
        added: &[NewItem],
    ) -> bool {
        if removed.is_empty()
            || kept.len() + added.len() > 1
            || added.iter().any(NewItem::has_comments)
            || self.container.kind() == NodeKind::Tuple
        {
            return false;
        }
        let (tree, interior) = (self.editor.tree, self.interior());
        let kept_code = kept.first().map(|&index| self.items[index].span());
        let dropped = removed.iter().filter(|&(_, &comments)| comments == Comments::Drop).map(
            |(&index, _)| {
                let lines = ItemLines::of(self.items[index]);
                let is_emptied = kept.is_empty() && added.is_empty();
                if is_emptied {
                    lines.whole()
                } else {
                    Span { start: lines.own_above(tree).start, ..lines.whole() }
                }
            },
        );
        let accounted_for: usize =
            dropped.chain(kept_code).map(|span| comments_in(tree, span).count()).sum();
        if accounted_for < comments_in(tree, interior).count() {
            return false;
        }
        let code = kept_code.unwrap_or(Span { start: interior.end, end: interior.end });
        let text = added.first().map(|item| item.code.clone()).unwrap_or_default();
        self.editor.overwrite(Span { start: interior.start, end: code.start }, text);
        if code.end < interior.end {
            self.editor.overwrite(Span { start: code.end, end: interior.end }, "");
        }
        true
    }

    fn remove(&mut self, item: Node, comments: Comments) {
        let (tree, lines) = (item.tree(), ItemLines::of(item));
        let inner: Vec<_> = comments_in(tree, lines.code).collect();
        if comments == Comments::Drop {
            comments_in(tree, lines.own_above(tree))
                .chain(lines.beside)
                .for_each(|span| self.editor.erase(span));
        }
        if comments == Comments::Drop || inner.is_empty() {
            self.editor.erase(lines.code);
        } else {
            let line_break = [self.editor.newline, &self.item_indent()].concat();
            let kept: Vec<u8> = inner
                .iter()
                .flat_map(|&comment| [tree.text(comment), &line_break].concat())
                .collect();
            self.editor.replace(lines.code, kept);
        }
        // The parser lets a doubled comma through.
        let later = tree.tokens()[item.last_token().index() + 1..].iter();
        let commas = later.filter(|token| token.kind != TokenKind::Comment);
        commas
            .take_while(|token| token.kind == TokenKind::Comma)
            .for_each(|comma| self.editor.erase(comma.span));
    }

    fn insert_before(&mut self, next: Node, new: &[NewItem]) {
        let (tree, lines) = (next.tree(), ItemLines::of(next));
        let Some(indent) = lines.indent else {
            let text = match new.iter().any(NewItem::has_comments) {
                true => self.lines_within_line(new),
                false => new.iter().flat_map(|item| [&item.code[..], b", "].concat()).collect(),
            };
            return self.editor.insert(lines.code.start, text);
        };
        // Comment lines stay with the item below them, except those that speak of the whole list.
        let is_of_next = |&comment: &Span| {
            !lines.is_heading(tree.text(comment))
                && blanks_before(tree.source(), comment.start).is_some()
        };
        let top = comments_before(next).take_while(is_of_next).last().unwrap_or(lines.code);
        let end_above = tree.source()[..top.start as usize].trim_ascii_end().len() as u32;
        self.editor.insert(next_line(tree.source(), end_above), self.lines(new, tree.text(indent)));
    }

    /// Appends after the last kept item, and leaves a trailing comma only where there was one.
    fn finish_end(&mut self, last: Node, kept: usize, new: &[NewItem]) {
        let (tree, last) = (last.tree(), ItemLines::of(last));
        let is_lone_tuple = self.container.kind() == NodeKind::Tuple && kept + new.len() == 1;
        let had_trailing_comma =
            self.items.last().is_some_and(|item| item.next_token().kind == TokenKind::Comma);
        if is_lone_tuple && last.comma.is_none() {
            self.editor.insert(last.code.end, ",");
        }
        let has_own_line =
            last.line_end.is_some() && (last.indent.is_some() || last.beside.is_some());
        let comma_is_below =
            last.comma.zip(last.line_end).is_some_and(|(comma, line_end)| comma.start > line_end);
        if let Some(line_end) = last.line_end.filter(|_| has_own_line && !comma_is_below) {
            if last.comma.is_none() && !new.is_empty() {
                self.editor.insert(last.code.end, ",");
            }
            let indent =
                last.indent.map_or_else(|| self.item_indent(), |indent| tree.text(indent).to_vec());
            return self
                .editor
                .insert(next_line(tree.source(), line_end), self.lines(new, &indent));
        }
        if new.iter().any(NewItem::has_comments)
            || comma_is_below && last.beside.is_some() && !new.is_empty()
        {
            let text =
                [if last.comma.is_none() { &b","[..] } else { b"" }, &self.lines_within_line(new)]
                    .concat();
            return self.editor.insert(last.comma.unwrap_or(last.code).end, text);
        }
        let gap = last
            .indent
            .map_or(b" ".to_vec(), |indent| [self.editor.newline, tree.text(indent)].concat());
        new.iter().for_each(|item| {
            self.editor.insert(last.code.end, [b",", &gap[..], &item.code].concat())
        });
        if let Some(comma) = last.comma.filter(|_| !had_trailing_comma && !is_lone_tuple) {
            self.editor.erase(comma);
        }
    }

    /// Puts items into brackets that keep none of their own.
    fn fill(&mut self, new: &[NewItem]) {
        let close = self.interior().end;
        if let Some(closing_indent) = blanks_before(self.editor.tree.source(), close) {
            let indent = self.item_indent();
            return self.editor.insert(closing_indent.start, self.lines(new, &indent));
        }
        let text = match new {
            _ if new.iter().any(NewItem::has_comments) => {
                let (indent, outer) =
                    (self.item_indent(), line_indent(self.editor.tree.source(), close));
                [self.editor.newline, &self.lines(new, &indent), outer].concat()
            }
            [only] if self.container.kind() == NodeKind::Tuple => [&only.code[..], b","].concat(),
            _ => new.iter().map(|item| &item.code[..]).collect::<Vec<_>>().join(&b", "[..]),
        };
        self.editor.insert(close, text);
    }
}
