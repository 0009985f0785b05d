//! Comments in a side table: each is attached to one item of the draft, and moves with it.

mod between_statements;
mod within_statements;

use super::draft::Draft;
use crate::syntax::{Span, TokenKind};

/// The comments of one item. An empty span stands for a blank line above the next comment.
#[derive(Clone, Debug, Default)]
pub struct Comments {
    /// On lines of their own, above the item.
    pub before: Vec<Span>,
    /// At the end of the line on which the item ends.
    pub suffix: Vec<Span>,
    /// On lines of their own, directly below a statement.
    pub after: Vec<Span>,
    /// On lines of their own, above the closing bracket.
    pub closing: Vec<Span>,
    /// At the end of the line, after an operand. These speak of the whole expression so far, not of
    /// the operand.
    pub after_operand: Vec<Span>,
}

impl Comments {
    /// The comments that can steer how the item is rewritten.
    pub fn around(&self) -> impl Iterator<Item = &Span> {
        self.before.iter().chain(&self.suffix).chain(&self.after)
    }
}

/// Words in a comment that steer formatting. Letter case does not matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directive {
    KeepSorted,
    DoNotSort,
    LeaveAlone,
    DoNotMoveLoads,
    DoNotSortLoads,
    DoNotMergeLoad,
}

impl Directive {
    pub fn is_in(self, comment: &[u8]) -> bool {
        let words: &[u8] = match self {
            Directive::KeepSorted => b"keep sorted",
            Directive::DoNotSort => b"do not sort",
            Directive::LeaveAlone => b"buildifier: leave-alone",
            Directive::DoNotMoveLoads => b"disable=load-on-top",
            Directive::DoNotSortLoads => b"disable=out-of-order-load",
            Directive::DoNotMergeLoad => b"disable=same-origin-load",
        };
        comment.len() > words.len()
            && memchr::memchr2_iter(words[0], words[0].to_ascii_uppercase(), comment).any(|at| {
                comment[at..]
                    .get(..words.len())
                    .is_some_and(|found| found.eq_ignore_ascii_case(words))
            })
    }
}

/// A `# buildfmt: off` or `# buildfmt: on` comment. Other words may follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Switch {
    Off,
    On,
}

impl Switch {
    pub fn of(comment: &[u8]) -> Option<Switch> {
        let words =
            comment.get(1..)?.trim_ascii_start().strip_prefix(b"buildfmt:")?.trim_ascii_start();
        match words.split(|byte| !byte.is_ascii_alphanumeric()).next()? {
            b"off" => Some(Switch::Off),
            b"on" => Some(Switch::On),
            _ => None,
        }
    }
}

/// Attaches every comment of the draft's tree.
pub fn attach(draft: &mut Draft) {
    let (source, tokens) = (draft.tree.source(), draft.tree.tokens());
    let (mut between, mut within) = (Vec::new(), Vec::new());
    let mut in_statement = false;
    for token in tokens {
        match token.kind {
            TokenKind::Comment if in_statement => within.push(token.span),
            TokenKind::Comment => between.push(token.span),
            kind => {
                in_statement =
                    !matches!(kind, TokenKind::Newline | TokenKind::Indent | TokenKind::Dedent)
            }
        }
    }
    let verbatim = between_statements::attach(draft, &between);
    if !within.is_empty() {
        within_statements::attach(draft, source, &within, &verbatim);
    }
}

/// What stands before `offset` on its line.
pub fn line_before(source: &[u8], offset: u32) -> &[u8] {
    let before = &source[..offset as usize];
    memchr::memrchr(b'\n', before)
        .map_or(crate::text::without_bom(before), |newline| &before[newline + 1..])
}
