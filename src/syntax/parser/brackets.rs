//! What the brackets of a file with errors say about where its statements end.

use std::ops::Range;

use crate::syntax::{Token, TokenKind, indent_width};
use crate::text::without_bom;

/// A line inside brackets that is indented like a new statement.
struct Candidate {
    /// The offset of the line ending before it.
    line_break: usize,
    /// How many brackets are open there.
    depth: usize,
}

/// The line endings at which a statement ends although a bracket is open, in order.
///
/// ```text
/// first(
///     name = "a",
///                    <- here: `second` is not indented, and the bracket is never closed
/// second(name = "b")
/// ```
pub fn statement_breaks(source: &[u8], tokens: &[Token]) -> Vec<usize> {
    let is_code =
        |token: &&Token| token.kind != TokenKind::Comment && token.span.start < token.span.end;
    let mut code = tokens.iter().filter(is_code).peekable();
    let (mut breaks, mut candidates) = (Vec::new(), Vec::<Candidate>::new());
    let (mut depth, mut statement_indent, mut previous) = (0, 0, None::<&Token>);
    while let Some(token) = code.next() {
        let gap_start = previous.map_or(0, |previous| previous.span.end as usize);
        let gap = &source[gap_start..token.span.start as usize];
        if let Some(line_break) = memchr::memrchr(b'\n', gap) {
            let indent = indent_width(&gap[line_break + 1..]);
            if depth > 0 && indent <= statement_indent && may_start_statement(token.kind) {
                candidates.push(Candidate { line_break: gap_start + line_break, depth });
                let next = code.peek().map(|next| next.kind);
                if surely_starts_statement(previous.map(|it| it.kind), token.kind, next) {
                    breaks.extend(candidates.drain(..).map(|candidate| candidate.line_break));
                    depth = 0;
                }
            }
            if depth == 0 {
                statement_indent = indent;
            }
        } else if previous.is_none() {
            statement_indent = indent_width(without_bom(gap));
        }
        if token.kind.opens_bracket() {
            depth += 1;
        } else if token.kind.closes_bracket() {
            depth = depth.saturating_sub(1);
            // The bracket around these lines is closed after all.
            while candidates.pop_if(|candidate| candidate.depth > depth).is_some() {}
        }
        previous = Some(token);
    }
    breaks.extend(candidates.iter().map(|candidate| candidate.line_break));
    breaks
}

fn may_start_statement(kind: TokenKind) -> bool {
    matches!(kind, TokenKind::Identifier | TokenKind::If | TokenKind::For | TokenKind::Else)
        || is_statement_keyword(kind)
}

fn is_statement_keyword(kind: TokenKind) -> bool {
    use TokenKind::*;
    matches!(kind, Def | Load | Return | Pass | Break | Continue | Elif)
}

/// No item starts with `def`, and no call follows a closing bracket without a comma.
fn surely_starts_statement(
    previous: Option<TokenKind>,
    first: TokenKind,
    second: Option<TokenKind>,
) -> bool {
    let is_call = first == TokenKind::Identifier && second == Some(TokenKind::OpenParen);
    is_statement_keyword(first) || is_call && previous.is_some_and(TokenKind::closes_bracket)
}

/// The tokens of each statement whose brackets do not pair up, in order. Its items cannot be told
/// apart, so it is skipped whole.
pub fn unbalanced_lines(tokens: &[Token]) -> Vec<Range<usize>> {
    let (mut lines, mut open) = (Vec::new(), Vec::new());
    let (mut start, mut is_balanced, mut last) = (0, true, TokenKind::Newline);
    for (index, token) in tokens.iter().enumerate() {
        match token.kind {
            TokenKind::Comment => continue,
            TokenKind::OpenParen => open.push(TokenKind::CloseParen),
            TokenKind::OpenBracket => open.push(TokenKind::CloseBracket),
            TokenKind::OpenBrace => open.push(TokenKind::CloseBrace),
            kind if kind.closes_bracket() => is_balanced &= open.pop() == Some(kind),
            TokenKind::Newline | TokenKind::Eof => {
                // Without one opening bracket, a statement ends early and leaves its last lines.
                let next = tokens[index + 1..].iter().find(|next| next.kind != TokenKind::Comment);
                let leaves_lines = next.is_some_and(|next| match next.kind {
                    TokenKind::Indent => last != TokenKind::Colon,
                    kind => kind.closes_bracket(),
                });
                if !is_balanced || !open.is_empty() || leaves_lines {
                    lines.push(start..index + 1);
                }
                open.clear();
                (start, is_balanced) = (index + 1, true);
            }
            _ => {}
        }
        last = token.kind;
    }
    lines
}
