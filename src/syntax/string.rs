//! String literals: their parts, their value, and how to write one.

use std::borrow::Cow;

/// A string or bytes token, taken apart.
#[derive(Clone, Copy, Debug)]
pub struct Literal<'s> {
    /// The letters before the quote, such as `r`.
    pub prefix: &'s [u8],
    pub quote: u8,
    pub triple: bool,
    /// What stands between the quotes.
    pub body: &'s [u8],
}

/// One step through the body of a literal that is not raw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece<'s> {
    /// Bytes that stand for themselves.
    Text(&'s [u8]),
    /// An escape for one byte: `\n`, `\101`, `\x41`.
    Byte(u8),
    /// A `\u` or `\U` escape, and how it is written.
    Unicode(char, &'s [u8]),
    /// A backslash that starts no escape, and so stands for itself.
    LoneBackslash,
    /// An escaped line ending, which stands for nothing.
    Continuation,
    /// An escape with missing digits or out of range.
    Invalid(&'s [u8]),
}

impl<'s> Literal<'s> {
    /// Takes apart a token that the lexer accepted as a string or as bytes.
    #[inline]
    pub fn new(token: &'s [u8]) -> Literal<'s> {
        let (prefix, quoted) =
            token.split_at(token.iter().take_while(|byte| byte.is_ascii_alphabetic()).count());
        let quote = quoted.first().copied().unwrap_or(b'"');
        let triple = quoted.len() >= 6 && quoted[1] == quote && quoted[2] == quote;
        let width = if triple { 3 } else { 1 };
        Literal {
            prefix,
            quote,
            triple,
            body: quoted.get(width..quoted.len().saturating_sub(width)).unwrap_or(b""),
        }
    }

    pub fn is_raw(self) -> bool {
        self.prefix.contains(&b'r')
    }

    pub fn has_escapes(self) -> bool {
        !self.is_raw() && memchr::memchr(b'\\', self.body).is_some()
    }

    pub fn pieces(self) -> impl Iterator<Item = Piece<'s>> {
        let mut rest = self.body;
        std::iter::from_fn(move || {
            let (piece, length) = match memchr::memchr(b'\\', rest).unwrap_or(rest.len()) {
                _ if rest.is_empty() => return None,
                0 => escape(rest),
                length => (Piece::Text(&rest[..length]), length),
            };
            rest = &rest[length..];
            Some(piece)
        })
    }

    /// The bytes that the literal denotes. As the specification says, a line ending in it is always
    /// `\n`.
    pub fn value(self) -> Cow<'s, [u8]> {
        if memchr::memchr2(b'\\', b'\r', self.body).is_none() {
            return Cow::Borrowed(self.body);
        }
        let with_line_feeds = |text: &[u8]| bstr::ByteSlice::replace(text, b"\r\n", b"\n");
        if self.is_raw() {
            return Cow::Owned(with_line_feeds(self.body));
        }
        let mut value = Vec::with_capacity(self.body.len());
        for piece in self.pieces() {
            match piece {
                Piece::Text(text) | Piece::Invalid(text) => value.extend(with_line_feeds(text)),
                Piece::Byte(byte) => value.push(byte),
                Piece::Unicode(character, _) => {
                    value.extend(character.encode_utf8(&mut [0; 4]).as_bytes())
                }
                Piece::LoneBackslash => value.push(b'\\'),
                Piece::Continuation => {}
            }
        }
        Cow::Owned(value)
    }
}

const NAMED_ESCAPES: [(u8, u8); 10] = [
    (b'a', 7),
    (b'b', 8),
    (b't', b'\t'),
    (b'n', b'\n'),
    (b'v', 11),
    (b'f', 12),
    (b'r', b'\r'),
    (b'\\', b'\\'),
    (b'\'', b'\''),
    (b'"', b'"'),
];

/// Reads the escape at the start of `text`, and says how long it is.
fn escape(text: &[u8]) -> (Piece<'_>, usize) {
    let number = |digits: &[u8], radix| {
        digits
            .iter()
            .try_fold(0u32, |sum, &digit| Some(sum * radix + char::from(digit).to_digit(radix)?))
    };
    let hex = |length| text.get(2..length).and_then(|digits| number(digits, 16));
    let unicode = |length| {
        hex(length).and_then(char::from_u32).map(|c| (Piece::Unicode(c, &text[..length]), length))
    };
    let known = match text[1..] {
        [b'\n', ..] => Some((Piece::Continuation, 2)),
        [b'\r', b'\n', ..] => Some((Piece::Continuation, 3)),
        [b'0'..=b'7', ..] => {
            let length = 1 + text[1..]
                .iter()
                .take(3)
                .take_while(|digit| matches!(digit, b'0'..=b'7'))
                .count();
            number(&text[1..length], 8)
                .and_then(|n| u8::try_from(n).ok())
                .map(|byte| (Piece::Byte(byte), length))
        }
        [b'x', ..] => hex(4).map(|byte| (Piece::Byte(byte as u8), 4)),
        [b'u', ..] => unicode(6),
        [b'U', ..] => unicode(10),
        _ => match NAMED_ESCAPES.iter().find(|(name, _)| Some(name) == text.get(1)) {
            Some(&(_, byte)) => Some((Piece::Byte(byte), 2)),
            None => Some((Piece::LoneBackslash, 1)),
        },
    };
    known.unwrap_or_else(|| (Piece::Invalid(&text[..2]), 2))
}

/// Appends `byte` as it is written between double quotes, escaping it if it is not printable ASCII.
pub fn push_escaped(out: &mut Vec<u8>, byte: u8) {
    match NAMED_ESCAPES.iter().find(|&&(_, value)| value == byte && byte != b'\'') {
        Some(&(name, _)) => out.extend([b'\\', name]),
        None if (b' '..0x80).contains(&byte) => out.push(byte),
        None => out.extend([b'\\', b'0' + (byte >> 6), b'0' + (byte >> 3 & 7), b'0' + (byte & 7)]),
    }
}

/// The double-quoted literal for `value`. Text past ASCII stays readable.
pub fn quote(value: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(value.len() + 2);
    out.push(b'"');
    for &byte in value {
        if byte.is_ascii() { push_escaped(&mut out, byte) } else { out.push(byte) }
    }
    out.push(b'"');
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(token: &str) -> Vec<u8> {
        Literal::new(token.as_bytes()).value().into_owned()
    }

    #[test]
    fn escapes_are_decoded() {
        assert_eq!(value(r#""\101\x42\u00e9\n\d\"""#), "ABé\n\\d\"".as_bytes());
        assert_eq!(value("'''a\\\r\nb\r\nc'''"), b"ab\nc");
        assert_eq!(value(r#"r"\n""#), b"\\n");
        assert_eq!(value(r#""""#), b"");
    }

    #[test]
    fn quoting_round_trips_every_byte() {
        let all: Vec<u8> = (0..=255).collect();
        assert_eq!(Literal::new(&quote(&all)).value(), all);
        assert_eq!(quote("it's \"ü\"".as_bytes()), r#""it's \"ü\"""#.as_bytes());
    }
}
