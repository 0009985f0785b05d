//! The tokens of TypeScript and JavaScript, without the text of templates, regular expressions and
//! JSX elements. The code inside `${...}` and `{...}` is kept.

use bstr::ByteSlice;
use rustc_hash::FxHashMap;

use super::DATA;
use crate::languages::shared::lexing::{is_word_byte, skip_past, skip_string, skip_while};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'t> {
    Word(&'t [u8]),
    /// The text between the quotes. A template without `${...}` is one too.
    String(&'t [u8]),
    Symbol(u8),
    /// A value of another sort. Also what stands beyond the last token.
    Other,
}

#[derive(Clone, Copy)]
pub struct Placed<T> {
    pub offset: usize,
    pub value: T,
}

#[derive(Default)]
pub struct Lexed<'t> {
    pub tokens: Vec<Placed<Token<'t>>>,
    pub comments: Vec<Placed<&'t [u8]>>,
    pub first_element: Option<usize>,
}

/// What is open at a point of the text.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Frame {
    Brace,
    Parenthesis,
    /// That of `if`, `while` or `for`, after which a statement starts.
    Condition,
    Template,
    /// Between the `<` and the `>` of an element. Type arguments nest.
    Tag,
    TypeArguments,
    Children,
}

pub fn lex(text: &[u8], has_jsx: bool) -> Lexed<'_> {
    let mut lexer = Lexer {
        text,
        has_jsx,
        at: if text.starts_with(b"#!") { skip_past(text, 0, b"\n") } else { 0 },
        lexed: Lexed::default(),
        frames: Vec::new(),
        expects_value: true,
        no_pattern_before: 0,
        closing_tags: None,
    };
    while lexer.at < text.len() {
        match lexer.frames.last() {
            Some(Frame::Template) => lexer.template(),
            Some(Frame::Tag | Frame::TypeArguments) => lexer.tag(),
            Some(Frame::Children) => lexer.children(),
            _ => lexer.code(),
        }
    }
    lexer.lexed
}

struct Lexer<'t> {
    text: &'t [u8],
    has_jsx: bool,
    at: usize,
    lexed: Lexed<'t>,
    frames: Vec<Frame>,
    /// Whether a value would start here, so that `/` and `<` are no operators.
    expects_value: bool,
    /// The end of a line in which a regular expression was seen not to end.
    no_pattern_before: usize,
    /// For each name, where its last `</name` is.
    closing_tags: Option<FxHashMap<&'t [u8], usize>>,
}

impl<'t> Lexer<'t> {
    fn emit(&mut self, value: Token<'t>, end: usize, expects_value: bool) {
        self.lexed.tokens.push(Placed { offset: self.at, value });
        (self.at, self.expects_value) = (end, expects_value);
    }

    fn last(&self) -> Option<Token<'t>> {
        self.lexed.tokens.last().map(|placed| placed.value)
    }

    /// Passes a comment, if one starts here.
    fn comment(&mut self) -> bool {
        let (text, offset) = (self.text, self.at);
        self.at = match text[offset..] {
            [b'/', b'/', ..] => skip_past(text, offset, b"\n"),
            [b'/', b'*', ..] => skip_past(text, offset + 2, b"*/"),
            _ => return false,
        };
        self.lexed.comments.push(Placed { offset, value: &text[offset..self.at] });
        true
    }

    fn code(&mut self) {
        let (text, start) = (self.text, self.at);
        match text[start] {
            byte if byte.is_ascii_whitespace() => self.at += 1,
            b'/' if self.comment() => {}
            b'/' if self.expects_value && self.pattern() => {}
            b'<' if self.expects_value && self.has_jsx && self.starts_element() => {
                self.start_element()
            }
            b'"' | b'\'' => {
                let quote = &text[start..=start];
                let end = skip_string(text, start + 1, quote);
                let content = &text[start + 1..end];
                self.emit(
                    Token::String(content.strip_suffix(quote).unwrap_or(content)),
                    end,
                    false,
                );
            }
            b'`' => self.start_template(),
            byte if is_word_byte(byte) => {
                let word = &text[start..skip_while(text, start, is_word_byte)];
                let is_operator = self.last() != Some(Token::Symbol(b'.'))
                    && word.to_str().is_ok_and(|word| DATA.operators.contains(word));
                self.emit(Token::Word(word), start + word.len(), is_operator);
            }
            byte => self.symbol(byte),
        }
    }

    fn symbol(&mut self, byte: u8) {
        let (mut end, next) = (self.at + 1, self.text.get(self.at + 1));
        let is_condition = matches!(self.last(), Some(Token::Word(b"if" | b"while" | b"for")));
        let expects_value = match byte {
            b'{' | b'(' => {
                let round = if is_condition { Frame::Condition } else { Frame::Parenthesis };
                self.frames.push(if byte == b'{' { Frame::Brace } else { round });
                true
            }
            b'}' => {
                while self.frames.pop().is_some_and(|frame| frame != Frame::Brace) {}
                true
            }
            b')' => self.frames.pop_if(|frame| *frame != Frame::Brace) == Some(Frame::Condition),
            b']' => false,
            // `a++ / 2` and `a! / 2` go on with an operator.
            b'+' | b'-' if next == Some(&byte) => {
                end += 1;
                self.expects_value
            }
            b'!' if next != Some(&b'=') => self.expects_value || self.starts_line(),
            b'<' if next == Some(&byte) => {
                end += 1;
                true
            }
            _ => true,
        };
        self.emit(Token::Symbol(byte), end, expects_value);
    }

    fn starts_line(&self) -> bool {
        let before = self.text[..self.at].iter().rev();
        before.take_while(|byte| byte.is_ascii_whitespace()).any(|&byte| byte == b'\n')
    }

    /// Passes a regular expression, if one starts here and ends in its line.
    fn pattern(&mut self) -> bool {
        if self.at < self.no_pattern_before {
            return false;
        }
        let (mut at, mut is_in_class) = (self.at + 1, false);
        while let Some(&byte) = self.text.get(at).filter(|&&byte| byte != b'\n') {
            match byte {
                b'\\' => at += 1,
                b'[' | b']' => is_in_class = byte == b'[',
                b'/' if !is_in_class => {
                    self.emit(Token::Other, at + 1, false);
                    return true;
                }
                _ => {}
            }
            at += 1;
        }
        self.no_pattern_before = at;
        false
    }

    /// The offset of the `` ` `` or `${` that ends the text of a template.
    fn template_text_end(&self, mut at: usize) -> usize {
        while let Some(rest @ [_, ..]) = self.text.get(at..) {
            match rest {
                [b'`', ..] | [b'$', b'{', ..] => return at,
                [b'\\', ..] => at += 2,
                _ => at += 1,
            }
        }
        self.text.len()
    }

    fn start_template(&mut self) {
        let end = self.template_text_end(self.at + 1);
        if self.text.get(end) == Some(&b'`') {
            return self.emit(Token::String(&self.text[self.at + 1..end]), end + 1, false);
        }
        self.frames.push(Frame::Template);
        self.emit(Token::Other, end, false);
    }

    fn template(&mut self) {
        self.at = self.template_text_end(self.at);
        if self.text.get(self.at) == Some(&b'$') {
            self.at += 1;
            return self.symbol(b'{');
        }
        self.frames.pop();
        (self.at, self.expects_value) = (self.at + 1, false);
    }

    fn tag_name(&self, start: usize) -> &'t [u8] {
        let is_in_name = |byte| is_word_byte(byte) || matches!(byte, b'.' | b'-' | b':');
        &self.text[start..skip_while(self.text, start, is_in_name)]
    }

    /// Whether this `<` starts an element, and not the parameters of a generic function.
    fn starts_element(&mut self) -> bool {
        let (text, name) = (self.text, self.tag_name(self.at + 1));
        match text[self.at + 1 + name.len()..].trim_ascii_start() {
            [b'>', ..] => {
                if self.closing_tags.is_none() {
                    let all = text.find_iter("</").map(|at| (self.tag_name(at + 2), at));
                    self.closing_tags = Some(all.collect());
                }
                let last = self.closing_tags.as_ref().and_then(|all| all.get(name));
                last.is_some_and(|&last| last > self.at)
            }
            _ if name.is_empty() || name == b"const" => false,
            [b',' | b'=', ..] | [] => false,
            rest => !rest.strip_prefix(b"extends").is_some_and(|it| it.starts_with(b" ")),
        }
    }

    fn tag(&mut self) {
        if self.comment() {
            return;
        }
        let is_outermost = self.frames.last() == Some(&Frame::Tag);
        match self.text[self.at..] {
            [b'{', ..] => return self.symbol(b'{'),
            // A string in a tag has no escapes, and can span lines.
            [quote @ (b'"' | b'\''), ..] => {
                self.at = skip_past(self.text, self.at + 1, &[quote]) - 1
            }
            [b'<', ..] => self.frames.push(Frame::TypeArguments),
            [b'=', b'>', ..] => self.at += 1,
            [b'/', b'>', ..] => {
                self.frames.pop();
                self.at += 1;
            }
            [b'>', ..] => {
                self.frames.pop();
                self.frames.extend(is_outermost.then_some(Frame::Children));
            }
            _ => {}
        }
        (self.at, self.expects_value) = (self.at + 1, false);
    }

    fn children(&mut self) {
        self.at = skip_while(self.text, self.at, |byte| !matches!(byte, b'{' | b'<'));
        match self.text[self.at..] {
            [b'{', ..] => self.symbol(b'{'),
            [b'<', b'/', ..] => {
                self.frames.pop();
                (self.at, self.expects_value) = (skip_past(self.text, self.at, b">"), false);
            }
            [] => {}
            _ => self.start_element(),
        }
    }

    /// The name of a component is a use of it.
    fn start_element(&mut self) {
        self.lexed.first_element.get_or_insert(self.at);
        let start = self.at + 1;
        let name = &self.text[start..skip_while(self.text, start, is_word_byte)];
        self.frames.push(Frame::Tag);
        self.emit(Token::Other, start, false);
        if name.first().is_some_and(u8::is_ascii_uppercase) {
            self.emit(Token::Word(name), start + name.len(), false);
        }
    }
}
