//! A stretch of a file, with all that a report needs to show it once the file's text is gone.

use std::ops::Range;

use crate::syntax::{LineIndex, Position, Span};

/// Of a longer line, an excerpt keeps this many bytes on each side of the span's start. That is
/// more than a terminal shows, and a file on one line does not cost its size for each finding.
const EXCERPT_REACH: usize = 500;

#[derive(Clone, Debug)]
pub struct Passage {
    /// `None` if only a line and a column are known, as of an error that a library reports.
    pub span: Option<Span>,
    pub start: Position,
    /// Just past the last character.
    pub end: Position,
    pub excerpt: Option<Excerpt>,
}

/// The line on which a passage starts, split around its part of the passage.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Excerpt {
    pub before: String,
    pub marked: String,
    pub after: String,
}

impl Passage {
    /// Share `lines` between the passages of one file.
    pub fn new(text: &[u8], lines: &LineIndex, span: Span) -> Passage {
        let (start, end) = (lines.position(text, span.start), lines.position(text, span.end));
        Passage { span: Some(span), start, end, excerpt: Excerpt::new(text, lines, span) }
    }

    pub fn between(start: Position, end: Position) -> Passage {
        Passage { span: None, start, end, excerpt: None }
    }

    /// All of a line that was read by itself.
    pub fn whole_line(line: u32, text: &str) -> Passage {
        let end = Position { line, column: text.chars().count() as u32 + 1 };
        let excerpt = Excerpt { marked: text.to_owned(), ..Excerpt::default() };
        Passage { excerpt: Some(excerpt), ..Passage::between(Position { line, column: 1 }, end) }
    }
}

impl Excerpt {
    /// `None` for an empty line.
    fn new(text: &[u8], lines: &LineIndex, span: Span) -> Option<Excerpt> {
        let line = lines.line_span(text, span.start).range();
        if line.is_empty() {
            return None;
        }
        let start = (span.start as usize).clamp(line.start, line.end);
        let first = character_start(text, start.saturating_sub(EXCERPT_REACH)).max(line.start);
        let last = character_start(text, start + EXCERPT_REACH).min(line.end);
        let end = (span.end as usize).clamp(start, last);
        let piece = |range: Range<usize>| crate::text::utf8_or_latin1(&text[range]);
        Some(Excerpt {
            before: piece(first..start),
            marked: piece(start..end),
            after: piece(end..last),
        })
    }
}

/// Moves `offset` back to where its character starts, if the text is UTF-8 there.
fn character_start(text: &[u8], offset: usize) -> usize {
    const LONGEST_CHARACTER: usize = 4;
    let is_start = |&at: &usize| text.get(at).is_none_or(|byte| !(0x80..0xC0).contains(byte));
    (0..=offset).rev().take(LONGEST_CHARACTER).find(is_start).unwrap_or(offset)
}
