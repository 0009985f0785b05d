//! Byte ranges, and their translation to lines and columns.

use std::ops::Range;

/// A half-open range of bytes in one file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        let narrow = |offset| u32::try_from(offset).unwrap_or(u32::MAX);
        Span { start: narrow(start), end: narrow(end) }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn contains(self, other: Span) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    /// Whether they overlap or adjoin. A cursor at either end of a word is on it.
    pub fn touches(self, other: Span) -> bool {
        self.start <= other.end && other.start <= self.end
    }
}

/// A line and a column, both counted from 1. Columns count characters; a byte that is not UTF-8
/// counts as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// Where each line of a text starts. Built only when a position has to be shown.
#[derive(Debug)]
pub struct LineIndex {
    starts: Vec<u32>,
    /// Then a column is a distance, and a long line costs no more than a short one.
    is_ascii: bool,
}

impl LineIndex {
    pub fn new(text: &[u8]) -> LineIndex {
        let after_newlines =
            memchr::memchr_iter(b'\n', text).map(|newline| Span::new(0, newline + 1).end);
        LineIndex {
            starts: std::iter::once(0).chain(after_newlines).collect(),
            is_ascii: text.is_ascii(),
        }
    }

    /// The number of the line that holds `offset`.
    pub fn line(&self, offset: u32) -> u32 {
        self.starts.partition_point(|&start| start <= offset) as u32
    }

    pub fn position(&self, text: &[u8], offset: u32) -> Position {
        let line = self.line(offset);
        let before =
            text.get(self.starts[line as usize - 1] as usize..offset as usize).unwrap_or_default();
        let before = if line == 1 { crate::text::without_bom(before) } else { before };
        let count =
            || before.utf8_chunks().map(|c| c.valid().chars().count() + c.invalid().len()).sum();
        let characters = if self.is_ascii { before.len() } else { count() };
        Position { line, column: characters as u32 + 1 }
    }

    /// The line that holds `offset`, without its ending or a byte-order mark.
    pub fn line_span(&self, text: &[u8], offset: u32) -> Span {
        let line = self.line(offset) as usize;
        let start = self.starts[line - 1] as usize;
        let end = self.starts.get(line).map_or(text.len(), |&next| next as usize - 1);
        let found = text.get(start..end).unwrap_or_default();
        let found = found.strip_suffix(b"\r").unwrap_or(found);
        let end = start + found.len();
        Span::new(end - crate::text::without_bom(found).len(), end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let text = "a\r\nü = \u{20ac}x\n".as_bytes();
        let index = LineIndex::new(text);
        assert_eq!(index.position(text, 11), Position { line: 2, column: 6 });
        assert_eq!(index.line_span(text, 0), Span::new(0, 1));
        assert_eq!(index.position(text, text.len() as u32), Position { line: 3, column: 1 });
    }
}
