//! Kotlin's tokens. The code inside a string template is code like any other.

use crate::languages::shared::lexing::{is_word_byte, skip_past, skip_string, skip_while};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'t> {
    Word(&'t [u8]),
    /// A name in backticks, which is never a keyword.
    Quoted(&'t [u8]),
    /// A piece of a string, up to a template or the end. Of a number or a character, nothing.
    Literal(&'t [u8]),
    Symbol(u8),
    /// `::`
    Reference,
    /// `->`
    Arrow,
    /// `..` or `==`, which would pass for a selection or an assignment.
    Operator,
}

impl<'t> Token<'t> {
    pub fn name(self) -> Option<&'t [u8]> {
        match self {
            Token::Word(name) | Token::Quoted(name) => Some(name),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Tokens<'t> {
    pub list: Vec<Token<'t>>,
    pub offsets: Vec<usize>,
}

/// How a string was opened.
#[derive(Clone, Copy)]
struct Quotes {
    is_raw: bool,
    /// How many dollar signs start a template: two in `$$"..."`.
    dollars: usize,
}

struct Lexer<'t> {
    text: &'t [u8],
    at: usize,
    tokens: Tokens<'t>,
    /// For each open brace: the string that goes on after it closes.
    braces: Vec<Option<Quotes>>,
}

pub fn tokenize(text: &[u8]) -> Tokens<'_> {
    let at = if text.starts_with(b"#!") { skip_past(text, 0, b"\n") } else { 0 };
    let mut lexer = Lexer { text, at, tokens: Tokens::default(), braces: Vec::new() };
    while lexer.at < text.len() {
        lexer.step();
    }
    lexer.tokens
}

fn is_name_byte(byte: u8) -> bool {
    byte != b'$' && is_word_byte(byte)
}

impl<'t> Lexer<'t> {
    /// Adds a token that starts at the current offset.
    fn push(&mut self, token: Token<'t>, end: usize) {
        self.tokens.list.push(token);
        self.tokens.offsets.push(self.at);
        self.at = end;
    }

    fn step(&mut self) {
        let (text, start) = (self.text, self.at);
        match text[start..] {
            [] => {}
            [byte, ..] if byte.is_ascii_whitespace() => {
                self.at = skip_while(text, start, |byte| byte.is_ascii_whitespace())
            }
            [b'/', b'/', ..] => self.at = skip_past(text, start, b"\n"),
            [b'/', b'*', ..] => self.at = skip_comment(text, start),
            [b'"' | b'$', ..] => self.open_string(),
            [b'\'', ..] => self.push(Token::Literal(b""), skip_string(text, start + 1, b"'")),
            [b'`', ..] => {
                let end = skip_while(text, start + 1, |byte| !matches!(byte, b'`' | b'\n'));
                self.push(Token::Quoted(&text[start + 1..end]), end + 1);
            }
            [b'0'..=b'9', ..] => {
                self.push(Token::Literal(b""), skip_while(text, start, is_name_byte))
            }
            [byte, ..] if is_name_byte(byte) => self.word(),
            [b':', b':', ..] => self.push(Token::Reference, start + 2),
            [b'-', b'>', ..] => self.push(Token::Arrow, start + 2),
            [b'.', b'.', ..] | [b'=', b'=', ..] => self.push(Token::Operator, start + 2),
            [b'{', ..] => self.open_brace(None),
            [b'}', ..] => {
                self.push(Token::Symbol(b'}'), start + 1);
                if let Some(Some(quotes)) = self.braces.pop() {
                    self.string(quotes);
                }
            }
            [byte, ..] => self.push(Token::Symbol(byte), start + 1),
        }
    }

    fn word(&mut self) {
        let end = skip_while(self.text, self.at, is_name_byte);
        self.push(Token::Word(&self.text[self.at..end]), end);
    }

    fn open_brace(&mut self, inside: Option<Quotes>) {
        self.braces.push(inside);
        self.push(Token::Symbol(b'{'), self.at + 1);
    }

    fn open_string(&mut self) {
        let quote = skip_while(self.text, self.at, |byte| byte == b'$');
        let dollars = (quote - self.at).max(1);
        let is_raw = self.text[quote..].starts_with(b"\"\"\"");
        self.at = quote;
        if self.text.get(quote) == Some(&b'"') {
            self.at += if is_raw { 3 } else { 1 };
            self.string(Quotes { is_raw, dollars });
        }
    }

    /// Reads up to the end of the string, or to a template in braces.
    fn string(&mut self, quotes: Quotes) {
        let (text, mut end) = (self.text, self.at);
        while let Some(rest @ [byte, ..]) = text.get(end..) {
            match byte {
                b'\\' if !quotes.is_raw => end += 2,
                b'"' | b'\n' if !quotes.is_raw => return self.piece(end, end + 1),
                b'"' if rest.starts_with(b"\"\"\"") => {
                    return self.piece(end, skip_while(text, end, |byte| byte == b'"'));
                }
                b'$' => {
                    let after = skip_while(text, end, |byte| byte == b'$');
                    match text.get(after).filter(|_| after - end >= quotes.dollars) {
                        Some(b'{') => {
                            self.piece(end, after);
                            return self.open_brace(Some(quotes));
                        }
                        Some(&next) if is_name_byte(next) && !next.is_ascii_digit() => {
                            self.piece(end, after);
                            self.word();
                            end = self.at;
                        }
                        _ => end = after,
                    }
                }
                _ => end += 1,
            }
        }
        self.piece(text.len(), text.len());
    }

    fn piece(&mut self, end: usize, next: usize) {
        self.push(Token::Literal(&self.text[self.at..end]), next);
    }
}

/// The offset after the comment that opens at `start`. Comments nest.
fn skip_comment(text: &[u8], start: usize) -> usize {
    let (mut at, mut depth) = (start + 2, 1_usize);
    while let Some(distance) = memchr::memchr2(b'*', b'/', &text[at..]) {
        at += distance;
        match text[at..] {
            [b'*', b'/', ..] if depth == 1 => return at + 2,
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            [b'/', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            _ => at += 1,
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(text: &str) -> Vec<&str> {
        let names = tokenize(text.as_bytes()).list.into_iter().filter_map(Token::name);
        names.map(|name| str::from_utf8(name).unwrap()).collect()
    }

    #[test]
    fn templates_are_code_and_the_rest_of_a_string_is_not() {
        assert_eq!(
            names(r#"a("no $b no ${c { "no ${d}" }} \$no \" no") e"#),
            ["a", "b", "c", "d", "e"]
        );
        assert_eq!(names(r#""""no " \${a} no"""" b"#), ["a", "b"]);
        assert_eq!(names(r#"$$"$no ${no} $$a $${b}" c"#), ["a", "b", "c"]);
    }

    #[test]
    fn comments_nest_and_characters_open_no_string() {
        assert_eq!(
            names("#!/bin/no\n/* /* no */ no */ a '\"' b '\\'' `c d` 1L // no"),
            ["a", "b", "c d"]
        );
    }
}
