//! Unified diffs that `git apply` takes.

mod header;

use std::ops::Range;
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};
use bstr::ByteSlice;
use similar::{Algorithm, DiffOp, DiffTag, capture_diff_slices_deadline, group_diff_ops};

use super::terminal::Palette;
pub use header::Header;

const CONTEXT_LINES: usize = 3;
/// After this long, what is left of a file is shown as replaced whole. The patch is still right.
const TIME_LIMIT: Duration = Duration::from_secs(3);
/// Marking words helps nobody in a larger replacement.
const MOST_WORDS_COMPARED: usize = 4000;

pub struct Diff<'t> {
    old: Vec<&'t [u8]>,
    new: Vec<&'t [u8]>,
    operations: Vec<DiffOp>,
    deadline: Instant,
}

/// Neighbouring lines that change.
pub struct Hunk {
    /// Offsets in the old text. For an insertion, both are that of the line before it.
    pub first_line_start: u32,
    pub last_line_start: u32,
    pub replacement: Vec<u8>,
}

impl<'t> Diff<'t> {
    pub fn new(before: &'t [u8], after: &'t [u8]) -> Diff<'t> {
        // As in git, a lone CR does not end a line.
        let [old, new] =
            [before, after].map(|text| text.lines_with_terminator().collect::<Vec<_>>());
        let deadline = Instant::now() + TIME_LIMIT;
        let operations = capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(deadline));
        Diff { old, new, operations, deadline }
    }

    pub fn hunks(&self) -> impl Iterator<Item = Hunk> {
        let mut line_starts = vec![0];
        for (index, line) in self.old.iter().enumerate() {
            line_starts.push(line_starts[index] + line.len() as u32);
        }
        let changes = self.operations.iter().filter(|operation| operation.tag() != DiffTag::Equal);
        changes.map(move |operation| {
            let last = operation.old_range().end.saturating_sub(1);
            Hunk {
                first_line_start: line_starts[last.min(operation.old_range().start)],
                last_line_start: line_starts[last],
                replacement: self.new[operation.new_range()].concat(),
            }
        })
    }

    pub fn patch(&self, header: &Header, palette: Palette) -> Vec<u8> {
        let mut patch = Vec::new();
        for line in header.lines(self.old != self.new) {
            paint(&mut patch, palette.pick(Style::new().bold()), &line);
            patch.push(b'\n');
        }
        // The line numbers come from the lengths, which also holds for the side that an operation
        // leaves empty.
        let mut growth = 0;
        for group in group_diff_ops(self.operations.clone(), CONTEXT_LINES) {
            let first_old = group
                .iter()
                .map(DiffOp::old_range)
                .find(|range| !range.is_empty())
                .unwrap_or(0..0)
                .start;
            let length = |side: fn(&DiffOp) -> Range<usize>| {
                group.iter().map(|op| side(op).len()).sum::<usize>()
            };
            let (old_length, new_length) = (length(DiffOp::old_range), length(DiffOp::new_range));
            let first_new = first_old.saturating_add_signed(growth);
            growth += new_length as isize - old_length as isize;
            let header = format!(
                "@@ -{} +{} @@",
                lines(first_old, old_length),
                lines(first_new, new_length)
            );
            paint(&mut patch, palette.pick(AnsiColor::Cyan.on_default()), header.as_bytes());
            patch.push(b'\n');
            group.iter().for_each(|operation| self.write_operation(&mut patch, operation, palette));
        }
        patch
    }

    fn write_operation(&self, patch: &mut Vec<u8>, operation: &DiffOp, palette: Palette) {
        let (old, new) = (&self.old[operation.old_range()], &self.new[operation.new_range()]);
        if operation.tag() == DiffTag::Equal {
            return write_lines(patch, b" ", Style::new(), old, &[]);
        }
        let [removed, added] =
            if palette.is_coloured { self.changed_words(old, new) } else { Default::default() };
        write_lines(patch, b"-", palette.pick(AnsiColor::Red.on_default()), old, &removed);
        write_lines(patch, b"+", palette.pick(AnsiColor::Green.on_default()), new, &added);
    }

    /// For each side, whether each of its words is missing from the other.
    fn changed_words(&self, old: &[&[u8]], new: &[&[u8]]) -> [Vec<bool>; 2] {
        let [old, new] =
            [old, new].map(|lines| lines.iter().flat_map(|line| words(line)).collect::<Vec<_>>());
        if old.is_empty() || new.is_empty() || old.len() + new.len() > MOST_WORDS_COMPARED {
            return Default::default();
        }
        let mut changed = [vec![false; old.len()], vec![false; new.len()]];
        for operation in
            capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(self.deadline))
        {
            changed[0][operation.old_range()].fill(operation.tag() != DiffTag::Equal);
            changed[1][operation.new_range()].fill(operation.tag() != DiffTag::Equal);
        }
        changed
    }
}

/// Names and runs of spaces are words, and so is each other character. The line's end is left out.
fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let is_letter = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii();
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.chunk_by(move |&a, &b| is_letter(a) && is_letter(b) || a == b' ' && b == b' ')
}

fn write_lines(
    patch: &mut Vec<u8>,
    sign: &[u8],
    style: Style,
    lines: &[&[u8]],
    changed_words: &[bool],
) {
    let mut changed = changed_words.iter();
    for line in lines {
        paint(patch, style, sign);
        if changed_words.is_empty() {
            paint(patch, style, line.strip_suffix(b"\n").unwrap_or(line));
        } else {
            for (word, &is_changed) in words(line).zip(&mut changed) {
                paint(patch, if is_changed { style.invert() } else { style }, word);
            }
        }
        patch.extend(if line.ends_with(b"\n") {
            &b"\n"[..]
        } else {
            b"\n\\ No newline at end of file\n"
        });
    }
}

fn paint(patch: &mut Vec<u8>, style: Style, text: &[u8]) {
    if style.is_plain() {
        return patch.extend(text);
    }
    patch.extend([format!("{style}").as_bytes(), text, format!("{style:#}").as_bytes()].concat());
}

fn lines(first_index: usize, length: usize) -> String {
    match length {
        0 => format!("{first_index},0"),
        1 => (first_index + 1).to_string(),
        _ => format!("{},{length}", first_index + 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_changed_word_is_marked() {
        let patch = Diff::new(b"x = old\n", b"x = new\n")
            .patch(&Header::edit("f".as_ref()), Palette { is_coloured: true });
        let marked = patch.split_str("\x1b[7m").skip(1).map(|rest| &rest[5..8]);
        assert_eq!(marked.collect::<Vec<_>>(), [b"old", b"new"]);
    }

    #[test]
    fn an_insertion_is_placed_on_the_line_before_it() {
        let lines = |before, after| {
            Diff::new(before, after)
                .hunks()
                .map(|h| (h.first_line_start, h.last_line_start))
                .collect()
        };
        let found: Vec<_> = lines(b"a\nb\nc\nd\ne\n", b"0\na\nb\n1\nc\n");
        assert_eq!(found, [(0, 0), (2, 2), (6, 8)]);
    }
}
