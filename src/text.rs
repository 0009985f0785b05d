//! Files as people save them: byte-order marks, UTF-16, Latin-1 and CR line endings.

use std::borrow::Cow;
use std::ops::Range;

use bstr::ByteSlice;

pub const UTF8_BOM: &[u8] = b"\xEF\xBB\xBF";

/// An encoding in which ASCII characters take more than one byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WideEncoding {
    Utf16Le,
    Utf16Be,
    Utf32Le,
    Utf32Be,
}

impl WideEncoding {
    /// Recognizes the encoding by its byte-order mark, or else by the zero bytes beside two leading ASCII characters.
    pub fn detect(bytes: &[u8]) -> Option<WideEncoding> {
        match bytes {
            [0xFF, 0xFE, 0, 0, ..] | [1..=127, 0, 0, 0, ..] => Some(WideEncoding::Utf32Le),
            [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=127, ..] => Some(WideEncoding::Utf32Be),
            [0xFF, 0xFE, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(WideEncoding::Utf16Le),
            [0xFE, 0xFF, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(WideEncoding::Utf16Be),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            WideEncoding::Utf16Le => "UTF-16LE",
            WideEncoding::Utf16Be => "UTF-16BE",
            WideEncoding::Utf32Le => "UTF-32LE",
            WideEncoding::Utf32Be => "UTF-32BE",
        }
    }

    fn encode(self, text: &str) -> Vec<u8> {
        let characters = text.chars().map(u32::from);
        match self {
            WideEncoding::Utf16Le => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            WideEncoding::Utf16Be => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            WideEncoding::Utf32Le => characters.flat_map(u32::to_le_bytes).collect(),
            WideEncoding::Utf32Be => characters.flat_map(u32::to_be_bytes).collect(),
        }
    }

    fn decode(self, bytes: &[u8]) -> String {
        let utf16 = |unit: fn([u8; 2]) -> u16| {
            String::from_utf16_lossy(
                &bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>(),
            )
        };
        let utf32 = |unit: fn([u8; 4]) -> u32| {
            let character =
                |&quad| char::from_u32(unit(quad)).unwrap_or(char::REPLACEMENT_CHARACTER);
            bytes.as_chunks().0.iter().map(character).collect()
        };
        match self {
            WideEncoding::Utf16Le => utf16(u16::from_le_bytes),
            WideEncoding::Utf16Be => utf16(u16::from_be_bytes),
            WideEncoding::Utf32Le => utf32(u32::from_le_bytes),
            WideEncoding::Utf32Be => utf32(u32::from_be_bytes),
        }
    }
}

pub fn without_bom(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(UTF8_BOM).unwrap_or(bytes)
}

/// Whether there are several lines, and all end in a lone CR, as on the classic Mac OS.
pub fn has_cr_endings(bytes: &[u8]) -> bool {
    memchr::memchr(b'\n', bytes).is_none() && bytes.trim_ascii().contains(&b'\r')
}

/// The content of a file that is only read, in an encoding that extends ASCII, with no byte-order mark, and with an
/// LF in each line ending.
pub fn ascii_compatible(bytes: &[u8]) -> Cow<'_, [u8]> {
    let text = match WideEncoding::detect(bytes) {
        Some(encoding) => Cow::Owned(without_bom(encoding.decode(bytes).as_bytes()).to_vec()),
        None => Cow::Borrowed(without_bom(bytes)),
    };
    if has_cr_endings(&text) { text.replace("\r", "\n").into() } else { text }
}

/// Makes in a file's own bytes the replacements that are meant for its [`ascii_compatible`] text.
/// `None` if a piece cannot be found there, or if two overlap.
pub fn replace_in_original(bytes: &[u8], mut pieces: Vec<(Range<usize>, &str)>) -> Option<Vec<u8>> {
    let (text, encoding) = (ascii_compatible(bytes), WideEncoding::detect(bytes));
    let encode = |piece: &[u8]| match encoding {
        Some(encoding) => encoding.encode(&String::from_utf8_lossy(piece)),
        None => piece.to_vec(),
    };
    // Only a byte-order mark stands before the text.
    let start = bytes.len().checked_sub(encode(&text).len())?;
    pieces.sort_by_key(|(range, _)| range.start);
    let (mut result, mut copied) = (Vec::new(), 0);
    for (range, new) in pieces {
        let (at, old) = (start + encode(text.get(..range.start)?).len(), encode(text.get(range)?));
        result.extend(bytes.get(copied..at).filter(|_| bytes[at..].starts_with(&old))?);
        result.extend(encode(new.as_bytes()));
        copied = at + old.len();
    }
    result.extend(&bytes[copied..]);
    Some(result)
}

/// The content of a file that is only read, as a string. What is not valid UTF-8 is taken for Latin-1.
pub fn decode(bytes: &[u8]) -> String {
    utf8_or_latin1(&ascii_compatible(bytes))
}

/// A piece of a file as a string, with one character for each byte that is not valid UTF-8.
pub fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    text
}

/// The same for a piece of a text that has been through [`ascii_compatible`].
pub fn decode_piece(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| decode(bytes), String::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "# café\n";
        let marked = format!("\u{FEFF}{text}");
        let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big_unmarked: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let wide: Vec<u8> = marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        for bytes in
            [text.as_bytes(), marked.as_bytes(), b"# caf\xE9\n", &little, &big_unmarked, &wide]
        {
            assert_eq!(decode(bytes), text);
        }
    }
}
