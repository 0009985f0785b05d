//! Attaches the comments that stand on their own lines between statements.
//!
//! A run of such lines belongs to the statement directly below it, or else to the one directly
//! above it, or else stands alone. At the end of a block, a comment stays inside while it is
//! indented as far as the block.

use super::{Switch, line_before};
use crate::format::draft::{Draft, Shape};
use crate::syntax::{NodeId, NodeKind, Span};

/// Returns the items made for `# buildfmt: off` regions, in source order.
pub fn attach(draft: &mut Draft, comments: &[Span]) -> Vec<NodeId> {
    let (root, end) = (draft.root, draft.tree.source().len() as u32);
    let mut placer = Placer { draft, comments, verbatim: Vec::new() };
    placer.block(root, end, Trailing::All);
    placer.verbatim
}

/// Which of the comments after its last statement a block takes.
#[derive(Clone, Copy, PartialEq)]
enum Trailing {
    /// They have nowhere else to go: the file ends, or `else` follows.
    All,
    Indented,
}

struct Placer<'d, 't> {
    draft: &'d mut Draft<'t>,
    /// The comments not yet placed.
    comments: &'d [Span],
    verbatim: Vec<NodeId>,
}

impl<'d> Placer<'d, '_> {
    fn take_while(&mut self, wanted: impl Fn(&Self, Span) -> bool) -> &'d [Span] {
        let count = self.comments.iter().take_while(|&&comment| wanted(self, comment)).count();
        let (taken, rest) = self.comments.split_at(count);
        self.comments = rest;
        taken
    }

    fn column(&self, offset: u32) -> usize {
        line_before(self.draft.tree.source(), offset).len()
    }

    fn is_switch(&self, comment: Span, switch: Switch) -> bool {
        Switch::of(self.draft.tree.text(comment)) == Some(switch)
    }

    /// Places the comments of `block`. The next code after it starts at `limit`.
    fn block(&mut self, block: NodeId, limit: u32, trailing: Trailing) {
        let statements = self.draft.children(block).to_vec();
        let mut placed = Vec::with_capacity(statements.len() + 1);
        let mut rest = &statements[..];
        while let Some((&statement, later)) = rest.split_first() {
            let start = self.draft[statement].span.start;
            let above = self.take_while(|placer, comment| {
                comment.start < start && !placer.is_switch(comment, Switch::Off)
            });
            let item = if self.comments.first().is_some_and(|comment| comment.start < start) {
                self.verbatim_region(&mut rest, limit, trailing)
            } else {
                rest = later;
                statement
            };
            self.place(above, &mut placed, Some(item));
            placed.push(item);
            self.nested_blocks(
                item,
                rest.first().map_or(limit, |&next| self.draft[next].span.start),
            );
        }
        let first = placed.first().map_or(0, |&first| self.draft[first].span.start);
        let below =
            self.take_while(|placer, comment| placer.stays_inside(comment, first, limit, trailing));
        self.place(below, &mut placed, None);
        if let Some(&last) = placed.last() {
            self.draft[block].span.end = self.draft[last].span.end;
        }
        self.draft.set_children(block, &placed);
    }

    /// Whether a comment after the last statement belongs to the block whose first item starts at
    /// `first`.
    fn stays_inside(&self, comment: Span, first: u32, limit: u32, trailing: Trailing) -> bool {
        comment.start < limit
            && (trailing == Trailing::All || self.column(comment.start) >= self.column(first))
    }

    fn nested_blocks(&mut self, statement: NodeId, limit: u32) {
        let clauses = match self.draft[statement].kind {
            NodeKind::Def | NodeKind::For => vec![statement],
            NodeKind::If => self.draft.children(statement).to_vec(),
            _ => return,
        };
        for (index, &clause) in clauses.iter().enumerate() {
            let Some(&body) = self.draft.children(clause).last() else { continue };
            match clauses.get(index + 1) {
                Some(&next) => self.block(body, self.draft[next].span.start, Trailing::All),
                None => self.block(body, limit, Trailing::Indented),
            }
            self.draft[statement].span.end = self.draft[body].span.end;
        }
    }

    /// Shares out the comments that stand after the items in `placed` and before `next`.
    fn place(&mut self, mut comments: &[Span], placed: &mut Vec<NodeId>, next: Option<NodeId>) {
        while let Some(&first) = comments.first() {
            let draft = &mut *self.draft;
            let adjoining = comments
                .windows(2)
                .take_while(|pair| !draft.line_between(pair[0].end, pair[1].start));
            let (run, later) = comments.split_at(adjoining.count() + 1);
            comments = later;
            let end = run[run.len() - 1].end;
            let below = next.filter(|&next| {
                later.is_empty() && !draft.line_between(end, draft[next].span.start)
            });
            let above = placed.last().copied().filter(|&above| {
                !matches!(
                    draft[above].kind,
                    NodeKind::Def | NodeKind::For | NodeKind::If | NodeKind::Absent
                ) && !draft.line_between(draft[above].span.end, first.start)
            });
            if let Some(below) = below {
                draft.comments_mut(below).before = run.to_vec();
            } else {
                let holder = above.unwrap_or_else(|| {
                    let alone =
                        draft.add(NodeKind::Absent, Span { start: first.start, end: first.start });
                    placed.push(alone);
                    alone
                });
                draft.comments_mut(holder).after = run.to_vec();
            }
        }
    }

    /// Makes one item of all from the `off` comment that is next to the `on` comment, or to the end
    /// of the block.
    fn verbatim_region(&mut self, rest: &mut &[NodeId], limit: u32, trailing: Trailing) -> NodeId {
        let (mut span, first) = (self.comments[0], self.draft[rest[0]].span.start);
        let mut inside = Vec::new();
        loop {
            let next = rest.first().map(|&next| self.draft[next].span);
            let in_gap = |placer: &Self, comment: Span| match next {
                Some(next) => comment.start < next.start,
                None => placer.stays_inside(comment, first, limit, trailing),
            };
            let skipped = self.take_while(|placer, comment| {
                in_gap(placer, comment) && !placer.is_switch(comment, Switch::On)
            });
            span.end = skipped.last().map_or(span.end, |comment| comment.end);
            if let Some(&on) = self.comments.first().filter(|&&comment| in_gap(self, comment)) {
                (span.end, self.comments) = (on.end, &self.comments[1..]);
                break;
            }
            let Some(next) = next else { break };
            self.take_while(|_, comment| comment.start < next.end);
            if next.end > span.end {
                span.end = self.end_of_line(next.end);
            }
            inside.extend(rest.split_off_first());
        }
        let item = self.draft.add(NodeKind::Block, span);
        self.draft[item].shape = Shape::Verbatim;
        self.draft.set_children(item, &inside);
        self.verbatim.push(item);
        item
    }

    fn end_of_line(&self, offset: u32) -> u32 {
        let rest = &self.draft.tree.source()[offset as usize..];
        offset
            + rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())].trim_ascii_end().len()
                as u32
    }
}
