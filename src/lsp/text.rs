//! The protocol's positions in a text, and the small edits that turn one text into another.

use std::time::{Duration, Instant};

use lsp_types::{Position, Range, TextEdit};
use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};

use crate::syntax::Span;
use crate::text::without_bom;

/// After this, what is left to compare becomes one large edit.
const MOST_TIME_FOR_A_DIFF: Duration = Duration::from_secs(1);

/// What a column counts.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

pub struct Text {
    pub bytes: Vec<u8>,
    /// Unlike Starlark, the protocol also ends a line at a lone CR.
    line_starts: Vec<usize>,
    encoding: Encoding,
}

impl Text {
    pub fn new(bytes: Vec<u8>, encoding: Encoding) -> Text {
        let ends = memchr::memchr2_iter(b'\n', b'\r', &bytes);
        let ends = ends.filter(|&end| !bytes[end..].starts_with(b"\r\n"));
        let line_starts = std::iter::once(0).chain(ends.map(|end| end + 1)).collect();
        Text { bytes, line_starts, encoding }
    }

    /// An editor does not show the byte-order mark of a file.
    pub fn of_closed_file(bytes: Vec<u8>, encoding: Encoding) -> Text {
        let mut text = Text::new(bytes, encoding);
        text.line_starts[0] = text.bytes.len() - without_bom(&text.bytes).len();
        text
    }

    /// The length of each character, in bytes and in columns. An editor shows a byte that is not
    /// UTF-8 as a Latin-1 character.
    fn characters(&self, bytes: &[u8]) -> impl Iterator<Item = (usize, usize)> {
        let columns = |character: char| match self.encoding {
            Encoding::Utf8 => character.len_utf8(),
            Encoding::Utf16 => character.len_utf16(),
        };
        bytes.utf8_chunks().flat_map(move |chunk| {
            let valid = chunk.valid().chars().map(move |it| (it.len_utf8(), columns(it)));
            valid.chain(chunk.invalid().iter().map(move |&byte| (1, columns(byte.into()))))
        })
    }

    pub fn position(&self, offset: u32) -> Position {
        let offset = (offset as usize).clamp(self.line_starts[0], self.bytes.len());
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let before = self.characters(&self.bytes[self.line_starts[line]..offset]);
        Position::new(line as u32, before.map(|(_, columns)| columns as u32).sum())
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// A column past the end of its line is that end, and so it is with a line and the text.
    pub fn offset(&self, position: Position) -> u32 {
        let Some(&start) = self.line_starts.get(position.line as usize) else {
            return self.bytes.len() as u32;
        };
        let rest = &self.bytes[start..];
        let line = &rest[..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())];
        let (mut offset, mut column) = (start, 0);
        for (bytes, columns) in self.characters(line) {
            column += columns;
            if column > position.character as usize {
                break;
            }
            offset += bytes;
        }
        offset as u32
    }

    pub fn span(&self, range: Range) -> Span {
        let (one, other) = (self.offset(range.start), self.offset(range.end));
        Span { start: one.min(other), end: one.max(other) }
    }

    /// With `new` in the place of `range`, or of everything.
    pub fn edited(&self, range: Option<Range>, new: &str) -> Text {
        let old = range.map_or(0..self.bytes.len(), |range| self.span(range).range());
        let bytes = [&self.bytes[..old.start], new.as_bytes(), &self.bytes[old.end..]].concat();
        Text::new(bytes, self.encoding)
    }

    /// Edits that leave as much as they can, so that cursors and marks stay. `None` if one would
    /// have to hold bytes that are not UTF-8.
    pub fn edits_to(&self, new: &[u8]) -> Option<Vec<TextEdit>> {
        let [old_lines, new_lines] = [&self.bytes[..], new]
            .map(|text| Vec::from_iter(text.split_inclusive(|&byte| byte == b'\n')));
        let deadline = Some(Instant::now() + MOST_TIME_FOR_A_DIFF);
        let (mut edits, mut offset) = (Vec::new(), 0);
        for step in capture_diff_slices_deadline(Algorithm::Myers, &old_lines, &new_lines, deadline)
        {
            let (tag, old, new) = step.as_tag_tuple();
            let (old, new) = (&old_lines[old], &new_lines[new]);
            if tag == DiffTag::Equal {
                offset += old.iter().map(|line| line.len()).sum::<usize>();
                continue;
            }
            let pairs = match old.len() == new.len() {
                true => {
                    old.iter().zip(new).map(|(old, new)| (old.to_vec(), new.to_vec())).collect()
                }
                false => vec![(old.concat(), new.concat())],
            };
            for (old, new) in pairs {
                let Difference { old: cut, new: put } = Difference::between(&old, &new);
                let span = Span::new(offset + cut.start as usize, offset + cut.end as usize);
                let new_text = str::from_utf8(&new[put.range()]).ok()?.to_owned();
                edits.extend((old != new).then(|| TextEdit { range: self.range(span), new_text }));
                offset += old.len();
            }
        }
        Some(edits)
    }
}

/// The parts of two texts that lie between their common start and their common end.
pub struct Difference {
    old: Span,
    new: Span,
}

impl Difference {
    pub fn between(old: &[u8], new: &[u8]) -> Difference {
        // No position lies inside a character, or between CR and LF. A word stays whole, so that
        // the preview of a rename reads `docs` to `manuals`, and not `doc` to `manual`.
        let is_position = |text: &[u8], at: usize| match text.get(at) {
            Some(0x80..0xC0) => false,
            Some(b'\n') => !text[..at].ends_with(b"\r"),
            Some(next) if is_in_word(next) => !text[..at].last().is_some_and(is_in_word),
            _ => true,
        };
        let same = old.iter().zip(new).take_while(|(one, other)| one == other).count();
        let start = (1..=same).rfind(|&at| is_position(old, at) && is_position(new, at));
        let start = start.unwrap_or(0);
        let backwards = old[start..].iter().rev().zip(new[start..].iter().rev());
        let same = backwards.take_while(|(one, other)| one == other).count();
        let fits = |&end: &usize| [old, new].iter().all(|it| is_position(it, it.len() - end));
        let end = (1..=same).rfind(fits).unwrap_or(0);
        Difference {
            old: Span::new(start, old.len() - end),
            new: Span::new(start, new.len() - end),
        }
    }

    /// Where a span of the old text is in the new one. `None` if it was edited.
    pub fn follow(&self, span: Span) -> Option<Span> {
        let moved = |offset: u32| offset - self.old.end + self.new.end;
        match span {
            Span { end, .. } if end <= self.old.start => Some(span),
            Span { start, end } if start >= self.old.end => {
                Some(Span { start: moved(start), end: moved(end) })
            }
            _ => None,
        }
    }
}

fn is_in_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    #[test]
    fn a_column_counts_what_was_agreed() {
        for (encoding, column) in [(Encoding::Utf8, 6), (Encoding::Utf16, 3)] {
            let text = Text::new("a\rb\r\nü\u{1f600}x".into(), encoding);
            assert_eq!(text.position(11), Position::new(2, column));
            assert_eq!(text.offset(Position::new(2, column)), 11);
            assert_eq!(text.offset(Position::new(1, 99)), 3);
            assert_eq!(text.offset(Position::new(99, 0)), 12);
        }
    }

    #[test]
    fn a_closed_file_is_seen_as_an_editor_shows_it() {
        let text = Text::of_closed_file(b"\xEF\xBB\xBF\xE9 a".to_vec(), Encoding::Utf16);
        let edits = text.edits_to(b"\xEF\xBB\xBF\xE9 b").unwrap();
        let range = Range::new(Position::new(0, 2), Position::new(0, 3));
        assert_eq!(edits, [TextEdit { range, new_text: "b".into() }]);
        assert_eq!(text.edits_to(b"\xE8"), None);
    }

    #[test]
    fn an_edit_replaces_whole_words() {
        let edits = Text::new("'//a:docs'".into(), Encoding::Utf16).edits_to(b"'//a:dogs'");
        let range = Range::new(Position::new(0, 5), Position::new(0, 9));
        assert_eq!(edits.unwrap(), [TextEdit { range, new_text: "dogs".into() }]);
    }

    proptest! {
        #![proptest_config(Config {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        })]

        #[test]
        fn the_edits_give_the_new_text(old in "[aüé\u{1f600}\r\n]{0,20}", new in "[aüé\u{1f600}\r\n]{0,20}") {
            let text = Text::new(old.into(), Encoding::Utf16);
            let mut bytes = text.bytes.clone();
            for edit in text.edits_to(new.as_bytes()).unwrap().into_iter().rev() {
                bytes.splice(text.span(edit.range).range(), edit.new_text.into_bytes());
            }
            prop_assert_eq!(bytes, new.into_bytes());
        }
    }
}
