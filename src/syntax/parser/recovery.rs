//! Carries the parser on after an error, at the next item or else at the next statement.
//!
//! One fault should give one error. So when in doubt this skips more: an error that it hides shows
//! up on the next run, and one that it invents sends a person looking for nothing.

use std::borrow::Cow;
use std::ops::Range;

use super::brackets::{statement_breaks, unbalanced_lines};
use super::{Parsed, Parser, Start};
use crate::syntax::lexer::tokenize_with_breaks;
use crate::syntax::{NodeKind, Span, SyntaxError, Token, TokenKind, Tree, tokenize};

/// The most errors that are kept for one file. One with more is probably not Starlark at all.
pub const MAX_ERRORS: usize = 20;

pub struct Recovery {
    errors: Vec<SyntaxError>,
    unbalanced_lines: Vec<Range<usize>>,
    /// The end of the line of the last error. A second error there is usually the same fault.
    quiet_until: usize,
    /// See [`Parser::has_lost_a_long_quote`].
    ends_in_long_string: bool,
    /// Whether the current top-level statement has an error.
    is_statement_broken: bool,
}

/// Parses a file in which the parser stops at the error `first`.
pub fn parse(source: Cow<'_, [u8]>, first: SyntaxError) -> Tree<'_> {
    let breaks = statement_breaks(&source, &tokenize(&source));
    let tokens = tokenize_with_breaks(&source, &breaks);
    let mut parser = Parser::new(&source, &tokens);
    parser.recovery = Some(Recovery {
        errors: Vec::new(),
        unbalanced_lines: unbalanced_lines(&tokens),
        quiet_until: 0,
        ends_in_long_string: tokens.iter().any(|&token| {
            token.kind == TokenKind::UnclosedString && is_long_string(&source, token)
        }),
        is_statement_broken: false,
    });
    let (Ok(()), Some(Recovery { mut errors, .. })) = (parser.file(), parser.recovery) else {
        return unreadable(source, first);
    };
    // A bracket that is never closed is found at the bracket here, and further down without the
    // breaks. Either way `first` stands for one of the errors.
    let same = errors.iter().position(|error| error.span == first.span).unwrap_or(0);
    errors.drain(same..errors.len().min(same + 1));
    errors.insert(0, first);
    let Parser { nodes, children, has_plain_strings, .. } = parser;
    Tree { source, tokens, nodes, children, has_plain_strings, errors }
}

/// A tree in which the whole file is one error.
pub fn unreadable(source: Cow<'_, [u8]>, error: SyntaxError) -> Tree<'_> {
    let tokens = vec![
        Token { kind: TokenKind::StrayCharacter, span: Span::new(0, source.len()) },
        Token { kind: TokenKind::Eof, span: Span::new(source.len(), source.len()) },
    ];
    let mut parser = Parser::new(&source, &tokens);
    let start = parser.start();
    parser.leaf(NodeKind::Error);
    parser.finish(start, NodeKind::Block);
    let Parser { nodes, children, has_plain_strings, .. } = parser;
    Tree { source, tokens, nodes, children, has_plain_strings, errors: vec![error] }
}

fn is_long_string(source: &[u8], token: Token) -> bool {
    let text = &source[token.span.range()];
    let unprefixed = &text[text.iter().take_while(|byte| byte.is_ascii_alphabetic()).count()..];
    unprefixed.starts_with(b"\"\"\"") || unprefixed.starts_with(b"'''")
}

impl Parser<'_> {
    pub(super) fn begin_top_level_statement(&mut self) {
        if let Some(recovery) = &mut self.recovery {
            recovery.is_statement_broken = false;
        }
    }

    /// Without one `"""`, text and code change places for the rest of the file. Then the last long
    /// string is never closed, or a word follows one directly, as in `"""Builds`.
    fn has_lost_a_long_quote(&self) -> bool {
        let (previous, next) = (self.tokens[self.previous], self.tokens[self.at]);
        let touches_word =
            next.kind == TokenKind::Identifier && previous.span.end == next.span.start;
        touches_word && is_long_string(self.source, previous)
            || self.recovery.as_ref().is_some_and(|recovery| recovery.ends_in_long_string)
    }

    /// Notes `error`, or hands it back if the parser is to stop at the first.
    pub(super) fn report(&mut self, error: Box<SyntaxError>) -> Parsed {
        let is_last = self.has_lost_a_long_quote();
        let Some(recovery) = &mut self.recovery else { return Err(error) };
        recovery.is_statement_broken = true;
        let offset = self.tokens[self.at].span.start as usize;
        if offset < recovery.quiet_until || recovery.errors.len() == MAX_ERRORS {
            return Ok(());
        }
        let line_end =
            memchr::memchr(b'\n', &self.source[offset..]).map(|length| offset + length + 1);
        recovery.quiet_until = line_end.filter(|_| !is_last).unwrap_or(usize::MAX);
        recovery.errors.push(*error);
        Ok(())
    }

    /// Whether this statement can go on at its next item.
    fn resumes_at_items(&self) -> bool {
        self.recovery.as_ref().is_some_and(|recovery| {
            let lines = &recovery.unbalanced_lines;
            let next = lines.get(lines.partition_point(|line| line.end <= self.at));
            !next.is_some_and(|line| line.contains(&self.at))
        })
    }

    /// Whether the next token, which should have been a comma, starts an item on a new line.
    pub(super) fn lacks_only_a_comma(&self) -> bool {
        let gap = self.tokens[self.previous].span.end..self.tokens[self.at].span.start;
        self.resumes_at_items()
            && matches!(self.kind, TokenKind::String | TokenKind::Identifier)
            && self.source[gap.start as usize..gap.end as usize].contains(&b'\n')
    }

    /// Makes an error of the item from `start` up to the next comma or closing bracket.
    #[cold]
    pub(super) fn skip_item(&mut self, start: Start, error: Box<SyntaxError>) -> Parsed {
        if !self.resumes_at_items() {
            return Err(error);
        }
        let Some(end) = self.end_of_item(start.token) else { return Err(error) };
        self.report(error)?;
        while self.at < end {
            self.bump();
        }
        self.finish_error(start);
        Ok(())
    }

    fn end_of_item(&self, first: usize) -> Option<usize> {
        let (mut depth, mut has_own_commas) = (0, false);
        for (index, token) in self.tokens.iter().enumerate().skip(first) {
            match token.kind {
                TokenKind::Newline => break,
                kind if kind.opens_bracket() => depth += 1,
                kind if kind.closes_bracket() && depth == 0 => return Some(index),
                kind if kind.closes_bracket() => depth -= 1,
                _ if depth > 0 => {}
                // As in `for key, value in`.
                TokenKind::For | TokenKind::Lambda => has_own_commas = true,
                TokenKind::Comma if index >= self.at && !has_own_commas => return Some(index),
                _ => {}
            }
        }
        None
    }

    /// Makes an error of the statement from `start`, with the lines that hang on it.
    #[cold]
    pub(super) fn skip_statement(&mut self, start: Start, error: Box<SyntaxError>) -> Parsed {
        self.report(error)?;
        self.skip_lines();
        self.finish_error(start);
        Ok(())
    }

    /// Ends a block at a `BadDedent`, and makes an error of the lines that follow it.
    #[cold]
    pub(super) fn skip_misindented(&mut self, error: Box<SyntaxError>) -> Parsed {
        // A broken line may have set the indentation that this one is measured by.
        if !self.recovery.as_ref().is_some_and(|recovery| recovery.is_statement_broken) {
            self.report(error)?;
        }
        self.eat_layout(TokenKind::BadDedent);
        let start = self.start();
        self.skip_lines();
        self.finish_error(start);
        Ok(())
    }

    fn finish_error(&mut self, start: Start) {
        // `[, a]` has an error, and no text to make a node of.
        if self.at > start.token {
            self.finish(start, NodeKind::Error);
        }
    }

    /// Skips the rest of this line, what is indented below it, and lines that only continue it.
    fn skip_lines(&mut self) {
        use TokenKind::*;
        loop {
            let is_header = self.kind != Indent && self.skip_line();
            if is_header && self.eat_layout(Indent) {
                // The body of a broken `def` or `if` is code like any other. The level is counted
                // so that broken headers cannot nest without limit.
                if self.nested(Self::indented_block).is_err() && !self.skip_block() {
                    continue;
                }
            } else if self.eat_layout(Indent) && !self.skip_block() {
                continue;
            }
            if !self.kind.closes_bracket() && !matches!(self.kind, Indent | Elif | Else) {
                return;
            }
        }
    }

    /// Says whether the line ended in a colon.
    fn skip_line(&mut self) -> bool {
        use TokenKind::*;
        while !matches!(self.kind, Newline | Dedent | BadDedent | Eof) {
            self.bump();
        }
        self.eat_layout(Newline) && self.tokens[self.previous].kind == Colon
    }

    /// Skips what follows an `Indent`. Says whether the next line is indented like an open block.
    fn skip_block(&mut self) -> bool {
        let mut depth = 1;
        while self.kind != TokenKind::Eof {
            let kind = self.kind;
            match kind {
                TokenKind::Indent => depth += 1,
                TokenKind::Dedent | TokenKind::BadDedent => depth -= 1,
                TokenKind::Newline => {}
                _ => self.previous = self.at,
            }
            self.eat_layout(kind);
            if depth == 0 {
                return kind == TokenKind::Dedent;
            }
        }
        true
    }
}
