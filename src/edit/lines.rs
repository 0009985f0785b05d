//! The comma, comments and white space that belong to an item or a statement.

use super::comments_in;
use crate::format::Directive;
use crate::syntax::{Node, NodeKind, Span, TokenKind, Tree};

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
    /// It is `name = value` or `key: value`, so a `# keep sorted` above it speaks of its own value.
    is_pair: bool,
}

impl ItemLines {
    /// Also works for a statement.
    pub fn of(item: Node) -> ItemLines {
        let (tree, code) = (item.tree(), item.span());
        let source = tree.source();
        let comma = Some(item.next_token())
            .filter(|token| token.kind == TokenKind::Comma)
            .map(|token| token.span);
        let indent = blanks_before(source, code.start);
        let line_start = indent.unwrap_or(code).start;
        let mut above = Span { start: line_start, end: line_start };
        for comment in comments_before(item) {
            let gap = source.get(comment.end as usize..above.start as usize).unwrap_or_default();
            match blanks_before(source, comment.start) {
                Some(blanks) if memchr::memchr_iter(b'\n', gap).count() == 1 => {
                    above.start = blanks.start
                }
                _ => break,
            }
        }
        let is_adjacent = |comma: &Span| skip_blanks(source, code.end) == comma.start;
        let next = skip_blanks(source, comma.filter(is_adjacent).unwrap_or(code).end);
        let beside = comments_in(tree, Span { start: next, end: next + 1 }).next();
        let end = beside.map_or(next, |comment| skip_blanks(source, comment.end));
        let line_end = Some(end).filter(|&end| is_line_end(source, end));
        let is_pair = matches!(item.kind(), NodeKind::Keyword | NodeKind::Entry);
        ItemLines { code, comma, indent, above, beside, line_end, is_pair }
    }

    /// From the comments above to the comment beside.
    pub fn whole(&self) -> Span {
        Span { start: self.above.start, end: self.beside.unwrap_or(self.code).end }
    }

    /// Whether a comment above the item speaks of the whole list.
    pub(super) fn is_heading(&self, comment: &[u8]) -> bool {
        !self.is_pair && is_list_directive(comment)
    }

    /// The comments above that speak of the item: those below any that speaks of the whole list.
    pub fn own_above(&self, tree: &Tree) -> Span {
        let heading =
            comments_in(tree, self.above).rfind(|&comment| self.is_heading(tree.text(comment)));
        Span {
            start: heading
                .map_or(self.above.start, |comment| next_line(tree.source(), comment.end)),
            ..self.above
        }
    }
}

/// The comments between `node` and the code before it, the nearest first.
pub fn comments_before(node: Node<'_>) -> impl Iterator<Item = Span> + use<'_> {
    let earlier = node.tree().tokens()[..node.first_token().index()].iter().rev();
    let written = earlier.filter(|token| token.span.start < token.span.end);
    written.take_while(|token| token.kind == TokenKind::Comment).map(|token| token.span)
}

/// Whether a `# do not sort` comment stands above or beside `node`, or after the bracket before it.
pub fn is_marked_unsorted(node: Node) -> bool {
    let mut comments = comments_before(node).chain(ItemLines::of(node).beside);
    comments.any(|comment| Directive::DoNotSort.is_in(node.tree().text(comment)))
}

/// Whether the comment speaks of the order of a whole list.
pub fn is_list_directive(comment: &[u8]) -> bool {
    Directive::KeepSorted.is_in(comment) || Directive::DoNotSort.is_in(comment)
}

fn is_blank(byte: &&u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

pub(super) fn is_line_end(source: &[u8], offset: u32) -> bool {
    matches!(source.get(offset as usize), None | Some(b'\r' | b'\n'))
}

pub(super) fn skip_blanks(source: &[u8], offset: u32) -> u32 {
    offset + source[offset as usize..].iter().take_while(is_blank).count() as u32
}

pub(super) fn skip_blanks_back(source: &[u8], offset: u32) -> u32 {
    offset - source[..offset as usize].iter().rev().take_while(is_blank).count() as u32
}

/// The indentation before `offset`, if nothing else stands before it on its line.
pub fn blanks_before(source: &[u8], offset: u32) -> Option<Span> {
    let start = skip_blanks_back(source, offset);
    matches!(crate::text::without_bom(&source[..start as usize]).last(), None | Some(b'\n'))
        .then_some(Span { start, end: offset })
}

/// The indentation of the line that holds `offset`.
pub fn line_indent(source: &[u8], offset: u32) -> &[u8] {
    let line = crate::format::line_before(source, offset);
    &line[..line.iter().take_while(is_blank).count()]
}

/// The offset after the next line ending.
pub fn next_line(source: &[u8], offset: u32) -> u32 {
    memchr::memchr(b'\n', &source[offset as usize..])
        .map_or(source.len() as u32, |distance| offset + distance as u32 + 1)
}
