//! Bytes to tokens. Never fails: the gaps between tokens hold only white space, line continuations
//! and a leading byte-order mark, whatever the input.

use memchr::{memchr, memchr2, memchr3};

use super::{Span, Token, TokenKind};
use crate::text::without_bom;

const TAB_WIDTH: u32 = 8;

/// Bytes that continue a name. Those past ASCII do, so that names in any encoding pass through.
const IS_WORD_BYTE: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = byte >= 128 || byte == b'_' as usize || (byte as u8).is_ascii_alphanumeric();
        byte += 1;
    }
    table
};

/// Splits `source` into tokens, the last of which is `Eof`.
pub fn tokenize(source: &[u8]) -> Vec<Token> {
    tokenize_with_breaks(source, &[])
}

/// Also ends a statement at each of `breaks`, whatever brackets are open. They are the offsets of
/// line endings, in order.
pub(super) fn tokenize_with_breaks(source: &[u8], breaks: &[usize]) -> Vec<Token> {
    let mut lexer = Lexer {
        source,
        at: source.len() - without_bom(source).len(),
        tokens: Vec::with_capacity(source.len() / 6 + 4),
        bracket_depth: 0,
        breaks,
        indents: Vec::new(),
        expects_block: false,
    };
    while lexer.start_statement() {
        lexer.logical_line();
    }
    for _ in 0..lexer.indents.len() {
        lexer.mark(TokenKind::Dedent);
    }
    lexer.mark(TokenKind::Eof);
    lexer.tokens
}

/// The column at which the text of `line` starts, as blocks are told apart.
pub fn indent_width(line: &[u8]) -> u32 {
    line.iter()
        .take_while(|byte| byte.is_ascii_whitespace())
        .fold(0, |width, &byte| widened(width, byte))
}

fn widened(width: u32, blank: u8) -> u32 {
    match blank {
        b' ' => width.saturating_add(1),
        b'\t' => (width / TAB_WIDTH + 1).saturating_mul(TAB_WIDTH),
        _ => width,
    }
}

struct Lexer<'s> {
    source: &'s [u8],
    at: usize,
    tokens: Vec<Token>,
    bracket_depth: u32,
    breaks: &'s [usize],
    /// The indentation of each open block.
    indents: Vec<u32>,
    /// Whether the last logical line ended in a colon.
    expects_block: bool,
}

impl Lexer<'_> {
    fn byte(&self, offset: usize) -> u8 {
        self.source.get(offset).copied().unwrap_or(0)
    }

    #[inline]
    fn take(&mut self, kind: TokenKind, end: usize) {
        self.tokens.push(Token { kind, span: Span { start: self.at as u32, end: end as u32 } });
        self.at = end;
    }

    fn mark(&mut self, kind: TokenKind) {
        self.take(kind, self.at);
    }

    /// Moves past blank lines and comment lines to the next statement. False at the end of the
    /// file.
    fn start_statement(&mut self) -> bool {
        let (mut width, mut has_spaces) = (0u32, false);
        loop {
            match self.source.get(self.at) {
                None => return false,
                Some(b'\n') => (width, has_spaces) = (0, false),
                Some(&blank) if blank.is_ascii_whitespace() => {
                    (width, has_spaces) = (widened(width, blank), has_spaces || blank == b' ')
                }
                Some(b'#') => {
                    self.comment();
                    continue;
                }
                Some(b'\\') if self.continuation_length() > 0 => {
                    self.at += self.continuation_length() - 1
                }
                Some(_) => break,
            }
            self.at += 1;
        }
        let only_stray_tabs = !has_spaces && self.indents.is_empty() && !self.expects_block;
        self.indent_to(if only_stray_tabs { 0 } else { width });
        true
    }

    fn indent_to(&mut self, width: u32) {
        let current = |lexer: &Self| lexer.indents.last().copied().unwrap_or(0);
        if width > current(self) {
            self.indents.push(width);
            return self.mark(TokenKind::Indent);
        }
        while width < current(self) {
            self.indents.pop();
            self.mark(if width > current(self) { TokenKind::BadDedent } else { TokenKind::Dedent });
        }
    }

    fn continuation_length(&self) -> usize {
        match self.source[self.at..] {
            [b'\\', b'\n', ..] => 2,
            [b'\\', b'\r', b'\n', ..] => 3,
            _ => 0,
        }
    }

    fn logical_line(&mut self) {
        while let Some(&byte) = self.source.get(self.at) {
            match byte {
                b' ' | b'\t' | b'\r' | b'\x0C' => self.at += 1,
                b'\n' if self.bracket_depth == 0 => break,
                b'\n' if self.breaks.binary_search(&self.at).is_ok() => self.bracket_depth = 0,
                b'\n' => {
                    self.at += 1;
                    while self.source[self.at..].starts_with(b"    ") {
                        self.at += 4;
                    }
                }
                b'"' | b'\'' => self.string(TokenKind::String, self.at),
                b',' => self.take(TokenKind::Comma, self.at + 1),
                b'#' => self.comment(),
                b'0'..=b'9' => self.number(),
                b'.' if self.byte(self.at + 1).is_ascii_digit() => self.number(),
                b'\\' if self.continuation_length() > 0 => self.at += self.continuation_length(),
                _ if IS_WORD_BYTE[byte as usize] => self.word(),
                _ => self.punctuation(),
            }
        }
        let last = self.tokens.iter().rev().find(|token| token.kind != TokenKind::Comment);
        self.expects_block = last.is_some_and(|token| token.kind == TokenKind::Colon);
        if self.bracket_depth == 0 {
            self.mark(TokenKind::Newline);
        }
    }

    fn comment(&mut self) {
        let rest = &self.source[self.at..];
        let line = &rest[..memchr(b'\n', rest).unwrap_or(rest.len())];
        self.take(TokenKind::Comment, self.at + line.trim_ascii_end().len());
    }

    fn end_of(&self, from: usize, belongs: impl Fn(u8) -> bool) -> usize {
        let rest = &self.source[from..];
        from + rest.iter().position(|&byte| !belongs(byte)).unwrap_or(rest.len())
    }

    fn end_of_word(&self, from: usize) -> usize {
        self.end_of(from, |byte| IS_WORD_BYTE[byte as usize])
    }

    fn word(&mut self) {
        let end = self.end_of_word(self.at);
        match (&self.source[self.at..end], self.byte(end)) {
            (b"r", b'"' | b'\'') => self.string(TokenKind::String, end),
            (b"b" | b"rb" | b"br", b'"' | b'\'') => self.string(TokenKind::Bytes, end),
            (word, _) => self.take(TokenKind::of_word(word), end),
        }
    }

    fn number(&mut self) {
        let digits_from = |from| self.end_of(from, |byte| byte.is_ascii_digit());
        let (mut kind, mut end) = (TokenKind::Int, digits_from(self.at));
        if self.byte(end) == b'.' {
            (kind, end) = (TokenKind::Float, digits_from(end + 1));
        }
        if matches!(self.byte(end), b'e' | b'E') {
            let exponent = end + 1 + usize::from(matches!(self.byte(end + 1), b'+' | b'-'));
            if self.byte(exponent).is_ascii_digit() {
                (kind, end) = (TokenKind::Float, digits_from(exponent));
            }
        }
        // Letters belong to the number (`0x1F`, `10L`) unless they are a keyword (`1if x else 2`).
        let word_end = self.end_of_word(end);
        if TokenKind::of_word(&self.source[end..word_end]) == TokenKind::Identifier {
            end = word_end;
        }
        self.take(kind, end);
    }

    /// Takes a string whose opening quote is at `open`, after any prefix.
    fn string(&mut self, kind: TokenKind, open: usize) {
        let quote = self.source[open];
        let triple = self.source[open..].starts_with(&[quote; 3]);
        let mut at = open + if triple { 3 } else { 1 };
        loop {
            let rest = self.source.get(at..).unwrap_or_default();
            let found = if triple {
                memchr2(quote, b'\\', rest)
            } else {
                memchr3(quote, b'\\', b'\n', rest)
            };
            let Some(distance) = found else {
                return self.take(TokenKind::UnclosedString, self.source.len());
            };
            at += distance;
            match self.source[at] {
                b'\\' => at += if self.source[at + 1..].starts_with(b"\r\n") { 3 } else { 2 },
                b'\n' => return self.take(TokenKind::UnclosedString, at),
                _ if !triple => return self.take(kind, at + 1),
                _ if self.source[at..].starts_with(&[quote; 3]) => return self.take(kind, at + 3),
                _ => at += 1,
            }
        }
    }

    fn punctuation(&mut self) {
        use TokenKind::*;
        let (kind, length) = match self.source[self.at..] {
            [b'(', ..] => (OpenParen, 1),
            [b')', ..] => (CloseParen, 1),
            [b'[', ..] => (OpenBracket, 1),
            [b']', ..] => (CloseBracket, 1),
            [b'{', ..] => (OpenBrace, 1),
            [b'}', ..] => (CloseBrace, 1),
            [b'=', b'=', ..] => (Equal, 2),
            [b'=', ..] => (Assign, 1),
            [b':', ..] => (Colon, 1),
            [b';', ..] => (Semicolon, 1),
            [b'.', b'.', b'.', ..] => (Ellipsis, 3),
            [b'.', ..] => (Dot, 1),
            [b'/', b'/', b'=', ..] | [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => {
                (AugmentedAssign, 3)
            }
            [b'+' | b'-' | b'*' | b'/' | b'%' | b'|' | b'&' | b'^', b'=', ..] => {
                (AugmentedAssign, 2)
            }
            [b'-', b'>', ..] => (Arrow, 2),
            [b'*', b'*', ..] => (StarStar, 2),
            [b'/', b'/', ..] => (SlashSlash, 2),
            [b'<', b'<', ..] => (ShiftLeft, 2),
            [b'>', b'>', ..] => (ShiftRight, 2),
            [b'<', b'=', ..] => (LessEqual, 2),
            [b'>', b'=', ..] => (GreaterEqual, 2),
            [b'!', b'=', ..] => (NotEqual, 2),
            [b'+', ..] => (Plus, 1),
            [b'-', ..] => (Minus, 1),
            [b'*', ..] => (Star, 1),
            [b'/', ..] => (Slash, 1),
            [b'%', ..] => (Percent, 1),
            [b'|', ..] => (Pipe, 1),
            [b'&', ..] => (Ampersand, 1),
            [b'^', ..] => (Caret, 1),
            [b'~', ..] => (Tilde, 1),
            [b'<', ..] => (Less, 1),
            [b'>', ..] => (Greater, 1),
            _ => (StrayCharacter, 1),
        };
        if kind.opens_bracket() {
            self.bracket_depth += 1;
        } else if kind.closes_bracket() {
            self.bracket_depth = self.bracket_depth.saturating_sub(1);
        }
        self.take(kind, self.at + length);
    }
}

#[cfg(test)]
mod tests {
    use super::TokenKind::*;
    use super::*;

    fn kinds(source: &str) -> Vec<TokenKind> {
        tokenize(source.as_bytes()).iter().map(|token| token.kind).collect()
    }

    #[test]
    fn blocks_are_marked_and_comment_lines_do_not_close_them() {
        let expected = [
            If, Identifier, Colon, Newline, Indent, Pass, Newline, Comment, Pass, Newline, Dedent,
            Eof,
        ];
        assert_eq!(kinds("if a:\n  pass\n# note\n  pass"), expected);
        assert_eq!(kinds("if a:\r\n\tpass\r\n# note\r\n\tpass\r\n"), expected);
    }

    #[test]
    fn numbers_end_before_a_keyword() {
        assert_eq!(kinds("1if 0x1F else.5e-3"), [Int, If, Int, Else, Float, Newline, Eof]);
    }

    #[test]
    fn bad_input_still_gets_tokens() {
        assert_eq!(
            kinds("$ 'a\nb'''\\"),
            [StrayCharacter, UnclosedString, Newline, UnclosedString, Newline, Eof]
        );
    }
}
