//! Rust's tokens, with each opening bracket tied to its closing one.

use crate::languages::shared::lexing::{is_word_byte, skip_past, skip_while};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'t> {
    /// A macro's `$name` is one word.
    Word(&'t [u8]),
    /// The text between the quotes.
    String(&'t [u8]),
    /// `::`
    Separator,
    /// `->` or `=>`, whose `>` closes nothing.
    Arrow,
    Open(u8),
    Close,
    Symbol(u8),
    /// A character or a lifetime. Also what stands beyond the last token.
    Other,
}

#[derive(Default)]
pub struct Tokens<'t> {
    tokens: Vec<Placed<'t>>,
    /// The documentation comments, each with its offset.
    pub documentation: Vec<(usize, &'t [u8])>,
}

struct Placed<'t> {
    token: Token<'t>,
    offset: usize,
    /// The index after it, or after its closing bracket.
    end: usize,
}

impl<'t> Tokens<'t> {
    pub fn new(text: &'t [u8]) -> Tokens<'t> {
        let (mut all, mut open, mut at) = (Tokens::default(), Vec::new(), 0);
        loop {
            let offset = skip_while(text, at, |byte| byte.is_ascii_whitespace());
            let Some(rest @ [_, ..]) = text.get(offset..) else { break };
            if let Some(length) = comment_length(rest) {
                if matches!(rest.get(2), Some(b'/' | b'*' | b'!')) {
                    all.documentation.push((offset, &rest[..length]));
                }
                at = offset + length;
                continue;
            }
            let ((token, length), index) = (next_token(rest), all.tokens.len());
            at = offset + length;
            all.tokens.push(Placed { token, offset, end: index + 1 });
            if matches!(token, Token::Open(_)) {
                open.push(index);
            } else if token == Token::Close
                && let Some(opener) = open.pop()
            {
                all.tokens[opener].end = index + 1;
            }
        }
        let count = all.tokens.len();
        open.into_iter().for_each(|unclosed| all.tokens[unclosed].end = count);
        all
    }

    pub fn count(&self) -> usize {
        self.tokens.len()
    }

    pub fn get(&self, index: usize) -> Token<'t> {
        self.tokens.get(index).map_or(Token::Other, |placed| placed.token)
    }

    /// The token that stands `distance` before `index`.
    pub fn before(&self, index: usize, distance: usize) -> Token<'t> {
        index.checked_sub(distance).map_or(Token::Other, |earlier| self.get(earlier))
    }

    pub fn offset(&self, index: usize) -> usize {
        self.tokens.get(index).map_or(0, |placed| placed.offset)
    }

    /// The index after a token, or after all that a bracket holds.
    pub fn after(&self, index: usize) -> usize {
        self.tokens.get(index).map_or(index + 1, |placed| placed.end)
    }

    /// The indexes from `start` to the closing bracket, without what further brackets hold.
    pub fn siblings(&self, start: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(start), |&index| Some(self.after(index)))
            .take_while(|&index| index < self.count() && self.get(index) != Token::Close)
    }

    /// Where each item of the list in the bracket at `open` starts.
    pub fn list(&self, open: usize) -> impl Iterator<Item = usize> {
        let is_first =
            move |&index: &usize| index == open + 1 || self.before(index, 1) == Token::Symbol(b',');
        self.siblings(open + 1).filter(is_first)
    }
}

fn comment_length(rest: &[u8]) -> Option<usize> {
    if rest.starts_with(b"//") {
        return Some(skip_past(rest, 0, b"\n"));
    }
    rest.strip_prefix(b"/*")?;
    let (mut depth, mut at) = (1_usize, 2);
    while depth > 0 && at < rest.len() {
        match rest[at..] {
            [b'/', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b'/', ..] => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    Some(at)
}

/// The token that `rest` starts with, and its length.
fn next_token(rest: &[u8]) -> (Token<'_>, usize) {
    match *rest {
        [b'"', ..] => string(rest),
        [b'\'', ..] => (Token::Other, character_or_lifetime(rest)),
        [b':', b':', ..] => (Token::Separator, 2),
        [b'-' | b'=', b'>', ..] => (Token::Arrow, 2),
        [bracket @ (b'(' | b'[' | b'{'), ..] => (Token::Open(bracket), 1),
        [b')' | b']' | b'}', ..] => (Token::Close, 1),
        [byte, ..] if is_word_byte(byte) => word(rest),
        [byte, ..] => (Token::Symbol(byte), 1),
        [] => (Token::Other, 1),
    }
}

/// Unlike C's, it goes on over the end of a line.
fn string(rest: &[u8]) -> (Token<'_>, usize) {
    let mut at = 1;
    while let Some(&byte) = rest.get(at) {
        if byte == b'"' {
            return (Token::String(&rest[1..at]), at + 1);
        }
        at += if byte == b'\\' { 2 } else { 1 };
    }
    (Token::String(&rest[1..]), rest.len())
}

fn character_or_lifetime(rest: &[u8]) -> usize {
    match rest {
        [_, b'\\', ..] => skip_past(rest, 3, b"'"),
        [_, _, b'\'', ..] => 3,
        _ => {
            let end = skip_while(rest, 1, is_word_byte);
            // A character of several bytes.
            end + usize::from(rest.get(end) == Some(&b'\''))
        }
    }
}

/// A word, a raw word such as `r#type`, or a raw string.
fn word(rest: &[u8]) -> (Token<'_>, usize) {
    let end = skip_while(rest, 0, is_word_byte);
    let word = &rest[..end];
    if !matches!(word, b"r" | b"br" | b"cr") {
        return (Token::Word(word), end);
    }
    let quote = skip_while(rest, end, |byte| byte == b'#');
    match rest.get(quote) {
        Some(b'"') => {
            let closing = [b"\"", &rest[end..quote]].concat();
            let length = skip_past(rest, quote + 1, &closing);
            let content = &rest[quote + 1..length];
            (Token::String(content.strip_suffix(&closing[..]).unwrap_or(content)), length)
        }
        Some(&byte) if quote == end + 1 && is_word_byte(byte) => {
            let length = skip_while(rest, quote, is_word_byte);
            (Token::Word(&rest[quote..length]), length)
        }
        _ => (Token::Word(word), end),
    }
}
