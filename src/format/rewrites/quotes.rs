//! Writes strings in double quotes, unless they hold one, and escapes a backslash that starts no
//! escape.
//!
//! `'a'` becomes `"a"`, and `"\d"` becomes `"\\d"`. Text past ASCII stays as it is written.

use bstr::ByteSlice;

use crate::format::draft::Draft;
use crate::syntax::NodeKind;
use crate::syntax::string::{Literal, Piece, push_escaped};

pub fn prefer_double(draft: &mut Draft) {
    if draft.tree.has_plain_strings() && memchr::memchr(b'\'', draft.tree.source()).is_none() {
        return;
    }
    for id in draft.ids() {
        if matches!(draft[id].kind, NodeKind::String | NodeKind::Bytes)
            && (draft.text(id).last() != Some(&b'"')
                || !draft.tree.has_plain_strings() && draft.text(id).contains(&b'\\'))
            && let Some(text) = respelled(Literal::new(draft.text(id)))
        {
            draft.set_text(id, text);
        }
    }
}

/// Gives multi-line strings LF endings, which the specification says they denote anyway.
pub fn convert_line_endings(draft: &mut Draft) {
    for id in draft.ids() {
        if matches!(draft[id].kind, NodeKind::String | NodeKind::Bytes)
            && draft.text(id).contains_str("\r\n")
        {
            draft.set_text(id, draft.text(id).replace("\r\n", "\n"));
        }
    }
}

fn respelled(literal: Literal) -> Option<Vec<u8>> {
    let quotes_are_fine = literal.quote == b'"' || literal.value().contains(&b'"');
    let quotes = quotes(literal.triple);
    let needs_no_escape = || literal.body.iter().all(|&byte| byte >= b' ' && byte != b'\\');
    if literal.is_raw() || needs_no_escape() {
        return (!quotes_are_fine).then(|| [literal.prefix, quotes, literal.body, quotes].concat());
    }
    if quotes_are_fine && !has_lone_backslash(literal) {
        return None;
    }
    Some([literal.prefix, &double_quoted(literal.pieces(), literal.triple)].concat())
}

fn has_lone_backslash(literal: Literal) -> bool {
    // `\8` and `\9` pass for escapes, as they do with buildifier.
    let pieces = || literal.pieces();
    literal.has_escapes()
        && pieces().zip(pieces().skip(1)).any(|(piece, next)| {
            piece == Piece::LoneBackslash && !matches!(next, Piece::Text([b'8' | b'9', ..]))
        })
}

fn quotes(triple: bool) -> &'static [u8] {
    if triple { b"\"\"\"" } else { b"\"" }
}

pub fn literal_for(value: &[u8], triple: bool) -> Vec<u8> {
    double_quoted(std::iter::once(Piece::Text(value)), triple)
}

fn double_quoted<'s>(pieces: impl Iterator<Item = Piece<'s>>, triple: bool) -> Vec<u8> {
    let mut writer = Writer { out: quotes(triple).to_vec(), triple, held_quotes: 0 };
    for piece in pieces {
        match piece {
            Piece::Text(text) | Piece::Invalid(text) => {
                for (index, &byte) in text.iter().enumerate() {
                    let is_line_ending = triple && text[index..].starts_with(b"\r\n");
                    if byte.is_ascii() && !is_line_ending {
                        writer.escaped(byte)
                    } else {
                        writer.as_is(&[byte])
                    }
                }
            }
            Piece::Byte(byte) => writer.escaped(byte),
            Piece::Unicode(character, _) if character.is_ascii() => writer.escaped(character as u8),
            Piece::Unicode(_, spelling) => writer.as_is(spelling),
            Piece::LoneBackslash => writer.escaped(b'\\'),
            Piece::Continuation => {}
        }
    }
    writer.release_quotes(0);
    [&writer.out, quotes(triple)].concat()
}

struct Writer {
    out: Vec<u8>,
    triple: bool,
    /// Quotes in a triple-quoted string, held until it is known what follows them.
    held_quotes: usize,
}

impl Writer {
    /// Writes the held quotes, and escapes all but the last `bare`.
    fn release_quotes(&mut self, bare: usize) {
        for remaining in (0..std::mem::take(&mut self.held_quotes)).rev() {
            self.out.extend(if remaining < bare { &b"\""[..] } else { b"\\\"" });
        }
    }

    fn as_is(&mut self, text: &[u8]) {
        self.release_quotes(2);
        self.out.extend(text);
    }

    fn escaped(&mut self, byte: u8) {
        match byte {
            b'"' if self.triple => self.held_quotes += 1,
            b'\n' if self.triple => self.as_is(b"\n"),
            _ => {
                self.release_quotes(2);
                push_escaped(&mut self.out, byte);
            }
        }
    }
}
