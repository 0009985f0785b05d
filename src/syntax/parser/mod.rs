//! Tokens to a tree, by recursive descent. `recovery` carries it on after an error.
//!
//! Like buildifier, it lets harmless mistakes through, such as a doubled comma, so that formatting
//! can mend them.

mod brackets;
mod expression;
mod recovery;
mod statement;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use bstr::ByteSlice;

use super::{
    MAX_FILE_SIZE, MAX_NESTING, NodeData, NodeId, NodeKind, Span, SyntaxError, Token, TokenId,
    TokenKind,
};
use super::{Tree, tokenize};
use crate::text::{WideEncoding, has_cr_endings};
use recovery::Recovery;

pub use recovery::MAX_ERRORS;

const NEVER_CLOSED: &str = "this bracket is never closed";

/// Parses a file, or gives its first error. Pass a `Vec<u8>` to get a tree that owns its source.
pub fn parse<'s>(source: impl Into<Cow<'s, [u8]>>) -> Result<Tree<'s>, SyntaxError> {
    parse_valid(source.into()).map_err(|(error, _)| error)
}

/// Parses any bytes. What is not Starlark becomes [`NodeKind::Error`] nodes and [`Tree::errors`],
/// the first of which is the one that [`parse`] gives.
pub fn parse_with_recovery<'s>(source: impl Into<Cow<'s, [u8]>>) -> Tree<'s> {
    parse_valid(source.into()).unwrap_or_else(|(first, source)| match refusal(&source) {
        Some(_) => recovery::unreadable(source, first),
        None => recovery::parse(source, first),
    })
}

/// Hands the source back with an error.
fn parse_valid(source: Cow<'_, [u8]>) -> Result<Tree<'_>, (SyntaxError, Cow<'_, [u8]>)> {
    if let Some(message) = refusal(&source) {
        return Err((SyntaxError { span: Span::default(), message }, source));
    }
    let tokens = tokenize(&source);
    let mut parser = Parser::new(&source, &tokens);
    if let Err(error) = parser.file() {
        return Err((*error, source));
    }
    let Parser { nodes, children, has_plain_strings, .. } = parser;
    Ok(Tree { source, tokens, nodes, children, has_plain_strings, errors: Vec::new() })
}

/// Why the file is not worth splitting into tokens.
fn refusal(source: &[u8]) -> Option<String> {
    if source.len() > MAX_FILE_SIZE {
        return Some(format!("the file is larger than the limit of {} MiB", MAX_FILE_SIZE >> 20));
    }
    if let Some(encoding) = WideEncoding::detect(source) {
        let name = encoding.name();
        return Some(format!("the file is in {name}, which Bazel cannot read: save it as UTF-8"));
    }
    let advice = "the lines end in a lone CR, which Bazel takes for a space: save the file with LF";
    has_cr_endings(source).then(|| advice.into())
}

/// The error is boxed so that success fits in a register.
type Parsed<T = ()> = Result<T, Box<SyntaxError>>;

/// Each parsing method leaves the node it made on `pending`, where its parent collects it.
struct Parser<'p> {
    source: &'p [u8],
    tokens: &'p [Token],
    /// The next token, never a comment, and its kind.
    at: usize,
    kind: TokenKind,
    /// The last token taken that has text.
    previous: usize,
    nodes: Vec<NodeData>,
    children: Vec<NodeId>,
    pending: Vec<NodeId>,
    depth: u32,
    has_plain_strings: bool,
    /// `None` stops at the first error.
    recovery: Option<Recovery>,
}

/// Where a node begins.
#[derive(Clone, Copy)]
struct Start {
    token: usize,
    pending: usize,
}

impl<'p> Parser<'p> {
    fn new(source: &'p [u8], tokens: &'p [Token]) -> Parser<'p> {
        let capacity = tokens.len() * 2 / 3 + 1;
        let mut parser = Parser {
            source,
            tokens,
            at: 0,
            kind: TokenKind::Eof,
            previous: 0,
            nodes: Vec::with_capacity(capacity),
            children: Vec::with_capacity(capacity),
            pending: Vec::with_capacity(64),
            depth: 0,
            has_plain_strings: memchr::memchr2(b'\\', b'\r', source).is_none(),
            recovery: None,
        };
        parser.move_to(0);
        parser.previous = parser.at;
        parser
    }

    #[inline]
    fn move_to(&mut self, mut index: usize) {
        while let Some(token) = self.tokens.get(index) {
            if token.kind != TokenKind::Comment {
                (self.at, self.kind) = (index, token.kind);
                return;
            }
            index += 1;
        }
    }

    #[inline]
    fn bump(&mut self) {
        self.previous = self.at;
        self.move_to(self.at + 1);
    }

    #[inline]
    fn eat(&mut self, kind: TokenKind) -> bool {
        let found = self.kind == kind;
        if found {
            self.bump();
        }
        found
    }

    /// Takes a `Newline`, `Indent` or `Dedent`, which are part of no node's span.
    fn eat_layout(&mut self, kind: TokenKind) -> bool {
        let found = self.kind == kind;
        if found {
            self.move_to(self.at + 1);
        }
        found
    }

    fn expect(&mut self, kind: TokenKind, expected: &str) -> Parsed {
        if self.eat(kind) { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    /// The kind of the token after the next one.
    #[inline]
    fn second(&self) -> TokenKind {
        let mut later = self.tokens[self.at + 1..].iter().map(|token| token.kind);
        later.find(|&kind| kind != TokenKind::Comment).unwrap_or(TokenKind::Eof)
    }

    fn text(&self) -> &'p [u8] {
        &self.source[self.tokens[self.at].span.range()]
    }

    fn start(&self) -> Start {
        Start { token: self.at, pending: self.pending.len() }
    }

    /// Makes a node of everything parsed since `start`.
    #[inline]
    fn finish(&mut self, start: Start, kind: NodeKind) {
        let (first_child, child_count) =
            (self.children.len() as u32, (self.pending.len() - start.pending) as u32);
        self.children.extend_from_slice(&self.pending[start.pending..]);
        self.pending.truncate(start.pending);
        self.push(kind, start.token, first_child, child_count);
    }

    #[inline]
    fn push(&mut self, kind: NodeKind, first_token: usize, first_child: u32, child_count: u32) {
        let (first_token, last_token) =
            (TokenId(first_token as u32), TokenId(self.previous as u32));
        self.pending.push(NodeId(self.nodes.len() as u32));
        self.nodes.push(NodeData { kind, first_token, last_token, first_child, child_count });
    }

    #[inline]
    fn leaf(&mut self, kind: NodeKind) {
        self.bump();
        self.push(kind, self.previous, 0, 0);
    }

    fn absent(&mut self) {
        self.push(NodeKind::Absent, self.previous, 0, 0);
    }

    fn identifier(&mut self, kind: NodeKind) -> Parsed {
        if self.kind != TokenKind::Identifier {
            return Err(self.unexpected("a name"));
        }
        self.leaf(kind);
        Ok(())
    }

    /// Runs `parse` one level deeper. Every cycle in the grammar passes through here, which bounds
    /// the stack.
    #[inline]
    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.depth >= MAX_NESTING {
            return Err(
                self.error(format!("the code nests deeper than the limit of {MAX_NESTING} levels"))
            );
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    #[cold]
    fn error(&self, message: String) -> Box<SyntaxError> {
        Box::new(SyntaxError { span: self.tokens[self.at].span, message })
    }

    #[cold]
    fn unexpected(&self, expected: &str) -> Box<SyntaxError> {
        let found = match self.kind {
            TokenKind::UnclosedString => {
                return self.error("expected a closing quote for this string".into());
            }
            TokenKind::BadDedent => {
                return self.error("expected the indentation of an enclosing block".into());
            }
            TokenKind::Eof => return self.unexpected_end(expected),
            TokenKind::Newline => match self.open_bracket() {
                Some(span) => return Box::new(SyntaxError { span, message: NEVER_CLOSED.into() }),
                None => "the end of the line".into(),
            },
            TokenKind::Indent => "an indented line".into(),
            TokenKind::Dedent => "the end of the block".into(),
            TokenKind::String | TokenKind::Bytes => "a string".into(),
            _ => format!("`{}`", self.text().to_str_lossy().escape_debug()),
        };
        if self.kind == TokenKind::Dedent
            && self.tokens[self.at].span.end as usize == self.source.len()
        {
            return self.unexpected_end(expected);
        }
        self.error(format!("expected {expected}, found {found}"))
    }

    /// The end of the file is a poor place to look, so this points at the bracket left open, or at
    /// the last token.
    fn unexpected_end(&self, expected: &str) -> Box<SyntaxError> {
        let message = format!("expected {expected}, found the end of the file");
        Box::new(match self.open_bracket() {
            Some(span) => SyntaxError { span, message: format!("{NEVER_CLOSED}: {message}") },
            None => SyntaxError { span: self.tokens[self.previous].span, message },
        })
    }

    /// The innermost bracket of this statement that is open before the next token.
    fn open_bracket(&self) -> Option<Span> {
        let mut closed = 0;
        for token in self.tokens[..self.at].iter().rev() {
            match token.kind {
                TokenKind::Newline => break,
                kind if kind.closes_bracket() => closed += 1,
                kind if kind.opens_bracket() && closed == 0 => return Some(token.span),
                kind if kind.opens_bracket() => closed -= 1,
                _ => {}
            }
        }
        None
    }
}
