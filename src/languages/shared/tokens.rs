//! The tokens of Java, Go and proto, which share C's comments and strings.

use super::lexing::{is_word_byte, skip_past, skip_string, skip_while};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'t> {
    Word(&'t [u8]),
    /// The text between the quotes.
    String(&'t [u8]),
    Symbol(u8),
}

/// Yields each token with its offset.
#[derive(Clone)]
pub struct Tokens<'t> {
    text: &'t [u8],
    at: usize,
}

impl<'t> Tokens<'t> {
    pub fn new(text: &'t [u8]) -> Tokens<'t> {
        Tokens { text, at: 0 }
    }

    pub fn peek(&self) -> Option<Token<'t>> {
        self.clone().next().map(|(_, token)| token)
    }

    /// Whether the last token was this symbol.
    pub fn has_passed(&self, symbol: u8) -> bool {
        self.text.get(..self.at).is_some_and(|passed| passed.ends_with(&[symbol]))
    }

    /// Passes the next token if it is `expected`.
    pub fn eat(&mut self, expected: Token) -> bool {
        let is_next = self.peek() == Some(expected);
        if is_next {
            self.next();
        }
        is_next
    }

    pub fn word(&mut self) -> Option<&'t [u8]> {
        let Token::Word(word) = self.peek()? else { return None };
        self.next();
        Some(word)
    }

    /// Reads `.b.c` after the word `first`. It also passes a final dot.
    pub fn dotted(&mut self, first: &'t [u8]) -> Vec<&'t [u8]> {
        let mut words = vec![first];
        while self.eat(Token::Symbol(b'.'))
            && let Some(word) = self.word()
        {
            words.push(word);
        }
        words
    }

    fn string(&mut self, start: usize, quotes: &[u8]) -> Token<'t> {
        let content = start + quotes.len();
        self.at = match quotes {
            b"`" => skip_past(self.text, content, quotes),
            _ => skip_string(self.text, content, quotes),
        };
        let text = &self.text[content..self.at];
        Token::String(text.strip_suffix(quotes).unwrap_or(text))
    }
}

impl<'t> Iterator for Tokens<'t> {
    type Item = (usize, Token<'t>);

    fn next(&mut self) -> Option<(usize, Token<'t>)> {
        loop {
            let start = skip_while(self.text, self.at, |byte| byte.is_ascii_whitespace());
            let rest = self.text.get(start..)?;
            match *rest {
                [] => return None,
                [b'/', b'/', ..] => self.at = skip_past(self.text, start, b"\n"),
                [b'/', b'*', ..] => self.at = skip_past(self.text, start + 2, b"*/"),
                [b'"', b'"', b'"', ..] => return Some((start, self.string(start, &rest[..3]))),
                [b'"' | b'\'' | b'`', ..] => return Some((start, self.string(start, &rest[..1]))),
                [byte, ..] if is_word_byte(byte) => {
                    self.at = skip_while(self.text, start, is_word_byte);
                    return Some((start, Token::Word(&self.text[start..self.at])));
                }
                [byte, ..] => {
                    self.at = start + 1;
                    return Some((start, Token::Symbol(byte)));
                }
            }
        }
    }
}
