//! What stands around the cursor, told from the tokens before it. While a person types, the
//! brackets and quotes there are seldom closed, and a tree shows no more than an error.

use crate::syntax::string::Literal;
use crate::syntax::{Span, Token, TokenKind, tokenize};

pub struct Surroundings<'s> {
    pub cursor: Cursor<'s>,
    /// The innermost call around the cursor.
    pub call: Option<OpenCall<'s>>,
    /// Nothing but the word at the cursor stands between it and the call's bracket or last comma.
    pub starts_argument: bool,
}

pub enum Cursor<'s> {
    Comment,
    /// From the opening quote to the cursor.
    String(Span),
    /// `typed` may be empty. For `a.b.c`, `object` is `a` and `b`.
    Word {
        typed: Span,
        object: Option<Vec<&'s [u8]>>,
    },
}

#[derive(Default)]
pub struct OpenCall<'s> {
    /// The words of `a.b`.
    pub callee: Vec<&'s [u8]>,
    /// The number of the argument that the cursor is in, from 0.
    pub position: usize,
    pub keyword: Option<&'s [u8]>,
    /// Those of the call's other arguments, before and after the cursor.
    pub other_keywords: Vec<&'s [u8]>,
    /// For a load, this names the file.
    pub first_string: Option<&'s [u8]>,
}

impl OpenCall<'_> {
    pub fn is_load(&self) -> bool {
        self.callee == [b"load"]
    }
}

/// The words of the `a.b.c` that `tokens` end in. None if something else stands before a dot.
fn dotted_name<'s>(text: &'s [u8], mut tokens: &[Token]) -> Vec<&'s [u8]> {
    let mut words = Vec::new();
    while let [before @ .., word] = tokens
        && matches!(word.kind, TokenKind::Identifier | TokenKind::Load)
    {
        words.insert(0, &text[word.span.range()]);
        match before {
            [rest @ .., dot] if dot.kind == TokenKind::Dot => tokens = rest,
            [.., keyword] if keyword.kind == TokenKind::Def => break,
            _ => return words,
        }
    }
    Vec::new()
}

/// For each bracket that is open at the end of `tokens`: its call, if it starts one.
fn open_brackets<'s>(text: &'s [u8], tokens: &[Token]) -> Vec<Option<OpenCall<'s>>> {
    let mut open: Vec<Option<OpenCall>> = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let before = &tokens[..index];
        if token.kind.opens_bracket() {
            let is_round = token.kind == TokenKind::OpenParen;
            let callee = if is_round { dotted_name(text, before) } else { Vec::new() };
            open.push((!callee.is_empty()).then(|| OpenCall { callee, ..OpenCall::default() }));
        } else if token.kind.closes_bracket() {
            open.pop();
        } else if let Some(Some(call)) = open.last_mut() {
            match token.kind {
                TokenKind::Comma => {
                    call.position += 1;
                    call.other_keywords.extend(call.keyword.take());
                }
                TokenKind::Assign => call.keyword = dotted_name(text, before).pop(),
                TokenKind::String if call.position == 0 => {
                    call.first_string = Some(Literal::new(&text[token.span.range()]).body);
                }
                _ => {}
            }
        }
    }
    open
}

/// The keywords in `tokens`, up to the end of the bracket that is open at their start.
fn later_keywords<'s>(text: &'s [u8], tokens: &[Token]) -> Vec<&'s [u8]> {
    let (mut keywords, mut depth) = (Vec::new(), 0);
    for (token, next) in tokens.iter().zip(tokens.iter().skip(1)) {
        depth += i32::from(token.kind.opens_bracket()) - i32::from(token.kind.closes_bracket());
        if depth < 0 {
            break;
        }
        if depth == 0 && token.kind == TokenKind::Identifier && next.kind == TokenKind::Assign {
            keywords.push(&text[token.span.range()]);
        }
    }
    keywords
}

impl<'s> Surroundings<'s> {
    pub fn of(text: &'s [u8], offset: u32) -> Surroundings<'s> {
        let mut tokens = tokenize(text);
        let is_comment = |token: &Token| token.kind == TokenKind::Comment;
        tokens.retain(|token| token.span.start < token.span.end);
        let last = tokens.iter().rfind(|token| token.span.start < offset).copied();
        tokens.retain(|token| !is_comment(token));
        let (mut before, after) =
            tokens.split_at(tokens.partition_point(|it| it.span.start < offset));
        let cursor = match last {
            Some(token) if is_comment(&token) && is_on_line_of(text, token, offset) => {
                Cursor::Comment
            }
            Some(token) if is_in_string(token, offset) => {
                let quoted = text[token.span.range()].iter().position(|it| b"'\"".contains(it));
                let start = token.span.start + quoted.unwrap_or(0) as u32 + 1;
                Cursor::String(Span { start: start.min(offset), end: offset })
            }
            _ => {
                let mut typed = Span { start: offset, end: offset };
                if let [earlier @ .., word] = before
                    && word.span.end >= offset
                    && text.get(word.span.start as usize).is_some_and(starts_word)
                {
                    (typed.start, before) = (word.span.start, earlier);
                }
                let dot = before.split_last().filter(|(last, _)| last.kind == TokenKind::Dot);
                Cursor::Word { typed, object: dot.map(|(_, earlier)| dotted_name(text, earlier)) }
            }
        };
        let open = open_brackets(text, before);
        let follows = before.last().map(|token| token.kind);
        let starts_argument = matches!(open.last(), Some(Some(_)))
            && matches!(follows, Some(TokenKind::OpenParen | TokenKind::Comma));
        let mut call = open.into_iter().flatten().next_back();
        if let Some(call) = call.as_mut().filter(|_| starts_argument) {
            call.other_keywords.extend(later_keywords(text, after));
        }
        Surroundings { cursor, call, starts_argument }
    }
}

fn starts_word(byte: &u8) -> bool {
    byte.is_ascii_alphabetic() || *byte == b'_'
}

fn is_on_line_of(text: &[u8], token: Token, offset: u32) -> bool {
    !text[token.span.start as usize..offset as usize].contains(&b'\n')
}

fn is_in_string(token: Token, offset: u32) -> bool {
    match token.kind {
        TokenKind::String => offset < token.span.end,
        TokenKind::UnclosedString => offset <= token.span.end,
        _ => false,
    }
}
